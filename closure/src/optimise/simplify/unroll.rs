//! Unrolls a short loop whose rounds can be counted now: one over a constant range, or over a list that
//! is made in plain sight. The copies are left for the simplifier to fold, which also drops the loop.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Round;
use super::fold::fold_primitive;
use crate::middle::{Atom, BlockId, Body, Head, Loop, Operation, Statement, Terminator, Variable};
use crate::optimise::local::{Duplication, duplicate};

const MOST_ROUNDS: usize = 17;
/// The greatest size of all the rounds together. Beside a call, little is saved.
const LARGEST: usize = 200;
const LARGEST_WITH_CALLS: usize = 60;

impl Round<'_> {
    /// Says whether anything changed.
    pub fn unroll_loops(&mut self, body: &mut Body) -> bool {
        let loops = body.innermost_loops();
        if loops.is_empty() {
            return false;
        }
        let (dominators, definitions, is_cold) = (body.dominators(), body.definitions(), body.cold_blocks());
        let mut duplications = Vec::new();
        for found in loops.into_iter().filter(|found| !is_cold[found.header()]) {
            let largest = if found.has_calls(body) { LARGEST_WITH_CALLS } else { LARGEST };
            let (size, spine) = (found.size(body).max(1), found.spine(&dominators));
            let mut run = Run { round: self, body, definitions: &definitions, values: FxHashMap::default() };
            if let Some(copies) = run.count(&found, &spine, MOST_ROUNDS.min(largest / size))
                && self.spend(copies * size)
            {
                duplications.push(Duplication { blocks: found.blocks, entries: found.entries, copies });
            }
        }
        duplicate(body, duplications)
    }
}

/// A run of a loop, on what is known of its values.
struct Run<'a> {
    round: &'a Round<'a>,
    body: &'a Body,
    definitions: &'a SecondaryMap<Variable, Option<&'a Statement>>,
    /// For the variables of the loop: `None` if the value is not known.
    values: FxHashMap<Variable, Option<Atom>>,
}

impl Run<'_> {
    /// How often the header runs, if that is sure to be at most `limit`.
    fn count(&mut self, found: &Loop, spine: &[BlockId], limit: usize) -> Option<usize> {
        self.values.extend(found.members(self.body).flat_map(|block| block.variables()).map(|it| (it, None)));
        let mut sources = &found.entries;
        for rounds in 1..=limit {
            let parameters = &self.body.blocks[found.header()].parameters;
            let passed: Vec<_> = (0..parameters.len()).map(|index| self.passed(sources, index)).collect();
            if passed.iter().all(Option::is_none) {
                return None;
            }
            self.values.extend(parameters.iter().copied().zip(passed));
            for block in spine.iter().map(|&id| &self.body.blocks[id]) {
                for statement in &block.statements {
                    self.values.insert(statement.result, self.evaluate(statement));
                }
                if self.choice(&block.terminator).is_some_and(|next| !found.contains(next)) {
                    return Some(rounds);
                }
            }
            sources = &found.latches;
        }
        None
    }

    /// The value that all these blocks pass for a parameter.
    fn passed(&self, sources: &[BlockId], index: usize) -> Option<Atom> {
        let mut values = sources.iter().map(|&source| match &self.body.blocks[source].terminator {
            Terminator::Jump(_, arguments) => self.value(arguments[index]),
            _ => None,
        });
        let first = values.next()?;
        first.filter(|_| values.all(|other| other == first))
    }

    /// Finds only what the simplifier will.
    fn evaluate(&self, statement: &Statement) -> Option<Atom> {
        let operands: Vec<_> = statement.operands.iter().map(|&it| self.value(it)).collect::<Option<_>>()?;
        match (statement.operation, &operands[..]) {
            (Operation::Primitive(primitive), _) => fold_primitive(primitive, &operands),
            (Operation::IsBlock, [Atom::Int(_)]) => Some(Atom::truth(false)),
            (Operation::IsBlock, &[whole]) => self.block_of(whole).map(|_| Atom::truth(true)),
            (Operation::Field(shape, index), &[whole]) => {
                let (_, parts) = self.block_of(whole).filter(|block| block.0 == Head::Data(shape))?;
                parts.get(index as usize).copied()
            }
            _ => None,
        }
    }

    fn choice(&self, terminator: &Terminator) -> Option<BlockId> {
        let Atom::Int(value) = self.value(terminator.subject()?)? else { return None };
        match *terminator {
            Terminator::Branch(_, then, otherwise) => Some(if value != 0 { then } else { otherwise }),
            Terminator::Switch(_, ref cases, default) => {
                Some(cases.iter().find(|case| case.0 == value).map_or(default, |case| case.1))
            }
            _ => None,
        }
    }

    fn value(&self, atom: Atom) -> Option<Atom> {
        atom.variable().and_then(|variable| self.values.get(&variable)).copied().unwrap_or(Some(atom))
    }

    fn block_of(&self, atom: Atom) -> Option<(Head, &[Atom])> {
        match atom.variable().and_then(|variable| self.definitions[variable]) {
            Some(Statement { operation: Operation::Make(head), operands, .. }) => Some((*head, operands)),
            _ => self.round.statics.block_of(self.round.program, atom),
        }
    }
}
