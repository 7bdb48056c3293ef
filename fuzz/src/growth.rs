//! How the costs of each phase grow with a tenfold program. Linear growth shows as 10 or less.

use std::env;
use std::error::Error;
use std::process::{Command, Stdio};

use clap::Args;
use r1ml_fuzz::size::{SHAPES, Shape};

use crate::Outcome;

#[derive(Args)]
pub struct Growth {
    /// The shapes to measure, if not all
    #[arg(value_parser = SHAPES.map(|shape| shape.name))]
    shapes: Vec<String>,
    /// Measure at this size alone, and print each phase with its seconds and the peak KiB so far
    #[arg(long)]
    at: Option<usize>,
    /// Print the programs instead
    #[arg(long)]
    show: bool,
}

/// A phase, its seconds and its peak KiB.
type Row = (String, f64, f64);

impl Growth {
    pub fn run(&self) -> Outcome {
        let mut all_ran = true;
        for shape in
            SHAPES.iter().filter(|shape| self.shapes.is_empty() || self.shapes.contains(&shape.name.into()))
        {
            match self.at {
                _ if self.show => print!("{}", (shape.source)(self.at.unwrap_or(shape.full_size))),
                Some(size) => {
                    for cost in shape.measure(size)? {
                        println!("{} {} {}", cost.phase, cost.seconds, cost.peak_kib);
                    }
                }
                None => all_ran &= compare(shape).inspect_err(|error| println!("  {error}")).is_ok(),
            }
        }
        Ok(all_ran)
    }
}

fn compare(shape: &Shape) -> Result<(), Box<dyn Error>> {
    println!("{} ({})", shape.name, shape.full_size);
    let (tenth, full) = (measure(shape, shape.full_size / 10)?, measure(shape, shape.full_size)?);
    for ((phase, small_time, small_peak), (_, time, peak)) in tenth.iter().zip(&full) {
        let (time_ratio, peak_ratio, mebibytes) = (time / small_time, peak / small_peak, peak / 1024.0);
        println!("  {phase:<9}{time:7.2} s  ×{time_ratio:<5.1}{mebibytes:7.0} MiB  ×{peak_ratio:.1}");
    }
    Ok(())
}

/// In a process of its own, so that the peaks are its own.
fn measure(shape: &Shape, size: usize) -> Result<Vec<Row>, Box<dyn Error>> {
    let arguments = ["size", shape.name, "--at", &size.to_string()];
    let child = Command::new(env::current_exe()?).args(arguments).stderr(Stdio::inherit()).output()?;
    if !child.status.success() {
        return Err(format!("failed at size {size} ({})", child.status).into());
    }
    let text = String::from_utf8(child.stdout)?;
    let words: Vec<_> = text.split_whitespace().collect();
    words.chunks_exact(3).map(|row| Ok((row[0].into(), row[1].parse()?, row[2].parse()?))).collect()
}
