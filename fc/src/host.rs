//! The world outside an interpreted program.

use std::io;

/// The system calls that the interpreter needs. Descriptors 0, 1 and 2 are the standard streams.
///
/// The interpreter tries again after `ErrorKind::Interrupted`, so a host need not. A failure
/// reaches the program as its `raw_os_error`.
pub trait Host {
    /// Gives a new descriptor.
    fn open(&mut self, path: &[u8], mode: OpenMode) -> io::Result<i64>;
    /// Gives the count of bytes read, which is 0 at the end.
    fn read(&mut self, descriptor: i64, buffer: &mut [u8]) -> io::Result<usize>;
    /// Writes all of the bytes.
    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> io::Result<()>;
    fn close(&mut self, descriptor: i64) -> io::Result<()>;
    /// Writes to standard output, perhaps through a buffer.
    fn print(&mut self, text: &[u8]) -> io::Result<()> {
        self.write(1, text)
    }
    /// Writes out what `print` has kept back.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
    /// Without the program's name.
    fn arguments(&self) -> &[Vec<u8>];
    /// Each entry is `NAME=value`.
    fn environment(&self) -> &[Vec<u8>];
    /// Seconds since 1970.
    fn time(&mut self) -> f64;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenMode {
    Read,
    /// Creates the file, or empties it.
    Replace,
    /// Creates the file if it is missing.
    Append,
}
