//! Errors that take some looking around to explain: missing fields, cycles and the like.

use r1ml_frontend::ast::{self, Name};
use r1ml_frontend::{Diagnostic, Span};

use super::error::{Absence, CycleRemedy};
use super::suggest::{closest, suggest_field};
use super::{Error, Repetition, Reporter, TypeHint};
use crate::table::{DefinitionId, Env, Members, Mode, Origin, Place, ScopeId, ScopeKind, Sort};
use crate::types::{Field, Inference, Ty, Type, find_field};

impl<'a> Reporter<'_, 'a> {
    /// A field that is selected, or updated, and is not in the type.
    pub fn missing_field(&mut self, record: Ty<'a>, name: Name<'a>) {
        let (field, ty) = (name.text.to_owned(), self.show(record));
        let error = match *self.types.normalize(record) {
            Type::Error => return,
            Type::Record(fields) => {
                let mut fields = fields.to_vec();
                fields.sort_by_key(|field| field.span);
                let selection = fields.first().map(|field| field.span);
                let fields: Vec<String> = fields.iter().map(|field| field.name.into()).collect();
                let record = if ty.len() <= 40 { format!("`{ty}`") } else { "this record".into() };
                let reason = match (suggest_field("", name.text, &fields), selection) {
                    (None, Some(span)) if self.hints.selections.contains(&span) => Absence::Unselected(span),
                    (suggestion, _) => Absence::Unknown { suggestion, fields },
                };
                Error::NoSuchField { record, field, reason }
            }
            ref unknown if unknown.head_hole().is_some() => Error::UnknownRecord,
            _ if matches!(self.types.leading_quantifiers(record).2, Type::Function(_)) => {
                Error::FieldOfFunction { field }
            }
            _ => {
                let function = self.library_function(record, name.text);
                Error::FieldOfOther { ty, field, function }
            }
        };
        self.report(name.span, error);
    }

    pub fn missing_member(&mut self, record: Place<'a>, members: Members<'a>, name: Name<'a>) {
        let defined_in = |scope: ScopeId| {
            let span = self.table[scope].names.get(name.text).map(|&id| self.table[id].name.span);
            span.filter(|&span| !self.table.is_in_library(span))
        };
        let module = match record {
            _ if members.scope() == self.table.library() => "Std",
            Place::Definition(id) | Place::Declared(id, _) if !matches!(self.table[id].sort, Sort::File) => {
                self.table[id].name.text
            }
            Place::Definition(_) => self.table[members.scope()].env.path,
            _ => "",
        };
        let reason = match members {
            Members::Opened(scope) if let Some(span) = defined_in(scope) => Absence::Local(span),
            Members::Sealed { implementation, .. } if let Some(span) = defined_in(implementation) => {
                Absence::Sealed(span)
            }
            _ => {
                let fields: Vec<String> = self
                    .table
                    .fields_of(members.scope())
                    .iter()
                    .map(|&id| self.table[id].name.text.into())
                    .collect();
                Absence::Unknown { suggestion: suggest_field(module, name.text, &fields), fields }
            }
        };
        if !self.spoilage.may_have_lost(&self.table[members.scope()], name.text) {
            let record = match (module, self.table[members.scope()].kind) {
                ("", ScopeKind::Signature(..)) => "this signature".into(),
                ("", _) => "this record".into(),
                _ => format!("`{module}`"),
            };
            self.report(name.span, Error::NoSuchField { record, field: name.text.into(), reason });
        }
    }

    /// The fields that are asked of a literal, and that it does not define.
    pub fn missing_fields(&mut self, scope: ScopeId, fields: &[Field<'a>], origin: Origin<'a>, env: Env<'a>) {
        let mut missing: Vec<&Field> =
            fields.iter().filter(|field| self.table.field_of(scope, field.name).is_none()).collect();
        missing.retain(|field| !self.spoilage.may_have_lost(&self.table[scope], field.name));
        missing.sort_by_key(|field| field.span);
        let Some(first) = missing.first() else { return };
        let unasked = self.table.fields_of(scope).into_iter().map(|id| self.table[id].name);
        let unasked: Vec<Name> = unasked.filter(|name| find_field(fields, name.text).is_none()).collect();
        let misspelt = closest(first.name, unasked.iter().map(|name| name.text))
            .and_then(|text| unasked.iter().find(|name| name.text == text))
            .map(|name| (first.name.to_owned(), name.span));
        let place = |field: &Field| {
            if self.table.is_in_library(field.span) { origin.span().unwrap_or(env.span) } else { field.span }
        };
        let fields = missing.iter().map(|field| (field.name.to_owned(), place(field))).collect();
        self.report(
            env.span,
            Error::MissingFields { module: origin.module().map(str::to_owned), fields, misspelt },
        );
    }

    /// `id` is needed while it is being elaborated.
    pub fn cycle(&mut self, id: DefinitionId, used_at: Span) {
        if !self.diagnostics.claim_cycle(self.table[id].name.span) {
            return;
        }
        let start = self.forcing.definitions().rposition(|forced| forced == id).unwrap_or(usize::MAX);
        let mut members: Vec<DefinitionId> =
            std::iter::once(id).chain(self.forcing.definitions().skip(start)).collect();
        members.dedup();
        members.retain(|&member| member == id || !self.table[member].name.text.is_empty());
        let inferred = |wanted: fn(&ast::Value) -> bool| {
            let is_wanted = |&&member: &&DefinitionId| matches!(self.table[member].sort, Sort::Inferred(value) if wanted(value));
            members.iter().rfind(is_wanted).map(|&member| self.table.env_of(member).path.to_owned())
        };
        let remedy = match self.table[id].sort {
            Sort::Alias { .. } | Sort::Declaration(_) | Sort::TypeArgument(..) => CycleRemedy::Data,
            _ => (inferred(|value| !value.parameters.is_empty()).map(CycleRemedy::AnnotateFunction))
                .or_else(|| inferred(|value| value.annotation.is_none()).map(CycleRemedy::Annotate))
                .unwrap_or(CycleRemedy::None),
        };
        let cycle = members
            .iter()
            .map(|&member| (self.table.env_of(member).path.to_owned(), self.table[member].name.span))
            .collect();
        self.report(used_at, Error::Cyclic { cycle, remedy });
    }

    pub fn not_a_type(&mut self, ty: Ty<'a>, span: Span) {
        if self.types.has_error(ty) {
            return;
        }
        let (mut arguments, mut rest) = (0, ty);
        while let Type::Function(function) = self.types.leading_quantifiers(rest).2 {
            (arguments, rest) = (arguments + usize::from(!function.implicit), function.result);
        }
        let hint = match self.types.follow(ty) {
            _ if self.types.is_type_of_type(ty) => TypeHint::Arguments(arguments),
            Type::Record(fields) if fields.iter().any(|field| self.types.is_type_of_type(field.ty)) => {
                TypeHint::Module
            }
            _ => TypeHint::Value,
        };
        let ty = Some(self.show(ty));
        self.report(span, Error::NotAType { ty, hint });
    }

    pub fn unknown_name(&mut self, name: Name<'a>, env: Env<'a>) {
        if self.may_be_anything(env) {
            return self.diagnostics.add_consequence();
        }
        let is_type_variable = env.mode == Mode::Type && name.text.len() == 1 && !name.is_capitalised();
        if !is_type_variable {
            let suggestion = self.suggest_name(name.text, env).or_else(|| self.suggest_brackets(name));
            return self.report(name.span, Error::UnknownName { name: name.text.into(), suggestion });
        }
        // One binder mends every use in the definition.
        let definition = self.forcing.innermost().map(|id| self.table[id].span);
        if definition.is_none_or(|span| span == name.span || self.diagnostics.claim(span)) {
            self.report(name.span, Error::UnboundTypeVariable { name: name.text.into() });
        }
    }

    /// Whether a fault that has been reported leaves it open which names are in scope.
    fn may_be_anything(&self, env: Env<'a>) -> bool {
        self.diagnostics.has_failed()
            && self.table.scopes_around(env).any(|scope| self.table[scope].is_incomplete)
    }

    /// `id` has the name of `first`, in the same scope.
    pub fn defined_twice(&mut self, id: DefinitionId, first: DefinitionId) {
        let (later, earlier) = (&self.table[id], &self.table[first]);
        let has_parameters = |kind| match kind {
            Sort::Headed(value) | Sort::Guided(value) | Sort::Inferred(value) => !value.parameters.is_empty(),
            _ => false,
        };
        let reason = match earlier.sort {
            Sort::Given(_) | Sort::Inherited(_) => Repetition::Extended,
            Sort::Component(whole, _) if matches!(self.table[whole].sort, Sort::Base(_)) => {
                Repetition::Extended
            }
            _ if earlier.home != later.home => Repetition::Extended,
            Sort::Bound => Repetition::List,
            _ if has_parameters(earlier.sort) && has_parameters(later.sort) => Repetition::Clause,
            _ => Repetition::Scope,
        };
        let error = Error::DefinedTwice { name: later.name.text.into(), earlier: earlier.name.span, reason };
        self.report(later.name.span, error);
    }

    pub fn unknown_constructor(&mut self, name: Name<'a>, alone: bool, subject: Ty<'a>, env: Env<'a>) {
        if self.may_be_anything(env) {
            return;
        }
        let suggestion = self.suggest_constructor(name.text, subject, env);
        self.report(name.span, Error::UnknownConstructor { name: name.text.into(), alone, suggestion });
    }

    /// If an error points at a doubtful use, that is its likeliest cause.
    pub(super) fn blame_hiding(&self, error: Diagnostic) -> Diagnostic {
        /// An error follows its cause closely.
        const MOST_RECENT: usize = 64;
        let is_marked = |span| error.secondary.iter().chain([&error.primary]).any(|label| label.span == span);
        let mut recent = self.hints.doubtful_uses.iter().rev().take(MOST_RECENT);
        let Some(found) = recent.find(|found| is_marked(found.span)) else { return error };
        let name = self.table[found.definition].name.text;
        error.help(format!("your own `{name}` hides the library's here, which is `Std.{name}`"))
    }

    /// Where the user's code decided on this type, unless that is in or around `here`.
    pub fn inferred_apart_from(&self, ty: Ty<'a>, here: Span) -> Option<Inference> {
        let is_apart =
            |place: Span| !here.contains(place) && !place.contains(here) && !self.table.is_in_library(place);
        self.types.provenance(ty).filter(|inference| is_apart(inference.span))
    }
}
