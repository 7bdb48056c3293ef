//! The search for implicit modules (proposed in section 9.8 of the thesis). A candidate is chosen by
//! its result alone, and its own implicit parameters then become goals: there is no backtracking.
//!
//! No search depends on the order of definitions. A goal with no holes can tell inference nothing, so it is put
//! off until every definition has its type. One with holes cannot wait so long, and is decided among the
//! candidates whose types are known. At the end it is put to the others. If one of them fits, the next round
//! elaborates that one first, unless it needs the definition that has the goal.

use std::cell::Cell;

use r1ml_fc as fc;

use super::Waiting;
use super::fit::Fit;
use crate::Elaborator;
use crate::budget::GOAL_LIMIT;
use crate::output::{Code, Slot};
use crate::report::{Error, SearchFailure};
use crate::scope::{Candidate, Candidates, Task};
use crate::table::{Env, Origin};
use crate::types::{INT, Ty, Type};

pub struct Goal<'a> {
    pub ty: Ty<'a>,
    slot: Slot<'a, Code<'a>>,
    /// The attempt that asked for this goal.
    pub parent: Option<&'a Attempt<'a>>,
    /// It comes from an operator, so that what stays unknown is `int`.
    for_operator: bool,
    /// Shared by all the goals of one use.
    count: &'a Cell<usize>,
}

/// A candidate that was chosen for a goal, and how large the goal was then.
pub struct Attempt<'a> {
    pub goal: &'a Goal<'a>,
    pub candidate: Candidate<'a>,
    /// With the holes that the candidate fills, and without.
    size: (usize, usize),
}

/// What a search may do while holes leave its choice open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Urgency {
    Wait,
    /// Take the one match of the innermost scope, though an outer one matches too.
    Decide,
    /// Nothing more will be learned.
    Final,
}

