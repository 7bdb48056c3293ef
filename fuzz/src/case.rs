//! From a seed to a program, and to what is asked of it.

use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use bumpalo::Bump;
use clap::ValueEnum;
use fastrand::Rng;
use r1ml_elab::{Input, Options, SourceFile, elaborate};
use r1ml_frontend::{Parsed, SourceMap, ast, parse};

use crate::corpus::{Written, texts_under, written_programs};
use crate::generate::{generate, generate_with_instances};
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
    /// Generated programs with instances, each beside twins that are permuted, renamed and padded
    Order,
    /// The same for each test program, example and benchmark in turn
    OrderOfTests,
    /// Generated programs, each matched against the signature that is printed for it
    ReadBack,
    /// The same for each test program, example and benchmark in turn
    ReadBackOfTests,
}

impl Kind {
    pub fn plan(self, seed: u64) -> Plan {
        let (first, last) = match self {
            Kind::Order | Kind::OrderOfTests => (Stage::Reversed, Stage::Padded),
            Kind::ReadBack | Kind::ReadBackOfTests => (Stage::ReadBack, Stage::ReadBack),
            Kind::HalfTyped => (Stage::Unoptimised, Stage::Interpreter),
            _ if seed.is_multiple_of(FOREIGN_SAMPLE) => (Stage::Unoptimised, Stage::Foreign),
            _ => (Stage::Unoptimised, Stage::Stress),
        };
        let must_be_accepted = matches!(self, Kind::Generated | Kind::Order | Kind::ReadBack);
        Plan { must_be_accepted, first, last, seed }
    }
}

pub struct Cases<'a> {
    /// The text of each test program and example.
    corpus: Vec<String>,
    written: Vec<Written>,
    /// Parsed once, as that would be most of the work for a small program.
    library: Vec<&'a ast::File<'a>>,
    library_sources: SourceMap<'a>,
}

impl<'a> Cases<'a> {
    /// Reads the programs of the checkout that this crate was built in.
    pub fn load(arena: &'a Bump) -> io::Result<Cases<'a>> {
        let corpus = [texts_under("tests")?, texts_under("examples")?].concat();
        let mut library_sources = SourceMap::default();
        let texts = texts_under("stdlib")?;
        let parsed = texts.iter().filter_map(|text| parse_text(arena, &mut library_sources, text));
        let library = parsed.map(|parsed| parsed.file).collect();
        Ok(Cases { corpus, written: written_programs()?, library, library_sources })
    }

    /// So many seeds take a kind that is "of tests" through all of them once.
    pub fn round(&self) -> u64 {
        self.written.len() as u64
    }

    /// The main file of a seed's program, if somebody wrote it.
    pub fn origin(&self, kind: Kind, seed: u64) -> Option<&Path> {
        matches!(kind, Kind::OrderOfTests | Kind::ReadBackOfTests).then(|| self.written(seed).path.as_path())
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
            Kind::Order | Kind::ReadBack => generate_with_instances(seed).into_bytes(),
            Kind::OrderOfTests | Kind::ReadBackOfTests => self.written(seed).text.clone().into_bytes(),
        };
        announce(&source);
        // A written program keeps its twins when others are added, and gets new ones in each round.
        (source, kind.plan(if self.origin(kind, seed).is_some() { seed / self.round() } else { seed }))
    }

    fn written(&self, seed: u64) -> &Written {
        &self.written[(seed % self.round()) as usize]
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
