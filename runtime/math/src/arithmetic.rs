//! The small steps that the estimates share.

use crate::processor::fused;
use crate::wide::Wide;

pub const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Floats near this are one apart, so adding it rounds to a whole number, held in the lowest bits.
pub const ROUNDER: f64 = 1.5 * two_to(52);

pub const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << FRACTION_BITS)
}

/// The whole number nearest to `x * scale`, and an integer with the same lowest 51 bits.
#[inline(always)]
pub fn nearest_whole(x: f64, scale: f64) -> (f64, u64) {
    let shifted = fused(x, scale, ROUNDER);
    (shifted - ROUNDER, shifted.to_bits())
}

/// `a * b + c` to twice the precision. `c` must be zero, or within a factor of two of the result.
#[inline(always)]
pub fn fused_wide(a: f64, b: f64, c: f64) -> Wide {
    let high = fused(a, b, c);
    Wide { high, low: fused(a, b, c - high) }
}

/// The coefficients start with the constant. Taking them in pairs halves the chain of dependent steps.
#[inline(always)]
pub fn polynomial<const LENGTH: usize>(x: f64, coefficients: [f64; LENGTH]) -> f64 {
    let mut pairs = coefficients.chunks(2).rev();
    let mut sum = pairs.next().map_or(0.0, |pair| linear(x, pair));
    for pair in pairs {
        sum = fused(sum, x * x, linear(x, pair));
    }
    sum
}

#[inline(always)]
fn linear(x: f64, coefficients: &[f64]) -> f64 {
    match *coefficients {
        [constant, slope] => fused(x, slope, constant),
        _ => coefficients[0],
    }
}
