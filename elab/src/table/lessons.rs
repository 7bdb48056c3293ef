//! What one round of elaboration passes on to the next.
//!
//! Lookup cannot tell ahead what a definition needs, and what it has done cannot be undone. So where it finds
//! that it has taken things in an order that matters, elaboration begins again, knowing better. Each round
//! but the last adds a lesson, there are only so many, and most programs take one round. Definitions are
//! known by their places, which outlast a round.

use std::collections::BTreeMap;

use r1ml_frontend::Span;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Lessons {
    /// Each definition that has a goal with holes, with an instance that fits it and so must be elaborated first.
    wanted: FxHashSet<(Span, Span)>,
    cuts: FxHashMap<Span, FxHashSet<Option<Span>>>,
    /// The definitions at which cycles are to be entered, each with its number in the order of learning.
    starts: BTreeMap<Span, usize>,
    /// Those that become starts if this round ends with an error.
    suspects: Vec<Span>,
    /// The `extends` whose literals are then to be taken whole, if there is no new start to try.
    suspected_bases: Vec<Span>,
    /// This round has learned that a search or a trial went wrong in it.
    is_spoiled: bool,
}

/// Not to try `subject` while `during` is in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut {
    pub subject: Span,
    /// `None` for the whole program.
    pub during: Option<Span>,
}

impl Lessons {
    pub fn want(&mut self, searcher: Span, instance: Span) {
        self.is_spoiled |= self.wanted.insert((searcher, instance));
    }

    pub fn is_wanted(&self, searcher: Span, instance: Span) -> bool {
        self.wanted.contains(&(searcher, instance))
    }

    pub fn cut(&mut self, cuts: &[Cut]) {
        for cut in cuts {
            self.is_spoiled |= self.cuts.entry(cut.subject).or_default().insert(cut.during);
        }
    }

    /// The definitions during which `subject` is not to be tried, if there are any.
    pub fn cuts_of(&self, subject: Span) -> Option<&FxHashSet<Option<Span>>> {
        self.cuts.get(&subject)
    }

    /// A cycle has been entered at some other definition, and might have fared better from this one.
    pub fn suspect(&mut self, definition: Span) {
        self.suspects.push(definition);
    }

    /// A cycle goes through a literal with this `extends`, which taken whole would have one hole for a type.
    pub fn suspect_base(&mut self, base: Span) {
        self.suspected_bases.push(base);
    }

    /// Starts that were learned later have higher numbers, and go first.
    pub fn start_number(&self, definition: Span) -> Option<usize> {
        self.starts.get(&definition).copied()
    }

    pub fn has_starts(&self) -> bool {
        !self.starts.is_empty()
    }

    pub fn has_start_within(&self, span: Span) -> bool {
        let mut later = self.starts.range(Span { end: span.start, ..span }..);
        later.next().is_some_and(|(&start, _)| span.contains(start))
    }

    /// Whether the outcome of this round is of no use.
    pub fn is_spoiled(&self) -> bool {
        self.is_spoiled
    }

    /// What the next round is to know, if there must be one.
    pub fn for_next_round(mut self, has_failed: bool) -> Option<Lessons> {
        let (suspects, bases) =
            (std::mem::take(&mut self.suspects), std::mem::take(&mut self.suspected_bases));
        if std::mem::take(&mut self.is_spoiled) {
            return Some(self);
        }
        if !has_failed {
            return None;
        }
        let known = self.starts.len();
        for suspect in suspects {
            let number = self.starts.len();
            self.starts.entry(suspect).or_insert(number);
        }
        if self.starts.len() > known {
            return Some(self);
        }
        self.cut(&bases.into_iter().map(|subject| Cut { subject, during: None }).collect::<Vec<_>>());
        std::mem::take(&mut self.is_spoiled).then_some(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLACE: Span = Span { start: 1, end: 2 };

    #[test]
    fn a_lesson_costs_one_round() {
        let mut lessons = Lessons::default();
        lessons.want(PLACE, PLACE);
        let mut lessons = lessons.for_next_round(false).expect("it is new");
        lessons.want(PLACE, PLACE);
        assert!(!lessons.is_spoiled() && lessons.for_next_round(true).is_none());
    }

    #[test]
    fn a_suspect_matters_only_if_there_is_an_error() {
        let suspecting = |mut lessons: Lessons| {
            lessons.suspect(PLACE);
            lessons
        };
        assert!(suspecting(Lessons::default()).for_next_round(false).is_none());
        let lessons = suspecting(Lessons::default()).for_next_round(true).expect("it is new");
        assert!(lessons.has_start_within(Span { start: 0, end: 9 }));
        assert!(suspecting(lessons).for_next_round(true).is_none());
    }
}
