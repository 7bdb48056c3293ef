//! Proves that an index is within a length that is not known, which intervals cannot.
//!
//! Each bound is proved on demand, by a short search back through definitions, the branches taken and
//! induction over loops, as in Bodík, Gupta and Sarkar, "ABCD: eliminating array bounds checks on
//! demand". Integers wrap, so a sum counts only if it is shown not to.

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive::*;
use rustc_hash::FxHashMap;

use super::interval::Interval;
use crate::graph::Dominators;
use crate::middle::{Atom, BlockId, Body, Operation, Statement, Terminator, Variable};

const MOST_STEPS: usize = 64;
/// No length, and no constant that takes part in a proof, is further from 0.
const HUGE: i64 = 1 << 48;

#[derive(Clone, Copy, PartialEq)]
enum Claim {
    AtLeast(i64),
    AtMost(i64),
    /// At most the length of this array or string, plus a constant.
    Within(Atom, i64),
}

/// Says that an atom is at most, or at least, `other` plus `offset`, in the blocks that one dominates.
#[derive(Clone, Copy)]
struct Bound {
    block: BlockId,
    other: Atom,
    offset: i64,
}

pub struct Prover<'a> {
    /// What each variable can be anywhere.
    intervals: &'a dyn Fn(Variable) -> Interval,
    dominators: Dominators<BlockId>,
    definitions: SecondaryMap<Variable, Option<&'a Statement>>,
    homes: SecondaryMap<Variable, BlockId>,
    incoming: SecondaryMap<Variable, Vec<(BlockId, Atom)>>,
    upper: FxHashMap<Atom, Vec<Bound>>,
    lower: FxHashMap<Atom, Vec<Bound>>,
    /// What is assumed of the loop parameters on the path of the search.
    hypotheses: Vec<(Variable, Claim)>,
    steps: usize,
}

