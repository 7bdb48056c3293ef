//! Errors and warnings. The rules report `Error` values, which are worded in one place.

mod context;
mod error;
mod mismatch;
mod printer;
mod signature;
mod suggest;
mod wording;

use r1ml_frontend::{Severity, Span};

pub use error::{EarlyRead, Error, Refutable, SearchFailure, TypeHint};
pub use mismatch::Origin;
pub use printer::Alias;

use crate::Elaborator;

impl Elaborator<'_> {
    /// One place gets one error: a second is nearly always the first in other words.
    pub fn report(&mut self, span: Span, error: Error) {
        if self.probing {
            return;
        }
        let is_limit = matches!(error, Error::TypeTooLarge);
        let diagnostic = wording::word(span, error);
        if diagnostic.severity == Severity::Error {
            self.error_count += 1;
            self.failed = true;
        }
        // Once types are too large they are replaced by errors, and nothing more can be said.
        if self.too_large_at.is_none() && self.reported.insert((span, diagnostic.severity == Severity::Error))
        {
            self.diagnostics.push(diagnostic);
        }
        if is_limit {
            (self.exhausted, self.too_large_at) = (true, Some(span));
        }
    }
}
