//! Running out of memory. Rust would abort, and only an allocator gets to act first.

use std::alloc::{GlobalAlloc, Layout, System};
use std::panic::PanicHookInfo;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{FATAL, REFUSED, output, terminal};

/// Leaves a failed allocation to the work, which asks for memory only to learn how much there is.
pub fn probe<T>(work: impl FnOnce() -> T) -> T {
    IS_WATCHING.store(false, Ordering::Relaxed);
    let result = work();
    IS_WATCHING.store(true, Ordering::Relaxed);
    result
}

/// From now on it is the interpreted program that runs out of memory, and not the compiler.
pub fn blame_the_program() {
    IS_INTERPRETING.store(true, Ordering::Relaxed);
}

/// Ends the process if this panic says that no memory could be mapped for more stack.
pub fn give_up_if_out_of_stack(panic: &PanicHookInfo) {
    if panic.location().is_some_and(|location| location.file().contains("stacker")) {
        give_up();
    }
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;
static IS_WATCHING: AtomicBool = AtomicBool::new(true);
static IS_INTERPRETING: AtomicBool = AtomicBool::new(false);

// SAFETY: each method passes its arguments to `System`, and returns what that does or not at all.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        watch(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        watch(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        watch(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

fn watch(block: *mut u8) -> *mut u8 {
    if block.is_null() && IS_WATCHING.load(Ordering::Relaxed) {
        give_up();
    }
    block
}

/// Allocates nothing.
fn give_up() -> ! {
    if IS_INTERPRETING.load(Ordering::Relaxed) {
        _ = output::flush();
        terminal::tell("error: out of memory\n");
        std::process::exit(FATAL.into())
    }
    terminal::tell("error: out of memory: compiling this program takes more than the system allows\n");
    std::process::exit(REFUSED.into())
}
