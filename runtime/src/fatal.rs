//! The ways in which a program ends. Each flushes the output first.

use core::fmt::{Arguments, Write};

use crate::output::{self, StandardError};
use crate::value::Address;
use crate::{heap, report, system};

pub const FATAL_STATUS: usize = 2;
/// `EX_SOFTWARE`.
const INTERNAL_STATUS: usize = 70;

pub unsafe fn exit(status: usize) -> ! {
    output::flush();
    heap::report_statistics();
    system::exit(status & 0xff)
}

/// `walk` visits the return addresses of the current stack.
pub unsafe fn abort(message: &[u8], walk: impl FnOnce(&mut dyn FnMut(Address))) -> ! {
    tell(&[b"error: ", message, b"\n"]);
    report::write(walk);
    system::exit(FATAL_STATUS)
}

pub fn out_of_memory() -> ! {
    stop(FATAL_STATUS, &[b"error: out of memory\n"])
}

/// Reports a fault of the compiler or the runtime, rather than of the program.
pub fn internal_error(what: Arguments) -> ! {
    stop_flushing();
    _ = writeln!(
        StandardError,
        "internal error: {what}\nThis is a compiler bug, not a fault of the program."
    );
    system::exit(INTERNAL_STATUS)
}

pub fn stop(status: usize, message: &[&[u8]]) -> ! {
    tell(message);
    system::exit(status)
}

fn tell(message: &[&[u8]]) {
    stop_flushing();
    for part in message {
        system::write_all(system::ERROR, part);
    }
}

/// The message that follows matters more than a failure to flush.
fn stop_flushing() {
    // SAFETY: the program never goes on, so no other use of the buffer does.
    unsafe { output::try_flush() };
}
