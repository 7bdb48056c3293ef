//! Missing cases and unreachable arms, after Maranget's "Warnings for pattern matching". One walk
//! over the cases finds both: it marks each arm that some case reaches, and keeps a case that none does.

use std::fmt::Write;

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::Literal;
use rustc_hash::FxHashMap;

use crate::report::{Error, Refutable};
use crate::scope::DefinitionId;
use crate::types::Data;
use crate::{Elaborator, grow};

/// The problem is hard in general, so the walk gives up after copying this many patterns.
const WORK_LIMIT: usize = 60_000_000;

/// What a pattern tests, without its types and variables.
#[derive(Clone, Copy)]
pub enum Outline<'a> {
    Any,
    Test(Test<'a>, &'a [&'a Outline<'a>]),
    Record(&'a [(&'a str, &'a Outline<'a>)]),
    Or(&'a [&'a Outline<'a>]),
}

#[derive(Clone, Copy)]
pub enum Test<'a> {
    Tuple(usize),
    Variant(&'a Data<'a>, usize),
    /// Which exception, as far as that is known, and its number of arguments.
    Exception(Result<DefinitionId, fc::Variable>, usize),
    Bool(bool),
    Int(i64),
    Char(u8),
    String(&'a [u8]),
}

/// What tells apart two tests of one subject.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Number(i64),
    Text(&'a [u8]),
    Exception(Result<DefinitionId, fc::Variable>),
}

pub struct Row<'a> {
    pub pattern: &'a Outline<'a>,
    pub guarded: bool,
    pub span: Span,
}

/// An arm's patterns for the parts of the subject that are still to be tested, the next one first.
#[derive(Clone, Copy)]
struct Pending<'a, 'b> {
    arm: usize,
    patterns: Option<&'b Cell<'a, 'b>>,
}

struct Cell<'a, 'b> {
    pattern: &'a Outline<'a>,
    rest: Option<&'b Cell<'a, 'b>>,
    /// How many patterns from here on test something.
    tests: usize,
}

/// A value as a pattern shows it, and whether it needs brackets as an argument.
type Example = (String, bool);

struct Walk<'a, 'b> {
    rows: &'b [Row<'a>],
    cells: &'b bumpalo::Bump,
    reached: Vec<bool>,
    work: usize,
}

impl<'a> Elaborator<'a> {
    /// `refutable` says what must cover every case, and where. A `try` need not.
    pub fn check_coverage(&mut self, rows: &[Row<'a>], refutable: Option<(Refutable, Span)>) {
        let cells = bumpalo::Bump::new();
        let mut walk = Walk { rows, cells: &cells, reached: vec![false; rows.len()], work: 0 };
        let start = rows
            .iter()
            .enumerate()
            .map(|(arm, row)| walk.push(row.pattern, Pending { arm, patterns: None }))
            .collect();
        let missing = walk.explore(start, 1);
        if walk.work > WORK_LIMIT {
            return self.report(refutable.map_or(rows[0].span, |(_, span)| span), Error::MatchTooLarge);
        }
        if let (Some(mut example), Some((refutable, span))) = (missing, refutable) {
            let example = example.pop().unwrap_or_default().0;
            self.report(
                span,
                Error::MissingCase { example, refutable, guards: rows.iter().any(|row| row.guarded) },
            );
        }
        for (row, _) in rows.iter().zip(walk.reached).filter(|(_, reached)| !reached) {
            self.report(row.span, Error::UnreachableArm);
        }
    }
}

impl<'a, 'b> Walk<'a, 'b> {
    fn push(&mut self, pattern: &'a Outline<'a>, row: Pending<'a, 'b>) -> Pending<'a, 'b> {
        self.work += 4;
        let tests = row.patterns.map_or(0, |cell| cell.tests) + usize::from(!matches!(pattern, Outline::Any));
        Pending { patterns: Some(self.cells.alloc(Cell { pattern, rest: row.patterns, tests })), ..row }
    }

    fn push_all(
        &mut self,
        patterns: impl DoubleEndedIterator<Item = &'a Outline<'a>>,
        row: Pending<'a, 'b>,
    ) -> Pending<'a, 'b> {
        patterns.rev().fold(row, |row, pattern| self.push(pattern, row))
    }

