//! The first-order IR to an executable.
