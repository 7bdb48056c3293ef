//! Crash reports. Those of the programs in `tests/reports` are the same, word for word, in every way to run.

use std::path::Path;

use libtest_mimic::{Failed, Trial};

use crate::process::{COMPILER, FOREIGN, Scratch, run};
use crate::runtime::{build, every_way};
use crate::{case_name, cases_under, snapshots};

pub fn trials() -> Vec<Trial> {
    let cases = cases_under("tests/reports").into_iter();
    let cases = cases.map(|main| Trial::test(case_name(&main), move || check(&main)));
    let others = crate::trials!("reports":
        an_overflow_names_the_recursion_and_its_callers,
        a_loop_through_the_library_takes_no_stack,
        a_folder_that_is_not_text_is_left_out,
        stripping_leaves_a_small_file,
    );
    cases.chain(others).collect()
}

fn check(main: &Path) -> Result<(), Failed> {
    let scratch = Scratch::new();
    let interpreted = run(scratch.command(COMPILER).arg("eval").arg(main), "");
    assert_eq!(interpreted.status, 2, "{interpreted:?}");
    snapshots::compare(&main.with_extension("expected"), &interpreted.err)?;
    let (target, qemu) = (format!("--target={FOREIGN}-linux"), format!("qemu-{FOREIGN}"));
    for (flag, runner) in [("-O0", ""), ("-O1", ""), ("--strip", ""), (&target, &qemu)] {
        run(scratch.command(COMPILER).args(["build", "--verify", "-o", "program", flag]).arg(main), "")
            .prints("");
        for stress in [0, 1] {
            let ran = scratch.shell(&format!("R1ML_GC_STRESS={stress} {runner} ./program"));
            assert_eq!((ran.status, &ran.err), (2, &interpreted.err), "{flag}, stress {stress}");
        }
    }
    Ok(())
}

/// The fiber's switch leaves the outer calls frozen.
fn an_overflow_names_the_recursion_and_its_callers() {
    let scratch = build(
        "sink (n : int) : int = n * sink (n + 1);
start (n : int) : int = if n == 0 then (Fiber.spawn ignore; Fiber.yield (); 1 + sink 0) else 3 * start (n - 1);
do Sys.exit (start 100);",
    );
    for way in every_way() {
        let limit = if way.contains("eval") { "ulimit -d 200000;" } else { "R1ML_STACK_SIZE=1M" };
        let ran = scratch.shell(&format!("{limit} {way}"));
        let mut lines: Vec<_> = ran.err.lines().collect();
        assert!(lines.len() > 2 && lines.remove(2).ends_with(" more times"), "{ran:?}");
        let expected = [
            "error: stack overflow",
            "  at sink in program.r1ml:1:28",
            "  at start in program.r1ml:2:81",
            "  at start in program.r1ml:2:98",
            "  ... 99 more times",
            "  at program.r1ml:3:14",
        ];
        assert_eq!(lines, expected, "{way}");
    }
}

/// Each round makes a tail call of the library that may fail.
fn a_loop_through_the_library_takes_no_stack() {
    let scratch = build(
        "each = Sys.opaque (fun (f : int -> unit) (o : option int) => Option.iter f o);
         spin (n : int) : unit = Option.iter other (if n == 0 then None else Some (100 / n * 0 + n - 1));
         other (n : int) : unit = each spin (Some n);
         do spin 300000; do println \"ended\";",
    );
    for way in every_way() {
        scratch.shell(&format!("R1ML_STACK_SIZE=256K {way}")).prints("ended\n");
    }
}

fn a_folder_that_is_not_text_is_left_out() {
    let ran = Scratch::with("main.r1ml", "do raise NotFound;")
        .shell("mkdir $'\\xfe' && mv main.r1ml $'\\xfe' && \"$R1ML\" run $'\\xfe/main.r1ml'");
    assert_eq!(ran.err, "error: uncaught exception NotFound\n  at main.r1ml:1:4\n");
}

fn stripping_leaves_a_small_file() {
    use object::{Object, ObjectSection};

    let scratch = Scratch::with("main.r1ml", "do println \"hello\";");
    for target in ["x86_64-linux", "aarch64-linux"] {
        scratch.r1ml(&format!("build main.r1ml --strip --target {target}")).prints("");
        let bytes = scratch.read("main");
        let file = object::File::parse(&*bytes).unwrap();
        assert!(bytes.len() <= 100 << 10, "{target}: {} bytes", bytes.len());
        assert_eq!(file.symbols().count(), 0);
        assert!(file.sections().all(|section| !section.name().unwrap().starts_with(".debug")));
    }
}
