//! The loops of a function, and what each asks of the registers.

use cranelift_entity::SecondaryMap;
use r1ml_closure::ir::{BlockId, Function, Terminator, Type, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{self, Flow};

/// With more words than this live into a loop, its temporaries are likely to run out of registers.
const COMFORTABLE: usize = 8;

#[derive(Default)]
pub struct Loops {
    /// By header: any block that a later one leads back to.
    pub at: FxHashMap<BlockId, Loop>,
    /// How many loops each block is in.
    pub depth: SecondaryMap<BlockId, u32>,
    /// Whether a block's innermost loop leaves the registers alone.
    is_in_leaf: SecondaryMap<BlockId, bool>,
    /// The greatest depth at which each variable is used in such a loop.
    deepest_use: SecondaryMap<Variable, u32>,
}

#[derive(Default)]
pub struct Loop {
    /// What it does not change belongs in the frame, as each round would put it there: for a call, or
    /// for an inner loop that needs the registers.
    evicts_all: bool,
    /// What it does not use belongs in the frame, if it may collect or is short of registers.
    may_collect: bool,
    is_tight: bool,
    /// What it uses on paths that are not cold.
    pub uses: FxHashSet<Variable>,
}

impl Loop {
    /// Whether a variable from outside should wait in the frame.
    pub fn evicts(&self, variable: Variable) -> bool {
        self.evicts_all || (self.may_collect || self.is_tight) && !self.uses.contains(&variable)
    }
}

impl Loops {
    pub fn new(function: &Function, flow: &Flow) -> Loops {
        let mut loops = Loops::default();
        // Inner loops come first.
        for header in function.blocks.keys().rev() {
            if flow.predecessors[header].last().is_some_and(|&from| from >= header) {
                loops.add(function, flow, header);
            }
        }
        for (id, block) in function.blocks.iter().filter(|&(id, _)| loops.is_in_leaf[id]) {
            flow::visit_uses(block, |_, used| {
                loops.deepest_use[used] = loops.deepest_use[used].max(loops.depth[id])
            });
        }
        loops
    }

    pub fn is_in_leaf_loop(&self, block: BlockId) -> bool {
        self.is_in_leaf[block]
    }

    /// Whether a variable that this block defines is used in a loop that the block is not in.
    pub fn is_used_deeper(&self, variable: Variable, home: BlockId) -> bool {
        self.deepest_use[variable] > self.depth[home]
    }

    fn add(&mut self, function: &Function, flow: &Flow, header: BlockId) {
        let is_tight = |header: BlockId, counts: &dyn Fn(&Variable) -> bool| {
            let live = flow.live_in[header]
                .iter()
                .filter(|it| counts(it))
                .chain(&function.blocks[header].parameters);
            live.filter(|&&variable| function.variables[variable] != Type::Float).count() > COMFORTABLE
        };
        let mut found = Loop { is_tight: is_tight(header, &|_| true), ..Loop::default() };
        let (mut pending, mut seen) = (flow.predecessors[header].clone(), FxHashSet::default());
        let mut inner = Vec::new();
        while let Some(id) = pending.pop() {
            if id < header || !seen.insert(id) {
                continue;
            }
            if id != header {
                pending.extend(&flow.predecessors[id]);
            }
            self.depth[id] += 1;
            let block = &function.blocks[id];
            let calls = block.instructions.iter().any(flow::is_call)
                || matches!(block.terminator, Terminator::Invoke { .. });
            found.may_collect |= calls || block.instructions.iter().any(flow::is_allocation);
            if !block.cold || function.blocks[header].cold {
                found.evicts_all |= calls;
                inner.extend(self.at.get(&id).filter(|it| it.is_tight).map(|_| id));
                flow::visit_uses(block, |_, variable| _ = found.uses.insert(variable));
            }
        }
        // It may be enough for the loops inside if this one puts away what it does not use.
        found.is_tight |= !inner.is_empty();
        found.evicts_all |= inner.iter().any(|&id| is_tight(id, &|variable| found.uses.contains(variable)));
        for id in inner.into_iter().filter(|_| !found.evicts_all) {
            self.at.entry(id).and_modify(|relieved| relieved.is_tight = false);
        }
        for id in seen.into_iter().filter(|&id| self.depth[id] == 1) {
            self.is_in_leaf[id] = !found.evicts_all;
        }
        self.at.insert(header, found);
    }
}
