//! What is known of each machine instruction: its position, and for a call during which the collector may
//! run, the slots that hold roots.
//!
//! An instruction bears the index of its *mark* as its source location, which Cranelift carries through to the
//! machine code. Cranelift's own stack maps list every root apart, so a crowded function's would be
//! quadratic in size.

use std::ops::Range;

use cranelift_codegen::ir::{Function, SourceLoc, StackSlot};
use cranelift_codegen::{Final, MachBufferFinalized};
use r1ml_closure::ir::Position;
use r1ml_layout::WORD;
use r1ml_layout::abi::Run;

use crate::Error;

pub struct Marks {
    area: StackSlot,
    all: Vec<(Position, Vec<Range<u32>>)>,
}

pub struct CallSite {
    /// The offset of the return address.
    pub end: u32,
    pub position: Position,
    pub roots: Vec<Run>,
}

impl Marks {
    pub fn new(clif: &mut Function, area: StackSlot) -> Marks {
        // Locations are kept relative to the first, and are all lost if that is the default.
        clif.params.ensure_base_srcloc(SourceLoc::new(0));
        Marks { area, all: vec![(Position::NONE, Vec::new())] }
    }

    /// The mark for the instructions of a position.
    pub fn plain(&mut self, position: Position) -> SourceLoc {
        if !self.all.last().is_some_and(|(last, roots)| *last == position && roots.is_empty()) {
            self.all.push((position, Vec::new()));
        }
        SourceLoc::new(self.all.len() as u32 - 1)
    }

    /// The mark for a call, at the position of the last mark.
    pub fn safepoint(&mut self, residents: Range<u32>, mut slots: Vec<u32>) -> SourceLoc {
        slots.sort_unstable();
        slots.dedup();
        let adjacent =
            slots.chunk_by(|low, high| low + 1 == *high).map(|run| run[0]..run[0] + run.len() as u32);
        let roots = [residents].into_iter().chain(adjacent).filter(|run| !run.is_empty()).collect();
        self.all.push((self.all[self.all.len() - 1].0, roots));
        SourceLoc::new(self.all.len() as u32 - 1)
    }

    /// Finds how far below the frame pointer each slot is.
    pub fn distances(&self, code: &MachBufferFinalized<Final>) -> Result<impl Fn(u32) -> u32, Error> {
        let layout = code.frame_layout().ok_or_else(|| Error::internal("Cranelift gave no frame layout"))?;
        let lowest = layout.frame_to_fp_offset - layout.stackslots[self.area].offset;
        Ok(move |slot| lowest - slot * WORD as u32)
    }

    pub fn calls(&self, code: &MachBufferFinalized<Final>, distance: impl Fn(u32) -> u32) -> Vec<CallSite> {
        let run = |slots: &Range<u32>| Run { distance: distance(slots.start), length: slots.len() as u32 };
        let spans = code.get_srclocs_sorted();
        let call = |end: u32| {
            let span =
                spans.get(spans.partition_point(|span| span.end < end)).filter(|span| span.start < end)?;
            let (position, roots) = self.all.get(span.loc.bits() as usize)?;
            Some(CallSite { end, position: *position, roots: roots.iter().map(run).collect() })
        };
        code.call_sites().filter_map(|site| call(site.ret_addr)).collect()
    }

    pub fn positions(&self, code: &MachBufferFinalized<Final>) -> Vec<(u32, Position)> {
        let spans = code.get_srclocs_sorted().iter();
        let mut starts: Vec<_> = spans
            .filter_map(|span| Some((span.start, self.all.get(span.loc.bits() as usize)?.0)))
            .filter(|start| start.1 != Position::NONE)
            .collect();
        starts.dedup_by_key(|start| start.1);
        starts
    }
}
