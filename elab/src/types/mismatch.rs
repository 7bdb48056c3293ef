//! Why two types do not match, and the way to the part that differs.

use r1ml_frontend::Span;

use super::{Field, Ty, Unfit};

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
