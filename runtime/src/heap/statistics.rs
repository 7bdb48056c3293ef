//! What `R1ML_GC_STATS=1` reports.

use core::fmt::Write;

use crate::address_space::KIB;
use crate::output::StandardError;
use crate::system::{self, Clock};

pub struct Statistics {
    pub is_enabled: bool,
    pub allocated: usize,
    promoted: usize,
    peak_size: usize,
    minor: Collections,
    major: Collections,
}

struct Collections {
    count: u64,
    nanoseconds: u64,
}

impl Statistics {
    pub const fn new() -> Statistics {
        const NONE: Collections = Collections { count: 0, nanoseconds: 0 };
        Statistics { is_enabled: false, allocated: 0, promoted: 0, peak_size: 0, minor: NONE, major: NONE }
    }

    /// The clock is a system call, so it is read only if someone will see the result.
    pub fn now(&self) -> u64 {
        if self.is_enabled { system::nanoseconds(Clock::Monotonic) } else { 0 }
    }

    pub fn note_size(&mut self, size: usize) {
        self.peak_size = self.peak_size.max(size);
    }

    pub fn note_minor(&mut self, started: u64, allocated: usize, promoted: usize) {
        self.allocated += allocated;
        self.promoted += promoted;
        self.minor.count += 1;
        self.minor.nanoseconds += self.now() - started;
    }

    pub fn note_major(&mut self, started: u64) {
        self.major.count += 1;
        self.major.nanoseconds += self.now() - started;
    }

    pub fn report(&self) {
        if !self.is_enabled {
            return;
        }
        for (name, size) in
            [("allocated", self.allocated), ("promoted", self.promoted), ("peak heap", self.peak_size)]
        {
            _ = writeln!(StandardError, "gc: {name}: {} KiB", size / KIB);
        }
        for (name, Collections { count, nanoseconds }) in [("minor", &self.minor), ("major", &self.major)] {
            _ = writeln!(StandardError, "gc: {name} collections: {count} in {} ms", nanoseconds / 1_000_000);
        }
    }
}
