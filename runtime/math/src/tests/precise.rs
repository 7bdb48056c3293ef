//! The true values to over 80 bits, from series alone, against which estimates are measured.

use crate::arithmetic::two_to;
use crate::series;
use crate::wide::Wide;

/// What `Wide::PI` lacks.
const PI_REST: f64 = -2.9947698097183397e-33;

pub fn sin(x: Wide) -> Wide {
    shifted_sine(x, 0.0)
}

pub fn cos(x: Wide) -> Wide {
    shifted_sine(x, 0.5)
}

pub fn tan(x: Wide) -> Wide {
    let (sine, cosine) = (sin(x), cos(x));
    sine.over(cosine.high).times(Wide::ordered_sum(1.0, -cosine.low / cosine.high))
}

/// One step of Newton's method doubles the precision.
pub fn atan2(y: f64, x: f64) -> Wide {
    let guess = Wide::new(fpmath::atan2(y, x));
    guess.plus(cos(guess).scaled(y).plus(sin(guess).scaled(-x)).over(x.hypot(y)))
}

pub fn exp(x: Wide) -> Wide {
    let doublings = (x.high / Wide::LN_2.high).round();
    series::exp(x.plus(Wide::LN_2.scaled(-doublings))).scaled(two_to(doublings as i32))
}

pub fn log(x: f64) -> Wide {
    let doublings = x.log2().round().min(1023.0);
    series::log(x / two_to(doublings as i32)).plus(Wide::LN_2.scaled(doublings))
}

pub fn pow(x: f64, y: f64) -> Wide {
    exp(log(x.abs()).scaled(y)).scaled(x.signum().powf(y))
}

/// The sine of `x` and `shift` more half turns.
fn shifted_sine(x: Wide, shift: f64) -> Wide {
    let half_turns = (x.high / Wide::PI.high + shift).round();
    let take = |rest: Wide, part| rest.plus(Wide::new(part).scaled(shift - half_turns));
    let rest = [Wide::PI.high, Wide::PI.low, PI_REST].into_iter().fold(x, take);
    series::sin(rest).scaled(if half_turns % 2.0 == 0.0 { 1.0 } else { -1.0 })
}
