//! Builds and runs executables, each in a folder of its own.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use r1ml_codegen::{Options, Target};
use r1ml_fc as fc;
use tempfile::TempDir;

use crate::trial::Behaviour;

const LONGEST_RUN: Duration = Duration::from_secs(30);
const LONGEST_OUTPUT: u64 = 64 << 20;

/// The target that is not the host's.
pub fn foreign() -> Target {
    if Target::host() == Target::X86_64 { Target::AArch64 } else { Target::X86_64 }
}

pub struct Executable {
    folder: TempDir,
    target: Target,
}

impl Executable {
    pub fn build(
        program: &fc::Program,
        locate: &dyn fc::Locate,
        options: Options,
    ) -> Result<Executable, String> {
        let Options { target, optimise, verify, debug, .. } = options;
        let lowered =
            r1ml_closure::compile(program, r1ml_closure::Options { optimise, verify, debug }, locate);
        let lowered = lowered.map_err(|error| error.to_string())?.program;
        let image = r1ml_codegen::executable(&lowered, &options).map_err(|error| error.to_string())?;
        Executable::save(&image, target).map_err(|error| format!("cannot save the executable: {error}"))
    }

    fn save(image: &[u8], target: Target) -> io::Result<Executable> {
        let folder = tempfile::tempdir()?;
        File::options()
            .write(true)
            .create_new(true)
            .mode(0o700)
            .open(folder.path().join("program"))?
            .write_all(image)?;
        Ok(Executable { folder, target })
    }

    pub fn run(&self, stress: bool) -> Result<Behaviour, String> {
        let path = |name| self.folder.path().join(name);
        let mut command = Command::new(path("program"));
        if self.target != Target::host() {
            command =
                Command::new(if self.target == Target::X86_64 { "qemu-x86_64" } else { "qemu-aarch64" });
            command.arg(path("program"));
        }
        command
            .current_dir(path("."))
            .stdin(Stdio::null())
            .env("R1ML_GC_STRESS", if stress { "1" } else { "0" });
        let mut run = || -> io::Result<_> {
            let output = File::create(path("output"))?;
            command.stdout(output.try_clone()?).stderr(File::create(path("errors"))?);
            let status = wait(spawn(&mut command)?, &output)?;
            Ok((status, fs::read(path("output"))?, fs::read(path("errors"))?))
        };
        let (status, output, errors) = run().map_err(|error| format!("the run failed: {error}"))?;
        match status.code() {
            Some(status) => Ok(Behaviour { status: status as u8, output, errors }),
            None => Err(format!("the run was killed\n{status}\n{}", String::from_utf8_lossy(&errors))),
        }
    }
}

fn spawn(command: &mut Command) -> io::Result<Child> {
    loop {
        match command.spawn() {
            // Another thread forked while the file was open for writing, and has yet to exec.
            Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => sleep(Duration::from_millis(1)),
            result => return result,
        }
    }
}

fn wait(mut child: Child, output: &File) -> io::Result<ExitStatus> {
    let start = Instant::now();
    while start.elapsed() < LONGEST_RUN && output.metadata()?.len() < LONGEST_OUTPUT {
        sleep(start.elapsed() / 8 + Duration::from_micros(200));
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
    }
    child.kill()?;
    child.wait()?;
    Err(io::Error::other("it did not end"))
}
