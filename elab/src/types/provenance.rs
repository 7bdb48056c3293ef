//! Remembering where inference decided on a base type, so that a later clash can point there.

use r1ml_frontend::Span;

use super::{Hole, Ty, Type, Types, address};

#[derive(Clone, Copy)]
pub struct Inference {
    pub span: Span,
    /// Nothing asked for the type, and an operator here had to have one.
    pub is_default: bool,
}

impl<'a> Types<'a> {
    /// The same type, for the expression at `site` to fill a hole with.
    pub fn traced(&mut self, ty: Ty<'a>, site: Option<Span>) -> Ty<'a> {
        match (ty, site) {
            (Type::Builtin(_), Some(span)) if !self.provenance.contains_key(&address(ty)) => {
                self.copy_from(ty, Inference { span, is_default: false })
            }
            _ => ty,
        }
    }

    /// Gives the operands of the operation at `span` their default type.
    pub fn assign_default(&mut self, hole: Hole, ty: Ty<'a>, span: Span) {
        let copy = self.copy_from(ty, Inference { span, is_default: true });
        self.assign(hole, copy);
    }

    pub fn provenance(&self, ty: Ty<'a>) -> Option<Inference> {
        self.provenance.get(&address(self.follow(ty))).copied()
    }

    fn copy_from(&mut self, ty: Ty<'a>, inference: Inference) -> Ty<'a> {
        let copy = self.ty(*ty);
        self.provenance.insert(address(copy), inference);
        copy
    }
}
