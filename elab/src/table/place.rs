//! What a path refers to, and what reading it gives.

use super::{DefinitionId, ScopeId};
use crate::output::Code;
use crate::types::{Effect, Ty};

/// The outcome of typing an expression.
#[derive(Clone, Copy)]
pub struct Typed<'a> {
    pub code: Code<'a>,
    pub ty: Ty<'a>,
    pub effect: Effect,
}

#[derive(Clone, Copy)]
pub enum Place<'a> {
    Definition(DefinitionId),
    /// The scope of the record literal that is being elaborated.
    Record(ScopeId),
    /// A declaration in the annotation of a definition, and the way to its value.
    Declared(DefinitionId, Access<'a>),
    Value(Typed<'a>),
}

#[derive(Clone, Copy)]
pub enum Access<'a> {
    /// Through the declaration's own variable, which the sealing of an opened-up literal binds to a
    /// view of this definition.
    View(Option<DefinitionId>),
    /// By projection from a value, which reads this definition.
    Projection(Code<'a>, Option<DefinitionId>),
}

/// The fields of a place that can be asked for one at a time.
#[derive(Clone, Copy)]
pub enum Members<'a> {
    Opened(ScopeId),
    Sealed { signature: ScopeId, implementation: ScopeId },
    Annotated { signature: ScopeId, whole: Place<'a> },
}

impl Place<'_> {
    /// The effect of evaluating the expression that the place came from.
    pub fn effect(self) -> Effect {
        if let Place::Value(typed) = self { typed.effect } else { Effect::Pure }
    }
}

impl Members<'_> {
    pub fn scope(self) -> ScopeId {
        match self {
            Members::Opened(scope) => scope,
            Members::Sealed { signature, .. } | Members::Annotated { signature, .. } => signature,
        }
    }
}

impl<'a> Typed<'a> {
    pub fn pure(code: Code<'a>, ty: Ty<'a>) -> Typed<'a> {
        Typed { code, ty, effect: Effect::Pure }
    }
}
