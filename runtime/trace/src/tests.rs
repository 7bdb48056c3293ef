extern crate std;

use std::string::String;
use std::vec::Vec;

use super::*;

fn text(steps: impl IntoIterator<Item = Step>) -> String {
    let (mut trace, mut text) = (Trace::EMPTY, String::new());
    steps.into_iter().for_each(|step| trace.push(step));
    trace.write(&mut text, &|line| Place { function: "", file: "f", line, column: 1 }).unwrap();
    text
}

fn places(lines: impl IntoIterator<Item = u32>) -> String {
    text(lines.into_iter().map(Step::Place))
}

/// The lines that a text stands for, with `None` for each that it leaves out.
fn read_back(text: &str) -> Vec<Option<u32>> {
    let mut lines = Vec::new();
    for line in text.lines() {
        let numbers: Vec<usize> = line.split([' ', ':']).filter_map(|word| word.parse().ok()).collect();
        match numbers[..] {
            [number, _] if line.starts_with("  at") => lines.push(Some(number as u32)),
            [count] if line.contains("call") => lines.resize(lines.len() + count, None),
            [times] => lines.extend(lines[lines.len() - 1..].repeat(times)),
            [run, times] => lines.extend(lines[lines.len() - run..].repeat(times)),
            _ => panic!("{line}"),
        }
    }
    lines
}

#[test]
fn repeats_are_counted() {
    assert_eq!(places([1, 1, 2]), "  at f:1:1\n  at f:1:1\n  at f:2:1\n");
    assert_eq!(places([1; 1000].into_iter().chain([2])), "  at f:1:1\n  ... 999 more times\n  at f:2:1\n");
    assert_eq!(
        places([1, 2].into_iter().cycle().take(101)),
        "  at f:1:1\n  at f:2:1\n  ... these 2 calls 49 more times\n  at f:1:1\n"
    );
}

#[test]
fn a_seam_leads_the_next_place() {
    let steps = [Step::Place(1), Step::RaisedAgain, Step::Place(2), Step::OtherFiber];
    assert_eq!(text(steps), "  at f:1:1\n  raised again at f:2:1\n");
}

#[test]
fn the_text_is_short_and_accounts_for_every_place() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let (mut lines, kinds) = (Vec::new(), random.u32(1..12));
        for _ in 0..random.usize(1..30) {
            let run: Vec<_> = (0..random.usize(1..11)).map(|_| random.u32(0..kinds)).collect();
            lines.extend(run.iter().cycle().take(random.usize(1..40)));
        }
        let text = places(lines.iter().copied());
        let read = read_back(&text);
        assert!(text.lines().count() <= 36 && read.len() == lines.len(), "{lines:?}\n{text}");
        assert!(read.iter().zip(&lines).all(|(read, line)| read.is_none_or(|it| it == *line)), "{text}");
        assert!(read[0].is_some() && read[read.len() - 1].is_some(), "{text}");
    }
}
