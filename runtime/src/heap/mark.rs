//! The marking phase of a major collection.
//!
//! Marking waits on memory, so each block passes through a short queue between being prefetched and
//! being read, after Cher, Hosking and Vijaykumar, "Software Prefetching for Mark-Sweep Garbage
//! Collection".

use r1ml_layout::Kind;

use super::large::{self, is_large};
use super::old::{Marks, OldSpace, is_old, marks_of};
use super::{for_each_root, value_fields};
use crate::address_space::{Area, MARK_STACK};
use crate::arch::prefetch;
use crate::value::{Address, Value, WORD, header, load, store};
use crate::{Global, fatal, stack};

const QUEUE_LENGTH: usize = 16;
/// Long arrays and deep stacks are taken so many bytes at a time, which keeps the mark stack short.
const BATCH: usize = 1024 * WORD;

static AREA: Global<Area> = Global::new(Area::new(MARK_STACK));

struct Marker {
    /// The top of the stack of old blocks that may be unmarked.
    top: Address,
    /// The large blocks that are marked but not yet scanned.
    pending: large::Pending,
    live: usize,
}

/// Maps what marking mostly needs, while there is still room.
pub unsafe fn initialise() {
    reserve(MARK_STACK.start + BATCH);
}

/// Marks all that is reachable, and gives the live bytes of the old space.
pub unsafe fn mark(old: &mut OldSpace, roots: &mut [Value]) -> usize {
    old.table().fill(Marks::default());
    let mut marker = Marker { top: MARK_STACK.start, pending: large::Pending::default(), live: 0 };
    for_each_root(roots, |root| marker.add(root));
    marker.drain();
    while let Some(block) = marker.pending.pop() {
        let (start, end) = value_fields(block, header(block));
        (start..end).step_by(WORD).for_each(|field| marker.add(field));
        marker.drain();
    }
    AREA.get().shrink_to(MARK_STACK.start + BATCH);
    marker.live
}

impl Marker {
    #[inline(always)]
    unsafe fn add(&mut self, field: Address) {
        reserve(self.top + WORD);
        self.top = push(load(field), self.top, &mut self.pending);
        if self.top >= MARK_STACK.start + BATCH {
            self.drain();
        }
    }

    #[inline(never)]
    unsafe fn drain(&mut self) {
        let mut queue = [0; QUEUE_LENGTH];
        let (mut entered, mut left) = (0, 0);
        let (mut top, mut live) = (self.top, self.live);
        loop {
            while top > MARK_STACK.start && entered - left < QUEUE_LENGTH {
                top -= WORD;
                let block = load(top);
                prefetch(block);
                queue[entered % QUEUE_LENGTH] = block;
                entered += 1;
            }
            if entered == left {
                break;
            }
            let block = queue[left % QUEUE_LENGTH];
            left += 1;

            let (marks, bit) = marks_of(block);
            if (*marks).live >> bit & 1 != 0 {
                continue;
            }
            let header = header(block);
            let size = header.footprint() as usize;
            set_bits(marks, bit, size / WORD);
            live += size;
            reserve(top + size);
            if header.is(Kind::Frames) {
                top = self.push_chunk(block, top);
                continue;
            }
            // The last field goes deepest, so a list's elements do not pile up behind its tail.
            let (start, mut field) = value_fields(block, header);
            while field > start {
                field -= WORD;
                top = push(load(field), top, &mut self.pending);
            }
        }
        (self.top, self.live) = (top, live);
    }

    #[inline(never)]
    unsafe fn push_chunk(&mut self, chunk: Value, mut top: Address) -> Address {
        stack::for_each_chunk_field(chunk, &mut |field| top = push(load(field), top, &mut self.pending));
        top
    }
}

#[inline(always)]
unsafe fn reserve(end: Address) {
    if !AREA.get().grow_to(end) {
        fatal::out_of_memory();
    }
}

#[inline(always)]
unsafe fn push(value: Value, top: Address, pending: &mut large::Pending) -> Address {
    if is_old(value) {
        store(top, value);
        return top + WORD;
    }
    if is_large(value) {
        pending.mark(value);
    }
    top
}

#[inline(always)]
unsafe fn set_bits(mut marks: *mut Marks, mut first: usize, mut count: usize) {
    while first + count > 64 {
        (*marks).live |= u64::MAX << first;
        count -= 64 - first;
        (marks, first) = (marks.add(1), 0);
    }
    (*marks).live |= u64::MAX >> (64 - count) << first;
}
