//! Holes: making them, filling them, and snapshots, which undo what was filled.

use std::cell::Cell;

use cranelift_entity::{PrimaryMap, entity_impl};
use r1ml_fc as fc;
use rustc_hash::FxHashSet;

use super::walk::Seen;
use super::{Context, ERROR, Effect, Field, RegionId, Ty, Type, Types, Variable};
use crate::grow;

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

#[derive(Default)]
pub(super) struct Holes<'a> {
    states: PrimaryMap<Hole, Cell<HoleState<'a>>>,
    /// Those that have been filled since `take_filled`.
    filled: Vec<Hole>,
    /// What the open snapshots must put back.
    trail: Vec<(Hole, HoleState<'a>)>,
    open_snapshots: usize,
}

/// The state of all holes at one moment.
#[must_use]
pub struct Snapshot {
    trail: usize,
    filled: usize,
}

struct Adjustment {
    /// The hole being filled, which must not occur and needs a small type.
    filling: Option<Hole>,
    level: Level,
    region: RegionId,
    bound: FxHashSet<Variable>,
    seen: Seen,
}

impl<'a> Types<'a> {
    #[inline]
    pub fn hole(&self, hole: Hole) -> HoleState<'a> {
        self.holes.states[hole].get()
    }

    pub fn new_hole(&mut self, context: impl Into<Context>) -> Ty<'a> {
        let Context { level, region, .. } = context.into();
        self.hole_at(fc::Kind::TYPE, level, region)
    }

    pub fn hole_at(&mut self, kind: fc::Kind<'a>, level: Level, region: RegionId) -> Ty<'a> {
        let state = HoleState { solution: None, kind, level, region, any_size: false };
        let hole = self.holes.states.push(Cell::new(state));
        self.ty(Type::Hole(hole))
    }

    /// A hole of the right kind for each variable.
    pub fn holes_for(&mut self, variables: &[Variable], context: impl Into<Context>) -> &'a [Ty<'a>] {
        let (arena, Context { level, region, .. }) = (self.arena, context.into());
        arena.alloc_slice_fill_iter(
            variables.iter().map(|&variable| self.hole_at(self.info(variable).kind, level, region)),
        )
    }

    /// UINSTANTIATE: checks for occurrence, scope and size, and brings the holes of `ty` out to this one.
    pub fn fill(&mut self, hole: Hole, ty: Ty<'a>) -> Result<(), Unfit> {
        let HoleState { level, region, .. } = self.hole(hole);
        self.adjust(ty, &mut Adjustment::new(Some(hole), level, region))?;
        self.assign(hole, ty);
        Ok(())
    }

    /// Fills a hole with no checks.
    pub fn assign(&mut self, hole: Hole, ty: Ty<'a>) {
        self.update_hole(hole, HoleState { solution: Some(ty), ..self.hole(hole) });
        self.holes.filled.push(hole);
    }

    /// Fills the holes of a type with errors, so that nothing more is reported of them.
    pub fn spoil_holes(&mut self, ty: Ty<'a>) {
        self.holes_in(ty).into_iter().for_each(|hole| self.assign(hole, ERROR));
    }

    /// The holes that have been filled since the last call.
    pub fn take_filled(&mut self) -> impl Iterator<Item = Hole> {
        debug_assert!(!self.is_in_snapshot(), "what a snapshot fills wakes nothing");
        self.holes.filled.drain(..)
    }

    /// Lets a new hole take a large type.
    pub(super) fn allow_any_size(&mut self, hole: Hole) {
        self.update_hole(hole, HoleState { any_size: true, ..self.hole(hole) });
    }

    /// Articulation (figure 7.20): gives a hole the outer form of `template`, with holes inside.
    /// An arrow is always impure, and a record takes the template's labels.
    pub fn articulate(&mut self, hole: Hole, template: Ty<'a>) {
        let HoleState { level, region, .. } = self.hole(hole);
        let arena = self.arena;
        let mut part = || self.hole_at(fc::Kind::TYPE, level, region);
        let ty = match *template {
            Type::Tuple(parts) => Type::Tuple(arena.alloc_slice_fill_with(parts.len(), |_| part())),
            Type::Record(fields) => Type::Record(
                arena.alloc_slice_fill_iter(fields.iter().map(|field| Field { ty: part(), ..*field })),
            ),
            Type::Proxy(_) => Type::Proxy(part()),
            _ => {
                let (parameter, result) = (part(), part());
                *self.arrow(parameter, Effect::IMPURE, result)
            }
        };
        self.assign(hole, self.ty(ty));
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

    pub fn lower_hole(&mut self, hole: Hole, level: Level, region: RegionId) {
        let old = self.hole(hole);
        let region = self.common_region(old.region, region);
        self.update_hole(hole, HoleState { level: old.level.min(level), region, any_size: false, ..old });
    }

    pub fn snapshot(&mut self) -> Snapshot {
        self.holes.open_snapshots += 1;
        Snapshot { trail: self.holes.trail.len(), filled: self.holes.filled.len() }
    }

    pub fn roll_back(&mut self, snapshot: Snapshot) {
        self.holes.open_snapshots -= 1;
        self.holes.filled.truncate(snapshot.filled);
        for (hole, state) in self.holes.trail.drain(snapshot.trail..).rev() {
            self.holes.states[hole].set(state);
        }
    }

    /// While this holds, nothing may be remembered that a roll-back would make untrue.
    pub(super) fn is_in_snapshot(&self) -> bool {
        self.holes.open_snapshots > 0
    }

    /// As `follow`, and keeps chains of holes short, so that following them stays cheap.
    pub(super) fn follow_and_shorten(&self, mut ty: Ty<'a>) -> Ty<'a> {
        let end = self.follow(ty);
        while let Type::Hole(hole) = *ty
            && !self.is_in_snapshot()
            && let state @ HoleState { solution: Some(next), .. } = self.hole(hole)
        {
            self.holes.states[hole].set(HoleState { solution: Some(end), ..state });
            ty = next;
        }
        end
    }

    fn update_hole(&mut self, hole: Hole, state: HoleState<'a>) {
        let old = self.holes.states[hole].replace(state);
        if self.is_in_snapshot() {
            self.holes.trail.push((hole, old));
        }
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
                !function.implicit && matches!(self.effects.known(function.effect), Effect::Impure(_))
            }
            Type::Forall(..) | Type::Exists(..) | Type::Constructor(..) | Type::Exception(_) => false,
            _ => true,
        };
        if !small && to.filling.is_some() {
            return Err(Unfit::Large);
        }
        if ty.is_leaf() || !to.seen.first_visit(ty) {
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
