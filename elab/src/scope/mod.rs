//! Lookup (section 7.2), and the elaboration of the definitions that it reaches.
//!
//! Nothing is elaborated until it is asked for, and then in the environment of the definition, not that of
//! the use. `table` holds the scopes and what is known of each definition.

mod agenda;
mod builtin;
mod candidate;
mod classify;
mod declare;
mod definition;
mod entry;
mod extension;
mod forward;
mod group;
mod guidance;
mod hiding;
mod items;
mod known;
mod lookup;
mod open;
mod pass;
mod place;
mod readiness;
mod sealing;
mod trial;
mod view;

pub use agenda::Task;
pub use candidate::{Candidate, Candidates};
pub use classify::{bound_names, is_path};
pub use known::Known;
pub use lookup::Skip;
