//! What `main` reaches, and how each function is used.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::graph::components;
use crate::middle::{
    Atom, Call, Callee, Constant, ConstantId, FunctionId, GlobalId, Head, Operation, Program, Statement,
    Terminator,
};

#[derive(Default)]
pub struct Census {
    pub functions: Vec<FunctionId>,
    pub constants: Vec<ConstantId>,
    /// Those that are read.
    pub globals: Vec<GlobalId>,
    /// The number of direct calls.
    pub calls: SecondaryMap<FunctionId, u32>,
    /// The fewest arguments in any closure of the function, if it has one.
    pub least_captured: SecondaryMap<FunctionId, Option<usize>>,
    pub is_read: SecondaryMap<GlobalId, bool>,
    is_counted: SecondaryMap<ConstantId, bool>,
}

impl Census {
    pub fn of(program: &Program) -> Census {
        let (mut census, mut pending) = (Census::default(), vec![program.uncaught, program.main]);
        while let Some(function) = pending.pop() {
            census.count(program, function, &mut pending);
        }
        census
    }

    /// The functions that call each other directly, with callees first.
    pub fn groups(&self, program: &Program) -> Vec<Vec<FunctionId>> {
        let mut callees = vec![Vec::new(); program.functions.len()];
        for &function in &self.functions {
            let calls = program.functions[function].body.calls();
            callees[function.index()].extend(calls.filter_map(Call::function).map(FunctionId::index));
        }
        components(&callees)
            .into_iter()
            .map(|group| group.into_iter().map(FunctionId::new).collect())
            .collect()
    }

    /// Counts what one function mentions. Adds the functions that are new to `found`.
    pub fn count(&mut self, program: &Program, function: FunctionId, found: &mut Vec<FunctionId>) {
        self.functions.push(function);
        let mut atoms = Vec::new();
        for block in program.functions[function].body.blocks.values() {
            block.statements.iter().for_each(|statement| self.count_statement(statement, found, &mut atoms));
            self.count_terminator(&block.terminator, found, &mut atoms);
            while let Some(atom) = atoms.pop() {
                self.count_atom(program, atom, found, &mut atoms);
            }
        }
    }

    /// Like the next two, leaves the atoms that it mentions in `atoms`, uncounted.
    pub fn count_statement(
        &mut self,
        statement: &Statement,
        found: &mut Vec<FunctionId>,
        atoms: &mut Vec<Atom>,
    ) {
        atoms.extend(&statement.operands);
        match statement.operation {
            Operation::Make(head) => self.count_block(head, statement.operands.len(), found),
            Operation::IsClosure(function, count) => {
                self.count_block(Head::Closure(function), count as usize, found)
            }
            Operation::Captured(function, index) => {
                self.count_block(Head::Closure(function), index as usize + 1, found)
            }
            Operation::Load(global) => atoms.push(Atom::Global(global)),
            _ => {}
        }
    }

    pub fn count_terminator(
        &mut self,
        terminator: &Terminator,
        found: &mut Vec<FunctionId>,
        atoms: &mut Vec<Atom>,
    ) {
        terminator.visit_atoms(|&atom| atoms.push(atom));
        if let Terminator::Call(Call { callee: Callee::Direct(callee), .. }) = *terminator {
            found.extend(self.is_new(callee).then_some(callee));
            self.calls[callee] += 1;
        }
    }

    pub fn count_atom(
        &mut self,
        program: &Program,
        atom: Atom,
        found: &mut Vec<FunctionId>,
        atoms: &mut Vec<Atom>,
    ) {
        match atom {
            Atom::Global(global) if !std::mem::replace(&mut self.is_read[global], true) => {
                self.globals.push(global)
            }
            Atom::Constant(id) if !std::mem::replace(&mut self.is_counted[id], true) => {
                self.constants.push(id);
                atoms.extend(program.constants[id].parts());
                if let Constant::Block(head, parts) = &program.constants[id] {
                    self.count_block(*head, parts.len(), found);
                }
            }
            _ => {}
        }
    }

    fn count_block(&mut self, head: Head, parts: usize, found: &mut Vec<FunctionId>) {
        if let Head::Closure(function) = head {
            found.extend(self.is_new(function).then_some(function));
            let least = &mut self.least_captured[function];
            *least = Some(least.map_or(parts, |least| least.min(parts)));
        }
    }

    fn is_new(&self, function: FunctionId) -> bool {
        self.calls[function] == 0 && self.least_captured[function].is_none()
    }
}
