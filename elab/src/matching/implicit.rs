//! The search for implicit modules (proposed in section 9.8 of the thesis). A candidate is chosen by
//! its result alone, and its own implicit parameters then become goals: there is no backtracking.

use r1ml_fc as fc;

use super::{Constraint, Slot, Waiting};
use crate::Elaborator;
use crate::output::{Code, Conversion};
use crate::report::{Error, Origin, SearchFailure};
use crate::scope::{Candidate, Env};
use crate::types::{INT, Ty, Type};

/// The most goals that one use may lead to. Shrinking goals can still branch without bound.
const GOAL_LIMIT: usize = 10_000;

/// How far into a candidate's type the quick look goes.
const GLANCE_DEPTH: usize = 12;

pub struct Goal<'a> {
    pub ty: Ty<'a>,
    slot: Slot<'a, Code<'a>>,
    /// The attempt that asked for this goal.
    pub parent: Option<&'a Attempt<'a>>,
    /// It comes from an operator, so that what stays unknown is `int`.
    for_operator: bool,
    /// Shared by all the goals of one use.
    count: &'a std::cell::Cell<usize>,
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

#[derive(Clone, Copy)]
struct Fit<'a> {
    candidate: Candidate<'a>,
    /// It has no more fields than the goal.
    exact: bool,
    /// It fits only if holes of the goal are filled in its way.
    presumes: bool,
    /// Of the goal, once its holes are filled so.
    size: usize,
}

