//! The machines that code is generated for, and the runtime of each.

use std::fmt;
use std::str::FromStr;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::{Aarch64Architecture, Architecture, Environment, OperatingSystem, Triple};

use crate::{Error, Options};

/// Linux on any processor of the architecture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    X86_64,
    AArch64,
}

impl Target {
    pub const ALL: [Target; 2] = [Target::X86_64, Target::AArch64];

    pub fn host() -> Target {
        if cfg!(target_arch = "aarch64") { Target::AArch64 } else { Target::X86_64 }
    }

    /// The targets whose runtime this compiler holds.
    pub fn available() -> Vec<Target> {
        Target::ALL.into_iter().filter(|target| target.require().is_ok()).collect()
    }

    /// Fails as [`executable`](crate::executable) would, if the runtime is missing.
    pub fn require(self) -> Result<(), Error> {
        if self.runtimes()[0].is_empty() { Err(Error::MissingRuntime(self)) } else { Ok(()) }
    }

    /// ELF executables with no program in them, which build.rs has linked. The first lacks some routines.
    pub(crate) fn runtimes(self) -> [&'static [u8]; 2] {
        macro_rules! images {
            ($triple:literal) => {
                [
                    include_bytes!(concat!(env!("OUT_DIR"), "/small-", $triple)),
                    include_bytes!(concat!(env!("OUT_DIR"), "/whole-", $triple)),
                ]
            };
        }
        match self {
            Target::X86_64 => images!("x86_64-unknown-linux-gnu"),
            Target::AArch64 => images!("aarch64-unknown-linux-gnu"),
        }
    }

    /// The largest that a kernel may use.
    pub(crate) fn page_size(self) -> u64 {
        match self {
            Target::X86_64 => 4 << 10,
            Target::AArch64 => 64 << 10,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Target::X86_64 => "x86_64-unknown-linux-gnu",
            Target::AArch64 => "aarch64-unknown-linux-gnu",
        })
    }
}

impl FromStr for Target {
    type Err = Error;

    /// Executables use no libc, so it does not matter which the triple names.
    fn from_str(name: &str) -> Result<Target, Error> {
        let triple = Triple::from_str(name).ok().filter(|triple| {
            triple.operating_system == OperatingSystem::Linux
                && matches!(triple.environment, Environment::Unknown | Environment::Gnu | Environment::Musl)
        });
        match triple.map(|triple| triple.architecture) {
            Some(Architecture::X86_64) => Ok(Target::X86_64),
            Some(Architecture::Aarch64(Aarch64Architecture::Aarch64)) => Ok(Target::AArch64),
            _ => Err(Error::UnknownTarget(name.into())),
        }
    }
}

/// Cranelift for the baseline of the target, whatever this machine's processor can do.
pub fn isa(options: &Options) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if options.optimise { "speed" } else { "none" }),
        ("enable_verifier", if options.verify { "true" } else { "false" }),
        ("enable_pinned_reg", "true"),
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(Error::internal)?;
    }
    let builder = isa::lookup_by_name(&options.target.to_string()).map_err(Error::internal)?;
    Ok(builder.finish(settings::Flags::new(flags))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_triples_name_a_target() {
        for name in ["aarch64-linux", "aarch64-linux-gnu", "arm64-linux", "aarch64-unknown-linux-musl"] {
            assert_eq!(name.parse(), Ok(Target::AArch64), "{name}");
        }
        for target in Target::ALL {
            assert_eq!(target.to_string().parse(), Ok(target));
        }
    }

    #[test]
    fn other_systems_are_refused() {
        for name in ["", "aarch64-apple-darwin", "aarch64_be-linux", "x86_64-linux-gnux32", "riscv64-linux"] {
            assert_eq!(name.parse::<Target>(), Err(Error::UnknownTarget(name.into())));
        }
    }
}
