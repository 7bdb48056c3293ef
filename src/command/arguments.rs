//! The command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use r1ml_closure::Selection;

/// An optimising native compiler for R1ML, an ML with first-class, recursive modules
#[derive(Parser)]
#[command(name = "r1ml", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run it
    Run(Invocation),
    /// Compile a program to a static executable
    Build(Build),
    /// Report a program's errors without compiling it
    Check {
        /// The program's main file
        file: PathBuf,
        /// Print the file's inferred signature
        #[arg(long)]
        types: bool,
        #[command(flatten)]
        flags: Flags,
    },
    /// Run a program in the reference interpreter
    Eval(Invocation),
    /// List the targets that this compiler can build for
    Targets,
}

#[derive(Args)]
pub struct Build {
    /// The program's main file
    pub file: PathBuf,
    /// Where to write, or - for standard output [default: the file's name without .r1ml, or standard output for text]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The machine to compile for, such as aarch64-linux [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Leave out symbols and debugging information; a crash is still reported with its places
    #[arg(long)]
    pub strip: bool,
    /// Stop early, and write this form of the program
    #[arg(long, value_name = "FORM")]
    pub emit: Option<Form>,
    /// Write the middle IR after these passes: a name, NAME:N for one of its runs, or all [default: the last pass]
    #[arg(long, value_name = "PASS", value_delimiter = ',')]
    pub after: Vec<String>,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Args)]
pub struct Invocation {
    #[command(flatten)]
    pub flags: Flags,
    /// The program's main file; all that follows it goes to the program
    #[arg(required = true, trailing_var_arg = true, num_args = 1.., value_names = ["FILE", "ARGS"])]
    pub words: Vec<OsString>,
}

#[derive(Args, Clone, Copy)]
pub struct Flags {
    /// -O0 turns the optimiser off
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    pub level: u8,
    /// Check every intermediate form after every pass
    #[arg(long)]
    pub verify: bool,
    /// Print the time of each phase on standard error
    #[arg(long)]
    pub timings: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    /// Explicitly typed System Fc
    Fc,
    /// The middle IR, on which the optimiser works; see --after
    Middle,
    /// The first-order program, after optimisation and closure conversion
    Closure,
    /// Cranelift's input
    Clif,
    /// An ELF object, without the runtime
    Obj,
}

impl Build {
    /// `--after` implies `--emit middle`.
    pub fn form(&self) -> Option<Form> {
        self.emit.or((!self.after.is_empty()).then_some(Form::Middle))
    }

    /// The passes to show, if the form is the middle IR.
    pub fn selection(&self) -> Result<Option<Selection>, clap::Error> {
        let selection = match self.form() {
            Some(Form::Middle) => Selection::new(&self.after, self.flags.level > 0).map(Some),
            _ if self.after.is_empty() => Ok(None),
            _ => Err("`--after` goes only with `--emit middle`".into()),
        };
        selection.map_err(|message| {
            let mut command = Arguments::command();
            command.build();
            let build = command.find_subcommand_mut("build").expect("it is a subcommand");
            build.error(ErrorKind::InvalidValue, message)
        })
    }
}

impl Invocation {
    pub fn file(&self) -> &Path {
        Path::new(&self.words[0])
    }

    pub fn arguments(&self) -> &[OsString] {
        &self.words[1..]
    }
}
