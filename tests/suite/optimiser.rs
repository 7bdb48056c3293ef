//! Checks the first-order IR of the programs in `tests/programs/optimiser`. Their `#:` marks speak of
//! the function `work` and all that it calls directly, without the cold blocks.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};

use crate::process::{COMPILER, Scratch, run};
use crate::{case_name, cases_under};

pub fn trials() -> Vec<Trial> {
    let cases = cases_under("tests/programs/optimiser").into_iter();
    cases.map(|main| Trial::test(format!("{}:ir", case_name(&main)), move || check(&main))).collect()
}

fn check(main: &Path) -> Result<(), Failed> {
    let source = fs::read_to_string(main)?;
    let marks: Vec<_> = source.lines().filter_map(|line| line.strip_prefix("#: ")?.split_once(' ')).collect();
    if marks.is_empty() {
        return Err("it has no `#:` mark".into());
    }
    let scratch = Scratch::new();
    let main = &with_hidden_arrays(main, &scratch)?;
    let (plain, optimised) = (emit(main, &["-O0"])?, emit(main, &[])?);
    let code = reached_from_work(&optimised)?;
    for (verb, text) in marks {
        let count = code.matches(text).count();
        let holds = match verb.parse::<usize>() {
            Ok(expected) => count == expected,
            Err(_) if verb == "has" => count > 0,
            Err(_) if verb == "removes" => count == 0 && plain.contains(text),
            Err(_) => return Err(format!("`{verb}` is no mark").into()),
        };
        if !holds {
            return Err(format!("`{verb} {text}` does not hold of:\n{code}").into());
        }
    }
    Ok(())
}

/// A copy of a case in which nothing is known of what `Array.make 1` holds. Cases pass `work` through that,
/// and otherwise it would be inlined and worked out for the arguments that it gets.
fn with_hidden_arrays(main: &Path, scratch: &Scratch) -> Result<PathBuf, Failed> {
    let folder = main.parent().ok_or("a case is in a folder")?;
    let files = match main.ends_with("main.r1ml") {
        true => {
            fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path())).collect::<Result<_, _>>()?
        }
        false => vec![main.to_path_buf()],
    };
    let copy_of = |file: &Path| scratch.path(file.strip_prefix(folder).unwrap_or(file));
    for file in files {
        let hidden = "(fun x => Sys.opaque (Array.make 1 x)) ";
        fs::write(copy_of(&file), fs::read_to_string(&file)?.replace("Array.make 1 ", hidden))?;
    }
    Ok(copy_of(main))
}

fn emit(main: &Path, flags: &[&str]) -> Result<String, Failed> {
    let scratch = Scratch::new();
    let ran = run(scratch.command(COMPILER).args(["build", "--emit", "closure"]).args(flags).arg(main), "");
    if ran.status == 0 { Ok(ran.out) } else { Err(ran.err.into()) }
}

fn reached_from_work(program: &str) -> Result<String, Failed> {
    let functions: Vec<_> = program.split("\nfunction ").skip(1).collect();
    let is_work = |function: &str| function.split([':', '.', ' ']).nth(1) == Some("work");
    let mut pending: Vec<_> = (0..functions.len()).filter(|&index| is_work(functions[index])).collect();
    let (mut seen, mut code) = (BTreeSet::new(), String::new());
    while let Some(index) = pending.pop() {
        if !seen.insert(index) {
            continue;
        }
        for block in functions[index].split("\n  b").filter(|block| !block.contains(") cold:")) {
            pending.extend(
                block
                    .split("call f")
                    .skip(1)
                    .filter_map(|rest| rest.split(':').next()?.parse::<usize>().ok()),
            );
            code += block;
            code += "\n";
        }
    }
    if code.is_empty() { Err("there is no function `work`".into()) } else { Ok(code) }
}
