//! Copying the start of a loop ahead of it, which is what peeling, unrolling and inverting all do.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::refs::promote_refs_from;
use super::remove_dead_code;
use crate::middle::{
    Access, Atom, BlockId, Body, Operation, Position, Representation, Statement, Terminator, Variable,
};

pub struct Duplication {
    /// A loop's header, and then other blocks that only these lead to.
    pub blocks: Vec<BlockId>,
    /// The blocks whose jumps to the header are to lead to the first copy.
    pub entries: Vec<BlockId>,
    /// The jumps back to the header in each copy lead to the next, and in the last to the original.
    pub copies: usize,
}

/// No two duplications may share a block.
///
/// A variable that is copied, and used beyond its blocks, now has several definitions. It goes through a
/// new ref, whose promotion makes the parameters that join them.
pub fn duplicate(body: &mut Body, mut duplications: Vec<Duplication>) -> bool {
    if duplications.is_empty() {
        return false;
    }
    let mut owners = SecondaryMap::<BlockId, Option<usize>>::new();
    for (index, duplication) in duplications.iter_mut().enumerate() {
        leave_by_jumps(body, &mut duplication.blocks);
        duplication.blocks.iter().for_each(|&block| owners[block] = Some(index));
    }
    // An entry may be in the blocks of another duplication, whose copies must have the new target.
    let landings: Vec<_> = duplications.iter().map(|duplication| add_landing(body, duplication)).collect();
    let first_cell = body.variables.next_key();
    pass_through_refs(body, &owners, &landings);
    for (duplication, landing) in duplications.iter().zip(landings) {
        let header = duplication.blocks[0];
        let start = (0..duplication.copies).fold(header, |next, _| copy(body, &duplication.blocks, next));
        body.blocks[landing].terminator = Terminator::Jump(start, body.arguments(landing));
    }
    body.arrange();
    promote_refs_from(body, first_cell);
    remove_dead_code(body);
    true
}

/// Adds a block on each edge that leads out and is no jump, as only jumps may share a target.
fn leave_by_jumps(body: &mut Body, blocks: &mut Vec<BlockId>) {
    let inside = blocks.clone();
    for &id in inside.iter() {
        let mut terminator = std::mem::take(&mut body.blocks[id].terminator);
        if !matches!(terminator, Terminator::Jump(..)) {
            terminator.visit_successors_mut(|next| {
                if !inside.contains(next) {
                    let edge = body.add_edge_to(*next);
                    body.blocks[edge].is_seldom = std::mem::take(&mut body.blocks[*next].is_seldom);
                    blocks.push(edge);
                    *next = edge;
                }
            });
        }
        body.blocks[id].terminator = terminator;
    }
}

fn pass_through_refs(body: &mut Body, owners: &SecondaryMap<BlockId, Option<usize>>, landings: &[BlockId]) {
    let (homes, mut cells) = (body.homes(), SecondaryMap::<Variable, Option<Atom>>::new());
    let (first_new, mut made) = (body.variables.next_key(), Vec::new());
    for id in body.blocks.keys() {
        let mut block = std::mem::take(&mut body.blocks[id]);
        block.visit_atoms_mut(|atom| {
            let Some(variable) = atom.variable().filter(|&variable| variable < first_new) else { return };
            if owners[homes[variable]].is_some_and(|owner| owners[id] != Some(owner)) {
                let element = body.variables[variable];
                let cell = *cells[variable].get_or_insert_with(|| {
                    made.push(variable);
                    Atom::Variable(body.variables.push(Representation::POINTER))
                });
                *atom = body.add_statement(
                    id,
                    Operation::Access(Access::RefGet, element),
                    vec![cell],
                    element,
                    Position::NONE,
                );
            }
        });
        // The reads come first.
        block.statements.splice(0..0, std::mem::take(&mut body.blocks[id].statements));
        body.blocks[id] = block;
    }
    for variable in made {
        let (element, cell) = (body.variables[variable], cells[variable].expect("it was just made"));
        let (set, operands) =
            (Operation::Access(Access::RefSet, element), vec![cell, Atom::Variable(variable)]);
        body.add_statement(homes[variable], set, operands, Representation::IMMEDIATE, Position::NONE);
        let landing = landings[owners[homes[variable]].expect("it is copied")];
        body.blocks[landing].statements.extend(cell.variable().map(|result| Statement {
            result,
            operation: Operation::Access(Access::RefMake, element),
            operands: vec![Atom::Undefined],
            position: Position::NONE,
        }));
    }
}

/// A block that the entries jump to instead of the header.
fn add_landing(body: &mut Body, duplication: &Duplication) -> BlockId {
    let landing = body.add_edge_to(duplication.blocks[0]);
    for &entry in &duplication.entries {
        body.blocks[entry].terminator.visit_successors_mut(|next| *next = landing);
    }
    landing
}

/// Gives the copy of the header. Jumps to the header become jumps to `next`.
fn copy(body: &mut Body, blocks: &[BlockId], next: BlockId) -> BlockId {
    let (mut targets, mut renamed) = (FxHashMap::default(), FxHashMap::default());
    for &id in blocks {
        let mut block = body.blocks[id].clone();
        for variable in
            block.parameters.iter_mut().chain(block.statements.iter_mut().map(|it| &mut it.result))
        {
            *variable = *renamed.entry(*variable).or_insert(body.variables.push(body.variables[*variable]));
        }
        targets.insert(id, body.blocks.push(block));
    }
    for &id in targets.values() {
        body.blocks[id].visit_atoms_mut(|atom| {
            *atom = atom.variable().and_then(|it| renamed.get(&it)).map_or(*atom, |&new| Atom::Variable(new));
        });
        body.blocks[id].terminator.visit_successors_mut(|target| {
            *target = if *target == blocks[0] { next } else { *targets.get(target).unwrap_or(target) };
        });
    }
    targets[&blocks[0]]
}
