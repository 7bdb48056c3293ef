//! The text that an uncaught exception is shown with. A *describer* is a function from a value to its
//! text, made from the value's type. What it cannot or should not look into, it shows as `_`.

use r1ml_fc::{self as fc, Builtin};

use super::DataId;
use crate::Elaborator;
use crate::output::{Code, Term};
use crate::scope::{Env, Kind, ScopeKind};
use crate::types::{Data, Effect, STRING, Ty, Type};

/// Every exception carries its describer, so these keep it small: how deep it looks, and about how many
/// parts of types it looks at.
const DEEPEST: usize = 4;
const MOST_PARTS: usize = 200;

struct Walk<'a> {
    env: Env<'a>,
    depth: usize,
    parts: usize,
    /// Each is opened once on a path, so that a recursive one ends.
    opened: Vec<DataId>,
}

/// A text with gaps: what stands before each part, that part's describer, and what ends it.
#[derive(Clone, Copy)]
struct Template<'a> {
    parts: &'a [(&'a str, Code<'a>)],
    end: &'a str,
}

impl<'a> Elaborator<'a> {
    /// The describer for the tuple of an exception's arguments.
    pub fn exception_describer(&mut self, name: &'a str, arguments: &'a [Ty<'a>], env: Env<'a>) -> Code<'a> {
        let template =
            self.call_template(name, arguments, &mut Walk { env, depth: 0, parts: 0, opened: Vec::new() });
        self.describer_of_parts(self.ty(Type::Tuple(arguments)), template)
    }

