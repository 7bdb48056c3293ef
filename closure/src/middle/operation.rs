//! What a statement can do. None raises: every check is a branch before it.

use r1ml_fc::{Builtin, Effect, Primitive, PrimitiveType};

use super::{FunctionId, GlobalId, Representation};
use crate::position::LocalId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// On operands that have passed their checks. `IntEqual` compares any two words.
    Primitive(Primitive),
    /// On a `ref` or an array with such elements. One of floats always holds them unboxed.
    Access(Access, Representation),
    /// Whether the first integer is at least 0 and less than the second, which is not negative.
    InRange,
    /// `IntDivide` or `IntRemainder`, of what is not negative and has at most so many bits. Either the
    /// divisor is a positive constant, or the bits are at most 31.
    Natural(Primitive, u8),
    /// The second operand if the first is true, and otherwise the third.
    Select,
    Make(Head),
    /// For an exception's argument, a second operand is the tag under which it has the expected type.
    Field(Shape, u32),
    /// Changes a field. Only the last passes make one, as the others take fields to be immutable.
    Assign(Shape, u32),
    /// Whether a value of a data type is not a constant constructor.
    IsBlock,
    /// The number in the `Shape::Variant` of a block.
    Tag,
    /// Whether a closure is one of this function with so many arguments. No pass may change the parameters
    /// of functions once there is such a test, or a `Captured`.
    IsClosure(FunctionId, u32),
    /// The argument with this index, in a closure of this function.
    Captured(FunctionId, u32),
    /// The link that a closure holds, or `Atom::NO_LINK`. `erase/relay.rs` says what links are for.
    Link,
    /// Gives a global its only value. Stands at the top level, outside any loop or conditional.
    Define(GlobalId),
    /// Reads a global. One that is assigned by `Store` is never an atom.
    Load(GlobalId),
    Store(GlobalId),
    /// The origin of an exception that is raised at the statement's position. If that is for a bad index, the
    /// operands are the index and the array or string.
    Origin,
    /// Takes an exception and its origin, and gives a copy that remembers the calls that it has left, up to
    /// the function that the statement's position is in.
    Catch,
    /// Does nothing, but is a place at which a debugger can stop.
    Step,
    /// Gives the operand, and shows it to a debugger as the value of this variable.
    Name(LocalId),
}

/// The operands are those of the Fc primitive of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    RefMake,
    RefGet,
    RefSet,
    ArrayMake,
    /// A new array of the operands, of which there is at least one.
    ArrayOf,
    ArrayGet,
    ArraySet,
}

/// What an immutable block is, apart from its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Data(Shape),
    /// The parts are the first arguments, and at least one is missing.
    Closure(FunctionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A tuple, a record, or the only constructor of its type. Until closures are called directly, every
    /// value has its size wherever one can be, so its fields may be read ahead of any test.
    Tuple,
    Variant(u16),
    /// Starts with so many unboxed floats. It has the number of its constructor only if that is ever read.
    Flat(u16, Option<u16>),
}

impl Access {
    pub fn is_making(self) -> bool {
        matches!(self, Access::RefMake | Access::ArrayMake | Access::ArrayOf)
    }
}

impl Operation {
    /// Whether it gives equal results for equal operands, and does nothing else.
    pub fn is_pure(self) -> bool {
        match self {
            Operation::Primitive(primitive) => primitive.signature().effect == Effect::Pure,
            Operation::Access(..) | Operation::Load(_) => false,
            Operation::Origin | Operation::Catch | Operation::Name(_) => false,
            _ => !self.gives_unit(),
        }
    }

    /// Whether an earlier result can stand for a later one. A shared string would stay alive from its first
    /// use to its last, and other blocks are seldom made twice.
    pub fn is_worth_sharing(self) -> bool {
        use Primitive::{FloatToFixed, FloatToString, StringConcatenate, StringSub};
        self.is_pure()
            && !matches!(
                self,
                Operation::Make(_)
                    | Operation::Primitive(StringConcatenate | StringSub | FloatToString | FloatToFixed)
            )
    }

    /// Whether it is an instruction or two on numbers.
    pub fn is_quick_arithmetic(self) -> bool {
        use Primitive::*;
        self.is_quick_on_integers()
            || matches!(
                self,
                Operation::Primitive(
                    IntToFloat | FloatAdd | FloatSubtract | FloatMultiply | FloatNegate | FloatAbs
                )
            )
    }

    /// These read no memory, so they may run on any path, whatever their operands are there.
    pub fn is_quick_on_integers(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Operation::Primitive(IntAdd | IntSubtract | IntMultiply | IntNegate | IntAnd | IntOr | IntXor)
        ) || matches!(self, Operation::Primitive(IntShiftLeft | IntShiftRight | IntShiftRightLogical))
    }

    pub fn is_comparison(self) -> bool {
        match self {
            Operation::Primitive(primitive) => {
                matches!(primitive.signature().result, PrimitiveType::Base(Builtin::Bool))
            }
            _ => matches!(self, Operation::InRange | Operation::IsBlock | Operation::IsClosure(..)),
        }
    }

    pub fn gives_unit(self) -> bool {
        match self {
            Operation::Primitive(primitive) => matches!(primitive.signature().result, PrimitiveType::Unit),
            Operation::Access(access, _) => matches!(access, Access::RefSet | Access::ArraySet),
            Operation::Step => true,
            _ => matches!(self, Operation::Assign(..) | Operation::Define(_) | Operation::Store(_)),
        }
    }

    /// Whether it can be left out if its result is not used.
    pub fn is_removable(self) -> bool {
        match self {
            Operation::Access(access, _) => {
                matches!(access, Access::RefMake | Access::RefGet | Access::ArrayOf | Access::ArrayGet)
            }
            Operation::Load(_) | Operation::Primitive(Primitive::BytesGet) => true,
            Operation::Origin | Operation::Catch => true,
            _ => self.is_pure(),
        }
    }
}
