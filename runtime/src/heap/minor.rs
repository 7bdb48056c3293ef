//! The minor collection, which copies what survives from the nursery to the top of the old space.
//!
//! It goes depth first, so that a block lands beside its first field's, and the cells of a list in a row:
//! the order in which programs mostly read them. It needs no stack, as a block that has been copied has
//! room in its old place, after the forwarding address, to say where its scan is to go on.

use r1ml_layout::{Header, Kind};

use super::old::OldSpace;
use super::{copy_block, remembered, value_fields};
use crate::arch::prefetch;
use crate::stack;
use crate::value::{Address, Value, WORD, field, header, is_block, is_young, load, store};

/// Ends a list of blocks, which are linked through the first fields of their old places.
const END: Value = 0;
const LOOKAHEAD: usize = 8;

struct Promoter {
    top: Address,
    /// The chunks of frames that are copied but not yet scanned.
    chunks: Value,
}

/// The old space must have room for all of the nursery.
pub unsafe fn collect(old: &mut OldSpace, roots: &mut [Value]) {
    let mut promoter = Promoter { top: old.top, chunks: END };
    roots.iter_mut().for_each(|root| promoter.promote(root as *mut Value as Address));
    stack::for_each_new_root(|root| promoter.promote(root));
    let fields = remembered::take();
    for (index, &field) in fields.iter().enumerate() {
        // Each field, and then its value, is likely to miss the cache.
        fields.get(index + 2 * LOOKAHEAD).inspect(|&&later| prefetch(later));
        fields.get(index + LOOKAHEAD).inspect(|&&later| prefetch_young(load(later)));
        promoter.promote(field);
    }
    while promoter.chunks != END {
        let chunk = promoter.chunks;
        promoter.chunks = load(field(chunk, 0));
        stack::for_each_chunk_field(load(chunk), &mut |field| promoter.promote(field));
    }
    old.top = promoter.top;
}

impl Promoter {
    /// Makes the value in a field old, and all that it leads to.
    #[inline(always)]
    unsafe fn promote(&mut self, field: Address) {
        if is_young(load(field)) {
            self.promote_young(field);
        }
    }

    #[inline(never)]
    unsafe fn promote_young(&mut self, mut cursor: Address) {
        // The fields from `cursor` to `end` are those left of the block that was at `source`.
        let (mut end, mut source) = (cursor + WORD, END);
        let (mut top, mut suspended) = (self.top, END);
        loop {
            while cursor < end {
                let (place, value) = (cursor, load(cursor));
                cursor += WORD;
                if !is_young(value) {
                    continue;
                }
                let first_word = load(value);
                if is_block(first_word) {
                    store(place, first_word);
                    continue;
                }
                let (header, copy) = (Header(first_word as u64), top);
                top += header.footprint() as usize;
                copy_block(value, copy, top - copy);
                store(value, copy);
                store(place, copy);
                if header.is(Kind::Frames) {
                    store(field(value, 0), core::mem::replace(&mut self.chunks, value));
                } else if header.is_traced() {
                    if cursor < end {
                        // So the block has two fields at least.
                        store(field(source, 0), suspended);
                        store(field(source, 1), cursor);
                        suspended = source;
                        prefetch_young(load(cursor));
                    }
                    ((cursor, end), source) = (value_fields(copy, header), value);
                }
            }
            if suspended == END {
                self.top = top;
                return;
            }
            (source, cursor, suspended) = (suspended, load(field(suspended, 1)), load(field(suspended, 0)));
            end = load(source) + header(load(source)).footprint() as usize;
        }
    }
}

#[inline(always)]
unsafe fn prefetch_young(value: Value) {
    if is_young(value) {
        prefetch(value);
    }
}
