//! The store and the unifier, with no program.

use bumpalo::Bump;
use r1ml_fc as fc;
use r1ml_frontend::Span;

use super::unify::Question;
use super::*;

/// Runs a test on an empty store.
pub fn with_store(test: impl for<'a> FnOnce(&mut Types<'a>, Context)) {
    let arena = Bump::new();
    let (mut types, context) = Types::new(&arena, arena.alloc(Budget::for_text_of(0)));
    test(&mut types, context);
}

pub fn variable<'a>(types: &Types<'a>, context: Context) -> (Variable, Ty<'a>) {
    let variable = types.new_variable("a", Span::default(), fc::Kind::TYPE, context.region);
    (variable, types.info(variable).ty)
}

pub fn is_open<'a>(types: &Types<'a>, ty: Ty<'a>) -> bool {
    types.normalize(ty).head_hole().is_some()
}

fn constructor_hole<'a>(types: &mut Types<'a>, context: Context) -> Ty<'a> {
    types.hole_at(fc::Builtin::Array.kind(), context.level, context.region)
}

fn unify<'a>(
    types: &mut Types<'a>,
    left: Ty<'a>,
    right: Ty<'a>,
    context: Context,
) -> Result<bool, Problem<'a>> {
    Unifier::new(types, None).unify(left, right, context).map_err(|failure| failure.problem)
}

#[test]
fn a_roll_back_undoes_fills_and_levels() {
    with_store(|types, context| {
        let (outer, inner) = (types.new_hole(context), types.new_hole(Context { level: 3, ..context }));
        let (list, Type::Hole(hole)) = (types.list_type(inner), *inner) else { unreachable!() };
        let mut unifier = Unifier::new(types, None);
        let checkpoint = unifier.checkpoint();
        assert!(unifier.unify(outer, list, context).is_ok());
        assert_eq!(unifier.types.hole(hole).level, 0);
        unifier.roll_back(checkpoint);
        assert!(is_open(types, outer));
        assert_eq!((types.hole(hole).level, types.take_filled().count()), (3, 0));
    });
}

#[test]
fn following_a_chain_in_a_snapshot_leaves_no_trace() {
    with_store(|types, context| {
        let (first, second) = (types.new_hole(context), types.new_hole(context));
        assert!(unify(types, second, first, context).is_ok());
        let snapshot = types.snapshot();
        assert!(unify(types, first, INT, context).is_ok());
        assert!(!is_open(types, first) && !is_open(types, second));
        types.roll_back(snapshot);
        assert!(is_open(types, first) && is_open(types, second));
    });
}

#[test]
fn a_hole_takes_nothing_cyclic_large_or_out_of_scope() {
    with_store(|types, context| {
        let (hole, inner) = (types.new_hole(context), types.enter_region(context));
        let (cyclic, large) = (types.list_type(hole), types.arrow(INT, Effect::Pure, INT));
        let (_, local) = variable(types, inner);
        assert!(matches!(unify(types, hole, cyclic, context), Err(Problem::Unfit(Unfit::Cyclic))));
        assert!(matches!(unify(types, hole, large, context), Err(Problem::Unfit(Unfit::Large))));
        assert!(matches!(unify(types, hole, local, inner), Err(Problem::Unfit(Unfit::Escapes(_)))));
        assert!(is_open(types, hole));
    });
}

#[test]
fn an_applied_hole_is_solved_if_it_is_a_pattern_and_otherwise_left_over() {
    with_store(|types, context| {
        let (head, inner) = (constructor_hole(types, context), types.enter_region(context));
        let (_, parameter) = variable(types, inner);
        let (stuck, pattern) = (types.applied(head, &[INT]), types.applied(head, &[parameter]));
        let (numbers, list) = (types.list_type(INT), types.list_type(parameter));
        let mut unifier = Unifier::new(types, None);
        assert!(unifier.unify(stuck, numbers, context).is_ok());
        assert_eq!(unifier.leftovers.equations.len(), 1);
        assert!(unifier.unify(pattern, list, inner).is_ok());
        assert!(matches!(types.list_element(types.normalize(stuck)), Some(Type::Builtin(fc::Builtin::Int))));
    });
}

#[test]
fn an_axiom_holds_only_under_its_sealing_and_needs_a_cast() {
    with_store(|types, outside| {
        let (root, sealed) = variable(types, outside);
        let inside = Context { sealing: Some(types.new_sealing(None)), ..outside };
        types.open_axioms(types.slice(&[root]), inside);
        assert!(matches!(unify(types, sealed, INT, inside), Ok(true)));
        assert!(matches!(unify(types, sealed, STRING, inside), Err(Problem::Differ)));
        assert!(matches!(unify(types, sealed, INT, outside), Err(Problem::Differ)));
        assert!(types.break_cycle(root, inside).is_none());
    });
}

/// Each body has the effect that it is listed with.
struct Listed(Effects, Vec<(Effect, Effect)>);

impl Bodies for Listed {
    fn effects(&mut self) -> &mut Effects {
        &mut self.0
    }

    fn elaborate(&mut self, Body(index): Body) {
        let (Effect::Pending(own), effect) = self.1[index as usize] else { unreachable!() };
        self.0.give(own, effect);
    }
}

#[test]
fn a_call_is_as_pure_as_its_body_unless_that_leads_back_to_it() {
    let mut effects = Effects::default();
    let [leaf, caller, even, odd] = [0, 1, 2, 3].map(|index| effects.of_body(Body(index)));
    let mut bodies = Listed(effects, vec![(leaf, Effect::Pure), (caller, leaf), (even, odd), (odd, even)]);
    assert!(!bodies.0.looks_pure(caller));
    assert_eq!([caller, even, odd].map(|effect| bodies.is_pure(effect)), [true, false, false]);
}

#[test]
fn unification_asks_about_a_pending_effect_and_does_not_decide_it() {
    with_store(|types, context| {
        let pending = types.effects_mut().of_body(Body(0));
        let [unknown, pure] = [pending, Effect::Pure].map(|effect| types.arrow(INT, effect, INT));
        let mut unifier = Unifier::new(types, None);
        assert!(unifier.unify(unknown, pure, context).is_ok());
        assert_eq!(unifier.leftovers.questions, [Question::IsPure(pending)]);
        assert_eq!(types.effects().known(pending), pending);

        assert!(!Question::IsPure(pending).holds(types.effects_mut()));
        assert!(unify(types, unknown, pure, context).is_err());
    });
}
