//! A function that adds up the results of calling itself makes its last call a loop, with the sum so far.
//!
//! That is done only for a tree recursion whose loop plainly ends. A recursion that has no end must still
//! overflow the stack, and not spin.

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive::{IntAdd, IntLess, IntLessOrEqual, IntSubtract};

use crate::middle::{
    Atom, Block, BlockId, Body, Call, FunctionId, Operation, Position, Representation, Statement, Terminator,
    Variable,
};

/// A step and a bound between these cannot wrap.
const LOW: i64 = -HIGH;
const HIGH: i64 = 1 << 32;

pub fn accumulate_sums(function: FunctionId, body: &mut Body) {
    let repeats = repeats(function, body);
    if repeats.is_empty() {
        return;
    }
    let header = body.detach_entry();
    let moved = |block| if block == BlockId::ENTRY { header } else { block };
    for index in 0..body.blocks[header].parameters.len() {
        body.add_parameter(BlockId::ENTRY, body.variables[body.blocks[header].parameters[index]]);
    }
    let sum = body.add_parameter(header, Representation::IMMEDIATE);
    body.blocks[BlockId::ENTRY].terminator =
        Terminator::Jump(header, [body.arguments(BlockId::ENTRY), vec![Atom::Int(0)]].concat());
    let mut onward = SecondaryMap::<BlockId, Option<Vec<Atom>>>::new();
    for (block, next, arguments) in repeats {
        // With 0 for the call's result, what was returned is what must be added to it.
        body.blocks[moved(block)].terminator = Terminator::Jump(next, vec![Atom::Int(0)]);
        onward[next] = Some(arguments);
    }
    for id in body.blocks.keys() {
        let Terminator::Return(results) = &body.blocks[id].terminator else { continue };
        let operands = vec![sum, results[0]];
        let total = body.add_statement(
            id,
            Operation::Primitive(IntAdd),
            operands,
            Representation::IMMEDIATE,
            Position::NONE,
        );
        body.blocks[id].terminator = match onward[id].take() {
            Some(arguments) => Terminator::Jump(header, [arguments, vec![total]].concat()),
            None => Terminator::Return(vec![total]),
        };
    }
    body.arrange();
}

/// The calls to make jumps of: each with its block, the block after it, and its arguments.
fn repeats(function: FunctionId, body: &Body) -> Vec<(BlockId, BlockId, Vec<Atom>)> {
    let is_own = |call: &Call| call.function() == Some(function);
    // A tail call would have to stop being one.
    if body.results != [Representation::IMMEDIATE]
        || body.calls().any(|call| call.next.is_none())
        || body.calls().filter(|call| is_own(call)).count() < 2
    {
        return Vec::new();
    }
    let (dominators, definitions, uses) = (body.dominators(), body.definitions(), body.use_counts());
    let (mut has_called, mut bounded) = (SecondaryMap::<BlockId, bool>::new(), Vec::new());
    let (mut repeats, mut measure) = (Vec::new(), None);
    for (id, block) in body.blocks.iter() {
        has_called[id] |= has_called[dominators.parent(id)];
        bounded.extend(lower_bound(&block.terminator, &definitions));
        let Terminator::Call(call @ Call { next: Some(next), handler: None, .. }) = &block.terminator else {
            continue;
        };
        has_called[*next] = is_own(call);
        let shrinks = |&index: &usize| {
            let parameter = Atom::Variable(body.parameters()[index]);
            let made = call.arguments[index].variable().and_then(|argument| definitions[argument]);
            made.filter(|made| made.operands.first() == Some(&parameter)).is_some_and(|made| {
                match made.operation {
                    Operation::Field(..) => true,
                    Operation::Primitive(IntAdd) if matches!(made.operands[1], Atom::Int(LOW..0)) => bounded
                        .iter()
                        .any(|&(side, atom)| atom == parameter && dominators.dominates(side, id)),
                    _ => false,
                }
            })
        };
        // The same parameter must shrink in every round.
        if is_own(call)
            && has_called[id]
            && only_adds(&body.blocks[*next], &uses)
            && let Some(index) =
                (0..call.arguments.len()).filter(|&it| measure.is_none_or(|known| known == it)).find(shrinks)
        {
            measure = Some(index);
            repeats.push((id, *next, call.arguments.clone()));
        }
    }
    repeats
}

/// The side of a branch on which an integer is at least some constant, and that integer.
fn lower_bound(
    terminator: &Terminator,
    definitions: &SecondaryMap<Variable, Option<&Statement>>,
) -> Option<(BlockId, Atom)> {
    let &Terminator::Branch(condition, then, otherwise) = terminator else { return None };
    let test = definitions[condition.variable()?]
        .filter(|it| matches!(it.operation, Operation::Primitive(IntLess | IntLessOrEqual)))?;
    match test.operands[..] {
        [value, Atom::Int(LOW..HIGH)] => Some((otherwise, value)),
        [Atom::Int(LOW..HIGH), value] => Some((then, value)),
        _ => None,
    }
}

/// Whether a block returns its parameter plus something that does not depend on it, and does nothing else.
fn only_adds(block: &Block, uses: &SecondaryMap<Variable, u32>) -> bool {
    let mut sum = block.parameters[0];
    for statement in &block.statements {
        match (statement.operation, statement.operands.iter().position(|&it| it == Atom::Variable(sum))) {
            (operation, None) if operation.is_quick_on_integers() => {}
            (Operation::Primitive(IntAdd), Some(_)) | (Operation::Primitive(IntSubtract), Some(0))
                if uses[sum] == 1 =>
            {
                sum = statement.result
            }
            _ => return false,
        }
    }
    block.terminator == Terminator::Return(vec![Atom::Variable(sum)])
}
