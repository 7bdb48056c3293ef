//! Lists: the one data type that is built in, for the sake of its syntax.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self};

use super::coverage::{Outline, Test};
use super::matcher::{Matcher, write_patterns};
use super::pattern::Bindings;
use crate::Elaborator;
use crate::table::Env;
use crate::types::Ty;

impl<'a> Elaborator<'a> {
    /// `items` in front of `tail`, or of the empty list.
    pub fn list_pattern(
        &mut self,
        items: &'a [ast::Pattern<'a>],
        tail: Option<&'a ast::Pattern<'a>>,
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let element = self.types.new_hole(env);
        let list = self.types.list_type(element);
        let conversion = self.subject_as(subject, list, env);
        let items: Vec<_> =
            items.iter().map(|item| self.check_pattern(item, element, bindings, env)).collect();
        let tail = tail.map(|tail| self.check_pattern(tail, list, bindings, env));
        let cell = |index, parts: &[Matcher<'a>]| {
            let parts = self.slice(parts);
            self.matcher(
                Outline::Test(Test::Variant(self.types.list_data(), index), self.outlines(parts)),
                move |this| {
                    fc::Pattern::Construct(this.list_constructor(element, index), write_patterns(this, parts))
                },
            )
        };
        let whole = items
            .into_iter()
            .rev()
            .fold(tail.unwrap_or_else(|| cell(0, &[])), |tail, item| cell(1, &[item, tail]));
        self.after_conversion(conversion, whole)
    }
}
