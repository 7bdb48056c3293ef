//! The standard output of an interpreted program. It is buffered exactly as the runtime does it, so a
//! failure shows at the same point. The buffer is static, to be flushed when memory runs out.

use std::io::{self, IsTerminal};
use std::sync::{LazyLock, Mutex};

use rustix::stdio::stdout;

use super::descriptor;

const CAPACITY: usize = 64 << 10;

struct Buffer {
    length: usize,
    bytes: [u8; CAPACITY],
}

/// Nothing allocates while this is locked.
static BUFFER: Mutex<Buffer> = Mutex::new(Buffer { length: 0, bytes: [0; CAPACITY] });
static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| stdout().is_terminal());

/// A terminal is shown each line as soon as it is complete.
pub fn print(text: &[u8]) -> io::Result<()> {
    let buffer = &mut *BUFFER.lock().expect("a panic ends the process");
    if text.len() > CAPACITY - buffer.length {
        buffer.flush()?;
        if text.len() > CAPACITY {
            return descriptor::write_all(stdout(), text);
        }
    }
    buffer.bytes[buffer.length..][..text.len()].copy_from_slice(text);
    buffer.length += text.len();
    if *IS_TERMINAL && text.contains(&b'\n') { buffer.flush() } else { Ok(()) }
}

pub fn flush() -> io::Result<()> {
    BUFFER.lock().expect("a panic ends the process").flush()
}

impl Buffer {
    fn flush(&mut self) -> io::Result<()> {
        descriptor::write_all(stdout(), &self.bytes[..std::mem::take(&mut self.length)])
    }
}
