//! Declarations of types, and the witnesses and constructors of data.

use super::context::Role;
use super::kinding::Former;
use super::normal::{Head, Normal};
use super::{Checked, Checker, fault};
use crate::{Constructor, DataType, Term, Type, TypeVariable, Variable};

impl<'a> Checker<'a> {
    pub fn types(
        &mut self,
        abstracts: &[TypeVariable],
        data: &[DataType<'a>],
        body: &'a Term<'a>,
    ) -> Checked<Normal<'a>> {
        let mut declared: Vec<_> =
            abstracts.iter().map(|&name| (name, self.context.new_abstract())).collect();
        for data in data {
            declared.push((data.name, Role::Data(self.declared_witness(data)?)));
        }
        let ty = self.with_types(&declared, |this| {
            for &(_, role) in &declared {
                if let Role::Data(witness) = role {
                    this.check_in_scope(witness, "is not in scope")?;
                }
            }
            this.term(body)
        })?;
        self.check_in_scope(ty, "escapes its scope")?;
        Ok(ty)
    }

    pub fn witness(&mut self, name: TypeVariable, arguments: &[&'a Type<'a>]) -> Checked<Normal<'a>> {
        let Some(Role::Data(declared)) = self.context.role(name) else {
            fault!("`{}` has a witness, but is not a data type in scope", self.type_variable_name(name));
        };
        if arguments.is_empty() {
            return Ok(declared);
        }
        let kinds = declared.head.binders();
        let (supplied, rest) = kinds.split_at(arguments.len().min(kinds.len()));
        let key = (declared, self.type_arguments(arguments, supplied)?);
        if let Some(&known) = self.witnesses.get(&key) {
            return Ok(known);
        }
        let partial = self.normals.make(Head::Data(rest), declared.parts);
        let witness = self.normals.instantiate(partial, &key.1);
        self.witnesses.insert(key, witness);
        Ok(witness)
    }

    /// The type that a constructor makes, and the types of its arguments.
    pub fn constructor(&mut self, constructor: &Constructor<'a>) -> Checked<(Normal<'a>, &'a [Normal<'a>])> {
        match *constructor.witness.erased() {
            Term::Witness(..) => {}
            Term::Variable(variable, _) => drop(self.ready_variable(variable)?),
            _ => fault!("the witness of a constructor is neither a `Witness` nor a variable"),
        }
        let witness = self.term(constructor.witness)?;
        let Head::Data(kinds) = witness.head else {
            fault!("a constructor's witness has type `{}`, which is not a data type's", self.show(witness));
        };
        let variants = &witness.parts[1..];
        let arities = variants.iter().map(|variant| variant.parts.len());
        if self.arities.insert((witness, constructor.arities))
            && !arities.eq(constructor.arities.iter().copied())
        {
            fault!("a constructor's arities are not those of `{}`", self.show(witness));
        }
        let Some(&variant) = variants.get(constructor.index) else {
            fault!("`{}` has no variant {}", self.show(witness), constructor.index);
        };
        let arguments = self.type_arguments(constructor.type_arguments, kinds)?;
        let subject = self.normals.instantiate(witness.parts[0], &arguments);
        Ok((subject, self.normals.instantiate(variant, &arguments).parts))
    }

    pub fn tag_arguments(&self, tag: Normal<'a>) -> Checked<&'a [Normal<'a>]> {
        if tag.head != Head::Tag {
            fault!("an exception's tag has type `{}`, which is not a tag's", self.show(tag));
        }
        Ok(tag.parts)
    }

    /// The type of a variable that is used without an initialisation check.
    pub fn ready_variable(&self, variable: Variable) -> Checked<Normal<'a>> {
        let local = self.lookup(variable)?;
        if local.timing.is_some() {
            fault!(
                "`{}` is a witness or tag, but is bound by a recursive scope",
                self.variable_name(variable)
            );
        }
        Ok(local.ty)
    }

    fn declared_witness(&mut self, data: &DataType<'a>) -> Checked<Normal<'a>> {
        if data.parameters.contains(&data.name) {
            fault!("`{}` is its own parameter", self.type_variable_name(data.name));
        }
        let variables = [&data.name].into_iter().chain(data.parameters);
        let parts = variables.map(|&variable| self.kinded_variable(variable)).collect::<Checked<Vec<_>>>()?;
        let subject = self.form(Former::Apply, &parts, |variable| variable)?;
        Ok(self.kinded_data(data.parameters, subject, data.variants)?.ty)
    }
}
