//! The text that an uncaught exception is shown with. A *describer* is a function from a value to its
//! text, made from the value's type. What it cannot or should not look into, it shows as `_`.

use r1ml_fc::{self as fc, Builtin};

use crate::Elaborator;
use crate::output::{Code, Term, Writer};
use crate::scope::Known;
use crate::table::Env;
use crate::types::{Data, DataId, Effect, STRING, Ty, Type};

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
        self.describer_of_parts(self.types.ty(Type::Tuple(arguments)), template)
    }

    fn describer(&mut self, ty: Ty<'a>, walk: &mut Walk<'a>) -> Code<'a> {
        let (form, function) = (self.types.reveal(ty, walk.env.sealing), self.describing(ty));
        (walk.depth, walk.parts) = (walk.depth + 1, walk.parts + 1);
        let code = match *form {
            Type::Builtin(builtin) => self.base_describer(builtin, form, walk.env),
            _ if walk.depth > DEEPEST || walk.parts > MOST_PARTS => None,
            _ => self.compound_describer(form, walk),
        };
        walk.depth -= 1;
        match code {
            Some(code) => self.recipes.cast_code(code, self.describing(form), function, walk.env),
            None => self.recipes.code(move |this| this.lambda(function, |this, _| text(this, "_"))),
        }
    }

    fn base_describer(&mut self, builtin: Builtin, ty: Ty<'a>, env: Env<'a>) -> Option<Code<'a>> {
        let known = match builtin {
            Builtin::Int => Known::DescribeInt,
            Builtin::Float => Known::DescribeFloat,
            Builtin::Char => Known::DescribeChar,
            Builtin::String => Known::DescribeString,
            Builtin::Bool => Known::DescribeBool,
            Builtin::Exn => Known::DescribeException,
            _ => return None,
        };
        Some(self.known_value(known, self.describing(ty), env))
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
                return Some(self.container_describer(Known::DescribeArray, ty, element, walk));
            }
            _ if let Some(element) = self.types.list_element(ty) => {
                return Some(self.container_describer(Known::DescribeList, ty, element, walk));
            }
            _ => return self.data_describer(ty, walk),
        };
        Some(self.describer_of_parts(ty, template))
    }

    fn container_describer(
        &mut self,
        known: Known,
        ty: Ty<'a>,
        element: Ty<'a>,
        walk: &mut Walk<'a>,
    ) -> Code<'a> {
        let each = self.describer(element, walk);
        let function = self.types.arrow(self.describing(element), Effect::IMPURE, self.describing(ty));
        let whole = self.known_value(known, function, walk.env);
        self.recipes.code(move |this| {
            let (whole, each) = (this.build(whole), this.build(each));
            this.call(whole, &[each])
        })
    }

    fn data_describer(&mut self, ty: Ty<'a>, walk: &mut Walk<'a>) -> Option<Code<'a>> {
        let (id, data) = self.defined_data(ty).filter(|(id, _)| !walk.opened.contains(id))?;
        walk.parts += data.variants.len();
        let (type_arguments, mut variants) = (ty.spine().1, Vec::new());
        walk.opened.push(id);
        for variant in data.variants {
            let arguments = self.types.substitute_all(variant.arguments, data.parameters, type_arguments);
            variants.push((arguments, self.call_template(variant.name, arguments, walk)));
        }
        walk.opened.pop();
        let (variants, function) = (self.slice(&variants), self.describing(ty));
        Some(self.recipes.code(move |this| {
            let (witness, type_arguments) = (this.witness(id), this.export_all(type_arguments));
            let arms = variants.iter().enumerate().map(|(index, &(arguments, template))| {
                let constructor = fc::Constructor { witness, type_arguments, index, arities: data.arities };
                describing_arm(this, this.arena.alloc(constructor), arguments, template)
            });
            let arms: Vec<_> = arms.collect();
            this.lambda(function, |this, scrutinee| {
                let (arms, ty) = (this.slice(&arms), this.export(STRING));
                this.term(fc::Term::Match { scrutinee, arms, ty })
            })
        }))
    }

    /// The `data` of a type, unless a signature has only declared it or a functor has made it.
    fn defined_data(&mut self, ty: Ty<'a>) -> Option<(DataId, &'a Data<'a>)> {
        let head = self.types.info(ty.head_variable()?);
        let nominal =
            head.data.filter(|&nominal| head.lifted == 0 && self.types.nominal(nominal).is_defined)?;
        let data = self.variants_of(nominal)?;
        (data.parameters.len() == ty.spine().1.len()).then_some((nominal, data))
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
        self.recipes.code(move |this| {
            this.lambda(function, |this, whole| {
                filled(this, template, |this, index| this.term(fc::Term::Project(whole, index)))
            })
        })
    }

    fn describing(&self, ty: Ty<'a>) -> Ty<'a> {
        self.types.arrow(ty, Effect::IMPURE, STRING)
    }
}

fn describing_arm<'a>(
    writer: &mut Writer<'_, 'a>,
    constructor: &'a fc::Constructor<'a>,
    arguments: &[Ty<'a>],
    template: Template<'a>,
) -> fc::Arm<'a> {
    let (mut patterns, mut values) = (Vec::new(), Vec::new());
    for argument in arguments {
        let (variable, ty) = (writer.term_variable("argument"), writer.export(argument));
        patterns.push(&*writer.arena.alloc(fc::Pattern::Bind(variable, ty, &fc::Pattern::Wildcard)));
        values.push(writer.variable_term(variable));
    }
    let pattern = writer.arena.alloc(fc::Pattern::Construct(constructor, writer.slice(&patterns)));
    fc::Arm { pattern, guard: None, body: filled(writer, template, |_, index| values[index]) }
}

fn filled<'a>(
    writer: &mut Writer<'_, 'a>,
    template: Template<'a>,
    part: impl Fn(&Writer<'_, 'a>, usize) -> Term<'a>,
) -> Term<'a> {
    let mut whole = text(writer, template.end);
    for (index, &(before, describer)) in template.parts.iter().enumerate().rev() {
        let describer = writer.build(describer);
        let described = writer.call(describer, &[part(writer, index)]);
        for piece in [described, text(writer, before)] {
            whole = writer.primitive(fc::Primitive::StringConcatenate, &[piece, whole]);
        }
    }
    whole
}

fn text<'a>(writer: &Writer<'_, 'a>, text: &'a str) -> Term<'a> {
    writer.term(fc::Term::Literal(fc::Literal::String(text.as_bytes())))
}