    /// A case that no row covers, as an example for each of the `width` parts, the next one last.
    fn explore(&mut self, rows: Vec<Pending<'a, 'b>>, width: usize) -> Option<Vec<Example>> {
        self.work += rows.len() + 1;
        let mut rows = &rows[..];
        while let [first, rest @ ..] = rows
            && first.patterns.is_none_or(|cell| cell.tests == 0)
        {
            self.reached[first.arm] = true;
            if !self.rows[first.arm].guarded {
                return None;
            }
            rows = rest;
        }
        if self.work > WORK_LIMIT {
            return None;
        }
        if rows.is_empty() {
            return Some(vec![any(); width]);
        }
        let mut heads = Vec::new();
        for row in rows {
            if let Some(cell) = row.patterns {
                flatten(cell.pattern, &mut |pattern| {
                    heads.push((pattern, Pending { patterns: cell.rest, ..*row }))
                });
            }
            // Nothing gets past an arm that tests nothing more.
            if row.patterns.is_none_or(|cell| cell.tests == 0) && !self.rows[row.arm].guarded {
                break;
            }
        }
        grow(|| match heads.iter().any(|(pattern, _)| matches!(pattern, Outline::Record(_))) {
            true => self.explore_record(&heads, width),
            false => self.explore_tests(&heads, width),
        })
    }

    fn explore_record(
        &mut self,
        heads: &[(&'a Outline<'a>, Pending<'a, 'b>)],
        width: usize,
    ) -> Option<Vec<Example>> {
        let fields =
            |pattern: &Outline<'a>| if let Outline::Record(fields) = *pattern { fields } else { &[] };
        let mut names: Vec<&str> =
            heads.iter().flat_map(|(pattern, _)| fields(pattern)).map(|field| field.0).collect();
        names.sort_unstable();
        names.dedup();
        let expand = |&(pattern, row): &(&'a Outline<'a>, _)| {
            let own: FxHashMap<_, _> = fields(pattern).iter().copied().collect();
            self.push_all(names.iter().map(|name| own.get(name).copied().unwrap_or(&Outline::Any)), row)
        };
        let rows = heads.iter().map(expand).collect();
        let mut example = self.explore(rows, width - 1 + names.len())?;
        let parts = names.iter().map(|name| (name, example.pop().unwrap_or_else(any).0));
        let parts: Vec<_> =
            parts.filter(|(_, part)| part != "_").map(|(name, part)| format!("{name} = {part}")).collect();
        example.push(if parts.is_empty() { any() } else { (format!("{{{}}}", parts.join("; ")), false) });
        Some(example)
    }

    fn explore_tests(
        &mut self,
        heads: &[(&'a Outline<'a>, Pending<'a, 'b>)],
        width: usize,
    ) -> Option<Vec<Example>> {
        let (mut cases, mut case_of, mut others) =
            (Vec::<(Test, Vec<usize>)>::new(), FxHashMap::default(), Vec::new());
        for (position, (pattern, _)) in heads.iter().enumerate() {
            let Outline::Test(test, _) = **pattern else {
                others.push(position);
                continue;
            };
            let case = *case_of.entry(test.key()).or_insert(cases.len());
            if case == cases.len() {
                cases.push((test, Vec::new()));
            }
            cases[case].1.push(position);
        }
        let untested = match cases.first() {
            Some((test, _)) => test.sibling_outside(|key| case_of.contains_key(&key)),
            None => Some(any()),
        };
        let mut missing = untested.and_then(|untested| {
            let mut example =
                self.explore(others.iter().map(|&position| heads[position].1).collect(), width - 1)?;
            example.push(untested);
            Some(example)
        });
        for (test, mut positions) in cases {
            positions.extend(&others);
            positions.sort_unstable();
            let expand = |position: usize| match heads[position] {
                (&Outline::Test(_, parts), row) => self.push_all(parts.iter().copied(), row),
                (_, row) => self.push_all(std::iter::repeat_n(&Outline::Any, test.arity()), row),
            };
            let rows = positions.into_iter().map(expand).collect();
            if let Some(mut example) =
                self.explore(rows, width - 1 + test.arity()).filter(|_| missing.is_none())
            {
                let parts: Vec<_> = (0..test.arity()).map(|_| example.pop().unwrap_or_else(any)).collect();
                example.push(test.show(&parts));
                missing = Some(example);
            }
        }
        missing
    }
}

fn flatten<'a>(pattern: &'a Outline<'a>, visit: &mut impl FnMut(&'a Outline<'a>)) {
    match *pattern {
        Outline::Or(alternatives) => {
            grow(|| alternatives.iter().for_each(|alternative| flatten(alternative, visit)))
        }
        _ => visit(pattern),
    }
}

