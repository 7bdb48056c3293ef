//! Fc to a first-order IR.
