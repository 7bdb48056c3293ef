//! The words of fatal errors that compiled code and the interpreter must share.

/// What a program prints, followed by a newline, when it reads `name` too early. The two places are
/// given as `file:line:column`.
pub fn early_read_message(name: &str, read_at: &str, defined_at: &str) -> String {
    format!(
        "error: `{name}` is read before it is initialised\n  read at {read_at}\n  defined at {defined_at}"
    )
}

/// The same, when it calls a stuck forwarder to the part of `name` that `labels` select.
pub fn stuck_forwarder_message(name: &str, labels: &str, read_at: &str, defined_at: &str) -> String {
    let fault = match labels {
        "" => "is never initialised: it".into(),
        _ => format!("is never fully initialised: `{name}{labels}`"),
    };
    format!("error: `{name}` {fault} only forwards to itself\n  read at {read_at}\n  defined at {defined_at}")
}
