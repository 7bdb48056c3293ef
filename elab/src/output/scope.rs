//! A block as a recursive scope of Fc, and the declarations of the types that a body makes.

use r1ml_fc as fc;

use super::{Code, Term};
use crate::scope::{DefinitionId, JobState, Kind, Progress, ScopeId};
use crate::types::{RegionId, SealingId, Type};
use crate::typing::DataId;
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn scope_code(&self, scope: ScopeId, body: Code<'a>) -> Code<'a> {
        self.code(move |this| {
            let mut items = Vec::new();
            this.add_items(scope, &mut items);
            let body = this.build(body);
            if items.is_empty() { body } else { this.term(fc::Term::Scope(this.slice(&items), body)) }
        })
    }

    /// The definitions that were elaborated, in written order, with opened-up literals in their places.
    fn add_items(&mut self, scope: ScopeId, items: &mut Vec<fc::Item<'a>>) {
        for id in self.scopes[scope].members.clone() {
            let definition = &self.definitions[id];
            match (definition.kind, definition.inner, definition.job.state) {
                (Kind::File | Kind::Literal { seal: None, .. }, Some(inner), _) => {
                    grow(|| self.add_items(inner, items))
                }
                (Kind::Literal { .. }, Some(inner), JobState::Done) => {
                    items.push(grow(|| self.sealed_item(id, inner)))
                }
                (Kind::Literal { .. } | Kind::Alias { .. }, ..) => {}
                _ => items.extend(self.binding_item(id)),
            }
        }
    }

    fn sealed_item(&mut self, id: DefinitionId, inner: ScopeId) -> fc::Item<'a> {
        let mut items = Vec::new();
        self.add_items(inner, &mut items);
        for (declaration, code) in std::mem::take(&mut self.definitions[id].job.views) {
            items.push(fc::Item::Binding(self.view_binding(declaration, code)));
        }
        let axioms = self.scopes[inner].env.sealing.map_or(&[][..], |sealing| self.axioms(sealing));
        fc::Item::Sealed(axioms, self.slice(&items))
    }

    fn binding_item(&mut self, id: DefinitionId) -> Option<fc::Item<'a>> {
        let definition = &self.definitions[id];
        let (result, generalised, borrowed) =
            (definition.job.result?, definition.job.generalised, definition.job.borrowed);
        let (variable, site) = (definition.variable, fc::Site(definition.name.span.start));
        let timing = if definition.early { fc::Timing::Early } else { fc::Timing::InOrder };
        let ty = match (definition.kind, definition.ty) {
            (Kind::Exception(_), _) | (_, Progress::Fresh | Progress::Active) => result.ty,
            (_, Progress::Done(ty)) => ty,
        };
        let body = self.build(result.code);
        let generalise =
            |body, variable| self.term(fc::Term::TypeLambda(std::slice::from_ref(variable), body));
        let value = generalised.iter().rev().fold(self.declare_abstract(borrowed, body), generalise);
        Some(fc::Item::Binding(fc::Binding { variable, site, timing, ty: self.export(ty), value }))
    }

    pub fn axioms(&mut self, sealing: SealingId) -> &'a [fc::Axiom<'a>] {
        self.arena.alloc_slice_fill_iter(self.sealings[sealing].roots.iter().map(|&name| fc::Axiom {
            name,
            implementation: self.export(self.sealings[sealing].implementations[&name]),
        }))
    }

    /// `body`, inside the declarations of the abstract and data types that stay in a region.
    pub fn declaring_types(&self, region: RegionId, body: Code<'a>) -> Code<'a> {
        if self.regions[region].abstracts.is_empty() && self.regions[region].data.is_empty() {
            return body;
        }
        self.code(move |this| {
            let abstracts = this.slice(&this.regions[region].abstracts);
            let data: Vec<_> = this.regions[region]
                .data
                .clone()
                .into_iter()
                .filter_map(|data| this.export_data(data))
                .collect();
            let body: Term = this.build(body);
            this.term(fc::Term::Types { abstracts, data: this.slice(&data), body })
        })
    }

    fn export_data(&mut self, id: DataId) -> Option<fc::DataType<'a>> {
        let Progress::Done(&Type::Data(data)) = self.data[id].variants else { return None };
        // The subject has the parameters that it was lifted over, and then its own.
        let arguments = self.normalize(data.subject).spine().1;
        let parameters: Vec<_> = arguments.iter().filter_map(|argument| argument.head_variable()).collect();
        let variants = self.export_variants(data.variants);
        Some(fc::DataType { name: self.data[id].current, parameters: self.slice(&parameters), variants })
    }
}
