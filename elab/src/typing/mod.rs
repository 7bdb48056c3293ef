//! The typing of expressions and patterns (section 7.4), and the elaboration of types (section 7.3).

mod apply;
mod branch;
mod constructor;
mod coverage;
mod data;
mod describe;
mod destructure;
mod exception;
mod expression;
mod function;
mod list;
mod matcher;
mod operator;
mod parameter;
mod pattern;
mod record;
mod refine;
mod signature;
mod type_syntax;
mod update;

use r1ml_frontend::ast::{self, ExprKind};

pub use data::{DataDefinition, DataId};
pub use function::Lambda;
pub use refine::Refinement;
pub use signature::{Collector, CollectorId, Expansion, Shape, Target};

use crate::output::Code;
use crate::report::Origin;
use crate::types::{Effect, Ty, Variable};

/// The outcome of typing an expression.
#[derive(Clone, Copy)]
pub struct Typed<'a> {
    pub code: Code<'a>,
    pub ty: Ty<'a>,
    pub effect: Effect,
}

/// A type to check against, and where it came from.
#[derive(Clone, Copy)]
pub struct Expected<'a> {
    pub ty: Ty<'a>,
    pub origin: Origin<'a>,
}

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    /// E ⇒ Σ
    Infer,
    /// E ⇐ Σ
    Check(Expected<'a>),
    /// E ⇐ ᾱ. Σ, where each branch may still implement ᾱ in its own way.
    Seal(Expected<'a>, &'a [Variable]),
}

impl<'a> Typed<'a> {
    pub fn pure(code: Code<'a>, ty: Ty<'a>) -> Typed<'a> {
        Typed { code, ty, effect: Effect::Pure }
    }
}

impl<'a> Expected<'a> {
    /// The same origin, for a part of the type.
    pub fn with(self, ty: Ty<'a>) -> Expected<'a> {
        Expected { ty, ..self }
    }
}

impl<'a> Goal<'a> {
    pub fn check(ty: Ty<'a>, origin: Origin<'a>) -> Goal<'a> {
        Goal::Check(Expected { ty, origin })
    }

    pub fn expected(self) -> Option<Expected<'a>> {
        match self {
            Goal::Infer => None,
            Goal::Check(expected) | Goal::Seal(expected, _) => Some(expected),
        }
    }
}

/// Types rule 4: whether an expected type reaches the parts of this expression.
pub fn checks_inward(expr: &ast::Expr<'_>) -> bool {
    use ExprKind::{Function, If, Let, List, Match, Record, Sequence, Try, Tuple};
    matches!(
        expr.kind,
        Function(..)
            | Let(..)
            | If { .. }
            | Match(..)
            | Try(..)
            | Sequence(_)
            | Tuple(_)
            | List(_)
            | Record { .. }
    )
}
