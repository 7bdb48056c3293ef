//! The subcommands that make machine code.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bumpalo::Bump;
use r1ml::{Analysis, Timings};
use r1ml_closure::{self as closure, Selection};
use r1ml_codegen::{self as codegen, Target};
use r1ml_fc as fc;

use super::arguments::{Build, Flags, Form, Invocation};
use super::{Failure, disk, elaborate, launch, limits, print, show_timings, show_usage};

pub fn run(arena: &Bump, invocation: &Invocation) -> Result<u8, Failure> {
    let (file, flags, target) = (invocation.file(), invocation.flags, Target::host());
    target.require()?;
    let mut timings = Timings::default();
    let (analysis, program) = elaborate(arena, file, false, flags, &mut timings)?;
    let executable =
        compile(&analysis, &program, None, Recipe { target, debug: false }, flags, &mut timings)?;
    show_timings(flags, &timings);
    let Err(error) = launch::launch(&executable, &invocation.words);
    let advice = match error.kind() {
        ErrorKind::FileTooLarge => {
            format!("It has {} bytes, more than `ulimit -f` allows.", executable.len())
        }
        _ => "Try `r1ml build`, and run the file that it writes.".into(),
    };
    Err(Failure::Message(format!("cannot start the program: {}\n{advice}", r1ml::cause(&error))))
}

pub fn build(arena: &Bump, build: &Build) -> Result<u8, Failure> {
    let (emit, flags) = (build.form(), build.flags);
    let selection = match build.selection() {
        Ok(selection) => selection,
        Err(usage) => return show_usage(&usage),
    };
    let target = build.target.as_deref().map_or(Ok(Target::host()), str::parse)?;
    if emit.is_none() {
        target.require()?;
    }
    let mut timings = Timings::default();
    let (analysis, program) = elaborate(arena, &build.file, false, flags, &mut timings)?;
    let output = build.output.clone().or_else(|| default_output(&build.file, emit));
    let output = output.filter(|path| path.as_os_str() != "-");
    if let Some(path) = output.as_deref().filter(|path| disk::is_source(path, &analysis.paths)) {
        return Err(Failure::Message(format!(
            "will not write to `{}`, which names a source file\nChoose another name with `-o`.",
            path.display()
        )));
    }
    let bytes = match selection {
        Some(selection) => middle(&analysis, &program, &selection, flags, &mut timings)?,
        None => {
            compile(&analysis, &program, emit, Recipe { target, debug: !build.strip }, flags, &mut timings)?
        }
    };
    timings.measure("write", || match &output {
        None => print(&bytes).map(drop),
        Some(path) => disk::replace(path, &bytes, emit.is_none()).map_err(|error| {
            Failure::Message(format!("cannot write `{}`: {}", path.display(), r1ml::cause(&error)))
        }),
    })?;
    show_timings(flags, &timings);
    Ok(0)
}

pub fn targets() -> Result<u8, Failure> {
    let lines: Vec<_> = Target::available().iter().map(|target| format!("{target}\n")).collect();
    print(lines.concat().as_bytes())
}

impl From<codegen::Error> for Failure {
    fn from(error: codegen::Error) -> Failure {
        match error {
            codegen::Error::Internal(details) => Failure::Bug(details),
            _ => Failure::Message(error.to_string()),
        }
    }
}

/// `None` stands for standard output.
fn default_output(file: &Path, form: Option<Form>) -> Option<PathBuf> {
    let name = PathBuf::from(file.file_stem().unwrap_or(file.as_os_str()));
    match form {
        None => Some(name),
        Some(Form::Obj) => Some(name.with_added_extension("o")),
        Some(Form::Fc | Form::Middle | Form::Closure | Form::Clif) => None,
    }
}

/// What kind of executable to make.
struct Recipe {
    target: Target,
    debug: bool,
}

/// Takes a program as far as `form`, or to an executable.
fn compile(
    analysis: &Analysis,
    program: &fc::Program,
    form: Option<Form>,
    Recipe { target, debug }: Recipe,
    flags: Flags,
    timings: &mut Timings,
) -> Result<Vec<u8>, Failure> {
    if form == Some(Form::Fc) {
        return Ok(fc::print(program).into_bytes());
    }
    let program = timed(closure::compile(program, options(flags, debug), analysis), timings)?;
    let parallel = limits::may_start_threads();
    let options =
        codegen::Options { target, optimise: flags.level > 0, verify: flags.verify, debug, parallel };
    let generate = || match form {
        None => codegen::executable(&program, &options),
        Some(Form::Obj) => codegen::object(&program, &options),
        Some(Form::Clif) => codegen::clif(&program, &options).map(String::into_bytes),
        Some(Form::Closure) => Ok(program.to_string().into_bytes()),
        Some(Form::Fc | Form::Middle) => unreachable!("these forms come before the first-order IR"),
    };
    Ok(timings.measure("generate code", generate)?)
}

fn middle(
    analysis: &Analysis,
    program: &fc::Program,
    selection: &Selection,
    flags: Flags,
    timings: &mut Timings,
) -> Result<Vec<u8>, Failure> {
    let output = closure::show_middle(program, options(flags, false), analysis, selection);
    timed(output, timings).map(String::into_bytes)
}

fn options(flags: Flags, debug: bool) -> closure::Options {
    closure::Options { optimise: flags.level > 0, verify: flags.verify, debug }
}

/// Notes how long the passes took, and gives what they made.
fn timed<T>(
    output: Result<closure::Output<T>, closure::InternalError>,
    timings: &mut Timings,
) -> Result<T, Failure> {
    let output = output.map_err(|error| Failure::Bug(error.to_string()))?;
    for (pass, time) in output.timings {
        timings.add(pass, time);
    }
    Ok(output.program)
}
