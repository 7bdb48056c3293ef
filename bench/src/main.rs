//! The benchmark harness: builds each program and its twins, checks their output, runs them in turn,
//! and reports ratios.

mod benchmark;
mod measure;
mod race;
mod report;
mod tools;

use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::process::{self, Command, ExitCode};
use std::{env, fs};

use clap::Parser;

use crate::benchmark::Benchmark;
use crate::report::Row;

type Result<T> = std::result::Result<T, String>;

/// Races programs compiled by r1ml against their twins. Each figure is r1ml's over the twin's.
///
/// A benchmark is NAME.r1ml with any of these twins: NAME.ml (OCaml), NAME.c (gcc -O2) and
/// NAME.twin.r1ml (r1ml). All must print NAME.out or, without that file, the same as each other.
///
/// NAME.ml is built by the ocamlopt on the path, and by flambda at -O3, which bench/get-flambda.sh
/// installs. The faster program counts, and for build time the quicker builder.
///
/// Comments in NAME.r1ml say more:
///
///   # SIZE n        the argument that the programs get
///   # OCAML flags   more arguments for ocamlopt
///   # SCALE n       race it against itself at a size n times smaller, with that run's figures
///                   multiplied by n, so that 1 means linear
#[derive(Parser)]
#[command(bin_name = "cargo race", verbatim_doc_comment)]
struct Arguments {
    /// Benchmarks, or folders of them [default: all of the project's]
    paths: Vec<PathBuf>,
    /// The r1ml to measure [default: this checkout's, built first]
    #[arg(long)]
    compiler: Option<PathBuf>,
    /// How many times to build and run each program; the least cost counts
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            complain(&message);
            ExitCode::FAILURE
        }
    }
}

fn run(mut arguments: Arguments) -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    if arguments.paths.is_empty() {
        arguments.paths.push(folder.join("programs"));
    }
    let mut benchmarks = Vec::new();
    for path in &arguments.paths {
        benchmarks.extend(Benchmark::find(path)?);
    }
    let tools = tools::versions(&benchmarks)?;
    let compiler = match arguments.compiler {
        Some(compiler) => path::absolute(&compiler).map_err(about(&compiler))?,
        None => build_compiler(&folder.with_file_name("Cargo.toml"))?,
    };

    let (mut rows, mut failures) = (Vec::<Row>::new(), 0);
    if !arguments.json {
        print(&report::heading(&tools))?;
    }
    for benchmark in &benchmarks {
        match race::race(benchmark, &compiler, arguments.rounds) {
            Ok(found) => {
                found.iter().filter(|_| !arguments.json).try_for_each(|row| print(&format!("{row}\n")))?;
                rows.extend(found);
            }
            Err(message) => {
                complain(&format!("{}: {message}", benchmark.source.display()));
                failures += 1;
            }
        }
    }
    match arguments.json {
        true => print(&format!("{:#}\n", report::json(&tools, &rows)))?,
        false => print(&format!("\n{}", report::summary(&rows)))?,
    }
    if failures > 0 { Err(format!("{failures} of {} benchmarks failed", benchmarks.len())) } else { Ok(()) }
}

/// Gives the path of the executable.
fn build_compiler(manifest: &Path) -> Result<PathBuf> {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(["build", "--release", "--bin", "r1ml", "--message-format=json-render-diagnostics"]);
    let output = cargo.arg("--manifest-path").arg(manifest).stderr(io::stderr()).output();
    let output = output.map_err(about(Path::new("cargo")))?;
    let executable =
        |line| Some(serde_json::from_slice::<serde_json::Value>(line).ok()?["executable"].as_str()?.into());
    let found = output.stdout.split(|&byte| byte == b'\n').find_map(executable);
    found.filter(|_| output.status.success()).ok_or_else(|| "the compiler did not build".into())
}

/// Ends the process quietly once nobody is reading, as under `| head`.
fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => process::exit(0),
        written => written.map_err(about(Path::new("standard output"))),
    }
}

/// Unlike `eprintln!`, bears a closed pipe.
fn complain(message: &str) {
    _ = writeln!(io::stderr(), "error: {message}");
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(about(path))
}

fn about(path: &Path) -> impl Fn(io::Error) -> String {
    move |error| format!("{}: {error}", path.display())
}
