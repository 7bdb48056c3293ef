//! The definitions that are being elaborated, each for the one before it, and the trials among them.
//!
//! Most lookups need what they force, so to meet unfinished work is to find a recursion or a cycle in the
//! program. A *trial* forces something only to see whether it matters, as a search forces the annotation of
//! each candidate. If a trial meets work that was unfinished when it began, the cycle is of the elaborator's
//! own making. The trial is then *cut*: it is not to be made while that work is in progress.
//!
//! A cycle of the program's own may be harmless if it is entered at an unannotated value, whose recursive uses
//! need no type from it. If lookup has entered elsewhere, that value becomes a *start*, to be elaborated first.
//!
//! What has been done by then cannot be undone, so elaboration begins again with what it has learned. The
//! outcome comes from a *round* that learns nothing, in which no trial has touched anything unfinished. So it
//! does not depend on which definition of a cycle is written first. There is only so much to learn, and most
//! programs take one round.

use std::collections::BTreeSet;

use r1ml_frontend::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::DefinitionId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(u32);

/// Why a trial is made. Of the trials on one cycle, only those with the last purpose here are cut.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    /// To list the fields that `extends` brings in.
    Extension,
    /// To see whether a name in a type means a type.
    Naming,
    /// To see whether a candidate fits a goal.
    Search,
}

/// Not to try `subject` while `during` is in progress. They are known by their places, which outlast a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cut {
    subject: Span,
    /// `None` for the whole program.
    during: Option<Span>,
}

/// What the rounds so far have found.
#[derive(Default)]
pub struct Lessons {
    cuts: FxHashMap<Span, FxHashSet<Option<Span>>>,
    starts: BTreeSet<Span>,
}

pub struct Forcing {
    frames: Vec<Frame>,
    trials: Vec<Trial>,
    clock: Time,
    lessons: Lessons,
    has_learned: bool,
}

struct Frame {
    definition: DefinitionId,
    span: Span,
    since: Time,
}

struct Trial {
    subject: Span,
    purpose: Purpose,
    since: Time,
    /// How many frames there were when it began.
    depth: usize,
}

impl Forcing {
    pub fn new(lessons: Lessons) -> Forcing {
        Forcing {
            frames: Vec::new(),
            trials: Vec::new(),
            clock: Time::default(),
            lessons,
            has_learned: false,
        }
    }

    /// The lessons for another round, if this one is not to be trusted.
    pub fn take_lessons(&mut self) -> Option<Lessons> {
        self.has_learned.then(|| std::mem::take(&mut self.lessons))
    }

    /// A time later than all so far.
    pub fn tick(&mut self) -> Time {
        self.clock.0 += 1;
        self.clock
    }

    pub fn enter(&mut self, definition: DefinitionId, span: Span) -> Time {
        let since = self.tick();
        self.frames.push(Frame { definition, span, since });
        since
    }

    pub fn leave(&mut self) {
        self.frames.pop();
    }

    /// Outermost first.
    pub fn definitions(&self) -> impl DoubleEndedIterator<Item = DefinitionId> + ExactSizeIterator {
        self.frames.iter().map(|frame| frame.definition)
    }

    pub fn innermost(&self) -> Option<DefinitionId> {
        self.definitions().next_back()
    }

    /// Says whether the trial may be made. If so, `end_trial` must follow.
    pub fn begin_trial(&mut self, subject: Span, purpose: Purpose) -> bool {
        if let Some(since) = self.cut_since(subject) {
            self.cut(&self.cuts_for(since, purpose));
            return false;
        }
        let since = self.tick();
        self.trials.push(Trial { subject, purpose, since, depth: self.frames.len() });
        true
    }

    pub fn end_trial(&mut self) {
        self.trials.pop();
    }

    pub fn is_ever_cut(&self, subject: Span) -> bool {
        self.lessons.cuts.contains_key(&subject)
    }

    /// Notes that work which began at `since`, and is unfinished, is needed. Says whether a trial is to blame.
    pub fn meet(&mut self, since: Time) -> bool {
        let cuts = self.cuts_for(since, Purpose::Extension);
        self.cut(&cuts);
        !cuts.is_empty()
    }

    /// Notes that a finished definition is needed. In a round that is not to be trusted, it may have finished
    /// only because a cycle was ignored. This lets one round cut all the trials that lead to it.
    pub fn meet_finished(&mut self, definition: Span) {
        if self.has_learned
            && !self.trials.is_empty()
            && let Some(since) = self.cut_since(definition)
        {
            self.cut(&self.cuts_for(since, Purpose::Naming));
        }
    }

