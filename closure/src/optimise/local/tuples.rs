//! A tuple that goes round a loop, or through a join, only to be taken apart is passed as its parts.

use cranelift_entity::SecondaryMap;

use crate::graph::components;
use crate::middle::{Atom, Body, Head, Operation, Position, Representation, Shape, Terminator, Variable};

const MOST_PARTS: usize = 8;
const TUPLE: Operation = Operation::Make(Head::Data(Shape::Tuple));

/// Leaves blocks to be made and taken apart again, for the simplifier to cancel.
pub fn unpack_tuples(body: &mut Body) -> bool {
    let sizes = sizes(body);
    if sizes.values().all(|&size| size == 0) {
        return false;
    }
    for id in body.blocks.keys() {
        let Terminator::Jump(target, arguments) = body.blocks[id].terminator.clone() else { continue };
        let mut parts = Vec::new();
        for (argument, parameter) in arguments.into_iter().zip(body.blocks[target].parameters.clone()) {
            parts.extend((sizes[parameter] == 0).then_some(argument));
            for index in 0..sizes[parameter] as u32 {
                parts.push(body.add_statement(
                    id,
                    Operation::Field(Shape::Tuple, index),
                    vec![argument],
                    Representation::ANY,
                    Position::NONE,
                ));
            }
        }
        body.blocks[id].terminator = Terminator::Jump(target, parts);
    }
    for id in body.blocks.keys() {
        body.split_parameters(id, |parameter| sizes[parameter]);
    }
    true
}

/// The number of parts of each parameter to unpack, and 0 for the others.
fn sizes(body: &Body) -> SecondaryMap<Variable, usize> {
    let (incoming, definitions) = (body.incoming(), body.definitions());
    let is_parameter = |variable: &Variable| !incoming[*variable].is_empty();
    let mut harmless_uses = SecondaryMap::<Variable, u32>::new();
    let mut projected = Vec::new();
    for block in body.blocks.values() {
        let fields =
            block.statements.iter().filter(|it| matches!(it.operation, Operation::Field(Shape::Tuple, _)));
        for whole in fields.filter_map(|field| field.operands[0].variable()).filter(is_parameter) {
            harmless_uses[whole] += 1;
            projected.push(whole);
        }
        if let Terminator::Jump(_, atoms) | Terminator::Return(atoms) = &block.terminator {
            atoms.iter().filter_map(|atom| atom.variable()).for_each(|passed| harmless_uses[passed] += 1);
        }
    }

    // Whatever flows into a tuple is a tuple of the same type, so these form webs of one size each.
    let (mut members, mut indices) = (Vec::new(), SecondaryMap::<Variable, Option<usize>>::new());
    while let Some(parameter) = projected.pop() {
        if indices[parameter].is_none() {
            indices[parameter] = Some(members.len());
            members.push(parameter);
            projected
                .extend(incoming[parameter].iter().filter_map(|atom| atom.variable()).filter(is_parameter));
        }
    }
    let mut neighbours = vec![Vec::new(); members.len()];
    for (index, &member) in members.iter().enumerate() {
        for source in incoming[member].iter().filter_map(|atom| indices[atom.variable()?]) {
            neighbours[index].push(source);
            neighbours[source].push(index);
        }
    }

    let (uses, mut sizes) = (body.use_counts(), SecondaryMap::new());
    let made = |atom: &Atom| definitions[atom.variable()?].filter(|made| made.operation == TUPLE);
    for web in components(&neighbours) {
        let web = || web.iter().map(|&index| members[index]);
        if let Some(tuple) = web().flat_map(|member| &incoming[member]).find_map(made)
            && tuple.operands.len() <= MOST_PARTS
            && web().all(|member| uses[member] == harmless_uses[member])
        {
            web().for_each(|member| sizes[member] = tuple.operands.len());
        }
    }
    sizes
}
