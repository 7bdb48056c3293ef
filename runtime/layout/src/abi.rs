//! What compiled code and the runtime assume of each other.
//!
//! Compiled functions keep a frame pointer and pass nothing on the stack. The pinned register (`r15`
//! or `x21`) holds the allocation pointer, which moves down towards [`ALLOCATION_LIMIT`]. Executables
//! are not position-independent, so that the tests for a full nursery and for a young value compare
//! with constants, and the addresses of static data are constants too.

/// Where the program's read-only data lies, starting with its [`Descriptor`]. Code lies below. With pages of
/// 64 KiB, it can start 80 KiB into the file, which is just after the code of a small program.
pub const STATICS_START: u64 = 0x1000_4000;
/// Where the program's globals lie. Those that are roots come first.
pub const GLOBALS_START: u64 = 0x3000_0000;
/// Every young block lies in the gibibyte from here, and the executable lies below.
pub const YOUNG_START: u64 = 1 << 30;
pub const YOUNG_END: u64 = 2 * YOUNG_START;
/// A value is a young block if it has none of these bits once [`YOUNG_START`] is taken from it.
pub const YOUNG_MASK: u64 = !(YOUNG_START - 1) | 1;
/// Code that would move the allocation pointer below this must call [`COLLECT`] first.
pub const ALLOCATION_LIMIT: u64 = YOUNG_START + (1 << 28);
/// Blocks of this many bytes and more are never young.
pub const LARGE_SIZE: u64 = 32 << 10;

/// What comes before the name of a routine in its symbol.
pub const ROUTINE_PREFIX: &str = "r1ml_";
/// Leaves room for [`LARGE_SIZE`] bytes below the allocation pointer, whatever the limit says.
/// Preserves all other registers.
pub const COLLECT: &str = "r1ml_collect";
/// Takes a header, and gives a large block. It leaves nothing young, so filling that needs no barrier.
pub const ALLOCATE_LARGE: &str = "r1ml_allocate_large";
/// Takes the address of a field or global that is about to be given a young block. Preserves all
/// registers, and does not collect.
pub const REMEMBER: &str = "r1ml_remember";

/// Takes an exception that nothing can catch, and its [`origin`], and ends the program.
pub const UNCAUGHT: &str = "r1ml_uncaught";

/// What the runtime knows of the program. Every field but `bucket_bits` is an address.
#[repr(C)]
pub struct Descriptor {
    /// The function that is the program.
    pub main: u64,
    /// The function that a new stack starts in. It takes the closure that the stack was made of.
    pub stack_entry: u64,
    /// The function that takes an uncaught exception, and ends the program.
    pub uncaught: u64,
    /// What return addresses are counted from.
    pub code: u64,
    /// A hash table of [`Bucket`]s, probed linearly from [`first_bucket`], and never full.
    pub buckets: u64,
    /// The logarithm of the number of buckets; at least 1.
    pub bucket_bits: u64,
    /// The [`Run`]s of all stack maps.
    pub runs: u64,
    /// The end of the globals that are roots. Each is a value or zero.
    pub roots_end: u64,
    /// The [`Raised`] that compiled code writes.
    pub raised: u64,
    /// For [`origin::BAD_INDEX`]: the index as a value, and then the header of the array or string.
    pub bad_index: u64,
    /// The [`CallSite`]s in the order of their addresses, which end where the [`Trail`]s start.
    pub call_sites: u64,
    pub trails: u64,
    pub places: u64,
    /// The text of the [`Place`]s' names.
    pub names: u64,
}

/// Where the exception that is on its way was raised.
#[repr(C)]
pub struct Raised {
    pub origin: u64,
    /// The frame pointer of the function that the origin is in.
    pub link: u64,
    /// Takes the writes of a function that only passes the exception on, so that raising needs no branch.
    pub ignored: [u64; 2],
}

/// An *origin* says where an exception came into a function. It is an immediate, made of the index of a
/// [`Trail`] and these bits.
pub mod origin {
    pub const BAD_INDEX: u64 = 2;
    /// The trail is that of a call, and [`Raised`](super::Raised) leads to the frames that have been left.
    pub const IN_CALLEE: u64 = core::mem::offset_of!(super::Raised, ignored) as u64;
    pub const TRAIL_SHIFT: u32 = 5;

    pub const fn new(trail: u32, bits: u64) -> u64 {
        (trail as u64) << TRAIL_SHIFT | bits | 1
    }
}

/// A call that has a trail.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CallSite {
    /// From [`Descriptor::code`].
    pub return_offset: u32,
    pub trail: u32,
}

/// A place in the program's own source, and then those of the calls that it was inlined through. Index 0 is the
/// empty trail.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Trail {
    pub place: u32,
    pub rest: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Place {
    /// Each is a start and a length in [`Descriptor::names`]. The top level has an empty name.
    pub function: [u32; 2],
    pub file: [u32; 2],
    pub line: u32,
    pub column: u32,
}

/// A call with roots in its frame.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Bucket {
    /// The return address, from [`Descriptor::code`]. Zero in an empty bucket.
    pub return_offset: u32,
    /// The part of [`Descriptor::runs`] that is the call's stack map.
    pub first_run: u32,
    pub run_count: u32,
}

/// Roots that are side by side in a frame. Each is a value or zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Run {
    /// How many bytes below the frame pointer the lowest is.
    pub distance: u32,
    pub length: u32,
}

/// Where the search for a return address starts.
pub const fn first_bucket(return_offset: u32, bucket_bits: u32) -> usize {
    (return_offset.wrapping_mul(0x9e37_79b1) >> (32 - bucket_bits)) as usize
}
