//! Terms. Evaluation is by value, with operands in the order they stand here.
//!
//! Each term variable is bound once in a program, except that the alternatives of an `Or` pattern
//! bind the same ones. A type variable may be bound again, but not by a term inside its own scope.
//!
//! # Abstract types
//!
//! `Types` declares abstract types ahead of their implementations, so that definitions can refer
//! forward. `Axioms`, `Item::Sealed` and `Open` each *implement* some. A program is consistent if
//! each abstract type is implemented at most once on any control path, and never under a `Lambda`,
//! `TypeLambda`, loop or `Timing::Alias` binding that is inside its `Types`. The branches of `If`
//! and the bodies of arms are alternatives. All else is one path: a condition and its branch, all
//! patterns and guards of a match, and the body of a `Try` and its handlers.

use crate::{Coercion, Kind, Primitive, Site, Type, TypeVariable, Variant};

#[derive(Debug)]
pub struct Program<'a> {
    /// The name of each variable, for printing, symbols and initialisation errors. Not unique. A
    /// field of an opened-up record has its path, as in `List.map`.
    pub variables: Vec<&'a str>,
    /// Where each variable is declared, or `Site::NONE` if the source does not name it.
    pub declarations: Vec<Site>,
    pub type_variables: Vec<(&'a str, Kind<'a>)>,
    /// A `Types` around a `Scope`, of type `unit`. An exception that escapes it stops the program
    /// with `uncaught exception` and the exception's text.
    pub body: &'a Term<'a>,
}

/// An index into `Program::variables`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub u32);

#[derive(Clone, Copy, Debug)]
pub enum Term<'a> {
    /// Reading a `Timing::InOrder` binding before it is evaluated is an initialisation error.
    Variable(Variable, Site),
    Literal(Literal<'a>),
    /// The term, which stands at this site. So does all in it, up to another `At` or a `Lambda`'s body.
    At(Site, &'a Term<'a>),
    /// The value of type `[= T]`.
    Proxy(&'a Type<'a>),
    /// `ty` is the type of the whole function: literally a `Type::Function`.
    Lambda {
        parameter: Variable,
        ty: &'a Type<'a>,
        body: &'a Term<'a>,
    },
    Apply(&'a Term<'a>, &'a Term<'a>),
    /// Erased: the body, which must be pure, is evaluated once, here.
    TypeLambda(&'a [TypeVariable], &'a Term<'a>),
    TypeApply(&'a Term<'a>, &'a [&'a Type<'a>]),
    /// `ty` is an `Exists`, with one variable for each witness.
    Pack {
        witnesses: &'a [&'a Type<'a>],
        value: &'a Term<'a>,
        ty: &'a Type<'a>,
    },
    /// Unpacks `∃β̄. T` as `T[ᾱ/β̄]`, which implements the abstract types `ᾱ`. It stands for
    /// `unpack ⟨β̄, x⟩ = e in axiom ᾱ ~ β̄ in x ▷ γ`, without spelling out `γ`.
    Open(&'a Term<'a>, &'a [TypeVariable]),
    /// Declares abstract and data types, which all see each other. None may occur in the type of `body`.
    Types {
        abstracts: &'a [TypeVariable],
        data: &'a [DataType<'a>],
        body: &'a Term<'a>,
    },
    Axioms(&'a [Axiom<'a>], &'a Term<'a>),
    Cast(&'a Term<'a>, &'a Coercion<'a>),
    /// Not recursive.
    Let {
        variable: Variable,
        ty: &'a Type<'a>,
        value: &'a Term<'a>,
        body: &'a Term<'a>,
    },
    /// A recursive scope: every binding, however deep in `Item::Sealed`, sees all the others.
    Scope(&'a [Item<'a>], &'a Term<'a>),
    /// Items of type `unit`, and then the result.
    Sequence(&'a [&'a Term<'a>], &'a Term<'a>),
    Tuple(&'a [&'a Term<'a>]),
    /// Sorted by label.
    Record(&'a [(&'a str, &'a Term<'a>)]),
    /// The part of a tuple, or the field of a record in the order of labels, with this index.
    Project(&'a Term<'a>, usize),
    If {
        condition: &'a Term<'a>,
        then: &'a Term<'a>,
        otherwise: &'a Term<'a>,
        ty: &'a Type<'a>,
    },
    /// Takes the first arm whose pattern fits and whose guard holds. There must be one for every value.
    Match {
        scrutinee: &'a Term<'a>,
        arms: &'a [Arm<'a>],
        ty: &'a Type<'a>,
    },
    /// `handler`, in tail position, runs with `exception` bound if `body` raises.
    Try {
        body: &'a Term<'a>,
        exception: Variable,
        handler: &'a Term<'a>,
        ty: &'a Type<'a>,
    },
    While(&'a Term<'a>, &'a Term<'a>),
    /// Inclusive, even if `last` is the greatest integer.
    For {
        counter: Variable,
        first: &'a Term<'a>,
        last: &'a Term<'a>,
        body: &'a Term<'a>,
    },
    /// The witness of a data type in scope, with its first few parameters supplied. The rest are
    /// the `parameters` of the resulting `Type::Data`.
    Witness(TypeVariable, &'a [&'a Type<'a>]),
    Construct(&'a Constructor<'a>, &'a [&'a Term<'a>]),
    /// A new constructor of `exn`, of type `Tag(arguments)`; impure. `describe` is a `Lambda` from
    /// the tuple of the arguments (even of none or one) to the text of such an exception.
    NewTag {
        arguments: &'a [&'a Type<'a>],
        describe: &'a Term<'a>,
    },
    /// A tag without arguments that primitives raise. Its text is its name.
    BuiltinTag(BuiltinTag),
    /// An `exn`, from a tag and its arguments.
    Exception(&'a Term<'a>, &'a [&'a Term<'a>]),
    /// With all its type arguments and arguments.
    Primitive(Primitive, &'a [&'a Type<'a>], &'a [&'a Term<'a>]),
}

impl<'a> Term<'a> {
    pub const UNIT: &'static Term<'static> = &Term::Tuple(&[]);

    /// The term under all the forms that only concern types or sites.
    pub fn erased(&'a self) -> &'a Term<'a> {
        let mut term = self.without_types();
        while let Term::At(_, inner) = term {
            term = inner.without_types();
        }
        term
    }

    /// The term under all the forms that only concern types.
    pub fn without_types(&'a self) -> &'a Term<'a> {
        let mut term = self;
        while let Term::TypeLambda(_, inner)
        | Term::TypeApply(inner, _)
        | Term::Pack { value: inner, .. }
        | Term::Open(inner, _)
        | Term::Types { body: inner, .. }
        | Term::Axioms(_, inner)
        | Term::Cast(inner, _) = term
        {
            term = inner;
        }
        term
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal<'a> {
    Bool(bool),
    /// Fits in 63 bits.
    Int(i64),
    Float(f64),
    Char(u8),
    String(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BuiltinTag {
    DivisionByZero,
    OutOfBounds,
}

impl BuiltinTag {
    pub const ALL: [BuiltinTag; 2] = [BuiltinTag::DivisionByZero, BuiltinTag::OutOfBounds];

    pub fn name(self) -> &'static str {
        match self {
            BuiltinTag::DivisionByZero => "DivisionByZero",
            BuiltinTag::OutOfBounds => "OutOfBounds",
        }
    }
}

/// `name parameters` is a nominal type with these variants. No axiom may implement it.
#[derive(Clone, Copy, Debug)]
pub struct DataType<'a> {
    pub name: TypeVariable,
    pub parameters: &'a [TypeVariable],
    pub variants: &'a [Variant<'a>],
}

/// `name ~ implementation`, at any kind. The implementation may mention the name.
#[derive(Clone, Copy, Debug)]
pub struct Axiom<'a> {
    pub name: TypeVariable,
    pub implementation: &'a Type<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Binding(Binding<'a>),
    /// Bindings of the enclosing scope whose right-hand sides see some axioms.
    Sealed(&'a [Axiom<'a>], &'a [Item<'a>]),
}

