//! The implicit modules that are in scope.

use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;
use rustc_hash::FxHashSet;

use super::{DefinitionId, Env, Kind, Members, Place, ScopeKind};
use crate::Elaborator;
use crate::types::{Field, Ty};

#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub name: &'a str,
    pub span: Span,
    pub place: Place<'a>,
    pub ty: Ty<'a>,
}

impl<'a> Elaborator<'a> {
    /// The candidates for implicit search, scope by scope from the innermost.
    pub fn candidates(&mut self, env: Env<'a>) -> Vec<Vec<Candidate<'a>>> {
        let (mut scopes, mut current) = (Vec::new(), Vec::new());
        for scope in self.scopes_around(env).collect::<Vec<_>>() {
            for id in self.scopes[scope].implicits.clone() {
                if self.may_see(id, env) {
                    current.extend(self.candidate(Place::Definition(id), id, env));
                }
            }
            // An opened candidate is hidden as its name is: by a later `open`, or by the scope's own.
            let mut opened = FxHashSet::default();
            for index in (0..self.scopes[scope].opens.len()).rev() {
                let Some(module) = self.opened_before(scope, index, env) else { continue };
                let mut candidates = self.candidates_in(module, env);
                let own = &self.scopes[scope].names;
                candidates
                    .retain(|candidate| !own.contains_key(candidate.name) && opened.insert(candidate.name));
                current.extend(candidates);
            }
            if !matches!(self.scopes[scope].kind, ScopeKind::LaterParameter) && !current.is_empty() {
                scopes.push(std::mem::take(&mut current));
            }
        }
        scopes
    }

    pub fn candidates_in(&mut self, module: Place<'a>, env: Env<'a>) -> Vec<Candidate<'a>> {
        if let Some(scope) = self.members_of(module).map(Members::scope) {
            let mut fields = self.fields_of(scope);
            fields.retain(|&id| self.definitions[id].implicit);
            let candidate = |id| {
                let place = self.member(module, self.definitions[id].name, env);
                self.candidate(place, id, env)
            };
            return fields.into_iter().filter_map(candidate).collect();
        }
        let fields = self.value_fields(module, env).unwrap_or_default();
        let candidate = |&Field { name, span, .. }: &Field<'a>| {
            let place = self.member(module, Name { text: name, span: env.span }, env.unchecked());
            Candidate { name, span, place, ty: self.read(place, env.unchecked()).ty }
        };
        fields.iter().filter(|field| field.implicit).map(candidate).collect()
    }

    /// Takes only the annotation, so that a program pays for no instance that it does not use.
    fn candidate(&mut self, place: Place<'a>, id: DefinitionId, env: Env<'a>) -> Option<Candidate<'a>> {
        let definition = &self.definitions[id];
        let name = definition.name;
        if definition.ty.is_active() || definition.shape.is_active() || self.awaits_inference(id) {
            return None;
        }
        let ty = match self.definitions[id].kind {
            Kind::Inferred(_) => self.read(place, env.unchecked()).ty,
            _ => self.declared_type(id, env.span),
        };
        Some(Candidate { name: name.text, span: name.span, place, ty })
    }
}
