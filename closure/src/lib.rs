//! From Fc to a first-order IR: type erasure, initialisation checks, the optimiser and closure
//! conversion. Knows nothing of Cranelift, and does no I/O.

pub mod ir;

mod erase;
mod graph;
mod lower;
mod middle;
mod optimise;

use std::fmt;
use std::time::{Duration, Instant};

use r1ml_fc::Site;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub optimise: bool,
    /// Checks the IR after every pass.
    pub verify: bool,
}

pub struct Output {
    pub program: ir::Program,
    /// Each pass in the order it ran. A name may come more than once.
    pub timings: Vec<(&'static str, Duration)>,
}

/// A pass broke an invariant, which is a bug in the compiler.
#[derive(Debug)]
pub struct InternalError {
    pass: &'static str,
    problem: String,
}

/// Compiles a well-typed program. `place` puts a site into words, for initialisation errors.
pub fn compile(
    program: &r1ml_fc::Program,
    options: Options,
    place: &dyn Fn(Site) -> String,
) -> Result<Output, InternalError> {
    let mut runner = Runner { verify: options.verify, timings: Vec::new() };
    let mut program = runner.run("erase", || erase::erase(program, place), middle::verify)?;
    for &(name, pass) in optimise::passes(options.optimise) {
        let transform = || {
            pass(&mut program);
            program
        };
        program = runner.run(name, transform, middle::verify)?;
    }
    let program = runner.run("lower", || lower::lower(&program), ir::verify)?;
    Ok(Output { program, timings: runner.timings })
}

struct Runner {
    verify: bool,
    timings: Vec<(&'static str, Duration)>,
}

impl Runner {
    fn run<T>(
        &mut self,
        pass: &'static str,
        work: impl FnOnce() -> T,
        verify: fn(&T) -> Result<(), String>,
    ) -> Result<T, InternalError> {
        let start = Instant::now();
        let result = work();
        self.timings.push((pass, start.elapsed()));
        if self.verify {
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
