//! Keeps what an origin refers to for as long as the origin is needed.
//!
//! Raising records no more than where it was. The frames that an exception leaves stay as they were, below the
//! stack pointer, and the runtime reads them there if it comes to need them. But the next call overwrites them,
//! and may replace the record of a bad index. So a handler that makes one before it is done with the origin has
//! the frames read first, and puts the record back afterwards.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::builder::FALSE;
use crate::ir::{
    BlockId, Function, GlobalId, Instruction, Operand, Origin, Position, Routine, Terminator, Type, Variable,
};

/// Just before the instruction with this index, or the terminator.
type Point = (BlockId, usize);

/// `record` is `Program::bad_index`.
pub fn protect_origins(function: &mut Function, record: Option<[GlobalId; 2]>) {
    let mut origins = Vec::new();
    for (id, block) in &function.blocks {
        for (index, instruction) in block.instructions.iter().enumerate() {
            let is_raised_at_once =
                index + 1 == block.instructions.len() && matches!(block.terminator, Terminator::Raise(_));
            if let Instruction::Origin(variable, kind @ (Origin::Callee | Origin::BadIndex)) = *instruction
                && !is_raised_at_once
            {
                origins.push(((id, index), variable, kind));
            }
        }
    }
    if origins.is_empty() {
        return;
    }
    let survey = Survey::of(function);
    let sources = survey.sources(origins.iter().map(|origin| origin.1).collect());
    let escaping: Vec<_> = sources.keys().copied().filter(|&it| survey.escapes(it)).collect();
    let lasting: Vec<_> = sources.keys().copied().filter(|&it| survey.outlives_a_call(it)).collect();
    let [may_escape, may_last] = [&escaping, &lasting].map(|variables| with_sources(&sources, variables));

    let (mut additions, mut needs_record) = (Vec::new(), false);
    for (point @ (id, index), variable, kind) in origins {
        match (kind, may_escape.contains(&variable), may_last.contains(&variable)) {
            (_, false, false) => continue,
            (Origin::BadIndex, false, true) => {
                needs_record = true;
                continue;
            }
            // Its handler is in another piece of the function, so the numbers are given up.
            (Origin::BadIndex, true, _) => {}
            _ => additions.push((point, read_frames(function, id))),
        }
        function.blocks[id].instructions[index] = Instruction::Origin(variable, Origin::Raised);
    }
    if let Some(record) = record.filter(|_| needs_record) {
        for variable in lasting {
            let saved = record.map(|global| (global, function.variables.push(Type::Word)));
            additions.push((
                survey.home(variable),
                saved.map(|(global, copy)| Instruction::LoadGlobal(copy, global)),
            ));
            let restore =
                || saved.map(|(global, copy)| Instruction::StoreGlobal(global, Operand::Variable(copy)));
            additions.extend(survey.uses[variable].iter().map(|used| (used.0, restore())));
        }
    }
    // Last first, so that indices hold.
    additions.reverse();
    additions.sort_by_key(|addition| Reverse(addition.0));
    for ((id, index), instructions) in additions {
        function.blocks[id].instructions.splice(index..index, instructions);
        function.blocks[id].positions.splice(index..index, [Position::NONE; 2]);
    }
}

/// The start for a handler that gives its exception the frames that it has left.
fn read_frames(function: &mut Function, handler: BlockId) -> [Instruction; 2] {
    let [bare, origin] = [Type::Value, Type::Word].map(|ty| function.variables.push(ty));
    let exception = std::mem::replace(&mut function.blocks[handler].parameters[0], bare);
    let operands = vec![Operand::Variable(bare), Operand::Variable(origin), FALSE, FALSE];
    [
        Instruction::Origin(origin, Origin::Callee),
        Instruction::Routine(Some(exception), Routine::Catch, operands),
    ]
}

/// For each variable that may hold an origin, those that jumps pass for it.
type Sources = BTreeMap<Variable, Vec<Variable>>;

fn with_sources(sources: &Sources, variables: &[Variable]) -> FxHashSet<Variable> {
    let (mut all, mut pending) = (FxHashSet::default(), variables.to_vec());
    while let Some(variable) = pending.pop() {
        if all.insert(variable) {
            pending.extend(&sources[&variable]);
        }
    }
    all
}

#[derive(Default)]
struct Survey {
    predecessors: SecondaryMap<BlockId, Vec<BlockId>>,
    /// Just after the definition of each variable.
    homes: SecondaryMap<Variable, Option<Point>>,
    uses: SecondaryMap<Variable, Vec<(Point, Taker)>>,
    /// The indices of the instructions of each block that may make a call, counting the terminator.
    calls: SecondaryMap<BlockId, Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq)]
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
                    survey.uses[variable].push(((id, index), taker));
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

    /// Follows these variables into the parameters of blocks.
    fn sources(&self, mut pending: Vec<Variable>) -> Sources {
        let mut sources: Sources = pending.iter().map(|&origin| (origin, Vec::new())).collect();
        while let Some(variable) = pending.pop() {
            for &(_, taker) in &self.uses[variable] {
                if let Taker::Parameter(parameter) = taker {
                    pending.extend((!sources.contains_key(&parameter)).then_some(parameter));
                    sources.entry(parameter).or_default().push(variable);
                }
            }
        }
        sources
    }

    fn home(&self, variable: Variable) -> Point {
        self.homes[variable].expect("every variable is defined")
    }

    fn escapes(&self, variable: Variable) -> bool {
        self.uses[variable].iter().any(|used| used.1 == Taker::Other)
    }

    /// Walks back from each use to the definition.
    fn outlives_a_call(&self, variable: Variable) -> bool {
        let ((home, start), mut live_in) = (self.home(variable), FxHashSet::default());
        let mut pending: Vec<_> = self.uses[variable].iter().map(|used| used.0).collect();
        while let Some((block, end)) = pending.pop() {
            let live = if block == home { start } else { 0 }..end;
            if self.calls[block].iter().any(|call| live.contains(call)) {
                return true;
            }
            if block != home && live_in.insert(block) {
                pending.extend(self.predecessors[block].iter().map(|&before| (before, usize::MAX)));
            }
        }
        false
    }
}

/// The collector and its barrier count too, and with that the stores of another bad index.
fn may_call(instruction: &Instruction) -> bool {
    use Instruction::*;
    match instruction {
        Call(..) | Routine(..) | Allocate(..) | AllocateFilled(..) | StoreValue(..) | StoreGlobal(..) => true,
        Unary(..) | Binary(..) | Select(..) | Load(..) | LoadNarrow(..) | LoadGlobal(..) => false,
        Store(..) | StoreByte(..) | Origin(..) | Step | Name(..) => false,
    }
}
