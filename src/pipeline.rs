//! From source to Fc.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bumpalo::Bump;
use r1ml_elab::{Options, Outcome};
use r1ml_fc::{Locate, Location, Site};
use r1ml_frontend::SourceMap;

use crate::load::{Files, InMemory, load};

pub struct Analysis<'a> {
    pub sources: SourceMap<'a>,
    /// Its diagnostics start with those of loading and parsing, and it has no program if there is an error.
    pub outcome: Outcome<'a>,
    /// The resolved path of every file of the program.
    pub paths: Vec<PathBuf>,
    /// The main file's folder, as the user wrote it, and as the names of sources have it.
    folder: PathBuf,
    /// The library's files have the offsets below this.
    library_end: u32,
}

/// How long each phase took.
#[derive(Default)]
pub struct Timings(Vec<(&'static str, Duration)>);

/// Parses and checks a program. Fails only if the main file cannot be read.
pub fn analyse<'a>(
    arena: &'a Bump,
    files: &dyn Files,
    main: &Path,
    options: Options,
    timings: &mut Timings,
) -> io::Result<Analysis<'a>> {
    let loaded = timings.measure("parse", || load(arena, files, main))?;
    let mut outcome = timings.measure("elaborate", || r1ml_elab::elaborate(arena, &loaded.input, options));
    if !loaded.errors.is_empty() {
        outcome.program = None;
        outcome.diagnostics.splice(..0, loaded.errors);
    }
    let folder = main.parent().unwrap_or(main).to_string_lossy().into_owned().into();
    let library_end = loaded.input.library.last().map_or(0, |file| file.span.end + 1);
    Ok(Analysis { sources: loaded.sources, outcome, paths: loaded.paths, folder, library_end })
}

/// Parses and checks a program of one file, `main.r1ml`.
pub fn analyse_text<'a>(arena: &'a Bump, text: &[u8], options: Options) -> Analysis<'a> {
    let files = InMemory(&[("main.r1ml", text)]);
    analyse(arena, &files, Path::new("main.r1ml"), options, &mut Timings::default())
        .expect("the file is there")
}

impl Locate for Analysis<'_> {
    /// A site as a running program names it: from the main file's folder, so that an executable
    /// does not depend on where it was built.
    fn locate(&self, site: Site) -> Location<'_> {
        let place = self.sources.locate(site.0);
        let is_library = site.0 < self.library_end;
        let file = Path::new(place.file).strip_prefix(&self.folder).ok().filter(|_| !is_library);
        let file = file.and_then(Path::to_str).unwrap_or(place.file);
        Location { file, line: place.line as u32, column: place.column as u32, is_library }
    }
}

impl Timings {
    pub fn measure<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(phase, start.elapsed());
        result
    }

    pub fn add(&mut self, phase: &'static str, time: Duration) {
        match self.0.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += time,
            None => self.0.push((phase, time)),
        }
    }
}

impl fmt::Display for Timings {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let total = ("total", self.0.iter().map(|(_, time)| *time).sum());
        for (phase, time) in self.0.iter().chain([&total]) {
            writeln!(formatter, "{phase:<24}{:>10.2} ms", time.as_secs_f64() * 1e3)?;
        }
        Ok(())
    }
}
