//! The fields of a sealed literal as its signature shows them. Each is an alias for a conversion of
//! its definition, so that it is ready exactly when that is. A conversion may supply an implicit
//! module, though, and so read other views; aliases must form no cycle.

use r1ml_fc as fc;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Code, Recipes, Writer};
use crate::types::{Ty, Type};

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub variable: fc::Variable,
    pub site: fc::Site,
    pub ty: Ty<'a>,
    pub conversion: Code<'a>,
}

#[derive(Default)]
pub(super) struct ViewGraph {
    /// The views that the terms made so far read, in order.
    reads: Vec<fc::Variable>,
    /// Those that each alias reads.
    edges: FxHashMap<fc::Variable, Vec<fc::Variable>>,
}

impl<'a> Recipes<'a> {
    pub fn read_view(self, view: fc::Variable, site: fc::Site) -> Code<'a> {
        self.code(move |this| {
            this.views.reads.push(view);
            this.term(fc::Term::Variable(view, site))
        })
    }
}

impl<'a> Writer<'_, 'a> {
    pub(super) fn view_binding(
        &mut self,
        View { variable, site, ty, conversion }: View<'a>,
    ) -> fc::Binding<'a> {
        self.views.reads.clear();
        let value = self.build(conversion);
        let timing = match self.types.leading_quantifiers(ty).2 {
            _ if self.views.add_unless_cyclic(variable) => fc::Timing::Alias,
            Type::Function(_) => fc::Timing::Early,
            _ => fc::Timing::InOrder,
        };
        fc::Binding { variable, site, timing, ty: self.export(ty), value }
    }
}

impl ViewGraph {
    /// Makes `view` an alias that reads `self.reads`, unless they lead back to it.
    fn add_unless_cyclic(&mut self, view: fc::Variable) -> bool {
        let (mut work, mut seen) = (self.reads.clone(), FxHashSet::default());
        while let Some(next) = work.pop() {
            if next == view {
                return false;
            }
            if seen.insert(next) {
                work.extend(self.edges.get(&next).into_iter().flatten());
            }
        }
        self.edges.insert(view, std::mem::take(&mut self.reads));
        true
    }
}
