//! A top-level `ref` that is only read and assigned becomes a mutable global, which needs neither a
//! second load nor a write barrier.

use cranelift_entity::SecondaryMap;

use super::census::Census;
use crate::middle::{Access, Atom, FunctionId, GlobalId, Operation, Program, Representation, Variable};

pub fn promote_global_refs(program: &mut Program) {
    let census = Census::of(program);
    let main = &program.functions[program.main].body;
    let definitions = main.definitions();
    let mut elements = SecondaryMap::<GlobalId, Option<Representation>>::new();
    let mut homes = SecondaryMap::<Variable, Option<GlobalId>>::new();
    for statement in main.statements() {
        if let (Operation::Define(global), &[Atom::Variable(cell)]) =
            (statement.operation, &statement.operands[..])
            && let Some(Operation::Access(Access::RefMake, element)) =
                definitions[cell].map(|made| made.operation)
            && homes[cell].is_none()
        {
            (elements[global], homes[cell]) = (Some(element), Some(global));
        }
    }
    let main = program.main;
    let global_of = |function: FunctionId, atom: Atom| match atom {
        Atom::Global(global) => Some(global),
        Atom::Variable(variable) if function == main => homes[variable],
        _ => None,
    };

    for &function in &census.functions {
        let mut escape =
            |&atom: &Atom| global_of(function, atom).into_iter().for_each(|global| elements[global] = None);
        for block in program.functions[function].body.blocks.values() {
            for statement in &block.statements {
                let is_harmless = match statement.operation {
                    Operation::Access(Access::RefGet | Access::RefSet, _) => true,
                    Operation::Define(global) => global_of(function, statement.operands[0]) == Some(global),
                    _ => false,
                };
                statement.operands[usize::from(is_harmless)..].iter().for_each(&mut escape);
            }
            block.terminator.visit_atoms(&mut escape);
        }
    }

    for &function in &census.functions {
        let promoted = |atom| global_of(function, atom).filter(|&global| elements[global].is_some());
        let body = &mut program.functions[function].body;
        for block in body.blocks.values_mut() {
            block.statements.retain(
                |it| !matches!(it.operation, Operation::Define(global) if elements[global].is_some()),
            );
            for statement in &mut block.statements {
                let Operation::Access(access, _) = statement.operation else { continue };
                if let Some(global) = promoted(Atom::Variable(statement.result)) {
                    statement.operation = Operation::Store(global);
                    body.variables[statement.result] = Representation::IMMEDIATE;
                } else if let (Access::RefGet | Access::RefSet, Some(global)) =
                    (access, promoted(statement.operands[0]))
                {
                    statement.operation = if access == Access::RefGet {
                        Operation::Load(global)
                    } else {
                        Operation::Store(global)
                    };
                    statement.operands.remove(0);
                }
            }
        }
    }
    for (global, representation) in program.globals.iter_mut() {
        *representation = elements[global].unwrap_or(*representation);
    }
}
