//! Normalisation (section 7.3.2): β-reduction, and reading through the axioms in scope.
//!
//! The two are kept apart, since a hole must be filled with a type as it stands, or a
//! representation would leak. No evidence is made here: see `output/evidence.rs`.

use cranelift_entity::entity_impl;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ERROR, Ty, Type, Variable};
use crate::Elaborator;

/// How many unfoldings may nest, besides two for each axiom. A type constructor can need several.
const SPARE_UNFOLDINGS: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SealingId(u32);
entity_impl!(SealingId);

/// The axioms that one sealing brings into scope, on top of those around it.
pub struct Sealing<'a> {
    pub parent: Option<SealingId>,
    pub roots: &'a [Variable],
    /// Each starts as a hole.
    pub implementations: FxHashMap<Variable, Ty<'a>>,
}

impl<'a> Elaborator<'a> {
    /// Looks through filled holes and linked variables.
    pub fn follow(&self, mut ty: Ty<'a>) -> Ty<'a> {
        loop {
            let next = match *ty {
                Type::Hole(hole) => self.holes[hole].solution,
                Type::Variable(variable) => self.info(variable).link,
                _ => None,
            };
            match next {
                Some(next) => ty = next,
                None => return ty,
            }
        }
    }

    /// RAPP, RAβ, RARIGID and RAAPP: the head normal form, without axioms.
    pub fn normalize(&mut self, ty: Ty<'a>) -> Ty<'a> {
        let mut ty = self.follow_and_shorten(ty);
        while let Type::Apply(head, arguments) = *ty {
            let reduced = match *self.follow(head) {
                Type::Error => ERROR,
                Type::Apply(inner, first) => self.applied(inner, &[first, arguments].concat()),
                Type::Lambda(variables, body) => self.reduce(variables, body, arguments),
                _ if std::ptr::eq(self.follow(head), head) => break,
                _ => self.ty(Type::Apply(self.follow(head), arguments)),
            };
            ty = self.follow(reduced);
        }
        ty
    }

    /// Keeps chains of holes short, so that following them stays cheap.
    fn follow_and_shorten(&mut self, mut ty: Ty<'a>) -> Ty<'a> {
        let end = self.follow(ty);
        while let Type::Hole(hole) = *ty
            && !self.probing
            && let Some(solution) = &mut self.holes[hole].solution
        {
            ty = std::mem::replace(solution, end);
        }
        end
    }

    fn reduce(&mut self, variables: &'a [Variable], body: Ty<'a>, arguments: &[Ty<'a>]) -> Ty<'a> {
        let supplied = variables.len().min(arguments.len());
        if supplied == variables.len() {
            let body = self.substitute(body, variables, arguments);
            return self.applied(body, &arguments[supplied..]);
        }
        let rest = self.copy_variables(&variables[supplied..], self.info(variables[0]).region);
        let body = self.substitute(body, variables, &[arguments, self.variable_types(rest)].concat());
        self.ty(Type::Lambda(rest, body))
    }

    pub fn axiom(&self, variable: Variable, mut sealing: Option<SealingId>) -> Option<Ty<'a>> {
        if !self.info(variable).implemented {
            return None;
        }
        loop {
            let current = &self.sealings[sealing?];
            if let Some(implementation) = current.implementations.get(&variable) {
                return Some(implementation);
            }
            sealing = current.parent;
        }
    }

    /// RAXIOM, once, on a type in head normal form.
    pub fn unfold(&mut self, ty: Ty<'a>, sealing: Option<SealingId>) -> Option<Ty<'a>> {
        let implementation = self.axiom(ty.head_variable()?, sealing)?;
        Some(self.normalize(self.applied(implementation, ty.spine().1)))
    }

    /// More unfoldings than this, one inside another, are taken for a cycle.
    pub fn unfolding_limit(&self) -> usize {
        SPARE_UNFOLDINGS + 2 * self.axiom_count
    }

    /// The head normal form with axioms, or `None` if there is none.
    pub fn try_reveal(&mut self, ty: Ty<'a>, sealing: Option<SealingId>) -> Option<Ty<'a>> {
        let mut ty = self.normalize(ty);
        for _ in 0..self.unfolding_limit() {
            match self.unfold(ty, sealing) {
                Some(unfolded) => ty = unfolded,
                None => return Some(ty),
            }
        }
        None
    }

    /// A cycle is reported by the sealing that makes it, so here it is just an error type.
    pub fn reveal(&mut self, ty: Ty<'a>, sealing: Option<SealingId>) -> Ty<'a> {
        self.try_reveal(ty, sealing).unwrap_or(ERROR)
    }

    /// Whether two uses of `variable` must be compared by their arguments: it has no axiom, or its
    /// implementation is not known yet, or that contains the variable itself.
    pub fn is_opaque(&mut self, variable: Variable, sealing: Option<SealingId>) -> bool {
        let Some(implementation) = self.axiom(variable, sealing) else { return true };
        self.normalize(implementation).head_hole().is_some() || self.is_recursive(variable, sealing)
    }

    /// Whether unfolding `variable` leads to a type that contains it.
    pub fn is_recursive(&mut self, variable: Variable, sealing: Option<SealingId>) -> bool {
        let (mut work, mut reached) = (Vec::from_iter(self.axiom(variable, sealing)), FxHashSet::default());
        while let Some(ty) = work.pop() {
            let mut found = Vec::new();
            self.walk(ty, &mut |part| {
                found.extend(part.head_variable().filter(|&head| reached.insert(head)))
            });
            work.extend(found.into_iter().filter_map(|head| self.axiom(head, sealing)));
        }
        reached.contains(&variable)
    }
}
