//! The axioms that sealings bring into scope (section 7.4.2), and the cycles that they may not form.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Context, ERROR, Hole, Ty, Type, Types, Variable};

/// How many unfoldings may nest, besides two for each axiom. A type constructor can need several.
const SPARE_UNFOLDINGS: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SealingId(u32);
entity_impl!(SealingId);

#[derive(Default)]
pub(super) struct Axioms<'a> {
    sealings: PrimaryMap<SealingId, Sealing<'a>>,
    count: usize,
    /// For each sealed type, the types that some sealing implements it as, arguments aside.
    synonyms: FxHashMap<Variable, Vec<Variable>>,
    /// The holes of the abstract types whose roots gave nothing but those same types.
    found_as_itself: FxHashSet<Hole>,
}

/// The axioms of one sealing, on top of those around it.
struct Sealing<'a> {
    parent: Option<SealingId>,
    roots: &'a [Variable],
    /// Each starts as a hole.
    implementations: FxHashMap<Variable, Ty<'a>>,
}

impl<'a> Types<'a> {
    /// A sealing with no axioms yet.
    pub fn new_sealing(&mut self, parent: Option<SealingId>) -> SealingId {
        self.axioms.sealings.push(Sealing { parent, roots: &[], implementations: FxHashMap::default() })
    }

    /// Gives the innermost sealing an axiom for each root.
    pub fn open_axioms(&mut self, roots: &'a [Variable], inside: impl Into<Context>) {
        let Context { level, region, sealing: Some(sealing) } = inside.into() else { return };
        self.axioms.sealings[sealing].roots = roots;
        self.axioms.count += roots.len();
        for &root in roots {
            let hole = self.hole_at(self.info(root).kind, level, region);
            self.axioms.sealings[sealing].implementations.insert(root, hole);
            self.info_mut(root).implemented = true;
        }
    }

    /// The abstract types that a sealing itself implements.
    pub fn roots(&self, sealing: SealingId) -> &'a [Variable] {
        self.axioms.sealings[sealing].roots
    }

    pub fn axiom(&self, variable: Variable, mut sealing: Option<SealingId>) -> Option<Ty<'a>> {
        if !self.info(variable).implemented {
            return None;
        }
        loop {
            let current = &self.axioms.sealings[sealing?];
            if let Some(implementation) = current.implementations.get(&variable) {
                return Some(implementation);
            }
            sealing = current.parent;
        }
    }

    /// More unfoldings than this, one inside another, are taken for a cycle.
    pub(super) fn unfolding_limit(&self) -> usize {
        SPARE_UNFOLDINGS + 2 * self.axioms.count
    }

    /// Notes that looking for the implementation that `hole` stands for gave just its own name.
    pub fn note_found_as_itself(&mut self, hole: Hole) {
        if !self.is_in_snapshot() {
            self.axioms.found_as_itself.insert(hole);
        }
    }

    /// Whether all that has been found of a root's implementation is the root itself.
    pub fn is_found_as_itself(&self, root: Variable, sealing: SealingId) -> bool {
        let implementation = self.axioms.sealings[sealing].implementations[&root];
        self.normalize(implementation).head_hole().is_some_and(|open| {
            matches!(*implementation, Type::Hole(hole) if hole == open)
                && self.axioms.found_as_itself.contains(&open)
        })
    }

    /// If `root` is nothing but itself, directly or through other sealings, this gives the way round,
    /// and implements it as an error instead.
    pub fn break_cycle(&mut self, root: Variable, inside: impl Into<Context>) -> Option<Vec<Variable>> {
        let Context { level, region, sealing } = inside.into();
        let own = sealing?;
        let mut body = self.normalize(self.axioms.sealings[own].implementations[&root]);
        while let Type::Lambda(_, inner) = *body {
            body = self.normalize(inner);
        }
        self.axioms.synonyms.entry(root).or_default().extend(body.head_variable());
        let arguments: Vec<Ty> =
            self.info(root).kind.0.iter().map(|&kind| self.hole_at(kind, level, region)).collect();
        let is_endless = self.try_reveal(self.applied(self.info(root).ty, &arguments), sealing).is_none();
        let alone = (is_endless || self.is_found_as_itself(root, own)).then(|| vec![root]);
        let cycle = self.synonym_cycle(root).or(alone)?;
        self.axioms.sealings[own].implementations.insert(root, ERROR);
        self.axioms.synonyms.remove(&root);
        Some(cycle)
    }

    /// The way from `root` back to itself, if there is one, where each is implemented as just the next.
    fn synonym_cycle(&self, root: Variable) -> Option<Vec<Variable>> {
        let (mut work, mut came_from, mut seen) = (vec![root], FxHashMap::default(), FxHashSet::default());
        while let Some(variable) = work.pop() {
            for &next in self.axioms.synonyms.get(&variable).into_iter().flatten() {
                if next == root {
                    let mut cycle: Vec<_> =
                        std::iter::successors(Some(variable), |v| came_from.get(v).copied()).collect();
                    cycle.reverse();
                    return Some(cycle);
                }
                if seen.insert(next) {
                    came_from.insert(next, variable);
                    work.push(next);
                }
            }
        }
        None
    }
}
