//! The first-order IR that `codegen` translates: functions of basic blocks in SSA form, over machine
//! words and floats. Tagging, boxing, closures, currying and every check are already spelled out.
//!
//! A variable is defined once, and its definition dominates its uses. Every block is reachable, and
//! blocks stand in reverse postorder, so a definition comes before its uses. Nothing jumps to the
//! first block. No variable ever points inside a heap block.

mod print;
mod routine;
mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};
pub use r1ml_layout::{Header, Kind};
pub use routine::Routine;

pub use crate::position::*;
pub(crate) use verify::verify;

#[derive(Clone, Debug)]
pub struct Program {
    pub functions: PrimaryMap<FunctionId, Function>,
    pub data: PrimaryMap<DataId, Data>,
    /// Mutable words outside the heap, each stored before it is loaded. Those of type `Value` are roots.
    pub globals: PrimaryMap<GlobalId, Type>,
    /// Two words, one after the other: the last bad index, and the header of its array or string.
    pub bad_index: Option<[GlobalId; 2]>,
    pub positions: Positions,
    /// Takes nothing, and gives one word that means nothing.
    pub main: FunctionId,
    /// Takes an exception that escaped `main`, and stops the program. Declares one word as its result.
    pub uncaught: FunctionId,
    /// Takes the closure that was given to `Routine::StackMake`, and calls it. Declares one word as its
    /// result. `None` if the program makes no stack.
    pub stack_entry: Option<FunctionId>,
}

/// A read-only block outside the heap, aligned to a word. Its address is that of its header.
#[derive(Clone, Debug)]
pub struct Data {
    pub header: Header,
    pub payload: Payload,
}

#[derive(Clone, Debug)]
pub enum Payload {
    /// None is a variable.
    Words(Vec<Operand>),
    /// To be padded with zeros to whole words.
    Bytes(Vec<u8>),
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    /// From the source, and not unique.
    pub name: String,
    /// Of its definition.
    pub position: Position,
    pub results: Vec<Type>,
    pub variables: PrimaryMap<Variable, Type>,
    /// The parameters of the first block are the function's.
    pub blocks: PrimaryMap<BlockId, Block>,
}

/// `Value` and `Word` are both 64-bit integers, and either may be passed, returned or stored for the
/// other: they differ only in whether the collector must know of the variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// An immediate, or the address of a block, which may move.
    Value,
    /// Bits that are never the address of a heap block.
    Word,
    Float,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub parameters: Vec<Variable>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// One for each instruction, and then one for the terminator.
    pub positions: Vec<Position>,
    /// Seldom run.
    pub cold: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(Variable),
    Word(i64),
    /// The bits of a float.
    Float(u64),
    /// The address of static data.
    Data(DataId),
    /// The address of code, for `Callee::Indirect`.
    Function(FunctionId),
}

/// The variable in first place is the one defined.
#[derive(Clone, Debug)]
pub enum Instruction {
    Unary(Variable, Unary, Operand),
    Binary(Variable, Binary, Operand, Operand),
    /// The first operand if the condition holds, and otherwise the second, without a branch.
    Select(Variable, Condition, Operand, Operand),
    /// Loads a word or a float, by the type of the variable.
    Load(Variable, Address),
    /// Loads so many bytes (1 or 2), and extends them with zeros.
    LoadNarrow(Variable, u8, Address),
    /// Stores a word or a float, with no write barrier.
    Store(Address, Operand),
    /// Stores the low byte.
    StoreByte(Address, Operand),
    /// Stores a value into a heap block of `Kind::Values`, with the write barrier.
    StoreValue(Address, Operand),
    LoadGlobal(Variable, GlobalId),
    StoreGlobal(GlobalId, Operand),
    /// A new heap block with these words or floats as its payload, of any length. May collect.
    Allocate(Variable, Header, Vec<Operand>),
    /// A new block of this kind, with so many bytes, and this word or float in all its payload. The size is
    /// not negative, and so small that the block is young. May collect.
    AllocateFilled(Variable, Kind, Operand, Operand),
    /// Defines the results. An exception passes on to this function's caller.
    Call(Vec<Variable>, Call),
    /// Defines the result, if the routine has one. Never raises.
    Routine(Option<Variable>, Routine, Vec<Operand>),
    /// A word for `Terminator::Raise` or `Routine::Catch`, which says that an exception has come into this
    /// function at the instruction's position.
    Origin(Variable, Origin),
    /// Some code that does nothing, for a debugger to stop at.
    Step,
    /// Stores a word or a float where a debugger looks for the variable.
    Name(LocalId, Operand),
}

