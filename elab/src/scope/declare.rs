//! Entering definitions into a scope.

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, DefinitionKind, Name, SpecificationKind};

use super::bound_names;
use super::classify::{classify, ends_in_type, is_function, is_generic_literal, is_plainly_value};
use crate::Elaborator;
use crate::report::Error;
use crate::table::{DefinitionId, Env, Open, Progress, ScopeId, Sort, Time};
use crate::types::Ty;

impl<'a> Elaborator<'a> {
    pub fn declare_all(&mut self, scope: ScopeId, definitions: &'a [ast::Definition<'a>]) {
        for definition in definitions {
            let first = self.table[scope].members.len();
            self.declare(scope, definition);
            if definition.local {
                for index in first..self.table[scope].members.len() {
                    let id = self.table[scope].members[index];
                    self.table[id].local = true;
                }
            }
        }
        for definition in definitions {
            if let DefinitionKind::Error(names) = definition.kind {
                self.declare_spoiled(scope, names);
            }
        }
    }

    /// Enters what a faulty definition or declaration may have meant. The sound ones must come first.
    pub fn declare_spoiled(&mut self, scope: ScopeId, names: &[Name<'a>]) {
        self.table[scope].is_spoiled = true;
        for &name in names {
            if name.is_missing() {
                self.table[scope].is_incomplete = true;
            } else if !self.table[scope].names.contains_key(name.text) {
                self.add(scope, name, name.span, Sort::Error);
            }
        }
    }

    fn declare(&mut self, scope: ScopeId, definition: &'a ast::Definition<'a>) {
        let span = definition.span;
        let nameless = Name { text: "", span };
        match definition.kind {
            DefinitionKind::Value(value) => self.declare_value(scope, value, span),
            DefinitionKind::Pattern(pattern, body) => {
                let whole = self.add(scope, nameless, span, Sort::Destructure(pattern, body));
                for (index, name) in bound_names(pattern).into_iter().enumerate() {
                    self.add(scope, name, span, Sort::Component(whole, index));
                }
            }
            DefinitionKind::Type { name, parameters, body } => {
                self.add(scope, name, span, Sort::Alias { parameters, body });
            }
            DefinitionKind::Data(data) => self.declare_data(scope, data, span),
            DefinitionKind::Exception(variant) => {
                let id = self.add(scope, variant.name, span, Sort::Exception(variant));
                self.table[id].early = true;
            }
            DefinitionKind::Do(body) => {
                self.add(scope, nameless, span, Sort::Do(body));
            }
            DefinitionKind::Open(path) => self.table[scope].opens.push(Open {
                span,
                path,
                place: Progress::Fresh,
                since: Time::default(),
            }),
            DefinitionKind::Pun(name) => {
                self.add(scope, name, span, Sort::Pun);
            }
            DefinitionKind::Error(_) => {}
        }
    }

    fn declare_value(&mut self, scope: ScopeId, value: &'a ast::Value<'a>, span: Span) {
        let sort = classify(value, |base| self.forcing.lessons.cuts_of(base).is_some());
        let id = self.add(scope, value.name, span, sort);
        let definition = &mut self.table[id];
        definition.is_value =
            value.annotation.map_or_else(|| is_plainly_value(value.body), |ty| !ends_in_type(ty));
        definition.is_thunk = is_generic_literal(value);
        definition.early = definition.is_thunk || is_function(value.parameters, value.body);
        if value.implicit && value.annotation.is_none() {
            self.report(value.name.span, Error::UnannotatedImplicit { name: value.name.text.into() });
            self.table[id].sort = Sort::Error;
        }
        if value.implicit {
            self.make_candidate(id);
        }
    }

    pub fn make_candidate(&mut self, id: DefinitionId) {
        self.table[id].implicit = true;
        let home = self.table[id].home;
        self.table[home].implicits.push(id);
    }

    /// Adds a member to a scope. An empty name cannot be looked up.
    pub fn add(&mut self, scope: ScopeId, name: Name<'a>, span: Span, sort: Sort<'a>) -> DefinitionId {
        let site = if name.text.is_empty() { fc::Site::NONE } else { fc::Site(name.span.start) };
        let id =
            self.table.new_definition(scope, name, span, sort, |path| self.variables.declared(path, site));
        if name.text.is_empty() {
            return id;
        }
        let first = *self.table[scope].names.entry(name.text).or_insert(id);
        if first != id {
            self.table[id].local = true;
            self.reporter().defined_twice(id, first);
        }
        id
    }

    /// Adds a member whose type is known.
    pub fn add_typed(&mut self, env: Env<'a>, name: Name<'a>, sort: Sort<'a>, ty: Ty<'a>) -> DefinitionId {
        let id = self.add(env.scope, name, name.span, sort);
        self.table[id].ty = Progress::Done(ty);
        self.table[id].is_value = !self.types.is_type_of_type(ty);
        id
    }

    pub fn declare_field(
        &mut self,
        scope: ScopeId,
        name: Name<'a>,
        specification: &'a ast::Specification<'a>,
    ) -> DefinitionId {
        let id = self.add(scope, name, name.span, Sort::Declaration(specification));
        self.table[id].is_value =
            matches!(specification.kind, SpecificationKind::Typed(ty) if !ends_in_type(ty));
        id
    }
}
