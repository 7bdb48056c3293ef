//! Type elaboration (figures 7.7 and 7.9), but for record types and `where`.

use r1ml_frontend::ast::{self, Parameter, SpecificationKind, TypeKind};

use super::Direction;
use super::apply::Argument;
use super::parameter::Binder;
use crate::report::{Error, TypeHint};
use crate::scope::{Skip, is_path};
use crate::table::{DefinitionId, Env, Origin, Place, Shape, Sort, Target};
use crate::types::{Bodies, ERROR, Effect, Level, Ty, Type, Unfit, Variable};
use crate::{Elaborator, grow};

/// Elaborates what follows the parameters of a function type.
type Rest<'r, 'a> = &'r mut dyn FnMut(&mut Elaborator<'a>, Target<'a>, Env<'a>) -> Ty<'a>;

impl<'a> Elaborator<'a> {
    /// TTOP: a type with its abstract types quantified.
    pub fn closed_type(&mut self, ty: &'a ast::Type<'a>, env: Env<'a>) -> Ty<'a> {
        self.closing(env.at(ty.span), |this, target, env| this.elaborate_type(ty, target, env))
    }

    fn closing(
        &mut self,
        env: Env<'a>,
        body: impl FnOnce(&mut Self, Target<'a>, Env<'a>) -> Ty<'a>,
    ) -> Ty<'a> {
        let inner = self.enter_region(env);
        let target = self.new_target("", inner);
        let ty = body(self, target, inner);
        let variables = self.collected(target);
        if variables.is_empty() {
            return ty;
        }
        self.types.lower_holes(ty, Level::MAX, env.region);
        let variables = self.types.occurring(variables, ty);
        self.types.exists(variables, ty)
    }

    /// A type that must be small.
    pub fn small_type(&mut self, ty: &'a ast::Type<'a>, env: Env<'a>) -> Ty<'a> {
        let (elaborated, hole) = (self.closed_type(ty, env), self.types.new_hole(env));
        let errors = self.diagnostics.error_count();
        self.coerce(self.types.proxy(elaborated), self.types.proxy(hole), Origin::Unknown, env.at(ty.span));
        if self.diagnostics.error_count() > errors { ERROR } else { elaborated }
    }

    /// An annotation, and its abstract types, which are hoisted.
    pub fn annotation(&mut self, ty: &'a ast::Type<'a>, env: Env<'a>) -> (Ty<'a>, &'a [Variable]) {
        let target = self.hoisted_target(false, env.at(ty.span));
        let ty = self.elaborate_type(ty, target, env.in_type());
        (ty, self.hoist_roots(Some(&target)))
    }

    /// T ⇝! Σ: the abstract types go to `target`.
    pub fn elaborate_type(&mut self, ty: &'a ast::Type<'a>, target: Target<'a>, env: Env<'a>) -> Ty<'a> {
        let shape = self.open_type(ty, Target { lazy: false, ..target }, env);
        self.complete_shape(shape)
    }

