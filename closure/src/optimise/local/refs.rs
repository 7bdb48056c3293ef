//! A `ref` that is only read and assigned, and never passed on, becomes variables. Parameters go only where
//! two assignments meet, as in Cytron and others, "Efficiently computing static single assignment form and
//! the control dependence graph". Those that nothing reads are left for `remove_dead_code`.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::graph::Dominators;
use crate::middle::{
    Access, Atom, BlockId, Body, Operation, Representation, Statement, Terminator, Variable,
};

/// Promotion adds at most so many arguments to jumps, for each block. Past that, a ref stays a ref.
const ARGUMENTS_PER_BLOCK: usize = 64;

pub fn promote_refs(body: &mut Body) -> bool {
    let (refs, budget) = (private_refs(body), ARGUMENTS_PER_BLOCK * body.blocks.len());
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
    let (predecessors, dominators) = (body.predecessors(), body.dominators());
    let frontiers = frontiers(&predecessors, &dominators);
    let mut joined = SecondaryMap::<BlockId, Vec<(Variable, Representation)>>::new();
    let mut is_promoted = SecondaryMap::new();
    for cell in refs {
        let joins = cell.joins(&frontiers, &dominators);
        let Some(left) = budget.checked_sub(joins.iter().map(|&join| predecessors[join].len()).sum()) else {
            break;
        };
        budget = left;
        joins.into_iter().for_each(|join| joined[join].push((cell.variable, cell.element)));
        is_promoted[cell.variable] = true;
    }

    // What each ref has been given, with the blocks that did so, and the value of each read.
    let mut contents = SecondaryMap::<Variable, Vec<(BlockId, Atom)>>::new();
    let mut reads = SecondaryMap::<Variable, Option<Atom>>::new();
    for id in body.blocks.keys() {
        let latest = |given: &mut Vec<(BlockId, Atom)>| {
            while given.pop_if(|(block, _)| !dominators.dominates(*block, id)).is_some() {}
            given.last().expect("a ref is made before it is used").1
        };
        joined[id]
            .iter()
            .for_each(|&(cell, element)| contents[cell].push((id, body.add_parameter(id, element))));
        let block = &mut body.blocks[id];
        block.statements.retain_mut(|statement| {
            statement.operands.iter_mut().for_each(|operand| operand.substitute(&reads));
            let Some((cell, stored)) = access(statement).filter(|&(cell, _)| is_promoted[cell]) else {
                return true;
            };
            reads[statement.result] = match stored {
                Some(content) => {
                    contents[cell].push((id, content));
                    (cell != statement.result).then_some(Atom::UNIT)
                }
                None => Some(latest(&mut contents[cell])),
            };
            false
        });
        block.terminator.visit_atoms_mut(|atom| atom.substitute(&reads));
        if let Terminator::Jump(target, arguments) = &mut block.terminator {
            arguments.extend(joined[*target].iter().map(|&(cell, _)| latest(&mut contents[cell])));
        }
    }
    true
}

/// For each block, the joins that it leads to and does not strictly dominate.
fn frontiers(
    predecessors: &SecondaryMap<BlockId, Vec<BlockId>>,
    dominators: &Dominators<BlockId>,
) -> SecondaryMap<BlockId, Vec<BlockId>> {
    let mut frontiers = SecondaryMap::<_, Vec<_>>::new();
    for (join, sources) in predecessors.iter() {
        for mut block in sources.iter().copied() {
            while block != dominators.parent(join) && frontiers[block].last() != Some(&join) {
                frontiers[block].push(join);
                block = dominators.parent(block);
            }
        }
    }
    frontiers
}

struct Cell {
    variable: Variable,
    element: Representation,
    home: BlockId,
    writers: Vec<BlockId>,
    accesses: u32,
}

impl Cell {
    /// The blocks at which it may have several contents.
    fn joins(
        &self,
        frontiers: &SecondaryMap<BlockId, Vec<BlockId>>,
        dominators: &Dominators<BlockId>,
    ) -> FxHashSet<BlockId> {
        let (mut joins, mut pending) = (FxHashSet::default(), self.writers.clone());
        while let Some(block) = pending.pop() {
            let is_in_scope = |&&join: &&BlockId| join != self.home && dominators.dominates(self.home, join);
            pending.extend(frontiers[block].iter().filter(is_in_scope).filter(|&&join| joins.insert(join)));
        }
        joins
    }
}

fn private_refs(body: &Body) -> Vec<Cell> {
    let (mut cells, mut indices) = (Vec::new(), SecondaryMap::<Variable, Option<usize>>::new());
    for (id, block) in body.blocks.iter() {
        for statement in &block.statements {
            if let Operation::Access(Access::RefMake, element) = statement.operation {
                let variable = statement.result;
                indices[variable] = Some(cells.len());
                cells.push(Cell { variable, element, home: id, writers: Vec::new(), accesses: 0 });
            } else if let Some((variable, stored)) = access(statement)
                && let Some(index) = indices[variable]
            {
                let cell = &mut cells[index];
                cell.accesses += 1;
                cell.writers.extend(stored.map(|_| id));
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
