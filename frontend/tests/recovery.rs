//! One slip in a real program gives few errors, and spoils little of the tree.

use bumpalo::Bump;
use r1ml_frontend::ast::{DefinitionKind, Expr, ExprKind};
use r1ml_frontend::{Parsed, SourceMap, parse};

const PROGRAMS: [&str; 3] = [
    include_str!("../../examples/lambda/Parser.r1ml"),
    include_str!("../../examples/lambda/Type.r1ml"),
    include_str!("../../stdlib/chan.r1ml"),
];

fn parsed<'a>(arena: &'a Bump, text: &str) -> Parsed<'a> {
    parse(arena, SourceMap::default().add(arena, "test", text.as_bytes()).unwrap())
}

fn count_errors(text: &str) -> usize {
    parsed(&Bump::new(), text).errors.len()
}

#[test]
fn a_fault_spoils_only_the_phrase_around_it() {
    for (text, spoiled) in [
        ("a = 1 + ; b = 2", ""),
        ("M = {a = 1; b = f ? 2; c = 3}", "f ? 2"),
        ("a = let b = 1; c = * 2; d = 3 in b", "* 2"),
        ("type S = {a : int; b : list ? int; c : int}", "list ? int"),
        ("type S = {a : int; b int; c : int}", "int"),
        ("a = match x with | A => 1 | B => f then 2 | C => 3 end", "f then 2"),
        ("a = match x with | A => 1 | B + y => y | C => 3 end", "B + y"),
        ("a = (1, f => 2, 3)", "f => 2"),
        ("a = [1, * 2, 3]", "* 2"),
        ("a = f 1 (g in 2) 3", "g in 2"),
        ("a = f 1 (g ? 2) 3", "g ? 2"),
        ("a = f 1 12px 3", "12px"),
        ("do (a; b ? c; d)", "b ? c"),
        ("f x = if x = 0 then a else b", "x = 0"),
        ("f x = let y = 1 in fun z => if y then z else y ? z", "y ? z"),
        ("f (x : int) (y : -> int) : int = x", "-> int"),
        ("f (x, 1.5) = x", "1.5"),
        ("a = f (1 + 2;\nb = 2", "f (1 + 2"),
        ("a = f 1\nb = 2", ""),
        ("a = match x with | A => f (1 | B => 2 end", "f (1"),
        ("M = {a = 1; b = f [2; c = 3}", "f [2"),
        ("M = {a = 1; b = f 2); c = 3}", "f 2)"),
        ("M = {a = 1}}", ""),
    ] {
        let arena = Bump::new();
        let Parsed { file, errors, .. } = parsed(&arena, text);
        let faults: String = file.faults.iter().map(|&fault| file.text(fault)).collect();
        assert_eq!((errors.len(), &faults[..]), (1, spoiled), "{text}");
    }
}

#[test]
fn a_selection_with_no_name_keeps_its_left_side() {
    /// The selection at the end of a half-typed expression.
    fn selection<'a>(expression: &Expr<'a>) -> Option<&'a Expr<'a>> {
        match expression.kind {
            ExprKind::Select(record, name) => name.is_missing().then_some(record),
            ExprKind::Error(spoiled) => selection(spoiled.remains?),
            ExprKind::Binary(_, _, inner)
            | ExprKind::Function(_, inner)
            | ExprKind::Match(inner, _)
            | ExprKind::If { condition: inner, .. } => selection(inner),
            ExprKind::List([.., last]) | ExprKind::Sequence([.., last]) => selection(last),
            ExprKind::Let(definitions, _) | ExprKind::Record { definitions, .. } => {
                definitions.iter().find_map(|definition| match definition.kind {
                    DefinitionKind::Value(value) => selection(value.body),
                    _ => None,
                })
            }
            _ => None,
        }
    }
    for start in ["", "1 + (", "[1, ", "(a; ", "if ", "match ", "fun y => ", "let y = ", "{y = "] {
        for end in ["", ";", "\ng y = 1;"] {
            let (arena, text) = (Bump::new(), format!("f x = {start}List.{end}"));
            let file = parsed(&arena, &text).file;
            let DefinitionKind::Value(value) = file.definitions[0].kind else { panic!("{text}") };
            assert_eq!(selection(value.body).map(|record| file.text(record.span)), Some("List"), "{text}");
        }
    }
}

/// Each of these would take minutes if recovery were quadratic.
#[test]
fn much_faulty_text_is_read_quickly() {
    let filler = "x ".repeat(100_000);
    for text in [
        format!("{}{filler}\nb = 1", "a = {".repeat(9_000)),
        format!("{}{filler}", "a = let ".repeat(9_000)),
        format!("a = {}{filler}? {}", "(".repeat(9_000), ") ?".repeat(9_000)),
        format!("{}{}", "a = {\n".repeat(40), "b = 1 }\nc = 2\n".repeat(40)),
        format!("a = [{}]", "*, ".repeat(100_000)),
        "a = 1\n".repeat(100_000),
        "a = _;".repeat(100_000),
        ") ".repeat(100_000),
        format!("a = [({}]", "x, ".repeat(100_000)),
        format!("a = ({})) ?", "(x); ".repeat(50_000)),
        format!("M = {{{}?}}", "N {}; ".repeat(50_000)),
    ] {
        assert!(count_errors(&text) > 0);
    }
}

#[test]
fn a_missing_token_seldom_cascades() {
    let tokens = [
        ";", "(", ")", "[", "]", "{", "}", "\"", " =", " =>", " end", " in", " then", " with", "let ",
        "match ",
    ];
    let (mut refused, mut cascaded) = (0, 0);
    for (program, token) in PROGRAMS.into_iter().flat_map(|program| tokens.map(|token| (program, token))) {
        for (index, _) in program.match_indices(token) {
            let errors = count_errors(&[&program[..index], &program[index + token.len()..]].concat());
            refused += usize::from(errors > 0);
            cascaded += usize::from(errors > 1);
        }
    }
    assert!(cascaded * 20 < refused, "{cascaded} of {refused} slips gave more than one error");
}

#[test]
fn a_half_typed_file_has_one_error_at_most() {
    for program in PROGRAMS {
        for end in (0..program.len()).step_by(7).map(|end| program.floor_char_boundary(end)) {
            assert!(
                count_errors(&program[..end]) <= 1,
                "{}",
                &program[program.floor_char_boundary(end.saturating_sub(80))..end]
            );
        }
    }
}
