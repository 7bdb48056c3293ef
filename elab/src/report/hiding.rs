//! Faults that come from a name hiding another, which is easy to do with one recursive namespace.

use r1ml_frontend::ast::{ExprKind, Name};
use r1ml_frontend::{Diagnostic, Span};

use super::Error;
use crate::Elaborator;
use crate::scope::{DefinitionId, Env, Kind, Mode, Place, ScopeKind, Skip};

/// A use of the user's definition, where the library's of the same name may have been meant.
#[derive(Clone, Copy)]
pub struct DoubtfulUse {
    span: Span,
    definition: DefinitionId,
}

impl<'a> Elaborator<'a> {
    pub fn note_use(&mut self, name: Name<'a>, place: Place<'a>, env: Env<'a>) {
        let Place::Definition(id) = place else { return };
        let definition = &self.definitions[id];
        let is_doubtful = match definition.kind {
            Kind::Constructor(..) => true,
            Kind::Guided(_) | Kind::Headed(_) | Kind::Inferred(_) => {
                env.mode == Mode::Type || definition.span.contains(name.span)
            }
            _ => false,
        };
        if is_doubtful
            && env.rank > 0
            && let Some(&hidden) = self.scopes[self.library].names.get(name.text)
            && hidden != id
            && self.may_see(hidden, env)
            && !matches!(self.definitions[hidden].kind, Kind::Constructor(..) | Kind::Exception(_))
        {
            self.doubtful_uses.push(DoubtfulUse { span: name.span, definition: id });
        }
    }

    /// If an error points at a doubtful use, that is its likeliest cause.
    pub(super) fn blame_hiding(&self, error: Diagnostic) -> Diagnostic {
        /// An error follows its cause closely.
        const MOST_RECENT: usize = 64;
        let is_marked = |span| error.secondary.iter().chain([&error.primary]).any(|label| label.span == span);
        let mut recent = self.doubtful_uses.iter().rev().take(MOST_RECENT);
        let Some(found) = recent.find(|found| is_marked(found.span)) else { return error };
        let name = self.definitions[found.definition].name.text;
        error.help(format!("your own `{name}` hides the library's here, which is `Std.{name}`"))
    }

    /// Warns of a function that hides an outer name, if it can hardly be meant to.
    pub fn check_hiding_function(&mut self, id: DefinitionId) {
        let (name, home) = (self.definitions[id].name, self.definitions[id].home);
        let (Kind::Guided(value) | Kind::Headed(value) | Kind::Inferred(value)) = self.definitions[id].kind
        else {
            return;
        };
        let only_calls_itself = matches!(value.body.kind, ExprKind::Apply(head, _)
            if matches!(head.kind, ExprKind::Name(callee) if callee.text == name.text));
        let looks_like_pattern = name.is_capitalised() && matches!(self.scopes[home].kind, ScopeKind::Let(_));
        if value.parameters.is_empty() || !(only_calls_itself || looks_like_pattern) {
            return;
        }
        let is_used_inside =
            |found: &DoubtfulUse| found.definition == id && found.span.start == value.body.span.start;
        if only_calls_itself && self.doubtful_uses.iter().rev().any(is_used_inside) {
            return self.report(name.span, Error::OnlyCallsItself { name: name.text.into() });
        }
        let outside = self.scopes[home].parent.map(|scope| Env { scope, ..self.env_of(id) }.unchecked());
        if let Some(outside) = outside.filter(|_| looks_like_pattern)
            && let Some(hidden) = self.try_lookup(name, Skip::Nothing, outside)
            && self.skips(Skip::Constructors, hidden, outside)
        {
            self.report(name.span, Error::FunctionHidesConstructor { name: name.text.into() });
        }
    }
}
