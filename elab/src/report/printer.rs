//! Types in surface syntax and the user's names.
//!
//! A variable's name is its path, such as `Stack.t`. The printer keeps the path of what it is
//! printing, so it knows a root when the two are the same, and leaves off the part that they share.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::scope::{DefinitionId, Kind};
use crate::types::{Function, Quantifier, Ty, Type, Variable, address};
use crate::{Elaborator, grow};

/// A type in a message is cut short after this many bytes.
const LONGEST: usize = 240;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Arrow,
    Application,
    Atom,
}

/// How a type was written, where that is shorter than what it is.
#[derive(Clone, Copy)]
pub struct Alias<'a> {
    pub name: &'a str,
    /// The alias's parameters, and its body with them.
    pub parameters: &'a [Variable],
    pub body: Ty<'a>,
}

pub struct Printer<'p, 'a> {
    pub elaborator: &'p mut Elaborator<'a>,
    pub out: String,
    /// `None` for a whole signature, which is laid out in lines and never cut.
    pub limit: Option<usize>,
    pub indent: usize,
    pub path: String,
    /// The names of the variables of the binders that have been entered.
    pub names: FxHashMap<Variable, String>,
    taken: FxHashSet<String>,
}

impl<'a> Elaborator<'a> {
    pub fn show(&mut self, ty: Ty<'a>) -> String {
        let [text] = self.show_together([ty]);
        text
    }

    /// With one name for each variable throughout.
    pub fn show_together<const N: usize>(&mut self, types: [Ty<'a>; N]) -> [String; N] {
        let mut printer = Printer::new(self, Some(LONGEST));
        types.map(|ty| {
            printer.print(ty, Precedence::Arrow);
            let mut text = std::mem::take(&mut printer.out);
            if text.len() > LONGEST {
                text.truncate(text.floor_char_boundary(LONGEST));
                text.push('…');
            }
            text
        })
    }

    /// Notes the name of a record type or signature, to print in its place.
    pub fn remember_alias(&mut self, mut ty: Ty<'a>, name: &'a str) {
        let mut parameters = Vec::new();
        while let Type::Forall(Quantifier::Parameter, &[variable], &Type::Function(function)) = *ty
            && matches!(function.parameter, Type::Proxy(_))
        {
            parameters.push(variable);
            ty = function.result;
        }
        if let Type::Proxy(body) = *ty
            && let Some(key) = self.alias_key(body)
        {
            let parameters = self.slice(&parameters);
            self.aliases.entry(key).or_insert(Alias { name, parameters, body });
        }
    }

    /// A record type is known by where its first and last fields are declared, which substitution keeps.
    fn alias_key(&self, ty: Ty<'a>) -> Option<(u32, u32, usize)> {
        match *self.follow(ty) {
            Type::Exists(_, body) => self.alias_key(body),
            Type::Record(fields) => {
                let starts = || fields.iter().map(|field| field.span.start);
                Some((starts().min()?, starts().max()?, fields.len()))
            }
            _ => None,
        }
    }

    /// Notes that `M = F X` has named the types that the pure functor `F` gives for `X`.
    pub fn remember_members(&mut self, id: DefinitionId, ty: Ty<'a>) {
        if !matches!((self.definitions[id].kind, self.follow(ty)), (Kind::Inferred(_), Type::Record(_))) {
            return;
        }
        let module = self.env_of(id).path;
        self.each_type_member(ty, &mut |this, path, member| {
            if let (Some(head), [field]) = (member.head_variable(), path)
                && let lifted @ 1.. = this.info(head).lifted
                && let Some(arguments) = member.spine().1.get(..lifted)
                && this.info(head).name.ends_with(field.name)
            {
                let name = this.join_path(module, field.name);
                this.instances.entry(head).or_default().push((arguments, name));
            }
        });
    }

    /// The alias that a record type is an instance of, and its arguments. The alias's abstract types
    /// must be among `bound`.
    fn as_alias(&mut self, ty: Ty<'a>, bound: &[Variable]) -> Option<(&'a str, Vec<Ty<'a>>)> {
        let Alias { name, parameters, body } = *self.aliases.get(&self.alias_key(ty)?)?;
        if address(self.follow(body)) == address(ty) {
            return Some((name, self.variable_types(parameters).to_vec()));
        }
        let (abstracts, record) = match (*self.follow(body), *ty) {
            (Type::Exists(abstracts, record), Type::Record(_)) => (abstracts, record),
            _ => (&[][..], body),
        };
        let mut found = FxHashMap::default();
        let unknown: FxHashSet<Variable> = parameters.iter().chain(abstracts).copied().collect();
        let mut budget = 2_000;
        self.instance_of(record, ty, &unknown, &mut found, &mut budget)?;
        let is_bound = |variable| {
            found
                .get(variable)
                .and_then(|ty: &Ty| ty.head_variable())
                .is_some_and(|head| bound.contains(&head))
        };
        let arguments =
            parameters.iter().map(|parameter| found.get(parameter).copied()).collect::<Option<_>>()?;
        abstracts.iter().all(is_bound).then_some((name, arguments))
    }

    /// Matches a pattern with a type, by form alone.
    fn instance_of(
        &mut self,
        pattern: Ty<'a>,
        ty: Ty<'a>,
        unknown: &FxHashSet<Variable>,
        found: &mut FxHashMap<Variable, Ty<'a>>,
        budget: &mut usize,
    ) -> Option<()> {
        *budget = budget.checked_sub(1)?;
        let (pattern, ty) = (self.normalize(pattern), self.normalize(ty));
        let same_form = match (*pattern, *ty) {
            (Type::Variable(variable), _) if unknown.contains(&variable) => {
                let earlier = *found.entry(variable).or_insert(ty);
                return if std::ptr::eq(earlier, ty) {
                    Some(())
                } else {
                    self.instance_of(earlier, ty, &FxHashSet::default(), found, budget)
                };
            }
            (Type::Variable(left), Type::Variable(right)) => left == right,
            (Type::Builtin(left), Type::Builtin(right)) => left == right,
            (Type::Hole(left), Type::Hole(right)) => left == right,
            (Type::Record(left), Type::Record(right)) => crate::types::same_labels(left, right),
            _ => std::mem::discriminant(pattern) == std::mem::discriminant(ty),
        };
        let [mut left, mut right] = [Vec::new(), Vec::new()];
        pattern.each_part(|part| left.push(part));
        ty.each_part(|part| right.push(part));
        (same_form && left.len() == right.len()).then_some(())?;
        left.into_iter()
            .zip(right)
            .try_for_each(|(left, right)| grow(|| self.instance_of(left, right, unknown, found, budget)))
    }
}

impl<'p, 'a> Printer<'p, 'a> {
    pub fn new(elaborator: &'p mut Elaborator<'a>, limit: Option<usize>) -> Self {
        let (out, path, names, taken) = Default::default();
        Printer { elaborator, out, limit, indent: 0, path, names, taken }
    }

