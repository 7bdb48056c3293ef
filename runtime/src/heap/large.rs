//! The large space, whose blocks never move.
//!
//! The blocks form a list in address order, and new ones go in the gaps, next fit. They share one
//! mapping, as Linux allows few, and reuse pages that are already resident. Only when the system refuses
//! memory do wide gaps become *holes* in that mapping.

use core::ptr::null_mut;

use super::POISON;
use crate::address_space::{Area, HUGE_PAGE, LARGE, PAGE, map_for_heap};
use crate::system::{self, Advice};
use crate::value::{Address, Value, WORD, header, words_mut};

const ALIGNMENT: usize = 64;
/// Puts the payload of a block at the start of a cache line.
const PREFIX: usize = ALIGNMENT - WORD;

/// What stands before each block.
struct Node {
    next: *mut Node,
    end: Address,
    is_marked: bool,
    next_pending: *mut Node,
}

pub struct LargeSpace {
    area: Area,
    first: *mut Node,
    /// The node after which the search for a gap goes on, or null for the start.
    rover: *mut Node,
    size: usize,
    has_holes: bool,
}

/// A list of blocks, through their nodes.
#[derive(Default)]
pub struct Pending(*mut Node);

#[inline(always)]
pub fn is_large(value: Value) -> bool {
    value.wrapping_sub(LARGE.start).rotate_right(1) < (LARGE.end - LARGE.start) / 2
}

impl LargeSpace {
    pub const fn new() -> LargeSpace {
        LargeSpace { area: Area::new(LARGE), first: null_mut(), rover: null_mut(), size: 0, has_holes: false }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub unsafe fn allocate(&mut self, size: usize) -> Option<Value> {
        let size = (PREFIX + size).next_multiple_of(ALIGNMENT);
        loop {
            let (start, link) = match self.rover.as_mut() {
                Some(node) => (node.end, &raw mut node.next),
                None => (LARGE.start, &raw mut self.first),
            };
            let next = *link;
            if !next.is_null() && next as Address - start < size {
                self.rover = next;
                continue;
            }
            if !self.fill_holes(start, start + size, next) || !self.area.grow_to(start + size) {
                return None;
            }
            let node = start as *mut Node;
            node.write(Node { next, end: start + size, is_marked: false, next_pending: null_mut() });
            *link = node;
            self.rover = node;
            self.size += size;
            return Some(start + PREFIX);
        }
    }

    /// The bytes of the blocks that a collection need not read.
    pub unsafe fn untraced_size(&self) -> usize {
        let mut size = 0;
        self.for_each(|block| {
            size += if header(block).is_traced() { 0 } else { header(block).size() as usize }
        });
        size
    }

    pub unsafe fn for_each(&self, mut visit: impl FnMut(Value)) {
        let mut node = self.first;
        while !node.is_null() {
            visit(node as Address + PREFIX);
            node = (*node).next;
        }
    }

    /// Frees the unmarked blocks, and unmarks the rest.
    pub unsafe fn sweep(&mut self, poison: bool) {
        self.rover = null_mut();
        let mut link = &raw mut self.first;
        while !(*link).is_null() {
            let node = *link;
            if core::mem::take(&mut (*node).is_marked) {
                link = &raw mut (*node).next;
                continue;
            }
            *link = (*node).next;
            self.size -= (*node).end - node as Address;
            if poison {
                words_mut(node as Address, (*node).end).fill(POISON);
            }
        }
    }

    /// Returns to the system all but the first `spare` free bytes.
    pub unsafe fn trim(&mut self, mut spare: usize) {
        let (mut gap, mut node) = (LARGE.start, self.first);
        while !node.is_null() {
            let kept = spare.min(node as Address - gap);
            spare -= kept;
            let (start, end) = ((gap + kept).next_multiple_of(PAGE), node as Address / PAGE * PAGE);
            if start < end {
                system::advise(start, end - start, Advice::Release);
            }
            (gap, node) = ((*node).end, (*node).next);
        }
        self.area.shrink_to(gap + spare);
    }

    /// Unmaps the wide gaps, which count against a resource limit even once their pages are released.
    pub unsafe fn make_holes(&mut self) {
        let (mut gap, mut node) = (LARGE.start, self.first);
        while !node.is_null() {
            let (start, end) = (gap.next_multiple_of(PAGE), node as Address / PAGE * PAGE);
            if start + HUGE_PAGE <= end {
                system::unmap(start, end - start);
                self.has_holes = true;
            }
            (gap, node) = ((*node).end, (*node).next);
        }
    }

    /// Maps afresh the pages that a new block shares with no other, as any of them may be in a hole.
    unsafe fn fill_holes(&self, start: Address, end: Address, next: *mut Node) -> bool {
        let gap_end = if next.is_null() { self.area.end() } else { next as Address / PAGE * PAGE };
        let (start, end) = (start.next_multiple_of(PAGE), end.next_multiple_of(PAGE).min(gap_end));
        if !self.has_holes || start >= end {
            return true;
        }
        system::unmap(start, end - start);
        let is_mapped = map_for_heap(start, end - start);
        system::advise(start, end - start, Advice::HugePages);
        is_mapped
    }
}

impl Pending {
    /// Marks a block and adds it, unless it is marked.
    pub unsafe fn mark(&mut self, block: Value) {
        let node = (block - PREFIX) as *mut Node;
        if !(*node).is_marked {
            (*node).is_marked = true;
            (*node).next_pending = self.0;
            self.0 = node;
        }
    }

    pub unsafe fn pop(&mut self) -> Option<Value> {
        let node = self.0;
        self.0 = node.as_ref()?.next_pending;
        Some(node as Address + PREFIX)
    }
}
