//! The limits on work that could be exponential. Running out of one is an error, never a guess.

use std::cell::Cell;

/// The most parts that a type may have when written out in full.
pub const SIZE_LIMIT: usize = 1_000_000;

/// The most goals that one use may lead to. Shrinking goals can still branch without bound.
pub const GOAL_LIMIT: usize = 10_000;

/// The parts of types that may be made by copying: in any program, and for each byte of its text.
const COPY_LIMIT: usize = 12_000_000;
const COPIES_PER_BYTE: usize = 20;

/// Shared parts are matched once for each way to them.
const STEP_LIMIT: usize = 8 * SIZE_LIMIT;

const EXPANSION_LIMIT: usize = SIZE_LIMIT / 8;

/// What is left for the whole program. Even reading a type may copy parts of it, so this is shared.
pub struct Budget {
    copies: Cell<usize>,
    expansions: Cell<usize>,
    is_exhausted: Cell<bool>,
}

impl Budget {
    pub fn for_text_of(bytes: usize) -> Budget {
        Budget {
            copies: Cell::new(COPY_LIMIT + COPIES_PER_BYTE * bytes),
            expansions: Cell::new(EXPANSION_LIMIT),
            is_exhausted: Cell::new(false),
        }
    }

    /// Whether the program is still within its budget.
    pub fn charge_for_copying(&self, parts: usize) -> bool {
        match self.copies.get().checked_sub(parts) {
            Some(left) => self.copies.set(left),
            None => self.exhaust(),
        }
        !self.is_exhausted()
    }

    /// Whether the text of a named signature may be read once more. If not, its type is copied, which
    /// means the same wherever it is not cyclic.
    pub fn charge_for_expansion(&self) -> bool {
        self.expansions.replace(self.expansions.get().saturating_sub(1)) > 0
    }

    pub fn exhaust(&self) {
        self.is_exhausted.set(true);
    }

    /// Types have grown past a limit, and are no longer to be trusted.
    pub fn is_exhausted(&self) -> bool {
        self.is_exhausted.get()
    }
}

/// The steps of one match between two types.
#[derive(Default)]
pub struct Steps(usize);

impl Steps {
    /// Whether there is room for another.
    pub fn take(&mut self) -> bool {
        self.0 += 1;
        self.0 <= STEP_LIMIT
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn longer_text_may_copy_more() {
        let (short, long) = (Budget::for_text_of(0), Budget::for_text_of(1));
        assert!(short.charge_for_copying(COPY_LIMIT) && long.charge_for_copying(COPY_LIMIT));
        assert!(!short.charge_for_copying(1));
        assert!(long.charge_for_copying(COPIES_PER_BYTE));
    }

    #[test]
    fn an_exhausted_budget_stays_so() {
        let budget = Budget::for_text_of(0);
        assert!(!budget.charge_for_copying(COPY_LIMIT + 1));
        assert!(!budget.charge_for_copying(0));
    }
}
