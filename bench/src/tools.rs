//! The compilers of twins that are in other languages.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use crate::Result;
use crate::benchmark::{Benchmark, Rival};
use crate::measure::measure;

pub struct Tool {
    name: &'static str,
    program: PathBuf,
    flags: &'static [&'static str],
    version_flag: &'static str,
    /// How to get it.
    remedy: &'static str,
}

/// The name and version of each compiler that these benchmarks need.
pub fn versions(benchmarks: &[Benchmark]) -> Result<Vec<String>> {
    let mut rivals: Vec<_> = benchmarks.iter().flat_map(|benchmark| benchmark.rivals.clone()).collect();
    rivals.sort();
    rivals.dedup();
    rivals.into_iter().filter_map(Tool::of).map(|tool| tool.version()).collect()
}

impl Tool {
    /// `None` if r1ml builds this rival.
    pub fn of(rival: Rival) -> Option<Tool> {
        match rival {
            Rival::OCaml => Some(Tool {
                name: "ocamlopt",
                program: "ocamlopt".into(),
                flags: &["-w", "-a"],
                version_flag: "-version",
                remedy: "on Debian or Ubuntu, `apt-get install ocaml-nox`",
            }),
            Rival::Flambda => Some(Tool {
                name: "flambda",
                program: env::home_dir().unwrap_or_default().join(".cache/ocaml-flambda/bin/ocamlopt"),
                flags: &["-O3", "-w", "-a"],
                version_flag: "-version",
                remedy: "run `bench/get-flambda.sh`, which takes about five minutes",
            }),
            Rival::C => Some(Tool {
                name: "gcc",
                program: "gcc".into(),
                // None of the other compilers fuses a multiplication with an addition.
                flags: &["-O2", "-ffp-contract=off"],
                version_flag: "-dumpfullversion",
                remedy: "on Debian or Ubuntu, `apt-get install gcc`",
            }),
            Rival::Twin | Rival::Smaller(_) => None,
        }
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(self.flags);
        command
    }

    fn version(&self) -> Result<String> {
        let Tool { name, program, version_flag, remedy, .. } = self;
        match measure(Command::new(program).arg(version_flag)) {
            Ok(found) => Ok(format!("{name} {}", String::from_utf8_lossy(&found.output).trim())),
            Err(_) => Err(format!("the benchmarks need {name}; {remedy}")),
        }
    }
}