fn any() -> Example {
    ("_".into(), false)
}

impl<'a> Test<'a> {
    pub fn literal(literal: Literal<'a>) -> Test<'a> {
        match literal {
            Literal::Bool(value) => Test::Bool(value),
            Literal::Int(value) => Test::Int(value),
            Literal::Float(value) => Test::Int(value.to_bits().cast_signed()),
            Literal::Char(value) => Test::Char(value),
            Literal::String(value) => Test::String(value),
        }
    }

    fn key(self) -> Key<'a> {
        match self {
            Test::Tuple(_) => Key::Number(0),
            Test::Variant(_, index) => Key::Number(index as i64),
            Test::Exception(identity, _) => Key::Exception(identity),
            Test::Bool(value) => Key::Number(value.into()),
            Test::Int(value) => Key::Number(value),
            Test::Char(value) => Key::Number(value.into()),
            Test::String(value) => Key::Text(value),
        }
    }

    fn arity(self) -> usize {
        match self {
            Test::Tuple(arity) | Test::Exception(_, arity) => arity,
            Test::Variant(data, index) => data.arities[index],
            _ => 0,
        }
    }

    /// A value of the same type that passes none of the tests that are `taken`.
    fn sibling_outside(self, taken: impl Fn(Key<'_>) -> bool) -> Option<Example> {
        let free = |test: &Test| !taken(test.key());
        let sibling = match self {
            Test::Tuple(_) => None,
            Test::Exception(..) => return Some(any()),
            Test::Variant(data, _) => {
                (0..data.arities.len()).map(|index| Test::Variant(data, index)).find(free)
            }
            Test::Bool(_) => [false, true].map(Test::Bool).into_iter().find(free),
            Test::Int(_) => (0..).map(Test::Int).find(free),
            Test::Char(_) => (b'a'..=u8::MAX).chain(0..b'a').map(Test::Char).find(free),
            Test::String(_) => {
                let text =
                    (0..).map(|length| "a".repeat(length)).find(|text| !taken(Key::Text(text.as_bytes())))?;
                return Some((format!("\"{text}\""), false));
            }
        }?;
        Some(sibling.show(&vec![any(); sibling.arity()]))
    }

    fn show(self, parts: &[Example]) -> Example {
        let atom = |(text, compound): &Example| if *compound { format!("({text})") } else { text.clone() };
        let text = match (self, parts) {
            (Test::Tuple(_), _) => {
                format!("({})", parts.iter().map(|part| &part.0[..]).collect::<Vec<_>>().join(", "))
            }
            (Test::Variant(data, index), [head, tail]) if data.variants[index].name == "::" => {
                match tail.0.strip_prefix('[') {
                    Some("]") => format!("[{}]", head.0),
                    Some(rest) if !tail.1 => format!("[{}, {rest}", head.0),
                    _ => return (format!("{} :: {}", atom(head), tail.0), true),
                }
            }
            (Test::Variant(data, index), _) => {
                let mut text = data.variants[index].name.to_owned();
                parts.iter().for_each(|part| _ = write!(text, " {}", atom(part)));
                return (text, !parts.is_empty());
            }
            (Test::Exception(..), _) => return any(),
            (Test::Bool(value), _) => value.to_string(),
            (Test::Int(value), _) => value.to_string(),
            (Test::Char(value), _) => format!("'{}'", value.escape_ascii()),
            (Test::String(value), _) => format!("\"{}\"", value.escape_ascii()),
        };
        (text, false)
    }
}
