//! No part of the elaborator uses one that is built on it. docs/architecture.md draws them.

use std::fs;
use std::path::{Path, PathBuf};

/// Each part, and the others that it may use.
const PARTS: [(&str, &[&str]); 9] = [
    ("budget", &[]),
    ("diagnostics", &[]),
    ("types", &["budget"]),
    ("queue", &["types"]),
    ("output", &["budget", "types"]),
    ("matching", &["types", "output"]),
    ("table", &["types", "queue", "output"]),
    ("report", &["budget", "diagnostics", "types", "table"]),
    ("semantics", &["types", "table", "report"]),
];

const WITHOUT_SYNTAX: [&str; 5] = ["budget", "diagnostics", "types", "queue", "matching"];

fn files_of(part: &str) -> Vec<(PathBuf, String)> {
    files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(part))
}

fn files_under(path: &Path) -> Vec<(PathBuf, String)> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![(path.with_extension("rs"), fs::read_to_string(path.with_extension("rs")).unwrap())],
    }
}

#[test]
fn each_part_uses_only_those_below_it() {
    for (part, allowed) in PARTS {
        for (path, text) in files_of(part) {
            for rest in text.split("crate::").skip(1) {
                let used = rest.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
                assert!(
                    [part, "grow"].contains(&used) || allowed.contains(&used),
                    "{} uses `{used}`",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn types_and_matching_know_no_syntax() {
    for (path, text) in WITHOUT_SYNTAX.into_iter().flat_map(files_of) {
        assert!(
            !text.contains("ast::") && !text.contains("::ast"),
            "{} uses the syntax tree",
            path.display()
        );
    }
}
