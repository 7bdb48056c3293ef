//! Missing cases and unreachable arms. Both are questions of usefulness, as in Maranget's "Warnings
//! for pattern matching": does some value fit this pattern, and none of those above it?
//!
//! `subject` turns each pattern into a formula about the parts of the subject, and `formula` answers
//! the questions.

mod formula;
mod subject;
mod test;

use r1ml_frontend::Span;

use self::formula::{Cover, Formula, TooLarge};
use self::subject::Subject;
pub use self::test::Test;
use crate::Elaborator;
use crate::report::{Error, Refutable};

/// What a pattern tests, without its types and variables.
#[derive(Clone, Copy)]
pub enum Outline<'a> {
    Any,
    Test(Test<'a>, &'a [&'a Outline<'a>]),
    Record(&'a [(&'a str, &'a Outline<'a>)]),
    Or(&'a [&'a Outline<'a>]),
}

pub struct Row<'a> {
    pub pattern: &'a Outline<'a>,
    pub guarded: bool,
    pub span: Span,
}

struct Coverage {
    /// A value that no arm is sure to take.
    missing: Option<String>,
    unreachable: Vec<Span>,
}

impl<'a> Elaborator<'a> {
    /// `refutable` says what must cover every case, and where. A `try` need not.
    pub fn check_coverage(&mut self, rows: &[Row<'a>], refutable: Option<(Refutable, Span)>) {
        let Ok(Coverage { missing, unreachable }) = coverage(rows, refutable.is_some()) else {
            return self.report(refutable.map_or(rows[0].span, |(_, span)| span), Error::MatchTooLarge);
        };
        if let (Some(example), Some((refutable, span))) = (missing, refutable) {
            let guards = rows.iter().any(|row| row.guarded);
            self.report(span, Error::MissingCase { example, refutable, guards });
        }
        unreachable.into_iter().for_each(|span| self.report(span, Error::UnreachableArm));
    }
}

fn coverage(rows: &[Row], must_be_total: bool) -> Result<Coverage, TooLarge> {
    let mut subject = Subject::new();
    let arms: Vec<_> = rows.iter().map(|row| subject.formula(row.pattern)).collect();
    let formulas = &mut subject.formulas;
    let (mut above, mut unreachable) = (Cover::default(), Vec::new());
    for (row, &arm) in rows.iter().zip(&arms) {
        if !formulas.is_useful(arm, &above)? {
            unreachable.push(row.span);
        } else if !row.guarded {
            above.add(formulas, arm);
        }
    }
    if !must_be_total || !formulas.is_useful(Formula::ALWAYS, &above)? {
        return Ok(Coverage { missing: None, unreachable });
    }
    // The plainest example is one that is missed whatever the guards say.
    let hopeful = formulas.any_of(&arms);
    let covered = if formulas.is_total(hopeful)? { above.formula(formulas) } else { hopeful };
    Ok(Coverage { missing: Some(subject.example_outside(covered)?), unreachable })
}
