//! Running the compiler and what it builds, in a scratch folder.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;
use wait4::Wait4;

pub const COMPILER: &str = env!("CARGO_BIN_EXE_r1ml");

/// The architecture that this machine is not.
pub const FOREIGN: &str = if cfg!(target_arch = "aarch64") { "x86_64" } else { "aarch64" };

/// Only a guard against hangs: no test is about speed.
const PATIENCE_IN_SECONDS: &str = "300";

pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Run {
    /// Negative for a signal.
    pub status: i32,
    pub out: String,
    pub err: String,
    /// Linux counts this process's own peak in a child's, so tests that compile in process live elsewhere.
    pub peak_mib: u64,
}

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(name, contents);
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new("timeout");
        command.args(["--signal=KILL", PATIENCE_IN_SECONDS]).arg(program).current_dir(self.0.path());
        command
    }

    /// Runs the compiler, with arguments split at spaces.
    pub fn r1ml(&self, arguments: &str) -> Run {
        run(self.command(COMPILER).args(arguments.split_whitespace()), "")
    }

    /// Runs a shell line, in which `$R1ML` is the compiler.
    pub fn shell(&self, line: &str) -> Run {
        run(self.command("bash").args(["-c", line]).env("R1ML", COMPILER), "")
    }
}

impl Run {
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.status, self.out.as_str(), self.err.as_str()), (0, expected, ""));
    }

    #[track_caller]
    pub fn is_refused_with(&self, phrases: &[&str]) {
        assert!(self.status == 1 && self.out.is_empty() && self.err.starts_with("error: "), "{self:?}");
        assert!(self.err.len() < 20_000, "the message has {} bytes", self.err.len());
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no {phrase:?} in:\n{}", self.err);
        }
    }
}

pub fn run(command: &mut Command, input: &str) -> Run {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).unwrap();
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let ended = command.spawn().and_then(Wait4::wait4).unwrap();
    Run {
        status: ended.status.code().or(ended.status.signal().map(|signal| -signal)).unwrap(),
        out: text_of(stdout),
        err: text_of(stderr),
        peak_mib: ended.rusage.maxrss >> 20,
    }
}

fn text_of(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}
