//! Constraints that wait for a hole (Types rule 5, and UDELAY). Each keeps the environment it was
//! made in, axioms included, and is tried again whenever a hole that it waits for is filled.

use std::cell::Cell;

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{Comparison, Name};

use super::SearchGoal;
use super::implicit::Urgency;
use crate::output::{Code, Conversion};
use crate::report::{Error, Origin};
use crate::scope::Env;
use crate::types::{ERROR, Effect, EffectId, EffectState, Hole, Ty, Type, find_field};
use crate::{Elaborator, grow};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstraintId(u32);
entity_impl!(ConstraintId);

/// The definition, or the program, that must settle a list of constraints if nothing else does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OwnerId(u32);
entity_impl!(OwnerId);

/// Where a constraint leaves its part of the output.
pub type Slot<'a, T> = &'a Cell<Option<T>>;

#[derive(Clone, Copy)]
pub struct Constraint<'a> {
    pub waiting: Waiting<'a>,
    pub env: Env<'a>,
    pub solved: bool,
}

#[derive(Clone, Copy)]
pub enum Waiting<'a> {
    /// The slot converts `record` to `result`.
    Select {
        record: Ty<'a>,
        name: Name<'a>,
        result: Ty<'a>,
        slot: Slot<'a, Conversion<'a>>,
    },
    /// The slot converts `value` to the field's type.
    Update {
        original: Span,
        record: Ty<'a>,
        name: Name<'a>,
        value: Ty<'a>,
        slot: Slot<'a, Conversion<'a>>,
    },
    /// The operand is `int` or `float`.
    Arithmetic {
        operator: &'static str,
        operand: Ty<'a>,
    },
    /// The slot gets a dictionary, unless the operands are compared directly.
    Compare {
        comparison: Comparison,
        operand: Ty<'a>,
        effect: EffectId,
        slot: Slot<'a, Code<'a>>,
    },
    /// One side is an application of a hole.
    Equal {
        actual: Ty<'a>,
        expected: Ty<'a>,
    },
    Implicit(&'a SearchGoal<'a>),
}

impl<'a> Waiting<'a> {
    /// The type that must become known.
    pub fn subject(self) -> Ty<'a> {
        match self {
            Waiting::Select { record, .. } | Waiting::Update { record, .. } => record,
            Waiting::Arithmetic { operand, .. } | Waiting::Compare { operand, .. } => operand,
            Waiting::Equal { actual, .. } => actual,
            Waiting::Implicit(goal) => goal.ty,
        }
    }

    /// The other type that solving it may fill in.
    pub fn dependent(self) -> Option<Ty<'a>> {
        match self {
            Waiting::Select { result: ty, .. }
            | Waiting::Update { value: ty, .. }
            | Waiting::Equal { expected: ty, .. } => Some(ty),
            _ => None,
        }
    }
}

