//! Decimal text as a float: the one reader that literals, the interpreter and the runtime share.
//! Also a quick writer for the runtime.
//!
//! `str::parse` rounds correctly, but stops reading an exponent once it passes 65,535. That shows only
//! where as many digits make up for the exponent, so a long text is first cut to one of the same value.

#![no_std]

mod fixed;

pub use fixed::{LONGEST_FIXED, fixed};

/// No float, nor any point halfway between two, has more significant digits than this. So of the later
/// ones it matters only whether all are zero.
const DECISIVE_DIGITS: usize = 768;

/// Every whole number of so many digits is a float.
const EXACT_DIGITS: usize = 15;

/// All that fit in a `u64`.
const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The nearest float, for text in the syntax of `str::parse`. Takes linear time and constant space.
pub fn parse(text: &[u8]) -> Option<f64> {
    if text.len() <= DECISIVE_DIGITS {
        parse_plain(text).or_else(|| parse_short(text))
    } else {
        parse_long(text)
    }
}

/// A few digits with no exponent are a quotient of two exact floats, which division rounds correctly.
/// From Clinger, "How to read floating point numbers accurately".
fn parse_plain(text: &[u8]) -> Option<f64> {
    let (is_negative, unsigned) = split_sign(text);
    if unsigned.len() > EXACT_DIGITS + 1 {
        return None;
    }
    let (mut numerator, mut places) = (0, None);
    for (index, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => numerator = 10 * numerator + i64::from(byte - b'0'),
            b'.' if places.is_none() => places = Some(unsigned.len() - index - 1),
            _ => return None,
        }
    }
    let digits = unsigned.len() - usize::from(places.is_some());
    let magnitude = numerator as f64 / POWERS_OF_TEN[places.unwrap_or(0)] as f64;
    (1..=EXACT_DIGITS).contains(&digits).then_some(if is_negative { -magnitude } else { magnitude })
}

fn parse_short(text: &[u8]) -> Option<f64> {
    str::from_utf8(text).ok()?.parse().ok()
}

#[cold]
fn parse_long(text: &[u8]) -> Option<f64> {
    let (is_negative, unsigned) = split_sign(text);
    let (mantissa, exponent) = split_at_any(unsigned, b"eE");
    let (whole, fraction) = split_at_any(mantissa, b".");
    let digits = whole.iter().chain(fraction.unwrap_or_default());
    if digits.clone().next().is_none() || !digits.clone().all(u8::is_ascii_digit) {
        return None;
    }
    let zeros = digits.clone().take_while(|&&digit| digit == b'0').count();
    let scale = exponent.map_or(Some(0), parse_exponent)?.saturating_add(whole.len() as i64 - zeros as i64);

    // A point, the decisive digits, one that stands for the rest, and an exponent such as `e-007`.
    let mut short = [b'0'; DECISIVE_DIGITS + 7];
    let mut significant = digits.skip(zeros);
    short[0] = b'.';
    short[1..=DECISIVE_DIGITS].iter_mut().zip(&mut significant).for_each(|(place, &digit)| *place = digit);
    let rest = b'0' + u8::from(significant.any(|&digit| digit != b'0'));
    let sign = if scale < 0 { b'-' } else { b'+' };
    let digit = |unit: u64| b'0' + (scale.unsigned_abs().min(999) / unit % 10) as u8;
    short[DECISIVE_DIGITS + 1..].copy_from_slice(&[rest, b'e', sign, digit(100), digit(10), digit(1)]);
    parse_short(&short).map(|magnitude| if is_negative { -magnitude } else { magnitude })
}

/// Saturates, far beyond the length of any text.
fn parse_exponent(text: &[u8]) -> Option<i64> {
    let (is_negative, digits) = split_sign(text);
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let step = |value: i64, &digit: &u8| value.saturating_mul(10).saturating_add((digit - b'0').into());
    let magnitude = digits.iter().fold(0, step);
    Some(if is_negative { -magnitude } else { magnitude })
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

/// What is before the first of the marks, and what is after it if there is one.
fn split_at_any<'a>(text: &'a [u8], marks: &[u8]) -> (&'a [u8], Option<&'a [u8]>) {
    match text.iter().position(|byte| marks.contains(byte)) {
        Some(index) => (&text[..index], Some(&text[index + 1..])),
        None => (text, None),
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::format;

    use super::*;

    #[test]
    fn all_readers_take_the_same_texts() {
        const SYMBOLS: &[u8] = b"019.eE+-_";
        for length in 0..=5 {
            for number in 0..SYMBOLS.len().pow(length) {
                let symbol = |place| SYMBOLS[number / SYMBOLS.len().pow(place) % SYMBOLS.len()];
                let text: std::vec::Vec<_> = (0..length).map(symbol).collect();
                assert_eq!(parse_long(&text).map(f64::to_bits), parse_short(&text).map(f64::to_bits));
                assert_eq!(parse(&text).map(f64::to_bits), parse_short(&text).map(f64::to_bits));
            }
        }
    }

    #[test]
    fn plain_decimals_are_read_as_the_standard_library_reads_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let digits = random.usize(1..20);
            let mut text: std::vec::Vec<_> = (0..digits).map(|_| random.u8(b'0'..=b'9')).collect();
            if random.bool() {
                text.insert(random.usize(..=digits), b'.');
            }
            if random.bool() {
                text.insert(0, b'-');
            }
            let expected = parse_short(&text).filter(|_| digits <= EXACT_DIGITS);
            assert_eq!(parse_plain(&text).map(f64::to_bits), expected.map(f64::to_bits));
        }
    }

    #[test]
    fn a_distant_digit_breaks_a_tie() {
        let zeros = "0".repeat(700_000);
        let read = |last| parse(format!("9007199254740993{zeros}{last}e-700001").as_bytes());
        assert_eq!((read(0), read(1)), (Some(9007199254740992.0), Some(9007199254740994.0)));
    }
}
