//! The rough shape of a source text, for editing it. Unlike the parser, it does not care about faults.

use std::ops::Range;

#[derive(Default)]
pub struct Outline {
    pub tokens: Vec<Range<usize>>,
    /// Brackets with their contents, and forms that close with `end`.
    pub groups: Vec<Range<usize>>,
    /// Definitions, statements and elements, each with one of its separators, and arms with their bars.
    pub items: Vec<Range<usize>>,
}

/// A group, `let` or file that has not ended yet.
struct Enclosure {
    start: usize,
    item: usize,
    /// The separator before the item, if it is not the first.
    separator: Option<usize>,
    arm: Option<usize>,
}

impl Outline {
    pub fn of(text: &str) -> Outline {
        let mut outline = Outline { tokens: tokens(text), ..Outline::default() };
        let mut current = Enclosure { start: 0, item: 0, separator: None, arm: None };
        let mut outer = Vec::new();
        for Range { start, end } in outline.tokens.clone() {
            match &text[start..end] {
                "(" | "[" | "{" | "let" | "match" | "try" | "while" | "for" => {
                    outer.push(std::mem::replace(
                        &mut current,
                        Enclosure { start, item: end, separator: None, arm: None },
                    ));
                }
                closer @ (")" | "]" | "}" | "in" | "end") => {
                    outline.items.extend(current.arm.or(current.separator).map(|from| from..start));
                    outline.groups.extend((closer != "in").then_some(current.start..end));
                    current = outer.pop().unwrap_or(current);
                }
                ";" | "," => {
                    outline.items.push(current.item..end);
                    (current.item, current.separator) = (end, Some(start));
                }
                "|" => outline.items.extend(current.arm.replace(start).map(|from| from..start)),
                _ => {}
            }
        }
        outline
    }
}

pub fn replaced(text: &str, range: &Range<usize>, replacement: &str) -> String {
    [&text[..range.start], replacement, &text[range.end..]].concat()
}

fn tokens(text: &str) -> Vec<Range<usize>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        let length = match first {
            '#' => run(|c| c != '\n'),
            '"' => quoted(rest),
            '\'' if rest[1..].starts_with('\\') || rest.chars().nth(2) == Some('\'') => quoted(rest),
            '0'..='9' => run(|c| c.is_alphanumeric() || "._".contains(c)),
            _ if first.is_alphabetic() || first == '_' => run(|c| c.is_alphanumeric() || "_'".contains(c)),
            _ => run(|c| "+-*/%<>=!:|&^".contains(c)).max(first.len_utf8()),
        };
        if first != '#' && !first.is_whitespace() {
            tokens.push(start..start + length);
        }
        start += length;
    }
    tokens
}

/// The length of the literal that starts the text.
fn quoted(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        if byte == text.as_bytes()[0] {
            return index + 1;
        } else if byte == b'\\' {
            bytes.next();
        }
    }
    text.len()
}
