//! How the process starts, and how it turns into another: what safe Rust cannot say.
//!
//! Rust's own entry would open `/dev/null` in the place of a closed standard stream, and so hide that
//! the output is lost.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, OsStr, c_char, c_int};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::{io, ptr, slice};

#[unsafe(no_mangle)]
unsafe extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    // These come back as failed writes. A program that `run` starts inherits that, and asks the same.
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    // SAFETY: C passes so many strings, which last as long as the process.
    let words = unsafe { slice::from_raw_parts(words, count as usize) };
    let words = words.iter().map(|&word| OsStr::from_bytes(unsafe { CStr::from_ptr(word) }.to_bytes()));
    super::main(words).into()
}

/// Turns this process into an executable, with no need of `/proc`. Returns only on failure.
pub fn become_executable(file: &File, words: &[CString]) -> io::Error {
    unsafe extern "C" {
        static environ: *const *const c_char;
    }
    let words: Vec<_> = words.iter().map(|word| word.as_ptr()).chain([ptr::null()]).collect();
    // SAFETY: both are lists of C strings that end in null, and nothing changes the environment.
    unsafe { libc::fexecve(file.as_raw_fd(), words.as_ptr(), environ) };
    io::Error::last_os_error()
}
