//! Input and output, as the native runtime does them.

use std::io::{self, ErrorKind};

use super::{FATAL, Stop};
use crate::{Host, OpenMode};

const INPUT: i64 = 0;
const ERROR: i64 = 2;
/// What a shell reports of a program that a closed pipe has ended.
const CLOSED_PIPE: u8 = 141;
/// Linux's `EINVAL`, for a failure that has no number.
const INVALID: i32 = 22;

pub struct System<'h> {
    pub host: &'h mut dyn Host,
}

impl<'h> System<'h> {
    pub fn new(host: &'h mut dyn Host) -> System<'h> {
        System { host }
    }

    pub fn print(&mut self, text: &[u8]) -> Result<(), Stop> {
        self.host.print(text).map_err(Stop::FailedWrite)
    }

    pub fn print_error(&mut self, text: &[u8]) -> Result<(), Stop> {
        self.flush()?;
        // There is nowhere to report a failure.
        self.write(ERROR, text);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.host.flush().map_err(Stop::FailedWrite)
    }

    pub fn open(&mut self, path: &[u8], mode: usize) -> i64 {
        let mode = [OpenMode::Read, OpenMode::Replace, OpenMode::Append][mode];
        retry(|| self.host.open(path, mode))
    }

    pub fn read(&mut self, descriptor: i64, buffer: &mut [u8]) -> Result<i64, Stop> {
        if descriptor == INPUT {
            self.flush()?;
        }
        Ok(retry(|| self.host.read(descriptor, buffer).map(|count| count as i64)))
    }

    pub fn write(&mut self, descriptor: i64, bytes: &[u8]) -> i64 {
        retry(|| self.host.write(descriptor, bytes).map(|()| 0))
    }

    pub fn close(&mut self, descriptor: i64) -> i64 {
        retry(|| self.host.close(descriptor).map(|()| 0))
    }

    /// Flushes the output and writes the message, if any. Gives the status to end with.
    pub fn finish(&mut self, status: u8, message: Option<&[u8]>) -> u8 {
        match (self.flush(), message) {
            (_, Some(message)) => drop(self.write(ERROR, message)),
            (Err(Stop::FailedWrite(error)), None) => return self.report_failed_write(&error),
            _ => {}
        }
        status
    }

    pub fn report_failed_write(&mut self, error: &io::Error) -> u8 {
        if error.kind() == ErrorKind::BrokenPipe {
            return CLOSED_PIPE;
        }
        self.write(ERROR, format!("error: cannot write to standard output: {error}\n").as_bytes());
        FATAL
    }
}

/// Gives the result, or a negated error number.
fn retry(mut call: impl FnMut() -> io::Result<i64>) -> i64 {
    loop {
        match call() {
            Ok(result) => return result,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return -i64::from(error.raw_os_error().unwrap_or(INVALID)),
        }
    }
}
