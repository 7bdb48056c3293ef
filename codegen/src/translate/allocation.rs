//! Inline allocation, and the write barrier.
//!
//! The allocations of a block that no call separates share one check. If it fails, a cold path puts
//! the live roots in the frame, collects, and takes them back; the other path stores nothing.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{BlockArg, InstBuilder, Value, types};
use cranelift_codegen::isa::CallConv;
use r1ml_closure::ir::{Header, Instruction, Kind, Operand, Type};
use r1ml_layout::{WORD, abi, field_offset};

use super::{Translator, call, flow};

/// Young space that has passed its check: so many bytes from `base`, which are used from the top.
#[derive(Clone, Copy)]
pub struct Reservation {
    base: Value,
    size: u64,
}

impl Translator<'_> {
    pub(super) fn allocate(&mut self, header: Header, payload: &[Operand]) -> Value {
        let (base, offset) = if header.footprint() >= abi::LARGE_SIZE {
            let header = self.word(header.0);
            (self.call_allocate_large(header), 0)
        } else {
            let Reservation { base, size } = self.reservation.unwrap_or_else(|| {
                let size = self.size_of_run();
                let bytes = self.word(size);
                Reservation { base: self.reserve(bytes), size }
            });
            let size = size - header.footprint();
            self.reservation = (size > 0).then_some(Reservation { base, size });
            (base, size as i32)
        };
        let header = self.word(header.0);
        self.builder.ins().store(self.access, header, base, offset);
        for (&operand, index) in payload.iter().zip(0..) {
            let value = self.operand(operand);
            self.builder.ins().store(self.access, value, base, offset + field_offset(index));
        }
        if offset == 0 { base } else { self.builder.ins().iadd_imm_s(base, i64::from(offset)) }
    }

    pub(super) fn allocate_filled(&mut self, kind: Kind, size: Operand, fill: Operand) -> Value {
        let size = self.operand(size);
        let mut last = size;
        if kind == Kind::Bytes {
            last = self.builder.ins().iadd_imm_s(last, WORD as i64 - 1);
            last = self.builder.ins().band_imm_s(last, -(WORD as i64));
        }
        let footprint = self.builder.ins().iadd_imm_s(last, WORD as i64);
        let base = self.reserve(footprint);

        // An empty block gets one word too, where its header will go.
        let (fill, [round, next]) = (self.operand(fill), [(); 2].map(|()| self.next_block()));
        let offset = self.builder.append_block_param(round, types::I64);
        self.builder.ins().jump(round, &[last.into()]);
        self.builder.switch_to_block(round);
        let address = self.builder.ins().iadd(base, offset);
        self.builder.ins().store(self.access, fill, address, 0);
        let lower = self.builder.ins().iadd_imm_s(offset, -(WORD as i64));
        let goes_on = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, lower, 0);
        self.builder.ins().brif(goes_on, round, &[lower.into()], next, &[]);

        self.builder.switch_to_block(next);
        let header = self.builder.ins().ishl_imm_u(size, i64::from(Header::SIZE_SHIFT));
        let header = self.builder.ins().iadd_imm_s(header, Header::new(kind, 0, 0).0 as i64);
        self.builder.ins().store(self.access, header, base, 0);
        base
    }

    /// Stores to a field of a block, or to a global. Tells the collector first if only the value is young.
    pub(super) fn store_with_barrier(
        &mut self,
        block: Option<Value>,
        base: Value,
        offset: i32,
        operand: Operand,
    ) {
        let value = self.operand(operand);
        if self.function.type_of(operand) == Type::Value {
            let (young, next) = (self.cold_block(), self.next_block());
            if let Some(block) = block {
                // What can be assigned is never static, and the other spaces lie above the nursery. The last
                // young address fits in an instruction, where the next does not.
                let old = self.next_block();
                let is_young = self.builder.ins().icmp_imm_s(
                    IntCC::UnsignedLessThanOrEqual,
                    block,
                    abi::YOUNG_END as i64 - 1,
                );
                self.builder.ins().brif(is_young, next, &[], old, &[]);
                self.builder.switch_to_block(old);
            }
            let distance = self.builder.ins().iadd_imm_s(value, -(abi::YOUNG_START as i64));
            let is_not_young = self.builder.ins().band_imm_s(distance, abi::YOUNG_MASK as i64);
            self.builder.ins().brif(is_not_young, next, &[], young, &[]);

            self.builder.switch_to_block(young);
            let symbol = self.environment.symbols.remember;
            let remember = self.import_runtime(symbol, CallConv::PreserveAll, &[Type::Word], None);
            let field = self.builder.ins().iadd_imm_s(base, i64::from(offset));
            self.builder.ins().call(remember, &[field]);
            self.builder.ins().jump(next, &[]);
            self.builder.switch_to_block(next);
        }
        self.builder.ins().store(self.access, value, base, offset);
    }

    /// Gives the start of so many young bytes.
    fn reserve(&mut self, size: Value) -> Value {
        let roots = self.frame.movable_values();
        let (full, next) = (self.cold_block(), self.next_block());
        let arguments = |base, values: Vec<Value>| {
            [base].into_iter().chain(values).map(BlockArg::from).collect::<Vec<_>>()
        };

        let base = self.below_allocation_pointer(size);
        let is_full =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, base, abi::ALLOCATION_LIMIT as i64);
        let unmoved = arguments(base, roots.iter().map(|root| root.1).collect());
        self.builder.ins().brif(is_full, full, &[], next, &unmoved);

        self.builder.switch_to_block(full);
        self.builder.ensure_inserted_block();
        let collect = self.import_runtime(self.environment.symbols.collect, CallConv::PreserveAll, &[], None);
        let moved = self.frame.save_around(&mut self.builder.cursor(), &roots, |cursor, mark| {
            let call = cursor.ins().call(collect, &[]);
            call::set_mark(cursor, call, mark);
        });
        let base = self.below_allocation_pointer(size);
        self.builder.ins().jump(next, &arguments(base, moved));

        let base = self.builder.append_block_param(next, types::I64);
        for (root, _) in roots {
            self.frame.replace_value(root, self.builder.append_block_param(next, types::I64));
        }
        self.builder.switch_to_block(next);
        self.builder.ins().set_pinned_reg(base);
        base
    }

    /// The bytes of this allocation and of those that can share its check.
    fn size_of_run(&self) -> u64 {
        let mut size = 0;
        for instruction in &self.function.blocks[self.block].instructions[self.frame.index..] {
            match instruction {
                Instruction::Allocate(_, header, _) if size + header.footprint() >= abi::LARGE_SIZE => break,
                Instruction::Allocate(_, header, _) => size += header.footprint(),
                _ if flow::is_call(instruction) || flow::is_allocation(instruction) => break,
                _ => {}
            }
        }
        size
    }

    fn below_allocation_pointer(&mut self, size: Value) -> Value {
        let pointer = self.builder.ins().get_pinned_reg(types::I64);
        self.builder.ins().isub(pointer, size)
    }
}
