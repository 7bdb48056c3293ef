//! What each subcommand does, and the status it ends with.

mod arguments;
mod disk;
mod host;
mod memory;
mod native;
mod terminal;

use std::path::Path;
use std::process::ExitCode;

use bumpalo::Bump;
use clap::Parser;
use r1ml::{Analysis, Timings};
use r1ml_fc as fc;

use arguments::{Arguments, Command, Flags, Invocation};

const REFUSED: u8 = 1;
/// `EX_SOFTWARE`.
const COMPILER_BUG: u8 = 70;

enum Failure {
    /// The program has errors, which have been shown.
    Program,
    /// Something else that the user can mend.
    Message(String),
    Bug(String),
}

pub fn main() -> ExitCode {
    std::panic::set_hook(Box::new(|panic| {
        memory::give_up_if_out_of_stack(panic);
        report_bug(&panic.to_string());
        std::process::exit(COMPILER_BUG.into());
    }));
    let arena = Bump::new();
    let outcome = match Arguments::parse().command {
        Command::Run(invocation) => native::run(&arena, &invocation),
        Command::Build(build) => native::build(&arena, &build),
        Command::Targets => native::targets(),
        Command::Check { file, types, flags } => check(&arena, &file, types, flags),
        Command::Eval(invocation) => eval(&arena, &invocation),
    };
    ExitCode::from(outcome.unwrap_or_else(|failure| match failure {
        Failure::Program => REFUSED,
        Failure::Message(message) => {
            terminal::tell(&r1ml::render_failure(&message, terminal::colour()));
            REFUSED
        }
        Failure::Bug(details) => {
            report_bug(&details);
            COMPILER_BUG
        }
    }))
}

fn check(arena: &Bump, file: &Path, types: bool, flags: Flags) -> Result<u8, Failure> {
    let mut timings = Timings::default();
    let (analysis, _) = elaborate(arena, file, types, flags, &mut timings)?;
    show_timings(flags, &timings);
    print(analysis.outcome.signature.as_bytes())
}

fn eval(arena: &Bump, invocation: &Invocation) -> Result<u8, Failure> {
    let mut timings = Timings::default();
    let (analysis, program) = elaborate(arena, invocation.file(), false, invocation.flags, &mut timings)?;
    show_timings(invocation.flags, &timings);
    let mut system = host::System::new(invocation.arguments());
    memory::leave_failures_to_the_caller();
    Ok(fc::interpret(&program, &mut system, &|site| analysis.place(site)))
}

/// The phases that every subcommand starts with. Shows the program's errors and warnings.
fn elaborate<'a>(
    arena: &'a Bump,
    file: &Path,
    signature: bool,
    flags: Flags,
    timings: &mut Timings,
) -> Result<(Analysis<'a>, fc::Program<'a>), Failure> {
    let options = r1ml_elab::Options { signature, ..Default::default() };
    let mut analysis = r1ml::analyse(arena, &disk::Disk, file, options, timings).map_err(|error| {
        let mut message = format!("cannot read `{}`: {}", file.display(), r1ml::cause(&error));
        let source = file.with_added_extension("r1ml");
        if source.is_file() {
            message += &format!("\nDid you mean `{}`?", source.display());
        }
        Failure::Message(message)
    })?;
    let diagnostics = &analysis.outcome.diagnostics;
    terminal::tell(&r1ml::render(&analysis.sources, diagnostics, terminal::colour()));
    let Some(program) = analysis.outcome.program.take() else {
        let is_explained =
            diagnostics.iter().any(|diagnostic| diagnostic.severity == r1ml_frontend::Severity::Error);
        return Err(if is_explained {
            Failure::Program
        } else {
            Failure::Bug("the program was refused with no error".into())
        });
    };
    if flags.verify {
        timings
            .measure("verify Fc", || fc::check(&program))
            .map_err(|error| Failure::Bug(format!("ill-typed Fc: {error}")))?;
    }
    Ok((analysis, program))
}

fn print(bytes: &[u8]) -> Result<u8, Failure> {
    terminal::print(bytes).map_err(|error| {
        Failure::Message(format!("cannot write to standard output: {}", r1ml::cause(&error)))
    })?;
    Ok(0)
}

fn show_timings(flags: Flags, timings: &Timings) {
    if flags.timings {
        terminal::tell(&timings.to_string());
    }
}

fn report_bug(details: &str) {
    let message = format!(
        "internal failure: this is a compiler bug, not a fault in your program\n{details}\n\
         Please report it, with the program and the version, r1ml {}.",
        env!("CARGO_PKG_VERSION"),
    );
    terminal::tell(&r1ml::render_failure(&message, terminal::colour()));
    let backtrace = std::backtrace::Backtrace::capture();
    if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
        terminal::tell(&backtrace.to_string());
    }
}
