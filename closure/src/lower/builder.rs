//! Building one first-order function.

use cranelift_entity::{EntityRef, SecondaryMap};
use r1ml_layout::{field_offset, immediate};
use rustc_hash::FxHashMap;

use super::{Code, Lowerer};
use crate::graph::reverse_postorder;
use crate::ir::{
    Address, Binary, Block, BlockId, Comparison, Condition, Function, Header, Instruction, Operand, Position,
    Terminator, Type, Variable,
};
use crate::middle::{self, Atom};

pub const TRUE: Operand = Operand::Word(immediate(1));
/// Also `()`.
pub const FALSE: Operand = Operand::Word(immediate(0));

pub struct Builder<'a, 'l> {
    pub lowerer: &'l mut Lowerer<'a>,
    pub function: Function,
    pub current: BlockId,
    /// For what is emitted now.
    pub position: Position,
    pub values: SecondaryMap<middle::Variable, Lowered>,
    /// Other forms that some variables had before they were tagged.
    pub untagged: FxHashMap<Atom, Untagged>,
}

/// A float stays boxed or unboxed, as it came, until a use needs the other form.
#[derive(Clone, Copy, Default)]
pub enum Lowered {
    Operand(Operand),
    /// A truth value that is used only in its own block.
    Condition(Condition),
    #[default]
    Undefined,
}

#[derive(Clone, Copy)]
pub enum Untagged {
    Plain(Operand),
    Doubled(Operand),
}

impl<'a, 'l> Builder<'a, 'l> {
    pub fn build(lowerer: &'l mut Lowerer<'a>, code: Code) -> Function {
        let function = Function { results: vec![Type::Value], ..Function::default() };
        let (values, untagged) = (SecondaryMap::new(), FxHashMap::default());
        let mut builder = Builder {
            lowerer,
            function,
            current: BlockId::ENTRY,
            position: Position::NONE,
            values,
            untagged,
        };
        builder.block(false);
        builder.function.name = match code {
            Code::Direct(function) => builder.direct(function),
            Code::Entry(function, captured) => builder.entry(function, captured),
            Code::Apply(count) => builder.mismatched_application(count),
            Code::Partial(count) => builder.partial_application(count),
            Code::StackEntry => builder.stack_entry(),
        };
        let (record, mut function) = (builder.lowerer.bad_index, builder.finish());
        super::protect::protect_origins(&mut function, record);
        function
    }

    pub fn block(&mut self, cold: bool) -> BlockId {
        self.function.blocks.push(Block { cold, positions: vec![Position::NONE], ..Block::default() })
    }

    /// A block that is as cold as the current one.
    pub fn sibling(&mut self) -> BlockId {
        self.block(self.function.blocks[self.current].cold)
    }

    pub fn parameter(&mut self, block: BlockId, ty: Type) -> Operand {
        let variable = self.function.variables.push(ty);
        self.function.blocks[block].parameters.push(variable);
        Operand::Variable(variable)
    }

    pub fn emit(&mut self, instruction: Instruction) {
        let block = &mut self.function.blocks[self.current];
        block.positions.insert(block.instructions.len(), self.position);
        block.instructions.push(instruction);
    }

    pub fn define(&mut self, ty: Type, instruction: impl FnOnce(Variable) -> Instruction) -> Operand {
        let variable = self.function.variables.push(ty);
        self.emit(instruction(variable));
        Operand::Variable(variable)
    }

    pub fn end(&mut self, terminator: Terminator) {
        let block = &mut self.function.blocks[self.current];
        (block.terminator, block.positions[block.instructions.len()]) = (terminator, self.position);
    }

    pub fn move_to(&mut self, position: Position) {
        self.position = self.lowerer.positions.flatten(position);
    }

    pub fn binary(&mut self, operator: Binary, left: Operand, right: Operand) -> Operand {
        let ty = if self.function.type_of(left) == Type::Float { Type::Float } else { Type::Word };
        self.define(ty, |result| Instruction::Binary(result, operator, left, right))
    }

    pub fn load(&mut self, address: Address, ty: Type) -> Operand {
        self.define(ty, |result| Instruction::Load(result, address))
    }

