//! The minor collection: Cheney's algorithm, from the nursery to the top of the old space.

use r1ml_layout::{Header, Kind};

use super::old::OldSpace;
use super::{copy_block, remembered, value_fields};
use crate::stack;
use crate::value::{Address, Value, WORD, header, is_block, is_young, load, store};

/// The old space must have room for all of the nursery.
pub unsafe fn collect(old: &mut OldSpace, roots: &mut [Value]) {
    let mut scan = old.top;
    let mut top = old.top;
    for root in roots {
        top = promote(root as *mut Value as Address, top);
    }
    stack::for_each_new_root(|root| top = promote(root, top));
    for &mut field in remembered::take() {
        top = promote(field, top);
    }
    old.top = loop {
        (scan, top) = scan_until_chunk(scan, top);
        if scan == top {
            break top;
        }
        stack::for_each_chunk_field(scan, &mut |field| top = promote(field, top));
        scan += header(scan).footprint() as usize;
    };
}

/// The inner loop, apart from the rest so that its two cursors stay in registers.
#[inline(never)]
unsafe fn scan_until_chunk(mut scan: Address, mut top: Address) -> (Address, Address) {
    while scan < top {
        let header = header(scan);
        if header.is(Kind::Frames) {
            break;
        }
        let (mut field, end) = value_fields(scan, header);
        while field < end {
            top = promote(field, top);
            field += WORD;
        }
        scan = end;
    }
    (scan, top)
}

/// Makes the value in a field old, and gives the new top of the old space.
#[inline(always)]
unsafe fn promote(field: Address, top: Address) -> Address {
    let value = load(field);
    if !is_young(value) {
        return top;
    }
    let first_word = load(value);
    if is_block(first_word) {
        store(field, first_word);
        return top;
    }
    let size = Header(first_word as u64).footprint() as usize;
    copy_block(value, top, size);
    store(value, top);
    store(field, top);
    top + size
}
