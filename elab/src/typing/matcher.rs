//! Typed patterns, and the ways to put them together.

use r1ml_fc as fc;

use super::coverage::{Outline, Test};
use crate::output::{Conversion, Writer};
use crate::types::Ty;
use crate::{Elaborator, grow};

type Build<'a> = &'a dyn Fn(&mut Writer<'_, 'a>) -> &'a fc::Pattern<'a>;

/// A typed pattern.
#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    build: Build<'a>,
    pub outline: &'a Outline<'a>,
    /// The variable that it is, if it is no more than that.
    pub variable: Option<fc::Variable>,
}

impl<'a> Matcher<'a> {
    pub fn write(self, writer: &mut Writer<'_, 'a>) -> &'a fc::Pattern<'a> {
        grow(|| (self.build)(writer))
    }
}

pub fn write_patterns<'a>(
    writer: &mut Writer<'_, 'a>,
    matchers: &[Matcher<'a>],
) -> &'a [&'a fc::Pattern<'a>] {
    writer.arena.alloc_slice_fill_iter(matchers.iter().map(|matcher| matcher.write(writer)))
}

impl<'a> Elaborator<'a> {
    pub fn matcher(
        &self,
        outline: Outline<'a>,
        build: impl Fn(&mut Writer<'_, 'a>) -> fc::Pattern<'a> + Copy + 'a,
    ) -> Matcher<'a> {
        let build = self
            .arena
            .alloc(move |this: &mut Writer<'_, 'a>| -> &'a fc::Pattern<'a> { this.arena.alloc(build(this)) });
        Matcher { build, outline: self.arena.alloc(outline), variable: None }
    }

    pub fn outlines(&self, matchers: &[Matcher<'a>]) -> &'a [&'a Outline<'a>] {
        self.arena.alloc_slice_fill_iter(matchers.iter().map(|matcher| matcher.outline))
    }

    pub fn wildcard(&self) -> Matcher<'a> {
        self.matcher(Outline::Any, |_| fc::Pattern::Wildcard)
    }

    pub fn binding(&self, variable: fc::Variable, ty: Ty<'a>, inner: Matcher<'a>) -> Matcher<'a> {
        self.matcher(*inner.outline, move |this| {
            fc::Pattern::Bind(variable, this.export(ty), inner.write(this))
        })
    }

    pub fn variable_matcher(&self, variable: fc::Variable, ty: Ty<'a>) -> Matcher<'a> {
        Matcher { variable: Some(variable), ..self.binding(variable, ty, self.wildcard()) }
    }

    /// Matches the subject after a conversion.
    pub fn after_conversion(&self, conversion: Conversion<'a>, inner: Matcher<'a>) -> Matcher<'a> {
        if let Conversion::Identity = conversion {
            return inner;
        }
        self.matcher(*inner.outline, move |this| {
            let variable = this.term_variable("subject");
            let conversion = this.convert(conversion, this.variable_term(variable));
            fc::Pattern::View { variable, conversion, pattern: inner.write(this) }
        })
    }

    pub fn tuple_matcher(&self, parts: &[Matcher<'a>]) -> Matcher<'a> {
        let parts = self.slice(parts);
        self.matcher(Outline::Test(Test::Tuple(parts.len()), self.outlines(parts)), move |this| {
            let parts = write_patterns(this, parts);
            fc::Pattern::Parts(this.arena.alloc_slice_fill_iter(parts.iter().copied().enumerate()))
        })
    }

    /// Matches several conversions of one subject.
    pub fn each_converted(
        &self,
        parts: &[(Conversion<'a>, Matcher<'a>)],
        outline: Outline<'a>,
    ) -> Matcher<'a> {
        let parts = self.slice(parts);
        let matchers: Vec<_> = parts.iter().map(|part| part.1).collect();
        let spread = self.recipes.conversion(move |this, subject| {
            let parts =
                this.arena.alloc_slice_fill_iter(parts.iter().map(|part| this.convert(part.0, subject)));
            this.term(fc::Term::Tuple(parts))
        });
        Matcher {
            outline: self.arena.alloc(outline),
            ..self.after_conversion(spread, self.tuple_matcher(&matchers))
        }
    }
}
