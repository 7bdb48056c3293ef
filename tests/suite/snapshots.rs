//! What the user sees, word for word: the messages for `tests/errors`, and the signatures of `tests/signatures`.

use std::fs;
use std::path::Path;

use libtest_mimic::{Failed, Trial};

use crate::budgets::pigeonholes;
use crate::process::{COMPILER, Scratch, run};
use crate::{case_name, cases_under, root};

const SWITCH: &str = "UPDATE_SNAPSHOTS";

type Generator = fn() -> Vec<u8>;

/// Sources that are too large to keep, or that an editor would mend.
const GENERATED: &[(&str, Generator)] = &[
    ("binary", || b"\x7fELF\x02\x01\0\0\xff".into()),
    ("latin-1", || b"a = 1;\r\nb = \"caf\xe9\";".into()),
    ("utf-32", || b"\xff\xfe\0\0a\0\0\0".into()),
    ("utf-16-unmarked", || b"a\0 \0=\0 \x001\0".into()),
    ("utf-16-broken", || b"\xff\xfea\0\x00\xd8b\0".into()),
    ("utf-16-cut-short", || b"\xff\xfea\0b".into()),
    ("invisible", || "a = 1;\n\u{feff}b = 2;\nc =\u{2003}3;\nd\u{200b} = 4;".into()),
    ("file-too-large", || " ".repeat((32 << 20) + 1).into()),
    ("too-deep", || format!("x =\n{}", "(\n".repeat(10_001)).into()),
    ("too-long", || format!("x =\n{}1;", "1 +\n".repeat(200_001)).into()),
    ("too-many-constructors", || {
        format!("data t =\n{};", (0..65_536).map(|index| format!("| C{index}\n")).collect::<String>()).into()
    }),
    ("match-too-hard", || pigeonholes("").into()),
];

pub fn trials() -> Vec<Trial> {
    let mains = ["tests/errors", "tests/signatures"].into_iter().flat_map(cases_under);
    let written = mains.map(|main| Trial::test(case_name(&main), move || check(&main)));
    let generated = GENERATED.iter().map(|&(name, source)| {
        Trial::test(format!("errors/generated/{name}"), move || {
            let checked = Scratch::with("main.r1ml", source()).r1ml("check main.r1ml");
            checked.is_refused_with(&[]);
            compare(&root().join(format!("tests/errors/generated/{name}.expected")), &checked.err)
        })
    });
    written.chain(generated).collect()
}

/// Compares with a file, or rewrites the file if the switch is set.
pub fn compare(path: &Path, actual: &str) -> Result<(), Failed> {
    let expected = fs::read_to_string(path).unwrap_or_default();
    if expected == actual {
        Ok(())
    } else if std::env::var_os(SWITCH).is_some() {
        Ok(fs::write(path, actual)?)
    } else {
        Err(format!("{} differs; {SWITCH}=1 rewrites it\n{}", path.display(), difference(&expected, actual))
            .into())
    }
}

/// The first lines that differ.
pub fn difference(expected: &str, actual: &str) -> String {
    let (expected, actual): (Vec<_>, Vec<_>) = (expected.split('\n').collect(), actual.split('\n').collect());
    let differing =
        (0..expected.len().max(actual.len())).filter(|&index| expected.get(index) != actual.get(index));
    let show = |lines: &[&str], index: usize| {
        lines.get(index).map_or("(nothing)".to_owned(), |line| format!("{line:?}"))
    };
    let describe = |index| {
        format!(
            "line {}\n  expected {}\n  found    {}\n",
            index + 1,
            show(&expected, index),
            show(&actual, index)
        )
    };
    differing.take(8).map(describe).collect()
}

fn check(main: &Path) -> Result<(), Failed> {
    let scratch = Scratch::new();
    let mut command = scratch.command(COMPILER);
    command
        .current_dir(main.parent().unwrap())
        .args(["check", "--verify", "--types"])
        .arg(main.file_name().unwrap());
    let checked = run(&mut command, "");
    let has_error = checked.err.lines().any(|line| line.starts_with("error"));
    let wants_messages = case_name(main).starts_with("errors/");
    if checked.status != i32::from(has_error) || checked.err.is_empty() == wants_messages {
        return Err(format!("status {}, with these messages:\n{}", checked.status, checked.err).into());
    }
    compare(&main.with_extension("expected"), if wants_messages { &checked.err } else { &checked.out })?;
    if let Ok(client) = fs::read_to_string(main.with_extension("client")) {
        check_client(&fs::read_to_string(main)?, &checked.out, &client);
    }
    Ok(())
}

/// A client uses the file as `P`, and must be accepted as well when the printed signature seals that.
fn check_client(file: &str, signature: &str, client: &str) {
    let scratch = Scratch::with("file.r1ml", file);
    for module in ["P = File".to_owned(), format!("P : {{\n{signature}}} = File")] {
        scratch.write("main.r1ml", format!("import File from \"file.r1ml\";\n{module};\n{client}"));
        scratch.r1ml("check --verify main.r1ml").prints("");
    }
}
