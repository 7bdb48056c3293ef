//! What a compiled program needs beside its own code: start-up, the collector, stacks and I/O.
//!
//! The runtime uses no libc and knows nothing of the compiler but `r1ml_layout`. Compiled code enters
//! it through the symbols of `entries`, having checked every index and size.
//!
//! # Safety
//!
//! A program has one thread, so the state of each module is a `Global`. Its only signal handler returns
//! only from `stack_memory::grow_to`, which may thus interrupt any code on the machine stack. An
//! `unsafe fn` here requires that start-up has run and that its arguments are what their names say. A
//! value is stale after any call that may collect, unless it is in a root.

#![no_std]

#[macro_use]
mod arch;
mod address_space;
mod budget;
mod entries;
mod fatal;
mod frames;
mod heap;
mod memory;
mod output;
mod primitive;
mod report;
mod settings;
mod signals;
mod stack;
mod stack_memory;
mod start;
mod system;
mod value;

pub use fatal::internal_error;

use core::cell::UnsafeCell;

/// A mutable static.
#[repr(transparent)]
struct Global<T>(UnsafeCell<T>);

// SAFETY: there is one thread.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    const fn new(value: T) -> Global<T> {
        Global(UnsafeCell::new(value))
    }

    /// The caller must be done with the reference before anything asks for another.
    #[allow(clippy::mut_from_ref)]
    unsafe fn get(&self) -> &mut T {
        &mut *self.0.get()
    }
}
