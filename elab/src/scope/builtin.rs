//! The module `Primitive`, which only the library sees: Fc's types, primitives and exceptions.

use r1ml_fc::{self as fc, Builtin, BuiltinTag, Primitive};
use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;

use crate::Elaborator;
use crate::scope::{Env, Kind, Progress};
use crate::types::{Effect, Function, Quantifier, Ty, Type, UNIT, Variant};
use crate::typing::DataDefinition;

impl<'a> Elaborator<'a> {
    pub fn declare_primitives(&mut self, env: Env<'a>) {
        let name = |text| Name { text, span: Span::default() };
        for &primitive in Primitive::ALL {
            let (first, rest) = primitive.name().split_at(1);
            let text = self.arena.alloc_str(&format!("{}{rest}", first.to_lowercase()));
            self.add(env.scope, name(text), env.span, Kind::Primitive(primitive));
        }
        for tag in BuiltinTag::ALL {
            let ty = &Type::Exception(&[]);
            let code = self.thunk(ty, self.constant(self.term(fc::Term::BuiltinTag(tag))));
            self.add_typed(env, name(tag.name()), Kind::Given(code), ty);
        }
        let builtins =
            Builtin::ALL.map(|builtin| (builtin.name(), self.ty(Type::Builtin(builtin)), builtin.kind()));
        let list = self.declare_list(env);
        for (text, ty, kind) in builtins
            .into_iter()
            .chain([("unit", UNIT, fc::Kind::TYPE), ("list", list, Builtin::Array.kind())])
        {
            let ty = if kind == fc::Kind::TYPE { self.proxy(ty) } else { self.type_constructor(ty, env) };
            self.add_typed(env, name(text), Kind::Given(self.type_value(ty)), ty);
        }
    }

    /// The type of `fun (a : type) => head a`.
    fn type_constructor(&mut self, head: Ty<'a>, env: Env<'a>) -> Ty<'a> {
        let variable = self.new_variable("a", env.span, fc::Kind::TYPE, env.region);
        let argument = self.info(variable).ty;
        let (parameter, result) = (self.proxy(argument), self.proxy(self.applied(head, &[argument])));
        let function = self.function(Function {
            name: Some("a"),
            implicit: false,
            parameter,
            effect: Effect::Pure,
            result,
        });
        self.forall(Quantifier::Parameter, &[variable], function)
    }

    fn declare_list(&mut self, env: Env<'a>) -> Ty<'a> {
        let list = self.new_variable("list", env.span, Builtin::Array.kind(), env.region);
        let parameter = self.new_variable("a", env.span, fc::Kind::TYPE, env.region);
        let (head, element) = (self.info(list).ty, self.info(parameter).ty);
        let subject = self.applied(head, &[element]);
        let variants = [
            Variant { name: "[]", arguments: &[] },
            Variant { name: "::", arguments: self.slice(&[element, subject]) },
        ];
        let variants =
            Progress::Done(self.data_type(self.slice(&[parameter]), subject, self.slice(&variants)));
        self.list = self.data.push(DataDefinition { syntax: None, original: list, current: list, variants });
        self.regions[env.hoist].data.push(self.list);
        head
    }
}
