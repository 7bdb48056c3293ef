//! Strings and bytes.

use core::ptr;

use r1ml_layout::{Header, Kind};

use crate::value::{Value, WORD, bytes, bytes_mut, field, from_integer, load, store, to_count};
use crate::{fatal, heap};

/// The text must lie outside the heap.
pub unsafe fn from_bytes(text: &[u8]) -> Value {
    let string = allocate(text.len(), &mut []);
    bytes_mut(string).copy_from_slice(text);
    string
}

pub unsafe extern "C" fn make(length: Value) -> Value {
    let string = allocate(to_count(length), &mut []);
    bytes_mut(string).fill(0);
    string
}

pub unsafe extern "C" fn blit(source: Value, from: Value, target: Value, to: Value, length: Value) {
    copy(source, to_count(from), target, to_count(to), to_count(length));
}

pub unsafe extern "C" fn sub(source: Value, start: Value, length: Value) -> Value {
    let mut roots = [source];
    let string = allocate(to_count(length), &mut roots);
    copy(roots[0], to_count(start), string, 0, to_count(length));
    string
}

pub unsafe extern "C" fn concatenate(left: Value, right: Value) -> Value {
    let (left_length, right_length) = (bytes(left).len(), bytes(right).len());
    let mut roots = [left, right];
    let string = allocate(left_length + right_length, &mut roots);
    copy(roots[0], 0, string, 0, left_length);
    copy(roots[1], 0, string, left_length, right_length);
    string
}

/// The padding lets it read whole words.
pub unsafe extern "C" fn find(string: Value, byte: Value, start: Value, stop: Value) -> Value {
    const ONES: usize = usize::MAX / 0xff;
    let (pattern, start, stop) = (to_count(byte) * ONES, to_count(start), to_count(stop));
    let (mut index, mut skipped) = (start / WORD, (1 << (8 * (start % WORD))) - 1);
    while index * WORD < stop {
        let differences = (load(field(string, index)) ^ pattern) | skipped;
        // The lowest bit of this is in the first byte that is zero.
        let zeros = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zeros != 0 {
            return from_integer(stop.min(index * WORD + zeros.trailing_zeros() as usize / 8) as isize);
        }
        (index, skipped) = (index + 1, 0);
    }
    from_integer(stop as isize)
}

/// FNV-1a, folded to 30 bits.
pub unsafe extern "C" fn hash(string: Value) -> Value {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = bytes(string).iter().fold(0xcbf2_9ce4_8422_2325, step);
    from_integer(((hash ^ (hash >> 32)) & 0x3fff_ffff) as isize)
}

/// Only the padding is set.
#[inline(always)]
unsafe fn allocate(length: usize, roots: &mut [Value]) -> Value {
    if length > Header::MAX_SIZE as usize {
        fatal::out_of_memory();
    }
    let string = heap::allocate(Header::new(Kind::Bytes, 0, length as u64), roots);
    if length > 0 {
        store(field(string, (length - 1) / WORD), 0);
    }
    string
}

#[inline(always)]
unsafe fn copy(source: Value, from: usize, target: Value, to: usize, length: usize) {
    ptr::copy((field(source, 0) + from) as *const u8, (field(target, 0) + to) as *mut u8, length);
}
