//! The generator's types: R1ML's small types, with letters for the variables of rules.

use std::collections::BTreeMap;
use std::fmt;

use super::{Entry, Generator};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Letter(char),
    /// A path, and its argument.
    Named(String, Option<Box<Type>>),
    Tuple(Vec<Type>),
    /// Sorted by label.
    Record(Vec<(char, Type)>),
    Function(Box<Type>, Box<Type>),
}

/// What each letter stands for.
pub type Letters = BTreeMap<char, Type>;

/// In a type that `f` or `g` stands for, the place of its argument.
const ARGUMENT: char = '_';
const LABELS: [char; 4] = ['p', 'q', 'r', 's'];
const COMPARABLE: [&str; 5] = ["int", "float", "bool", "char", "string"];

impl Type {
    pub fn named(name: &str) -> Type {
        Type::Named(name.into(), None)
    }

    pub fn applied(name: &str, argument: Type) -> Type {
        Type::Named(name.into(), Some(argument.into()))
    }

    pub fn function(parameter: Type, result: Type) -> Type {
        Type::Function(parameter.into(), result.into())
    }

    /// Reads a type of a rule.
    pub fn parse(text: &str) -> Type {
        let spaced =
            "(){},;".chars().fold(text.to_string(), |text, mark| text.replace(mark, &format!(" {mark} ")));
        let mut tokens: Vec<_> = spaced.split_whitespace().rev().collect();
        let ty = parse_function(&mut tokens);
        assert!(tokens.is_empty(), "a rule has the malformed type `{text}`");
        ty
    }

    /// All its parameters, and its last result.
    pub fn uncurry(&self) -> (Vec<&Type>, &Type) {
        let (mut parameters, mut result) = (Vec::new(), self);
        while let Type::Function(parameter, rest) = result {
            parameters.push(&**parameter);
            result = rest;
        }
        (parameters, result)
    }

    pub fn name(&self) -> Option<&str> {
        if let Type::Named(name, _) = self { Some(name) } else { None }
    }

    /// The letters in it, with repeats.
    pub fn letters(&self) -> Vec<char> {
        let own = match self {
            Type::Letter(letter) => Some(*letter),
            _ => self.operator(),
        };
        own.into_iter().chain(self.parts().into_iter().flat_map(Type::letters)).collect()
    }

    pub fn substitute(&self, letters: &Letters) -> Type {
        match (self, self.operator().and_then(|letter| letters.get(&letter))) {
            (Type::Letter(letter), _) => letters.get(letter).unwrap_or(self).clone(),
            (Type::Named(_, Some(argument)), Some(operator)) => {
                operator.substitute(&[(ARGUMENT, argument.substitute(letters))].into())
            }
            _ => self.map(|part| part.substitute(letters)),
        }
    }

    /// Replaces some of the names without an argument.
    pub fn replace_named(&self, replacement: &dyn Fn(&str) -> Option<Type>) -> Type {
        match self {
            Type::Named(name, None) => replacement(name).unwrap_or_else(|| self.clone()),
            _ => self.map(|part| part.replace_named(replacement)),
        }
    }

    /// Finds letters that make it `wanted`.
    pub fn fit(&self, wanted: &Type) -> Option<Letters> {
        let mut letters = Letters::new();
        self.fits(wanted, &mut letters).then_some(letters)
    }

    fn fits(&self, wanted: &Type, letters: &mut Letters) -> bool {
        let same_head = match (self, wanted) {
            (&Type::Letter(letter), _) => {
                return wanted.suits(letter)
                    && letters.entry(letter).or_insert_with(|| wanted.clone()) == wanted;
            }
            (Type::Named(own, _), Type::Named(other, _)) => own == other,
            (Type::Tuple(own), Type::Tuple(other)) => own.len() == other.len(),
            (Type::Record(own), Type::Record(other)) => own.iter().map(|f| f.0).eq(other.iter().map(|f| f.0)),
            (Type::Function(..), Type::Function(..)) => true,
            _ => false,
        };
        same_head && self.parts().iter().zip(wanted.parts()).all(|(own, other)| own.fits(other, letters))
    }

    /// `n` is a number, `k` is compared natively, and `s` has the library's implicit instances.
    pub fn suits(&self, letter: char) -> bool {
        match (letter, self) {
            ('n', _) => matches!(self.name(), Some("int" | "float")),
            ('k', _) => self.name().is_some_and(|name| COMPARABLE.contains(&name)),
            ('s', Type::Tuple(parts)) => parts.len() <= 3 && parts.iter().all(|part| part.suits('s')),
            ('s', Type::Named(name, Some(item))) => {
                matches!(&**name, "list" | "option" | "array") && item.suits('s')
            }
            ('s', _) => self.suits('k'),
            _ => true,
        }
    }

    fn operator(&self) -> Option<char> {
        self.name().filter(|name| matches!(*name, "f" | "g"))?.chars().next()
    }

    fn parts(&self) -> Vec<&Type> {
        match self {
            Type::Letter(_) => Vec::new(),
            Type::Named(_, argument) => argument.as_deref().into_iter().collect(),
            Type::Tuple(parts) => parts.iter().collect(),
            Type::Record(fields) => fields.iter().map(|field| &field.1).collect(),
            Type::Function(parameter, result) => vec![parameter, result],
        }
    }

    fn map(&self, mut change: impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Letter(_) | Type::Named(_, None) => self.clone(),
            Type::Named(name, Some(argument)) => Type::applied(name, change(argument)),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(change).collect()),
            Type::Record(fields) => {
                Type::Record(fields.iter().map(|(label, ty)| (*label, change(ty))).collect())
            }
            Type::Function(parameter, result) => Type::function(change(parameter), change(result)),
        }
    }
}

