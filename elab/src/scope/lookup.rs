//! Finding what a name refers to.

use r1ml_frontend::ast::Name;

use super::classify::{is_plainly_type, is_synonym};
use crate::table::{DefinitionId, Env, Passing, Place, Progress, Purpose, ScopeId, Sort};
use crate::types::Type;
use crate::{Elaborator, grow};

/// What a lookup passes over if there is something else further out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    Nothing,
    /// For the `X` of `X.y`.
    Constructors,
    /// For a lower-case name in a type, where a functor or its argument may stand.
    Values,
    /// For one that can only be a type.
    ValuesAndModules,
}

impl Skip {
    pub fn is_in_type(self) -> bool {
        matches!(self, Skip::Values | Skip::ValuesAndModules)
    }
}

/// What a lookup has passed over.
#[derive(Default)]
struct Passed<'a> {
    /// The first that it skipped, which it takes if there is nothing else.
    skipped: Option<Place<'a>>,
    /// A definition that is worth elaborating only if there is a type further out to choose instead.
    doubtful: Option<DefinitionId>,
}

impl<'a> Elaborator<'a> {
    pub fn lookup(&mut self, name: Name<'a>, skip: Skip, env: Env<'a>) -> Place<'a> {
        let Some(place) = self.try_lookup(name, skip, env) else {
            self.suspect_open(env.at(name.span));
            self.reporter().unknown_name(name, env);
            return Place::Value(self.error_value());
        };
        self.hints.note_use(&self.table, name, place, env);
        self.note_definition(name, place);
        place
    }

    pub(super) fn note_definition(&mut self, name: Name<'a>, place: Place<'a>) {
        if let (Some(notes), Place::Definition(id) | Place::Declared(id, _)) = (&mut self.notes, place) {
            notes.places.push((name.span, id));
            notes.uses.push((name.span, self.table[id].name.span));
        }
    }

    pub fn try_lookup(&mut self, name: Name<'a>, skip: Skip, env: Env<'a>) -> Option<Place<'a>> {
        let env = env.at(name.span);
        let mut passed = Passed::default();
        let mut next = Some(env.scope);
        while let Some(scope) = next.and_then(|scope| self.table.scope_that_may_have(scope, name.text)) {
            self.inherit_unless_own(scope, name.text);
            if let Some(&id) =
                self.table[scope].names.get(name.text).filter(|&&id| self.table.may_see(id, env))
            {
                let place = self.place_of(id);
                if let Some(found) = self.consider(place, skip, &mut passed, env) {
                    return Some(found);
                }
            }
            if let Some(found) = self.lookup_opened(scope, name, skip, &mut passed, env) {
                return Some(found);
            }
            next = self.table[scope].parent;
        }
        passed.doubtful.map(Place::Definition).or(passed.skipped)
    }

    /// Looks in the modules that `scope` has opened.
    fn lookup_opened(
        &mut self,
        scope: ScopeId,
        name: Name<'a>,
        skip: Skip,
        passed: &mut Passed<'a>,
        env: Env<'a>,
    ) -> Option<Place<'a>> {
        for index in (0..self.table[scope].opens.len()).rev() {
            let Some(module) = self.opened_with(scope, index, name, skip, env) else { continue };
            // Only a name that is taken is read.
            let place = self.member(module, name, env.unchecked());
            match self.consider(place, skip, passed, env) {
                Some(Place::Definition(id)) => return Some(Place::Definition(id)),
                Some(_) => return Some(self.member(module, name, env)),
                None => {}
            }
        }
        None
    }

    /// The end of a lookup that has come to `place`, unless it is to go on outwards.
    fn consider(
        &mut self,
        place: Place<'a>,
        skip: Skip,
        passed: &mut Passed<'a>,
        env: Env<'a>,
    ) -> Option<Place<'a>> {
        if self.skips(skip, place, env) {
            passed.skipped.get_or_insert(place);
            return None;
        }
        if let Some(nearer) = passed.doubtful.take()
            && self.may_give_type(nearer, skip, env)
        {
            return Some(Place::Definition(nearer));
        }
        match place {
            Place::Definition(id) if skip.is_in_type() && self.is_doubtful(id) => passed.doubtful = Some(id),
            _ => return Some(place),
        }
        None
    }

    /// Whether only its inferred type can tell if a definition is a value.
    fn is_doubtful(&self, id: DefinitionId) -> bool {
        match self.table[id].sort {
            Sort::Inferred(value) | Sort::Guided(value) => {
                value.annotation.is_none() && !is_plainly_type(value.body)
            }
            Sort::Component(whole, _) => matches!(self.table[whole].sort, Sort::Destructure(..)),
            _ => false,
        }
    }

    /// If its type needs the very type in which it is named, it cannot be what is meant there.
    fn may_give_type(&mut self, id: DefinitionId, skip: Skip, env: Env<'a>) -> bool {
        if self.table[id].is_unfinished() {
            return false;
        }
        let ty = self.trial(self.table[id].name.span, Purpose::Naming, |this| this.reference(id, env).ty);
        ty.is_some_and(|ty| {
            self.types.is_type_of_type(ty)
                || skip == Skip::Values && self.types.has_type_members(ty)
                || matches!(self.types.follow(ty), Type::Error)
        })
    }

    /// Sees through imports, bare names and `extends`.
    pub fn place_of(&mut self, id: DefinitionId) -> Place<'a> {
        match self.table[id].sort {
            Sort::Import(file) => Place::Definition(file),
            Sort::TypeArgument(path, outer, Passing::Path) => self.type_place(path, Skip::Values, *outer),
            Sort::Pun => grow(|| self.bare_name(id)),
            Sort::Inherited(&base) => {
                let env = self.table.env_of(id).at(self.table[id].span).unchecked();
                grow(|| self.member_unnoted(base, self.table[id].name, env))
            }
            _ => Place::Definition(id),
        }
    }

    /// A bare name means what its record has opened, or else what is outside the record.
    fn bare_name(&mut self, id: DefinitionId) -> Place<'a> {
        let (name, home, env) = (self.table[id].name, self.table[id].home, self.table.env_of(id));
        if std::mem::replace(&mut self.table[id].shape, Progress::Active).is_active() {
            self.cycle(id, name.span);
            self.table[id].sort = Sort::Error;
            return Place::Definition(id);
        }
        self.table[id].since = self.forcing.tick();
        let outside = Env { scope: self.table[home].parent.unwrap_or(self.table.library()), ..env };
        let opened = self.lookup_opened(home, name, Skip::Nothing, &mut Passed::default(), env);
        let place = opened.unwrap_or_else(|| self.lookup(name, Skip::Nothing, outside));
        // Through an `open`, the place may be a sealed module's view of this very name.
        self.prerequisite(place);
        self.hints.note_bare_name(id, place);
        self.table[id].shape = Progress::Fresh;
        place
    }

    pub fn skips(&mut self, skip: Skip, place: Place<'a>, env: Env<'a>) -> bool {
        let ty = match place {
            _ if skip == Skip::Nothing => return false,
            Place::Definition(id) | Place::Declared(id, _) => {
                let definition = &self.table[id];
                match (skip, definition.sort, definition.ty) {
                    (Skip::Values | Skip::ValuesAndModules, ..) => return definition.is_value,
                    (_, Sort::Constructor(..) | Sort::Exception(_), _) => return true,
                    (_, Sort::Copied(ty), _) | (_, Sort::Given(_), Progress::Done(ty)) => ty,
                    (_, Sort::Inferred(value), _) if is_synonym(value) && !definition.is_unfinished() => {
                        self.reference(id, env).ty
                    }
                    (_, Sort::Component(whole, _), _) if matches!(self.table[whole].sort, Sort::Base(_)) => {
                        self.reference(id, env).ty
                    }
                    _ => return false,
                }
            }
            Place::Record(_) => return false,
            Place::Value(_) => self.read(place, env).ty,
        };
        match skip {
            Skip::Values | Skip::ValuesAndModules => !self.types.is_type_of_type(ty),
            _ => self.types.is_constructor(ty),
        }
    }
}
