//! Matching types, for the typing rules: each match is made, and what it leaves over is seen to.

use r1ml_frontend::Span;

use super::waiting::Waiting;
use crate::Elaborator;
use crate::matching::{Subtyper, Wanted};
use crate::output::Conversion;
use crate::table::{Env, Origin};
use crate::types::{Effect, Equation, Leftovers, Matched, Ty};

impl<'a> Elaborator<'a> {
    /// Subtyping, which reports a failure at `env.span`, and solves what it woke.
    pub fn coerce(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Conversion<'a> {
        self.try_coerce(actual, expected, env).unwrap_or_else(|failure| {
            self.reporter().mismatch(&failure, actual, expected, origin, env);
            Conversion::Identity
        })
    }

    pub fn try_coerce(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let conversion =
            self.matching(Some(env.span), env, |this| this.subtype(actual, expected, env.into()))?;
        self.solve_woken();
        Ok(conversion)
    }

    /// Whether `try_coerce` would succeed, if the effects that are pending turn out well.
    pub fn would_coerce(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> bool {
        self.probe(|this| this.subtype(actual, expected, env.into()).is_ok())
    }

    pub fn would_unify(&mut self, left: Ty<'a>, right: Ty<'a>, env: Env<'a>) -> bool {
        self.probe(|this| this.unifier.unify(left, right, env.into()).is_ok())
    }

    pub fn subtype(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, Conversion<'a>> {
        self.matching(None, env, |this| this.subtype(actual, expected, env.into()))
    }

    pub fn unify(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, bool> {
        self.matching(None, env, |this| this.unifier.unify(actual, expected, env.into()))
    }

    /// Unifies if that works, and otherwise changes nothing.
    pub fn try_equate(&mut self, left: Ty<'a>, right: Ty<'a>, env: Env<'a>) -> bool {
        self.would_unify(left, right, env) && self.unify(left, right, env).is_ok()
    }

    pub fn join(&mut self, earlier: Ty<'a>, later: Ty<'a>, env: Env<'a>) -> Matched<'a, Ty<'a>> {
        self.matching(None, env, |this| this.join(earlier, later, env.into()))
    }

    pub fn match_roots(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) {
        self.matching(None, env, |this| this.match_roots(actual, expected, env.into()));
    }

    pub fn focalize(&mut self, ty: Ty<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        self.matching(None, env, |this| this.focalize(ty, env.into()))
    }

    pub fn focalize_quantifiers(&mut self, ty: Ty<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        self.matching(None, env, |this| this.focalize_quantifiers(ty, env.into()))
    }

    /// The type that `focalize` would give. It asks for no implicit argument.
    pub fn form_of(&mut self, ty: Ty<'a>, env: Env<'a>) -> Ty<'a> {
        self.probe(|this| this.focalize(ty, env.into()).0)
    }

    /// Runs a match, and then undoes all that it did.
    pub fn probe<T>(&mut self, attempt: impl FnOnce(&mut Subtyper<'_, 'a>) -> T) -> T {
        Subtyper::new(&mut self.types, None).probe(attempt)
    }

    /// Runs a match, and again if an effect is not as it assumed. Each time more effects are known.
    fn matching<T>(
        &mut self,
        site: Option<Span>,
        env: Env<'a>,
        attempt: impl Fn(&mut Subtyper<'_, 'a>) -> T,
    ) -> T {
        loop {
            let mut subtyper = Subtyper::new(&mut self.types, site);
            let result = attempt(&mut subtyper);
            let (leftovers, wanted) = subtyper.finish();
            if leftovers.count() + wanted.len() == 0 || self.see_to(leftovers, wanted, env) {
                return result;
            }
        }
    }

    /// Answers a match's questions. If all is as it assumed, this says so, and queues its equations and goals.
    fn see_to(&mut self, leftovers: Leftovers<'a>, wanted: Vec<Wanted<'a>>, env: Env<'a>) -> bool {
        if leftovers.questions.into_iter().filter(|question| !question.holds(self)).count() > 0 {
            return false;
        }
        for Equation { actual, expected, context, holes } in leftovers.equations {
            self.wait_since(Waiting::Equal { actual, expected }, &holes, env.within(context));
        }
        for Wanted { ty, slot, context, holes } in wanted {
            let goal = self.new_goal(ty, slot, false);
            self.wait_since(Waiting::Implicit(goal), &holes, env.within(context));
        }
        true
    }

    pub fn join_effects(&mut self, left: Effect, right: Effect) -> Effect {
        self.types.effects_mut().join(left, right)
    }

    /// `env`, in a new region inside its own.
    pub fn enter_region(&mut self, env: Env<'a>) -> Env<'a> {
        Env { region: self.types.new_region(env.region), ..env }
    }
}
