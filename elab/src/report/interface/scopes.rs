//! What the printed text has in scope, and how a member is spelled from a point in it.

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;

use super::routes::{Head, Routes};
use super::{Freedom, Interface, Position, Written};
use crate::table::Progress;
use crate::types::{Data, Field, Ty, Type, Variable};

/// One scope in this many remembers where its lookups led.
const SHORTCUT_SPACING: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);
entity_impl!(ScopeId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MemberId(u32);
entity_impl!(MemberId);

pub const LIBRARY: ScopeId = ScopeId(0);

pub(super) struct Scope<'a> {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    pub depth: u32,
    /// How many braces are open inside it.
    pub indent: usize,
    /// That of its declarations.
    pub position: Position,
    /// The module whose members these are.
    pub owner: Option<MemberId>,
    /// In written order.
    pub members: Vec<MemberId>,
    pub names: FxHashMap<&'a str, MemberId>,
    pub routes: FxHashMap<Head, Routes<'a>>,
    /// The definitions of the `let` before a record, which rename what it hides.
    pub renamings: Vec<String>,
    /// The heads of the types that are declared abstract in it, at any depth, and bound outside it.
    pub abstracts: Vec<Option<Variable>>,
    shortcuts: FxHashMap<Sought<'a>, Option<ScopeId>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    /// The library, the imports, or a parameter.
    Given,
    File,
    Record,
}

/// A declaration, a parameter, an import, or a name of the library.
pub(super) struct Member<'a> {
    pub field: &'a Field<'a>,
    pub scope: ScopeId,
    pub sort: MemberKind,
    /// The scope of its own declarations, if it has a record type that is written out.
    pub record: Option<ScopeId>,
    pub progress: Progress<Written<'a, &'a str>>,
    pub blanks: Vec<&'a str>,
    /// How many of the declarations in it are being written ahead of it.
    pub busy: usize,
    pub has_routes: bool,
    /// Some path selects from it, so its members must not come to depend on each other.
    pub is_entered: bool,
    pub is_abstract: bool,
    /// Some name has been spelled in the belief that lookup passes over this constructor.
    pub is_passed: bool,
    /// For a type whose constructors are all beside it.
    pub data: Option<&'a Data<'a>>,
    /// Its `data` declaration, if that can be written.
    pub variants: Progress<Option<&'a str>>,
    /// The `where` that says which type a `data` is.
    pub refinement: Option<String>,
    /// For a constructor: the member whose `data` it belongs to.
    pub subject: Option<MemberId>,
}

/// What a member is to the two rules by which lookup passes over a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MemberKind {
    Value,
    Constructor,
    Other,
}

/// Where a path stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Type,
    /// Before a `.`.
    Module,
    Expression,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sought<'a> {
    Name(&'a str),
    Head(Head),
}

