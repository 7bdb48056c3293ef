//! Definitions, and how far each has been elaborated.

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, Name};

use super::{Env, Expected, Place, Refinement, ScopeId, Shape, Target, Time, Typed};
use crate::output::{Code, Conversion, Slot, View};
use crate::queue::OwnerId;
use crate::types::{DataId, Ty, Variable};

/// The white, grey and black of figure 7.6.
#[derive(Clone, Copy)]
pub enum Progress<T> {
    Fresh,
    Active,
    Done(T),
}

impl<T> Progress<T> {
    pub fn is_active(&self) -> bool {
        matches!(self, Progress::Active)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId(u32);
entity_impl!(DefinitionId);

/// Anything that has a name or a place in a scope: a definition, declaration or parameter.
pub struct Definition<'a> {
    pub name: Name<'a>,
    pub span: Span,
    /// The names of the definitions around it and its own, as in `List.map`.
    pub path: &'a str,
    pub home: ScopeId,
    pub sort: Sort<'a>,
    pub variable: fc::Variable,
    pub local: bool,
    pub implicit: bool,
    /// It is known not to be a type, so a type's name skips it.
    pub is_value: bool,
    /// It is ready from the start of its scope.
    pub early: bool,
    /// Its variable holds a function that makes it at each use, which is how a record can be `early`.
    pub is_thunk: bool,
    /// What the record around it must give for this field.
    pub expected: Option<&'a Expected<'a>>,
    pub ty: Progress<Ty<'a>>,
    pub shape: Progress<Shape<'a>>,
    /// The scope of an opened-up literal.
    pub inner: Option<ScopeId>,
    /// The `where`s that apply to a declaration.
    pub refinements: Vec<Refinement<'a>>,
    pub job: Job<'a>,
    /// When work on it last began.
    pub since: Time,
}

#[derive(Clone, Copy)]
pub enum Sort<'a> {
    /// A parameter, or a variable of a pattern.
    Bound,
    /// Something built in, or a field that `extends` brought into a literal that is not opened up.
    Given(Code<'a>),
    Primitive(fc::Primitive),
    /// A bare name in a record.
    Pun,
    Import(DefinitionId),
    /// A record literal that is opened up, with the annotation that seals it.
    Literal {
        extends: Option<&'a ast::Expr<'a>>,
        definitions: &'a [ast::Definition<'a>],
        body: &'a ast::Expr<'a>,
        seal: Option<&'a ast::Type<'a>>,
    },
    /// A file, or the library: an opened-up literal whose scope is made in advance.
    File,
    /// `x : T = E`, with no hole in `T`.
    Annotated {
        annotation: &'a ast::Type<'a>,
        body: &'a ast::Expr<'a>,
    },
    /// A function whose parameters and result are all annotated, with no holes.
    Headed(&'a ast::Value<'a>),
    /// A field that takes its type from the record type that is expected around it.
    Guided(&'a ast::Value<'a>),
    Inferred(&'a ast::Value<'a>),
    /// The nameless half of `pattern = E`. Its value is the tuple of the pattern's variables.
    Destructure(&'a ast::Pattern<'a>, &'a ast::Expr<'a>),
    /// The nameless `extends E` of an opened-up literal. It has a value unless `E` has members.
    Base(&'a ast::Expr<'a>),
    /// A part of the value of a `Destructure` or a `Base`.
    Component(DefinitionId, usize),
    /// The member of the same name in what an opened-up literal extends.
    Inherited(&'a Place<'a>),
    Do(&'a ast::Expr<'a>),
    Alias {
        parameters: &'a [ast::Parameter<'a>],
        body: &'a ast::Type<'a>,
    },
    /// A parameter of a named signature, standing for the argument of one use.
    TypeArgument(&'a ast::Type<'a>, &'a Env<'a>, Passing),
    DataType(DataDefinitionId),
    Constructor(DataDefinitionId, usize),
    Exception(&'a ast::Variant<'a>),
    Declaration(&'a ast::Specification<'a>),
    /// A field of a record type that was elaborated elsewhere.
    Copied(Ty<'a>),
    Error,
}

