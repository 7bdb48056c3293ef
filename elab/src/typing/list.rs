//! Lists: the one data type that is built in, for the sake of its syntax.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self};

use super::coverage::{Outline, Test};
use super::matcher::Matcher;
use super::pattern::Bindings;
use crate::Elaborator;
use crate::output::Term;
use crate::scope::{Env, Progress};
use crate::types::{Data, Ty, Type};

impl<'a> Elaborator<'a> {
    pub fn list_type(&self, element: Ty<'a>) -> Ty<'a> {
        self.applied(self.info(self.data[self.list].current).ty, &[element])
    }

    /// The type must be in head normal form.
    pub fn list_element(&self, ty: Ty<'a>) -> Option<Ty<'a>> {
        ty.spine().1.first().copied().filter(|_| ty.head_variable() == Some(self.data[self.list].current))
    }

    fn list_data(&self) -> &'a Data<'a> {
        let Progress::Done(&Type::Data(data)) = self.data[self.list].variants else {
            unreachable!("`list` is built in")
        };
        data
    }

    /// `[]` has index 0, and `::` has 1.
    pub fn list_constructor(&mut self, element: Ty<'a>, index: usize) -> &'a fc::Constructor<'a> {
        let (witness, type_arguments) = (self.witness(self.list), self.export_all(&[element]));
        self.arena.alloc(fc::Constructor {
            witness,
            type_arguments,
            index,
            arities: self.list_data().arities,
        })
    }

    pub fn list_term(&mut self, element: Ty<'a>, items: &[Term<'a>]) -> Term<'a> {
        let (empty, cons) = (self.list_constructor(element, 0), self.list_constructor(element, 1));
        let empty = self.term(fc::Term::Construct(empty, &[]));
        items
            .iter()
            .rev()
            .fold(empty, |tail, item| self.term(fc::Term::Construct(cons, self.slice(&[item, tail]))))
    }

    /// `items` in front of `tail`, or of the empty list.
    pub fn list_pattern(
        &mut self,
        items: &'a [ast::Pattern<'a>],
        tail: Option<&'a ast::Pattern<'a>>,
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let element = self.new_hole(env);
        let list = self.list_type(element);
        let conversion = self.subject_as(subject, list, env);
        let items: Vec<_> =
            items.iter().map(|item| self.check_pattern(item, element, bindings, env)).collect();
        let tail = tail.map(|tail| self.check_pattern(tail, list, bindings, env));
        let cell = |index, parts: &[Matcher<'a>]| {
            let parts = self.slice(parts);
            self.matcher(
                Outline::Test(Test::Variant(self.list_data(), index), self.outlines(parts)),
                move |this| {
                    fc::Pattern::Construct(this.list_constructor(element, index), this.build_patterns(parts))
                },
            )
        };
        let whole = items
            .into_iter()
            .rev()
            .fold(tail.unwrap_or_else(|| cell(0, &[])), |tail, item| cell(1, &[item, tail]));
        self.viewed(conversion, whole)
    }
}
