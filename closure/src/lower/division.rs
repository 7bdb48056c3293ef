//! Division. It works on tagged words where it can: if `w = 2x + 1` is not negative, then `w / 2d` is
//! `x / d`, and `w % 2d` is the tagged form of `x % d`.

use r1ml_fc::Primitive;

use super::builder::{Builder, Untagged};
use crate::ir::Binary::*;
use crate::ir::{Comparison, Condition, Operand, Type};
use crate::middle::{Atom, Variable};

impl Builder<'_, '_> {
    /// Cranelift multiplies for a constant divisor. For another, small operands take a quicker instruction.
    pub fn divide(&mut self, result: Variable, primitive: Primitive, left: Atom, right: Atom) -> Operand {
        let is_remainder = primitive == Primitive::IntRemainder;
        let (wide, narrow) = if is_remainder { (Remainder, NarrowRemainder) } else { (Divide, NarrowDivide) };
        let outcome = match right {
            Atom::Int(_) if !is_remainder => {
                let (left, right) = (self.plain(left), self.plain(right));
                self.binary(wide, left, right)
            }
            Atom::Int(_) => {
                let (left, right) = (self.doubled(left), self.doubled(right));
                self.binary(wide, left, right)
            }
            _ => {
                let (left, right) = (self.doubled(left), self.doubled(right));
                let both = self.binary(Or, left, right);
                let upper = self.binary(ShiftRightLogical, both, Operand::Word(32));
                self.choose(
                    Condition(Comparison::Equal, upper, Operand::Word(0)),
                    Type::Word,
                    |this| this.binary(narrow, left, right),
                    |this| this.binary(wide, left, right),
                )
            }
        };
        // The quotient of the least integer and -1 wraps only once it is doubled.
        let untagged = match (is_remainder, right) {
            (true, _) => Untagged::Doubled(outcome),
            (false, Atom::Int(1..)) => Untagged::Plain(outcome),
            (false, _) => Untagged::Doubled(self.binary(Add, outcome, outcome)),
        };
        self.tagged(result, untagged)
    }

    /// By Granlund and Montgomery, "Division by invariant integers using multiplication": for `w < 2^n` and
    /// `D <= 2^l`, `w / D` is `w * m >> n + l`, where `m` is `2^(n + l) / D` rounded up.
    pub fn divide_natural(
        &mut self,
        result: Variable,
        primitive: Primitive,
        bits: u8,
        operands: &[Atom],
    ) -> Operand {
        let &[dividend, Atom::Int(divisor)] = operands else { unreachable!("the divisor is a constant") };
        let (word, divisor) = (self.word(dividend), 2 * divisor as u128);
        let (bits, log) = (u32::from(bits) + 1, divisor.next_power_of_two().ilog2());
        let factor = |shift: u32| Operand::Word((1u128 << shift).div_ceil(divisor) as i64);
        let (product, shift) = match bits + log {
            // The factor has at most one bit more than the word.
            shift if bits < 32 && shift < 64 => (self.binary(Multiply, word, factor(shift)), shift),
            shift => (self.binary(MultiplyHigh, word, factor(shift.max(64))), shift.max(64) - 64),
        };
        let quotient = self.binary(ShiftRightLogical, product, Operand::Word(shift.into()));
        if primitive == Primitive::IntDivide {
            return self.tagged(result, Untagged::Plain(quotient));
        }
        let whole = self.binary(Multiply, quotient, Operand::Word(divisor as i64));
        self.binary(Subtract, word, whole)
    }
}
