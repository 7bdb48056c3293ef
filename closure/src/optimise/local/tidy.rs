//! Removing what does nothing: parameters that never vary, dead code, and needless branches.

use cranelift_entity::SecondaryMap;

use crate::middle::{Atom, Block, BlockId, Body, Call, Terminator, Variable};

pub fn tidy(body: &mut Body) -> bool {
    let has_replaced = replace_invariant_parameters(body);
    remove_dead_code(body);
    has_replaced | shorten_exits(body)
}

/// Removes the statements, and the parameters of joins and loops, on which no effect depends.
pub fn remove_dead_code(body: &mut Body) {
    let mut sources = body.incoming();
    let (definitions, mut needed) = (body.definitions(), Vec::new());
    let mut is_join = SecondaryMap::new();
    for block in body.blocks.values() {
        let effects = block.statements.iter().filter(|statement| !statement.operation.is_removable());
        needed.extend(effects.map(|statement| Atom::Variable(statement.result)));
        match block.terminator {
            Terminator::Jump(target, _) => is_join[target] = true,
            _ => block.terminator.visit_atoms(|&atom| needed.push(atom)),
        }
    }
    let mut is_live = SecondaryMap::with_capacity(body.variables.len());
    while let Some(atom) = needed.pop() {
        if let Some(variable) = atom.variable().filter(|&it| !std::mem::replace(&mut is_live[it], true)) {
            match definitions[variable] {
                Some(statement) => needed.extend(&statement.operands),
                None => needed.append(&mut sources[variable]),
            }
        }
    }
    for id in body.blocks.keys() {
        body.blocks[id].statements.retain(|statement| is_live[statement.result]);
        if let Terminator::Jump(target, arguments) = &body.blocks[id].terminator {
            let passed = arguments.iter().zip(&body.blocks[*target].parameters);
            let kept = passed.filter(|&(_, &parameter)| is_live[parameter]).map(|(&argument, _)| argument);
            body.blocks[id].terminator = Terminator::Jump(*target, kept.collect());
        }
    }
    for (_, block) in body.blocks.iter_mut().filter(|(id, _)| is_join[*id]) {
        block.parameters.retain(|&parameter| is_live[parameter]);
    }
}

/// Finds the parameters that only ever get one atom. It assumes so until shown otherwise, and so sees
/// through nested loops.
fn replace_invariant_parameters(body: &mut Body) -> bool {
    let incoming = body.incoming();
    let parameters = body.blocks.values().flat_map(|block| &block.parameters);
    let parameters: Vec<_> =
        parameters.copied().filter(|&parameter| !incoming[parameter].is_empty()).collect();
    let mut values = SecondaryMap::<Variable, Option<Atom>>::new();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for &parameter in &parameters {
            let own = Atom::Variable(parameter);
            let mut given =
                incoming[parameter].iter().filter(|&&atom| atom != own).filter_map(|&atom| match atom {
                    Atom::Variable(variable) if !incoming[variable].is_empty() => values[variable],
                    _ => Some(atom),
                });
            let first = given.next();
            let is_invariant = values[parameter] != Some(own) && given.all(|other| Some(other) == first);
            let value = if is_invariant { first } else { Some(own) };
            is_settled &= std::mem::replace(&mut values[parameter], value) == value;
        }
    }
    let mut has_replaced = false;
    for block in body.blocks.values_mut() {
        block.visit_atoms_mut(|atom| {
            if let Some(value) = atom.variable().and_then(|variable| values[variable]) {
                has_replaced |= std::mem::replace(atom, value) != value;
            }
        });
    }
    has_replaced
}

/// Finds tail calls, handlers that only pass the exception on, and branches whose sides are alike.
fn shorten_exits(body: &mut Body) -> bool {
    let mut has_changed = false;
    for id in body.blocks.keys().rev() {
        let bare = |block: BlockId| match &body.blocks[block] {
            Block { statements, terminator, .. } if statements.is_empty() => Some(terminator),
            _ => None,
        };
        let shorter = match body.blocks[id].terminator {
            Terminator::Call(ref call @ Call { handler: Some(handler), .. }) => match bare(handler) {
                Some(&Terminator::Raise(raised)) if body.arguments(handler) == raised => {
                    Terminator::Call(Call { handler: None, ..call.clone() })
                }
                _ => continue,
            },
            Terminator::Call(ref call @ Call { next: Some(next), .. }) => match bare(next) {
                Some(Terminator::Return(results)) if *results == body.arguments(next) => {
                    Terminator::Call(Call { next: None, ..call.clone() })
                }
                _ => continue,
            },
            Terminator::Branch(_, then, otherwise) => match (bare(then), bare(otherwise)) {
                (Some(Terminator::Unreachable), _) => Terminator::Jump(otherwise, Vec::new()),
                (_, Some(Terminator::Unreachable)) => Terminator::Jump(then, Vec::new()),
                (Some(first), Some(second)) if first == second => first.clone(),
                _ => continue,
            },
            _ => continue,
        };
        body.blocks[id].terminator = shorter;
        has_changed = true;
    }
    if has_changed {
        body.arrange();
    }
    has_changed
}
