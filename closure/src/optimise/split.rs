//! Cuts huge functions down, as register allocation takes more than linear time in a function's size.
//! The pieces tail-call each other. If many values live through many pieces, they wait in a block.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::extract::extract;
use crate::middle::{
    Access, Atom, Block, BlockId, Body, Call, Callee, FunctionId, Operation, Position, Program,
    Representation, Shape, Statement, Terminator, Variable,
};

/// In statements and terminators.
const PIECE: usize = 400;
const HUGE: usize = 5 * PIECE;

const MOST_LONG_LIVED: usize = 64;

pub fn split_huge_functions(program: &mut Program) {
    for function in program.functions.keys() {
        if program.functions[function].body.blocks.values().map(length).sum::<usize>() > HUGE {
            let mut body = std::mem::take(&mut program.functions[function].body);
            spill_long_lived(&mut body);
            break_long_blocks(&mut body);
            program.functions[function].body = split(program, function, body);
        }
    }
}

fn length(block: &Block) -> usize {
    block.statements.len() + 1
}

fn spill_long_lived(body: &mut Body) {
    let (slots, count) = long_lived(body);
    if count <= MOST_LONG_LIVED {
        return;
    }
    let frame = body.variables.push(Representation::POINTER);
    for (id, block) in body.blocks.iter_mut() {
        let mut statements = Vec::new();
        let mut emit = |statements: &mut Vec<_>, operation, operands, like: Option<Variable>| {
            let result =
                body.variables.push(like.map_or(Representation::IMMEDIATE, |like| body.variables[like]));
            statements.push(Statement { result, operation, operands, position: Position::NONE });
            Atom::Variable(result)
        };
        if id == BlockId::ENTRY {
            let operation = Operation::Access(Access::ArrayMake, Representation::DATA);
            statements.push(Statement {
                result: frame,
                operation,
                operands: vec![Atom::Int(count as i64), Atom::UNIT],
                position: Position::NONE,
            });
        }
        let mut defined = block.parameters.clone();
        for mut statement in std::mem::take(&mut block.statements).into_iter().map(Some).chain([None]) {
            for (variable, slot) in
                defined.drain(..).filter_map(|variable| Some((variable, slots[variable]?)))
            {
                let operands = vec![Atom::Variable(frame), Atom::Variable(variable)];
                emit(&mut statements, Operation::Assign(Shape::Tuple, slot), operands, None);
            }
            let reload = |atom: &mut Atom| {
                if let Some(slot) = atom.variable().and_then(|variable| slots[variable]) {
                    let load = Operation::Field(Shape::Tuple, slot);
                    *atom = emit(&mut statements, load, vec![Atom::Variable(frame)], atom.variable());
                }
            };
            match &mut statement {
                Some(statement) => statement.operands.iter_mut().for_each(reload),
                None => block.terminator.visit_atoms_mut(reload),
            }
            defined.extend(statement.as_ref().map(|statement| statement.result));
            statements.extend(statement);
        }
        block.statements = statements;
    }
}

/// Numbers the variables that are used far from their definitions, and counts them.
fn long_lived(body: &Body) -> (SecondaryMap<Variable, Option<u32>>, usize) {
    let (mut births, mut slots) =
        (SecondaryMap::<Variable, usize>::new(), SecondaryMap::<Variable, Option<u32>>::new());
    let (mut now, mut count) = (0, 0);
    for block in body.blocks.values() {
        block.variables().zip(now..).for_each(|(variable, time)| births[variable] = time);
        let mut visit = |atom: &Atom, time: usize| {
            if let Some(variable) =
                atom.variable().filter(|&it| time > births[it] + PIECE && slots[it].is_none())
            {
                slots[variable] = Some(count as u32);
                count += 1;
            }
        };
        for (statement, time) in block.statements.iter().zip(now..) {
            statement.operands.iter().for_each(|operand| visit(operand, time));
        }
        now += length(block);
        block.terminator.visit_atoms(|atom| visit(atom, now));
    }
    (slots, count)
}

fn break_long_blocks(body: &mut Body) {
    for id in body.blocks.keys() {
        while let Some(at) = body.blocks[id].statements.len().checked_sub(PIECE).filter(|&at| at > 0) {
            let block = &mut body.blocks[id];
            let (statements, terminator) =
                (block.statements.split_off(at), std::mem::take(&mut block.terminator));
            let rest = body.blocks.push(Block { statements, terminator, ..Block::default() });
            body.blocks[id].terminator = Terminator::Jump(rest, Vec::new());
        }
    }
    body.arrange();
}

/// Makes a function of each subtree of the dominator tree that is large enough and that no jump leaves.
fn split(program: &mut Program, function: FunctionId, mut body: Body) -> Body {
    let dominators = body.dominators();
    let mut sizes = SecondaryMap::<BlockId, usize>::new();
    // The highest block that dominates the target of any edge from the subtree, without being it.
    let mut reaches = SecondaryMap::with_default(BlockId::new(body.blocks.len()));
    for id in body.blocks.keys().skip(1).rev() {
        sizes[id] += length(&body.blocks[id]);
        body.blocks[id]
            .terminator
            .visit_successors(|&next| reaches[id] = reaches[id].min(dominators.parent(next)));
        if sizes[id] >= PIECE && reaches[id] >= id {
            let (piece, arguments) = extract(&mut body, id);
            let piece = program.functions.push(program.functions[function].piece(piece));
            body.blocks[id].terminator =
                Terminator::Call(Call::tail(Callee::Direct(piece), arguments, Position::NONE));
            sizes[id] = 1;
        }
        let parent = dominators.parent(id);
        sizes[parent] += sizes[id];
        reaches[parent] = reaches[parent].min(reaches[id]);
    }
    extract(&mut body, BlockId::ENTRY).0
}
