//! Recursive groups and their generalisation ("Groups" in docs/inference.md), in place of PLET and PEXTENDS.
//!
//! Lookup walks the graph of a block's definitions depth first, so Tarjan's algorithm can run along
//! with it: a group is complete when its first member's right-hand side is. Generalisation wraps a
//! definition in an erased Λ, so it is still evaluated once.

use r1ml_fc as fc;
use rustc_hash::FxHashMap;

use crate::output::Conversion;
use crate::queue::OwnerId;
use crate::table::{
    Definition, DefinitionId, Env, Job, JobState, Mode, Origin, Progress, RecursiveUse, Sort, Typed,
};
use crate::types::{Bodies, Effect, Hole, Openness, Quantifier, Ty, Types, Variable};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// LWHITE, LGREY and LBLACK.
    pub(super) fn inferred_reference(&mut self, id: DefinitionId, env: Env<'a>) -> Typed<'a> {
        let Definition { sort, job, .. } = &mut self.table[id];
        job.could_start |= job.is_fresh()
            && env.mode != Mode::Type
            && matches!(sort, Sort::Inferred(_) | Sort::Destructure(..));
        self.run(id);
        let definition = &self.table[id];
        match definition.job.state {
            JobState::Done => self.forcing.meet_finished(definition.name.span),
            _ => self.forcing.meet(definition.since),
        }
        let is_alias = matches!(definition.sort, Sort::Alias { .. });
        let (ty, conversion) = match (definition.ty, definition.job.result) {
            (Progress::Done(ty), _) if is_alias => return Typed::pure(self.recipes.type_value(ty), ty),
            (Progress::Done(ty), _) => return Typed::pure(self.variable_code(id, env), ty),
            (_, Some(result)) if is_alias => return result,
            (_, Some(result)) => (result.ty, None),
            (_, None) if is_alias || env.mode == Mode::Type => {
                self.cycle(id, env.span);
                return self.error_value();
            }
            (_, None) => {
                let (ty, conversion) = (self.type_in_group(id, env), self.recipes.slot());
                self.table[id].job.uses.push(RecursiveUse { ty, env, conversion });
                (ty, Some(conversion))
            }
        };
        if let Some(user) = self.depend_on(id) {
            self.table[user].job.callees.push((id, ty));
            // An annotated function is in the group only because its effect was asked for.
            if !self.table[user].is_inferred() {
                self.suspect(user);
            }
        }
        let variable = self.variable_code(id, env);
        let variables = *self.table[id].job.to_be_generalised.get_or_insert_with(|| self.recipes.slot());
        let code = self.recipes.code(move |this| {
            let mut term = this.build(variable);
            for &generalised in variables.get().expect("every group is generalised") {
                let argument = this.export_all(this.types.variable_types(&[generalised]));
                term = this.term(fc::Term::TypeApply(term, argument));
            }
            this.convert(conversion.and_then(|slot| slot.get()).unwrap_or(Conversion::Identity), term)
        });
        Typed::pure(code, ty)
    }

    fn type_in_group(&mut self, id: DefinitionId, env: Env<'a>) -> Ty<'a> {
        let definition = &self.table[id];
        let (in_body, in_group) = (definition.job.type_in_body, definition.job.type_in_group);
        if let Some(ty) = in_body.filter(|_| definition.span.contains(env.span)).or(in_group) {
            return ty;
        }
        let home = self.table.env_of(id);
        let lower = |types: &mut Types<'a>, ty| types.lower(ty, home.level + 1, home.region).is_ok();
        let ty = match in_body {
            Some(ty) if self.probe(|this| lower(this.types_mut(), ty)) && lower(&mut self.types, ty) => ty,
            _ => self.types.hole_at(fc::Kind::TYPE, home.level + 1, home.region),
        };
        self.table[id].job.type_in_group = Some(ty);
        ty
    }

    /// Puts the definition being elaborated in the group of `id`, if that is still open, and gives it.
    fn depend_on(&mut self, id: DefinitionId) -> Option<DefinitionId> {
        let Job { lowest, state, .. } = self.table[id].job;
        let user = *self.table[self.table.block_of(id)?].running.last()?;
        matches!(state, JobState::Running | JobState::Waiting).then(|| {
            let job = &mut self.table[user].job;
            job.lowest = job.lowest.min(lowest);
            user
        })
    }

    /// Elaborates a definition's right-hand side, unless that has been started.
    pub fn run(&mut self, id: DefinitionId) {
        if self.table[id].job.is_fresh() {
            self.before_interrupting();
        }
        let (true, Some(block)) = (self.table[id].job.is_fresh(), self.table.block_of(id)) else { return };
        let outside = self.table.env_of(id);
        let env =
            Env { level: outside.level + 1, owner: self.queue.new_owner(), definition: id.into(), ..outside };
        let position = self.table[block].stack.len();
        let job = &mut self.table[id].job;
        (job.state, job.owner, job.position, job.lowest) =
            (JobState::Running, Some(env.owner), position, position);
        self.table[block].stack.push(id);
        self.table[block].running.push(id);
        self.enter(id);

        let mut result = grow(|| self.right_hand_side(id, env));
        if self.table[id].is_inferred() {
            result.ty = self.within_size_limit(result.ty, outside.span);
        }
        self.table[id].job.result = Some(result);
        self.match_recursive_uses(id, result.ty, env.owner);
        // Finding the effect may elaborate more of the block, so it must be done before the group closes.
        let alone = self.table[id].job.lowest == position && self.table[block].stack.len() == position + 1;
        if matches!(result.effect, Effect::Pending(_)) && (!alone || self.may_generalise(id, outside)) {
            self.evaluate_effect(result.effect, Openness::Leave);
        }

        self.table[block].running.pop();
        self.table[id].job.state = JobState::Waiting;
        if self.table[id].job.lowest < position {
            self.depend_on(id);
        } else {
            let group = self.table[block].stack.split_off(position);
            self.generalise(&group, env.owner, outside);
        }
        self.forcing.leave();
    }

    /// LWHITE': the type that the uses in the group have given it must be one that it has.
    fn match_recursive_uses(&mut self, id: DefinitionId, ty: Ty<'a>, owner: OwnerId) {
        let name = self.table[id].name;
        for RecursiveUse { ty: used, env, conversion } in std::mem::take(&mut self.table[id].job.uses) {
            let errors = self.diagnostics.error_count();
            // The use may be in an inner definition, whose constraints have been settled already.
            conversion.set(Some(self.coerce(ty, used, Origin::Recursion(name), Env { owner, ..env })));
            if self.diagnostics.error_count() > errors {
                return;
            }
        }
    }

    fn may_generalise(&self, id: DefinitionId, outside: Env<'a>) -> bool {
        !self.own_holes(id, outside).is_empty()
    }

    fn own_holes(&self, id: DefinitionId, outside: Env<'a>) -> Vec<Hole> {
        let Some(result) = self.table[id].job.result.filter(|_| self.table[id].is_inferred()) else {
            return Vec::new();
        };
        let mut holes = self.types.holes_in(result.ty);
        holes.retain(|&hole| self.types.hole(hole).level > outside.level);
        holes
    }

    fn holes_of_callees(&mut self, id: DefinitionId, outside: Env<'a>) -> Vec<Hole> {
        let mut holes = Vec::new();
        for (callee, used) in std::mem::take(&mut self.table[id].job.callees) {
            holes.extend(self.own_holes(callee, outside));
            holes.extend(self.types.holes_in(used));
        }
        holes.sort();
        holes.dedup();
        holes
    }

    #[inline(never)]
    fn generalise(&mut self, group: &[DefinitionId], owner: OwnerId, outside: Env<'a>) {
        for &id in group {
            self.table[id].job.state = JobState::Generalising;
            if let Some(other) = self.table[id].job.owner.filter(|&other| other != owner) {
                self.queue.hand_over(other, owner, Some);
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
                let variable =
                    self.types.new_variable("", outside.span, self.types.hole(hole).kind, outside.region);
                self.types.assign(hole, self.types.info(variable).ty);
                variable
            });
        }
        for ((&id, holes), reached) in group.iter().zip(holes).zip(reached) {
            let generalised: Vec<Variable> = holes.iter().map(|hole| variable_of[hole]).collect();
            let mut borrowed: Vec<Variable> =
                reached.iter().filter_map(|hole| variable_of.get(hole)).copied().collect();
            borrowed.retain(|variable| !generalised.contains(variable));
            if let Some(result) = self.table[id].job.result.filter(|_| self.table[id].is_inferred()) {
                let ty = self.types.forall(Quantifier::Implicit, &generalised, result.ty);
                self.table[id].ty = Progress::Done(ty);
                self.hints.note_members(&self.types, &self.table, id, ty);
            }
            let (generalised, borrowed) = (self.slice(&generalised), self.slice(&borrowed));
            let job = &mut self.table[id].job;
            (job.state, job.generalised, job.borrowed) = (JobState::Done, generalised, borrowed);
            job.to_be_generalised.inspect(|slot| slot.set(Some(generalised)));
        }
    }

    /// The purity restriction: an impure definition leaves its holes to the scope around it.
    fn keep_holes_of_impure(&mut self, group: &[DefinitionId], openness: Openness, outside: Env<'a>) {
        for &id in group {
            if let Some(Typed { ty, effect, .. }) = self.table[id].job.result
                && effect != Effect::Pure
                && self.may_generalise(id, outside)
                && let Effect::Impure(_) = self.evaluate_effect(effect, openness)
            {
                self.types.lower_holes(ty, outside.level, outside.region);
            }
        }
    }
}