impl<'a> Elaborator<'a> {
    pub fn slot<T>(&self) -> Slot<'a, T> {
        self.arena.alloc(Cell::new(None))
    }

    /// Adds a constraint. If it waits for nothing, the next `solve_woken` solves it.
    pub fn wait(&mut self, waiting: Waiting<'a>, env: Env<'a>) {
        if self.probing {
            return;
        }
        let id = self.constraints.push(Constraint { waiting, env, solved: false });
        self.owned[env.owner].push(id);
        if !self.sleep(id) {
            self.woken.push_back(id);
        }
        // An equation such as `M.t a = list int` may be all that a search for `M` needs.
        if let Waiting::Equal { actual, expected } = waiting {
            for side in [actual, expected] {
                let Some(hole) = self.normalize(side).head_hole() else { continue };
                let is_search =
                    |&&id: &&ConstraintId| matches!(self.constraints[id].waiting, Waiting::Implicit(_));
                self.woken.extend(self.sleepers[hole].iter().filter(is_search));
            }
        }
    }

    pub fn wake(&mut self, hole: Hole) {
        self.woken.extend(&self.sleepers[hole]);
        if !self.probing && !self.sleepers[hole].is_empty() {
            self.sleepers[hole] = Vec::new();
        }
    }

    pub fn solve_woken(&mut self) {
        while !self.probing
            && let Some(id) = self.woken.pop_front()
        {
            let Constraint { waiting, env, solved } = self.constraints[id];
            if solved {
                continue;
            }
            self.constraints[id].solved = true;
            // Solving one solves those behind it in the queue, each a level deeper.
            if !grow(|| self.solve(waiting, env)) {
                self.constraints[id].solved = false;
                self.sleep(id);
            }
        }
    }

    /// The holes that a constraint waits for.
    pub(super) fn blockers(&mut self, id: ConstraintId) -> Vec<Hole> {
        let Constraint { waiting, env, .. } = self.constraints[id];
        match waiting {
            Waiting::Implicit(goal) => self.holes_in(goal.ty),
            Waiting::Equal { actual, expected } => self.holes_in(self.tuple(&[actual, expected])),
            _ => self.reveal(waiting.subject(), env.sealing).head_hole().into_iter().collect(),
        }
    }

    fn sleep(&mut self, id: ConstraintId) -> bool {
        let blockers = self.blockers(id);
        for &hole in &blockers {
            if self.sleepers[hole].last() != Some(&id) {
                self.sleepers[hole].push(id);
            }
        }
        !blockers.is_empty()
    }

    /// Whether the constraint is dealt with, by a solution or an error.
    fn solve(&mut self, waiting: Waiting<'a>, env: Env<'a>) -> bool {
        let subject = self.reveal(waiting.subject(), env.sealing);
        match waiting {
            Waiting::Implicit(goal) => return self.search(goal, Urgency::Wait, env),
            Waiting::Equal { actual, expected } => {
                self.steps = 0;
                if let Err(failure) = self.unify(actual, expected, env) {
                    self.report_mismatch(&failure, actual, expected, Origin::Unknown, env);
                }
            }
            _ if subject.head_hole().is_some() => return false,
            Waiting::Select { record, name, result, slot } => {
                let (field, select) = self.select_field(record, name, env);
                let fit = self.coerce(field, result, Origin::Selection(name), env);
                slot.set(Some(self.compose(select, fit)));
            }
            Waiting::Update { name, value, slot, .. } => {
                let field = self.updated_field(subject, name);
                slot.set(Some(self.coerce(value, field, Origin::Update(name), env)));
            }
            Waiting::Arithmetic { operator, operand } => {
                if !matches!(subject, Type::Builtin(fc::Builtin::Int | fc::Builtin::Float) | Type::Error) {
                    let (ty, inferred) = (self.show(operand), self.inferred_apart_from(operand, env.span));
                    self.report(env.span, Error::NotNumeric { operator, ty, inferred });
                }
            }
            Waiting::Compare { comparison, operand, effect, slot } => {
                let direct = self.is_compared_directly(subject);
                match self.effects[effect] {
                    EffectState::Comparison(span) => {
                        let known = if direct { Effect::Pure } else { Effect::Impure(Some(span)) };
                        self.effects[effect] = EffectState::Known(known);
                    }
                    EffectState::Known(Effect::Pure) if !direct => {
                        let ty = self.show(operand);
                        self.report(env.span, Error::ImpureComparison { ty });
                    }
                    _ => {}
                }
                if !direct {
                    slot.set(Some(self.comparison_dictionary(comparison, operand, env)));
                }
            }
        }
        true
    }

    fn is_compared_directly(&self, ty: Ty<'a>) -> bool {
        use fc::Builtin::{Bool, Char, Float, Int, String};
        matches!(ty, Type::Builtin(Int | Float | Char | String | Bool) | Type::Error)
            || ty.head_variable().is_some_and(|head| self.info(head).enumeration)
    }

    /// The type of the field that an update replaces.
    pub fn updated_field(&mut self, record: Ty<'a>, name: Name<'a>) -> Ty<'a> {
        if let Type::Record(fields) = *record
            && let Some((_, field)) = find_field(fields, name.text)
        {
            return field.ty;
        }
        self.report_missing_field(record, name);
        ERROR
    }
}
