//! Errors that take some looking around to explain: missing fields, cycles and failed searches.

use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;

use super::Origin;
use super::error::{Absence, Error, Search, SearchFailure, TypeHint};
use super::suggest::{closest, suggest_field};
use crate::Elaborator;
use crate::matching::SearchGoal;
use crate::scope::{Candidate, DefinitionId, Env, Kind, Members, Place, ScopeId};
use crate::types::{ERROR, Field, Ty, Type, find_field};

impl<'a> Elaborator<'a> {
    pub fn is_in_library(&self, span: Span) -> bool {
        span == Span::default() || self.library_text.iter().any(|file| file.contains(span))
    }

    /// A field that is selected, or updated, and is not in the type.
    pub fn report_missing_field(&mut self, record: Ty<'a>, name: Name<'a>) {
        let (field, ty) = (name.text.to_owned(), self.show(record));
        let error = match *self.normalize(record) {
            Type::Error => return,
            Type::Record(fields) => {
                let mut fields = fields.to_vec();
                fields.sort_by_key(|field| field.span);
                let fields: Vec<String> = fields.iter().map(|field| field.name.into()).collect();
                let record = if ty.len() <= 40 { format!("`{ty}`") } else { "this record".into() };
                Error::NoSuchField {
                    record,
                    field,
                    reason: Absence::Unknown { suggestion: suggest_field("", name.text, &fields), fields },
                }
            }
            ref unknown if unknown.head_hole().is_some() => Error::UnknownRecord,
            _ => Error::NotARecord { ty, field: Some(field) },
        };
        self.report(name.span, error);
    }

    pub fn report_missing_member(&mut self, record: Place<'a>, members: Members<'a>, name: Name<'a>) {
        let defined_in = |scope: ScopeId| {
            let span = self.scopes[scope].names.get(name.text).map(|&id| self.definitions[id].name.span);
            span.filter(|&span| !self.is_in_library(span))
        };
        let module = match record {
            Place::Definition(id) | Place::Declared(id, _)
                if !matches!(self.definitions[id].kind, Kind::File) =>
            {
                self.definitions[id].name.text
            }
            Place::Definition(_) => self.scopes[members.scope()].env.path,
            _ => "",
        };
        let reason = match members {
            Members::Opened(scope) if let Some(span) = defined_in(scope) => Absence::Local(span),
            Members::Sealed { implementation, .. } if let Some(span) = defined_in(implementation) => {
                Absence::Sealed(span)
            }
            _ => {
                let fields: Vec<String> = self
                    .fields_of(members.scope())
                    .iter()
                    .map(|&id| self.definitions[id].name.text.into())
                    .collect();
                Absence::Unknown { suggestion: suggest_field(module, name.text, &fields), fields }
            }
        };
        // A definition that could not be parsed may have been the one.
        if !self.scopes[members.scope()]
            .members
            .iter()
            .any(|&id| matches!(self.definitions[id].kind, Kind::Error))
        {
            let record = if module.is_empty() { "this record".into() } else { format!("`{module}`") };
            self.report(name.span, Error::NoSuchField { record, field: name.text.into(), reason });
        }
    }

    /// The fields that are asked of a literal, and that it does not define.
    pub fn report_missing_fields(
        &mut self,
        scope: ScopeId,
        fields: &[Field<'a>],
        origin: Origin<'a>,
        env: Env<'a>,
    ) {
        let mut missing: Vec<&Field> =
            fields.iter().filter(|field| self.field_of(scope, field.name).is_none()).collect();
        missing.sort_by_key(|field| field.span);
        let Some(first) = missing.first() else { return };
        let unasked = self.fields_of(scope).into_iter().map(|id| self.definitions[id].name);
        let unasked: Vec<Name> = unasked.filter(|name| find_field(fields, name.text).is_none()).collect();
        let misspelt = closest(first.name, unasked.iter().map(|name| name.text))
            .and_then(|text| unasked.iter().find(|name| name.text == text))
            .map(|name| (first.name.to_owned(), name.span));
        let place = |field: &Field| {
            if self.is_in_library(field.span) { origin.span().unwrap_or(env.span) } else { field.span }
        };
        let fields = missing.iter().map(|field| (field.name.to_owned(), place(field))).collect();
        self.report(
            env.span,
            Error::MissingFields { module: origin.module().map(str::to_owned), fields, misspelt },
        );
    }

    /// `id` is needed while it is being elaborated. Gives the type to go on with.
    pub fn report_cycle(&mut self, id: DefinitionId, used_at: Span) -> Ty<'a> {
        let start = self.forcing.iter().rposition(|&forced| forced == id).unwrap_or(self.forcing.len());
        let mut members: Vec<DefinitionId> =
            std::iter::once(id).chain(self.forcing[start..].iter().copied()).collect();
        members.dedup();
        members.retain(|&member| member == id || !self.definitions[member].name.text.is_empty());
        let alias = matches!(
            self.definitions[id].kind,
            Kind::Alias { .. } | Kind::Declaration(_) | Kind::TypeArgument(..)
        );
        let cycle = members
            .iter()
            .map(|&member| (self.env_of(member).path.to_owned(), self.definitions[member].name.span))
            .collect();
        self.report(used_at, Error::Cyclic { cycle, alias });
        ERROR
    }

    pub fn report_not_a_type(&mut self, ty: Ty<'a>, span: Span) {
        if self.has_error(ty) {
            return;
        }
        let (mut arguments, mut rest) = (0, ty);
        while let Type::Function(function) = self.leading_quantifiers(rest).2 {
            (arguments, rest) = (arguments + usize::from(!function.implicit), function.result);
        }
        let hint = match self.follow(ty) {
            _ if self.is_type_of_type(ty) => TypeHint::Arguments(arguments),
            Type::Record(fields) if fields.iter().any(|field| self.is_type_of_type(field.ty)) => {
                TypeHint::Module
            }
            _ => TypeHint::Value,
        };
        let ty = Some(self.show(ty));
        self.report(span, Error::NotAType { ty, hint });
    }

    pub fn report_unknown_constructor(&mut self, name: Name<'a>, alone: bool, subject: Ty<'a>, env: Env<'a>) {
        let suggestion = self.suggest_constructor(name.text, subject, env);
        self.report(name.span, Error::UnknownConstructor { name: name.text.into(), alone, suggestion });
    }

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
        let remedy = (failure == SearchFailure::NoMatch).then(|| self.instance_to_write(goal.ty));
        let search = Search { failure, goal: self.show(goal.ty), chain, candidates, remedy };
        self.report(env.span, Error::Search(Box::new(search)));
    }

    fn instance_to_write(&mut self, goal: Ty<'a>) -> String {
        let text = self.show(goal);
        let mut variables = Vec::new();
        self.walk(goal, &mut |part| variables.extend(part.head_variable()));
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
