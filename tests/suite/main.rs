//! The end-to-end tests. Most are data: see "Tests" in docs/contributing.md.

mod budgets;
mod command;
mod confinement;
mod debugging;
mod docs;
mod forwarders;
mod input;
mod limits;
mod optimiser;
mod passes;
mod process;
mod programs;
mod reference;
mod reports;
mod runtime;
mod snapshots;
mod streams;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::Arguments;

fn main() -> ExitCode {
    let trials = [
        programs::trials,
        optimiser::trials,
        forwarders::trials,
        passes::trials,
        snapshots::trials,
        command::trials,
        input::trials,
        budgets::trials,
        reports::trials,
        debugging::trials,
        runtime::trials,
        streams::trials,
        limits::trials,
        confinement::trials,
        docs::trials,
    ];
    libtest_mimic::run(&Arguments::from_args(), trials.iter().flat_map(|trials| trials()).collect())
        .exit_code()
}

/// Makes a trial of each function, which fails by panicking.
#[macro_export]
macro_rules! trials {
    ($group:literal: $($test:ident),* $(,)?) => {
        vec![$(libtest_mimic::Trial::test(concat!($group, "/", stringify!($test)), || {
            $test();
            Ok(())
        })),*]
    };
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Every file under a folder with this extension, in order.
fn files_under(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let expand = |path: PathBuf| if path.is_dir() { files_under(&path, extension) } else { vec![path] };
    paths
        .into_iter()
        .flat_map(expand)
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

/// The main file of each case under a folder. A folder with a `main.r1ml` is one case.
fn cases_under(folder: &str) -> Vec<PathBuf> {
    let is_case = |path: &PathBuf| {
        path.ancestors()
            .skip(1)
            .map(|parent| parent.join("main.r1ml"))
            .all(|main| main == *path || !main.exists())
    };
    files_under(&root().join(folder), "r1ml").into_iter().filter(is_case).collect()
}

fn case_name(main: &Path) -> String {
    let relative = main.strip_prefix(root()).unwrap().with_extension("");
    relative.to_str().unwrap().trim_start_matches("tests/").trim_end_matches("/main").to_owned()
}
