//! What compiled code and the runtime assume of each other.
//!
//! Compiled functions keep a frame pointer and pass nothing on the stack. The pinned register (`r15`
//! or `x21`) holds the allocation pointer, which moves down towards [`ALLOCATION_LIMIT`]. Executables
//! are not position-independent, so that the tests for a full nursery and for a young value compare
//! with constants.

/// Every young block lies in the gibibyte from here, and the executable lies below.
pub const YOUNG_START: u64 = 1 << 30;
/// A value is a young block if it has none of these bits once [`YOUNG_START`] is taken from it.
pub const YOUNG_MASK: u64 = !(YOUNG_START - 1) | 1;
/// Code that has moved the allocation pointer below this must call [`COLLECT`].
pub const ALLOCATION_LIMIT: u64 = YOUNG_START + (1 << 28);

/// Takes a size in bytes, and leaves the address of that much young space in the allocation pointer.
/// Preserves all other registers.
pub const COLLECT: &str = "r1ml_collect";
/// Takes the address of a field or global that is about to be given a young block. Preserves all
/// registers, and does not collect.
pub const REMEMBER: &str = "r1ml_remember";
/// A word of the runtime's data, in which the linker puts the address of the [`Descriptor`].
pub const DESCRIPTOR_ADDRESS: &str = "r1ml_descriptor_address";

/// What the runtime knows of the program. Every field but `bucket_bits` is an address.
#[repr(C)]
pub struct Descriptor {
    /// The function that is the program.
    pub main: u64,
    /// The function that a new stack starts in. It takes the closure that the stack was made of.
    pub stack_entry: u64,
    /// What return addresses are counted from.
    pub code: u64,
    /// A hash table of [`Bucket`]s, probed linearly from [`first_bucket`], and never full.
    pub buckets: u64,
    /// The logarithm of the number of buckets; at least 1.
    pub bucket_bits: u64,
    /// Stack maps, as `u32`s: a count, then how far below the frame pointer each root is.
    pub stack_maps: u64,
    /// The words from here to `roots_end` are globals, which are values or zero.
    pub roots_start: u64,
    pub roots_end: u64,
}

/// A call with roots in its frame.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Bucket {
    /// The return address, from [`Descriptor::code`]. Zero in an empty bucket.
    pub return_offset: u32,
    /// An index into [`Descriptor::stack_maps`].
    pub stack_map: u32,
}

/// Where the search for a return address starts.
pub const fn first_bucket(return_offset: u32, bucket_bits: u32) -> usize {
    (return_offset.wrapping_mul(0x9e37_79b1) >> (32 - bucket_bits)) as usize
}