/// What the text of a `Sort::TypeArgument` is.
#[derive(Clone, Copy)]
pub enum Passing {
    Type,
    /// A module or a type constructor.
    Path,
    /// The whole use, which is elaborated last, only to check the paths in it.
    Application,
}

/// The elaboration of one right-hand side.
#[derive(Default)]
pub struct Job<'a> {
    pub state: JobState,
    pub result: Option<Typed<'a>>,
    /// The variables that the definition is generalised over.
    pub generalised: &'a [Variable],
    /// The same, for the uses that come before that.
    pub to_be_generalised: Option<Slot<'a, &'a [Variable]>>,
    /// Those that the rest of its group is, which it must still bind for its recursive calls.
    pub borrowed: &'a [Variable],
    /// Its one type for the uses inside its own body, which may mention its type parameters.
    pub type_in_body: Option<Ty<'a>>,
    /// Its one type for the rest of its group.
    pub type_in_group: Option<Ty<'a>>,
    /// Where the abstract types of its annotation are collected.
    pub roots: Option<&'a Target<'a>>,
    /// The fields of a sealed literal, as its signature shows them.
    pub views: &'a [View<'a>],
    /// The definition that this one is just another name for.
    pub stands_for: Option<DefinitionId>,
    pub demanded: bool,
    /// A search in it has failed, so that later goals in it may lack what that would have told them.
    pub has_failed_search: bool,
    /// It was begun for a use that needed only its value or its effect, so a cycle could be entered here.
    pub could_start: bool,
    /// For a sealed literal: the abstract types that it implements, once it has axioms for them.
    pub implements: Option<&'a [Variable]>,
    pub uses: Vec<RecursiveUse<'a>>,
    /// The members of its group that it uses, and at what types.
    pub callees: Vec<(DefinitionId, Ty<'a>)>,
    pub owner: Option<OwnerId>,
    /// Its position on the block's stack, and the lowest position that it depends on.
    pub position: usize,
    pub lowest: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum JobState {
    #[default]
    Fresh,
    Running,
    /// It has a type, but its group is not complete.
    Waiting,
    Generalising,
    Done,
}

pub struct RecursiveUse<'a> {
    pub ty: Ty<'a>,
    pub env: Env<'a>,
    pub conversion: Slot<'a, Conversion<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataDefinitionId(u32);
entity_impl!(DataDefinitionId);

/// What a `data` type's name and its constructors have in common.
#[derive(Clone, Copy)]
pub struct DataDefinition<'a> {
    pub syntax: &'a ast::Data<'a>,
    /// The definition of the type's name.
    pub head: DefinitionId,
    /// Made with the head, when the kinds of its parameters are known.
    pub nominal: Option<DataId>,
    /// A `Type::Data`.
    pub variants: Progress<Ty<'a>>,
}

impl Definition<'_> {
    /// Where it gets its value: at its name, or at the `extends` that brings it in.
    pub fn site(&self) -> Span {
        if self.span.contains(self.name.span) { self.name.span } else { self.span }
    }

    /// Whether its type comes from its right-hand side.
    pub fn is_inferred(&self) -> bool {
        use Sort::{Alias, Base, Component, Destructure, Inferred};
        matches!(self.sort, Inferred(_) | Destructure(..) | Base(_) | Component(..) | Alias { .. })
    }

    pub fn is_being_inferred(&self) -> bool {
        self.is_inferred() && self.job.state == JobState::Running
    }

    /// Whether work on its type has begun and is not over.
    pub fn is_unfinished(&self) -> bool {
        self.ty.is_active()
            || self.shape.is_active()
            || self.is_inferred() && !matches!(self.job.state, JobState::Fresh | JobState::Done)
    }
}

impl Job<'_> {
    pub fn is_fresh(&self) -> bool {
        self.state == JobState::Fresh
    }
}
