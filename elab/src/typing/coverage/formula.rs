//! Sets of values, as formulas that say which *case* stands at which *position* of the value.
//!
//! Whether formulas cover every value is as hard as satisfiability, and the search is that of Davis,
//! Logemann and Loveland, "A Machine Program for Theorem-Proving". These keep it near linear for the
//! matches that people write:
//!
//! - Alternatives are never multiplied out. Deciding a position simplifies a formula in place.
//! - Equal formulas are one node, so cases that leave the same problem are solved once.
//! - Long lists are balanced trees whose nodes know the positions under them. So deciding a position
//!   visits only what tests it, and halves with no position in common are solved apart.
//! - No formula has a negation. So if some case is tested nowhere, it is the only one to try.
//!
//! A position inside a constructor is mentioned only under the test for that constructor, until that is
//! decided. Any formula but `NEVER` has a value.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grow;

/// The steps that any match may take, and those that each test in its patterns adds.
const STEPS: usize = 60_000_000;
const STEPS_PER_TEST: usize = 1000;
/// A node or a split takes about as much time and memory as so many cases in a split.
const NODE_COST: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Formula(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position(pub u32);

/// Numbers the tests of one position.
pub type Case = u32;

/// The search has used up its steps.
#[derive(Debug)]
pub struct TooLarge;

pub struct Formulas {
    nodes: Vec<Node>,
    by_form: FxHashMap<Form, Formula>,
    splits: FxHashMap<(Formula, Position), Rc<Split>>,
    /// How many cases there are at each position that is tested.
    case_counts: FxHashMap<Position, usize>,
    steps: usize,
    limit: usize,
}

/// A union that grows at its end. Its parts double in size, as the digits of a binary counter do, so
/// they are few, and what is worked out about one serves many questions.
#[derive(Default)]
pub struct Cover {
    parts: Vec<Formula>,
    count: usize,
}

/// What is left of a formula in each case of one position.
pub struct Split {
    /// Those that it tests for, ascending.
    pub cases: Vec<(Case, Formula)>,
    pub otherwise: Formula,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Constant(bool),
    /// The position has the case, and its arguments fit the formula.
    Is(Position, Case, Formula),
    Both(Formula, Formula),
    Either(Formula, Formula),
}

#[derive(Clone, Copy)]
struct Node {
    form: Form,
    /// Bounds on the positions that it tests, apart from those under an `Is`.
    first: Position,
    last: Position,
    /// The fewest tests that can make it hold, and the position of the first of them.
    shortest: (u32, Position),
    is_total: Option<bool>,
}

impl Formula {
    pub const NEVER: Formula = Formula(0);
    pub const ALWAYS: Formula = Formula(1);
}

impl Cover {
    pub fn add(&mut self, formulas: &mut Formulas, formula: Formula) {
        self.count += 1;
        let equal_parts = self.parts.drain(self.parts.len() - self.count.trailing_zeros() as usize..);
        let merged = equal_parts.rfold(formula, |later, earlier| formulas.either(earlier, later));
        self.parts.push(merged);
    }

    pub fn formula(&self, formulas: &mut Formulas) -> Formula {
        formulas.union(&self.parts)
    }
}

impl Split {
    pub fn case(&self, case: Case) -> Formula {
        self.cases.binary_search_by_key(&case, |it| it.0).map_or(self.otherwise, |at| self.cases[at].1)
    }
}

impl Formulas {
    pub fn new() -> Formulas {
        let constant = |holds| Node {
            form: Form::Constant(holds),
            first: Position(u32::MAX),
            last: Position(0),
            shortest: (0, Position(0)),
            is_total: Some(holds),
        };
        Formulas {
            nodes: vec![constant(false), constant(true)],
            by_form: FxHashMap::default(),
            splits: FxHashMap::default(),
            case_counts: FxHashMap::default(),
            steps: 0,
            limit: STEPS,
        }
    }

    /// The position has this one of `count` cases, with arguments that fit.
    pub fn is(&mut self, position: Position, case: Case, count: usize, arguments: Formula) -> Formula {
        if count == 1 {
            return arguments;
        }
        self.limit += STEPS_PER_TEST;
        self.case_counts.insert(position, count);
        let shortest = (self.node(arguments).shortest.0 + 1, position);
        self.intern(Form::Is(position, case, arguments), position, position, shortest)
    }

    /// No two of them may test one position.
    pub fn all_of(&mut self, formulas: &[Formula]) -> Formula {
        self.balanced(formulas, Formula::ALWAYS, Self::both)
    }

    pub fn any_of(&mut self, formulas: &[Formula]) -> Formula {
        self.balanced(formulas, Formula::NEVER, Self::either)
    }

    /// Whether some value fits the formula and is not covered.
    pub fn is_useful(&mut self, formula: Formula, cover: &Cover) -> Result<bool, TooLarge> {
        self.search(formula, Formula::ALWAYS, cover.parts.clone(), &mut FxHashSet::default())
    }

    /// Whether every value fits.
    pub fn is_total(&mut self, formula: Formula) -> Result<bool, TooLarge> {
        let node = self.node(formula);
        if let Some(is_total) = node.is_total {
            return Ok(is_total);
        }
        self.step()?;
        let is_total = grow(|| match node.form {
            Form::Constant(holds) => Ok(holds),
            Form::Is(..) => Ok(false),
            Form::Both(left, right) => Ok(self.is_total(left)? && self.is_total(right)?),
            Form::Either(left, right) if self.are_apart(left, right) => {
                Ok(self.is_total(left)? || self.is_total(right)?)
            }
            Form::Either(..) => self.missing_case(formula, node.shortest.1).map(|missing| missing.is_none()),
        })?;
        self.nodes[formula.0 as usize].is_total = Some(is_total);
        Ok(is_total)
    }

    /// A case of the position in which some value does not fit, and what is left of the formula there.
    /// The case is `None` for any that the formula does not test for.
    pub fn missing_case(
        &mut self,
        formula: Formula,
        position: Position,
    ) -> Result<Option<(Option<Case>, Formula)>, TooLarge> {
        let split = self.split(formula, position);
        if self.case_counts.get(&position) != Some(&split.cases.len()) {
            return Ok((!self.is_total(split.otherwise)?).then_some((None, split.otherwise)));
        }
        for &(case, rest) in &split.cases {
            if !self.is_total(rest)? {
                return Ok(Some((Some(case), rest)));
            }
        }
        Ok(None)
    }

    pub fn split(&mut self, formula: Formula, position: Position) -> Rc<Split> {
        let node = self.node(formula);
        if !(node.first..=node.last).contains(&position) {
            return Rc::new(Split { cases: Vec::new(), otherwise: formula });
        }
        if let Some(split) = self.splits.get(&(formula, position)) {
            return split.clone();
        }
        let split = Rc::new(grow(|| match node.form {
            Form::Constant(_) => unreachable!("a constant tests no position"),
            Form::Is(_, case, arguments) => {
                Split { cases: vec![(case, arguments)], otherwise: Formula::NEVER }
            }
            Form::Both(left, right) => self.split_pair(left, right, position, Self::both),
            Form::Either(left, right) => self.split_pair(left, right, position, Self::either),
        }));
        self.steps += NODE_COST + split.cases.len();
        self.splits.insert((formula, position), split.clone());
        split
    }

    fn split_pair(&mut self, left: Formula, right: Formula, position: Position, join: Join) -> Split {
        let (left, right) = (self.split(left, position), self.split(right, position));
        let mut cases: Vec<_> = left.cases.iter().chain(&right.cases).map(|it| it.0).collect();
        cases.sort();
        cases.dedup();
        Split {
            cases: cases.iter().map(|&case| (case, join(self, left.case(case), right.case(case)))).collect(),
            otherwise: join(self, left.otherwise, right.otherwise),
        }
    }

    /// Whether some value fits `next` and `rest`, and none of the parts of the cover.
    fn search(
        &mut self,
        next: Formula,
        rest: Formula,
        mut cover: Vec<Formula>,
        tried: &mut FxHashSet<(Formula, Formula, Vec<Formula>)>,
    ) -> Result<bool, TooLarge> {
        self.step()?;
        cover.retain(|&part| part != Formula::NEVER);
        if cover.is_empty() || cover.contains(&Formula::ALWAYS) {
            return Ok(cover.is_empty());
        }
        grow(|| match self.node(next).form {
            Form::Constant(_) if rest == Formula::ALWAYS => {
                let covered = self.union(&cover);
                Ok(!self.is_total(covered)?)
            }
            Form::Constant(_) => self.search(rest, Formula::ALWAYS, cover, tried),
            Form::Is(position, case, arguments) => {
                cover.iter_mut().for_each(|part| *part = self.split(*part, position).case(case));
                self.search(arguments, rest, cover, tried)
            }
            Form::Both(left, right) => {
                let rest = self.both(right, rest);
                self.search(left, rest, cover, tried)
            }
            Form::Either(left, right) => Ok(tried.insert((next, rest, cover.clone()))
                && (self.search(left, rest, cover.clone(), tried)?
                    || self.search(right, rest, cover, tried)?)),
        })
    }

    fn step(&mut self) -> Result<(), TooLarge> {
        self.steps += NODE_COST;
        if self.steps > self.limit { Err(TooLarge) } else { Ok(()) }
    }

    fn are_apart(&self, left: Formula, right: Formula) -> bool {
        let (left, right) = (self.node(left), self.node(right));
        left.last < right.first || right.last < left.first
    }

    /// Of the parts of a cover, the largest first.
    fn union(&mut self, parts: &[Formula]) -> Formula {
        parts.iter().rfold(Formula::NEVER, |later, &earlier| self.either(earlier, later))
    }

    fn balanced(&mut self, formulas: &[Formula], unit: Formula, join: Join) -> Formula {
        if formulas.len() <= 1 {
            return formulas.first().copied().unwrap_or(unit);
        }
        let (left, right) = formulas.split_at(formulas.len() / 2);
        let (left, right) = (self.balanced(left, unit, join), self.balanced(right, unit, join));
        join(self, left, right)
    }

    fn both(&mut self, left: Formula, right: Formula) -> Formula {
        match (left, right) {
            (Formula::NEVER, _) | (_, Formula::NEVER) => Formula::NEVER,
            (Formula::ALWAYS, other) | (other, Formula::ALWAYS) => other,
            _ => {
                let ((tests, position), (more, _)) = (self.node(left).shortest, self.node(right).shortest);
                self.pair(Form::Both(left, right), left, right, (tests + more, position))
            }
        }
    }

    fn either(&mut self, left: Formula, right: Formula) -> Formula {
        match (left, right) {
            (Formula::ALWAYS, _) | (_, Formula::ALWAYS) => Formula::ALWAYS,
            (Formula::NEVER, other) | (other, Formula::NEVER) => other,
            _ if left == right => left,
            _ => {
                let shortest = self.node(left).shortest.min(self.node(right).shortest);
                self.pair(Form::Either(left, right), left, right, shortest)
            }
        }
    }

    fn pair(&mut self, form: Form, left: Formula, right: Formula, shortest: (u32, Position)) -> Formula {
        let (left, right) = (self.node(left), self.node(right));
        self.intern(form, left.first.min(right.first), left.last.max(right.last), shortest)
    }

    fn intern(&mut self, form: Form, first: Position, last: Position, shortest: (u32, Position)) -> Formula {
        *self.by_form.entry(form).or_insert_with(|| {
            self.steps += NODE_COST;
            self.nodes.push(Node { form, first, last, shortest, is_total: None });
            Formula(self.nodes.len() as u32 - 1)
        })
    }

    fn node(&self, formula: Formula) -> Node {
        self.nodes[formula.0 as usize]
    }
}

type Join = fn(&mut Formulas, Formula, Formula) -> Formula;

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    const WIDTH: u32 = 4;
    const CASES: u32 = 3;
    /// One bit for each value.
    const ALL_VALUES: u128 = (1 << CASES.pow(WIDTH)) - 1;

    /// A formula on these positions, and the values that fit it.
    fn random(formulas: &mut Formulas, rng: &mut Rng, positions: &[u32]) -> (Formula, u128) {
        match (positions, rng.u8(..6)) {
            (_, 0) => {
                let (left, right) = (random(formulas, rng, positions), random(formulas, rng, positions));
                (formulas.any_of(&[left.0, right.0]), left.1 | right.1)
            }
            ([_], 1 | 2) => (Formula::ALWAYS, ALL_VALUES),
            (&[position], _) => {
                let case = rng.u32(..CASES);
                let values =
                    (0..CASES.pow(WIDTH)).filter(|value| value / CASES.pow(position) % CASES == case);
                let formula = formulas.is(Position(position), case, CASES as usize, Formula::ALWAYS);
                (formula, values.map(|value| 1 << value).sum())
            }
            _ => {
                let (left, right) = positions.split_at(rng.usize(1..positions.len()));
                let (left, right) = (random(formulas, rng, left), random(formulas, rng, right));
                (formulas.all_of(&[left.0, right.0]), left.1 & right.1)
            }
        }
    }

    #[test]
    fn answers_agree_with_trying_every_value() {
        for seed in 0..500 {
            let (mut rng, mut formulas) = (Rng::with_seed(seed), Formulas::new());
            let (mut cover, mut covered) = (Cover::default(), 0);
            while covered != ALL_VALUES {
                let mut positions: Vec<_> = (0..WIDTH).collect();
                rng.shuffle(&mut positions);
                let (arm, values) = random(&mut formulas, &mut rng, &positions);
                assert_eq!(formulas.is_useful(arm, &cover).unwrap(), values & !covered != 0, "seed {seed}");
                cover.add(&mut formulas, arm);
                covered |= values;
                let all = cover.formula(&mut formulas);
                assert_eq!(formulas.is_total(all).unwrap(), covered == ALL_VALUES, "seed {seed}");
            }
        }
    }
}
