//! The origins of exceptions.
//!
//! Raising records no more than where it was. The frames that an exception leaves stay as they were, below
//! the stack pointer, and the runtime reads them there if it comes to need them. But the next call
//! overwrites them, so a handler that makes one before it is done with the origin has them read first.
//! A call may also replace the record of a bad index. If that was in the handler's own function, it is given up.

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

/// Makes every origin keep the rules of `Origin`.
pub fn protect_origins(function: &mut Function) {
    let mut fragile = Vec::new();
    for (id, block) in &function.blocks {
        for (index, instruction) in block.instructions.iter().enumerate() {
            if let Instruction::Origin(origin, Origin::Callee | Origin::BadIndex(..)) = *instruction {
                fragile.push((id, index, origin));
            }
        }
    }
    // Most functions raise at once, or not at all.
    let is_raised_at_once = |&(id, index, _): &(BlockId, usize, _)| {
        let block = &function.blocks[id];
        index + 1 == block.instructions.len() && matches!(block.terminator, Terminator::Raise(_))
    };
    if fragile.iter().all(is_raised_at_once) {
        return;
    }
    let is_spoiled = Survey::of(function).spoiled(fragile.iter().map(|it| it.2).collect());
    // Last first, so that indices hold.
    for (id, index, origin) in fragile.into_iter().rev().filter(|it| is_spoiled[it.2]) {
        let plain = Instruction::Origin(origin, Origin::Raised);
        let was = std::mem::replace(&mut function.blocks[id].instructions[index], plain);
        if !matches!(was, Instruction::Origin(_, Origin::Callee)) {
            continue;
        }
        let [bare, inner] = [Type::Value, Type::Word].map(|ty| function.variables.push(ty));
        let block = &mut function.blocks[id];
        let exception = std::mem::replace(&mut block.parameters[0], bare);
        let operands = vec![Operand::Variable(bare), Operand::Variable(inner), FALSE, FALSE];
        let catch = Instruction::Routine(Some(exception), Routine::Catch, operands);
        block.instructions.splice(..0, [Instruction::Origin(inner, Origin::Callee), catch]);
        block.positions.splice(..0, [Position::NONE; 2]);
    }
}

#[derive(Default)]
struct Survey {
    predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    /// The block that defines each variable, and the index from which it is defined.
    homes: SecondaryMap<Variable, Option<(BlockId, usize)>>,
    uses: SecondaryMap<Variable, Vec<Use>>,
    /// The indices of the instructions of each block that may make a call, counting the terminator.
    calls: SecondaryMap<BlockId, Vec<usize>>,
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
            block.parameters.iter().for_each(|&parameter| survey.homes[parameter] = Some((id, 0)));
            let end = block.instructions.len();
            let invokes = matches!(block.terminator, Terminator::Invoke { .. }).then_some(end);
            survey.calls[id] =
                (0..end).filter(|&index| may_call(&block.instructions[index])).chain(invokes).collect();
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
                instruction.results().iter().for_each(|&result| survey.homes[result] = Some((id, index + 1)));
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

    /// Walks back from each use to the definition.
    fn outlives_a_call(&self, variable: Variable) -> bool {
        let uses = &self.uses[variable];
        let (home, start) = self.homes[variable].expect("it is defined");
        let (mut live_in, mut pending) =
            (FxHashSet::default(), Vec::from_iter(uses.iter().map(|it| (it.block, it.index))));
        while let Some((block, end)) = pending.pop() {
            let live = if block == home { start } else { 0 }..end;
            if self.calls[block].iter().any(|call| live.contains(call)) {
                return true;
            }
            if block != home && live_in.insert(block) {
                pending.extend(self.predecessors[block].iter().map(|&before| (before, usize::MAX)));
            }
        }
        uses.iter().any(|used| matches!(used.taker, Taker::Other))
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
