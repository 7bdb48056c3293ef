//! Simplifying one operation: constants, identities, parts of known blocks, and common subexpressions.

use cranelift_entity::EntityRef;
use r1ml_fc::Primitive::{self, *};

use super::knowledge::Fact;
use super::rewrite::Rewriter;
use crate::middle::{Access, Atom, Constant, Head, Operation, Representation, Shape};

const MOST_KEPT: usize = 12;
/// An array of a constant length up to this is made element by element.
const LONGEST_LISTED: i64 = 16;

impl Rewriter<'_, '_> {
    /// The result of an operation, which is emitted only if it must be.
    pub fn operate(
        &mut self,
        mut operation: Operation,
        mut operands: Vec<Atom>,
        result: Representation,
    ) -> Atom {
        if let Operation::Primitive(primitive) = &mut operation {
            self.canonicalise(primitive, &mut operands);
        }
        if let (
            Operation::Access(access @ Access::ArrayMake, _),
            &[Atom::Int(length @ 1..=LONGEST_LISTED), value],
        ) = (&mut operation, &operands[..])
        {
            (*access, operands) = (Access::ArrayOf, vec![value; length as usize]);
        }
        if let Some(value) = self.fold(operation, &operands) {
            return value;
        }
        let fact = match (operation, &operands[..]) {
            (Operation::Define(global), &[value]) => {
                self.define(global, value, 0);
                return Atom::UNIT;
            }
            (Operation::Make(head), _) if operands.iter().all(|operand| operand.is_static()) => {
                return self.round.program.constants.add(Constant::Block(head, operands));
            }
            // Each use of an opened-up record as a whole makes it anew.
            (Operation::Make(Head::Data(Shape::Tuple)), _) => Fact::Tuple(operands.clone()),
            _ if !operation.is_worth_sharing() => return self.emit(operation, operands, result),
            (_, &[operand]) => Fact::Result(operation, operand, Atom::Undefined),
            (_, &[left, right]) => Fact::Result(operation, left, right),
            _ => return self.emit(operation, operands, result),
        };
        self.recall(&fact).filter(|&value| self.may_share(operation, value)).unwrap_or_else(|| {
            let value = self.emit(operation, operands, result);
            // A comparison is best made again, next to its branch.
            if !operation.is_comparison() {
                self.learn(fact, value);
            }
            value
        })
    }

    /// What is shared across a call waits in the frame, and a recursion pays for that at every level. So
    /// a function may keep only a few values that are as quick to make again.
    fn may_share(&mut self, operation: Operation, value: Atom) -> bool {
        let is_older = value.variable().is_some_and(|variable| variable.index() < self.before_call);
        let is_quick = operation.is_quick_arithmetic() || matches!(operation, Operation::Field(..));
        if !is_older || !is_quick || self.known_integer(value).is_some() {
            return true;
        }
        let kept = &mut self.round.program.kept_for_sharing[self.function];
        *kept += 1;
        *kept <= MOST_KEPT
    }

    pub fn emit(&mut self, operation: Operation, operands: Vec<Atom>, result: Representation) -> Atom {
        let (index, position) = (self.body.blocks[self.current].statements.len(), self.position());
        let value = self.body.add_statement(self.current, operation, operands, result, position);
        self.definitions[self.body.blocks[self.current].statements[index].result] =
            Some((self.current, index));
        if operation.gives_unit() { Atom::UNIT } else { value }
    }

    /// Leaves fewer forms: no "greater", constants on the right, and one constant in a sum.
    fn canonicalise(&self, primitive: &mut Primitive, operands: &mut [Atom]) {
        match (*primitive, &*operands) {
            (IntGreater | IntGreaterOrEqual, _) => {
                *primitive = if *primitive == IntGreater { IntLess } else { IntLessOrEqual };
                operands.swap(0, 1);
            }
            (IntAdd | IntMultiply | IntAnd | IntOr | IntXor | IntEqual | IntNotEqual, [Atom::Int(_), _]) => {
                operands.swap(0, 1)
            }
            (IntSubtract, &[_, Atom::Int(amount)]) => {
                (*primitive, operands[1]) = (IntAdd, Atom::wrapped(-amount))
            }
            (FloatDivide, &[_, Atom::Float(divisor)]) if let Some(inverse) = exact_inverse(divisor) => {
                (*primitive, operands[1]) = (FloatMultiply, inverse)
            }
            _ => {}
        }
        if let (IntAdd, &[sum, Atom::Int(outer)]) = (*primitive, &*operands)
            && let Some(statement) = self.definition(sum)
            && let (Operation::Primitive(IntAdd), &[base, Atom::Int(inner)]) =
                (statement.operation, &statement.operands[..])
        {
            (operands[0], operands[1]) = (base, Atom::wrapped(inner + outer));
        }
    }

