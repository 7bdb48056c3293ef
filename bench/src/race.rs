//! Building and running a benchmark and its rivals by turns, so that noise falls on all alike.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::benchmark::{Benchmark, Rival};
use crate::measure::measure;
use crate::report::{Figure, Row};
use crate::tools::Tool;
use crate::{Result, about};

struct Contender {
    name: String,
    /// Where it is built and run, since compilers and programs alike leave files behind.
    folder: TempDir,
    build: Command,
    executable: PathBuf,
    /// What its size was divided by.
    scale: u64,
    costs: Costs,
}

/// The least of the rounds, since noise only adds.
#[derive(Clone, Copy)]
struct Costs {
    run: f64,
    build: f64,
    memory: f64,
    size: f64,
}

/// Gives a row for each kind of twin.
pub fn race(benchmark: &Benchmark, compiler: &Path, rounds: u16) -> Result<Vec<Row>> {
    let rivals = [None].into_iter().chain(benchmark.rivals.iter().copied().map(Some));
    let mut contenders =
        rivals.map(|rival| Contender::new(benchmark, rival, compiler)).collect::<Result<Vec<_>>>()?;

    let mut expected = benchmark.expected.clone();
    for _ in 0..rounds {
        contenders.iter_mut().try_for_each(Contender::build)?;
        for contender in &mut contenders {
            let output = contender.run(benchmark.size)?;
            if contender.scale == 1 && *expected.get_or_insert_with(|| output.clone()) != output {
                return Err(format!("the program of {} printed the wrong output", contender.name));
            }
        }
    }
    let costs = contenders[1..].iter().map(|contender| contender.costs);
    let rivals: Vec<_> = benchmark.rivals.iter().copied().zip(costs).collect();
    let teams = rivals.chunk_by(|(left, _), (right, _)| left.team() == right.team());
    Ok(teams.map(|team| compare(&benchmark.source, contenders[0].costs, team)).collect())
}

impl Contender {
    fn new(benchmark: &Benchmark, rival: Option<Rival>, compiler: &Path) -> Result<Contender> {
        let folder = tempfile::tempdir().map_err(about(&std::env::temp_dir()))?;
        let executable = folder.path().join("program");
        let source = rival.map_or(benchmark.source.clone(), |rival| benchmark.source_of(rival));
        let mut build =
            rival.and_then(Tool::of).map_or_else(|| Command::new(compiler), |tool| tool.command());
        match rival {
            Some(Rival::OCaml | Rival::Flambda) => {
                // ocamlopt leaves files beside its source, and makes a module's name of the file's.
                let copy = folder.path().join("twin.ml");
                fs::copy(&source, &copy).map_err(about(&source))?;
                build.args(&benchmark.ocaml_flags).arg(copy)
            }
            Some(Rival::C) => build.arg(source).arg("-lm"),
            None | Some(Rival::Twin | Rival::Smaller(_)) => build.arg("build").arg(source),
        };
        build.arg("-o").arg(&executable);
        let scale = if let Some(Rival::Smaller(scale)) = rival { scale } else { 1 };
        let name = rival.map_or("r1ml".into(), |rival| rival.to_string());
        let costs = Costs { run: f64::INFINITY, build: f64::INFINITY, memory: f64::INFINITY, size: 0.0 };
        Ok(Contender { name, folder, build, executable, scale, costs })
    }

    fn build(&mut self) -> Result<()> {
        self.costs.build = self.costs.build.min(measure(&mut self.build)?.wall_time);
        self.costs.size = fs::metadata(&self.executable).map_err(about(&self.executable))?.len() as f64;
        Ok(())
    }

    /// Gives what it printed.
    fn run(&mut self, size: Option<u64>) -> Result<Vec<u8>> {
        let size = size.map(|size| (size / self.scale).to_string());
        let run = measure(Command::new(&self.executable).args(size).current_dir(&self.folder))?;
        self.costs.run = self.costs.run.min(run.processor_time * self.scale as f64);
        self.costs.memory = self.costs.memory.min((run.peak_bytes * self.scale) as f64);
        Ok(run.output)
    }
}

/// The rival whose program is fastest counts, except for build time, where the quickest builder does.
fn compare(source: &Path, ours: Costs, team: &[(Rival, Costs)]) -> Row {
    let best = |cost: fn(Costs) -> f64| {
        let best = team.iter().min_by(|(_, left), (_, right)| cost(*left).total_cmp(&cost(*right)));
        *best.expect("a team has a member")
    };
    let (rival, fastest) = best(|costs| costs.run);
    let (builder, quickest) = best(|costs| costs.build);
    let name = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
    Row {
        group: name(source.parent().and_then(Path::file_name)),
        name: name(source.file_stem()),
        rival,
        builder,
        run: Figure { ours: ours.run, theirs: fastest.run },
        build: Figure { ours: ours.build, theirs: quickest.build },
        memory: Figure { ours: ours.memory, theirs: fastest.memory },
        size: Figure { ours: ours.size, theirs: fastest.size },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fastest_program_and_the_quickest_builder_count() {
        let costs = |run, build, memory| Costs { run, build, memory, size: 1.0 };
        let team = [(Rival::OCaml, costs(3.0, 4.0, 5.0)), (Rival::Flambda, costs(2.0, 6.0, 7.0))];
        let row = compare(Path::new("core/fib.r1ml"), costs(1.0, 1.0, 1.0), &team);
        assert_eq!((row.rival, row.builder), (Rival::Flambda, Rival::OCaml));
        assert_eq!([row.run.theirs, row.build.theirs, row.memory.theirs], [2.0, 4.0, 7.0]);
    }
}
