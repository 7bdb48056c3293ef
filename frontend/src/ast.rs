//! The syntax tree. It mirrors the grammar, with no shorthand expanded, and lives in an arena.
//!
//! Comments, brackets that only group and the choice of `:` or `:>` leave no node: the methods of
//! [`File`] find them. An `Error` node or a missing name stands where the parser has reported a fault,
//! so that later phases stay quiet about it. All that is outside such nodes can be checked as it is.

use crate::{Source, Span, Spelling};

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Name<'_> {
    /// A name that should have stood at `offset`, as in `List.`.
    pub fn missing(offset: u32) -> Self {
        Name { text: "", span: Span { start: offset, end: offset } }
    }

    pub fn is_missing(&self) -> bool {
        self.text.is_empty()
    }

    pub fn is_capitalised(&self) -> bool {
        self.text.starts_with(char::is_uppercase)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct File<'a> {
    pub span: Span,
    pub imports: &'a [Import<'a>],
    pub definitions: &'a [Definition<'a>],
    pub spelling: Spelling<'a>,
    /// The stretches of faulty text, in order and apart. One is empty where something is only absent.
    pub faults: &'a [Span],
    /// Every name that is written in them. Any of them may have been meant to be defined there.
    pub doubtful_names: &'a [Name<'a>],
}

impl<'a> File<'a> {
    /// Stands for a file that is not text, and may define anything.
    pub fn unreadable(arena: &'a bumpalo::Bump, source: Source<'a>) -> File<'a> {
        let span = source.span();
        let kind = DefinitionKind::Error(arena.alloc([Name::missing(span.start)]));
        let definitions = arena.alloc([Definition { span, local: false, kind }]);
        File {
            span,
            imports: &[],
            definitions,
            spelling: Spelling::plain(source),
            faults: arena.alloc([span]),
            doubtful_names: &[],
        }
    }
}

/// The inside of a faulty expression, pattern or type. As a part of a tuple it may stand for several
/// parts or for none, and as a pattern it may have been meant to bind anything.
#[derive(Clone, Copy, Debug)]
pub struct Spoiled<'a, T> {
    /// The names that are written in it, in order.
    pub names: &'a [Name<'a>],
    /// What the parser made of it. This is for tools: it may be grouped wrongly, so it is not checked.
    pub remains: Option<&'a T>,
}

#[derive(Clone, Copy, Debug)]
pub struct Import<'a> {
    pub span: Span,
    pub name: Name<'a>,
    pub path: Option<ImportPath<'a>>,
}

/// The string after `from`.
#[derive(Clone, Copy, Debug)]
pub struct ImportPath<'a> {
    pub span: Span,
    pub bytes: &'a [u8],
}

#[derive(Clone, Copy, Debug)]
pub struct Definition<'a> {
    pub span: Span,
    pub local: bool,
    pub kind: DefinitionKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum DefinitionKind<'a> {
    Value(&'a Value<'a>),
    Pattern(&'a Pattern<'a>, &'a Expr<'a>),
    Type {
        name: Name<'a>,
        parameters: &'a [Parameter<'a>],
        body: &'a Type<'a>,
    },
    Data(&'a Data<'a>),
    Exception(&'a Variant<'a>),
    Do(&'a Expr<'a>),
    /// The expression is a path: a name and selections.
    Open(&'a Expr<'a>),
    /// A bare name in a record or file.
    Pun(Name<'a>),
    /// Text that makes no definition, or the end of a list that is never closed, so that the fields of
    /// the scope are not all known. It has the names that it seems meant to define, which may repeat
    /// others. A missing name among them stands for any name at all.
    Error(&'a [Name<'a>]),
}

/// `[implicit] name parameters [: annotation] = body`
#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    pub implicit: bool,
    pub name: Name<'a>,
    pub parameters: &'a [Parameter<'a>],
    pub annotation: Option<&'a Type<'a>>,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Parameter<'a>],
    pub variants: &'a [Variant<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct Variant<'a> {
    pub name: Name<'a>,
    pub arguments: &'a [Type<'a>],
}

#[derive(Clone, Copy, Debug)]
pub enum Parameter<'a> {
    Explicit(&'a Pattern<'a>),
    /// `'a`
    ImplicitType(Name<'a>),
    /// `'(S : T)`
    ImplicitModule(Name<'a>, &'a Type<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub span: Span,
    pub kind: ExprKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Name(Name<'a>),
    Literal(Literal<'a>),
    /// `( Op )`
    Section(Operator),
    Function(&'a [Parameter<'a>], &'a Expr<'a>),
    /// A head and one or more arguments.
    Apply(&'a Expr<'a>, &'a [Argument<'a>]),
    Binary(Operator, &'a Expr<'a>, &'a Expr<'a>),
    /// `- E`. A minus directly before a number is part of the literal instead.
    Negate(&'a Expr<'a>),
    /// `! E`
    Dereference(&'a Expr<'a>),
    /// `array.[index]`
    Index(&'a Expr<'a>, &'a Expr<'a>),
    /// `array.[index] <- value`
    Store {
        array: &'a Expr<'a>,
        index: &'a Expr<'a>,
        value: &'a Expr<'a>,
    },
    /// The name may be missing.
    Select(&'a Expr<'a>, Name<'a>),
    /// `E :> T` and `(E : T)`
    Seal(&'a Expr<'a>, &'a Type<'a>),
    /// `type T`
    Type(&'a Type<'a>),
    /// No parts, for `()`, or two and more.
    Tuple(&'a [Expr<'a>]),
    List(&'a [Expr<'a>]),
    Record {
        extends: Option<&'a Expr<'a>>,
        definitions: &'a [Definition<'a>],
    },
    /// `{path with fields}`; a bare `y` is given as `y = y`: see [`Name::is_pun_for`]. A field that
    /// could not be read has a missing name.
    Update(&'a Expr<'a>, &'a [(Name<'a>, Expr<'a>)]),
    Let(&'a [Definition<'a>], &'a Expr<'a>),
    /// Two or more items.
    Sequence(&'a [Expr<'a>]),
    If {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: Option<&'a Expr<'a>>,
    },
    Match(&'a Expr<'a>, &'a [Arm<'a>]),
    Try(&'a Expr<'a>, &'a [Arm<'a>]),
    While(&'a Expr<'a>, &'a Expr<'a>),
    For {
        counter: Name<'a>,
        first: &'a Expr<'a>,
        last: &'a Expr<'a>,
        body: &'a Expr<'a>,
    },
    Error(&'a Spoiled<'a, Expr<'a>>),
}

