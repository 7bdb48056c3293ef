//! The lines of a crash report, after its message.

use core::fmt::{Result, Write};

use crate::{Entry, HEAD, Step, Trace};

#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    /// Empty at the top level.
    pub function: &'a str,
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
}

impl Trace {
    /// Each line ends in a newline.
    pub fn write<'a>(mut self, out: &mut dyn Write, locate: &dyn Fn(u32) -> Place<'a>) -> Result {
        self.end_repeat();
        if let Some((index, length)) = self.bad_index {
            writeln!(out, "  index {index}, length {length}")?;
        }
        let mut lead = "";
        for (index, entry) in self.entries[..self.length].iter().enumerate() {
            if self.has_gap && index == HEAD {
                let omitted = self.places - (0..self.length).map(|index| self.weight(index)).sum::<u64>();
                if omitted > 0 {
                    writeln!(out, "  ... {omitted} more {}", if omitted == 1 { "call" } else { "calls" })?;
                }
                lead = "";
            }
            match *entry {
                Entry::Step(Step::Place(place)) => {
                    write_place(out, core::mem::take(&mut lead), locate(place))?
                }
                Entry::Step(Step::RaisedAgain) => lead = "raised again ",
                Entry::Step(Step::OtherFiber) => lead = "another fiber waits ",
                Entry::Repeat { times, .. } => {
                    let unit = if times == 1 { "time" } else { "times" };
                    match self.weight(index) / u64::from(times) {
                        0 => {}
                        1 => writeln!(out, "  ... {times} more {unit}")?,
                        lines => writeln!(out, "  ... these {lines} calls {times} more {unit}")?,
                    }
                }
            }
        }
        Ok(())
    }

    /// How many places an entry stands for.
    fn weight(&self, index: usize) -> u64 {
        match self.entries[index] {
            Entry::Step(step) => matches!(step, Step::Place(_)).into(),
            Entry::Repeat { run, times } => {
                u64::from(times) * (index - usize::from(run)..index).map(|it| self.weight(it)).sum::<u64>()
            }
        }
    }
}

/// The place is a word of its own, for tools that look for one.
fn write_place(out: &mut dyn Write, lead: &str, Place { function, file, line, column }: Place) -> Result {
    match function {
        "" => writeln!(out, "  {lead}at {file}:{line}:{column}"),
        _ => writeln!(out, "  {lead}at {function} in {file}:{line}:{column}"),
    }
}
