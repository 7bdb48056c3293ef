//! Programs whose comments say what must happen, run in every way that the compiler offers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Failed, Trial};

use crate::process::{COMPILER, FOREIGN, Run, Scratch, run};
use crate::{case_name, cases_under, files_under};

#[derive(Clone)]
pub struct Case {
    pub main: PathBuf,
    /// The name and text of each file that may hold marks.
    pub files: Vec<(String, String)>,
    /// Whether the files exist only here, so that a run must first write them.
    pub is_virtual: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Refused,
    Interpreted,
    Unoptimised,
    Optimised,
    Foreign,
}

struct Mark<'a> {
    /// `file:line:`
    place: String,
    text: &'a str,
}

pub fn trials() -> Vec<Trial> {
    let mains = cases_under("tests/programs").into_iter();
    mains.flat_map(|main| Case::on_disk(&main).trials(&case_name(&main))).collect()
}

impl Case {
    fn on_disk(main: &Path) -> Case {
        let paths = if main.ends_with("main.r1ml") {
            files_under(main.parent().unwrap(), "r1ml")
        } else {
            vec![main.to_owned()]
        };
        let read = |path: &PathBuf| {
            (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(path).unwrap())
        };
        Case { main: main.to_owned(), files: paths.iter().map(read).collect(), is_virtual: false }
    }

    pub fn trials(&self, name: &str) -> Vec<Trial> {
        let modes = [
            ("refused", Mode::Refused),
            ("eval", Mode::Interpreted),
            ("O0", Mode::Unoptimised),
            ("optimised", Mode::Optimised),
            (FOREIGN, Mode::Foreign),
        ];
        let applies = |mode| {
            (mode == Mode::Refused) == self.has("# ERROR")
                && !(mode == Mode::Interpreted && self.has("# NATIVE"))
        };
        let trial = |(label, mode)| {
            let case = self.clone();
            Trial::test(format!("{name}:{label}"), move || case.judge(mode))
        };
        modes.into_iter().filter(|&(_, mode)| applies(mode)).map(trial).collect()
    }

    fn judge(&self, mode: Mode) -> Result<(), Failed> {
        let scratch = Scratch::new();
        for (name, text) in self.files.iter().filter(|_| self.is_virtual) {
            scratch.write(name, text);
        }
        let target = format!("{FOREIGN}-unknown-linux-gnu");
        let arguments: &[&str] = match mode {
            Mode::Refused | Mode::Interpreted => &["check"],
            Mode::Unoptimised => &["build", "-o", "program", "-O0"],
            Mode::Optimised => &["build", "-o", "program"],
            Mode::Foreign => &["build", "-o", "program", "--target", &target],
        };
        let compiled = run(scratch.command(COMPILER).args(arguments).arg("--verify").arg(&self.main), "");
        if mode == Mode::Refused {
            return self.judge_refusal(&compiled);
        }
        require(compiled.status == 0, "it did not compile", &compiled)?;
        let warnings = self.marks("# WARNING");
        require(!warnings.is_empty() || compiled.err.is_empty(), "it has an unmarked warning", &compiled)?;
        for mark in warnings {
            require(compiled.err.contains(&mark.place), &format!("no warning at {}", mark.place), &compiled)?;
        }

        let mut command = scratch.command(match mode {
            Mode::Interpreted => COMPILER.to_owned(),
            Mode::Foreign => format!("qemu-{FOREIGN}"),
            _ => "./program".to_owned(),
        });
        match mode {
            Mode::Interpreted => command.arg("eval").arg(&self.main),
            Mode::Foreign => command.arg("./program"),
            _ => &mut command,
        };
        command.args(self.marks("# ARGS").iter().flat_map(|mark| words(mark.text)));
        self.judge_run(&mut command, matches!(mode, Mode::Unoptimised | Mode::Optimised))?;
        if mode != Mode::Interpreted && !self.has("# NATIVE") && !self.has("# NOSTRESS") {
            let stressed = self.judge_run(command.env("R1ML_GC_STRESS", "1"), false);
            stressed
                .map_err(|failure| format!("under GC stress, {}", failure.message().unwrap_or_default()))?;
        }
        Ok(())
    }

