//! The angle of a point. Reflections bring the point to `(run, rise)`, between the x axis and the
//! diagonal. Turning it back by the angle of the nearest slope in the table leaves a slope of
//!
//! `z = (rise - slope * run) / (run + slope * rise)`,
//!
//! which is at most 2^-7, so that a short series gives its angle.

use crate::arithmetic::{fused_wide, nearest_whole, polynomial, two_to};
use crate::estimate::{Estimate, UNIT};
use crate::processor::fused;
use crate::series;
use crate::wide::Wide;

const STEPS: usize = 64;

/// The angles and `z` are summed exactly. The rest is under 2^-15.5 of the result, and bears five
/// roundings and thrice the three in `z`: 0.16 units.
const ERROR: f64 = UNIT / 4.0;

/// Within this and its inverse, nothing that matters overflows or underflows.
const LARGEST: f64 = two_to(400);

/// Of the slopes from 0 to 1.
static ANGLES: [Wide; STEPS + 1] = {
    let mut angles = [Wide::ZERO; STEPS + 1];
    let mut index = 0;
    while index <= STEPS {
        angles[index] = series::atan(index as f64 / STEPS as f64).coarsened();
        index += 1;
    }
    angles
};

/// By whether `y` is negative, `x` is negative, and the point is nearer to the y axis.
/// Octants are hard to predict, so a table is quicker than branches.
static OCTANTS: [[[Octant; 2]; 2]; 2] = [
    [[Octant::new(0.0, 1.0), Octant::new(0.5, -1.0)], [Octant::new(1.0, -1.0), Octant::new(0.5, 1.0)]],
    [[Octant::new(0.0, -1.0), Octant::new(-0.5, 1.0)], [Octant::new(-1.0, 1.0), Octant::new(-0.5, -1.0)]],
];

struct Octant {
    /// The angle of the axis that bounds it.
    axis: Wide,
    /// 1 if it lies anticlockwise from there, or else -1.
    direction: f64,
}

impl Octant {
    const fn new(half_turns: f64, direction: f64) -> Octant {
        Octant { axis: Wide::PI.scaled(half_turns).coarsened(), direction }
    }
}

#[inline(always)]
pub fn atan2(y: f64, x: f64) -> Option<Estimate> {
    let is_steep = x.abs() < y.abs();
    let rise = if is_steep { x.abs() } else { y.abs() };
    let run = if is_steep { y.abs() } else { x.abs() };
    if !(rise > 1.0 / LARGEST && run < LARGEST) {
        return None;
    }
    let Octant { axis, direction } =
        OCTANTS[usize::from(y.is_sign_negative())][usize::from(x.is_sign_negative())][usize::from(is_steep)];
    let (steps, index) = nearest_whole(rise / run, STEPS as f64);
    let (slope, angle) = (steps / STEPS as f64, ANGLES.get(usize::from(index as u8))?);

    // The numerator is exact: it cancels as many bits as the slope has.
    let numerator = fused(-slope, run, rise) * direction;
    let denominator = fused_wide(slope, rise, run);
    let inverse = 1.0 / denominator.high;
    let z = numerator * inverse;
    let remainder = fused(-z, denominator.low, fused(-z, denominator.high, numerator));

    let square = z * z;
    let curve = polynomial(square, [-1.0 / 3.0, 1.0 / 5.0, -1.0 / 7.0, 1.0 / 9.0]);
    let line = Wide::ordered_sum(fused(direction, angle.high, axis.high), z);
    let lows = line.low + fused(remainder, inverse, fused(direction, angle.low, axis.low));
    Some(Estimate::new(line.high, fused(z * square, curve, lows), ERROR))
}
