//! The passes over the middle IR, in the order they run.

mod census;
mod local;
mod prune;
mod simplify;

use self::simplify::{Stage, simplify, specialise_closures};
use crate::middle::Program;

pub type Pass = (&'static str, fn(&mut Program));

pub fn passes(optimise: bool) -> &'static [Pass] {
    if optimise { OPTIMISING } else { &[] }
}

const OPTIMISING: &[Pass] = &[
    ("simplify", |program| simplify(program, Stage::Early)),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("specialise closures", specialise_closures),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("simplify", |program| simplify(program, Stage::Late)),
    ("simplify", |program| simplify(program, Stage::Final)),
];
