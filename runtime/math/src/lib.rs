//! Elementary functions that give exactly the bits that `fpmath` gives, on every target, but sooner.
//!
//! Each makes a quick estimate from a table, with a bound on its error, and returns it only if all
//! values that near round to one float. Otherwise, in one or two calls of a hundred and for special or
//! extreme arguments, it asks `fpmath`. The method is from Ziv, "Fast evaluation of elementary
//! mathematical functions with correctly rounded last bit".
//!
//! In the analyses of error, one rounding is a relative error of 2^-53.

#![no_std]

mod arctangent;
mod arithmetic;
mod estimate;
mod exponential;
mod logarithm;
mod processor;
mod series;
#[cfg(test)]
mod tests;
mod trigonometric;
mod wide;

use estimate::Estimate;

/// Estimates are all `#[inline(always)]`, so that they are compiled with the features of `quick`.
macro_rules! functions {
    ($($name:ident($($parameter:ident),*) = $estimate:path, or $reference:path;)*) => {$(
        #[inline]
        #[allow(unsafe_code)]
        pub fn $name($($parameter: f64),*) -> f64 {
            #[cfg_attr(target_arch = "x86_64", target_feature(enable = "fma"))]
            unsafe fn quick($($parameter: f64),*) -> f64 {
                match $estimate($($parameter),*).and_then(Estimate::round) {
                    Some(result) => result,
                    None => slow($($parameter),*),
                }
            }

            #[cold]
            #[inline(never)]
            fn slow($($parameter: f64),*) -> f64 {
                processor::examine();
                $reference($($parameter),*)
            }

            // SAFETY: the processor has the one feature that `quick` needs.
            if processor::can_fuse() { unsafe { quick($($parameter),*) } } else { slow($($parameter),*) }
        }
    )*};
}

functions! {
    sin(x) = trigonometric::sin, or fpmath::sin;
    cos(x) = trigonometric::cos, or fpmath::cos;
    tan(x) = trigonometric::tan, or fpmath::tan;
    atan2(y, x) = arctangent::atan2, or fpmath::atan2;
    exp(x) = exponential::exp, or fpmath::exp;
    log(x) = logarithm::log, or fpmath::ln;
    pow(x, y) = exponential::pow, or fpmath::pow;
}
