//! The module `Primitive`, which only the library sees: Fc's types, primitives and exceptions.

use r1ml_fc::{self as fc, Builtin, BuiltinTag, Primitive};
use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;

use crate::Elaborator;
use crate::table::{Env, Sort};
use crate::types::{Effect, Function, Quantifier, Ty, Type, UNIT};

impl<'a> Elaborator<'a> {
    pub fn declare_primitives(&mut self, env: Env<'a>) {
        let name = |text| Name { text, span: Span::default() };
        for &primitive in Primitive::ALL {
            let (first, rest) = primitive.name().split_at(1);
            let text = self.arena.alloc_str(&format!("{}{rest}", first.to_lowercase()));
            self.add(env.scope, name(text), env.span, Sort::Primitive(primitive));
        }
        for tag in BuiltinTag::ALL {
            let ty = &Type::Exception(&[]);
            let code = self.recipes.thunk(ty, self.recipes.constant(fc::Term::BuiltinTag(tag)));
            self.add_typed(env, name(tag.name()), Sort::Given(code), ty);
        }
        let builtins = Builtin::ALL
            .map(|builtin| (builtin.name(), self.types.ty(Type::Builtin(builtin)), builtin.kind()));
        let list = self.types.list_head();
        for (text, ty, kind) in builtins
            .into_iter()
            .chain([("unit", UNIT, fc::Kind::TYPE), ("list", list, Builtin::Array.kind())])
        {
            let ty =
                if kind == fc::Kind::TYPE { self.types.proxy(ty) } else { self.type_constructor(ty, env) };
            self.add_typed(env, name(text), Sort::Given(self.recipes.type_value(ty)), ty);
        }
    }

    /// The type of `fun (a : type) => head a`.
    fn type_constructor(&mut self, head: Ty<'a>, env: Env<'a>) -> Ty<'a> {
        let variable = self.types.new_variable("a", env.span, fc::Kind::TYPE, env.region);
        let argument = self.types.info(variable).ty;
        let (parameter, result) =
            (self.types.proxy(argument), self.types.proxy(self.types.applied(head, &[argument])));
        let function = self.types.function(Function {
            name: Some("a"),
            implicit: false,
            parameter,
            effect: Effect::Pure,
            result,
        });
        self.types.forall(Quantifier::Parameter, &[variable], function)
    }
}
