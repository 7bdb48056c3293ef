//! Remembering where inference decided on a base type, so that a later clash can point there.

use r1ml_frontend::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Elaborator;
use crate::types::{Hole, Ty, Type, address};

#[derive(Default)]
pub struct Inferences {
    /// The expression that is being matched with its expected type, if one is.
    pub site: Option<Span>,
    /// The selections that were all that gave a record its fields.
    pub selections: FxHashSet<Span>,
    /// By the address of a node, which was made for the purpose and goes wherever the type does.
    places: FxHashMap<usize, Inference>,
}

#[derive(Clone, Copy)]
pub struct Inference {
    pub span: Span,
    /// Nothing asked for the type, and an operator here had to have one.
    pub(super) is_default: bool,
}

impl Inference {
    pub(super) fn label(self, ty: &str) -> String {
        match self.is_default {
            true => format!("no annotation says otherwise, so this works on `{ty}`"),
            false => format!("`{ty}` is inferred from this"),
        }
    }
}

impl<'a> Elaborator<'a> {
    /// The same type, to fill a hole with.
    pub fn traced(&mut self, ty: Ty<'a>) -> Ty<'a> {
        let (Type::Builtin(_), Some(site), false) = (ty, self.inferences.site, self.probing) else {
            return ty;
        };
        if self.inferences.places.contains_key(&address(ty)) {
            return ty;
        }
        let copy = self.ty(*ty);
        self.inferences.places.insert(address(copy), Inference { span: site, is_default: false });
        copy
    }

    /// Gives the operands of the operation at `span` their default type.
    pub fn assign_default(&mut self, hole: Hole, ty: Ty<'a>, span: Span) {
        let copy = self.ty(*ty);
        self.inferences.places.insert(address(copy), Inference { span, is_default: true });
        self.assign(hole, copy);
    }

    /// Where the user's code decided on this type, unless that is in or around `here`.
    pub fn inferred_apart_from(&self, ty: Ty<'a>, here: Span) -> Option<Inference> {
        let &inference = self.inferences.places.get(&address(self.follow(ty)))?;
        let place = inference.span;
        (!here.contains(place) && !place.contains(here) && !self.is_in_library(place)).then_some(inference)
    }
}
