//! A *trace*: the places that a crash report names, innermost first. The runtime and the interpreter each
//! find the places in their own way, and share this to shorten and word them.
//!
//! A trace takes any number of places in constant room. A run that repeats is kept once, with its count. If
//! that is not enough, it keeps both ends, and leaves a *gap*.

#![no_std]

#[cfg(test)]
mod tests;
mod wording;

pub use wording::Place;

/// How many entries stay before the gap, and how many there may be in all.
const HEAD: usize = 17;
const CAPACITY: usize = HEAD + 2 * LONGEST_RUN + 1;
/// The most entries in a run that is seen to repeat.
const LONGEST_RUN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// The number is the caller's own, and is only compared.
    Place(u32),
    /// A handler of the program's took the exception here, and what follows raised it again.
    RaisedAgain,
    /// What follows is in another fiber.
    OtherFiber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Entry {
    Step(Step),
    /// The entries just before, which are all steps, come so many more times.
    Repeat {
        run: u8,
        times: u32,
    },
}

/// Plain data, of which the runtime copies `size_in_use` bytes to and from its heap.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Trace {
    /// An index that was out of bounds, and the length.
    pub bad_index: Option<(i64, i64)>,
    /// How many places have come in all.
    places: u64,
    length: usize,
    /// If the last entry is a repeat, how many steps of one more run have come since.
    phase: u8,
    has_gap: bool,
    entries: [Entry; CAPACITY],
}

impl Trace {
    pub const EMPTY: Trace = Trace {
        bad_index: None,
        places: 0,
        length: 0,
        phase: 0,
        has_gap: false,
        entries: [Entry::Step(Step::Place(0)); CAPACITY],
    };

    /// Nothing after so many bytes has a meaning.
    pub const fn size_in_use(&self) -> usize {
        core::mem::offset_of!(Trace, entries) + self.length * size_of::<Entry>()
    }

    pub fn push(&mut self, step: Step) {
        self.places += u64::from(matches!(step, Step::Place(_)));
        self.add(Entry::Step(step));
    }

    fn add(&mut self, entry: Entry) {
        if let [earlier @ .., Entry::Repeat { run, times }] = &mut self.entries[..self.length]
            && *times < u32::MAX
            && earlier[earlier.len() - usize::from(*run - self.phase)] == entry
        {
            self.phase += 1;
            if self.phase == *run {
                (self.phase, *times) = (0, *times + 1);
            }
        } else if self.phase > 0 {
            self.end_repeat();
            self.add(entry);
        } else {
            self.append(entry);
        }
    }

    /// Spells out the run that was begun.
    fn end_repeat(&mut self) {
        while let [earlier @ .., Entry::Repeat { run, .. }] = &self.entries[..self.length]
            && self.phase > 0
        {
            let (mut begun, count) =
                ([earlier[0]; LONGEST_RUN], usize::from(core::mem::take(&mut self.phase)));
            begun[..count].copy_from_slice(&earlier[earlier.len() - usize::from(*run)..][..count]);
            self.append(begun[0]);
            begun[1..count].iter().for_each(|&entry| self.add(entry));
        }
    }

    fn append(&mut self, entry: Entry) {
        if self.length == CAPACITY {
            self.widen_gap();
        }
        self.entries[self.length] = entry;
        self.length += 1;
        let known = &self.entries[if self.has_gap { HEAD } else { 0 }..self.length];
        if let Some((run, times)) =
            (1..=LONGEST_RUN.min(known.len() / 2)).find_map(|run| Some((run, repeats(known, run)?)))
        {
            self.length -= run * times;
            self.entries[self.length] = Entry::Repeat { run: run as u8, times: times as u32 };
            self.length += 1;
        }
    }

    /// Drops the first entry after the head. A repeat goes with any entry of its run.
    fn widen_gap(&mut self) {
        let is_hit = |(before, entry): (usize, &Entry)| matches!(*entry, Entry::Repeat { run, .. } if usize::from(run) >= before);
        let count = 1 + self.entries[HEAD..].iter().enumerate().position(is_hit).unwrap_or(0);
        self.entries.copy_within(HEAD + count.., HEAD);
        self.length -= count;
        self.has_gap = true;
    }
}

/// How many more times the entries end in one run of this length, if that is enough to be worth a line.
fn repeats(entries: &[Entry], run: usize) -> Option<usize> {
    let times = if run == 1 { 2 } else { 1 };
    let end = &entries[entries.len().checked_sub(run * (times + 1))?..];
    let is_repeat = |(first, later): (&Entry, &Entry)| first == later && matches!(first, Entry::Step(_));
    end.iter().zip(&end[run..]).all(is_repeat).then_some(times)
}
