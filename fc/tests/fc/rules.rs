//! Each typing rule refuses what it should.

use crate::build::*;

#[test]
fn variables_are_bound_once_and_in_scope() {
    refused(read(0), "`x/0` is not in scope");
    refused(tuple([define(0, INT, int(1), read(0)), read(0)]), "not in scope");
    refused(define(0, INT, read(0), NOTHING), "not in scope");
    refused(tuple([define(0, INT, int(1), NOTHING), define(0, INT, int(1), NOTHING)]), "bound twice");
    refused(define(u32::MAX, INT, int(1), NOTHING), "not in the program's table");
    refused(matching(int(1), [arm(bind(0, INT), read(0)), arm(ANY, read(0))], INT), "not in scope");
}

#[test]
fn type_variables_are_in_scope() {
    let proxy = leak(Term::Proxy(pair(INT, named(A))));
    accepted(tuple([abstracts([A], proxy), abstracts([A], proxy)]));
    refused(tuple([abstracts([A], proxy), proxy]), "`a/2` is not in scope");
    refused(generic(A, generic(A, NOTHING)), "bound again");
    refused(leak(Term::Types { abstracts: &[A], data: &[], body: proxy }), "`a/2` escapes");
    let variants = all([Variant { name: "C", arguments: all([named(B)]) }]);
    let data = all([DataType { name: D, parameters: &[], variants }]);
    refused(leak(Term::Types { abstracts: &[], data, body: NOTHING }), "`b/3` is not in scope");
}

#[test]
fn types_are_well_formed() {
    let proxy = |ty| leak(Term::Proxy(ty));
    refused(proxy(REF), "has kind `type -> type`, not `type`");
    refused(proxy(pair(REF, INT)), "has kind");
    refused(proxy(applied(REF, REF)), "has kind");
    refused(proxy(applied(INT, INT)), "too many types");
    refused(proxy(&Type::Forall(&[], INT)), "binds no variable");
    refused(proxy(&Type::Exists(&[A, A], INT)), "binds `a/2` twice");
    refused(proxy(&Type::Record(&[("b", INT), ("a", INT)])), "labels must ascend");
    refused(&Term::Record(&[("a", NOTHING), ("a", NOTHING)]), "labels must ascend");
    refused(int(1 << 62), "63 bits");
}

#[test]
fn functions_and_calls() {
    let identity = lambda(0, arrow(INT, Pure, INT), read(0));
    accepted(call(identity, int(1)));
    refused(call(identity, TRUE), "the argument of a call");
    refused(call(int(1), int(1)), "not a function");
    refused(lambda(0, INT, read(0)), "not written as an arrow");
    refused(lambda(0, arrow(INT, Pure, STRING), read(0)), "the body of a function");
}

#[test]
fn quantifiers() {
    let nothing = generic(A, bottom(named(A)));
    accepted(define(0, INT, leak(Term::TypeApply(nothing, &[INT])), NOTHING));
    refused(leak(Term::TypeApply(nothing, &[INT, INT])), "2 type arguments");
    refused(leak(Term::TypeApply(nothing, &[REF])), "has kind");
    refused(&Term::TypeApply(NOTHING, &[INT]), "applied to types");

    let pack = |value, ty| leak(Term::Pack { witnesses: &[INT], value, ty });
    let package = pack(int(1), exists(A, named(A)));
    accepted(abstracts([B], define(0, named(B), leak(Term::Open(package, &[B])), NOTHING)));
    refused(pack(TRUE, exists(A, named(A))), "a packed value");
    refused(pack(int(1), INT), "not existential");
    refused(abstracts([A, B], leak(Term::Open(package, &[A, B]))), "not a package of 2 types");
    refused(abstracts([F], leak(Term::Open(package, &[F]))), "has kind");
}

