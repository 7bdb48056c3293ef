//! Checking inward through a record literal: what is expected of each field guides its definition.

use r1ml_frontend::ast::{self, ExprKind, Parameter, PatternKind};

use crate::table::{DefinitionId, Env, Expected, Origin, ScopeId, Sort};
use crate::types::{ERROR, Effect, Function, Ty, Type};
use crate::typing::{Lambda, checks_inward};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// It reaches the fields that are not yet elaborated.
    pub fn guide(&mut self, scope: ScopeId, expected: Ty<'a>, origin: Origin<'a>) {
        let sealing = self.table[scope].env.sealing;
        let Type::Record(fields) = *self.types.reveal(expected, sealing) else { return };
        for field in fields {
            let Some(id) = self.table.field_of(scope, field.name) else { continue };
            let origin = Origin::Field { module: origin.module(), name: field.name, span: field.span };
            let revealed = self.types.reveal(field.ty, sealing);
            let definition = &mut self.table[id];
            definition.expected = Some(self.arena.alloc(Expected { ty: field.ty, origin }));
            match definition.sort {
                Sort::Literal { seal: None, .. } => {
                    let inner = self.inner_scope(id);
                    grow(|| self.guide(inner, field.ty, origin));
                }
                Sort::Inferred(value) if definition.job.is_fresh() && takes_guidance(value, revealed) => {
                    definition.sort = Sort::Guided(value);
                }
                _ => {}
            }
        }
    }

    /// The expected type of a field, but as pure as the function that it is defined as.
    pub(super) fn guided_type(&mut self, id: DefinitionId, value: &'a ast::Value<'a>) -> Ty<'a> {
        let ty = self.table[id].expected.map_or(ERROR, |expected| expected.ty);
        let explicit = Lambda::of(value).parameters.iter().filter_map(|parameter| match parameter {
            Parameter::Explicit(pattern) => Some(*pattern),
            _ => None,
        });
        self.with_own_effects(ty, &explicit.collect::<Vec<_>>(), id)
    }

    fn with_own_effects(&mut self, ty: Ty<'a>, patterns: &[&ast::Pattern<'a>], id: DefinitionId) -> Ty<'a> {
        match (*self.types.follow(ty), patterns) {
            (Type::Forall(quantifier, variables, body), _) => {
                let body = grow(|| self.with_own_effects(body, patterns, id));
                self.types.ty(Type::Forall(quantifier, variables, body))
            }
            (Type::Function(function), [first, rest @ ..])
                if !matches!(self.types.follow(function.result), Type::Exists(..)) =>
            {
                let rest = if function.implicit { patterns } else { rest };
                let effect = match function.effect {
                    Effect::Impure(_) if rest.is_empty() => self.types.effects_mut().of_body(id.into()),
                    Effect::Impure(_) if !has_constructor(first) && self.is_arrow(function.result) => {
                        Effect::Pure
                    }
                    declared => declared,
                };
                let result = grow(|| self.with_own_effects(function.result, rest, id));
                self.types.function(Function { effect, result, ..*function })
            }
            _ => ty,
        }
    }

    fn is_arrow(&self, ty: Ty<'a>) -> bool {
        matches!(self.types.follow(ty), Type::Function(_))
    }

    /// Lets the type that is expected of a field decide its operators and instances, which would
    /// otherwise be settled when it is generalised.
    pub(super) fn follow_hint(&mut self, id: DefinitionId, ty: Ty<'a>, env: Env<'a>) {
        if let Some(expected) = self.table[id].expected
            && self.has_unsolved(env.owner)
            && self.would_coerce(ty, expected.ty, env)
        {
            let _ = self.try_coerce(ty, expected.ty, env);
        }
    }
}

/// A field that is a name or a call keeps its own type, which may have more in it than is expected.
fn takes_guidance(value: &ast::Value<'_>, expected: Ty<'_>) -> bool {
    let invariant = matches!(expected, Type::Apply(..)) && matches!(value.body.kind, ExprKind::Apply(..));
    let inward = value.annotation.is_none() && (invariant || checks_inward(value.body));
    !matches!(expected, Type::Hole(_)) && (!value.parameters.is_empty() || inward)
}

/// Matching on a constructor may make abstract types, which is impure.
fn has_constructor(pattern: &ast::Pattern<'_>) -> bool {
    grow(|| match pattern.kind {
        PatternKind::Wildcard | PatternKind::Bind(_) => false,
        PatternKind::Annotated(inner, _) | PatternKind::As(inner, _) => has_constructor(inner),
        PatternKind::Tuple(parts) => parts.iter().any(has_constructor),
        PatternKind::Record(fields) => fields.iter().any(|(_, part)| has_constructor(part)),
        _ => true,
    })
}
