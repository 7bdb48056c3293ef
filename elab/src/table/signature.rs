//! Record types that are elaborated one declaration at a time.

use cranelift_entity::entity_impl;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, Name};

use super::{DefinitionId, Env, ScopeId};
use crate::types::{RegionId, Ty, Variable};

/// A type that is elaborated as far as is needed to list its fields.
#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Members(ScopeId),
    Whole(Ty<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CollectorId(u32);
entity_impl!(CollectorId);

/// The abstract types of one signature, which some binder or body will own.
pub struct Collector {
    pub region: RegionId,
    pub variables: Vec<Variable>,
}

/// Where the abstract types of a type go, and what they are called.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub collector: CollectorId,
    /// The path of the component being elaborated, which is also the name of a root in its place.
    pub path: &'a str,
    pub span: Span,
    /// This is the type of a definition or a declaration, whose fields others may need before it is complete.
    pub lazy: bool,
    /// A `where` is waiting for the fields of this type.
    pub refined: bool,
    pub expanding: Option<&'a Expansion<'a>>,
}

/// A named signature whose text is being read again, and those around it.
pub struct Expansion<'a> {
    pub signature: DefinitionId,
    pub outer: Option<&'a Expansion<'a>>,
}

/// A `where` on its way to the component that it is about.
#[derive(Clone, Copy)]
pub struct Refinement<'a> {
    /// What is left of the path.
    pub path: &'a [Name<'a>],
    pub syntax: &'a ast::Refinement<'a>,
    pub env: Env<'a>,
}
