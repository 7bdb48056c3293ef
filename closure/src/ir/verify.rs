//! Checks the invariants of the first-order IR.

use cranelift_entity::SecondaryMap;

use super::{
    Address, Binary, BlockId, Call, Callee, Comparison, Condition, Function, Instruction, Operand, Program,
    Scalar, Terminator, Type, Variable,
};
use crate::graph::Dominators;

pub(crate) fn verify(program: &Program) -> Result<(), String> {
    for (id, function) in program.functions.iter() {
        let checker = Checker { program, function };
        checker.check().map_err(|problem| format!("in {id} ({:?}): {problem}", function.name))?;
    }
    Ok(())
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Checker<'_> {
    fn check(&self) -> Result<(), String> {
        let blocks = &self.function.blocks;
        let dominators = Dominators::of(blocks.len(), |block| blocks[block].terminator.successors());
        let (mut homes, mut is_reached) = (SecondaryMap::<_, Option<BlockId>>::new(), SecondaryMap::new());
        for (id, block) in blocks.iter() {
            let successors = block.terminator.successors();
            if is_reached[id] == (id == BlockId::ENTRY) || successors.contains(&BlockId::ENTRY) {
                return Err(format!("{id} is out of order"));
            }
            successors.into_iter().for_each(|next| is_reached[next] = true);
            let mut step = |used: Vec<Operand>, defined: &[Variable]| {
                let is_in_scope = |operand: &Operand| match *operand {
                    Operand::Variable(used) => homes[used].is_some_and(|home| dominators.dominates(home, id)),
                    _ => true,
                };
                used.iter().all(is_in_scope)
                    && defined.iter().all(|&variable| homes[variable].replace(id).is_none())
            };
            let mut is_right =
                step(Vec::new(), &block.parameters) && block.positions.len() == block.instructions.len() + 1;
            for instruction in &block.instructions {
                let mut used = Vec::new();
                instruction.visit_operands(|&operand| used.push(operand));
                if !step(used, instruction.results()) || !self.instruction(instruction) {
                    return Err(format!("{instruction:?} in {id} is ill-formed"));
                }
            }
            let mut used = Vec::new();
            block.terminator.visit_operands(|&operand| used.push(operand));
            is_right &= step(used, &[]) && self.terminator(&block.terminator);
            if !is_right {
                return Err(format!(
                    "the parameters or the end of {id} are ill-formed: {:?}",
                    block.terminator
                ));
            }
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction) -> bool {
        use Type::{Float, Value, Word};
        let types = |variables: &[Variable]| self.types(variables);
        match *instruction {
            Instruction::Unary(result, operator, operand) => {
                let (from, to) = operator.types();
                self.fit(&[operand], &[from]) && types(&[result]) == [to]
            }
            Instruction::Binary(result, operator, left, right) => {
                use Binary::{FloatAdd, FloatDivide, FloatMultiply, FloatSubtract};
                let is_float = matches!(operator, FloatAdd | FloatSubtract | FloatMultiply | FloatDivide);
                let ty = if is_float { Float } else { Word };
                self.fit(&[left, right], &[ty, ty]) && types(&[result]) == [ty]
            }
            Instruction::Select(result, condition, then, otherwise) => {
                self.condition(condition) && self.fit(&[then, otherwise], &types(&[result, result]))
            }
            Instruction::Load(_, address) | Instruction::Store(address, _) => self.address(address),
            Instruction::LoadNarrow(result, bytes, address) => {
                matches!(bytes, 1 | 2) && self.address(address) && types(&[result]) == [Word]
            }
            Instruction::StoreByte(address, value) | Instruction::StoreValue(address, value) => {
                self.address(address) && self.fit(&[value], &[Value])
            }
            Instruction::LoadGlobal(result, global) => types(&[result]) == [self.program.globals[global]],
            Instruction::StoreGlobal(global, value) => self.fit(&[value], &[self.program.globals[global]]),
            Instruction::Allocate(result, header, ref words) => {
                types(&[result]) == [Value] && header.size() == words.len() as u64 * r1ml_layout::WORD
            }
            Instruction::AllocateFilled(result, _, size, _) => {
                types(&[result]) == [Value] && self.fit(&[size], &[Word])
            }
            Instruction::Origin(result, _) => types(&[result]) == [Word],
            Instruction::Step => true,
            Instruction::Name(local, value) => self.fit(
                &[value],
                &[if self.program.positions.locals[local].ty == Scalar::Float { Float } else { Word }],
            ),
            Instruction::Call(ref results, ref call) => self.call(call, &types(results)),
            Instruction::Routine(result, routine, ref operands) => {
                self.fit(operands, routine.parameters())
                    && types(result.as_slice()) == routine.result().as_slice()
            }
        }
    }

    fn terminator(&self, terminator: &Terminator) -> bool {
        let takes = |block: BlockId| self.types(&self.function.blocks[block].parameters);
        let passes_nothing = || terminator.successors().into_iter().all(|next| takes(next).is_empty());
        match terminator {
            Terminator::Jump(target, arguments) => self.fit(arguments, &takes(*target)),
            Terminator::Branch(condition, ..) => self.condition(*condition) && passes_nothing(),
            Terminator::Switch { value, cases, .. } => {
                self.fit(&[*value], &[Type::Word]) && cases.is_sorted_by(|a, b| a.0 < b.0) && passes_nothing()
            }
            Terminator::Invoke { call, next, handler } => {
                self.call(call, &takes(*next)) && agree(&takes(*handler), &[Type::Value])
            }
            Terminator::TailCall(call) => self.call(call, &self.function.results),
            Terminator::Return(results) => self.fit(results, &self.function.results),
            Terminator::Raise(raised) => self.fit(raised, &[Type::Value, Type::Word]),
            Terminator::Unreachable => true,
        }
    }

    fn call(&self, Call { callee, arguments }: &Call, results: &[Type]) -> bool {
        match *callee {
            Callee::Direct(callee) => {
                let callee = Checker { function: &self.program.functions[callee], ..*self };
                self.fit(arguments, &callee.types(callee.function.parameters()))
                    && agree(results, &callee.function.results)
            }
            Callee::Indirect(code, count) => {
                arguments.iter().chain([&code]).all(|&operand| self.fit(&[operand], &[Type::Value]))
                    && agree(results, &vec![Type::Value; count])
            }
        }
    }

    fn condition(&self, Condition(comparison, left, right): Condition) -> bool {
        use Comparison::{FloatEqual, FloatLess, FloatLessOrEqual, FloatNotEqual};
        let is_float = matches!(comparison, FloatEqual | FloatNotEqual | FloatLess | FloatLessOrEqual);
        self.fit(&[left, right], &[if is_float { Type::Float } else { Type::Word }; 2])
    }

    fn address(&self, Address { base, index, .. }: Address) -> bool {
        self.fit(&[base], &[Type::Value])
            && index.is_none_or(|(index, scale)| {
                self.fit(&[index], &[Type::Word]) && matches!(scale, 1 | 2 | 4 | 8)
            })
    }

    fn fit(&self, operands: &[Operand], types: &[Type]) -> bool {
        agree(&operands.iter().map(|&operand| self.function.type_of(operand)).collect::<Vec<_>>(), types)
    }

    fn types(&self, variables: &[Variable]) -> Vec<Type> {
        variables.iter().map(|&variable| self.function.variables[variable]).collect()
    }
}

/// Whether they have floats in the same places, and are as long.
fn agree(left: &[Type], right: &[Type]) -> bool {
    left.iter().map(|&ty| ty == Type::Float).eq(right.iter().map(|&ty| ty == Type::Float))
}
