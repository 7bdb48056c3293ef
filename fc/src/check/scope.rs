//! Recursive scopes, and what each timing asks of a binding.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::normal::{Head, Normal};
use super::{Checked, Checker, fault};
use crate::{Binding, Item, Term, Timing, Variable, deeper};

#[derive(Default)]
pub struct Aliases {
    /// The innermost alias whose value is being checked.
    current: Option<Variable>,
    /// The aliases that the value of each alias reads.
    reads: BTreeMap<Variable, Vec<Variable>>,
}

impl<'a> Checker<'a> {
    pub fn scope(&mut self, items: &'a [Item<'a>], body: &'a Term<'a>) -> Checked<Normal<'a>> {
        let bindings = Item::bindings(items);
        for binding in &bindings {
            self.enclosing.push(binding.variable);
            let ty = self.value_type(binding.ty)?;
            self.bind(binding.variable, ty, Some(binding.timing))?;
            self.enclosing.pop();
        }
        self.items(items)?;
        let ty = self.term(body)?;
        bindings.iter().for_each(|binding| self.hide(binding.variable));
        Ok(ty)
    }

    pub fn read(&mut self, variable: Variable) -> Checked<Normal<'a>> {
        let local = self.lookup(variable)?;
        if let (Some(reader), Some(Timing::Alias)) = (self.aliases.current, local.timing) {
            self.aliases.reads.entry(reader).or_default().push(variable);
        }
        Ok(local.ty)
    }

    pub fn check_alias_cycles(&self) -> Checked {
        let mut finished = FxHashMap::default();
        self.aliases.reads.keys().try_for_each(|&alias| self.follow_alias(alias, &mut finished))
    }

    fn follow_alias(&self, alias: Variable, finished: &mut FxHashMap<Variable, bool>) -> Checked {
        match finished.get(&alias) {
            Some(true) => return Ok(()),
            Some(false) => fault!("the alias `{}` is part of a cycle", self.variable_name(alias)),
            None => finished.insert(alias, false),
        };
        for &read in self.aliases.reads.get(&alias).into_iter().flatten() {
            deeper(|| self.follow_alias(read, finished))?;
        }
        finished.insert(alias, true);
        Ok(())
    }

    fn items(&mut self, items: &'a [Item<'a>]) -> Checked {
        items.iter().try_for_each(|item| match *item {
            Item::Binding(binding) => self.binding(binding),
            Item::Sealed(axioms, items) => deeper(|| self.with_axioms(axioms, |this| this.items(items))),
        })
    }

    fn binding(&mut self, binding: Binding<'a>) -> Checked {
        self.enclosing.push(binding.variable);
        let ty = self.lookup(binding.variable)?.ty;
        let check_value = |this: &mut Self| this.expect(binding.value, ty, "the value of a binding");
        match (binding.timing, binding.value.erased()) {
            (Timing::InOrder, _) | (Timing::Early, Term::Lambda { .. } | Term::NewTag { .. }) => {
                check_value(self)?
            }
            (Timing::Early, _) if may_be_function(ty) => self.purely("an early binding", check_value)?,
            (Timing::Early, _) => fault!("an early binding has type `{}`, not a function's", self.show(ty)),
            (Timing::Alias, _) => {
                let outer = self.aliases.current.replace(binding.variable);
                self.purely("an alias", |this| this.repeated(check_value))?;
                self.aliases.current = outer;
            }
        }
        self.enclosing.pop();
        Ok(())
    }
}

/// An abstract type may hide a function.
fn may_be_function(mut ty: Normal) -> bool {
    while let Head::Forall(_) | Head::Exists(_) | Head::Apply = ty.head {
        ty = ty.parts[0];
    }
    matches!(ty.head, Head::Function(_) | Head::Free(_) | Head::Bound(_))
}
