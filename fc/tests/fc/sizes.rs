//! Deep terms and shared types, on which a naive checker or printer would never end.

use crate::build::*;

#[test]
fn terms_may_be_deep() {
    let nested = (0..100_000).fold(int(0), |inner, level| {
        define(level, INT, primitive(Primitive::IntAdd, &[], [inner, int(1)]), read(level))
    });
    assert_eq!(
        run(primitive(Primitive::Exit, &[UNIT], [nested]), Limits::default()).0,
        Some((100_000 % 256) as u8)
    );
    assert!(print(&program(nested)).len() < 300 * 100_000);
}

#[test]
fn types_and_coercions_may_be_graphs() {
    let doubled = |leaf| (0..200).fold(leaf, |half, _| pair(half, half));
    let (pure, impure) = (arrow(INT, Pure, INT), arrow(INT, Impure, INT));
    let instance = leak(Term::TypeApply(generic(A, bottom(doubled(named(A)))), all([pure])));
    let term = define(0, doubled(impure), instance, NOTHING);
    accepted(term);
    assert!(print(&program(term)).len() < 100_000);
    refused(define(0, doubled(INT), instance, NOTHING), "is not:   int");

    let reveal = (0..200).fold(&Coercion::Axiom(A), |half, _| leak(Coercion::Tuple(all([half, half]))));
    let revealed = cast(bottom(doubled(named(A))), *reveal);
    accepted(abstracts([A], axiom(A, INT, define(0, doubled(INT), revealed, NOTHING))));
}

#[test]
fn binders_may_be_wide() {
    let variables = |first: u32| all((first..first + 5000).map(TypeVariable));
    let (bound, opened) = (variables(10), variables(6000));
    let parts = |variables: &[_]| leak(Type::Tuple(all(variables.iter().copied().map(named))));
    let package = bottom(leak(Type::Exists(bound, parts(bound))));
    let uses = (0..5000).map(|index| {
        define(
            index + 1,
            named(opened[index as usize]),
            leak(Term::Project(read(0), index as usize)),
            NOTHING,
        )
    });
    accepted(abstracts(
        opened.iter().copied(),
        define(0, parts(opened), leak(Term::Open(package, opened)), tuple(uses)),
    ));
}

#[test]
fn a_program_is_printed() {
    let hide = Coercion::Symmetric(&Coercion::Axiom(A));
    let ty = arrow(INT, Pure, named(A));
    let make = binding(0, Timing::Early, ty, lambda(1, ty, cast(read(1), hide)));
    let body = scope([Item::Sealed(&[Axiom { name: A, implementation: INT }], all([make]))], say("a\n"));
    let expected = r#"types a/2 (f/0 : type -> type)
in
scope
  axioms a/2 ~ int
    early x/0 : int => a/2 =
      λ x/1 as int => a/2. (x/1 ▷ sym(axiom(a/2)))
in
Print("a\n")
"#;
    assert_eq!(print(&program(leak(Term::Types { abstracts: &[A, F], data: &[], body }))), expected);
}
