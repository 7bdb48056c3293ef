//! The `r1ml` command. This is the only part of the compiler that touches files.

mod command;

use std::process::ExitCode;

fn main() -> ExitCode {
    command::main()
}
