//! Explaining a failed search for an implicit module.

use super::error::{Error, Search, SearchFailure};
use crate::Elaborator;
use crate::matching::SearchGoal;
use crate::scope::{Candidate, Env, Kind, Place};
use crate::types::{Field, Ty, Type, find_field};

impl<'a> Elaborator<'a> {
    pub fn report_search(
        &mut self,
        goal: &SearchGoal<'a>,
        failure: SearchFailure,
        candidates: &[Candidate<'a>],
        env: Env<'a>,
    ) {
        let mut related = candidates.to_vec();
        // Those of other classes are of no interest.
        related.retain(|candidate| {
            let offered = self.probe(|this| this.focalize(candidate.ty, env).0);
            match (*offered, *self.normalize(goal.ty)) {
                (Type::Record(has), Type::Record(wants)) => {
                    wants.iter().all(|field| find_field(has, field.name).is_some())
                }
                _ => true,
            }
        });
        // A candidate in error may have been the one.
        if failure == SearchFailure::NoMatch
            && self.failed
            && candidates.iter().any(|candidate| self.has_error(candidate.ty))
        {
            return;
        }
        let describe = |candidate: &Candidate<'a>| {
            (
                candidate.name.to_owned(),
                self.show(candidate.ty),
                Some(candidate.span).filter(|&span| !self.is_in_library(span)),
            )
        };
        let candidates = related.iter().map(describe).collect();
        let attempts = std::iter::successors(goal.parent, |attempt| attempt.goal.parent);
        let chain = attempts
            .take(16)
            .map(|attempt| (attempt.candidate.name.to_owned(), self.show(attempt.goal.ty)))
            .collect();
        let remedy = (failure == SearchFailure::NoMatch)
            .then(|| self.module_to_open(goal.ty, env).unwrap_or_else(|| self.instance_to_write(goal.ty)));
        let search = Search { failure, goal: self.show(goal.ty), chain, candidates, remedy };
        self.report(env.span, Error::Search(Box::new(search)));
    }

    fn module_to_open(&mut self, goal: Ty<'a>, env: Env<'a>) -> Option<String> {
        let visible = self.visible(env).into_iter().filter_map(|module| match module.kind {
            Kind::Import(file) => Some((module.name.text, file)),
            Kind::Literal { .. } if module.inner.is_some() && module.home != self.library => {
                Some((module.name.text, *self.scopes[module.home].names.get(module.name.text)?))
            }
            _ => None,
        });
        visible.collect::<Vec<_>>().into_iter().find_map(|(name, module)| {
            let candidates = self.candidates_in(Place::Definition(module), env);
            let found = candidates.into_iter().find(|&candidate| self.would_fit(candidate, goal, env))?;
            Some(format!("`{name}.{}` would do; bring it into scope with `open {name}`", found.name))
        })
    }

    fn instance_to_write(&mut self, goal: Ty<'a>) -> String {
        let text = self.show(goal);
        let mut variables = Vec::new();
        self.walk(goal, &mut |part| variables.extend(part.head_variable()));
        if !text.starts_with('{') && text.contains("> ") {
            return "this is about a function; is an argument missing?".into();
        }
        let is_parameter = variables.iter().any(|&variable| {
            let region = &self.regions[self.info(variable).region];
            region.depth > 0
                && !region.abstracts.contains(&variable)
                && !self.data.values().any(|data| data.current == variable)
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
        let fields = match *self.normalize(goal) {
            Type::Record(fields) => {
                fields.iter().take(4).map(|field| self.field_to_write(field)).collect::<Vec<_>>().join("; ")
            }
            _ => "…".into(),
        };
        format!("define one: `implicit {name} : {text} = {{{fields}}};`")
    }

    fn field_to_write(&mut self, field: &Field<'a>) -> String {
        if self.is_type_of_type(field.ty) {
            return format!("type {} = …", field.name);
        }
        let (mut text, mut rest, mut parameters) =
            (field.name.to_owned(), field.ty, ["x", "y", "z"].into_iter());
        while let (Type::Function(function), Some(parameter)) =
            (self.leading_quantifiers(rest).2, parameters.next())
        {
            (text, rest) = (format!("{text} {parameter}"), function.result);
        }
        format!("{text} = …")
    }
}
