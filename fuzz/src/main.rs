//! The command that runs the fuzzers and the size benchmark. docs/testing.md is its manual.

mod campaign;
mod growth;

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use bumpalo::Bump;
use clap::Parser;
use r1ml_fuzz::{Cases, Kind, Plan};

#[derive(Parser)]
#[command(bin_name = "cargo fuzzer")]
enum Command {
    /// Try a range of seeds, and save each new fault, shrunk
    Run(campaign::Campaign),
    /// Print the program of one seed
    Show { kind: Kind, seed: u64 },
    /// Try one file, and print it shrunk if it shows a fault
    Shrink {
        file: PathBuf,
        /// Count a refusal as a fault
        #[arg(long)]
        well_typed: bool,
        /// Ask of it what this kind asks of its programs
        #[arg(long = "as", default_value = "generated")]
        kind: Kind,
        /// Decides its twins
        #[arg(long, default_value_t = 0)]
        seed: u64,
    },
    /// Build and run huge programs at a tenth of their size and in full, and compare the costs
    Size(growth::Growth),
}

/// Whether all went well.
type Outcome = Result<bool, Box<dyn Error>>;

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run(command: Command) -> Outcome {
    match command {
        Command::Run(campaign) => campaign.run(),
        Command::Show { kind, seed } => {
            io::stdout().write_all(&Cases::load(&Bump::new())?.get(kind, seed, &|_| ()).0)?;
            Ok(true)
        }
        Command::Shrink { file, well_typed, kind, seed } => {
            campaign::shrink_file(&file, Plan { must_be_accepted: well_typed, ..kind.plan(seed) })
        }
        Command::Size(growth) => growth.run(),
    }
}
