//! A long run over a range of seeds.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{fs, panic, process, thread};

use bumpalo::Bump;
use clap::Args;
use r1ml_fuzz::{Cases, Fault, Kind, Plan, Stage, Verdict, shrink, trial};

use crate::Outcome;

/// A trial that takes longer than this, beyond its time for shrinking, has hung.
const HANG: Duration = Duration::from_secs(120);
const REPORT_EVERY: u64 = 1000;

#[derive(Args)]
pub struct Campaign {
    kind: Kind,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// Where to save faulty programs
    #[arg(long, default_value = "target/finds")]
    finds: PathBuf,
    /// Seconds to spend on shrinking each
    #[arg(long, default_value_t = 20)]
    patience: u64,
    /// How many to save of faults that look the same
    #[arg(long, default_value_t = 2)]
    alike: usize,
    /// Stop at the first fault
    #[arg(long)]
    first: bool,
    /// Leave out the native runs
    #[arg(long)]
    interpret_only: bool,
}

impl Campaign {
    pub fn run(&self) -> Outcome {
        let arena = Bump::new();
        let cases = Cases::load(&arena)?;
        fs::create_dir_all(&self.finds)?;
        // A trial reports a panic as its fault.
        panic::set_hook(Box::new(|_| {}));
        let watchdog = watchdog(HANG + Duration::from_secs(self.patience));
        // If the compiler takes the process down, this file is left to show why.
        let current = self.finds.join(format!("current-{}.r1ml", process::id()));
        let current_file = File::create(&current)?;
        let announce = |source: &[u8]| {
            let saved = current_file.write_all_at(source, 0).and(current_file.set_len(source.len() as u64));
            saved.unwrap_or_else(|error| eprintln!("warning: {}: {error}", current.display()));
        };
        let (start, end) = (Instant::now(), self.from.saturating_add(self.count));
        let (mut verdicts, mut faults) = (BTreeMap::<_, usize>::new(), BTreeMap::<_, usize>::new());
        for seed in self.from..end {
            watchdog.send(seed)?;
            let (source, mut plan) = cases.get(self.kind, seed, &announce);
            if self.interpret_only && plan.first == Stage::Unoptimised {
                plan.last = Stage::Interpreter;
            }
            let verdict = trial(&source, plan);
            *verdicts.entry(describe(&verdict)).or_default() += 1;
            if plan.last == Stage::Foreign && matches!(verdict, Verdict::Agreed(_)) {
                *verdicts.entry("of which on both targets").or_default() += 1;
            }
            if let Verdict::Faulty(fault) = verdict {
                let count =
                    faults.entry((fault.stage, fault.summary.replace(char::is_numeric, ""))).or_default();
                *count += 1;
                if *count <= self.alike {
                    self.save(seed, cases.origin(self.kind, seed), source, plan, fault)?;
                }
            }
            let is_last = seed + 1 == end || self.first && !faults.is_empty();
            if is_last || (seed + 1).is_multiple_of(REPORT_EVERY) {
                let counts: Vec<_> =
                    verdicts.iter().map(|(verdict, count)| format!("{count} {verdict}")).collect();
                println!("seeds {} to {seed} in {:.0?}: {}", self.from, start.elapsed(), counts.join(", "));
            }
            if is_last {
                break;
            }
        }
        fs::remove_file(&current)?;
        for ((stage, summary), count) in &faults {
            println!("{count:6} {stage:?}: {summary}");
        }
        Ok(faults.is_empty())
    }

    fn save(
        &self,
        seed: u64,
        origin: Option<&Path>,
        source: Vec<u8>,
        plan: Plan,
        fault: Fault,
    ) -> std::io::Result<()> {
        let (mut source, fault) = match str::from_utf8(&source) {
            Ok(text) => {
                let (text, fault) = shrink(text, plan, fault, Duration::from_secs(self.patience));
                (text.into_bytes(), fault)
            }
            Err(_) => (source, fault),
        };
        source.extend(comment(&fault).bytes());
        let path = self.finds.join(format!("{:?}-{seed}.r1ml", self.kind).to_lowercase());
        let origin = origin.map(|origin| format!(" (from {})", origin.display())).unwrap_or_default();
        println!("{}: {:?}: {}{origin}", path.display(), fault.stage, fault.summary);
        if let Some(twin) = &fault.twin {
            fs::write(path.with_extension("twin.r1ml"), twin)?;
        }
        fs::write(path, source)
    }
}

pub fn shrink_file(path: &Path, plan: Plan) -> Outcome {
    let text = fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))?;
    // The first trial alone shows where the compiler panics.
    let verdict = trial(text.as_bytes(), plan);
    panic::set_hook(Box::new(|_| {}));
    let Verdict::Faulty(fault) = verdict else {
        println!("{}: {}", path.display(), describe(&verdict));
        return Ok(true);
    };
    let (text, fault) = shrink(&text, plan, fault, Duration::from_secs(60));
    print!("{text}{}", comment(&fault));
    if let Some(twin) = &fault.twin {
        println!("\n# The twin:\n{twin}");
    }
    Ok(false)
}

fn describe(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Agreed(0) => "agreed",
        Verdict::Agreed(_) => "agreed on a failure",
        Verdict::Refused => "refused",
        Verdict::Inconclusive => "inconclusive",
        Verdict::Faulty(_) => "FAULTY",
    }
}

fn comment(fault: &Fault) -> String {
    fault.detail.lines().fold(format!("\n# {:?}:\n", fault.stage), |text, line| format!("{text}# {line}\n"))
}

/// Ends the process if no seed is sent for too long, as a thread cannot be stopped alone.
fn watchdog(limit: Duration) -> Sender<u64> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut seed = 0;
        loop {
            match receiver.recv_timeout(limit) {
                Ok(next) => seed = next,
                Err(RecvTimeoutError::Disconnected) => return,
                Err(RecvTimeoutError::Timeout) => {
                    eprintln!("error: seed {seed} hangs the compiler");
                    process::exit(1);
                }
            }
        }
    });
    sender
}
