//! Functions: ABS, and the checking of a function against a type ("Checking inward" in docs/inference.md).
//!
//! A parameter's pattern cannot fail, so it is matched only once the last argument has come. That
//! keeps a curried function a plain nest of lambdas.

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, ExprKind, Parameter};

use super::Direction;
use super::matcher::Matcher;
use super::parameter::{Binder, BoundParameter, simple_name};
use super::pattern::{Bindings, Read};
use crate::report::{Error, Refutable};
use crate::scope::is_path;
use crate::table::{DefinitionId, Env, Expected, Origin, Typed};
use crate::types::{Bodies, ERROR, Effect, EffectId, Function, Level, Quantifier, Ty, Type, Variable};
use crate::{Elaborator, grow};

/// What is left of a function, and what is remembered of the parameters before that.
#[derive(Clone, Copy)]
pub struct Lambda<'a> {
    pub parameters: &'a [Parameter<'a>],
    pub annotation: Option<&'a ast::Type<'a>>,
    pub body: &'a ast::Expr<'a>,
    /// The expected type was made from the parameters' own annotations.
    pub trusted: bool,
    /// The definition whose recursive uses are to get their type from these parameters.
    pub recursive: Option<DefinitionId>,
    pub earlier: Option<&'a Earlier<'a>>,
}

pub struct Earlier<'a> {
    binder: Binder<'a>,
    /// The pattern that is still to be matched, and the variable that holds the argument.
    pending: Option<(fc::Variable, Matcher<'a>, &'a [Read<'a>])>,
    before: Option<&'a Earlier<'a>>,
}

impl<'a> Lambda<'a> {
    pub fn of(value: &'a ast::Value<'a>) -> Lambda<'a> {
        match value {
            ast::Value { parameters: [], annotation: None, body, .. } => Lambda::around(body),
            _ => Lambda {
                parameters: value.parameters,
                annotation: value.annotation,
                body: value.body,
                ..Lambda::around(value.body)
            },
        }
    }

    /// A `fun`, or any other expression as a function of no parameters.
    pub fn around(expr: &'a ast::Expr<'a>) -> Lambda<'a> {
        let (parameters, body) = match expr.kind {
            ExprKind::Function(parameters, body) => (parameters, body),
            _ => (&[][..], expr),
        };
        Lambda { parameters, annotation: None, body, trusted: false, recursive: None, earlier: None }
    }

    fn all_earlier(self) -> impl Iterator<Item = &'a Earlier<'a>> {
        std::iter::successors(self.earlier, |earlier| earlier.before)
    }
}

