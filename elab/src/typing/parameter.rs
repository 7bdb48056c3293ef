//! Parameters, as functions and function types both have them, and the regions of their bodies.

use r1ml_frontend::ast::{self, Name, Parameter, PatternKind};

use super::matcher::Matcher;
use super::pattern::Bindings;
use crate::Elaborator;
use crate::report::Refutable;
use crate::table::{DefinitionId, Env, ScopeKind, Sort, Target, Typed};
use crate::types::{Bodies, Effect, Function, Level, Quantifier, Ty, Variable};

/// What a parameter puts in front of the type of the rest of its function.
#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub variables: &'a [Variable],
    pub name: Option<&'a str>,
    /// `None` for `'a`, which has no value.
    pub ty: Option<Ty<'a>>,
    pub implicit: bool,
}

pub struct BoundParameter<'a> {
    pub binder: Binder<'a>,
    pub pattern: Option<(Matcher<'a>, Bindings<'a>)>,
    /// For the rest of the function.
    pub env: Env<'a>,
}

impl<'a> Elaborator<'a> {
    /// A region that collects the abstract types made in it.
    pub fn enter_body(&mut self, env: Env<'a>) -> Env<'a> {
        let inner = self.enter_region(env);
        Env { hoist: inner.region, ..inner }
    }

    /// The scope of one parameter. `later` says that it follows another of the same function.
    pub fn enter_parameter(&mut self, later: bool, env: Env<'a>) -> Env<'a> {
        self.table.enter_scope(if later { ScopeKind::LaterParameter } else { ScopeKind::Variables }, env)
    }

    /// Works out a parameter's type from what is written. A bare name is a type if `bare_is_type`.
    pub fn infer_parameter(
        &mut self,
        parameter: &'a Parameter<'a>,
        bare_is_type: bool,
        later: bool,
        env: Env<'a>,
    ) -> BoundParameter<'a> {
        let quantified = self.enter_region(env);
        let body = self.enter_body(quantified);
        let depth = env.depth + u32::from(!matches!(parameter, Parameter::ImplicitType(_)));
        let inner = self.enter_parameter(later, Env { depth, ..body });
        let name = match *parameter {
            Parameter::ImplicitType(name) | Parameter::ImplicitModule(name, _) => Some(name),
            Parameter::Explicit(pattern) => simple_name(pattern),
        };
        let target = self.new_target(name.map_or("", |name| name.text), quantified);
        let mut bindings = Bindings::default();
        let (ty, matcher) = match (*parameter, name) {
            (Parameter::ImplicitType(name), _) => {
                let variable = self.new_root(Target { span: name.span, ..target });
                self.bind_type(name, variable, inner);
                (None, None)
            }
            (Parameter::ImplicitModule(name, annotation), _) => {
                let ty = self.elaborate_type(
                    annotation,
                    target,
                    Env { region: quantified.region, ..env.in_type() },
                );
                (Some(ty), Some(self.bind_implicit(Some(name), ty, inner)))
            }
            (
                Parameter::Explicit(
                    pattern @ ast::Pattern { kind: PatternKind::Bind(_) | PatternKind::Wildcard, .. },
                ),
                _,
            ) if bare_is_type => {
                let variable = self.new_root(Target { span: pattern.span, ..target });
                let ty = self.types.proxy(self.types.info(variable).ty);
                (Some(ty), Some(self.check_pattern(pattern, ty, &mut bindings, inner)))
            }
            (Parameter::Explicit(pattern), _) => {
                let (ty, matcher) = self.infer_pattern(pattern, target, &mut bindings, inner);
                self.types.lower_holes(ty, Level::MAX, quantified.region);
                self.check_irrefutable(matcher, &bindings, pattern.span, Refutable::Parameter);
                (Some(ty), Some(matcher))
            }
        };
        let roots = self.collected(target);
        let variables = ty.map_or(roots, |ty| self.types.occurring(roots, ty));
        self.types.set_parameters(inner.hoist, variables);
        let implicit = !matches!(parameter, Parameter::Explicit(_));
        let binder = Binder { variables, name: name.map(|name| name.text), ty, implicit };
        BoundParameter { binder, pattern: matcher.map(|matcher| (matcher, bindings)), env: inner }
    }

    pub fn bind_type(&mut self, name: Name<'a>, variable: Variable, env: Env<'a>) -> DefinitionId {
        self.types.rename(variable, name.text);
        let ty = self.types.proxy(self.types.info(variable).ty);
        self.add_typed(env, name, Sort::Given(self.recipes.type_value(ty)), ty)
    }

    /// An implicit module parameter, which is a candidate even if it is not given a name.
    pub fn bind_implicit(&mut self, name: Option<Name<'a>>, ty: Ty<'a>, env: Env<'a>) -> Matcher<'a> {
        let name = name.unwrap_or(Name { text: "", span: env.span });
        let id = self.add_typed(env, name, Sort::Bound, ty);
        self.make_candidate(id);
        self.variable_matcher(self.table[id].variable, ty)
    }

    pub fn bind_over(&self, binder: Binder<'a>, effect: Effect, result: Ty<'a>) -> Ty<'a> {
        let Binder { variables, name, implicit, .. } = binder;
        match binder.ty {
            None => self.types.forall(Quantifier::Implicit, variables, result),
            Some(parameter) => {
                let function = self.types.function(Function { name, implicit, parameter, effect, result });
                self.types.forall(Quantifier::Parameter, variables, function)
            }
        }
    }

    /// The second half of ABS: what becomes of the types that a function's body makes. Those that
    /// its result does not mention are dropped. The others are quantified, unless the
    /// body is pure, when they are all data and are lifted out as functions of its parameters.
    #[inline(never)]
    pub fn close_body(&mut self, body: Typed<'a>, inner: Env<'a>, outer: Env<'a>) -> Typed<'a> {
        let region = self.types.region(inner.hoist);
        if region.abstracts.is_empty() && region.data.is_empty() {
            return body;
        }
        let only_data = region.abstracts.is_empty();
        let mut made = region.abstracts.clone();
        made.extend(region.data.iter().map(|&data| self.types.nominal(data).current));
        let mentioned = self.types.occurring(&made, body.ty);
        if !mentioned.is_empty() && only_data && self.is_pure(body.effect) {
            self.types.lift_all_data(inner.hoist, outer.hoist);
            self.types.lower_holes(
                body.ty,
                Level::MAX,
                self.types.region(inner.hoist).parent.unwrap_or(outer.region),
            );
            return body;
        }
        self.types.lower_holes(
            body.ty,
            Level::MAX,
            self.types.region(inner.hoist).parent.unwrap_or(outer.region),
        );
        let (bound, ty) = self.types.freshen(mentioned, body.ty, inner.hoist);
        self.name_by_roots(bound, ty);
        let ty = self.types.exists(bound, ty);
        let packed = self.recipes.code(move |this| {
            let value = this.build(body.code);
            this.pack(this.types.variable_types(mentioned), value, ty)
        });
        Typed { code: self.recipes.declaring_types(&self.types, inner.hoist, packed), ty, ..body }
    }

    /// Names the variables of an existential as a signature would: by the fields that declare them.
    fn name_by_roots(&mut self, variables: &[Variable], ty: Ty<'a>) {
        let mut unnamed: rustc_hash::FxHashSet<Variable> = variables.iter().copied().collect();
        let mut names = Vec::new();
        self.types.each_type_member(ty, &mut |path, member| {
            if let Some(variable) =
                member.head_variable().filter(|head| !path.is_empty() && unnamed.remove(head))
            {
                names.push((
                    variable,
                    path.iter().fold("", |name, field| self.table.join_path(name, field.name)),
                ));
            }
        });
        names.into_iter().for_each(|(variable, name)| self.types.rename(variable, name));
    }

    /// Opens an existential, whose types become abstract types of the enclosing body.
    pub fn open_package(
        &mut self,
        bound: &[Variable],
        body: Ty<'a>,
        name: &'a str,
        env: Env<'a>,
    ) -> (&'a [Variable], Ty<'a>) {
        let (opened, ty) = self.types.freshen(bound, body, env.hoist);
        for &variable in opened {
            let name = self.table.join_path(name, self.types.info(variable).name);
            self.types.rename(variable, name);
            self.types.locate(variable, env.span);
        }
        self.types.add_abstracts(env.hoist, opened);
        (opened, ty)
    }
}

pub fn simple_name<'a>(pattern: &ast::Pattern<'a>) -> Option<Name<'a>> {
    match pattern.kind {
        PatternKind::Bind(name) => Some(name),
        PatternKind::Annotated(&ast::Pattern { kind: PatternKind::Bind(name), .. }, _) => Some(name),
        _ => None,
    }
}
