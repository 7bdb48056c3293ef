//! Expected types, and where they came from.

use r1ml_frontend::Span;
use r1ml_frontend::ast::Name;

use crate::types::Ty;

/// A type to check against, and where it came from.
#[derive(Clone, Copy)]
pub struct Expected<'a> {
    pub ty: Ty<'a>,
    pub origin: Origin<'a>,
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Unknown,
    Annotation {
        name: Option<&'a str>,
        span: Span,
    },
    Result {
        name: &'a str,
        span: Span,
    },
    /// A field of the record type expected of a literal, which seals `module` if there is one.
    Field {
        module: Option<&'a str>,
        name: &'a str,
        span: Span,
    },
    Refinement {
        name: &'a str,
        span: Span,
    },
    Argument(&'a Call<'a>),
    Operand {
        operator: &'a str,
        /// The whole operation.
        call: Span,
        /// The first operand and its type, if this is a later one and depends on it.
        first: Option<(Span, Ty<'a>)>,
    },
    /// An annotation in a pattern, whose subject's type came from there.
    Parameter(Option<Span>),
    Pattern,
    Alternative(Name<'a>),
    Selection(Name<'a>),
    Update(Name<'a>),
    Recursion(Name<'a>),
    /// An earlier branch or element.
    Branch(Span),
    Element(Span),
    Condition,
    NoElse,
    Sequence,
    Do,
    LoopBody,
    Bound,
}

/// A call, at one of its arguments.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub span: Span,
    pub name: Option<&'a str>,
    pub function: Span,
    pub function_type: Ty<'a>,
    /// The function is in the caller's own group, so that it has one small type here.
    pub is_recursive: bool,
    pub index: usize,
    pub parameter: Ty<'a>,
}

impl<'a> Origin<'a> {
    pub fn span(self) -> Option<Span> {
        match self {
            Origin::Annotation { span, .. } | Origin::Result { span, .. } | Origin::Field { span, .. } => {
                Some(span)
            }
            Origin::Refinement { span, .. } | Origin::Branch(span) | Origin::Element(span) => Some(span),
            Origin::Argument(call) => Some(call.function),
            Origin::Operand { first, .. } => first.map(|(span, _)| span),
            Origin::Parameter(span) => span,
            Origin::Alternative(name) | Origin::Recursion(name) => Some(name.span),
            _ => None,
        }
    }

    /// The module whose signature this is, or is a part of.
    pub fn module(self) -> Option<&'a str> {
        match self {
            Origin::Annotation { name, .. } | Origin::Field { module: name, .. } => name,
            Origin::Result { name, .. } => Some(name),
            _ => None,
        }
        .filter(|name| name.starts_with(char::is_uppercase))
    }
}

impl<'a> Expected<'a> {
    /// The same origin, for a part of the type.
    pub fn with(self, ty: Ty<'a>) -> Expected<'a> {
        Expected { ty, ..self }
    }
}
