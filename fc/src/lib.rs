//! System Fc, the explicitly typed language that R1ML elaborates to: its terms, a checker that
//! shares no code with inference, a printer and the reference interpreter.
//! Knows nothing of the surface language, and does no I/O of its own.

mod fatal;
mod host;
mod primitive;
mod term;
mod types;

pub use fatal::early_read_message;
pub use host::{Host, OpenMode};
pub use primitive::{Primitive, PrimitiveType, Signature};
pub use term::*;
pub use types::*;
