//! Finding benchmarks and their twins.

use std::path::{self, Path, PathBuf};
use std::{fmt, fs};

use crate::{Result, about, read};

const TWIN_EXTENSION: &str = "twin.r1ml";

pub struct Benchmark {
    /// Absolute.
    pub source: PathBuf,
    pub size: Option<u64>,
    pub expected: Option<Vec<u8>>,
    pub ocaml_flags: Vec<String>,
    /// Those of one team are adjacent.
    pub rivals: Vec<Rival>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rival {
    /// The `ocamlopt` on the path.
    OCaml,
    /// OCaml 5.3 with flambda, at `-O3`.
    Flambda,
    C,
    Twin,
    /// The program itself, at a size so many times smaller.
    Smaller(u64),
}

impl Benchmark {
    /// The benchmark in a file, or all those under a folder.
    pub fn find(path: &Path) -> Result<Vec<Benchmark>> {
        if !path.is_dir() {
            return Ok(vec![Benchmark::load(path)?]);
        }
        let mut sources = Vec::new();
        list_sources(path, &mut sources)?;
        if sources.is_empty() {
            return Err(format!("{}: there is no .r1ml file here", path.display()));
        }
        sources.sort();
        sources.iter().map(|source| Benchmark::load(source)).collect()
    }

    pub fn source_of(&self, rival: Rival) -> PathBuf {
        self.source.with_extension(rival.extension())
    }

    fn load(path: &Path) -> Result<Benchmark> {
        let source = path::absolute(path.with_extension("r1ml")).map_err(about(path))?;
        let text = read(&source)?;
        let text = String::from_utf8_lossy(&text);
        let mark = |name: &str| {
            text.lines().find_map(|line| line.strip_prefix(&format!("# {name} ")).map(str::trim))
        };
        let number = |name| {
            let parse = |text: &str| text.parse().ok().filter(|&number: &u64| number > 0);
            let refusal = || format!("{}: `# {name}` needs a positive whole number", source.display());
            mark(name).map(|text| parse(text).ok_or_else(refusal)).transpose()
        };

        let mut rivals = vec![Rival::OCaml, Rival::Flambda, Rival::C, Rival::Twin];
        rivals.retain(|rival| source.with_extension(rival.extension()).exists());
        let size = number("SIZE")?;
        match (number("SCALE")?, size) {
            (Some(_), None) => return Err(format!("{}: `# SCALE` needs `# SIZE`", source.display())),
            (scale, _) => rivals.extend(scale.map(Rival::Smaller)),
        }
        if rivals.is_empty() {
            let twin = source.with_extension("ml");
            return Err(format!("{} has no twin, such as {}", source.display(), twin.display()));
        }
        let expected = source.with_extension("out");
        let expected = expected.exists().then(|| read(&expected)).transpose()?;
        let ocaml_flags = mark("OCAML").unwrap_or_default().split_whitespace().map(String::from).collect();
        Ok(Benchmark { source, size, expected, ocaml_flags, rivals })
    }
}

impl Rival {
    /// Of the rivals that share this name, only the best counts.
    pub fn team(self) -> String {
        match self {
            Rival::OCaml | Rival::Flambda => "OCaml".into(),
            _ => self.to_string(),
        }
    }

    fn extension(self) -> &'static str {
        match self {
            Rival::OCaml | Rival::Flambda => "ml",
            Rival::C => "c",
            Rival::Twin => TWIN_EXTENSION,
            Rival::Smaller(_) => "r1ml",
        }
    }
}

impl fmt::Display for Rival {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Rival::OCaml => f.pad("ocamlopt"),
            Rival::Flambda => f.pad("flambda"),
            Rival::C => f.pad("gcc -O2"),
            Rival::Twin => f.pad("twin"),
            Rival::Smaller(scale) => f.pad(&format!("size/{scale}")),
        }
    }
}

fn list_sources(folder: &Path, sources: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder).map_err(about(folder))? {
        let path = entry.map_err(about(folder))?.path();
        let name = path.to_string_lossy();
        if path.is_dir() {
            list_sources(&path, sources)?;
        } else if name.ends_with(".r1ml") && !name.ends_with(&format!(".{TWIN_EXTENSION}")) {
            sources.push(path);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_benchmark_of_the_project_has_a_twin_and_its_output() {
        let benchmarks = Benchmark::find(&Path::new(env!("CARGO_MANIFEST_DIR")).join("programs")).unwrap();
        assert!(benchmarks.iter().all(|benchmark| benchmark.expected.is_some() && benchmark.size.is_some()));
        let fib = benchmarks.iter().find(|benchmark| benchmark.source.ends_with("fib.r1ml")).unwrap();
        assert_eq!(fib.rivals, [Rival::OCaml, Rival::Flambda, Rival::C]);
    }

    #[test]
    fn a_faulty_benchmark_is_explained() {
        let folder = tempfile::tempdir().unwrap();
        let source = folder.path().join("mine.r1ml");
        for (text, phrase) in
            [("", "has no twin"), ("# SIZE big", "whole number"), ("# SCALE 10", "needs `# SIZE`")]
        {
            fs::write(&source, text).unwrap();
            assert!(Benchmark::find(&source).is_err_and(|message| message.contains(phrase)), "{text}");
        }
    }
}