    /// What is to be cut, of the trials with at least this purpose, if work from `since` is needed now.
    pub fn cuts_for(&self, since: Time, least: Purpose) -> Vec<Cut> {
        let on_cycle = &self.trials[self.trials.partition_point(|trial| trial.since < since)..];
        let purpose = on_cycle.iter().map(|trial| trial.purpose).fold(least, Purpose::max);
        // The first trial is cut for as long as that work lasts, and each later one for as long as its maker.
        let mut lasting = self.frames.partition_point(|frame| frame.since < since);
        let mut cuts = Vec::new();
        for trial in on_cycle.iter().filter(|trial| trial.purpose == purpose) {
            let during = trial.depth.checked_sub(1).map(|maker| self.frames[maker.min(lasting)].span);
            cuts.push(Cut { subject: trial.subject, during });
            lasting = usize::MAX;
        }
        // What the last trial has forced needs the same.
        if let (Some(trial), Some(&Cut { during: during @ Some(_), .. })) = (on_cycle.last(), cuts.last())
            && trial.purpose == purpose
            && purpose != Purpose::Extension
        {
            cuts.extend(self.frames[trial.depth..].iter().map(|frame| Cut { subject: frame.span, during }));
        }
        cuts
    }

    pub fn cut(&mut self, cuts: &[Cut]) {
        for cut in cuts {
            self.has_learned |= self.lessons.cuts.entry(cut.subject).or_default().insert(cut.during);
        }
    }

    pub fn add_start(&mut self, definition: Span) {
        self.has_learned |= self.lessons.starts.insert(definition);
    }

    pub fn starts(&self) -> &BTreeSet<Span> {
        &self.lessons.starts
    }

    /// When the work began that `subject` may not be tried during, if that is in progress.
    fn cut_since(&self, subject: Span) -> Option<Time> {
        let during = self.lessons.cuts.get(&subject)?;
        let frame = self.frames.iter().find(|frame| during.contains(&Some(frame.span)));
        frame.map(|frame| frame.since).or(during.contains(&None).then_some(Time(self.clock.0 + 1)))
    }
}

#[cfg(test)]
mod tests {
    use cranelift_entity::EntityRef;

    use super::*;

    fn at(start: u32) -> Span {
        Span { start, end: start + 1 }
    }

    fn enter(forcing: &mut Forcing, place: u32) -> Time {
        forcing.enter(DefinitionId::new(place as usize), at(place))
    }

    fn next_round(mut forcing: Forcing) -> Forcing {
        Forcing::new(forcing.take_lessons().expect("a trial is cut"))
    }

    fn may_try(forcing: &mut Forcing, subject: u32) -> bool {
        forcing.begin_trial(at(subject), Purpose::Search).then(|| forcing.end_trial()).is_some()
    }

    #[test]
    fn a_recursion_inside_a_trial_cuts_nothing() {
        let mut forcing = Forcing::new(Lessons::default());
        enter(&mut forcing, 1);
        assert!(forcing.begin_trial(at(9), Purpose::Search));
        let inner = enter(&mut forcing, 2);
        forcing.meet(inner);
        assert!(forcing.take_lessons().is_none());
    }

    #[test]
    fn a_trial_is_cut_only_while_what_it_needs_is_in_progress() {
        let mut forcing = Forcing::new(Lessons::default());
        enter(&mut forcing, 1);
        let needed = enter(&mut forcing, 2);
        enter(&mut forcing, 3);
        assert!(forcing.begin_trial(at(9), Purpose::Search));
        forcing.meet(needed);

        let mut forcing = next_round(forcing);
        enter(&mut forcing, 1);
        assert!(may_try(&mut forcing, 9));
        enter(&mut forcing, 2);
        assert!(!may_try(&mut forcing, 9));
        assert!(may_try(&mut forcing, 8));
        assert!(forcing.take_lessons().is_none());
    }

    #[test]
    fn all_the_searches_on_a_cycle_are_cut_and_nothing_else() {
        let mut forcing = Forcing::new(Lessons::default());
        let first = enter(&mut forcing, 1);
        assert!(forcing.begin_trial(at(7), Purpose::Search));
        assert!(forcing.begin_trial(at(8), Purpose::Extension));
        enter(&mut forcing, 2);
        assert!(forcing.begin_trial(at(9), Purpose::Search));
        forcing.meet(first);

        let mut forcing = next_round(forcing);
        assert!(!forcing.is_ever_cut(at(8)));
        enter(&mut forcing, 2);
        assert_eq!([7, 9].map(|subject| may_try(&mut forcing, subject)), [true, false]);
        forcing.leave();
        enter(&mut forcing, 1);
        assert_eq!([7, 9].map(|subject| may_try(&mut forcing, subject)), [false, true]);
    }
}
