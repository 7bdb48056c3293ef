//! Two tests of the same integers become one where only two outcomes matter. That is what is left of
//! `compare x y == Greater`, and so of every sort and heap.

use r1ml_fc::Primitive::{IntEqual, IntLess, IntLessOrEqual, IntNotEqual};

use crate::middle::{Atom, Block, BlockId, Body, Operation, Representation, Terminator};

/// Sets of outcomes.
const LESS: u8 = 1;
const EQUAL: u8 = 2;
const GREATER: u8 = 4;

/// The outcomes that lead to a successor, and that block.
type Side = (u8, BlockId);

pub fn merge_comparisons(body: &mut Body) -> bool {
    let mut uses = None;
    let mut has_changed = false;
    for id in body.blocks.keys().rev() {
        let Some((operands, sides)) = outcomes(&body.blocks[id], None) else { continue };
        for [(first, outer), (rest, inner)] in [sides, [sides[1], sides[0]]] {
            let block = &body.blocks[inner];
            let Some((_, leaves)) = outcomes(block, Some(operands)).filter(|_| block.statements.len() == 1)
            else {
                continue;
            };
            let is_like_outer = |&(_, leaf): &Side| is_same_exit(&body.blocks[leaf], &body.blocks[outer]);
            if let Some(same) = leaves.iter().position(is_like_outer)
                && uses.get_or_insert_with(|| body.use_counts())[block.statements[0].result] == 1
                && let Some((operation, operands)) = test_for(first | rest & leaves[same].0, operands)
            {
                let position = block.statements[0].position;
                let holds = body.add_statement(id, operation, operands, Representation::IMMEDIATE, position);
                body.blocks[id].terminator = Terminator::Branch(holds, outer, leaves[1 - same].1);
                has_changed = true;
                break;
            }
        }
    }
    if has_changed {
        body.arrange();
    }
    has_changed
}

/// If a block ends in comparing two integers, or these two: the integers, and its sides.
fn outcomes(block: &Block, wanted: Option<[Atom; 2]>) -> Option<([Atom; 2], [Side; 2])> {
    let (Terminator::Branch(condition, then, otherwise), test) =
        (&block.terminator, block.statements.last()?)
    else {
        return None;
    };
    let &[left, right] = &test.operands[..] else { return None };
    let operands = wanted.unwrap_or([left, right]);
    let less =
        if operands == [left, right] { LESS } else { (operands == [right, left]).then_some(GREATER)? };
    let holds = match test.operation {
        _ if *condition != Atom::Variable(test.result) => return None,
        Operation::Primitive(IntEqual) => EQUAL,
        Operation::Primitive(IntNotEqual) => LESS | GREATER,
        Operation::Primitive(IntLess) => less,
        Operation::Primitive(IntLessOrEqual) => less | EQUAL,
        _ => return None,
    };
    Some((operands, [(holds, *then), (holds ^ (LESS | EQUAL | GREATER), *otherwise)]))
}

fn test_for(outcomes: u8, [left, right]: [Atom; 2]) -> Option<(Operation, Vec<Atom>)> {
    let primitive = match (outcomes & EQUAL != 0, (outcomes & !EQUAL).count_ones()) {
        (true, 0) => IntEqual,
        (true, 1) => IntLessOrEqual,
        (false, 1) => IntLess,
        (false, 2) => IntNotEqual,
        _ => return None,
    };
    Some((
        Operation::Primitive(primitive),
        if outcomes & LESS == 0 { vec![right, left] } else { vec![left, right] },
    ))
}

fn is_same_exit(first: &Block, second: &Block) -> bool {
    first.statements.is_empty() && second.statements.is_empty() && first.terminator == second.terminator
}
