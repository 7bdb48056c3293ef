//! Arithmetic, comparisons, loads and stores.

use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use r1ml_closure::ir::{Address, Binary, Comparison, Condition, Instruction, Operand, Type, Unary};

use super::{Translator, memory};
use crate::Target;
use crate::convention::machine_type;

enum Test {
    Words(IntCC),
    Floats(FloatCC),
    /// Compares the bits that both have with zero.
    CommonBits(IntCC),
}

impl From<Comparison> for Test {
    fn from(comparison: Comparison) -> Test {
        match comparison {
            Comparison::Equal => Test::Words(IntCC::Equal),
            Comparison::NotEqual => Test::Words(IntCC::NotEqual),
            Comparison::Less => Test::Words(IntCC::SignedLessThan),
            Comparison::LessOrEqual => Test::Words(IntCC::SignedLessThanOrEqual),
            Comparison::UnsignedLess => Test::Words(IntCC::UnsignedLessThan),
            Comparison::Overlaps => Test::CommonBits(IntCC::NotEqual),
            Comparison::FloatEqual => Test::Floats(FloatCC::Equal),
            Comparison::FloatNotEqual => Test::Floats(FloatCC::NotEqual),
            Comparison::FloatLess => Test::Floats(FloatCC::LessThan),
            Comparison::FloatLessOrEqual => Test::Floats(FloatCC::LessThanOrEqual),
        }
    }
}

