//! Compares a program with others that are made from it: its twins, and its signature read back.

use bumpalo::Bump;

use crate::order::{Change, Padding, Twin, Values, twin};
use crate::report::Report;
use crate::trial::{Behaviour, Checked, check, interpret};
use crate::{Fault, Plan, Stage, Verdict, bundle, read_back};

/// In the message with which a program stops at an early read.
const EARLY_READ: &str = "initialised";

/// What neither order nor names may change.
enum Seen {
    /// With this first error.
    Refused(String),
    /// `None` if the run is inconclusive, or has nothing to be compared with.
    Accepted(Option<Behaviour>),
}

pub fn compare_with_twins(program: &str, plan: Plan) -> Result<Verdict, Fault> {
    let expected = see(program, true)?;
    let values = match &expected {
        Seen::Accepted(Some(run)) if reads_early(run) => Values::StayInOrder,
        _ => Values::MayMove,
    };
    // Finding open goals checks the program once more.
    let has_instances = plan.wants(Stage::Padded) && !has_open_goal(program);
    let changes = [
        (Stage::Reversed, Change::Reverse(values)),
        (Stage::Shuffled, Change::Shuffle(values)),
        (Stage::Renamed, Change::Rename),
        (Stage::Padded, Change::Pad(if has_instances { Padding::WithInstances } else { Padding::Plain })),
    ];
    for (stage, change) in changes.into_iter().filter(|&(stage, _)| plan.wants(stage)) {
        let Some(twin) = twin(program, change, plan.seed).filter(|twin| twin.text != program) else {
            continue;
        };
        let difference = see(&twin.text, matches!(expected, Seen::Accepted(Some(_))))
            .map_or_else(|fault| Some(fault.detail), |found| difference(&expected, &found, &twin));
        if let Some(detail) = difference {
            return Err(fault(stage, detail, twin.text));
        }
    }
    match expected {
        Seen::Refused(error) => plan.refusal(error),
        Seen::Accepted(run) => Ok(run.map_or(Verdict::Inconclusive, |run| Verdict::Agreed(run.status))),
    }
}

pub fn read_signature_back(program: &str, plan: Plan) -> Result<Verdict, Fault> {
    let arena = Bump::new();
    let signature = match check(&arena, program.as_bytes())? {
        Checked::Refused(error) => return plan.refusal(error),
        Checked::Accepted(analysis) => analysis.outcome.signature,
    };
    let Some(matching) = read_back::matching(program, &signature) else { return Ok(Verdict::Inconclusive) };
    match check(&arena, matching.as_bytes()) {
        Ok(Checked::Accepted(_)) => Ok(Verdict::Agreed(0)),
        Ok(Checked::Refused(detail)) | Err(Fault { detail, .. }) => {
            Err(fault(Stage::ReadBack, detail, matching))
        }
    }
}

fn see(program: &str, runs: bool) -> Result<Seen, Fault> {
    Ok(match check(&Bump::new(), program.as_bytes())? {
        Checked::Refused(error) => Seen::Refused(error),
        Checked::Accepted(analysis) => Seen::Accepted(if runs { interpret(&analysis)? } else { None }),
    })
}

fn has_open_goal(program: &str) -> bool {
    let arena = Bump::new();
    let semantics = bundle::analyse(&arena, program.as_bytes()).outcome.semantics;
    semantics.is_some_and(|semantics| !semantics.open_goals().is_empty())
}

fn difference(expected: &Seen, found: &Seen, twin: &Twin) -> Option<String> {
    match (expected, found) {
        (Seen::Accepted(_), Seen::Refused(error)) => Some(format!("only the twin is refused: {error}")),
        (Seen::Refused(error), Seen::Accepted(_)) => Some(format!("only the twin is accepted: {error}")),
        (Seen::Accepted(Some(expected)), Seen::Accepted(Some(found))) => {
            let essence = |run: &Behaviour| {
                // Places move. The message of an early read has some, and of two early fields it may name either.
                let message = Report::read(&run.errors).message;
                let errors = if reads_early(run) { EARLY_READ.into() } else { twin.comparable(message) };
                (run.status, twin.comparable(&run.output), errors)
            };
            (essence(expected) != essence(found))
                .then(|| format!("the twin runs differently\nprogram: {expected}\ntwin: {found}"))
        }
        _ => None,
    }
}

fn reads_early(run: &Behaviour) -> bool {
    run.status == 2 && String::from_utf8_lossy(&run.errors).contains(EARLY_READ)
}

/// The summary leaves out what the message quotes, so that faults of one sort look the same.
fn fault(stage: Stage, detail: String, twin: String) -> Fault {
    let unquoted: Vec<_> = detail.lines().next().unwrap_or_default().split('`').step_by(2).collect();
    Fault { stage, summary: unquoted.join("…"), detail, twin: Some(twin) }
}
