//! Entering definitions into a scope, and sorting them into kinds by their syntax alone.

use r1ml_frontend::Span;
use r1ml_frontend::ast::{
    self, DefinitionKind, ExprKind, Name, Parameter, PatternKind, SpecificationKind, TypeKind,
};

use super::{Definition, DefinitionId, Env, Job, Kind, Open, Progress, ScopeId};
use crate::report::Error;
use crate::types::Ty;
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn declare_all(&mut self, scope: ScopeId, definitions: &'a [ast::Definition<'a>]) {
        for definition in definitions {
            let first = self.definitions.len();
            self.declare(scope, definition);
            if definition.local {
                self.definitions.values_mut().skip(first).for_each(|added| added.local = true);
            }
        }
    }

    fn declare(&mut self, scope: ScopeId, definition: &'a ast::Definition<'a>) {
        let span = definition.span;
        let nameless = Name { text: "", span };
        match definition.kind {
            DefinitionKind::Value(value) => self.declare_value(scope, value, span),
            DefinitionKind::Pattern(pattern, body) => {
                let whole = self.add(scope, nameless, span, Kind::Destructure(pattern, body));
                for (index, name) in bound_names(pattern).into_iter().enumerate() {
                    self.add(scope, name, span, Kind::Component(whole, index));
                }
            }
            DefinitionKind::Type { name, parameters, body } => {
                self.add(scope, name, span, Kind::Alias { parameters, body });
            }
            DefinitionKind::Data(data) => self.declare_data(scope, data, span),
            DefinitionKind::Exception(variant) => {
                let id = self.add(scope, variant.name, span, Kind::Exception(variant));
                self.definitions[id].early = true;
            }
            DefinitionKind::Do(body) => {
                self.add(scope, nameless, span, Kind::Do(body));
            }
            DefinitionKind::Open(path) => {
                self.scopes[scope].opens.push(Open { span, path, place: Progress::Fresh })
            }
            DefinitionKind::Pun(name) => {
                self.add(scope, name, span, Kind::Pun);
            }
            DefinitionKind::Error(names) => {
                self.failed = true;
                for &name in names {
                    if !self.scopes[scope].names.contains_key(name.text) {
                        self.add(scope, name, span, Kind::Error);
                    }
                }
            }
        }
    }

    fn declare_value(&mut self, scope: ScopeId, value: &'a ast::Value<'a>, span: Span) {
        let id = self.add(scope, value.name, span, classify(value));
        let definition = &mut self.definitions[id];
        definition.is_value =
            value.annotation.map_or_else(|| is_plainly_value(value.body), |ty| !ends_in_type(ty));
        definition.early = is_function(value.parameters, value.body);
        if value.implicit && value.annotation.is_none() {
            self.report(value.name.span, Error::UnannotatedImplicit { name: value.name.text.into() });
            self.definitions[id].kind = Kind::Error;
        }
        if value.implicit {
            self.make_candidate(id);
        }
    }

    pub fn make_candidate(&mut self, id: DefinitionId) {
        self.definitions[id].implicit = true;
        self.scopes[self.definitions[id].home].implicits.push(id);
    }

    /// Adds a member to a scope. An empty name cannot be looked up.
    pub fn add(&mut self, scope: ScopeId, name: Name<'a>, span: Span, kind: Kind<'a>) -> DefinitionId {
        let path = match kind {
            Kind::Bound => name.text,
            _ => self.join_path(self.scopes[scope].env.path, name.text),
        };
        let variable = self.term_variable(path);
        let id = self.definitions.push(Definition {
            name,
            span,
            home: scope,
            kind,
            variable,
            local: name.text.is_empty(),
            implicit: false,
            is_value: false,
            early: false,
            expected: None,
            ty: Progress::Fresh,
            shape: Progress::Fresh,
            inner: None,
            refinements: Vec::new(),
            job: Job::default(),
        });
        self.scopes[scope].members.push(id);
        if name.text.is_empty() {
            return id;
        }
        let first = *self.scopes[scope].names.entry(name.text).or_insert(id);
        if first != id {
            self.definitions[id].local = true;
            self.report_defined_twice(id, first);
        }
        id
    }

    /// Adds a member whose type is known.
    pub fn add_typed(&mut self, env: Env<'a>, name: Name<'a>, kind: Kind<'a>, ty: Ty<'a>) -> DefinitionId {
        let id = self.add(env.scope, name, name.span, kind);
        self.definitions[id].ty = Progress::Done(ty);
        self.definitions[id].is_value = !self.is_type_of_type(ty);
        id
    }

    pub fn declare_field(
        &mut self,
        scope: ScopeId,
        name: Name<'a>,
        specification: &'a ast::Specification<'a>,
    ) -> DefinitionId {
        let id = self.add(scope, name, name.span, Kind::Declaration(specification));
        self.definitions[id].is_value =
            matches!(specification.kind, SpecificationKind::Typed(ty) if !ends_in_type(ty));
        id
    }
}

