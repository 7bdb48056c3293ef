//! The text of the middle IR. Each case in `tests/passes` starts with `#: PASSES`, and the output of
//! `--after PASSES` equals the `.expected` file beside it.

use std::fs;
use std::path::Path;

use libtest_mimic::{Failed, Trial};

use crate::process::{COMPILER, Scratch, run};
use crate::snapshots::compare;
use crate::{case_name, cases_under};

pub fn trials() -> Vec<Trial> {
    let snapshots = cases_under("tests/passes").into_iter();
    let snapshots = snapshots.map(|main| Trial::test(case_name(&main), move || check_snapshot(&main)));
    let programs =
        ["tests/programs/optimiser", "tests/programs/forwarders"].into_iter().flat_map(cases_under);
    let programs =
        programs.map(|main| Trial::test(format!("{}:passes", case_name(&main)), move || prints_all(&main)));
    let others = crate::trials!("passes":
        runs_are_chosen_by_name,
        an_unknown_pass_gets_the_list,
        a_deep_program_prints,
    );
    snapshots.chain(programs).chain(others).collect()
}

fn show(main: &Path, passes: &str) -> Result<String, Failed> {
    let scratch = Scratch::new();
    let ran = run(scratch.command(COMPILER).args(["build", "--verify", "--after", passes]).arg(main), "");
    if ran.status == 0 { Ok(ran.out) } else { Err(ran.err.into()) }
}

fn check_snapshot(main: &Path) -> Result<(), Failed> {
    let source = fs::read_to_string(main)?;
    let passes = source.lines().next().and_then(|line| line.strip_prefix("#: ")).ok_or("it names no pass")?;
    compare(&main.with_extension("expected"), &show(main, passes)?)
}

fn prints_all(main: &Path) -> Result<(), Failed> {
    let text = show(main, "all")?;
    assert_eq!(text.matches("\nfunction f0:main ").count(), headings(&text).len());
    assert_eq!(headings(&text).last(), Some(&"split-huge-functions"));
    assert!(text == show(main, "all")?, "the text differs from one build to the next");
    Ok(())
}

fn headings(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| line.strip_prefix("# after ")).collect()
}

fn hello() -> Scratch {
    Scratch::with("main.r1ml", "do println \"hello\";")
}

fn runs_are_chosen_by_name() {
    let cases: [(&str, &[&str]); 5] = [
        ("--emit middle", &["split-huge-functions"]),
        ("--after trim-parameters", &["trim-parameters:1", "trim-parameters:2"]),
        ("--emit middle --after sink:1,simplify:2 --after erase", &["erase", "simplify:2", "sink"]),
        ("--after sink,sink", &["sink"]),
        (
            "-O0 --after all",
            &["erase", "keep-failing-frames", "slim-recursive-frames", "split-huge-functions"],
        ),
    ];
    for (flags, expected) in cases {
        assert_eq!(headings(&hello().r1ml(&format!("build main.r1ml {flags}")).out), expected);
    }
}

fn an_unknown_pass_gets_the_list() {
    let cases = [
        ("--after inline", "simplify:2"),
        ("--after simplify:99", "use-ranges"),
        ("-O0 --after sink", "at -O0"),
        ("--emit clif --after sink", "--emit middle"),
    ];
    for (flags, words) in cases {
        let refused = hello().r1ml(&format!("build main.r1ml {flags}"));
        assert!(refused.status == 2 && refused.out.is_empty() && refused.err.contains(words), "{refused:?}");
    }
}

fn a_deep_program_prints() {
    let (list, choices) = ("1 :: ".repeat(50_000), "if n == 1 then 2 else ".repeat(5_000));
    let source = format!("f n = {choices} 0; do Sys.exit (f (List.length ({list} [])));");
    let shown = Scratch::with("main.r1ml", source).r1ml("build -O0 main.r1ml --after erase");
    assert!(shown.status == 0 && shown.out.lines().count() > 55_000, "{}", shown.err);
}
