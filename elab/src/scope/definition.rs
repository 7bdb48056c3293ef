//! The type and the right-hand side of each kind of definition (figures 7.6 and 7.17).
//!
//! Some kinds have a *declared* type, which can be had without looking at the right-hand side.
//! The others are inferred, group by group: see `group.rs`.

use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, ExprKind, Parameter, PatternKind};

use super::{DefinitionId, Env, Kind, Passing, Progress, ScopeId, Skip, is_path};
use crate::report::{Error, Origin};
use crate::types::{ERROR, Effect, EffectState, Function, SIZE_LIMIT, Ty, Type, UNIT};
use crate::typing::{Expected, Goal, Lambda, Shape, Typed, checks_inward};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// Elaborates everything in a scope of definitions that nobody has asked for yet.
    pub fn complete(&mut self, scope: ScopeId) -> Effect {
        self.check_opens(scope);
        let mut effect = Effect::Pure;
        for id in self.scopes[scope].members.clone() {
            let own = grow(|| self.complete_definition(id));
            self.check_hiding_function(id);
            effect = self.join_effects(effect, own);
        }
        effect
    }

    pub fn complete_definition(&mut self, id: DefinitionId) -> Effect {
        let span = self.definitions[id].name.span;
        let opened = self.is_opened_up(id);
        match self.definitions[id].kind {
            Kind::Literal { seal: Some(_), .. } => return self.seal_opened(id),
            _ if opened => {
                let scope = self.inner_scope(id);
                return self.complete(scope);
            }
            Kind::Pun => _ = self.place_of(id),
            Kind::DataType(_) | Kind::Constructor(..) => _ = self.declared_type(id, span),
            Kind::Bound | Kind::Given(_) | Kind::Primitive(_) | Kind::Import(_) | Kind::Error => {}
            _ => self.run(id),
        }
        self.definitions[id].job.result.map_or(Effect::Pure, |result| result.effect)
    }

    /// Makes sure that a definition of the library whose declared type is used is elaborated too.
    pub fn demand(&mut self, id: DefinitionId) {
        let has_body = matches!(
            self.definitions[id].kind,
            Kind::Literal { seal: Some(_), .. }
                | Kind::Annotated { .. }
                | Kind::Headed(_)
                | Kind::Exception(_)
        );
        if has_body
            && self.env_of(id).rank == 0
            && self.block_of(id) == Some(self.root_block)
            && !std::mem::replace(&mut self.definitions[id].job.demanded, true)
        {
            self.demanded.push(id);
        }
    }

    /// A use of a definition that is not an opened-up literal.
    pub fn reference(&mut self, id: DefinitionId, env: Env<'a>) -> Typed<'a> {
        let kind = self.definitions[id].kind;
        match kind {
            Kind::Error => return self.error_value(),
            Kind::Primitive(primitive) => {
                let callee = self.primitive_callee(primitive, env);
                return self.callee_value(callee);
            }
            Kind::Inferred(_) | Kind::Destructure(..) | Kind::Component(..) | Kind::Alias { .. } => {
                return self.inferred_reference(id, env);
            }
            _ => self.demand(id),
        }
        let ty = self.declared_type(id, env.span);
        let code = match kind {
            Kind::Given(code) => code,
            Kind::DataType(_) => self.type_value(ty),
            Kind::Constructor(data, _) => self.constructor_code(data, ty),
            Kind::Exception(_) => self.thunk(ty, self.variable_code(id, env)),
            _ => self.variable_code(id, env),
        };
        Typed::pure(code, ty)
    }

    /// LWHITEDECL and LBLACKDECL. There is no LGREYDECL: a type that needs itself is cyclic.
    pub fn declared_type(&mut self, id: DefinitionId, used_at: Span) -> Ty<'a> {
        match self.definitions[id].ty {
            Progress::Done(ty) => return ty,
            Progress::Active => return self.report_cycle(id, used_at),
            Progress::Fresh => {}
        }
        // The shape comes first, so that a field's type may mention the other fields through the module.
        let shape = self.shape(id, used_at);
        if let Progress::Done(ty) = self.definitions[id].ty {
            return ty;
        }
        self.definitions[id].ty = Progress::Active;
        self.forcing.push(id);
        let ty = self.complete_shape(shape);
        self.forcing.pop();
        let ty = self.within_size_limit(ty, self.definitions[id].name.span);
        self.definitions[id].ty = Progress::Done(ty);
        ty
    }

    /// As much of a declared type as it takes to list its fields.
    pub fn shape(&mut self, id: DefinitionId, used_at: Span) -> Shape<'a> {
        match (self.definitions[id].shape, self.definitions[id].ty) {
            (Progress::Done(shape), _) => return shape,
            (Progress::Active, _) => return Shape::Whole(self.report_cycle(id, used_at)),
            (Progress::Fresh, Progress::Done(ty)) => return Shape::Whole(ty),
            (Progress::Fresh, _) => {}
        }
        self.definitions[id].shape = Progress::Active;
        self.forcing.push(id);
        let env = self.env_of(id).in_type();
        let shape = grow(|| self.unrefined_shape(id, env));
        let shape = self.apply_refinements(id, shape);
        if let Shape::Whole(ty) = shape {
            // No group that is being inferred may generalise a hole of a declared type.
            self.lower_holes(ty, env.level, env.region);
        }
        self.forcing.pop();
        self.definitions[id].shape = Progress::Done(shape);
        shape
    }

    fn unrefined_shape(&mut self, id: DefinitionId, env: Env<'a>) -> Shape<'a> {
        Shape::Whole(match self.definitions[id].kind {
            Kind::Literal { seal: Some(annotation), .. } | Kind::Annotated { annotation, .. } => {
                let target = self.hoisted_target(true, env);
                self.definitions[id].job.roots = Some(target);
                return self.open_type(annotation, target, env);
            }
            Kind::Declaration(specification) => return self.open_declaration(id, specification, env),
            Kind::Headed(value) => self.header_type(id, value, env),
            Kind::Guided(value) => self.guided_type(id, value),
            Kind::TypeArgument(whole, outer, Passing::Application) => self.closed_type(whole, *outer),
            Kind::TypeArgument(argument, outer, _) => {
                let ty = self.small_type(argument, *outer);
                self.proxy(ty)
            }
            Kind::DataType(data) => self.data_head(data, env),
            Kind::Constructor(data, index) => self.constructor_type(data, index, env),
            Kind::Exception(variant) => self.exception_type(variant, env),
            Kind::Copied(ty) => ty,
            _ => ERROR,
        })
    }

    /// VALANN and VAL.
    pub(super) fn right_hand_side(&mut self, id: DefinitionId, env: Env<'a>) -> Typed<'a> {
        let name = self.definitions[id].name;
        match self.definitions[id].kind {
            Kind::Annotated { annotation, body } => {
                let ty = self.declared_type(id, name.span);
                let roots = self.hoist_roots(self.definitions[id].job.roots);
                let origin = Origin::Annotation { name: Some(name.text), span: annotation.span };
                self.seal(body, Expected { ty, origin }, roots, env)
            }
            Kind::Headed(value) => {
                let ty = self.declared_type(id, name.span);
                let origin = Origin::Result {
                    name: name.text,
                    span: value.annotation.map_or(name.span, |ty| ty.span),
                };
                let lambda = Lambda { annotation: None, trusted: true, ..Lambda::of(value) };
                self.check_function(lambda, Expected { ty, origin }, env)
            }
            Kind::Guided(value) => {
                let ty = self.declared_type(id, name.span);
                let origin =
                    self.definitions[id].expected.map_or(Origin::Unknown, |expected| expected.origin);
                self.check_function(Lambda::of(value), Expected { ty, origin }, env)
            }
            // A capitalised synonym of a constructor is a constructor too.
            Kind::Inferred(&ast::Value { parameters: [], annotation: None, body, .. })
                if name.is_capitalised() && is_path(body) =>
            {
                let (place, env) = (self.resolve(body, Skip::Nothing, env), env.at(body.span));
                self.forward(place, None, env).unwrap_or_else(|| self.read(place, env))
            }
            Kind::Inferred(value) => {
                let typed = self.infer_function(Lambda { recursive: Some(id), ..Lambda::of(value) }, env);
                self.follow_hint(id, typed.ty, env);
                typed
            }
            Kind::Destructure(pattern, body) => self.destructure(id, pattern, body, env),
            Kind::Component(whole, index) => {
                let whole = self.reference(whole, env);
                let (tuple, conversion) = self.focalize(whole.ty, env);
                let Type::Tuple(parts) = *tuple else { return self.error_value() };
                Typed::pure(self.projection(self.converted(conversion, whole.code), index), parts[index])
            }
            Kind::Do(body) => self.expression(body, Goal::check(UNIT, Origin::Do), env),
            Kind::Alias { parameters, body } => {
                let ty = self.alias_type(parameters, body, env.in_type());
                self.remember_alias(ty, env.path);
                Typed::pure(self.type_value(ty), ty)
            }
            Kind::Exception(variant) => {
                let ty = self.declared_type(id, name.span);
                self.new_exception(variant, ty, env)
            }
            _ => self.error_value(),
        }
    }

    /// Lets the type that is expected of a field decide its operators and instances, which would
    /// otherwise be settled when it is generalised.
    fn follow_hint(&mut self, id: DefinitionId, ty: Ty<'a>, env: Env<'a>) {
        if let Some(expected) = self.definitions[id].expected
            && self.has_unsolved(env.owner)
            && self.probe(|this| this.try_coerce(ty, expected.ty, env).is_ok())
        {
            let _ = self.try_coerce(ty, expected.ty, env);
        }
    }

    /// Types rule 4: checking goes inward through a record literal, to the fields not yet elaborated.
    pub fn guide(&mut self, scope: ScopeId, expected: Ty<'a>, origin: Origin<'a>) {
        let sealing = self.scopes[scope].env.sealing;
        let Type::Record(fields) = *self.reveal(expected, sealing) else { return };
        for field in fields {
            let Some(id) = self.field_of(scope, field.name) else { continue };
            let origin = Origin::Field { module: origin.module(), name: field.name, span: field.span };
            let revealed = self.reveal(field.ty, sealing);
            let definition = &mut self.definitions[id];
            definition.expected = Some(Expected { ty: field.ty, origin });
            match definition.kind {
                Kind::Literal { seal: None, .. } => {
                    let inner = self.inner_scope(id);
                    grow(|| self.guide(inner, field.ty, origin));
                }
                Kind::Inferred(value) if definition.job.is_fresh() && takes_guidance(value, revealed) => {
                    definition.kind = Kind::Guided(value);
                }
                _ => {}
            }
        }
    }

    /// The expected type of a field, but as pure as the function that it is defined as.
    fn guided_type(&mut self, id: DefinitionId, value: &'a ast::Value<'a>) -> Ty<'a> {
        let ty = self.definitions[id].expected.map_or(ERROR, |expected| expected.ty);
        let explicit = Lambda::of(value).parameters.iter().filter_map(|parameter| match parameter {
            Parameter::Explicit(pattern) => Some(*pattern),
            _ => None,
        });
        self.with_own_effects(ty, &explicit.collect::<Vec<_>>(), id)
    }

    fn with_own_effects(&mut self, ty: Ty<'a>, patterns: &[&ast::Pattern<'a>], id: DefinitionId) -> Ty<'a> {
        match (*self.follow(ty), patterns) {
            (Type::Forall(quantifier, variables, body), _) => {
                let body = grow(|| self.with_own_effects(body, patterns, id));
                self.ty(Type::Forall(quantifier, variables, body))
            }
            (Type::Function(function), [first, rest @ ..])
                if !matches!(self.follow(function.result), Type::Exists(..)) =>
            {
                let rest = if function.implicit { patterns } else { rest };
                let effect = match function.effect {
                    Effect::Impure(_) if rest.is_empty() => {
                        Effect::Pending(self.effects.push(EffectState::Body(id)))
                    }
                    Effect::Impure(_) if !has_constructor(first) && self.is_arrow(function.result) => {
                        Effect::Pure
                    }
                    declared => declared,
                };
                let result = grow(|| self.with_own_effects(function.result, rest, id));
                self.function(Function { effect, result, ..*function })
            }
            _ => ty,
        }
    }

    fn is_arrow(&self, ty: Ty<'a>) -> bool {
        matches!(self.follow(ty), Type::Function(_))
    }

    pub fn within_size_limit(&mut self, ty: Ty<'a>, span: Span) -> Ty<'a> {
        if !self.exhausted && self.size(ty) <= SIZE_LIMIT {
            return ty;
        }
        self.report(span, Error::TypeTooLarge);
        ERROR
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
