//! Reading and writing values. Values and addresses are plain words.

use core::slice;

use r1ml_layout::{Header, abi};

pub type Value = usize;
pub type Address = usize;

pub const WORD: usize = r1ml_layout::WORD as usize;
pub const UNIT: Value = from_integer(0);

pub const fn from_integer(integer: isize) -> Value {
    r1ml_layout::immediate(integer as i64) as Value
}

pub const fn to_integer(value: Value) -> isize {
    value as isize >> 1
}

/// For an integer that is known not to be negative.
pub const fn to_count(value: Value) -> usize {
    value >> 1
}

pub const fn is_block(value: Value) -> bool {
    value & 1 == 0
}

pub const fn is_young(value: Value) -> bool {
    value.wrapping_sub(abi::YOUNG_START as usize) & abi::YOUNG_MASK as usize == 0
}

pub const fn field(block: Value, index: usize) -> Address {
    block + WORD + index * WORD
}

pub unsafe fn load(address: Address) -> usize {
    *(address as *const usize)
}

pub unsafe fn store(address: Address, word: usize) {
    *(address as *mut usize) = word;
}

pub unsafe fn header(block: Value) -> Header {
    Header(load(block) as u64)
}

pub unsafe fn bytes<'a>(string: Value) -> &'a [u8] {
    slice::from_raw_parts(field(string, 0) as *const u8, header(string).size() as usize)
}

pub unsafe fn bytes_mut<'a>(string: Value) -> &'a mut [u8] {
    slice::from_raw_parts_mut(field(string, 0) as *mut u8, header(string).size() as usize)
}

pub unsafe fn words_mut<'a>(start: Address, end: Address) -> &'a mut [usize] {
    slice::from_raw_parts_mut(start as *mut usize, (end - start) / WORD)
}
