//! Settling the constraints that still wait when their holes are about to be generalised, or when
//! the program ends.

use rustc_hash::FxHashMap;

use super::Waiting;
use super::search::Urgency;
use crate::Elaborator;
use crate::queue::{ConstraintId, OwnerId};
use crate::report::Error;
use crate::table::Env;
use crate::types::{ERROR, Field, Hole, INT, Level, Type};
use crate::typing::Constraint;

impl<'a> Elaborator<'a> {
    pub fn has_unsolved(&mut self, owner: OwnerId) -> bool {
        self.solve_woken();
        !self.queue.owned_by(owner).is_empty()
    }

    /// Settles the owner's constraints. With `outside`, those that wait for one of its holes are
    /// handed to it instead, and none of their holes can be generalised before it is.
    pub fn settle(&mut self, owner: OwnerId, outside: Option<Env<'a>>) {
        while self.has_unsolved(owner) {
            if let Some(outside) = outside {
                while self.hand_over(owner, outside.level, outside.owner) {}
            }
            let mut own = self.queue.owned_by(owner).to_vec();
            own.sort_by_key(|&id| match self.queue.get(id).map(|constraint| constraint.waiting) {
                None | Some(Waiting::Select { .. }) => 0,
                Some(Waiting::Update { .. }) => 1,
                Some(Waiting::Arithmetic { .. } | Waiting::Compare { .. }) => 2,
                Some(Waiting::Implicit(_)) => 3,
                Some(Waiting::Equal { .. }) => 4,
            });
            // A search that can be decided may fill the holes of one that cannot.
            for urgency in [Urgency::Decide, Urgency::Final] {
                let mut progress = false;
                for &id in &own {
                    // Settling one may have tied another to an outer hole.
                    if let Some(constraint) = self.queue.get(id)
                        && outside.is_none_or(|outside| !constraint.waits_outside(&self.types, outside.level))
                    {
                        progress |= self.settle_one(id, constraint, urgency);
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
        for id in self.queue.owned_by(env.owner).to_vec() {
            if let Some(constraint @ Constraint { waiting: Waiting::Select { .. }, .. }) = self.queue.get(id)
                && let [hole] = constraint.blockers(&self.types)[..]
                && self.types.common_region(self.types.hole(hole).region, env.region) == env.region
            {
                self.settle_one(id, constraint, Urgency::Decide);
                self.solve_woken();
            }
        }
    }

    /// Whether any constraint moved.
    fn hand_over(&mut self, owner: OwnerId, level: Level, heir: OwnerId) -> bool {
        self.queue.hand_over(owner, heir, |constraint @ Constraint { waiting, env }| {
            constraint.waits_outside(&self.types, level).then(|| {
                for ty in std::iter::once(waiting.subject()).chain(waiting.dependent()) {
                    self.types.lower_holes(ty, level, env.region);
                }
                Constraint { waiting, env: Env { owner: heir, level: env.level.min(level), ..env } }
            })
        })
    }

    /// Whether anything changed.
    fn settle_one(&mut self, id: ConstraintId, constraint: Constraint<'a>, urgency: Urgency) -> bool {
        let Constraint { waiting, env } = constraint;
        let subject = self.types.reveal(waiting.subject(), env.sealing);
        match (waiting, *subject) {
            (Waiting::Select { .. }, Type::Hole(hole)) => self.settle_record(hole, env),
            (Waiting::Arithmetic { .. } | Waiting::Compare { .. }, Type::Hole(hole)) => {
                self.types.assign_default(hole, INT, env.span)
            }
            (Waiting::Implicit(goal), _) => {
                self.queue.take(id);
                if !self.search(goal, urgency, env) {
                    self.queue.put_back(id, constraint);
                    return false;
                }
            }
            _ if urgency != Urgency::Final => return false,
            _ => {
                self.queue.take(id);
                // An earlier error is the likelier cause.
                if !self.diagnostics.has_failed() {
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
        for (_, constraint) in self.queue.sleepers(hole).collect::<Vec<_>>() {
            match constraint.waiting {
                Waiting::Select { name, result, .. } => {
                    let field = Field {
                        name: name.text,
                        ty: result,
                        implicit: false,
                        inferred: false,
                        span: name.span,
                    };
                    fields.entry(name.text).or_insert(field);
                    self.hints.note_selection(name.span);
                }
                Waiting::Update { original, .. } => {
                    self.report(original, Error::UnknownUpdate);
                    return self.types.assign(hole, ERROR);
                }
                _ => {}
            }
        }
        let record = self.types.record(fields.into_values().collect());
        if let Err(reason) = self.types.fill(hole, record) {
            self.reporter().unfit(reason, record, env);
            self.types.assign(hole, ERROR);
        }
    }
}
