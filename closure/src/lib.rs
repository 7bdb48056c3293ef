//! From Fc to a first-order IR: type erasure, initialisation checks, the optimiser and closure
//! conversion. Knows nothing of Cranelift, and does no I/O.

pub mod ir;

mod erase;
mod graph;
mod lower;
mod middle;
mod optimise;
mod position;
mod selection;
mod text;

use std::fmt;
use std::time::{Duration, Instant};

use r1ml_fc::Locate;

pub use selection::Selection;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub optimise: bool,
    /// Checks the IR after every pass.
    pub verify: bool,
    /// Gives every line some code, and keeps numbers where a debugger can see them. Not with `optimise`.
    pub debug: bool,
}

pub struct Output<Program = ir::Program> {
    pub program: Program,
    /// Each pass in the order it ran. A name may come more than once.
    pub timings: Vec<(&'static str, Duration)>,
}

/// A pass broke an invariant, which is a bug in the compiler.
#[derive(Debug)]
pub struct InternalError {
    pass: &'static str,
    problem: String,
}

/// Compiles a well-typed program.
pub fn compile(
    program: &r1ml_fc::Program,
    options: Options,
    locator: &dyn Locate,
) -> Result<Output, InternalError> {
    let mut runner = Runner { options, timings: Vec::new() };
    let program = runner.middle(program, locator, usize::MAX, |_, _| {})?;
    let program = runner.run("lower", || lower::lower(program), ir::verify)?;
    Ok(Output { program, timings: runner.timings })
}

/// The text of the middle IR after each selected pass. Later passes do not run.
pub fn show_middle(
    program: &r1ml_fc::Program,
    options: Options,
    locator: &dyn Locate,
    selection: &Selection,
) -> Result<Output<String>, InternalError> {
    let (mut runner, mut texts) = (Runner { options, timings: Vec::new() }, Vec::new());
    runner.middle(program, locator, selection.last(), |position, program| {
        texts.extend(selection.heading(position).map(|heading| format!("{heading}\n{program}")));
    })?;
    Ok(Output { program: texts.join("\n"), timings: runner.timings })
}

const ERASE: &str = "erase";

struct Runner {
    options: Options,
    timings: Vec<(&'static str, Duration)>,
}

impl Runner {
    /// Erases a program, and runs at most `count` passes. `watch` sees it after each, with how many have run.
    fn middle(
        &mut self,
        source: &r1ml_fc::Program,
        locator: &dyn Locate,
        count: usize,
        mut watch: impl FnMut(usize, &middle::Program),
    ) -> Result<middle::Program, InternalError> {
        let options = self.options;
        let mut program = self.run(
            ERASE,
            || erase::erase(source, locator, options.debug && !options.optimise),
            middle::verify,
        )?;
        watch(0, &program);
        for (&(name, pass), position) in optimise::passes(self.options.optimise).iter().zip(1..=count) {
            let transform = || {
                pass(&mut program);
                program
            };
            program = self.run(name, transform, middle::verify)?;
            watch(position, &program);
        }
        Ok(program)
    }

    fn run<T>(
        &mut self,
        pass: &'static str,
        work: impl FnOnce() -> T,
        verify: fn(&T) -> Result<(), String>,
    ) -> Result<T, InternalError> {
        let start = Instant::now();
        let result = work();
        self.timings.push((pass, start.elapsed()));
        if self.options.verify {
            verify(&result).map_err(|problem| InternalError { pass, problem })?;
        }
        Ok(result)
    }
}

impl fmt::Display for InternalError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "the IR is ill-formed after the pass `{}`, {}", self.pass, self.problem)
    }
}

impl std::error::Error for InternalError {}

/// Runs one step of a recursion that may be deeper than the native stack.
fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, step)
}
