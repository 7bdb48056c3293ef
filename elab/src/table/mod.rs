//! The table of scopes and definitions, which is Γ (section 7.2), with the state of each definition.
//! It elaborates nothing: `scope` and `typing` fill it in, and `report` reads it.
//!
//! A *block* is the scope of a `let`, of a record literal or of the program, together with the literals
//! *opened up* in it, and becomes one recursive scope of Fc. A *place* is what a path refers to, kept
//! unread so that a selection can ask for one field without the others.

mod definition;
mod env;
mod forcing;
mod lessons;
mod origin;
mod place;
mod scope;
mod signature;

use std::ops::{Index, IndexMut};

use bumpalo::Bump;
use cranelift_entity::{EntityRef, PrimaryMap};
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, Name};
use rustc_hash::FxHashMap;

pub use definition::{
    DataDefinition, DataDefinitionId, Definition, DefinitionId, Job, JobState, Passing, Progress,
    RecursiveUse, Sort,
};
pub use env::{Env, Mode};
pub use forcing::{Forcing, Purpose, Time};
pub use lessons::{Cut, Lessons};
pub use origin::{Call, Expected, Origin};
pub use place::{Access, Members, Place, Typed};
pub use scope::{Base, Block, BlockId, Open, Scope, ScopeId, ScopeKind};
pub use signature::{Collector, CollectorId, Expansion, Refinement, Shape, Target};

use crate::queue::OwnerId;
use crate::types::{Context, DataId, RegionId};

/// One scope in this many remembers where its lookups led.
const SHORTCUT_SPACING: u32 = 32;

pub struct Table<'a> {
    arena: &'a Bump,
    scopes: PrimaryMap<ScopeId, Scope<'a>>,
    blocks: PrimaryMap<BlockId, Block>,
    definitions: PrimaryMap<DefinitionId, Definition<'a>>,
    data: PrimaryMap<DataDefinitionId, DataDefinition<'a>>,
    data_of_nominal: FxHashMap<DataId, DataDefinitionId>,
    collectors: PrimaryMap<CollectorId, Collector>,
    library: ScopeId,
    library_text: Vec<Span>,
}

macro_rules! indexed_by {
    ($($id:ty => $field:ident: $item:ty),*) => {$(
        impl<'a> Index<$id> for Table<'a> {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id]
            }
        }

        impl<'a> IndexMut<$id> for Table<'a> {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id]
            }
        }
    )*};
}

indexed_by! {
    ScopeId => scopes: Scope<'a>,
    BlockId => blocks: Block,
    DefinitionId => definitions: Definition<'a>,
    DataDefinitionId => data: DataDefinition<'a>,
    CollectorId => collectors: Collector
}

impl<'a> Table<'a> {
    /// With the environment of the program's block.
    pub fn new(arena: &'a Bump, context: Context, owner: OwnerId) -> (Table<'a>, Env<'a>) {
        let (scopes, blocks, definitions, data, data_of_nominal, collectors, library_text) =
            Default::default();
        let first = ScopeId::new(0);
        let mut table = Table {
            arena,
            scopes,
            blocks,
            definitions,
            data,
            data_of_nominal,
            collectors,
            library: first,
            library_text,
        };
        let Context { level, region, sealing } = context;
        let env = Env {
            scope: first,
            span: Span::default(),
            level,
            region,
            hoist: region,
            sealing,
            owner,
            definition: None.into(),
            depth: 0,
            rank: 0,
            mode: Mode::Value,
            path: "",
        };
        let block = table.new_block();
        let env = table.enter_scope(ScopeKind::Let(block), env);
        (table, env)
    }

    pub fn set_library(&mut self, scope: ScopeId, text: Vec<Span>) {
        (self.library, self.library_text) = (scope, text);
    }

    pub fn library(&self) -> ScopeId {
        self.library
    }

    /// Adds a member to a scope, but not its name.
    pub fn new_definition(
        &mut self,
        home: ScopeId,
        name: Name<'a>,
        span: Span,
        sort: Sort<'a>,
        new_variable: impl FnOnce(&'a str) -> fc::Variable,
    ) -> DefinitionId {
        let path = match sort {
            Sort::Bound => name.text,
            _ => self.join_path(self.scopes[home].env.path, name.text),
        };
        let id = self.definitions.push(Definition {
            name,
            span,
            path,
            home,
            sort,
            variable: new_variable(path),
            local: name.text.is_empty(),
            implicit: false,
            is_value: false,
            early: false,
            is_thunk: false,
            expected: None,
            ty: Progress::Fresh,
            shape: Progress::Fresh,
            inner: None,
            refinements: Vec::new(),
            job: Job::default(),
            since: Time::default(),
        });
        self.scopes[home].members.push(id);
        id
    }

    pub fn definitions(&self) -> impl Iterator<Item = (DefinitionId, &Definition<'a>)> {
        self.definitions.iter()
    }

    pub fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.scopes.values()
    }

    /// The definition of its name must be the next to be added.
    pub fn new_data(&mut self, syntax: &'a ast::Data<'a>) -> DataDefinitionId {
        let head = self.definitions.next_key();
        self.data.push(DataDefinition { syntax, head, nominal: None, variants: Progress::Fresh })
    }

