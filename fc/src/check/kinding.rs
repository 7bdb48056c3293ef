//! Kinding, which also puts a type in normal form. Neither depends on what is in scope.

use super::normal::{Head, Normal, Replacement};
use super::{Checked, Checker, fault};
use crate::{Effect, Kind, Type, TypeVariable, Variant, deeper};

#[derive(Clone, Copy)]
pub struct Kinded<'a> {
    pub ty: Normal<'a>,
    pub kind: Kind<'a>,
}

/// A way to make a type from others. Types and congruence coercions share these rules.
#[derive(Clone, Copy)]
pub enum Former<'a> {
    Apply,
    Lambda(&'a [TypeVariable]),
    Forall(&'a [TypeVariable]),
    Exists(&'a [TypeVariable]),
    Function(Effect),
    Tuple,
    Record(&'a [&'a str]),
    Proxy,
    Data(&'a [TypeVariable]),
    Variant(&'a str),
    Tag,
}

impl<'a> Checker<'a> {
    /// A type that a term mentions, which must be in scope and of this kind.
    pub fn annotation(&mut self, ty: &'a Type<'a>, kind: Kind<'a>) -> Checked<Normal<'a>> {
        let kinded = self.kinded(ty)?;
        self.check_in_scope(kinded.ty, "is not in scope")?;
        self.at_kind(kinded, kind)
    }

    pub fn value_type(&mut self, ty: &'a Type<'a>) -> Checked<Normal<'a>> {
        self.annotation(ty, Kind::TYPE)
    }

    pub fn type_arguments(&mut self, types: &[&'a Type<'a>], kinds: &[Kind<'a>]) -> Checked<Vec<Normal<'a>>> {
        if types.len() != kinds.len() {
            fault!("{} type arguments are given for {} variables", types.len(), kinds.len());
        }
        types.iter().zip(kinds).map(|(ty, &kind)| self.annotation(ty, kind)).collect()
    }

    pub fn kind_of(&self, variable: TypeVariable) -> Checked<Kind<'a>> {
        match self.program.type_variables.get(variable.0 as usize) {
            Some(&(_, kind)) => Ok(kind),
            None => fault!("type variable {} is not in the program's table", variable.0),
        }
    }

    pub fn kinded(&mut self, ty: &'a Type<'a>) -> Checked<Kinded<'a>> {
        if let Some(&known) = self.kinded.get(&(ty as *const _)) {
            return Ok(known);
        }
        let kinded = deeper(|| match *ty {
            Type::Builtin(builtin) => Ok(Kinded { ty: self.normals.builtin(builtin), kind: builtin.kind() }),
            Type::Variable(variable) => self.kinded_variable(variable),
            Type::Apply(function, arguments) => {
                self.compound(Former::Apply, [function].iter().chain(arguments).copied())
            }
            Type::Lambda(variables, body) => self.compound(Former::Lambda(variables), [body]),
            Type::Forall(variables, body) => self.compound(Former::Forall(variables), [body]),
            Type::Exists(variables, body) => self.compound(Former::Exists(variables), [body]),
            Type::Function(parameter, effect, result) => {
                self.compound(Former::Function(effect), [parameter, result])
            }
            Type::Tuple(parts) => self.compound(Former::Tuple, parts.iter().copied()),
            Type::Record(fields) => {
                let labels = self.labels(fields)?;
                self.compound(Former::Record(labels), fields.iter().map(|field| field.1))
            }
            Type::Proxy(inner) => self.compound(Former::Proxy, [inner]),
            Type::Data { parameters, subject, variants } => {
                let subject = self.kinded(subject)?;
                self.kinded_data(parameters, subject, variants)
            }
            Type::Tag(arguments) => self.compound(Former::Tag, arguments.iter().copied()),
        })?;
        self.kinded.insert(ty, kinded);
        Ok(kinded)
    }

    pub fn kinded_variable(&mut self, variable: TypeVariable) -> Checked<Kinded<'a>> {
        Ok(Kinded { kind: self.kind_of(variable)?, ty: self.normals.variable(variable) })
    }

    pub fn kinded_data(
        &mut self,
        parameters: &'a [TypeVariable],
        subject: Kinded<'a>,
        variants: &[Variant<'a>],
    ) -> Checked<Kinded<'a>> {
        let mut parts = vec![subject];
        for variant in variants {
            parts.push(self.compound(Former::Variant(variant.name), variant.arguments.iter().copied())?);
        }
        self.form(Former::Data(parameters), &parts, |variable| variable)
    }

    pub fn labels<T>(&self, fields: &[(&'a str, T)]) -> Checked<&'a [&'a str]> {
        if let Some(pair) = fields.windows(2).find(|pair| pair[0].0 >= pair[1].0) {
            fault!("labels must ascend, but `{}` stands before `{}`", pair[0].0, pair[1].0);
        }
        Ok(self.normals.arena.alloc_slice_fill_iter(fields.iter().map(|field| field.0)))
    }

    /// The parts know each variable that `former` binds as `spelling(variable)`.
    pub fn form(
        &mut self,
        former: Former<'a>,
        parts: &[Kinded<'a>],
        spelling: impl Fn(TypeVariable) -> TypeVariable,
    ) -> Checked<Kinded<'a>> {
        let (head, variables): (_, &[_]) = match former {
            Former::Forall([]) | Former::Exists([]) => fault!("a quantifier binds no variable"),
            Former::Apply => (Head::Apply, &[]),
            Former::Lambda(variables) => (Head::Lambda(self.kinds_of(variables)?), variables),
            Former::Forall(variables) => (Head::Forall(self.kinds_of(variables)?), variables),
            Former::Exists(variables) => (Head::Exists(self.kinds_of(variables)?), variables),
            Former::Function(effect) => (Head::Function(effect), &[]),
            Former::Tuple => (Head::Tuple, &[]),
            Former::Record(labels) => (Head::Record(labels), &[]),
            Former::Proxy => (Head::Proxy, &[]),
            Former::Data(variables) => (Head::Data(self.kinds_of(variables)?), variables),
            Former::Variant(name) => (Head::Variant(name), &[]),
            Former::Tag => (Head::Tag, &[]),
        };
        let kind = self.result_kind(head, parts)?;
        let mut indices = Replacement::default();
        for (index, &variable) in variables.iter().rev().enumerate() {
            if !indices.insert(spelling(variable), self.normals.make(Head::Bound(index), &[])) {
                fault!("one binder binds `{}` twice", self.type_variable_name(variable));
            }
        }
        let parts: Vec<_> = parts.iter().map(|part| self.normals.replace(part.ty, &indices)).collect();
        Ok(Kinded { ty: self.normals.make(head, &parts), kind })
    }

    fn compound(
        &mut self,
        former: Former<'a>,
        parts: impl IntoIterator<Item = &'a Type<'a>>,
    ) -> Checked<Kinded<'a>> {
        let parts = parts.into_iter().map(|part| self.kinded(part)).collect::<Checked<Vec<_>>>()?;
        self.form(former, &parts, |variable| variable)
    }

    fn result_kind(&self, head: Head<'a>, parts: &[Kinded<'a>]) -> Checked<Kind<'a>> {
        match head {
            Head::Lambda(kinds) => {
                Ok(Kind(self.normals.arena.alloc_slice_copy(&[kinds, parts[0].kind.0].concat())))
            }
            Head::Apply => {
                let Some((parameters, rest)) = parts[0].kind.0.split_at_checked(parts.len() - 1) else {
                    fault!("`{}` is applied to too many types", self.show(parts[0].ty));
                };
                for (&argument, &kind) in parts[1..].iter().zip(parameters) {
                    self.at_kind(argument, kind)?;
                }
                Ok(Kind(rest))
            }
            _ => {
                for &part in parts {
                    self.at_kind(part, Kind::TYPE)?;
                }
                Ok(Kind::TYPE)
            }
        }
    }

    fn kinds_of(&self, variables: &[TypeVariable]) -> Checked<&'a [Kind<'a>]> {
        let kinds = variables.iter().map(|&variable| self.kind_of(variable));
        self.normals.arena.alloc_slice_try_fill_iter(kinds).map(|kinds| &*kinds)
    }

    pub fn at_kind(&self, found: Kinded<'a>, kind: Kind<'a>) -> Checked<Normal<'a>> {
        if found.kind != kind {
            fault!("`{}` has kind `{}`, not `{kind}`", self.show(found.ty), found.kind);
        }
        Ok(found.ty)
    }
}
