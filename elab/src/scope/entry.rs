//! Where a cycle of definitions is entered.
//!
//! The definition that lookup comes to first has only a hole for a type while the others are elaborated. That
//! is enough for a call, but not for `extends` or a type member, so the way in can decide the verdict. After an
//! error of that sort, the next round enters at the innermost definition that was needed only as a value.

use crate::table::{Definition, DefinitionId, Job, JobState, ScopeId, Sort, Time};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// Something that began at `since` is needed, and is unfinished.
    pub(super) fn suspect_entry_after(&mut self, since: Time) {
        let later: Vec<_> =
            self.forcing.definitions().rev().take_while(|&id| self.table[id].since >= since).collect();
        if let Some(&start) =
            later.iter().find(|&&id| self.table[id].job.could_start && self.table[id].since > since)
        {
            self.suspect(start);
        }
        for base in later.into_iter().filter_map(|id| self.table.base_of(self.table[id].home)) {
            self.forcing.lessons.suspect_base(self.table[base].span);
        }
    }

    /// The form of a type is needed, and is not known. It may be that of a recursive use.
    pub fn suspect_entry(&mut self) {
        let is_in_group =
            |job: &Job| job.could_start && job.state == JobState::Running && job.lowest < job.position;
        let start = self.forcing.definitions().rfind(|&id| is_in_group(&self.table[id].job));
        start.into_iter().for_each(|id| self.suspect(id));
    }

    pub(super) fn suspect(&mut self, id: DefinitionId) {
        if self.table[id].job.could_start {
            self.forcing.lessons.suspect(self.table[id].name.span);
        }
    }

    /// Elaborates the definitions of a scope, and of the literals in it, at which cycles are to be entered.
    pub fn begin_at_starts(&mut self, scope: ScopeId) {
        if self.forcing.lessons.has_starts() {
            let mut starts = Vec::new();
            self.collect_starts(scope, &mut starts);
            starts.sort_by_key(|&(number, _)| number);
            starts.into_iter().rev().for_each(|(_, id)| self.run(id));
        }
    }

    fn collect_starts(&mut self, scope: ScopeId, starts: &mut Vec<(usize, DefinitionId)>) {
        for id in self.table[scope].members.clone() {
            let Definition { name, span, sort, .. } = self.table[id];
            match sort {
                Sort::Inferred(_) | Sort::Headed(_) | Sort::Guided(_) | Sort::Destructure(..) => {
                    starts.extend(self.forcing.lessons.start_number(name.span).map(|number| (number, id)));
                }
                Sort::File | Sort::Literal { seal: None, .. }
                    if self.forcing.lessons.has_start_within(span) =>
                {
                    let inner = self.inner_scope(id);
                    grow(|| self.collect_starts(inner, starts));
                }
                _ => {}
            }
        }
    }
}
