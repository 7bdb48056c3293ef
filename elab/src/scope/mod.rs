//! Scopes, the definitions in them, and lookup (section 7.2).
//!
//! Nothing is elaborated until it is asked for. A *block* is the scope of a `let`, of a record
//! literal or of the program, together with the literals *opened up* in it, and becomes one
//! recursive scope of Fc. A *place* is what a path refers to, kept unread so that a selection can
//! ask for one field without the others.

mod awaited;
mod builtin;
mod candidate;
mod declare;
mod definition;
mod group;
mod lookup;
mod pass;
mod place;
mod readiness;
mod sealing;

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, Name};
use rustc_hash::FxHashMap;

pub use candidate::Candidate;
pub use declare::{bound_names, is_path};
pub use group::{Job, JobState};
pub use lookup::Skip;
pub use place::{Members, Place};

use crate::Elaborator;
use crate::matching::OwnerId;
use crate::output::Code;
use crate::types::{Level, RegionId, SealingId, Ty};
use crate::typing::{DataId, Expansion, Expected, Refinement, Shape, Target};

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
    Plumbing,
}

impl<'a> Env<'a> {
    pub fn at(self, span: Span) -> Env<'a> {
        Env { span, ..self }
    }

    pub fn in_type(self) -> Env<'a> {
        Env { mode: Mode::Type, ..self }
    }

    pub fn unchecked(self) -> Env<'a> {
        if self.mode == Mode::Value { Env { mode: Mode::Plumbing, ..self } } else { self }
    }
}

/// The white, grey and black of figure 7.6.
#[derive(Clone, Copy)]
pub enum Progress<T> {
    Fresh,
    Active,
    Done(T),
}

impl<T> Progress<T> {
    pub fn is_active(&self) -> bool {
        matches!(self, Progress::Active)
    }
}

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
    /// Its fields are being read together, so a field that needs them all is cyclic.
    pub being_read: bool,
    /// It extends something faulty, so any name may be in it.
    pub is_incomplete: bool,
    /// The named signature in whose text this is, if that is being read again.
    pub expansion: Option<&'a Expansion<'a>>,
}

#[derive(Clone, Copy)]
pub enum ScopeKind<'a> {
    Let(BlockId),
    /// With the position after its last definition.
    Record(BlockId, Span),
    /// With its type, once that is complete.
    Signature(Target<'a>, Option<Ty<'a>>),
    Variables,
    /// A parameter after the first. For implicit search it is one scope with those before it.
    LaterParameter,
}

#[derive(Clone, Copy)]
pub struct Open<'a> {
    pub span: Span,
    pub path: &'a ast::Expr<'a>,
    pub place: Progress<Place<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockId(u32);
entity_impl!(BlockId);

/// The state of Tarjan's algorithm, which finds a block's recursive groups as lookup walks them.
#[derive(Default)]
pub struct Block {
    /// The definitions whose right-hand sides are being elaborated, innermost last.
    pub running: Vec<DefinitionId>,
    /// Those that have been started, and whose group is not complete.
    pub stack: Vec<DefinitionId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId(u32);
entity_impl!(DefinitionId);

/// Anything that has a name or a place in a scope: a definition, declaration or parameter.
pub struct Definition<'a> {
    pub name: Name<'a>,
    pub span: Span,
    pub home: ScopeId,
    pub kind: Kind<'a>,
    pub variable: fc::Variable,
    pub local: bool,
    pub implicit: bool,
    /// It is known not to be a type, so a type's name skips it.
    pub is_value: bool,
    /// It is ready from the start of its scope.
    pub early: bool,
    /// What the record around it must give for this field.
    pub expected: Option<Expected<'a>>,
    pub ty: Progress<Ty<'a>>,
    pub shape: Progress<Shape<'a>>,
    /// The scope of an opened-up literal.
    pub inner: Option<ScopeId>,
    /// The `where`s that apply to a declaration.
    pub refinements: Vec<Refinement<'a>>,
    pub job: Job<'a>,
}

