//! Source text to syntax trees, with spans and error recovery. Knows nothing of types, and does no I/O.
//!
//! [`SourceMap::add`] decodes a file and gives it a range of offsets, and [`parse`] reads it. Both
//! accept any bytes, and `parse` always gives a tree, in which a fault is a small node.
//! Long chains (operators, `else if`, `let … in`) give trees as deep as they are long, so whoever
//! walks a tree must guard its stack.

pub mod ast;
mod diagnostic;
mod encoding;
mod error;
mod lexer;
mod literal;
mod parser;
mod source;
mod span;
mod spelling;
mod token;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use parser::{Parsed, parse};
pub use source::{Location, Source, SourceMap};
pub use span::Span;
pub use spelling::{Comment, Group, Spelling};
pub use token::{Kind as TokenKind, Token};

/// The largest source file, in bytes.
pub const MAX_FILE_SIZE: usize = 32 << 20;

/// How deeply brackets and other enclosing forms may nest.
const MAX_NESTING: usize = 10_000;

/// How long a chain of operators, `else if`, `let … in`, arguments, selections or arrows may be.
const MAX_CHAIN: usize = 200_000;

/// After so many errors in one file, the rest of it is not read.
const MAX_ERRORS: usize = 100;
