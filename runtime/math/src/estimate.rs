//! Estimates, and the test of whether one settles the result.

use crate::arithmetic::two_to;

/// The unit in which relative errors are stated. It is at least 2^-10 of a float's last place.
pub const UNIT: f64 = two_to(-62);

/// What the test allows beyond the estimate's own error. Half is for `fpmath`, which promises to be
/// within a unit before its last rounding, and by its own analysis is within a sixth. Half is for
/// rounding `low ± margin`, and is enough while `low` is under 1/342 of `high`.
pub const SLACK: f64 = 3.0 * UNIT;

/// Both the true value and that which `fpmath` rounds are within `|margin|` of `high + low`, unless
/// `low` is NaN, which settles nothing.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub high: f64,
    pub low: f64,
    pub margin: f64,
}

impl Estimate {
    /// `error` is relative to `high`.
    #[inline(always)]
    pub fn new(high: f64, low: f64, error: f64) -> Estimate {
        Estimate { high, low, margin: high * (error + SLACK) }
    }

    /// The float to which everything within the margin rounds, if there is one.
    #[inline(always)]
    pub fn round(self) -> Option<f64> {
        let Estimate { high, low, margin } = self;
        // Either end would do as the result, but `high + low` is ready sooner.
        (high + (low + margin) == high + (low - margin)).then_some(high + low)
    }
}
