//! Pattern matching, by decision trees, as in Maranget's "Compiling pattern matching to good decision
//! trees". A tree copies the rows that do not care about a test into every branch, and the rest of a row
//! for each of its alternatives. Copies are paid for from a budget, by their size. Past that, such rows
//! wait in a shared fallback and alternatives meet again, so the code stays linear in the patterns.

mod row;

use std::collections::BTreeMap;

use r1ml_fc::{Arm, Constructor, Literal, Pattern, Primitive, Type, Variable};
use rustc_hash::FxHashMap;

use self::row::{Branches, Budget, Case, Row, alternatives, nodes, switch_cases, through_casts};
use super::term::layout;
use super::{Destination, Eraser, exception};
use crate::deeper;
use crate::middle::{Atom, BlockId, Operation, Representation, Shape, Terminator};
use crate::position::Role;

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
            let rows: Vec<_> = rows.collect();
            let mut budget = Budget::new(&rows);
            self.decide(rows, fallback, &mut budget);
            for (arm, (block, variables)) in run.iter().zip(targets) {
                self.frame.current = block;
                self.nested(|this| {
                    for (variable, value) in variables.into_iter().zip(this.frame.body.arguments(block)) {
                        this.frame.values.insert(variable, value);
                        this.reveal(variable, value, Role::Variable);
                    }
                    if let Some(guard) = arm.guard {
                        let holds = this.value_as(guard, Representation::IMMEDIATE);
                        this.require(holds, |this| this.fall_back(fallback));
                    }
                    this.deliver(arm.body, destination);
                });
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
            self.note_type(variable, ty);
            self.frame.body.add_parameter(block, self.representations[variable]);
        }
        (block, variables.into_keys().collect())
    }

    fn fall_back(&mut self, fallback: Fallback) {
        self.end(fallback.map_or(Terminator::Unreachable, |block| Terminator::Jump(block, Vec::new())));
    }

    /// Ends the current block with a jump to the target of the first row that fits.
    fn decide(&mut self, rows: Vec<Row<'a>>, fallback: Fallback, budget: &mut Budget) {
        let mut rows = self.normalise(rows, budget);
        rows.reverse();
        while let Some(first) = rows.last() {
            let Some(&(subject, pattern)) = first.tests.last() else {
                let mut first = rows.pop().expect("there is a first row");
                first.bound.sort_unstable_by_key(|bound| bound.0);
                let name =
                    |&(variable, value): &(Variable, Atom)| match self.survey.variables[variable].is_used {
                        true => self.named(value),
                        false => value,
                    };
                let values = first.bound.iter().map(name).collect();
                return self.end(Terminator::Jump(first.target, values));
            };
            let branches = Branches::new(subject, rows.iter().rev(), budget);
            let tested: Vec<_> = rows.drain(rows.len() - branches.row_count.max(1)..).rev().collect();
            let next = if rows.is_empty() { fallback } else { Some(self.block([])) };
            deeper(|| match branches.row_count {
                0 => self.join_alternatives(tested, next, budget),
                _ => self.test((subject, pattern), tested, branches, next, budget),
            });
            match next {
                Some(next) if !rows.is_empty() => self.frame.current = next,
                _ => return,
            }
        }
        self.fall_back(fallback);
    }

    /// Leaves only tests that can fail, and drops the rows after one that cannot.
    fn normalise(&mut self, mut pending: Vec<Row<'a>>, budget: &mut Budget) -> Vec<Row<'a>> {
        let (mut rows, mut loaded) = (Vec::new(), Loaded::default());
        pending.reverse();
        'rows: while let Some(mut row) = pending.pop() {
            let mut refutable = Vec::new();
            while let Some((subject, pattern)) = row.fresh.pop() {
                let pattern = through_casts(pattern);
                match *pattern {
                    Pattern::Wildcard => {}
                    Pattern::Bind(variable, _, inner) => {
                        row.bound.push((variable, subject));
                        row.fresh.push((subject, inner));
                    }
                    Pattern::Parts(parts) => self.descend(
                        &mut row,
                        (subject, None),
                        Shape::Tuple,
                        parts.iter().copied(),
                        &mut loaded,
                    ),
                    Pattern::Construct(Constructor { arities: [1], .. }, parts) => {
                        row.fresh.push((subject, parts[0]))
                    }
                    Pattern::Construct(Constructor { arities: [_], .. }, parts) => {
                        let parts = parts.iter().copied().enumerate();
                        self.descend(&mut row, (subject, None), Shape::Tuple, parts, &mut loaded)
                    }
                    Pattern::View { variable, conversion, pattern } => {
                        self.bind(variable, subject, Representation::ANY);
                        row.fresh.push((self.value(conversion), pattern));
                    }
                    Pattern::Or(alternatives) if switch_cases(pattern).is_none() => {
                        let rest = row.fresh.len() + refutable.len() + row.tests.len();
                        let weight = if rest == 0 { row.bound.len() } else { row.weight };
                        if !budget.spend(weight * (alternatives.len() - 1)) {
                            refutable.push((subject, pattern));
                            continue;
                        }
                        for alternative in alternatives.iter().rev() {
                            let mut row = row.clone();
                            row.fresh.push((subject, alternative));
                            row.fresh.extend(refutable.iter().rev());
                            pending.push(row);
                        }
                        continue 'rows;
                    }
                    _ => refutable.push((subject, pattern)),
                }
            }
            row.tests.extend(refutable.into_iter().rev());
            let always_fits = row.tests.is_empty();
            rows.push(row);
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
            row.fresh.push((*part, pattern));
        }
    }

    /// Matches one row whose next test is an `Or`, without copying the rest of it.
    fn join_alternatives(&mut self, mut rows: Vec<Row<'a>>, fallback: Fallback, budget: &mut Budget) {
        let (subject, pattern) = rows[0].tests.pop().expect("the row has a test");
        let (join, variables) = self.target(pattern);
        self.decide(vec![Row::new(subject, pattern, join)], fallback, budget);
        self.frame.current = join;
        rows[0].bound.extend(variables.into_iter().zip(self.frame.body.arguments(join)));
        self.decide(rows, fallback, budget);
    }

    /// Branches on the subject, which the pattern is one test of.
    fn test(
        &mut self,
        (subject, pattern): (Atom, &'a Pattern<'a>),
        rows: Vec<Row<'a>>,
        branches: Branches<'a>,
        fallback: Fallback,
        budget: &mut Budget,
    ) {
        let example = alternatives(pattern).next().expect("a pattern has an alternative");
        let is_complete = match *example {
            Pattern::Construct(constructor, _) => branches.of_case.len() == constructor.arities.len(),
            Pattern::Literal(Literal::Bool(_)) => branches.of_case.len() == 2,
            _ => false,
        };
        let has_default = !is_complete && (fallback.is_some() || !branches.all[0].rows.is_empty());
        let blocks: Vec<_> = branches.all.iter().map(|_| self.block([])).collect();
        let mut cases = Vec::new();
        for (&case, &branch) in &branches.of_case {
            let mut start = blocks[branch];
            // Only jumps may lead to a shared block.
            if branches.all[branch].case_count > 1 {
                start = self.block([]);
                self.frame.body.blocks[start].terminator = Terminator::Jump(blocks[branch], Vec::new());
            }
            cases.push((case, start));
        }
        self.dispatch(subject, example, &cases, has_default.then_some(blocks[0]));

        // A row is moved into its last branch, and copied into the others.
        let order: Vec<_> = (1..blocks.len()).chain(has_default.then_some(0)).collect();
        let mut rows: Vec<_> = rows.into_iter().map(|row| (Some(row), 0)).collect();
        for &branch in &order {
            branches.all[branch].rows.iter().for_each(|&number| rows[number].1 = branch);
        }
        for branch in order {
            self.frame.current = blocks[branch];
            let take = |&number: &usize| {
                let (row, last) = &mut rows[number];
                if *last == branch { row.take() } else { row.clone() }
            };
            let mut own: Vec<_> = branches.all[branch].rows.iter().filter_map(take).collect();
            let mut loaded = Loaded::default();
            own.iter_mut().for_each(|row| self.pass_test(row, subject, &mut loaded));
            self.decide(own, fallback, budget);
        }
    }

    /// Replaces the row's test of the subject, if it has one, by the tests of the arguments.
    fn pass_test(&mut self, row: &mut Row<'a>, subject: Atom, loaded: &mut Loaded) {
        let Some(position) = row.test_of(subject) else { return };
        let ((shape, first), tag, parts) = match *row.tests.remove(position).1 {
            Pattern::Construct(constructor, parts) => (layout(constructor), None, parts),
            Pattern::Exception(tag, parts) => {
                ((exception::SHAPE, exception::FIRST_ARGUMENT), Some(self.frame.values[&tag]), parts)
            }
            _ => return,
        };
        let parts = parts.iter().enumerate().map(|(index, &part)| (first + index, part));
        self.descend(row, (subject, tag), shape, parts, loaded);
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

fn variables<'a>(pattern: &'a Pattern<'a>) -> BTreeMap<Variable, &'a Type<'a>> {
    let binding = |node: &Pattern<'a>| {
        if let Pattern::Bind(variable, ty, _) = *node { Some((variable, ty)) } else { None }
    };
    nodes(pattern, |_| 1).filter_map(binding).collect()
}
