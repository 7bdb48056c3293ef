//! Type inference for R1ML and elaboration to Fc: chapter 7 of Jaakkola's thesis, with mutable holes
//! in place of its substitutions. Knows nothing of machines, and does no I/O.
//!
//! | module | job | thesis |
//! |---|---|---|
//! | `types` | semantic types, holes, effects, normalisation | 7.1, 7.3.2 |
//! | `scope` | lookup on demand, recursive groups, sealing, initialisation order | 7.2, 7.4.3 |
//! | `typing` | types, expressions and patterns | 7.3, 7.4 |
//! | `matching` | focalization, subtyping, unification, constraints, implicit search | 7.5 |
//! | `output` | the Fc terms and coercions | |
//! | `report` | errors, and types in the user's words | |

mod elaborator;
mod matching;
mod output;
mod program;
mod report;
mod scope;
mod types;
mod typing;

use bumpalo::Bump;
use r1ml_fc as fc;
use r1ml_frontend::{Diagnostic, Span, ast};

use elaborator::{Elaborator, grow};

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
}

#[derive(Default)]
pub struct Outcome<'a> {
    /// `None` if there is an error, in `diagnostics` or marked in the syntax. A `fc::Site` is the start of a span.
    pub program: Option<fc::Program<'a>>,
    pub diagnostics: Vec<Diagnostic>,
    /// The declarations of the main file's fields, in surface syntax.
    pub signature: String,
    pub library: Vec<Entry>,
}

/// A public name of the library.
pub struct Entry {
    pub name: String,
    /// Its declaration in surface syntax; for a module or functor, without the members.
    pub declaration: String,
    /// Where the name is defined or declared.
    pub span: Span,
    /// The fields of a module, or of a functor's result, in written order.
    pub members: Vec<Entry>,
}

pub fn elaborate<'a>(arena: &'a Bump, input: &Input<'a>, options: Options) -> Outcome<'a> {
    let (elaborator, root) = Elaborator::new(arena);
    elaborator.program(input, options, root)
}