impl<'a> Elaborator<'a> {
    /// Applies a function to the implicit argument that search will find.
    pub fn supply_implicit(&mut self, ty: Ty<'a>, env: Env<'a>) -> Conversion<'a> {
        let argument = self.implicit_argument(ty, false, env);
        self.applying_to(argument)
    }

    pub fn implicit_argument(&mut self, ty: Ty<'a>, for_operator: bool, env: Env<'a>) -> Code<'a> {
        let goal =
            Goal { ty, slot: self.slot(), parent: None, for_operator, count: self.arena.alloc(0.into()) };
        self.add_goal(goal, env)
    }

    fn applying_to(&self, argument: Code<'a>) -> Conversion<'a> {
        self.conversion(move |this, function| {
            let argument = this.build(argument);
            this.term(fc::Term::Apply(function, argument))
        })
    }

    fn add_goal(&mut self, goal: Goal<'a>, env: Env<'a>) -> Code<'a> {
        let goal = &*self.arena.alloc(goal);
        self.wait(Waiting::Implicit(goal), env);
        // A goal straight from a call is better tried once the call's arguments have filled something.
        if !self.probing && (goal.for_operator || goal.parent.is_some()) {
            self.woken.extend(self.constraints.keys().next_back());
        }
        self.code(move |this| this.build(goal.slot.get().expect("every goal is solved or reported")))
    }

    /// Whether the goal is dealt with.
    pub(super) fn search(&mut self, goal: &'a Goal<'a>, urgency: Urgency, env: Env<'a>) -> bool {
        let ty = self.within_size_limit(goal.ty, env.span);
        if self.has_error(ty) || goal.count.get() > GOAL_LIMIT {
            return true;
        }
        let scopes = self.candidates(env);
        let fits: Vec<Vec<Fit>> = (scopes.iter())
            .map(|scope| scope.iter().filter_map(|&candidate| self.fit(candidate, goal.ty, env)).collect())
            .collect();
        let Some(innermost) = fits.iter().find(|scope| !scope.is_empty()) else {
            self.report_search(goal, SearchFailure::NoMatch, &scopes.concat(), env);
            return true;
        };
        let holes = self.holes_in(goal.ty);
        let mut best = preferring(innermost, |fit| fit.exact);
        if holes.is_empty() && best.len() > 1 {
            // An instance for a record also fits the wider ones, but gives way to their own.
            best = preferring(&best, |fit| self.is_for_same_types(fit.candidate, goal.ty, env));
        }
        let is_only = fits.iter().flatten().count() == 1;
        match best[..] {
            [fit] if is_only || !fit.presumes || urgency != Urgency::Wait => self.choose(fit, goal, env),
            _ if !holes.is_empty() && urgency != Urgency::Final => return false,
            _ if !holes.is_empty() && goal.for_operator => {
                for hole in holes {
                    if self.holes[hole].kind == fc::Kind::TYPE {
                        self.assign_default(hole, INT, env.span);
                    }
                }
                let goal = Goal { for_operator: false, ..*goal };
                return self.search(self.arena.alloc(goal), urgency, env);
            }
            _ if !holes.is_empty() && self.failed => {}
            _ => {
                let failure = if holes.is_empty() { SearchFailure::Tie } else { SearchFailure::Open };
                let candidates: Vec<_> = best.iter().map(|fit| fit.candidate).collect();
                self.report_search(goal, failure, &candidates, env);
            }
        }
        true
    }

    /// Whether it fits with no conversion.
    fn is_for_same_types(&mut self, candidate: Candidate<'a>, goal: Ty<'a>, env: Env<'a>) -> bool {
        self.steps = 0;
        self.probe(|this| {
            let (result, _) = this.focalize(candidate.ty, env);
            this.unify(result, goal, env).is_ok()
        })
    }

    pub fn would_fit(&mut self, candidate: Candidate<'a>, goal: Ty<'a>, env: Env<'a>) -> bool {
        self.fit(candidate, goal, env).is_some()
    }

    fn fit(&mut self, candidate: Candidate<'a>, goal: Ty<'a>, env: Env<'a>) -> Option<Fit<'a>> {
        if self.plainly_differs(candidate.ty, goal, &mut Vec::new(), GLANCE_DEPTH) {
            return None;
        }
        let holes = self.holes_in(goal);
        self.steps = 0;
        self.probe(|this| {
            let woken = this.woken.len();
            let (result, _) = this.focalize(candidate.ty, env);
            if matches!(result, Type::Error) {
                return None;
            }
            this.subtype(result, goal, env).ok()?;
            // What is known of a higher-kinded member, as in `M.t a = list int`, is in these.
            for id in this.woken.range(woken..).copied().collect::<Vec<_>>() {
                if let Constraint { waiting: Waiting::Equal { actual, expected }, env, solved: false } =
                    this.constraints[id]
                {
                    this.unify(actual, expected, env).ok()?;
                }
            }
            let exact = match (*result, *this.reveal(goal, env.sealing)) {
                (Type::Record(has), Type::Record(wants)) => has.len() == wants.len(),
                _ => true,
            };
            let parts: Vec<Ty> = holes.iter().map(|&hole| this.follow(this.ty(Type::Hole(hole)))).collect();
            let presumes = parts.iter().any(|part| !matches!(part, Type::Hole(_)))
                || this.holes_in(this.tuple(&parts)).len() < holes.len();
            Some(Fit { candidate, exact, presumes, size: this.size(goal) })
        })
    }

    fn choose(&mut self, Fit { candidate, size, .. }: Fit<'a>, goal: &'a Goal<'a>, env: Env<'a>) {
        if !self.follow(candidate.ty).is_implicit() {
            let code = self.pass_or_report(candidate.place, goal.ty, Origin::Unknown, env);
            return goal.slot.set(Some(code));
        }
        let size = (size, self.size(goal.ty));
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
            let argument =
                self.add_goal(Goal { ty: needs.parameter, slot: self.slot(), parent, ..*goal }, env);
            let (result, rest) = self.focalize_quantifiers(needs.result, env);
            (ty, conversion) =
                (result, self.compose(self.compose(conversion, self.applying_to(argument)), rest));
        }
        self.steps = 0;
        match self.subtype(ty, goal.ty, env) {
            Ok(fit) => goal.slot.set(Some(self.converted(self.compose(conversion, fit), function.code))),
            Err(failure) => self.report_mismatch(&failure, ty, goal.ty, Origin::Unknown, env),
        }
    }
}

/// Those that are preferred, or all if none is.
fn preferring<'a>(fits: &[Fit<'a>], is_preferred: impl FnMut(&Fit<'a>) -> bool) -> Vec<Fit<'a>> {
    let preferred: Vec<Fit> = fits.iter().copied().filter(is_preferred).collect();
    if preferred.is_empty() { fits.to_vec() } else { preferred }
}
