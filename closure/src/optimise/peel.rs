//! Most calls of a function that recurses like a tree are base cases, and Cranelift sets up a whole
//! frame even for those. So its callers try its quick exits themselves. Any small recursive function is
//! also unrolled, which saves calls, and the returns that a processor fails to predict in a deep recursion.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::census::Census;
use super::local::tidy;
use crate::middle::{BlockId, Body, Call, Callee, FunctionId, Position, Positions, Program, Terminator};

/// The greatest sizes of a function that is unrolled once, twice and so on, by the form of its recursion.
const UNROLLED_TREE: &[usize] = &[60, 16];
const UNROLLED_CHAIN: &[usize] = &[36, 24, 16];
/// The greatest size of the code for one exit, and for all.
const LARGEST_EXIT: usize = 6;
const LARGEST_PEELED: usize = 12;

pub fn peel_base_cases(program: &mut Program) {
    let (mut is_member, mut peeled) = (SecondaryMap::new(), SecondaryMap::<FunctionId, Option<Body>>::new());
    for group in Census::of(program).groups(program) {
        group.iter().for_each(|&member| is_member[member] = true);
        for &member in &group {
            let body = &mut program.functions[member].body;
            if body.blocks.is_empty() {
                continue;
            }
            let (size, is_tree) = (body.size(), branches(body, &is_member));
            peeled[member] = if is_tree { quick_exits(member, body) } else { None };
            // A chain through any other call would pay for the wider frame at every level.
            let is_inlined = |call: &Call| call.function() == Some(member) && call.handler.is_none();
            let nests = |call: &&Call| call.next.is_some() && call.function().is_some_and(|it| is_member[it]);
            let limits = match is_tree {
                true => UNROLLED_TREE,
                false if body.calls().filter(nests).all(is_inlined) => UNROLLED_CHAIN,
                false => continue,
            };
            if size <= limits[0] && body.calls().any(|call| call.function() == Some(member)) {
                let original = body.clone();
                for _ in limits.iter().filter(|&&limit| size <= limit) {
                    inline_calls(body, &mut program.positions, |callee| {
                        (callee == member).then_some(&original)
                    });
                }
            }
        }
        let has_peeled = group.iter().any(|&member| peeled[member].is_some());
        for &member in group.iter().filter(|_| has_peeled) {
            let body = &mut program.functions[member].body;
            inline_calls(body, &mut program.positions, |callee| {
                peeled[callee].as_ref().filter(|_| is_member[callee])
            });
        }
        group.iter().for_each(|&member| is_member[member] = false);
    }
}

/// Whether one run of a body may call its group twice.
fn branches(body: &Body, is_member: &SecondaryMap<FunctionId, bool>) -> bool {
    let (_, is_repeated) = body.loops();
    let mut has_called = SecondaryMap::<BlockId, bool>::new();
    for (id, block) in body.blocks.iter() {
        let calls = matches!(&block.terminator, Terminator::Call(call) if call.function().is_some_and(|it| is_member[it]));
        if calls && (has_called[id] || is_repeated[id]) {
            return true;
        }
        let has_now = calls || has_called[id];
        block.terminator.visit_successors(|&next| has_called[next] |= has_now);
    }
    false
}

/// A body with the short paths that return without an effect. All others call the function afresh.
fn quick_exits(function: FunctionId, original: &Body) -> Option<Body> {
    let mut sizes = SecondaryMap::<BlockId, Option<usize>>::new();
    for (id, block) in original.blocks.iter().rev() {
        let successors = block.terminator.successors();
        let onward = successors.iter().filter_map(|&next| sizes[next]).reduce(|all, size| all + size);
        let end = match block.terminator {
            Terminator::Return(_) => Some(0),
            Terminator::Jump(..) => onward,
            Terminator::Branch(..) | Terminator::Switch(..) => onward.map(|size| size + 1),
            _ => None,
        };
        let limit = if successors.len() > 2
            || id == BlockId::ENTRY
            || successors.iter().any(|&next| sizes[next] > Some(LARGEST_EXIT))
        {
            LARGEST_PEELED
        } else {
            LARGEST_EXIT
        };
        let is_harmless = block.statements.iter().all(|statement| statement.operation.is_removable());
        sizes[id] = end.map(|end| end + block.statements.len()).filter(|&size| is_harmless && size <= limit);
    }
    sizes[BlockId::ENTRY]?;

    let mut body = original.clone();
    let slow = body.add_block([]);
    body.blocks[slow].terminator = Terminator::Call(Call::tail(
        Callee::Direct(function),
        body.arguments(BlockId::ENTRY),
        Position::NONE,
    ));
    for (id, block) in body.blocks.iter_mut().filter(|(id, _)| *id != slow) {
        if sizes[id].is_none() {
            block.statements.clear();
            block.terminator = Terminator::Jump(slow, Vec::new());
        } else if let Terminator::Switch(_, cases, default) = &mut block.terminator
            && sizes[*default].is_none()
        {
            cases.retain(|case| sizes[case.1].is_some());
        }
    }
    body.arrange();
    tidy(&mut body);
    Some(body)
}

/// Replaces the calls that have neither a handler nor a tail position by copies of these bodies.
fn inline_calls<'a>(
    body: &mut Body,
    positions: &mut Positions,
    replacement: impl Fn(FunctionId) -> Option<&'a Body>,
) {
    for id in body.blocks.keys() {
        if let Terminator::Call(call @ Call { next: Some(next), handler: None, .. }) =
            &body.blocks[id].terminator
            && let Some(callee) = call.function().and_then(&replacement)
        {
            let (next, arguments, position) = (*next, call.arguments.clone(), call.position);
            let mut copy = callee.clone();
            let exit = copy.add_block(callee.results.clone());
            copy.redirect_returns(exit);
            let first = body.blocks.len();
            body.append(copy, position, positions);
            let exit = BlockId::new(first + exit.index());
            body.blocks[exit].terminator = Terminator::Jump(next, body.arguments(exit));
            body.blocks[id].terminator = Terminator::Jump(BlockId::new(first), arguments);
        }
    }
    body.arrange();
}
