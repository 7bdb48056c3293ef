//! Primitives. An integer `n` is the word `2n + 1`, and most operations work on that directly.

use r1ml_fc::Primitive;
use r1ml_layout::WORD;

use super::Code;
use super::builder::{Builder, FALSE, Untagged, field};
use crate::ir::Binary::{self, *};
use crate::ir::{Address, Comparison, Condition, Header, Instruction, Kind, Operand, Routine, Type, Unary};
use crate::middle::{Atom, Operation, Variable};

const ONE: Operand = Operand::Word(1);

impl Builder<'_, '_> {
    /// The condition that an operation tests, if it is a comparison.
    pub fn comparison(&mut self, operation: Operation, operands: &[Atom]) -> Option<Condition> {
        use Primitive::*;
        let (comparison, ty, is_swapped) = match operation {
            Operation::IsBlock => {
                let value = self.word(operands[0]);
                return Some(Condition(Comparison::Equal, self.binary(And, value, ONE), Operand::Word(0)));
            }
            Operation::IsClosure(function, count) => {
                let closure = self.operand(operands[0], Type::Value);
                let code = Operand::Function(self.lowerer.code(Code::Entry(function, count as usize)));
                return Some(Condition(Comparison::Equal, self.load(field(closure, 0), Type::Word), code));
            }
            Operation::InRange => {
                let limit = match self.untagged.get(&operands[1]) {
                    Some(&Untagged::Doubled(doubled)) => doubled,
                    _ => self.word(operands[1]),
                };
                return Some(Condition(Comparison::UnsignedLess, self.word(operands[0]), limit));
            }
            Operation::Primitive(IntEqual) => (Comparison::Equal, Type::Word, false),
            Operation::Primitive(IntNotEqual) => (Comparison::NotEqual, Type::Word, false),
            Operation::Primitive(IntLess) => (Comparison::Less, Type::Word, false),
            Operation::Primitive(IntLessOrEqual) => (Comparison::LessOrEqual, Type::Word, false),
            Operation::Primitive(IntGreater) => (Comparison::Less, Type::Word, true),
            Operation::Primitive(IntGreaterOrEqual) => (Comparison::LessOrEqual, Type::Word, true),
            Operation::Primitive(FloatEqual) => (Comparison::FloatEqual, Type::Float, false),
            Operation::Primitive(FloatNotEqual) => (Comparison::FloatNotEqual, Type::Float, false),
            Operation::Primitive(FloatLess) => (Comparison::FloatLess, Type::Float, false),
            Operation::Primitive(FloatLessOrEqual) => (Comparison::FloatLessOrEqual, Type::Float, false),
            Operation::Primitive(FloatGreater) => (Comparison::FloatLess, Type::Float, true),
            Operation::Primitive(FloatGreaterOrEqual) => (Comparison::FloatLessOrEqual, Type::Float, true),
            _ => return None,
        };
        let is_plain = |atom| {
            matches!(atom, &Atom::Int(_)) || matches!(self.untagged.get(atom), Some(Untagged::Plain(_)))
        };
        let (left, right) = match operands.iter().all(is_plain) {
            true => (self.plain(operands[0]), self.plain(operands[1])),
            false => (self.operand(operands[0], ty), self.operand(operands[1], ty)),
        };
        Some(if is_swapped { Condition(comparison, right, left) } else { Condition(comparison, left, right) })
    }

