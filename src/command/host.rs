//! The operating system, as an interpreted program sees it.

use std::ffi::{OsStr, OsString};
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::time::{SystemTime, UNIX_EPOCH};

use r1ml_fc::{Host, OpenMode};
use rustix::io::Errno;

pub struct System {
    /// Indexed by the program's descriptors.
    files: Vec<Option<File>>,
    arguments: Vec<Vec<u8>>,
    environment: Vec<Vec<u8>>,
}

impl System {
    pub fn new(arguments: &[OsString]) -> System {
        // Copies of the descriptors, because Rust's own streams buffer and hide some failures.
        let copy = |stream: &dyn AsFd| stream.as_fd().try_clone_to_owned().ok().map(File::from);
        System {
            files: vec![copy(&io::stdin()), copy(&io::stdout()), copy(&io::stderr())],
            arguments: arguments.iter().map(|argument| argument.as_bytes().to_vec()).collect(),
            environment: std::env::vars_os()
                .map(|(name, value)| [name.as_bytes(), value.as_bytes()].join(&b'='))
                .collect(),
        }
    }

    fn slot(&mut self, descriptor: i64) -> Option<&mut Option<File>> {
        self.files.get_mut(usize::try_from(descriptor).ok()?)
    }

    fn file(&mut self, descriptor: i64) -> io::Result<&mut File> {
        self.slot(descriptor).and_then(Option::as_mut).ok_or(Errno::BADF.into())
    }
}

impl Host for System {
    fn open(&mut self, path: &[u8], mode: OpenMode) -> io::Result<i64> {
        let mut options = OpenOptions::new();
        match mode {
            OpenMode::Read => options.read(true),
            OpenMode::Replace => options.write(true).create(true).truncate(true),
            OpenMode::Append => options.append(true).create(true),
        };
        let file = options.open(OsStr::from_bytes(path))?;
        while self.files.len() > 3 && self.files.pop_if(|last| last.is_none()).is_some() {}
        self.files.push(Some(file));
        Ok(self.files.len() as i64 - 1)
    }

    fn read(&mut self, descriptor: i64, buffer: &mut [u8]) -> io::Result<usize> {
        self.file(descriptor)?.read(buffer)
    }

    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> io::Result<()> {
        self.file(descriptor)?.write_all(bytes)
    }

    fn close(&mut self, descriptor: i64) -> io::Result<()> {
        self.slot(descriptor).and_then(Option::take).map(drop).ok_or(Errno::BADF.into())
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
