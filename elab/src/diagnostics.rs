//! The list of errors and warnings, which leaves out those that only repeat another.

use r1ml_frontend::{Diagnostic, Label, Severity, Span};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    /// Counts the errors that were left out as repeats, too.
    error_count: usize,
    has_failed: bool,
    is_closed: bool,
    /// The places reported so far, and whether with an error.
    reported: FxHashSet<(Span, bool)>,
    /// The names and fields that have been reported as missing, and the index of each one's diagnostic.
    missing: FxHashMap<String, usize>,
    /// The definitions through which a cycle has been reported.
    cyclic: FxHashSet<Span>,
}

impl Diagnostics {
    /// One place gets one error: a second is nearly always the first in other words. `span` is the place of
    /// the fault, wherever the message points. `missing` is what could not be found, if the error is just that.
    pub fn add(&mut self, span: Span, diagnostic: Diagnostic, missing: Option<String>) {
        let is_error = diagnostic.severity == Severity::Error;
        self.error_count += usize::from(is_error);
        self.has_failed |= is_error;
        let is_echo = self.list.last().is_some_and(|last| {
            (span.contains(last.primary.span) || last.primary.span.contains(span))
                && (&last.message, &last.primary.text) == (&diagnostic.message, &diagnostic.primary.text)
        });
        if self.is_closed || is_echo || !self.reported.insert((span, is_error)) {
            return;
        }
        // A misspelt definition is one fault, however often it is used.
        let next = self.list.len();
        match missing.map(|name| *self.missing.entry(name).or_insert(next)) {
            Some(first) if first != next => merge_uses(&mut self.list[first], diagnostic),
            _ => self.list.push(diagnostic),
        }
    }

    /// Whether an error about to be reported is the first for the construct at `span`.
    pub fn claim(&mut self, span: Span) -> bool {
        let is_first = self.reported.insert((span, true));
        self.error_count += usize::from(!is_first);
        is_first
    }

    /// Whether a cycle about to be reported is the first through the definition at `span`.
    pub fn claim_cycle(&mut self, span: Span) -> bool {
        self.cyclic.insert(span)
    }

    /// Counts an error that follows from one that has been reported.
    pub fn add_consequence(&mut self) {
        self.error_count += 1;
    }

    /// Notes an error that an earlier phase has reported.
    pub fn fail(&mut self) {
        self.has_failed = true;
    }

    /// Nothing more can be said.
    pub fn close(&mut self) {
        self.is_closed = true;
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub fn error_count(&self) -> usize {
        self.error_count
    }

    pub fn in_order_of_place(mut self) -> Vec<Diagnostic> {
        self.list.sort_by_key(|diagnostic| diagnostic.primary.span.start);
        self.list
    }
}

/// Makes one error of two that miss the same name. It stands at the earlier place.
fn merge_uses(error: &mut Diagnostic, mut other: Diagnostic) {
    const MOST_MARKED: usize = 3;
    if other.primary.span.start < error.primary.span.start {
        std::mem::swap(error, &mut other);
        error.secondary = std::mem::take(&mut other.secondary);
    }
    if error.secondary.len() < MOST_MARKED {
        error.secondary.push(Label { span: other.primary.span, text: "also used here".into() });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(start: u32) -> Span {
        Span { start, end: start + 1 }
    }

    #[test]
    fn one_place_gets_one_error_and_one_warning() {
        let mut diagnostics = Diagnostics::default();
        diagnostics.add(at(5), Diagnostic::warning(at(5), "doubtful"), None);
        assert!(!diagnostics.has_failed());
        diagnostics.add(at(5), Diagnostic::error(at(5), "wrong"), None);
        diagnostics.add(at(5), Diagnostic::error(at(5), "wrong in other words"), None);
        assert!(diagnostics.has_failed());
        assert_eq!(diagnostics.error_count(), 2);
        let messages: Vec<_> = diagnostics.in_order_of_place().into_iter().map(|one| one.message).collect();
        assert_eq!(messages, ["doubtful", "wrong"]);
    }

    #[test]
    fn a_missing_name_is_reported_at_its_first_use() {
        let mut diagnostics = Diagnostics::default();
        for start in [9, 2] {
            diagnostics.add(at(start), Diagnostic::error(at(start), "no `x`"), Some("x".into()));
        }
        let [error] = &diagnostics.in_order_of_place()[..] else { panic!("the two are one error") };
        assert_eq!((error.primary.span, error.secondary[0].span), (at(2), at(9)));
    }
}
