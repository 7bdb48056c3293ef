//! Looking up the implementations of abstract types at their roots, ahead of subtyping, as in
//! Rossberg, Russo and Dreyer's "F-ing Modules". It only fills holes. Whatever fails here is left
//! for subtyping to report.

use r1ml_fc as fc;

use super::{RootOrder, Subtyper};
use crate::grow;
use crate::types::{Context, Hole, HoleState, Ty, Type, find_field};

impl<'a> Subtyper<'_, 'a> {
    pub fn match_roots(&mut self, actual: Ty<'a>, expected: Ty<'a>, context: Context) {
        self.all_roots(actual, expected, &[], context);
    }

    /// `guesses` are the holes that stand for the quantifiers around `actual`.
    fn all_roots(&mut self, actual: Ty<'a>, expected: Ty<'a>, guesses: &[Ty<'a>], context: Context) {
        let mut members = RootOrder::new(context.sealing);
        self.pair_members(actual, expected, &mut members, context);
        while let Some((actual, expected)) = members.next(self.types()) {
            self.enter(self.types().reveal(actual, context.sealing), expected, guesses, context);
        }
    }

    /// Goes through records and tuples.
    fn pair_members(
        &self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        members: &mut RootOrder<'a, Ty<'a>>,
        context: Context,
    ) {
        let (actual, expected) =
            (self.types().reveal(actual, context.sealing), self.types().normalize(expected));
        if !self.types().has_open_roots(expected, context.sealing) {
            return;
        }
        grow(|| match (*actual, *expected) {
            (Type::Record(left), Type::Record(right)) => {
                for field in right {
                    if let Some((_, found)) = find_field(left, field.name) {
                        self.pair_members(found.ty, field.ty, members, context);
                    }
                }
            }
            (Type::Tuple(left), Type::Tuple(right)) => {
                left.iter()
                    .zip(right)
                    .for_each(|(left, right)| self.pair_members(left, right, members, context));
            }
            _ => members.add(actual, expected),
        });
    }

    fn enter(&mut self, actual: Ty<'a>, expected: Ty<'a>, guesses: &[Ty<'a>], context: Context) {
        grow(|| match (*actual, *expected) {
            (Type::Forall(..), _) | (_, Type::Forall(..)) => {
                let context = self.types_mut().enter_region(context);
                let (_, bound, body) = self.types().leading_quantifiers(expected);
                let (_, body) = self.types().freshen(&bound, body, context.region);
                let instantiation = self.types_mut().instantiate(actual, context);
                self.all_roots(instantiation.ty, body, &[guesses, instantiation.arguments].concat(), context);
            }
            // All of the parameter is matched, since the result may mention any hole in it.
            (Type::Function(left), Type::Function(right))
                if left.implicit == right.implicit
                    && self.probe(|this| this.subtype(right.parameter, left.parameter, context).is_ok()) =>
            {
                let _ = self.subtype(right.parameter, left.parameter, context);
                self.all_roots(left.result, right.result, guesses, context);
            }
            (Type::Proxy(implementation), Type::Proxy(root)) => {
                let root = self.types().normalize(root);
                let open = self.types().unfold(root, context.sealing).unwrap_or(root);
                let found = self.types().reveal(implementation, context.sealing).head_hole();
                if let Some(hole) = found.filter(|_| found == open.head_hole()) {
                    self.types_mut().note_found_as_itself(hole);
                }
                for hole in self.open_guesses(guesses, implementation) {
                    self.raise(hole, open);
                }
                let _ = self.unifier.unify(implementation, open, context);
            }
            _ => {}
        });
    }

    fn open_guesses(&self, guesses: &[Ty<'a>], ty: Ty<'a>) -> Vec<Hole> {
        let is_guess = |hole| guesses.iter().any(|guess| matches!(**guess, Type::Hole(own) if own == hole));
        let mut holes = if guesses.is_empty() { Vec::new() } else { self.types().holes_in(ty) };
        holes.retain(|&hole| is_guess(hole) && self.types().hole(hole).kind == fc::Kind::TYPE);
        holes
    }

    /// Makes a hole a function of the parameters of `root`. It can then still come to depend on them,
    /// once it is a part of the root's implementation.
    fn raise(&mut self, hole: Hole, root: Ty<'a>) {
        let Some((head, _)) = self.unifier.as_pattern(root).filter(|(_, bound)| !bound.is_empty()) else {
            return;
        };
        let HoleState { kind, level, region, .. } = self.types().hole(head);
        let function = self.types_mut().hole_at(kind, level, region);
        let applied = self.types().applied(function, root.spine().1);
        self.types_mut().assign(hole, applied);
    }
}
