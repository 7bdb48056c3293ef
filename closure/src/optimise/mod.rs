//! The passes over the middle IR.

use crate::middle::Program;

pub type Pass = (&'static str, fn(&mut Program));

pub fn passes(_optimise: bool) -> &'static [Pass] {
    &[]
}
