//! Holes: making them, filling them, and trying something out without keeping what it filled.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use rustc_hash::FxHashSet;

use super::walk::Seen;
use super::{Effect, RegionId, Ty, Type, Variable};
use crate::scope::Env;
use crate::{Elaborator, grow};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Hole(u32);
entity_impl!(Hole);

/// How many definitions are being inferred around a point. A definition generalises the holes
/// whose level is deeper than that of its scope, so those of level 0 are never generalised.
pub type Level = u32;

#[derive(Clone, Copy)]
pub struct HoleState<'a> {
    pub solution: Option<Ty<'a>>,
    pub kind: fc::Kind<'a>,
    pub level: Level,
    pub region: RegionId,
    /// It is the result of a call that cannot return, like `raise`, and no other type mentions it.
    /// Such a hole may take a large type.
    pub any_size: bool,
}

/// Why a type cannot go where it was put.
#[derive(Clone, Copy, Debug)]
pub enum Unfit {
    Cyclic,
    Escapes(Variable),
    Large,
}

struct Adjustment {
    /// The hole being filled, which must not occur and needs a small type.
    filling: Option<Hole>,
    level: Level,
    region: RegionId,
    bound: FxHashSet<Variable>,
    seen: Seen,
}

impl<'a> Elaborator<'a> {
    pub fn new_hole(&mut self, env: Env<'a>) -> Ty<'a> {
        self.hole_at(fc::Kind::TYPE, env.level, env.region)
    }

    pub fn hole_at(&mut self, kind: fc::Kind<'a>, level: Level, region: RegionId) -> Ty<'a> {
        let hole = self.holes.push(HoleState { solution: None, kind, level, region, any_size: false });
        self.ty(Type::Hole(hole))
    }

    /// A hole of the right kind for each variable.
    pub fn holes_for(&mut self, variables: &[Variable], env: Env<'a>) -> &'a [Ty<'a>] {
        let arena = self.arena;
        arena.alloc_slice_fill_iter(
            variables.iter().map(|&variable| self.hole_at(self.info(variable).kind, env.level, env.region)),
        )
    }

    /// UINSTANTIATE: checks for occurrence, scope and size, and brings the holes of `ty` out to this one.
    pub fn fill(&mut self, hole: Hole, ty: Ty<'a>) -> Result<(), Unfit> {
        let HoleState { level, region, .. } = self.holes[hole];
        self.adjust(ty, &mut Adjustment::new(Some(hole), level, region))?;
        self.assign(hole, ty);
        Ok(())
    }

    /// Fills a hole with no checks, and wakes what waits for it.
    pub fn assign(&mut self, hole: Hole, ty: Ty<'a>) {
        let solution = Some(self.traced(ty));
        self.update_hole(hole, HoleState { solution, ..self.holes[hole] });
        self.wake(hole);
    }

    /// Brings the holes of `ty` out to `level` and `region`, where all its variables must be in scope.
    pub fn lower(&mut self, ty: Ty<'a>, level: Level, region: RegionId) -> Result<(), Unfit> {
        self.adjust(ty, &mut Adjustment::new(None, level, region))
    }

    /// As `lower`, for a type whose variables are known to be in scope or are about to be bound.
    pub fn lower_holes(&mut self, ty: Ty<'a>, level: Level, region: RegionId) {
        for hole in self.holes_in(ty) {
            self.lower_hole(hole, level, region);
        }
    }

    /// Runs `attempt`, and then undoes all that it did to holes. It makes no constraints or errors.
    pub fn probe<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, woken) = (self.trail.len(), self.woken.len());
        let outer = std::mem::replace(&mut self.probing, true);
        let result = attempt(self);
        self.probing = outer;
        self.woken.truncate(woken);
        for (hole, state) in self.trail.drain(mark..).rev() {
            self.holes[hole] = state;
        }
        result
    }

    fn update_hole(&mut self, hole: Hole, state: HoleState<'a>) {
        let old = std::mem::replace(&mut self.holes[hole], state);
        if self.probing {
            self.trail.push((hole, old));
        }
    }

    pub fn lower_hole(&mut self, hole: Hole, level: Level, region: RegionId) {
        let old = self.holes[hole];
        let region = self.common_region(old.region, region);
        self.update_hole(hole, HoleState { level: old.level.min(level), region, any_size: false, ..old });
    }

    fn adjust(&mut self, ty: Ty<'a>, to: &mut Adjustment) -> Result<(), Unfit> {
        let ty = self.normalize(ty);
        let small = match *ty {
            Type::Hole(hole) if Some(hole) == to.filling => return Err(Unfit::Cyclic),
            Type::Hole(hole) => {
                self.lower_hole(hole, to.level, to.region);
                return Ok(());
            }
            Type::Variable(variable) => {
                let in_scope = to.bound.contains(&variable) || self.is_visible(variable, to.region);
                return if in_scope { Ok(()) } else { Err(Unfit::Escapes(variable)) };
            }
            Type::Function(function) => {
                !function.implicit && matches!(self.known_effect(function.effect), Effect::Impure(_))
            }
            Type::Forall(..) | Type::Exists(..) | Type::Constructor(..) | Type::Exception(_) => false,
            _ => true,
        };
        if !small && to.filling.is_some() {
            return Err(Unfit::Large);
        }
        if !to.seen.first_visit(ty) {
            return Ok(());
        }
        to.bound.extend(ty.binders());
        grow(|| ty.try_each_part(|part| self.adjust(part, to)))
    }
}

impl Adjustment {
    fn new(filling: Option<Hole>, level: Level, region: RegionId) -> Adjustment {
        Adjustment { filling, level, region, bound: FxHashSet::default(), seen: Seen::default() }
    }
}
