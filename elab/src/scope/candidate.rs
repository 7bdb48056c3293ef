//! The implicit modules that are in scope.

use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;
use rustc_hash::FxHashSet;

use super::classify::has_hole;
use super::open::Opened;
use crate::Elaborator;
use crate::table::{
    Definition, DefinitionId, Env, Members, Place, Progress, Purpose, ScopeId, ScopeKind, Sort,
};
use crate::types::Ty;

#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub name: &'a str,
    pub span: Span,
    pub place: Place<'a>,
    pub ty: Ty<'a>,
}

#[derive(Default)]
pub struct Candidates<'a> {
    /// Scope by scope, from the innermost.
    pub scopes: Vec<Vec<Candidate<'a>>>,
    /// One is left out, because its type needs a definition that is in progress.
    pub is_partial: bool,
}

impl<'a> Elaborator<'a> {
    pub fn candidates(&mut self, env: Env<'a>) -> Candidates<'a> {
        let (mut all, mut current) = (Candidates::default(), Vec::new());
        for scope in self.table.scopes_around(env).collect::<Vec<_>>() {
            self.inherit(scope);
            for id in self.table[scope].implicits.clone() {
                if self.table.may_see(id, env) {
                    let candidate = self.candidate(id, |this| this.place_of(id), env);
                    all.is_partial |= candidate.is_none();
                    current.extend(candidate);
                }
            }
            // An opened candidate is hidden as its name is: by a later `open`, or by the scope's own.
            let mut opened = FxHashSet::default();
            for index in (0..self.table[scope].opens.len()).rev() {
                for candidate in self.opened_candidates(scope, index, env) {
                    all.is_partial |= candidate.is_none();
                    let own = &self.table[scope].names;
                    current.extend(
                        candidate.filter(|found| !own.contains_key(found.name) && opened.insert(found.name)),
                    );
                }
            }
            if !matches!(self.table[scope].kind, ScopeKind::LaterParameter) && !current.is_empty() {
                all.scopes.push(std::mem::take(&mut current));
            }
        }
        all
    }

    /// Whether a search here could fill a hole in the type of an implicit parameter.
    pub fn has_open_parameter(&self, env: Env<'a>) -> bool {
        let mut implicits = self.table.scopes_around(env).flat_map(|scope| &self.table[scope].implicits);
        implicits.any(|&id| match self.table[id] {
            Definition { sort: Sort::Bound, ty: Progress::Done(ty), .. } => {
                !self.types.holes_in(ty).is_empty()
            }
            _ => false,
        })
    }

    fn opened_candidates(
        &mut self,
        scope: ScopeId,
        index: usize,
        env: Env<'a>,
    ) -> Vec<Option<Candidate<'a>>> {
        let subject = self.table[scope].opens[index].span;
        let list = |this: &mut Self| match this.opened_before(scope, index, env) {
            Opened::Later => Some(Vec::new()),
            Opened::Unfinished(_) => None,
            Opened::Module(module) => {
                Some(this.implicit_fields(module, env).into_iter().map(|field| (module, field)).collect())
            }
        };
        let Some(fields) = self.trial(subject, Purpose::Search, list).flatten() else { return vec![None] };
        fields.into_iter().map(|(module, field)| self.candidate_in(module, field, env)).collect()
    }

    pub fn candidates_in(&mut self, module: Place<'a>, env: Env<'a>) -> Vec<Candidate<'a>> {
        let fields = self.implicit_fields(module, env);
        fields.into_iter().filter_map(|field| self.candidate_in(module, field, env)).collect()
    }

    fn implicit_fields(&mut self, module: Place<'a>, env: Env<'a>) -> Vec<Name<'a>> {
        if let Some(scope) = self.members_of(module).map(Members::scope) {
            let fields = self.fields_of(scope).into_iter().map(|id| &self.table[id]);
            return fields.filter(|field| field.implicit).map(|field| field.name).collect();
        }
        let fields = self.value_fields(module, env).unwrap_or_default().iter();
        fields
            .filter(|field| field.implicit)
            .map(|field| Name { text: field.name, span: field.span })
            .collect()
    }

    fn candidate_in(&mut self, module: Place<'a>, field: Name<'a>, env: Env<'a>) -> Option<Candidate<'a>> {
        if let Some(members) = self.members_of(module) {
            let id = self.table.field_of(members.scope(), field.text)?;
            return self.candidate(id, |this| this.member_unnoted(module, field, env), env);
        }
        let place = self.member_unnoted(module, Name { span: env.span, ..field }, env.unchecked());
        Some(Candidate {
            name: field.text,
            span: field.span,
            place,
            ty: self.read(place, env.unchecked()).ty,
        })
    }

    /// `None` if its type needs a definition that is in progress.
    fn candidate(
        &mut self,
        id: DefinitionId,
        place: impl FnOnce(&mut Self) -> Place<'a>,
        env: Env<'a>,
    ) -> Option<Candidate<'a>> {
        let definition = &self.table[id];
        let Name { text: name, span } = definition.name;
        let with_type = |this: &mut Self| {
            let place = place(this);
            Candidate { name, span, place, ty: this.candidate_type(place, env) }
        };
        // In its own body, an instance with holes in its annotation has the type that it has for any other use.
        if definition.is_being_inferred() && definition.span.contains(env.span) {
            return Some(with_type(self));
        }
        if definition.is_unfinished() {
            self.forcing.cut(&self.forcing.cuts_for(definition.since, Purpose::Search));
            return None;
        }
        self.trial(span, Purpose::Search, with_type)
    }

    /// Takes only the annotation if it can, so that a program pays for no instance that it does not use.
    fn candidate_type(&mut self, place: Place<'a>, env: Env<'a>) -> Ty<'a> {
        let id = match place {
            Place::Definition(id) | Place::Declared(id, _) if !self.table[id].is_inferred() => id,
            _ => return self.read(place, env.unchecked()).ty,
        };
        let ty = self.declared_type(id, env.span);
        // It is for the body to fill the holes of an annotation, and not for the first search that comes.
        if let Sort::Literal { seal: Some(annotation), .. } | Sort::Annotated { annotation, .. } =
            self.table[id].sort
            && self.table[id].job.is_fresh()
            && has_hole(annotation)
        {
            self.complete_definition(id);
        }
        ty
    }
}
