//! The nursery: where it is, and how big.
//!
//! It starts small enough to stay in the processor's second-level cache, and doubles while much of it
//! survives. No size helps with data that lasts, so that alone does not take it far.
//!
//! In stress mode it lies wholly below the limit, so that every allocation fails its check.

use r1ml_layout::abi::{ALLOCATION_LIMIT, YOUNG_START};

use super::{LARGE_SIZE, POISON};
use crate::address_space::{HUGE_PAGE, KIB, MIB, PAGE};
use crate::arch::REGISTERS;
use crate::fatal;
use crate::settings::Settings;
use crate::system::{self, Advice};
use crate::value::{Address, words_mut};

const LIMIT: Address = ALLOCATION_LIMIT as Address;
const MIN_SIZE: usize = 256 * KIB;
/// Where it stops growing while most of it survives, and no survivors have been seen to die.
const MODEST_SIZE: usize = 4 * MIB;
/// The nursery may always grow to the first size. It may grow to the second as fast as what is live,
/// and to the third a quarter as fast.
const LEAST_MAX_SIZE: usize = 8 * MIB;
const USUAL_MAX_SIZE: usize = 32 * MIB;
const MAX_SIZE: usize = 128 * MIB;
/// So many collections in a row with next to no survivors halve the nursery.
const CALM_COLLECTIONS: usize = 16;

pub struct Nursery {
    start: Address,
    size: usize,
    mapped: usize,
    /// Where the allocation pointer stood after the last collection.
    top: Address,
    max_size: usize,
    is_fixed: bool,
    calm_collections: usize,
    /// How many more bytes may skip it, since most of it has survived.
    credit: usize,
    /// Whether a larger one might have let survivors die.
    would_filter: bool,
}

#[inline(always)]
pub unsafe fn bump(size: usize) -> Option<Address> {
    let registers = REGISTERS.get();
    if registers.allocation < LIMIT + size {
        return None;
    }
    registers.allocation -= size;
    Some(registers.allocation)
}

impl Nursery {
    pub const fn new() -> Nursery {
        Nursery {
            start: LIMIT,
            size: 0,
            mapped: 0,
            top: 0,
            max_size: 0,
            is_fixed: false,
            calm_collections: 0,
            credit: 0,
            would_filter: false,
        }
    }

    pub unsafe fn initialise(&mut self, settings: &Settings) {
        if settings.stress {
            self.start = YOUNG_START as Address;
        }
        self.is_fixed = settings.stress || settings.nursery_size.is_some();
        self.max_size = MAX_SIZE;
        self.keep_within(settings.heap_limit.unwrap_or(usize::MAX));
        if !self.resize(settings.nursery_size.unwrap_or(MIN_SIZE).clamp(2 * LARGE_SIZE, MAX_SIZE)) {
            fatal::out_of_memory();
        }
    }

    /// Keeps the nursery from growing beyond its share of a limit on the heap.
    pub fn keep_within(&mut self, heap_limit: usize) {
        self.max_size = self.max_size.min(heap_limit / 8);
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub unsafe fn used(&self) -> usize {
        self.top - REGISTERS.get().allocation
    }

    /// Makes the first allocation after a collection.
    pub unsafe fn allocate_first(&self, size: usize) -> Address {
        REGISTERS.get().allocation = self.top - size;
        self.top - size
    }

    /// Empties the nursery after a collection, and adapts its size to what survived.
    pub unsafe fn reset(&mut self, survived: usize, live: usize) {
        let allocation = REGISTERS.get().allocation;
        if self.start != LIMIT {
            // Going round the space keeps a stale address pointing at poison for long.
            words_mut(allocation, self.top).fill(POISON);
            self.top = if allocation - self.start < LARGE_SIZE { self.start + self.size } else { allocation };
            REGISTERS.get().allocation = self.top;
            return;
        }
        let size = self.size;
        self.calm_collections = if survived < size / 1024 { self.calm_collections + 1 } else { 0 };
        let is_lasting = survived > size / 2;
        self.credit = if is_lasting { 8 * size } else { 0 };
        let max_size = (live + LEAST_MAX_SIZE).min(USUAL_MAX_SIZE).max(live / 4).min(self.max_size);
        // Only a major collection shows whether survivors die, and in a large heap the next is far off.
        let is_futile = is_lasting && !self.would_filter && size >= MODEST_SIZE.max(live / 16);
        if self.is_fixed {
        } else if survived > size / 64 && !is_futile && 2 * size <= max_size {
            self.resize(2 * size);
        } else if size > MIN_SIZE && (self.calm_collections >= CALM_COLLECTIONS || size > 2 * max_size) {
            self.calm_collections = 0;
            self.resize(size / 2);
        }
        REGISTERS.get().allocation = self.top;
    }

    /// After a major collection, with the bytes promoted since the last and the garbage that it found.
    pub fn note_garbage(&mut self, promoted: usize, garbage: usize) {
        self.would_filter = garbage > promoted / 4;
    }

    /// Whether a block is likely to last. Some are let in all the same, to show when that changes.
    pub fn is_worth_skipping(&mut self, size: usize) -> bool {
        self.credit = self.credit.saturating_sub(size);
        self.credit > 0
    }

    /// Halves an empty nursery for good, if it can be smaller.
    pub unsafe fn shrink(&mut self) -> bool {
        self.max_size = self.size / 2;
        let can_shrink = self.size > MIN_SIZE;
        if can_shrink {
            self.resize(self.max_size);
        }
        self.unmap_beyond(self.size);
        can_shrink
    }

    /// The nursery must be empty.
    unsafe fn resize(&mut self, size: usize) -> bool {
        let size = size.next_multiple_of(PAGE);
        if size > self.mapped {
            if !system::map(self.start + self.mapped, size - self.mapped) {
                return false;
            }
            if size >= HUGE_PAGE && self.mapped < HUGE_PAGE && self.mapped > 0 {
                // Small pages that are already there would keep a huge one out.
                system::unmap(self.start, size);
                if !system::map(self.start, size) {
                    fatal::out_of_memory();
                }
            }
            if size >= HUGE_PAGE {
                system::advise(self.start, size, Advice::HugePages);
            }
            self.mapped = size;
        }
        self.unmap_beyond(size.max(LEAST_MAX_SIZE));
        self.size = size;
        self.top = self.start + size;
        REGISTERS.get().allocation = self.top;
        true
    }

    unsafe fn unmap_beyond(&mut self, size: usize) {
        if size < self.mapped {
            system::unmap(self.start + size, self.mapped - size);
            self.mapped = size;
        }
    }
}
