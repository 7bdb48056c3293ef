//! Looking up the implementations of abstract types at their roots, ahead of subtyping, as in
//! Rossberg, Russo and Dreyer's "F-ing Modules". It only fills holes. Whatever fails here is left
//! for subtyping to report.

use crate::scope::Env;
use crate::types::{Ty, Type, find_field};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn match_roots(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) {
        let (actual, expected) = (self.reveal(actual, env.sealing), self.normalize(expected));
        if !self.has_open_roots(expected, env) {
            return;
        }
        grow(|| match (*actual, *expected) {
            (Type::Forall(..), _) | (_, Type::Forall(..)) => {
                let env = self.enter_region(env);
                let (_, bound, body) = self.leading_quantifiers(expected);
                let (_, body) = self.freshen(&bound, body, env.region);
                let instance = self.instantiate(actual, env);
                self.match_roots(instance.ty, body, env);
            }
            (Type::Record(left), Type::Record(right)) => {
                for field in right {
                    if let Some((_, found)) = find_field(left, field.name) {
                        self.match_roots(found.ty, field.ty, env);
                    }
                }
            }
            (Type::Tuple(left), Type::Tuple(right)) => {
                left.iter().zip(right).for_each(|(left, right)| self.match_roots(left, right, env));
            }
            // All of the parameter is matched, since the result may mention any hole in it.
            (Type::Function(left), Type::Function(right))
                if left.implicit == right.implicit
                    && self.probe(|this| this.subtype(right.parameter, left.parameter, env).is_ok()) =>
            {
                let _ = self.subtype(right.parameter, left.parameter, env);
                self.match_roots(left.result, right.result, env);
            }
            (Type::Proxy(implementation), Type::Proxy(root)) => {
                let root = self.normalize(root);
                let open = self.unfold(root, env.sealing).unwrap_or(root);
                let found = self.reveal(implementation, env.sealing).head_hole();
                if found == open.head_hole() && !self.probing {
                    self.found_as_itself.extend(found);
                }
                let _ = self.unify(implementation, open, env);
            }
            _ => {}
        });
    }

    /// Whether the type has a root whose implementation is still to be found.
    pub fn has_open_roots(&mut self, ty: Ty<'a>, env: Env<'a>) -> bool {
        let mut found = false;
        self.each_type_member(ty, &mut |this, _, member| {
            found = found || this.unfold(member, env.sealing).unwrap_or(member).head_hole().is_some();
        });
        found
    }
}
