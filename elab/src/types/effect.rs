//! Effects, which are worked out only when somebody needs to know.
//!
//! Two things can leave an effect open for a while: a comparison whose operand type is not known
//! yet, and a call of a function whose type is known but whose body has not been checked. Waiting
//! lets an annotated function break a recursive group and still be pure. An effect that depends on
//! itself is that of a recursion, and impure.

use cranelift_entity::{PrimaryMap, entity_impl};
use r1ml_frontend::Span;
use rustc_hash::FxHashSet;

use crate::grow;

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

/// A function's body, by a number that means something to whoever can elaborate it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Body(pub u32);

/// Whoever can elaborate a body, and so `give` its effect.
pub trait Bodies {
    fn effects(&mut self) -> &mut Effects;
    fn elaborate(&mut self, body: Body);

    /// Works the effect out. It stays pending only under `Openness::Leave`.
    fn evaluate_effect(&mut self, effect: Effect, openness: Openness) -> Effect {
        evaluate(self, effect, openness, &mut FxHashSet::default())
    }

    fn is_pure(&mut self, effect: Effect) -> bool {
        self.evaluate_effect(effect, Openness::Freeze) == Effect::Pure
    }

    /// Fails with the place to blame.
    fn require_pure(&mut self, effect: Effect) -> Result<(), Option<Span>> {
        match self.evaluate_effect(effect, Openness::Insist) {
            Effect::Impure(cause) => Err(cause),
            _ => Ok(()),
        }
    }
}

/// What to do about a comparison that is still open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Openness {
    Leave,
    /// Take it to be impure.
    Freeze,
    /// Take it to be pure, so that it is an error if it needs an instance after all.
    Insist,
}

#[derive(Default)]
pub struct Effects {
    states: PrimaryMap<EffectId, State>,
}

#[derive(Clone, Copy)]
enum State {
    /// Never `Effect::Pending`.
    Known(Effect),
    Join(Effect, Effect),
    Body(Body),
    /// Pure if the operands turn out to be of a type that is compared directly.
    Comparison(Span),
    Evaluating,
}

impl Effect {
    pub const IMPURE: Effect = Effect::Impure(None);

    /// The effect of an arrow, as released by the call at `span`.
    pub fn at(self, span: Span) -> Effect {
        if let Effect::Impure(_) = self { Effect::Impure(Some(span)) } else { self }
    }
}

impl Effects {
    pub fn of_body(&mut self, body: Body) -> Effect {
        Effect::Pending(self.states.push(State::Body(body)))
    }

    /// The body whose effect this is, if that is still to be given.
    pub fn awaited_body(&self, id: EffectId) -> Option<Body> {
        if let State::Body(body) = self.states[id] { Some(body) } else { None }
    }

    pub fn give(&mut self, id: EffectId, effect: Effect) {
        self.states[id] = State::Join(effect, Effect::Pure);
    }

    pub fn of_comparison(&mut self, span: Span) -> EffectId {
        self.states.push(State::Comparison(span))
    }

    /// Says whether a comparison is direct. The result is false if it is not, but was taken to be pure.
    pub fn decide_comparison(&mut self, id: EffectId, is_direct: bool) -> bool {
        if let State::Comparison(span) = self.states[id] {
            self.states[id] = State::Known(if is_direct { Effect::Pure } else { Effect::Impure(Some(span)) });
        }
        is_direct || self.known(Effect::Pending(id)) != Effect::Pure
    }

    pub fn join(&mut self, left: Effect, right: Effect) -> Effect {
        match (self.known(left), self.known(right)) {
            (impure @ Effect::Impure(_), _) | (_, impure @ Effect::Impure(_)) => impure,
            (Effect::Pure, other) | (other, Effect::Pure) => other,
            (left, right) if left == right => left,
            (left, right) => Effect::Pending(self.states.push(State::Join(left, right))),
        }
    }

    /// What is known of an effect with no more work.
    pub fn known(&self, effect: Effect) -> Effect {
        match effect {
            Effect::Pending(id) if let State::Known(known) = self.states[id] => known,
            _ => effect,
        }
    }

    /// Whether all that the effect depends on is known to be pure. This decides nothing.
    pub fn looks_pure(&self, effect: Effect) -> bool {
        // An effect is visited before and after its parts, and one that is met in between is a recursion.
        let (mut work, mut entered, mut left) =
            (vec![(effect, false)], FxHashSet::default(), FxHashSet::default());
        while let Some((effect, is_after)) = work.pop() {
            match self.known(effect) {
                Effect::Pure => {}
                Effect::Pending(id) if is_after || left.contains(&id) => _ = left.insert(id),
                Effect::Pending(id)
                    if let State::Join(first, second) = self.states[id]
                        && entered.insert(id) =>
                {
                    work.extend([(effect, true), (first, false), (second, false)]);
                }
                _ => return false,
            }
        }
        true
    }

    /// For when inference is over. A body that has not been elaborated by then is not in the program.
    pub fn decide_all(&mut self) {
        for id in self.states.keys() {
            self.is_pure(Effect::Pending(id));
        }
    }
}

impl Bodies for Effects {
    fn effects(&mut self) -> &mut Effects {
        self
    }

    fn elaborate(&mut self, _: Body) {}
}

fn evaluate<B: Bodies + ?Sized>(
    bodies: &mut B,
    effect: Effect,
    openness: Openness,
    open: &mut FxHashSet<EffectId>,
) -> Effect {
    let Effect::Pending(id) = effect else { return effect };
    if let Some(body) = bodies.effects().awaited_body(id) {
        bodies.elaborate(body);
    }
    let result = match bodies.effects().states[id] {
        State::Known(known) => known,
        _ if open.contains(&id) => return effect,
        State::Body(_) | State::Evaluating => Effect::IMPURE,
        State::Comparison(span) => match openness {
            Openness::Leave => return effect,
            Openness::Freeze => Effect::Impure(Some(span)),
            Openness::Insist => Effect::Pure,
        },
        join @ State::Join(left, right) => {
            bodies.effects().states[id] = State::Evaluating;
            let result = grow(|| match evaluate(bodies, left, openness, open) {
                impure @ Effect::Impure(_) => impure,
                Effect::Pure => evaluate(bodies, right, openness, open),
                pending => match evaluate(bodies, right, openness, open) {
                    impure @ Effect::Impure(_) => impure,
                    _ => pending,
                },
            });
            match (bodies.effects().states[id], result) {
                (State::Known(known), _) => known,
                (_, Effect::Pending(_)) => {
                    bodies.effects().states[id] = join;
                    open.insert(id);
                    return effect;
                }
                _ => result,
            }
        }
    };
    bodies.effects().states[id] = State::Known(result);
    result
}