    pub fn primitive(&mut self, result: Variable, primitive: Primitive, operands: &[Atom]) -> Operand {
        use Primitive::*;
        let untagged = match (primitive, operands) {
            // Constants that come last fold into those of the next operation.
            (IntAdd, &[left, right]) if self.is_only_tagged(left) && self.is_only_tagged(right) => {
                let sum = self.apply(Add, Self::word, left, Self::word, right);
                return self.binary(Add, sum, Operand::Word(-1));
            }
            (IntSubtract, &[left, right]) if self.is_only_tagged(right) => {
                Untagged::Doubled(self.apply(Subtract, Self::word, left, Self::word, right))
            }
            (IntAdd, &[left, right]) => return self.apply(Add, Self::word, left, Self::doubled, right),
            (IntSubtract, &[left, right]) => {
                return self.apply(Subtract, Self::word, left, Self::doubled, right);
            }
            (IntNegate, &[value]) => {
                return self.apply(Subtract, Self::word, Atom::Int(0), Self::doubled, value);
            }
            (IntAnd, &[left, right]) => return self.apply(And, Self::word, left, Self::word, right),
            (IntOr, &[left, right]) => return self.apply(Or, Self::word, left, Self::word, right),
            (IntXor, &[left, right]) => return self.apply(Xor, Self::word, left, Self::doubled, right),
            (IntShiftRight | IntShiftRightLogical, &[value, count]) => {
                let shift = if primitive == IntShiftRight { ShiftRight } else { ShiftRightLogical };
                let shifted = self.apply(shift, Self::word, value, Self::plain, count);
                return self.binary(Or, shifted, ONE);
            }
            (IntMultiply, &[value, Atom::Int(factor)])
                if let Some(&Untagged::Plain(plain)) = self.untagged.get(&value) =>
            {
                Untagged::Doubled(self.binary(Multiply, plain, Operand::Word(factor << 1)))
            }
            (IntMultiply, &[left, right]) => {
                Untagged::Doubled(self.apply(Multiply, Self::doubled, left, Self::plain, right))
            }
            (IntShiftLeft, &[value, count]) => {
                Untagged::Doubled(self.apply(ShiftLeft, Self::doubled, value, Self::plain, count))
            }
            (IntDivide | IntRemainder, &[left, right]) => return self.divide(result, primitive, left, right),
            (IntToFloat, &[value]) => {
                let value = self.plain(value);
                return self.unary(Unary::WordToFloat, value);
            }
            (FloatToInt, &[value]) => Untagged::Plain(self.truncate(value)),
            (FloatAdd, &[left, right]) => return self.float_binary(Binary::FloatAdd, left, right),
            (FloatSubtract, &[left, right]) => return self.float_binary(Binary::FloatSubtract, left, right),
            (FloatMultiply, &[left, right]) => return self.float_binary(Binary::FloatMultiply, left, right),
            (FloatDivide, &[left, right]) => return self.float_binary(Binary::FloatDivide, left, right),
            (FloatNegate, &[value]) => return self.float_unary(Unary::FloatNegate, value),
            (FloatAbs, &[value]) => return self.float_unary(Unary::FloatAbs, value),
            (FloatSqrt, &[value]) => return self.float_unary(Unary::FloatSqrt, value),
            (StringLength, &[string]) => self.length(string, 1),
            (ArrayLength, &[array]) => self.length(array, WORD),
            (StringEqual, &[left, right]) => return self.strings_equal(left, right),
            (StringCompare, &[left, right]) => return self.compare_strings(left, right),
            (BytesMake, &[size]) => return self.make_filled(Kind::Bytes, size, Operand::Word(0)),
            (StringGet | BytesGet, &[bytes, index]) => {
                let address = self.byte(bytes, index);
                Untagged::Plain(self.define(Type::Word, |result| Instruction::LoadNarrow(result, 1, address)))
            }
            // An immediate needs no write barrier, and does no harm among floats.
            (ArrayVacate, &[array, index]) => {
                let store = Instruction::Store(self.cell(array, index), FALSE);
                self.emit(store);
                return FALSE;
            }
            (BytesSet, &[bytes, index, value]) => {
                let store = Instruction::StoreByte(self.byte(bytes, index), self.plain(value));
                self.emit(store);
                return FALSE;
            }
            _ => {
                let name = if primitive == BytesSub { StringSub } else { primitive }.name();
                let routine = Routine::ALL.iter().find(|routine| routine.name() == name);
                let routine = *routine.expect("the other primitives are routines");
                let operands = self.operands(operands, routine.parameters().iter().copied());
                return self.routine(routine, operands);
            }
        };
        self.tagged(result, untagged)
    }

    pub fn routine(&mut self, routine: Routine, operands: Vec<Operand>) -> Operand {
        if routine == Routine::StackMake {
            self.lowerer.code(Code::StackEntry);
        }
        let result = routine.result().map(|ty| self.function.variables.push(ty));
        self.emit(Instruction::Routine(result, routine, operands));
        result.map_or(FALSE, Operand::Variable)
    }

