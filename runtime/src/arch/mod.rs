//! All that differs between the targets: system calls, and the assembly between compiled code and Rust.

#[macro_use]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
mod target;

pub use target::{INTERRUPTED_LINK, number, prefetch, system_call};

use crate::Global;
use crate::value::Address;

/// What the assembly shares with Rust. It relies on the order of the fields.
#[repr(C)]
pub struct Registers {
    /// The allocation pointer, while compiled code is not running.
    pub allocation: Address,
    /// The link of the innermost call that may collect.
    pub link: Address,
    /// Where the next entry of the remembered set goes, and where its room ends.
    pub remembered_top: Address,
    pub remembered_end: Address,
}

pub static REGISTERS: Global<Registers> = Global::new(Registers {
    allocation: 0,
    link: 0,
    remembered_top: crate::address_space::REMEMBERED_SET.start,
    remembered_end: crate::address_space::REMEMBERED_SET.start,
});

/// Where a signal handler returns to.
pub fn signal_return() -> Address {
    unsafe extern "C" {
        fn r1ml_signal_return();
    }
    r1ml_signal_return as *const () as Address
}

pub fn return_barrier() -> Address {
    unsafe extern "C" {
        fn r1ml_return_barrier();
    }
    r1ml_return_barrier as *const () as Address
}
