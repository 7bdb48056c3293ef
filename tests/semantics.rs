//! What elaboration records for tools.

use bumpalo::Bump;
use r1ml_elab::{Options, Semantics};
use r1ml_frontend::Span;

const PROGRAM: &str = "\
Base = {step = 1};
Wide = {extends Base; twice f x = f (f x)};
Stack : {type t; empty : t} = {type t = list int; empty = []};
open Wide;
implicit Loud : SHOW bool = {show _ = \"!\"};
norm point = point.x + step;
stack = Stack.empty;
text = show [twice not true];
wrong = norm \"origin\";
";

/// Gives the test the offset at which the program's text starts.
fn with_semantics(test: impl FnOnce(&Semantics, u32)) {
    let arena = Bump::new();
    let analysis =
        r1ml::analyse_text(&arena, PROGRAM.as_bytes(), Options { semantics: true, ..Options::default() });
    let [error] = &analysis.outcome.diagnostics[..] else { panic!("there is one error") };
    let start = error.primary.span.start - PROGRAM.find("\"origin\"").unwrap() as u32;
    test(analysis.outcome.semantics.as_ref().unwrap(), start);
}

/// The place of `word`, which starts the first `context` in the program.
fn place(start: u32, context: &str, word: &str) -> Span {
    let start = start + PROGRAM.find(context).unwrap() as u32;
    Span { start, end: start + word.len() as u32 }
}

#[test]
fn types_are_those_at_the_use() {
    with_semantics(|semantics, start| {
        let type_at = |context| semantics.type_at(place(start, context, "").start).unwrap().1;
        assert_eq!(type_at("norm point"), "{x : int} => int");
        assert_eq!(type_at("point.x"), "{x : int}");
        assert_eq!(type_at("stack ="), "Stack.t");
        assert_eq!(type_at("[twice"), "list bool");
        assert_eq!(type_at("f x ="), "a -> a");
    });
}

#[test]
fn names_lead_to_their_definitions() {
    with_semantics(|semantics, start| {
        let definition = |context| semantics.definition_at(place(start, context, "").start);
        assert_eq!(definition("step;"), Some(place(start, "step = 1", "step")));
        assert_eq!(definition("empty;"), Some(place(start, "empty : t", "empty")));
        assert_eq!(definition("point.x"), Some(place(start, "point =", "point")));
        let uses: Vec<_> = semantics.uses_of(place(start, "f x =", "f")).collect();
        assert_eq!(uses, [place(start, "f (f x)", "f"), place(start, "f x)", "f")]);
    });
}

#[test]
fn instances_are_listed() {
    with_semantics(|semantics, start| {
        let [_list, element] = semantics.instances_at(place(start, "show [", "").start)[..] else {
            panic!("a list needs two instances")
        };
        assert_eq!(element, place(start, "Loud", "Loud"));
    });
}

#[test]
fn nothing_is_recorded_unasked() {
    assert!(
        r1ml::analyse_text(&Bump::new(), PROGRAM.as_bytes(), Options::default()).outcome.semantics.is_none()
    );
}
