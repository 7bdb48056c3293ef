//! Sealing without double vision (SEAL and COERCE): bringing axioms for an annotation's abstract
//! types into scope, and finding their implementations.

use r1ml_fc as fc;
use r1ml_frontend::ast;

use super::Skip;
use crate::report::Error;
use crate::table::{
    Definition, DefinitionId, Env, Expected, JobState, Members, Origin, Place, ScopeId, Sort, Typed,
};
use crate::types::{Effect, Ty, Variable};
use crate::typing::{Direction, checks_inward};
use crate::{Elaborator, grow};

/// A sealed literal that is opened up.
#[derive(Clone, Copy)]
struct SealedLiteral<'a> {
    signature: ScopeId,
    implementation: ScopeId,
    ty: Ty<'a>,
    origin: Origin<'a>,
    inside: Env<'a>,
}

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
            return self.expression(body, Direction::Check(expected), env);
        }
        let typed = self.expression(body, Direction::Seal(expected, roots), env);
        Typed { effect: Effect::Impure(Some(self.types.info(roots[0]).span)), ..typed }
    }

    /// COERCE, for an expression that has one implementation of the abstract types on all its paths.
    pub fn implement(
        &mut self,
        body: &'a ast::Expr<'a>,
        expected: Expected<'a>,
        roots: &'a [Variable],
        env: Env<'a>,
    ) -> Typed<'a> {
        let sealing = self.types.new_sealing(env.sealing);
        let inside = Env { sealing: Some(sealing), span: body.span, ..env };
        self.types.open_axioms(roots, inside);
        let typed = if checks_inward(body) {
            self.expression(body, Direction::Check(expected), inside)
        } else {
            // Anything else is typed without the axioms, and then matched.
            let place = self.resolve(body, Skip::Nothing, env);
            let code = self.pass_or_report(place, expected.ty, expected.origin, inside);
            Typed { code, ty: expected.ty, effect: place.effect() }
        };
        self.check_axioms(inside);
        let code = self.recipes.code(move |this| {
            let (axioms, body) = (this.axioms(sealing), this.build(typed.code));
            this.term(fc::Term::Axioms(axioms, body))
        });
        Typed { code, ..typed }
    }

    /// Reports an abstract type that is nothing but itself, directly or through other sealings.
    fn check_axioms(&mut self, inside: Env<'a>) {
        for &root in inside.sealing.map_or(&[][..], |sealing| self.types.roots(sealing)) {
            if let Some(cycle) = self.types.break_cycle(root, inside) {
                let names = cycle.iter().map(|&variable| self.types.info(variable).name.to_owned()).collect();
                let declaration = self.types.info(root).span;
                self.report(inside.span, Error::CyclicSealedType { names, declaration });
            }
        }
    }

    /// Checks an opened-up literal against its annotation. Its definitions join the block, under
    /// the axioms, and each declared field becomes a view of its definition.
    pub(super) fn seal_opened(&mut self, id: DefinitionId) -> Effect {
        if let Some(done) = self.table[id].job.result {
            return done.effect;
        }
        let (true, Some(sealed)) = (self.table[id].job.is_fresh(), self.sealed_literal(id)) else {
            return Effect::Pure;
        };
        let SealedLiteral { signature, implementation, ty, origin, inside } = sealed;
        self.table[id].job.state = JobState::Running;
        let roots = self.implement_roots(id, sealed);
        // The axioms are checked before the values too, which could fill a type that is just itself.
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
            effect = Effect::Impure(Some(self.types.info(root).span));
        }
        let (result, views) =
            (Typed { effect, ..Typed::pure(self.recipes.type_value(ty), ty) }, self.slice(&views));
        let job = &mut self.table[id].job;
        (job.state, job.result, job.views) = (JobState::Done, Some(result), views);
        effect
    }

    fn sealed_literal(&mut self, id: DefinitionId) -> Option<SealedLiteral<'a>> {
        let Members::Sealed { signature, implementation } = self.members_of(Place::Definition(id))? else {
            return None;
        };
        let Definition { name, sort: Sort::Literal { seal: Some(annotation), .. }, .. } = self.table[id]
        else {
            return None;
        };
        let (ty, inside) = (self.declared_type(id, name.span), self.table[implementation].env.at(name.span));
        let origin = Origin::Annotation { name: Some(name.text), span: annotation.span };
        Some(SealedLiteral { signature, implementation, ty, origin, inside })
    }

    /// Opens a sealed literal's axioms, once, and finds their implementations. Gives its abstract types.
    fn implement_roots(&mut self, id: DefinitionId, sealed: SealedLiteral<'a>) -> &'a [Variable] {
        if let Some(roots) = self.table[id].job.implements {
            return roots;
        }
        let SealedLiteral { implementation, ty, origin, inside, .. } = sealed;
        let roots = self.hoist_roots(self.table[id].job.roots);
        self.table[id].job.implements = Some(roots);
        self.types.open_axioms(roots, inside);
        self.look_up_roots(implementation, ty, origin, inside);
        let is_unknown =
            |&root: &Variable| inside.sealing.is_some_and(|own| self.types.is_found_as_itself(root, own));
        if roots.iter().any(is_unknown) {
            self.look_behind_signatures(implementation, inside);
            self.guide(implementation, ty, origin);
        }
        roots
    }

    /// An inner signature may give a type the name that it has outside, as in `Coin : {type t = Bank.Coin.t}`.
    /// Then it is what that signature seals that implements the type.
    fn look_behind_signatures(&mut self, scope: ScopeId, env: Env<'a>) {
        for id in self.table[scope].members.clone() {
            if let Sort::Literal { seal: None, .. } = self.table[id].sort {
                let inner = self.inner_scope(id);
                grow(|| self.look_behind_signatures(inner, env));
            } else if let Sort::Literal { .. } | Sort::Annotated { .. } = self.table[id].sort
                && let ty = self.declared_type(id, env.span)
                && self.types.has_open_roots(ty, env.sealing)
            {
                let Some(sealed) = self.sealed_literal(id) else {
                    self.run(id);
                    continue;
                };
                self.implement_roots(id, sealed);
                if self.types.has_open_roots(ty, env.sealing) {
                    grow(|| self.look_behind_signatures(sealed.implementation, env));
                }
            }
        }
    }

    /// What comes before a literal's definitions are elaborated: its roots, and what is expected of each.
    pub fn look_up_roots(&mut self, scope: ScopeId, expected: Ty<'a>, origin: Origin<'a>, env: Env<'a>) {
        self.guide(scope, expected, origin);
        if self.types.has_open_roots(expected, env.sealing) {
            self.match_place_roots(Place::Record(scope), expected, env);
            // A field whose type is one of the roots now has a form to go by.
            self.guide(scope, expected, origin);
        }
    }
}
