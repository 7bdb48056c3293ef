//! Constraints that wait for a hole ("Waiting" in docs/inference.md). Each keeps the environment it was made in,
//! axioms included, and is tried again whenever a hole that it waits for is filled.

mod failure;
mod fit;
mod search;
mod settle;

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{Comparison, Name};

pub use fit::Decision;
pub use search::Goal;

use self::search::Urgency;
use crate::output::{Conversion, Method, Slot};
use crate::queue::ConstraintId;
use crate::report::Error;
use crate::table::{Env, Origin};
use crate::types::{ERROR, EffectId, Hole, Level, Ty, Type, Types, find_field};
use crate::{Elaborator, grow};

#[derive(Clone, Copy)]
pub struct Constraint<'a> {
    pub waiting: Waiting<'a>,
    pub env: Env<'a>,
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
    /// The slot gets the method of an instance, unless the operands are compared directly.
    Compare {
        comparison: Comparison,
        operand: Ty<'a>,
        effect: EffectId,
        slot: Slot<'a, Method<'a>>,
    },
    /// One side is an application of a hole.
    Equal {
        actual: Ty<'a>,
        expected: Ty<'a>,
    },
    Implicit(&'a Goal<'a>),
}

impl<'a> Constraint<'a> {
    /// The holes that it waits for.
    fn blockers(self, types: &Types<'a>) -> Vec<Hole> {
        match self.waiting {
            Waiting::Implicit(goal) => types.holes_in(goal.ty),
            Waiting::Equal { actual, expected } => types.holes_in(types.tuple(&[actual, expected])),
            waiting => types.reveal(waiting.subject(), self.env.sealing).head_hole().into_iter().collect(),
        }
    }

    /// Whether it waits for a hole that belongs to `level` or to one further out.
    fn waits_outside(self, types: &Types<'a>, level: Level) -> bool {
        self.blockers(types).into_iter().any(|hole| types.hole(hole).level <= level)
    }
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
    /// Adds a constraint. If it waits for nothing, the next `solve_woken` solves it.
    pub fn wait(&mut self, waiting: Waiting<'a>, env: Env<'a>) -> ConstraintId {
        self.wake_sleepers();
        let constraint = Constraint { waiting, env };
        let id = self.queue.add(env.owner, constraint);
        let blockers = constraint.blockers(&self.types);
        self.queue.sleep(id, &blockers);
        if blockers.is_empty() {
            self.queue.wake(id);
        }
        // An equation such as `M.t a = list int` may be all that a search for `M` needs.
        if let Waiting::Equal { actual, expected } = waiting {
            for hole in
                [actual, expected].into_iter().filter_map(|side| self.types.normalize(side).head_hole())
            {
                let searches = self
                    .queue
                    .sleepers(hole)
                    .filter(|(_, other)| matches!(other.waiting, Waiting::Implicit(_)));
                for (search, _) in searches.collect::<Vec<_>>() {
                    self.queue.wake(search);
                }
            }
        }
        id
    }

    /// As `wait`, for a constraint that came up when `holes` were still open.
    pub fn wait_since(&mut self, waiting: Waiting<'a>, holes: &[Hole], env: Env<'a>) {
        let id = self.wait(waiting, env);
        if holes.iter().any(|&hole| self.types.hole(hole).solution.is_some()) {
            self.queue.wake(id);
        }
    }

    #[inline]
    pub fn wake_sleepers(&mut self) {
        self.types.take_filled().for_each(|hole| self.queue.wake_sleepers(hole));
    }

    pub fn solve_woken(&mut self) {
        self.wake_sleepers();
        while let Some((id, constraint)) = self.queue.take_woken() {
            // Solving one solves those behind it in the queue, each a level deeper.
            let is_solved = grow(|| self.solve(constraint.waiting, constraint.env));
            self.wake_sleepers();
            if !is_solved {
                self.queue.put_back(id, constraint);
                self.queue.sleep(id, &constraint.blockers(&self.types));
            }
        }
    }

    /// Whether the constraint is dealt with, by a solution or an error.
    fn solve(&mut self, waiting: Waiting<'a>, env: Env<'a>) -> bool {
        let subject = self.types.reveal(waiting.subject(), env.sealing);
        match waiting {
            Waiting::Implicit(goal) => return self.search(goal, Urgency::Wait, env),
            Waiting::Equal { actual, expected } => {
                if let Err(failure) = self.unify(actual, expected, env) {
                    self.reporter().mismatch(&failure, actual, expected, Origin::Unknown, env);
                }
            }
            _ if subject.head_hole().is_some() => return false,
            Waiting::Select { record, name, result, slot } => {
                let (field, select) = self.select_field(record, name, env);
                let fit = self.coerce(field, result, Origin::Selection(name), env);
                slot.set(Some(self.recipes.compose(select, fit)));
            }
            Waiting::Update { name, value, slot, .. } => {
                let field = self.updated_field(subject, name);
                slot.set(Some(self.coerce(value, field, Origin::Update(name), env)));
            }
            Waiting::Arithmetic { operator, operand } => {
                if !matches!(subject, Type::Builtin(fc::Builtin::Int | fc::Builtin::Float) | Type::Error) {
                    let (ty, inferred) =
                        (self.show(operand), self.reporter().inferred_apart_from(operand, env.span));
                    self.report(env.span, Error::NotNumeric { operator, ty, inferred });
                }
            }
            Waiting::Compare { comparison, operand, effect, slot } => {
                let direct = self.is_compared_directly(subject);
                if !self.types.effects_mut().decide_comparison(effect, direct) {
                    self.report(env.span, Error::ImpureComparison { ty: self.show(operand) });
                }
                if !direct {
                    slot.set(Some(self.comparison_method(comparison, operand, env)));
                }
            }
        }
        true
    }

    fn is_compared_directly(&self, ty: Ty<'a>) -> bool {
        use fc::Builtin::{Bool, Char, Float, Int, String};
        matches!(ty, Type::Builtin(Int | Float | Char | String | Bool) | Type::Error)
            || ty.head_variable().is_some_and(|head| self.types.info(head).enumeration)
    }

    /// The type of the field that an update replaces.
    pub fn updated_field(&mut self, record: Ty<'a>, name: Name<'a>) -> Ty<'a> {
        if let Type::Record(fields) = *record
            && let Some((_, field)) = find_field(fields, name.text)
        {
            return field.ty;
        }
        self.reporter().missing_field(record, name);
        ERROR
    }
}
