//! The `r1ml` command.

fn main() {}
