//! From the first-order IR to machine code, an object file and a static executable, through Cranelift.
//! Knows nothing of Fc, and does no I/O. The same program gives the same bytes on every machine.
//!
//! What the code and the runtime assume of each other is in `r1ml_layout::abi`.

mod compile;
mod convention;
mod dwarf;
mod error;
mod link;
mod module;
mod stack_maps;
mod statics;
mod target;
mod trails;
mod translate;

pub use error::Error;
pub use target::Target;

use r1ml_closure::ir::Program;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub target: Target,
    pub optimise: bool,
    /// Runs Cranelift's verifier around each of its passes.
    pub verify: bool,
    /// Gives an executable symbols and DWARF.
    pub debug: bool,
    /// Allows more threads than the caller's. The code is the same either way.
    pub parallel: bool,
}

/// The Cranelift IR of every function, as Cranelift receives it.
pub fn clif(program: &Program, options: &Options) -> Result<String, Error> {
    module::Module::new(program, options)?.clif()
}

/// An ELF object without the runtime. Its data must be placed where `r1ml_layout::abi` says.
pub fn object(program: &Program, options: &Options) -> Result<Vec<u8>, Error> {
    Ok(module::Module::new(program, options)?.object()?.bytes)
}

/// A static ELF executable.
pub fn executable(program: &Program, options: &Options) -> Result<Vec<u8>, Error> {
    options.target.require()?;
    let object = module::Module::new(program, options)?.object()?;
    let describe = |code_start| dwarf::sections(&object, options, code_start);
    link::link(options.target, &object.bytes, options.debug.then_some(&describe))
}
