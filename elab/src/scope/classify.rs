//! What the syntax of a definition alone says of it.

use r1ml_frontend::Span;
use r1ml_frontend::ast::{
    self, DefinitionKind, ExprKind, Name, Parameter, PatternKind, SpecificationKind, TypeKind,
};

use crate::grow;
use crate::table::Sort;

/// `is_cut` says of an `extends` that its fields cannot be listed ahead of the literal's own.
pub(super) fn classify<'a>(value: &'a ast::Value<'a>, is_cut: impl Fn(Span) -> bool) -> Sort<'a> {
    let &ast::Value { parameters, annotation, body, .. } = value;
    if !parameters.is_empty() {
        let headed =
            annotation.is_some_and(|result| !has_hole(result)) && parameters.iter().all(is_annotated);
        return if headed { Sort::Headed(value) } else { Sort::Inferred(value) };
    }
    let (inner, seal) = match (annotation, body.kind) {
        (None, ExprKind::Seal(inner, seal)) => (inner, Some(seal)),
        _ => (body, annotation),
    };
    match (inner.kind, annotation) {
        // With `extends`, the holes of an annotation can be generalised, so then the literal is taken whole.
        (ExprKind::Record { extends, definitions }, _)
            if extends.is_none_or(|base| !is_cut(base.span) && !seal.is_some_and(has_hole)) =>
        {
            Sort::Literal { extends, definitions, body: inner, seal }
        }
        (_, Some(annotation)) if !has_hole(annotation) => Sort::Annotated { annotation, body },
        _ => Sort::Inferred(value),
    }
}

pub(super) fn is_function(parameters: &[Parameter<'_>], mut body: &ast::Expr<'_>) -> bool {
    let takes_value =
        |parameters: &[Parameter]| parameters.iter().any(|p| !matches!(p, Parameter::ImplicitType(_)));
    let mut found = takes_value(parameters);
    while let (false, ExprKind::Function(parameters, inner)) = (found, body.kind) {
        (found, body) = (takes_value(parameters), inner);
    }
    found
}

/// Whether it is an instance with no parameters but types, and no fields that take any work to make.
pub(super) fn is_generic_literal(value: &ast::Value<'_>) -> bool {
    let is_ready = |field: &ast::Definition| match field.kind {
        DefinitionKind::Value(&ast::Value { parameters, body, .. }) => {
            is_function(parameters, body)
                || is_path(body)
                || matches!(body.kind, ExprKind::Literal(_) | ExprKind::List([]) | ExprKind::Section(_))
        }
        kind => {
            matches!(kind, DefinitionKind::Type { .. } | DefinitionKind::Data(_) | DefinitionKind::Pun(_))
        }
    };
    value.implicit
        && !value.parameters.is_empty()
        && !is_function(value.parameters, value.body)
        && matches!(value.body.kind, ExprKind::Record { extends: None, definitions } if definitions.iter().all(is_ready))
}

pub fn is_path(mut expr: &ast::Expr<'_>) -> bool {
    while let ExprKind::Select(inner, _) = expr.kind {
        expr = inner;
    }
    matches!(expr.kind, ExprKind::Name(_))
}

/// Whether it is `Name = path`, which is a constructor if the path is one.
pub(super) fn is_synonym(value: &ast::Value<'_>) -> bool {
    value.name.is_capitalised()
        && value.parameters.is_empty()
        && value.annotation.is_none()
        && is_path(value.body)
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

pub(super) fn has_hole(ty: &ast::Type<'_>) -> bool {
    let in_specification = |specification: &ast::Specification| match specification.kind {
        SpecificationKind::Typed(ty) | SpecificationKind::Alias(ty) => has_hole(ty),
        SpecificationKind::Equal(_) | SpecificationKind::Abstract => false,
    };
    grow(|| match ty.kind {
        TypeKind::Hole => true,
        TypeKind::Name(_) | TypeKind::Type | TypeKind::Singleton(_) | TypeKind::Error(_) => false,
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
pub(super) fn ends_in_type(mut ty: &ast::Type<'_>) -> bool {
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
pub(super) fn is_plainly_value(expr: &ast::Expr<'_>) -> bool {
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
        ExprKind::Name(_) | ExprKind::Select(..) | ExprKind::Type(_) | ExprKind::Error(_) => false,
    })
}

/// Whether the form of an expression shows that it is a type, or a function that gives one.
pub(super) fn is_plainly_type(mut expr: &ast::Expr<'_>) -> bool {
    while let ExprKind::Function(_, inner) | ExprKind::Let(_, inner) = expr.kind {
        expr = inner;
    }
    matches!(expr.kind, ExprKind::Type(_))
}

/// The names that a pattern binds, from left to right.
pub fn bound_names<'a>(pattern: &ast::Pattern<'a>) -> Vec<Name<'a>> {
    fn collect<'a>(pattern: &ast::Pattern<'a>, names: &mut Vec<Name<'a>>) {
        grow(|| match pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Error(spoiled) => names.extend(spoiled.names),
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
