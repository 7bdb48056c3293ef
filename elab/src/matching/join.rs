//! The type of several branches when none is expected (Types rule 6). This replaces the unification
//! in IFSYNTH: branches may differ in quantifiers and purity, but not in fields.

use super::{Matched, Step, within};
use crate::scope::Env;
use crate::types::{Effect, Field, Function, Ty, Type, same_labels};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// A type of which both `earlier` and `later` are subtypes.
    pub fn join(&mut self, earlier: Ty<'a>, later: Ty<'a>, env: Env<'a>) -> Matched<'a, Ty<'a>> {
        let (earlier, later) = (self.normalize(earlier), self.normalize(later));
        if std::ptr::eq(earlier, later) {
            return Ok(earlier);
        }
        self.step(later, earlier)?;
        grow(|| match (*earlier, *later) {
            (Type::Error, _) => Ok(earlier),
            (_, Type::Hole(hole)) if self.holes[hole].any_size => Ok(earlier),
            (Type::Hole(hole), _) if self.holes[hole].any_size => Ok(later),
            (Type::Hole(_), _) => self.subtype(later, earlier, env).map(|_| earlier),
            (_, Type::Hole(_)) => self.subtype(earlier, later, env).map(|_| later),
            (Type::Forall(..), Type::Forall(..)) | (Type::Constructor(..), Type::Constructor(..))
                if let Some(general) = self.join_polymorphic(earlier, later, env) =>
            {
                Ok(general)
            }
            (Type::Forall(..) | Type::Constructor(..), _) | (_, Type::Forall(..) | Type::Constructor(..)) => {
                let (earlier, later) = (self.monomorphic(earlier, env), self.monomorphic(later, env));
                self.join(earlier, later, env)
            }
            (Type::Function(left), Type::Function(right)) if left.implicit == right.implicit => {
                within(Step::Parameter, self.unify(right.parameter, left.parameter, env))?;
                let result = within(Step::Result, self.join(left.result, right.result, env))?;
                let effect = self.join_effects(left.effect, right.effect);
                Ok(self.function(Function { effect, result, ..*left }))
            }
            (Type::Function(function), _) if function.implicit => self.join(function.result, later, env),
            (_, Type::Function(function)) if function.implicit => self.join(earlier, function.result, env),
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                let mut parts = Vec::new();
                for (index, (left, right)) in left.iter().zip(right).enumerate() {
                    parts.push(within(Step::Part(index), self.join(left, right, env))?);
                }
                Ok(self.tuple(&parts))
            }
            (Type::Record(left), Type::Record(right)) if same_labels(left, right) => {
                let mut fields = Vec::new();
                for (left, right) in left.iter().zip(right) {
                    let ty = within(Step::Field(*left), self.join(left.ty, right.ty, env))?;
                    fields.push(Field { ty, ..*left });
                }
                Ok(self.record(fields))
            }
            _ if self.compares_by_arguments(later, earlier, env) => {
                self.unify(later, earlier, env).map(|_| earlier)
            }
            // An abstract type is small, so it is what the other side must become.
            _ if self.unfold(earlier, env.sealing).or_else(|| self.unfold(later, env.sealing)).is_some() => {
                let (abstracted, other) = if self.unfold(earlier, env.sealing).is_some() {
                    (earlier, later)
                } else {
                    (later, earlier)
                };
                let small = self.new_hole(env);
                self.subtype(other, small, env)?;
                self.unify(small, abstracted, env).map(|_| abstracted)
            }
            _ => self.unify(later, earlier, env).map(|_| earlier),
        })
    }

    /// One of two polymorphic types, if they are equal but for purity.
    fn join_polymorphic(&mut self, earlier: Ty<'a>, later: Ty<'a>, env: Env<'a>) -> Option<Ty<'a>> {
        [(earlier, later), (later, earlier)].into_iter().find_map(|(general, other)| {
            // A probe takes a pending effect for pure, which would promise too much here.
            let mut effects = Vec::new();
            self.walk(self.tuple(&[general, other]), &mut |part| {
                if let Type::Function(Function { effect: effect @ Effect::Pending(_), .. }) = part {
                    effects.push(*effect);
                }
            });
            for effect in effects {
                self.is_pure(effect);
            }
            let same = self.probe(|this| this.subtype(other, general, env).is_ok_and(|c| !c.converts()));
            same.then_some(general)
        })
    }

    fn monomorphic(&mut self, ty: Ty<'a>, env: Env<'a>) -> Ty<'a> {
        match ty {
            Type::Constructor(..) => self.constructor_as_value(ty, env).0,
            _ => self.instantiate(ty, env).ty,
        }
    }
}
