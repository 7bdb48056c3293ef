//! Switches, as jump tables where the cases are dense and as binary searches elsewhere.
//!
//! Cranelift's own `Switch` makes a table only of consecutive cases, which immediates never are.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, JumpTableData, Value, types};
use r1ml_closure::ir::{BlockId, Operand, Terminator};

use super::Translator;

/// Fewer cases than this are tested in turn.
const SMALLEST_TABLE: usize = 5;
/// A table has at most so many entries for each case.
const SPARSEST_TABLE: u64 = 4;

type Case = (i64, clif::Block);

#[derive(Clone, Copy)]
struct Scrutinee {
    value: Value,
    /// `None` if the value is sure to be one of the cases.
    default: Option<clif::Block>,
}

impl Translator<'_> {
    pub(super) fn switch(&mut self, operand: Operand, cases: &[(i64, BlockId)], default: BlockId) {
        let value = self.operand(operand);
        let block = &self.function.blocks[default];
        let is_exhaustive =
            block.instructions.is_empty() && matches!(block.terminator, Terminator::Unreachable);
        let targets: Vec<_> = cases.iter().map(|case| case.1).chain([default]).collect();
        self.branch(&targets, |this, labels| {
            let default = labels.last().copied().filter(|_| !is_exhaustive || cases.is_empty());
            let cases: Vec<_> = cases.iter().zip(labels).map(|(case, &label)| (case.0, label)).collect();
            this.search(Scrutinee { value, default }, &cases);
        });
    }

    fn search(&mut self, scrutinee: Scrutinee, cases: &[Case]) {
        if cases.len() < SMALLEST_TABLE {
            return self.test_in_turn(scrutinee, cases);
        }
        let first = cases[0].0;
        let shift = cases.iter().fold(0, |bits, case| bits | case.0.abs_diff(first)).trailing_zeros();
        let last_index = cases[cases.len() - 1].0.abs_diff(first) >> shift;
        if last_index < SPARSEST_TABLE * cases.len() as u64 {
            return self.jump_table(scrutinee, cases, shift, last_index);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let halves = [(self.next_block(), low), (self.next_block(), high)];
        let is_low = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, scrutinee.value, high[0].0);
        self.builder.ins().brif(is_low, halves[0].0, &[], halves[1].0, &[]);
        for (block, cases) in halves {
            self.builder.switch_to_block(block);
            self.search(scrutinee, cases);
        }
    }

    fn test_in_turn(&mut self, Scrutinee { value, default }: Scrutinee, mut cases: &[Case]) {
        let last =
            default.or_else(|| cases.split_off_last().map(|case| case.1)).expect("a switch leads somewhere");
        for &(key, label) in cases {
            let next = self.next_block();
            let is_equal = self.builder.ins().icmp_imm_s(IntCC::Equal, value, key);
            self.builder.ins().brif(is_equal, label, &[], next, &[]);
            self.builder.switch_to_block(next);
        }
        self.builder.ins().jump(last, &[]);
    }

    /// The cases differ by multiples of `1 << shift`.
    fn jump_table(
        &mut self,
        Scrutinee { value, default }: Scrutinee,
        cases: &[Case],
        shift: u32,
        last_index: u64,
    ) {
        let first = cases[0].0;
        let distance = self.builder.ins().iadd_imm_s(value, first.wrapping_neg());
        // Rotating sends a value that lies between cases far out of range.
        let index = self.builder.ins().rotr_imm_u(distance, i64::from(shift));
        if let Some(default) = default {
            let next = self.next_block();
            let is_beyond =
                self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, index, last_index as i64);
            self.builder.ins().brif(is_beyond, default, &[], next, &[]);
            self.builder.switch_to_block(next);
        }
        let mut entry = |label| self.builder.func.dfg.block_call(label, &[]);
        let missing = default.unwrap_or(cases[0].1);
        let mut entries: Vec<_> = (0..=last_index).map(|_| entry(missing)).collect();
        for &(key, label) in cases {
            entries[(key.abs_diff(first) >> shift) as usize] = entry(label);
        }
        let table = JumpTableData::new(entry(missing), &entries);
        let table = self.builder.create_jump_table(table);
        let index = self.builder.ins().ireduce(types::I32, index);
        self.builder.ins().br_table(index, table);
    }
}
