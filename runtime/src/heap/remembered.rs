//! The remembered set: every field outside the nursery that holds a young value is in it.
//!
//! It lists fields, not blocks, so a write to a huge array costs what any write does.

use crate::address_space::{Area, REMEMBERED_SET};
use crate::arch::REGISTERS;
use crate::value::{Address, Value, WORD, is_young, load, store, words_mut};
use crate::{Global, fatal};

static AREA: Global<Area> = Global::new(Area::new(REMEMBERED_SET));
/// Below this many bytes, growing is cheaper than looking for repeats.
const TIDY_SIZE: usize = 8 * crate::address_space::MIB;

pub unsafe fn initialise() {
    make_room();
}

/// Writes to a field, with the barrier.
#[inline]
pub unsafe fn write(field: Address, value: Value) {
    if is_young(value) && !is_young(field) && !is_young(load(field)) {
        remember(field);
    }
    store(field, value);
}

#[inline]
pub unsafe extern "C" fn remember(field: Address) {
    if REGISTERS.get().remembered_top == REGISTERS.get().remembered_end {
        make_room();
    }
    let registers = REGISTERS.get();
    store(registers.remembered_top, field);
    registers.remembered_top += WORD;
}

/// Empties the set, and gives what it held.
pub unsafe fn take<'a>() -> &'a mut [Address] {
    let top = core::mem::replace(&mut REGISTERS.get().remembered_top, REMEMBERED_SET.start);
    words_mut(REMEMBERED_SET.start, top)
}

/// The barrier cannot collect, and a loop that never allocates can enter one field again and again.
/// So a big set drops its stale and repeated entries before it grows.
#[cold]
unsafe fn make_room() {
    let area = AREA.get();
    let capacity = area.end() - REMEMBERED_SET.start;
    let mut size = capacity;
    if capacity >= TIDY_SIZE {
        size = tidy(take()) * WORD;
    }
    if !area.grow_to(REMEMBERED_SET.start + 2 * size + WORD) {
        size = tidy(words_mut(REMEMBERED_SET.start, REMEMBERED_SET.start + size)) * WORD;
        super::release_spare();
        if !area.grow_to(REMEMBERED_SET.start + size + size / 8 + WORD) {
            fatal::out_of_memory();
        }
    }
    let registers = REGISTERS.get();
    (registers.remembered_top, registers.remembered_end) = (REMEMBERED_SET.start + size, area.end());
}

/// Moves one entry for each field that holds a young value to the front, and gives their number.
unsafe fn tidy(entries: &mut [Address]) -> usize {
    let mut kept = 0;
    for index in 0..entries.len() {
        let field = entries[index];
        if is_young(load(field)) {
            // Until the loop below, the value is odd, so a repeat of its field is dropped.
            store(field, load(field) | 1);
            entries[kept] = field;
            kept += 1;
        }
    }
    entries[..kept].iter().for_each(|&field| store(field, load(field) & !1));
    kept
}
