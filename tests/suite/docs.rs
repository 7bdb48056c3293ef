//! The documentation: its examples run, its links lead somewhere, and its library reference is current.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};

use crate::programs::Case;
use crate::{case_name, files_under, reference, root, snapshots};

pub fn trials() -> Vec<Trial> {
    let library = root().join("docs/library.md");
    let mut trials = vec![Trial::test("docs/library:current", move || {
        snapshots::compare(&library, &reference::generate()?)
    })];
    trials.extend(crate::trials!("docs": the_readme_lists_every_page));
    for page in files_under(&root().join("docs"), "md").into_iter().chain([root().join("README.md")]) {
        let (name, text) = (case_name(&page), fs::read_to_string(&page).unwrap());
        for (line, case) in examples(&text) {
            trials.extend(case.trials(&format!("{name}/{line}")));
        }
        trials.push(Trial::test(format!("{name}:links"), move || check_links(&page, &text)));
    }
    trials
}

fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap();
    for page in files_under(&root().join("docs"), "md") {
        let link = format!("]({}) |", page.strip_prefix(root()).unwrap().display());
        assert!(readme.contains(&link), "the README's table lacks {}", page.display());
    }
}

/// Each `r1ml` block is a program. One whose first line is `# Name.r1ml` is a file of the next program.
fn examples(page: &str) -> Vec<(usize, Case)> {
    let (mut cases, mut files) = (Vec::new(), Vec::new());
    let mut lines = page.lines().zip(1..);
    while let Some((_, number)) = lines.find(|(line, _)| *line == "```r1ml") {
        let text: String = lines
            .by_ref()
            .take_while(|(line, _)| *line != "```")
            .flat_map(|(line, _)| [line, "\n"])
            .collect();
        let heading = text.lines().next().and_then(|line| line.strip_prefix("# "));
        let name = heading
            .filter(|name| name.ends_with(".r1ml") && !name.contains(' '))
            .unwrap_or("main.r1ml")
            .to_owned();
        let is_main = name == "main.r1ml";
        files.push((name, text));
        if is_main {
            let files = std::mem::take(&mut files);
            cases.push((number, Case { main: PathBuf::from("main.r1ml"), files, is_virtual: true }));
        }
    }
    cases
}

fn check_links(page: &Path, text: &str) -> Result<(), Failed> {
    let prose = text.split('`').step_by(2).collect::<String>();
    let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
    let broken: Vec<_> = targets
        .filter(|target| !target.contains("://") && !page.parent().unwrap().join(target).exists())
        .collect();
    if broken.is_empty() { Ok(()) } else { Err(format!("these links lead nowhere: {broken:?}").into()) }
}
