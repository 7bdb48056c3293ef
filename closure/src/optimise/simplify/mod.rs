//! The simplifier: one round over the whole program, on demand from `main`.
//!
//! A function is rewritten when a call to it is first met. So a callee is final before its size is
//! judged, and the top-level definitions that it reads are known by then. Inlining and specialisation
//! draw on fuel in proportion to the program, which keeps time and code linear.

mod call;
mod cycles;
mod fold;
mod fuse;
mod knowledge;
mod merge;
mod outline;
mod rewrite;
mod specialise;
mod unroll;

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use self::knowledge::Statics;
use self::outline::Outline;
use self::rewrite::Rewriter;
use self::specialise::{Lineage, Request};
use super::census::Census;
use super::local;
use crate::deeper;
use crate::middle::{Body, FunctionId, Program};

#[cfg(test)]
pub use fold::fold_primitive;
pub use specialise::specialise_closures;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Early,
    /// Does not take tuples apart ahead of their use, as by now one may meet values of another size.
    Late,
    /// Also leaves calls as they are.
    Final,
}

const MOST_REWRITES: usize = 5;
const LARGEST_RETRIED: usize = 150;
/// The size that one round may copy: a basic amount, and a multiple of the size of the source.
const BASIC_FUEL: usize = 20_000;
const FUEL_PER_SIZE: usize = 3;

pub fn simplify(program: &mut Program, stage: Stage) {
    let mut round = Round::new(program, stage);
    let mut pending = vec![round.program.uncaught, round.program.main];
    let mut census = Census::default();
    while let Some(function) = pending.pop() {
        round.optimise(function);
        census.count(round.program, function, &mut pending);
    }
    super::prune::prune(program);
}

struct Round<'p> {
    program: &'p mut Program,
    stage: Stage,
    fuel: usize,
    progress: SecondaryMap<FunctionId, Progress>,
    outlines: SecondaryMap<FunctionId, Option<Rc<Outline>>>,
    /// Whether its only mention, at the start of the round, was one call.
    is_called_once: SecondaryMap<FunctionId, bool>,
    is_breaker: SecondaryMap<FunctionId, bool>,
    statics: Statics,
    specialisations: FxHashMap<Request, FunctionId>,
    lineages: SecondaryMap<FunctionId, Option<Lineage>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Progress {
    #[default]
    Waiting,
    Active,
    Done,
}

impl<'p> Round<'p> {
    fn new(program: &'p mut Program, stage: Stage) -> Round<'p> {
        let census = Census::of(program);
        let mut is_called_once = SecondaryMap::new();
        for &function in &census.functions {
            is_called_once[function] =
                census.calls[function] == 1 && census.least_captured[function].is_none();
        }
        Round {
            statics: Statics::of(program),
            is_breaker: cycles::loop_breakers(program),
            fuel: BASIC_FUEL + FUEL_PER_SIZE * program.source_size,
            program,
            stage,
            progress: SecondaryMap::new(),
            outlines: SecondaryMap::new(),
            is_called_once,
            specialisations: FxHashMap::default(),
            lineages: SecondaryMap::new(),
        }
    }

    /// Rewrites a function until it settles, unless that has begun.
    fn optimise(&mut self, function: FunctionId) {
        if self.progress[function] != Progress::Waiting {
            return;
        }
        self.progress[function] = Progress::Active;
        for remaining in (0..MOST_REWRITES).rev() {
            let (mut body, has_inlined) = deeper(|| Rewriter::rewrite(self, function));
            // What inlining exposes in a large body can wait for the next round.
            let size = body.size();
            let mut is_unsettled = local::tidy(&mut body) | (has_inlined && size <= LARGEST_RETRIED);
            if remaining > 0 {
                is_unsettled |= self.restructure(function, &mut body);
            }
            self.program.functions[function].body = body;
            self.outlines[function] = None;
            if !is_unsettled {
                break;
            }
        }
        self.progress[function] = Progress::Done;
    }

    /// The changes that need a view of the whole body. Says whether there were any.
    fn restructure(&mut self, function: FunctionId, body: &mut Body) -> bool {
        let has_changed = self.fuse_applications(function, body)
            | local::make_loop(function, body)
            | local::merge_comparisons(body)
            | local::open_arrays(body)
            | local::promote_refs(body)
            | (self.stage == Stage::Early && local::unpack_tuples(body))
            | (self.stage != Stage::Final && self.unroll_loops(body));
        if has_changed {
            local::tidy(body);
        }
        has_changed
    }

    fn outline(&mut self, function: FunctionId) -> Rc<Outline> {
        if self.outlines[function].is_none() {
            let outline = Outline::new(self.program.functions[function].body.clone(), Some(function), self);
            self.outlines[function] = Some(Rc::new(outline));
        }
        self.outlines[function].clone().expect("it was just made")
    }

    fn spend(&mut self, cost: usize) -> bool {
        self.fuel.checked_sub(cost).inspect(|&left| self.fuel = left).is_some()
    }
}
