//! One slip in a real program gives few errors.

use bumpalo::Bump;
use r1ml_frontend::{SourceMap, parse};

const PROGRAMS: [&str; 3] = [
    include_str!("../../examples/lambda/Parser.r1ml"),
    include_str!("../../examples/lambda/Type.r1ml"),
    include_str!("../../stdlib/chan.r1ml"),
];

fn count_errors(text: &str) -> usize {
    let arena = Bump::new();
    parse(&arena, SourceMap::default().add(&arena, "test", text.as_bytes()).unwrap()).errors.len()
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
