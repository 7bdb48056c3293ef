//! Keeping quiet about what a syntax error has caused.

use r1ml_frontend::Span;
use r1ml_frontend::ast::File;
use rustc_hash::FxHashSet;

use super::{Error, Reporter, SearchFailure};
use crate::table::Scope;

/// The text that the parser could not read.
#[derive(Default)]
pub struct Spoilage<'a> {
    /// In order.
    faults: Vec<Span>,
    /// The files that have any.
    files: Vec<Span>,
    /// The names in it, which may have been defined there.
    names: FxHashSet<&'a str>,
}

impl<'a> Spoilage<'a> {
    pub fn of(files: impl Iterator<Item = &'a File<'a>>) -> Spoilage<'a> {
        let mut spoilage = Spoilage::default();
        for file in files.filter(|file| !file.faults.is_empty()) {
            spoilage.faults.extend(file.faults);
            spoilage.files.push(file.span);
            spoilage.names.extend(file.doubtful_names.iter().map(|name| name.text));
        }
        spoilage.faults.sort_unstable();
        spoilage
    }

    pub fn is_empty(&self) -> bool {
        self.faults.is_empty()
    }

    /// Whether a field that a scope lacks may have been in its faulty text, or in a faulty base.
    pub fn may_have_lost(&self, scope: &Scope<'a>, name: &str) -> bool {
        scope.is_incomplete || scope.is_spoiled && self.names.contains(name)
    }

    fn touches(&self, span: Span) -> bool {
        let rest = &self.faults[self.faults.partition_point(|fault| fault.end < span.start)..];
        rest.iter().take(2).any(|fault| fault.contains(span) || span.contains(*fault))
    }
}

impl Reporter<'_, '_> {
    pub(super) fn follows_from_syntax(&self, span: Span, error: &Error) -> bool {
        let spoilage = self.spoilage;
        match error {
            _ if spoilage.is_empty() => false,
            _ if spoilage.touches(span) => true,
            Error::UnknownName { name, .. }
            | Error::UnknownConstructor { name, .. }
            | Error::UnboundTypeVariable { name }
            | Error::UnboundInAlternative { name, .. } => spoilage.names.contains(name.as_str()),
            Error::DefinedTwice { earlier, .. } => spoilage.touches(*earlier),
            Error::Search(search) if search.failure == SearchFailure::NoMatch => {
                self.table.scopes().any(|scope| scope.is_spoiled && scope.is_incomplete)
            }
            // Faulty text in a definition on the way may have hidden a parameter or an annotation.
            Error::EarlyRead { .. } | Error::Cyclic { .. } => {
                self.forcing.definitions().any(|id| spoilage.touches(self.table[id].span))
            }
            // These rest on types being known in full, and faulty text anywhere near may have hidden one.
            Error::Search(_)
            | Error::UnknownRecord
            | Error::UnknownUpdate
            | Error::CyclicSealedType { .. } => spoilage.files.iter().any(|file| file.contains(span)),
            _ => false,
        }
    }
}
