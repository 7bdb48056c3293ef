//! The first seeds of each fuzzer, and every huge shape at a small size.

use bumpalo::Bump;
use r1ml_fuzz::size::SHAPES;
use r1ml_fuzz::{Cases, Kind, Verdict, trial};

/// How many of the seeds ran, and how many were refused.
fn run(kind: Kind, count: u64) -> (u64, u64) {
    let arena = Bump::new();
    let cases = Cases::load(&arena).unwrap();
    let (mut agreed, mut refused) = (0, 0);
    for seed in 0..count {
        let (source, plan) = cases.get(kind, seed, &|_| ());
        match trial(&source, plan) {
            Verdict::Agreed(_) => agreed += 1,
            Verdict::Refused => refused += 1,
            Verdict::Inconclusive => {}
            Verdict::Faulty(fault) => {
                panic!(
                    "seed {seed}, {:?}: {}\n{}",
                    fault.stage,
                    fault.detail,
                    String::from_utf8_lossy(&source)
                )
            }
        }
    }
    (agreed, refused)
}

#[test]
fn generated_programs_run_alike_in_every_way() {
    let (agreed, _) = run(Kind::Generated, 300);
    assert!(agreed >= 290, "only {agreed} ran to their end");
}

#[test]
fn extra_fields_of_a_constructors_own_type_come_to_an_end() {
    let arena = Bump::new();
    let (source, plan) = Cases::load(&arena).unwrap().get(Kind::Generated, 138_466, &|_| ());
    let verdict = trial(&source, plan);
    assert!(matches!(verdict, Verdict::Agreed(_)), "{verdict:?}");
}

#[test]
fn mutants_are_refused_or_run_alike() {
    let (agreed, refused) = run(Kind::Mutants, 600);
    assert!(agreed >= 60 && refused >= 60, "{agreed} ran and {refused} were refused");
}

#[test]
fn grown_programs_pass_the_fc_checker() {
    let (agreed, _) = run(Kind::Grown, 100);
    assert!(agreed >= 80, "only {agreed} ran to their end");
}

#[test]
fn half_typed_files_get_located_errors() {
    let (_, refused) = run(Kind::HalfTyped, 2000);
    assert!(refused >= 1000, "only {refused} were refused");
}

#[test]
fn every_shape_builds_and_prints_its_size() {
    for shape in SHAPES {
        if let Err(error) = shape.measure(shape.full_size / 50) {
            panic!("{}: {error}", shape.name);
        }
    }
}
