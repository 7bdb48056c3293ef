//! The phases of the compiler, joined up. The `r1ml` command, the tests and the fuzzers share this.
//! It reaches files only through [`Files`], and is not a stable interface: the command is.

#![doc(hidden)]
#![forbid(unsafe_code)]

mod library;
mod load;
mod pipeline;
mod render;

pub use load::{Files, InMemory};
pub use pipeline::{Analysis, Timings, analyse, analyse_text};
pub use render::{Colour, cause, render, render_failure};
