//! Keeping track of the work in progress, and trials: see `table/forcing.rs`.

use r1ml_frontend::Span;

use crate::table::{Definition, DefinitionId, JobState, Purpose, ScopeId, Sort};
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
        if !self.forcing.meet(self.table[id].since) {
            // Had lookup come to such a definition first, this would be a recursive use of it, and no fault.
            let on_cycle = self.forcing.definitions().rev().take_while(|&member| member != id);
            let could_start = |&member: &DefinitionId| {
                let definition = &self.table[member];
                definition.job.is_needed_as_value && matches!(definition.sort, Sort::Inferred(_))
            };
            for start in on_cycle.filter(could_start).collect::<Vec<_>>() {
                self.forcing.add_start(self.table[start].name.span);
            }
        }
        self.reporter().cycle(id, used_at);
        ERROR
    }

    /// Elaborates the definitions of a scope, and of the literals in it, at which a cycle is to be entered.
    pub fn begin_at_starts(&mut self, scope: ScopeId) {
        if self.forcing.starts().is_empty() {
            return;
        }
        for id in self.table[scope].members.clone() {
            let Definition { name, span, sort, .. } = self.table[id];
            match sort {
                Sort::Inferred(_) if self.forcing.starts().contains(&name.span) => self.run(id),
                Sort::File | Sort::Literal { seal: None, .. }
                    if self
                        .forcing
                        .starts()
                        .range(Span { end: span.start, ..span }..)
                        .next()
                        .is_some_and(|&start| span.contains(start)) =>
                {
                    let inner = self.inner_scope(id);
                    grow(|| self.begin_at_starts(inner));
                }
                _ => {}
            }
        }
    }
}

impl Bodies for Elaborator<'_> {
    fn effects(&mut self) -> &mut Effects {
        self.types.effects_mut()
    }

    fn elaborate(&mut self, body: Body) {
        let id = DefinitionId::from_u32(body.0);
        match self.table[id].job.state {
            JobState::Running => _ = self.forcing.meet(self.table[id].since),
            _ => self.run(id),
        }
    }
}

impl From<DefinitionId> for Body {
    fn from(id: DefinitionId) -> Body {
        Body(id.as_u32())
    }
}
