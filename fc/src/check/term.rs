//! The typing rules of terms. A term's effect is left in `Checker::impurity`.

use super::context::Role;
use super::kinding::{Former, Kinded};
use super::normal::{Head, Normal};
use super::{Checked, Checker, fault};
use crate::{
    Builtin, Effect, Kind, Literal, Primitive, PrimitiveType, Term, Type, TypeVariable, Variable, deeper,
};

impl<'a> Checker<'a> {
    /// `role` says what the term is, for a message.
    pub fn expect(&mut self, term: &'a Term<'a>, expected: Normal<'a>, role: &str) -> Checked {
        let found = self.term(term)?;
        self.subsume(found, expected, role)
    }

    pub fn term(&mut self, term: &'a Term<'a>) -> Checked<Normal<'a>> {
        deeper(|| self.rule(term))
    }

    /// Checks something that must have no effect.
    pub fn purely<T>(&mut self, role: &str, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        let outer = self.impurity.take();
        let result = inside(self)?;
        if let Some(cause) = self.impurity {
            fault!("{role} must be pure, but uses {cause}");
        }
        self.impurity = outer;
        Ok(result)
    }

    pub fn literal(&mut self, literal: Literal) -> Checked<Normal<'a>> {
        Ok(self.normals.builtin(match literal {
            Literal::Bool(_) => Builtin::Bool,
            Literal::Int(value) if value << 1 >> 1 != value => fault!("{value} does not fit in 63 bits"),
            Literal::Int(_) => Builtin::Int,
            Literal::Float(_) => Builtin::Float,
            Literal::Char(_) => Builtin::Char,
            Literal::String(_) => Builtin::String,
        }))
    }

    pub fn part(&self, whole: Normal<'a>, index: usize) -> Checked<Normal<'a>> {
        match (whole.head, whole.parts.get(index)) {
            (Head::Tuple | Head::Record(_), Some(&part)) => Ok(part),
            _ => fault!("`{}` is not a tuple or record with a part {index}", self.show(whole)),
        }
    }

    pub fn arguments(&mut self, terms: &[&'a Term<'a>], types: &[Normal<'a>], of: &str) -> Checked {
        if terms.len() != types.len() {
            fault!("{of} takes {} arguments, not {}", types.len(), terms.len());
        }
        terms
            .iter()
            .zip(types)
            .try_for_each(|(term, &ty)| self.expect(term, ty, &format!("an argument of {of}")))
    }

    fn rule(&mut self, term: &'a Term<'a>) -> Checked<Normal<'a>> {
        match *term {
            Term::Variable(variable, _) => self.read(variable),
            Term::Literal(literal) => self.literal(literal),
            Term::At(_, inner) => self.term(inner),
            Term::Proxy(ty) => {
                let ty = self.value_type(ty)?;
                Ok(self.normals.make(Head::Proxy, &[ty]))
            }
            Term::Lambda { parameter, ty, body } => self.lambda(parameter, ty, body),
            Term::Apply(function, argument) => self.apply(function, argument),
            Term::TypeLambda(variables, body) => self.type_lambda(variables, body),
            Term::TypeApply(function, arguments) => {
                let ty = self.term(function)?;
                let Head::Forall(kinds) = ty.head else {
                    fault!("a term of type `{}` is applied to types", self.show(ty));
                };
                let arguments = self.type_arguments(arguments, kinds)?;
                Ok(self.normals.instantiate(ty.parts[0], &arguments))
            }
            Term::Pack { witnesses, value, ty } => {
                let ty = self.value_type(ty)?;
                let Head::Exists(kinds) = ty.head else {
                    fault!("a package has type `{}`, which is not existential", self.show(ty));
                };
                let witnesses = self.type_arguments(witnesses, kinds)?;
                let contents = self.normals.instantiate(ty.parts[0], &witnesses);
                self.expect(value, contents, "a packed value")?;
                Ok(ty)
            }
            Term::Open(package, names) => self.open(package, names),
            Term::Types { abstracts, data, body } => self.types(abstracts, data, body),
            Term::Axioms(axioms, body) => self.with_axioms(axioms, |this| this.term(body)),
            Term::Cast(operand, coercion) => {
                let (source, target) = self.cast(coercion)?;
                self.expect(operand, source, "the operand of a cast")?;
                Ok(target)
            }
            Term::Let { variable, ty, value, body } => {
                self.enclosing.push(variable);
                let ty = self.value_type(ty)?;
                self.expect(value, ty, "the value of a `let`")?;
                self.enclosing.pop();
                self.with_variable(variable, ty, |this| this.term(body))
            }
            Term::Scope(items, body) => self.scope(items, body),
            Term::Sequence(items, last) => {
                for item in items {
                    self.statement(item, "an item of a sequence")?;
                }
                self.term(last)
            }
            Term::Tuple(parts) => self.product(Head::Tuple, parts.iter().copied()),
            Term::Record(fields) => {
                self.product(Head::Record(self.labels(fields)?), fields.iter().map(|field| field.1))
            }
            Term::Project(whole, index) => {
                let whole = self.term(whole)?;
                self.part(whole, index)
            }
            Term::If { condition, then, otherwise, ty } => {
                let ty = self.value_type(ty)?;
                self.expect_builtin(condition, Builtin::Bool, "a condition")?;
                self.alternatives([then, otherwise], |this, branch| this.expect(branch, ty, "a branch"))?;
                Ok(ty)
            }
            Term::Match { scrutinee, arms, ty } => self.matching(scrutinee, arms, ty),
            Term::Try { body, exception, handler, ty } => {
                let (ty, exn) = (self.value_type(ty)?, self.normals.builtin(Builtin::Exn));
                self.expect(body, ty, "the body of a `try`")?;
                self.with_variable(exception, exn, |this| this.expect(handler, ty, "a handler"))?;
                Ok(ty)
            }
            Term::While(condition, body) => self.repeated(|this| {
                this.expect_builtin(condition, Builtin::Bool, "a condition")?;
                this.statement(body, "the body of a loop")
            }),
            Term::For { counter, first, last, body } => {
                self.expect_builtin(first, Builtin::Int, "a bound of a loop")?;
                let int = self.expect_builtin(last, Builtin::Int, "a bound of a loop")?;
                self.with_variable(counter, int, |this| {
                    this.repeated(|this| this.statement(body, "the body of a loop"))
                })
            }
            Term::Witness(name, arguments) => self.witness(name, arguments),
            Term::Construct(constructor, arguments) => {
                let (subject, types) = self.constructor(constructor)?;
                self.arguments(arguments, types, "a constructor")?;
                Ok(subject)
            }
            Term::NewTag { arguments, describe } => self.new_tag(arguments, describe),
            Term::BuiltinTag(_) => Ok(self.normals.make(Head::Tag, &[])),
            Term::Exception(tag, arguments) => {
                let tag = self.term(tag)?;
                self.arguments(arguments, self.tag_arguments(tag)?, "an exception")?;
                Ok(self.normals.builtin(Builtin::Exn))
            }
            Term::Primitive(primitive, types, arguments) => self.primitive(primitive, types, arguments),
        }
    }

    pub fn expect_builtin(
        &mut self,
        term: &'a Term<'a>,
        builtin: Builtin,
        role: &str,
    ) -> Checked<Normal<'a>> {
        let ty = self.normals.builtin(builtin);
        self.expect(term, ty, role).map(|()| ty)
    }

    fn statement(&mut self, term: &'a Term<'a>, role: &str) -> Checked<Normal<'a>> {
        let unit = self.normals.unit();
        self.expect(term, unit, role).map(|()| unit)
    }

    fn product(&mut self, head: Head<'a>, parts: impl Iterator<Item = &'a Term<'a>>) -> Checked<Normal<'a>> {
        let parts = parts.map(|part| self.term(part)).collect::<Checked<Vec<_>>>()?;
        Ok(self.normals.make(head, &parts))
    }

    fn lambda(&mut self, parameter: Variable, ty: &'a Type<'a>, body: &'a Term<'a>) -> Checked<Normal<'a>> {
        let normal = self.value_type(ty)?;
        let Type::Function(_, effect, _) = *ty else {
            fault!("a function has type `{}`, which is not written as an arrow", self.show(normal));
        };
        let check_body = |this: &mut Self| {
            this.with_variable(parameter, normal.parts[0], |this| {
                this.repeated(|this| this.expect(body, normal.parts[1], "the body of a function"))
            })
        };
        let outer = self.impurity;
        match effect {
            Effect::Pure => self.purely("the body of a `=>` function", check_body)?,
            Effect::Impure => check_body(self)?,
        }
        self.impurity = outer;
        Ok(normal)
    }

    fn apply(&mut self, function: &'a Term<'a>, argument: &'a Term<'a>) -> Checked<Normal<'a>> {
        let ty = self.term(function)?;
        let Head::Function(effect) = ty.head else {
            fault!("a term of type `{}` is applied, but is not a function", self.show(ty));
        };
        self.expect(argument, ty.parts[0], "the argument of a call")?;
        self.perform(effect, "a call of a `->` function");
        Ok(ty.parts[1])
    }

    fn type_lambda(&mut self, variables: &'a [TypeVariable], body: &'a Term<'a>) -> Checked<Normal<'a>> {
        let declared: Vec<_> = variables.iter().map(|&variable| (variable, Role::Parameter)).collect();
        let ty = self.with_types(&declared, |this| {
            this.purely("the body of a type function", |this| this.repeated(|this| this.term(body)))
        })?;
        Ok(self.form(Former::Forall(variables), &[Kinded { ty, kind: Kind::TYPE }], |variable| variable)?.ty)
    }

    fn open(&mut self, package: &'a Term<'a>, names: &[TypeVariable]) -> Checked<Normal<'a>> {
        let ty = self.term(package)?;
        let kinds = match ty.head {
            Head::Exists(kinds) if kinds.len() == names.len() => kinds,
            _ => fault!("`{}` is opened, but is not a package of {} types", self.show(ty), names.len()),
        };
        let mut arguments = Vec::new();
        for (&name, &kind) in names.iter().zip(kinds) {
            self.implement(name)?;
            let argument = self.kinded_variable(name)?;
            arguments.push(self.at_kind(argument, kind)?);
        }
        Ok(self.normals.instantiate(ty.parts[0], &arguments))
    }

    fn new_tag(&mut self, arguments: &[&'a Type<'a>], describe: &'a Term<'a>) -> Checked<Normal<'a>> {
        if !matches!(describe.erased(), Term::Lambda { .. }) {
            fault!("the description of a tag is not written as a function");
        }
        let arguments = arguments.iter().map(|ty| self.value_type(ty)).collect::<Checked<Vec<_>>>()?;
        let ends = [self.normals.make(Head::Tuple, &arguments), self.normals.builtin(Builtin::String)];
        let function = self.normals.make(Head::Function(Effect::Impure), &ends);
        self.expect(describe, function, "the description of a tag")?;
        self.perform(Effect::Impure, "a new tag");
        Ok(self.normals.make(Head::Tag, &arguments))
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        types: &[&'a Type<'a>],
        arguments: &[&'a Term<'a>],
    ) -> Checked<Normal<'a>> {
        let signature = primitive.signature();
        let types =
            self.type_arguments(types, if signature.is_polymorphic() { &[Kind::TYPE] } else { &[] })?;
        let parameters: Vec<_> =
            signature.parameters.iter().map(|&ty| self.primitive_type(ty, &types)).collect();
        self.arguments(arguments, &parameters, primitive.name())?;
        self.perform(signature.effect, primitive.name());
        Ok(self.primitive_type(signature.result, &types))
    }

    fn primitive_type(&mut self, ty: PrimitiveType, arguments: &[Normal<'a>]) -> Normal<'a> {
        match ty {
            PrimitiveType::Parameter => arguments[0],
            PrimitiveType::Unit => self.normals.unit(),
            PrimitiveType::Base(builtin) => self.normals.builtin(builtin),
            PrimitiveType::Container(builtin) => {
                let container = self.normals.builtin(builtin);
                self.normals.make(Head::Apply, &[container, arguments[0]])
            }
            PrimitiveType::Thunk(&result) => {
                let ends = [self.normals.unit(), self.primitive_type(result, arguments)];
                self.normals.make(Head::Function(Effect::Impure), &ends)
            }
        }
    }

    fn perform(&mut self, effect: Effect, cause: &'static str) {
        if effect == Effect::Impure {
            self.impurity.get_or_insert(cause);
        }
    }
}
