//! Makes an innermost loop end in its test, so that a round takes one branch and no jump.

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive::{self, IntAdd, IntLess, IntLessOrEqual, IntNotEqual};

use super::duplicate::{Duplication, duplicate};
use super::remove_dead_code;
use crate::middle::{
    Atom, BlockId, Body, Loop, Operation, Position, Representation, Statement, Terminator, Variable,
};

/// The greatest size of a header that is copied.
const LARGEST_TEST: usize = 8;
/// How many blocks above a loop are searched for the test that lets it start.
const FURTHEST_GUARD: usize = 4;

pub fn invert_loops(body: &mut Body) {
    let loops = body.innermost_loops();
    if loops.is_empty() {
        return;
    }
    let original = body.clone();
    let finder = Finder {
        body: &original,
        definitions: original.definitions(),
        predecessors: original.predecessors(),
    };
    let (is_cold, mut duplications) = (body.cold_blocks(), Vec::new());
    for found in loops.into_iter().filter(|found| found.latches.len() == 1 && !is_cold[found.header()]) {
        if let Some(counter) = finder.counter(&found) {
            step_before_test(body, counter);
        } else if finder.is_tested_first(&found, &is_cold) {
            duplications.push(Duplication {
                blocks: vec![found.header()],
                entries: found.entries,
                copies: 1,
            });
        }
    }
    duplicate(body, duplications);
    remove_dead_code(body);
}

/// The end of a `for` loop, which goes on `if count < last` with `count + 1`.
struct Counter {
    entry: BlockId,
    test: BlockId,
    latch: BlockId,
    /// The index of `count` among the header's parameters.
    index: usize,
    count: Atom,
    /// `last`, as an atom and a constant.
    last: (Atom, i64),
    /// The first count and `last`, unless the first is known to be no greater.
    unordered: Option<[Atom; 2]>,
}

/// Once `last` is at least the first count, the count never passes it. So the loop may as well go on
/// `if count + 1 != last + 1`, even where that wraps. The old count is then dead at the test, and one
/// register holds both.
fn step_before_test(
    body: &mut Body,
    Counter { entry, test, latch, index, count, mut last, unordered }: Counter,
) {
    if let Some(bounds @ [low, high]) = unordered {
        let is_less = body.add_statement(
            entry,
            Operation::Primitive(IntLess),
            bounds.into(),
            Representation::IMMEDIATE,
            Position::NONE,
        );
        last = (
            body.add_statement(
                entry,
                Operation::Select,
                vec![is_less, high, low],
                Representation::IMMEDIATE,
                Position::NONE,
            ),
            0,
        );
    }
    let mut operate = |block, primitive, operands: [Atom; 2]| {
        body.add_statement(
            block,
            Operation::Primitive(primitive),
            operands.into(),
            Representation::IMMEDIATE,
            Position::NONE,
        )
    };
    let stop = match last {
        (base, -1) => base,
        (Atom::Int(0), constant) => Atom::wrapped(constant + 1),
        (base, constant) => operate(entry, IntAdd, [base, Atom::wrapped(constant + 1)]),
    };
    let next = operate(test, IntAdd, [count, Atom::Int(1)]);
    let goes_on = operate(test, IntNotEqual, [next, stop]);
    if let Terminator::Branch(condition, ..) = &mut body.blocks[test].terminator {
        *condition = goes_on;
    }
    if let Terminator::Jump(_, arguments) = &mut body.blocks[latch].terminator {
        arguments[index] = next;
    }
}

struct Finder<'a> {
    body: &'a Body,
    definitions: SecondaryMap<Variable, Option<&'a Statement>>,
    predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
}

impl Finder<'_> {
    fn counter(&self, found: &Loop) -> Option<Counter> {
        let (&[entry], &[latch]) = (&found.entries[..], &found.latches[..]) else { return None };
        let (test, IntLess, [count, last]) = self.guard(latch)? else { return None };
        let index = self.body.arguments(found.header()).iter().position(|&parameter| parameter == count)?;
        let passed = |block: BlockId| match &self.body.blocks[block].terminator {
            Terminator::Jump(_, arguments) => Some(arguments[index]),
            _ => None,
        };
        let is_invariant = !matches!(last, Atom::Global(_))
            && !found
                .members(self.body)
                .flat_map(|block| block.variables())
                .any(|it| last.variable() == Some(it));
        let first = passed(entry)?;
        let unordered = (!self.starts_within(entry, self.sum(first), last)).then_some([first, last]);
        (is_invariant && self.sum(passed(latch)?) == (count, 1)).then(|| Counter {
            entry,
            test,
            latch,
            index,
            count,
            last: self.sum(last),
            unordered,
        })
    }

    /// Whether the first count is at most the last, in a block.
    fn starts_within(&self, entry: BlockId, first: (Atom, i64), last: Atom) -> bool {
        if let ((Atom::Int(0), first), Atom::Int(last)) = (first, last) {
            return first <= last;
        }
        let above = |&block: &BlockId| {
            self.predecessors[block].first().copied().filter(|_| self.predecessors[block].len() == 1)
        };
        let mut guards =
            std::iter::successors(Some(entry), above).take(FURTHEST_GUARD).filter_map(|it| self.guard(it));
        guards.any(|(_, comparison, [low, high])| {
            let (base, constant) = self.sum(low);
            high == last && first == (base, constant + i64::from(comparison == IntLess))
        })
    }

    /// If a block runs just when an order holds: the block that tests it, and the test.
    fn guard(&self, block: BlockId) -> Option<(BlockId, Primitive, [Atom; 2])> {
        let &[test] = &self.predecessors[block][..] else { return None };
        let Terminator::Branch(condition, then, _) = self.body.blocks[test].terminator else { return None };
        let statement = self.definitions[condition.variable()?].filter(|_| then == block)?;
        match (statement.operation, &statement.operands[..]) {
            (Operation::Primitive(order @ (IntLess | IntLessOrEqual)), &[low, high]) => {
                Some((test, order, [low, high]))
            }
            _ => None,
        }
    }

    /// An integer as an atom plus a constant.
    fn sum(&self, atom: Atom) -> (Atom, i64) {
        let made = atom.variable().and_then(|variable| self.definitions[variable]);
        match (atom, made.map(|made| (made.operation, &made.operands[..]))) {
            (Atom::Int(value), _) => (Atom::Int(0), value),
            (_, Some((Operation::Primitive(IntAdd), &[base @ Atom::Variable(_), Atom::Int(step)]))) => {
                (base, step)
            }
            _ => (atom, 0),
        }
    }

    /// Whether a round starts with a short test for the usual way out, and does not end in one.
    fn is_tested_first(&self, found: &Loop, is_cold: &SecondaryMap<BlockId, bool>) -> bool {
        let leaves = |id: BlockId| match self.body.blocks[id].terminator {
            Terminator::Branch(_, then, otherwise) => {
                [then, otherwise].into_iter().any(|next| !found.contains(next) && !is_cold[next])
            }
            _ => false,
        };
        let latch = found.latches[0];
        let ends_in_test = self.body.blocks[latch].statements.is_empty()
            && matches!(self.predecessors[latch][..], [test] if leaves(test));
        leaves(found.header()) && self.body.blocks[found.header()].size() <= LARGEST_TEST && !ends_in_test
    }
}
