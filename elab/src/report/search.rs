//! Explaining a failed search for an implicit module.

use r1ml_frontend::Span;

use super::error::Search;
use super::{Error, Reporter, SearchFailure};
use crate::table::{Definition, DefinitionId, Env, Sort};
use crate::types::{Field, Ty, Type};

/// A candidate, as a message shows it.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub name: &'a str,
    pub span: Span,
    pub ty: Ty<'a>,
}

pub struct FailedSearch<'a> {
    pub failure: SearchFailure,
    pub goal: Ty<'a>,
    /// The candidates that asked for the goal, and their own goals, innermost first.
    pub chain: Vec<(&'a str, Ty<'a>)>,
    pub candidates: Vec<Instance<'a>>,
    /// A module that is not opened, and its field that would meet the goal.
    pub unopened: Option<(&'a str, &'a str)>,
}

impl<'a> Reporter<'_, 'a> {
    pub fn search(&mut self, span: Span, search: FailedSearch<'a>) {
        let FailedSearch { failure, goal, chain, candidates, unopened } = search;
        let describe = |Instance { name, span, ty }| {
            (name.to_owned(), self.show(ty), Some(span).filter(|&span| !self.table.is_in_library(span)))
        };
        let candidates = candidates.into_iter().map(describe).collect();
        let chain = chain.into_iter().map(|(name, goal)| (name.to_owned(), self.show(goal))).collect();
        let remedy = (failure == SearchFailure::NoMatch).then(|| match unopened {
            Some((module, field)) => {
                format!("`{module}.{field}` would do; bring it into scope with `open {module}`")
            }
            None => self.instance_to_write(goal),
        });
        let search = Search { failure, goal: self.show(goal), chain, candidates, remedy };
        self.report(span, Error::Search(Box::new(search)));
    }

    /// The files and literals that `env` could open, by the names that it has for them.
    pub fn visible_modules(&self, env: Env<'a>) -> Vec<(&'a str, DefinitionId)> {
        let module = |module: &Definition<'a>| match module.sort {
            Sort::Import(file) => Some((module.name.text, file)),
            Sort::Literal { .. } if module.inner.is_some() && module.home != self.table.library() => {
                Some((module.name.text, *self.table[module.home].names.get(module.name.text)?))
            }
            _ => None,
        };
        self.visible(env).into_iter().filter_map(module).collect()
    }

    fn instance_to_write(&self, goal: Ty<'a>) -> String {
        if self.types.is_type_of_type(goal) {
            return "`'(a : type)` is searched for like a module; for a type that each use fills in, write `'a`".into();
        }
        let text = self.show(goal);
        let mut variables = Vec::new();
        self.types.walk(goal, &mut |part| variables.extend(part.head_variable()));
        if !text.starts_with('{') && text.contains("> ") {
            return "this is about a function; is an argument missing?".into();
        }
        let is_parameter = variables.iter().any(|&variable| {
            let region = self.types.region(self.types.info(variable).region);
            region.depth > 0
                && !region.abstracts.contains(&variable)
                && self.types.info(variable).data.is_none()
        });
        if is_parameter {
            return format!("implicit parameters are never inferred; add the parameter `'(S : {text})`");
        }
        let words =
            text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).take(3);
        let name: String = words
            .flat_map(|word| {
                word.chars()
                    .take(1)
                    .flat_map(char::to_uppercase)
                    .chain(word.chars().skip(1).flat_map(char::to_lowercase))
            })
            .collect();
        let fields = match *self.types.normalize(goal) {
            Type::Record(fields) => {
                fields.iter().take(4).map(|field| self.field_to_write(field)).collect::<Vec<_>>().join("; ")
            }
            _ => "…".into(),
        };
        format!("define one: `implicit {name} : {text} = {{{fields}}};`")
    }

    fn field_to_write(&self, field: &Field<'a>) -> String {
        if self.types.is_type_of_type(field.ty) {
            return format!("type {} = …", field.name);
        }
        let (mut text, mut rest, mut parameters) =
            (field.name.to_owned(), field.ty, ["x", "y", "z"].into_iter());
        while let (Type::Function(function), Some(parameter)) =
            (self.types.leading_quantifiers(rest).2, parameters.next())
        {
            (text, rest) = (format!("{text} {parameter}"), function.result);
        }
        format!("{text} = …")
    }
}
