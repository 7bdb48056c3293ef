//! What each subcommand does, and the status it ends with.

mod arguments;
mod descriptor;
mod disk;
mod host;
mod launch;
mod limits;
mod memory;
mod native;
mod output;
mod process;
mod terminal;

use std::ffi::OsStr;
use std::path::Path;

use bumpalo::Bump;
use clap::Parser;
use r1ml::{Analysis, Colour, Timings};
use r1ml_fc as fc;
use rustix::stdio::{stderr, stdout};

use arguments::{Arguments, Command, Flags, Invocation};

const REFUSED: u8 = 1;
const BAD_USAGE: u8 = 2;
/// Of an interpreted program.
const FATAL: u8 = 2;
/// `EX_SOFTWARE`.
const COMPILER_BUG: u8 = 70;

enum Failure {
    /// The program has errors, which have been shown.
    Program,
    /// Something else that the user can mend.
    Message(String),
    Bug(String),
}

fn main<'a>(words: impl Iterator<Item = &'a OsStr>) -> u8 {
    std::panic::set_hook(Box::new(|panic| {
        memory::give_up_if_out_of_stack(panic);
        report_bug(&panic.to_string());
        std::process::exit(COMPILER_BUG.into());
    }));
    let outcome = limits::with_enough_stack(|| match Arguments::try_parse_from(words) {
        Ok(arguments) => obey(arguments.command),
        Err(usage) => show_usage(&usage),
    });
    outcome.unwrap_or_else(|failure| match failure {
        Failure::Program => REFUSED,
        Failure::Message(message) => {
            terminal::tell(&r1ml::render_failure(&message, terminal::colour()));
            REFUSED
        }
        Failure::Bug(details) => {
            report_bug(&details);
            COMPILER_BUG
        }
    })
}

fn obey(command: Command) -> Result<u8, Failure> {
    let arena = Bump::new();
    match command {
        Command::Run(invocation) => native::run(&arena, &invocation),
        Command::Build(build) => native::build(&arena, &build),
        Command::Targets => native::targets(),
        Command::Check { file, types, flags } => check(&arena, &file, types, flags),
        Command::Eval(invocation) => eval(&arena, &invocation),
    }
}

/// Shows what is wrong with the command line, or the help or version that it asks for.
fn show_usage(usage: &clap::Error) -> Result<u8, Failure> {
    let text = |stream| match terminal::colour_for(stream) {
        Colour::On => usage.render().ansi().to_string(),
        Colour::Off => usage.render().to_string(),
    };
    if usage.use_stderr() {
        terminal::tell(&text(stderr()));
        return Ok(BAD_USAGE);
    }
    print(text(stdout()).as_bytes())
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
    let limits = memory::probe(limits::for_interpreter);
    memory::blame_the_program();
    let status = fc::interpret(&program, &mut system, &analysis, limits);
    Ok(status.expect("2^64 steps take centuries"))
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
