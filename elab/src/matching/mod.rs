//! Type matching (section 7.5), on top of unification: subtyping, focalization, joins, and finding roots.
//!
//! A match only fills holes and makes recipes. The implicit arguments that it needs are left over as
//! `Wanted`, for whoever knows the scopes.

mod focalize;
mod heads;
mod implicit;
mod join;
mod root_order;
mod roots;
mod subtype;
#[cfg(test)]
mod tests;

use r1ml_frontend::Span;

pub use heads::heads_differ;
pub use root_order::RootOrder;

use crate::output::{Code, Conversion, Recipes, Slot};
use crate::types::{Context, Hole, Leftovers, Ty, Types, Unifier};

/// One match in progress.
pub struct Subtyper<'t, 'a> {
    pub unifier: Unifier<'t, 'a>,
    recipes: Recipes<'a>,
    wanted: Vec<Wanted<'a>>,
}

/// An implicit argument that a conversion passes.
pub struct Wanted<'a> {
    pub ty: Ty<'a>,
    pub slot: Slot<'a, Code<'a>>,
    pub context: Context,
    /// The holes that were in its type when it came up.
    pub holes: Vec<Hole>,
}

impl<'t, 'a> Subtyper<'t, 'a> {
    /// `site` is the expression that is being matched with its expected type, if one is.
    pub fn new(types: &'t mut Types<'a>, site: Option<Span>) -> Self {
        let recipes = Recipes::new(types.arena());
        Subtyper { unifier: Unifier::new(types, site), recipes, wanted: Vec::new() }
    }

    pub fn finish(self) -> (Leftovers<'a>, Vec<Wanted<'a>>) {
        (self.unifier.leftovers, self.wanted)
    }

    /// Runs `attempt`, and then undoes all that it did.
    pub fn probe<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let (checkpoint, wanted) = (self.unifier.checkpoint(), self.wanted.len());
        let result = attempt(self);
        self.unifier.roll_back(checkpoint);
        self.wanted.truncate(wanted);
        result
    }

    pub fn types(&self) -> &Types<'a> {
        self.unifier.types
    }

    pub fn types_mut(&mut self) -> &mut Types<'a> {
        self.unifier.types
    }

    /// Applies a function to the implicit argument that search will find.
    fn supply_implicit(&mut self, ty: Ty<'a>, context: Context) -> Conversion<'a> {
        let slot = self.recipes.slot();
        self.wanted.push(Wanted { ty, slot, context, holes: self.types().holes_in(ty) });
        self.recipes.applying_to(self.recipes.solved_code(slot))
    }
}
