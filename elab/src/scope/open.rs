//! `open`. A module that is still being elaborated has no names to give yet, so what it needs is looked up
//! as if it were not opened.

use r1ml_frontend::ast::Name;

use super::{Skip, Task};
use crate::Elaborator;
use crate::report::Error;
use crate::table::{Cut, Env, Members, Open, Place, Progress, Purpose, ScopeId, Sort, Time};
use crate::types::{Field, Type, find_field};

/// A lookup has passed over an opened module that was unfinished. That was right only if the module lacks the name.
pub struct Absence<'a> {
    scope: ScopeId,
    index: usize,
    name: Name<'a>,
    skip: Skip,
    /// The searches that are to blame for the lookup, if any are.
    searches: Vec<Cut>,
}

pub(super) enum Opened<'a> {
    /// It is written after the use.
    Later,
    Unfinished(Time),
    Module(Place<'a>),
}

impl<'a> Elaborator<'a> {
    pub(super) fn opened_before(&mut self, scope: ScopeId, index: usize, env: Env<'a>) -> Opened<'a> {
        if self.table[scope].opens[index].span.end > env.span.start {
            return Opened::Later;
        }
        match self.opened(scope, index) {
            None => Opened::Unfinished(self.table[scope].opens[index].since),
            Some(Place::Definition(id))
                if self.table[id].shape.is_active() || self.table[id].is_being_inferred() =>
            {
                Opened::Unfinished(self.table[id].since)
            }
            Some(module) => Opened::Module(module),
        }
    }

    /// The module of an `open`, if it gives `name` to a use at `env.span`.
    pub(super) fn opened_with(
        &mut self,
        scope: ScopeId,
        index: usize,
        name: Name<'a>,
        skip: Skip,
        env: Env<'a>,
    ) -> Option<Place<'a>> {
        match self.opened_before(scope, index, env) {
            Opened::Module(module) => return self.has_member(module, name.text, env).then_some(module),
            Opened::Unfinished(since) => {
                let searches = self.forcing.cuts_for(since, Purpose::Search);
                self.agenda.push_back(Task::CheckAbsence(Absence { scope, index, name, skip, searches }));
            }
            Opened::Later => {}
        }
        None
    }

    pub(super) fn check_absence(&mut self, Absence { scope, index, name, skip, searches }: Absence<'a>) {
        let open = self.table[scope].opens[index];
        let env = self.table[scope].env.at(open.path.span).unchecked();
        let Some(module) =
            self.opened(scope, index).filter(|&module| self.has_member(module, name.text, env))
        else {
            return;
        };
        self.forcing.lessons.cut(&searches);
        let place = self.member_unnoted(module, name, env);
        if !self.diagnostics.has_failed() && !self.skips(skip, place, env) {
            self.report(name.span, Error::NotYetOpened { name: name.text.into(), open: open.span });
        }
    }

    /// A name is not found. It may be in a module that is opened, and unfinished.
    pub fn suspect_open(&mut self, env: Env<'a>) {
        for scope in self.table.scopes_around(env).collect::<Vec<_>>() {
            for index in 0..self.table[scope].opens.len() {
                if let Opened::Unfinished(since) = self.opened_before(scope, index, env) {
                    self.suspect_entry_after(since);
                }
            }
        }
    }

    fn opened(&mut self, scope: ScopeId, index: usize) -> Option<Place<'a>> {
        let Open { path, place, .. } = self.table[scope].opens[index];
        match place {
            Progress::Done(place) => Some(place),
            Progress::Active => None,
            Progress::Fresh => {
                let open = &mut self.table[scope].opens[index];
                (open.place, open.since) = (Progress::Active, self.forcing.tick());
                let place = self.resolve(path, Skip::Constructors, self.table[scope].env.unchecked());
                self.table[scope].opens[index].place = Progress::Done(place);
                Some(place)
            }
        }
    }

    /// Reports each `open` of something that is not a record.
    pub fn check_opens(&mut self, scope: ScopeId) {
        for index in 0..self.table[scope].opens.len() {
            let env = self.table[scope].env.at(self.table[scope].opens[index].path.span).unchecked();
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
                    .table
                    .field_of(scope, name)
                    .map(|id| &self.table[id])
                    .is_some_and(|field| matches!(field.sort, Sort::Pun) && field.shape.is_active());
                let has_it = self.field_of(members.scope(), name).is_some();
                let may_be_lost =
                    self.table[members.scope()].is_incomplete && !self.is_defined_anywhere(name, env);
                !is_asking && (has_it || may_be_lost)
            }
            // After a faulty `open`, any unknown name may have been meant to come from it.
            None => self.value_fields(module, env).map_or_else(
                || !self.is_defined_anywhere(name, env),
                |fields| find_field(fields, name).is_some(),
            ),
        }
    }

    fn is_defined_anywhere(&self, name: &str, env: Env<'a>) -> bool {
        self.table.scopes_around(env).any(|scope| self.table[scope].names.contains_key(name))
    }

    /// The fields of a module that is just a value. `None` if its type is in error.
    pub(super) fn value_fields(&mut self, module: Place<'a>, env: Env<'a>) -> Option<&'a [Field<'a>]> {
        let ty = self.read(module, env.unchecked()).ty;
        match *self.form_of(ty, env) {
            Type::Record(fields) => Some(fields),
            Type::Error => None,
            _ => Some(&[]),
        }
    }
}
