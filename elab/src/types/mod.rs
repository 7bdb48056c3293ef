//! Semantic types (figure 7.4 of the thesis), the store that holds their unknowns, and unification.
//! Nothing here knows of scopes or syntax.
//!
//! A *variable* is rigid: a quantified, abstract or data type. A *hole* is a unification variable.
//! A type is *small* if it has no quantifier and no pure arrow; holes stand for small types only.
//! A *root* of an abstract type is the `[= α ᾱ]` that declares it.
//!
//! Binders are named. Substitution avoids capture without renaming them, because whoever goes under
//! a binder first replaces its variables with fresh ones.

mod data;
mod effect;
mod hole;
mod instantiate;
mod mismatch;
mod normalize;
mod provenance;
mod region;
mod sealing;
mod substitute;
#[cfg(test)]
pub mod tests;
mod unify;
mod walk;

use std::cell::RefCell;

use bumpalo::Bump;
use cranelift_entity::PrimaryMap;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use rustc_hash::FxHashMap;

pub use data::{DataId, Nominal, Occurrence};
pub use effect::{Bodies, Body, Effect, EffectId, Effects, Openness};
pub use hole::{Hole, HoleState, Level, Unfit};
pub use instantiate::Instantiation;
pub use mismatch::{Matched, Mismatch, Problem, Step, mismatch, within};
pub use provenance::Inference;
pub use region::{Region, RegionId, VariableInfo};
pub use sealing::SealingId;
pub use unify::{Equation, Leftovers, Unifier};

use crate::budget::Budget;

pub type Ty<'a> = &'a Type<'a>;
pub type Variable = fc::TypeVariable;

pub const ERROR: Ty<'static> = &Type::Error;
pub const UNIT: Ty<'static> = &Type::Tuple(&[]);
pub const INT: Ty<'static> = &Type::Builtin(fc::Builtin::Int);
pub const FLOAT: Ty<'static> = &Type::Builtin(fc::Builtin::Float);
pub const CHAR: Ty<'static> = &Type::Builtin(fc::Builtin::Char);
pub const STRING: Ty<'static> = &Type::Builtin(fc::Builtin::String);
pub const BOOL: Ty<'static> = &Type::Builtin(fc::Builtin::Bool);
pub const EXN: Ty<'static> = &Type::Builtin(fc::Builtin::Exn);

/// Two types, by address, under some axioms.
pub type TypePair = (usize, usize, Option<SealingId>);

/// The store. Through `&Types` nothing can be decided: the most that reading does is to make fresh
/// variables for binders, and to shorten chains of holes.
pub struct Types<'a> {
    arena: &'a Bump,
    budget: &'a Budget,
    variables: RefCell<Vec<VariableInfo<'a>>>,
    regions: PrimaryMap<RegionId, Region<'a>>,
    holes: hole::Holes<'a>,
    effects: Effects,
    axioms: sealing::Axioms<'a>,
    data: PrimaryMap<DataId, Nominal<'a>>,
    /// Pairs of data types that are known to be equal, and whether that took an axiom.
    equal_data: FxHashMap<TypePair, bool>,
    /// By the address of a node, which was made for the purpose and goes wherever the type does.
    provenance: FxHashMap<usize, Inference>,
}

/// As much of Γ as types depend on.
#[derive(Clone, Copy)]
pub struct Context {
    pub level: Level,
    /// Where new holes belong.
    pub region: RegionId,
    pub sealing: Option<SealingId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Type<'a> {
    /// Stands where an error was reported, and matches everything.
    Error,
    Builtin(fc::Builtin),
    Hole(Hole),
    Variable(Variable),
    Apply(Ty<'a>, &'a [Ty<'a>]),
    Lambda(&'a [Variable], Ty<'a>),
    Forall(Quantifier, &'a [Variable], Ty<'a>),
    /// Only as a function's result, a constructor's argument, or inside `Proxy`.
    Exists(&'a [Variable], Ty<'a>),
    Function(&'a Function<'a>),
    Tuple(&'a [Ty<'a>]),
    /// Sorted by name.
    Record(&'a [Field<'a>]),
    /// `[= T]`, the type of a type.
    Proxy(Ty<'a>),
    /// The constructor with this index in a `Data`.
    Constructor(Ty<'a>, usize),
    Data(&'a Data<'a>),
    /// A constructor of `exn`, with its arguments.
    Exception(&'a [Ty<'a>]),
    /// What an `Exception` gives at run time, as a `Constructor` gives a `Data`.
    Tag(&'a [Ty<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    /// `'a => T`. It binds one variable, so that written and inferred types nest alike.
    Implicit,
    /// The abstract types of the parameter of the function that follows.
    Parameter,
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub name: Option<&'a str>,
    /// `'(S : T) => U`
    pub implicit: bool,
    pub parameter: Ty<'a>,
    pub effect: Effect,
    pub result: Ty<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub name: &'a str,
    pub ty: Ty<'a>,
    /// Opening the record makes this field a candidate for implicit search.
    pub implicit: bool,
    /// No annotation gave it its type.
    pub inferred: bool,
    /// Where it is declared or defined.
    pub span: Span,
}

/// For all `parameters`, `subject` is a data type with these variants.
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    pub parameters: &'a [Variable],
    pub subject: Ty<'a>,
    pub variants: &'a [Variant<'a>],
    /// The number of arguments of each variant.
    pub arities: &'a [usize],
}

