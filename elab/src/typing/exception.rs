//! Exception definitions, and the text that an uncaught exception is shown with.

use r1ml_fc::{self as fc, Builtin};
use r1ml_frontend::ast;

use super::Typed;
use crate::Elaborator;
use crate::output::{Code, Term};
use crate::scope::{Env, Place};
use crate::types::{ERROR, Effect, STRING, Ty, Type, Variable};

/// Parts of an argument's type that lie deeper than this are shown as `_`.
const DESCRIBED_DEPTH: usize = 3;

impl<'a> Elaborator<'a> {
    pub fn exception_type(&mut self, variant: &'a ast::Variant<'a>, env: Env<'a>) -> Ty<'a> {
        let arguments: Vec<Ty> =
            variant.arguments.iter().map(|argument| self.small_type(argument, env)).collect();
        self.ty(Type::Exception(self.slice(&arguments)))
    }

    /// The value of the definition's variable, which is the tag itself.
    pub fn new_exception(&mut self, variant: &'a ast::Variant<'a>, ty: Ty<'a>, env: Env<'a>) -> Typed<'a> {
        let Type::Exception(arguments) = *ty else { return self.error_value() };
        let describe = self.describe_parts(variant.name.text, arguments, 0, env);
        let code = self.code(move |this| {
            let (arguments, describe) = (this.export_all(arguments), this.build(describe));
            this.term(fc::Term::NewTag { arguments, describe })
        });
        Typed { code, ty: self.ty(Type::Tag(arguments)), effect: Effect::Impure(Some(env.span)) }
    }

    /// A function from a tuple to `prefix(first, second, …)`.
    fn describe_parts(
        &mut self,
        prefix: &'a str,
        parts: &'a [Ty<'a>],
        depth: usize,
        env: Env<'a>,
    ) -> Code<'a> {
        let describers: Vec<Code> = parts.iter().map(|part| self.describer(part, depth + 1, env)).collect();
        let (describers, ty) = (self.slice(&describers), self.describing(self.ty(Type::Tuple(parts))));
        self.code(move |this| {
            this.lambda(ty, |this, tuple| {
                let mut text = this.text(prefix);
                for (index, &describer) in describers.iter().enumerate() {
                    let describer = this.build(describer);
                    let part = this.call(describer, &[this.term(fc::Term::Project(tuple, index))]);
                    text = this.concatenation(&[text, this.text(if index == 0 { "(" } else { ", " }), part]);
                }
                match (prefix, parts) {
                    ("", []) => this.text("()"),
                    (_, []) => text,
                    _ => this.concatenation(&[text, this.text(")")]),
                }
            })
        })
    }

    /// A function from a value to its text.
    fn describer(&mut self, ty: Ty<'a>, depth: usize, env: Env<'a>) -> Code<'a> {
        let (form, function) = (self.reveal(ty, env.sealing), self.describing(ty));
        let container = match form.spine() {
            _ if let Some(element) = self.list_element(form) => Some(("describeList", element)),
            (_, &[element]) if form.head_variable() == self.option_variable(env) => {
                Some(("describeOption", element))
            }
            _ => None,
        };
        let name = match (*form, container) {
            (Type::Builtin(Builtin::Int), _) => "describeInt",
            (Type::Builtin(Builtin::Float), _) => "describeFloat",
            (Type::Builtin(Builtin::Char), _) => "describeChar",
            (Type::Builtin(Builtin::String), _) => "describeString",
            (Type::Builtin(Builtin::Bool), _) => "describeBool",
            (Type::Tuple(parts), _) if depth <= DESCRIBED_DEPTH => {
                let code = self.describe_parts("", parts, depth, env);
                return self.cast_code(code, self.describing(form), function, env);
            }
            (_, Some((name, element))) if depth <= DESCRIBED_DEPTH => {
                let each = self.describer(element, depth + 1, env);
                let whole = self.library_value(
                    name,
                    self.arrow(self.describing(element), Effect::IMPURE, function),
                    env,
                );
                return self.code(move |this| {
                    let (whole, each) = (this.build(whole), this.build(each));
                    this.call(whole, &[each])
                });
            }
            _ => return self.code(move |this| this.lambda(function, |this, _| this.text("_"))),
        };
        self.library_value(name, function, env)
    }

    fn option_variable(&mut self, env: Env<'a>) -> Option<Variable> {
        let Place::Definition(id) = self.library_place("option", env) else { return None };
        let (ty, mut head) = (self.declared_type(id, env.span), ERROR);
        self.each_type_member(ty, &mut |_, _, member| head = member);
        head.head_variable()
    }

    fn describing(&self, ty: Ty<'a>) -> Ty<'a> {
        self.arrow(ty, Effect::IMPURE, STRING)
    }

    fn text(&self, text: &'a str) -> Term<'a> {
        self.term(fc::Term::Literal(fc::Literal::String(text.as_bytes())))
    }

    fn concatenation(&self, parts: &[Term<'a>]) -> Term<'a> {
        parts[1..]
            .iter()
            .fold(parts[0], |text, part| self.primitive(fc::Primitive::StringConcatenate, &[text, part]))
    }
}
