//! An abstract type is implemented at most once in each run of its scope.

use crate::build::*;

const TWICE: &str = "implemented twice";
const REPEATED: &str = "implemented under";

/// Each way to implement `a`, as a term of type `unit`.
fn implementations() -> [E; 3] {
    let sealed = Item::Sealed(&[Axiom { name: A, implementation: STRING }], &[]);
    let opened = leak(Term::Open(bottom(exists(B, UNIT)), &[A]));
    [axiom(A, INT, NOTHING), scope([sealed], NOTHING), opened]
}

fn then_true(term: E) -> E {
    leak(Term::Sequence(all([term]), TRUE))
}

#[test]
fn one_path_implements_once() {
    for first in implementations() {
        for second in implementations() {
            let guarded = |guard| Arm { guard: Some(then_true(guard)), ..arm(ANY, NOTHING) };
            let view = leak(Pattern::View { variable: Variable(0), conversion: first, pattern: ANY });
            for term in [
                tuple([first, second]),
                axiom(A, INT, second),
                branch(then_true(first), NOTHING, second, UNIT),
                tuple([branch(TRUE, first, NOTHING, UNIT), second]),
                tuple([branch(TRUE, NOTHING, branch(TRUE, first, NOTHING, UNIT), UNIT), second]),
                attempt(first, 0, second),
                matching(first, [arm(ANY, second)], UNIT),
                matching(TRUE, [guarded(first), guarded(second)], UNIT),
                matching(TRUE, [guarded(first), arm(ANY, second)], UNIT),
                matching(TRUE, [arm(view, NOTHING), arm(ANY, second)], UNIT),
                scope(
                    [binding(0, Timing::InOrder, UNIT, first), binding(1, Timing::InOrder, UNIT, second)],
                    NOTHING,
                ),
            ] {
                refused(abstracts([A], term), TWICE);
            }
        }
    }
    refused(abstracts([A], leak(Term::Open(bottom(&Type::Exists(&[B, D], UNIT)), &[A, A]))), TWICE);
}

#[test]
fn alternatives_may_differ() {
    let [first, second, third] = implementations();
    accepted(abstracts([A], branch(TRUE, first, branch(TRUE, second, third, UNIT), UNIT)));
    accepted(abstracts([A], matching(TRUE, [arm(ANY, first), arm(ANY, second)], UNIT)));
    accepted(tuple([abstracts([A], first), abstracts([A], second)]));
}

#[test]
fn nothing_that_repeats_implements_an_outer_type() {
    let repeaters: [fn(E) -> E; 7] = [
        |body| lambda(0, arrow(UNIT, Impure, UNIT), body),
        |body| lambda(0, arrow(UNIT, Pure, UNIT), body),
        |body| generic(D, body),
        |body| leak(Term::While(then_true(body), NOTHING)),
        |body| leak(Term::While(TRUE, body)),
        |body| repeat(0, 1, 2, body),
        |body| scope([binding(0, Timing::Alias, UNIT, body)], NOTHING),
    ];
    for repeater in repeaters {
        for implementation in implementations() {
            refused(abstracts([A], repeater(implementation)), REPEATED);
            accepted(repeater(abstracts([A], implementation)));
        }
    }
}

#[test]
fn only_abstract_types_are_implemented() {
    for implementation in implementations() {
        refused(implementation, "not an abstract type");
        refused(generic(A, implementation), "not an abstract type");
    }
    refused(with_lists(axiom(LIST, REF, NOTHING)), "not an abstract type");
}

#[test]
fn a_sibling_does_not_see_an_axiom() {
    let hidden = cast(int(1), Coercion::Symmetric(&Coercion::Axiom(A)));
    let make = |variable| binding(variable, Timing::InOrder, named(A), hidden);
    let sealed = Item::Sealed(&[Axiom { name: A, implementation: INT }], all([make(0)]));
    accepted(abstracts([A], scope([sealed], read(0))));
    refused(abstracts([A], scope([sealed, make(1)], NOTHING)), "no axiom");
}

/// So a type that a `=>` function makes must be a function of its type parameters.
#[test]
fn an_axiom_outside_a_function_cannot_mention_its_parameters() {
    let hide = |name, axiom| {
        let hidden = define(0, name, cast(bottom(named(D)), Coercion::Symmetric(axiom)), NOTHING);
        generic(D, lambda(1, arrow(UNIT, Pure, UNIT), hidden))
    };
    refused(abstracts([A], axiom(A, named(D), hide(named(A), &Coercion::Axiom(A)))), "is not in scope");
    let at_parameter = leak(Coercion::Apply(&Coercion::Axiom(F), all([leak(Coercion::Reflexive(named(D)))])));
    accepted(abstracts(
        [F],
        axiom(F, operator(D, named(D)), hide(applied(named(F), named(D)), at_parameter)),
    ));
}

/// So the types that a call or a turn of a loop makes cannot meet those of the next.
#[test]
fn an_inner_type_cannot_reach_an_outer_cell() {
    let inner = |body| repeat(1, 1, 2, abstracts([A], body));
    let store = primitive(Primitive::RefSet, &[named(A)], [read(0), bottom(named(A))]);
    let cell = |item, body| define(0, applied(REF, item), bottom(applied(REF, item)), body);
    accepted(inner(cell(named(A), store)));
    refused(cell(named(A), inner(store)), "is not in scope");
    refused(abstracts([B], cell(named(B), inner(store))), "wrong type");
    refused(abstracts([A], cell(named(A), inner(store))), "bound again");
}
