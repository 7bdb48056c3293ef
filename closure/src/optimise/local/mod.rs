//! Changes to one body that need to know nothing of the others. Each takes and leaves arranged blocks,
//! and says whether the simplifier may now find more to do.

mod loops;
mod refs;
mod tidy;
mod tuples;

pub use loops::make_loop;
pub use refs::promote_refs;
pub use tidy::{remove_dead_code, tidy};
pub use tuples::unpack_tuples;
