//! Mathematical functions, and floats as text.

use core::fmt::{self, Arguments, Write};

use super::string;
use crate::value::{Value, bytes, to_count};

/// A sign, 309 digits, a point and 1100 digits.
const LONGEST_TEXT: usize = 1411;

/// These give the results of `fpmath`, which rounds correctly all but always, where `libm` is often off in
/// the last digit, even at `exp 1`.
macro_rules! functions {
    ($($source:ident::$name:ident($($parameter:ident),*);)*) => {
        $(pub extern "C" fn $name($($parameter: f64),*) -> f64 {
            $source::$name($($parameter),*)
        })*
    };
}

functions! {
    fpmath::floor(x);
    r1ml_math::sin(x);
    r1ml_math::cos(x);
    r1ml_math::tan(x);
    r1ml_math::exp(x);
    r1ml_math::log(x);
    r1ml_math::pow(x, y);
    r1ml_math::atan2(y, x);
}

pub unsafe extern "C" fn to_string(number: f64) -> Value {
    format(number, format_args!("{number:?}"))
}

pub unsafe extern "C" fn to_fixed(digits: Value, number: f64) -> Value {
    format(number, format_args!("{number:.*}", to_count(digits)))
}

pub unsafe extern "C" fn parse(text: Value) -> f64 {
    r1ml_decimal::parse(bytes(text)).unwrap_or(f64::NAN)
}

unsafe fn format(number: f64, arguments: Arguments) -> Value {
    if number.is_nan() {
        return string::from_bytes(b"nan");
    }
    let mut text = Text { length: 0, bytes: [0; LONGEST_TEXT] };
    _ = text.write_fmt(arguments);
    string::from_bytes(&text.bytes[..text.length])
}

struct Text {
    length: usize,
    bytes: [u8; LONGEST_TEXT],
}

impl Write for Text {
    fn write_str(&mut self, part: &str) -> fmt::Result {
        self.bytes[self.length..][..part.len()].copy_from_slice(part.as_bytes());
        self.length += part.len();
        Ok(())
    }
}
