//! The type of several branches when none is expected ("Branches" in docs/inference.md). This replaces the
//! unification in IFSYNTH: branches may differ in quantifiers and purity, but not in fields.

use super::Subtyper;
use crate::grow;
use crate::types::{Context, Field, Function, Matched, Step, Ty, Type, same_labels, within};

impl<'a> Subtyper<'_, 'a> {
    /// A type of which both `earlier` and `later` are subtypes.
    pub fn join(&mut self, earlier: Ty<'a>, later: Ty<'a>, context: Context) -> Matched<'a, Ty<'a>> {
        let (earlier, later) = (self.types().normalize(earlier), self.types().normalize(later));
        if std::ptr::eq(earlier, later) {
            return Ok(earlier);
        }
        self.unifier.step(later, earlier)?;
        grow(|| match (*earlier, *later) {
            (Type::Error, _) => Ok(earlier),
            (_, Type::Hole(hole)) if self.types().hole(hole).any_size => Ok(earlier),
            (Type::Hole(hole), _) if self.types().hole(hole).any_size => Ok(later),
            (Type::Hole(_), _) => self.subtype(later, earlier, context).map(|_| earlier),
            (_, Type::Hole(_)) => self.subtype(earlier, later, context).map(|_| later),
            (Type::Forall(..), Type::Forall(..)) | (Type::Constructor(..), Type::Constructor(..))
                if let Some(general) = self.join_polymorphic(earlier, later, context) =>
            {
                Ok(general)
            }
            (Type::Exception(_), Type::Exception(_)) => {
                self.unifier.unify(later, earlier, context).map(|_| earlier)
            }
            (Type::Forall(..) | Type::Constructor(..) | Type::Exception(_), _)
            | (_, Type::Forall(..) | Type::Constructor(..) | Type::Exception(_)) => {
                let (earlier, later) = (self.monomorphic(earlier, context), self.monomorphic(later, context));
                self.join(earlier, later, context)
            }
            (Type::Function(left), Type::Function(right)) if left.implicit == right.implicit => {
                within(Step::Parameter, self.unifier.unify(right.parameter, left.parameter, context))?;
                let result = within(Step::Result, self.join(left.result, right.result, context))?;
                let effect = self.types_mut().effects_mut().join(left.effect, right.effect);
                Ok(self.types().function(Function { effect, result, ..*left }))
            }
            (Type::Function(function), _) if function.implicit => self.join(function.result, later, context),
            (_, Type::Function(function)) if function.implicit => {
                self.join(earlier, function.result, context)
            }
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                let mut parts = Vec::new();
                for (index, (left, right)) in left.iter().zip(right).enumerate() {
                    parts.push(within(Step::Part(index), self.join(left, right, context))?);
                }
                Ok(self.types().tuple(&parts))
            }
            (Type::Record(left), Type::Record(right)) if same_labels(left, right) => {
                let mut fields = Vec::new();
                for (left, right) in left.iter().zip(right) {
                    let ty = within(Step::Field(*left), self.join(left.ty, right.ty, context))?;
                    fields.push(Field { ty, ..*left });
                }
                Ok(self.types().record(fields))
            }
            _ if self.unifier.compares_by_arguments(later, earlier, context) => {
                self.unifier.unify(later, earlier, context).map(|_| earlier)
            }
            // An abstract type is small, so it is what the other side must become.
            _ if self
                .types()
                .unfold(earlier, context.sealing)
                .or_else(|| self.types().unfold(later, context.sealing))
                .is_some() =>
            {
                let (abstracted, other) = if self.types().unfold(earlier, context.sealing).is_some() {
                    (earlier, later)
                } else {
                    (later, earlier)
                };
                let small = self.types_mut().new_hole(context);
                self.subtype(other, small, context)?;
                self.unifier.unify(small, abstracted, context).map(|_| abstracted)
            }
            _ => self.unifier.unify(later, earlier, context).map(|_| earlier),
        })
    }

    /// One of two polymorphic types, if they are equal but for purity.
    fn join_polymorphic(&mut self, earlier: Ty<'a>, later: Ty<'a>, context: Context) -> Option<Ty<'a>> {
        // A probe takes a pending effect for pure, which would promise too much here.
        if self.unifier.needs_effects_of(self.types().tuple(&[earlier, later])) {
            return Some(earlier);
        }
        [(earlier, later), (later, earlier)].into_iter().find_map(|(general, other)| {
            let same = self.probe(|this| this.subtype(other, general, context).is_ok_and(|c| !c.converts()));
            same.then_some(general)
        })
    }

    fn monomorphic(&mut self, ty: Ty<'a>, context: Context) -> Ty<'a> {
        match ty {
            Type::Constructor(..) | Type::Exception(_) => self.constructor_as_value(ty, context).0,
            _ => self.types_mut().instantiate(ty, context).ty,
        }
    }
}
