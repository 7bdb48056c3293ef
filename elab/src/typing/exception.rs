//! Exception definitions.

use r1ml_fc as fc;
use r1ml_frontend::ast;

use crate::Elaborator;
use crate::table::{Env, Typed};
use crate::types::{Effect, Ty, Type};

impl<'a> Elaborator<'a> {
    pub fn exception_type(&mut self, variant: &'a ast::Variant<'a>, env: Env<'a>) -> Ty<'a> {
        let arguments: Vec<Ty> =
            variant.arguments.iter().map(|argument| self.small_type(argument, env)).collect();
        self.types.ty(Type::Exception(self.slice(&arguments)))
    }

    /// The value of the definition's variable, which is the tag itself.
    pub fn new_exception(&mut self, variant: &'a ast::Variant<'a>, ty: Ty<'a>, env: Env<'a>) -> Typed<'a> {
        let Type::Exception(arguments) = *ty else { return self.error_value() };
        let describe = self.exception_describer(variant.name.text, arguments, env);
        let code = self.recipes.code(move |this| {
            let (arguments, describe) = (this.export_all(arguments), this.build(describe));
            this.term(fc::Term::NewTag { arguments, describe })
        });
        Typed { code, ty: self.types.ty(Type::Tag(arguments)), effect: Effect::Impure(Some(env.span)) }
    }
}