/// Always as an atom.
impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Type::Letter(letter) => write!(formatter, "{letter}"),
            Type::Named(name, None) => write!(formatter, "{name}"),
            Type::Named(name, Some(argument)) => write!(formatter, "({name} {argument})"),
            Type::Tuple(parts) => {
                write!(formatter, "({})", parts.iter().map(Type::to_string).collect::<Vec<_>>().join(", "))
            }
            Type::Record(fields) => {
                let fields: Vec<_> = fields.iter().map(|(label, ty)| format!("{label} : {ty}")).collect();
                write!(formatter, "{{{}}}", fields.join("; "))
            }
            Type::Function(parameter, result) => write!(formatter, "({parameter} -> {result})"),
        }
    }
}

impl Generator {
    pub fn random_type(&mut self, depth: usize) -> Type {
        let own = self.scope.iter().filter_map(|entry| match entry {
            Entry::Maker(maker) => Some(maker.ty.uncurry().1.clone()),
            Entry::Data(constructors) => Some(constructors[0].ty.uncurry().1.clone()),
            _ => None,
        });
        let own: Vec<_> = own.collect();
        if !own.is_empty() && self.one_in(4) {
            return self.pick(&own).map(|_| match depth {
                0 => self.base_type(),
                _ => self.random_type(depth - 1),
            });
        }
        if depth == 0 || self.random.usize(..5) < 2 {
            return self.base_type();
        }
        let inner = self.random_type(depth - 1);
        self.type_around(inner, depth - 1)
    }

    /// Chooses those letters of `ty` that are still open.
    pub fn choose_letters(&mut self, ty: &Type, letters: &mut Letters, among: impl Fn(char) -> bool) {
        for letter in ty.letters().into_iter().filter(|&letter| among(letter)) {
            letters.entry(letter).or_insert_with(|| match letter {
                'f' | 'g' => self.type_operator(),
                _ => loop {
                    let depth = self.pick(&[1, 1, 1, 2]);
                    match self.random_type(depth) {
                        ty if ty.suits(letter) => break ty,
                        _ => {}
                    }
                },
            });
        }
    }

    /// A subtype if `wider`, and otherwise a supertype: its records have more fields, or fewer.
    pub fn relative(&mut self, ty: &Type, wider: bool) -> Type {
        match ty {
            Type::Letter(_) | Type::Named(..) => ty.clone(),
            Type::Tuple(_) => ty.map(|part| self.relative(part, wider)),
            Type::Function(parameter, result) => {
                Type::function(self.relative(parameter, !wider), self.relative(result, wider))
            }
            Type::Record(fields) => {
                let mut changed = Vec::new();
                for label in LABELS {
                    match fields.iter().find(|field| field.0 == label) {
                        Some(_) if !wider && self.one_in(3) => {}
                        Some((_, ty)) => changed.push((label, self.relative(ty, wider))),
                        None if wider && self.one_in(2) => changed.push((label, self.random_type(0))),
                        None => {}
                    }
                }
                Type::Record(changed)
            }
        }
    }

    fn base_type(&mut self) -> Type {
        let weights =
            [(12, "int"), (10, "float"), (4, "string"), (3, "bool"), (1, "char"), (1, "unit"), (1, "exn")];
        Type::named(self.pick_weighted(weights.into()).expect("there are weights"))
    }

    /// The argument is never in a function's parameter, so that showing needs no value of it.
    fn type_operator(&mut self) -> Type {
        (0..self.pick(&[0, 1, 1, 1, 2])).fold(Type::Letter(ARGUMENT), |inner, _| self.type_around(inner, 0))
    }

    pub fn type_around(&mut self, inner: Type, depth: usize) -> Type {
        match self.random.usize(..13) {
            0..5 => Type::applied(self.pick(&["list", "list", "option", "option", "ref", "array"]), inner),
            5..7 => Type::function(self.random_type(depth), inner),
            form => {
                let mut parts = vec![inner];
                for _ in 0..self.pick(&[1, 1, 1, 2, 3]) {
                    parts.push(self.random_type(depth));
                }
                self.random.shuffle(&mut parts);
                if form < 10 {
                    return Type::Tuple(parts);
                }
                let mut labels = self.random.choose_multiple(LABELS, parts.len());
                labels.sort_unstable();
                Type::Record(labels.into_iter().zip(parts).collect())
            }
        }
    }
}

/// The tokens are reversed, here and below.
fn parse_function(tokens: &mut Vec<&str>) -> Type {
    let mut ty = parse_atom(tokens);
    if tokens.last().is_some_and(|token| !["->", ")", "}", ",", ";"].contains(token)) {
        ty = Type::applied(&ty.to_string(), parse_atom(tokens));
    }
    match tokens.pop_if(|token| *token == "->") {
        Some(_) => Type::function(ty, parse_function(tokens)),
        None => ty,
    }
}

fn parse_atom(tokens: &mut Vec<&str>) -> Type {
    let initial = |token: &str| token.chars().next().expect("no token is empty");
    match tokens.pop().expect("a rule's type is whole") {
        "(" => {
            let mut parts = vec![parse_function(tokens)];
            while tokens.pop() == Some(",") {
                parts.push(parse_function(tokens));
            }
            if parts.len() == 1 { parts.remove(0) } else { Type::Tuple(parts) }
        }
        "{" => {
            let mut fields = Vec::new();
            while let (Some(label), Some(":")) = (tokens.pop(), tokens.pop()) {
                fields.push((initial(label), parse_function(tokens)));
                if tokens.pop() == Some("}") {
                    break;
                }
            }
            Type::Record(fields)
        }
        letter if letter.len() == 1 => Type::Letter(initial(letter)),
        name => Type::named(name),
    }
}
