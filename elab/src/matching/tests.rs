//! Subtyping and the writer of its conversions, with no program.

use r1ml_fc as fc;
use r1ml_frontend::Span;

use super::Subtyper;
use crate::output::{Conversion, Recipes, Variables, write};
use crate::types::tests::{is_open, variable, with_store};
use crate::types::{Effect, Field, Function, INT, Problem, Quantifier, STRING, Step, Ty, Type, Types};

fn record<'a>(types: &Types<'a>, fields: &[(&'a str, Ty<'a>)]) -> Ty<'a> {
    let field = |&(name, ty)| Field { name, ty, implicit: false, inferred: false, span: Span::default() };
    types.record(fields.iter().map(field).collect())
}

fn implicit<'a>(types: &Types<'a>, parameter: Ty<'a>, result: Ty<'a>) -> Ty<'a> {
    types.function(Function { name: None, implicit: true, parameter, effect: Effect::Pure, result })
}

/// Has the Fc checker confirm that a conversion goes from one type to the other.
fn assert_converts<'a>(types: &Types<'a>, conversion: Conversion<'a>, from: Ty<'a>, to: Ty<'a>) {
    let function = types.arrow(from, Effect::Pure, to);
    let code = Recipes::new(types.arena()).code(move |this| {
        let convert = this.lambda(function, |this, value| this.convert(conversion, value));
        this.bind(function, convert, |_, _| fc::Term::UNIT)
    });
    let program = write(types, Variables::default(), code);
    assert_eq!(fc::check(&program).map_err(|error| error.to_string()), Ok(()));
}

#[test]
fn a_wider_record_is_converted_and_a_purer_function_is_not() {
    with_store(|types, context| {
        let (wide, narrow) = (record(types, &[("x", INT), ("y", STRING)]), record(types, &[("y", STRING)]));
        let [pure, impure] = [Effect::Pure, Effect::IMPURE].map(|effect| types.arrow(INT, effect, INT));
        let mut subtyper = Subtyper::new(types, None);
        assert!(matches!(subtyper.subtype(pure, impure, context), Ok(Conversion::Identity)));
        assert!(subtyper.subtype(impure, pure, context).is_err());
        let Ok(conversion) = subtyper.subtype(wide, narrow, context) else { panic!("it has the field") };
        assert_converts(types, conversion, wide, narrow);
    });
}

#[test]
fn a_failure_keeps_the_route_to_it() {
    with_store(|types, context| {
        let [actual, expected] =
            [INT, STRING].map(|ty| record(types, &[("f", types.arrow(ty, Effect::IMPURE, INT))]));
        let Err(failure) = Subtyper::new(types, None).subtype(actual, expected, context) else {
            panic!("they differ")
        };
        assert!(matches!(failure.problem, Problem::Differ));
        assert!(matches!(failure.route[..], [Step::Parameter, Step::Field(Field { name: "f", .. })]));
    });
}

#[test]
fn a_probe_leaves_neither_fills_nor_goals() {
    with_store(|types, context| {
        let hole = types.new_hole(context);
        let overloaded = implicit(types, record(types, &[("zero", hole)]), hole);
        let mut subtyper = Subtyper::new(types, None);
        assert!(subtyper.probe(|this| this.subtype(overloaded, INT, context).is_ok()));
        assert!(is_open(subtyper.types(), hole));
        assert!(subtyper.subtype(overloaded, STRING, context).is_ok());
        assert_eq!(subtyper.finish().1.len(), 1);
    });
}

#[test]
fn quantifiers_wait_for_all_the_implicit_parameters() {
    with_store(|types, context| {
        let [(a, first), (b, second)] = [(); 2].map(|()| variable(types, context));
        let body = types.arrows(&[first, second], Effect::Pure, types.tuple(&[first, second]));
        let actual = types.forall(Quantifier::Implicit, &[a, b], body);
        let under = |bound, ty, result| {
            types.forall(
                Quantifier::Parameter,
                &[bound],
                implicit(types, record(types, &[("t", types.proxy(ty))]), result),
            )
        };
        let expected = under(a, first, under(b, second, body));
        let Ok(conversion) = Subtyper::new(types, None).subtype(actual, expected, context) else {
            panic!("it fits")
        };
        assert_converts(types, conversion, actual, expected);
    });
}

#[test]
fn a_root_is_found_before_a_mention_under_a_binder_whatever_their_names() {
    for mention in ["a", "z"] {
        with_store(|types, context| {
            let (root, (bound, anything)) = (types.new_hole(context), variable(types, context));
            let generic =
                |ty| types.forall(Quantifier::Implicit, &[bound], record(types, &[("u", types.proxy(ty))]));
            let actual = record(types, &[(mention, generic(anything)), ("t", types.proxy(INT))]);
            let expected = record(types, &[(mention, generic(root)), ("t", types.proxy(root))]);
            Subtyper::new(types, None).match_roots(actual, expected, context);
            assert!(matches!(types.normalize(root), Type::Builtin(fc::Builtin::Int)));
        });
    }
}
