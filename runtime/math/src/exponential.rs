//! Exponentials and powers. The exponent is a whole number `k` of steps of `ln 2 / 128`, and a remainder
//! `r` of at most half a step, 2^-8.5. Then `exp x = 2^(k / 128) exp r`.

use crate::arithmetic::{FRACTION_BITS, nearest_whole, polynomial};
use crate::estimate::{Estimate, UNIT};
use crate::logarithm::wide_log;
use crate::processor::fused;
use crate::series;
use crate::wide::Wide;

const STEPS: usize = 128;
const STEP: Wide = Wide::LN_2.over(STEPS as f64);

/// Rounding `r` costs a unit, rounding the low part 1.43, and all else under 0.04.
const EXP_ERROR: f64 = 2.5 * UNIT;

/// `r` is rounded once more, and `y` magnifies the error of the logarithm to half a unit.
const POW_ERROR: f64 = EXP_ERROR + 1.75 * UNIT;

/// Keeps even the low part of the result clear of underflow.
const LARGEST_EXPONENT: f64 = 640.0;
const LARGEST_Y: f64 = 1024.0;

/// The powers of two from 1 up to 2.
static POWERS: [Power; STEPS] = {
    let mut powers = [Power { high: 0.0, relative_low: 0.0 }; STEPS];
    let mut index = 0;
    while index < STEPS {
        let Wide { high, low } = series::exp(STEP.scaled(index as f64));
        powers[index] = Power { high, relative_low: low / high };
        index += 1;
    }
    powers
};

/// Stands for `high * (1 + relative_low)`, so that only `high` needs scaling.
#[derive(Clone, Copy)]
struct Power {
    high: f64,
    relative_low: f64,
}

#[inline(always)]
pub fn exp(x: f64) -> Option<Estimate> {
    // Adding a negative zero changes nothing, so it compiles to nothing.
    wide_exp(Wide { high: x, low: -0.0 }, EXP_ERROR)
}

#[inline(always)]
pub fn pow(x: f64, y: f64) -> Option<Estimate> {
    if x > 0.0 {
        return positive_pow(x, y);
    }
    let (whole, bits) = nearest_whole(y, 1.0);
    let sign = f64::from_bits(1.0_f64.to_bits() | bits << 63);
    let Estimate { high, low, margin } = positive_pow(-x, y)?;
    (whole == y).then_some(Estimate { high: sign * high, low: sign * low, margin })
}

#[inline(always)]
fn positive_pow(x: f64, y: f64) -> Option<Estimate> {
    let logarithm = wide_log(x)?;
    let high = y * logarithm.high;
    let low = fused(y, logarithm.low, fused(y, logarithm.high, -high));
    if y.abs() <= LARGEST_Y { wide_exp(Wide { high, low }, POW_ERROR) } else { None }
}

/// `x.low` must be under 2^-13.5, so as to widen the range of `r` but little.
#[inline(always)]
fn wide_exp(x: Wide, error: f64) -> Option<Estimate> {
    let (steps, index) = nearest_whole(x.high, 1.0 / STEP.high);
    let power = POWERS[index as usize % STEPS];
    let doublings = index / STEPS as u64;
    let high = f64::from_bits(power.high.to_bits().wrapping_add(doublings << FRACTION_BITS));
    let power_low = high * power.relative_low;

    // The inner step is exact, giving a multiple of 2^-61 under 2^-8.
    let r = fused(steps, -STEP.low, fused(steps, -STEP.high, x.high)) + x.low;
    let curve = polynomial(r, [1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0]);
    let rest = fused(high * (r * r), curve, fused(power_low, r, power_low));
    (x.high.abs() < LARGEST_EXPONENT).then_some(Estimate::new(high, fused(high, r, rest), error))
}
