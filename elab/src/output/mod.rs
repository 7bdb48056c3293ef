//! Making Fc. The typing rules cannot make terms at once, since types still have holes and
//! constraints still wait. So each rule gives `Code`, a recipe that is followed when inference is
//! over, in the manner of Pottier's "Hindley-Milner elaboration in applicative style".
//!
//! `Recipes` puts recipes together, and the `Writer` follows them. It sees the store of types, and cannot
//! change it.

mod comparison;
mod data;
mod evidence;
mod export;
mod recipes;
mod scope;
mod terms;
mod view;

use std::cell::Cell;

use bumpalo::Bump;
use r1ml_fc as fc;
use rustc_hash::FxHashMap;

pub use comparison::{Method, is_equality};
pub use export::export_literal;
pub use recipes::Recipes;
pub use scope::{Binding, Item};
pub use view::View;

use crate::grow;
use crate::types::{Context, SealingId, Ty, TypePair, Types};

pub type Term<'a> = &'a fc::Term<'a>;

/// Where inference leaves something that a recipe needs, and that is not known when the recipe is made.
pub type Slot<'a, T> = &'a Cell<Option<T>>;

/// The variables of terms: their names, and where they are declared.
#[derive(Default)]
pub struct Variables<'a>(Vec<(&'a str, fc::Site)>);

pub struct Writer<'t, 'a> {
    pub types: &'t Types<'a>,
    pub arena: &'a Bump,
    variables: Variables<'a>,
    /// By address, each with its size when written out.
    exported: FxHashMap<usize, (&'a fc::Type<'a>, usize)>,
    proved: FxHashMap<TypePair, Option<&'a fc::Coercion<'a>>>,
    views: view::ViewGraph,
}

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Done(Term<'a>),
    Recipe(&'a dyn Fn(&mut Writer<'_, 'a>) -> Term<'a>),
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
    Convert(&'a dyn Fn(&mut Writer<'_, 'a>, Term<'a>) -> Term<'a>),
}

impl<'a> Conversion<'a> {
    pub fn cast(from: Ty<'a>, to: Ty<'a>, context: impl Into<Context>) -> Conversion<'a> {
        let sealing = context.into().sealing;
        if sealing.is_none() || std::ptr::eq(from, to) {
            return Conversion::Identity;
        }
        Conversion::Cast { from, to, sealing }
    }

    pub fn converts(self) -> bool {
        matches!(self, Conversion::Convert(_))
    }

    /// The conversion of a whole, if those of its parts do no work.
    pub fn unless_converting(
        parts: impl IntoIterator<Item = Self>,
        from: Ty<'a>,
        to: Ty<'a>,
        context: Context,
    ) -> Option<Self> {
        parts.into_iter().try_fold(Conversion::Identity, |whole, part| match part {
            Conversion::Identity => Some(whole),
            Conversion::Cast { .. } => Some(Conversion::cast(from, to, context)),
            Conversion::Convert(_) => None,
        })
    }
}

impl<'a> Variables<'a> {
    /// One that the source does not name.
    pub fn fresh(&mut self, name: &'a str) -> fc::Variable {
        self.declared(name, fc::Site::NONE)
    }

    pub fn declared(&mut self, name: &'a str, site: fc::Site) -> fc::Variable {
        self.0.push((name, site));
        fc::Variable(self.0.len() as u32 - 1)
    }
}

/// Follows the recipe for a whole program. Every effect in `types` must have been decided.
pub fn write<'a>(types: &Types<'a>, variables: Variables<'a>, body: Code<'a>) -> fc::Program<'a> {
    let (exported, proved, views) = Default::default();
    let mut writer = Writer { types, arena: types.arena(), variables, exported, proved, views };
    let body = writer.build(body);
    let (variables, declarations) = writer.variables.0.into_iter().unzip();
    fc::Program { variables, declarations, type_variables: types.all_variables(), body }
}

impl<'a> Writer<'_, 'a> {
    pub fn build(&mut self, code: Code<'a>) -> Term<'a> {
        match code {
            Code::Done(term) => term,
            Code::Recipe(recipe) => grow(|| recipe(self)),
        }
    }

    pub fn build_all(&mut self, codes: &[Code<'a>]) -> &'a [Term<'a>] {
        self.arena.alloc_slice_fill_iter(codes.iter().map(|&code| self.build(code)))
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
}