fn classify<'a>(value: &'a ast::Value<'a>) -> Kind<'a> {
    let &ast::Value { parameters, annotation, body, .. } = value;
    if !parameters.is_empty() {
        let headed =
            annotation.is_some_and(|result| !has_hole(result)) && parameters.iter().all(is_annotated);
        return if headed { Kind::Headed(value) } else { Kind::Inferred(value) };
    }
    let (inner, seal) = match (annotation, body.kind) {
        (None, ExprKind::Seal(inner, seal)) => (inner, Some(seal)),
        _ => (body, annotation),
    };
    match (inner.kind, annotation) {
        (ExprKind::Record { extends: None, definitions }, _) => {
            Kind::Literal { definitions, body: inner, seal }
        }
        (_, Some(annotation)) if !has_hole(annotation) => Kind::Annotated { annotation, body },
        _ => Kind::Inferred(value),
    }
}

fn is_function(parameters: &[Parameter<'_>], mut body: &ast::Expr<'_>) -> bool {
    let takes_value =
        |parameters: &[Parameter]| parameters.iter().any(|p| !matches!(p, Parameter::ImplicitType(_)));
    let mut found = takes_value(parameters);
    while let (false, ExprKind::Function(parameters, inner)) = (found, body.kind) {
        (found, body) = (takes_value(parameters), inner);
    }
    found
}

pub fn is_path(mut expr: &ast::Expr<'_>) -> bool {
    while let ExprKind::Select(inner, _) = expr.kind {
        expr = inner;
    }
    matches!(expr.kind, ExprKind::Name(_))
}

fn is_annotated(parameter: &Parameter<'_>) -> bool {
    fn has_type(pattern: &ast::Pattern<'_>) -> bool {
        match pattern.kind {
            PatternKind::Annotated(_, ty) => !has_hole(ty),
            PatternKind::Tuple(parts) => grow(|| parts.iter().all(has_type)),
            _ => false,
        }
    }
    match *parameter {
        Parameter::Explicit(pattern) => has_type(pattern),
        Parameter::ImplicitType(_) => true,
        Parameter::ImplicitModule(_, ty) => !has_hole(ty),
    }
}

fn has_hole(ty: &ast::Type<'_>) -> bool {
    let in_specification = |specification: &ast::Specification| match specification.kind {
        SpecificationKind::Typed(ty) | SpecificationKind::Alias(ty) => has_hole(ty),
        SpecificationKind::Equal(_) | SpecificationKind::Abstract => false,
    };
    grow(|| match ty.kind {
        TypeKind::Hole => true,
        TypeKind::Name(_) | TypeKind::Type | TypeKind::Singleton(_) | TypeKind::Error => false,
        TypeKind::Select(inner, _) | TypeKind::Let(_, inner) => has_hole(inner),
        TypeKind::Apply(head, arguments) => has_hole(head) || arguments.iter().any(has_hole),
        TypeKind::Tuple(parts) => parts.iter().any(has_hole),
        TypeKind::Function { parameter, result, .. } => has_hole(parameter) || has_hole(result),
        TypeKind::Implicit(parameter, result) => !is_annotated(parameter) || has_hole(result),
        TypeKind::Where(base, refinement) => has_hole(base) || in_specification(refinement.specification),
        TypeKind::Record { extends, declarations } => {
            extends.is_some_and(has_hole)
                || declarations.iter().any(|declaration| match declaration.kind {
                    ast::DeclarationKind::Field { specification, .. } => in_specification(specification),
                    _ => false,
                })
        }
    })
}

/// Whether something of this type may be a type, going by how the type is written.
fn ends_in_type(mut ty: &ast::Type<'_>) -> bool {
    loop {
        match ty.kind {
            TypeKind::Function { result, .. } | TypeKind::Implicit(_, result) | TypeKind::Let(_, result) => {
                ty = result
            }
            kind => return matches!(kind, TypeKind::Type | TypeKind::Singleton(_)),
        }
    }
}

/// Whether the form of an expression shows that it is no type, and no function that gives one.
fn is_plainly_value(expr: &ast::Expr<'_>) -> bool {
    grow(|| match expr.kind {
        ExprKind::Literal(_) | ExprKind::Negate(_) | ExprKind::List(_) | ExprKind::Tuple(_) => true,
        ExprKind::Record { .. } | ExprKind::Update(..) | ExprKind::Sequence(_) => true,
        ExprKind::Dereference(_) | ExprKind::Index(..) | ExprKind::Store { .. } => true,
        ExprKind::While(..) | ExprKind::For { .. } | ExprKind::Section(_) => true,
        ExprKind::Binary(operator, ..) => operator != ast::Operator::Pipe,
        ExprKind::Function(_, inner) | ExprKind::Let(_, inner) | ExprKind::Try(inner, _) => {
            is_plainly_value(inner)
        }
        ExprKind::If { then, otherwise, .. } => {
            is_plainly_value(then) || otherwise.is_none_or(is_plainly_value)
        }
        ExprKind::Match(_, arms) => arms.iter().any(|arm| is_plainly_value(arm.body)),
        ExprKind::Seal(_, ty) => !ends_in_type(ty),
        // Types are computed from types and modules.
        ExprKind::Apply(_, arguments) => arguments.iter().any(|argument| match argument {
            ast::Argument::Explicit(inner) => {
                !matches!(inner.kind, ExprKind::Record { .. } | ExprKind::Seal(..)) && is_plainly_value(inner)
            }
            ast::Argument::Implicit(_) => false,
        }),
        ExprKind::Name(_) | ExprKind::Select(..) | ExprKind::Type(_) | ExprKind::Error => false,
    })
}

/// The names that a pattern binds, from left to right.
pub fn bound_names<'a>(pattern: &ast::Pattern<'a>) -> Vec<Name<'a>> {
    fn collect<'a>(pattern: &ast::Pattern<'a>, names: &mut Vec<Name<'a>>) {
        grow(|| match pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Error => {}
            PatternKind::Bind(name) => names.push(name),
            PatternKind::Constructor(_, parts) | PatternKind::List(parts) | PatternKind::Tuple(parts) => {
                parts.iter().for_each(|part| collect(part, names));
            }
            PatternKind::Cons(head, tail) => [head, tail].into_iter().for_each(|part| collect(part, names)),
            PatternKind::Record(fields) => fields.iter().for_each(|(_, part)| collect(part, names)),
            PatternKind::Annotated(inner, _) => collect(inner, names),
            PatternKind::As(inner, name) => {
                collect(inner, names);
                names.push(name);
            }
            PatternKind::Or(alternatives) => collect(&alternatives[0], names),
        });
    }
    let mut names = Vec::new();
    collect(pattern, &mut names);
    names
}
