//! A branch that only chooses between two integers becomes a conditional move.

use crate::middle::{Atom, BlockId, Body, Operation, Representation, Terminator};

pub fn make_selects(body: &mut Body) {
    for id in body.blocks.keys() {
        let Terminator::Branch(condition, then, otherwise) = body.blocks[id].terminator else { continue };
        let (Some((target, mut first)), Some((other, second))) =
            (passed(body, then), passed(body, otherwise))
        else {
            continue;
        };
        let is_integer = |atom: Atom| match atom {
            Atom::Variable(variable) => body.variables[variable] == Representation::IMMEDIATE,
            _ => matches!(atom, Atom::Int(_)),
        };
        let differing: Vec<_> =
            (0..first.len()).filter(|&index| first.get(index) != second.get(index)).collect();
        if let &[index] = &differing[..]
            && target == other
            && is_integer(first[index])
            && is_integer(second[index])
        {
            let operands = vec![condition, first[index], second[index]];
            first[index] = body.add_statement(id, Operation::Select, operands, Representation::IMMEDIATE);
            body.blocks[id].terminator = match target {
                Some(target) => Terminator::Jump(target, first),
                None => Terminator::Return(first),
            };
        }
    }
    body.arrange();
}

/// If a block only jumps or returns, where to and with what.
fn passed(body: &Body, block: BlockId) -> Option<(Option<BlockId>, Vec<Atom>)> {
    match &body.blocks[block].terminator {
        _ if !body.blocks[block].statements.is_empty() => None,
        Terminator::Jump(target, arguments) => Some((Some(*target), arguments.clone())),
        Terminator::Return(results) => Some((None, results.clone())),
        _ => None,
    }
}
