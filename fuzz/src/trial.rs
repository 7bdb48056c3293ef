//! Takes one program through the compiler, and compares every way to run it with the interpreter.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::{fmt, io};

use bumpalo::Bump;
use r1ml::{Analysis, Colour};
use r1ml_codegen::{Options, Target};
use r1ml_fc::{self as fc, Host, Limits, OpenMode};
use r1ml_frontend::Severity;

use crate::native::{self, Executable};
use crate::report::Report;
use crate::{bundle, twins};

/// Small enough that a collection at every allocation is still quick.
const LIMITS: Limits = Limits { steps: 300_000, heap_bytes: 1 << 20, stack_bytes: 1 << 20 };

#[derive(Clone, Copy)]
pub struct Plan {
    pub must_be_accepted: bool,
    /// Of the stages after the interpreter, those before this one are left out.
    pub first: Stage,
    pub last: Stage,
    /// Decides the twins.
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Parsing, elaboration and the wording of errors.
    Analysis,
    Acceptance,
    FcCheck,
    Interpreter,
    Unoptimised,
    Optimised,
    /// Both executables again, with a collection at every allocation.
    Stress,
    /// Optimised, on the other target, with and without stress.
    Foreign,
    /// This and the next three each compare the program with a twin.
    Reversed,
    Shuffled,
    Renamed,
    Padded,
    /// The program is matched against its printed signature.
    ReadBack,
}

#[derive(Debug)]
pub enum Verdict {
    /// Every run did the same, and ended with this status.
    Agreed(u8),
    /// With an error in its own text.
    Refused,
    /// It passed the Fc checker, but runs too long or uses files, the clock or the environment.
    Inconclusive,
    Faulty(Fault),
}

#[derive(Debug)]
pub struct Fault {
    pub stage: Stage,
    /// One line, which stays the same while the program shrinks.
    pub summary: String,
    pub detail: String,
    /// The other program, if the fault lies between two.
    pub twin: Option<String>,
}

/// All that can be seen of a run.
#[derive(Default)]
pub(crate) struct Behaviour {
    pub status: u8,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
}

pub(crate) enum Checked<'a> {
    /// By the Fc checker too.
    Accepted(Box<Analysis<'a>>),
    /// With this first error.
    Refused(String),
}

/// The source is one file, or a bundle of them.
pub fn trial(source: &[u8], plan: Plan) -> Verdict {
    let verdict = match plan.first {
        Stage::ReadBack => twins::read_signature_back(&String::from_utf8_lossy(source), plan),
        first if first >= Stage::Reversed => {
            twins::compare_with_twins(&String::from_utf8_lossy(source), plan)
        }
        _ => run_in_every_way(source, plan),
    };
    verdict.unwrap_or_else(Verdict::Faulty)
}

impl Plan {
    pub(crate) fn wants(self, stage: Stage) -> bool {
        (self.first..=self.last).contains(&stage)
    }

    pub(crate) fn refusal(self, error: String) -> Result<Verdict, Fault> {
        if self.must_be_accepted { at(Stage::Acceptance, || Err(error)) } else { Ok(Verdict::Refused) }
    }
}

pub(crate) fn check<'a>(arena: &'a Bump, source: &[u8]) -> Result<Checked<'a>, Fault> {
    let analysis = at(Stage::Analysis, || Ok(bundle::analyse(arena, source)))?;
    let error = at(Stage::Analysis, || first_error(&analysis))?;
    let Some(program) = &analysis.outcome.program else { return Ok(Checked::Refused(error)) };
    at(Stage::FcCheck, || fc::check(program).map_err(|error| error.to_string()))?;
    Ok(Checked::Accepted(analysis.into()))
}

fn run_in_every_way(source: &[u8], plan: Plan) -> Result<Verdict, Fault> {
    let arena = Bump::new();
    let analysis = match check(&arena, source)? {
        Checked::Accepted(analysis) => analysis,
        Checked::Refused(error) => return plan.refusal(error),
    };
    let (Some(program), Some(expected)) = (&analysis.outcome.program, interpret(&analysis)?) else {
        return Ok(Verdict::Inconclusive);
    };

    let build = |target, optimise| {
        Executable::build(
            program,
            &*analysis,
            Options { target, optimise, verify: true, debug: true, parallel: false },
        )
    };
    for (stage, optimise) in [(Stage::Unoptimised, false), (Stage::Optimised, true)] {
        if plan.wants(stage) || plan.wants(Stage::Stress) {
            let executable = at(stage, || build(Target::host(), optimise))?;
            at(stage, || compare(&expected, &executable.run(false)?))?;
            if plan.wants(Stage::Stress) {
                at(Stage::Stress, || compare(&expected, &executable.run(true)?))?;
            }
        }
    }
    if plan.wants(Stage::Foreign) {
        at(Stage::Foreign, || {
            let executable = build(native::foreign(), true)?;
            [false, true].into_iter().try_for_each(|stress| compare(&expected, &executable.run(stress)?))
        })?;
    }
    Ok(Verdict::Agreed(expected.status))
}

