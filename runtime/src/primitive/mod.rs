//! The primitives that are too big to compile inline. Integers come and go as immediates.

pub mod array;
pub mod float;
pub mod io;
pub mod string;
