//! A block that has been elaborated, as the items of a recursive scope of Fc.

use r1ml_fc as fc;

use crate::output::{Binding, Code, Item};
use crate::table::{Definition, Job, JobState, Progress, ScopeId, Sort, Typed};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// The scope must be complete, or else be the program's, of which only what is used counts.
    pub fn scope_code(&self, scope: ScopeId, body: Code<'a>) -> Code<'a> {
        self.recipes.scope(self.items(scope), body)
    }

    fn items(&self, scope: ScopeId) -> &'a [Item<'a>] {
        let mut items = Vec::new();
        self.add_items(scope, &mut items);
        self.slice(&items)
    }

    /// In written order, with opened-up literals in their places.
    fn add_items(&self, scope: ScopeId, items: &mut Vec<Item<'a>>) {
        for &id in &self.table[scope].members {
            let definition = &self.table[id];
            match (definition.sort, definition.inner, definition.job.state) {
                (Sort::File | Sort::Literal { seal: None, .. }, Some(inner), _) => {
                    grow(|| self.add_items(inner, items))
                }
                (Sort::Literal { .. }, Some(inner), JobState::Done) => {
                    let sealing = self.table[inner].env.sealing.expect("a sealed literal has a sealing");
                    items.push(Item::Sealed {
                        sealing,
                        items: grow(|| self.items(inner)),
                        views: definition.job.views,
                    });
                }
                (Sort::Literal { .. } | Sort::Alias { .. }, ..) => {}
                _ => items.extend(binding(definition).map(Item::Binding)),
            }
        }
    }
}

fn binding<'a>(definition: &Definition<'a>) -> Option<Binding<'a>> {
    let Job { result, generalised, borrowed, .. } = definition.job;
    let Typed { code, ty: own, .. } = result?;
    let ty = match (definition.sort, definition.ty) {
        (Sort::Exception(_), _) | (_, Progress::Fresh | Progress::Active) => own,
        (_, Progress::Done(ty)) => ty,
    };
    let timing = if definition.early { fc::Timing::Early } else { fc::Timing::InOrder };
    let site = fc::Site(definition.site().start);
    let Definition { variable, is_thunk, .. } = *definition;
    Some(Binding { variable, site, timing, ty, generalised, borrowed, code, is_thunk })
}
