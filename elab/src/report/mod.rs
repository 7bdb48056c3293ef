//! Errors and warnings. The rules report `Error` values, which are worded in one place.

mod advice;
mod alias;
mod context;
mod error;
mod hiding;
mod inferred;
mod mismatch;
mod origin;
mod printer;
mod search;
mod signature;
mod suggest;
mod wording;

use r1ml_frontend::{Severity, Span};

pub use alias::Alias;
pub use error::{EarlyRead, Error, Refutable, Repetition, SearchFailure, TypeHint};
pub use hiding::DoubtfulUse;
pub use inferred::Inferences;
pub use origin::{Call, Origin};

use crate::Elaborator;

impl Elaborator<'_> {
    /// One place gets one error: a second is nearly always the first in other words.
    pub fn report(&mut self, span: Span, error: Error) {
        if self.probing {
            return;
        }
        // Past the limit types are no longer true, so the limit is all that can be reported.
        let error = if self.exhausted { Error::TypeTooLarge } else { error };
        let is_limit = matches!(error, Error::TypeTooLarge | Error::SearchTooLarge);
        let missing = error.missing_name();
        let may_be_hiding =
            matches!(error, Error::Mismatch(_) | Error::NotAType { .. } | Error::Cyclic { .. });
        let mut diagnostic = wording::word(span, error);
        if may_be_hiding {
            diagnostic = self.blame_hiding(diagnostic);
        }
        if diagnostic.severity == Severity::Error {
            self.error_count += 1;
            self.failed = true;
        }
        let is_echo = self.diagnostics.last().is_some_and(|last| {
            (span.contains(last.primary.span) || last.primary.span.contains(span))
                && (&last.message, &last.primary.text) == (&diagnostic.message, &diagnostic.primary.text)
        });
        // Once types are too large they are replaced by errors, and nothing more can be said.
        if self.too_large_at.is_none()
            && !is_echo
            && self.reported.insert((span, diagnostic.severity == Severity::Error))
        {
            // A misspelt definition is one fault, however often it is used.
            let next = self.diagnostics.len();
            match missing.map(|name| *self.missing.entry(name).or_insert(next)) {
                Some(first) if first != next => wording::merge_uses(&mut self.diagnostics[first], diagnostic),
                _ => self.diagnostics.push(diagnostic),
            }
        }
        if is_limit {
            (self.exhausted, self.too_large_at) = (true, Some(span));
        }
    }

    /// Whether an error about to be reported is the first for the construct at `span`.
    pub fn claim(&mut self, span: Span) -> bool {
        let is_first = self.probing || self.reported.insert((span, true));
        self.error_count += usize::from(!is_first);
        is_first
    }
}
