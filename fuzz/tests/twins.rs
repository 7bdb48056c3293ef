//! Order and read-back: every written program once, and the first generated ones.

use bumpalo::Bump;
use r1ml_fuzz::{Cases, Kind, Verdict, trial};

/// How many of the seeds were accepted and agreed. Without a count, there is one for each written program.
fn run(kind: Kind, count: Option<u64>) -> u64 {
    let arena = Bump::new();
    let cases = Cases::load(&arena).unwrap();
    let (mut agreed, mut faults) = (0, Vec::new());
    for seed in 0..count.unwrap_or(cases.round()) {
        let (source, plan) = cases.get(kind, seed, &|_| ());
        match trial(&source, plan) {
            Verdict::Agreed(_) => agreed += 1,
            Verdict::Refused | Verdict::Inconclusive => {}
            Verdict::Faulty(fault) => {
                let origin = cases.origin(kind, seed).map(|path| format!(" ({})", path.display()));
                faults.push(format!(
                    "seed {seed}{}, {:?}: {}",
                    origin.unwrap_or_default(),
                    fault.stage,
                    fault.summary
                ));
            }
        }
    }
    assert!(
        faults.is_empty(),
        "`cargo fuzzer run` shrinks these {} faults:\n{}",
        faults.len(),
        faults.join("\n")
    );
    agreed
}

#[test]
fn order_does_not_matter_in_written_programs() {
    let agreed = run(Kind::OrderOfTests, None);
    assert!(agreed >= 400, "only {agreed} ran to their end");
}

#[test]
fn order_does_not_matter_in_generated_programs() {
    let agreed = run(Kind::Order, Some(300));
    assert!(agreed >= 290, "only {agreed} ran to their end");
}

#[test]
fn signatures_of_written_programs_read_back() {
    let agreed = run(Kind::ReadBackOfTests, None);
    assert!(agreed >= 500, "only {agreed} were accepted");
}

#[test]
fn signatures_of_generated_programs_read_back() {
    assert_eq!(run(Kind::ReadBack, Some(300)), 300);
}
