//! Reading sources, and writing what was built.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use r1ml_frontend::MAX_FILE_SIZE;
use rustix::fs::OFlags;
use rustix::io::Errno;
use tempfile::TempPath;

use super::descriptor::{open, write_all};

pub struct Disk;

impl r1ml::Files for Disk {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        // A pipe, such as `/dev/stdin` may be, exists but has no path to resolve to.
        fs::canonicalize(path).or_else(|error| if path.exists() { Ok(path.to_owned()) } else { Err(error) })
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        open(path, OFlags::RDONLY, 0)?.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl r1ml_cgroup::Files for Disk {
    fn for_each_line(&self, path: &[u8], visit: &mut dyn FnMut(&[u8])) {
        if let Ok(file) = open(OsStr::from_bytes(path).as_ref(), OFlags::RDONLY, 0) {
            BufReader::new(file).split(b'\n').map_while(Result::ok).for_each(|line| visit(&line));
        }
    }
}

/// Whether writing to `output` would destroy source: this program's under any name, or any other's.
pub fn is_source(output: &Path, sources: &[PathBuf]) -> bool {
    let identity = |path: &Path| {
        fs::metadata(path).ok().filter(|data| data.is_file()).map(|data| (data.dev(), data.ino()))
    };
    let target = follow_links(output).unwrap_or(output.to_owned());
    target.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("r1ml"))
        || identity(output).is_some_and(|file| sources.iter().any(|source| identity(source) == Some(file)))
}

/// Replaces a file whole or not at all. A link is followed. A device, a pipe or a file with no name, as
/// `/dev/stdout` may be, is written in place.
pub fn replace(path: &Path, bytes: &[u8], executable: bool) -> io::Result<()> {
    if fs::metadata(path)
        .is_ok_and(|data| !data.is_file() || !follow_links(path).is_ok_and(|end| end.exists()))
    {
        return write_all(open(path, OFlags::WRONLY | OFlags::TRUNC, 0)?, bytes);
    }
    let path = follow_links(path)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let file = temporary(folder, bytes, if executable { 0o777 } else { 0o666 })?;
    file.persist(path).map_err(|failure| failure.error)
}

/// Writes a new file and closes it. It is removed on failure, or when its path is dropped.
pub fn temporary(folder: &Path, bytes: &[u8], permissions: u32) -> io::Result<TempPath> {
    let create = |path: &Path| open(path, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, permissions);
    let file = tempfile::Builder::new().prefix(".r1ml").make_in(folder, create)?;
    write_all(&file, bytes)?;
    Ok(file.into_temp_path())
}

/// The last link may lead to nothing, as `/dev/stdout` does when that stream is closed.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.set_file_name(target);
    }
    Err(Errno::LOOP.into())
}
