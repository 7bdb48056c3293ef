//! Starting what `run` has built. The process turns into the program, which thus gets its streams, limits
//! and signal mask, and gives its status. The executable has no name by then, so nothing is left behind.

use std::convert::Infallible;
use std::ffi::{CString, OsString};
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::{env, io};

use rustix::fs::{MemfdFlags, OFlags, memfd_create};
use rustix::io::Errno;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::{descriptor, disk, process};

/// `words` start with the program's name. Returns only on failure, with the first cause.
pub fn launch(executable: &[u8], words: &[OsString]) -> io::Result<Infallible> {
    let words = words.iter().map(|word| CString::new(word.as_bytes())).collect::<Result<Vec<_>, _>>()?;
    let start = |file: io::Result<File>| match file {
        Ok(file) => process::become_executable(&file, &words),
        Err(error) => error,
    };
    let error = start(in_memory(executable));
    // Any folder may be missing, read-only, full or mounted `noexec`.
    for folder in [env::temp_dir(), "/var/tmp".into(), "/dev/shm".into(), ".".into()] {
        start(on_disk(executable, &folder));
    }
    Err(error)
}

fn in_memory(executable: &[u8]) -> io::Result<File> {
    let memory = match memfd_create("r1ml", MemfdFlags::CLOEXEC | MemfdFlags::EXEC) {
        // Before Linux 6.3 the flag is unknown, and every memory file is executable.
        Err(Errno::INVAL) => memfd_create("r1ml", MemfdFlags::CLOEXEC),
        result => result,
    };
    let file = descriptor::above_standard(memory?)?;
    // The limit on the size of files is meant for the program's, but counts this one too.
    let limit = getrlimit(Resource::Fsize);
    _ = setrlimit(Resource::Fsize, Rlimit { current: limit.maximum, ..limit });
    let written = descriptor::write_all(&file, executable);
    _ = setrlimit(Resource::Fsize, limit);
    written.map(|()| file)
}

fn on_disk(executable: &[u8], folder: &Path) -> io::Result<File> {
    // Linux will not start a file that is open for writing.
    let path = disk::temporary(folder, executable, 0o700)?;
    descriptor::open(&path, OFlags::RDONLY | OFlags::NOFOLLOW, 0)
}
