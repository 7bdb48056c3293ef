//! Mathematical functions, and floats as text.

use core::fmt::{self, Arguments, Write};

use super::string;
use crate::value::{Value, bytes, to_count};

/// A sign, 309 digits, a point and 1100 digits.
const LONGEST_TEXT: usize = 1411;

/// `fpmath` rounds correctly all but always, where `libm` is often off in the last digit, even at `exp 1`.
macro_rules! from_fpmath {
    ($($name:ident = $source:ident($($parameter:ident),*);)*) => {
        $(pub extern "C" fn $name($($parameter: f64),*) -> f64 {
            fpmath::$source($($parameter),*)
        })*
    };
}

from_fpmath! {
    floor = floor(x);
    sin = sin(x);
    cos = cos(x);
    tan = tan(x);
    exp = exp(x);
    log = ln(x);
    pow = pow(x, y);
    atan2 = atan2(y, x);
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
