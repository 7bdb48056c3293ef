//! Substitution of types for variables or holes. It keeps what is shared shared, and what it does not change.

use rustc_hash::FxHashMap;

use super::{Data, ERROR, Field, Function, Hole, HoleState, Ty, Type, Types, Variable, Variant, address};
use crate::grow;

struct Substitution<'h, 'a> {
    types: FxHashMap<Variable, Ty<'a>>,
    holes: &'h FxHashMap<Hole, Ty<'a>>,
    visits: usize,
    done: FxHashMap<usize, Option<Ty<'a>>>,
}

impl<'h, 'a> Substitution<'h, 'a> {
    fn new(types: FxHashMap<Variable, Ty<'a>>, holes: &'h FxHashMap<Hole, Ty<'a>>) -> Self {
        Substitution { types, holes, visits: 0, done: FxHashMap::default() }
    }
}

impl<'a> Types<'a> {
    pub fn substitute(&self, ty: Ty<'a>, variables: &[Variable], types: &[Ty<'a>]) -> Ty<'a> {
        if variables.is_empty() {
            return ty;
        }
        if self.budget.is_exhausted() {
            return ERROR;
        }
        let types = variables.iter().copied().zip(types.iter().copied()).collect();
        self.replace(ty, &mut Substitution::new(types, &FxHashMap::default())).unwrap_or(ty)
    }

    pub fn substitute_all(&self, parts: &[Ty<'a>], variables: &[Variable], types: &[Ty<'a>]) -> &'a [Ty<'a>] {
        match *self.substitute(self.tuple(parts), variables, types) {
            Type::Tuple(parts) => parts,
            _ => self.arena.alloc_slice_fill_copy(parts.len(), ERROR),
        }
    }

    /// The types as they are now, with holes of their own that later filling leaves alone.
    pub fn with_new_holes(&mut self, parts: &[Ty<'a>]) -> Vec<Ty<'a>> {
        let old = self.holes_in(self.tuple(parts));
        let copy = |hole| {
            let HoleState { kind, level, region, .. } = self.hole(hole);
            (hole, self.hole_at(kind, level, region))
        };
        let holes = FxHashMap::from_iter(old.into_iter().map(copy));
        let mut with = Substitution::new(FxHashMap::default(), &holes);
        parts.iter().map(|part| self.replace(part, &mut with).unwrap_or(part)).collect()
    }

    /// `None` if nothing changes.
    fn replace(&self, ty: Ty<'a>, with: &mut Substitution<'_, 'a>) -> Option<Ty<'a>> {
        let ty = self.follow(ty);
        match *ty {
            Type::Error | Type::Builtin(_) => return None,
            Type::Hole(hole) => return with.holes.get(&hole).copied(),
            Type::Variable(variable) => return with.types.get(&variable).copied(),
            _ => {}
        }
        with.visits += 1;
        let remember = with.visits > 48 || matches!(ty, Type::Data(_));
        if remember && let Some(&done) = with.done.get(&address(ty)) {
            return done;
        }
        let result = grow(|| {
            let shadowed = ty.binders();
            if !shadowed.iter().any(|variable| with.types.contains_key(variable)) {
                return self.replace_parts(ty, with);
            }
            let mut types = with.types.clone();
            types.retain(|variable, _| !shadowed.contains(variable));
            self.replace_parts(ty, &mut Substitution::new(types, with.holes))
        });
        if remember {
            with.done.insert(address(ty), result);
        }
        result
    }

    fn replace_parts(&self, ty: Ty<'a>, with: &mut Substitution<'_, 'a>) -> Option<Ty<'a>> {
        let mut changed = false;
        let arena = self.arena;
        let mut parts = Vec::new();
        ty.each_part(|part| {
            let replaced = self.replace(part, with);
            changed |= replaced.is_some();
            parts.push(replaced.unwrap_or(part));
        });
        if !changed {
            return None;
        }
        self.budget.charge_for_copying(parts.len());
        let rebuilt = match *ty {
            Type::Error | Type::Builtin(_) | Type::Hole(_) | Type::Variable(_) => *ty,
            Type::Apply(..) => Type::Apply(parts[0], self.slice(&parts[1..])),
            Type::Lambda(variables, _) => Type::Lambda(variables, parts[0]),
            Type::Forall(quantifier, variables, _) => Type::Forall(quantifier, variables, parts[0]),
            Type::Exists(variables, _) => Type::Exists(variables, parts[0]),
            Type::Function(function) => {
                Type::Function(arena.alloc(Function { parameter: parts[0], result: parts[1], ..*function }))
            }
            Type::Tuple(_) => Type::Tuple(self.slice(&parts)),
            Type::Exception(_) => Type::Exception(self.slice(&parts)),
            Type::Tag(_) => Type::Tag(self.slice(&parts)),
            Type::Record(fields) => {
                Type::Record(arena.alloc_slice_fill_iter(
                    fields.iter().zip(parts).map(|(field, ty)| Field { ty, ..*field }),
                ))
            }
            Type::Proxy(_) => Type::Proxy(parts[0]),
            Type::Constructor(_, index) => Type::Constructor(parts[0], index),
            Type::Data(data) => {
                let mut rest = self.slice(&parts[1..]);
                let variants = arena.alloc_slice_fill_iter(data.variants.iter().map(|variant| {
                    let arguments;
                    (arguments, rest) = rest.split_at(variant.arguments.len());
                    Variant { arguments, ..*variant }
                }));
                Type::Data(arena.alloc(Data { subject: parts[0], variants, ..*data }))
            }
        };
        Some(self.ty(rebuilt))
    }
}
