//! Mathematical functions, and floats as text.

use core::fmt::{self, Arguments, Write};
use core::mem::MaybeUninit;

use super::string;
use crate::value::{Value, bytes, to_count};

/// A sign, 309 digits, a point and 1100 digits.
const LONGEST_TEXT: usize = 1411;

/// These give the results of `fpmath`, which rounds correctly all but always, where `libm` is often off in
/// the last digit, even at `exp 1`.
macro_rules! functions {
    ($($name:ident($($parameter:ident),*);)*) => {
        $(pub extern "C" fn $name($($parameter: f64),*) -> f64 {
            r1ml_math::$name($($parameter),*)
        })*
    };
}

functions! {
    sin(x);
    cos(x);
    tan(x);
    exp(x);
    log(x);
    pow(x, y);
    atan2(y, x);
}

pub unsafe extern "C" fn to_string(number: f64) -> Value {
    format(number, format_args!("{number:?}"))
}

pub unsafe extern "C" fn to_fixed(digits: Value, number: f64) -> Value {
    let digits = to_count(digits);
    match r1ml_decimal::fixed(number, digits, &mut [0; r1ml_decimal::LONGEST_FIXED]) {
        Some(text) => string::from_bytes(text),
        None => format(number, format_args!("{number:.digits$}")),
    }
}

pub unsafe extern "C" fn parse(text: Value) -> f64 {
    r1ml_decimal::parse(bytes(text)).unwrap_or(f64::NAN)
}

unsafe fn format(number: f64, arguments: Arguments) -> Value {
    if number.is_nan() {
        return string::from_bytes(b"nan");
    }
    let mut text = Text { length: 0, bytes: &mut [MaybeUninit::uninit(); LONGEST_TEXT] };
    _ = text.write_fmt(arguments);
    string::from_bytes(text.bytes[..text.length].assume_init_ref())
}

/// The first `length` bytes are initialised.
struct Text<'a> {
    length: usize,
    bytes: &'a mut [MaybeUninit<u8>],
}

impl Write for Text<'_> {
    fn write_str(&mut self, part: &str) -> fmt::Result {
        self.bytes[self.length..][..part.len()].write_copy_of_slice(part.as_bytes());
        self.length += part.len();
        Ok(())
    }
}
