//! Putting recipes together, while inference is still going on.

use std::cell::Cell;

use bumpalo::Bump;
use r1ml_fc as fc;
use r1ml_frontend::Span;

use super::{Code, Conversion, Slot, Term, Writer};
use crate::types::{Context, Field, Instantiation, Ty, Variable};

#[derive(Clone, Copy)]
pub struct Recipes<'a> {
    pub(super) arena: &'a Bump,
}

impl<'a> Recipes<'a> {
    pub fn new(arena: &'a Bump) -> Recipes<'a> {
        Recipes { arena }
    }

    pub fn slot<T>(self) -> Slot<'a, T> {
        self.arena.alloc(Cell::new(None))
    }

    pub fn constant(self, term: fc::Term<'a>) -> Code<'a> {
        Code::Done(self.arena.alloc(term))
    }

    /// A read that cannot be early.
    pub fn variable(self, variable: fc::Variable) -> Code<'a> {
        self.constant(fc::Term::Variable(variable, fc::Site::NONE))
    }

    /// The code, which stands at the start of the span.
    pub fn at(self, span: Span, code: Code<'a>) -> Code<'a> {
        self.code(move |this| {
            let term = this.build(code);
            this.at(fc::Site(span.start), term)
        })
    }

    /// The code that a constraint will have left in `slot`.
    pub fn solved_code(self, slot: Slot<'a, Code<'a>>) -> Code<'a> {
        self.code(move |this| this.build(slot.get().expect("every constraint is solved or reported")))
    }

    /// The arena drops nothing, hence `Copy`.
    pub fn code(self, recipe: impl Fn(&mut Writer<'_, 'a>) -> Term<'a> + Copy + 'a) -> Code<'a> {
        Code::Recipe(self.arena.alloc(recipe))
    }

    pub fn conversion(
        self,
        convert: impl Fn(&mut Writer<'_, 'a>, Term<'a>) -> Term<'a> + Copy + 'a,
    ) -> Conversion<'a> {
        Conversion::Convert(self.arena.alloc(convert))
    }

    /// The conversion that a constraint will have left in `slot`.
    pub fn solved_conversion(self, slot: Slot<'a, Conversion<'a>>) -> Conversion<'a> {
        self.conversion(move |this, term| {
            this.convert(slot.get().expect("every constraint is solved or reported"), term)
        })
    }

    pub fn compose(self, first: Conversion<'a>, second: Conversion<'a>) -> Conversion<'a> {
        match (first, second) {
            (Conversion::Identity, only) | (only, Conversion::Identity) => only,
            (Conversion::Cast { from, .. }, Conversion::Cast { to, sealing, .. }) => {
                Conversion::Cast { from, to, sealing }
            }
            _ => self.conversion(move |this, term| {
                let term = this.convert(first, term);
                this.convert(second, term)
            }),
        }
    }

    pub fn converted(self, conversion: Conversion<'a>, code: Code<'a>) -> Code<'a> {
        if let Conversion::Identity = conversion {
            return code;
        }
        self.code(move |this| {
            let term = this.build(code);
            this.convert(conversion, term)
        })
    }

    pub fn let_code(self, bindings: &[(fc::Variable, Ty<'a>, Code<'a>)], body: Code<'a>) -> Code<'a> {
        let bindings = &*self.arena.alloc_slice_copy(bindings);
        self.code(move |this| {
            let body = this.build(body);
            this.lets(bindings, body)
        })
    }

    /// The value of a constructor of type `ty`, from its witness or tag.
    pub fn thunk(self, ty: Ty<'a>, body: Code<'a>) -> Code<'a> {
        self.code(move |this| this.lambda(ty, |this, _| this.build(body)))
    }

    pub fn type_lambda_code(self, variables: &'a [Variable], body: Code<'a>) -> Code<'a> {
        if variables.is_empty() {
            return body;
        }
        self.code(move |this| {
            let body = this.build(body);
            this.term(fc::Term::TypeLambda(variables, body))
        })
    }

    pub fn record_code(self, fields: &'a [Field<'a>], parts: &[Code<'a>]) -> Code<'a> {
        let parts = &*self.arena.alloc_slice_copy(parts);
        self.code(move |this| {
            let parts = this.build_all(parts).to_vec();
            this.record_term(fields, parts)
        })
    }

    pub fn tuple_code(self, parts: &'a [Code<'a>]) -> Code<'a> {
        self.code(move |this| {
            let parts = this.build_all(parts);
            this.term(fc::Term::Tuple(parts))
        })
    }

    pub fn projection(self, whole: Code<'a>, index: usize) -> Code<'a> {
        self.code(move |this| {
            let whole = this.build(whole);
            this.term(fc::Term::Project(whole, index))
        })
    }

    /// The one value of the type of a type, or of a pure function that gives one.
    pub fn type_value(self, ty: Ty<'a>) -> Code<'a> {
        self.code(move |this| this.inhabit(ty))
    }

    pub fn instantiation(self, instance: Instantiation<'a>) -> Conversion<'a> {
        if instance.binders.is_empty() {
            return Conversion::Identity;
        }
        self.conversion(move |this, mut term| {
            let mut rest = this.export_all(instance.arguments);
            for binder in instance.binders {
                let arguments;
                (arguments, rest) = rest.split_at(binder.len());
                term = this.term(fc::Term::TypeApply(term, arguments));
            }
            term
        })
    }

    pub fn applying_to(self, argument: Code<'a>) -> Conversion<'a> {
        self.conversion(move |this, function| {
            let argument = this.build(argument);
            this.term(fc::Term::Apply(function, argument))
        })
    }

    /// Makes a value of a type into one of what it is under the axioms in scope, or the reverse.
    pub fn cast_code(
        self,
        code: Code<'a>,
        from: Ty<'a>,
        to: Ty<'a>,
        context: impl Into<Context>,
    ) -> Code<'a> {
        self.converted(Conversion::cast(from, to, context), code)
    }

    /// `Λ variables. λ parameter. body`, with either part left out if there is none.
    pub fn abstraction(
        self,
        variables: &'a [Variable],
        parameter: Option<(fc::Variable, Ty<'a>)>,
        body: Code<'a>,
    ) -> Code<'a> {
        let Some((parameter, ty)) = parameter else { return self.type_lambda_code(variables, body) };
        let function = self.code(move |this| {
            let (ty, body) = (this.export(ty), this.build(body));
            this.term(fc::Term::Lambda { parameter, ty, body })
        });
        self.type_lambda_code(variables, function)
    }
}
