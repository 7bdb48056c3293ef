//! Types and coercions as text. A congruence looks like the type that it makes.

use std::mem;

use rustc_hash::FxHashMap;

use super::{Printer, RECORD, TUPLE, tuple};
use crate::{Coercion, Effect, Type, TypeVariable, Variant, deeper};

/// The longest text, in bytes, that is repeated at each use.
const LONGEST: usize = 120;

#[derive(Default)]
pub struct Shared<'a> {
    texts: FxHashMap<Address<'a>, Text>,
    /// The number of each long text, so that equal types that are not one node share it too.
    numbers: FxHashMap<String, usize>,
    pub definitions: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Address<'a> {
    Type(*const Type<'a>),
    Coercion(*const Coercion<'a>),
}

#[derive(Clone)]
struct Text {
    text: String,
    binding: Binding,
}

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Binding {
    Loose,
    Application,
    Atom,
}

/// What types and coercions have in common.
pub trait Node<'a>: Copy {
    /// Prints it, in brackets if it binds less tightly than `least`.
    fn print(self, printer: &mut Printer<'a>, least: Binding);
}

impl<'a> Node<'a> for &'a Type<'a> {
    fn print(self, printer: &mut Printer<'a>, least: Binding) {
        printer.share(Address::Type(self), least, |printer| printer.spell_type(self));
    }
}

impl<'a> Node<'a> for &'a Coercion<'a> {
    fn print(self, printer: &mut Printer<'a>, least: Binding) {
        printer.share(Address::Coercion(self), least, |printer| printer.spell_coercion(self));
    }
}

impl<'a> Printer<'a> {
    pub fn node(&mut self, node: impl Node<'a>) {
        node.print(self, Binding::Loose);
    }

    pub fn variants(&mut self, variants: &[Variant<'a>]) {
        self.alternatives(variants.iter().map(|variant| (variant.name, variant.arguments)));
    }

    fn share(&mut self, address: Address<'a>, least: Binding, spell: impl FnOnce(&mut Self) -> Binding) {
        if !self.shared.texts.contains_key(&address) {
            let outer = mem::take(&mut self.text);
            let mut binding = deeper(|| spell(self));
            let mut text = mem::replace(&mut self.text, outer);
            if text.len() > LONGEST {
                let Shared { numbers, definitions, .. } = &mut self.shared;
                let next = numbers.len() + 1;
                let number = numbers.entry(text).or_insert_with_key(|text| {
                    definitions.push_str(&format!("${next} = {text}\n"));
                    next
                });
                (text, binding) = (format!("${number}"), Binding::Atom);
            }
            self.shared.texts.insert(address, Text { text, binding });
        }
        let Text { text, binding } = &self.shared.texts[&address];
        let (open, close) = if *binding < least { ("(", ")") } else { ("", "") };
        self.text.extend([open, text, close]);
    }

    fn spell_type(&mut self, ty: &'a Type<'a>) -> Binding {
        match *ty {
            Type::Builtin(builtin) => self.put(builtin.name()),
            Type::Variable(variable) => self.type_variable(variable),
            Type::Apply(function, arguments) => return self.application(function, arguments),
            Type::Lambda(variables, body) => return self.binder("λ", variables, body),
            Type::Forall(variables, body) => return self.binder("∀", variables, body),
            Type::Exists(variables, body) => return self.binder("∃", variables, body),
            Type::Function(parameter, effect, result) => return self.arrow(parameter, effect, result),
            Type::Tuple(parts) => self.nodes(tuple(parts.len()), parts),
            Type::Record(fields) => self.fields(fields),
            Type::Proxy(inner) => self.nodes(["[= ", "", "]"], &[inner]),
            Type::Data { parameters, subject, variants } => {
                self.binder("[data", parameters, subject);
                self.variants(variants);
                self.put("]");
            }
            Type::Tag(arguments) => self.nodes(["tag(", ", ", ")"], arguments),
        }
        Binding::Atom
    }

    fn spell_coercion(&mut self, coercion: &'a Coercion<'a>) -> Binding {
        match *coercion {
            Coercion::Reflexive(ty) => ty.print(self, Binding::Atom),
            Coercion::Axiom(variable) => self.list(["axiom(", "", ")"], [variable], Self::type_variable),
            Coercion::Symmetric(inner) => self.nodes(["sym(", "", ")"], &[inner]),
            Coercion::Transitive(first, second) => {
                self.list(["", " ∘ ", ""], [first, second], |this, step| {
                    step.print(this, Binding::Application)
                });
                return Binding::Loose;
            }
            Coercion::Apply(function, arguments) => return self.application(function, arguments),
            Coercion::Lambda(variables, body) => return self.binder("λ", variables, body),
            Coercion::Forall(variables, body) => return self.binder("∀", variables, body),
            Coercion::Exists(variables, body) => return self.binder("∃", variables, body),
            Coercion::Function(parameter, effect, result) => return self.arrow(parameter, effect, result),
            Coercion::Tuple(parts) => self.nodes(tuple(parts.len()), parts),
            Coercion::Record(fields) => self.fields(fields),
            Coercion::Proxy(inner) => self.nodes(["[= ", "", "]"], &[inner]),
            Coercion::Data { parameters, subject, variants } => {
                self.binder("[data", parameters, subject);
                self.alternatives(variants.iter().copied());
                self.put("]");
            }
            Coercion::Tag(arguments) => self.nodes(["tag(", ", ", ")"], arguments),
        }
        Binding::Atom
    }

    pub fn nodes(&mut self, brackets: [&str; 3], nodes: &[impl Node<'a>]) {
        self.list(brackets, nodes.iter().copied(), Self::node);
    }

    fn application<N: Node<'a>>(&mut self, function: N, arguments: &[N]) -> Binding {
        self.list(["", " ", ""], [&function].into_iter().chain(arguments), |this, part| {
            part.print(this, Binding::Atom);
        });
        Binding::Application
    }

    fn binder(&mut self, symbol: &str, variables: &[TypeVariable], body: impl Node<'a>) -> Binding {
        self.put(symbol);
        self.binders(variables);
        self.put(if variables.is_empty() { " " } else { ". " });
        self.node(body);
        Binding::Loose
    }

    fn arrow<N: Node<'a>>(&mut self, parameter: N, effect: Effect, result: N) -> Binding {
        parameter.print(self, Binding::Application);
        self.put(if effect == Effect::Pure { " => " } else { " -> " });
        self.node(result);
        Binding::Loose
    }

    fn fields(&mut self, fields: &[(&str, impl Node<'a>)]) {
        self.list(RECORD, fields, |this, &(label, field)| {
            this.put(format_args!("{label} : "));
            this.node(field);
        });
    }

    fn alternatives<N: Node<'a> + 'a>(&mut self, variants: impl Iterator<Item = (&'a str, &'a [N])>) {
        self.list([" = ", " | ", ""], variants, |this, (name, arguments)| {
            this.put(name);
            if !arguments.is_empty() {
                this.nodes(TUPLE, arguments);
            }
        });
    }
}
