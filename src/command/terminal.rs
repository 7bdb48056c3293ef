//! The compiler's own standard output and standard error.

use std::env;
use std::io::{self, IsTerminal};

use r1ml::Colour;
use rustix::stdio::{stderr, stdout};

use super::descriptor;

/// For standard error.
pub fn colour() -> Colour {
    colour_for(stderr())
}

pub fn colour_for(stream: impl IsTerminal) -> Colour {
    let is_refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = env::var_os("TERM").is_some_and(|value| value == "dumb");
    if stream.is_terminal() && !is_refused && !is_dumb { Colour::On } else { Colour::Off }
}

/// Writes to standard error, allocating nothing. If that fails there is nowhere left to say so.
pub fn tell(text: &str) {
    _ = descriptor::write_all(stderr(), text.as_bytes());
}

/// Writes to standard output. A reader that has gone away is no failure.
pub fn print(bytes: &[u8]) -> io::Result<()> {
    match descriptor::write_all(stdout(), bytes) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
