//! The arguments of a route. Only their types are known, and any value of those types gives the same result.

use super::instance::{Found, fits, instance};
use super::naming::{Effort, Path};
use super::routes::{Hop, Route};
use super::scopes::{MemberId, Usage};
use super::{Interface, Position, Written};
use crate::grow;
use crate::report::printer::Precedence;
use crate::table::Progress;
use crate::types::{Field, Function, Ty, Type, Variable, address, find_field};

/// What lies on a route to a type, and may be an argument.
#[derive(Clone, Copy)]
pub struct Module<'a> {
    route: Route<'a>,
    /// Where its own path starts, and how many of the route's steps that takes.
    member: MemberId,
    length: usize,
    ty: Ty<'a>,
}

impl<'a> Interface<'_, 'a> {
    pub(super) fn with_arguments(
        &mut self,
        head: &str,
        arguments: &[Ty<'a>],
        at: Position,
    ) -> Written<'a, String> {
        let mut text = head.to_owned();
        for argument in arguments {
            text += " ";
            text += &self.ty(argument, at.exact())?.at(Precedence::Atom);
        }
        Ok(text)
    }

    /// An argument for a function with these variables, as an atom of a type or of an expression.
    pub(super) fn argument(
        &mut self,
        (variables, function): (&[Variable], &Function<'a>),
        found: &Found<'a>,
        is_expression: bool,
        path: &mut Path,
        at: Position,
        effort: Effort,
    ) -> Option<String> {
        let at = at.exact();
        if let Type::Proxy(named) = *self.types.follow(function.parameter) {
            let text = self.ty(found.apply(self.types, named), at).ok()?;
            return Some(if is_expression {
                format!("(type {})", text.text)
            } else {
                text.at(Precedence::Atom)
            });
        }
        let expected = found.apply(self.types, function.parameter);
        if let Some(module) =
            grow(|| self.module(variables, function.parameter, found, expected, is_expression, at))
        {
            return Some(module);
        }
        if effort < Effort::Definitions {
            return None;
        }
        let (name, definition) = self.made_up(function.name, expected, path, at)?;
        path.definitions.push(definition);
        Some(name.into())
    }

    /// A module in scope that has the type `expected`. It is found by a type that it must have as a member.
    fn module(
        &mut self,
        variables: &[Variable],
        parameter: Ty<'a>,
        found: &Found<'a>,
        expected: Ty<'a>,
        is_expression: bool,
        at: Position,
    ) -> Option<String> {
        let members = self.routes_in(MemberId::from_u32(0), parameter, None);
        let is_root =
            |route: &Route| route.target.head_variable().is_some_and(|head| variables.contains(&head));
        let root = members.into_iter().find(is_root)?;
        let ty = found.apply(self.types, root.target);
        if let [(_, Hop::Apply(..)), ..] = root.steps
            && let Some(name) = self.built_in_constructor(ty, expected, at).filter(|_| !is_expression)
        {
            return Some(name);
        }
        let candidates = self.candidates(ty, at.scope).into_iter().flatten();
        let modules: Vec<_> = candidates.map(|routes| self.modules_among(routes, root, parameter)).collect();
        for &Module { route, member, length, ty: actual } in modules.into_iter().flatten() {
            let Some(mut own) = instance(self.types, route.variables, route.target, ty) else { continue };
            let (steps, rest) = route.steps.split_at(length);
            for (_, step) in rest {
                if let Hop::Apply(variables, _) | Hop::Instantiate(variables) = step {
                    variables.iter().for_each(|variable| _ = own.0.remove(variable));
                }
            }
            let actual = own.apply(self.types, actual);
            // What is written from inside a functor cannot use the functor's types.
            let is_early = self.open_functors > 0
                && matches!(self.members[member].progress, Progress::Fresh)
                && !self.types.is_type_of_type(actual);
            let is_path = steps.iter().all(|(_, step)| matches!(step, Hop::Field(_)));
            let usage = if is_expression { Usage::Expression } else { Usage::Type };
            if !is_early
                && (is_path || !is_expression)
                && fits(self.types, &self.weakened, actual, expected)
                && let Some(path) = self.path(member, steps, &own, usage, at, Effort::Modules)
                // Writing the module may have left something out of it.
                && fits(self.types, &self.weakened, actual, expected)
            {
                return Some(path.text.at(Precedence::Atom));
            }
        }
        None
    }

    /// `list`, for `fun a => list a`.
    fn built_in_constructor(&mut self, ty: Ty<'a>, expected: Ty<'a>, at: Position) -> Option<String> {
        let (_, variables, &Type::Function(function)) = self.types.leading_quantifiers(expected) else {
            return None;
        };
        let (&[argument], &[variable]) = (ty.spine().1, &variables[..]) else { return None };
        let is_proxy = |ty| matches!(self.types.follow(ty), Type::Proxy(_));
        (is_proxy(function.parameter)
            && is_proxy(function.result)
            && self.types.as_variable(argument) == Some(variable))
        .then(|| self.built_in_head(ty, at))?
    }

    /// Those of `routes` that end in a module with the fields of `parameter`, at its type `root`.
    fn modules_among(
        &mut self,
        routes: &'a [Route<'a>],
        root: Route<'a>,
        parameter: Ty<'a>,
    ) -> &'a [Module<'a>] {
        let key = (routes.as_ptr() as usize, routes.len(), address(parameter));
        if let Some(modules) = self.modules.get(&key) {
            return modules;
        }
        let modules = routes.iter().filter_map(|&route| {
            let (member, length) = self.module_of(route, root)?;
            let step = route.steps.get(length).filter(|_| member == route.member);
            let ty = step.map_or(self.members[member].field.ty, |step| step.0);
            let has_fields = match (*self.types.follow(ty), *self.types.follow(parameter)) {
                (Type::Record(own), Type::Record(wanted)) => {
                    wanted.iter().all(|field| find_field(own, field.name).is_some())
                }
                _ => true,
            };
            has_fields.then_some(Module { route, member, length, ty })
        });
        let modules = &*self.types.arena().alloc_slice_copy(&modules.collect::<Vec<_>>());
        self.modules.insert(key, modules);
        modules
    }

    /// If `route` ends as `inner` does: where the rest of it starts, and how many steps that takes.
    fn module_of(&self, route: Route<'a>, inner: Route<'a>) -> Option<(MemberId, usize)> {
        let (mut member, mut length) = (route.member, route.steps.len());
        for &(_, step) in inner.steps.iter().rev() {
            match (route.steps[..length].last().map(|last| last.1), step) {
                (None, Hop::Field(field)) if self.members[member].field.name == field.name => {
                    member = self.owner_of(member)?
                }
                (Some(Hop::Field(own)), Hop::Field(field)) if own.name == field.name => length -= 1,
                (Some(Hop::Apply(..)), Hop::Apply(..))
                | (Some(Hop::Part(..)), Hop::Part(..))
                | (Some(Hop::Instantiate(_)), Hop::Instantiate(_)) => length -= 1,
                _ => return None,
            }
        }
        Some((member, length))
    }

    /// A name of the type `expected`, and its definition. A type is never evaluated, so `fail` will do.
    fn made_up(
        &mut self,
        wish: Option<&'a str>,
        expected: Ty<'a>,
        path: &mut Path,
        at: Position,
    ) -> Option<(&'a str, String)> {
        let name = self.local_name(wish.unwrap_or("x"), path, at);
        let definition = match expected {
            Type::Tuple([]) => format!("{name} = ()"),
            _ if self.is_type_constructor(expected) => {
                let (parameters, named, inside) = self.type_parameters(expected, at).ok()?;
                format!("type {name}{parameters} = {}", self.ty(named, inside).ok()?.text)
            }
            _ => {
                let text = self.ty(expected, at).ok()?.text;
                let is_type = |field: &Field<'a>| {
                    !field.implicit && matches!(self.types.follow(field.ty), Type::Proxy(_))
                };
                // A signature that only says what its types are is also a record that has them.
                if matches!(expected, Type::Record(fields) if fields.iter().all(is_type))
                    && text.starts_with('{')
                {
                    format!("{name} = {text}")
                } else {
                    format!(
                        "{name} : {text} = {} \"any\"",
                        self.library_name("fail", Usage::Expression, at.scope)?
                    )
                }
            }
        };
        Some((name, definition))
    }
}
