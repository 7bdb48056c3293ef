//! The slots of the frame in which a debugger finds variables.

use std::collections::BTreeMap;

use cranelift_codegen::ir::InstBuilder;
use r1ml_closure::ir::{Function, Instruction, LocalId, Operand, Positions, Role};

use super::Translator;

/// A number for each variable that the function names. Those that are never in scope together share one.
pub type Locals = BTreeMap<LocalId, u32>;

pub fn number(function: &Function, positions: &Positions) -> Locals {
    let mut locals = Locals::new();
    for instruction in function.blocks.values().flat_map(|block| &block.instructions) {
        if let Instruction::Name(local, _) = *instruction
            && positions.locals[local].role != Role::Global
        {
            let outer = innermost_of(&locals, positions, positions.locals[local].outer);
            locals.insert(local, outer.map_or(0, |outer| locals[&outer] + 1));
        }
    }
    locals
}

/// The innermost variable of a scope that is among these. The others are in other pieces of a function.
pub fn innermost_of(present: &Locals, positions: &Positions, scope: Option<LocalId>) -> Option<LocalId> {
    let first = *present.keys().next()?;
    let outwards = std::iter::successors(scope, |&local| positions.locals[local].outer);
    outwards.take_while(|&local| local >= first).find(|local| present.contains_key(local))
}

impl Translator<'_> {
    pub(super) fn name(&mut self, local: LocalId, operand: Operand) {
        let value = self.operand(operand);
        if let Some(&number) = self.locals.get(&local) {
            return self.frame.show(&mut self.builder.cursor(), number, operand, value);
        }
        let address = self.word(self.environment.addresses.named[&local]);
        self.builder.ins().store(self.access, value, address, 0);
    }

    /// Cranelift emits nothing for its own `nop`.
    pub(super) fn step(&mut self) {
        let address = self.word(self.environment.addresses.scratch);
        self.builder.ins().store(self.access, address, address, 0);
    }
}
