//! Small random changes to a program.

use std::ops::Range;

use fastrand::Rng;

use crate::outline::{Outline, replaced};

/// A token may turn into another of its family.
const FAMILIES: [&str; 9] = [
    "int float string bool unit char exn type _",
    "list option array ref",
    "-> =>",
    "+ - * / % ^ ++ ::",
    "== != < <= > >= && ||",
    "true false",
    "match try",
    "data type",
    "p q r s",
];
const LITERALS: [&str; 10] =
    ["0", "1", "4611686018427387903", "2.5", "\"s\"", "()", "[]", "{}", "None", "(Ref [])"];
const STRAYS: &str = "( ) [ ] { } ; , . .[ : :> = => -> <- | ' \" \\ # _ ! - 'a '( (= 0x 1e 1. \\u{ (* “ \u{a0} \r \0 \
    as data do else end exception extends for from fun if implicit import in let local match open then to try type \
    when where while with";

/// A change that mostly keeps to the grammar, and now and then to the types.
pub fn mutate(text: &str, random: &mut Rng) -> String {
    let mut text = text.to_string();
    for _ in 0..random.choice([1, 1, 1, 2, 3]).unwrap_or(1) {
        if let Some(changed) =
            (0..20).find_map(|_| mutation(&text, random).filter(|changed| *changed != text))
        {
            text = changed;
        }
    }
    text
}

/// A change such as a slip of the fingers makes, or an interruption.
pub fn damage(text: &str, random: &mut Rng) -> Vec<u8> {
    let tokens = Outline::of(text).tokens;
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.usize(1..=3) {
        let token = random.choice(&tokens).cloned().unwrap_or_default();
        let (start, end) = (token.start.min(bytes.len()), token.end.min(bytes.len()));
        let anywhere = random.usize(start..=end);
        let stray = STRAYS.split(' ').nth(random.usize(..STRAYS.split(' ').count())).unwrap_or_default();
        let (range, insertion) = match random.usize(..7) {
            0 => (anywhere..bytes.len(), Vec::new()),
            1 => (start..end, Vec::new()),
            2 => (anywhere..bytes.len().min(end + random.usize(..60)), Vec::new()),
            3 => (start..end, stray.into()),
            4 => (start..start, format!("{stray} ").into()),
            5 => (anywhere..anywhere, stray.into()),
            _ => (anywhere..anywhere, vec![random.u8(..)]),
        };
        bytes.splice(range, insertion);
    }
    bytes
}

fn mutation(text: &str, random: &mut Rng) -> Option<String> {
    let Outline { tokens, groups, items } = Outline::of(text);
    let index = random.choice(0..tokens.len())?;
    let token = &tokens[index];
    let word = &text[token.clone()];
    let slice = |range: &Range<usize>| &text[range.clone()];
    Some(match random.usize(..12) {
        0..3 => {
            let family = FAMILIES.iter().find(|family| family.split(' ').any(|member| member == word))?;
            replaced(text, token, random.choice(family.split(' ').collect::<Vec<_>>())?)
        }
        3..6 => {
            let near = &tokens[index.saturating_sub(80)..tokens.len().min(index + 80)];
            let alike: Vec<_> = near.iter().map(slice).filter(|other| are_alike(word, other)).collect();
            replaced(text, token, random.choice(alike)?)
        }
        6 if word == ":" => replaced(text, &(token.start..annotation_end(text, &tokens[index..])?), " "),
        6 => replaced(text, random.choice(&groups)?, random.choice(LITERALS)?),
        7 => replaced(text, random.choice(&groups)?, slice(random.choice(&groups)?)),
        8 => {
            let group = random.choice(&groups)?;
            let inner = groups.iter().filter(|inner| group.contains(&inner.start) && *inner != group);
            replaced(text, group, slice(random.choice(inner.collect::<Vec<_>>())?))
        }
        9 => replaced(text, random.choice(&items)?, " "),
        _ => {
            let first = random.choice(&items)?;
            let second = items.iter().find(|item| item.start == first.end)?;
            replaced(text, &(first.start..second.end), &[slice(second), slice(first)].concat())
        }
    })
}

/// Names of one case, or two literals.
fn are_alike(first: &str, second: &str) -> bool {
    let class = |word: &str| match word.chars().next()? {
        _ if STRAYS.split(' ').any(|stray| stray == word) => None,
        letter if letter.is_alphabetic() => Some(if letter.is_uppercase() { 'A' } else { 'a' }),
        '0'..='9' | '"' => Some('0'),
        _ => None,
    };
    class(first).is_some() && class(first) == class(second)
}

/// Where the type ends that the first of these tokens introduces.
fn annotation_end(text: &str, tokens: &[Range<usize>]) -> Option<usize> {
    let mut depth = 0;
    for token in tokens {
        match &text[token.clone()] {
            "(" | "{" => depth += 1,
            ")" | "}" | "=" | ";" if depth == 0 => return Some(token.start),
            ")" | "}" => depth -= 1,
            _ => {}
        }
    }
    None
}
