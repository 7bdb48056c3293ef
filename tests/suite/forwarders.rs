//! The interpreter and compiled code each find rings of forwarders in their own way. For the programs in
//! `tests/programs/forwarders`, they must blame the same forwarder, at the same places.

use std::path::Path;

use libtest_mimic::{Failed, Trial};

use crate::process::{COMPILER, Scratch, run};
use crate::{case_name, cases_under};

pub fn trials() -> Vec<Trial> {
    let cases = cases_under("tests/programs/forwarders").into_iter();
    let cases = cases.map(|main| Trial::test(format!("{}:alike", case_name(&main)), move || check(&main)));
    cases.chain(crate::trials!("forwarders": the_message_has_both_places)).collect()
}

fn check(main: &Path) -> Result<(), Failed> {
    let message = |words: &[&str]| run(Scratch::new().command(COMPILER).args(words).arg(main), "").err;
    let reference = message(&["eval"]);
    assert_eq!(message(&["run", "-O0"]), reference);
    assert_eq!(message(&["run"]), reference);
    Ok(())
}

fn the_message_has_both_places() {
    let source = "same x = x;\nf : int -> int = same f;\ndo Sys.exit (f 1);";
    assert_eq!(
        Scratch::with("main.r1ml", source).r1ml("run main.r1ml").err,
        "error: `f` is never initialised: it only forwards to itself\n  \
         read at main.r1ml:2:23\n  defined at main.r1ml:2:1\n  at main.r1ml:3:14\n"
    );
}
