//! A `ref` that is only read and assigned, and never passed on, becomes variables.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::middle::{
    Access, Atom, BlockId, Body, Operation, Representation, Statement, Terminator, Variable,
};

/// The search for where refs are live takes at most so many steps for each block.
const STEPS_PER_BLOCK: usize = 64;

pub fn promote_refs(body: &mut Body) -> bool {
    let (refs, budget) = (private_refs(body), STEPS_PER_BLOCK * body.blocks.len());
    promote(body, refs, budget)
}

/// Promotes all the refs that are at least as new as this variable, whatever it costs.
pub fn promote_refs_from(body: &mut Body, first: Variable) {
    let refs = private_refs(body).into_iter().filter(|cell| cell.variable >= first).collect();
    promote(body, refs, usize::MAX);
}

fn promote(body: &mut Body, refs: Vec<Cell>, mut budget: usize) -> bool {
    if refs.is_empty() {
        return false;
    }
    let predecessors = body.predecessors();
    let mut live = SecondaryMap::<BlockId, Vec<(Variable, Representation)>>::new();
    let mut is_promoted = SecondaryMap::new();
    for cell in refs {
        let blocks = cell.live_blocks(&predecessors);
        let Some(left) = budget.checked_sub(blocks.len()) else { break };
        budget = left;
        blocks.into_iter().for_each(|block| live[block].push((cell.variable, cell.element)));
        is_promoted[cell.variable] = true;
    }

    // The content of each ref at the end of each block, and the value of each read.
    let mut contents = FxHashMap::<(BlockId, Variable), Atom>::default();
    let mut reads = SecondaryMap::<Variable, Option<Atom>>::new();
    for id in body.blocks.keys() {
        for &(cell, element) in &live[id] {
            let content = match predecessors[id][..] {
                [only] => contents[&(only, cell)],
                _ => body.add_parameter(id, element),
            };
            contents.insert((id, cell), content);
        }
        let block = &mut body.blocks[id];
        block.statements.retain_mut(|statement| {
            statement.operands.iter_mut().for_each(|operand| operand.substitute(&reads));
            let Some((cell, stored)) = access(statement).filter(|&(cell, _)| is_promoted[cell]) else {
                return true;
            };
            reads[statement.result] = match stored {
                Some(content) => {
                    contents.insert((id, cell), content);
                    (cell != statement.result).then_some(Atom::UNIT)
                }
                None => Some(contents[&(id, cell)]),
            };
            false
        });
        block.terminator.visit_atoms_mut(|atom| atom.substitute(&reads));
        if let Terminator::Jump(target, arguments) = &mut block.terminator
            && predecessors[*target].len() > 1
        {
            arguments.extend(live[*target].iter().map(|&(cell, _)| contents[&(id, cell)]));
        }
    }
    true
}

struct Cell {
    variable: Variable,
    element: Representation,
    /// The blocks that read it before they assign it.
    readers: Vec<BlockId>,
    writers: FxHashSet<BlockId>,
    accesses: u32,
}

impl Cell {
    /// The blocks at whose start its content is needed.
    fn live_blocks(&self, predecessors: &SecondaryMap<BlockId, Vec<BlockId>>) -> FxHashSet<BlockId> {
        let (mut live, mut pending) = (FxHashSet::default(), self.readers.clone());
        while let Some(block) = pending.pop() {
            if live.insert(block) {
                pending.extend(predecessors[block].iter().filter(|earlier| !self.writers.contains(earlier)));
            }
        }
        live
    }
}

fn private_refs(body: &Body) -> Vec<Cell> {
    let (mut cells, mut indices) = (Vec::new(), SecondaryMap::<Variable, Option<usize>>::new());
    for (id, block) in body.blocks.iter() {
        for statement in &block.statements {
            if let Operation::Access(Access::RefMake, element) = statement.operation {
                let (variable, writers) = (statement.result, FxHashSet::from_iter([id]));
                indices[variable] = Some(cells.len());
                cells.push(Cell { variable, element, readers: Vec::new(), writers, accesses: 0 });
            } else if let Some((variable, stored)) = access(statement)
                && let Some(index) = indices[variable]
            {
                let cell = &mut cells[index];
                cell.accesses += 1;
                if stored.is_some() {
                    cell.writers.insert(id);
                } else if !cell.writers.contains(&id) {
                    cell.readers.push(id);
                }
            }
        }
    }
    if !cells.is_empty() {
        let uses = body.use_counts();
        cells.retain(|cell| cell.accesses == uses[cell.variable]);
    }
    cells
}

/// The ref that a statement makes, reads or assigns, and what it stores there.
fn access(statement: &Statement) -> Option<(Variable, Option<Atom>)> {
    match (statement.operation, &statement.operands[..]) {
        (Operation::Access(Access::RefMake, _), &[content]) => Some((statement.result, Some(content))),
        (Operation::Access(Access::RefGet, _), &[Atom::Variable(cell)]) => Some((cell, None)),
        (Operation::Access(Access::RefSet, _), &[Atom::Variable(cell), content]) => {
            Some((cell, Some(content)))
        }
        _ => None,
    }
}
