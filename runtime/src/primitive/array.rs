//! Making arrays.

use r1ml_layout::{Header, Kind};

use crate::value::{Value, WORD, field, to_count, words_mut};
use crate::{fatal, heap};

pub unsafe extern "C" fn make(length: Value, element: Value) -> Value {
    let mut roots = [element];
    let array = allocate(Kind::Values, to_count(length), &mut roots);
    fill(array, to_count(length), roots[0])
}

pub unsafe extern "C" fn make_immediates(length: Value, element: Value) -> Value {
    fill(allocate(Kind::Immediates, to_count(length), &mut []), to_count(length), element)
}

pub unsafe extern "C" fn make_floats(length: Value, element: f64) -> Value {
    let array = allocate(Kind::Floats, to_count(length), &mut []);
    fill(array, to_count(length), element.to_bits() as usize)
}

#[inline(always)]
unsafe fn allocate(kind: Kind, length: usize, roots: &mut [Value]) -> Value {
    if length > Header::MAX_SIZE as usize / WORD {
        fatal::out_of_memory();
    }
    heap::allocate(Header::new(kind, 0, (length * WORD) as u64), roots)
}

#[inline(always)]
unsafe fn fill(array: Value, length: usize, word: usize) -> Value {
    words_mut(field(array, 0), field(array, length)).fill(word);
    array
}