#[derive(Clone, Copy)]
pub enum Kind<'a> {
    /// A parameter, or a variable of a pattern.
    Bound,
    /// A field that `extends` brought in, or something built in.
    Given(Code<'a>),
    Primitive(fc::Primitive),
    /// A bare name in a record.
    Pun,
    Import(DefinitionId),
    /// A record literal that is opened up, with the annotation that seals it.
    Literal {
        definitions: &'a [ast::Definition<'a>],
        body: &'a ast::Expr<'a>,
        seal: Option<&'a ast::Type<'a>>,
    },
    /// A file, or the library: an opened-up literal whose scope is made in advance.
    File,
    /// `x : T = E`, with no hole in `T`.
    Annotated {
        annotation: &'a ast::Type<'a>,
        body: &'a ast::Expr<'a>,
    },
    /// A function whose parameters and result are all annotated, with no holes.
    Headed(&'a ast::Value<'a>),
    /// A field that takes its type from the record type that is expected around it.
    Guided(&'a ast::Value<'a>),
    Inferred(&'a ast::Value<'a>),
    /// The nameless half of `pattern = E`. Its value is the tuple of the pattern's variables.
    Destructure(&'a ast::Pattern<'a>, &'a ast::Expr<'a>),
    Component(DefinitionId, usize),
    Do(&'a ast::Expr<'a>),
    Alias {
        parameters: &'a [ast::Parameter<'a>],
        body: &'a ast::Type<'a>,
    },
    /// A parameter of a named signature, standing for the argument of one use.
    TypeArgument(&'a ast::Type<'a>, &'a Env<'a>, Passing),
    DataType(DataId),
    Constructor(DataId, usize),
    Exception(&'a ast::Variant<'a>),
    Declaration(&'a ast::Specification<'a>),
    /// A field of a record type that was elaborated elsewhere.
    Copied(Ty<'a>),
    Error,
}

/// What the text of a `Kind::TypeArgument` is.
#[derive(Clone, Copy)]
pub enum Passing {
    Type,
    /// A module or a type constructor.
    Path,
    /// The whole use, which is elaborated last, only to check the paths in it.
    Application,
}

impl<'a> Elaborator<'a> {
    /// `env`, in a new and empty scope inside its own.
    pub fn enter_scope(&mut self, kind: ScopeKind<'a>, env: Env<'a>) -> Env<'a> {
        let parent = self.scopes.is_valid(env.scope).then_some(env.scope);
        let env = Env { scope: self.scopes.next_key(), ..env };
        self.scopes.push(Scope {
            parent,
            depth: parent.map_or(0, |parent| self.scopes[parent].depth + 1),
            env,
            kind,
            names: FxHashMap::default(),
            members: Vec::new(),
            implicits: Vec::new(),
            opens: Vec::new(),
            shortcuts: FxHashMap::default(),
            being_read: false,
            is_incomplete: false,
            expansion: parent.and_then(|parent| self.scopes[parent].expansion),
        });
        env
    }

    pub fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block::default())
    }

    pub fn block_of(&self, definition: DefinitionId) -> Option<BlockId> {
        match self.scopes[self.definitions[definition].home].kind {
            ScopeKind::Let(block) | ScopeKind::Record(block, _) => Some(block),
            _ => None,
        }
    }

    /// A forced lookup runs in the environment of the definition, not that of the use.
    pub fn env_of(&self, definition: DefinitionId) -> Env<'a> {
        let Definition { home, name, variable, .. } = self.definitions[definition];
        Env { span: name.span, path: self.variables[variable.0 as usize], ..self.scopes[home].env }
    }

    pub fn join_path(&self, path: &'a str, name: &'a str) -> &'a str {
        /// Paths are only for people to read, and must not grow with the program.
        const LONGEST: usize = 200;
        match (path, name) {
            ("", only) | (only, "") => only,
            _ if path.len() + name.len() > LONGEST => name,
            _ => self.arena.alloc_str(&format!("{path}.{name}")),
        }
    }

    /// The fields of a record or signature, in written order.
    pub fn fields_of(&self, scope: ScopeId) -> Vec<DefinitionId> {
        let is_field = |&&id: &&DefinitionId| !self.definitions[id].local;
        self.scopes[scope].members.iter().filter(is_field).copied().collect()
    }

    pub fn field_of(&self, scope: ScopeId, name: &str) -> Option<DefinitionId> {
        self.scopes[scope].names.get(name).copied().filter(|&id| !self.definitions[id].local)
    }
}
