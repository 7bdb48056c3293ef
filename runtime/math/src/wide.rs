//! Numbers of about 104 bits, for computing tables at compile time. The exact sum and product are from
//! Dekker, "A floating-point technique for extending the available precision".

use core::f64::consts;

use crate::arithmetic::{ROUNDER, two_to};

/// Stands for `high + low`.
#[derive(Clone, Copy)]
pub struct Wide {
    pub high: f64,
    pub low: f64,
}

impl Wide {
    pub const ZERO: Wide = Wide::new(0.0);
    pub const ONE: Wide = Wide::new(1.0);
    pub const PI: Wide = Wide { high: consts::PI, low: 1.2246467991473532e-16 };
    pub const LN_2: Wide = Wide { high: consts::LN_2, low: 2.3190468138462996e-17 };

    pub const fn new(high: f64) -> Wide {
        Wide { high, low: 0.0 }
    }

    /// Exact, if `larger` is zero or indeed the larger in magnitude.
    #[inline(always)]
    pub const fn ordered_sum(larger: f64, smaller: f64) -> Wide {
        let high = larger + smaller;
        Wide { high, low: (larger - high) + smaller }
    }

    pub const fn plus(self, other: Wide) -> Wide {
        let leading = sum(self.high, other.high);
        sum(leading.high, leading.low + (self.low + other.low))
    }

    pub const fn times(self, other: Wide) -> Wide {
        let leading = product(self.high, other.high);
        Wide::ordered_sum(leading.high, leading.low + (self.high * other.low + self.low * other.high))
    }

    pub const fn scaled(self, factor: f64) -> Wide {
        self.times(Wide::new(factor))
    }

    pub const fn over(self, divisor: f64) -> Wide {
        let quotient = self.high / divisor;
        let taken = product(quotient, divisor);
        Wide::ordered_sum(quotient, (self.high - taken.high - taken.low + self.low) / divisor)
    }

    /// Makes `high` a multiple of 2^-42, so that sums of such parts are exact up to 2^11.
    pub const fn coarsened(self) -> Wide {
        let rounder = ROUNDER * two_to(-42);
        let high = self.high + rounder - rounder;
        Wide { high, low: self.high - high + self.low }
    }
}

const fn sum(a: f64, b: f64) -> Wide {
    if a.abs() < b.abs() { Wide::ordered_sum(b, a) } else { Wide::ordered_sum(a, b) }
}

const fn product(a: f64, b: f64) -> Wide {
    let high = a * b;
    let (a, b) = (halves(a), halves(b));
    Wide { high, low: a.high * b.high - high + a.high * b.low + a.low * b.high + a.low * b.low }
}

/// Parts of 26 bits, whose products are exact.
const fn halves(x: f64) -> Wide {
    let spread = x * (two_to(27) + 1.0);
    let high = spread - (spread - x);
    Wide { high, low: x - high }
}
