//! Checks the invariants of the middle IR.

use cranelift_entity::SecondaryMap;

use super::{Atom, Block, BlockId, Body, Call, Callee, Constant, Head, Operation, Program, Terminator};
use crate::lower::MOST_ARGUMENTS;

/// Looks at every function that has a body.
pub fn verify(program: &Program) -> Result<(), String> {
    for (id, function) in program.functions.iter().filter(|(_, function)| !function.body.blocks.is_empty()) {
        let body = &function.body;
        control_flow(body)
            .and_then(|()| scoping(body))
            .and_then(|()| body.blocks.values().try_for_each(|block| arities(program, body, block)))
            .map_err(|problem| format!("in {id} ({:?}): {problem}", function.name))?;
    }
    Ok(())
}

fn control_flow(body: &Body) -> Result<(), String> {
    let dominators = body.dominators();
    let mut entries = SecondaryMap::<BlockId, u32>::new();
    let mut is_exclusive = SecondaryMap::new();
    for (id, block) in body.blocks.iter() {
        if id != BlockId::ENTRY && entries[id] == 0 {
            return Err(format!("{id} has no earlier predecessor"));
        }
        if id != BlockId::ENTRY && !dominators.dominates(dominators.parent(id), BlockId(id.0 - 1)) {
            return Err(format!("{id} is out of order"));
        }
        for next in block.terminator.successors() {
            entries[next] += 1;
            is_exclusive[next] |= !matches!(block.terminator, Terminator::Jump(..));
            if next == BlockId::ENTRY || is_exclusive[next] && entries[next] > 1 {
                return Err(format!("{next} has too many predecessors"));
            }
            if next <= id && !dominators.dominates(next, id) {
                return Err(format!("the loop at {next} has another entry"));
            }
        }
    }
    Ok(())
}

fn scoping(body: &Body) -> Result<(), String> {
    let dominators = body.dominators();
    let mut homes = SecondaryMap::<_, Option<BlockId>>::new();
    for (id, block) in body.blocks.iter() {
        let mut step = |used: &[Atom], defined: &[_]| {
            for variable in used.iter().filter_map(|atom| atom.variable()) {
                if !homes[variable].is_some_and(|home| dominators.dominates(home, id)) {
                    return Err(format!("{variable} is not in scope in {id}"));
                }
            }
            match defined.iter().find(|&&variable| homes[variable].replace(id).is_some()) {
                Some(variable) => Err(format!("{variable} is defined twice")),
                None => Ok(()),
            }
        };
        step(&[], &block.parameters)?;
        block.statements.iter().try_for_each(|statement| step(&statement.operands, &[statement.result]))?;
        let mut used = Vec::new();
        block.terminator.visit_atoms(|&atom| used.push(atom));
        step(&used, &[])?;
    }
    Ok(())
}

fn arities(program: &Program, body: &Body, block: &Block) -> Result<(), String> {
    let takes = |block: BlockId| body.blocks[block].parameters.len();
    let exists = |function| !program.functions[function].body.blocks.is_empty();
    let is_partial = |head: Head, parts: &[Atom]| match head {
        Head::Closure(function) => {
            exists(function)
                && parts.len() < program.arity(function)
                && !(program.functions[function].has_link && parts.is_empty())
                && (program.functions[function].body.results.len() == 1
                    || program.arity(function) - parts.len() <= MOST_ARGUMENTS)
        }
        Head::Data(_) => !parts.is_empty(),
    };
    let mut is_right = block.statements.iter().all(|statement| match statement.operation {
        Operation::Make(head) => is_partial(head, &statement.operands),
        Operation::Primitive(primitive) => primitive.signature().parameters.len() == statement.operands.len(),
        Operation::IsClosure(function, index) | Operation::Captured(function, index) => {
            exists(function) && (index as usize) < program.arity(function)
        }
        Operation::Origin => matches!(statement.operands.len(), 0 | 2),
        Operation::Catch => statement.operands.len() == Call::RAISED.len(),
        _ => true,
    });
    block.visit_atoms(|&atom| {
        if let Atom::Constant(constant) = atom
            && let Constant::Block(head, parts) = &program.constants[constant]
        {
            is_right &= is_partial(*head, parts) && parts.iter().all(|part| part.is_static());
        }
    });
    is_right &= match &block.terminator {
        Terminator::Jump(target, arguments) => takes(*target) == arguments.len(),
        Terminator::Return(results) => results.len() == body.results.len(),
        Terminator::Call(Call { callee, arguments, next, handler, .. }) => {
            let results = next.map_or(body.results.len(), takes);
            handler.is_none_or(|handler| next.is_some() && takes(handler) == Call::RAISED.len())
                && match *callee {
                    Callee::Direct(function) => {
                        exists(function)
                            && program.arity(function) == arguments.len()
                            && program.functions[function].body.results.len() == results
                    }
                    Callee::Closure(_) => !arguments.is_empty() && results == 1,
                    Callee::Saturated(_) => !arguments.is_empty(),
                }
        }
        other => other.successors().into_iter().all(|next| takes(next) == 0),
    };
    if is_right { Ok(()) } else { Err(format!("a wrong number of operands in {block:?}")) }
}
