//! How values lie in memory: the one definition that the compiler and the runtime share.
//!
//! A *value* is a 64-bit word. An odd word is an *immediate*, the integer `n` as `2n + 1`. An even
//! word is the address of a *block*: a [`Header`], then a payload padded with zeros to whole words.
//! Field `i` is at byte `8 + 8i`. The collector ignores addresses outside the heap, so a field may
//! also hold the address of static data or of code. Zero is never a value.

#![no_std]

pub mod abi;

/// The size of a value, a header and a float, in bytes.
pub const WORD: u64 = 8;

/// The value that stands for an integer, which wraps to 63 bits.
pub const fn immediate(integer: i64) -> i64 {
    integer << 1 | 1
}

/// The offset of a field from the address of its block.
pub const fn field_offset(index: u32) -> i32 {
    (index as i32 + 1) * WORD as i32
}

/// What a block's payload holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Kind {
    /// Values: a record, tuple, constructor, closure, array or `ref`. A constructor needs its tag, so the
    /// header counts its unboxed floats apart, as [`Header::raw_words`].
    Values = 1,
    /// As many raw words (unboxed floats) as the tag says, then values.
    Mixed = 3,
    /// Frames of a suspended stack, which only the runtime sees.
    Frames = 5,
    /// One float, boxed to stand where a value must.
    Float = 7,
    /// Unboxed floats: an array or `ref` of floats, or a record or constructor of them.
    Floats = 9,
    /// A string, or bytes.
    Bytes = 11,
    /// An array that only ever holds immediates, so that the collector need not read it.
    Immediates = 13,
}

/// The first word of a block: its kind and a count of raw words in byte 0, its tag in bytes 1 and 2, and
/// above them the size of its payload in bytes.
/// Kinds are odd, which tells a header from a forwarding address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Header(pub u64);

impl Header {
    const RAW_SHIFT: u32 = 4;
    const KIND_MASK: u8 = (1 << Self::RAW_SHIFT) - 1;
    pub const MOST_RAW_WORDS: u16 = 15;
    pub const TAG_SHIFT: u32 = 8;
    pub const SIZE_SHIFT: u32 = 24;
    /// The size of the largest payload, in bytes.
    pub const MAX_SIZE: u64 = u64::MAX >> Self::SIZE_SHIFT;
    pub const BOXED_FLOAT: Header = Header::new(Kind::Float, 0, WORD);

    /// Arrays and strings have tag 0, which lets one shift give twice their length.
    pub const fn new(kind: Kind, tag: u16, size: u64) -> Header {
        Header(kind as u64 | (tag as u64) << Self::TAG_SHIFT | size << Self::SIZE_SHIFT)
    }

    pub const fn with_size(self, size: u64) -> Header {
        Header(self.0 & ((1 << Self::SIZE_SHIFT) - 1) | size << Self::SIZE_SHIFT)
    }

    /// For `Kind::Values`.
    pub const fn with_raw_words(self, count: u16) -> Header {
        Header(self.0 | (count as u64) << Self::RAW_SHIFT)
    }

    /// How many words come before the values of `Kind::Values`.
    pub const fn raw_words(self) -> u8 {
        self.0 as u8 >> Self::RAW_SHIFT
    }

    pub const fn is(self, kind: Kind) -> bool {
        self.0 as u8 & Self::KIND_MASK == kind as u8
    }

    /// Whether the payload may hold addresses of other blocks.
    pub const fn is_traced(self) -> bool {
        self.0 as u8 & Self::KIND_MASK <= Kind::Frames as u8
    }

    pub const fn tag(self) -> u16 {
        (self.0 >> Self::TAG_SHIFT) as u16
    }

    /// The size of the payload in bytes, without padding.
    pub const fn size(self) -> u64 {
        self.0 >> Self::SIZE_SHIFT
    }

    /// The size of the whole block in bytes.
    pub const fn footprint(self) -> u64 {
        (self.size() + 2 * WORD - 1) & !(WORD - 1)
    }
}
