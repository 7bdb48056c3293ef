//! System Fc, the explicitly typed language that R1ML elaborates to: its terms, a checker that
//! shares no code with inference, a printer and the reference interpreter.
//! Knows nothing of the surface language, and does no I/O of its own.

mod check;
mod fatal;
mod host;
mod interpret;
mod primitive;
mod print;
mod relay;
mod source;
mod term;
mod types;

pub use check::{CheckError, check};
pub use fatal::{early_read_message, stuck_forwarder_message};
pub use host::{Host, OpenMode};
pub use interpret::{Limits, interpret};
pub use primitive::{Primitive, PrimitiveType, Signature};
pub use print::print;
pub use relay::{Forwarder, Relay};
pub use source::*;
pub use term::*;
pub use types::*;

/// Runs one step of a recursion over a tree, which may be deeper than the native stack.
fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