    /// Tags the value of a variable, and remembers its earlier form for the code that directly follows.
    pub fn tagged(&mut self, variable: Variable, untagged: Untagged) -> Operand {
        self.untagged.insert(Atom::Variable(variable), untagged);
        // Cranelift makes one instruction of two sums, but not of a shift and a sum.
        let doubled = match untagged {
            Untagged::Plain(plain) => self.binary(Add, plain, plain),
            Untagged::Doubled(doubled) => doubled,
        };
        self.binary(Add, doubled, ONE)
    }

    /// An integer as the word `n`.
    pub fn plain(&mut self, atom: Atom) -> Operand {
        let word = match (atom, self.untagged.get(&atom)) {
            (Atom::Int(value), _) => return Operand::Word(value),
            (_, Some(&Untagged::Plain(plain))) => return plain,
            (_, Some(&Untagged::Doubled(doubled))) => doubled,
            _ => self.word(atom),
        };
        self.binary(ShiftRight, word, ONE)
    }

    /// An integer as the word `2n`.
    pub fn doubled(&mut self, atom: Atom) -> Operand {
        match (atom, self.untagged.get(&atom)) {
            (Atom::Int(value), _) => Operand::Word(value << 1),
            (_, Some(&Untagged::Plain(plain))) => self.binary(ShiftLeft, plain, ONE),
            (_, Some(&Untagged::Doubled(doubled))) => doubled,
            _ => {
                let word = self.word(atom);
                self.binary(Add, word, Operand::Word(-1))
            }
        }
    }

    fn is_only_tagged(&self, atom: Atom) -> bool {
        !atom.is_static() && !self.untagged.contains_key(&atom)
    }

    /// Applies an operator to two integers, each in some form.
    pub fn apply(
        &mut self,
        operator: Binary,
        left_form: fn(&mut Self, Atom) -> Operand,
        left: Atom,
        right_form: fn(&mut Self, Atom) -> Operand,
        right: Atom,
    ) -> Operand {
        let is_swapped = operator == Add && self.untagged.contains_key(&left) && right.variable().is_some();
        let (left, right) = if is_swapped { (right, left) } else { (left, right) };
        let (left, right) = (left_form(self, left), right_form(self, right));
        self.binary(operator, left, right)
    }

    pub fn unary(&mut self, operator: Unary, operand: Operand) -> Operand {
        self.define(operator.types().1, |result| Instruction::Unary(result, operator, operand))
    }

    fn float_unary(&mut self, operator: Unary, value: Atom) -> Operand {
        let value = self.operand(value, Type::Float);
        self.unary(operator, value)
    }

    fn float_binary(&mut self, operator: Binary, left: Atom, right: Atom) -> Operand {
        let (left, right) = (self.operand(left, Type::Float), self.operand(right, Type::Float));
        self.binary(operator, left, right)
    }

    /// The nearest integer of 63 bits towards zero.
    fn truncate(&mut self, value: Atom) -> Operand {
        let word = self.float_unary(Unary::FloatToWord, value);
        let (least, greatest) = (Operand::Word(i64::MIN >> 1), Operand::Word(i64::MAX >> 1));
        let fits = Condition(Comparison::LessOrEqual, Operand::Word(0), self.binary(Subtract, word, least));
        let saturate = |this: &mut Self| {
            this.function.blocks[this.current].cold = true;
            let is_low = Condition(Comparison::Less, word, least);
            this.define(Type::Word, |result| Instruction::Select(result, is_low, least, greatest))
        };
        self.choose(fits, Type::Word, |_| word, saturate)
    }

    /// The number of elements of so many bytes each.
    fn length(&mut self, block: Atom, element: u64) -> Untagged {
        let base = self.operand(block, Type::Value);
        let header = self.load(Address { base, index: None, offset: 0 }, Type::Word);
        let shift = Header::SIZE_SHIFT + element.ilog2() - 1;
        Untagged::Doubled(self.binary(ShiftRightLogical, header, Operand::Word(shift.into())))
    }

    fn byte(&mut self, bytes: Atom, index: Atom) -> Address {
        let base = self.operand(bytes, Type::Value);
        Address { base, index: Some((self.plain(index), 1)), offset: WORD as i32 }
    }
}
