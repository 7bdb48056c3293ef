//! Type equality, effect subsumption and coercions.

use crate::build::*;

/// Uses a `found` as an `expected`, with `a`, `b` and `f` in scope.
fn use_as(found: T, expected: T) -> E {
    abstracts([A, B, F], define(0, expected, bottom(found), NOTHING))
}

#[test]
fn alpha_beta_and_eta() {
    let (a, b, f) = (named(A), named(B), named(F));
    accepted(use_as(forall(A, pair(a, INT)), forall(B, pair(b, INT))));
    refused(use_as(forall(A, pair(a, b)), forall(B, pair(b, b))), "wrong type");
    refused(use_as(leak(Type::Forall(&[A, B], a)), forall(A, forall(B, a))), "wrong type");
    accepted(use_as(applied(operator(A, pair(a, a)), INT), pair(INT, INT)));

    let swap = leak(Type::Lambda(&[A, B], pair(b, a)));
    accepted(use_as(applied(applied(swap, b), a), pair(a, b)));

    // Only an argument of higher kind shows whether η holds.
    let higher = TypeVariable(5);
    let same = |first, second| {
        let mut program = program(abstracts(
            [higher],
            use_as(applied(named(higher), first), applied(named(higher), second)),
        ));
        program.type_variables[5].1 = Kind(&[Kind(&[Kind::TYPE])]);
        check(&program).is_ok()
    };
    assert!(same(operator(A, applied(f, a)), f));
    assert!(same(operator(A, applied(f, applied(operator(B, b), a))), f));
    assert!(!same(operator(A, applied(f, b)), f));
    let twice = operator(A, applied(applied(named(higher), operator(B, a)), a));
    assert!(!same(twice, f));
}

#[test]
fn substitution_does_not_capture() {
    let (a, b) = (named(A), named(B));
    let constant = applied(operator(A, forall(B, pair(a, b))), b);
    accepted(use_as(constant, forall(D, pair(b, named(D)))));
    refused(use_as(constant, forall(B, pair(b, b))), "wrong type");

    // A data type's parameter is also bound by a term.
    let nested = construct(list_constructor(0, list(named(A))), []);
    accepted(with_lists(define(0, forall(B, list(list(b))), generic(A, nested), NOTHING)));
}

#[test]
fn purer_types_will_do() {
    let (pure, impure) = (arrow(INT, Pure, INT), arrow(INT, Impure, INT));
    let covariant: [fn(T) -> T; 6] = [
        |ty| ty,
        |ty| pair(INT, ty),
        |ty| leak(Type::Record(all([("x", ty)]))),
        |ty| arrow(INT, Pure, ty),
        |ty| forall(A, ty),
        |ty| exists(A, ty),
    ];
    for around in covariant {
        accepted(use_as(around(pure), around(impure)));
        refused(use_as(around(impure), around(pure)), "wrong type");
    }
    accepted(use_as(arrow(impure, Pure, INT), arrow(pure, Pure, INT)));
    refused(use_as(arrow(pure, Pure, INT), arrow(impure, Pure, INT)), "wrong type");
    let invariant: [fn(T) -> T; 3] =
        [|ty| applied(REF, ty), |ty| leak(Type::Proxy(ty)), |ty| leak(Type::Tag(all([ty])))];
    for around in invariant {
        refused(use_as(around(pure), around(impure)), "wrong type");
    }
    refused(use_as(&Type::Record(&[("x", INT), ("y", INT)]), &Type::Record(&[("x", INT)])), "wrong type");
    refused(use_as(&Type::Tuple(&[INT, INT, INT]), pair(INT, INT)), "wrong type");
}

#[test]
fn casts() {
    let sealed = |body| abstracts([A], axiom(A, INT, body));
    let (reveal, hide): (C, C) = (&Coercion::Axiom(A), &Coercion::Symmetric(&Coercion::Axiom(A)));
    accepted(sealed(define(0, named(A), cast(int(1), *hide), NOTHING)));
    refused(sealed(define(0, named(A), int(1), NOTHING)), "wrong type");
    refused(sealed(cast(int(1), *reveal)), "the operand of a cast");
    accepted(sealed(cast(int(1), Coercion::Transitive(hide, reveal))));
    refused(sealed(cast(int(1), Coercion::Transitive(hide, hide))), "transitive");
    accepted(sealed(cast(bottom(arrow(INT, Pure, INT)), Coercion::Function(hide, Impure, hide))));
    refused(sealed(cast(NOTHING, Coercion::Reflexive(REF))), "has kind");
    refused(abstracts([A], axiom(A, REF, NOTHING)), "has kind");

    let shared = cast(int(1), *hide);
    refused(abstracts([A], tuple([axiom(A, INT, shared), shared])), "no axiom for `a/2`");
    let other = branch(TRUE, axiom(A, INT, shared), axiom(A, STRING, shared), named(A));
    refused(abstracts([A], other), "the operand of a cast");
}

#[test]
fn casts_at_higher_kinds() {
    let twin = operator(A, pair(named(A), named(A)));
    let unfold = Coercion::Apply(&Coercion::Axiom(F), &[&Coercion::Reflexive(INT)]);
    let revealed = cast(bottom(applied(named(F), INT)), unfold);
    accepted(abstracts([F], axiom(F, twin, define(0, pair(INT, INT), revealed, NOTHING))));
}

#[test]
fn a_coercion_binder_does_not_capture() {
    let (a, b) = (named(A), named(B));
    let under_b = Coercion::Forall(
        &[B],
        leak(Coercion::Tuple(all([&Coercion::Axiom(A), leak(Coercion::Reflexive(b))]))),
    );
    let result_as = |ty| {
        let revealed = cast(bottom(forall(B, pair(a, b))), under_b);
        abstracts([A, B], axiom(A, b, define(0, ty, revealed, NOTHING)))
    };
    accepted(result_as(forall(D, pair(b, named(D)))));
    refused(result_as(forall(B, pair(b, b))), "wrong type");

    let hidden = cast(bottom(forall(A, a)), Coercion::Forall(&[A], &Coercion::Axiom(A)));
    refused(abstracts([A], axiom(A, INT, hidden)), "no axiom");
}
