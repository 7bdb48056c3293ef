//! Which variables are live into each block.

use cranelift_entity::SecondaryMap;
use r1ml_closure::ir::{Block, BlockId, Function, Instruction, Operand, Routine, Type, Variable};
use rustc_hash::FxHashSet;

/// A function is *crowded* if tracking its variables would take more steps than this for each of its
/// blocks and calls, beyond an allowance that no handwritten function uses up.
const CROWD: usize = 64;
const ALLOWANCE: usize = 50_000;

pub struct Flow {
    /// Without repeats.
    pub predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    /// Without the block's parameters, or residents.
    pub live_in: SecondaryMap<BlockId, Vec<Variable>>,
    /// The long-lived variables of a crowded function. Each has a slot of the frame to itself and is not
    /// tracked, which keeps time and stack maps linear in the size of the function.
    pub residents: Vec<Variable>,
}

/// Whether the collector may run during the routine.
pub fn collects(routine: Routine) -> bool {
    routine.result() == Some(Type::Value) || routine == Routine::StackSwitch
}

/// Whether live variables must wait in the frame during the instruction.
pub fn is_call(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Call(..) => true,
        Instruction::Routine(_, routine, _) => collects(*routine),
        _ => false,
    }
}

/// Visits each use of a variable, with the index of the instruction or terminator.
pub fn visit_uses(block: &Block, mut visit: impl FnMut(usize, Variable)) {
    let mut visit = |index, operand: &Operand| {
        if let Operand::Variable(variable) = operand {
            visit(index, *variable);
        }
    };
    for (index, instruction) in block.instructions.iter().enumerate() {
        instruction.visit_operands(|operand| visit(index, operand));
    }
    block.terminator.visit_operands(|operand| visit(block.instructions.len(), operand));
}

impl Flow {
    pub fn new(function: &Function) -> Flow {
        let mut predecessors = SecondaryMap::<_, Vec<_>>::new();
        for (id, block) in &function.blocks {
            for successor in block.terminator.successors() {
                if predecessors[successor].last() != Some(&id) {
                    predecessors[successor].push(id);
                }
            }
        }
        let mut flow = Flow { predecessors, live_in: SecondaryMap::new(), residents: residents(function) };
        flow.find_live_variables(function);
        flow
    }

    /// Walks back from each use to the definition.
    fn find_live_variables(&mut self, function: &Function) {
        let mut homes = SecondaryMap::with_default(BlockId::ENTRY);
        let mut uses = Vec::new();
        let residents: FxHashSet<_> = self.residents.iter().copied().collect();
        for (id, block) in &function.blocks {
            for &variable in
                block.parameters.iter().chain(block.instructions.iter().flat_map(Instruction::results))
            {
                homes[variable] = id;
            }
            visit_uses(block, |_, variable| {
                if homes[variable] != id && !residents.contains(&variable) {
                    uses.push((variable, id));
                }
            });
        }
        uses.sort_unstable();
        let mut pending = Vec::new();
        for (variable, block) in uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if block != homes[variable] && self.live_in[block].last() != Some(&variable) {
                    self.live_in[block].push(variable);
                    pending.extend(&self.predecessors[block]);
                }
            }
        }
    }
}

pub fn is_allocation(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Allocate(..) | Instruction::AllocateFilled(..))
}

fn residents(function: &Function) -> Vec<Variable> {
    // The clock ticks wherever the translation looks at every live variable.
    let mut clock = 0;
    let (mut births, mut ages) = (SecondaryMap::<_, usize>::new(), SecondaryMap::<_, usize>::new());
    let mut note = |births: &SecondaryMap<_, usize>, clock: usize, operand: &Operand| {
        if let Operand::Variable(variable) = *operand {
            ages[variable] = clock - births[variable];
        }
    };
    for block in function.blocks.values() {
        clock += 1;
        block.parameters.iter().for_each(|&parameter| births[parameter] = clock);
        for instruction in &block.instructions {
            clock += usize::from(is_call(instruction) || is_allocation(instruction));
            instruction.visit_operands(|operand| note(&births, clock, operand));
            instruction.results().iter().for_each(|&result| births[result] = clock);
        }
        block.terminator.visit_operands(|operand| note(&births, clock, operand));
    }
    if ages.values().sum::<usize>() <= CROWD * clock + ALLOWANCE {
        return Vec::new();
    }
    ages.iter().filter(|&(_, &age)| age > CROWD / 4).map(|(variable, _)| variable).collect()
}
