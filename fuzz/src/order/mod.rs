//! Twins of a program: texts that the language gives the same verdict and the same output.
//!
//! Choices follow from the seed and from names, not from places, so they last while a program shrinks.

mod dependence;
mod pad;
mod permute;
mod rename;
mod survey;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::LazyLock;

use bumpalo::Bump;
use r1ml_frontend::Span;

use crate::bundle::{self, HEADER};
use crate::corpus::texts_under;
use survey::{Role, Survey};

pub use dependence::Values;
pub use pad::Padding;

#[derive(Clone, Copy)]
pub enum Change {
    /// Every scope is as near to backwards as initialisation allows.
    Reverse(Values),
    Shuffle(Values),
    Rename,
    /// Unused definitions are added.
    Pad(Padding),
}

pub struct Twin {
    pub text: String,
    /// Each new name with the old one, the longest first.
    renamed: Vec<(String, String)>,
}

/// `None` if the program has a syntax error.
pub fn twin(program: &str, change: Change, seed: u64) -> Option<Twin> {
    let arena = Bump::new();
    let survey = Survey::of(program, &bundle::trees(&arena, program)?);
    let unrenamed = |text| Twin { text, renamed: Vec::new() };
    Some(match change {
        Change::Reverse(values) => unrenamed(permute::reversed(&survey, values)),
        Change::Shuffle(values) => unrenamed(permute::shuffled(&survey, values, seed)),
        Change::Rename => rename::renamed(&survey, seed),
        Change::Pad(padding) => unrenamed(pad::padded(&survey, padding, seed)),
    })
}

impl Twin {
    /// What the program or the twin printed, as far as both must agree. A shown exception has the names of
    /// its constructors, and its records' fields in the order of their names.
    pub fn comparable(&self, output: &[u8]) -> Vec<u8> {
        if self.renamed.is_empty() {
            return output.to_vec();
        }
        let output = output.escape_ascii().to_string();
        let escaped = |name: &String| name.as_bytes().escape_ascii().to_string();
        let output = self
            .renamed
            .iter()
            .fold(output, |output, (new, old)| output.replace(&escaped(new), &escaped(old)));
        let line = |line: &str| {
            let mut bytes = line.as_bytes().to_vec();
            if let (Some(start), Some(end)) = (line.find('{'), line.rfind('}')) {
                bytes[start..end.max(start)].sort_unstable();
            }
            bytes
        };
        output.split_inclusive("\\n").flat_map(line).collect()
    }
}

/// What a twin must know of the library.
struct Library {
    /// The names that a program may use without defining them.
    names: Vec<String>,
    /// Those whose definition has an implicit module parameter.
    overloaded: Vec<String>,
}

static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let text = texts_under("stdlib").expect("the library is in the checkout").join(&format!("\n{HEADER}\n"));
    let arena = Bump::new();
    let survey = Survey::of(&text, &bundle::trees(&arena, &text).expect("the library parses"));
    let fields =
        survey.scopes.iter().filter(|scope| scope.form != survey::Form::Let).flat_map(|scope| &scope.members);
    let mut library = Library { names: vec!["Std".into()], overloaded: Vec::new() };
    for field in fields {
        let names = field.names.iter().map(|name| name.to_string());
        library.names.extend(names.clone());
        if survey.within(field.span).iter().any(|found| found.role == Role::ImplicitParameter) {
            library.overloaded.extend(names);
        }
    }
    // What it uses and never binds is built into the compiler.
    let bound = survey.bindings();
    let built_in = survey.names.iter().filter(|found| !bound.contains_key(found.name.text));
    library.names.extend(built_in.map(|found| found.name.text.to_string()));
    library.names.sort();
    library.names.dedup();
    library
});

impl Library {
    fn has(&self, name: &str) -> bool {
        self.names.binary_search_by(|own| own.as_str().cmp(name)).is_ok()
    }
}

fn draw(seed: u64, subject: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    (seed, subject).hash(&mut hasher);
    hasher.finish()
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// The edits must not overlap.
fn edited(text: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(range, _)| range.start);
    edits.dedup();
    let (mut result, mut done) = (String::new(), 0);
    for (range, new) in edits {
        result.extend([&text[done..range.start], &new]);
        done = range.end;
    }
    result + &text[done..]
}
