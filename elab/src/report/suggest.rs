//! "Did you mean": names that are spelt nearly alike, and those that other MLs use.

use super::error::Suggestion;
use crate::Elaborator;
use crate::scope::{Env, Kind, Progress};
use crate::types::{Ty, Type};

/// Suggestions cost a pass over every name in scope, so a flood of errors goes without.
const MOST_SUGGESTIONS: usize = 50;

const FOREIGN_NAMES: &[(&[&str], &str)] = &[
    (&["print_endline", "print_newline", "putStrLn"], "`println s` prints a line"),
    (&["print_string", "printf", "Printf"], "`print s` prints a string; build it with `^` and `show`"),
    (&["print_int", "string_of_int"], "`Int.toString n` gives the text of an integer"),
    (&["int_of_string", "int_of_string_opt"], "`Int.fromString s` gives an option"),
    (&["float_of_int", "real"], "`Int.toFloat n` converts an integer; the type is `float`"),
    (&["int_of_float", "truncate"], "`Float.toInt x` truncates"),
    (&["string_of_float", "print_float"], "`Float.toString x` gives the text of a float"),
    (&["failwith", "invalid_arg"], "`fail s` raises `Failure s`"),
    (&["Not_found"], "the exception is `NotFound`"),
    (&["Hashtbl"], "`HashTable K` makes hash tables for the keys of `K`"),
    (&["mod", "div"], "`%` is the remainder, and `/` the quotient"),
    (&["andalso", "orelse"], "the operators are `&&` and `||`"),
    (&["incr", "decr"], "write `r := !r + 1`"),
    (&["nil"], "the empty list is `[]`"),
    (&["NONE", "SOME", "Nothing", "Just"], "the constructors of `option` are `None` and `Some`"),
    (&["True", "False"], "the booleans are `true` and `false`"),
];

const FOREIGN_FIELDS: &[(&str, &str)] = &[
    ("rev", "reverse"),
    ("mem", "member"),
    ("create", "make"),
    ("foldl", "foldLeft"),
    ("foldr", "foldRight"),
    ("flatten", "concat"),
    ("app", "iter"),
    ("cardinal", "size"),
    ("length", "size"),
    ("size", "length"),
];

impl<'a> Elaborator<'a> {
    pub fn suggest_name(&mut self, name: &str, env: Env<'a>) -> Option<Suggestion> {
        if let Some((_, advice)) = FOREIGN_NAMES.iter().find(|(names, _)| names.contains(&name)) {
            return Some(Suggestion::Advice(advice));
        }
        if self.error_count > MOST_SUGGESTIONS {
            return None;
        }
        let members = self.scopes_around(env).flat_map(|scope| &self.scopes[scope].members);
        let visible: Vec<_> =
            members.filter(|&&id| self.may_see(id, env)).map(|&id| &self.definitions[id]).collect();
        let similar = closest(name, visible.iter().map(|definition| definition.name.text)).map(str::to_owned);
        // Failing that, a module that is in scope may have it.
        let qualified = || {
            let has_it = |module: &&&crate::scope::Definition| {
                match (module.kind, module.inner) {
                (Kind::Import(file), _) => self.definitions[file].inner.is_some_and(|scope| self.field_of(scope, name).is_some()),
                (_, Some(scope)) => self.field_of(scope, name).is_some(),
                (Kind::Literal { definitions, .. }, None) => definitions.iter().any(|definition| {
                    !definition.local && matches!(definition.kind, r1ml_frontend::ast::DefinitionKind::Value(value) if value.name.text == name)
                }),
                _ => false,
            }
            };
            visible
                .iter()
                .filter(|module| module.name.is_capitalised())
                .find(has_it)
                .map(|module| format!("{}.{name}", module.name.text))
        };
        similar.or_else(qualified).map(Suggestion::Similar)
    }

    /// Prefers a constructor of the subject's own type, wherever that is defined.
    pub fn suggest_constructor(&mut self, name: &str, subject: Ty<'a>, env: Env<'a>) -> Option<Suggestion> {
        let head = self.reveal(subject, env.sealing).head_variable();
        if let Some(data) = self.data.values().find(|data| Some(data.current) == head)
            && let (Some((_, definition)), Progress::Done(&Type::Data(data))) = (data.syntax, data.variants)
            && let Some(similar) =
                data.variants.iter().map(|variant| variant.name).find(|&variant| variant == name)
        {
            let module = self.scopes[self.definitions[definition].home].env.path;
            return Some(Suggestion::Similar(self.join_path(module, similar).into()));
        }
        // One letter is like any other, and is more likely meant as a module.
        self.suggest_name(name, env).filter(|_| name.len() > 2)
    }
}

pub fn suggest_field(module: &str, name: &str, fields: &[String]) -> Option<Suggestion> {
    if name == "Make" {
        return Some(Suggestion::Advice("a functor is applied directly, as in `Map Int`"));
    }
    let foreign = FOREIGN_FIELDS
        .iter()
        .find(|(theirs, ours)| *theirs == name && fields.iter().any(|field| field == ours));
    let field =
        foreign.map(|(_, ours)| *ours).or_else(|| closest(name, fields.iter().map(String::as_str)))?;
    Some(Suggestion::Similar(if module.is_empty() { field.into() } else { format!("{module}.{field}") }))
}

/// The candidate that is nearest in spelling, if any is near. Case and `_` count for little.
pub fn closest<'n>(name: &str, candidates: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let plain = |text: &str| text.replace('_', "").to_lowercase();
    let (wanted, allowed) = (plain(name), name.chars().count() / 3);
    let near = candidates.filter(|candidate| {
        *candidate != name && !candidate.is_empty() && candidate.len().abs_diff(name.len()) <= allowed + 2
    });
    let distances = near
        .filter(|_| name.len() <= 100)
        .map(|candidate| (strsim::osa_distance(&wanted, &plain(candidate)), candidate));
    distances
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
