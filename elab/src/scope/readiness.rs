//! As much of the numbered rules of docs/recursion.md as the text of a program decides. A read that may or may
//! not be early is left in Fc, to be checked at run time.

use r1ml_frontend::ast::ExprKind;

use super::{Skip, is_path};
use crate::Elaborator;
use crate::report::{EarlyRead, Error};
use crate::table::{Access, DefinitionId, Env, Mode, Place, ScopeKind, Sort};

impl<'a> Elaborator<'a> {
    /// The definition that must have been evaluated before a place can be read.
    pub fn prerequisite(&mut self, place: Place<'a>) -> Option<DefinitionId> {
        match place {
            Place::Definition(id) if self.is_opened_up(id) => None,
            Place::Definition(id) => {
                let definition = &self.table[id];
                let in_order = matches!(
                    definition.sort,
                    Sort::Annotated { .. }
                        | Sort::Headed(_)
                        | Sort::Guided(_)
                        | Sort::Inferred(_)
                        | Sort::Base(_)
                        | Sort::Component(..)
                );
                (in_order && !definition.early).then_some(id)
            }
            Place::Declared(_, Access::View(implementation)) => {
                let place = self.place_of(implementation?);
                self.prerequisite(place)
            }
            Place::Declared(_, Access::Projection(_, gate)) => gate,
            Place::Record(_) | Place::Value(_) => None,
        }
    }

    /// Rule 5: the definition that reading `place` here is sure to find unset.
    pub fn early_read(&mut self, place: Place<'a>, env: Env<'a>) -> Option<DefinitionId> {
        if env.mode != Mode::Value {
            return None;
        }
        self.prerequisite(place)
            .filter(|&id| self.table.env_of(id).depth == env.depth && !self.stands_before(id, env))
    }

    /// The annotated definition that `place` is as a whole, unless it is sure to be ready here.
    pub fn unready_annotated(&mut self, place: Place<'a>, env: Env<'a>) -> Option<DefinitionId> {
        if env.mode != Mode::Value || matches!(place, Place::Declared(_, Access::Projection(..))) {
            return None;
        }
        let id = match (self.prerequisite(place), self.forwarded_literal(place)) {
            (Some(id), Some(_)) => id,
            (Some(id), None) if self.is_annotated(id) => id,
            // The view of a bare name reads all of the literal that it names.
            (None, Some(literal)) if self.is_view_of_bare_name(place) => literal,
            _ => return None,
        };
        // A function of the same block is ready from the start, so it may run at any time.
        let user = self.table.user_of(id, env);
        let ready = self.stands_before(id, env) && !user.is_some_and(|user| self.table[user].early);
        (!ready).then_some(id)
    }

    fn is_annotated(&self, id: DefinitionId) -> bool {
        match self.table[id].sort {
            Sort::Annotated { .. } | Sort::Headed(_) => true,
            Sort::Inferred(value) => value.annotation.is_some(),
            _ => false,
        }
    }

    /// The sealed literal with `extends` that a view shows, or shows a field of, perhaps through bare names.
    fn forwarded_literal(&mut self, place: Place<'a>) -> Option<DefinitionId> {
        let Place::Declared(_, Access::View(Some(own))) = place else { return None };
        self.table[self.table[own].home].forwarded.or_else(|| match self.place_of(own) {
            Place::Definition(id) => {
                matches!(self.table[id].sort, Sort::Literal { extends: Some(_), seal: Some(_), .. })
                    .then_some(id)
            }
            named => self.forwarded_literal(named),
        })
    }

    fn is_view_of_bare_name(&self, place: Place<'a>) -> bool {
        matches!(place, Place::Declared(_, Access::View(Some(own))) if matches!(self.table[own].sort, Sort::Pun))
    }

    fn stands_before(&self, id: DefinitionId, env: Env<'a>) -> bool {
        (self.table.env_of(id).rank, self.table[id].span.end) <= (env.rank, env.span.start)
    }

    /// Rule 4: reports a definition that forwards to nothing but other such, and so to itself.
    pub fn check_not_just_itself(&mut self, target: DefinitionId, env: Env<'a>) {
        let Some(user) = self.table.user_of(target, env) else {
            return;
        };
        let mut body = match self.table[user].sort {
            Sort::Annotated { body, .. } => body,
            Sort::Headed(value) | Sort::Guided(value) | Sort::Inferred(value) if !self.table[user].early => {
                value.body
            }
            _ => return,
        };
        while let ExprKind::Seal(inner, _) = body.kind {
            body = inner;
        }
        if !is_path(body) || body.span != env.span {
            return;
        }
        let mut next = Some(target);
        while let Some(id) = next.filter(|&id| id != user) {
            next = self.table[id].job.stands_for;
        }
        match next {
            Some(_) => self.report_early_read(target, env),
            None => self.table[user].job.stands_for = Some(target),
        }
    }

    /// As `check_not_just_itself`, for a place that is passed as it is because it is ready.
    pub fn note_passed(&mut self, place: Place<'a>, env: Env<'a>) {
        if let (Mode::Value, Place::Definition(id)) = (env.mode, place)
            && self.table[id].job.stands_for.is_some()
        {
            self.check_not_just_itself(id, env);
        }
    }

    pub fn report_early_read(&mut self, id: DefinitionId, env: Env<'a>) {
        let (name, span, home) = (self.table[id].name, self.table[id].span, self.table[id].home);
        let home_env = self.table.env_of(id);
        // An `extends` goes by the name of its literal.
        let mut text = if name.text.is_empty() { self.table[id].path } else { name.text };
        let reason = if !span.contains(env.span) {
            match self.table.user_of(id, env) {
                _ if home_env.rank != env.rank => EarlyRead::LaterFile,
                Some(reader) if !self.table[reader].name.text.is_empty() => {
                    let (definition, reader) = self.distinct_names(id, reader);
                    text = definition;
                    EarlyRead::Later { reader: Some(reader.into()) }
                }
                _ => EarlyRead::Later { reader: None },
            }
        } else {
            let outside = self.table[home].parent.map(|scope| Env { scope, ..home_env }.unchecked());
            let hides = !name.text.is_empty()
                && outside.is_some_and(|outside| self.try_lookup(name, Skip::Nothing, outside).is_some());
            let in_record = matches!(self.table[home].kind, ScopeKind::Record(..));
            match self.table[id].sort {
                Sort::Inferred(value) | Sort::Guided(value)
                    if hides && in_record && value.body.span == env.span =>
                {
                    EarlyRead::Pun
                }
                _ if hides && in_record && home_env.depth > 0 => EarlyRead::FieldHides,
                _ if hides => EarlyRead::Hides,
                Sort::Annotated { .. } | Sort::Base(_) => EarlyRead::Fixpoint,
                _ => EarlyRead::Itself,
            }
        };
        self.report(
            env.span,
            Error::EarlyRead { name: text.into(), definition: self.table[id].site(), reason },
        );
    }

    /// Their paths, without the start that they share.
    fn distinct_names(&self, first: DefinitionId, second: DefinitionId) -> (&'a str, &'a str) {
        let (mut first, mut second) = (self.table[first].path, self.table[second].path);
        while let (Some((one, rest)), Some((other, more))) = (first.split_once('.'), second.split_once('.'))
            && one == other
        {
            (first, second) = (rest, more);
        }
        (first, second)
    }
}
