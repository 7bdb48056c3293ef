//! Kinds, types and coercions: Fω with existentials, nominal data and effects on arrows.
//!
//! Types are equal up to α, β and η. They are graphs: one node may be shared by many parents, so a
//! traversal should remember nodes by address. A binder inside a type may shadow any variable.
//!
//! The only subtyping is on effects. Wherever a term of some type is required, one of a *purer*
//! type will do: a pure arrow for an impure one, covariantly through tuples, records, results and
//! quantifiers, contravariantly through parameters, and nowhere else.

/// An index into `Program::type_variables`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeVariable(pub u32);

/// `κ₁ → … → κₙ → type`, curried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind<'a>(pub &'a [Kind<'a>]);

impl Kind<'_> {
    pub const TYPE: Kind<'static> = Kind(&[]);
}

/// Purity is what makes it sound to erase `Λ`. A pure term may still raise or diverge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Effect {
    Pure,
    Impure,
}

#[derive(Clone, Copy, Debug)]
pub enum Type<'a> {
    Builtin(Builtin),
    Variable(TypeVariable),
    /// May be partial.
    Apply(&'a Type<'a>, &'a [&'a Type<'a>]),
    Lambda(&'a [TypeVariable], &'a Type<'a>),
    /// `∀ᾱ. T`. The list is one binder: `∀α β. T` is not `∀α. ∀β. T`. Never empty.
    Forall(&'a [TypeVariable], &'a Type<'a>),
    /// As `Forall`.
    Exists(&'a [TypeVariable], &'a Type<'a>),
    Function(&'a Type<'a>, Effect, &'a Type<'a>),
    /// The empty tuple is `unit`.
    Tuple(&'a [&'a Type<'a>]),
    /// Sorted by label, without repeats.
    Record(&'a [(&'a str, &'a Type<'a>)]),
    /// `[= T]`, whose one value carries nothing at run time.
    Proxy(&'a Type<'a>),
    /// The type of *witnesses* that `subject` is a data type with these variants, for all
    /// `parameters`. Witnesses let signatures declare data. They carry nothing at run time.
    Data {
        parameters: &'a [TypeVariable],
        subject: &'a Type<'a>,
        variants: &'a [Variant<'a>],
    },
    /// The type of constructors of `exn` with these arguments.
    Tag(&'a [&'a Type<'a>]),
}

impl Type<'_> {
    pub const UNIT: &'static Type<'static> = &Type::Tuple(&[]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    Int,
    Float,
    Char,
    String,
    Bool,
    Exn,
    /// Mutable bytes, for the library's use.
    Bytes,
    /// A call stack that can be suspended, for the library's use.
    Stack,
    /// Of kind `type → type`.
    Array,
    /// Of kind `type → type`.
    Ref,
}

impl Builtin {
    pub const ALL: [Builtin; 10] = {
        use Builtin::*;
        [Int, Float, Char, String, Bool, Exn, Bytes, Stack, Array, Ref]
    };

    pub fn name(self) -> &'static str {
        match self {
            Builtin::Int => "int",
            Builtin::Float => "float",
            Builtin::Char => "char",
            Builtin::String => "string",
            Builtin::Bool => "bool",
            Builtin::Exn => "exn",
            Builtin::Bytes => "bytes",
            Builtin::Stack => "stack",
            Builtin::Array => "array",
            Builtin::Ref => "ref",
        }
    }

    pub fn kind(self) -> Kind<'static> {
        match self {
            Builtin::Array | Builtin::Ref => Kind(&[Kind::TYPE]),
            _ => Kind::TYPE,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variant<'a> {
    pub name: &'a str,
    pub arguments: &'a [&'a Type<'a>],
}

/// Evidence that two types are equal, given the axioms in scope. There is no way to take a
/// coercion apart, so no type constructor is assumed injective.
#[derive(Clone, Copy, Debug)]
pub enum Coercion<'a> {
    Reflexive(&'a Type<'a>),
    /// `α ~ τ`, by the axiom for `α` that is in scope.
    Axiom(TypeVariable),
    Symmetric(&'a Coercion<'a>),
    Transitive(&'a Coercion<'a>, &'a Coercion<'a>),
    // The rest are congruences, one for each form of type.
    Apply(&'a Coercion<'a>, &'a [&'a Coercion<'a>]),
    Lambda(&'a [TypeVariable], &'a Coercion<'a>),
    Forall(&'a [TypeVariable], &'a Coercion<'a>),
    Exists(&'a [TypeVariable], &'a Coercion<'a>),
    Function(&'a Coercion<'a>, Effect, &'a Coercion<'a>),
    Tuple(&'a [&'a Coercion<'a>]),
    Record(&'a [(&'a str, &'a Coercion<'a>)]),
    Proxy(&'a Coercion<'a>),
    Data {
        parameters: &'a [TypeVariable],
        subject: &'a Coercion<'a>,
        variants: &'a [(&'a str, &'a [&'a Coercion<'a>])],
    },
    Tag(&'a [&'a Coercion<'a>]),
}
