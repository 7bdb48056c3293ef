//! Makes a faulty program smaller, by editing its text for as long as the fault stays.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::Range;
use std::time::{Duration, Instant};

use crate::outline::{Outline, replaced};
use crate::{Fault, Plan, Stage, Verdict, trial};

/// An expression of every type.
const ANYTHING: &str = "(raise NotFound)";
const LITERALS: [&str; 7] = ["0", "1.5", "\"\"", "()", "true", "[]", "_"];

/// Gives the smallest program found within `patience`, and its fault.
pub fn shrink(source: &str, plan: Plan, mut fault: Fault, patience: Duration) -> (String, Fault) {
    let deadline = Instant::now() + patience;
    let plan = Plan { first: fault.stage, last: fault.stage, ..plan };
    let mut text = source.to_string();
    let mut tried = HashSet::new();
    let mut at_start_of_round = text.len();
    while Instant::now() < deadline {
        let edits = edits(&text, fault.stage).into_iter();
        let mut untried = edits.take_while(|_| Instant::now() < deadline).filter(|(range, new)| {
            tried.insert((text[range.clone()].to_string(), new.to_string(), context(&text, range)))
        });
        let smaller = untried.find_map(|(range, new)| {
            let candidate = replaced(&text, &range, new);
            match trial(candidate.as_bytes(), plan) {
                Verdict::Faulty(found) if found.stage == fault.stage && found.summary == fault.summary => {
                    Some((candidate, found))
                }
                _ => None,
            }
        });
        drop(untried);
        match smaller {
            Some(smaller) => (text, fault) = smaller,
            None if text.len() == at_start_of_round => break,
            None => (tried, at_start_of_round) = (HashSet::new(), text.len()),
        }
    }
    (text, fault)
}

/// Edits that shorten the text, the boldest first.
fn edits(text: &str, stage: Stage) -> Vec<(Range<usize>, &str)> {
    // An edit that may itself break the types could turn a wrong refusal into a right one.
    let keep_types = stage == Stage::Acceptance;
    // The order of a hole's uses may rightly matter.
    let may_leave_holes = stage < Stage::Reversed;
    let Outline { tokens, groups, items } = Outline::of(text);
    let is_statement =
        |item: &Range<usize>| text[item.clone()].ends_with(';') || text[item.clone()].starts_with(';');
    let mut edits: Vec<_> =
        items.into_iter().filter(|item| !keep_types || is_statement(item)).map(|item| (item, "")).collect();
    for (index, group) in groups.iter().enumerate() {
        if may_leave_holes {
            edits.push((group.clone(), ANYTHING));
        }
        if keep_types {
            continue;
        }
        let literals =
            LITERALS.into_iter().filter(|literal| may_leave_holes || !matches!(*literal, "[]" | "_"));
        edits.extend(literals.map(|literal| (group.clone(), literal)));
        let mut inner: Vec<_> =
            groups[..index].iter().rev().take_while(|inner| inner.start > group.start).collect();
        inner.sort_by_key(|inner| Reverse(inner.len()));
        let words =
            tokens.iter().filter(|token| group.len() < 60 && group.contains(&token.start) && token.len() > 1);
        edits.extend(inner.into_iter().take(8).chain(words).map(|part| (group.clone(), &text[part.clone()])));
    }
    edits.retain(|(range, new)| new.len() < range.len());
    edits.sort_by_key(|(range, new)| (!new.is_empty(), Reverse(range.len())));
    edits
}

/// The text just before a place, which tells equal phrases apart while others move.
fn context(text: &str, range: &Range<usize>) -> Vec<u8> {
    text.as_bytes()[range.start.saturating_sub(8)..range.start].to_vec()
}