impl<'a> Elaborator<'a> {
    pub fn infer_function(&mut self, lambda: Lambda<'a>, env: Env<'a>) -> Typed<'a> {
        let Some(first) = lambda.parameters.first() else {
            return self.function_body(lambda, Direction::Infer, env);
        };
        let bound = self.infer_parameter(first, false, lambda.earlier.is_some(), env);
        let (binder, inner) = (bound.binder, bound.env);
        if binder.implicit {
            self.types.promise_pure(inner.hoist, env.hoist);
        }
        let rest = Lambda { parameters: &lambda.parameters[1..], ..lambda };
        let (parameter, body) =
            self.under_parameter(rest, bound, |this, rest, env| this.infer_function(rest, env));
        if binder.implicit && !self.require_pure_body(body.effect, lambda.body.span, true, Origin::Unknown) {
            return self.error_value();
        }
        let quantified = self.types.region(inner.hoist).parent.unwrap_or(env.region);
        if !binder.variables.is_empty() {
            self.settle_selections_within(Env { region: quantified, ..inner });
        }
        let body = self.close_body(body, inner, env);
        let ty = self.bind_over(binder, if binder.implicit { Effect::Pure } else { body.effect }, body.ty);
        if !binder.variables.is_empty() {
            self.types.lower_holes(ty, Level::MAX, env.region);
        }
        let function = if let Type::Forall(_, _, function) = *ty { function } else { ty };
        Typed::pure(
            self.recipes.abstraction(
                binder.variables,
                parameter.map(|parameter| (parameter, function)),
                body.code,
            ),
            ty,
        )
    }

    pub fn check_function(
        &mut self,
        mut lambda: Lambda<'a>,
        expected: Expected<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        if let (Lambda { parameters: [], annotation: None, .. }, ExprKind::Function(parameters, body)) =
            (lambda, lambda.body.kind)
        {
            lambda = Lambda { parameters, body, trusted: false, ..lambda };
        }
        let form = self.types.reveal(expected.ty, env.sealing);
        let first = lambda.parameters.first();
        let goes_under = first.is_some() || lambda.annotation.is_none() && !is_path(lambda.body);
        let (bound, function) = match *form {
            Type::Forall(Quantifier::Parameter, bound, function) => (bound, self.types.follow(function)),
            _ => (&[][..], form),
        };
        let typed = grow(|| match (*function, first) {
            (Type::Forall(Quantifier::Implicit, bound, body), _) if goes_under => {
                self.check_under_type(lambda, bound, expected.with(body), env)
            }
            (Type::Function(&Function { implicit: true, .. }), _) if goes_under => {
                self.check_under_value(lambda, bound, expected.with(function), env)
            }
            (Type::Function(_), Some(Parameter::Explicit(_))) => {
                self.check_under_value(lambda, bound, expected.with(function), env)
            }
            (_, None) => self.function_body(lambda, Direction::Check(expected.with(form)), env),
            (_, Some(_)) => {
                let typed = self.infer_function(lambda, env);
                self.meet(typed, Direction::Check(expected.with(form)), env)
            }
        });
        Typed { code: self.recipes.cast_code(typed.code, form, expected.ty, env), ty: expected.ty, ..typed }
    }

    /// Against `'a => T`, whether or not the function names that parameter.
    fn check_under_type(
        &mut self,
        lambda: Lambda<'a>,
        bound: &[Variable],
        body: Expected<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let inner = self.enter_body(env);
        let (variables, ty) = self.types.freshen(bound, body.ty, inner.region);
        self.types.set_parameters(inner.hoist, variables);
        self.types.promise_pure(inner.hoist, env.hoist);
        let inner = self.enter_parameter(lambda.earlier.is_some(), inner);
        let mut rest = lambda;
        if let [Parameter::ImplicitType(name), later @ ..] = lambda.parameters {
            self.bind_type(*name, variables[0], inner);
            rest.parameters = later;
        }
        let binder = Binder { variables, name: None, ty: None, implicit: true };
        let bound = BoundParameter { binder, pattern: None, env: inner };
        let (_, typed) = self
            .under_parameter(rest, bound, |this, rest, env| this.check_function(rest, body.with(ty), env));
        self.require_pure_body(typed.effect, lambda.body.span, true, body.origin);
        Typed::pure(
            self.recipes.abstraction(
                variables,
                None,
                self.recipes.declaring_types(&self.types, inner.hoist, typed.code),
            ),
            ERROR,
        )
    }

    /// Against a function type, whose parameter has the abstract types `bound`.
    fn check_under_value(
        &mut self,
        lambda: Lambda<'a>,
        bound: &[Variable],
        expected: Expected<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let quantified = self.enter_region(env);
        let (variables, ty) = self.types.freshen(bound, expected.ty, quantified.region);
        let Type::Function(&function) = *self.types.follow(ty) else { return self.error_value() };
        let inner = self.enter_body(quantified);
        self.types.set_parameters(inner.hoist, variables);
        if function.effect == Effect::Pure {
            self.types.promise_pure(inner.hoist, env.hoist);
        }
        let inner = self.enter_parameter(lambda.earlier.is_some(), Env { depth: env.depth + 1, ..inner });

        let mut bindings =
            Bindings { trusted: lambda.trusted, origin: Some(expected.origin), ..Bindings::default() };
        let (matcher, parameters) = match (function.implicit, lambda.parameters) {
            (false, [Parameter::Explicit(pattern), rest @ ..]) => {
                self.rename_parameter(variables, function.name, simple_name(pattern).map(|name| name.text));
                let matcher = self.check_pattern(pattern, function.parameter, &mut bindings, inner);
                self.check_irrefutable(matcher, &bindings, pattern.span, Refutable::Parameter);
                (matcher, rest)
            }
            (_, [Parameter::ImplicitModule(name, annotation), rest @ ..]) => {
                self.rename_parameter(variables, function.name, Some(name.text));
                let (ty, conversion) =
                    self.annotated_subject(function.parameter, annotation, &bindings, inner);
                let matcher = self.bind_implicit(Some(*name), ty, inner);
                (self.after_conversion(conversion, matcher), rest)
            }
            _ => (self.bind_implicit(None, function.parameter, inner), lambda.parameters),
        };
        let binder = Binder {
            variables,
            name: function.name,
            ty: Some(function.parameter),
            implicit: function.implicit,
        };
        let bound = BoundParameter { binder, pattern: Some((matcher, bindings)), env: inner };
        let result = expected.with(function.result);
        let (parameter, body) =
            self.under_parameter(Lambda { parameters, ..lambda }, bound, |this, rest, env| {
                this.check_function(rest, result, env)
            });

        match function.effect {
            Effect::Pending(own) if self.awaits_body(own) => self.types.effects_mut().give(own, body.effect),
            declared if self.is_pure(declared) => {
                self.require_pure_body(body.effect, lambda.body.span, function.implicit, expected.origin);
            }
            _ => {}
        }
        let body = self.recipes.declaring_types(&self.types, inner.hoist, body.code);
        Typed::pure(
            self.recipes.abstraction(variables, parameter.map(|parameter| (parameter, ty)), body),
            ERROR,
        )
    }

    /// Whether the effect is that of the definition being elaborated, and is still to be given.
    fn awaits_body(&self, effect: EffectId) -> bool {
        self.forcing
            .innermost()
            .is_some_and(|id| self.types.effects().awaited_body(effect) == Some(id.into()))
    }

    /// The types of a parameter go by the function's name for it, not the signature's.
    fn rename_parameter(&mut self, variables: &[Variable], old: Option<&str>, new: Option<&'a str>) {
        for &variable in variables {
            let name = self.types.info(variable).name;
            if let (Some(new), Some(rest)) = (new, name.strip_prefix(old.unwrap_or(""))) {
                self.types.rename(variable, self.table.join_path(new, rest.trim_start_matches('.')));
            }
        }
    }

    fn require_pure_body(&mut self, effect: Effect, body: Span, implicit: bool, origin: Origin<'a>) -> bool {
        let Err(cause) = self.require_pure(effect) else { return true };
        let place = cause.filter(|&cause| body.contains(cause)).unwrap_or(body);
        let cause = cause.filter(|&cause| cause != place);
        self.report(place, Error::ImpureBody { implicit, cause, expectation: origin.span() });
        false
    }

    /// Types the rest of a function. Gives the variable for the argument, if there is one.
    fn under_parameter(
        &mut self,
        lambda: Lambda<'a>,
        BoundParameter { binder, pattern, env }: BoundParameter<'a>,
        rest: impl FnOnce(&mut Self, Lambda<'a>, Env<'a>) -> Typed<'a>,
    ) -> (Option<fc::Variable>, Typed<'a>) {
        let (mut parameter, mut pending, mut effect) = (None, None, Effect::Pure);
        if let Some((matcher, bindings)) = pattern {
            let variable = matcher.variable.unwrap_or_else(|| self.variables.fresh("argument"));
            pending = matcher.variable.is_none().then(|| (variable, matcher, self.slice(&bindings.reads)));
            (parameter, effect) = (Some(variable), bindings.effect);
        }
        let all = Lambda {
            earlier: Some(self.arena.alloc(Earlier { binder, pending, before: lambda.earlier })),
            ..lambda
        };
        if effect == Effect::Pure {
            return (parameter, grow(|| rest(self, all, env)));
        }
        // The pattern makes abstract types, which belong to this body and no later one.
        let mut matched = None;
        for earlier in all.all_earlier().collect::<Vec<_>>().into_iter().rev() {
            matched =
                Some(&*self.arena.alloc(Earlier { binder: earlier.binder, pending: None, before: matched }));
        }
        let body = grow(|| rest(self, Lambda { earlier: matched, ..lambda }, env));
        (parameter, Typed { effect, ..self.match_parameters(all, body) })
    }

    fn match_parameters(&mut self, lambda: Lambda<'a>, body: Typed<'a>) -> Typed<'a> {
        lambda.all_earlier().fold(body, |body, earlier| {
            let (Some((variable, matcher, reads)), Some(ty)) = (earlier.pending, earlier.binder.ty) else {
                return body;
            };
            let argument = self.recipes.variable(variable);
            Typed { code: self.irrefutable_match(reads, (argument, ty), matcher, body), ..body }
        })
    }

    fn function_body(&mut self, lambda: Lambda<'a>, direction: Direction<'a>, env: Env<'a>) -> Typed<'a> {
        let annotation =
            lambda.annotation.map(|annotation| (self.annotation(annotation, env), annotation.span));
        if let Some(id) = lambda.recursive.filter(|_| lambda.earlier.is_some() || annotation.is_some()) {
            let result = annotation
                .and_then(|((ty, roots), _)| (roots.is_empty() || lambda.earlier.is_none()).then_some(ty));
            self.give_recursive_type(id, lambda, result, env);
        }
        let body = match annotation {
            Some(((ty, roots), span)) => {
                let name = lambda.recursive.map(|id| self.table[id].name.text);
                let origin = match (name, lambda.earlier) {
                    (Some(name), Some(_)) => Origin::Result { name, span },
                    _ => Origin::Annotation { name, span },
                };
                let sealed = self.seal(lambda.body, Expected { ty, origin }, roots, env);
                self.meet(sealed, direction, env.at(span))
            }
            None => self.expression(lambda.body, direction, env),
        };
        self.match_parameters(lambda, body)
    }

    /// The one type that a function has for its own recursive calls.
    fn give_recursive_type(
        &mut self,
        id: DefinitionId,
        lambda: Lambda<'a>,
        result: Option<Ty<'a>>,
        env: Env<'a>,
    ) {
        let outside_body =
            self.types.region(env.hoist).parent.filter(|_| lambda.earlier.is_some()).unwrap_or(env.region);
        let result = result.unwrap_or_else(|| self.types.hole_at(fc::Kind::TYPE, env.level, outside_body));
        let ty = lambda.all_earlier().fold(result, |result, &Earlier { binder, .. }| match binder.ty {
            None => result,
            Some(_) => {
                let effect = if binder.implicit { Effect::Pure } else { Effect::IMPURE };
                self.bind_over(Binder { variables: &[], ..binder }, effect, result)
            }
        });
        self.table[id].job.type_in_body = Some(ty);
    }
}
