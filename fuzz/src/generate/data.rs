//! Definitions of data types, and the constructors of every named type.

use super::template::Definition;
use super::types::Type;
use super::{Entry, Generator, Value};

const BUILT_IN: [(&str, &str); 7] = [
    ("None", "option x"),
    ("Some", "x -> option x"),
    ("NotFound", "exn"),
    ("DivisionByZero", "exn"),
    ("OutOfBounds", "exn"),
    ("Failure", "string -> exn"),
    ("Ref", "x -> ref x"),
];

/// The parameter of a data type.
const PARAMETER: Type = Type::Letter('x');

impl Generator {
    /// A data type, perhaps in a module, and a function that shows it.
    pub fn data_definition(&mut self) -> Definition {
        let module = self.one_in(3).then(|| self.name("M"));
        let prefix = module.as_ref().map_or(String::new(), |module| format!("{module}."));
        let (name, has_parameter) = (self.name("data"), self.one_in(3));
        let path = format!("{prefix}{name}");
        let own = if has_parameter { Type::applied(&path, PARAMETER) } else { Type::named(&path) };

        let (mut variants, mut constructors) = (Vec::new(), Vec::new());
        for index in 0..self.pick(&[1, 2, 2, 3, 3, 4, 7]) {
            let count = self.pick(&[0, 0, 1, 1, 2, 3]);
            let arguments: Vec<_> =
                (0..count).map(|_| self.data_argument(&own, has_parameter, index > 0)).collect();
            let name = self.name("C");
            variants.push(arguments.iter().fold(name.clone(), |text, ty| format!("{text} {ty}")));
            let ty = arguments.into_iter().rfold(own.clone(), |result, ty| Type::function(ty, result));
            constructors.push(Value { text: format!("{prefix}{name}"), ty });
        }

        let declaration =
            format!("data {name}{} = {}", if has_parameter { " x" } else { "" }, variants.join(" | "));
        let declaration = if self.one_in(2) { declaration.replace(&path, &name) } else { declaration };
        let text = match &module {
            None => declaration,
            Some(module) if self.one_in(2) => format!("{module} = {{{declaration}}}"),
            Some(module) => format!("{module} : {{{declaration}}} = {{{declaration}}}"),
        };
        let shower = self.name("show");
        self.scope.extend([Entry::Data(constructors.clone()), Entry::Shower(path, shower.clone())]);
        let show = self.scoped(|this| this.data_shower(&own, &constructors));
        self.scope.push(Entry::Value(constructors.pop().expect("there is a variant")));
        Definition { text: format!("{text}; {shower} {show}"), is_ready_early: true }
    }

    /// Those that patterns can use.
    pub fn constructors(&self, name: &str) -> Vec<Value> {
        let built_in =
            BUILT_IN.iter().filter(|(text, ty)| *text != "Ref" && ty.split(' ').any(|word| word == name));
        let mut all: Vec<_> = built_in.map(built_in_value).collect();
        for entry in &self.scope {
            match entry {
                Entry::Data(constructors) => all.extend_from_slice(constructors),
                Entry::Exception(constructor) => all.extend([constructor.clone(), constructor.clone()]),
                _ => {}
            }
        }
        all.retain(|value| makes(value, name));
        all
    }

    /// Never empty, for a type in scope that is not a literal's or a list's.
    pub fn makers(&self, name: &str) -> Vec<Value> {
        let mut all = self.constructors(name);
        all.extend(BUILT_IN.iter().filter(|_| name == "ref").map(built_in_value));
        all.extend(self.scope.iter().filter_map(|entry| match entry {
            Entry::Maker(maker) => Some(maker.clone()),
            _ => None,
        }));
        all.retain(|value| makes(value, name));
        all
    }

    fn data_argument(&mut self, own: &Type, has_parameter: bool, may_recur: bool) -> Type {
        let core = match self.random.usize(..3) {
            0 if may_recur => own.clone(),
            1 if has_parameter => PARAMETER,
            _ => return self.random_type(1),
        };
        match self.random.usize(..10) {
            0 => Type::applied("list", core),
            1 => Type::applied("option", core),
            2 => Type::Tuple(vec![core, self.random_type(0)]),
            3 => Type::function(Type::named("unit"), core),
            _ => core,
        }
    }

    /// What follows the function's name.
    fn data_shower(&mut self, own: &Type, constructors: &[Value]) -> String {
        let (parameter, shower) = (self.name("t"), self.name("show"));
        let letters = [('x', Type::named(&parameter))].into();
        let head = match own {
            Type::Named(_, Some(_)) => format!("'{parameter} ({shower} : {parameter} -> string) "),
            _ => String::new(),
        };
        self.scope.push(Entry::Shower(parameter, shower));
        let mut text = format!("{head}(shown : {}) : string = (match shown with", own.substitute(&letters));
        for (index, constructor) in constructors.iter().enumerate() {
            let (mut pattern, mut body) = (constructor.text.clone(), format!("\"C{index}\""));
            for ty in constructor.ty.uncurry().0 {
                let name = self.name("v");
                pattern += &format!(" {name}");
                body += &format!(" ^ {}", self.show(&name, &ty.substitute(&letters)));
            }
            text += &format!(" | {pattern} => ({body})");
        }
        text + " end)"
    }
}

fn built_in_value(&(text, ty): &(&str, &str)) -> Value {
    Value { text: text.into(), ty: Type::parse(ty) }
}

fn makes(value: &Value, name: &str) -> bool {
    value.ty.uncurry().1.name() == Some(name)
}
