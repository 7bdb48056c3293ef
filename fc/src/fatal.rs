//! The words of fatal errors that compiled code and the interpreter must share. Each follows `error: `.

use crate::Location;

/// When a program reads `name` too early.
pub fn early_read_message(name: &str, read_at: Location, defined_at: Location) -> String {
    format!("`{name}` is read before it is initialised\n  read at {read_at}\n  defined at {defined_at}")
}

/// When it calls a stuck forwarder to the part of `name` that `labels` select.
pub fn stuck_forwarder_message(name: &str, labels: &str, read_at: Location, defined_at: Location) -> String {
    let fault = match labels {
        "" => "is never initialised: it".into(),
        _ => format!("is never fully initialised: `{name}{labels}`"),
    };
    format!("`{name}` {fault} only forwards to itself\n  read at {read_at}\n  defined at {defined_at}")
}
