//! What ties a program to its source: sites, and the names of functions.

use std::fmt;

/// A place in the source, which only the program's producer can put into words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site(pub u32);

impl Site {
    /// The default, and the site of each read that elaboration adds. It tells a `Relay` from a function
    /// of the user's.
    pub const NONE: Site = Site(0);
}

/// A program's producer.
pub trait Locate {
    fn locate(&self, site: Site) -> Location<'_>;
}

/// Lines and columns count from 1.
#[derive(Clone, Copy, Debug)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: u32,
    pub column: u32,
    /// Crash reports leave such places out.
    pub is_library: bool,
}

/// The name of the code that is in no function.
pub const TOP_LEVEL: &str = "main";

/// The name of a lambda that is not the value of a `Timing::Early` binding, or the body of a lambda.
pub fn anonymous_name(enclosing: &str) -> String {
    format!("{}.fun", enclosing.trim_end_matches(".fun"))
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}
