//! Slow functions, good to about 100 bits, from which the tables are made.

use crate::arithmetic::two_to;
use crate::wide::Wide;

/// For `|x|` up to 1.
pub const fn exp(x: Wide) -> Wide {
    let (mut sum, mut term, mut degree) = (Wide::ZERO, Wide::ONE, 0.0);
    while matters(term, sum) {
        sum = sum.plus(term);
        degree += 1.0;
        term = term.times(x).over(degree);
    }
    sum
}

/// For `|x|` up to 2.
pub const fn sin(x: Wide) -> Wide {
    let square = x.times(x);
    let (mut sum, mut term, mut degree) = (Wide::ZERO, x, 1.0);
    while matters(term, sum) {
        sum = sum.plus(term);
        degree += 2.0;
        term = term.times(square).over(-degree * (degree - 1.0));
    }
    sum
}

/// Twice the inverse hyperbolic tangent of `(x - 1) / (x + 1)`, for `x` from 1/2 to 2.
pub const fn log(x: f64) -> Wide {
    let divisor = Wide::new(x).plus(Wide::ONE);
    let ratio =
        Wide::new(x - 1.0).over(divisor.high).times(Wide::ordered_sum(1.0, -divisor.low / divisor.high));
    let square = ratio.times(ratio);
    let (mut sum, mut power, mut degree) = (Wide::ZERO, ratio, 1.0);
    while matters(power, sum) {
        sum = sum.plus(power.over(degree));
        degree += 2.0;
        power = power.times(square);
    }
    sum.scaled(2.0)
}

/// Euler's series, which is quick even at 1. `1 + x * x` must be exact.
pub const fn atan(x: f64) -> Wide {
    let ratio = Wide::new(x * x).over(1.0 + x * x);
    let (mut sum, mut term, mut even) = (Wide::ZERO, Wide::new(x).over(1.0 + x * x), 0.0);
    while matters(term, sum) {
        sum = sum.plus(term);
        even += 2.0;
        term = term.times(ratio).scaled(even).over(even + 1.0);
    }
    sum
}

const fn matters(term: Wide, sum: Wide) -> bool {
    term.high.abs() > sum.high.abs() * two_to(-104)
}
