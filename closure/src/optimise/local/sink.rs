//! Moves allocations and loads down into the branch that needs them.

use cranelift_entity::SecondaryMap;

use crate::middle::{Access, Atom, BlockId, Body, Operation, Statement, Terminator, Variable};

pub fn sink(body: &mut Body) {
    let (dominators, headers) = (body.dominators(), body.nearest_headers());
    // The nearest side of a branch above each block, and the start of its run of branches.
    let (mut sides, mut runs) =
        (SecondaryMap::<BlockId, BlockId>::new(), SecondaryMap::<BlockId, BlockId>::new());
    for (id, block) in body.blocks.iter() {
        if id != BlockId::ENTRY && sides[id] != id {
            (sides[id], runs[id]) = (sides[dominators.parent(id)], id);
        }
        if matches!(block.terminator, Terminator::Branch(..) | Terminator::Switch(..)) {
            block.terminator.visit_successors(|&next| (sides[next], runs[next]) = (next, runs[id]));
        }
    }

    // A block stays with its new refs, so that they can become fields of it.
    let mut is_new_ref = SecondaryMap::new();
    for statement in body.statements() {
        is_new_ref[statement.result] = matches!(statement.operation, Operation::Access(Access::RefMake, _));
    }

    let mut needs = SecondaryMap::<Variable, Option<BlockId>>::new();
    let mut sunk = SecondaryMap::<BlockId, Vec<Statement>>::new();
    for (id, block) in body.blocks.iter_mut().rev() {
        let need = |needs: &mut SecondaryMap<_, Option<_>>, atom: &Atom, at| {
            if let Some(variable) = atom.variable() {
                needs[variable] = Some(needs[variable].map_or(at, |other| dominators.common(at, other)));
            }
        };
        block.terminator.visit_atoms(|atom| need(&mut needs, atom, id));
        for statement in std::mem::take(&mut block.statements).into_iter().rev() {
            let side = sides[needs[statement.result].unwrap_or(id)];
            let may_move = match statement.operation {
                Operation::Make(_) | Operation::Access(Access::ArrayOf, _) => {
                    let mut parts = statement.operands.iter().filter_map(|part| part.variable());
                    headers[side] == headers[id] && !parts.any(|part| is_new_ref[part])
                }
                // Past a call, a load would keep its whole block alive.
                Operation::Field(..) | Operation::Captured(..) => runs[side] == runs[id],
                _ => false,
            };
            let home = if may_move && side > id { side } else { id };
            statement.operands.iter().for_each(|operand| need(&mut needs, operand, home));
            sunk[home].push(statement);
        }
    }
    for (id, block) in body.blocks.iter_mut() {
        block.statements.extend(sunk[id].drain(..).rev());
    }
}
