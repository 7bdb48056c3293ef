//! Errors and warnings. The rules report `Error` values, which are worded in one place.
//!
//! A `Reporter` looks around to explain a fault. It can add to the diagnostics, and change nothing else.

mod advice;
mod alias;
mod context;
mod error;
mod hints;
mod interface;
mod mismatch;
mod origin;
mod printer;
mod search;
mod signature;
mod spoiled;
mod suggest;
mod wording;

use r1ml_frontend::Span;

pub use error::{EarlyRead, Error, Refutable, Repetition, SearchFailure, TypeHint};
pub use hints::Hints;
pub use interface::interface;
pub use printer::Printer;
pub use search::{FailedSearch, Instance};
pub use signature::Entry;
pub use spoiled::Spoilage;

use crate::diagnostics::Diagnostics;
use crate::table::{Forcing, Table};
use crate::types::{Ty, Types};

pub struct Reporter<'r, 'a> {
    pub types: &'r Types<'a>,
    pub table: &'r Table<'a>,
    pub forcing: &'r Forcing,
    pub hints: &'r Hints<'a>,
    pub spoilage: &'r Spoilage<'a>,
    pub diagnostics: &'r mut Diagnostics,
}

impl<'r, 'a> Reporter<'r, 'a> {
    pub fn report(&mut self, span: Span, error: Error) {
        if self.follows_from_syntax(span, &error) {
            return self.diagnostics.add_consequence();
        }
        // Past the limit types are no longer true, so the limit is all that can be reported.
        let error = if self.types.budget().is_exhausted() { Error::TypeTooLarge } else { error };
        let is_limit = matches!(error, Error::TypeTooLarge | Error::SearchTooLarge);
        let missing = error.missing_name();
        let may_be_hiding =
            matches!(error, Error::Mismatch(_) | Error::NotAType { .. } | Error::Cyclic { .. });
        let diagnostic = wording::word(span, error);
        let diagnostic = if may_be_hiding { self.blame_hiding(diagnostic) } else { diagnostic };
        self.diagnostics.add(span, diagnostic, missing);
        if is_limit {
            self.types.budget().exhaust();
            self.diagnostics.close();
        }
    }

    fn printer(&self) -> Printer<'r, 'a> {
        Printer::new(self.types, self.table, self.hints)
    }

    fn show(&self, ty: Ty<'a>) -> String {
        self.printer().show(ty)
    }
}
