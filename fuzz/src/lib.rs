//! Tries the compiler harder than its users will: with generated programs, mutants, half-typed
//! files and huge programs. Everything follows from a seed. No part of the compiler knows of it.

mod case;
mod generate;
mod grow;
mod mutate;
mod native;
mod outline;
mod shrink;
pub mod size;
mod trial;

pub use case::{Cases, Kind};
pub use shrink::shrink;
pub use trial::{Fault, Plan, Stage, Verdict, trial};
