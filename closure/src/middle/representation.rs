//! What is left of a type after erasure.

use std::ops::{BitAnd, BitOr};

/// The set of the kinds of value that a variable may hold. A variable that can only hold a float is
/// kept unboxed, and one that can only hold an immediate is hidden from the collector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Representation(u8);

impl Representation {
    pub const NONE: Representation = Representation(0);
    pub const IMMEDIATE: Representation = Representation(1);
    pub const FLOAT: Representation = Representation(2);
    /// Any block but a boxed float.
    pub const POINTER: Representation = Representation(4);
    /// A value of a data type.
    pub const DATA: Representation = Representation(1 | 4);
    pub const ANY: Representation = Representation(7);

    pub fn is_within(self, other: Representation) -> bool {
        self & other == self
    }
}

impl BitOr for Representation {
    type Output = Representation;

    fn bitor(self, other: Representation) -> Representation {
        Representation(self.0 | other.0)
    }
}

impl BitAnd for Representation {
    type Output = Representation;

    fn bitand(self, other: Representation) -> Representation {
        Representation(self.0 & other.0)
    }
}
