//! Parameters, as functions and function types both have them, and the regions of their bodies.

use r1ml_frontend::ast::{self, Name, Parameter, PatternKind};

use super::matcher::Matcher;
use super::pattern::Bindings;
use super::{Target, Typed};
use crate::Elaborator;
use crate::report::Refutable;
use crate::scope::{DefinitionId, Env, Kind, ScopeKind};
use crate::types::{Effect, Function, Level, Quantifier, Ty, Variable};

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
        self.enter_scope(if later { ScopeKind::LaterParameter } else { ScopeKind::Variables }, env)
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
                let ty = self.proxy(self.info(variable).ty);
                (Some(ty), Some(self.check_pattern(pattern, ty, &mut bindings, inner)))
            }
            (Parameter::Explicit(pattern), _) => {
                let (ty, matcher) = self.infer_pattern(pattern, target, &mut bindings, inner);
                self.lower_holes(ty, Level::MAX, quantified.region);
                self.check_irrefutable(matcher, &bindings, pattern.span, Refutable::Parameter);
                (Some(ty), Some(matcher))
            }
        };
        let roots = self.collected(target);
        let variables = ty.map_or(roots, |ty| self.occurring(roots, ty));
        self.regions[inner.hoist].parameters = variables;
        let implicit = !matches!(parameter, Parameter::Explicit(_));
        let binder = Binder { variables, name: name.map(|name| name.text), ty, implicit };
        BoundParameter { binder, pattern: matcher.map(|matcher| (matcher, bindings)), env: inner }
    }

    pub fn bind_type(&mut self, name: Name<'a>, variable: Variable, env: Env<'a>) -> DefinitionId {
        self.info_mut(variable).name = name.text;
        let ty = self.proxy(self.info(variable).ty);
        self.add_typed(env, name, Kind::Given(self.type_value(ty)), ty)
    }

    /// An implicit module parameter, which is a candidate even if it is not given a name.
    pub fn bind_implicit(&mut self, name: Option<Name<'a>>, ty: Ty<'a>, env: Env<'a>) -> Matcher<'a> {
        let name = name.unwrap_or(Name { text: "", span: env.span });
        let id = self.add_typed(env, name, Kind::Bound, ty);
        self.make_candidate(id);
        self.variable_matcher(self.definitions[id].variable, ty)
    }

    pub fn bind_over(&self, binder: Binder<'a>, effect: Effect, result: Ty<'a>) -> Ty<'a> {
        let Binder { variables, name, implicit, .. } = binder;
        match binder.ty {
            None => self.forall(Quantifier::Implicit, variables, result),
            Some(parameter) => {
                let function = self.function(Function { name, implicit, parameter, effect, result });
                self.forall(Quantifier::Parameter, variables, function)
            }
        }
    }

    /// The second half of ABS: what becomes of the types that a function's body makes. Those that
    /// its result does not mention are dropped (Types rule 7). The others are quantified, unless the
    /// body is pure, when they are all data and are lifted out as functions of its parameters.
    pub fn close_body(&mut self, body: Typed<'a>, inner: Env<'a>, outer: Env<'a>) -> Typed<'a> {
        let region = &self.regions[inner.hoist];
        if region.abstracts.is_empty() && region.data.is_empty() {
            return body;
        }
        let only_data = region.abstracts.is_empty();
        let mut made = region.abstracts.clone();
        made.extend(region.data.iter().map(|&data| self.data[data].current));
        let mentioned = self.occurring(&made, body.ty);
        if !mentioned.is_empty() && only_data && self.is_pure(body.effect) {
            for data in std::mem::take(&mut self.regions[inner.hoist].data) {
                self.lift_data(data, inner.hoist, outer.hoist);
            }
            self.lower_holes(body.ty, Level::MAX, self.regions[inner.hoist].parent.unwrap_or(outer.region));
            return body;
        }
        self.lower_holes(body.ty, Level::MAX, self.regions[inner.hoist].parent.unwrap_or(outer.region));
        let (bound, ty) = self.freshen(mentioned, body.ty, inner.hoist);
        self.name_by_roots(bound, ty);
        let ty = self.exists(bound, ty);
        let packed = self.code(move |this| {
            let value = this.build(body.code);
            this.pack(this.variable_types(mentioned), value, ty)
        });
        Typed { code: self.declaring_types(inner.hoist, packed), ty, ..body }
    }

    /// Names the variables of an existential as a signature would: by the fields that declare them.
    fn name_by_roots(&mut self, variables: &[Variable], ty: Ty<'a>) {
        let mut unnamed: rustc_hash::FxHashSet<Variable> = variables.iter().copied().collect();
        self.each_type_member(ty, &mut |this, path, member| {
            if let Some(variable) =
                member.head_variable().filter(|head| !path.is_empty() && unnamed.remove(head))
            {
                this.info_mut(variable).name =
                    path.iter().fold("", |name, field| this.join_path(name, field.name));
            }
        });
    }

    /// Opens an existential, whose types become abstract types of the enclosing body.
    pub fn open_package(
        &mut self,
        bound: &[Variable],
        body: Ty<'a>,
        name: &'a str,
        env: Env<'a>,
    ) -> (&'a [Variable], Ty<'a>) {
        let (opened, ty) = self.freshen(bound, body, env.hoist);
        for &variable in opened {
            let name = self.join_path(name, self.info(variable).name);
            let info = self.info_mut(variable);
            (info.name, info.span) = (name, env.span);
        }
        self.regions[env.hoist].abstracts.extend(opened);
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