    fn describer(&mut self, ty: Ty<'a>, walk: &mut Walk<'a>) -> Code<'a> {
        let (form, function) = (self.reveal(ty, walk.env.sealing), self.describing(ty));
        (walk.depth, walk.parts) = (walk.depth + 1, walk.parts + 1);
        let code = match *form {
            Type::Builtin(builtin) => self.base_describer(builtin, form, walk.env),
            _ if walk.depth > DEEPEST || walk.parts > MOST_PARTS => None,
            _ => self.compound_describer(form, walk),
        };
        walk.depth -= 1;
        match code {
            Some(code) => self.cast_code(code, self.describing(form), function, walk.env),
            None => self.code(move |this| this.lambda(function, |this, _| this.text("_"))),
        }
    }

    fn base_describer(&mut self, builtin: Builtin, ty: Ty<'a>, env: Env<'a>) -> Option<Code<'a>> {
        let name = match builtin {
            Builtin::Int => "describeInt",
            Builtin::Float => "describeFloat",
            Builtin::Char => "describeChar",
            Builtin::String => "describeString",
            Builtin::Bool => "describeBool",
            Builtin::Exn => "describeException",
            _ => return None,
        };
        Some(self.library_value(name, self.describing(ty), env))
    }

    fn compound_describer(&mut self, ty: Ty<'a>, walk: &mut Walk<'a>) -> Option<Code<'a>> {
        let template = match ty.spine() {
            (Type::Tuple([]), _) => Template { parts: &[], end: "()" },
            (Type::Tuple(parts), _) => self.call_template("", parts, walk),
            (Type::Record([]), _) => Template { parts: &[], end: "{}" },
            (Type::Record(fields), _) => {
                let mut parts = Vec::new();
                for field in *fields {
                    let before = format!("{}{} = ", if parts.is_empty() { "{" } else { "; " }, field.name);
                    parts.push((&*self.arena.alloc_str(&before), self.describer(field.ty, walk)));
                }
                Template { parts: self.slice(&parts), end: "}" }
            }
            (Type::Builtin(Builtin::Array), &[element]) => {
                return Some(self.container_describer("describeArray", ty, element, walk));
            }
            _ if let Some(element) = self.list_element(ty) => {
                return Some(self.container_describer("describeList", ty, element, walk));
            }
            _ => return self.data_describer(ty, walk),
        };
        Some(self.describer_of_parts(ty, template))
    }

    fn container_describer(
        &mut self,
        name: &'static str,
        ty: Ty<'a>,
        element: Ty<'a>,
        walk: &mut Walk<'a>,
    ) -> Code<'a> {
        let each = self.describer(element, walk);
        let function = self.arrow(self.describing(element), Effect::IMPURE, self.describing(ty));
        let whole = self.library_value(name, function, walk.env);
        self.code(move |this| {
            let (whole, each) = (this.build(whole), this.build(each));
            this.call(whole, &[each])
        })
    }

    fn data_describer(&mut self, ty: Ty<'a>, walk: &mut Walk<'a>) -> Option<Code<'a>> {
        let (id, data) = self.defined_data(ty, walk.env).filter(|(id, _)| !walk.opened.contains(id))?;
        walk.parts += data.variants.len();
        let (type_arguments, mut variants) = (ty.spine().1, Vec::new());
        walk.opened.push(id);
        for variant in data.variants {
            let arguments = self.substitute_all(variant.arguments, data.parameters, type_arguments);
            variants.push((arguments, self.call_template(variant.name, arguments, walk)));
        }
        walk.opened.pop();
        let (variants, function) = (self.slice(&variants), self.describing(ty));
        Some(self.code(move |this| {
            let (witness, type_arguments) = (this.witness(id), this.export_all(type_arguments));
            let arms = variants.iter().enumerate().map(|(index, &(arguments, template))| {
                let constructor = fc::Constructor { witness, type_arguments, index, arities: data.arities };
                this.describing_arm(this.arena.alloc(constructor), arguments, template)
            });
            let arms: Vec<_> = arms.collect();
            this.lambda(function, |this, scrutinee| {
                let (arms, ty) = (this.slice(&arms), this.export(STRING));
                this.term(fc::Term::Match { scrutinee, arms, ty })
            })
        }))
    }

    /// The `data` of a type, unless a signature has only declared it or a functor has made it.
    fn defined_data(&mut self, ty: Ty<'a>, env: Env<'a>) -> Option<(DataId, &'a Data<'a>)> {
        let head = ty.head_variable().filter(|&head| self.info(head).lifted == 0)?;
        let (id, definition) =
            self.data.iter().find(|(_, data)| (data.original, data.current) == (head, head))?;
        let (syntax, name) = definition.syntax?;
        let home = &self.scopes[self.definitions[name].home];
        let &first = home.names.get(syntax.variants.first()?.name.text)?;
        if matches!(home.kind, ScopeKind::Signature(..))
            || !matches!(self.definitions[first].kind, Kind::Constructor(own, _) if own == id)
        {
            return None;
        }
        let Type::Constructor(&Type::Data(data), _) = *self.declared_type(first, env.span) else {
            return None;
        };
        (data.parameters.len() == ty.spine().1.len()).then_some((id, data))
    }

    fn describing_arm(
        &mut self,
        constructor: &'a fc::Constructor<'a>,
        arguments: &[Ty<'a>],
        template: Template<'a>,
    ) -> fc::Arm<'a> {
        let (mut patterns, mut values) = (Vec::new(), Vec::new());
        for argument in arguments {
            let (variable, ty) = (self.term_variable("argument"), self.export(argument));
            patterns.push(&*self.arena.alloc(fc::Pattern::Bind(variable, ty, &fc::Pattern::Wildcard)));
            values.push(self.variable_term(variable));
        }
        let pattern = self.arena.alloc(fc::Pattern::Construct(constructor, self.slice(&patterns)));
        fc::Arm { pattern, guard: None, body: self.filled(template, |_, index| values[index]) }
    }

    /// `name(first, second, …)`, or the name alone.
    fn call_template(&mut self, name: &'a str, arguments: &[Ty<'a>], walk: &mut Walk<'a>) -> Template<'a> {
        let mut parts = Vec::new();
        for argument in arguments {
            let before = if parts.is_empty() { self.arena.alloc_str(&format!("{name}(")) } else { ", " };
            parts.push((before, self.describer(argument, walk)));
        }
        Template { parts: self.slice(&parts), end: if parts.is_empty() { name } else { ")" } }
    }

    /// For a tuple or a record.
    fn describer_of_parts(&self, ty: Ty<'a>, template: Template<'a>) -> Code<'a> {
        let function = self.describing(ty);
        self.code(move |this| {
            this.lambda(function, |this, whole| {
                this.filled(template, |this, index| this.term(fc::Term::Project(whole, index)))
            })
        })
    }

    fn filled(&mut self, template: Template<'a>, part: impl Fn(&Self, usize) -> Term<'a>) -> Term<'a> {
        let mut text = self.text(template.end);
        for (index, &(before, describer)) in template.parts.iter().enumerate().rev() {
            let describer = self.build(describer);
            let described = self.call(describer, &[part(self, index)]);
            for piece in [described, self.text(before)] {
                text = self.primitive(fc::Primitive::StringConcatenate, &[piece, text]);
            }
        }
        text
    }

    fn describing(&self, ty: Ty<'a>) -> Ty<'a> {
        self.arrow(ty, Effect::IMPURE, STRING)
    }

    fn text(&self, text: &'a str) -> Term<'a> {
        self.term(fc::Term::Literal(fc::Literal::String(text.as_bytes())))
    }
}
