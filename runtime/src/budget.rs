//! How much memory the heap and the stack may take between them.

use core::mem;

use crate::Global;
use crate::system::{self, Resource};

static USABLE: Global<Option<usize>> = Global::new(None);

/// What `ulimit -d` and `ulimit -v` allow. Beyond this the system refuses, and the program lives to say so.
pub fn mappable_memory() -> usize {
    system::limit(Resource::Data).min(system::limit(Resource::AddressSpace))
}

/// A little less than the kernel would kill the program for taking. The first call reads several files,
/// which a small program should be spared.
pub unsafe fn usable_memory() -> usize {
    let usable = USABLE.get().unwrap_or_else(measure);
    *USABLE.get() = Some(usable);
    usable
}

#[cold]
#[inline(never)]
fn measure() -> usize {
    let limits = [system::physical_memory(), r1ml_cgroup::memory_limit(&Disk)];
    limits.into_iter().flatten().min().unwrap_or(usize::MAX) / 8 * 7
}

struct Disk;

impl r1ml_cgroup::Files for Disk {
    /// Leaves out lines that are longer than any path.
    #[inline(never)]
    fn for_each_line(&self, path: &[u8], visit: &mut dyn FnMut(&[u8])) {
        let Ok(descriptor) = usize::try_from(system::open(path, system::OPEN_READ)) else { return };
        let (mut piece, mut line, mut length) = ([0; 1024], [0; 4096], 0);
        while let count @ 1.. = system::read(descriptor, &mut piece) {
            for &byte in piece.iter().take(count as usize) {
                if byte == b'\n' {
                    line.get(..mem::take(&mut length)).map(&mut *visit);
                    continue;
                }
                if let Some(slot) = line.get_mut(length) {
                    *slot = byte;
                }
                length += 1;
            }
        }
        system::close(descriptor);
    }
}
