//! Subtyping under all the implicit parameters of the expected type at once.
//!
//! SFORALL puts holes for the quantifiers of the actual type, and a hole cannot take a variable that is
//! bound after it is made. So `'a => 'b => a -> b -> …` would not fit `'(A : S) => '(B : S) => A.t -> B.t -> …`
//! one parameter at a time.

use r1ml_fc as fc;

use super::Subtyper;
use crate::grow;
use crate::output::{Conversion, Term, Writer};
use crate::types::{Context, Matched, Step, Ty, Type, Variable, within};

#[derive(Clone, Copy)]
enum Binder<'a> {
    Types(&'a [Variable]),
    /// With the type of the function that takes it.
    Module(Ty<'a>),
}

/// Giving the actual function one of the modules.
#[derive(Clone, Copy)]
struct Passing<'a> {
    instantiation: Conversion<'a>,
    argument: Conversion<'a>,
}

impl<'a> Subtyper<'_, 'a> {
    /// Whether `expected` binds a type after an implicit module, and `actual` binds its own elsewhere.
    pub(super) fn binds_too_late(&self, actual: Ty<'a>, expected: Ty<'a>) -> bool {
        if !expected.is_implicit() || !(actual.is_implicit() || matches!(actual, Type::Forall(..))) {
            return false;
        }
        let wanted = self.binder_counts(expected);
        wanted[1..].iter().any(|&count| count > 0) && wanted != self.binder_counts(actual)
    }

    /// How many types are bound before each implicit module, and after the last.
    fn binder_counts(&self, mut ty: Ty<'a>) -> Vec<usize> {
        let mut counts = Vec::new();
        loop {
            let (_, variables, body) = self.types().leading_quantifiers(ty);
            counts.push(variables.len());
            match body {
                Type::Function(function) if function.implicit => ty = function.result,
                _ => return counts,
            }
        }
    }

    /// The implicit modules pair up by position, as under SARROW.
    pub(super) fn subtype_implicit(
        &mut self,
        actual: Ty<'a>,
        mut expected: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let context = self.types_mut().enter_region(context);
        let (mut binders, mut modules) = (Vec::new(), Vec::new());
        loop {
            let (binder, rest) = match *self.types().follow(expected) {
                Type::Forall(_, bound, body) => {
                    let (fresh, body) = self.types().freshen(bound, body, context.region);
                    (Binder::Types(fresh), body)
                }
                Type::Function(function) if function.implicit => {
                    modules.push(function.parameter);
                    (Binder::Module(expected), function.result)
                }
                _ => break,
            };
            binders.push(binder);
            expected = rest;
        }

        let (mut rest, mut passings) = (actual, Vec::new());
        for module in modules {
            if !matches!(self.types().leading_quantifiers(rest).2, Type::Function(function) if function.implicit)
            {
                break;
            }
            let instantiation = self.types_mut().instantiate(rest, context);
            let Type::Function(function) = *self.types().follow(instantiation.ty) else { break };
            let argument = self.subtype_parameter(module, function.parameter, context)?;
            passings.push(Passing { instantiation: self.recipes.instantiation(instantiation), argument });
            rest = function.result;
        }
        let result = within(Step::Result, self.subtype(rest, expected, context))?;
        let arena = self.types().arena();
        let (binders, passings) = (&*arena.alloc_slice_copy(&binders), &*arena.alloc_slice_copy(&passings));
        Ok(self.recipes.conversion(move |this, value| {
            this.bind(actual, value, |this, value| abstract_over(this, binders, passings, value, result))
        }))
    }
}

/// The calls all stand under the last binder, where every type is in scope.
fn abstract_over<'a>(
    writer: &mut Writer<'_, 'a>,
    binders: &[Binder<'a>],
    passings: &[Passing<'a>],
    value: Term<'a>,
    result: Conversion<'a>,
) -> Term<'a> {
    grow(|| match *binders {
        [] => writer.convert(result, value),
        [Binder::Types(variables), ref later @ ..] => {
            let body = abstract_over(writer, later, passings, value, result);
            writer.term(fc::Term::TypeLambda(variables, body))
        }
        [Binder::Module(ty), ref later @ ..] => writer.lambda(ty, |writer, module| {
            let Some((first, others)) = passings.split_first() else {
                return abstract_over(writer, later, passings, value, result);
            };
            let function = writer.convert(first.instantiation, value);
            let argument = writer.convert(first.argument, module);
            abstract_over(writer, later, others, writer.call(function, &[argument]), result)
        }),
    })
}
