//! Making a function of some blocks of another.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use crate::middle::{Atom, BlockId, Body};

/// Moves all that a block leads to into a new body, and gives the arguments that this needs. The block
/// keeps its parameters.
pub fn extract(body: &mut Body, root: BlockId) -> (Body, Vec<Atom>) {
    let mut piece = Body::new([], body.results.clone());
    let (mut order, mut renamed_blocks) = (vec![root], FxHashMap::from_iter([(root, BlockId::ENTRY)]));
    let mut blocks = Vec::new();
    while let Some(&id) = order.get(blocks.len()) {
        let mut block = std::mem::take(&mut body.blocks[id]);
        block.terminator.visit_successors_mut(|next| {
            *next = *renamed_blocks.entry(*next).or_insert_with(|| {
                order.push(*next);
                BlockId::new(order.len() - 1)
            });
        });
        blocks.push(block);
    }
    body.blocks[root].parameters = blocks[0].parameters.clone();

    let mut arguments = body.arguments(root);
    let mut renamed = FxHashMap::default();
    for block in &mut blocks {
        for variable in
            block.parameters.iter_mut().chain(block.statements.iter_mut().map(|it| &mut it.result))
        {
            *variable = *renamed.entry(*variable).or_insert(piece.variables.push(body.variables[*variable]));
        }
    }
    let mut free = Vec::new();
    for block in &mut blocks {
        block.visit_atoms_mut(|atom| {
            let Atom::Variable(variable) = atom else { return };
            *variable = *renamed.entry(*variable).or_insert_with(|| {
                arguments.push(Atom::Variable(*variable));
                free.push(piece.variables.push(body.variables[*variable]));
                free[free.len() - 1]
            });
        });
    }
    blocks[0].parameters.extend(free);
    piece.blocks = blocks.into_iter().collect();
    piece.arrange();
    (piece, arguments)
}
