//! The old space, which is filled from the bottom, and its table of marks.

use core::slice;

use crate::address_space::{Area, MARK_TABLE, OLD};
use crate::value::{Address, Value, WORD};

/// The bytes of the old space that one entry of the table describes.
pub const SPAN: usize = 64 * WORD;

#[derive(Clone, Copy, Default)]
pub struct Marks {
    /// A bit for each word, set if it is part of a live block.
    pub live: u64,
    /// Where the first live word is to move.
    pub destination: Address,
}

pub struct OldSpace {
    pub top: Address,
    area: Area,
    /// Mapped in step with the space, so that a collection can run when memory is short.
    table: Area,
}

#[inline(always)]
pub fn is_old(value: Value) -> bool {
    // Rotating sends an immediate's low bit far out of range.
    value.wrapping_sub(OLD.start).rotate_right(1) < (OLD.end - OLD.start) / 2
}

/// The entry that describes an address, and the index of its bit there.
#[inline(always)]
pub fn marks_of(address: Address) -> (*mut Marks, usize) {
    (table_address(address) as *mut Marks, address / WORD % 64)
}

impl OldSpace {
    pub const fn new() -> OldSpace {
        OldSpace { top: OLD.start, area: Area::new(OLD), table: Area::new(MARK_TABLE) }
    }

    pub fn size(&self) -> usize {
        self.top - OLD.start
    }

    /// Makes sure of room for so many more bytes.
    #[must_use]
    pub fn reserve(&mut self, size: usize) -> bool {
        let end = self.top + size + SPAN;
        self.area.grow_to(end) && self.table.grow_to(table_address(end + SPAN))
    }

    pub fn allocate(&mut self, size: usize) -> Option<Address> {
        self.reserve(size).then(|| {
            self.top += size;
            self.top - size
        })
    }

    /// Returns to the system all but so many free bytes.
    pub unsafe fn trim(&mut self, spare: usize) {
        let end = self.top + spare + SPAN;
        self.area.shrink_to(end);
        self.table.shrink_to(table_address(end + SPAN));
    }

    /// The entries up to and including that of `top`.
    pub unsafe fn table(&mut self) -> &mut [Marks] {
        slice::from_raw_parts_mut(MARK_TABLE.start as *mut Marks, self.size() / SPAN + 1)
    }
}

#[inline(always)]
fn table_address(address: Address) -> Address {
    MARK_TABLE.start + (address - OLD.start) / SPAN * size_of::<Marks>()
}
