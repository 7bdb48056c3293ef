//! Fc as text, for people to read. The text grows linearly with the program.
//!
//! A variable is shown as `name/index`. A large type or coercion is shown as `$n`, and is spelled
//! out once, after the program, as if it stood in each such place.

mod term;
mod types;

use std::fmt::{self, Display, Write};

use crate::{Kind, Literal, Program, TypeVariable, Variable};

pub fn print(program: &Program) -> String {
    let mut printer = Printer { program, text: String::new(), depth: 0, shared: Default::default() };
    printer.term(program.body);
    printer.text.push('\n');
    printer.text + &printer.shared.definitions
}

/// Deeper lines stand no further right, or nesting would make the text quadratic.
const DEEPEST: usize = 32;

struct Printer<'a> {
    program: &'a Program<'a>,
    text: String,
    depth: usize,
    shared: types::Shared<'a>,
}

impl Printer<'_> {
    fn put(&mut self, item: impl Display) {
        write!(self.text, "{item}").expect("a string takes any text");
    }

    fn new_line(&mut self) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("  ", self.depth.min(DEEPEST)));
    }

    fn indented(&mut self, inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }

    fn list<T>(
        &mut self,
        [open, separator, close]: [&str; 3],
        items: impl IntoIterator<Item = T>,
        mut each: impl FnMut(&mut Self, T),
    ) {
        self.put(open);
        for (index, item) in items.into_iter().enumerate() {
            self.put(if index == 0 { "" } else { separator });
            each(self, item);
        }
        self.put(close);
    }

    fn variable(&mut self, Variable(index): Variable) {
        let name = self.program.variables.get(index as usize).unwrap_or(&"");
        self.put(format_args!("{name}/{index}"));
    }

    fn type_variable(&mut self, TypeVariable(index): TypeVariable) {
        let name = self.program.type_variables.get(index as usize).map_or("", |entry| entry.0);
        self.put(format_args!("{name}/{index}"));
    }

    /// Type variables where they are bound, each after a space.
    fn binders(&mut self, variables: &[TypeVariable]) {
        for &variable in variables {
            let kind =
                self.program.type_variables.get(variable.0 as usize).map_or(Kind::TYPE, |entry| entry.1);
            self.put(if kind == Kind::TYPE { " " } else { " (" });
            self.type_variable(variable);
            if kind != Kind::TYPE {
                self.put(format_args!(" : {kind})"));
            }
        }
    }

    fn literal(&mut self, literal: Literal) {
        match literal {
            Literal::Bool(value) => self.put(value),
            Literal::Int(value) => self.put(value),
            Literal::Float(value) => self.put(format_args!("{value:?}")),
            Literal::Char(value) => self.put(format_args!("'{}'", value.escape_ascii())),
            Literal::String(bytes) => self.put(format_args!("\"{}\"", bytes.escape_ascii())),
        }
    }
}

const TUPLE: [&str; 3] = ["(", ", ", ")"];
const RECORD: [&str; 3] = ["{", "; ", "}"];

/// The brackets of a tuple with so many parts.
fn tuple(size: usize) -> [&'static str; 3] {
    if size == 1 { ["(", "", ",)"] } else { TUPLE }
}

impl Display for Kind<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for &parameter in self.0 {
            match parameter {
                Kind::TYPE => write!(formatter, "type -> ")?,
                _ => crate::deeper(|| write!(formatter, "({parameter}) -> "))?,
            }
        }
        write!(formatter, "type")
    }
}
