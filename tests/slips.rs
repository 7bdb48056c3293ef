//! A syntax error in a correct program is refused, and brings no complaint from the type checker.

use std::fs;
use std::path::Path;

use bumpalo::Bump;
use r1ml_elab::Options;
use r1ml_frontend::{Parsed, SourceMap, Token, TokenKind, parse};

const PROGRAMS: [&str; 3] = ["examples/folders.r1ml", "examples/grep.r1ml", "examples/sheet.r1ml"];

#[test]
fn a_stray_character() {
    for_each_token(19, |_, text| Some(format!("? {text}")));
}

#[test]
fn an_absent_operand() {
    for_each_token(3, |token, _| token.kind.is_literal().then(|| "( * 1)".into()));
}

#[test]
fn a_missing_closer() {
    for_each_token(3, |token, _| {
        (token.kind.is_right_bracket() || token.kind == TokenKind::End).then(|| " ".into())
    });
}

#[test]
fn a_doubled_closer() {
    for_each_token(3, |token, text| token.kind.is_closer().then(|| format!("{text} {text}")));
}

fn parsed<'a>(arena: &'a Bump, text: &str) -> Parsed<'a> {
    parse(arena, SourceMap::default().add(arena, "slip", text.as_bytes()).unwrap())
}

/// Checks each program that has one token replaced, for one in `step` of the tokens that have a replacement.
fn for_each_token(step: usize, replacement: fn(Token, &str) -> Option<String>) {
    for path in PROGRAMS {
        let (arena, text) =
            (Bump::new(), fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap());
        let slips = parsed(&arena, &text).tokens.into_iter().filter_map(|token| {
            let place = token.span.start as usize..token.span.end as usize;
            Some((replacement(token, &text[place.clone()])?, place))
        });
        for (replacement, place) in slips.step_by(step) {
            let (arena, mut text) = (Bump::new(), text.clone());
            text.replace_range(place, &replacement);
            let analysis = r1ml::analyse_text(&arena, text.as_bytes(), Options::default());
            let diagnostics = &analysis.outcome.diagnostics;
            assert!(
                analysis.outcome.program.is_none() && diagnostics.len() == parsed(&arena, &text).errors.len(),
                "{path}:\n{}",
                r1ml::render(&analysis.sources, diagnostics, r1ml::Colour::Off)
            );
        }
    }
}
