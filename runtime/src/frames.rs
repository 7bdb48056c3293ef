//! Finding the roots in stack frames.
//!
//! A *link* is the pair of words that a function pushes on entry: its caller's frame pointer, and the
//! address that it will return to. A frame pointer is the address of a link. So a link tells where
//! the caller's frame is, and which call it is in.

use core::slice;

use r1ml_layout::abi::{self, Bucket, Run};

use crate::start::descriptor;
use crate::value::{Address, WORD, load};

pub const LINK_SIZE: usize = 2 * WORD;

pub const fn return_slot(link: Address) -> Address {
    link + WORD
}

/// Visits the address of each root in the frames between two links. The frames have been moved by
/// `displacement` (which wraps) from where their links say that they are.
#[inline]
pub unsafe fn for_each_root(
    mut link: Address,
    end: Address,
    displacement: usize,
    mut visit: impl FnMut(Address),
) {
    // A deep stack is mostly one call, over and over.
    let (mut last_return, mut roots) = (0, &[][..]);
    while link != end {
        let return_address = load(return_slot(link));
        if return_address != last_return {
            (last_return, roots) = (return_address, stack_map(return_address));
        }
        link = load(link).wrapping_add(displacement);
        for run in roots {
            let first = link - run.distance as usize;
            (0..run.length as usize).for_each(|index| visit(first + index * WORD));
        }
    }
}

unsafe fn stack_map(return_address: Address) -> &'static [Run] {
    let program = descriptor();
    let return_offset = return_address.wrapping_sub(program.code as usize) as u32;
    let mut index = abi::first_bucket(return_offset, program.bucket_bits as u32);
    loop {
        let bucket = *(program.buckets as *const Bucket).add(index);
        if bucket.return_offset == 0 {
            return &[];
        }
        if bucket.return_offset == return_offset {
            let first = (program.runs as *const Run).add(bucket.first_run as usize);
            return slice::from_raw_parts(first, bucket.run_count as usize);
        }
        index = (index + 1) & ((1 << program.bucket_bits) - 1);
    }
}
