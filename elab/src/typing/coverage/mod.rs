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

impl<'a> Elaborator<'a> {
    /// `refutable` says what must cover every case, and where. A `try` need not.
    pub fn check_coverage(&mut self, rows: &[Row<'a>], refutable: Option<(Refutable, Span)>) {
        let mut subject = Subject::new(rows.iter().map(|row| row.pattern));
        let arms: Vec<_> = rows.iter().map(|row| subject.formula(row.pattern)).collect();
        let (mut above, mut unreachable, mut first_unchecked) = (Cover::default(), Vec::new(), None);
        for (row, &arm) in rows.iter().zip(&arms) {
            match subject.formulas.is_useful(arm, &above) {
                Ok(false) => {
                    unreachable.push(row.span);
                    continue;
                }
                Ok(true) => {}
                Err(TooLarge) => _ = first_unchecked.get_or_insert(row.span),
            }
            if !row.guarded {
                above.add(&mut subject.formulas, arm);
            }
        }
        if let Some((refutable, span)) = refutable {
            match missing_example(&mut subject, &arms, &above) {
                Ok(None) => {}
                Ok(Some(example)) => {
                    let guards = rows.iter().any(|row| row.guarded);
                    self.report(span, Error::MissingCase { example, refutable, guards });
                }
                Err(TooLarge) => return self.report(span, Error::MatchTooLarge),
            }
        }
        unreachable.into_iter().for_each(|span| self.report(span, Error::UnreachableArm));
        first_unchecked.into_iter().for_each(|span| self.report(span, Error::ArmsUnchecked));
    }
}

/// A value that none of the arms is sure to take.
fn missing_example(
    subject: &mut Subject,
    arms: &[Formula],
    sure: &Cover,
) -> Result<Option<String>, TooLarge> {
    let formulas = &mut subject.formulas;
    let sure = sure.formula(formulas);
    if formulas.is_total(sure)? {
        return Ok(None);
    }
    // The plainest example is one that is missed whatever the guards say.
    let hopeful = formulas.any_of(arms);
    let covered = if formulas.is_total(hopeful)? { sure } else { hopeful };
    subject.example_outside(covered).map(Some)
}