/// Blames a stage for an error or a panic.
fn at<T>(stage: Stage, work: impl FnOnce() -> Result<T, String>) -> Result<T, Fault> {
    let result = panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
        Err(format!("panic: {}", text.unwrap_or_default()))
    });
    result.map_err(|detail| {
        // A refusal names what the user wrote, but the numbers in other messages are the compiler's own.
        let line = detail.lines().next().unwrap_or_default();
        let summary = line.replace(|c: char| c.is_ascii_digit() && stage != Stage::Acceptance, "");
        Fault { stage, summary, detail, twin: None }
    })
}

/// Its text, if there is one. Fails unless the program is refused exactly when an error has a place in it.
fn first_error(analysis: &Analysis) -> Result<String, String> {
    let diagnostics = &analysis.outcome.diagnostics;
    let all = r1ml::render(&analysis.sources, diagnostics, Colour::Off);
    if diagnostics
        .iter()
        .any(|found| analysis.sources.locate(found.primary.span.start).file.starts_with("<library>"))
    {
        return Err(format!("a message has its place outside the program\n{all}"));
    }
    match (diagnostics.iter().position(|found| found.severity == Severity::Error), &analysis.outcome.program)
    {
        (None, Some(_)) => Ok(String::new()),
        (Some(index), None) => Ok(r1ml::render(&analysis.sources, &diagnostics[index..=index], Colour::Off)),
        (None, None) => Err("refused without an error".into()),
        (Some(_), Some(_)) => Err(format!("accepted with an error\n{all}")),
    }
}

/// `None` if a native run may rightly differ.
pub(crate) fn interpret(analysis: &Analysis) -> Result<Option<Behaviour>, Fault> {
    let run = || {
        let (program, mut host) = (analysis.outcome.program.as_ref()?, Sandbox::default());
        host.seen.status = fc::interpret(program, &mut host, analysis, LIMITS)?;
        let message = Report::read(&host.seen.errors).message;
        let is_exhausted =
            [&b"stack overflow\n"[..], b"out of memory\n"].iter().any(|end| message.ends_with(end));
        (!is_exhausted && !host.was_left.get()).then_some(host.seen)
    };
    at(Stage::Interpreter, || Ok(run()))
}

fn compare(expected: &Behaviour, found: &Behaviour) -> Result<(), String> {
    let [interpreted, native] = [expected, found].map(|run| Report::read(&run.errors));
    if (found.status, &found.output) == (expected.status, &expected.output)
        && interpreted.is_covered_by(&native)
    {
        return Ok(());
    }
    Err(format!("the run differs from the interpreter's\ninterpreted: {expected}\nnative: {found}"))
}

impl fmt::Display for Behaviour {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let start = |bytes: &[u8]| bytes[..bytes.len().min(2000)].escape_ascii().to_string();
        write!(
            formatter,
            "status {}, output \"{}\", errors \"{}\"",
            self.status,
            start(&self.output),
            start(&self.errors)
        )
    }
}

/// A world with empty input. A program that reaches for more of it is never run natively.
#[derive(Default)]
struct Sandbox {
    seen: Behaviour,
    was_left: Cell<bool>,
}

impl Host for Sandbox {
    fn open(&mut self, _: &[u8], _: OpenMode) -> io::Result<i64> {
        self.was_left.set(true);
        Err(io::ErrorKind::PermissionDenied.into())
    }

    fn read(&mut self, _: i64, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn write(&mut self, descriptor: i64, bytes: &[u8]) -> io::Result<()> {
        if descriptor == 1 { &mut self.seen.output } else { &mut self.seen.errors }.extend_from_slice(bytes);
        Ok(())
    }

    fn close(&mut self, _: i64) -> io::Result<()> {
        Ok(())
    }

    fn arguments(&self) -> &[Vec<u8>] {
        &[]
    }

    fn environment(&self) -> &[Vec<u8>] {
        self.was_left.set(true);
        &[]
    }

    fn time(&mut self) -> f64 {
        self.was_left.set(true);
        0.0
    }
}
