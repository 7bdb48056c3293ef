//! Standard output, through a buffer, and standard error.

use core::fmt::{self, Write};
use core::mem;

use crate::address_space::KIB;
use crate::{Global, fatal, system};

const CAPACITY: usize = 64 * KIB;
/// What a shell reports of a program that a closed pipe has ended.
const CLOSED_PIPE_STATUS: usize = 141;

struct Buffer {
    length: usize,
    /// Whether standard output is a terminal, once that is known.
    has_asked: bool,
    is_terminal: bool,
    bytes: [u8; CAPACITY],
}

static BUFFER: Global<Buffer> =
    Global::new(Buffer { length: 0, has_asked: false, is_terminal: false, bytes: [0; CAPACITY] });

pub struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        system::write_all(system::ERROR, text.as_bytes());
        Ok(())
    }
}

/// A terminal is shown each line as soon as it is complete.
pub unsafe fn print(text: &[u8]) {
    if text.len() > CAPACITY - BUFFER.get().length {
        flush();
        if text.len() > CAPACITY {
            return check(system::write_all(system::OUTPUT, text));
        }
    }
    let buffer = BUFFER.get();
    buffer.bytes[buffer.length..][..text.len()].copy_from_slice(text);
    buffer.length += text.len();
    if !mem::replace(&mut buffer.has_asked, true) {
        buffer.is_terminal = system::is_terminal(system::OUTPUT);
    }
    if buffer.is_terminal && text.contains(&b'\n') {
        flush();
    }
}

/// Stops the program if the write fails.
pub unsafe fn flush() {
    check(try_flush());
}

pub unsafe fn try_flush() -> isize {
    let buffer = BUFFER.get();
    let result = system::write_all(system::OUTPUT, &buffer.bytes[..buffer.length]);
    buffer.length = 0;
    result
}

fn check(result: isize) {
    match result {
        0.. => {}
        system::BROKEN_PIPE => system::exit(CLOSED_PIPE_STATUS),
        _ => {
            let (number, reason) = (-result, reason(-result));
            _ = writeln!(
                StandardError,
                "error: cannot write to standard output: {reason} (os error {number})"
            );
            system::exit(fatal::FATAL_STATUS)
        }
    }
}

fn reason(error_number: isize) -> &'static str {
    match error_number {
        1 => "Operation not permitted",
        5 => "Input/output error",
        6 => "No such device or address",
        9 => "Bad file descriptor",
        12 => "Cannot allocate memory",
        13 => "Permission denied",
        22 => "Invalid argument",
        27 => "File too large",
        28 => "No space left on device",
        89 => "Destination address required",
        90 => "Message too long",
        104 => "Connection reset by peer",
        107 => "Transport endpoint is not connected",
        110 => "Connection timed out",
        111 => "Connection refused",
        122 => "Disk quota exceeded",
        _ => "The write failed",
    }
}
