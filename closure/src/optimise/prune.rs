//! Dead code across the program: functions that nothing reaches, and globals that nothing reads.

use cranelift_entity::SecondaryMap;

use super::census::Census;
use super::local::remove_dead_code;
use crate::middle::{Atom, Body, FunctionId, GlobalId, Operation, Program, Variable};

pub fn prune(program: &mut Program) {
    let is_read = read_globals(program);
    for function in program.functions.values_mut() {
        let mut has_removed = false;
        for block in function.body.blocks.values_mut() {
            block.statements.retain(|statement| {
                let is_dead = matches!(statement.operation, Operation::Define(it) | Operation::Store(it) if !is_read[it]);
                has_removed |= is_dead;
                !is_dead
            });
        }
        if has_removed {
            remove_dead_code(&mut function.body);
        }
    }
    let mut is_live = SecondaryMap::<FunctionId, bool>::new();
    Census::of(program).functions.into_iter().for_each(|function| is_live[function] = true);
    for (_, function) in program.functions.iter_mut().filter(|(id, _)| !is_live[*id]) {
        function.body = Body::default();
    }
}

/// A module that is never used whole holds functions that are never called, which read other modules.
/// So what a definition mentions counts only once its global is read.
fn read_globals(program: &Program) -> SecondaryMap<GlobalId, bool> {
    let main = &program.functions[program.main].body;
    let definitions = main.definitions();
    let mut values = SecondaryMap::<GlobalId, Atom>::new();
    let (mut census, mut functions, mut atoms) = (Census::default(), vec![program.uncaught], Vec::new());
    for block in main.blocks.values() {
        census.count_terminator(&block.terminator, &mut functions, &mut atoms);
        for statement in &block.statements {
            match statement.operation {
                Operation::Define(global) => values[global] = statement.operands[0],
                operation if operation.is_removable() => {}
                _ => atoms.push(Atom::Variable(statement.result)),
            }
        }
    }
    let mut is_needed = SecondaryMap::<Variable, bool>::new();
    let mut followed = 0;
    loop {
        if let Some(atom) = atoms.pop() {
            match atom.variable() {
                Some(variable) if std::mem::replace(&mut is_needed[variable], true) => {}
                Some(variable) => {
                    definitions[variable]
                        .inspect(|made| census.count_statement(made, &mut functions, &mut atoms));
                }
                None => census.count_atom(program, atom, &mut functions, &mut atoms),
            }
        } else if let Some(function) = functions.pop() {
            census.count(program, function, &mut functions);
        } else if let Some(&global) = census.globals.get(followed) {
            atoms.push(values[global]);
            followed += 1;
        } else {
            return census.is_read;
        }
    }
}
