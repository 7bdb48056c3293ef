//! The fixed map of the address space, and areas that grow and shrink within it.
//!
//! Only what is in use is mapped, so only that counts against `ulimit -v` and `ulimit -d`. All of it lies
//! below 256 GiB, which suits 39-bit kernels and leaves qemu-user its own ranges.

use core::ops::Range;

use crate::stack_memory;
use crate::system::{self, Advice};
use crate::value::Address;

pub const KIB: usize = 1 << 10;
pub const MIB: usize = 1 << 20;
pub const GIB: usize = 1 << 30;

/// The largest base page of any supported kernel.
pub const PAGE: usize = 64 * KIB;
pub const HUGE_PAGE: usize = 2 * MIB;

/// The stack grows down from the end; what it has not mapped guards it.
pub const STACK: Range<Address> = 4 * GIB..21 * GIB;
pub const REMEMBERED_SET: Range<Address> = 22 * GIB..32 * GIB;
pub const MARK_STACK: Range<Address> = 32 * GIB..44 * GIB;
pub const MARK_TABLE: Range<Address> = 44 * GIB..48 * GIB;
pub const OLD: Range<Address> = 48 * GIB..152 * GIB;
pub const LARGE: Range<Address> = 152 * GIB..255 * GIB;

/// Maps zeros, at the cost of the stack's spare memory if need be.
#[must_use]
pub fn map_for_heap(address: Address, size: usize) -> bool {
    // SAFETY: no frame lies in what is released.
    system::map(address, size) || (unsafe { stack_memory::release_spare() } && system::map(address, size))
}

/// A range of addresses, of which a prefix is mapped.
pub struct Area {
    range: Range<Address>,
    end: Address,
}

impl Area {
    pub const fn new(range: Range<Address>) -> Area {
        Area { end: range.start, range }
    }

    /// The end of what is mapped.
    pub fn end(&self) -> Address {
        self.end
    }

    /// Maps at least up to this address.
    #[must_use]
    #[inline]
    pub fn grow_to(&mut self, end: Address) -> bool {
        end <= self.end || self.map_more(end)
    }

    /// Gives back to the system what lies well beyond this address.
    pub unsafe fn shrink_to(&mut self, end: Address) {
        let end = self.round(end);
        if end < self.end {
            system::unmap(end, self.end - end);
            self.end = end;
        }
    }

    #[cold]
    fn map_more(&mut self, end: Address) -> bool {
        let (start, end) = (self.end, self.round(end));
        if end > self.range.end || !map_for_heap(start, end - start) {
            return false;
        }
        // Small programs do better without huge pages, each of which must be cleared whole.
        let huge_start = start.max(self.range.start + HUGE_PAGE);
        if huge_start < end {
            // SAFETY: the advice changes no contents.
            unsafe { system::advise(huge_start, end - huge_start, Advice::HugePages) };
        }
        self.end = end;
        true
    }

    fn round(&self, end: Address) -> Address {
        end.next_multiple_of(if end - self.range.start < HUGE_PAGE { 4 * PAGE } else { HUGE_PAGE })
    }
}
