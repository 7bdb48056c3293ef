//! Finding what a name refers to.

use r1ml_frontend::ast::Name;

use super::{DefinitionId, Env, Kind, Members, Open, Passing, Place, Progress, ScopeId};
use crate::types::{Field, Type, find_field};
use crate::{Elaborator, grow};

/// One scope in this many remembers where its lookups led.
const SHORTCUT_SPACING: u32 = 32;

/// What a lookup passes over if there is something else further out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    Nothing,
    /// For the `X` of `X.y`.
    Constructors,
    /// For a lower-case name in a type.
    Values,
}

impl<'a> Elaborator<'a> {
    pub fn lookup(&mut self, name: Name<'a>, skip: Skip, env: Env<'a>) -> Place<'a> {
        let Some(place) = self.try_lookup(name, skip, env) else {
            self.report_unknown_name(name, env);
            return Place::Value(self.error_value());
        };
        self.note_use(name, place, env);
        place
    }

    pub fn try_lookup(&mut self, name: Name<'a>, skip: Skip, env: Env<'a>) -> Option<Place<'a>> {
        let env = env.at(name.span);
        let mut skipped = None;
        let mut next = Some(env.scope);
        while let Some(scope) = next.and_then(|scope| self.scope_that_may_have(scope, name.text)) {
            if let Some(&id) = self.scopes[scope].names.get(name.text).filter(|&&id| self.may_see(id, env)) {
                let place = self.place_of(id);
                if !self.skips(skip, place, env) {
                    return Some(place);
                }
                skipped = skipped.or(Some(place));
            }
            if let Some(place) = self.lookup_opened(scope, name, skip, &mut skipped, env) {
                return Some(place);
            }
            next = self.scopes[scope].parent;
        }
        skipped
    }

    /// Looks in the modules that `scope` has opened, and leaves the first that it passes over in `skipped`.
    fn lookup_opened(
        &mut self,
        scope: ScopeId,
        name: Name<'a>,
        skip: Skip,
        skipped: &mut Option<Place<'a>>,
        env: Env<'a>,
    ) -> Option<Place<'a>> {
        for index in (0..self.scopes[scope].opens.len()).rev() {
            let Some(module) = self.opened_before(scope, index, env) else { continue };
            if self.has_member(module, name.text, env) {
                // Only a name that is taken is read.
                let place = self.member(module, name, env.unchecked());
                if !self.skips(skip, place, env) {
                    return Some(self.member(module, name, env));
                }
                skipped.get_or_insert(place);
            }
        }
        None
    }

    /// A name of the library that the elaborator itself needs.
    pub fn library_place(&mut self, text: &'static str, env: Env<'a>) -> Place<'a> {
        self.lookup(Name { text, span: env.span }, Skip::Nothing, Env { scope: self.library, rank: 0, ..env })
    }

    /// The library's local names are its own.
    pub fn may_see(&self, id: DefinitionId, env: Env<'a>) -> bool {
        let definition = &self.definitions[id];
        !(definition.local && definition.home == self.library && env.rank > 0)
    }

    /// Sees through imports and bare names.
    pub fn place_of(&mut self, id: DefinitionId) -> Place<'a> {
        match self.definitions[id].kind {
            Kind::Import(file) => Place::Definition(file),
            Kind::TypeArgument(path, outer, Passing::Path) => self.type_place(path, Skip::Values, *outer),
            Kind::Pun => grow(|| self.bare_name(id)),
            _ => Place::Definition(id),
        }
    }

    /// A bare name means what its record has opened, or else what is outside the record.
    fn bare_name(&mut self, id: DefinitionId) -> Place<'a> {
        let (name, home, env) = (self.definitions[id].name, self.definitions[id].home, self.env_of(id));
        if std::mem::replace(&mut self.definitions[id].shape, Progress::Active).is_active() {
            self.report_cycle(id, name.span);
            self.definitions[id].kind = Kind::Error;
            return Place::Definition(id);
        }
        let outside = Env { scope: self.scopes[home].parent.unwrap_or(self.library), ..env };
        let opened = self.lookup_opened(home, name, Skip::Nothing, &mut None, env);
        let place = opened.unwrap_or_else(|| self.lookup(name, Skip::Nothing, outside));
        // Through an `open`, the place may be a sealed module's view of this very name.
        self.gate(place);
        self.definitions[id].shape = Progress::Fresh;
        place
    }

    fn scope_that_may_have(&mut self, mut scope: ScopeId, name: &'a str) -> Option<ScopeId> {
        let mut passed = Vec::new();
        let found = loop {
            let current = &self.scopes[scope];
            if current.names.contains_key(name) || !current.opens.is_empty() {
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

    pub fn skips(&mut self, skip: Skip, place: Place<'a>, env: Env<'a>) -> bool {
        let ty = match place {
            _ if skip == Skip::Nothing => return false,
            Place::Definition(id) | Place::Declared(id, _) => {
                let definition = &self.definitions[id];
                match (skip, definition.kind, definition.ty) {
                    (Skip::Values, ..) => return definition.is_value,
                    (_, Kind::Constructor(..) | Kind::Exception(_), _) => return true,
                    (_, Kind::Copied(ty), _) | (_, Kind::Given(_), Progress::Done(ty)) => ty,
                    _ => return false,
                }
            }
            Place::Record(_) => return false,
            Place::Value(_) => self.read(place, env).ty,
        };
        match skip {
            Skip::Values => !self.is_type_of_type(ty),
            _ => matches!(self.follow(ty), Type::Constructor(..) | Type::Exception(_)),
        }
    }

    /// The module of an `open` that is written before `env.span`, unless it is being elaborated.
    pub(super) fn opened_before(&mut self, scope: ScopeId, index: usize, env: Env<'a>) -> Option<Place<'a>> {
        if self.scopes[scope].opens[index].span.end > env.span.start {
            return None;
        }
        self.opened(scope, index).filter(|&place| match place {
            Place::Definition(id) => !self.definitions[id].shape.is_active() && !self.is_being_inferred(id),
            _ => true,
        })
    }

    fn opened(&mut self, scope: ScopeId, index: usize) -> Option<Place<'a>> {
        let Open { path, place, .. } = self.scopes[scope].opens[index];
        match place {
            Progress::Done(place) => Some(place),
            Progress::Active => None,
            Progress::Fresh => {
                self.scopes[scope].opens[index].place = Progress::Active;
                let place = self.resolve(path, Skip::Constructors, self.scopes[scope].env.unchecked());
                self.scopes[scope].opens[index].place = Progress::Done(place);
                Some(place)
            }
        }
    }

    /// Reports each `open` of something that is not a record.
    pub fn check_opens(&mut self, scope: ScopeId) {
        for index in 0..self.scopes[scope].opens.len() {
            let env = self.scopes[scope].env.at(self.scopes[scope].opens[index].path.span).unchecked();
            if let Some(place) = self.opened(scope, index)
                && self.members_of(place).is_none()
            {
                let ty = self.read(place, env).ty;
                self.record_fields(ty, env);
            }
        }
    }

    fn has_member(&mut self, module: Place<'a>, name: &str, env: Env<'a>) -> bool {
        match self.members_of(module) {
            Some(members) => {
                // A bare name does not find itself by way of its own record.
                let scope = match members {
                    Members::Sealed { implementation, .. } => implementation,
                    _ => members.scope(),
                };
                let is_asking = self
                    .field_of(scope, name)
                    .map(|id| &self.definitions[id])
                    .is_some_and(|field| matches!(field.kind, Kind::Pun) && field.shape.is_active());
                !is_asking && self.field_of(members.scope(), name).is_some()
            }
            // After a faulty `open`, any unknown name may have been meant to come from it.
            None => self.value_fields(module, env).map_or_else(
                || !self.is_defined_anywhere(name, env),
                |fields| find_field(fields, name).is_some(),
            ),
        }
    }

    fn is_defined_anywhere(&self, name: &str, env: Env<'a>) -> bool {
        self.scopes_around(env).any(|scope| self.scopes[scope].names.contains_key(name))
    }

    pub fn scopes_around(&self, env: Env<'a>) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(env.scope), |&scope| self.scopes[scope].parent)
    }

    /// The fields of a module that is just a value. `None` if its type is in error.
    pub(super) fn value_fields(&mut self, module: Place<'a>, env: Env<'a>) -> Option<&'a [Field<'a>]> {
        let ty = self.read(module, env.unchecked()).ty;
        match *self.probe(|this| this.focalize(ty, env).0) {
            Type::Record(fields) => Some(fields),
            Type::Error => None,
            _ => Some(&[]),
        }
    }
}
