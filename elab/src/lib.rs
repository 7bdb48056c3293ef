//! Type inference for R1ML and elaboration to Fc: chapter 7 of Jaakkola's thesis, with mutable holes
//! in place of its substitutions. Knows nothing of machines, and does no I/O.
//!
//! Each module uses only those above it, but for the last two, which call each other.
//!
//! | module | job | thesis |
//! |---|---|---|
//! | `budget` | the limits on work | |
//! | `diagnostics` | the list of errors | |
//! | `types` | semantic types, their store, and unification | 7.1, 7.3.2, 7.5.3 |
//! | `queue` | the constraints that wait for holes | |
//! | `output` | recipes for Fc, and their writer | |
//! | `matching` | focalization and subtyping | 7.5.1, 7.5.2 |
//! | `table` | scopes and definitions, and which are in progress | 7.2 |
//! | `report` | errors, and types in the user's words | |
//! | `semantics` | what tools ask about a checked program | |
//! | `scope` | lookup on demand, recursive groups, sealing, initialisation order | 7.2, 7.4.3 |
//! | `typing` | types, expressions, patterns, and solving what waits | 7.3, 7.4 |

mod budget;
mod diagnostics;
mod elaborator;
mod matching;
mod output;
mod program;
mod queue;
mod report;
mod scope;
mod semantics;
mod table;
mod types;
mod typing;

use bumpalo::Bump;
use r1ml_fc as fc;
use r1ml_frontend::{Diagnostic, Severity, ast};

use budget::Budget;
use elaborator::Elaborator;
pub use report::Entry;
pub use semantics::Semantics;
use table::Lessons;

/// A whole program.
pub struct Input<'a> {
    /// The definitions of these files, in this order, are the fields of `Std`. They alone see
    /// `Primitive` and each other's `local` names, and only those that the program uses are elaborated.
    pub library: Vec<&'a ast::File<'a>>,
    /// In order of initialisation, so the main file is last.
    pub files: Vec<SourceFile<'a>>,
}

pub struct SourceFile<'a> {
    pub syntax: &'a ast::File<'a>,
    /// For each import, its index in `Input::files`, or `None` if a failure to load it was reported.
    pub imports: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Fill in `Outcome::signature`.
    pub signature: bool,
    /// Elaborate all of the library, used or not, and fill in `Outcome::library`.
    pub whole_library: bool,
    /// Fill in `Outcome::semantics`.
    pub semantics: bool,
}

#[derive(Default)]
pub struct Outcome<'a> {
    /// `None` if there is an error, in `diagnostics` or marked in the syntax. A `fc::Site` is the start of a span.
    pub program: Option<fc::Program<'a>>,
    pub diagnostics: Vec<Diagnostic>,
    /// The declarations of the main file's fields, in surface syntax.
    pub signature: String,
    pub library: Vec<Entry>,
    /// It is there even if the program has errors.
    pub semantics: Option<Semantics<'a>>,
}

pub fn elaborate<'a>(arena: &'a Bump, input: &Input<'a>, options: Options) -> Outcome<'a> {
    let text = input.files.iter().map(|file| (file.syntax.span.end - file.syntax.span.start) as usize).sum();
    let (mut next, mut best) = (Some(Lessons::default()), None);
    // `table/lessons.rs` says why there may be more than one round.
    while let Some(lessons) = next {
        let (elaborator, root) = Elaborator::new(arena, Budget::for_text_of(text), lessons);
        let outcome;
        (outcome, next) = elaborator.program(input, options, root);
        best = best.into_iter().chain(outcome).min_by_key(Outcome::error_count);
    }
    best.expect("the last round is not spoiled")
}

impl Outcome<'_> {
    fn error_count(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error).count()
    }
}

/// Runs `work` with room to recurse. Lookup goes as deep as definitions depend on each other.
fn grow<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, work)
}
