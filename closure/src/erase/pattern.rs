//! Pattern matching, by decision trees, as in Maranget's "Compiling pattern matching to good decision
//! trees". A tree copies the rows that do not care about a test into every branch. Once that has used
//! up a budget, such rows wait in a shared fallback instead, so the code stays linear in the patterns.

use std::collections::BTreeMap;

use r1ml_fc::{Arm, Constructor, Literal, Pattern, Primitive, Term, Type, Variable};
use rustc_hash::FxHashMap;

use super::term::layout;
use super::{Destination, Eraser, exception};
use crate::deeper;
use crate::middle::{Atom, BlockId, Operation, Representation, Shape, Terminator};

/// What is left to match of one alternative of an arm.
#[derive(Clone)]
struct Row<'a> {
    /// The last is the next.
    tests: Vec<(Atom, &'a Pattern<'a>)>,
    bound: Vec<(Variable, Atom)>,
    /// Takes the values of all the variables, in ascending order of variable.
    target: BlockId,
}

/// What a test tells apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Case<'a> {
    Immediate(i64),
    Block(i64),
    String(&'a [u8]),
    Exception(Variable),
}

/// Where to go if no row fits. `None` if one must.
type Fallback = Option<BlockId>;

/// The fields already loaded in the current block.
type Loaded = FxHashMap<(Atom, usize), Atom>;

