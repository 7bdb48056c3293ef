//! Recursive groups and their generalisation (Types rules 1 and 2, in place of PLET and PEXTENDS).
//!
//! Lookup walks the graph of a block's definitions depth first, so Tarjan's algorithm can run along
//! with it: a group is complete when its first member's right-hand side is. Generalisation wraps a
//! definition in an erased Λ, so it is still evaluated once.

use r1ml_fc as fc;
use rustc_hash::FxHashMap;

use super::{DefinitionId, Env, Kind, Mode, Progress};
use crate::matching::{OwnerId, Slot};
use crate::output::{Code, Conversion};
use crate::report::Origin;
use crate::types::{Effect, Hole, Openness, Quantifier, Ty, Variable};
use crate::typing::{Target, Typed};
use crate::{Elaborator, grow};

/// The elaboration of one right-hand side.
#[derive(Default)]
pub struct Job<'a> {
    pub state: JobState,
    pub result: Option<Typed<'a>>,
    /// The variables that the definition is generalised over.
    pub generalised: &'a [Variable],
    /// Those that the rest of its group is, which it must still bind for its recursive calls.
    pub borrowed: &'a [Variable],
    /// Its one type for the uses inside its own body, which may mention its type parameters.
    pub inside: Option<Ty<'a>>,
    /// Its one type for the rest of its group.
    pub beside: Option<Ty<'a>>,
    /// Where the abstract types of its annotation are collected.
    pub roots: Option<Target<'a>>,
    /// The fields of a sealed literal, as its signature shows them.
    pub views: Vec<(DefinitionId, Code<'a>)>,
    /// The definition that this one is just another name for.
    pub stands_for: Option<DefinitionId>,
    pub demanded: bool,
    /// A cycle through it has been reported.
    pub is_cyclic: bool,
    uses: Vec<RecursiveUse<'a>>,
    /// The members of its group that it uses, and at what types.
    callees: Vec<(DefinitionId, Ty<'a>)>,
    owner: Option<OwnerId>,
    /// Its position on the block's stack, and the lowest position that it depends on.
    position: usize,
    lowest: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum JobState {
    #[default]
    Fresh,
    Running,
    /// It has a type, but its group is not complete.
    Waiting,
    Generalising,
    Done,
}

struct RecursiveUse<'a> {
    ty: Ty<'a>,
    env: Env<'a>,
    conversion: Slot<'a, Conversion<'a>>,
}

impl Job<'_> {
    pub fn is_fresh(&self) -> bool {
        self.state == JobState::Fresh
    }
}