    /// As `elaborate_type`, but leaves the declarations of a record type until they are needed.
    pub fn open_type(&mut self, ty: &'a ast::Type<'a>, target: Target<'a>, env: Env<'a>) -> Shape<'a> {
        let env = env.at(ty.span);
        grow(|| {
            Shape::Whole(match ty.kind {
                TypeKind::Record { extends, declarations } => {
                    return self.open_record(extends, declarations, target, env);
                }
                TypeKind::Where(base, refinement) => return self.open_where(base, refinement, target, env),
                TypeKind::Name(_) | TypeKind::Select(..) | TypeKind::Apply(..) => {
                    if let Some(shape) = self.expand_named(ty, target, env) {
                        return shape;
                    }
                    self.path_type(ty, target, env)
                }
                TypeKind::Let(definitions, body) => {
                    let (inner, effect) = self.local_definitions(definitions, env);
                    self.require_pure_in_type(effect, env);
                    return self.open_type(body, target, inner);
                }
                // TTYPE
                TypeKind::Type => {
                    let variable = self.new_root(target);
                    self.types.proxy(self.types.info(variable).ty)
                }
                // THOLE
                TypeKind::Hole => self.types.new_hole(env),
                TypeKind::Tuple(parts) => {
                    let is_spoiled = parts.iter().any(|part| matches!(part.kind, TypeKind::Error(_)));
                    let parts: Vec<Ty> =
                        parts.iter().map(|part| self.elaborate_type(part, target, env)).collect();
                    if is_spoiled { ERROR } else { self.types.tuple(&parts) }
                }
                TypeKind::Singleton(expr) => self.singleton(expr, env),
                TypeKind::Function { name, parameter, pure, result } => {
                    let (binder, inner) = self.named_parameter(name, parameter, env);
                    let rest: Rest = &mut |this, target, env| this.elaborate_type(result, target, env);
                    self.arrow_type(
                        binder,
                        if pure { Effect::Pure } else { Effect::IMPURE },
                        target,
                        (env, inner),
                        rest,
                    )
                }
                // TIMPLICIT
                TypeKind::Implicit(parameter, result) => {
                    let rest: Rest = &mut |this, target, env| this.elaborate_type(result, target, env);
                    self.type_function(std::slice::from_ref(parameter), false, target, env, rest)
                }
                TypeKind::Error(_) => ERROR,
            })
        })
    }

    /// TSING.
    fn singleton(&mut self, expr: &'a ast::Expr<'a>, env: Env<'a>) -> Ty<'a> {
        let env = env.at(expr.span);
        // A path is taken as it is, so that a constructor stays one.
        let place = if is_path(expr) {
            self.resolve(expr, Skip::Nothing, env)
        } else {
            Place::Value(self.infer(expr, env))
        };
        let typed = self.read(place, env);
        if self.require_pure_in_type(typed.effect, env) { typed.ty } else { ERROR }
    }

    fn require_pure_in_type(&mut self, effect: Effect, env: Env<'a>) -> bool {
        let Err(cause) = self.require_pure(effect) else { return true };
        self.report(env.span, Error::ImpureType { cause: cause.filter(|&cause| cause != env.span) });
        false
    }

    /// TPATH. A signature gets new abstract types at each use.
    fn path_type(&mut self, ty: &'a ast::Type<'a>, target: Target<'a>, env: Env<'a>) -> Ty<'a> {
        let place = self.type_place(ty, Skip::ValuesAndModules, env);
        if self.opened_members(place).is_some_and(|scope| !self.table[scope].is_spoiled) {
            self.report(ty.span, Error::NotAType { ty: None, hint: TypeHint::Module });
            return ERROR;
        }
        let typed = self.read(place, env);
        if !self.require_pure_in_type(typed.effect, env) {
            return ERROR;
        }
        let (proxy, _) = self.focalize(typed.ty, env);
        if let Type::Hole(hole) = *proxy {
            self.types.articulate(hole, self.types.proxy(ERROR));
        }
        let Type::Proxy(named) = *self.types.follow(proxy) else {
            self.reporter().not_a_type(typed.ty, ty.span);
            return ERROR;
        };
        let Type::Exists(bound, body) = *self.types.follow(named) else { return named };
        let (fresh, body) = self.types.freshen(bound, body, self.table[target.collector].region);
        self.adopt_roots(fresh, target);
        body
    }

    /// The place of a type that is written as a name, a selection or an application.
    pub fn type_place(&mut self, ty: &'a ast::Type<'a>, skip: Skip, env: Env<'a>) -> Place<'a> {
        let env = env.at(ty.span);
        grow(|| match ty.kind {
            TypeKind::Name(name) if skip.is_in_type() && name.is_capitalised() => {
                self.lookup(name, Skip::Constructors, env)
            }
            TypeKind::Name(name) => self.lookup(name, skip, env),
            TypeKind::Select(record, name) => {
                let record = self.type_place(record, Skip::Constructors, env);
                self.member(record, name, env)
            }
            TypeKind::Apply(function, arguments) => {
                let place = self.type_place(function, Skip::Values, env);
                let name = match function.kind {
                    TypeKind::Name(name) | TypeKind::Select(_, name) => Some(name.text),
                    _ => None,
                };
                let head = self.head_at(place, name, env.at(function.span));
                Place::Value(self.apply(
                    head,
                    &arguments.iter().map(Argument::Type).collect::<Vec<_>>(),
                    Direction::Infer,
                    env,
                ))
            }
            TypeKind::Error(_) => Place::Value(self.error_value()),
            _ => Place::Value(self.type_as_value(ty, env)),
        })
    }

    /// The parameter of `(name : T) -> U`, and the environment for `U`.
    fn named_parameter(
        &mut self,
        name: Option<ast::Name<'a>>,
        ty: &'a ast::Type<'a>,
        env: Env<'a>,
    ) -> (Binder<'a>, Env<'a>) {
        let mut inner = self.enter_region(env);
        let target = self
            .new_target(name.map_or("", |name| name.text), inner.at(name.map_or(ty.span, |name| name.span)));
        let ty = self.elaborate_type(ty, target, inner);
        if let Some(name) = name {
            inner = self.enter_parameter(false, inner);
            self.add_typed(inner, name, Sort::Bound, ty);
        }
        let variables = self.types.occurring(self.collected(target), ty);
        (Binder { variables, name: name.map(|name| name.text), ty: Some(ty), implicit: false }, inner)
    }

    /// TFUNCTOR, and TPFUNCTOR if `effect` is pure: then the abstract types of the result are lifted
    /// out as functions of the parameter's.
    fn arrow_type(
        &mut self,
        binder: Binder<'a>,
        effect: Effect,
        target: Target<'a>,
        (env, inner): (Env<'a>, Env<'a>),
        rest: Rest<'_, 'a>,
    ) -> Ty<'a> {
        let result = if effect == Effect::Pure {
            let own = self.new_target(target.path, inner.at(target.span));
            let result = rest(self, own, inner);
            for &variable in self.collected(own) {
                let lifted =
                    self.types.lift_variable(variable, binder.variables, self.table[target.collector].region);
                if binder.implicit
                    || !matches!(binder.ty.map(|ty| self.types.follow(ty)), Some(Type::Proxy(_)))
                        && !self.types.is_type_of_type(result)
                {
                    self.types.hide_arguments(lifted, binder.variables.len());
                }
                self.table[target.collector].variables.push(lifted);
            }
            result
        } else {
            self.closing(inner, rest)
        };
        // Making abstract types is impure, whatever else the function does.
        let generative = matches!(self.types.follow(result), Type::Exists(..));
        let ty = self.bind_over(binder, if generative { Effect::IMPURE } else { effect }, result);
        let opens_types = inner.hoist != env.hoist && !self.types.region(inner.hoist).abstracts.is_empty();
        if !binder.variables.is_empty() || opens_types {
            self.types.lower_holes(ty, Level::MAX, env.region);
        }
        if opens_types
            && let Some(&variable) =
                self.types.occurring(&self.types.region(inner.hoist).abstracts, ty).first()
        {
            self.reporter().unfit(Unfit::Escapes(variable), ty, env);
            return ERROR;
        }
        ty
    }

    /// `parameters => rest`, as in the shorthand of figures 7.2 and 7.3.
    pub fn type_function(
        &mut self,
        parameters: &'a [Parameter<'a>],
        bare_is_type: bool,
        target: Target<'a>,
        env: Env<'a>,
        rest: Rest<'_, 'a>,
    ) -> Ty<'a> {
        let Some((first, later)) = parameters.split_first() else { return rest(self, target, env) };
        let bound = self.infer_parameter(first, bare_is_type, false, env);
        let rest: Rest =
            &mut |this, target, env| grow(|| this.type_function(later, bare_is_type, target, env, rest));
        self.arrow_type(bound.binder, Effect::Pure, target, (env, bound.env), rest)
    }

    pub fn specification_type(
        &mut self,
        specification: &'a ast::Specification<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Ty<'a> {
        let bare_is_type =
            matches!(specification.kind, SpecificationKind::Abstract | SpecificationKind::Alias(_));
        self.type_function(specification.parameters, bare_is_type, target, env, &mut |this, target, env| {
            match specification.kind {
                SpecificationKind::Typed(ty) => this.elaborate_type(ty, target, env),
                SpecificationKind::Equal(expr) => this.singleton(expr, env),
                SpecificationKind::Abstract => {
                    let variable = this.new_root(target);
                    this.types.proxy(this.types.info(variable).ty)
                }
                SpecificationKind::Alias(ty) => this.type_as_value(ty, env).ty,
            }
        })
    }

    pub fn alias_type(
        &mut self,
        parameters: &'a [Parameter<'a>],
        body: &'a ast::Type<'a>,
        env: Env<'a>,
    ) -> Ty<'a> {
        let target = self.new_target("", env);
        self.type_function(parameters, true, target, env, &mut |this, _, env| {
            this.type_as_value(body, env).ty
        })
    }

    /// The type of a fully annotated function. Its last explicit arrow has the
    /// effect of its body, which is found when it is needed.
    pub fn header_type(&mut self, id: DefinitionId, value: &'a ast::Value<'a>, env: Env<'a>) -> Ty<'a> {
        let Some(annotation) = value.annotation else { return ERROR };
        let target = self.new_target("", env);
        let ty = self.header_from(id, value.parameters, annotation, target, env);
        if self.collected(target).is_empty() {
            return ty;
        }
        self.report(annotation.span, Error::ImpureBody { implicit: true, cause: None, expectation: None });
        ERROR
    }

    fn header_from(
        &mut self,
        id: DefinitionId,
        parameters: &'a [Parameter<'a>],
        result: &'a ast::Type<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Ty<'a> {
        let Some((first, later)) = parameters.split_first() else {
            return self.elaborate_type(result, target, env);
        };
        let bound = self.infer_parameter(first, false, false, env);
        let is_explicit = |parameter: &Parameter| matches!(parameter, Parameter::Explicit(_));
        let effect = match bound.pattern {
            Some((_, bindings)) if bindings.effect != Effect::Pure => Effect::IMPURE,
            _ if is_explicit(first) && !later.iter().any(is_explicit) => {
                self.types.effects_mut().of_body(id.into())
            }
            _ => Effect::Pure,
        };
        let rest: Rest = &mut |this, target, env| grow(|| this.header_from(id, later, result, target, env));
        self.arrow_type(bound.binder, effect, target, (env, bound.env), rest)
    }
}
