//! From Fc to a first-order IR: type erasure, initialisation checks, the optimiser and closure
//! conversion. Knows nothing of Cranelift, and does no I/O.

pub mod ir;
