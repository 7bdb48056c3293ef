//! Read-only traversals of types. Types share parts, so these visit each part once.

use std::convert::Infallible;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Effect, Field, Hole, SealingId, Ty, Type, Types, Variable, address};
use crate::budget::SIZE_LIMIT;
use crate::grow;

/// The nodes visited so far. Most types are tiny, so it starts to remember only after a while.
#[derive(Default)]
pub struct Seen {
    visits: usize,
    nodes: FxHashSet<usize>,
}

impl Seen {
    pub fn first_visit(&mut self, ty: Ty<'_>) -> bool {
        self.visits += 1;
        self.visits < 48 || self.nodes.insert(address(ty))
    }
}

impl<'a> Type<'a> {
    pub fn is_leaf(&self) -> bool {
        matches!(self, Type::Error | Type::Builtin(_) | Type::Hole(_) | Type::Variable(_))
    }

    pub fn binders(&self) -> &'a [Variable] {
        match *self {
            Type::Lambda(variables, _) | Type::Forall(_, variables, _) | Type::Exists(variables, _) => {
                variables
            }
            Type::Data(data) => data.parameters,
            _ => &[],
        }
    }

    pub fn try_each_part<E>(&self, mut visit: impl FnMut(Ty<'a>) -> Result<(), E>) -> Result<(), E> {
        match *self {
            Type::Error | Type::Builtin(_) | Type::Hole(_) | Type::Variable(_) => Ok(()),
            Type::Apply(head, arguments) => {
                std::iter::once(head).chain(arguments.iter().copied()).try_for_each(visit)
            }
            Type::Lambda(_, part)
            | Type::Forall(_, _, part)
            | Type::Exists(_, part)
            | Type::Proxy(part)
            | Type::Constructor(part, _) => visit(part),
            Type::Function(function) => [function.parameter, function.result].into_iter().try_for_each(visit),
            Type::Tuple(parts) | Type::Exception(parts) | Type::Tag(parts) => {
                parts.iter().copied().try_for_each(visit)
            }
            Type::Record(fields) => fields.iter().try_for_each(|field| visit(field.ty)),
            Type::Data(data) => {
                visit(data.subject)?;
                data.variants.iter().flat_map(|variant| variant.arguments).copied().try_for_each(visit)
            }
        }
    }

    pub fn each_part(&self, mut visit: impl FnMut(Ty<'a>)) {
        let Ok(()) = self.try_each_part(|part| {
            visit(part);
            Ok::<(), Infallible>(())
        });
    }

    pub fn parts(&self) -> Vec<Ty<'a>> {
        let mut parts = Vec::new();
        self.each_part(|part| parts.push(part));
        parts
    }
}

