//! Sliding the live blocks of the old space together, in one pass.
//!
//! A block's new address follows from the marks alone, so blocks can move as their fields are updated.
//! After Kermany and Petrank, "The Compressor: Concurrent, Incremental, and Parallel Compaction".

use r1ml_layout::Kind;

use super::large::LargeSpace;
use super::old::{OldSpace, SPAN, marks_of};
use super::{copy_block, for_each_root, value_fields};
use crate::address_space::OLD;
use crate::stack;
use crate::value::{Address, Value, WORD, header, load, store};

/// The blocks that move: all from the first garbage on.
#[derive(Clone, Copy)]
struct Moving {
    start: Address,
    end: Address,
}

pub unsafe fn compact(old: &mut OldSpace, large: &LargeSpace, roots: &mut [Value]) {
    let mut destination = OLD.start;
    for marks in old.table() {
        marks.destination = destination;
        destination += marks.live.count_ones() as usize * WORD;
    }
    let full_spans = old.table().iter().take_while(|marks| marks.live == u64::MAX).count();
    let moving = Moving { start: OLD.start + full_spans * SPAN, end: old.top };

    for_each_root(roots, |root| moving.update(root));
    large.for_each(|block| _ = moving.update_block(block));
    let mut block = OLD.start;
    while block < moving.start {
        block += moving.update_block(block);
    }
    let mut top = block;
    while let Some(live) = next_live(block, moving.end) {
        let size = moving.update_block(live);
        copy_block(live, top, size);
        (block, top) = (live + size, top + size);
    }
    old.top = top;
}

impl Moving {
    /// Gives the size of the block.
    #[inline(always)]
    unsafe fn update_block(self, block: Value) -> usize {
        let header = header(block);
        if header.is(Kind::Frames) {
            stack::for_each_chunk_field(block, &mut move |field| self.update(field));
        }
        let (mut field, end) = value_fields(block, header);
        while field < end {
            self.update(field);
            field += WORD;
        }
        end - block
    }

    #[inline(always)]
    unsafe fn update(self, field: Address) {
        let value = load(field);
        if value.wrapping_sub(self.start).rotate_right(1) < (self.end - self.start) / 2 {
            let (marks, bit) = marks_of(value);
            let live_before = ((*marks).live & !(u64::MAX << bit)).count_ones() as usize;
            store(field, (*marks).destination + live_before * WORD);
        }
    }
}

#[inline(always)]
unsafe fn next_live(mut address: Address, end: Address) -> Option<Value> {
    while address < end {
        let (marks, bit) = marks_of(address);
        match (*marks).live >> bit {
            0 => address += SPAN - bit * WORD,
            // Predicting this case spares the next block the wait for the bits.
            bits if bits & 1 == 1 => return Some(address),
            bits => return Some(address + bits.trailing_zeros() as usize * WORD),
        }
    }
    None
}