impl<'a> Interface<'_, 'a> {
    pub(super) fn new_scope(&mut self, kind: ScopeKind, outside: Option<Position>) -> ScopeId {
        let scope = self.scopes.next_key();
        let parent = outside.map(|at| &self.scopes[at.scope]);
        let (depth, indent) = parent.map_or((0, 0), |parent| (parent.depth + 1, parent.indent));
        let position = outside.unwrap_or(Position { scope, freedom: Freedom::Exact, roots: None });
        self.scopes.push(Scope {
            kind,
            parent: outside.map(|at| at.scope),
            depth,
            indent: indent + usize::from(kind == ScopeKind::Record),
            position: Position { scope, ..position },
            owner: None,
            members: Vec::new(),
            names: FxHashMap::default(),
            routes: FxHashMap::default(),
            renamings: Vec::new(),
            abstracts: Vec::new(),
            shortcuts: FxHashMap::default(),
        })
    }

    pub(super) fn new_member(&mut self, scope: ScopeId, field: &'a Field<'a>, sort: MemberKind) -> MemberId {
        let is_given = self.scopes[scope].kind == ScopeKind::Given;
        let id = self.members.push(Member {
            field,
            scope,
            sort,
            record: None,
            progress: if is_given { Progress::Done(Ok("")) } else { Progress::Fresh },
            blanks: Vec::new(),
            busy: 0,
            has_routes: false,
            is_entered: false,
            is_abstract: false,
            is_passed: false,
            data: None,
            variants: Progress::Fresh,
            refinement: None,
            subject: None,
        });
        self.scopes[scope].members.push(id);
        self.scopes[scope].names.insert(field.name, id);
        self.used_names.insert(field.name);
        id
    }

    pub(super) fn new_field(&self, name: &'a str, ty: Ty<'a>) -> &'a Field<'a> {
        self.types.arena().alloc(Field {
            name,
            ty,
            implicit: false,
            inferred: false,
            span: Default::default(),
        })
    }

    /// That of a declaration or parameter of this type.
    pub(super) fn sort_of(&self, mut ty: Ty<'a>) -> MemberKind {
        loop {
            ty = match *self.types.normalize(ty) {
                Type::Forall(_, _, body) | Type::Exists(_, body) => body,
                Type::Function(function) => function.result,
                Type::Proxy(_) | Type::Constructor(..) => return MemberKind::Other,
                _ => return MemberKind::Value,
            }
        }
    }

    /// The innermost scope, from `next` outwards, that has what is sought.
    pub(super) fn nearest(&mut self, mut next: Option<ScopeId>, sought: Sought<'a>) -> Option<ScopeId> {
        let mut passed = Vec::new();
        while let Some(id) = next {
            let scope = &self.scopes[id];
            if match sought {
                Sought::Name(name) => scope.names.contains_key(name),
                Sought::Head(head) => scope.routes.contains_key(&head),
            } {
                break;
            }
            if scope.depth % SHORTCUT_SPACING == SHORTCUT_SPACING - 1 {
                if let Some(&found) = scope.shortcuts.get(&sought) {
                    next = found;
                    break;
                }
                // All of them would take quadratic space.
                passed.extend((passed.len() < 4).then_some(id));
            }
            next = scope.parent;
        }
        passed.into_iter().for_each(|scope| _ = self.scopes[scope].shortcuts.insert(sought, next));
        next
    }

    /// What a name would mean if it were printed in `scope`.
    pub(super) fn meaning(&mut self, name: &'a str, usage: Usage, scope: ScopeId) -> Option<MemberId> {
        let passes = match usage {
            Usage::Expression => None,
            Usage::Type if !name.starts_with(char::is_uppercase) => Some(MemberKind::Value),
            Usage::Type | Usage::Module => Some(MemberKind::Constructor),
        };
        let (mut next, mut first) = (Some(scope), None);
        while let Some(scope) = self.nearest(next, Sought::Name(name)) {
            let member = self.scopes[scope].names[name];
            if passes != Some(self.members[member].sort) {
                return Some(member);
            }
            self.members[member].is_passed |= passes == Some(MemberKind::Constructor);
            (next, first) = (self.scopes[scope].parent, first.or(Some(member)));
        }
        first
    }

    pub(super) fn owner_of(&self, member: MemberId) -> Option<MemberId> {
        self.scopes[self.members[member].scope].owner
    }

    /// The shortest path that means `member` in `scope`.
    pub(super) fn spell(&mut self, member: MemberId, mut usage: Usage, scope: ScopeId) -> Option<String> {
        let (mut path, mut start) = (vec![member], member);
        while self.meaning(self.members[start].field.name, usage, scope) != Some(start) {
            (start, usage) = (self.owner_of(start)?, Usage::Module);
            path.push(start);
        }
        path[1..].iter().for_each(|&module| self.members[module].is_entered = true);
        Some(path.iter().rev().map(|&part| self.members[part].field.name).collect::<Vec<_>>().join("."))
    }

    /// A second name for a member that a record around `scope` hides, given by a `let` before that record.
    pub(super) fn spell_hidden(&mut self, member: MemberId, scope: ScopeId) -> Option<&'a str> {
        let mut next = Some(scope);
        let (record, path) = loop {
            let record = next?;
            let Scope { kind, parent, owner, .. } = self.scopes[record];
            next = parent;
            // The `let` is read before any member of the record, so it must not need one.
            let may_be_cyclic = owner.is_some_and(|owner| self.members[owner].is_entered)
                && !self.members[member].is_abstract
                && self.scopes[self.members[member].scope].kind != ScopeKind::Given;
            if kind == ScopeKind::Record
                && !may_be_cyclic
                && let Some(path) = self.spell(member, Usage::Expression, parent?)
            {
                break (record, path);
            }
        };
        let field = self.members[member].field;
        let name = self.second_names.get(&member).copied().unwrap_or_else(|| {
            let mut names = (1..)
                .map(|n| if n == 1 { format!("{}'", field.name) } else { format!("{}'{n}", field.name) });
            let name = names.find(|name| !self.used_names.contains(name.as_str())).unwrap_or_default();
            self.types.arena().alloc_str(&name)
        });
        self.used_names.insert(name);
        self.second_names.insert(member, name);
        let keyword = if matches!(self.types.follow(field.ty), Type::Proxy(_)) { "type " } else { "" };
        let renaming = format!("{keyword}{name} = {path}");
        if !self.scopes[record].renamings.contains(&renaming) {
            self.scopes[record].renamings.push(renaming);
        }
        Some(name)
    }

    /// A name like `wish`, or a letter if there is none, that is not `taken` and hides no type in `scope`.
    pub(super) fn binder_name(
        &mut self,
        wish: &'a str,
        scope: ScopeId,
        taken: &dyn Fn(&str) -> bool,
    ) -> &'a str {
        let wish = if wish.contains(['.', '\'']) || wish == "_" { "" } else { wish };
        let is_letter = wish.len() <= 1 && !wish.starts_with(char::is_uppercase);
        let letters = ('a'..='s').filter(|_| is_letter).map(String::from);
        // Each scope has one binder, so in a long row of them this finds a free number at once.
        let first = if self.scopes[scope].depth < SHORTCUT_SPACING { 2 } else { self.scopes[scope].depth };
        let numbered = (first..).map(|number| format!("{}{number}", if is_letter { "a" } else { wish }));
        let mut names =
            (!wish.is_empty()).then(|| wish.to_owned()).into_iter().chain(letters).chain(numbered);
        loop {
            let name = &*self.types.arena().alloc_str(&names.next().unwrap_or_default());
            let hides = self.meaning(name, Usage::Type, scope).is_some_and(|hidden| {
                let hidden = &self.members[hidden];
                hidden.has_routes || hidden.sort == MemberKind::Other || name.starts_with(char::is_uppercase)
            });
            if !hides && !taken(name) {
                return name;
            }
        }
    }
}
