//! Types in surface syntax and the user's names.
//!
//! A variable's name is its path, such as `Stack.t`. The printer keeps the path of what it is
//! printing, so it knows a root when the two are the same, and leaves off the part that they share.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Hints;
use crate::grow;
use crate::table::Table;
use crate::types::{EXN, Effect, Function, Hole, Quantifier, Ty, Type, Types, Variable};

/// A type in a message is cut short after this many bytes.
pub const LONGEST: usize = 240;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Arrow,
    Application,
    Atom,
}

/// Holes are all `_`, unless a message is about which of them are the same.
pub enum Holes {
    Blank,
    Named,
}

pub struct Printer<'p, 'a> {
    pub(super) types: &'p Types<'a>,
    pub(super) table: &'p Table<'a>,
    pub(super) hints: &'p Hints<'a>,
    pub(super) out: String,
    /// `None` for a whole signature, which is laid out in lines and never cut.
    pub(super) limit: Option<usize>,
    pub(super) indent: usize,
    pub(super) path: String,
    /// The names of the variables of the binders that have been entered.
    pub(super) names: FxHashMap<Variable, String>,
    taken: FxHashSet<String>,
    /// The holes so far, if they are to be named.
    holes: Option<Vec<Hole>>,
}

impl<'p, 'a> Printer<'p, 'a> {
    pub fn new(types: &'p Types<'a>, table: &'p Table<'a>, hints: &'p Hints<'a>) -> Self {
        let (out, path, names, taken) = Default::default();
        Printer { types, table, hints, out, limit: None, indent: 0, path, names, taken, holes: None }
    }

    pub fn show(self, ty: Ty<'a>) -> String {
        let [text] = self.show_together([ty], Holes::Blank);
        text
    }