impl<'a> Elaborator<'a> {
    /// The module that search will find for an operator.
    pub fn operator_instance(&mut self, ty: Ty<'a>, env: Env<'a>) -> Code<'a> {
        let goal = self.new_goal(ty, self.recipes.slot(), true);
        self.add_goal(goal, env)
    }

    pub fn new_goal(&self, ty: Ty<'a>, slot: Slot<'a, Code<'a>>, for_operator: bool) -> &'a Goal<'a> {
        self.arena.alloc(Goal { ty, slot, parent: None, for_operator, count: self.arena.alloc(Cell::new(0)) })
    }

    /// It is tried at once. A goal straight from a call is not, since the call's arguments have yet to fill it.
    fn add_goal(&mut self, goal: &'a Goal<'a>, env: Env<'a>) -> Code<'a> {
        let id = self.wait(Waiting::Implicit(goal), env);
        self.queue.wake(id);
        self.recipes.solved_code(goal.slot)
    }

    /// Whether the goal is dealt with.
    pub(super) fn search(&mut self, goal: &'a Goal<'a>, urgency: Urgency, env: Env<'a>) -> bool {
        if self.types.holes_in(goal.ty).is_empty() && !self.has_open_candidate(env) {
            self.agenda.push_back(Task::Search(goal, env));
            return true;
        }
        self.search_now(goal, urgency, env)
    }

    pub fn search_at_last(&mut self, goal: &'a Goal<'a>, env: Env<'a>) {
        self.search_now(goal, Urgency::Final, env);
    }

    fn search_now(&mut self, goal: &'a Goal<'a>, urgency: Urgency, env: Env<'a>) -> bool {
        let ty = self.within_size_limit(goal.ty, env.span);
        if self.types.has_error(ty) || goal.count.get() > GOAL_LIMIT {
            return true;
        }
        let candidates = self.candidates(env);
        let query = self.query(goal.ty, env);
        let fits: Vec<Vec<Fit>> = (candidates.scopes.iter())
            .map(|scope| scope.iter().filter_map(|&candidate| self.fit(candidate, &query)).collect())
            .collect();
        let is_sound = env.definition.expand().is_none_or(|id| !self.table[id].job.has_failed_search);
        let decision = (candidates.has_unknown && is_sound).then(|| self.decision(&query, &fits));
        let is_decided = self.decide(goal, &candidates, &fits, urgency, env);
        self.agenda.extend(decision.filter(|_| is_decided).map(Task::CheckDecision));
        is_decided
    }

    fn decide(
        &mut self,
        goal: &'a Goal<'a>,
        candidates: &Candidates<'a>,
        fits: &[Vec<Fit<'a>>],
        urgency: Urgency,
        env: Env<'a>,
    ) -> bool {
        let holes = self.types.holes_in(goal.ty);
        if let Some(notes) = self.notes.as_mut().filter(|_| urgency != Urgency::Wait && !holes.is_empty()) {
            notes.open_goals.push(env.span);
        }
        let innermost = fits.iter().find(|scope| !scope.is_empty());
        let mut best = preferring(innermost.map_or(&[], Vec::as_slice), |fit| fit.exact);
        if holes.is_empty() && best.len() > 1 {
            // An instance for a record also fits the wider ones, but gives way to their own.
            best = preferring(&best, |fit| self.is_for_same_types(fit.candidate, goal.ty, env));
        }
        let is_only = fits.iter().flatten().count() == 1;
        match best[..] {
            [fit] if urgency != Urgency::Wait || fit.presumes && is_only => self.choose(fit, goal, env),
            // If the goal loses its holes in time, it will see the candidates that are left out now.
            _ if candidates.has_excluded && urgency != Urgency::Final => return false,
            [fit] if !fit.presumes => self.choose(fit, goal, env),
            [] => self.report_search(goal, SearchFailure::NoMatch, &candidates.scopes.concat(), env),
            _ if !holes.is_empty() && urgency != Urgency::Final => return false,
            _ if !holes.is_empty() && goal.for_operator => {
                for hole in holes {
                    if self.types.hole(hole).kind == fc::Kind::TYPE {
                        self.types.assign_default(hole, INT, env.span);
                    }
                }
                let goal = Goal { for_operator: false, ..*goal };
                return self.search(self.arena.alloc(goal), urgency, env);
            }
            _ if !holes.is_empty() && self.diagnostics.has_failed() => {}
            _ => {
                let failure = if holes.is_empty() { SearchFailure::Tie } else { SearchFailure::Open };
                let candidates: Vec<_> = best.iter().map(|fit| fit.candidate).collect();
                self.report_search(goal, failure, &candidates, env);
            }
        }
        true
    }

    fn choose(&mut self, Fit { candidate, size, .. }: Fit<'a>, goal: &'a Goal<'a>, env: Env<'a>) {
        if let Some(notes) = &mut self.notes {
            notes.instances.push((env.span, candidate.span));
        }
        if !self.types.follow(candidate.ty).is_implicit() {
            let code = self.pass_or_report(candidate.place, goal.ty, Origin::Unknown, env);
            return goal.slot.set(Some(code));
        }
        let size = (size, self.types.size(goal.ty));
        let mut earlier = std::iter::successors(goal.parent, |attempt| attempt.goal.parent);
        let previous = earlier.find(|attempt| attempt.candidate.span == candidate.span);
        if previous.is_some_and(|attempt| attempt.size <= size) {
            return self.report_search(goal, SearchFailure::Endless, &[candidate], env);
        }
        goal.count.set(goal.count.get() + 1);
        if goal.count.get() > GOAL_LIMIT {
            return self.report(env.span, Error::SearchTooLarge);
        }

        let parent = Some(&*self.arena.alloc(Attempt { goal, candidate, size }));
        let function = self.read(candidate.place, env);
        let (mut ty, mut conversion) = self.focalize_quantifiers(function.ty, env);
        while let Type::Function(needs) = *ty
            && needs.implicit
        {
            let argument = self.add_goal(
                self.arena.alloc(Goal { ty: needs.parameter, slot: self.recipes.slot(), parent, ..*goal }),
                env,
            );
            let (result, rest) = self.focalize_quantifiers(needs.result, env);
            (ty, conversion) = (
                result,
                self.recipes
                    .compose(self.recipes.compose(conversion, self.recipes.applying_to(argument)), rest),
            );
        }
        match self.subtype(ty, goal.ty, env) {
            Ok(fit) => goal
                .slot
                .set(Some(self.recipes.converted(self.recipes.compose(conversion, fit), function.code))),
            Err(failure) => self.reporter().mismatch(&failure, ty, goal.ty, Origin::Unknown, env),
        }
    }
}

/// Those that are preferred, or all if none is.
fn preferring<'a>(fits: &[Fit<'a>], is_preferred: impl FnMut(&Fit<'a>) -> bool) -> Vec<Fit<'a>> {
    let preferred: Vec<Fit> = fits.iter().copied().filter(is_preferred).collect();
    if preferred.is_empty() { fits.to_vec() } else { preferred }
}