impl<'a> Eraser<'a> {
    pub(super) fn matching(&mut self, subject: Atom, arms: &'a [Arm<'a>], destination: Destination) {
        // A guard that fails starts again from the next arm.
        let mut runs = arms.split_inclusive(|arm| arm.guard.is_some()).peekable();
        while let Some(run) = runs.next() {
            let fallback = runs.peek().map(|_| self.block([]));
            let targets: Vec<_> = run.iter().map(|arm| self.target(arm.pattern)).collect();
            let rows = run.iter().zip(&targets).map(|(arm, target)| Row::new(subject, arm.pattern, target.0));
            self.decide(rows.collect(), fallback, &mut (64 + 8 * run.len()));
            for (arm, (block, variables)) in run.iter().zip(targets) {
                self.frame.current = block;
                self.frame.values.extend(variables.into_iter().zip(self.frame.body.arguments(block)));
                if let Some(guard) = arm.guard {
                    let holds = self.value_as(guard, Representation::IMMEDIATE);
                    self.require(holds, |this| this.fall_back(fallback));
                }
                self.deliver(arm.body, destination);
            }
            self.frame.current = fallback.unwrap_or(self.frame.current);
        }
    }

    /// A block that takes the variables of a pattern, and those variables.
    fn target(&mut self, pattern: &'a Pattern<'a>) -> (BlockId, Vec<Variable>) {
        let block = self.block([]);
        let variables = variables(pattern);
        for (&variable, ty) in &variables {
            self.representations[variable] = self.representation(ty);
            self.frame.body.add_parameter(block, self.representations[variable]);
        }
        (block, variables.into_keys().collect())
    }

    fn fall_back(&mut self, fallback: Fallback) {
        self.end(fallback.map_or(Terminator::Unreachable, |block| Terminator::Jump(block, Vec::new())));
    }

    /// Ends the current block with a jump to the target of the first row that fits.
    fn decide(&mut self, rows: Vec<Row<'a>>, fallback: Fallback, budget: &mut usize) {
        let mut rows = self.normalise(rows, budget);
        rows.reverse();
        while let Some(first) = rows.last() {
            let Some(&(subject, pattern)) = first.tests.last() else {
                let mut first = rows.pop().expect("there is a first row");
                first.bound.sort_unstable_by_key(|bound| bound.0);
                return self.end(Terminator::Jump(first.target, first.bound.iter().map(|it| it.1).collect()));
            };
            let count = rows_to_test(&rows, subject, pattern, budget);
            let tested: Vec<_> = rows.drain(rows.len() - count..).rev().collect();
            let next = if rows.is_empty() { fallback } else { Some(self.block([])) };
            deeper(|| match pattern {
                Pattern::Or(_) => self.alternatives(tested, next, budget),
                _ => self.test(subject, pattern, tested, next, budget),
            });
            match next {
                Some(next) if !rows.is_empty() => self.frame.current = next,
                _ => return,
            }
        }
        self.fall_back(fallback);
    }

    /// Leaves only tests that can fail, and drops the rows after one that cannot.
    fn normalise(&mut self, mut pending: Vec<Row<'a>>, budget: &mut usize) -> Vec<Row<'a>> {
        let (mut rows, mut loaded) = (Vec::new(), Loaded::default());
        pending.reverse();
        'rows: while let Some(mut row) = pending.pop() {
            let mut refutable = Vec::new();
            while let Some((subject, pattern)) = row.tests.pop() {
                match *pattern {
                    Pattern::Wildcard => {}
                    Pattern::Bind(variable, _, inner) => {
                        row.bound.push((variable, subject));
                        row.tests.push((subject, inner));
                    }
                    Pattern::Parts(parts) => self.descend(
                        &mut row,
                        (subject, None),
                        Shape::Tuple,
                        parts.iter().copied(),
                        &mut loaded,
                    ),
                    Pattern::Construct(Constructor { arities: [_], .. }, parts) => self.descend(
                        &mut row,
                        (subject, None),
                        Shape::Tuple,
                        parts.iter().copied().enumerate(),
                        &mut loaded,
                    ),
                    Pattern::View { variable, conversion, pattern } => {
                        self.bind(variable, subject, Representation::ANY);
                        let is_same =
                            matches!(*conversion.erased(), Term::Variable(read, _) if read == variable);
                        row.tests.push((if is_same { subject } else { self.value(conversion) }, pattern));
                    }
                    Pattern::Or(alternatives)
                        if row.tests.len() + refutable.len() == 0 || spend(budget, alternatives.len()) =>
                    {
                        for alternative in alternatives.iter().rev() {
                            let mut row = row.clone();
                            row.tests.push((subject, alternative));
                            row.tests.extend(refutable.iter().rev());
                            pending.push(row);
                        }
                        continue 'rows;
                    }
                    _ => refutable.push((subject, pattern)),
                }
            }
            let always_fits = refutable.is_empty();
            refutable.reverse();
            rows.push(Row { tests: refutable, ..row });
            if always_fits {
                break;
            }
        }
        rows
    }

    /// Adds the tests of some fields to a row.
    fn descend(
        &mut self,
        row: &mut Row<'a>,
        (whole, tag): (Atom, Option<Atom>),
        shape: Shape,
        parts: impl DoubleEndedIterator<Item = (usize, &'a Pattern<'a>)>,
        loaded: &mut Loaded,
    ) {
        for (index, pattern) in parts.rev().filter(|part| !matches!(part.1, Pattern::Wildcard)) {
            let representation = match *pattern {
                Pattern::Bind(_, ty, _) => self.representation(ty),
                _ => Representation::ANY,
            };
            let part = loaded.entry((whole, index)).or_insert_with(|| {
                let operands = [whole].into_iter().chain(tag).collect();
                self.emit(Operation::Field(shape, index as u32), operands, representation)
            });
            row.tests.push((*part, pattern));
        }
    }

    /// Matches one row whose next test is an `Or`, without copying the rest of it.
    fn alternatives(&mut self, mut rows: Vec<Row<'a>>, fallback: Fallback, budget: &mut usize) {
        let (subject, pattern) = rows[0].tests.pop().expect("the row has a test");
        let (join, variables) = self.target(pattern);
        self.decide(vec![Row::new(subject, pattern, join)], fallback, budget);
        self.frame.current = join;
        rows[0].bound.extend(variables.into_iter().zip(self.frame.body.arguments(join)));
        self.decide(rows, fallback, budget);
    }

    /// Branches on the subject, of which `example` is one case.
    fn test(
        &mut self,
        subject: Atom,
        example: &'a Pattern<'a>,
        rows: Vec<Row<'a>>,
        fallback: Fallback,
        budget: &mut usize,
    ) {
        let mut branches: BTreeMap<Case, Vec<Row>> = BTreeMap::new();
        let mut others = Vec::new();
        for row in rows {
            if let Some((_, case)) = row.case(subject) {
                branches.entry(case).or_insert_with(|| others.clone()).push(row);
            } else {
                branches.values_mut().chain([&mut others]).for_each(|rows| rows.push(row.clone()));
            }
        }
        let cases: Vec<_> = branches.keys().map(|&case| (case, self.block([]))).collect();
        let default = (fallback.is_some() || !others.is_empty()).then(|| self.block([]));
        self.dispatch(subject, example, &cases, default);

        for ((_, block), mut rows) in cases.into_iter().zip(branches.into_values()) {
            self.frame.current = block;
            let mut loaded = Loaded::default();
            for row in &mut rows {
                let Some((position, _)) = row.case(subject) else { continue };
                let ((shape, first), tag, parts) = match *row.tests.remove(position).1 {
                    Pattern::Construct(constructor, parts) => (layout(constructor), None, parts),
                    Pattern::Exception(tag, parts) => {
                        ((exception::SHAPE, exception::FIRST_ARGUMENT), Some(self.frame.values[&tag]), parts)
                    }
                    _ => continue,
                };
                let parts = parts.iter().enumerate().map(|(index, &part)| (first + index, part));
                self.descend(row, (subject, tag), shape, parts, &mut loaded);
            }
            self.decide(rows, fallback, budget);
        }
        if let Some(default) = default {
            self.frame.current = default;
            self.decide(others, fallback, budget);
        }
    }

    fn dispatch(&mut self, subject: Atom, example: &Pattern, cases: &[(Case, BlockId)], default: Fallback) {
        let (mut immediates, mut blocks) = (Vec::new(), Vec::new());
        for &(case, target) in cases {
            let (compare, operands) = match case {
                Case::Immediate(value) | Case::Block(value) => {
                    (if case == Case::Block(value) { &mut blocks } else { &mut immediates })
                        .push((value, target));
                    continue;
                }
                Case::String(text) => {
                    (Primitive::StringEqual, vec![subject, self.program.constants.string(text)])
                }
                Case::Exception(tag) => {
                    (Primitive::IntEqual, vec![self.tag_of(subject), self.frame.values[&tag]])
                }
            };
            let (fits, next) = (self.operate(compare, operands), self.block([]));
            self.end(Terminator::Branch(fits, target, next));
            self.frame.current = next;
        }
        match *example {
            Pattern::Construct(constructor, _) => {
                self.discriminate(subject, constructor, immediates, blocks, default)
            }
            Pattern::Literal(Literal::Bool(_)) if immediates.len() == 2 => {
                self.switch(subject, immediates, None)
            }
            _ => self.switch(subject, immediates, default),
        }
    }

    fn discriminate(
        &mut self,
        subject: Atom,
        constructor: &Constructor,
        immediates: Vec<(i64, BlockId)>,
        blocks: Vec<(i64, BlockId)>,
        default: Fallback,
    ) {
        let constants = constructor.arities.iter().filter(|&&arity| arity == 0).count();
        let immediate_default = default.filter(|_| immediates.len() < constants);
        let block_default = default.filter(|_| blocks.len() < constructor.arities.len() - constants);
        if blocks.is_empty() && block_default.is_none() {
            return self.switch(subject, immediates, immediate_default);
        }
        if !immediates.is_empty() || immediate_default.is_some() {
            let is_block = self.emit(Operation::IsBlock, vec![subject], Representation::IMMEDIATE);
            self.require(is_block, |this| this.switch(subject, immediates, immediate_default));
        }
        let tag = match layout(constructor) {
            _ if blocks.len() + usize::from(block_default.is_some()) == 1 => Atom::Undefined,
            (_, 0) => self.emit(Operation::Tag, vec![subject], Representation::IMMEDIATE),
            (shape, _) => self.field(subject, shape, 0, Representation::IMMEDIATE),
        };
        self.switch(tag, blocks, block_default);
    }

    fn switch(&mut self, value: Atom, mut cases: Vec<(i64, BlockId)>, default: Fallback) {
        let default = default.or_else(|| cases.pop().map(|case| case.1));
        if !cases.is_empty() {
            let rest = self.block([]);
            self.end(Terminator::Switch(value, cases, rest));
            self.frame.current = rest;
        }
        self.fall_back(default);
    }
}

