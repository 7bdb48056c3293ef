//! Reading sources, and writing or running what was built.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use r1ml_frontend::MAX_FILE_SIZE;
use rustix::fs::{MemfdFlags, memfd_create};

pub struct Disk;

impl r1ml::Files for Disk {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        // A pipe, such as `/dev/stdin` may be, exists but has no path to resolve to.
        fs::canonicalize(path).or_else(|error| if path.exists() { Ok(path.to_owned()) } else { Err(error) })
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// Whether writing to `output` would destroy source: this program's under any name, or any other's.
pub fn is_source(output: &Path, sources: &[PathBuf]) -> bool {
    let identity = |path: &Path| {
        fs::metadata(path).ok().filter(|data| data.is_file()).map(|data| (data.dev(), data.ino()))
    };
    let target = fs::canonicalize(output).unwrap_or(output.to_owned());
    target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("r1ml"))
        || identity(output).is_some_and(|file| sources.iter().any(|source| identity(source) == Some(file)))
}

/// Replaces a file whole or not at all. A link is followed, and a device or pipe is written in place.
pub fn replace(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|data| !data.is_file()) {
        return OpenOptions::new().write(true).open(path)?.write_all(bytes);
    }
    let path = fs::canonicalize(path).unwrap_or(path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let permissions = Permissions::from_mode(if executable { 0o777 } else { 0o666 });
    // The errors of `tempfile` name the temporary file, which would only puzzle the user.
    let plain = |error: io::Error| io::Error::from(error.kind());
    let mut file = tempfile::Builder::new()
        .prefix(".r1ml")
        .permissions(permissions)
        .tempfile_in(folder)
        .map_err(plain)?;
    file.as_file_mut().write_all(bytes)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// Turns this process into the executable, which thus gets its streams and signals and gives its
/// status. The executable lives in memory, so nothing is left behind. Returns only on failure.
pub fn execute(
    executable: &[u8],
    name: &OsStr,
    arguments: &[OsString],
) -> io::Result<std::convert::Infallible> {
    let mut file = File::from(memfd_create("r1ml", MemfdFlags::CLOEXEC)?);
    file.write_all(executable)?;
    Err(Command::new(format!("/proc/self/fd/{}", file.as_raw_fd())).arg0(name).args(arguments).exec())
}
