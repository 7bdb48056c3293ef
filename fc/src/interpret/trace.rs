//! The places that a crash report names.
//!
//! Each frame is named by the instruction that it has reached. A frame of the library is not named, unless
//! the program's own code made a tail call of it: then that call is.

use std::num::NonZeroU32;
use std::rc::Rc;

use r1ml_trace::{Step, Trace};
use rustc_hash::FxHashMap;

use crate::{Locate, Site};

/// A site in the program's own code, and the function that it is in. It counts `Places::all` from 1.
pub type Place = Option<NonZeroU32>;

#[derive(Default)]
pub struct Places {
    /// By address.
    pub of_instructions: Vec<Place>,
    all: Vec<(Site, Option<Rc<str>>)>,
    known: FxHashMap<(Site, Option<Rc<str>>), Place>,
}

/// What is known of an exception that has been raised.
#[derive(Clone, Copy)]
pub struct Journey {
    pub trace: Trace,
    /// Whether the last handler on its way was the program's own.
    pub was_caught: bool,
}

impl Places {
    /// `function` is `None` at the top level.
    pub fn add(&mut self, site: Site, function: Option<Rc<str>>) -> Place {
        *self.known.entry((site, function)).or_insert_with_key(|key| {
            self.all.push(key.clone());
            NonZeroU32::new(self.all.len() as u32)
        })
    }

    pub fn describe(&self, trace: Trace, source: &dyn Locate) -> String {
        let place = |number: u32| {
            let (site, function) = &self.all[number as usize - 1];
            let crate::Location { file, line, column, .. } = source.locate(*site);
            r1ml_trace::Place { function: function.as_deref().unwrap_or_default(), file, line, column }
        };
        let mut text = String::new();
        trace.write(&mut text, &place).expect("a string takes any text");
        text
    }
}

pub fn extend(trace: &mut Trace, places: impl IntoIterator<Item = Place>) {
    places.into_iter().flatten().for_each(|place| trace.push(Step::Place(place.get())));
}
