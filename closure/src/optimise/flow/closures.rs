//! Calls of closures about which the whole program tells enough. If only a few functions can arrive, the
//! call becomes a test for each and a direct call, which may then be inlined. This is the closure
//! conversion of Cejtin, Jagannathan and Weeks, "Flow-directed closure conversion for typed languages",
//! but only where it pays.
//!
//! A class may have functions of several types, so some of these calls never run, and are ill-typed.

use cranelift_entity::SecondaryMap;

use super::Flow;
use super::classes::Closures;
use crate::middle::{
    Atom, BlockId, Body, Call, Callee, FunctionId, Operation, Program, Representation, Terminator, Variable,
};

/// A closure that holds more is quicker to pass whole, unless its function is inlined.
const MOST_CAPTURED: usize = 8;
/// Arguments that are delayed may have to wait in the frame.
const MOST_DELAYED: usize = 2;

pub fn call_known_closures(program: &mut Program) {
    let mut flow = Flow::of(program);
    let parameters: SecondaryMap<_, Vec<_>> = (flow.census.functions.iter())
        .map(|&id| (id, &program.functions[id].body))
        .map(|(id, body)| (id, body.parameters().iter().map(|&it| body.variables[it]).collect()))
        .collect();
    for function in flow.census.functions.clone() {
        let body = &mut program.functions[function].body;
        if body.calls().all(|call| call.function().is_some()) {
            continue;
        }
        join_applications(body, |closure| flow.closures(function, closure).map_or(0, |it| it.awaited.0));
        let is_doomed = body.doomed_blocks();
        for id in body.blocks.keys().filter(|&id| !is_doomed[id]) {
            if let Terminator::Call(call @ Call { callee: Callee::Closure(closure), .. }) =
                &body.blocks[id].terminator
                && let Some(forms) = flow.closures(function, *closure).and_then(|it| it.forms.as_ref())
                && forms.iter().all(|&(callee, held)| {
                    held <= MOST_CAPTURED && held + call.arguments.len() == parameters[callee].len()
                })
            {
                let forms = forms.iter().map(|&(callee, held)| (callee, &parameters[callee][..held]));
                dispatch(body, id, *closure, call.clone(), forms.collect());
            }
        }
        body.arrange();
    }
}

impl Flow {
    pub fn closures(&mut self, function: FunctionId, atom: Atom) -> Option<&Closures> {
        let class = self.class(function, atom)?;
        self.classes.facts(class).closures.as_ref()
    }
}

/// An application to fewer arguments than any closure there awaits does nothing yet. So if its result is
/// only applied, once, it can wait until then.
fn join_applications(body: &mut Body, mut least_awaited: impl FnMut(Atom) -> usize) {
    let (mut other_uses, headers, homes) = (body.use_counts(), body.nearest_headers(), body.homes());
    let mut applications = SecondaryMap::<Variable, u32>::new();
    for (id, block) in body.blocks.iter() {
        if let Terminator::Call(Call { callee: Callee::Closure(Atom::Variable(closure)), .. }) =
            block.terminator
            && headers[homes[closure]] == headers[id]
        {
            other_uses[closure] -= 1;
            applications[closure] += 1;
        }
    }
    let mut delayed = SecondaryMap::<Variable, Option<(Atom, Vec<Atom>)>>::new();
    for id in body.blocks.keys() {
        let Terminator::Call(call) = &mut body.blocks[id].terminator else { continue };
        let Callee::Closure(mut closure) = call.callee else { continue };
        if let Some((earlier, arguments)) = closure.variable().and_then(|it| delayed[it].take()) {
            call.arguments.splice(0..0, arguments);
            (call.callee, closure) = (Callee::Closure(earlier), earlier);
        }
        let Some(next) =
            call.next.filter(|_| call.arguments.len() < least_awaited(closure).min(MOST_DELAYED + 1))
        else {
            continue;
        };
        let (arguments, result) = (call.arguments.clone(), body.blocks[next].parameters[0]);
        if (applications[result], other_uses[result]) == (1, 0) {
            delayed[result] = Some((closure, arguments));
            body.blocks[next].parameters.clear();
            body.blocks[id].terminator = Terminator::Jump(next, Vec::new());
        }
    }
    body.arrange();
}

/// Ends a block with a call of one of these functions, each with the representations of what it holds.
fn dispatch(
    body: &mut Body,
    mut block: BlockId,
    closure: Atom,
    call: Call,
    forms: Vec<(FunctionId, &[Representation])>,
) {
    for (position, &(callee, held)) in forms.iter().enumerate() {
        let mut caller = block;
        if position + 1 < forms.len() {
            let test = Operation::IsClosure(callee, held.len() as u32);
            let fits =
                body.add_statement(block, test, vec![closure], Representation::IMMEDIATE, call.position);
            let [then, otherwise] = [(); 2].map(|()| body.add_block([]));
            body.blocks[block].terminator = Terminator::Branch(fits, then, otherwise);
            (caller, block) = (then, otherwise);
        }
        let load = |(&representation, index)| {
            body.add_statement(
                caller,
                Operation::Captured(callee, index),
                vec![closure],
                representation,
                call.position,
            )
        };
        let arguments = held.iter().zip(0..).map(load).chain(call.arguments.iter().copied()).collect();
        let [next, handler] = [call.next, call.handler].map(|exit| Some(body.add_edge_to(exit?)));
        body.blocks[caller].terminator =
            Terminator::Call(Call { callee: Callee::Direct(callee), arguments, next, handler, ..call });
    }
}
