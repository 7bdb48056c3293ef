//! A block as a recursive scope of Fc, and the declarations of the types that a body makes.

use r1ml_fc as fc;

use super::{Code, Recipes, View, Writer};
use crate::grow;
use crate::types::{Effect, RegionId, SealingId, Ty, Types, UNIT, Variable};

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Binding(Binding<'a>),
    /// The definitions of a sealed literal, and its fields as its signature shows them.
    Sealed {
        sealing: SealingId,
        items: &'a [Item<'a>],
        views: &'a [View<'a>],
    },
}

#[derive(Clone, Copy)]
pub struct Binding<'a> {
    pub variable: fc::Variable,
    pub site: fc::Site,
    pub timing: fc::Timing,
    pub ty: Ty<'a>,
    /// The variables that it is generalised over.
    pub generalised: &'a [Variable],
    /// Those that the rest of its group is, which it must still bind for its recursive calls.
    pub borrowed: &'a [Variable],
    pub code: Code<'a>,
    /// The variable is to hold a function of `()` that gives the value.
    pub is_thunk: bool,
}

impl<'a> Recipes<'a> {
    pub fn scope(self, items: &'a [Item<'a>], body: Code<'a>) -> Code<'a> {
        if items.is_empty() {
            return body;
        }
        self.code(move |this| {
            let (items, body) = (this.items(items), this.build(body));
            this.term(fc::Term::Scope(this.slice(&items), body))
        })
    }

    /// `body`, inside the declarations of the abstract and data types that stay in a region.
    pub fn declaring_types(self, types: &Types<'a>, region: RegionId, body: Code<'a>) -> Code<'a> {
        if types.region(region).abstracts.is_empty() && types.region(region).data.is_empty() {
            return body;
        }
        self.code(move |this| {
            let region = this.types.region(region);
            let data: Vec<_> = region.data.iter().filter_map(|&data| this.export_data(data)).collect();
            let (abstracts, body) = (this.slice(&region.abstracts), this.build(body));
            this.term(fc::Term::Types { abstracts, data: this.slice(&data), body })
        })
    }
}

impl<'a> Writer<'_, 'a> {
    pub fn axioms(&mut self, sealing: SealingId) -> &'a [fc::Axiom<'a>] {
        let types = self.types;
        self.arena.alloc_slice_fill_iter(types.roots(sealing).iter().map(|&name| {
            let implementation = types.axiom(name, Some(sealing)).expect("each root has an axiom");
            fc::Axiom { name, implementation: self.export(implementation) }
        }))
    }

    fn items(&mut self, items: &[Item<'a>]) -> Vec<fc::Item<'a>> {
        let write = |&item| match item {
            Item::Binding(binding) => fc::Item::Binding(self.binding(binding)),
            Item::Sealed { sealing, items, views } => {
                let mut items = grow(|| self.items(items));
                items.extend(views.iter().map(|&view| fc::Item::Binding(self.view_binding(view))));
                fc::Item::Sealed(self.axioms(sealing), self.slice(&items))
            }
        };
        items.iter().map(write).collect()
    }

    fn binding(&mut self, binding: Binding<'a>) -> fc::Binding<'a> {
        let Binding { variable, site, timing, ty, generalised, borrowed, code, is_thunk } = binding;
        let body = self.build(code);
        let body = if timing == fc::Timing::InOrder { self.at(site, body) } else { body };
        let generalise =
            |body, variable| self.term(fc::Term::TypeLambda(std::slice::from_ref(variable), body));
        let value = generalised.iter().rev().fold(self.declare_abstract(borrowed, body), generalise);
        let ty = if is_thunk { self.types.arrow(UNIT, Effect::Pure, ty) } else { ty };
        let value = if is_thunk { self.lambda(ty, |_, _| value) } else { value };
        fc::Binding { variable, site, timing, ty: self.export(ty), value }
    }
}
