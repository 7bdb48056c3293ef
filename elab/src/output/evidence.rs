//! The coercions behind casts. Unification only notes that it used an axiom; when the holes are
//! filled, this goes over the two types again, unfolding as it did, and writes down why they are equal.

use r1ml_fc::{self as fc, Coercion};

use super::Writer;
use crate::grow;
use crate::types::{SealingId, Ty, Type, Variable, address};

/// `None` is reflexivity.
type Evidence<'a> = Option<&'a Coercion<'a>>;

impl<'a> Writer<'_, 'a> {
    /// The types must have been found equal, or the first purer.
    pub fn evidence(&mut self, from: Ty<'a>, to: Ty<'a>, sealing: Option<SealingId>) -> Evidence<'a> {
        // Exporting finds out whether they are too large.
        self.export(self.types.tuple(&[from, to]));
        if self.types.budget().is_exhausted() {
            return None;
        }
        self.prove(from, to, sealing)
    }

    fn prove(&mut self, from: Ty<'a>, to: Ty<'a>, sealing: Option<SealingId>) -> Evidence<'a> {
        let key = (address(self.types.follow(from)), address(self.types.follow(to)), sealing);
        if key.0 == key.1 {
            return None;
        }
        if let Some(&known) = self.proved.get(&key) {
            return known;
        }
        let (from, to) = (self.types.normalize(from), self.types.normalize(to));
        let evidence =
            grow(|| self.prove_normal(from, to, sealing)).map(|coercion| &*self.arena.alloc(coercion));
        self.proved.insert(key, evidence);
        evidence
    }

    fn prove_normal(&mut self, from: Ty<'a>, to: Ty<'a>, sealing: Option<SealingId>) -> Option<Coercion<'a>> {
        if let (Type::Lambda(bound, _), _) | (_, Type::Lambda(bound, _)) = (*from, *to) {
            let fresh = self.fresh_like(bound);
            let arguments = self.types.variable_types(fresh);
            let body =
                self.prove(self.types.applied(from, arguments), self.types.applied(to, arguments), sealing)?;
            return Some(Coercion::Lambda(fresh, body));
        }
        let same_head = from.head_variable().filter(|&head| to.head_variable() == Some(head));
        if !same_head.is_some_and(|head| from.spine().1.is_empty() || self.types.is_opaque(head, sealing)) {
            if let Some(unfolded) = self.types.unfold(from, sealing) {
                let (step, rest) = (self.unfolding_of(from), self.prove(unfolded, to, sealing));
                return Some(rest.map_or(*step, |rest| Coercion::Transitive(step, rest)));
            }
            if let Some(unfolded) = self.types.unfold(to, sealing) {
                let step = Coercion::Symmetric(self.unfolding_of(to));
                let first = self.prove(from, unfolded, sealing);
                return Some(first.map_or(step, |first| Coercion::Transitive(first, self.arena.alloc(step))));
            }
        }
        // Whatever it is applied to, a hole that is left is `unit`.
        if from.head_hole().is_some() { None } else { self.congruence(from, to, sealing) }
    }

    /// RAXIOM under RAPP.
    fn unfolding_of(&mut self, ty: Ty<'a>) -> &'a Coercion<'a> {
        let arena = self.arena;
        let axiom = &*arena.alloc(Coercion::Axiom(ty.head_variable().expect("only a variable has an axiom")));
        match ty.spine().1 {
            [] => axiom,
            arguments => {
                let arguments =
                    arena.alloc_slice_fill_iter(arguments.iter().map(|argument| self.reflexivity(argument)));
                arena.alloc(Coercion::Apply(axiom, arguments))
            }
        }
    }

    fn congruence(&mut self, from: Ty<'a>, to: Ty<'a>, sealing: Option<SealingId>) -> Option<Coercion<'a>> {
        let fresh = self.fresh_like(to.binders());
        let [left, right] = [from, to]
            .map(|ty| self.types.substitute_all(&ty.parts(), ty.binders(), self.types.variable_types(fresh)));
        // The heads of two applications are the same, and must not be unfolded.
        let head = usize::from(matches!(to, Type::Apply(..)));
        let proofs: Vec<Evidence> = left
            .iter()
            .zip(right)
            .enumerate()
            .map(|(index, (left, right))| if index < head { None } else { self.prove(left, right, sealing) })
            .collect();
        if proofs.iter().all(Option::is_none) {
            return None;
        }
        let arena = self.arena;
        let parts = &*arena.alloc_slice_fill_iter(
            proofs.into_iter().zip(right).map(|(proof, ty)| proof.unwrap_or_else(|| self.reflexivity(ty))),
        );
        let unit = &Coercion::Reflexive(fc::Type::UNIT);
        Some(match *to {
            Type::Error | Type::Builtin(_) | Type::Hole(_) | Type::Variable(_) => return None,
            Type::Apply(..) => Coercion::Apply(parts[0], &parts[1..]),
            Type::Lambda(..) => Coercion::Lambda(fresh, parts[0]),
            Type::Forall(..) => Coercion::Forall(fresh, parts[0]),
            Type::Exists(..) => Coercion::Exists(fresh, parts[0]),
            Type::Function(function) => {
                Coercion::Function(parts[0], self.export_effect(function.effect), parts[1])
            }
            Type::Tuple(_) => Coercion::Tuple(parts),
            Type::Record(fields) => Coercion::Record(
                arena.alloc_slice_fill_iter(fields.iter().map(|field| field.name).zip(parts.iter().copied())),
            ),
            Type::Proxy(_) => Coercion::Proxy(parts[0]),
            Type::Constructor(..) => Coercion::Function(unit, fc::Effect::Pure, parts[0]),
            Type::Exception(_) => {
                Coercion::Function(unit, fc::Effect::Pure, arena.alloc(Coercion::Tag(parts)))
            }
            Type::Tag(_) => Coercion::Tag(parts),
            Type::Data(data) => {
                let mut rest = &parts[1..];
                let variants = arena.alloc_slice_fill_iter(data.variants.iter().map(|variant| {
                    let own;
                    (own, rest) = rest.split_at(variant.arguments.len());
                    (variant.name, own)
                }));
                Coercion::Data { parameters: fresh, subject: parts[0], variants }
            }
        })
    }

    fn reflexivity(&mut self, ty: Ty<'a>) -> &'a Coercion<'a> {
        self.arena.alloc(Coercion::Reflexive(self.export(ty)))
    }

    fn fresh_like(&mut self, variables: &[Variable]) -> &'a [Variable] {
        variables
            .first()
            .map_or(&[], |&first| self.types.copy_variables(variables, self.types.info(first).region))
    }
}
