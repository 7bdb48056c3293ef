//! The origins of exceptions.
//!
//! Raising records no more than where it was. The frames that an exception leaves stay as they were, below
//! the stack pointer, and the runtime reads them there if it comes to need them. But the next call
//! overwrites them, so a handler that makes one before it is done with the origin has them read first.

use cranelift_entity::SecondaryMap;
use r1ml_layout::immediate;
use rustc_hash::FxHashSet;

use super::builder::{Builder, FALSE, TRUE};
use crate::ir::{
    BlockId, Function, Instruction, Operand, Origin, Position, Routine, Terminator, Type, Variable,
};
use crate::middle::Atom;

impl Builder<'_, '_> {
    pub fn origin(&mut self, operands: &[Atom]) -> Operand {
        let origin = match *operands {
            [index, whole] => Origin::BadIndex(self.word(index), self.operand(whole, Type::Value)),
            _ => Origin::Raised,
        };
        self.define(Type::Word, |result| Instruction::Origin(result, origin))
    }

    /// The calls that this function is inlined through have not been left.
    pub fn catch(&mut self, operands: &[Atom]) -> Operand {
        let positions = &self.lowerer.positions;
        let (is_own, outer) = match positions.split(self.position) {
            Some((spot, call)) => (positions.is_own(spot), positions.summary(call).own),
            None => (false, 0),
        };
        let mut operands = self.operands(operands, [Type::Value, Type::Word]);
        operands.extend([Operand::Word(immediate(outer.into())), if is_own { TRUE } else { FALSE }]);
        self.routine(Routine::Catch, operands)
    }
}

/// Makes every handler keep the rule of `Origin::Callee`.
pub fn protect_origins(function: &mut Function) {
    let landings: Vec<_> = (function.blocks.iter())
        .filter_map(|(id, block)| match block.instructions.first() {
            Some(&Instruction::Origin(origin, Origin::Callee)) => Some((id, origin)),
            _ => None,
        })
        .collect();
    if landings.is_empty() {
        return;
    }
    let is_spoiled = Survey::of(function).spoiled(landings.iter().map(|landing| landing.1).collect());
    for (id, origin) in landings.into_iter().filter(|landing| is_spoiled[landing.1]) {
        let [bare, inner] = [Type::Value, Type::Word].map(|ty| function.variables.push(ty));
        let block = &mut function.blocks[id];
        let exception = std::mem::replace(&mut block.parameters[0], bare);
        let operands = vec![Operand::Variable(bare), Operand::Variable(inner), FALSE, FALSE];
        block.instructions[0] = Instruction::Origin(origin, Origin::Raised);
        let catch = Instruction::Routine(Some(exception), Routine::Catch, operands);
        block.instructions.splice(..0, [Instruction::Origin(inner, Origin::Callee), catch]);
        block.positions.splice(..0, [Position::NONE; 2]);
    }
}

#[derive(Default)]
struct Survey {
    predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    homes: SecondaryMap<Variable, Option<BlockId>>,
    uses: SecondaryMap<Variable, Vec<Use>>,
    /// The index of the first instruction of each block that may make a call, counting the terminator.
    first_calls: SecondaryMap<BlockId, Option<usize>>,
}

#[derive(Clone, Copy)]
struct Use {
    block: BlockId,
    index: usize,
    taker: Taker,
}

#[derive(Clone, Copy)]
enum Taker {
    /// `Raise` or `Catch`.
    Reader,
    Parameter(Variable),
    Other,
}

impl Survey {
    fn of(function: &Function) -> Survey {
        let mut survey = Survey::default();
        for (id, block) in &function.blocks {
            block.terminator.successors().into_iter().for_each(|next| survey.predecessors[next].push(id));
            block.parameters.iter().for_each(|&parameter| survey.homes[parameter] = Some(id));
            let end = block.instructions.len();
            let invokes = matches!(block.terminator, Terminator::Invoke { .. }).then_some(end);
            survey.first_calls[id] = block.instructions.iter().position(may_call).or(invokes);
            let mut note = |operand: &Operand, index, taker| {
                if let Operand::Variable(variable) = *operand {
                    survey.uses[variable].push(Use { block: id, index, taker });
                }
            };
            for (index, instruction) in block.instructions.iter().enumerate() {
                let is_reader = matches!(instruction, Instruction::Routine(_, Routine::Catch, _));
                instruction.visit_operands(|it| {
                    note(it, index, if is_reader { Taker::Reader } else { Taker::Other })
                });
                instruction.results().iter().for_each(|&result| survey.homes[result] = Some(id));
            }
            match &block.terminator {
                Terminator::Jump(target, arguments) => {
                    (arguments.iter().zip(&function.blocks[*target].parameters))
                        .for_each(|(argument, &parameter)| note(argument, end, Taker::Parameter(parameter)))
                }
                Terminator::Raise([_, origin]) => note(origin, end, Taker::Reader),
                other => other.visit_operands(|operand| note(operand, end, Taker::Other)),
            }
        }
        survey
    }

    /// Of these variables and the parameters that they reach, those whose value may be needed after a call.
    fn spoiled(&self, mut pending: Vec<Variable>) -> SecondaryMap<Variable, bool> {
        let (mut sources, mut spoiled) = (SecondaryMap::<Variable, Vec<Variable>>::new(), Vec::new());
        while let Some(variable) = pending.pop() {
            for used in &self.uses[variable] {
                if let Taker::Parameter(parameter) = used.taker {
                    pending.extend(sources[parameter].is_empty().then_some(parameter));
                    sources[parameter].push(variable);
                }
            }
            spoiled.extend(self.outlives_a_call(variable).then_some(variable));
        }
        let mut is_spoiled = SecondaryMap::new();
        while let Some(variable) = spoiled.pop() {
            is_spoiled[variable] = true;
            spoiled.append(&mut sources[variable]);
        }
        is_spoiled
    }

    /// Walks back from each use to the definition, which starts its block.
    fn outlives_a_call(&self, variable: Variable) -> bool {
        let (mut live_in, mut pending) = (FxHashSet::default(), Vec::new());
        for used in &self.uses[variable] {
            if matches!(used.taker, Taker::Other)
                || self.first_calls[used.block].is_some_and(|it| it < used.index)
            {
                return true;
            }
            pending.push(used.block);
        }
        while let Some(block) = pending.pop() {
            if Some(block) != self.homes[variable] && live_in.insert(block) {
                if self.predecessors[block].iter().any(|&before| self.first_calls[before].is_some()) {
                    return true;
                }
                pending.extend(&self.predecessors[block]);
            }
        }
        false
    }
}

/// The collector and its barrier count too, and so does a bad index, whose record would replace another's.
fn may_call(instruction: &Instruction) -> bool {
    use Instruction::*;
    match instruction {
        Call(..) | Routine(..) | Allocate(..) | AllocateFilled(..) | StoreValue(..) | StoreGlobal(..) => true,
        Origin(_, origin) => matches!(origin, crate::ir::Origin::BadIndex(..)),
        Unary(..) | Binary(..) | Select(..) | Load(..) | LoadNarrow(..) | LoadGlobal(..) => false,
        Store(..) | StoreByte(..) | Step | Name(..) => false,
    }
}