impl Translator<'_> {
    pub(super) fn instruction(&mut self, instruction: &Instruction) {
        let (result, value) = match *instruction {
            Instruction::Unary(result, operator, operand) => (result, self.unary(operator, operand)),
            Instruction::Binary(result, operator, left, right) => {
                let value = self.binary(operator, left, right);
                (result, if self.loops.is_used_deeper(result, self.block) { self.pin(value) } else { value })
            }
            Instruction::Select(result, condition, then, otherwise) => {
                let (holds, then, otherwise) =
                    (self.condition(condition), self.operand(then), self.operand(otherwise));
                (result, self.builder.ins().select(holds, then, otherwise))
            }
            Instruction::Load(result, address) => {
                let (base, ty) = (self.base(address), machine_type(self.function.variables[result]));
                (result, self.builder.ins().load(ty, self.access, base, address.offset))
            }
            Instruction::LoadNarrow(result, bytes, address) => {
                let (base, flags) = (self.base(address), memory::unaligned(self.builder.func));
                match bytes {
                    1 => (result, self.builder.ins().uload8(types::I64, flags, base, address.offset)),
                    _ => (result, self.builder.ins().uload16(types::I64, flags, base, address.offset)),
                }
            }
            Instruction::LoadGlobal(result, global) => {
                let address = self.word(self.environment.addresses.globals[global]);
                (
                    result,
                    self.builder.ins().load(
                        machine_type(self.function.variables[result]),
                        self.access,
                        address,
                        0,
                    ),
                )
            }
            Instruction::Allocate(result, header, ref payload) => (result, self.allocate(header, payload)),
            Instruction::AllocateFilled(result, kind, size, fill) => {
                (result, self.allocate_filled(kind, size, fill))
            }
            Instruction::Routine(result, routine, ref arguments) => {
                match (result, self.routine(routine, arguments)) {
                    (Some(result), Some(value)) => (result, value),
                    _ => return,
                }
            }
            Instruction::Origin(result, origin) => (result, self.origin(origin)),
            Instruction::Step => return self.step(),
            Instruction::Name(local, operand) => return self.name(local, operand),
            Instruction::Call(ref results, ref call) => {
                let values = self.call(call);
                return results.iter().zip(values).for_each(|(&result, value)| self.define(result, value));
            }
            Instruction::Store(address, operand) => {
                let (base, value) = (self.base(address), self.operand(operand));
                self.builder.ins().store(self.access, value, base, address.offset);
                return;
            }
            Instruction::StoreByte(address, operand) => {
                let (base, value) = (self.base(address), self.operand(operand));
                self.builder.ins().istore8(self.access, value, base, address.offset);
                return;
            }
            Instruction::StoreValue(address, operand) => {
                let (block, base) = (self.operand(address.base), self.base(address));
                return self.store_with_barrier(Some(block), base, address.offset, operand);
            }
            Instruction::StoreGlobal(global, operand) => {
                let address = self.word(self.environment.addresses.globals[global]);
                if self.environment.program.globals[global] == Type::Value {
                    return self.store_with_barrier(None, address, 0, operand);
                }
                let value = self.operand(operand);
                self.builder.ins().store(self.access, value, address, 0);
                return;
            }
        };
        self.define(result, value);
    }

    /// Gives a value that is not zero if the condition holds.
    pub(super) fn condition(&mut self, Condition(comparison, left, right): Condition) -> Value {
        self.test(comparison.into(), left, right)
    }

    /// Gives a value that is not zero if the condition fails, unless the target has no such test.
    pub(super) fn inverse(&mut self, Condition(comparison, left, right): Condition) -> Option<Value> {
        let test = match comparison.into() {
            Test::Words(code) => Test::Words(code.complement()),
            Test::CommonBits(code) => Test::CommonBits(code.complement()),
            // Cranelift lacks the unordered comparisons there.
            Test::Floats(_) if self.environment.target == Target::AArch64 => return None,
            Test::Floats(code) => Test::Floats(code.complement()),
        };
        Some(self.test(test, left, right))
    }

    fn test(&mut self, test: Test, left: Operand, right: Operand) -> Value {
        let (left, right) = (self.operand(left), self.operand(right));
        match test {
            Test::Words(code) => self.builder.ins().icmp(code, left, right),
            Test::Floats(code) => self.builder.ins().fcmp(code, left, right),
            Test::CommonBits(code) => {
                let common = self.builder.ins().band(left, right);
                self.builder.ins().icmp_imm_s(code, common, 0)
            }
        }
    }

    fn unary(&mut self, operator: Unary, operand: Operand) -> Value {
        let operand = self.operand(operand);
        let builder = self.builder.ins();
        match operator {
            Unary::SwapBytes => builder.bswap(operand),
            Unary::FloatNegate => builder.fneg(operand),
            Unary::FloatAbs => builder.fabs(operand),
            Unary::FloatSqrt => builder.sqrt(operand),
            Unary::WordToFloat => builder.fcvt_from_sint(types::F64, operand),
            Unary::FloatToWord => builder.fcvt_to_sint_sat(types::I64, operand),
        }
    }

    fn binary(&mut self, operator: Binary, left: Operand, right: Operand) -> Value {
        let (mut left, mut right) = (self.operand(left), self.operand(right));
        let is_narrow = matches!(operator, Binary::NarrowDivide | Binary::NarrowRemainder);
        if is_narrow {
            [left, right] = [left, right].map(|word| self.builder.ins().ireduce(types::I32, word));
        }
        let builder = self.builder.ins();
        let result = match operator {
            Binary::Add => builder.iadd(left, right),
            Binary::Subtract => builder.isub(left, right),
            Binary::Multiply => builder.imul(left, right),
            Binary::Divide => builder.sdiv(left, right),
            Binary::Remainder => builder.srem(left, right),
            Binary::NarrowDivide => builder.udiv(left, right),
            Binary::NarrowRemainder => builder.urem(left, right),
            Binary::MultiplyHigh => builder.umulhi(left, right),
            Binary::And => builder.band(left, right),
            Binary::Or => builder.bor(left, right),
            Binary::Xor => builder.bxor(left, right),
            Binary::ShiftLeft => builder.ishl(left, right),
            Binary::ShiftRight => builder.sshr(left, right),
            Binary::ShiftRightLogical => builder.ushr(left, right),
            Binary::FloatAdd => builder.fadd(left, right),
            Binary::FloatSubtract => builder.fsub(left, right),
            Binary::FloatMultiply => builder.fmul(left, right),
            Binary::FloatDivide => builder.fdiv(left, right),
        };
        if is_narrow { self.builder.ins().uextend(types::I64, result) } else { result }
    }

    /// The address without its offset.
    fn base(&mut self, address: Address) -> Value {
        let base = self.operand(address.base);
        let Some((index, scale)) = address.index else { return base };
        let mut index = self.operand(index);
        if scale > 1 {
            index = self.builder.ins().ishl_imm_u(index, i64::from(scale.ilog2()));
        }
        self.builder.ins().iadd(base, index)
    }
}
