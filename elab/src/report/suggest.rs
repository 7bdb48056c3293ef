//! "Did you mean": names that are spelt nearly alike, and those that other MLs use.

use r1ml_frontend::ast::{self, DefinitionKind, Parameter, Pattern, PatternKind};

use super::Reporter;
use super::error::Suggestion;
use crate::table::{Definition, Env, Sort};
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
    (&["max_int", "min_int"], "the bounds are `Int.maxValue` and `Int.minValue`"),
    (&["Not_found"], "the exception is `NotFound`"),
    (&["Hashtbl"], "`HashTable K` makes hash tables for the keys of `K`"),
    (&["mod", "div"], "`%` is the remainder, and `/` the quotient"),
    (&["andalso", "orelse"], "the operators are `&&` and `||`"),
    (&["incr", "decr"], "write `r := !r + 1`"),
    (
        &["land", "lor", "lxor", "lsl", "lsr", "asr"],
        "write `Int.and x y`, `Int.or`, `Int.xor`, `Int.shiftLeft` and so on",
    ),
    (&["and", "or"], "the operators are `&&` and `||`; for bits, `Int.and` and `Int.or`"),
    (&["return"], "a function gives the value of its body, with no `return`"),
    (&["include"], "write `extends M`, first in the braces"),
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
    ("iteri", "iterIndexed"),
    ("mapi", "mapIndexed"),
    ("hd", "head"),
    ("tl", "tail"),
    ("nth", "get"),
    ("combine", "zip"),
    ("split", "unzip"),
    ("rev_append", "reverseOnto"),
    ("of_list", "fromList"),
    ("of_string", "fromString"),
    ("of_int", "fromCode"),
    ("chr", "fromCode"),
    ("find_opt", "find"),
    ("find_opt", "get"),
    ("find", "get"),
    ("replace", "set"),
    ("add", "set"),
    ("add_string", "add"),
    ("split_on_char", "split"),
    ("uppercase_ascii", "toUpper"),
    ("lowercase_ascii", "toLower"),
    ("bindings", "toList"),
    ("elements", "toList"),
    ("value", "default"),
    ("argv", "args"),
    ("cardinal", "size"),
    ("length", "size"),
    ("size", "length"),
];

/// Other languages start a definition with these, so that here they are what gets defined.
pub const FOREIGN_KEYWORDS: &[&str] = &["val", "and", "def", "var", "const", "mutable"];

