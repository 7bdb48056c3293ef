//! Changes to one body that need to know nothing of the others. Each takes and leaves arranged blocks.
//! Those that give a truth value say whether the simplifier may now find more to do.

mod loops;
mod ranges;
mod refs;
mod select;
mod sink;
mod tidy;
mod tuples;

pub use loops::make_loop;
pub use ranges::use_ranges;
pub use refs::promote_refs;
pub use select::make_selects;
pub use sink::sink;
pub use tidy::{remove_dead_code, tidy};
pub use tuples::unpack_tuples;