#[derive(Clone, Copy, Debug)]
pub enum Origin {
    Raised,
    /// `Program::bad_index` says more, and must still do so at every use of the result.
    BadIndex,
    /// From a callee, whose frames still lie below the stack pointer. So this is the first instruction of a
    /// handler, and no call may come between it and any use of its result.
    Callee,
}

/// Only `Jump` and `Invoke` lead to blocks with parameters.
#[derive(Clone, Debug, Default)]
pub enum Terminator {
    Jump(BlockId, Vec<Operand>),
    /// To the first block if the condition holds.
    Branch(Condition, BlockId, BlockId),
    /// The cases ascend, and may be dense or sparse.
    Switch {
        value: Operand,
        cases: Vec<(i64, BlockId)>,
        default: BlockId,
    },
    /// A call whose results are the parameters of `next`, and whose exception is the one parameter of
    /// `handler`. Neither block has another predecessor.
    Invoke {
        call: Call,
        next: BlockId,
        handler: BlockId,
    },
    /// In constant stack. The callee has the same results as this function.
    TailCall(Call),
    Return(Vec<Operand>),
    /// Leaves the function with an exception, and its origin.
    Raise([Operand; 2]),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Operand>,
}

#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Direct(FunctionId),
    /// A function that takes no floats, and gives so many results, none of which is a float.
    Indirect(Operand, usize),
}

/// `base + index * scale + offset`, where `base` is the address of a block.
#[derive(Clone, Copy, Debug)]
pub struct Address {
    pub base: Operand,
    /// The scale is 1, 2, 4 or 8.
    pub index: Option<(Operand, u8)>,
    pub offset: i32,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition(pub Comparison, pub Operand, pub Operand);

/// Words are signed, unless it says otherwise. Of the float comparisons, only `FloatNotEqual` holds of NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    UnsignedLess,
    /// The operands have a set bit in common.
    Overlaps,
    FloatEqual,
    FloatNotEqual,
    FloatLess,
    FloatLessOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Reverses the order of a word's bytes.
    SwapBytes,
    FloatNegate,
    FloatAbs,
    FloatSqrt,
    /// From a signed word.
    WordToFloat,
    /// Truncates to a signed word, and saturates; NaN gives 0.
    FloatToWord,
}

/// Arithmetic on words wraps, and shifts take their count modulo 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Signed and truncating, like `Remainder`. The divisor is not 0, and the quotient fits.
    Divide,
    Remainder,
    /// Of operands from 0 to 2^32 - 1, like `NarrowRemainder`.
    NarrowDivide,
    NarrowRemainder,
    /// The upper word of an unsigned product.
    MultiplyHigh,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightLogical,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
}

impl Unary {
    /// The types of the operand and of the result.
    pub fn types(self) -> (Type, Type) {
        match self {
            Unary::SwapBytes => (Type::Word, Type::Word),
            Unary::WordToFloat => (Type::Word, Type::Float),
            Unary::FloatToWord => (Type::Float, Type::Word),
            Unary::FloatNegate | Unary::FloatAbs | Unary::FloatSqrt => (Type::Float, Type::Float),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DataId(u32);
entity_impl!(DataId, "data");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "global");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "b");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "v");

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);
}

impl Function {
    pub fn parameters(&self) -> &[Variable] {
        &self.blocks[BlockId::ENTRY].parameters
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Variable(variable) => self.variables[variable],
            Operand::Float(_) => Type::Float,
            Operand::Word(_) | Operand::Data(_) | Operand::Function(_) => Type::Word,
        }
    }
}

