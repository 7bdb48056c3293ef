//! Source text to syntax trees, with spans and error recovery. Knows nothing of types, and does no I/O.

pub mod ast;
mod diagnostic;
mod span;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use span::Span;