    fn judge_refusal(&self, compiled: &Run) -> Result<(), Failed> {
        require(compiled.status == 1, "it should be refused with status 1", compiled)?;
        let errors: Vec<_> = compiled.err.lines().skip_while(|line| !line.starts_with("error")).collect();
        let first_place = errors.iter().find(|line| line.contains("--> ")).copied().unwrap_or_default();
        let marks = self.marks("# ERROR");
        let mark = marks.iter().find(|mark| first_place.contains(&mark.place));
        require(mark.is_some(), "the first error is not on a marked line", compiled)?;
        require(
            mark.is_some_and(|mark| mentions(&errors.join("\n"), mark.text)),
            "the error lacks its word",
            compiled,
        )
    }

    fn judge_run(&self, command: &mut Command, measure_memory: bool) -> Result<(), Failed> {
        let ran = run(command, &self.lines("# STDIN"));
        let aborts = self.marks("# ABORT");
        let exit = self.marks("# EXIT").first().map_or(Ok(0), |mark| mark.text.parse())?;
        let status = if aborts.is_empty() { exit } else { 2 };
        require(ran.status == status, &format!("the status should be {status}"), &ran)?;
        let expected = self.lines("#>");
        if ran.out != expected {
            return Err(format!(
                "the output differs:\n{}",
                crate::snapshots::difference(&expected, &ran.out)
            )
            .into());
        }
        for mark in aborts {
            require(mentions(&ran.err, mark.text), &format!("the message lacks {:?}", mark.text), &ran)?;
        }
        let places: Vec<_> = ran.err.split_whitespace().filter(|word| word.contains(".r1ml:")).collect();
        for (tag, among) in [("# RAISED", &places[..places.len().min(1)]), ("# CALLED", &places)] {
            for mark in self.marks(tag) {
                let is_named =
                    among.iter().any(|place| place.rsplit('/').next().unwrap().starts_with(&mark.place));
                require(is_named, &format!("{} is not named as {tag}", mark.place), &ran)?;
            }
        }
        for mark in self.marks("# MEMORY").iter().filter(|_| measure_memory) {
            require(ran.peak_mib <= mark.text.parse()?, &format!("it took {} MiB", ran.peak_mib), &ran)?;
        }
        Ok(())
    }

    fn marks(&self, tag: &str) -> Vec<Mark<'_>> {
        let mut marks = Vec::new();
        for (file, text) in &self.files {
            for (line, number) in text.lines().zip(1..) {
                let stands_alone = |&(index, _): &(usize, &str)| index == 0 || line[..index].ends_with(' ');
                let Some((index, _)) = line.match_indices(tag).find(stands_alone) else { continue };
                let rest = &line[index + tag.len()..];
                if let Some(text) = rest.strip_prefix(' ').or(rest.is_empty().then_some("")) {
                    marks.push(Mark { place: format!("{file}:{number}:"), text });
                }
            }
        }
        marks
    }

    fn has(&self, tag: &str) -> bool {
        !self.marks(tag).is_empty()
    }

    fn lines(&self, tag: &str) -> String {
        self.marks(tag).iter().map(|mark| format!("{}\n", mark.text)).collect()
    }
}

fn require(condition: bool, fault: &str, run: &Run) -> Result<(), Failed> {
    if condition { Ok(()) } else { Err(format!("{fault} (status {}):\n{}", run.status, run.err).into()) }
}

/// Leaves out quoted marks and file names, which would hold the word whatever the message said.
fn mentions(message: &str, word: &str) -> bool {
    let unmarked = message.lines().filter_map(|line| line.split("# ERROR").next()?.split("# ABORT").next());
    let words: Vec<_> =
        unmarked.flat_map(|line| line.split(' ')).filter(|word| !word.contains(".r1ml:")).collect();
    words.join(" ").to_lowercase().contains(&word.to_lowercase())
}

/// Splits at spaces, except inside quotes.
fn words(text: &str) -> Vec<&str> {
    let pieces = text.split(['"', '\'']).enumerate();
    pieces
        .flat_map(
            |(index, piece)| if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() },
        )
        .collect()
}