    fn fold(&self, operation: Operation, operands: &[Atom]) -> Option<Atom> {
        match (operation, operands) {
            (Operation::Field(shape, index), &[whole, ref tag @ ..]) => {
                let (head, parts) = self.block_of(whole)?;
                let part = |index: usize| parts.get(index).map(|&part| self.round.statics.resolve(part));
                // Even where it cannot run, a part of the wrong type would mislead the passes that go by sizes.
                let is_expected = head == Head::Data(shape) && tag.iter().all(|&tag| part(0) == Some(tag));
                part(index as usize).filter(|_| is_expected)
            }
            (Operation::Tag, &[block]) => match self.block_of(block)? {
                (Head::Data(Shape::Variant(tag)), _) => Some(Atom::Int(tag.into())),
                _ => None,
            },
            (Operation::IsClosure(function, count), &[closure]) => {
                let (head, parts) = self.block_of(closure)?;
                Some(Atom::truth((head, parts.len()) == (Head::Closure(function), count as usize)))
            }
            (Operation::Captured(function, index), &[closure]) => {
                let (_, parts) = self.block_of(closure).filter(|block| block.0 == Head::Closure(function))?;
                Some(self.round.statics.resolve(*parts.get(index as usize)?))
            }
            (Operation::Link, &[closure]) => match self.block_of(closure)? {
                (Head::Closure(function), parts) if self.round.program.functions[function].has_link => {
                    Some(self.round.statics.resolve(parts[0]))
                }
                _ => Some(Atom::NO_LINK),
            },
            (Operation::IsBlock, &[value]) => match self.representation(value) {
                Representation::IMMEDIATE => Some(Atom::truth(false)),
                Representation::POINTER => Some(Atom::truth(true)),
                _ => None,
            },
            (Operation::InRange, &[Atom::Int(index), Atom::Int(length)]) => {
                Some(Atom::truth((0..length).contains(&index)))
            }
            (Operation::Primitive(StringLength), &[Atom::Constant(string)]) => {
                match &self.round.program.constants[string] {
                    Constant::String(bytes) => Some(Atom::Int(bytes.len() as i64)),
                    _ => None,
                }
            }
            (Operation::Primitive(ArrayLength), &[array]) => {
                let made = self.definition(array)?;
                match made.operation {
                    Operation::Access(Access::ArrayMake, _) => Some(made.operands[0]),
                    Operation::Access(Access::ArrayOf, _) => Some(Atom::Int(made.operands.len() as i64)),
                    _ => None,
                }
            }
            (Operation::Primitive(StringLength), &[string]) => {
                let made = self.definition(string)?;
                match made.operation {
                    Operation::Primitive(BytesMake) => Some(made.operands[0]),
                    Operation::Primitive(StringSub | BytesSub) => Some(made.operands[2]),
                    _ => None,
                }
            }
            (Operation::Primitive(primitive), _) => fold_primitive(primitive, operands),
            _ => None,
        }
    }
}

pub fn fold_primitive(primitive: Primitive, operands: &[Atom]) -> Option<Atom> {
    Some(match (primitive, operands) {
        (_, &[Atom::Int(left), Atom::Int(right)]) => fold_integers(primitive, left, right)?,
        (_, &[Atom::Float(left), Atom::Float(right)]) => {
            fold_floats(primitive, f64::from_bits(left), f64::from_bits(right))?
        }
        (IntNegate, &[Atom::Int(value)]) => Atom::wrapped(-value),
        (IntToFloat, &[Atom::Int(value)]) => float(value as f64),
        (FloatNegate, &[Atom::Float(value)]) => float(-f64::from_bits(value)),
        (
            IntAdd | IntOr | IntXor | IntShiftLeft | IntShiftRight | IntShiftRightLogical,
            &[value, Atom::Int(0)],
        )
        | (IntMultiply | IntDivide, &[value, Atom::Int(1)]) => value,
        (IntMultiply | IntAnd, &[_, Atom::Int(0)]) => Atom::Int(0),
        (IntEqual, &[Atom::Constant(left), Atom::Constant(right)]) => Atom::truth(left == right),
        (IntEqual | IntLessOrEqual, &[left, right]) if left == right => Atom::truth(true),
        (IntNotEqual | IntLess, &[left, right]) if left == right => Atom::truth(false),
        _ => return None,
    })
}

fn fold_integers(primitive: Primitive, left: i64, right: i64) -> Option<Atom> {
    let is_count = (0..=62).contains(&right);
    Some(match primitive {
        IntAdd => Atom::wrapped(left + right),
        IntMultiply => Atom::wrapped(left.wrapping_mul(right)),
        IntDivide => Atom::wrapped(left.checked_div(right)?),
        IntRemainder => Atom::wrapped(left.checked_rem(right)?),
        IntAnd => Atom::wrapped(left & right),
        IntOr => Atom::wrapped(left | right),
        IntXor => Atom::wrapped(left ^ right),
        IntShiftLeft if is_count => Atom::wrapped(left << right),
        IntShiftRight if is_count => Atom::wrapped(left >> right),
        IntShiftRightLogical if is_count => Atom::wrapped((left & i64::MAX) >> right),
        IntEqual => Atom::truth(left == right),
        IntNotEqual => Atom::truth(left != right),
        IntLess => Atom::truth(left < right),
        IntLessOrEqual => Atom::truth(left <= right),
        _ => return None,
    })
}

fn fold_floats(primitive: Primitive, left: f64, right: f64) -> Option<Atom> {
    Some(match primitive {
        FloatAdd => float(left + right),
        FloatSubtract => float(left - right),
        FloatMultiply => float(left * right),
        FloatDivide => float(left / right),
        _ => return None,
    })
}

/// Only a power of two has one.
fn exact_inverse(bits: u64) -> Option<Atom> {
    let (value, has_fraction) = (f64::from_bits(bits), bits << 12 != 0);
    (value.is_normal() && value.recip().is_normal() && !has_fraction).then(|| float(value.recip()))
}

fn float(value: f64) -> Atom {
    Atom::Float(value.to_bits())
}
