//! Building and running a benchmark and its rivals by turns, so that noise falls on all alike.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::benchmark::{Benchmark, Rival};
use crate::measure::{Measurement, measure};
use crate::report::{Figure, Row};
use crate::{Result, about};

/// The compilers of twins: the rival, its command, the flag for its version, and its Debian package.
const TOOLS: [(Rival, &str, &str, &str); 2] =
    [(Rival::OCaml, "ocamlopt", "-version", "ocaml-nox"), (Rival::C, "gcc", "-dumpfullversion", "gcc")];

struct Contender {
    name: String,
    build: Command,
    executable: PathBuf,
    /// What its size was divided by.
    scale: u64,
    builds: Vec<Measurement>,
    runs: Vec<Measurement>,
}

/// The name and version of each compiler that these benchmarks need.
pub fn tool_versions(benchmarks: &[Benchmark]) -> Result<Vec<String>> {
    let is_needed = |rival| benchmarks.iter().any(|benchmark| benchmark.rivals.contains(&rival));
    let version = |(_, tool, flag, package)| match measure(Command::new(tool).arg(flag)) {
        Ok(found) => Ok(format!("{tool} {}", String::from_utf8_lossy(&found.output).trim())),
        Err(_) => {
            Err(format!("the benchmarks need {tool}; on Debian or Ubuntu, `apt-get install {package}`"))
        }
    };
    TOOLS.into_iter().filter(|tool| is_needed(tool.0)).map(version).collect()
}

/// Gives a row for each rival.
pub fn race(benchmark: &Benchmark, compiler: &Path, rounds: u16) -> Result<Vec<Row>> {
    let scratch = tempfile::tempdir().map_err(about(&std::env::temp_dir()))?;
    let mut contenders = Vec::new();
    for rival in [None].into_iter().chain(benchmark.rivals.iter().copied().map(Some)) {
        let executable = scratch.path().join(contenders.len().to_string());
        contenders.push(Contender::new(benchmark, rival, compiler, executable)?);
    }

    let mut expected = benchmark.expected.clone();
    for _ in 0..rounds {
        for contender in &mut contenders {
            contender.builds.push(measure(&mut contender.build)?);
        }
        for contender in &mut contenders {
            let size = benchmark.size.map(|size| (size / contender.scale).to_string());
            let run = measure(Command::new(&contender.executable).args(size))?;
            if contender.scale == 1 && *expected.get_or_insert_with(|| run.output.clone()) != run.output {
                return Err(format!("the program of {} printed the wrong output", contender.name));
            }
            contender.runs.push(run);
        }
    }
    let rivals = benchmark.rivals.iter().zip(&contenders[1..]);
    rivals.map(|(&rival, theirs)| compare(benchmark, rival, &contenders[0], theirs)).collect()
}

impl Contender {
    fn new(
        benchmark: &Benchmark,
        rival: Option<Rival>,
        compiler: &Path,
        executable: PathBuf,
    ) -> Result<Contender> {
        let source = rival.map_or(benchmark.source.clone(), |rival| benchmark.source_of(rival));
        let mut build;
        match rival {
            Some(Rival::OCaml) => {
                // ocamlopt leaves files beside its source, and makes a module's name of the file's.
                let copy = executable.with_file_name("twin.ml");
                fs::copy(&source, &copy).map_err(about(&source))?;
                build = Command::new("ocamlopt");
                build.args(["-w", "-a"]).args(&benchmark.ocaml_flags).arg(copy);
            }
            Some(Rival::C) => {
                build = Command::new("gcc");
                // Neither of the other compilers fuses a multiplication with an addition.
                build.args(["-O2", "-ffp-contract=off"]).arg(source).arg("-lm");
            }
            None | Some(Rival::Twin | Rival::Smaller(_)) => {
                build = Command::new(compiler);
                build.arg("build").arg(source);
            }
        }
        build.arg("-o").arg(&executable);
        let scale = if let Some(Rival::Smaller(scale)) = rival { scale } else { 1 };
        let name = rival.map_or("r1ml".into(), |rival| rival.to_string());
        Ok(Contender { name, build, executable, scale, builds: Vec::new(), runs: Vec::new() })
    }

    fn file_size(&self) -> Result<f64> {
        Ok(fs::metadata(&self.executable).map_err(about(&self.executable))?.len() as f64)
    }
}

fn compare(benchmark: &Benchmark, rival: Rival, ours: &Contender, theirs: &Contender) -> Result<Row> {
    let figure = |ours: &[Measurement], theirs: &[Measurement], scale, cost: fn(&Measurement) -> f64| {
        Figure::median(
            ours.iter().zip(theirs).map(|(ours, theirs)| (cost(ours), cost(theirs) * scale as f64)),
        )
    };
    let name = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    Ok(Row {
        group: name(benchmark.source.parent().and_then(Path::file_name)),
        name: name(benchmark.source.file_stem()),
        rival,
        run: figure(&ours.runs, &theirs.runs, theirs.scale, |run| run.processor_time),
        build: figure(&ours.builds, &theirs.builds, 1, |build| build.wall_time),
        memory: figure(&ours.runs, &theirs.runs, theirs.scale, |run| run.peak_bytes as f64),
        size: Figure::median([(ours.file_size()?, theirs.file_size()?)]),
    })
}
