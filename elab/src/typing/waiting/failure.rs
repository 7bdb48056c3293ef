//! Gathering what a message needs to know of a search that has failed.

use crate::Elaborator;
use crate::report::{FailedSearch, Instance, SearchFailure};
use crate::scope::Candidate;
use crate::table::{Env, Place};
use crate::types::{Ty, Type, find_field};
use crate::typing::Goal;

/// Longer chains of goals are cut short.
const LONGEST_CHAIN: usize = 16;

impl<'a> Elaborator<'a> {
    pub(super) fn report_search(
        &mut self,
        goal: &Goal<'a>,
        failure: SearchFailure,
        candidates: &[Candidate<'a>],
        env: Env<'a>,
    ) {
        if let Some(id) = env.definition.expand() {
            self.table[id].job.has_failed_search = true;
        }
        let is_missing = failure == SearchFailure::NoMatch;
        // A candidate in error may have been the one.
        if is_missing
            && self.diagnostics.has_failed()
            && candidates.iter().any(|candidate| self.types.has_error(candidate.ty))
        {
            return;
        }
        let related = candidates.iter().filter(|candidate| self.is_of_class(candidate.ty, goal.ty, env));
        let candidates =
            related.map(|&Candidate { name, span, ty, .. }| Instance { name, span, ty }).collect();
        let attempts = std::iter::successors(goal.parent, |attempt| attempt.goal.parent);
        let chain =
            attempts.take(LONGEST_CHAIN).map(|attempt| (attempt.candidate.name, attempt.goal.ty)).collect();
        let unopened = if is_missing { self.module_to_open(goal.ty, env) } else { None };
        self.reporter()
            .search(env.span, FailedSearch { failure, goal: goal.ty, chain, candidates, unopened });
    }

    fn is_of_class(&mut self, candidate: Ty<'a>, goal: Ty<'a>, env: Env<'a>) -> bool {
        match (*self.form_of(candidate, env), *self.types.normalize(goal)) {
            (Type::Record(has), Type::Record(wants)) => {
                wants.iter().all(|field| find_field(has, field.name).is_some())
            }
            (Type::Record(_), Type::Proxy(_)) => false,
            _ => true,
        }
    }

    /// A module in scope, and its field that would meet the goal.
    fn module_to_open(&mut self, goal: Ty<'a>, env: Env<'a>) -> Option<(&'a str, &'a str)> {
        let query = self.query(goal, env);
        self.reporter().visible_modules(env).into_iter().find_map(|(name, module)| {
            let candidates = self.candidates_in(Place::Definition(module), env);
            let found = candidates.into_iter().find(|&candidate| self.fit(candidate, &query).is_some())?;
            Some((name, found.name))
        })
    }
}