impl<'a> Reporter<'_, 'a> {
    pub(super) fn suggest_name(&mut self, name: &str, env: Env<'a>) -> Option<Suggestion> {
        if let Some(advice) = foreign_name(name) {
            return Some(advice);
        }
        let visible = self.visible(env);
        if let Some(keyword) = visible.iter().find(|definition| is_keyword_before(definition, name)) {
            return Some(Suggestion::Keyword(keyword.name.text.into(), keyword.name.span));
        }
        let names = || visible.iter().map(|definition| definition.name.text);
        let has_it = |module: &&&Definition<'a>| module.name.is_capitalised() && self.defines(module, name);
        let qualified = visible.iter().filter(has_it).map(|module| format!("{}.{name}", module.name.text));
        let similar: Vec<String> =
            closest(name, names()).map(str::to_owned).into_iter().chain(qualified).take(4).collect();
        (!similar.is_empty()).then_some(Suggestion::Similar(similar))
    }

    /// For a bare name that was meant as the result of the function before it.
    pub(super) fn suggest_brackets(&self, name: ast::Name<'a>) -> Option<Suggestion> {
        let is_it = |definition: &Definition| {
            matches!(definition.sort, Sort::Pun) && definition.name.span == name.span
        };
        let mut all =
            self.table.definitions().take_while(|_| self.diagnostics.error_count() <= MOST_SUGGESTIONS);
        let (id, bare) = all.find(|(_, definition)| is_it(definition))?;
        let &before = self.table[bare.home].members.iter().take_while(|&&member| member != id).last()?;
        self.table[before].early.then_some(Suggestion::Advice(
            "the `;` before this ends a definition; put a body of several statements in brackets: `f x = (a; b);`",
        ))
    }

    /// Prefers a constructor of the subject's own type, wherever that is defined.
    pub(super) fn suggest_constructor(
        &mut self,
        name: &str,
        subject: Ty<'a>,
        env: Env<'a>,
    ) -> Option<Suggestion> {
        let head = self.types.reveal(subject, env.sealing).head_variable();
        if let Some(data) = head.and_then(|head| self.table.data_definition(self.types.info(head).data?))
            && self.table[data].syntax.variants.iter().any(|variant| variant.name.text == name)
        {
            let module = self.table[self.table[self.table[data].head].home].env.path;
            return Some(Suggestion::Similar(vec![format!("{module}.{name}")]));
        }
        let visible = self.visible(env);
        let constructors = visible
            .iter()
            .filter(|definition| matches!(definition.sort, Sort::Constructor(..) | Sort::Exception(_)));
        let similar = closest(name, constructors.map(|definition| definition.name.text)).map(str::to_owned);
        let qualified = visible.iter().filter(|module| self.defines(module, name));
        let similar: Vec<String> = similar
            .into_iter()
            .chain(qualified.map(|module| format!("{}.{name}", module.name.text)))
            .take(4)
            .collect();
        foreign_name(name).or((!similar.is_empty()).then_some(Suggestion::Similar(similar)))
    }

    /// `String.length`, for the field `length` of a string.
    pub(super) fn library_function(&mut self, ty: Ty<'a>, field: &str) -> Option<String> {
        let name = match *self.types.normalize(ty).spine().0 {
            Type::Builtin(builtin) => builtin.name(),
            Type::Variable(head) => self.types.info(head).name,
            _ => return None,
        };
        let module = name.get(..1)?.to_uppercase() + &name[1..];
        let &id = self.table[self.table.library()].names.get(module.as_str())?;
        self.defines(&self.table[id], field).then(|| format!("{module}.{field}"))
    }

    /// Innermost first.
    pub(super) fn visible(&self, env: Env<'a>) -> Vec<&Definition<'a>> {
        let scopes =
            self.table.scopes_around(env).take_while(|_| self.diagnostics.error_count() <= MOST_SUGGESTIONS);
        let members = scopes.flat_map(|scope| &self.table[scope].members);
        members.filter(|&&id| self.table.may_see(id, env)).map(|&id| &self.table[id]).collect()
    }

    /// Whether a module has a field, as far as that is plain without elaborating it.
    fn defines(&self, module: &Definition<'a>, name: &str) -> bool {
        let is_it = |definition: &ast::Definition| match definition.kind {
            DefinitionKind::Value(value) => value.name.text == name,
            DefinitionKind::Data(data) => data.variants.iter().any(|variant| variant.name.text == name),
            _ => false,
        };
        let has_field = |scope| self.table.field_of(scope, name).is_some();
        match (module.sort, module.inner) {
            (Sort::Import(file), _) => self.table[file].inner.is_some_and(has_field),
            (_, Some(scope)) => has_field(scope),
            (Sort::Literal { definitions, .. }, None) => {
                definitions.iter().any(|definition| !definition.local && is_it(definition))
            }
            _ => false,
        }
    }
}

fn foreign_name(name: &str) -> Option<Suggestion> {
    FOREIGN_NAMES
        .iter()
        .find(|(names, _)| names.contains(&name))
        .map(|(_, advice)| Suggestion::Advice(advice))
}

/// Whether this is `val name = …`.
fn is_keyword_before(definition: &Definition, name: &str) -> bool {
    let (Sort::Inferred(value) | Sort::Guided(value) | Sort::Headed(value)) = definition.sort else {
        return false;
    };
    FOREIGN_KEYWORDS.contains(&value.name.text)
        && matches!(value.parameters, [Parameter::Explicit(Pattern { kind: PatternKind::Bind(first), .. }), ..] if first.text == name)
}

pub fn suggest_field(module: &str, name: &str, fields: &[String]) -> Option<Suggestion> {
    let foreign = FOREIGN_FIELDS
        .iter()
        .find(|(theirs, ours)| *theirs == name && fields.iter().any(|field| field == ours));
    let field =
        foreign.map(|(_, ours)| *ours).or_else(|| closest(name, fields.iter().map(String::as_str)))?;
    Some(Suggestion::Similar(vec![if module.is_empty() {
        field.into()
    } else {
        format!("{module}.{field}")
    }]))
}

/// The candidate that is nearest in spelling, if any is near. Case and `_` count for little.
pub fn closest<'n>(name: &str, candidates: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let plain = |text: &str| text.replace('_', "").to_lowercase();
    let is_capitalised = |text: &str| text.starts_with(char::is_uppercase);
    let (wanted, allowed) = (plain(name), name.chars().count() / 3);
    let near = candidates.filter(|candidate| {
        *candidate != name && !candidate.is_empty() && candidate.len().abs_diff(name.len()) <= allowed + 2
    });
    let distances = near
        .filter(|_| name.len() <= 100)
        .map(|candidate| (strsim::osa_distance(&wanted, &plain(candidate)), candidate));
    distances
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, candidate)| (distance, is_capitalised(candidate) != is_capitalised(name)))
        .map(|(_, candidate)| candidate)
}
