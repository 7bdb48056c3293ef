//! The half of the initialisation rules that the text of a program decides. A read that may or may
//! not be early is left in Fc, to be checked at run time.

use r1ml_frontend::Span;
use r1ml_frontend::ast::ExprKind;

use super::place::Route;
use super::{DefinitionId, Env, Kind, Mode, Place, ScopeKind, Skip, is_path};
use crate::Elaborator;
use crate::report::{EarlyRead, Error};

impl<'a> Elaborator<'a> {
    /// The definition that must have been evaluated before a place can be read.
    pub fn gate(&mut self, place: Place<'a>) -> Option<DefinitionId> {
        match place {
            Place::Definition(id) => {
                let definition = &self.definitions[id];
                let in_order = matches!(
                    definition.kind,
                    Kind::Annotated { .. }
                        | Kind::Headed(_)
                        | Kind::Guided(_)
                        | Kind::Inferred(_)
                        | Kind::Component(..)
                );
                (in_order && !definition.early).then_some(id)
            }
            Place::Declared(_, Route::View(implementation)) => {
                let place = self.place_of(implementation?);
                self.gate(place)
            }
            Place::Declared(_, Route::Projection(_, gate)) => gate,
            Place::Record(_) | Place::Value(_) => None,
        }
    }

    /// Rule 5: the definition that reading `place` here is sure to find unset.
    pub fn early_read(&mut self, place: Place<'a>, env: Env<'a>) -> Option<DefinitionId> {
        if env.mode != Mode::Value {
            return None;
        }
        self.gate(place).filter(|&id| self.env_of(id).depth == env.depth && !self.stands_before(id, env))
    }

    /// The annotated definition that `place` is as a whole, unless it is sure to be ready here.
    pub fn unready_annotated(&mut self, place: Place<'a>, env: Env<'a>) -> Option<DefinitionId> {
        if env.mode != Mode::Value || matches!(place, Place::Declared(_, Route::Projection(..))) {
            return None;
        }
        let id = self.gate(place)?;
        let annotated = match self.definitions[id].kind {
            Kind::Annotated { .. } | Kind::Headed(_) => true,
            Kind::Inferred(value) => value.annotation.is_some(),
            _ => false,
        };
        // A function of the same block is ready from the start, so it may run at any time.
        let user = self.blocks[self.block_of(id)?].running.last();
        let ready = self.stands_before(id, env) && !user.is_some_and(|&user| self.definitions[user].early);
        (annotated && !ready).then_some(id)
    }

    fn stands_before(&self, id: DefinitionId, env: Env<'a>) -> bool {
        (self.env_of(id).rank, self.definitions[id].span.end) <= (env.rank, env.span.start)
    }

    /// Rule 4: reports a definition that forwards to nothing but other such, and so to itself.
    pub fn check_not_just_itself(&mut self, target: DefinitionId, env: Env<'a>) {
        let Some(&user) = self.block_of(target).and_then(|block| self.blocks[block].running.last()) else {
            return;
        };
        let mut body = match self.definitions[user].kind {
            Kind::Annotated { body, .. } => body,
            Kind::Headed(value) | Kind::Guided(value) | Kind::Inferred(value)
                if !self.definitions[user].early =>
            {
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
            next = self.definitions[id].job.stands_for;
        }
        match next {
            Some(_) => self.report_early_read(target, env),
            None => self.definitions[user].job.stands_for = Some(target),
        }
    }

    /// As `check_not_just_itself`, for a place that is passed as it is because it is ready.
    pub fn note_passed(&mut self, place: Place<'a>, env: Env<'a>) {
        if let (Mode::Value, Place::Definition(id)) = (env.mode, place)
            && self.definitions[id].job.stands_for.is_some()
        {
            self.check_not_just_itself(id, env);
        }
    }

    pub fn report_early_read(&mut self, id: DefinitionId, env: Env<'a>) {
        let (name, span, home) =
            (self.definitions[id].name, self.definitions[id].span, self.definitions[id].home);
        let home_env = self.env_of(id);
        let reason = if !span.contains(env.span) {
            let reader = self.block_of(id).and_then(|block| self.blocks[block].running.last());
            let reader = reader.map(|&reader| self.definitions[reader].name.text.to_owned());
            match home_env.rank == env.rank {
                true => EarlyRead::Later { reader: reader.filter(|reader| !reader.is_empty()) },
                false => EarlyRead::LaterFile,
            }
        } else {
            let outside = self.scopes[home].parent.map(|scope| Env { scope, ..home_env }.unchecked());
            let hides =
                outside.is_some_and(|outside| self.try_lookup(name, Skip::Nothing, outside).is_some());
            let in_record = matches!(self.scopes[home].kind, ScopeKind::Record(..));
            match self.definitions[id].kind {
                Kind::Inferred(value) | Kind::Guided(value)
                    if hides && in_record && value.body.span == env.span =>
                {
                    EarlyRead::Pun
                }
                _ if hides && in_record && home_env.depth > 0 => EarlyRead::FieldHides,
                _ if hides => EarlyRead::Hides,
                Kind::Annotated { .. } => EarlyRead::Fixpoint,
                _ => EarlyRead::Itself,
            }
        };
        self.report(env.span, Error::EarlyRead { name: name.text.into(), definition: name.span, reason });
    }

    /// The empty span at the end of `span`.
    pub fn end_of(&self, span: Span) -> Span {
        Span { start: span.end, ..span }
    }
}
