//! A float with a fixed number of digits after the point, where integer arithmetic can give it exactly.

/// A sign, the 20 digits of a `u64` and a point.
pub const LONGEST_FIXED: usize = 22;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// The text of `{number:.digits$}`, at the end of the buffer. Gives `None` for what is not finite, for
/// a magnitude of 2^52 or more, and for more digits in all than a `u64` holds.
pub fn fixed(number: f64, digits: usize, buffer: &mut [u8; LONGEST_FIXED]) -> Option<&[u8]> {
    let mut rest = scale(number.abs(), *crate::POWERS_OF_TEN.get(digits)?)?;
    let mut start = buffer.len();
    let mut prepend = |byte| {
        start -= 1;
        buffer[start] = byte;
    };
    for place in 0.. {
        prepend(b'0' + (rest % 10) as u8);
        rest /= 10;
        if place + 1 == digits {
            prepend(b'.');
        } else if place >= digits && rest == 0 {
            break;
        }
    }
    if number.is_sign_negative() {
        prepend(b'-');
    }
    Some(&buffer[start..])
}

/// The whole number nearest to the product, or the even one in a tie.
fn scale(magnitude: f64, factor: u64) -> Option<u64> {
    let bits = magnitude.to_bits();
    let mantissa = bits % (1 << FRACTION_BITS) + (1 << FRACTION_BITS);
    let exponent = (bits >> FRACTION_BITS) as i32 - 1023 - FRACTION_BITS as i32;
    if exponent >= 0 {
        return None;
    }
    // The product has at most 117 bits, so zero and all tiny numbers give 0 with the longest shift.
    let shift = exponent.unsigned_abs().min(u128::BITS - 1);
    let product = u128::from(mantissa) * u128::from(factor);
    let (half, parity) = (1 << (shift - 1), product >> shift & 1);
    u64::try_from((product + half - 1 + parity) >> shift).ok()
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::format;

    use super::*;

    /// Says whether there was a text to compare.
    fn compare(number: f64, digits: usize) -> bool {
        let check = |text| assert_eq!(str::from_utf8(text), Ok(&*format!("{number:.digits$}")), "{number:e}");
        fixed(number, digits, &mut [0; LONGEST_FIXED]).map(check).is_some()
    }

    #[test]
    fn the_text_is_that_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let tie = f64::from(random.i32(-99_999..99_999)) / f64::from(1 << random.u32(..12));
            let near_tie = f64::from(random.i32(..)) / 10_f64.powi(random.i32(0..12));
            assert!(compare(tie, random.usize(..12)) && compare(near_tie, random.usize(..9)));
            compare(random.i64(..) as f64 * 2_f64.powi(random.i32(-140..4)), random.usize(..22));
        }
    }

    #[test]
    fn extremes_are_right_or_declined() {
        for number in
            [0.0, 5e-324, 0.5, 1.8446744073709551, 4503599627370495.5, 1e300, f64::INFINITY, f64::NAN]
        {
            for digits in (0..22).chain([1100]) {
                assert_eq!(compare(number, digits), compare(-number, digits));
            }
        }
    }
}
