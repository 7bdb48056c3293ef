//! Tail calls of a function to itself become a loop. Inlining such a function at its only call then
//! makes it a loop of its caller, which is contification.

use crate::middle::{BlockId, Body, Call, Callee, FunctionId, Terminator};

pub fn make_loop(function: FunctionId, body: &mut Body) -> bool {
    let is_repeat = |call: &Call| call.callee == Callee::Direct(function) && call.next.is_none();
    if !body.calls().any(is_repeat) {
        return false;
    }
    let header = body.detach_entry();
    for index in 0..body.blocks[header].parameters.len() {
        body.add_parameter(BlockId::ENTRY, body.variables[body.blocks[header].parameters[index]]);
    }
    body.blocks[BlockId::ENTRY].terminator = Terminator::Jump(header, body.arguments(BlockId::ENTRY));
    for block in body.blocks.values_mut() {
        if let Terminator::Call(call) = &mut block.terminator
            && is_repeat(call)
        {
            block.terminator = Terminator::Jump(header, std::mem::take(&mut call.arguments));
        }
    }
    body.arrange();
    true
}
