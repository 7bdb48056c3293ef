//! Raising, by the rules of `convention`, and the record from which the runtime finds where that was.

use std::mem::offset_of;

use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, Opcode, Value, types};
use cranelift_codegen::isa::CallConv;
use r1ml_closure::ir::{Operand, Origin, Position, Type};
use r1ml_layout::abi::{Raised, origin};

use super::{Translator, UNREACHABLE};

/// The blocks that take exceptions out of a guarded function, once something leads there.
#[derive(Default)]
pub struct Exits {
    /// Takes an exception and its origin, and records that.
    raising: Option<clif::Block>,
    /// Takes an exception, and returns it.
    unwinding: Option<clif::Block>,
}

impl Translator<'_> {
    pub(super) fn origin(&mut self, kind: Origin) -> Value {
        let bits = match kind {
            Origin::Raised => 0,
            Origin::Callee => origin::IN_CALLEE,
            Origin::BadIndex => origin::BAD_INDEX,
        };
        self.word(origin::new(self.environment.trails.of(self.position), bits))
    }

    pub(super) fn raise(&mut self, exception: Value, origin: Value) {
        if !self.exit.is_guarded {
            // The frame is never returned to, so it needs no roots.
            let symbol = self.environment.symbols.uncaught;
            let uncaught = self.import_runtime(symbol, CallConv::SystemV, &[Type::Value, Type::Word], None);
            self.builder.ins().call(uncaught, &[exception, origin]);
            self.builder.ins().trap(UNREACHABLE);
            return;
        }
        match self.constant(origin) {
            Some(bits) if bits & origin::IN_CALLEE != 0 => self.return_exception(exception),
            Some(bits) if bits & origin::BAD_INDEX == 0 => {
                let record = self.word(self.environment.addresses.raised);
                self.record(record, origin);
                self.return_exception(exception);
            }
            // Indices are many, and seldom bad.
            _ => {
                let raising = self.exits.raising.unwrap_or_else(|| self.exit_block(2));
                self.exits.raising = Some(raising);
                self.builder.ins().jump(raising, &[exception.into(), origin.into()]);
            }
        }
    }

    /// Goes on if a call's flag is not set.
    pub(super) fn pass_on(&mut self, flag: Value) {
        if self.exit.is_guarded {
            let (unwinding, next) = (self.unwinding_block(), self.next_block());
            self.builder.ins().brif(flag, unwinding, &[flag.into()], next, &[]);
            return self.builder.switch_to_block(next);
        }
        let (failure, next) = (self.cold_block(), self.next_block());
        self.builder.ins().brif(flag, failure, &[], next, &[]);
        self.builder.switch_to_block(failure);
        let origin = self.origin(Origin::Callee);
        self.raise(flag, origin);
        self.builder.switch_to_block(next);
    }

    pub(super) fn fill_exits(&mut self) {
        self.move_to(Position::NONE);
        if let Some(block) = self.exits.raising {
            self.builder.switch_to_block(block);
            let &[exception, origin] = self.builder.block_params(block) else {
                unreachable!("it was made so")
            };
            let offset = self.builder.ins().band_imm_s(origin, origin::IN_CALLEE as i64);
            let record = self.builder.ins().iadd_imm_s(offset, self.environment.addresses.raised as i64);
            self.record(record, origin);
            self.return_exception(exception);
        }
        if let Some(block) = self.exits.unwinding {
            self.builder.switch_to_block(block);
            self.return_exception(self.builder.block_params(block)[0]);
        }
    }

    fn record(&mut self, record: Value, origin: Value) {
        let link = self.builder.ins().get_frame_pointer(types::I64);
        self.builder.ins().store(self.access, origin, record, offset_of!(Raised, origin) as i32);
        self.builder.ins().store(self.access, link, record, offset_of!(Raised, link) as i32);
    }

    fn constant(&self, value: Value) -> Option<u64> {
        let graph = &self.builder.func.dfg;
        match graph.insts[graph.value_def(value).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits() as u64),
            _ => None,
        }
    }

    fn return_exception(&mut self, exception: Value) {
        let zero = |&ty| if ty == Type::Float { Operand::Float(0) } else { Operand::Word(0) };
        let results = self.operands(&self.function.results.iter().map(zero).collect::<Vec<_>>());
        self.leave(&results, Some(exception));
    }

    fn unwinding_block(&mut self) -> clif::Block {
        let block = self.exits.unwinding.unwrap_or_else(|| self.exit_block(1));
        *self.exits.unwinding.insert(block)
    }

    fn exit_block(&mut self, parameters: usize) -> clif::Block {
        let block = self.cold_block();
        (0..parameters).for_each(|_| _ = self.builder.append_block_param(block, types::I64));
        block
    }
}
