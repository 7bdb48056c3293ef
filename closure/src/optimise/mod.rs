//! The passes over the middle IR, in the order they run.

mod census;
mod extract;
mod flow;
mod frames;
mod globals;
mod liveness;
mod local;
mod parameters;
mod peel;
mod prune;
mod results;
mod simplify;
mod split;

use self::simplify::{Stage, simplify};
use crate::middle::{Body, Program};

pub type Pass = (&'static str, fn(&mut Program));

pub fn passes(optimise: bool) -> &'static [Pass] {
    if optimise { OPTIMISING } else { &[FRAMES, SPLIT] }
}

const FRAMES: Pass = ("slim recursive frames", frames::slim_recursive_frames);
const SPLIT: Pass = ("split huge functions", split::split_huge_functions);

const OPTIMISING: &[Pass] = &[
    ("simplify", |program| simplify(program, Stage::Early)),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("specialise closures", simplify::specialise_closures),
    ("trim parameters", parameters::trim_parameters),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("trim parameters", parameters::trim_parameters),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("promote global refs", globals::promote_global_refs),
    ("narrow representations", flow::narrow_representations),
    ("unpack results", results::unpack_results),
    ("use ranges", |program| each_body(program, local::use_ranges)),
    ("simplify", |program| simplify(program, Stage::Final)),
    ("peel base cases", peel::peel_base_cases),
    ("simplify", |program| simplify(program, Stage::Final)),
    ("sink", |program| each_body(program, local::sink)),
    ("choose layouts", flow::choose_layouts),
    ("make selects", |program| each_body(program, local::make_selects)),
    FRAMES,
    SPLIT,
];

fn each_body(program: &mut Program, change: fn(&mut Body)) {
    let bodies = program.functions.values_mut().map(|function| &mut function.body);
    bodies.filter(|body| !body.blocks.is_empty()).for_each(change);
}
