//! Making Fc. The typing rules cannot make terms at once, since types still have holes and
//! constraints still wait. So each rule gives `Code`, a recipe that is followed when inference is
//! over, in the manner of Pottier's "Hindley-Milner elaboration in applicative style".

mod evidence;
mod export;
mod scope;
mod terms;
mod view;

use r1ml_fc as fc;

pub use export::export_literal;
pub use view::ViewGraph;

use crate::matching::Slot;
use crate::scope::Env;
use crate::types::{SealingId, Ty};
use crate::{Elaborator, grow};

pub type Term<'a> = &'a fc::Term<'a>;

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Done(Term<'a>),
    Recipe(&'a dyn Fn(&mut Elaborator<'a>) -> Term<'a>),
}

/// The coercion function of subtyping. One that does work may be used many times over, so it makes
/// its own variables each time.
#[derive(Clone, Copy)]
pub enum Conversion<'a> {
    /// The types are equal, or the first is only purer.
    Identity,
    /// So they are, given these axioms.
    Cast {
        from: Ty<'a>,
        to: Ty<'a>,
        sealing: Option<SealingId>,
    },
    Convert(&'a dyn Fn(&mut Elaborator<'a>, Term<'a>) -> Term<'a>),
}

impl<'a> Conversion<'a> {
    pub fn cast(from: Ty<'a>, to: Ty<'a>, env: Env<'a>) -> Conversion<'a> {
        if env.sealing.is_none() || std::ptr::eq(from, to) {
            return Conversion::Identity;
        }
        Conversion::Cast { from, to, sealing: env.sealing }
    }

    pub fn converts(self) -> bool {
        matches!(self, Conversion::Convert(_))
    }

    /// The conversion of a whole, if those of its parts do no work.
    pub fn unless_converting(
        parts: impl IntoIterator<Item = Self>,
        from: Ty<'a>,
        to: Ty<'a>,
        env: Env<'a>,
    ) -> Option<Self> {
        parts.into_iter().try_fold(Conversion::Identity, |whole, part| match part {
            Conversion::Identity => Some(whole),
            Conversion::Cast { .. } => Some(Conversion::cast(from, to, env)),
            Conversion::Convert(_) => None,
        })
    }
}

impl<'a> Elaborator<'a> {
    /// The arena drops nothing, hence `Copy`.
    pub fn code(&self, recipe: impl Fn(&mut Self) -> Term<'a> + Copy + 'a) -> Code<'a> {
        Code::Recipe(self.arena.alloc(recipe))
    }

    pub fn constant(&self, term: Term<'a>) -> Code<'a> {
        Code::Done(term)
    }

    pub fn build(&mut self, code: Code<'a>) -> Term<'a> {
        match code {
            Code::Done(term) => term,
            Code::Recipe(recipe) => grow(|| recipe(self)),
        }
    }

    pub fn build_all(&mut self, codes: &[Code<'a>]) -> &'a [Term<'a>] {
        self.arena.alloc_slice_fill_iter(codes.iter().map(|&code| self.build(code)))
    }

    pub fn conversion(
        &self,
        convert: impl Fn(&mut Self, Term<'a>) -> Term<'a> + Copy + 'a,
    ) -> Conversion<'a> {
        Conversion::Convert(self.arena.alloc(convert))
    }

    /// The conversion that a constraint will have left in `slot`.
    pub fn solved_conversion(&self, slot: Slot<'a, Conversion<'a>>) -> Conversion<'a> {
        self.conversion(move |this, term| {
            this.convert(slot.get().expect("every constraint is solved or reported"), term)
        })
    }

    pub fn compose(&self, first: Conversion<'a>, second: Conversion<'a>) -> Conversion<'a> {
        match (first, second) {
            (Conversion::Identity, only) | (only, Conversion::Identity) => only,
            (Conversion::Cast { from, .. }, Conversion::Cast { to, sealing, .. }) => {
                Conversion::Cast { from, to, sealing }
            }
            _ => self.conversion(move |this, term| {
                let term = this.convert(first, term);
                this.convert(second, term)
            }),
        }
    }

    pub fn convert(&mut self, conversion: Conversion<'a>, term: Term<'a>) -> Term<'a> {
        match conversion {
            Conversion::Identity => term,
            Conversion::Cast { from, to, sealing } => match self.evidence(from, to, sealing) {
                Some(coercion) => self.term(fc::Term::Cast(term, coercion)),
                None => term,
            },
            Conversion::Convert(convert) => grow(|| convert(self, term)),
        }
    }

    pub fn converted(&self, conversion: Conversion<'a>, code: Code<'a>) -> Code<'a> {
        if let Conversion::Identity = conversion {
            return code;
        }
        self.code(move |this| {
            let term = this.build(code);
            this.convert(conversion, term)
        })
    }
}
