//! Focalization (section 7.5.1): bringing out the outer form of a type, for the rules that
//! eliminate it.

use r1ml_fc as fc;

use crate::Elaborator;
use crate::output::Conversion;
use crate::scope::Env;
use crate::types::{Ty, Type, Variable};

/// A type with holes in place of its leading quantifiers.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub binders: &'a [&'a [Variable]],
    /// The holes, for all the binders in turn.
    pub arguments: &'a [Ty<'a>],
    pub ty: Ty<'a>,
}

impl<'a> Elaborator<'a> {
    /// FTOP, FFORALL and FIMPLICIT. The result has no quantifier, axiom or implicit parameter at its
    /// head. Each caller articulates a hole in its own way.
    pub fn focalize(&mut self, ty: Ty<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        let (mut ty, mut conversion) = self.focalize_quantifiers(ty, env);
        while let Type::Function(function) = *ty
            && function.implicit
        {
            let supply = self.supply_implicit(function.parameter, env);
            let (result, rest) = self.focalize_quantifiers(function.result, env);
            (ty, conversion) = (result, self.compose(self.compose(conversion, supply), rest));
        }
        (ty, conversion)
    }

    /// As `focalize`, but stops at an implicit module parameter.
    pub fn focalize_quantifiers(&mut self, ty: Ty<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        let instance = self.instantiate(ty, env);
        let (mut ty, mut conversion) = (self.normalize(instance.ty), self.instantiation(instance));
        if let Type::Constructor(..) | Type::Exception(_) = ty {
            let (value, as_value) = self.constructor_as_value(ty, env);
            (ty, conversion) = (self.normalize(value), self.compose(conversion, as_value));
        }
        let revealed = self.reveal(ty, env.sealing);
        (revealed, self.compose(conversion, Conversion::cast(ty, revealed, env)))
    }

    /// The binders at the head of a type, all their variables, and what is under them.
    pub fn leading_quantifiers(&mut self, ty: Ty<'a>) -> (&'a [&'a [Variable]], Vec<Variable>, Ty<'a>) {
        let (mut binders, mut ty) = (Vec::new(), self.follow(ty));
        while let Type::Forall(_, variables, body) = *ty {
            binders.push(variables);
            ty = self.follow(body);
        }
        (self.slice(&binders), binders.concat(), ty)
    }

    pub fn instantiate(&mut self, ty: Ty<'a>, env: Env<'a>) -> Instance<'a> {
        let (binders, bound, body) = self.leading_quantifiers(ty);
        let arguments = self.holes_for(&bound, env);
        if let Some(never) = self.unconstrained_result(&bound, body)
            && let Type::Hole(hole) = *arguments[never]
        {
            self.holes[hole].any_size = true;
        }
        Instance { binders, arguments, ty: self.substitute(body, &bound, arguments) }
    }

    /// Which of `bound` is the result of the function and in none of its parameters, as in `raise`.
    fn unconstrained_result(&mut self, bound: &[Variable], mut ty: Ty<'a>) -> Option<usize> {
        if bound.is_empty() {
            return None;
        }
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

    pub fn instantiation(&self, instance: Instance<'a>) -> Conversion<'a> {
        if instance.binders.is_empty() {
            return Conversion::Identity;
        }
        self.conversion(move |this, mut term| {
            let mut rest = this.export_all(instance.arguments);
            for binder in instance.binders {
                let arguments;
                (arguments, rest) = rest.split_at(binder.len());
                term = this.term(fc::Term::TypeApply(term, arguments));
            }
            term
        })
    }

    /// Holes for the abstract types of an existential, and its body with them.
    pub fn guess_witnesses(&mut self, ty: Ty<'a>, env: Env<'a>) -> (&'a [Ty<'a>], Ty<'a>) {
        let Type::Exists(bound, body) = *self.follow(ty) else { return (&[], ty) };
        let witnesses = self.holes_for(bound, env);
        (witnesses, self.substitute(body, bound, witnesses))
    }
}
