//! Settling the constraints that still wait when their holes are about to be generalised, or when
//! the program ends (Types rule 5).

use rustc_hash::FxHashMap;

use super::implicit::Urgency;
use super::{Constraint, ConstraintId, OwnerId, Waiting};
use crate::Elaborator;
use crate::report::Error;
use crate::scope::Env;
use crate::types::{ERROR, Field, Hole, INT, Level, Type};

impl<'a> Elaborator<'a> {
    pub fn has_unsolved(&mut self, owner: OwnerId) -> bool {
        self.solve_woken();
        let constraints = &self.constraints;
        self.owned[owner].retain(|&id| !constraints[id].solved);
        !self.owned[owner].is_empty()
    }

    /// Settles the owner's constraints. With `outside`, those that wait for one of its holes are
    /// handed to it instead, and none of their holes can be generalised before it is.
    pub fn settle(&mut self, owner: OwnerId, outside: Option<Env<'a>>) {
        while self.has_unsolved(owner) {
            if let Some(outside) = outside {
                while self.hand_over(owner, outside.level, outside.owner) {}
            }
            let mut own = self.owned[owner].clone();
            own.sort_by_key(|&id| match self.constraints[id].waiting {
                Waiting::Select { .. } => 0,
                Waiting::Update { .. } => 1,
                Waiting::Arithmetic { .. } | Waiting::Compare { .. } => 2,
                Waiting::Implicit(_) => 3,
                Waiting::Equal { .. } => 4,
            });
            // A search that can be decided may fill the holes of one that cannot.
            for urgency in [Urgency::Decide, Urgency::Final] {
                let mut progress = false;
                for &id in &own {
                    // Settling one may have tied another to an outer hole.
                    let is_own = outside.is_none_or(|outside| !self.waits_outside(id, outside.level));
                    if is_own && !self.constraints[id].solved {
                        progress |= self.settle_one(id, urgency);
                        self.solve_woken();
                    }
                }
                if progress {
                    break;
                }
            }
        }
    }

    /// Settles the selections on holes of `env`'s region, which is about to end. Outside it, such a
    /// hole could no longer take a field whose type is one of the region's variables.
    pub fn settle_selections_within(&mut self, env: Env<'a>) {
        self.solve_woken();
        for id in self.owned[env.owner].clone() {
            if let Constraint { waiting: Waiting::Select { .. }, solved: false, .. } = self.constraints[id]
                && let [hole] = self.blockers(id)[..]
                && self.common_region(self.holes[hole].region, env.region) == env.region
            {
                self.settle_one(id, Urgency::Decide);
                self.solve_woken();
            }
        }
    }

    /// Whether any constraint moved.
    fn hand_over(&mut self, owner: OwnerId, level: Level, heir: OwnerId) -> bool {
        let before = self.owned[heir].len();
        for id in std::mem::take(&mut self.owned[owner]) {
            if !self.waits_outside(id, level) {
                self.owned[owner].push(id);
                continue;
            }
            let Constraint { waiting, env, .. } = self.constraints[id];
            for ty in std::iter::once(waiting.subject()).chain(waiting.dependent()) {
                self.lower_holes(ty, level, env.region);
            }
            self.constraints[id].env = Env { owner: heir, level: env.level.min(level), ..env };
            self.owned[heir].push(id);
        }
        self.owned[heir].len() > before
    }

    fn waits_outside(&mut self, id: ConstraintId, level: Level) -> bool {
        self.blockers(id).into_iter().any(|hole| self.holes[hole].level <= level)
    }

    /// Whether anything changed.
    fn settle_one(&mut self, id: ConstraintId, urgency: Urgency) -> bool {
        let Constraint { waiting, env, .. } = self.constraints[id];
        let subject = self.reveal(waiting.subject(), env.sealing);
        match (waiting, *subject) {
            (Waiting::Select { .. }, Type::Hole(hole)) => self.settle_record(hole, env),
            (Waiting::Arithmetic { .. } | Waiting::Compare { .. }, Type::Hole(hole)) => {
                self.assign_default(hole, INT, env.span)
            }
            (Waiting::Implicit(goal), _) => {
                self.constraints[id].solved = true;
                self.constraints[id].solved = self.search(goal, urgency, env);
                return self.constraints[id].solved;
            }
            _ if urgency != Urgency::Final => return false,
            _ => {
                self.constraints[id].solved = true;
                // An earlier error is the likelier cause.
                if !self.failed {
                    match waiting {
                        Waiting::Update { original, .. } => self.report(original, Error::UnknownUpdate),
                        _ => self.report(env.span, Error::Undetermined),
                    }
                }
            }
        }
        true
    }

    /// Fills a hole with the record of exactly the fields selected from it.
    fn settle_record(&mut self, hole: Hole, env: Env<'a>) {
        let mut fields = FxHashMap::default();
        for id in self.sleepers[hole].clone() {
            match self.constraints[id] {
                Constraint { waiting: Waiting::Select { name, result, .. }, solved: false, .. } => {
                    let field = Field {
                        name: name.text,
                        ty: result,
                        implicit: false,
                        inferred: false,
                        span: name.span,
                    };
                    fields.entry(name.text).or_insert(field);
                    self.inferences.selections.insert(name.span);
                }
                Constraint { waiting: Waiting::Update { original, .. }, solved: false, .. } => {
                    self.report(original, Error::UnknownUpdate);
                    return self.assign(hole, ERROR);
                }
                _ => {}
            }
        }
        let record = self.record(fields.into_values().collect());
        if let Err(reason) = self.fill(hole, record) {
            self.report_unfit(reason, record, env);
            self.assign(hole, ERROR);
        }
    }
}
