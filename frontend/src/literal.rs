//! The values of literals, from the text of their tokens.

use std::ops::Range;

use crate::error::SyntaxError;

/// An error, and the part of the token that it is about.
pub type Fault = (Range<usize>, SyntaxError);

const INTS: Range<i128> = -(1 << 62)..1 << 62;

pub fn int(text: &str, negative: bool) -> Result<i64, Fault> {
    let (digits, radix) = text.strip_prefix("0x").map_or((text, 10), |digits| (digits, 16));
    if !is_digits(digits, radix) {
        return Err((0..text.len(), SyntaxError::BadNumber));
    }
    let append = |value: i128, digit: u32| value.checked_mul(radix.into())?.checked_add(digit.into());
    (digits.chars().filter_map(|digit| digit.to_digit(radix)).try_fold(0, append))
        .map(|magnitude| if negative { -magnitude } else { magnitude })
        .filter(|value| INTS.contains(value))
        .map(|value| value as i64)
        .ok_or((0..text.len(), SyntaxError::IntOutOfRange))
}

pub fn float(text: &str, negative: bool) -> Result<f64, Fault> {
    let has_bare_point =
        text.split_once('.').is_some_and(|(_, rest)| !rest.starts_with(|c: char| c.is_ascii_digit()));
    let error = match r1ml_decimal::parse(text.replace('_', "").as_bytes()) {
        None => SyntaxError::BadNumber,
        Some(_) if has_bare_point => SyntaxError::BarePoint,
        Some(value) if value.is_infinite() => SyntaxError::FloatOutOfRange,
        Some(value) => return Ok(if negative { -value } else { value }),
    };
    Err((0..text.len(), error))
}

pub fn character(text: &str) -> Result<u8, Fault> {
    match string(text)?[..] {
        [byte] if !text.starts_with("'\\u") => Ok(byte),
        _ => Err((0..text.len(), SyntaxError::BadCharacterLiteral)),
    }
}

/// The bytes between the quotes.
pub fn string(text: &str) -> Result<Vec<u8>, Fault> {
    let end = text.len() - 1;
    let (mut bytes, mut index) = (Vec::new(), 1);
    while let Some(plain) = text[index..end].find('\\') {
        bytes.extend_from_slice(&text.as_bytes()[index..index + plain]);
        index += plain;
        let Some(length) = escape(&text[index + 1..end], &mut bytes) else {
            return Err((index..text.ceil_char_boundary(index + 2), SyntaxError::BadEscape));
        };
        index += 1 + length;
    }
    bytes.extend_from_slice(&text.as_bytes()[index..end]);
    Ok(bytes)
}

/// Reads what follows a backslash, and gives its length.
fn escape(text: &str, bytes: &mut Vec<u8>) -> Option<usize> {
    let (byte, length) = match *text.as_bytes().first()? {
        b'n' => (b'\n', 1),
        b't' => (b'\t', 1),
        b'r' => (b'\r', 1),
        b'0' => (0, 1),
        byte @ (b'\\' | b'"' | b'\'') => (byte, 1),
        b'x' => (hexadecimal(text.get(1..3)?)? as u8, 3),
        b'u' => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            let character = char::from_u32(hexadecimal(digits)?)?;
            bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            return Some(digits.len() + 3);
        }
        _ => return None,
    };
    bytes.push(byte);
    Some(length)
}

fn hexadecimal(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

fn is_digits(text: &str, radix: u32) -> bool {
    text.starts_with(|first: char| first.is_digit(radix))
        && text.chars().all(|c| c == '_' || c.is_digit(radix))
}
