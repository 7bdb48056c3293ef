//! Shorthands for the terms that several rules make.

use r1ml_fc as fc;

use super::{Code, Term};
use crate::scope::{DefinitionId, Env};
use crate::types::{Field, Ty, Type, Variable};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn term(&self, term: fc::Term<'a>) -> Term<'a> {
        self.arena.alloc(term)
    }

    pub fn term_variable(&mut self, name: &'a str) -> fc::Variable {
        self.variables.push(name);
        fc::Variable(self.variables.len() as u32 - 1)
    }

    /// A read that cannot be early.
    pub fn variable_term(&self, variable: fc::Variable) -> Term<'a> {
        self.term(fc::Term::Variable(variable, fc::Site::default()))
    }

    pub fn variable_code(&self, id: DefinitionId, env: Env<'a>) -> Code<'a> {
        self.constant(self.term(fc::Term::Variable(self.definitions[id].variable, fc::Site(env.span.start))))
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

    pub fn let_code(&self, bindings: &[(fc::Variable, Ty<'a>, Code<'a>)], body: Code<'a>) -> Code<'a> {
        let bindings = self.slice(bindings);
        self.code(move |this| {
            let body = this.build(body);
            this.lets(bindings, body)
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

    /// The value of a constructor of type `ty`, from its witness or tag.
    pub fn thunk(&self, ty: Ty<'a>, body: Code<'a>) -> Code<'a> {
        self.code(move |this| this.lambda(ty, |this, _| this.build(body)))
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

    pub fn type_lambda_code(&self, variables: &'a [Variable], body: Code<'a>) -> Code<'a> {
        if variables.is_empty() {
            return body;
        }
        self.code(move |this| {
            let body = this.build(body);
            this.term(fc::Term::TypeLambda(variables, body))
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

    pub fn record_code(&self, fields: &'a [Field<'a>], parts: &[Code<'a>]) -> Code<'a> {
        let parts = self.slice(parts);
        self.code(move |this| {
            let parts = this.build_all(parts).to_vec();
            this.record_term(fields, parts)
        })
    }

    pub fn projection(&self, whole: Code<'a>, index: usize) -> Code<'a> {
        self.code(move |this| {
            let whole = this.build(whole);
            this.term(fc::Term::Project(whole, index))
        })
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

    /// The one value of the type of a type, or of a pure function that gives one.
    pub fn type_value(&self, ty: Ty<'a>) -> Code<'a> {
        self.code(move |this| this.inhabit(ty))
    }

    fn inhabit(&mut self, ty: Ty<'a>) -> Term<'a> {
        let ty = self.normalize(ty);
        grow(|| match *ty {
            Type::Forall(_, bound, body) => {
                let (fresh, body) = self.freshen(bound, body, self.info(bound[0]).region);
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
