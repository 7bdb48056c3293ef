//! How far the heap may grow before a major collection, and how much spare memory it keeps meanwhile.

use super::{HEADROOM, Heap};
use crate::address_space::MIB;
use crate::{budget, stack, stack_memory};

/// Below this size the heap does not ask what the system can spare.
const SURELY_AVAILABLE: usize = 16 * MIB;

impl Heap {
    /// Sets the threshold after a major collection, with `incoming` more bytes about to be allocated.
    pub(super) unsafe fn plan_major(&mut self, incoming: usize) {
        // Major collections are spaced by what they read, which is the stack too.
        let work = self.size() - self.large.untraced_size() * 3 / 4 + stack::depth() / 2;
        self.threshold = self.size() + incoming + work + HEADROOM;
        self.threshold = self.threshold.min(self.fair_share(self.size() + incoming));
        // Garbage leaves the stack half of what is free in the budget too.
        if self.chosen_limit.is_none() && self.threshold > SURELY_AVAILABLE {
            self.threshold = self.threshold.min(grown(self.size() + incoming, self.limit(), 2));
        }
        if self.exceeds_limit(self.threshold) {
            self.threshold = self.limit();
        }
    }

    /// Keeps so much spare memory in each space.
    pub(super) unsafe fn trim(&mut self, old: usize, large: usize) {
        self.trimmed_at = (self.old.size(), self.large.size());
        self.old.trim(old + self.nursery.size());
        self.large.trim(large);
    }

    /// Each space starts with room for all growth until the next major collection. One that stands still
    /// while the other grows gives that back.
    pub(super) unsafe fn trim_if_grown(&mut self) {
        let (old, large) = self.trimmed_at;
        if self.size() > old + large + (self.threshold / 16).max(4 * MIB) {
            let room = |has_grown| if has_grown { self.threshold.saturating_sub(self.size()) } else { 0 };
            self.trim(room(self.old.size() > old), room(self.large.size() > large));
        }
    }

    /// How far a heap with so much live data may grow under a resource limit. Nothing can be collected
    /// when the stack or the remembered set grows, so garbage must leave them most of the room.
    pub(super) fn fair_share(&self, live: usize) -> usize {
        grown(live, self.mappable.saturating_sub(stack_memory::size()), 4)
    }

    pub(super) unsafe fn exceeds_limit(&mut self, size: usize) -> bool {
        (self.chosen_limit.is_some() || size > SURELY_AVAILABLE) && size > self.limit()
    }

    unsafe fn limit(&mut self) -> usize {
        self.chosen_limit.unwrap_or_else(|| {
            let usable = budget::usable_memory();
            self.nursery.keep_within(usable);
            usable.saturating_sub(stack_memory::size())
        })
    }
}

/// So much live data, and one of so many parts of the room that it leaves; but enough more that
/// collections stay apart.
fn grown(live: usize, room: usize, parts: usize) -> usize {
    live + (room.saturating_sub(live) / parts).max(live / 16)
}