    pub fn push(&mut self, text: &str) {
        self.out.push_str(text);
    }

    pub fn is_full(&self) -> bool {
        self.limit.is_some_and(|limit| self.out.len() > limit)
    }

    pub fn print(&mut self, ty: Ty<'a>, precedence: Precedence) {
        if !self.is_full() {
            let ty = self.elaborator.normalize(ty);
            grow(|| self.print_normal(ty, precedence));
        }
    }

    fn print_normal(&mut self, ty: Ty<'a>, precedence: Precedence) {
        match *ty {
            Type::Error | Type::Hole(_) => self.push("_"),
            Type::Builtin(builtin) => self.push(builtin.name()),
            Type::Variable(_) | Type::Apply(..) => self.application(ty, precedence),
            Type::Tuple([]) => self.push("unit"),
            Type::Tuple(parts) => self.bracketed(true, |this| this.separated(parts, ", ", Precedence::Arrow)),
            Type::Record(_) | Type::Exists(..) => self.signature(ty, &[], precedence),
            Type::Proxy(_) if self.is_root(ty) => self.push("type"),
            Type::Proxy(named) => self.bracketed(true, |this| {
                this.push("= type ");
                this.print(named, Precedence::Arrow);
            }),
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
                let Type::Data(data) = *self.elaborator.follow(data) else { return self.push("_") };
                let function = self.elaborator.arrows(
                    data.variants[index].arguments,
                    crate::types::Effect::Pure,
                    data.subject,
                );
                self.print(
                    self.elaborator.forall(Quantifier::Implicit, data.parameters, function),
                    precedence,
                );
            }
            Type::Exception(arguments) | Type::Tag(arguments) => {
                self.print(
                    self.elaborator.arrows(arguments, crate::types::Effect::Pure, crate::types::EXN),
                    precedence,
                );
            }
            Type::Data(data) => {
                for (index, variant) in data.variants.iter().enumerate() {
                    self.push(if index > 0 { " | " } else { "" });
                    self.applied(variant.name, variant.arguments, Precedence::Arrow);
                }
            }
        }
    }

