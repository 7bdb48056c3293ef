//! Shorthands for the terms that several rules make.

use r1ml_fc as fc;

use super::{Code, Conversion, Term, Writer};
use crate::grow;
use crate::types::{Field, Ty, Type, Variable};

impl<'a> Writer<'_, 'a> {
    pub fn term(&self, term: fc::Term<'a>) -> Term<'a> {
        self.arena.alloc(term)
    }

    pub fn at(&self, site: fc::Site, term: Term<'a>) -> Term<'a> {
        self.term(fc::Term::At(site, term))
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    pub fn term_variable(&mut self, name: &'a str) -> fc::Variable {
        self.variables.fresh(name)
    }

    /// A read that cannot be early. It has no site, which is how Fc knows a wrapper from a function of the user's.
    pub fn variable_term(&self, variable: fc::Variable) -> Term<'a> {
        self.term(fc::Term::Variable(variable, fc::Site::NONE))
    }

    /// `let x = value in body x`
    pub fn bind(
        &mut self,
        ty: Ty<'a>,
        value: Term<'a>,
        body: impl FnOnce(&mut Self, Term<'a>) -> Term<'a>,
    ) -> Term<'a> {
        let variable = self.term_variable("value");
        let (ty, body) = (self.export(ty), body(self, self.variable_term(variable)));
        self.term(fc::Term::Let { variable, ty, value, body })
    }

    /// Binds each in turn.
    pub fn lets(&mut self, bindings: &[(fc::Variable, Ty<'a>, Code<'a>)], body: Term<'a>) -> Term<'a> {
        bindings.iter().rev().fold(body, |body, &(variable, ty, value)| {
            let (ty, value) = (self.export(ty), self.build(value));
            self.term(fc::Term::Let { variable, ty, value, body })
        })
    }

    /// `λx. body x`, of the function type `ty`.
    pub fn lambda(&mut self, ty: Ty<'a>, body: impl FnOnce(&mut Self, Term<'a>) -> Term<'a>) -> Term<'a> {
        let parameter = self.term_variable("argument");
        let (ty, body) = (self.export(ty), body(self, self.variable_term(parameter)));
        self.term(fc::Term::Lambda { parameter, ty, body })
    }

    /// A function of `arity` arguments, one at a time.
    pub fn curried(
        &mut self,
        ty: Ty<'a>,
        arity: usize,
        body: &dyn Fn(&mut Self, &'a [Term<'a>]) -> Term<'a>,
    ) -> Term<'a> {
        let (mut ty, mut parameters) = (self.export(ty), Vec::new());
        while let (&fc::Type::Function(_, _, result), true) = (ty, parameters.len() < arity) {
            parameters.push((self.term_variable("argument"), ty));
            ty = result;
        }
        let arguments = self
            .arena
            .alloc_slice_fill_iter(parameters.iter().map(|&(parameter, _)| self.variable_term(parameter)));
        let body = body(self, arguments);
        parameters
            .into_iter()
            .rev()
            .fold(body, |body, (parameter, ty)| self.term(fc::Term::Lambda { parameter, ty, body }))
    }

    pub fn call(&self, function: Term<'a>, arguments: &[Term<'a>]) -> Term<'a> {
        arguments.iter().fold(function, |function, argument| self.term(fc::Term::Apply(function, argument)))
    }

    pub fn primitive(&self, primitive: fc::Primitive, arguments: &[Term<'a>]) -> Term<'a> {
        self.term(fc::Term::Primitive(primitive, &[], self.slice(arguments)))
    }

    pub fn literal(&self, literal: fc::Literal<'a>) -> Term<'a> {
        self.term(fc::Term::Literal(literal))
    }

    pub fn force(&self, thunk: Term<'a>) -> Term<'a> {
        match *thunk {
            fc::Term::Lambda {
                body: body @ (fc::Term::Witness(..) | fc::Term::Variable(..) | fc::Term::BuiltinTag(_)),
                ..
            } => body,
            _ => self.call(thunk, &[fc::Term::UNIT]),
        }
    }

    /// Λ for each of `binders` in turn, with `variables` in their places.
    pub fn type_lambdas(
        &self,
        binders: &[&[Variable]],
        mut variables: &'a [Variable],
        body: Term<'a>,
    ) -> Term<'a> {
        binders.iter().rev().fold(body, |body, binder| {
            let own;
            (variables, own) = variables.split_at(variables.len() - binder.len());
            self.term(fc::Term::TypeLambda(own, body))
        })
    }

    pub fn open(&self, package: Term<'a>, variables: &'a [Variable]) -> Term<'a> {
        if variables.is_empty() { package } else { self.term(fc::Term::Open(package, variables)) }
    }

    pub fn pack(&mut self, witnesses: &[Ty<'a>], value: Term<'a>, ty: Ty<'a>) -> Term<'a> {
        if witnesses.is_empty() {
            return value;
        }
        let (witnesses, ty) = (self.export_all(witnesses), self.export(ty));
        self.term(fc::Term::Pack { witnesses, value, ty })
    }

    pub fn declare_abstract(&self, abstracts: &'a [Variable], body: Term<'a>) -> Term<'a> {
        if abstracts.is_empty() { body } else { self.term(fc::Term::Types { abstracts, data: &[], body }) }
    }

    pub fn record_term(&self, fields: &[Field<'a>], parts: Vec<Term<'a>>) -> Term<'a> {
        let parts = fields.iter().map(|field| field.name).zip(parts);
        self.term(fc::Term::Record(self.arena.alloc_slice_fill_iter(parts)))
    }

    pub fn convert_parts(&mut self, whole: Term<'a>, parts: &[(usize, Conversion<'a>)]) -> Vec<Term<'a>> {
        let convert =
            |&(index, conversion)| self.convert(conversion, self.term(fc::Term::Project(whole, index)));
        parts.iter().map(convert).collect()
    }

    /// The scrutinee is evaluated first, and then the constructors in the patterns are read.
    pub fn match_term(
        &mut self,
        reads: &[(fc::Variable, Ty<'a>, Code<'a>)],
        (scrutinee, subject): (Term<'a>, Ty<'a>),
        arms: Vec<fc::Arm<'a>>,
        ty: Ty<'a>,
    ) -> Term<'a> {
        let (arms, ty) = (self.slice(&arms), self.export(ty));
        if reads.is_empty() {
            return self.term(fc::Term::Match { scrutinee, arms, ty });
        }
        self.bind(subject, scrutinee, |this, scrutinee| {
            this.lets(reads, this.term(fc::Term::Match { scrutinee, arms, ty }))
        })
    }

    pub(super) fn inhabit(&mut self, ty: Ty<'a>) -> Term<'a> {
        let ty = self.types.normalize(ty);
        grow(|| match *ty {
            Type::Forall(_, bound, body) => {
                let (fresh, body) = self.types.freshen(bound, body, self.types.info(bound[0]).region);
                let body = self.inhabit(body);
                self.term(fc::Term::TypeLambda(fresh, body))
            }
            Type::Function(function) => self.lambda(ty, |this, _| this.inhabit(function.result)),
            Type::Proxy(named) => {
                let named = self.export(named);
                self.term(fc::Term::Proxy(named))
            }
            _ => unreachable!("only the type of a type is inhabited"),
        })
    }
}
