//! Some arm of a match fits every value, so that compiled code may leave out the last test.
//! The method is Maranget's, from "Warnings for pattern matching".

use std::collections::{BTreeMap, BTreeSet};

use crate::{Arm, Literal, Pattern, Term, deeper};

/// The patterns of these arms must be well typed.
pub fn is_exhaustive(arms: &[Arm]) -> bool {
    covers(arms.iter().filter(|arm| arm.guard.is_none()).map(|arm| vec![arm.pattern]).collect())
}

/// One pattern for each value that is still to be tested, the next one last.
type Row<'a> = Vec<&'a Pattern<'a>>;

const ANY: &Pattern = &Pattern::Wildcard;

fn covers(rows: Vec<Row>) -> bool {
    if rows.iter().any(|row| row.iter().all(|pattern| matches!(bare(pattern), Pattern::Wildcard))) {
        return true;
    }
    let rows = split_first_column(rows);
    if rows.is_empty() {
        return false;
    }
    deeper(|| match rows.iter().any(|(head, _)| matches!(head, Pattern::Parts(_))) {
        true => covers(spread_parts(rows)),
        false => covers_each_case(rows),
    })
}

/// The next pattern of each row, which is bare and has no alternatives, and the rest of that row.
fn split_first_column<'a>(mut rows: Vec<Row<'a>>) -> Vec<(&'a Pattern<'a>, Row<'a>)> {
    let mut split = Vec::new();
    while let Some(mut row) = rows.pop() {
        match bare(row.pop().unwrap_or(ANY)) {
            Pattern::Or(alternatives) => {
                rows.extend(alternatives.iter().map(|&alternative| [&row[..], &[alternative]].concat()));
            }
            head => split.push((head, row)),
        }
    }
    split
}

fn spread_parts<'a>(rows: Vec<(&'a Pattern<'a>, Row<'a>)>) -> Vec<Row<'a>> {
    let parts = |head: &Pattern<'a>| if let Pattern::Parts(parts) = *head { parts } else { &[] };
    let indices: BTreeSet<_> = rows.iter().flat_map(|(head, _)| parts(head)).map(|part| part.0).collect();
    let spread = |(head, mut row): (_, Row<'a>)| {
        let own: BTreeMap<_, _> = parts(head).iter().copied().collect();
        row.extend(indices.iter().rev().map(|index| own.get(index).copied().unwrap_or(ANY)));
        row
    };
    rows.into_iter().map(spread).collect()
}

fn covers_each_case<'a>(rows: Vec<(&'a Pattern<'a>, Row<'a>)>) -> bool {
    let (mut cases, mut for_any_case, mut case_count) = (BTreeMap::new(), Vec::new(), usize::MAX);
    for (head, mut row) in rows {
        let (index, count, arguments): (_, _, &[_]) = match *head {
            Pattern::Construct(constructor, arguments) => {
                (constructor.index, constructor.arities.len(), arguments)
            }
            Pattern::Literal(Literal::Bool(value)) => (value.into(), 2, &[]),
            Pattern::Literal(Literal::Char(value)) => (value.into(), 256, &[]),
            Pattern::Wildcard => {
                for_any_case.push(row);
                continue;
            }
            // No list of numbers, strings or exceptions is complete.
            _ => continue,
        };
        case_count = count;
        row.extend(arguments.iter().rev());
        cases.entry(index).or_insert_with(|| (arguments.len(), Vec::new())).1.push(row);
    }
    if cases.len() < case_count {
        return covers(for_any_case);
    }
    cases.into_values().all(|(arity, mut rows)| {
        rows.extend(for_any_case.iter().map(|row| [&row[..], &vec![ANY; arity]].concat()));
        covers(rows)
    })
}

/// Looks through what tests nothing. What lies under a view that converts its value is taken on trust.
fn bare<'a>(mut pattern: &'a Pattern<'a>) -> &'a Pattern<'a> {
    loop {
        pattern = match *pattern {
            Pattern::Bind(_, _, inner) => inner,
            Pattern::View { variable, conversion, pattern } => match *conversion.erased() {
                Term::Variable(read, _) if read == variable => pattern,
                _ => ANY,
            },
            _ => return pattern,
        };
    }
}
