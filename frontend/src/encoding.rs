//! Bytes as editors save them, to text with one kind of line ending.

use crate::error::SyntaxError;

/// Text, and the index in it of the first thing that could not be decoded.
type Decoded = (String, Option<(usize, SyntaxError)>);

pub fn decode(bytes: &[u8]) -> Decoded {
    let refuse = |error| (String::new(), Some((0, error)));
    let (text, fault) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => refuse(SyntaxError::Utf32),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest),
        [1..=0x7e, 0, _, 0, ..] | [0, 1..=0x7e, 0, _, ..] => refuse(SyntaxError::UnmarkedUtf16),
        _ if bytes.contains(&0) && str::from_utf8(bytes).is_err() => refuse(SyntaxError::NotText),
        _ => utf8(bytes),
    };
    if !text.contains('\r') {
        return (text, fault);
    }
    // A lone carriage return ends a line only in a file that knows no other ending.
    let ending = if text.contains('\n') { "\r\n" } else { "\r" };
    let fault = fault.map(|(index, error)| (text[..index].replace(ending, "\n").len(), error));
    (text.replace(ending, "\n"), fault)
}

fn utf8(bytes: &[u8]) -> Decoded {
    match str::from_utf8(bytes) {
        Ok(text) => (text.to_owned(), None),
        Err(error) => {
            let index = error.valid_up_to();
            (String::from_utf8_lossy(bytes).into_owned(), Some((index, SyntaxError::NotUtf8(bytes[index]))))
        }
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (pairs, odd_byte) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let (mut text, mut fault) = (String::new(), None);
    for character in characters.chain(odd_byte.iter().map(|_| None)) {
        if character.is_none() {
            fault.get_or_insert((text.len(), SyntaxError::BrokenUtf16));
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    (text, fault)
}
