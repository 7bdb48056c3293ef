//! The implicit modules that are in scope.
//!
//! While a definition is in progress, a search forces no candidate that it is not known to want: the
//! candidate's annotation might need that very definition.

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
    /// One is left out because its type is not known yet.
    pub has_unknown: bool,
    /// One that would fit is left out, because its type needs a definition that is in progress.
    pub has_excluded: bool,
}

enum Lack {
    Unknown,
    Excluded,
}

type Found<'a> = Result<Candidate<'a>, Lack>;

impl<'a> Candidates<'a> {
    fn admit(&mut self, found: Found<'a>) -> Option<Candidate<'a>> {
        self.has_unknown |= matches!(found, Err(Lack::Unknown));
        self.has_excluded |= matches!(found, Err(Lack::Excluded));
        found.ok()
    }
}

impl<'a> Elaborator<'a> {
    /// Elaborates the annotations of a scope's instances ahead of its other definitions, whose searches then
    /// have them all. This only saves rounds.
    pub(super) fn declare_instances(&mut self, scope: ScopeId) {
        for id in self.table[scope].implicits.clone() {
            if let Sort::Literal { .. } | Sort::Annotated { .. } | Sort::Headed(_) = self.table[id].sort
                && !self.table[id].is_unfinished()
            {
                self.declared_type(id, self.table[id].name.span);
            }
        }
    }

    pub fn candidates(&mut self, env: Env<'a>) -> Candidates<'a> {
        let (mut all, mut current) = (Candidates::default(), Vec::new());
        for scope in self.table.scopes_around(env).collect::<Vec<_>>() {
            current.extend(self.candidates_of(scope, &mut all, env));
            if !matches!(self.table[scope].kind, ScopeKind::LaterParameter) && !current.is_empty() {
                all.scopes.push(std::mem::take(&mut current));
            }
        }
        all
    }

    /// Those of one scope. `all` is told of any that are left out.
    fn candidates_of(
        &mut self,
        scope: ScopeId,
        all: &mut Candidates<'a>,
        env: Env<'a>,
    ) -> Vec<Candidate<'a>> {
        self.inherit(scope);
        let mut found = Vec::with_capacity(self.table[scope].implicits.len());
        for index in 0..self.table[scope].implicits.len() {
            let id = self.table[scope].implicits[index];
            if self.table.may_see(id, env) {
                let place = self.place_of(id);
                found.extend(all.admit(self.candidate(self.table[id].name, place, env)));
            }
        }
        // An opened candidate is hidden as its name is: by a later `open`, or by the scope's own.
        let mut opened = FxHashSet::default();
        for index in (0..self.table[scope].opens.len()).rev() {
            let list = |this: &mut Self| match this.opened_before(scope, index, env) {
                Opened::Later => Some(Vec::new()),
                Opened::Unfinished(_) => None,
                Opened::Module(module) => Some(this.implicit_fields(module, env)),
            };
            let fields = self.trial(self.table[scope].opens[index].span, Purpose::Search, list).flatten();
            all.has_unknown |= fields.is_none();
            for (name, place) in fields.into_iter().flatten() {
                if !self.table[scope].names.contains_key(name.text) && opened.insert(name.text) {
                    found.extend(all.admit(self.candidate(name, place, env)));
                }
            }
        }
        found
    }

    pub fn candidates_in(&mut self, module: Place<'a>, env: Env<'a>) -> Vec<Candidate<'a>> {
        let fields = self.implicit_fields(module, env);
        fields.into_iter().filter_map(|(name, place)| self.candidate(name, place, env).ok()).collect()
    }

    /// Whether a search here could fill a hole of a candidate's, which would otherwise be generalised.
    pub fn has_open_candidate(&mut self, env: Env<'a>) -> bool {
        let local = self.table.scopes_around(env).take_while(|&scope| self.table[scope].env.level > 0);
        let mut scopes: Vec<ScopeId> = local.collect();
        scopes
            .retain(|&scope| !self.table[scope].implicits.is_empty() || !self.table[scope].opens.is_empty());
        let mut all = Candidates::default();
        let known: Vec<_> =
            scopes.into_iter().flat_map(|scope| self.candidates_of(scope, &mut all, env)).collect();
        all.has_unknown
            || all.has_excluded
            || known.iter().any(|candidate| !self.types.holes_in(candidate.ty).is_empty())
    }

    fn implicit_fields(&mut self, module: Place<'a>, env: Env<'a>) -> Vec<(Name<'a>, Place<'a>)> {
        let names: Vec<Name> = if let Some(scope) = self.members_of(module).map(Members::scope) {
            let fields = self.fields_of(scope).into_iter().map(|id| &self.table[id]);
            fields.filter(|field| field.implicit).map(|field| field.name).collect()
        } else {
            let fields = self.value_fields(module, env).unwrap_or_default().iter();
            fields
                .filter(|field| field.implicit)
                .map(|field| Name { text: field.name, span: field.span })
                .collect()
        };
        let place = |name: Name<'a>| {
            (name, self.member_unnoted(module, Name { span: env.span, ..name }, env.unchecked()))
        };
        names.into_iter().map(place).collect()
    }

    fn candidate(
        &mut self,
        Name { text: name, span }: Name<'a>,
        place: Place<'a>,
        env: Env<'a>,
    ) -> Found<'a> {
        let with_type = |ty| Candidate { name, span, place, ty };
        let (Place::Definition(id) | Place::Declared(id, _)) = place else {
            return Ok(with_type(self.read(place, env.unchecked()).ty));
        };
        let definition = &self.table[id];
        match definition.ty {
            Progress::Done(ty) if !awaits_body(definition) => return Ok(with_type(ty)),
            // In its own body, an instance with holes in its annotation has the type that it has for any other use.
            _ if definition.is_being_inferred() && definition.span.contains(env.span) => {
                return Ok(with_type(self.reference(id, env).ty));
            }
            _ => {}
        }
        // The library needs nothing of the program's.
        let is_harmless = self.forcing.innermost().is_none() || self.table.env_of(id).rank == 0;
        if !is_harmless && !self.forcing.lessons.is_wanted(self.table.place_of_definition(env), span) {
            return Err(Lack::Unknown);
        }
        if definition.is_unfinished() {
            self.forcing.meet_in_search(definition.since);
            return Err(Lack::Excluded);
        }
        self.trial(span, Purpose::Search, |this| this.instance_type(id, env))
            .map(with_type)
            .ok_or(Lack::Excluded)
    }

    /// Takes only the annotation if it can, so that a program pays for no instance that it does not use.
    fn instance_type(&mut self, id: DefinitionId, env: Env<'a>) -> Ty<'a> {
        if self.table[id].is_inferred() {
            return self.reference(id, env).ty;
        }
        let ty = self.declared_type(id, env.span);
        if awaits_body(&self.table[id]) {
            self.complete_definition(id);
        }
        ty
    }
}

/// It is for the body to fill the holes of an annotation, and not for the first search that comes.
fn awaits_body(definition: &Definition<'_>) -> bool {
    matches!(definition.sort, Sort::Literal { seal: Some(annotation), .. } | Sort::Annotated { annotation, .. }
        if definition.job.is_fresh() && has_hole(annotation))
}
