//! Effects, which are worked out only when somebody needs to know.
//!
//! Two things can leave an effect open for a while: a comparison whose operand type is not known
//! yet, and a call of a function whose type is known but whose body has not been checked. Waiting
//! lets an annotated function break a recursive group and still be pure. An effect that depends on
//! itself is that of a recursion, and impure.

use cranelift_entity::entity_impl;
use r1ml_frontend::Span;
use rustc_hash::FxHashSet;

use crate::scope::DefinitionId;
use crate::{Elaborator, grow};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Effect {
    #[default]
    Pure,
    /// With the place that is to blame, if there is one.
    Impure(Option<Span>),
    Pending(EffectId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EffectId(u32);
entity_impl!(EffectId);

#[derive(Clone, Copy)]
pub enum EffectState {
    /// Never `Effect::Pending`.
    Known(Effect),
    Join(Effect, Effect),
    /// That of the function body in this definition.
    Body(DefinitionId),
    /// Pure if the operands turn out to be of a type that is compared directly.
    Comparison(Span),
    Evaluating,
}

/// What to do about a comparison that is still open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Openness {
    Leave,
    /// Take it to be impure.
    Freeze,
    /// Take it to be pure, so that it is an error if it needs an instance after all.
    Insist,
}

impl Effect {
    pub const IMPURE: Effect = Effect::Impure(None);

    /// The effect of an arrow, as released by the call at `span`.
    pub fn at(self, span: Span) -> Effect {
        if let Effect::Impure(_) = self { Effect::Impure(Some(span)) } else { self }
    }
}

impl Elaborator<'_> {
    pub fn join_effects(&mut self, left: Effect, right: Effect) -> Effect {
        match (self.known_effect(left), self.known_effect(right)) {
            (impure @ Effect::Impure(_), _) | (_, impure @ Effect::Impure(_)) => impure,
            (Effect::Pure, other) | (other, Effect::Pure) => other,
            (left, right) if left == right => left,
            (left, right) => Effect::Pending(self.effects.push(EffectState::Join(left, right))),
        }
    }

    /// What is known of an effect with no more work.
    pub fn known_effect(&self, effect: Effect) -> Effect {
        match effect {
            Effect::Pending(id) if let EffectState::Known(known) = self.effects[id] => known,
            _ => effect,
        }
    }

    /// Works the effect out. It stays pending only under `Openness::Leave`.
    pub fn evaluate_effect(&mut self, effect: Effect, openness: Openness) -> Effect {
        self.evaluate_unseen(effect, openness, &mut FxHashSet::default())
    }

    pub fn is_pure(&mut self, effect: Effect) -> bool {
        self.evaluate_effect(effect, Openness::Freeze) == Effect::Pure
    }

    /// For printing, which must not decide anything.
    pub fn looks_pure(&mut self, effect: Effect) -> bool {
        let idle = self.forcing.is_empty() && !self.probing;
        (if idle { self.evaluate_effect(effect, Openness::Leave) } else { self.known_effect(effect) })
            == Effect::Pure
    }

    /// Fails with the place to blame.
    pub fn require_pure(&mut self, effect: Effect) -> Result<(), Option<Span>> {
        if self.probing && matches!(self.known_effect(effect), Effect::Pending(_)) {
            return Ok(());
        }
        match self.evaluate_effect(effect, Openness::Insist) {
            Effect::Impure(cause) => Err(cause),
            _ => Ok(()),
        }
    }

    fn evaluate_unseen(
        &mut self,
        effect: Effect,
        openness: Openness,
        open: &mut FxHashSet<EffectId>,
    ) -> Effect {
        let Effect::Pending(id) = effect else { return effect };
        if let EffectState::Body(definition) = self.effects[id] {
            self.run(definition);
        }
        let result = match self.effects[id] {
            EffectState::Known(known) => known,
            _ if open.contains(&id) => return effect,
            EffectState::Body(_) | EffectState::Evaluating => Effect::IMPURE,
            EffectState::Comparison(span) => match openness {
                Openness::Leave => return effect,
                Openness::Freeze => Effect::Impure(Some(span)),
                Openness::Insist => Effect::Pure,
            },
            join @ EffectState::Join(left, right) => {
                self.effects[id] = EffectState::Evaluating;
                let result = grow(|| match self.evaluate_unseen(left, openness, open) {
                    impure @ Effect::Impure(_) => impure,
                    Effect::Pure => self.evaluate_unseen(right, openness, open),
                    pending => match self.evaluate_unseen(right, openness, open) {
                        impure @ Effect::Impure(_) => impure,
                        _ => pending,
                    },
                });
                match (self.effects[id], result) {
                    (EffectState::Known(known), _) => known,
                    (_, Effect::Pending(_)) => {
                        self.effects[id] = join;
                        open.insert(id);
                        return effect;
                    }
                    _ => result,
                }
            }
        };
        self.effects[id] = EffectState::Known(result);
        result
    }
}