impl<'a> Types<'a> {
    /// Calls `visit` on the head normal form of every part, from left to right.
    pub fn walk(&self, ty: Ty<'a>, visit: &mut dyn FnMut(Ty<'a>)) {
        self.walk_unseen(ty, &mut Seen::default(), visit);
    }

    fn walk_unseen(&self, ty: Ty<'a>, seen: &mut Seen, visit: &mut dyn FnMut(Ty<'a>)) {
        let ty = self.follow(ty);
        if ty.is_leaf() {
            visit(ty);
        } else if seen.first_visit(ty) {
            let ty = self.normalize(ty);
            visit(ty);
            grow(|| ty.each_part(|part| self.walk_unseen(part, seen, visit)));
        }
    }

    /// The unfilled holes, each once, from left to right.
    pub fn holes_in(&self, ty: Ty<'a>) -> Vec<Hole> {
        let (mut holes, mut found) = (Vec::new(), FxHashSet::default());
        self.walk(ty, &mut |part| {
            if let Type::Hole(hole) = *part
                && found.insert(hole)
            {
                holes.push(hole);
            }
        });
        holes
    }

    /// Those of `variables` that occur, from left to right: the canonical order of a binder.
    pub fn occurring(&self, variables: &[Variable], ty: Ty<'a>) -> &'a [Variable] {
        if variables.is_empty() {
            return &[];
        }
        let mut wanted: FxHashSet<Variable> = variables.iter().copied().collect();
        let mut found = Vec::new();
        self.walk(ty, &mut |part| {
            if let Type::Variable(variable) = *part
                && wanted.remove(&variable)
            {
                found.push(variable);
            }
        });
        self.slice(&found)
    }

    pub fn has_error(&self, ty: Ty<'a>) -> bool {
        let mut found = false;
        self.walk(ty, &mut |part| found |= matches!(part, Type::Error));
        found
    }

    /// The effects of the arrows in a type, from left to right.
    pub fn effects_in(&self, ty: Ty<'a>) -> Vec<Effect> {
        let mut effects = Vec::new();
        self.walk(ty, &mut |part| {
            if let Type::Function(function) = part {
                effects.push(self.effects.known(function.effect));
            }
        });
        effects
    }

    /// The number of parts when written out, up to a little over `SIZE_LIMIT`.
    pub fn size(&self, ty: Ty<'a>) -> usize {
        self.size_with(ty, &mut FxHashMap::default())
    }

    fn size_with(&self, ty: Ty<'a>, sizes: &mut FxHashMap<usize, usize>) -> usize {
        let key = address(self.follow(ty));
        let ty = self.normalize(ty);
        // A data type is written once, not with each of its constructors.
        if let Type::Builtin(_) | Type::Hole(_) | Type::Variable(_) | Type::Constructor(..) = ty {
            return 1;
        }
        if let Some(&size) = sizes.get(&key) {
            return size;
        }
        let mut size = 1;
        let _ = grow(|| {
            ty.try_each_part(|part| {
                size += self.size_with(part, sizes);
                if size > SIZE_LIMIT { Err(()) } else { Ok(()) }
            })
        });
        sizes.insert(key, size);
        size
    }

    /// Calls `visit` on each `T` of a `[= T]` that is reached through fields and pure arrows alone,
    /// with the fields on the way. Roots can stand nowhere else.
    pub fn each_type_member(&self, ty: Ty<'a>, visit: &mut dyn FnMut(&[Field<'a>], Ty<'a>)) {
        self.type_members_below(ty, &mut Vec::new(), &mut Seen::default(), visit);
    }

    fn type_members_below(
        &self,
        ty: Ty<'a>,
        path: &mut Vec<Field<'a>>,
        seen: &mut Seen,
        visit: &mut dyn FnMut(&[Field<'a>], Ty<'a>),
    ) {
        let ty = self.follow(ty);
        if ty.is_leaf() || !seen.first_visit(ty) {
            return;
        }
        grow(|| match *ty {
            Type::Proxy(member) => {
                let member = self.normalize(member);
                visit(path, member);
            }
            Type::Record(fields) => {
                for &field in fields {
                    path.push(field);
                    self.type_members_below(field.ty, path, seen, visit);
                    path.pop();
                }
            }
            Type::Tuple(parts) => {
                parts.iter().for_each(|part| self.type_members_below(part, path, seen, visit))
            }
            Type::Forall(_, _, body) => self.type_members_below(body, path, seen, visit),
            Type::Function(function) if !matches!(function.effect, Effect::Impure(_)) => {
                self.type_members_below(function.result, path, seen, visit);
            }
            _ => {}
        });
    }

    pub fn has_type_members(&self, ty: Ty<'a>) -> bool {
        let mut found = false;
        self.each_type_member(ty, &mut |_, _| found = true);
        found
    }

    /// Whether the type has a root whose implementation is still to be found.
    pub fn has_open_roots(&self, ty: Ty<'a>, sealing: Option<SealingId>) -> bool {
        let mut found = false;
        self.each_type_member(ty, &mut |_, member| {
            found = found || self.unfold(member, sealing).unwrap_or(member).head_hole().is_some();
        });
        found
    }

    /// Whether it is the type of a type, or of a function that gives one.
    pub fn is_type_of_type(&self, mut ty: Ty<'a>) -> bool {
        loop {
            ty = match *self.follow(ty) {
                Type::Forall(_, _, body) => body,
                Type::Function(function) => function.result,
                ref end => return matches!(end, Type::Proxy(_)),
            }
        }
    }

    /// Whether it is the type of a type or of a type constructor, as in `type t a`.
    pub fn declares_type(&self, ty: Ty<'a>) -> bool {
        self.is_type_of_type(ty) && !self.follow(ty).is_implicit()
    }

    /// Whether every arrow down to its final result is pure.
    pub fn is_all_pure(&self, mut ty: Ty<'a>) -> bool {
        loop {
            ty = match *self.follow(ty) {
                Type::Forall(_, _, body) => body,
                Type::Function(function) if function.effect == Effect::Pure => function.result,
                ref end => return !matches!(end, Type::Function(_)),
            }
        }
    }
}