#[derive(Clone, Copy, Debug)]
pub struct Variant<'a> {
    pub name: &'a str,
    pub arguments: &'a [Ty<'a>],
}

/// The identity of a type's node, for tables that remember shared parts.
pub fn address(ty: Ty<'_>) -> usize {
    std::ptr::from_ref(ty) as usize
}

/// The field with this name, and its index.
pub fn find_field<'a>(fields: &[Field<'a>], name: &str) -> Option<(usize, Field<'a>)> {
    let index = fields.binary_search_by(|field| field.name.cmp(name)).ok()?;
    Some((index, fields[index]))
}

pub fn same_labels(left: &[Field<'_>], right: &[Field<'_>]) -> bool {
    left.iter().map(|field| field.name).eq(right.iter().map(|field| field.name))
}

impl<'a> Type<'a> {
    /// What is applied, and to what. The type must be in head normal form.
    pub fn spine(&'a self) -> (Ty<'a>, &'a [Ty<'a>]) {
        match *self {
            Type::Apply(head, arguments) => (head, arguments),
            _ => (self, &[]),
        }
    }

    pub fn head_variable(&'a self) -> Option<Variable> {
        match *self.spine().0 {
            Type::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// The hole that must be filled before the type's outer form is known.
    pub fn head_hole(&'a self) -> Option<Hole> {
        match *self.spine().0 {
            Type::Hole(hole) => Some(hole),
            _ => None,
        }
    }

    /// Whether the two are the same type, as far as that shows at once.
    pub fn is_plainly(&self, other: &Type<'a>) -> bool {
        std::ptr::eq(self, other)
            || matches!((self, other), (Type::Builtin(left), Type::Builtin(right)) if left == right)
    }

    /// Whether it starts with `'a =>` or `'(S : T) =>`.
    pub fn is_implicit(&self) -> bool {
        match *self {
            Type::Forall(Quantifier::Implicit, ..) => true,
            Type::Forall(_, _, body) => body.is_implicit(),
            Type::Function(function) => function.implicit,
            _ => false,
        }
    }
}

impl<'a> Types<'a> {
    /// With the context of the program's own region.
    pub fn new(arena: &'a Bump, budget: &'a Budget) -> (Types<'a>, Context) {
        let (variables, regions, holes, effects, axioms, data, equal_data, provenance) = Default::default();
        let mut types =
            Types { arena, budget, variables, regions, holes, effects, axioms, data, equal_data, provenance };
        let region = types.regions.push(Region::default());
        types.declare_list(region);
        (types, Context { level: 0, region, sealing: None })
    }

    pub fn arena(&self) -> &'a Bump {
        self.arena
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    pub fn effects(&self) -> &Effects {
        &self.effects
    }

    pub fn effects_mut(&mut self) -> &mut Effects {
        &mut self.effects
    }

    fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    pub fn ty(&self, ty: Type<'a>) -> Ty<'a> {
        self.arena.alloc(ty)
    }

    pub fn function(&self, function: Function<'a>) -> Ty<'a> {
        self.ty(Type::Function(self.arena.alloc(function)))
    }

    pub fn arrow(&self, parameter: Ty<'a>, effect: Effect, result: Ty<'a>) -> Ty<'a> {
        self.function(Function { name: None, implicit: false, parameter, effect, result })
    }

    /// A curried function whose last arrow has `effect`.
    pub fn arrows(&self, parameters: &[Ty<'a>], mut effect: Effect, result: Ty<'a>) -> Ty<'a> {
        parameters.iter().rev().fold(result, |result, parameter| {
            self.arrow(parameter, std::mem::replace(&mut effect, Effect::Pure), result)
        })
    }

    pub fn record(&self, mut fields: Vec<Field<'a>>) -> Ty<'a> {
        fields.sort_by_key(|field| field.name);
        self.ty(Type::Record(self.slice(&fields)))
    }

    pub fn tuple(&self, parts: &[Ty<'a>]) -> Ty<'a> {
        self.ty(Type::Tuple(self.slice(parts)))
    }

    pub fn proxy(&self, ty: Ty<'a>) -> Ty<'a> {
        self.ty(Type::Proxy(ty))
    }

    pub fn applied(&self, head: Ty<'a>, arguments: &[Ty<'a>]) -> Ty<'a> {
        if arguments.is_empty() { head } else { self.ty(Type::Apply(head, self.slice(arguments))) }
    }

    pub fn forall(&self, quantifier: Quantifier, variables: &[Variable], body: Ty<'a>) -> Ty<'a> {
        match quantifier {
            Quantifier::Parameter if !variables.is_empty() => {
                self.ty(Type::Forall(quantifier, self.slice(variables), body))
            }
            _ => variables.iter().rev().fold(body, |body, &variable| {
                self.ty(Type::Forall(quantifier, self.slice(&[variable]), body))
            }),
        }
    }

    pub fn exists(&self, variables: &[Variable], body: Ty<'a>) -> Ty<'a> {
        if variables.is_empty() { body } else { self.ty(Type::Exists(self.slice(variables), body)) }
    }

    pub fn variable_types(&self, variables: &[Variable]) -> &'a [Ty<'a>] {
        self.arena.alloc_slice_fill_iter(variables.iter().map(|&variable| self.info(variable).ty))
    }
}
