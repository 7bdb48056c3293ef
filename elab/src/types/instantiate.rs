//! Putting holes in place of a type's leading quantifiers.

use super::{Context, Ty, Type, Types, Variable};

/// A type with holes in place of its leading quantifiers.
#[derive(Clone, Copy)]
pub struct Instantiation<'a> {
    pub binders: &'a [&'a [Variable]],
    /// The holes, for all the binders in turn.
    pub arguments: &'a [Ty<'a>],
    pub ty: Ty<'a>,
}

impl<'a> Types<'a> {
    /// The binders at the head of a type, all their variables, and what is under them.
    pub fn leading_quantifiers(&self, ty: Ty<'a>) -> (&'a [&'a [Variable]], Vec<Variable>, Ty<'a>) {
        let (mut binders, mut ty) = (Vec::new(), self.follow(ty));
        if !matches!(ty, Type::Forall(..)) {
            return (&[], Vec::new(), ty);
        }
        while let Type::Forall(_, variables, body) = *ty {
            binders.push(variables);
            ty = self.follow(body);
        }
        (self.slice(&binders), binders.concat(), ty)
    }

    pub fn instantiate(&mut self, ty: Ty<'a>, context: impl Into<Context>) -> Instantiation<'a> {
        let (binders, bound, body) = self.leading_quantifiers(ty);
        if bound.is_empty() {
            return Instantiation { binders, arguments: &[], ty: body };
        }
        let arguments = self.holes_for(&bound, context);
        if let Some(never) = self.unconstrained_result(&bound, body)
            && let Type::Hole(hole) = *arguments[never]
        {
            self.allow_any_size(hole);
        }
        Instantiation { binders, arguments, ty: self.substitute(body, &bound, arguments) }
    }

    /// Which of `bound` is the result of the function and in none of its parameters, as in `raise`.
    fn unconstrained_result(&self, bound: &[Variable], mut ty: Ty<'a>) -> Option<usize> {
        let mut parameters = Vec::new();
        while let Type::Function(function) = *ty {
            parameters.push(function.parameter);
            ty = self.follow(function.result);
        }
        let Type::Variable(result) = *ty else { return None };
        let index = bound.iter().position(|&variable| variable == result)?;
        parameters
            .into_iter()
            .all(|parameter| self.occurring(&[result], parameter).is_empty())
            .then_some(index)
    }

    /// Holes for the abstract types of an existential, and its body with them.
    pub fn guess_witnesses(&mut self, ty: Ty<'a>, context: impl Into<Context>) -> (&'a [Ty<'a>], Ty<'a>) {
        let Type::Exists(bound, body) = *self.follow(ty) else { return (&[], ty) };
        let witnesses = self.holes_for(bound, context);
        (witnesses, self.substitute(body, bound, witnesses))
    }
}