    pub fn set_nominal(&mut self, data: DataDefinitionId, nominal: DataId) {
        self.data[data].nominal = Some(nominal);
        self.data_of_nominal.insert(nominal, data);
    }

    /// `list` has none.
    pub fn data_definition(&self, nominal: DataId) -> Option<DataDefinitionId> {
        self.data_of_nominal.get(&nominal).copied()
    }

    /// Whether a `data` is only declared, in a signature.
    pub fn is_declared(&self, data: DataDefinitionId) -> bool {
        matches!(self[self[self[data].head].home].kind, ScopeKind::Signature(..))
    }

    pub fn new_collector(&mut self, region: RegionId) -> CollectorId {
        self.collectors.push(Collector { region, variables: Vec::new() })
    }

    /// Whether it belongs to the block of the whole program.
    pub fn is_global(&self, definition: DefinitionId) -> bool {
        self.block_of(definition) == Some(BlockId::PROGRAM)
    }

    /// The definition, of the same block as `id`, in whose right-hand side `env` is.
    pub fn user_of(&self, id: DefinitionId, env: Env<'a>) -> Option<DefinitionId> {
        let block = self.block_of(id)?;
        let mut around =
            std::iter::successors(env.definition.expand(), |&inner| self.env_of(inner).definition.expand());
        around.find(|&user| self.block_of(user) == Some(block))
    }

    /// The place of the innermost definition around `env`, or else of `env` itself.
    pub fn place_of_definition(&self, env: Env<'a>) -> Span {
        env.definition.expand().map_or(env.span, |id| self[id].name.span)
    }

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
            base: None,
            forwarded: None,
            being_read: None,
            is_incomplete: false,
            is_spoiled: false,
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
        let Definition { home, name, path, .. } = self.definitions[definition];
        Env { span: name.span, path, ..self.scopes[home].env }
    }

    pub fn join_path(&self, path: &'a str, name: &'a str) -> &'a str {
        /// Paths are only for people to read, and must not grow with the program.
        const LONGEST: usize = 200;
        match (path, name) {
            ("", only) | (only, "") => only,
            _ if path.len() + name.len() > LONGEST => name,
            _ => self.arena.alloc_str(&[path, name].join(".")),
        }
    }

    /// The fields of a record or signature, in written order, as far as `extends` has added them.
    pub fn fields_of(&self, scope: ScopeId) -> Vec<DefinitionId> {
        let is_field = |&&id: &&DefinitionId| !self.definitions[id].local;
        self.scopes[scope].members.iter().filter(is_field).copied().collect()
    }

    pub fn field_of(&self, scope: ScopeId, name: &str) -> Option<DefinitionId> {
        self.scopes[scope].names.get(name).copied().filter(|&id| !self.definitions[id].local)
    }

    /// The `extends` of an opened-up literal.
    pub fn base_of(&self, scope: ScopeId) -> Option<DefinitionId> {
        self[scope].members.first().copied().filter(|&id| matches!(self[id].sort, Sort::Base(_)))
    }

    /// What is not known of a base's fields is not known of the scope that extends it.
    pub fn pass_on_faults(&mut self, base: ScopeId, scope: ScopeId) {
        self[scope].is_spoiled |= self[base].is_spoiled;
        self[scope].is_incomplete |= self[base].is_incomplete;
    }

    pub fn scopes_around(&self, env: Env<'a>) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(env.scope), |&scope| self.scopes[scope].parent)
    }

    /// The library's local names are its own.
    pub fn may_see(&self, id: DefinitionId, env: Env<'a>) -> bool {
        let definition = &self.definitions[id];
        !(definition.local && definition.home == self.library && env.rank > 0)
    }

    pub fn is_in_library(&self, span: Span) -> bool {
        span == Span::default() || self.library_text.iter().any(|file| file.contains(span))
    }

    /// The innermost scope, from `scope` outwards, in which a lookup of `name` has anything to do.
    pub fn scope_that_may_have(&mut self, mut scope: ScopeId, name: &'a str) -> Option<ScopeId> {
        let mut passed = Vec::new();
        let found = loop {
            let current = &self.scopes[scope];
            if current.names.contains_key(name) || !current.opens.is_empty() || current.base.is_some() {
                break Some(scope);
            }
            if current.depth % SHORTCUT_SPACING == SHORTCUT_SPACING - 1 {
                if let Some(&found) = current.shortcuts.get(name) {
                    break found;
                }
                // A few are enough to make the next lookup short; all of them would take quadratic space.
                if passed.len() < 4 {
                    passed.push(scope);
                }
            }
            match current.parent {
                Some(parent) => scope = parent,
                None => break None,
            }
        };
        for scope in passed {
            self.scopes[scope].shortcuts.insert(name, found);
        }
        found
    }

    /// The nearest definition of a name, leaving aside what `open` and `extends` have yet to give.
    pub fn nearest_definition(&mut self, name: &'a str, env: Env<'a>) -> Option<DefinitionId> {
        let mut scope = self.scope_that_may_have(env.scope, name)?;
        while !self[scope].names.contains_key(name) {
            scope = self.scope_that_may_have(self[scope].parent?, name)?;
        }
        Some(self[scope].names[name])
    }
}

/// The empty span at the end of `span`.
pub fn end_of(span: Span) -> Span {
    Span { start: span.end, ..span }
}
