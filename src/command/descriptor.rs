//! Opening, reading and writing by the runtime's rules. Rust's own streams take a closed descriptor for
//! a sink, and give up on one that does not block.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, fcntl_dupfd_cloexec, retry_on_intr};

/// The lowest descriptor that is not a standard stream.
const FIRST_FREE: i32 = 3;

/// `permissions` are for a file that this creates.
pub fn open(path: &Path, flags: OFlags, permissions: u32) -> io::Result<File> {
    let mode = Mode::from_raw_mode(permissions);
    above_standard(retry_on_intr(|| rustix::fs::open(path, flags | OFlags::CLOEXEC, mode))?)
}

/// Moves a new descriptor from the place of a closed standard one.
pub fn above_standard(new: OwnedFd) -> io::Result<File> {
    if new.as_raw_fd() >= FIRST_FREE {
        return Ok(new.into());
    }
    Ok(fcntl_dupfd_cloexec(new, FIRST_FREE).map_err(|_| Errno::MFILE)?.into())
}

pub fn read(source: impl AsFd, buffer: &mut [u8]) -> io::Result<usize> {
    transfer(source.as_fd(), PollFlags::IN, || rustix::io::read(&source, &mut *buffer))
}

pub fn write_all(target: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        bytes = &bytes[transfer(target.as_fd(), PollFlags::OUT, || rustix::io::write(&target, bytes))?..];
    }
    Ok(())
}

/// Tries again if interrupted, and waits for a descriptor that does not block.
fn transfer(
    descriptor: BorrowedFd,
    event: PollFlags,
    mut call: impl FnMut() -> Result<usize, Errno>,
) -> io::Result<usize> {
    loop {
        match call() {
            Err(Errno::INTR) => {}
            Err(Errno::AGAIN) => _ = poll(&mut [PollFd::new(&descriptor, event)], None),
            result => return Ok(result?),
        }
    }
}
