//! The passes over the middle IR, in the order they run.

mod census;
mod copies;
mod extract;
mod flow;
mod frames;
mod globals;
mod liveness;
mod local;
mod parameters;
mod peel;
mod prune;
mod ranges;
mod results;
mod simplify;
mod split;

use self::flow::{Flow, Zones};
use self::simplify::{Stage, simplify};
use crate::middle::{Body, Globals, Program};

pub type Pass = (&'static str, fn(&mut Program));

pub fn passes(optimise: bool) -> &'static [Pass] {
    if optimise { OPTIMISING } else { &[KEEP, FRAMES, SPLIT] }
}

const KEEP: Pass = ("keep failing frames", flow::keep_failing_frames);
const FRAMES: Pass = ("slim recursive frames", frames::slim_recursive_frames);
const SPLIT: Pass = ("split huge functions", split::split_huge_functions);

const OPTIMISING: &[Pass] = &[
    ("simplify", |program| simplify(program, Stage::Early)),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("specialise closures", simplify::specialise_closures),
    ("trim parameters", parameters::trim_parameters),
    ("simplify", |program| simplify(program, Stage::Early)),
    ("trim parameters", parameters::trim_parameters),
    ("fold ranges", ranges::fold_ranges),
    ("simplify", |program| simplify(program, Stage::Early)),
    // From here on, code may read what a closure holds, so no function's parameters may change. And a call
    // that never runs may be ill-typed, so one tuple tells nothing of the size of those that it meets.
    ("call known closures", flow::call_known_closures),
    ("fold ranges", ranges::fold_ranges),
    ("simplify", |program| simplify(program, Stage::Late)),
    ("promote global refs", globals::promote_global_refs),
    ("copy polymorphic functions", copies::copy_polymorphic_functions),
    ("flatten tuples", flow::flatten_tuples),
    ("narrow representations", flow::narrow_representations),
    ("unpack results", results::unpack_results),
    ("use ranges", ranges::use_ranges),
    ("accumulate sums", |program| {
        program.functions.iter_mut().for_each(|(id, function)| local::accumulate_sums(id, &mut function.body))
    }),
    ("simplify", |program| simplify(program, Stage::Final)),
    ("peel base cases", peel::peel_base_cases),
    ("peel loops", |program| each_body_with_zones(program, local::peel_loops)),
    ("share loads", |program| {
        each_body_with_zones(program, |body, _, zones| local::share_loads(body, zones))
    }),
    ("simplify", |program| simplify(program, Stage::Final)),
    ("unbox options", flow::unbox_options),
    ("make selects", |program| each_body(program, local::make_selects)),
    ("sink", |program| each_body(program, local::sink)),
    // From here on, fields may be assigned.
    ("choose layouts", flow::choose_layouts),
    ("invert loops", |program| each_body(program, local::invert_loops)),
    ("merge copies", copies::merge_copies),
    // From here on, no call may be made a tail call.
    KEEP,
    FRAMES,
    SPLIT,
];

fn each_body(program: &mut Program, change: fn(&mut Body)) {
    let bodies = program.functions.values_mut().map(|function| &mut function.body);
    bodies.filter(|body| !body.blocks.is_empty()).for_each(change);
}

fn each_body_with_zones(program: &mut Program, change: fn(&mut Body, &Globals, &Zones)) {
    let mut flow = Flow::of(program);
    for function in flow.census.functions.clone() {
        let body = &mut program.functions[function].body;
        let zones = Zones::of(&mut flow, function, body);
        change(body, &program.globals, &zones);
    }
}
