//! A first sieve for implicit search. It may pass a candidate that does not fit, but never the reverse.

use r1ml_fc as fc;

use crate::Elaborator;
use crate::types::{Function, Ty, Type, Variable, find_field};

#[derive(PartialEq)]
enum Form {
    Builtin(fc::Builtin),
    Tuple(usize),
    Named(Variable),
}

impl<'a> Elaborator<'a> {
    /// A quick look for a missing field or two different type names, which rules out most candidates
    /// with nothing copied. `bound` collects the variables that could still be anything.
    pub(super) fn plainly_differs(
        &mut self,
        candidate: Ty<'a>,
        goal: Ty<'a>,
        bound: &mut Vec<Variable>,
        depth: usize,
    ) -> bool {
        let (candidate, goal) = (self.normalize(candidate), self.normalize(goal));
        let Some(depth) = depth.checked_sub(1) else { return false };
        match (*candidate, *goal) {
            (_, Type::Forall(..) | Type::Function(&Function { implicit: true, .. })) => false,
            (Type::Forall(_, variables, body), _) => {
                bound.extend(variables);
                self.plainly_differs(body, goal, bound, depth)
            }
            (Type::Function(function), _) if function.implicit => {
                self.plainly_differs(function.result, goal, bound, depth)
            }
            (Type::Record(has), Type::Record(wants)) => wants.iter().any(|wanted| {
                find_field(has, wanted.name)
                    .is_none_or(|(_, field)| self.plainly_differs(field.ty, wanted.ty, bound, depth))
            }),
            (Type::Function(has), Type::Function(wants)) => {
                matches!((self.fixed_form(has.parameter, bound), self.fixed_form(wants.parameter, bound)), (Some(a), Some(b)) if a != b)
            }
            _ => false,
        }
    }

    /// The outer form of a type, if nothing can change it.
    fn fixed_form(&mut self, ty: Ty<'a>, bound: &[Variable]) -> Option<Form> {
        match *self.normalize(ty).spine().0 {
            Type::Builtin(builtin) => Some(Form::Builtin(builtin)),
            Type::Tuple(parts) => Some(Form::Tuple(parts.len())),
            Type::Variable(name) if !bound.contains(&name) && !self.info(name).implemented => {
                Some(Form::Named(name))
            }
            _ => None,
        }
    }
}
