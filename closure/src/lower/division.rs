//! Division, with as little untagging as may be. `2x / 2d` is `x / d`, and `2x % 2d` is twice `x % d`. If
//! `x` is not negative, its tagged word serves as well as `2x`, and then the remainder comes out tagged.

use r1ml_fc::Primitive;

use super::builder::{Builder, Untagged};
use crate::ir::Binary::*;
use crate::ir::{Comparison, Condition, Operand, Type};
use crate::middle::{Atom, Variable};

impl Builder<'_, '_> {
    pub fn divide(&mut self, result: Variable, primitive: Primitive, left: Atom, right: Atom) -> Operand {
        let untagged = match (primitive, right) {
            (Primitive::IntRemainder, _) => {
                Untagged::Doubled(self.apply(Remainder, Self::doubled, left, Self::doubled, right))
            }
            (_, Atom::Int(2)) => {
                // The tag and the sign make 2 more of what is negative, which rounds it towards zero.
                let word = self.word(left);
                let sign = self.binary(ShiftRightLogical, word, Operand::Word(63));
                let biased = self.binary(Add, word, sign);
                Untagged::Plain(self.binary(ShiftRight, biased, Operand::Word(2)))
            }
            (_, Atom::Int(1..)) => Untagged::Plain(self.apply(Divide, Self::plain, left, Self::plain, right)),
            _ => {
                // The quotient of the least integer and -1 wraps only once it is doubled.
                let quotient = self.apply(Divide, Self::doubled, left, Self::doubled, right);
                Untagged::Doubled(self.binary(Add, quotient, quotient))
            }
        };
        self.tagged(result, untagged)
    }

    pub fn divide_natural(
        &mut self,
        result: Variable,
        primitive: Primitive,
        bits: u8,
        operands: &[Atom],
    ) -> Operand {
        let (word, divisor) = (self.word(operands[0]), self.doubled(operands[1]));
        if let Operand::Word(constant @ 1..) = divisor {
            let quotient = self.divide_by_multiplying(word, u32::from(bits) + 1, constant as u128);
            if primitive == Primitive::IntDivide {
                return self.tagged(result, Untagged::Plain(quotient));
            }
            let whole = self.binary(Multiply, quotient, divisor);
            return self.binary(Subtract, word, whole);
        }
        // A divisor is mostly of one size, so the test is predicted. One of the dividend might not be.
        let (wide, narrow) = if primitive == Primitive::IntDivide {
            (Divide, NarrowDivide)
        } else {
            (Remainder, NarrowRemainder)
        };
        let (dividend, upper) =
            (self.doubled(operands[0]), self.binary(ShiftRightLogical, divisor, Operand::Word(32)));
        let outcome = self.choose(
            Condition(Comparison::Equal, upper, Operand::Word(0)),
            Type::Word,
            |this| this.binary(narrow, dividend, divisor),
            |this| this.binary(wide, dividend, divisor),
        );
        self.tagged(
            result,
            if wide == Divide { Untagged::Plain(outcome) } else { Untagged::Doubled(outcome) },
        )
    }

    /// By Granlund and Montgomery, "Division by invariant integers using multiplication": for `w < 2^n` and
    /// `D <= 2^l`, `w / D` is `w * m >> n + l`, where `m` is `2^(n + l) / D` rounded up.
    fn divide_by_multiplying(&mut self, word: Operand, bits: u32, divisor: u128) -> Operand {
        let factor = |shift: u32| Operand::Word((1u128 << shift).div_ceil(divisor) as i64);
        let (product, shift) = match bits + divisor.next_power_of_two().ilog2() {
            // The factor has at most one bit more than the word.
            shift if bits < 32 && shift < 64 => (self.binary(Multiply, word, factor(shift)), shift),
            shift => (self.binary(MultiplyHigh, word, factor(shift.max(64))), shift.max(64) - 64),
        };
        self.binary(ShiftRightLogical, product, Operand::Word(shift.into()))
    }
}
