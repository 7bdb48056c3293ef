//! The operating system, as an interpreted program sees it.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::time::{SystemTime, UNIX_EPOCH};

use r1ml_fc::{Host, OpenMode};
use rustix::fs::OFlags;
use rustix::io::Errno;
use rustix::stdio::{stderr, stdin, stdout};

use super::{descriptor, output};

pub struct System {
    /// What the program has opened, by descriptor.
    files: HashMap<i64, File>,
    arguments: Vec<Vec<u8>>,
    environment: Vec<Vec<u8>>,
}

impl System {
    pub fn new(arguments: &[OsString]) -> System {
        System {
            files: HashMap::new(),
            arguments: arguments.iter().map(|argument| argument.as_bytes().to_vec()).collect(),
            environment: std::env::vars_os()
                .map(|(name, value)| [name.as_bytes(), value.as_bytes()].join(&b'='))
                .collect(),
        }
    }

    fn borrow(&self, descriptor: i64) -> io::Result<BorrowedFd<'_>> {
        match descriptor {
            0 => Ok(stdin()),
            1 => Ok(stdout()),
            2 => Ok(stderr()),
            _ => self.files.get(&descriptor).map(File::as_fd).ok_or(Errno::BADF.into()),
        }
    }
}

impl Host for System {
    fn open(&mut self, path: &[u8], mode: OpenMode) -> io::Result<i64> {
        let flags = match mode {
            OpenMode::Read => OFlags::RDONLY,
            OpenMode::Replace => OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC,
            OpenMode::Append => OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND,
        };
        let file = descriptor::open(OsStr::from_bytes(path).as_ref(), flags, 0o666)?;
        let descriptor = file.as_raw_fd().into();
        self.files.insert(descriptor, file);
        Ok(descriptor)
    }

    fn read(&mut self, descriptor: i64, buffer: &mut [u8]) -> io::Result<usize> {
        descriptor::read(self.borrow(descriptor)?, buffer)
    }

    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> io::Result<()> {
        descriptor::write_all(self.borrow(descriptor)?, bytes)
    }

    fn close(&mut self, descriptor: i64) -> io::Result<()> {
        self.files.remove(&descriptor).map(drop).ok_or(Errno::BADF.into())
    }

    fn print(&mut self, text: &[u8]) -> io::Result<()> {
        output::print(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        output::flush()
    }

    fn arguments(&self) -> &[Vec<u8>] {
        &self.arguments
    }

    fn environment(&self) -> &[Vec<u8>] {
        &self.environment
    }

    fn time(&mut self) -> f64 {
        SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64()
    }
}
