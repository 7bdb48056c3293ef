//! Sealing without double vision (SEAL and COERCE): bringing axioms for an annotation's abstract
//! types into scope, and matching an opened-up literal with its signature.

use r1ml_fc as fc;
use r1ml_frontend::ast;
use rustc_hash::{FxHashMap, FxHashSet};

use super::place::Route;
use super::{DefinitionId, Env, JobState, Kind, Members, Place, ScopeId, Skip};
use crate::output::Code;
use crate::report::{Error, Origin};
use crate::types::{ERROR, Effect, Sealing, SealingId, Ty, Type, Variable, find_field};
use crate::typing::{Expected, Goal, Typed, checks_inward};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// Checks an expression against an annotation whose abstract types, `roots`, are already hoisted.
    pub fn seal(
        &mut self,
        body: &'a ast::Expr<'a>,
        expected: Expected<'a>,
        roots: &'a [Variable],
        env: Env<'a>,
    ) -> Typed<'a> {
        if roots.is_empty() {
            return self.expression(body, Goal::Check(expected), env);
        }
        let typed = self.expression(body, Goal::Seal(expected, roots), env);
        Typed { effect: Effect::Impure(Some(self.info(roots[0]).span)), ..typed }
    }

    /// COERCE, for an expression that has one implementation of the abstract types on all its paths.
    pub fn implement(
        &mut self,
        body: &'a ast::Expr<'a>,
        expected: Expected<'a>,
        roots: &'a [Variable],
        env: Env<'a>,
    ) -> Typed<'a> {
        let sealing = self.new_sealing(env);
        let inside = Env { sealing: Some(sealing), span: body.span, ..env };
        self.open_axioms(roots, inside);
        let typed = if checks_inward(body) {
            self.expression(body, Goal::Check(expected), inside)
        } else {
            // Anything else is typed without the axioms, and then matched.
            let place = self.resolve(body, Skip::Nothing, env);
            let code = self.pass_or_report(place, expected.ty, expected.origin, inside);
            Typed { code, ty: expected.ty, effect: place.effect() }
        };
        self.check_axioms(inside);
        let code = self.code(move |this| {
            let (axioms, body) = (this.axioms(sealing), this.build(typed.code));
            this.term(fc::Term::Axioms(axioms, body))
        });
        Typed { code, ..typed }
    }

    pub fn new_sealing(&mut self, env: Env<'a>) -> SealingId {
        self.sealings.push(Sealing { parent: env.sealing, roots: &[], implementations: FxHashMap::default() })
    }

    fn open_axioms(&mut self, roots: &'a [Variable], inside: Env<'a>) {
        let Some(sealing) = inside.sealing else { return };
        self.sealings[sealing].roots = roots;
        self.axiom_count += roots.len();
        for &root in roots {
            let hole = self.hole_at(self.info(root).kind, inside.level, inside.region);
            self.sealings[sealing].implementations.insert(root, hole);
            self.info_mut(root).implemented = true;
        }
    }

    /// Reports an abstract type that is nothing but itself, directly or through other sealings.
    fn check_axioms(&mut self, inside: Env<'a>) {
        let Some(sealing) = inside.sealing else { return };
        for &root in self.sealings[sealing].roots {
            let hole = self.sealings[sealing].implementations[&root];
            let mut body = self.normalize(hole);
            let is_itself = body.head_hole().is_some_and(|open| {
                matches!(*hole, Type::Hole(hole) if hole == open) && self.found_as_itself.contains(&open)
            });
            while let Type::Lambda(_, inner) = *body {
                body = self.normalize(inner);
            }
            self.synonyms.entry(root).or_default().extend(body.head_variable());
            let arguments = self.holes_for_parameters(root, inside);
            let endless =
                self.try_reveal(self.applied(self.info(root).ty, &arguments), inside.sealing).is_none();
            if let Some(cycle) = self.synonym_cycle(root).or((is_itself || endless).then(|| vec![root])) {
                let names = cycle.iter().map(|&variable| self.info(variable).name.to_owned()).collect();
                self.report(
                    inside.span,
                    Error::CyclicSealedType { names, declaration: self.info(root).span },
                );
                self.sealings[sealing].implementations.insert(root, ERROR);
                self.synonyms.remove(&root);
            }
        }
    }

    fn holes_for_parameters(&mut self, variable: Variable, env: Env<'a>) -> Vec<Ty<'a>> {
        self.info(variable).kind.0.iter().map(|&kind| self.hole_at(kind, env.level, env.region)).collect()
    }

    /// The way from `root` back to itself, if there is one, where each is implemented as just the next.
    fn synonym_cycle(&self, root: Variable) -> Option<Vec<Variable>> {
        let (mut work, mut came_from, mut seen) = (vec![root], FxHashMap::default(), FxHashSet::default());
        while let Some(variable) = work.pop() {
            for &next in self.synonyms.get(&variable).into_iter().flatten() {
                if next == root {
                    let mut cycle: Vec<_> =
                        std::iter::successors(Some(variable), |v| came_from.get(v).copied()).collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                if seen.insert(next) {
                    came_from.insert(next, variable);
                    work.push(next);
                }
            }
        }
        None
    }

    /// Checks an opened-up literal against its annotation. Its definitions join the block, under
    /// the axioms, and each declared field becomes a view of its definition.
    pub(super) fn seal_opened(&mut self, id: DefinitionId) -> Effect {
        if let Some(done) = self.definitions[id].job.result {
            return done.effect;
        }
        let name = self.definitions[id].name;
        let (
            Kind::Literal { seal: Some(annotation), .. },
            Some(Members::Sealed { signature, implementation }),
        ) = (self.definitions[id].kind, self.members_of(Place::Definition(id)))
        else {
            return Effect::Pure;
        };
        let ty = self.declared_type(id, name.span);
        let roots = self.hoist_roots(self.definitions[id].job.roots);
        let inside = self.scopes[implementation].env.at(name.span);
        let origin = Origin::Annotation { name: Some(name.text), span: annotation.span };
        self.open_axioms(roots, inside);

        // The axioms are checked before the values too, which could fill a type that is just itself.
        self.look_up_roots(implementation, ty, origin, inside);
        self.check_axioms(inside);
        let mut effect = self.complete(implementation);
        let views = self.make_views(
            Place::Record(implementation),
            (signature, implementation),
            origin,
            inside.unchecked(),
        );
        self.check_axioms(inside);
        if let Some(&root) = roots.first() {
            effect = Effect::Impure(Some(self.info(root).span));
        }
        let result = Typed { effect, ..Typed::pure(self.type_value(ty), ty) };
        let job = &mut self.definitions[id].job;
        (job.state, job.result, job.views) = (JobState::Done, Some(result), views);
        effect
    }

    /// What comes before a literal's definitions are elaborated: its roots, and what is expected of each.
    pub fn look_up_roots(&mut self, scope: ScopeId, expected: Ty<'a>, origin: Origin<'a>, env: Env<'a>) {
        self.guide(scope, expected, origin);
        if self.has_open_roots(expected, env) {
            self.match_place_roots(Place::Record(scope), expected, env);
            // A field whose type is one of the roots now has a form to go by.
            self.guide(scope, expected, origin);
        }
    }

    /// Matches `record` with a signature. `literal` is the scope in which `member` looks for the
    /// definitions behind it: a nested literal has a view for each field, and anything else has one view.
    fn make_views(
        &mut self,
        record: Place<'a>,
        (signature, literal): (ScopeId, ScopeId),
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Vec<(DefinitionId, Code<'a>)> {
        let mut views = Vec::new();
        let whole = self.complete_signature(signature);
        let Type::Record(fields) = *whole else { return views };
        let Some(scope) = self.opened_members(record) else {
            // An inner signature shows this literal as a value of some abstract type.
            let code = self.pass_or_report(record, whole, origin, env);
            self.project_views(code, (signature, literal), &mut views);
            return views;
        };
        self.report_missing_fields(scope, fields, origin, env);
        for declaration in self.fields_of(signature) {
            let name = self.definitions[declaration].name;
            let (Some(found), Some((_, field))) =
                (self.field_of(scope, name.text), find_field(fields, name.text))
            else {
                continue;
            };
            if let Some(nested) = self.nested_literal(declaration, literal) {
                let member = self.member(record, name, env);
                let env = env.at(self.definitions[found].name.span);
                views.extend(grow(|| self.make_views(member, nested, origin, env)));
                continue;
            }
            match self.pass_field(record, scope, field, env) {
                Ok(code) => views.push((declaration, code)),
                Err(failure) => self.report_field_mismatch(&failure, origin, env),
            }
        }
        views
    }

    /// As `make_views`, for a value that has the signature's type already.
    fn project_views(
        &mut self,
        record: Code<'a>,
        (signature, literal): (ScopeId, ScopeId),
        views: &mut Vec<(DefinitionId, Code<'a>)>,
    ) {
        let mut declarations = self.fields_of(signature);
        declarations.sort_by_key(|&id| self.definitions[id].name.text);
        for (index, declaration) in declarations.into_iter().enumerate() {
            let field = self.projection(record, index);
            match self.nested_literal(declaration, literal) {
                Some(nested) => grow(|| self.project_views(field, nested, views)),
                None => views.push((declaration, field)),
            }
        }
    }

    /// The signature and the scope of the opened-up literal that `literal` has for a declaration.
    fn nested_literal(&mut self, declaration: DefinitionId, literal: ScopeId) -> Option<(ScopeId, ScopeId)> {
        let route = Route::View(self.field_of(literal, self.definitions[declaration].name.text));
        match self.members_of(Place::Declared(declaration, route))? {
            Members::Sealed { signature, implementation } => Some((signature, implementation)),
            _ => None,
        }
    }
}
