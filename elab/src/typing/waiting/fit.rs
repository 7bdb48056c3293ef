//! Whether a candidate fits a goal, as it is now or as it was when it was decided.

use r1ml_frontend::Span;

use super::Waiting;
use crate::Elaborator;
use crate::matching::heads_differ;
use crate::scope::Candidate;
use crate::table::Env;
use crate::types::{Context, Ty, Type};
use crate::typing::Constraint;

/// A goal, and all that is known of its holes.
pub struct Query<'a> {
    ty: Ty<'a>,
    /// What is known of a higher-kinded member, as in `M.t a = list int`, is in the equations that wait.
    equations: Vec<(Ty<'a>, Ty<'a>, Context)>,
    env: Env<'a>,
}

/// A goal that was decided while some candidates were unknown.
pub struct Decision<'a> {
    /// With holes of its own, which nothing fills.
    query: Query<'a>,
    /// The known candidates that fitted.
    fitted: Vec<Span>,
}

#[derive(Clone, Copy)]
pub(super) struct Fit<'a> {
    pub candidate: Candidate<'a>,
    /// It has no more fields than the goal.
    pub exact: bool,
    /// It fits only if holes of the goal are filled in its way.
    pub presumes: bool,
    /// Of the goal, once its holes are filled so.
    pub size: usize,
}

impl<'a> Elaborator<'a> {
    pub(super) fn query(&self, ty: Ty<'a>, env: Env<'a>) -> Query<'a> {
        let sleepers = self.types.holes_in(ty).into_iter().flat_map(|hole| self.queue.sleepers(hole));
        let equation = |(_, Constraint { waiting, env })| match waiting {
            Waiting::Equal { actual, expected } => Some((actual, expected, env.into())),
            _ => None,
        };
        Query { ty, equations: sleepers.filter_map(equation).collect(), env }
    }

    pub(super) fn fit(&mut self, candidate: Candidate<'a>, query: &Query<'a>) -> Option<Fit<'a>> {
        let Query { ty: goal, env, .. } = *query;
        if heads_differ(&self.types, candidate.ty, goal) {
            return None;
        }
        let holes = self.types.holes_in(goal);
        self.probe(|this| {
            let (result, _) = this.focalize(candidate.ty, env.into());
            if matches!(result, Type::Error) {
                return None;
            }
            this.subtype(result, goal, env.into()).ok()?;
            for &(actual, expected, context) in &query.equations {
                this.unifier.unify(actual, expected, context).ok()?;
            }
            let types = this.types();
            let exact = match (*result, *types.reveal(goal, env.sealing)) {
                (Type::Record(has), Type::Record(wants)) => has.len() == wants.len(),
                _ => true,
            };
            let parts: Vec<Ty> = holes.iter().map(|&hole| types.follow(types.ty(Type::Hole(hole)))).collect();
            let presumes = parts.iter().any(|part| !matches!(part, Type::Hole(_)))
                || types.holes_in(types.tuple(&parts)).len() < holes.len();
            Some(Fit { candidate, exact, presumes, size: types.size(goal) })
        })
    }

    /// Whether it fits with no conversion.
    pub(super) fn is_for_same_types(&mut self, candidate: Candidate<'a>, goal: Ty<'a>, env: Env<'a>) -> bool {
        let result = self.form_of(candidate.ty, env);
        self.would_unify(result, goal, env)
    }

    pub(super) fn decision(&mut self, query: &Query<'a>, fits: &[Vec<Fit<'a>>]) -> Decision<'a> {
        let sides = query.equations.iter().flat_map(|&(actual, expected, _)| [actual, expected]);
        let copies = self.types.with_new_holes(&std::iter::once(query.ty).chain(sides).collect::<Vec<_>>());
        let equations = copies[1..]
            .chunks(2)
            .zip(&query.equations)
            .map(|(sides, &(.., context))| (sides[0], sides[1], context));
        let query = Query { ty: copies[0], equations: equations.collect(), env: query.env };
        Decision { query, fitted: fits.iter().flatten().map(|fit| fit.candidate.span).collect() }
    }

    /// Has the next round bring each candidate that would have fitted to the goal in time.
    pub fn check_decision(&mut self, Decision { query, fitted }: Decision<'a>) {
        for candidate in self.candidates(query.env).scopes.into_iter().flatten() {
            if self.fit(candidate, &query).is_some() && !fitted.contains(&candidate.span) {
                self.forcing.lessons.want(self.table.place_of_definition(query.env), candidate.span);
            }
        }
    }
}
