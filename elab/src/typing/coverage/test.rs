//! The tests that a pattern makes of one value, and how a message shows a value that passes one.

use std::fmt::Write;

use r1ml_fc as fc;
use r1ml_frontend::ast::Literal;

use crate::table::DefinitionId;
use crate::types::Data;

#[derive(Clone, Copy)]
pub enum Test<'a> {
    Tuple(usize),
    Variant(&'a Data<'a>, usize),
    /// Which exception, as far as that is known, and its number of arguments.
    Exception(Result<DefinitionId, fc::Variable>, usize),
    Bool(bool),
    Int(i64),
    Char(u8),
    String(&'a [u8]),
}

/// What tells apart two tests of one subject.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    Number(i64),
    Text(&'a [u8]),
    Exception(Result<DefinitionId, fc::Variable>),
}

/// A value as a pattern shows it, and whether it needs brackets as an argument.
pub type Example = (String, bool);

pub fn any() -> Example {
    ("_".into(), false)
}

impl<'a> Test<'a> {
    pub fn literal(literal: Literal<'a>) -> Test<'a> {
        match literal {
            Literal::Bool(value) => Test::Bool(value),
            Literal::Int(value) => Test::Int(value),
            Literal::Float(value) => Test::Int(value.to_bits().cast_signed()),
            Literal::Char(value) => Test::Char(value),
            Literal::String(value) => Test::String(value),
        }
    }

    pub(super) fn key(self) -> Key<'a> {
        match self {
            Test::Tuple(_) => Key::Number(0),
            Test::Variant(_, index) => Key::Number(index as i64),
            Test::Exception(identity, _) => Key::Exception(identity),
            Test::Bool(value) => Key::Number(value.into()),
            Test::Int(value) => Key::Number(value),
            Test::Char(value) => Key::Number(value.into()),
            Test::String(value) => Key::Text(value),
        }
    }

    pub(super) fn arity(self) -> usize {
        match self {
            Test::Tuple(arity) | Test::Exception(_, arity) => arity,
            Test::Variant(data, index) => data.arities[index],
            _ => 0,
        }
    }

    /// How many tests it takes to cover the type.
    pub(super) fn case_count(self) -> usize {
        match self {
            Test::Tuple(_) => 1,
            Test::Variant(data, _) => data.arities.len(),
            Test::Bool(_) => 2,
            Test::Char(_) => 256,
            Test::Exception(..) | Test::Int(_) | Test::String(_) => usize::MAX,
        }
    }

    /// A value of the same type that passes none of the tests that are `taken`.
    pub(super) fn sibling_outside(self, taken: impl Fn(Key<'_>) -> bool) -> Option<Example> {
        let free = |test: &Test| !taken(test.key());
        let sibling = match self {
            Test::Tuple(_) => None,
            Test::Exception(..) => return Some(any()),
            Test::Variant(data, _) => {
                (0..data.arities.len()).map(|index| Test::Variant(data, index)).find(free)
            }
            Test::Bool(_) => [false, true].map(Test::Bool).into_iter().find(free),
            Test::Int(_) => (0..).map(Test::Int).find(free),
            Test::Char(_) => (b'a'..=u8::MAX).chain(0..b'a').map(Test::Char).find(free),
            Test::String(_) => {
                let text =
                    (0..).map(|length| "a".repeat(length)).find(|text| !taken(Key::Text(text.as_bytes())))?;
                return Some((format!("\"{text}\""), false));
            }
        }?;
        Some(sibling.show(&vec![any(); sibling.arity()]))
    }

    pub(super) fn show(self, parts: &[Example]) -> Example {
        let atom = |(text, compound): &Example| if *compound { format!("({text})") } else { text.clone() };
        let text = match (self, parts) {
            (Test::Tuple(_), _) => {
                format!("({})", parts.iter().map(|part| &part.0[..]).collect::<Vec<_>>().join(", "))
            }
            (Test::Variant(data, index), [head, tail]) if data.variants[index].name == "::" => {
                match tail.0.strip_prefix('[') {
                    Some("]") => format!("[{}]", head.0),
                    Some(rest) if !tail.1 => format!("[{}, {rest}", head.0),
                    _ => return (format!("{} :: {}", atom(head), tail.0), true),
                }
            }
            (Test::Variant(data, index), _) => {
                let mut text = data.variants[index].name.to_owned();
                parts.iter().for_each(|part| _ = write!(text, " {}", atom(part)));
                return (text, !parts.is_empty());
            }
            (Test::Exception(..), _) => return any(),
            (Test::Bool(value), _) => value.to_string(),
            (Test::Int(value), _) => value.to_string(),
            (Test::Char(value), _) => format!("'{}'", value.escape_ascii()),
            (Test::String(value), _) => format!("\"{}\"", value.escape_ascii()),
        };
        (text, false)
    }
}