    /// With one name for each variable throughout.
    pub(super) fn show_together<const N: usize>(mut self, types: [Ty<'a>; N], holes: Holes) -> [String; N] {
        (self.limit, self.holes) = (Some(LONGEST), matches!(holes, Holes::Named).then(Vec::new));
        types.map(|ty| {
            self.print(ty, Precedence::Arrow);
            let mut text = std::mem::take(&mut self.out);
            if text.len() > LONGEST {
                text.truncate(text.floor_char_boundary(LONGEST));
                text.push('…');
            }
            text
        })
    }

    pub(super) fn push(&mut self, text: &str) {
        self.out.push_str(text);
    }

    pub(super) fn is_full(&self) -> bool {
        self.limit.is_some_and(|limit| self.out.len() > limit)
    }

    pub(super) fn print(&mut self, ty: Ty<'a>, precedence: Precedence) {
        if !self.is_full() {
            let ty = self.types.normalize(ty);
            grow(|| self.print_normal(ty, precedence));
        }
    }

    fn print_normal(&mut self, ty: Ty<'a>, precedence: Precedence) {
        match *ty {
            Type::Hole(hole) if let Some(holes) = &mut self.holes => {
                if !holes.contains(&hole) {
                    holes.push(hole);
                }
                let letter = holes.iter().zip('a'..='z').find(|&(&other, _)| other == hole);
                self.out.push('_');
                self.out.extend(letter.map(|(_, letter)| letter));
            }
            Type::Error | Type::Hole(_) => self.push("_"),
            Type::Builtin(builtin) => self.push(builtin.name()),
            Type::Variable(_) | Type::Apply(..) => self.application(ty, precedence),
            Type::Tuple([]) => self.push("unit"),
            Type::Tuple(parts) => self.bracketed(true, |this| this.separated(parts, ", ", Precedence::Arrow)),
            Type::Record(_) | Type::Exists(..) => self.signature(ty, &[], precedence),
            Type::Proxy(named) if self.is_root(ty) || matches!(self.types.follow(named), Type::Hole(_)) => {
                self.push("type")
            }
            Type::Proxy(named) => self.bracketed(true, |this| {
                this.push("= type ");
                this.print(named, Precedence::Arrow);
            }),
            Type::Lambda(variables, body) if let Some(function) = self.eta_reduced(variables, body) => {
                self.print_normal(function, precedence)
            }
            Type::Lambda(variables, body) => self.bracketed(precedence > Precedence::Arrow, |this| {
                let names = this.name_variables(variables);
                this.push(&format!("fun {} => ", names.join(" ")));
                this.print(body, Precedence::Arrow);
                this.release(&names);
            }),
            Type::Forall(Quantifier::Implicit, variables, body) => {
                self.bracketed(precedence > Precedence::Arrow, |this| {
                    let names = this.name_variables(variables);
                    this.push(&format!("'{} => ", names.join(" ")));
                    this.print(body, Precedence::Arrow);
                    this.release(&names);
                })
            }
            Type::Forall(Quantifier::Parameter, ..) | Type::Function(_) => {
                self.bracketed(precedence > Precedence::Arrow, |this| {
                    let result = this.arrow(ty);
                    this.print(result, Precedence::Arrow);
                })
            }
            Type::Constructor(data, index) => {
                let Type::Data(data) = *self.types.follow(data) else { return self.push("_") };
                let function = self.types.arrows(data.variants[index].arguments, Effect::Pure, data.subject);
                self.print(self.types.forall(Quantifier::Implicit, data.parameters, function), precedence);
            }
            Type::Exception(arguments) | Type::Tag(arguments) => {
                self.print(self.types.arrows(arguments, Effect::Pure, EXN), precedence);
            }
            Type::Data(data) => {
                for (index, variant) in data.variants.iter().enumerate() {
                    self.push(if index > 0 { " | " } else { "" });
                    self.applied(variant.name, variant.arguments, Precedence::Arrow);
                }
            }
        }
    }

    /// `F`, for `fun a => F a`.
    fn eta_reduced(&mut self, variables: &[Variable], body: Ty<'a>) -> Option<Ty<'a>> {
        let (head, arguments) = self.types.normalize(body).spine();
        let (kept, last) = arguments.split_at(arguments.len().checked_sub(variables.len())?);
        let (function, mut is_mentioned) = (self.types.applied(head, kept), false);
        self.types.walk(function, &mut |part| {
            is_mentioned |= part.head_variable().is_some_and(|head| variables.contains(&head))
        });
        let mut pairs = last.iter().zip(variables);
        (!is_mentioned
            && pairs.all(|(argument, &variable)| self.types.as_variable(argument) == Some(variable)))
        .then_some(function)
    }

    /// Prints a function's parameter and its arrow, and gives its result.
    pub(super) fn arrow(&mut self, ty: Ty<'a>) -> Ty<'a> {
        let (variables, function) = if let Type::Forall(_, variables, function) = *ty {
            (variables, function)
        } else {
            (&[][..], ty)
        };
        let Type::Function(&function) = *self.types.follow(function) else { return function };
        self.parameter(variables, function, false);
        let pure = self.types.effects().looks_pure(function.effect);
        self.push(if pure { " => " } else { " -> " });
        function.result
    }

    /// With `bare`, a parameter that is just a type is written as its name alone.
    pub(super) fn parameter(&mut self, variables: &[Variable], function: Function<'a>, bare: bool) {
        if variables.is_empty() && !function.implicit && !bare {
            return self.print(function.parameter, Precedence::Application);
        }
        let is_type = matches!((self.types.follow(function.parameter), variables), (Type::Proxy(_), [_]));
        let name = match function.name {
            Some(name) => name.to_owned(),
            None if is_type => self.unused_name(),
            None => "X".into(),
        };
        for &variable in variables {
            let own = self.types.info(variable).name;
            let is_qualified = function.name.is_some()
                && own.strip_prefix(&name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            self.names.insert(variable, if is_qualified { own.into() } else { joined(&name, own) });
        }
        if is_type && bare {
            return self.push(&name);
        }
        self.push(&format!("{}({name} : ", if function.implicit { "'" } else { "" }));
        let outer = std::mem::replace(&mut self.path, name);
        let parameter = self.types.normalize(function.parameter);
        match parameter {
            Type::Record(_) => self.signature(parameter, variables, Precedence::Arrow),
            _ => self.print(parameter, Precedence::Arrow),
        }
        self.path = outer;
        self.push(")");
    }

    /// A record type, by its name if it has one. `bound` are the abstract types that it may declare.
    fn signature(&mut self, ty: Ty<'a>, bound: &[Variable], precedence: Precedence) {
        if let Some((name, arguments)) = self.as_alias(ty, bound).filter(|(name, _)| *name != self.path) {
            return self.applied(&self.relative(name), &arguments, precedence);
        }
        match *ty {
            Type::Exists(variables, body) => {
                for &variable in variables {
                    self.names.insert(variable, joined(&self.path, self.types.info(variable).name));
                }
                let body = self.types.normalize(body);
                if let Type::Record(fields) = *body {
                    self.record(fields)
                } else {
                    self.print(body, precedence)
                }
            }
            Type::Record(fields) => self.record(fields),
            _ => self.print(ty, precedence),
        }
    }

    fn application(&mut self, ty: Ty<'a>, precedence: Precedence) {
        let (head, arguments) = ty.spine();
        let Type::Variable(variable) = *head else {
            return self.applied(
                if let Type::Builtin(builtin) = head { builtin.name() } else { "_" },
                arguments,
                precedence,
            );
        };
        let full = self.name_of(variable);
        let (lifted, own) = arguments.split_at(self.types.info(variable).lifted.min(arguments.len()));
        let mut name = self.relative(&full);
        // Inside its functor's result, a lifted type's arguments are the functor's own parameters.
        if !lifted.is_empty() && name == full && (full.contains('.') || !self.names.contains_key(&variable)) {
            name = self.application_name(variable, &full, lifted);
            // The declaration that gives an instance its name cannot use that name.
            if self.relative(&self.path) == name {
                name = self.functor_application(&full, lifted);
            }
        }
        self.applied(&name, own, precedence);
    }

    pub(super) fn applied(&mut self, name: &str, arguments: &[Ty<'a>], precedence: Precedence) {
        self.bracketed(!arguments.is_empty() && precedence == Precedence::Atom, |this| {
            this.push(name);
            for argument in arguments {
                this.push(" ");
                this.print(argument, Precedence::Atom);
            }
        });
    }

    /// Whether the type of a type declares an abstract type here.
    pub(super) fn is_root(&mut self, ty: Ty<'a>) -> bool {
        let Type::Proxy(named) = *self.types.follow(ty) else { return false };
        let Some(head) = self.types.normalize(named).head_variable() else { return false };
        (self.limit.is_none() || self.names.contains_key(&head)) && self.name_of(head) == self.path
    }

    fn name_of(&mut self, variable: Variable) -> String {
        match (self.names.get(&variable), self.types.info(variable).name) {
            (Some(name), _) => name.clone(),
            (None, "") => self.name_variables(&[variable]).concat(),
            (None, name) => name.into(),
        }
    }

    /// A path as it is written from inside the record being printed.
    pub(super) fn relative(&self, name: &str) -> String {
        let enclosing = self.path.rmatch_indices('.').map(|(index, _)| &self.path[..=index]);
        enclosing.into_iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name).into()
    }

    pub(super) fn name_variables(&mut self, variables: &[Variable]) -> Vec<String> {
        let name = |&variable: &Variable| {
            let own = self.types.info(variable).name;
            let name =
                if own.is_empty() || self.taken.contains(own) { self.unused_name() } else { own.into() };
            self.taken.insert(name.clone());
            self.names.insert(variable, name.clone());
            name
        };
        variables.iter().map(name).collect()
    }

    pub(super) fn release(&mut self, names: &[String]) {
        names.iter().for_each(|name| _ = self.taken.remove(name));
    }

    fn unused_name(&self) -> String {
        let letters = ('a'..='s').map(String::from);
        let numbered = (self.taken.len()..).map(|number| format!("a{number}"));
        letters.chain(numbered).find(|name| !self.taken.contains(name)).unwrap_or_default()
    }

    fn separated(&mut self, types: &[Ty<'a>], separator: &str, precedence: Precedence) {
        for (index, ty) in types.iter().enumerate() {
            self.push(if index > 0 && !self.is_full() { separator } else { "" });
            self.print(ty, precedence);
        }
    }

    fn bracketed(&mut self, needed: bool, inside: impl FnOnce(&mut Self)) {
        self.push(if needed { "(" } else { "" });
        inside(self);
        self.push(if needed { ")" } else { "" });
    }
}

pub fn joined(path: &str, name: &str) -> String {
    if path.is_empty() || name.is_empty() { format!("{path}{name}") } else { format!("{path}.{name}") }
}
