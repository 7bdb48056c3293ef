//! Expressions that turn a value of any type into text, so that a wrong value is seen.

use super::types::{Letters, Type};
use super::{Entry, Generator, Mode, Value};

impl Generator {
    /// A statement that prints a value, or the result of calling it.
    pub fn observe(&mut self, value: &Value) -> String {
        let mut letters = Letters::new();
        self.choose_letters(&value.ty, &mut letters, |_| true);
        let ty = value.ty.substitute(&letters);
        let text = if letters.is_empty() { value.text.clone() } else { format!("({} : {ty})", value.text) };
        let (parameters, result) = ty.uncurry();
        let call = parameters
            .iter()
            .fold(text, |text, ty| format!("{text} {}", self.expression(ty, Mode::Check, 2)));
        format!("(println {})", self.show(&format!("({call})"), result))
    }

    /// A function from the type to text.
    pub fn shower(&mut self, ty: &Type) -> String {
        let (name, argument) = match ty {
            Type::Named(name, argument) => (&**name, argument),
            _ => ("", &None),
        };
        let own = self.scope.iter().find_map(|entry| match entry {
            Entry::Shower(shown, function) if shown == name => Some(function.clone()),
            _ => None,
        });
        match (name, own, argument) {
            (_, Some(function), None) => function,
            (_, Some(function), Some(argument)) => format!("({function} {})", self.shower(argument)),
            ("int", ..) => "Int.toString".into(),
            ("float", ..) => "Float.toString".into(),
            ("bool", ..) => "Bool.toString".into(),
            ("char", ..) => "Char.toString".into(),
            _ => {
                let name = self.name("v");
                format!("(fun ({name} : {ty}) => {})", self.show(&name, ty))
            }
        }
    }

    /// Evaluates the atom `value` once.
    pub fn show(&mut self, value: &str, ty: &Type) -> String {
        match ty {
            _ if ty.suits('s') && self.one_in(12) => format!("(show {value})"),
            Type::Letter(_) => unreachable!("a shown type has no letters"),
            Type::Function(parameter, result) => {
                let argument = self.expression(parameter, Mode::Check, 0);
                self.show(&format!("({value} {argument})"), result)
            }
            Type::Tuple(parts) => {
                let (names, text) = self.show_parts(parts.iter());
                format!("(match {value} with | ({}) => {text} end)", names.join(", "))
            }
            Type::Record(fields) => {
                let (names, text) = self.show_parts(fields.iter().map(|field| &field.1));
                let fields: Vec<_> =
                    fields.iter().zip(names).map(|(field, name)| format!("{} = {name}", field.0)).collect();
                format!("(match {value} with | {{{}}} => {text} end)", fields.join("; "))
            }
            Type::Named(name, argument) => self.show_named(value, ty, name, argument.as_deref()),
        }
    }

    fn show_named(&mut self, value: &str, ty: &Type, name: &str, argument: Option<&Type>) -> String {
        let has_shower =
            self.scope.iter().any(|entry| matches!(entry, Entry::Shower(shown, _) if shown == name));
        let (item, so_far) = (self.name("v"), self.name("v"));
        match (name, argument) {
            ("string", _) => value.into(),
            ("exn", _) => format!(
                "(match {value} with | Failure {item} => {item} | NotFound => \"N\" | _ => \"E\" end)"
            ),
            ("ref", Some(ty)) => self.show(&format!("(!{value})"), ty),
            ("option", Some(ty)) => {
                format!("(match {value} with | None => \"-\" | Some {item} => {} end)", self.show(&item, ty))
            }
            ("list" | "array", Some(ty)) => {
                let (module, text) = (if name == "list" { "List" } else { "Array" }, self.show(&item, ty));
                format!(
                    "({module}.foldLeft (fun {so_far} ({item} : {ty}) => {so_far} ^ {text}) \"[\" {value})"
                )
            }
            _ if has_shower || ty.suits('k') => format!("({} {value})", self.shower(ty)),
            _ => format!("(ignore {value}; \"_\")"),
        }
    }

    /// New names for the parts, and the text of them all.
    fn show_parts<'t>(&mut self, parts: impl Iterator<Item = &'t Type>) -> (Vec<String>, String) {
        let (mut names, mut text) = (Vec::new(), String::from("\"<\""));
        for ty in parts {
            let name = self.name("v");
            text += &format!(" ^ {}", self.show(&name, ty));
            names.push(name);
        }
        (names, format!("({text})"))
    }
}
