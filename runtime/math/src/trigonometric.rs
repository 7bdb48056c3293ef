//! Sine, cosine and tangent. The argument is a whole number of steps round the circle, `a`, and a
//! remainder `r` of at most half a step, 2^-6.3. Then
//!
//! `sin (a + r) = sin a + r cos a + sin a (cos r - 1) + cos a (sin r - r)`.

use crate::arithmetic::{fused_wide, nearest_whole, polynomial, two_to};
use crate::estimate::{Estimate, UNIT};
use crate::processor::fused;
use crate::series;
use crate::wide::Wide;

const STEPS: usize = 256;
const QUARTER_TURN: usize = STEPS / 4;
const STEP: Wide = Wide::PI.over((STEPS / 2) as f64);

/// The first two terms are summed exactly. The others are under 2^-12.6 of the result and bear nine
/// roundings: 0.75 units. Cutting the series short costs 0.12, and the reduction under 0.01.
const ERROR: f64 = UNIT;

/// The reduction is off by up to 2^-105 of the argument, so the result must not be far smaller than
/// that. This also turns away zero, and any huge argument that does not end in NaN.
const LEAST_RATIO: f64 = two_to(-36);

/// The whole circle, so that no quadrant needs a branch.
static SINES: [Wide; STEPS] = {
    let mut sines = [Wide::ZERO; STEPS];
    let mut index = 1;
    while index <= QUARTER_TURN {
        let sine = series::sin(STEP.scaled(index as f64));
        sines[index] = sine;
        sines[STEPS / 2 - index] = sine;
        sines[STEPS / 2 + index] = sine.scaled(-1.0);
        sines[STEPS - index] = sine.scaled(-1.0);
        index += 1;
    }
    sines
};

#[inline(always)]
pub fn sin(x: f64) -> Option<Estimate> {
    shifted_sine(x, 0)
}

#[inline(always)]
pub fn cos(x: f64) -> Option<Estimate> {
    shifted_sine(x, QUARTER_TURN)
}

/// Has the errors of both operands, and under half a unit from finding the remainder.
#[inline(always)]
pub fn tan(x: f64) -> Option<Estimate> {
    let (sine, cosine) = (sin(x)?, cos(x)?);
    let secant = 1.0 / (cosine.high + cosine.low);
    let high = (sine.high + sine.low) * secant;
    let remainder = fused(-high, cosine.high, sine.high) + fused(-high, cosine.low, sine.low);
    Some(Estimate::new(high, remainder * secant, 2.0 * ERROR + UNIT / 2.0))
}

/// The sine of `x` and `shift` more steps.
#[inline(always)]
fn shifted_sine(x: f64, shift: usize) -> Option<Estimate> {
    let (steps, index) = nearest_whole(x, 1.0 / STEP.high);
    let index = (index as usize).wrapping_add(shift);
    let (sine, cosine) = (SINES[index % STEPS], SINES[index.wrapping_add(QUARTER_TURN) % STEPS]);

    // The high part is exact, being a multiple of 2^-59 under 2^-6.
    let remainder = Wide { high: fused(steps, -STEP.high, x), low: steps * -STEP.low };
    let r = fused(steps, -STEP.low, remainder.high);
    let square = r * r;
    let even = polynomial(square, [-1.0 / 2.0, 1.0 / 24.0, -1.0 / 720.0]);
    let odd = polynomial(square, [-1.0 / 6.0, 1.0 / 120.0, -1.0 / 5040.0]);
    let curve = fused(sine.high, even, cosine.high * r * odd);

    let line = fused_wide(cosine.high, remainder.high, sine.high);
    let lows = line.low + fused(cosine.high, remainder.low, fused(cosine.low, r, sine.low));
    let estimate = Estimate::new(line.high, fused(square, curve, lows), ERROR);
    (line.high.abs() > x.abs() * LEAST_RATIO).then_some(estimate)
}
