//! Keeping track of the work in progress, and trials: see `table/forcing.rs`.

use r1ml_frontend::Span;

use crate::table::{Definition, DefinitionId, Job, JobState, Purpose};
use crate::types::{Bodies, Body, ERROR, Effects, Ty};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// Begins work on a definition. `Forcing::leave` ends it.
    pub fn enter(&mut self, id: DefinitionId) {
        self.table[id].since = self.forcing.enter(id, self.table[id].name.span);
    }

    /// Does `work`, which forces what is written at `subject`, unless that is known to need something that is
    /// in progress. The constraints that are awake belong to the work around it, and wait for that to go on.
    pub fn trial<T>(
        &mut self,
        subject: Span,
        purpose: Purpose,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        if !self.forcing.begin_trial(subject, purpose) {
            return None;
        }
        self.wake_sleepers();
        let awake = self.queue.set_aside();
        let result = grow(|| work(self));
        self.queue.resume(awake);
        self.forcing.end_trial();
        Some(result)
    }

    /// What is awake belongs to the work that a lookup is about to interrupt, so it is solved first.
    pub(super) fn before_interrupting(&mut self) {
        self.solve_woken();
    }

    /// `id` is needed while it is being elaborated. Gives the type to go on with.
    pub fn cycle(&mut self, id: DefinitionId, used_at: Span) -> Ty<'a> {
        self.forcing.meet(self.table[id].since);
        self.suspect_entry_after(self.table[id].since);
        self.reporter().cycle(id, used_at);
        ERROR
    }
}

impl Bodies for Elaborator<'_> {
    fn effects(&mut self) -> &mut Effects {
        self.types.effects_mut()
    }

    fn elaborate(&mut self, body: Body) {
        let id = DefinitionId::from_u32(body.0);
        let Definition { since, job: Job { state, .. }, .. } = self.table[id];
        if state == JobState::Running {
            self.forcing.meet(since);
            // The effect is taken for a recursion's, though the body may only mention what asks for it.
            let asker = self.table.block_of(id).and_then(|block| self.table[block].running.last().copied());
            asker.filter(|&asker| asker != id).into_iter().for_each(|asker| self.suspect(asker));
        } else if state == JobState::Fresh {
            self.table[id].job.could_start = true;
            self.run(id);
        }
    }
}

impl From<DefinitionId> for Body {
    fn from(id: DefinitionId) -> Body {
        Body(id.as_u32())
    }
}
