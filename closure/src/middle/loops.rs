//! The loops of a body, whose blocks must be arranged.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};
use r1ml_fc::Primitive;

use super::{Block, BlockId, Body, Operation, Terminator};
use crate::graph::Dominators;

/// A loop with no other inside it.
pub struct Loop {
    /// Those from which the header can be reached again. They ascend from the header.
    pub blocks: Vec<BlockId>,
    /// The blocks that jump to the header from outside.
    pub entries: Vec<BlockId>,
    /// Those that jump to it from inside.
    pub latches: Vec<BlockId>,
}

/// A loop of more blocks is left as it is: what one round wastes is small beside its work.
const MOST_BLOCKS: usize = 128;

impl Body {
    pub fn innermost_loops(&self) -> Vec<Loop> {
        let (is_header, _) = self.loops();
        let mut headers = self.blocks.keys().filter(|&id| is_header[id]).peekable();
        if headers.peek().is_none() {
            return Vec::new();
        }
        let predecessors = self.predecessors();
        let find = |header: BlockId| {
            let (entries, latches): (Vec<_>, Vec<_>) =
                predecessors[header].iter().partition(|&&it| it < header);
            let (mut blocks, mut pending) = (BTreeSet::from([header]), latches.clone());
            while let Some(block) = pending.pop() {
                if blocks.insert(block) {
                    if is_header[block] || blocks.len() > MOST_BLOCKS {
                        return None;
                    }
                    pending.extend(&predecessors[block]);
                }
            }
            Some(Loop { blocks: blocks.into_iter().collect(), entries, latches })
        };
        headers.filter_map(find).collect()
    }

    /// Whether each block is a loop's header, and whether it is in a loop.
    pub fn loops(&self) -> (SecondaryMap<BlockId, bool>, SecondaryMap<BlockId, bool>) {
        self.loops_through(|_| true)
    }

    /// The same, for the loops that pass only through some blocks.
    pub fn loops_through(
        &self,
        is_open: impl Fn(BlockId) -> bool,
    ) -> (SecondaryMap<BlockId, bool>, SecondaryMap<BlockId, bool>) {
        let (mut is_header, mut is_repeated) = (SecondaryMap::new(), SecondaryMap::new());
        // The earliest header that a block reaches by only one back edge.
        let mut earliest = SecondaryMap::with_default(BlockId::new(self.blocks.len()));
        for (id, block) in self.blocks.iter().rev() {
            block.terminator.visit_successors(|&next| {
                if is_open(next) {
                    is_header[next] |= next <= id;
                    earliest[id] = earliest[id].min(if next <= id { next } else { earliest[next] });
                }
            });
            is_repeated[id] = earliest[id] <= id;
        }
        (is_header, is_repeated)
    }

    /// The nearest loop header that dominates each block, or else the first block. Between two blocks
    /// with the same one, the lower runs at most once for each run of the upper.
    pub fn nearest_headers(&self) -> SecondaryMap<BlockId, BlockId> {
        let (dominators, (is_header, _)) = (self.dominators(), self.loops());
        let mut headers = SecondaryMap::with_capacity(self.blocks.len());
        for id in self.blocks.keys() {
            headers[id] = if is_header[id] { id } else { headers[dominators.parent(id)] };
        }
        headers
    }
}

impl Loop {
    pub fn header(&self) -> BlockId {
        self.blocks[0]
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.blocks.binary_search(&block).is_ok()
    }

    pub fn members<'a>(&self, body: &'a Body) -> impl Iterator<Item = &'a Block> {
        self.blocks.iter().map(|&id| &body.blocks[id])
    }

    pub fn size(&self, body: &Body) -> usize {
        self.members(body).map(Block::size).sum()
    }

    /// Whether other code may run during a round.
    pub fn has_calls(&self, body: &Body) -> bool {
        let switch = Operation::Primitive(Primitive::StackSwitch);
        self.members(body).any(|block| {
            matches!(block.terminator, Terminator::Call(_))
                || block.statements.iter().any(|statement| statement.operation == switch)
        })
    }

    /// The blocks that every complete round runs, in order.
    pub fn spine(&self, dominators: &Dominators<BlockId>) -> Vec<BlockId> {
        let is_always_run = |&id: &BlockId| self.latches.iter().all(|&latch| dominators.dominates(id, latch));
        self.blocks.iter().copied().filter(is_always_run).collect()
    }
}
