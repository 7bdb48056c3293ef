//! Tries the compiler harder than its users will: with generated programs, mutants, half-typed
//! files and huge programs. Everything follows from a seed. No part of the compiler knows of it.

mod bundle;
mod case;
mod corpus;
mod generate;
mod grow;
mod mutate;
mod native;
mod order;
mod outline;
mod read_back;
mod report;
mod shrink;
pub mod size;
mod trial;
mod twins;

pub use case::{Cases, Kind};
pub use shrink::shrink;
pub use trial::{Fault, Plan, Stage, Verdict, trial};
