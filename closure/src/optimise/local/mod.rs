//! Changes to one body that need to know nothing of the others. Each takes and leaves arranged blocks.
//! Those that give a truth value say whether the simplifier may now find more to do.

mod arrays;
mod duplicate;
mod invariants;
mod invert;
mod loops;
mod orders;
mod refs;
mod select;
mod share;
mod sink;
mod sums;
mod tidy;
mod tuples;

pub use arrays::open_arrays;
pub use duplicate::{Duplication, duplicate};
pub use invariants::peel_loops;
pub use invert::invert_loops;
pub use loops::make_loop;
pub use orders::merge_comparisons;
pub use refs::promote_refs;
pub use select::make_selects;
pub use share::share_loads;
pub use sink::sink;
pub use sums::accumulate_sums;
pub use tidy::{remove_dead_code, tidy};
pub use tuples::unpack_tuples;
