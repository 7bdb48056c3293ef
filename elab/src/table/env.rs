//! The environment in which a phrase is elaborated.

use cranelift_entity::packed_option::PackedOption;
use r1ml_frontend::Span;

use super::{DefinitionId, ScopeId};
use crate::queue::OwnerId;
use crate::types::{Context, Level, RegionId, SealingId};

/// Γ, with the place that is being elaborated.
#[derive(Clone, Copy)]
pub struct Env<'a> {
    pub scope: ScopeId,
    pub span: Span,
    pub level: Level,
    /// Where new holes belong.
    pub region: RegionId,
    /// Where new abstract types belong.
    pub hoist: RegionId,
    pub sealing: Option<SealingId>,
    pub owner: OwnerId,
    /// The innermost definition whose right-hand side this is in.
    pub definition: PackedOption<DefinitionId>,
    /// The number of functions around this point.
    pub depth: u32,
    /// The file's turn in initialisation. The library has 0.
    pub rank: u32,
    pub mode: Mode,
    /// The names of the definitions around this point, as in `List.map`.
    pub path: &'a str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Value,
    /// Inside a type, where nothing is evaluated.
    Type,
    /// In code of the elaborator's own, whose reads need no check.
    Unchecked,
}

impl<'a> Env<'a> {
    pub fn at(self, span: Span) -> Env<'a> {
        Env { span, ..self }
    }

    pub fn within(self, Context { level, region, sealing }: Context) -> Env<'a> {
        Env { level, region, sealing, ..self }
    }

    pub fn in_type(self) -> Env<'a> {
        Env { mode: Mode::Type, ..self }
    }

    pub fn unchecked(self) -> Env<'a> {
        if self.mode == Mode::Value { Env { mode: Mode::Unchecked, ..self } } else { self }
    }
}

impl From<Env<'_>> for Context {
    fn from(Env { level, region, sealing, .. }: Env<'_>) -> Context {
        Context { level, region, sealing }
    }
}
