//! Small programs that nobody would write, grown by random edits of which the checker's favourites stay.
//!
//! The generator knows why its programs are well typed, so it never strays near what must be refused.
//! These have no such reason: whatever inference lets through is put to the Fc checker.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;

use crate::mutate::mutate;
use crate::outline::{Outline, replaced};

/// What the checkers make of a candidate.
pub enum Reception {
    Accepted,
    Refused,
    Faulty,
}

const EDITS: usize = 150;
/// How far a program may outgrow its start, in bytes.
const GROWTH: usize = 900;
/// Deeper than this, a phrase takes the shortest of a few forms.
const DEPTH: usize = 3;

const NAMES: [(&str, &[&str]); 5] = [
    ("v", &["x", "y", "z", "f", "g", "h", "r"]),
    ("M", &["M", "N", "F", "G", "X"]),
    ("t", &["t", "t", "u", "w"]),
    ("S", &["S", "T"]),
    ("C", &["A", "B", "C"]),
];

/// The forms of each symbol, each as often as its weight.
static GRAMMAR: LazyLock<BTreeMap<&str, Vec<&str>>> = LazyLock::new(|| {
    let mut grammar = BTreeMap::<_, Vec<_>>::new();
    for line in include_str!("grow.grammar").lines().filter(|line| line.starts_with(char::is_numeric)) {
        let [weight, symbol, text] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            panic!("`{line}` is not a weight, a symbol and a text")
        };
        grammar.entry(symbol).or_default().extend(vec![text; weight.parse().expect("a weight is a number")]);
    }
    grammar
});

/// Gives the first faulty candidate, or else the last accepted one.
pub fn grow(start: &str, random: &mut Rng, mut receive: impl FnMut(&str) -> Reception) -> String {
    let mut text = start.to_string();
    for _ in 0..EDITS {
        let candidate = edit(&text, random);
        if candidate.len() > start.len() + GROWTH {
            continue;
        }
        match receive(&candidate) {
            Reception::Accepted => text = candidate,
            Reception::Refused => {}
            Reception::Faulty => return candidate,
        }
    }
    text
}

fn edit(text: &str, random: &mut Rng) -> String {
    let Outline { tokens, groups, .. } = Outline::of(text);
    let words: Vec<_> = tokens.iter().map(|token| &text[token.clone()]).collect();
    let index = random.usize(..=tokens.len());
    let group = random.choice(&groups).filter(|_| !random.bool()).or(tokens
        .get(index)
        .filter(|_| sort_of(&words, index).is_some() && !matches!(words.get(index + 1), Some(&("=" | ":")))));
    let mut writer =
        Writer { random, names: BTreeMap::new(), old: group.map_or("", |group| &text[group.clone()]) };
    for index in (0..words.len()).filter(|&other| other <= index + 12).chain(index.saturating_sub(12)..index)
    {
        writer.names.entry(sort_of(&words, index).unwrap_or_default()).or_default().push(words[index]);
    }
    match (writer.random.usize(..12), group) {
        (0..3, Some(group)) => replaced(text, group, &writer.phrase("wrap", 1)),
        (3..5, Some(group)) => {
            let symbol = ["e", "e", "e", "type", "type", "module", "signature"][writer.random.usize(..7)];
            replaced(text, group, &writer.phrase(symbol, 1))
        }
        (5, _) => mutate(text, random),
        (6..9, _)
            if let Some(after) = (index..words.len()).find(|&at| matches!(words[at], ";" | "{" | "let")) =>
        {
            let symbol = if writer.random.usize(..5) == 0 { "declaration" } else { "def" };
            let end = tokens[after].end;
            replaced(text, &(end..end), &format!(" {};", writer.phrase(symbol, 0)))
        }
        _ => format!("{text}{};\n", writer.phrase("def", 0)),
    }
}

/// A guess at what a word names.
fn sort_of(words: &[&str], index: usize) -> Option<&'static str> {
    let word = words[index];
    if let Some((sort, _)) = NAMES.iter().find(|(_, names)| names.contains(&word)) {
        return Some(sort);
    }
    let is_capitalised = word.starts_with(char::is_uppercase);
    match (*words[..index].last().unwrap_or(&";"), is_capitalised) {
        _ if !word.starts_with(char::is_alphabetic) || word == "type" => None,
        ("type" | "data", true) => Some("S"),
        ("type" | "data", false) => Some("t"),
        ("|" | "exception", true) => Some("C"),
        (";" | "{" | "(", _) if matches!(words.get(index + 1), Some(&("=" | ":" | "(" | "'"))) => {
            Some(if is_capitalised { "M" } else { "v" })
        }
        _ => None,
    }
}

struct Writer<'a> {
    random: &'a mut Rng,
    /// Those of each sort so far, the nearest last.
    names: BTreeMap<&'a str, Vec<&'a str>>,
    old: &'a str,
}

impl<'a> Writer<'a> {
    fn phrase(&mut self, symbol: &'a str, depth: usize) -> String {
        let Some(forms) = GRAMMAR.get(symbol) else { return self.name(symbol).into() };
        let draws =
            (0..1 + depth.saturating_sub(DEPTH - 1) * 2).map(|_| forms[self.random.usize(..forms.len())]);
        let mut rest = draws.min_by_key(|form| form.len()).unwrap_or_default();
        let mut text = String::new();
        while let Some((before, inner, after)) = next_symbol(rest) {
            let is_list = matches!(symbol, "defs" | "params" | "declarations");
            text += &(before.to_string() + &self.phrase(inner, depth + usize::from(!is_list)));
            rest = after;
        }
        text + rest
    }

    fn name(&mut self, symbol: &'a str) -> &'a str {
        let sort = symbol.trim_end_matches('!');
        let Some((_, few)) = NAMES.iter().find(|entry| entry.0 == sort) else { return self.old };
        let known = self.names.entry(sort).or_default();
        if symbol != sort && self.random.usize(..4) > 0 || known.is_empty() {
            known.push(few[self.random.usize(..few.len())]);
            return known[known.len() - 1];
        }
        let reach = if self.random.bool() { known.len().min(3) } else { known.len() };
        known[known.len() - 1 - self.random.usize(..reach)]
    }
}

/// The text before the first `<symbol>`, the symbol, and the text after it.
fn next_symbol(form: &str) -> Option<(&str, &str, &str)> {
    let (start, _) =
        form.match_indices('<').find(|&(at, _)| form[at + 1..].starts_with(char::is_alphabetic))?;
    let (symbol, after) = form[start + 1..].split_once('>')?;
    Some((&form[..start], symbol, after))
}