    /// Prints a function's parameter and its arrow, and gives its result.
    pub fn arrow(&mut self, ty: Ty<'a>) -> Ty<'a> {
        let (variables, function) = if let Type::Forall(_, variables, function) = *ty {
            (variables, function)
        } else {
            (&[][..], ty)
        };
        let Type::Function(&function) = *self.elaborator.follow(function) else { return function };
        self.parameter(variables, function, false);
        let pure = self.elaborator.looks_pure(function.effect);
        self.push(if pure { " => " } else { " -> " });
        function.result
    }

    /// With `bare`, a parameter that is just a type is written as its name alone.
    pub fn parameter(&mut self, variables: &[Variable], function: Function<'a>, bare: bool) {
        if variables.is_empty() && !function.implicit && !bare {
            return self.print(function.parameter, Precedence::Application);
        }
        let is_type =
            matches!((self.elaborator.follow(function.parameter), variables), (Type::Proxy(_), [_]));
        let name = match function.name {
            Some(name) => name.to_owned(),
            None if is_type => self.unused_name(),
            None => "X".into(),
        };
        for &variable in variables {
            let own = self.elaborator.info(variable).name;
            let is_qualified = function.name.is_some()
                && own.strip_prefix(&name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            self.names.insert(variable, if is_qualified { own.into() } else { joined(&name, own) });
        }
        if is_type && bare {
            return self.push(&name);
        }
        self.push(&format!("{}({name} : ", if function.implicit { "'" } else { "" }));
        let outer = std::mem::replace(&mut self.path, name);
        let parameter = self.elaborator.normalize(function.parameter);
        match parameter {
            Type::Record(_) => self.signature(parameter, variables, Precedence::Arrow),
            _ => self.print(parameter, Precedence::Arrow),
        }
        self.path = outer;
        self.push(")");
    }

    /// A record type, by its name if it has one. `bound` are the abstract types that it may declare.
    fn signature(&mut self, ty: Ty<'a>, bound: &[Variable], precedence: Precedence) {
        if let Some((name, arguments)) =
            self.elaborator.as_alias(ty, bound).filter(|(name, _)| *name != self.path)
        {
            return self.applied(&self.relative(name), &arguments, precedence);
        }
        match *ty {
            Type::Exists(variables, body) => {
                for &variable in variables {
                    self.names.insert(variable, joined(&self.path, self.elaborator.info(variable).name));
                }
                let body = self.elaborator.normalize(body);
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
        let (lifted, own) = arguments.split_at(self.elaborator.info(variable).lifted.min(arguments.len()));
        let mut name = self.relative(&full);
        // Inside its functor's result, a lifted type's arguments are the functor's own parameters.
        if !lifted.is_empty() && name == full && !self.names.contains_key(&variable) {
            name = self.instance_name(variable, &full, lifted);
        }
        self.applied(&name, own, precedence);
    }

    fn instance_name(&mut self, variable: Variable, name: &str, arguments: &[Ty<'a>]) -> String {
        let text = |this: &mut Self, arguments: &[Ty<'a>]| {
            let outer = std::mem::take(&mut this.out);
            let limit = this.limit.replace(LONGEST);
            this.separated(arguments, " ", Precedence::Atom);
            this.limit = limit;
            std::mem::replace(&mut this.out, outer)
        };
        let known = self.elaborator.instances.get(&variable).cloned().unwrap_or_default();
        let mut is_same = |known: &[Ty<'a>]| {
            let (left, right) = (self.elaborator.tuple(known), self.elaborator.tuple(arguments));
            self.elaborator
                .instance_of(left, right, &FxHashSet::default(), &mut FxHashMap::default(), &mut 200)
                .is_some()
        };
        match (known.iter().take(100).find(|(known, _)| is_same(known)), name.rsplit_once('.')) {
            (Some((_, name)), _) => self.relative(name),
            (None, Some((functor, member))) => format!("({functor} {}).{member}", text(self, arguments)),
            (None, None) => format!("({name} {})", text(self, arguments)),
        }
    }

    pub fn applied(&mut self, name: &str, arguments: &[Ty<'a>], precedence: Precedence) {
        self.bracketed(!arguments.is_empty() && precedence == Precedence::Atom, |this| {
            this.push(name);
            for argument in arguments {
                this.push(" ");
                this.print(argument, Precedence::Atom);
            }
        });
    }

    /// Whether the type of a type declares an abstract type here.
    pub fn is_root(&mut self, ty: Ty<'a>) -> bool {
        let Type::Proxy(named) = *self.elaborator.follow(ty) else { return false };
        let Some(head) = self.elaborator.normalize(named).head_variable() else { return false };
        (self.limit.is_none() || self.names.contains_key(&head)) && self.name_of(head) == self.path
    }

    fn name_of(&mut self, variable: Variable) -> String {
        match (self.names.get(&variable), self.elaborator.info(variable).name) {
            (Some(name), _) => name.clone(),
            (None, "") => self.name_variables(&[variable]).concat(),
            (None, name) => name.into(),
        }
    }

    /// A path as it is written from inside the record being printed.
    fn relative(&self, name: &str) -> String {
        let enclosing = self.path.rmatch_indices('.').map(|(index, _)| &self.path[..=index]);
        enclosing.into_iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name).into()
    }

    pub fn name_variables(&mut self, variables: &[Variable]) -> Vec<String> {
        let name = |&variable: &Variable| {
            let own = self.elaborator.info(variable).name;
            let name =
                if own.is_empty() || self.taken.contains(own) { self.unused_name() } else { own.into() };
            self.taken.insert(name.clone());
            self.names.insert(variable, name.clone());
            name
        };
        variables.iter().map(name).collect()
    }

    pub fn release(&mut self, names: &[String]) {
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
