extern crate std;

mod arguments;
mod precise;

use fastrand::Rng;

use self::arguments::{SPECIALS, Source};
use crate::estimate::{Estimate, SLACK};
use crate::wide::Wide;
use crate::{arctangent, exponential, logarithm, processor, trigonometric};

struct Function {
    name: &'static str,
    sources: &'static [Source],
    ours: fn([f64; 2]) -> f64,
    reference: fn([f64; 2]) -> f64,
    estimate: fn([f64; 2]) -> Option<Estimate>,
    precise: fn([f64; 2]) -> Wide,
}

macro_rules! function {
    ($module:ident::$name:ident($($parameter:ident),*), $reference:ident, $sources:ident) => {
        Function {
            name: stringify!($name),
            sources: arguments::$sources,
            ours: |[$($parameter,)* ..]| crate::$name($($parameter),*),
            reference: |[$($parameter,)* ..]| fpmath::$reference($($parameter),*),
            estimate: |[$($parameter,)* ..]| $module::$name($($parameter),*),
            precise: |[$($parameter,)* ..]| precise::$name($($parameter.into()),*),
        }
    };
}

const FUNCTIONS: [Function; 7] = [
    function!(trigonometric::sin(x), sin, ANGLES),
    function!(trigonometric::cos(x), cos, ANGLES),
    function!(trigonometric::tan(x), tan, ANGLES),
    function!(arctangent::atan2(y, x), atan2, POINTS),
    function!(exponential::exp(x), exp, EXPONENTS),
    function!(logarithm::log(x), ln, POSITIVES),
    function!(exponential::pow(x, y), pow, POWERS),
];

impl From<f64> for Wide {
    fn from(number: f64) -> Wide {
        Wide::new(number)
    }
}

#[test]
fn results_are_those_of_fpmath() {
    let specials =
        || SPECIALS.into_iter().flat_map(|x| [x, x.next_up(), x.next_down()]).flat_map(|x| [x, -x]);
    for Function { name, sources, ours, reference, .. } in FUNCTIONS {
        let special_pairs = specials().flat_map(|x| specials().map(move |y| [x, y]));
        for arguments in special_pairs.chain(draw(sources, 100_000)) {
            assert_eq!(ours(arguments).to_bits(), reference(arguments).to_bits(), "{name} {arguments:?}");
        }
    }
}

#[test]
fn estimates_are_within_their_bounds() {
    for Function { name, sources, estimate, precise, .. } in functions_with_estimates() {
        for arguments in draw(sources, 10_000) {
            let found = estimate(arguments).filter(|estimate| !estimate.low.is_nan());
            let Some(Estimate { high, low, margin }) = found else { continue };
            let error = precise(arguments).plus(Wide::new(-high)).plus(Wide::new(-low)).high;
            assert!(error.abs() <= margin.abs() - SLACK * high.abs(), "{name} {arguments:?}: {error:e}");
            // The logarithm allows for a larger low part in its own bound.
            assert!(name == "log" || low.abs() <= high.abs() / 342.0, "{name} {arguments:?}");
        }
    }
}

#[test]
fn estimates_settle_nearly_all_typical_arguments() {
    for Function { name, sources, estimate, .. } in functions_with_estimates() {
        let settled = draw(&sources[..1], 10_000).filter_map(estimate).filter_map(Estimate::round).count();
        assert!(settled > 9_700, "{name}: {settled}");
    }
}

#[cfg(target_arch = "x86_64")]
#[test]
fn the_processor_is_judged_as_the_standard_library_judges_it() {
    processor::examine();
    assert_eq!(processor::can_fuse(), std::is_x86_feature_detected!("fma"));
}

/// None, on a processor that cannot make estimates.
fn functions_with_estimates() -> impl Iterator<Item = Function> {
    processor::examine();
    FUNCTIONS.into_iter().filter(|_| processor::can_fuse())
}

/// So many from each source.
fn draw(sources: &[Source], count: usize) -> impl Iterator<Item = [f64; 2]> {
    sources.iter().flat_map(move |source| {
        let mut random = Rng::with_seed(1);
        (0..count).map(move |_| source(&mut random))
    })
}
