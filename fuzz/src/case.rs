//! From a seed to a program, and to what is asked of it.

use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::{fs, io};

use bumpalo::Bump;
use clap::ValueEnum;
use fastrand::Rng;
use r1ml_elab::{Input, Options, SourceFile, elaborate};
use r1ml_frontend::{Parsed, SourceMap, ast, parse};

use crate::generate::generate;
use crate::grow::{Reception, grow};
use crate::mutate::{damage, mutate};
use crate::{Plan, Stage};

/// One program in so many also runs on the other target, where it is slow.
const FOREIGN_SAMPLE: u64 = 50;
/// Longer test programs are too slow to grow from.
const LONGEST_START: usize = 1200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// Well-typed programs, which must be accepted
    Generated,
    /// Generated and test programs with a name, literal or phrase changed
    Mutants,
    /// What is left after many random edits, each kept if the program is still accepted
    Grown,
    /// Test programs that are cut short, or have stray tokens and bytes
    HalfTyped,
}

pub struct Cases<'a> {
    /// The text of each test program and example.
    corpus: Vec<String>,
    /// Parsed once, as that would be most of the work for a small program.
    library: Vec<&'a ast::File<'a>>,
    library_sources: SourceMap<'a>,
}

impl<'a> Cases<'a> {
    /// Reads the programs of the checkout that this crate was built in.
    pub fn load(arena: &'a Bump) -> io::Result<Cases<'a>> {
        let corpus = [texts_under("../tests")?, texts_under("../examples")?].concat();
        let mut library_sources = SourceMap::default();
        let texts = texts_under("../stdlib")?;
        let parsed = texts.iter().filter_map(|text| parse_text(arena, &mut library_sources, text));
        let library = parsed.map(|parsed| parsed.file).collect();
        Ok(Cases { corpus, library, library_sources })
    }

    /// `announce` is shown each text that is given to the compiler on the way.
    pub fn get(&self, kind: Kind, seed: u64, announce: &dyn Fn(&[u8])) -> (Vec<u8>, Plan) {
        let mut random = Rng::with_seed(seed);
        let known = &self.corpus[random.usize(..self.corpus.len())];
        let source = match kind {
            Kind::Generated => generate(seed).into_bytes(),
            Kind::Mutants if random.bool() => mutate(known, &mut random).into_bytes(),
            Kind::Mutants => mutate(&generate(seed), &mut random).into_bytes(),
            Kind::Grown => {
                let is_fit = known.len() < LONGEST_START && random.bool() && {
                    matches!(self.receive(known), Reception::Accepted)
                };
                let receive = |text: &str| {
                    announce(text.as_bytes());
                    self.receive(text)
                };
                grow(if is_fit { known } else { "" }, &mut random, receive).into_bytes()
            }
            Kind::HalfTyped => damage(known, &mut random),
        };
        announce(&source);
        let last = match kind {
            Kind::HalfTyped => Stage::Interpreter,
            _ if seed.is_multiple_of(FOREIGN_SAMPLE) => Stage::Foreign,
            _ => Stage::Stress,
        };
        (source, Plan { must_be_accepted: kind == Kind::Generated, first_native: Stage::Unoptimised, last })
    }

    fn receive(&self, text: &str) -> Reception {
        let check = || {
            let arena = Bump::new();
            let parsed = parse_text(&arena, &mut self.library_sources.clone(), text);
            let Some(parsed) =
                parsed.filter(|parsed| parsed.errors.is_empty() && parsed.file.imports.is_empty())
            else {
                return Reception::Refused;
            };
            let files = vec![SourceFile { syntax: parsed.file, imports: Vec::new() }];
            let options = Options { signature: true, ..Options::default() };
            let outcome = elaborate(&arena, &Input { library: self.library.clone(), files }, options);
            match outcome.program {
                Some(program) if r1ml_fc::check(&program).is_ok() => Reception::Accepted,
                None if !outcome.diagnostics.is_empty() => Reception::Refused,
                _ => Reception::Faulty,
            }
        };
        panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or(Reception::Faulty)
    }
}

fn parse_text<'a>(arena: &'a Bump, sources: &mut SourceMap<'a>, text: &str) -> Option<Parsed<'a>> {
    Some(parse(arena, sources.add(arena, "", text.as_bytes()).ok()?))
}

fn texts_under(folder: impl AsRef<Path>) -> io::Result<Vec<String>> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder))?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    let mut texts = Vec::new();
    for path in paths {
        if path.is_dir() {
            texts.extend(texts_under(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "r1ml") {
            texts.push(String::from_utf8_lossy(&fs::read(path)?).into_owned());
        }
    }
    Ok(texts)
}
