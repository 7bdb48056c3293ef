//! Which variables are live where, in time linear in the size of a body.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::middle::{Block, BlockId, Body, Variable};

/// A set of live variables that is smaller than this is exact. A larger one may lack some.
pub const MOST_TRACKED: usize = 256;

pub struct Liveness {
    /// Without the block's parameters.
    live_in: SecondaryMap<BlockId, Vec<Variable>>,
}

impl Liveness {
    /// Walks back from each use to the definition, and stops at a block whose set is full. Variables
    /// go in order of definition, so those in that set are live in all the rest of the walk, and fill
    /// those sets too.
    pub fn new(body: &Body) -> Liveness {
        let mut uses = SecondaryMap::<Variable, Vec<BlockId>>::new();
        for (id, block) in body.blocks.iter() {
            block
                .visit_atoms(|atom| atom.variable().into_iter().for_each(|variable| uses[variable].push(id)));
        }
        let (predecessors, mut live_in) = (body.predecessors(), SecondaryMap::<_, Vec<_>>::new());
        for (home, block) in body.blocks.iter() {
            for variable in block.variables() {
                while let Some(id) = uses[variable].pop() {
                    let live = &mut live_in[id];
                    if id != home && live.last() != Some(&variable) && live.len() < MOST_TRACKED {
                        live.push(variable);
                        uses[variable].extend(&predecessors[id]);
                    }
                }
            }
        }
        Liveness { live_in }
    }

    /// How many are live once the block is entered, its parameters among them.
    pub fn count_at_start(&self, body: &Body, block: BlockId) -> usize {
        self.live_in[block].len() + body.blocks[block].parameters.len()
    }

    /// What outlives the terminator.
    pub fn after(&self, block: &Block) -> FxHashSet<Variable> {
        let mut live = FxHashSet::default();
        block.terminator.visit_successors(|&next| live.extend(&self.live_in[next]));
        live
    }

    pub fn before_terminator(&self, block: &Block) -> FxHashSet<Variable> {
        let mut live = self.after(block);
        block.terminator.visit_atoms(|atom| live.extend(atom.variable()));
        live
    }

    /// The most that are live between two statements.
    pub fn peak(&self, block: &Block) -> usize {
        let mut live = self.before_terminator(block);
        let mut peak = live.len();
        for statement in block.statements.iter().rev() {
            live.remove(&statement.result);
            live.extend(statement.operands.iter().filter_map(|operand| operand.variable()));
            peak = peak.max(live.len());
        }
        peak
    }
}
