//! Finding the routes through a member's type.

use rustc_hash::FxHashSet;

use super::Interface;
use super::routes::{Hop, Route};
use super::scopes::MemberId;
use crate::grow;
use crate::types::{Field, Quantifier, Ty, Type, Types, Variable, address};

impl<'a> Interface<'_, 'a> {
    /// With `seen`, a module that has several names is entered by the first alone.
    pub(super) fn find_routes(
        &mut self,
        member: MemberId,
        seen: Option<&mut FxHashSet<usize>>,
        routes: &mut Vec<Route<'a>>,
    ) {
        let found = self.routes_in(member, self.members[member].field.ty, seen);
        self.members[member].has_routes = !found.is_empty();
        routes.extend(found);
    }

    pub(super) fn routes_in(
        &mut self,
        member: MemberId,
        ty: Ty<'a>,
        seen: Option<&mut FxHashSet<usize>>,
    ) -> Vec<Route<'a>> {
        let (types, barren) = (self.types, &mut self.barren);
        let mut survey =
            Survey { types, barren, seen, member, steps: Vec::new(), variables: &[], routes: Vec::new() };
        survey.visit(ty);
        survey.routes
    }
}

struct Survey<'s, 'a> {
    types: &'s Types<'a>,
    barren: &'s mut FxHashSet<usize>,
    seen: Option<&'s mut FxHashSet<usize>>,
    member: MemberId,
    steps: Vec<(Ty<'a>, Hop<'a>)>,
    /// Those that the steps bind.
    variables: &'a [Variable],
    routes: Vec<Route<'a>>,
}

impl<'a> Survey<'_, 'a> {
    /// Says whether there may be a route through `ty`.
    fn visit(&mut self, ty: Ty<'a>) -> bool {
        let ty = self.types.normalize(ty);
        if self.barren.contains(&address(ty)) {
            return false;
        }
        if let (Type::Record(_) | Type::Tuple(_), Some(seen)) = (ty, &mut self.seen)
            && !seen.insert(address(ty))
        {
            return true;
        }
        let (variables, function) = match *ty {
            Type::Forall(Quantifier::Parameter, variables, function) => {
                (variables, self.types.follow(function))
            }
            _ => (&[][..], ty),
        };
        let mut next = Vec::new();
        match *function {
            Type::Proxy(target) => return self.arrive(self.types.normalize(target)),
            Type::Constructor(..) | Type::Exception(_) => return self.arrive(ty),
            Type::Record(fields) => {
                next.extend(in_written_order(fields).into_iter().map(|field| (Hop::Field(field), field.ty)))
            }
            Type::Tuple(parts) => next
                .extend(parts.iter().enumerate().map(|(index, &part)| (Hop::Part(index, parts.len()), part))),
            Type::Forall(_, variables, body) => next.push((Hop::Instantiate(variables), body)),
            Type::Function(function) if self.types.effects().looks_pure(function.effect) => {
                next.push((Hop::Apply(variables, function), function.result))
            }
            _ => return false,
        }
        let (mut found, outer) = (false, self.variables);
        if !ty.binders().is_empty() {
            self.variables = self.types.arena().alloc_slice_copy(&[outer, ty.binders()].concat());
        }
        for (step, inner) in next {
            self.steps.push((ty, step));
            found |= grow(|| self.visit(inner));
            self.steps.pop();
        }
        self.variables = outer;
        if !found {
            self.barren.insert(address(ty));
        }
        found
    }

    fn arrive(&mut self, target: Ty<'a>) -> bool {
        let steps = self.types.arena().alloc_slice_copy(&self.steps);
        self.routes.push(Route { member: self.member, steps, variables: self.variables, target });
        true
    }
}

pub(super) fn in_written_order<'a>(fields: &'a [Field<'a>]) -> Vec<&'a Field<'a>> {
    let mut fields: Vec<_> = fields.iter().collect();
    fields.sort_by_key(|field| field.span);
    fields
}