#[test]
fn control_and_products() {
    refused(branch(int(1), NOTHING, NOTHING, UNIT), "a condition");
    refused(branch(TRUE, NOTHING, int(1), UNIT), "a branch");
    refused(&Term::Sequence(&[TRUE], NOTHING), "an item of a sequence");
    refused(&Term::While(NOTHING, NOTHING), "a condition");
    refused(&Term::While(TRUE, TRUE), "the body of a loop");
    refused(leak(Term::For { counter: Variable(0), first: int(0), last: TRUE, body: NOTHING }), "a bound");
    refused(attempt(TRUE, 0, NOTHING), "the body of a `try`");
    refused(attempt(NOTHING, 0, read(0)), "a handler");
    refused(leak(Term::Project(tuple([TRUE, TRUE]), 2)), "with a part 2");
    refused(leak(Term::Project(bottom(applied(REF, INT)), 0)), "not a tuple or record");
    refused(primitive(Primitive::IntAdd, &[], [int(1)]), "takes 2 arguments");
    refused(primitive(Primitive::IntAdd, &[], [int(1), TRUE]), "an argument of IntAdd");
    refused(primitive(Primitive::RefMake, &[], [int(1)]), "0 type arguments");
    assert!(check(&program(TRUE)).is_err());
}

#[test]
fn constructors() {
    let (nil, cons) = (list_constructor(0, INT), list_constructor(1, INT));
    let empty = construct(nil, []);
    accepted(with_lists(construct(cons, [int(1), empty])));
    accepted(with_lists(construct(
        Constructor { witness: &Term::Witness(LIST, &[INT]), type_arguments: &[], ..cons },
        [int(1), empty],
    )));
    refused(with_lists(construct(cons, [TRUE, empty])), "an argument of a constructor");
    refused(with_lists(construct(cons, [int(1)])), "takes 2 arguments");
    refused(with_lists(construct(Constructor { index: 2, ..nil }, [])), "no variant 2");
    refused(with_lists(construct(Constructor { arities: &[0, 1], ..nil }, [])), "arities");
    refused(with_lists(construct(Constructor { type_arguments: &[], ..nil }, [])), "0 type arguments");
    refused(with_lists(&Term::Witness(LIST, &[INT, INT])), "2 type arguments");
    refused(construct(Constructor { witness: NOTHING, ..nil }, []), "neither a `Witness` nor a variable");
    refused(
        define(0, UNIT, NOTHING, construct(Constructor { witness: read(0), ..nil }, [])),
        "not a data type's",
    );
    refused(abstracts([A], &Term::Witness(A, &[])), "not a data type in scope");
}

#[test]
fn exceptions() {
    let tag = |describe| leak(Term::NewTag { arguments: &[INT], describe });
    let good = tag(lambda(0, arrow(&Type::Tuple(&[INT]), Pure, STRING), string("E")));
    accepted(leak(Term::Exception(good, all([int(1)]))));
    refused(leak(Term::Exception(good, &[TRUE])), "an argument of an exception");
    refused(&Term::Exception(NOTHING, &[]), "not a tag's");
    refused(tag(lambda(0, arrow(INT, Pure, STRING), string("E"))), "the description of a tag has");
    refused(tag(bottom(arrow(&Type::Tuple(&[INT]), Pure, STRING))), "not written as a function");
    refused(generic(A, good), "uses a new tag");

    let arms = [arm(&Pattern::Exception(Variable(1), &[ANY]), NOTHING), arm(ANY, NOTHING)];
    let test = |subject| matching(subject, arms, UNIT);
    accepted(define(1, &Type::Tag(&[INT]), good, test(bottom(EXN))));
    refused(define(1, &Type::Tag(&[INT]), good, test(TRUE)), "an exception pattern");
    refused(
        scope([binding(1, Timing::Early, &Type::Tag(&[INT]), good)], test(bottom(EXN))),
        "recursive scope",
    );
}

