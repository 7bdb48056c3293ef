//! The fields of a sealed literal as its signature shows them. Each is an alias for a conversion of
//! its definition, so that it is ready exactly when that is. A conversion may supply an implicit
//! module, though, and so read other views; aliases must form no cycle.

use r1ml_fc as fc;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Code;
use crate::Elaborator;
use crate::scope::{Definition, DefinitionId, Env};
use crate::types::Type;

#[derive(Default)]
pub struct ViewGraph {
    /// The views that the terms made so far read, in order.
    reads: Vec<DefinitionId>,
    /// Those that each alias reads.
    edges: FxHashMap<DefinitionId, Vec<DefinitionId>>,
}

impl<'a> Elaborator<'a> {
    pub fn view_code(&self, declaration: DefinitionId, env: Env<'a>) -> Code<'a> {
        let variable = self.variable_code(declaration, env);
        self.code(move |this| {
            this.views.reads.push(declaration);
            this.build(variable)
        })
    }

    pub fn view_binding(&mut self, declaration: DefinitionId, conversion: Code<'a>) -> fc::Binding<'a> {
        let Definition { variable, name, .. } = self.definitions[declaration];
        let ty = self.declared_type(declaration, name.span);
        self.views.reads.clear();
        let value = self.build(conversion);
        let timing = match self.leading_quantifiers(ty).2 {
            _ if self.views.add_unless_cyclic(declaration) => fc::Timing::Alias,
            Type::Function(_) => fc::Timing::Early,
            _ => fc::Timing::InOrder,
        };
        fc::Binding { variable, site: fc::Site(name.span.start), timing, ty: self.export(ty), value }
    }
}

impl ViewGraph {
    /// Makes `view` an alias that reads `self.reads`, unless they lead back to it.
    fn add_unless_cyclic(&mut self, view: DefinitionId) -> bool {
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
