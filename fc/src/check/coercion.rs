//! The two types that a coercion proves equal.

use std::mem;

use rustc_hash::FxHashMap;

use super::context::{Abstract, OUTERMOST, Role};
use super::kinding::{Former, Kinded};
use super::normal::{Normal, Replacement};
use super::{Checked, Checker, fault};
use crate::{Coercion, Kind, TypeVariable, deeper};

#[derive(Default)]
pub struct Proofs<'a> {
    known: FxHashMap<*const Coercion<'a>, Proof<'a>>,
    /// New names for variables that are in scope and also bound by a coercion around this point.
    /// Under their own names they would capture those that the axioms mention.
    renamed: Replacement<'a>,
}

#[derive(Clone, Copy)]
struct Proof<'a> {
    source: Normal<'a>,
    target: Normal<'a>,
    kind: Kind<'a>,
    /// The innermost extent whose axioms it uses.
    extent: usize,
}

impl<'a> Checker<'a> {
    /// The source and target of a cast.
    pub fn cast(&mut self, coercion: &'a Coercion<'a>) -> Checked<(Normal<'a>, Normal<'a>)> {
        let Proof { source, target, kind, .. } = self.proof(coercion)?;
        self.at_kind(Kinded { ty: source, kind }, Kind::TYPE)?;
        self.check_in_scope(source, "is not in scope")?;
        self.check_in_scope(target, "is not in scope")?;
        Ok((source, target))
    }

    fn proof(&mut self, coercion: &'a Coercion<'a>) -> Checked<Proof<'a>> {
        let known = self.proofs.known.get(&(coercion as *const _));
        if let Some(&proof) = known.filter(|proof| self.context.is_open(proof.extent)) {
            return Ok(proof);
        }
        let proof = deeper(|| self.prove(coercion))?;
        self.proofs.known.insert(coercion, proof);
        Ok(proof)
    }

    fn prove(&mut self, coercion: &'a Coercion<'a>) -> Checked<Proof<'a>> {
        match *coercion {
            Coercion::Reflexive(ty) => {
                let Kinded { ty, kind } = self.kinded(ty)?;
                let ty = self.normals.replace(ty, &self.proofs.renamed);
                Ok(Proof { source: ty, target: ty, kind, extent: OUTERMOST })
            }
            Coercion::Axiom(variable) => match self.context.role(variable) {
                Some(Role::Abstract(Abstract { axiom: Some((target, extent)), .. }))
                    if !self.proofs.renamed.contains(variable) =>
                {
                    let Kinded { ty: source, kind } = self.kinded_variable(variable)?;
                    Ok(Proof { source, target, kind, extent })
                }
                _ => fault!("no axiom for `{}` is in scope", self.type_variable_name(variable)),
            },
            Coercion::Symmetric(inner) => {
                let proof = self.proof(inner)?;
                Ok(Proof { source: proof.target, target: proof.source, ..proof })
            }
            Coercion::Transitive(first, second) => {
                let (first, second) = (self.proof(first)?, self.proof(second)?);
                if first.target != second.source {
                    return Err(self.mismatch(
                        "the middle of a transitive coercion",
                        first.target,
                        second.source,
                    ));
                }
                Ok(Proof { target: second.target, extent: first.extent.max(second.extent), ..first })
            }
            Coercion::Apply(function, arguments) => {
                self.congruence(Former::Apply, [function].iter().chain(arguments).copied())
            }
            Coercion::Lambda(variables, body) => {
                self.binder(Former::Lambda(variables), variables, |this| Ok(vec![this.proof(body)?]))
            }
            Coercion::Forall(variables, body) => {
                self.binder(Former::Forall(variables), variables, |this| Ok(vec![this.proof(body)?]))
            }
            Coercion::Exists(variables, body) => {
                self.binder(Former::Exists(variables), variables, |this| Ok(vec![this.proof(body)?]))
            }
            Coercion::Function(parameter, effect, result) => {
                self.congruence(Former::Function(effect), [parameter, result])
            }
            Coercion::Tuple(parts) => self.congruence(Former::Tuple, parts.iter().copied()),
            Coercion::Record(fields) => {
                let labels = self.labels(fields)?;
                self.congruence(Former::Record(labels), fields.iter().map(|field| field.1))
            }
            Coercion::Proxy(inner) => self.congruence(Former::Proxy, [inner]),
            Coercion::Data { parameters, subject, variants } => {
                self.binder(Former::Data(parameters), parameters, |this| {
                    let mut parts = vec![this.proof(subject)?];
                    for &(name, arguments) in variants {
                        parts.push(this.congruence(Former::Variant(name), arguments.iter().copied())?);
                    }
                    Ok(parts)
                })
            }
            Coercion::Tag(arguments) => self.congruence(Former::Tag, arguments.iter().copied()),
        }
    }

    fn congruence(
        &mut self,
        former: Former<'a>,
        parts: impl IntoIterator<Item = &'a Coercion<'a>>,
    ) -> Checked<Proof<'a>> {
        let parts = parts.into_iter().map(|part| self.proof(part)).collect::<Checked<Vec<_>>>()?;
        self.combine(former, &parts, |variable| variable)
    }

    fn binder(
        &mut self,
        former: Former<'a>,
        variables: &[TypeVariable],
        parts: impl FnOnce(&mut Self) -> Checked<Vec<Proof<'a>>>,
    ) -> Checked<Proof<'a>> {
        if variables.iter().all(|&variable| self.context.role(variable).is_none()) {
            let parts = parts(self)?;
            return self.combine(former, &parts, |variable| variable);
        }
        let count = self.program.type_variables.len() as u32;
        let new_name = |variable: TypeVariable| TypeVariable(variable.0.saturating_add(count));
        let mut renamed = self.proofs.renamed.clone();
        for &variable in variables {
            renamed.insert(variable, self.normals.variable(new_name(variable)));
        }
        let outer = mem::replace(&mut self.proofs, Proofs { known: FxHashMap::default(), renamed });
        let parts = parts(self)?;
        self.proofs = outer;
        self.combine(former, &parts, new_name)
    }

    fn combine(
        &mut self,
        former: Former<'a>,
        parts: &[Proof<'a>],
        spelling: impl Fn(TypeVariable) -> TypeVariable,
    ) -> Checked<Proof<'a>> {
        let side = |ty: fn(&Proof<'a>) -> Normal<'a>| -> Vec<_> {
            parts.iter().map(|part| Kinded { ty: ty(part), kind: part.kind }).collect()
        };
        let source = self.form(former, &side(|part| part.source), &spelling)?;
        let target = self.form(former, &side(|part| part.target), &spelling)?;
        let extent = parts.iter().map(|part| part.extent).max().unwrap_or(OUTERMOST);
        Ok(Proof { source: source.ty, target: target.ty, kind: source.kind, extent })
    }
}
