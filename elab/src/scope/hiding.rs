//! Warnings about a name that hides another, which is easy to do with one recursive namespace.

use r1ml_frontend::ast::ExprKind;

use super::Skip;
use crate::Elaborator;
use crate::report::Error;
use crate::table::{DefinitionId, Env, ScopeKind, Sort};

impl<'a> Elaborator<'a> {
    /// Warns of a function that hides an outer name, if it can hardly be meant to.
    pub fn check_hiding_function(&mut self, id: DefinitionId) {
        let (name, home) = (self.table[id].name, self.table[id].home);
        let (Sort::Guided(value) | Sort::Headed(value) | Sort::Inferred(value)) = self.table[id].sort else {
            return;
        };
        let only_calls_itself = matches!(value.body.kind, ExprKind::Apply(head, _)
            if matches!(head.kind, ExprKind::Name(callee) if callee.text == name.text));
        let looks_like_pattern = name.is_capitalised() && matches!(self.table[home].kind, ScopeKind::Let(_));
        if value.parameters.is_empty() || !(only_calls_itself || looks_like_pattern) {
            return;
        }
        if only_calls_itself && self.hints.is_doubtful(id, value.body.span.start) {
            return self.report(name.span, Error::OnlyCallsItself { name: name.text.into() });
        }
        let outside = self.table[home].parent.map(|scope| Env { scope, ..self.table.env_of(id) }.unchecked());
        if let Some(outside) = outside.filter(|_| looks_like_pattern)
            && let Some(hidden) = self.try_lookup(name, Skip::Nothing, outside)
            && self.skips(Skip::Constructors, hidden, outside)
        {
            self.report(name.span, Error::FunctionHidesConstructor { name: name.text.into() });
        }
    }
}
