//! Choosing a route to a type or a constructor, and writing it.

use super::instance::{Found, field_address, instance};
use super::routes::{Hop, Route, head_of};
use super::scopes::{LIBRARY, MemberId, ScopeId, Usage};
use super::{Interface, Nameless, Position, Text, Written};
use crate::report::printer::Precedence;
use crate::types::{Quantifier, Ty, Type, UNIT, address};

/// What a route may need, from the most readable to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    Plain,
    /// Modules that are in scope, as arguments.
    Modules,
    /// A `let`, to rename what is hidden or to make up an argument.
    Definitions,
}

/// A route that is being written.
pub(super) struct Path {
    pub text: Text,
    /// Those of the `let` that it needs.
    pub definitions: Vec<String>,
    names: Vec<String>,
}

impl<'a> Interface<'_, 'a> {
    /// A variable or a built-in type, with its arguments.
    pub(super) fn application(&mut self, ty: Ty<'a>, at: Position) -> Written<'a> {
        let key = (at.scope, address(ty));
        if !self.current.unreachable.contains(&key) {
            if let Some(text) = self.built_in(ty, at)? {
                return Ok(text);
            }
            if let Some(text) = self.by_namesake(ty, at).or_else(|| self.by_route(ty, at, false)) {
                return Ok(text);
            }
            self.current.unreachable.insert(key);
        }
        self.blank(ty)
    }

    /// The library need not have elaborated its names for these.
    fn built_in(&mut self, ty: Ty<'a>, at: Position) -> Written<'a, Option<Text>> {
        let Some(name) = self.built_in_head(ty, at) else { return Ok(None) };
        let arguments = ty.spine().1;
        let text = self.with_arguments(&name, arguments, at)?;
        Ok(Some(Text::new(
            text,
            if arguments.is_empty() { Precedence::Atom } else { Precedence::Application },
        )))
    }

    /// How the head of a built-in type is written here.
    pub(super) fn built_in_head(&mut self, ty: Ty<'a>, at: Position) -> Option<String> {
        let name = match ty.spine().0 {
            Type::Builtin(builtin) => builtin.name(),
            _ => self.types.list_element(ty).map(|_| "list")?,
        };
        self.library_name(name, Usage::Type, at.scope)
    }

    pub(super) fn library_name(&mut self, name: &str, usage: Usage, scope: ScopeId) -> Option<String> {
        let member = *self.scopes[LIBRARY].names.get(name)?;
        self.spell(member, usage, scope).or_else(|| self.spell_hidden(member, scope).map(str::to_owned))
    }

    /// `_`, if matching will find the type again.
    pub(super) fn blank(&mut self, ty: Ty<'a>) -> Written<'a> {
        let name = match *ty.spine().0 {
            Type::Variable(head) => self.types.info(head).name,
            Type::Builtin(builtin) => builtin.name(),
            _ => "_",
        };
        if !self.is_small(ty) || !self.is_closed(ty) {
            return Err(Nameless(name));
        }
        self.current.blanks.push(name);
        Ok(Text::atom("_"))
    }

    pub(super) fn is_small(&self, ty: Ty<'a>) -> bool {
        let mut is_small = true;
        self.types.walk(ty, &mut |part| {
            is_small &= match part {
                Type::Forall(..) | Type::Exists(..) | Type::Constructor(..) | Type::Exception(_) => false,
                Type::Function(function) => !self.types.effects().looks_pure(function.effect),
                _ => true,
            }
        });
        is_small
    }

    fn is_closed(&self, ty: Ty<'a>) -> bool {
        let (mut is_closed, mut own) = (true, Vec::new());
        self.types.walk(ty, &mut |part| {
            own.extend_from_slice(part.binders());
            is_closed &=
                !matches!(part, Type::Variable(used) if self.bound.contains(used) && !own.contains(used));
        });
        is_closed
    }

    /// In `{type t = M.t; zero : t}`, the nearer name is the better.
    fn by_namesake(&mut self, ty: Ty<'a>, at: Position) -> Option<Text> {
        let head = head_of(self.types, ty)?;
        self.scopes_with(head, at.scope).into_iter().rev().find_map(|scope| {
            let route = self.scopes[scope].routes[&head].own?;
            let found = instance(self.types, route.variables, route.target, ty)?;
            self.follow(route, &found, at, Effort::Plain)
        })
    }

    /// A definition uses only the routes that rank before its own, so that the best of them declares the type.
    pub(super) fn by_route(&mut self, ty: Ty<'a>, at: Position, is_definition: bool) -> Option<Text> {
        let candidates = self.candidates(ty, at.scope);
        for effort in [Effort::Plain, Effort::Definitions] {
            for routes in &candidates {
                for &route in routes.iter().copied().flatten() {
                    let Some(found) = instance(self.types, route.variables, route.target, ty) else {
                        continue;
                    };
                    if is_definition && self.members[route.member].progress.is_active() {
                        break;
                    }
                    if let Some(text) = self.follow(route, &found, at, effort) {
                        return Some(text);
                    }
                }
            }
        }
        None
    }

    /// The path of a constructor, which `(= E)` takes as it is.
    pub(super) fn constructor_path(&mut self, ty: Ty<'a>, at: Position) -> Option<String> {
        for &route in self.candidates(ty, at.scope).into_iter().flatten().flatten() {
            if route.steps.iter().all(|(_, step)| matches!(step, Hop::Field(_)))
                && instance(self.types, &[], route.target, ty).is_some()
                && !self.weakens(route.member, route.steps)
                && let Some(path) = self.path(
                    route.member,
                    route.steps,
                    &Found::default(),
                    Usage::Expression,
                    at,
                    Effort::Definitions,
                )
            {
                return Some(path.text.text);
            }
        }
        None
    }

    pub(super) fn follow(
        &mut self,
        route: Route<'a>,
        found: &Found<'a>,
        at: Position,
        effort: Effort,
    ) -> Option<Text> {
        if effort == Effort::Plain && !route.is_plain(self.types) {
            return None;
        }
        let path = self.path(route.member, route.steps, found, Usage::Type, at, effort)?;
        Some(path.text.after_let(&path.definitions))
    }

    fn weakens(&self, member: MemberId, steps: &[(Ty<'a>, Hop<'a>)]) -> bool {
        let is_weakened = |field| self.weakened.contains(&field_address(field));
        is_weakened(self.members[member].field)
            || steps.iter().any(|(_, step)| matches!(*step, Hop::Field(field) if is_weakened(field)))
    }

    pub(super) fn path(
        &mut self,
        member: MemberId,
        steps: &[(Ty<'a>, Hop<'a>)],
        found: &Found<'a>,
        usage: Usage,
        at: Position,
        effort: Effort,
    ) -> Option<Path> {
        let mut found = Found(found.0.clone());
        self.check_determined(steps, &mut found)?;
        if !self.demand(member) || self.weakens(member, steps) {
            return None;
        }
        let usage = match steps.iter().find(|(_, step)| !matches!(step, Hop::Instantiate(_))) {
            Some((_, Hop::Field(_))) => Usage::Module,
            // Any of these may come to stand in a definition.
            _ if steps.iter().any(|(_, step)| is_defined(step)) => Usage::Expression,
            _ => usage,
        };
        let start = match self.spell(member, usage, at.scope) {
            Some(start) => start,
            None if effort == Effort::Definitions => self.spell_hidden(member, at.scope)?.into(),
            None => return None,
        };
        let mut path = Path { text: Text::atom(start), definitions: Vec::new(), names: Vec::new() };
        for (index, &(_, step)) in steps.iter().enumerate() {
            if is_defined(&step) && effort < Effort::Definitions {
                return None;
            }
            let is_expression = steps[index..].iter().any(|(_, step)| is_defined(step));
            let before = std::mem::replace(&mut path.text, Text::atom(""));
            path.text = match step {
                Hop::Instantiate(_) => before,
                Hop::Field(field) => Text::atom(format!("{}.{}", before.at(Precedence::Atom), field.name)),
                Hop::Part(index, count) => {
                    let name = self.local_name("part", &mut path, at);
                    let parts: Vec<_> =
                        (0..count).map(|part| if part == index { name } else { "_" }).collect();
                    path.definitions.push(format!("({}) = {}", parts.join(", "), before.text));
                    Text::atom(name)
                }
                Hop::Apply(variables, function) => {
                    let argument =
                        self.argument((variables, function), &found, is_expression, &mut path, at, effort)?;
                    if function.implicit {
                        let name = self.local_name("Applied", &mut path, at);
                        path.definitions.push(format!("{name} = {} '({argument})", before.text));
                        Text::atom(name)
                    } else {
                        Text::new(format!("{} {argument}", before.text), Precedence::Application)
                    }
                }
            };
        }
        Some(path)
    }

    /// Whether the arguments are known, and the checker will find the implicit ones.
    fn check_determined(&self, steps: &[(Ty<'a>, Hop<'a>)], found: &mut Found<'a>) -> Option<()> {
        for &(ty, step) in steps {
            match (step, *ty) {
                (Hop::Apply(variables, _), _) => {
                    variables.iter().all(|variable| found.0.contains_key(variable)).then_some(())?
                }
                (Hop::Instantiate(variables), Type::Forall(Quantifier::Implicit, ..)) => {
                    for variable in variables {
                        let solution = *found.0.entry(*variable).or_insert(UNIT);
                        let is_passed = steps.iter().any(|(_, step)| {
                            matches!(step, Hop::Apply(_, function) if !self.types.occurring(&[*variable], function.parameter).is_empty())
                        });
                        (is_passed || self.is_closed(solution)).then_some(())?;
                    }
                }
                _ => {}
            }
        }
        Some(())
    }

    /// A name for the `let` of a path, which hides nothing.
    pub(super) fn local_name(&mut self, wish: &'a str, path: &mut Path, at: Position) -> &'a str {
        // Primes are for the second names of hidden members, which no scope lists.
        let wish = wish.split('\'').next().unwrap_or(wish);
        let (mut name, mut number) = (wish, 1);
        while path.names.iter().any(|other| other == name)
            || self.meaning(name, Usage::Expression, at.scope).is_some()
        {
            number += 1;
            name = self.types.arena().alloc_str(&format!("{wish}{number}"));
        }
        path.names.push(name.into());
        name
    }
}

/// Whether the syntax of types lacks the step, so that a `let` has to take it.
fn is_defined(step: &Hop<'_>) -> bool {
    matches!(step, Hop::Part(..)) || matches!(step, Hop::Apply(_, function) if function.implicit)
}
