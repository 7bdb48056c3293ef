//! The memory of the machine stack, which is mapped as frames reach it, so that the system charges for
//! no more than is used.
//!
//! All from `bottom` up is mapped. Touching anything below faults, and the handler calls `grow_to`. The
//! kernel does not fault but fails, so a buffer on the stack must be initialised before a system call.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use crate::address_space::{GIB, HUGE_PAGE, PAGE, STACK};
use crate::arch::REGISTERS;
use crate::settings::Settings;
use crate::system::{self, Advice};
use crate::value::Address;
use crate::{Global, budget, fatal, heap, stack};

/// By default a stack overflows only once it is both so large and so deep.
const LEAST_SIZE: usize = GIB;
const LEAST_FRAMES: usize = 16_000_000;
const MAX_SIZE: usize = 16 * GIB;
const FIRST_SIZE: usize = 4 * PAGE;

/// Atomic, as the handler may change it under any function.
static BOTTOM: AtomicUsize = AtomicUsize::new(STACK.end);
static CHOSEN_SIZE: Global<Option<usize>> = Global::new(None);
/// Starts at `LEAST_SIZE`, and is raised for large frames.
static DEFAULT_SIZE: Global<usize> = Global::new(LEAST_SIZE);

pub unsafe fn initialise(settings: &Settings) {
    let chosen = settings.stack_size.map(|size| size.min(MAX_SIZE).next_multiple_of(PAGE));
    *CHOSEN_SIZE.get() = chosen;
    if !map(chosen.unwrap_or(FIRST_SIZE).min(FIRST_SIZE)) {
        fatal::out_of_memory();
    }
}

/// The bytes that are mapped.
pub fn size() -> usize {
    STACK.end - BOTTOM.load(Relaxed)
}

pub fn is_unmapped(address: Address) -> bool {
    (STACK.start..BOTTOM.load(Relaxed)).contains(&address)
}

/// Maps down to an unmapped address, unless that overflows the stack. `link` is the youngest one.
#[must_use]
pub unsafe fn grow_to(address: Address, link: Address) -> bool {
    let needed = (STACK.end - address).next_multiple_of(PAGE);
    let most = match *CHOSEN_SIZE.get() {
        Some(chosen) => chosen,
        None if needed > HUGE_PAGE => default_size(needed, link).min(affordable()),
        None => HUGE_PAGE,
    };
    if needed > most {
        return false;
    }
    map(needed.next_multiple_of(HUGE_PAGE).min(most)) || {
        heap::release_spare();
        map(needed)
    }
}

/// Gives back what a deeper recursion has left mapped. Tells whether there was any.
#[cold]
#[inline(never)]
pub unsafe fn release_spare() -> bool {
    let local = 0u8;
    let here = &raw const local as Address;
    // A switch runs on the side stack, and start-up has no link.
    let top = if STACK.contains(&here) { here } else { REGISTERS.get().link };
    let (bottom, kept) = (BOTTOM.load(Relaxed), top.saturating_sub(PAGE) / PAGE * PAGE);
    if bottom < kept {
        system::unmap(bottom, kept - bottom);
        BOTTOM.store(kept, Relaxed);
    }
    bottom < kept
}

unsafe fn default_size(needed: usize, link: Address) -> usize {
    let size = DEFAULT_SIZE.get();
    if needed > *size {
        // Counting takes a while, so each count makes room for all the frames that are still due.
        let due = needed * LEAST_FRAMES / stack::frame_count(link).max(1);
        *size = due.clamp(*size, 2 * needed).min(MAX_SIZE) / HUGE_PAGE * HUGE_PAGE;
    }
    *size
}

/// An endless recursion must overflow before the kernel kills it for want of memory.
unsafe fn affordable() -> usize {
    let usable = budget::usable_memory();
    (usable / 2).min(usable.saturating_sub(heap::size())) / PAGE * PAGE
}

unsafe fn map(size: usize) -> bool {
    let (start, end) = (STACK.end - size, BOTTOM.load(Relaxed));
    if !system::map(start, end - start) {
        return false;
    }
    // Small programs do better without huge pages, each of which must be cleared whole.
    if size > HUGE_PAGE {
        system::advise(start, end.min(STACK.end - HUGE_PAGE) - start, Advice::HugePages);
    }
    BOTTOM.store(start, Relaxed);
    true
}
