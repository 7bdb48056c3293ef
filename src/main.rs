//! The `r1ml` command. This is the only part of the compiler that touches files.

// The entry is in `command::process`.
#![no_main]

mod command;