#[derive(Clone, Copy, Debug)]
pub enum Argument<'a> {
    Explicit(&'a Expr<'a>),
    /// `'(E)`
    Implicit(&'a Expr<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Literal<'a> {
    Bool(bool),
    Int(i64),
    Float(f64),
    Char(u8),
    String(&'a [u8]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `:=`
    Assign,
    /// `|>`
    Pipe,
    Or,
    And,
    Compare(Comparison),
    /// `::`
    Cons,
    /// `++`
    Append,
    /// `^`
    Concatenate,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Operator {
    pub fn text(self) -> &'static str {
        match self {
            Operator::Assign => ":=",
            Operator::Pipe => "|>",
            Operator::Or => "||",
            Operator::And => "&&",
            Operator::Compare(Comparison::Equal) => "==",
            Operator::Compare(Comparison::NotEqual) => "!=",
            Operator::Compare(Comparison::Less) => "<",
            Operator::Compare(Comparison::LessOrEqual) => "<=",
            Operator::Compare(Comparison::Greater) => ">",
            Operator::Compare(Comparison::GreaterOrEqual) => ">=",
            Operator::Cons => "::",
            Operator::Append => "++",
            Operator::Concatenate => "^",
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    pub pattern: &'a Pattern<'a>,
    pub guard: Option<&'a Expr<'a>>,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Pattern<'a> {
    pub span: Span,
    pub kind: PatternKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum PatternKind<'a> {
    Wildcard,
    /// A name that binds: lower-case, or capitalised in `(X : T)` or as a bare field of a record pattern.
    Bind(Name<'a>),
    /// Never a float.
    Literal(Literal<'a>),
    /// The expression is a path that ends in a capitalised name.
    Constructor(&'a Expr<'a>, &'a [Pattern<'a>]),
    Cons(&'a Pattern<'a>, &'a Pattern<'a>),
    List(&'a [Pattern<'a>]),
    /// No parts, for `()`, or two and more.
    Tuple(&'a [Pattern<'a>]),
    /// A bare `x` is given as `x = x`: see [`Name::is_pun_for`].
    Record(&'a [(Name<'a>, Pattern<'a>)]),
    Annotated(&'a Pattern<'a>, &'a Type<'a>),
    As(&'a Pattern<'a>, Name<'a>),
    /// Two or more alternatives.
    Or(&'a [Pattern<'a>]),
    Error(&'a Spoiled<'a, Pattern<'a>>),
}

#[derive(Clone, Copy, Debug)]
pub struct Type<'a> {
    pub span: Span,
    pub kind: TypeKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind<'a> {
    Name(Name<'a>),
    /// The name may be missing.
    Select(&'a Type<'a>, Name<'a>),
    /// A head and one or more arguments.
    Apply(&'a Type<'a>, &'a [Type<'a>]),
    /// `type`
    Type,
    /// `_`
    Hole,
    /// No parts, for `()`, or two and more.
    Tuple(&'a [Type<'a>]),
    /// `(= E)`
    Singleton(&'a Expr<'a>),
    Record {
        extends: Option<&'a Type<'a>>,
        declarations: &'a [Declaration<'a>],
    },
    /// `(name : parameter) -> result`, or with `=>` if `pure`.
    Function {
        name: Option<Name<'a>>,
        parameter: &'a Type<'a>,
        pure: bool,
        result: &'a Type<'a>,
    },
    /// `'a => T` or `'(S : T) => U`; the parameter is never `Explicit`.
    Implicit(&'a Parameter<'a>, &'a Type<'a>),
    Let(&'a [Definition<'a>], &'a Type<'a>),
    Where(&'a Type<'a>, &'a Refinement<'a>),
    Error(&'a Spoiled<'a, Type<'a>>),
}

#[derive(Clone, Copy, Debug)]
pub struct Declaration<'a> {
    pub span: Span,
    pub kind: DeclarationKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum DeclarationKind<'a> {
    Field {
        implicit: bool,
        name: Name<'a>,
        specification: &'a Specification<'a>,
    },
    Data(&'a Data<'a>),
    Exception(&'a Variant<'a>),
    /// As `DefinitionKind::Error`.
    Error(&'a [Name<'a>]),
}

/// What stands inside `where ( … )`.
#[derive(Clone, Copy, Debug)]
pub struct Refinement<'a> {
    pub span: Span,
    /// Never empty.
    pub path: &'a [Name<'a>],
    pub specification: &'a Specification<'a>,
}

/// What a declaration or refinement says of its name.
#[derive(Clone, Copy, Debug)]
pub struct Specification<'a> {
    pub parameters: &'a [Parameter<'a>],
    pub kind: SpecificationKind<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum SpecificationKind<'a> {
    /// `x … : T`
    Typed(&'a Type<'a>),
    /// `x … = E`
    Equal(&'a Expr<'a>),
    /// `type t …`
    Abstract,
    /// `type t … = T`
    Alias(&'a Type<'a>),
}
