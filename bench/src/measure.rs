//! Running one command, and what it cost.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::{Result, about};

pub struct Measurement {
    /// Seconds, in the program and in the kernel.
    pub processor_time: f64,
    pub wall_time: f64,
    pub peak_bytes: u64,
    pub output: Vec<u8>,
}

/// Fails if the command does.
pub fn measure(command: &mut Command) -> Result<Measurement> {
    let program = Path::new(command.get_program()).to_owned();
    let mut run = || {
        let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?);
        let start = Instant::now();
        let ended = command.spawn()?.wait4()?;
        let wall_time = start.elapsed().as_secs_f64();
        if !ended.status.success() {
            let errors = contents(errors)?;
            return Err(io::Error::other(format!("{}\n{}", ended.status, String::from_utf8_lossy(&errors))));
        }
        let processor_time = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
        Ok(Measurement {
            processor_time,
            wall_time,
            peak_bytes: ended.rusage.maxrss,
            output: contents(output)?,
        })
    };
    run().map_err(about(&program))
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
