//! Scopes and blocks.

use cranelift_entity::entity_impl;
use r1ml_frontend::{Span, ast};
use rustc_hash::FxHashMap;

use super::{DefinitionId, Env, Expansion, Place, Progress, Target, Time};
use crate::output::Slot;
use crate::types::Ty;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeId(u32);
entity_impl!(ScopeId);

pub struct Scope<'a> {
    pub parent: Option<ScopeId>,
    pub depth: u32,
    /// The environment of its definitions.
    pub env: Env<'a>,
    pub kind: ScopeKind<'a>,
    pub names: FxHashMap<&'a str, DefinitionId>,
    /// In written order, with those that have no name.
    pub members: Vec<DefinitionId>,
    pub implicits: Vec<DefinitionId>,
    pub opens: Vec<Open<'a>>,
    /// For some of the deeply nested scopes: the next one out that may have a name.
    pub shortcuts: FxHashMap<&'a str, Option<ScopeId>>,
    /// The `extends` of an opened-up literal, until its fields have been added.
    pub base: Option<Base>,
    /// The sealed literal with `extends` that it is, or is inside. All the fields of such a one can be forwarded.
    pub forwarded: Option<DefinitionId>,
    /// Since when its fields are being read together, so that a field that needs them all is cyclic.
    pub being_read: Option<Time>,
    /// It extends something faulty, or has lost a name to a syntax error, so any name may be in it.
    pub is_incomplete: bool,
    /// Some of its text could not be read, so its fields are not all known.
    pub is_spoiled: bool,
    /// The named signature in whose text this is, if that is being read again.
    pub expansion: Option<&'a Expansion<'a>>,
}

#[derive(Clone, Copy)]
pub enum ScopeKind<'a> {
    Let(BlockId),
    /// With the position after its last definition.
    Record(BlockId, Span),
    /// With its type, once that is complete.
    Signature(&'a Target<'a>, Slot<'a, Ty<'a>>),
    Variables,
    /// A parameter after the first. For implicit search it is one scope with those before it.
    LaterParameter,
}

#[derive(Clone, Copy)]
pub struct Open<'a> {
    pub span: Span,
    pub path: &'a ast::Expr<'a>,
    pub place: Progress<Place<'a>>,
    /// When the search for its place began.
    pub since: Time,
}

#[derive(Clone, Copy)]
pub struct Base {
    pub definition: DefinitionId,
    /// When the search for its fields began, if it has.
    pub since: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockId(u32);
entity_impl!(BlockId);

impl BlockId {
    pub const PROGRAM: BlockId = BlockId(0);
}

/// The state of Tarjan's algorithm, which finds a block's recursive groups as lookup walks them.
#[derive(Default)]
pub struct Block {
    /// The definitions whose right-hand sides are being elaborated, innermost last.
    pub running: Vec<DefinitionId>,
    /// Those that have been started, and whose group is not complete.
    pub stack: Vec<DefinitionId>,
}
