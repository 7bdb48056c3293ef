//! Errors that take some looking around to explain: missing fields, cycles and the like.

use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, Name};

use super::Origin;
use super::error::{Absence, CycleRemedy, Error, Repetition, TypeHint};
use super::suggest::{closest, suggest_field};
use crate::Elaborator;
use crate::scope::{DefinitionId, Env, Kind, Members, Mode, Place, ScopeId, ScopeKind};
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
                let selection = fields.first().map(|field| field.span);
                let fields: Vec<String> = fields.iter().map(|field| field.name.into()).collect();
                let record = if ty.len() <= 40 { format!("`{ty}`") } else { "this record".into() };
                let reason = match (suggest_field("", name.text, &fields), selection) {
                    (None, Some(span)) if self.inferences.selections.contains(&span) => {
                        Absence::Unselected(span)
                    }
                    (suggestion, _) => Absence::Unknown { suggestion, fields },
                };
                Error::NoSuchField { record, field, reason }
            }
            ref unknown if unknown.head_hole().is_some() => Error::UnknownRecord,
            _ if matches!(self.leading_quantifiers(record).2, Type::Function(_)) => {
                Error::FieldOfFunction { field }
            }
            _ => {
                let function = self.library_function(record, name.text);
                Error::FieldOfOther { ty, field, function }
            }
        };
        self.report(name.span, error);
    }

    pub fn report_missing_member(&mut self, record: Place<'a>, members: Members<'a>, name: Name<'a>) {
        let defined_in = |scope: ScopeId| {
            let span = self.scopes[scope].names.get(name.text).map(|&id| self.definitions[id].name.span);
            span.filter(|&span| !self.is_in_library(span))
        };
        let module = match record {
            _ if members.scope() == self.library => "Std",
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
            let record = match (module, self.scopes[members.scope()].kind) {
                ("", ScopeKind::Signature(..)) => "this signature".into(),
                ("", _) => "this record".into(),
                _ => format!("`{module}`"),
            };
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
        if std::mem::replace(&mut self.definitions[id].job.is_cyclic, true) {
            return ERROR;
        }
        let inferred = |wanted: fn(&ast::Value) -> bool| {
            let is_wanted = |&&member: &&DefinitionId| matches!(self.definitions[member].kind, Kind::Inferred(value) if wanted(value));
            members.iter().rfind(is_wanted).map(|&member| self.env_of(member).path.to_owned())
        };
        let remedy = match self.definitions[id].kind {
            Kind::Alias { .. } | Kind::Declaration(_) | Kind::TypeArgument(..) => CycleRemedy::Data,
            _ => (inferred(|value| !value.parameters.is_empty()).map(CycleRemedy::AnnotateFunction))
                .or_else(|| inferred(|value| value.annotation.is_none()).map(CycleRemedy::Annotate))
                .unwrap_or(CycleRemedy::None),
        };
        let cycle = members
            .iter()
            .map(|&member| (self.env_of(member).path.to_owned(), self.definitions[member].name.span))
            .collect();
        self.report(used_at, Error::Cyclic { cycle, remedy });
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

    pub fn report_unknown_name(&mut self, name: Name<'a>, env: Env<'a>) {
        if self.scopes_around(env).any(|scope| self.scopes[scope].is_incomplete) && self.failed {
            self.error_count += 1;
            return;
        }
        let is_type_variable = env.mode == Mode::Type && name.text.len() == 1 && !name.is_capitalised();
        if !is_type_variable {
            let suggestion = self.suggest_name(name.text, env).or_else(|| self.suggest_brackets(name));
            return self.report(name.span, Error::UnknownName { name: name.text.into(), suggestion });
        }
        // One binder mends every use in the definition.
        let definition = self.forcing.last().map(|&id| self.definitions[id].span);
        if definition.is_none_or(|span| span == name.span || self.claim(span)) {
            self.report(name.span, Error::UnboundTypeVariable { name: name.text.into() });
        }
    }

    /// `id` has the name of `first`, in the same scope.
    pub fn report_defined_twice(&mut self, id: DefinitionId, first: DefinitionId) {
        let (later, earlier) = (&self.definitions[id], &self.definitions[first]);
        let has_parameters = |kind| match kind {
            Kind::Headed(value) | Kind::Guided(value) | Kind::Inferred(value) => !value.parameters.is_empty(),
            _ => false,
        };
        let reason = match earlier.kind {
            Kind::Given(_) => Repetition::Extended,
            _ if earlier.home != later.home => Repetition::Extended,
            Kind::Bound => Repetition::List,
            _ if has_parameters(earlier.kind) && has_parameters(later.kind) => Repetition::Clause,
            _ => Repetition::Scope,
        };
        let error = Error::DefinedTwice { name: later.name.text.into(), earlier: earlier.name.span, reason };
        self.report(later.name.span, error);
    }

    pub fn report_unknown_constructor(&mut self, name: Name<'a>, alone: bool, subject: Ty<'a>, env: Env<'a>) {
        let suggestion = self.suggest_constructor(name.text, subject, env);
        self.report(name.span, Error::UnknownConstructor { name: name.text.into(), alone, suggestion });
    }
}
