//! Keeping within what the system allows.

use r1ml_fc::Limits;
use rustix::process::{Resource, getrlimit};

use super::disk::Disk;

/// Moves to another stack if the kernel's is small, or if `ulimit -v` may keep it from growing, which kills.
pub fn with_enough_stack<T>(work: impl FnOnce() -> T) -> T {
    const USUAL_SIZE: usize = 8 << 20;
    let is_small = getrlimit(Resource::Stack).current.is_some_and(|size| size < USUAL_SIZE as u64);
    if is_small || getrlimit(Resource::As).current.is_some() {
        stacker::grow(USUAL_SIZE, work)
    } else {
        work()
    }
}

/// The interpreter's own limits heed a refusal of memory, but a control group kills instead.
pub fn for_interpreter() -> Limits {
    let mut limits = Limits::default();
    if let Some(bytes) = r1ml_cgroup::memory_limit(&Disk) {
        // A growing vector takes twice what it holds.
        limits.heap_bytes = limits.heap_bytes.min(bytes / 4);
        limits.stack_bytes = limits.stack_bytes.min(bytes / 4);
    }
    limits
}

/// None are started under a limit on memory. A thread would take a stack and an arena just when there is
/// room for them, so a bigger limit could leave less for the work than a smaller one.
pub fn may_start_threads() -> bool {
    [Resource::As, Resource::Data].into_iter().all(|kind| getrlimit(kind).current.is_none())
}
