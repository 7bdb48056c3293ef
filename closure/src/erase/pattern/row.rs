//! The rows of a match, and how one test shares them out among its branches.

use std::collections::BTreeMap;

use r1ml_fc::{Constructor, Literal, Pattern, Term, Variable};

use crate::middle::{Atom, BlockId};

/// What is left to match of one alternative of an arm. In each list of tests, the last is the next.
#[derive(Clone)]
pub struct Row<'a> {
    /// These come first, and have yet to be taken apart.
    pub fresh: Vec<(Atom, &'a Pattern<'a>)>,
    /// Each can fail.
    pub tests: Vec<(Atom, &'a Pattern<'a>)>,
    pub bound: Vec<(Variable, Atom)>,
    /// Takes the values of all the variables, in ascending order of variable.
    pub target: BlockId,
    /// The size of the whole pattern, which bounds the code that a copy of the row adds.
    pub weight: usize,
}

/// What a test tells apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Case<'a> {
    Immediate(i64),
    Block(i64),
    String(&'a [u8]),
    Exception(Variable),
}

/// The weight of rows that may still be copied.
pub struct Budget(usize);

/// The branches of a test. Cases that no row tells apart share one. The first is for all other values.
pub struct Branches<'a> {
    pub of_case: BTreeMap<Case<'a>, usize>,
    pub all: Vec<Branch>,
    /// How many rows take part.
    pub row_count: usize,
}

#[derive(Clone, Default)]
pub struct Branch {
    /// By their numbers, ascending.
    pub rows: Vec<usize>,
    pub case_count: usize,
    weight: usize,
}

impl<'a> Row<'a> {
    pub fn new(subject: Atom, pattern: &'a Pattern<'a>, target: BlockId) -> Row<'a> {
        let weight = nodes(pattern, <[_]>::len).filter(|node| !matches!(node, Pattern::Wildcard)).count();
        Row {
            fresh: vec![(subject, pattern)],
            tests: Vec::new(),
            bound: Vec::new(),
            target,
            weight: weight + 1,
        }
    }

    /// The position of its test of a subject.
    pub fn test_of(&self, subject: Atom) -> Option<usize> {
        self.tests.iter().rposition(|test| test.0 == subject)
    }
}

impl Budget {
    /// Enough for a whole decision tree of most matches, and for a few times the patterns of any.
    pub fn new(rows: &[Row]) -> Budget {
        Budget(1024 + 4 * rows.iter().map(|row| row.weight).sum::<usize>())
    }

    pub fn spend(&mut self, cost: usize) -> bool {
        self.0.checked_sub(cost).inspect(|&left| self.0 = left).is_some()
    }
}

impl<'a> Branches<'a> {
    /// Takes rows from the first for as long as the budget pays for their copies. The first costs nothing.
    pub fn new<'r>(
        subject: Atom,
        rows: impl Iterator<Item = &'r Row<'a>>,
        budget: &mut Budget,
    ) -> Branches<'a>
    where
        'a: 'r,
    {
        let mut branches = Branches { of_case: BTreeMap::new(), all: vec![Branch::default()], row_count: 0 };
        for row in rows {
            let is_added = match row.test_of(subject).map(|at| switch_cases(row.tests[at].1)) {
                Some(Some(cases)) => branches.add_to_cases(row, cases, budget),
                Some(None) => false,
                None => branches.add_to_all(row, budget),
            };
            // Two variables may hold one tag, so an exception that is one may also be another.
            if !is_added || matches!(branches.of_case.keys().next(), Some(Case::Exception(_))) {
                break;
            }
        }
        branches
    }

    fn add_to_all(&mut self, row: &Row, budget: &mut Budget) -> bool {
        let is_paid = budget.spend(row.weight * (self.all.len() - 1));
        if is_paid {
            self.add_to(0..self.all.len(), row);
        }
        is_paid
    }

    fn add_to_cases(&mut self, row: &Row, cases: Vec<Case<'a>>, budget: &mut Budget) -> bool {
        let mut by_branch = BTreeMap::<usize, Vec<Case>>::new();
        for case in cases {
            by_branch.entry(self.of_case.get(&case).copied().unwrap_or(0)).or_default().push(case);
        }
        // A branch that the row takes only in some of its cases becomes two.
        let is_divided =
            |all: &[Branch], index: usize, cases: &[Case]| index == 0 || cases.len() < all[index].case_count;
        let divided = by_branch.iter().filter(|&(&index, cases)| is_divided(&self.all, index, cases));
        let copied: usize = divided.map(|(&index, _)| self.all[index].weight).sum();
        if !budget.spend(copied + row.weight * (by_branch.len() - 1)) {
            return false;
        }
        let mut taken = Vec::new();
        for (mut index, cases) in by_branch {
            if is_divided(&self.all, index, &cases) {
                let branch = &mut self.all[index];
                branch.case_count = branch.case_count.saturating_sub(cases.len());
                let copy = Branch { case_count: cases.len(), ..branch.clone() };
                index = self.all.len();
                self.all.push(copy);
                self.of_case.extend(cases.into_iter().map(|case| (case, index)));
            }
            taken.push(index);
        }
        self.add_to(taken.into_iter(), row);
        true
    }

    fn add_to(&mut self, branches: impl Iterator<Item = usize>, row: &Row) {
        for index in branches {
            self.all[index].rows.push(self.row_count);
            self.all[index].weight += row.weight;
        }
        self.row_count += 1;
    }
}