impl<'a> Row<'a> {
    fn new(subject: Atom, pattern: &'a Pattern<'a>, target: BlockId) -> Row<'a> {
        Row { tests: vec![(subject, pattern)], bound: Vec::new(), target }
    }

    /// The case that the row asks of a subject, and the position of that test.
    fn case(&self, subject: Atom) -> Option<(usize, Case<'a>)> {
        let position = self.tests.iter().rposition(|test| test.0 == subject)?;
        let case = match *self.tests[position].1 {
            Pattern::Literal(Literal::Bool(value)) => Case::Immediate(value.into()),
            Pattern::Literal(Literal::Char(value)) => Case::Immediate(value.into()),
            Pattern::Literal(Literal::Int(value)) => Case::Immediate(value),
            Pattern::Literal(Literal::String(text)) => Case::String(text),
            Pattern::Construct(constructor, []) => Case::Immediate(constructor.index as i64),
            Pattern::Construct(constructor, _) => Case::Block(constructor.index as i64),
            Pattern::Exception(tag, _) => Case::Exception(tag),
            _ => return None,
        };
        Some((position, case))
    }
}

/// How many rows, from the first, which stands last, take part in one test of the subject.
fn rows_to_test(rows: &[Row], subject: Atom, pattern: &Pattern, budget: &mut usize) -> usize {
    // Two variables may hold one tag, so an exception that is one may also be another.
    if matches!(pattern, Pattern::Or(_) | Pattern::Exception(..)) {
        return 1;
    }
    let (mut cases, mut others) = (0, 0);
    let takes_part = |row: &&Row| {
        let has_case = row.case(subject).is_some();
        *(if has_case { &mut cases } else { &mut others }) += 1;
        spend(budget, if has_case { others } else { cases })
    };
    rows.iter().rev().take_while(takes_part).count()
}

fn spend(budget: &mut usize, cost: usize) -> bool {
    budget.checked_sub(cost).inspect(|&left| *budget = left).is_some()
}

fn variables<'a>(pattern: &'a Pattern<'a>) -> BTreeMap<Variable, &'a Type<'a>> {
    let (mut variables, mut pending) = (BTreeMap::new(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        match *pattern {
            Pattern::Wildcard | Pattern::Literal(_) => {}
            Pattern::Bind(variable, ty, inner) => {
                variables.insert(variable, ty);
                pending.push(inner);
            }
            Pattern::Parts(parts) => pending.extend(parts.iter().map(|part| part.1)),
            Pattern::Construct(_, parts) | Pattern::Exception(_, parts) => pending.extend(parts),
            Pattern::Or(alternatives) => pending.extend(alternatives.first()),
            Pattern::View { pattern, .. } => pending.push(pattern),
        }
    }
    variables
}