    pub fn allocate(&mut self, header: Header, words: Vec<Operand>) -> Operand {
        self.define(Type::Value, |result| Instruction::Allocate(result, header, words))
    }

    /// The value that one of two pieces of code gives.
    pub fn choose(
        &mut self,
        condition: Condition,
        ty: Type,
        then: impl FnOnce(&mut Self) -> Operand,
        otherwise: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let join = self.sibling();
        let other = self.branch(condition);
        let value = then(self);
        self.end(Terminator::Jump(join, vec![value]));
        self.current = other;
        let value = otherwise(self);
        self.end(Terminator::Jump(join, vec![value]));
        self.current = join;
        self.parameter(join, ty)
    }

    /// Goes on where the condition holds, and gives the block for where it does not.
    pub fn branch(&mut self, condition: Condition) -> BlockId {
        let [then, otherwise] = [(); 2].map(|()| self.sibling());
        self.end(Terminator::Branch(condition, then, otherwise));
        self.current = then;
        otherwise
    }

    /// An atom, as a float or else as a value.
    pub fn operand(&mut self, atom: Atom, ty: Type) -> Operand {
        let operand = match atom {
            Atom::Variable(variable) => match self.values[variable] {
                Lowered::Operand(operand) => operand,
                Lowered::Condition(condition) => self.truth(condition),
                Lowered::Undefined => self.lowerer.constant(Atom::Undefined, ty),
            },
            Atom::Global(global) => {
                let global = self.lowerer.global(global);
                self.define(self.lowerer.globals[global], |result| Instruction::LoadGlobal(result, global))
            }
            _ => self.lowerer.constant(atom, ty),
        };
        self.convert(operand, ty)
    }

    pub fn operands(&mut self, atoms: &[Atom], types: impl IntoIterator<Item = Type>) -> Vec<Operand> {
        atoms.iter().zip(types).map(|(&atom, ty)| self.operand(atom, ty)).collect()
    }

    pub fn word(&mut self, atom: Atom) -> Operand {
        self.operand(atom, Type::Word)
    }

    /// Boxes or unboxes, if need be.
    pub fn convert(&mut self, operand: Operand, ty: Type) -> Operand {
        match (self.function.type_of(operand), ty) {
            (Type::Float, Type::Value | Type::Word) => self.allocate(Header::BOXED_FLOAT, vec![operand]),
            (Type::Value, Type::Float) => self.load(field(operand, 0), Type::Float),
            // Only code that never runs takes an immediate for a float.
            (Type::Word, Type::Float) => Operand::Float(0),
            _ => operand,
        }
    }

    pub fn truth(&mut self, condition: Condition) -> Operand {
        self.define(Type::Word, |result| Instruction::Select(result, condition, TRUE, FALSE))
    }

    pub fn condition(&mut self, atom: Atom) -> Condition {
        match atom.variable().map(|variable| self.values[variable]) {
            Some(Lowered::Condition(condition)) => condition,
            _ => Condition(Comparison::NotEqual, self.word(atom), FALSE),
        }
    }

    /// Puts the blocks in reverse postorder.
    fn finish(self) -> Function {
        let mut function = self.function;
        let order = reverse_postorder(|block| function.blocks[block].terminator.successors());
        let mut renamed = vec![BlockId::ENTRY; function.blocks.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(position, block)| renamed[block.index()] = BlockId::new(position));
        function.blocks = order.iter().map(|&block| std::mem::take(&mut function.blocks[block])).collect();
        let rename = |block: &mut BlockId| *block = renamed[block.index()];
        for block in function.blocks.values_mut() {
            match &mut block.terminator {
                Terminator::Jump(target, _) => rename(target),
                Terminator::Branch(_, first, second)
                | Terminator::Invoke { next: first, handler: second, .. } => {
                    [first, second].into_iter().for_each(rename)
                }
                Terminator::Switch { cases, default, .. } => {
                    cases.iter_mut().map(|case| &mut case.1).chain([default]).for_each(rename)
                }
                _ => {}
            }
        }
        function
    }
}

pub fn field(base: Operand, index: usize) -> Address {
    Address { base, index: None, offset: field_offset(index as u32) }
}
