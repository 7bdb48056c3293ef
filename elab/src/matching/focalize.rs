//! Focalization (section 7.5.1): bringing out the outer form of a type, for the rules that
//! eliminate it.

use super::Subtyper;
use crate::output::Conversion;
use crate::types::{Context, Ty, Type};

impl<'a> Subtyper<'_, 'a> {
    /// FTOP, FFORALL and FIMPLICIT. The result has no quantifier, axiom or implicit parameter at its
    /// head. Each caller articulates a hole in its own way.
    pub fn focalize(&mut self, ty: Ty<'a>, context: Context) -> (Ty<'a>, Conversion<'a>) {
        let (mut ty, mut conversion) = self.focalize_quantifiers(ty, context);
        while let Type::Function(function) = *ty
            && function.implicit
        {
            let supply = self.supply_implicit(function.parameter, context);
            let (result, rest) = self.focalize_quantifiers(function.result, context);
            (ty, conversion) = (result, self.recipes.compose(self.recipes.compose(conversion, supply), rest));
        }
        (ty, conversion)
    }

    /// As `focalize`, but stops at an implicit module parameter.
    pub fn focalize_quantifiers(&mut self, ty: Ty<'a>, context: Context) -> (Ty<'a>, Conversion<'a>) {
        let instance = self.types_mut().instantiate(ty, context);
        let (mut ty, mut conversion) =
            (self.types().normalize(instance.ty), self.recipes.instantiation(instance));
        if let Type::Constructor(..) | Type::Exception(_) = ty {
            let (value, as_value) = self.constructor_as_value(ty, context);
            (ty, conversion) = (self.types().normalize(value), self.recipes.compose(conversion, as_value));
        }
        let revealed = self.types().reveal(ty, context.sealing);
        (revealed, self.recipes.compose(conversion, Conversion::cast(ty, revealed, context)))
    }

    /// A constructor is a curried, pure function.
    pub fn constructor_as_value(
        &mut self,
        constructor: Ty<'a>,
        context: Context,
    ) -> (Ty<'a>, Conversion<'a>) {
        let occurrence = self.types_mut().occurrence(constructor, context);
        (occurrence.function, self.recipes.constructor_as_function(occurrence))
    }
}
