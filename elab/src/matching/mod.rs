//! Type matching (section 7.5): unification, subtyping and focalization, and the constraints that
//! wait until a hole is filled.

mod constraint;
mod focalize;
mod glance;
mod implicit;
mod join;
mod roots;
mod settle;
mod subtype;
mod unify;

use r1ml_frontend::Span;

pub use constraint::{Constraint, ConstraintId, OwnerId, Slot, Waiting};
pub use implicit::Goal as SearchGoal;

use crate::Elaborator;
use crate::output::Conversion;
use crate::report::Origin;
use crate::scope::Env;
use crate::types::{Field, SIZE_LIMIT, Ty, Unfit};

pub type Matched<'a, T> = Result<T, Box<Mismatch<'a>>>;

/// The innermost two types that do not match, and the way to them.
#[derive(Clone)]
pub struct Mismatch<'a> {
    pub actual: Ty<'a>,
    pub expected: Ty<'a>,
    pub problem: Problem<'a>,
    /// Innermost first.
    pub route: Vec<Step<'a>>,
    /// The innermost definition on the route.
    pub culprit: Option<Span>,
}

#[derive(Clone, Copy)]
pub enum Problem<'a> {
    Differ,
    MissingField(Field<'a>),
    /// Only where types must be equal.
    ExtraField(Field<'a>),
    Impure(Option<Span>),
    Unfit(Unfit),
    Constructors,
    TooLarge,
}

#[derive(Clone, Copy)]
pub enum Step<'a> {
    /// The field that was expected.
    Field(Field<'a>),
    Parameter,
    Result,
    Part(usize),
    /// Inside an application, the type of a type, or a constructor: where types must be equal.
    Inside,
    /// The two types from here on are reported in place of what an axiom unfolds them to.
    Unfolded(Ty<'a>, Ty<'a>),
}

pub fn mismatch<'a, T>(actual: Ty<'a>, expected: Ty<'a>, problem: Problem<'a>) -> Matched<'a, T> {
    Err(Box::new(Mismatch { actual, expected, problem, route: Vec::new(), culprit: None }))
}

/// Adds a step to the route of a failure.
pub fn within<'a, T>(step: Step<'a>, result: Matched<'a, T>) -> Matched<'a, T> {
    result.map_err(|mut mismatch| {
        mismatch.route.push(step);
        mismatch
    })
}

impl<'a> Elaborator<'a> {
    /// Subtyping, for the typing rules: reports a failure at `env.span`, and solves what it woke.
    pub fn coerce(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Conversion<'a> {
        let result = self.try_coerce(actual, expected, env);
        result.unwrap_or_else(|mismatch| {
            self.report_mismatch(&mismatch, actual, expected, origin, env);
            Conversion::Identity
        })
    }

    pub fn try_coerce(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        self.steps = 0;
        self.inferences.site = Some(env.span);
        let result = self.subtype(actual, expected, env);
        self.inferences.site = None;
        if result.is_ok() {
            self.solve_woken();
        }
        result
    }

    /// Unifies if that works, and otherwise changes nothing.
    pub fn try_equate(&mut self, left: Ty<'a>, right: Ty<'a>, env: Env<'a>) -> bool {
        self.steps = 0;
        self.probe(|this| this.unify(left, right, env).is_ok()) && self.unify(left, right, env).is_ok()
    }

    /// Shared parts are matched once for each way to them, so matching has a budget.
    fn step(&mut self, actual: Ty<'a>, expected: Ty<'a>) -> Matched<'a, ()> {
        self.steps += 1;
        if self.steps > 8 * SIZE_LIMIT { mismatch(actual, expected, Problem::TooLarge) } else { Ok(()) }
    }

    /// Runs `inner` on the two types with an axiom unfolded in one of them, if there is one to unfold.
    fn unfolding<T>(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
        inner: impl FnOnce(&mut Self, Ty<'a>, Ty<'a>) -> Matched<'a, T>,
    ) -> Option<Matched<'a, T>> {
        let (left, right) = match self.unfold(actual, env.sealing) {
            Some(unfolded) => (unfolded, expected),
            None => (actual, self.unfold(expected, env.sealing)?),
        };
        if self.unfoldings >= self.unfolding_limit() {
            // Two different recursive types are chasing each other.
            return Some(mismatch(actual, expected, Problem::Differ));
        }
        self.unfoldings += 1;
        let result = inner(self, left, right);
        self.unfoldings -= 1;
        Some(within(Step::Unfolded(actual, expected), result))
    }
}
