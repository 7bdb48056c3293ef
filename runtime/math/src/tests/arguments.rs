//! Seeded arguments. Functions of one argument ignore the second.

use core::f64::consts::{FRAC_PI_2, LN_2, PI};

use fastrand::Rng;

use crate::arithmetic::two_to;

pub type Source = fn(&mut Rng) -> [f64; 2];

pub const SPECIALS: [f64; 17] = [
    0.0,
    5e-324,
    f64::MIN_POSITIVE,
    1e-160,
    f64::EPSILON,
    0.5,
    1.0,
    FRAC_PI_2,
    2.0,
    3.0,
    640.0,
    709.8,
    1024.0,
    1e22,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

/// In each list, the first source is the typical one.
pub const ANGLES: &[Source] = &[
    |random| [within(random, 100.0), 0.0],
    |random| [scattered(random, 60), 0.0],
    |random| [near_multiple(random, FRAC_PI_2, 1 << 20), 0.0],
    |random| [near_multiple(random, PI / 256.0, 1 << 9), 0.0],
    |random| [near_multiple(random, PI / 256.0, 1 << 40), 0.0],
    any_bits,
];

pub const POINTS: &[Source] = &[
    |random| [within(random, 100.0), within(random, 100.0)],
    |random| [scattered(random, 60), scattered(random, 60)],
    |random| {
        let x = scattered(random, 4);
        [x * near_multiple(random, 1.0 / 128.0, 128), x]
    },
    any_bits,
];

pub const EXPONENTS: &[Source] = &[
    |random| [within(random, 100.0), 0.0],
    |random| [within(random, 750.0), 0.0],
    |random| [scattered(random, 60), 0.0],
    |random| [near_multiple(random, LN_2 / 256.0, 1 << 18), 0.0],
    any_bits,
];

pub const POSITIVES: &[Source] = &[
    |random| [within(random, 100.0).abs(), 0.0],
    |random| [1.0 + within(random, 0.05), 0.0],
    |random| [near(random, 1.0), 0.0],
    |random| [near_multiple(random, 1.0 / 512.0, 1 << 11).abs(), 0.0],
    any_bits,
];

pub const POWERS: &[Source] = &[
    |random| [within(random, 100.0).abs(), within(random, 10.0)],
    |random| [1.0 + within(random, 0.5), within(random, 1100.0)],
    |random| [near(random, 1.0), scattered(random, 40)],
    |random| [scattered(random, 1000), within(random, 1.0)],
    |random| [near_multiple(random, 1.0 / 512.0, 1 << 10), random.i32(-1030..1030).into()],
    // Many of these are exact, or exactly halfway between two floats.
    |random| [random.i32(-300..300).into(), f64::from(random.i32(-40..40)) / 2.0],
    any_bits,
];

fn any_bits(random: &mut Rng) -> [f64; 2] {
    [random.u64(..), random.u64(..)].map(f64::from_bits)
}

fn within(random: &mut Rng, limit: f64) -> f64 {
    random.i64(..) as f64 * two_to(-63) * limit
}

/// Of a magnitude from about `2^-exponent` to `2^exponent`.
fn scattered(random: &mut Rng, exponent: i32) -> f64 {
    within(random, 1.0) * two_to(random.i32(-exponent..exponent))
}

fn near(random: &mut Rng, target: f64) -> f64 {
    target + target * within(random, 1.0) * two_to(random.i32(-56..-8))
}

fn near_multiple(random: &mut Rng, step: f64, most_steps: i64) -> f64 {
    let multiple = random.i64(-most_steps..=most_steps) as f64 * step;
    near(random, multiple)
}