impl<'a> Item<'a> {
    /// All the bindings of a scope, in order.
    pub(crate) fn bindings(items: &'a [Item<'a>]) -> Vec<&'a Binding<'a>> {
        let mut bindings = Vec::new();
        let mut pending: Vec<_> = items.iter().rev().collect();
        while let Some(item) = pending.pop() {
            match item {
                Item::Binding(binding) => bindings.push(binding),
                Item::Sealed(_, inner) => pending.extend(inner.iter().rev()),
            }
        }
        bindings
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Binding<'a> {
    pub variable: Variable,
    pub site: Site,
    pub timing: Timing,
    pub ty: &'a Type<'a>,
    pub value: &'a Term<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// Evaluated once, in the order of the items.
    InOrder,
    /// Ready from the start of the scope. Once types are erased the value is a `NewTag`, a `Lambda`,
    /// or another pure term that yields a function and is treated as `λx. value x`.
    Early,
    /// Evaluated at each read, and never in its own place. The value is a small pure conversion of
    /// other variables, and aliases form no cycle. An early read inside it, outside any `Lambda`, is
    /// reported at the site of the outermost read.
    Alias,
}

/// One variant of the data type that `witness` speaks of, at `type_arguments` for its parameters.
#[derive(Clone, Copy, Debug)]
pub struct Constructor<'a> {
    /// A `Witness`, or a variable bound by `Let`, perhaps under casts: never worth evaluating.
    pub witness: &'a Term<'a>,
    pub type_arguments: &'a [&'a Type<'a>],
    pub index: usize,
    /// The number of arguments of every variant, so that a layout can be chosen without types.
    pub arities: &'a [usize],
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    pub pattern: &'a Pattern<'a>,
    /// Evaluated at most once in a match, for the first alternative that fits.
    pub guard: Option<&'a Term<'a>>,
    pub body: &'a Term<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Pattern<'a> {
    Wildcard,
    /// Binds the whole value, which must also fit the inner pattern.
    Bind(Variable, &'a Type<'a>, &'a Pattern<'a>),
    /// Never a float.
    Literal(Literal<'a>),
    /// Some parts of a tuple or record, by the indices of `Term::Project`.
    Parts(&'a [(usize, &'a Pattern<'a>)]),
    Construct(&'a Constructor<'a>, &'a [&'a Pattern<'a>]),
    /// The tag is a variable bound by `Let`. Different variables may hold one tag.
    Exception(Variable, &'a [&'a Pattern<'a>]),
    Or(&'a [&'a Pattern<'a>]),
    /// Matches `pattern` against `conversion`, which alone sees the value as `variable`. A conversion
    /// has no effect and cannot fail; nearly all are just the variable once types are erased.
    View {
        variable: Variable,
        conversion: &'a Term<'a>,
        pattern: &'a Pattern<'a>,
    },
}
