//! The definitions that are being elaborated, each for the one before it, and the trials among them.
//!
//! Most lookups need what they force, so to meet unfinished work is to find a recursion or a cycle in the
//! program. A *trial* forces something that the program might do without, as a search forces the annotation of
//! a candidate. If a trial meets work that was unfinished when it began, the cycle is of the elaborator's own
//! making. The trial is then *cut*: in later rounds it is not made while that work is in progress.
//!
//! So in the round that counts, no trial has touched anything unfinished.

use r1ml_frontend::Span;

use super::{Cut, DefinitionId, Lessons};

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

pub struct Forcing {
    frames: Vec<Frame>,
    trials: Vec<Trial>,
    clock: Time,
    pub lessons: Lessons,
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
        Forcing { frames: Vec::new(), trials: Vec::new(), clock: Time::default(), lessons }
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
            self.lessons.cut(&self.cuts_for(since, purpose));
            return false;
        }
        let since = self.tick();
        self.trials.push(Trial { subject, purpose, since, depth: self.frames.len() });
        true
    }

    pub fn end_trial(&mut self) {
        self.trials.pop();
    }

    /// Notes that work which began at `since`, and is unfinished, is needed.
    pub fn meet(&mut self, since: Time) {
        self.lessons.cut(&self.cuts_for(since, Purpose::Extension));
    }

    /// As `meet`, for a search that wants a candidate which is itself unfinished.
    pub fn meet_in_search(&mut self, since: Time) {
        self.lessons.cut(&self.cuts_for(since, Purpose::Search));
    }

    /// Notes that a finished definition is needed. In a round that is spoiled, it may have finished
    /// only because a cycle was ignored. This lets one round cut all the trials that lead to it.
    pub fn meet_finished(&mut self, definition: Span) {
        if self.lessons.is_spoiled()
            && !self.trials.is_empty()
            && let Some(since) = self.cut_since(definition)
        {
            self.lessons.cut(&self.cuts_for(since, Purpose::Naming));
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

    /// When the work began that `subject` may not be tried during, if that is in progress.
    fn cut_since(&self, subject: Span) -> Option<Time> {
        let during = self.lessons.cuts_of(subject)?;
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

    fn next_round(forcing: Forcing) -> Forcing {
        Forcing::new(forcing.lessons.for_next_round(false).expect("a trial is cut"))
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
        assert!(!forcing.lessons.is_spoiled());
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
        assert!(!forcing.lessons.is_spoiled());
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
        assert!(forcing.lessons.cuts_of(at(8)).is_none());
        enter(&mut forcing, 2);
        assert_eq!([7, 9].map(|subject| may_try(&mut forcing, subject)), [true, false]);
        forcing.leave();
        enter(&mut forcing, 1);
        assert_eq!([7, 9].map(|subject| may_try(&mut forcing, subject)), [false, true]);
    }
}