/// Defines a visitor of operands, by shared or by unique reference.
macro_rules! operand_visitors {
    ($name:ident $(, $mutable:tt)?) => {
        impl Instruction {
            pub fn $name(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Operand)) {
                match self {
                    Instruction::Unary(_, _, operand) | Instruction::StoreGlobal(_, operand) | Instruction::Name(_, operand) => {
                        visit(operand)
                    }
                    Instruction::Binary(_, _, left, right) | Instruction::AllocateFilled(_, _, left, right) => {
                        [left, right].into_iter().for_each(visit)
                    }
                    Instruction::Select(_, Condition(_, left, right), then, otherwise) => {
                        [left, right, then, otherwise].into_iter().for_each(visit)
                    }
                    Instruction::Load(_, address) | Instruction::LoadNarrow(_, _, address) => address.$name(visit),
                    Instruction::Store(address, value)
                    | Instruction::StoreByte(address, value)
                    | Instruction::StoreValue(address, value) => {
                        address.$name(&mut visit);
                        visit(value);
                    }
                    Instruction::LoadGlobal(..) | Instruction::Origin(..) | Instruction::Step => {}
                    Instruction::Allocate(_, _, operands) | Instruction::Routine(_, _, operands) => {
                        operands.into_iter().for_each(visit)
                    }
                    Instruction::Call(_, call) => call.$name(visit),
                }
            }
        }

        impl Terminator {
            pub fn $name(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Operand)) {
                match self {
                    Terminator::Jump(_, operands) | Terminator::Return(operands) => operands.into_iter().for_each(visit),
                    Terminator::Branch(Condition(_, left, right), ..) => [left, right].into_iter().for_each(visit),
                    Terminator::Switch { value, .. } => visit(value),
                    Terminator::Raise(operands) => operands.into_iter().for_each(visit),
                    Terminator::Invoke { call, .. } | Terminator::TailCall(call) => call.$name(visit),
                    Terminator::Unreachable => {}
                }
            }
        }

        impl Call {
            fn $name(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Operand)) {
                let Call { callee, arguments } = self;
                if let Callee::Indirect(code, _) = callee {
                    visit(code);
                }
                arguments.into_iter().for_each(visit);
            }
        }

        impl Address {
            fn $name(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Operand)) {
                let Address { base, index, .. } = self;
                visit(base);
                if let Some((index, _)) = index {
                    visit(index);
                }
            }
        }
    };
}

operand_visitors!(visit_operands);
operand_visitors!(visit_operands_mut, mut);

impl Instruction {
    /// The variables that it defines.
    pub fn results(&self) -> &[Variable] {
        match self {
            Instruction::Unary(result, ..)
            | Instruction::Binary(result, ..)
            | Instruction::Select(result, ..)
            | Instruction::Load(result, _)
            | Instruction::LoadNarrow(result, ..)
            | Instruction::LoadGlobal(result, _)
            | Instruction::Origin(result, _)
            | Instruction::AllocateFilled(result, ..)
            | Instruction::Allocate(result, ..) => std::slice::from_ref(result),
            Instruction::Call(results, _) => results,
            Instruction::Routine(result, ..) => result.as_slice(),
            Instruction::Store(..)
            | Instruction::StoreByte(..)
            | Instruction::StoreValue(..)
            | Instruction::StoreGlobal(..)
            | Instruction::Step
            | Instruction::Name(..) => &[],
        }
    }
}

impl Terminator {
    /// With repeats, if several cases lead to one block.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Terminator::Jump(target, _) => vec![*target],
            Terminator::Branch(_, first, second)
            | Terminator::Invoke { next: first, handler: second, .. } => {
                vec![*first, *second]
            }
            Terminator::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            Terminator::TailCall(_)
            | Terminator::Return(_)
            | Terminator::Raise(_)
            | Terminator::Unreachable => Vec::new(),
        }
    }
}
