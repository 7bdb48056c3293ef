//! Logarithms. The argument is `2^exponent * mantissa`, and a table has a rough inverse of the mantissa,
//! such that `r = mantissa * inverse - 1` is under 2^-7.4. Then
//!
//! `log x = exponent * ln 2 - log inverse + log (1 + r)`.

use crate::arithmetic::{FRACTION_BITS, ROUNDER, fused_wide, polynomial, two_to};
use crate::estimate::{Estimate, SLACK};
use crate::processor::fused;
use crate::series;
use crate::wide::Wide;

const CELLS: usize = 128;
/// How many floats a cell holds.
const CELL_WIDTH: u64 = (1 << FRACTION_BITS) / CELLS as u64;

const LN_2: Wide = Wide::LN_2.coarsened();

/// In proportion to `r * r`, half of which bears four roundings here and one in the test, while cutting
/// the series short costs half of one. So the margin is narrow except near 1.
const CURVE_ERROR: f64 = 3.0 * two_to(-53);

/// In proportion to the result: the rounding of the low parts of `ln 2` and of the table.
const TABLE_ERROR: f64 = two_to(-80);

/// The first cell has 1 inside it, so that nothing cancels there.
static TABLE: [Cell; CELLS] = {
    let mut table = [Cell { inverse: 0.0, logarithm: Wide::ZERO }; CELLS];
    let mut index = 0;
    while index < CELLS {
        let (middle, rounder) = (1.0 + index as f64 / CELLS as f64, ROUNDER * two_to(-8));
        let inverse = 1.0 / middle + rounder - rounder;
        table[index] = Cell { inverse, logarithm: series::log(inverse).scaled(-1.0).coarsened() };
        index += 1;
    }
    table
};

#[derive(Clone, Copy)]
struct Cell {
    /// A multiple of 2^-8, which makes `r` exact.
    inverse: f64,
    /// Of `1 / inverse`.
    logarithm: Wide,
}

#[inline(always)]
pub fn log(x: f64) -> Option<Estimate> {
    let (base, r) = reduce(x)?;
    let square = r * r;
    let curve =
        polynomial(r, [-1.0 / 2.0, 1.0 / 3.0, -1.0 / 4.0, 1.0 / 5.0, -1.0 / 6.0, 1.0 / 7.0, -1.0 / 8.0]);
    let Wide { high, low } = Wide::ordered_sum(base.high, r);
    let margin = fused(square, CURVE_ERROR, high.abs() * (TABLE_ERROR + SLACK));
    Some(Estimate { high, low: fused(square, curve, low + base.low), margin })
}

/// Off by less than 2^-73: the terms up to the square are summed exactly, and the rest is under 2^-23.8
/// and bears six roundings.
#[inline(always)]
pub fn wide_log(x: f64) -> Option<Wide> {
    let (base, r) = reduce(x)?;
    let parabola = fused_wide(-0.5 * r, r, r);
    let curve =
        polynomial(r, [1.0 / 3.0, -1.0 / 4.0, 1.0 / 5.0, -1.0 / 6.0, 1.0 / 7.0, -1.0 / 8.0, 1.0 / 9.0]);
    let Wide { high, low } = Wide::ordered_sum(base.high, parabola.high);
    Some(Wide { high, low: fused(r * r * r, curve, low + (parabola.low + base.low)) })
}

/// The sum of the first two terms, which is zero or larger than `r`; and `r`. Only for a positive,
/// normal `x`.
#[inline(always)]
fn reduce(x: f64) -> Option<(Wide, f64)> {
    let bits = x.to_bits();
    if !(1..0x7ff).contains(&(bits >> FRACTION_BITS)) {
        return None;
    }
    let from_first_cell = bits.wrapping_sub(1.0_f64.to_bits() - CELL_WIDTH / 2);
    let exponent = from_first_cell as i64 >> FRACTION_BITS;
    let mantissa = f64::from_bits(bits.wrapping_sub((exponent << FRACTION_BITS) as u64));
    let Cell { inverse, logarithm } = TABLE[(from_first_cell / CELL_WIDTH) as usize % CELLS];
    let high = fused(exponent as f64, LN_2.high, logarithm.high);
    let low = fused(exponent as f64, LN_2.low, logarithm.low);
    Some((Wide { high, low }, fused(mantissa, inverse, -1.0)))
}