#[test]
fn patterns() {
    let test = |subject, pattern| with_lists(matching(subject, [arm(leak(pattern), NOTHING)], UNIT));
    let nil = leak(list_constructor(0, INT));
    refused(test(int(1), *bind(0, STRING)), "a binding pattern");
    refused(test(int(1), Pattern::Literal(Literal::Bool(true))), "a literal pattern");
    refused(test(int(1), Pattern::Literal(Literal::Float(1.0))), "a float");
    refused(test(int(1), Pattern::Parts(&[(0, ANY)])), "not a tuple or record");
    refused(test(bottom(list(STRING)), Pattern::Construct(nil, &[])), "a constructor pattern");
    refused(test(bottom(list(INT)), Pattern::Construct(nil, &[ANY])), "gives 1 arguments");
    accepted(test(int(1), Pattern::Or(all([bind(0, INT), bind(0, INT)]))));
    refused(test(int(1), Pattern::Or(all([bind(0, INT), ANY]))), "different variables");
    refused(test(int(1), Pattern::Bind(Variable(0), INT, bind(0, INT))), "bound twice");
    refused(
        test(int(1), Pattern::View { variable: Variable(0), conversion: say(""), pattern: ANY }),
        "must be pure",
    );
    refused(matching(int(1), [Arm { guard: Some(NOTHING), ..arm(ANY, NOTHING) }], UNIT), "a guard");
    refused(matching(int(1), [arm(ANY, TRUE)], UNIT), "the body of an arm");
}

#[test]
fn matches_cover_every_value() {
    let test = |ty, patterns: &[P]| {
        with_lists(matching(bottom(ty), patterns.iter().map(|pattern| arm(pattern, NOTHING)), UNIT))
    };
    let [yes, no] = [true, false].map(|value| leak(Pattern::Literal(Literal::Bool(value))));
    let nil = leak(Pattern::Construct(leak(list_constructor(0, BOOL)), &[]));
    let cons = |head, tail| leak(Pattern::Construct(leak(list_constructor(1, BOOL)), all([head, tail])));
    let part = |index, pattern| leak(Pattern::Parts(all([(index, pattern)])));
    let view = |variable, pattern| {
        leak(Pattern::View { variable: Variable(variable), conversion: read(variable), pattern })
    };
    let complete: [(T, Vec<P>); 5] = [
        (INT, vec![&Pattern::Literal(Literal::Int(0)), ANY]),
        (BOOL, vec![view(0, yes), view(1, no)]),
        (list(BOOL), vec![nil, cons(yes, ANY), cons(no, nil), cons(ANY, cons(ANY, ANY))]),
        (pair(BOOL, BOOL), vec![leak(Pattern::Or(all([part(0, yes), part(1, yes)]))), part(1, no)]),
        (
            &Type::Builtin(Builtin::Char),
            (0..=255).map(|code| leak(Pattern::Literal(Literal::Char(code)))).collect(),
        ),
    ];
    for (ty, patterns) in complete {
        accepted(test(ty, &patterns));
        refused(test(ty, &patterns[..patterns.len() - 1]), "misses a case");
    }
    refused(matching(TRUE, [Arm { guard: Some(TRUE), ..arm(ANY, NOTHING) }], UNIT), "misses a case");
}

#[test]
fn purity() {
    let action = lambda(0, arrow(UNIT, Impure, UNIT), say("x"));
    accepted(generic(A, tuple([action, attempt(bottom(UNIT), 1, NOTHING), repeat(2, 1, 2, NOTHING)])));
    refused(generic(A, call(action, NOTHING)), "uses a call of a `->` function");
    refused(generic(A, primitive(Primitive::RefMake, &[named(A)], [bottom(named(A))])), "uses RefMake");
    refused(generic(A, tuple([say("x"), action, generic(B, NOTHING)])), "must be pure");
    refused(lambda(0, arrow(UNIT, Pure, UNIT), say("x")), "`=>` function must be pure");
}

#[test]
fn timings() {
    let function = arrow(UNIT, Impure, UNIT);
    refused(scope([binding(0, Timing::InOrder, INT, TRUE)], NOTHING), "in `x/0`");
    refused(scope([binding(0, Timing::Early, INT, int(1))], NOTHING), "not a function's");
    let noisy = leak(Term::Sequence(all([say("x")]), bottom(function)));
    refused(scope([binding(0, Timing::Early, function, noisy)], NOTHING), "must be pure");
    refused(scope([binding(0, Timing::Alias, function, noisy)], NOTHING), "must be pure");
    let alias = |variable, target| binding(variable, Timing::Alias, INT, read(target));
    accepted(scope([alias(0, 1), alias(1, 2), binding(2, Timing::InOrder, INT, read(0))], NOTHING));
    refused(scope([alias(0, 1), alias(1, 0)], NOTHING), "cycle");
}
