//! Work that no type depends on. It is put off until no definition is in progress, so that it cannot
//! disturb one, and sees the same whatever the order of the definitions.

use super::open::Absence;
use crate::Elaborator;
use crate::table::{DefinitionId, Env};
use crate::typing::{Decision, Goal, RefinedData};

pub enum Task<'a> {
    /// A definition of the library whose declared type is used.
    Complete(DefinitionId),
    /// An argument of a named signature, which is checked even if no declaration mentions it.
    CheckArgument(DefinitionId),
    /// A goal that has no holes to fill.
    Search(&'a Goal<'a>, Env<'a>),
    CheckDecision(Decision<'a>),
    CheckRefinedData(RefinedData<'a>),
    CheckAbsence(Absence<'a>),
}

impl<'a> Elaborator<'a> {
    /// Does all that has been put off, and settles what still waits. Each may lead to more of the other.
    pub fn finish(&mut self, root: Env<'a>) {
        let mut finished_data = 0;
        loop {
            while let Some(task) = self.agenda.pop_front() {
                self.perform(task, root);
                self.solve_woken();
            }
            self.settle(root.owner, None);
            // A data type of the library may be mentioned without any of its constructors.
            while let Some(&data) = self.types.region(root.hoist).data.get(finished_data) {
                self.variants_of(data);
                finished_data += 1;
            }
            if self.agenda.is_empty() && !self.has_unsolved(root.owner) {
                return;
            }
        }
    }

    fn perform(&mut self, task: Task<'a>, root: Env<'a>) {
        match task {
            Task::Complete(id) => _ = self.complete_definition(id),
            Task::CheckArgument(id) => _ = self.declared_type(id, self.table[id].span),
            // Its own definition has been generalised, so what it leads to is for the program to settle.
            Task::Search(goal, env) => self.search_at_last(goal, Env { owner: root.owner, ..env }),
            Task::CheckDecision(decision) => self.check_decision(decision),
            Task::CheckRefinedData(refined) => self.check_refined_data(refined),
            Task::CheckAbsence(absence) => self.check_absence(absence),
        }
    }
}