/// The cases in which a pattern passes its first test, without repeats. `None` for alternatives that
/// differ in more than that test.
pub fn switch_cases<'a>(pattern: &'a Pattern<'a>) -> Option<Vec<Case<'a>>> {
    let is_alone = !matches!(pattern, Pattern::Or(_));
    let case = |alternative: &Pattern<'a>| match *alternative {
        Pattern::Literal(Literal::Bool(value)) => Some(Case::Immediate(value.into())),
        Pattern::Literal(Literal::Char(value)) => Some(Case::Immediate(value.into())),
        Pattern::Literal(Literal::Int(value)) => Some(Case::Immediate(value)),
        Pattern::Literal(Literal::String(text)) => Some(Case::String(text)),
        Pattern::Construct(Constructor { arities: [_], .. }, _) => None,
        Pattern::Construct(constructor, []) => Some(Case::Immediate(constructor.index as i64)),
        Pattern::Construct(constructor, parts) => {
            let is_bare = parts.iter().all(|part| matches!(through_casts(part), Pattern::Wildcard));
            (is_alone || is_bare).then_some(Case::Block(constructor.index as i64))
        }
        Pattern::Exception(tag, _) if is_alone => Some(Case::Exception(tag)),
        _ => None,
    };
    let mut cases = alternatives(pattern).map(case).collect::<Option<Vec<_>>>()?;
    cases.sort_unstable();
    cases.dedup();
    Some(cases)
}

/// From left to right. None is an `Or`.
pub fn alternatives<'a>(pattern: &'a Pattern<'a>) -> impl Iterator<Item = &'a Pattern<'a>> {
    let mut pending = vec![pattern];
    std::iter::from_fn(move || {
        loop {
            match through_casts(pending.pop()?) {
                Pattern::Or(alternatives) => pending.extend(alternatives.iter().rev()),
                other => return Some(other),
            }
        }
    })
}

/// Skips the views that are nothing once types are erased.
pub fn through_casts<'a>(mut pattern: &'a Pattern<'a>) -> &'a Pattern<'a> {
    while let Pattern::View { variable, conversion, pattern: inner } = *pattern
        && matches!(*conversion.erased(), Term::Variable(read, _) if read == variable)
    {
        pattern = inner;
    }
    pattern
}

/// A pattern and all that is in it, with so many of the alternatives of each `Or`.
pub fn nodes<'a>(
    pattern: &'a Pattern<'a>,
    count: fn(&[&'a Pattern<'a>]) -> usize,
) -> impl Iterator<Item = &'a Pattern<'a>> {
    let mut pending = vec![pattern];
    std::iter::from_fn(move || {
        let node = through_casts(pending.pop()?);
        match *node {
            Pattern::Wildcard | Pattern::Literal(_) => {}
            Pattern::Bind(_, _, inner) | Pattern::View { pattern: inner, .. } => pending.push(inner),
            Pattern::Parts(parts) => pending.extend(parts.iter().map(|part| part.1)),
            Pattern::Construct(_, parts) | Pattern::Exception(_, parts) => pending.extend(parts),
            Pattern::Or(alternatives) => pending.extend(&alternatives[..count(alternatives)]),
        }
        Some(node)
    })
}
