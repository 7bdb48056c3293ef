//! The calls during which the collector may run, and the slots that hold roots at each.
//!
//! A call bears the index of its entry as its source location, which Cranelift carries through to the
//! machine code. Cranelift's own stack maps list every root apart, so a crowded function's would be
//! quadratic in size.

use std::ops::Range;

use cranelift_codegen::ir::{Function, SourceLoc, StackSlot};
use cranelift_codegen::{Final, MachBufferFinalized};
use r1ml_layout::WORD;
use r1ml_layout::abi::Run;

use crate::Error;

pub struct Safepoints {
    area: StackSlot,
    roots: Vec<Vec<Range<u32>>>,
}

impl Safepoints {
    pub fn new(clif: &mut Function, area: StackSlot) -> Safepoints {
        // Locations are kept relative to the first, and are all lost if that is the default.
        clif.params.ensure_base_srcloc(SourceLoc::new(0));
        Safepoints { area, roots: Vec::new() }
    }

    /// Gives the mark for the call.
    pub fn add(&mut self, residents: Range<u32>, mut slots: Vec<u32>) -> SourceLoc {
        slots.sort_unstable();
        slots.dedup();
        let adjacent =
            slots.chunk_by(|low, high| low + 1 == *high).map(|run| run[0]..run[0] + run.len() as u32);
        self.roots.push([residents].into_iter().chain(adjacent).filter(|run| !run.is_empty()).collect());
        SourceLoc::new(self.roots.len() as u32 - 1)
    }

    /// The offset of each return address that has roots, with those roots.
    pub fn stack_maps(&self, code: &MachBufferFinalized<Final>) -> Result<Vec<(u32, Vec<Run>)>, Error> {
        let layout = code.frame_layout().ok_or_else(|| Error::internal("Cranelift gave no frame layout"))?;
        let lowest = layout.frame_to_fp_offset - layout.stackslots[self.area].offset;
        let run = |slots: &Range<u32>| Run {
            distance: lowest - slots.start * WORD as u32,
            length: slots.len() as u32,
        };
        let marks = code.get_srclocs_sorted();
        let stack_map = |end: u32| {
            let mark =
                marks.get(marks.partition_point(|mark| mark.end < end)).filter(|mark| mark.start < end)?;
            let roots = self.roots.get(mark.loc.bits() as usize).filter(|roots| !roots.is_empty())?;
            Some((end, roots.iter().map(run).collect()))
        };
        Ok(code.call_sites().filter_map(|call| stack_map(call.ret_addr)).collect())
    }
}