impl<'a> Elaborator<'a> {
    /// LWHITE, LGREY and LBLACK.
    pub(super) fn inferred_reference(&mut self, id: DefinitionId, env: Env<'a>) -> Typed<'a> {
        self.run(id);
        let definition = &self.definitions[id];
        let is_alias = matches!(definition.kind, Kind::Alias { .. });
        let (ty, conversion) = match (definition.ty, definition.job.result) {
            (Progress::Done(ty), _) if is_alias => return Typed::pure(self.type_value(ty), ty),
            (Progress::Done(ty), _) => return Typed::pure(self.variable_code(id, env), ty),
            (_, Some(result)) if is_alias => return result,
            (_, Some(result)) => (result.ty, None),
            (_, None) if is_alias || env.mode == Mode::Type => {
                self.report_cycle(id, env.span);
                return self.error_value();
            }
            (_, None) => {
                let (ty, conversion) = (self.type_in_group(id, env), self.slot());
                self.definitions[id].job.uses.push(RecursiveUse { ty, env, conversion });
                (ty, Some(conversion))
            }
        };
        if let Some(user) = self.depend_on(id) {
            self.definitions[user].job.callees.push((id, ty));
        }
        let variable = self.variable_code(id, env);
        let code = self.code(move |this| {
            let mut term = this.build(variable);
            for &generalised in this.definitions[id].job.generalised {
                let argument = this.export_all(this.variable_types(&[generalised]));
                term = this.term(fc::Term::TypeApply(term, argument));
            }
            this.convert(conversion.and_then(|slot| slot.get()).unwrap_or(Conversion::Identity), term)
        });
        Typed::pure(code, ty)
    }

    fn type_in_group(&mut self, id: DefinitionId, env: Env<'a>) -> Ty<'a> {
        let definition = &self.definitions[id];
        let (inside, beside) = (definition.job.inside, definition.job.beside);
        if let Some(ty) = inside.filter(|_| definition.span.contains(env.span)).or(beside) {
            return ty;
        }
        let home = self.env_of(id);
        let lower = |this: &mut Self, ty| this.lower(ty, home.level + 1, home.region).is_ok();
        let ty = match inside {
            Some(ty) if self.probe(|this| lower(this, ty)) && lower(self, ty) => ty,
            _ => self.hole_at(fc::Kind::TYPE, home.level + 1, home.region),
        };
        self.definitions[id].job.beside = Some(ty);
        ty
    }

    /// Puts the definition being elaborated in the group of `id`, if that is still open, and gives it.
    fn depend_on(&mut self, id: DefinitionId) -> Option<DefinitionId> {
        let Job { lowest, state, .. } = self.definitions[id].job;
        let user = *self.blocks[self.block_of(id)?].running.last()?;
        matches!(state, JobState::Running | JobState::Waiting).then(|| {
            let job = &mut self.definitions[user].job;
            job.lowest = job.lowest.min(lowest);
            user
        })
    }

    /// Elaborates a definition's right-hand side, unless that has been started.
    pub fn run(&mut self, id: DefinitionId) {
        let (true, Some(block)) = (self.definitions[id].job.is_fresh(), self.block_of(id)) else { return };
        let outside = self.env_of(id);
        let env = Env { level: outside.level + 1, owner: self.owned.push(Vec::new()), ..outside };
        let position = self.blocks[block].stack.len();
        let job = &mut self.definitions[id].job;
        (job.state, job.owner, job.position, job.lowest) =
            (JobState::Running, Some(env.owner), position, position);
        self.blocks[block].stack.push(id);
        self.blocks[block].running.push(id);
        self.forcing.push(id);

        let mut result = grow(|| self.right_hand_side(id, env));
        if self.is_inferred(id) {
            result.ty = self.within_size_limit(result.ty, outside.span);
        }
        self.definitions[id].job.result = Some(result);
        self.match_recursive_uses(id, result.ty, env.owner);
        // Finding the effect may elaborate more of the block, so it must be done before the group closes.
        let alone =
            self.definitions[id].job.lowest == position && self.blocks[block].stack.len() == position + 1;
        if matches!(result.effect, Effect::Pending(_)) && (!alone || self.may_generalise(id, outside)) {
            self.evaluate_effect(result.effect, Openness::Leave);
        }

        self.forcing.pop();
        self.blocks[block].running.pop();
        self.definitions[id].job.state = JobState::Waiting;
        if self.definitions[id].job.lowest < position {
            self.depend_on(id);
            return;
        }
        let group = self.blocks[block].stack.split_off(position);
        self.generalise(&group, env.owner, outside);
    }

    /// LWHITE': the type that the uses in the group have given it must be one that it has.
    fn match_recursive_uses(&mut self, id: DefinitionId, ty: Ty<'a>, owner: OwnerId) {
        let name = self.definitions[id].name;
        for RecursiveUse { ty: used, env, conversion } in std::mem::take(&mut self.definitions[id].job.uses) {
            let errors = self.diagnostics.len();
            // The use may be in an inner definition, whose constraints have been settled already.
            conversion.set(Some(self.coerce(ty, used, Origin::Recursion(name), Env { owner, ..env })));
            if self.diagnostics.len() > errors {
                return;
            }
        }
    }

    fn is_inferred(&self, id: DefinitionId) -> bool {
        use Kind::{Alias, Component, Destructure, Inferred};
        matches!(self.definitions[id].kind, Inferred(_) | Destructure(..) | Component(..) | Alias { .. })
    }

    pub fn is_being_inferred(&self, id: DefinitionId) -> bool {
        self.is_inferred(id) && self.definitions[id].job.state == JobState::Running
    }

    fn may_generalise(&mut self, id: DefinitionId, outside: Env<'a>) -> bool {
        !self.own_holes(id, outside).is_empty()
    }

    fn own_holes(&mut self, id: DefinitionId, outside: Env<'a>) -> Vec<Hole> {
        let Some(result) = self.definitions[id].job.result.filter(|_| self.is_inferred(id)) else {
            return Vec::new();
        };
        let mut holes = self.holes_in(result.ty);
        holes.retain(|&hole| self.holes[hole].level > outside.level);
        holes
    }

    fn holes_of_callees(&mut self, id: DefinitionId, outside: Env<'a>) -> Vec<Hole> {
        let mut holes = Vec::new();
        for (callee, used) in std::mem::take(&mut self.definitions[id].job.callees) {
            holes.extend(self.own_holes(callee, outside));
            holes.extend(self.holes_in(used));
        }
        holes.sort();
        holes.dedup();
        holes
    }

    fn generalise(&mut self, group: &[DefinitionId], owner: OwnerId, outside: Env<'a>) {
        for &id in group {
            self.definitions[id].job.state = JobState::Generalising;
            if let Some(other) = self.definitions[id].job.owner.filter(|&other| other != owner) {
                let constraints = std::mem::take(&mut self.owned[other]);
                self.owned[owner].extend(constraints);
            }
        }
        // Whether a comparison is pure is known only once it is settled.
        if self.has_unsolved(owner) {
            self.keep_holes_of_impure(group, Openness::Leave, outside);
            self.settle(owner, Some(outside));
        }
        self.keep_holes_of_impure(group, Openness::Freeze, outside);

        let holes: Vec<Vec<Hole>> = group.iter().map(|&id| self.own_holes(id, outside)).collect();
        let reached: Vec<Vec<Hole>> = group.iter().map(|&id| self.holes_of_callees(id, outside)).collect();
        let mut variable_of = FxHashMap::default();
        for &hole in holes.iter().flatten() {
            variable_of.entry(hole).or_insert_with(|| {
                let variable = self.new_variable("", outside.span, self.holes[hole].kind, outside.region);
                self.assign(hole, self.info(variable).ty);
                variable
            });
        }
        for ((&id, holes), reached) in group.iter().zip(holes).zip(reached) {
            let generalised: Vec<Variable> = holes.iter().map(|hole| variable_of[hole]).collect();
            let mut borrowed: Vec<Variable> =
                reached.iter().filter_map(|hole| variable_of.get(hole)).copied().collect();
            borrowed.retain(|variable| !generalised.contains(variable));
            if let Some(result) = self.definitions[id].job.result.filter(|_| self.is_inferred(id)) {
                let ty = self.forall(Quantifier::Implicit, &generalised, result.ty);
                self.definitions[id].ty = Progress::Done(ty);
                self.remember_members(id, ty);
            }
            let (generalised, borrowed) = (self.slice(&generalised), self.slice(&borrowed));
            let job = &mut self.definitions[id].job;
            (job.state, job.generalised, job.borrowed) = (JobState::Done, generalised, borrowed);
        }
    }

    /// The purity restriction: an impure definition leaves its holes to the scope around it.
    fn keep_holes_of_impure(&mut self, group: &[DefinitionId], openness: Openness, outside: Env<'a>) {
        for &id in group {
            if let Some(Typed { ty, effect, .. }) = self.definitions[id].job.result
                && effect != Effect::Pure
                && self.may_generalise(id, outside)
                && let Effect::Impure(_) = self.evaluate_effect(effect, openness)
            {
                self.lower_holes(ty, outside.level, outside.region);
            }
        }
    }
}