impl<'a> Prover<'a> {
    pub fn new(body: &'a Body, intervals: &'a dyn Fn(Variable) -> Interval) -> Prover<'a> {
        let mut prover = Prover {
            intervals,
            dominators: body.dominators(),
            definitions: body.definitions(),
            homes: body.homes(),
            incoming: SecondaryMap::new(),
            upper: FxHashMap::default(),
            lower: FxHashMap::default(),
            hypotheses: Vec::new(),
            steps: 0,
        };
        for (id, block) in body.blocks.iter() {
            match &block.terminator {
                Terminator::Jump(target, arguments) => {
                    for (&parameter, &argument) in body.blocks[*target].parameters.iter().zip(arguments) {
                        prover.incoming[parameter].push((id, argument));
                    }
                }
                &Terminator::Branch(condition, then, otherwise) => match prover.operation(condition) {
                    Some((Operation::Primitive(test @ (IntLess | IntLessOrEqual)), &[left, right])) => {
                        prover.order(then, left, right, i64::from(test == IntLess));
                        prover.order(otherwise, right, left, i64::from(test != IntLess));
                    }
                    Some((Operation::InRange, &[index, length])) => {
                        prover.order(then, Atom::Int(0), index, 0);
                        prover.order(then, index, length, 1);
                    }
                    _ => {}
                },
                _ => {}
            }
        }
        prover
    }

    /// Whether `InRange` surely holds of these in a block.
    pub fn is_in_range(&mut self, index: Atom, length: Atom, at: BlockId) -> bool {
        self.steps = 0;
        let claim = match length {
            Atom::Int(length) => Claim::AtMost(length - 1),
            _ => Claim::Within(self.measured(length).unwrap_or(length), -1),
        };
        self.prove(index, claim, at) && self.prove(index, Claim::AtLeast(0), at)
    }

    /// Notes that `low + gap <= high`.
    fn order(&mut self, block: BlockId, low: Atom, high: Atom, gap: i64) {
        self.upper.entry(low).or_default().push(Bound { block, other: high, offset: -gap });
        self.lower.entry(high).or_default().push(Bound { block, other: low, offset: gap });
    }

    fn prove(&mut self, value: Atom, claim: Claim, at: BlockId) -> bool {
        match (value, claim) {
            _ if claim.constant().abs() > 4 * HUGE => return false,
            (Atom::Int(value), Claim::AtLeast(bound)) => return value >= bound,
            (Atom::Int(value), Claim::AtMost(bound)) => return value <= bound,
            (Atom::Int(value), Claim::Within(_, slack)) if value <= slack => return true,
            (_, Claim::Within(length, slack)) if value == length && slack >= 0 => return true,
            (Atom::Variable(it), Claim::AtLeast(bound)) if (self.intervals)(it).least >= bound => {
                return true;
            }
            (Atom::Variable(it), Claim::AtMost(bound)) if (self.intervals)(it).greatest <= bound => {
                return true;
            }
            _ => self.steps += 1,
        }
        self.steps <= MOST_STEPS
            && (self.by_definition(value, claim, at)
                || self.by_branches(value, claim, at)
                || value.variable().is_some_and(|parameter| self.by_induction(parameter, claim)))
    }

    fn by_definition(&mut self, value: Atom, claim: Claim, at: BlockId) -> bool {
        let Some((Operation::Primitive(primitive), operands)) = self.operation(value) else { return false };
        let is_lower = matches!(claim, Claim::AtLeast(_));
        let zero_will_do = is_lower && claim.constant() <= 0;
        match (primitive, operands) {
            (ArrayLength | StringLength, &[whole]) => match claim {
                Claim::AtLeast(bound) => bound <= 0,
                Claim::AtMost(bound) => bound >= HUGE,
                Claim::Within(other, slack) => other == whole && slack >= 0,
            },
            (StringGet | BytesGet, _) => self.prove(Atom::Int(if is_lower { 0 } else { 255 }), claim, at),
            (IntAdd, &[base, Atom::Int(step)]) if step.abs() <= HUGE => {
                self.prove(base, claim.shifted(-step), at)
                    && (is_lower == (step < 0) || self.cannot_wrap(base, step, at))
            }
            (IntAnd, &[_, mask]) => {
                self.prove(mask, Claim::AtLeast(0), at)
                    && (zero_will_do || !is_lower && self.prove(mask, claim, at))
            }
            (IntRemainder, &[value, _])
            | (IntShiftRight, &[value, _])
            | (IntDivide, &[value, Atom::Int(1..)])
                if is_lower =>
            {
                zero_will_do && self.prove(value, Claim::AtLeast(0), at)
            }
            (IntRemainder, &[_, divisor]) => {
                self.prove(divisor, Claim::AtLeast(0), at) && self.prove(divisor, claim.shifted(1), at)
            }
            _ => false,
        }
    }

    /// Whether adding a step to a value stays on its side of the range of integers.
    fn cannot_wrap(&mut self, value: Atom, step: i64, at: BlockId) -> bool {
        let far = if step > 0 { Claim::AtMost(2 * HUGE) } else { Claim::AtLeast(-2 * HUGE) };
        step.abs() == 1 && self.bounds(value, far, at).iter().any(|bound| bound.offset != 0)
            || self.prove(value, far, at)
    }

    fn by_branches(&mut self, value: Atom, claim: Claim, at: BlockId) -> bool {
        self.bounds(value, claim, at)
            .into_iter()
            .any(|bound| self.prove(bound.other, claim.shifted(-bound.offset), at))
    }

    fn by_induction(&mut self, parameter: Variable, claim: Claim) -> bool {
        let mut assumed = self
            .hypotheses
            .iter()
            .filter(|it| it.0 == parameter && it.1.shifted(claim.constant() - it.1.constant()) == claim);
        if let Some(&(_, assumed)) = assumed.next() {
            let is_lower = matches!(claim, Claim::AtLeast(_));
            return if is_lower {
                assumed.constant() >= claim.constant()
            } else {
                assumed.constant() <= claim.constant()
            };
        }
        // The array must be the same one in every round.
        let home = self.homes[parameter];
        if self.incoming[parameter].is_empty()
            || self.incoming[parameter].len() > MOST_STEPS
            || matches!(claim, Claim::Within(Atom::Variable(whole), _) if self.homes[whole] >= home)
        {
            return false;
        }
        self.hypotheses.push((parameter, claim));
        let holds =
            self.incoming[parameter].clone().into_iter().all(|(from, value)| self.prove(value, claim, from));
        self.hypotheses.pop();
        holds
    }

    /// The latest few bounds on the claim's side that hold in a block.
    fn bounds(&self, value: Atom, claim: Claim, at: BlockId) -> Vec<Bound> {
        let side = if matches!(claim, Claim::AtLeast(_)) { &self.lower } else { &self.upper };
        let all = side.get(&value).map_or(&[][..], Vec::as_slice);
        let earlier =
            all[..all.partition_point(|bound| self.dominators.parent(bound.block) < at)].iter().rev();
        earlier.take(16).filter(|bound| self.dominators.dominates(bound.block, at)).copied().collect()
    }

    /// The array or string of which this is the length.
    fn measured(&self, length: Atom) -> Option<Atom> {
        match self.operation(length)? {
            (Operation::Primitive(ArrayLength | StringLength), &[whole]) => Some(whole),
            _ => None,
        }
    }

    fn operation(&self, value: Atom) -> Option<(Operation, &'a [Atom])> {
        self.definitions[value.variable()?].map(|statement| (statement.operation, &statement.operands[..]))
    }
}

impl Claim {
    fn constant(self) -> i64 {
        let (Claim::AtLeast(constant) | Claim::AtMost(constant) | Claim::Within(_, constant)) = self;
        constant
    }

    fn shifted(mut self, by: i64) -> Claim {
        let (Claim::AtLeast(constant) | Claim::AtMost(constant) | Claim::Within(_, constant)) = &mut self;
        *constant += by;
        self
    }
}
