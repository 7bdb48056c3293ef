//! The typing of expressions and patterns (section 7.4), and the elaboration of types (section 7.3).
//!
//! Recursion goes as deep as the program's chains and dependencies. So many rules are `#[inline(never)]`, which
//! keeps their locals out of the frames that every level has.

mod apply;
mod branch;
mod coerce;
mod constructor;
mod coverage;
mod data;
mod describe;
mod destructure;
mod exception;
mod expansion;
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
mod waiting;

use r1ml_frontend::ast::{self, ExprKind};

pub use function::Lambda;
pub use refine::RefinedData;
pub use waiting::{Constraint, Decision, Goal};

use crate::table::{Expected, Origin};
use crate::types::{Ty, Variable};

#[derive(Clone, Copy)]
pub enum Direction<'a> {
    /// E ⇒ Σ
    Infer,
    /// E ⇐ Σ
    Check(Expected<'a>),
    /// E ⇐ ᾱ. Σ, where each branch may still implement ᾱ in its own way.
    Seal(Expected<'a>, &'a [Variable]),
}

impl<'a> Direction<'a> {
    pub fn check(ty: Ty<'a>, origin: Origin<'a>) -> Direction<'a> {
        Direction::Check(Expected { ty, origin })
    }

    pub fn expected(self) -> Option<Expected<'a>> {
        match self {
            Direction::Infer => None,
            Direction::Check(expected) | Direction::Seal(expected, _) => Some(expected),
        }
    }
}

/// Whether an expected type reaches the parts of this expression.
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
