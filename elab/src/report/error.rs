//! Every fault that elaboration can find, with types already in the user's words.

use r1ml_frontend::Span;

use super::mismatch::Explanation;
use crate::types::Inference;

pub enum Error {
    // Names.
    UnknownName {
        name: String,
        suggestion: Option<Suggestion>,
    },
    /// `alone` if it has no arguments, so that it may have been meant to bind.
    UnknownConstructor {
        name: String,
        alone: bool,
        suggestion: Option<Suggestion>,
    },
    DefinedTwice {
        name: String,
        earlier: Span,
        reason: Repetition,
    },
    UnboundTypeVariable {
        name: String,
    },
    HidesConstructor {
        name: String,
    },

    FunctionHidesConstructor {
        name: String,
    },
    /// The opened module has the name too, but its type needs the definition with this use.
    NotYetOpened {
        name: String,
        open: Span,
    },
    /// The library's function of that name was surely meant.
    OnlyCallsItself {
        name: String,
    },

    // Records.
    NoSuchField {
        record: String,
        field: String,
        reason: Absence,
    },
    MissingFields {
        module: Option<String>,
        fields: Vec<(String, Span)>,
        misspelt: Option<(String, Span)>,
    },
    NotARecord {
        ty: String,
    },
    FieldOfFunction {
        field: String,
    },
    /// With the function of the library that may have been meant.
    FieldOfOther {
        ty: String,
        field: String,
        function: Option<String>,
    },
    UnknownRecord,
    UnknownUpdate,

    // Types.
    Mismatch(Box<Explanation>),
    NotAType {
        ty: Option<String>,
        hint: TypeHint,
    },
    NotASignature {
        ty: String,
    },
    NotAFunction {
        name: Option<String>,
        function: Option<Span>,
        ty: String,
        taken: usize,
        in_type: bool,
    },
    NotNumeric {
        operator: &'static str,
        ty: String,
        inferred: Option<Inference>,
    },
    DataInType,
    /// A `where` gives the `data` with this name a type that lacks its constructors.
    RefinedData {
        name: String,
        ty: String,
        constructors: String,
    },
    TooManyConstructors {
        limit: usize,
    },
    Undetermined,
    TypeTooLarge,

    // Purity.
    ImpureBody {
        implicit: bool,
        cause: Option<Span>,
        expectation: Option<Span>,
    },
    ImpureType {
        cause: Option<Span>,
    },
    ImpureComparison {
        ty: String,
    },

    // Cycles and initialisation.
    Cyclic {
        cycle: Vec<(String, Span)>,
        remedy: CycleRemedy,
    },
    CyclicRecord {
        name: String,
    },
    CyclicSealedType {
        names: Vec<String>,
        declaration: Span,
    },
    EarlyRead {
        name: String,
        definition: Span,
        reason: EarlyRead,
    },

    // Patterns.
    NotAConstructor {
        name: String,
        alone: bool,
    },
    ConstructorArity {
        name: String,
        takes: usize,
        given: usize,
    },
    UnboundInAlternative {
        name: String,
        bound: Span,
    },
    MissingCase {
        example: String,
        refutable: Refutable,
        guards: bool,
    },
    UnreachableArm,
    MatchTooLarge,
    ArmsUnchecked,

    // Implicit modules.
    UnannotatedImplicit {
        name: String,
    },
    NoImplicitParameter {
        name: Option<String>,
        ty: String,
    },
    Search(Box<Search>),
    SearchTooLarge,
}

impl Error {
    /// What could not be found, if the error is just that.
    pub(super) fn missing_name(&self) -> Option<String> {
        match self {
            Error::UnknownName { name, .. } | Error::UnknownConstructor { name, .. } => Some(name.clone()),
            Error::NoSuchField { record, field, .. } | Error::FieldOfOther { ty: record, field, .. } => {
                Some(format!("{record}.{field}"))
            }
            _ => None,
        }
    }
}

pub enum Suggestion {
    Similar(Vec<String>),
    /// What another ML would have meant.
    Advice(&'static str),
    /// The name follows this keyword of another language, and so is a parameter.
    Keyword(String, Span),
}

pub enum Repetition {
    Scope,
    /// Two functions, which may be meant as the clauses of one.
    Clause,
    Extended,
    /// In one pattern or update.
    List,
}

/// Why a record has no such field.
pub enum Absence {
    Local(Span),
    /// It is defined here, but the signature leaves it out.
    Sealed(Span),
    /// The type was inferred from its selections, of which this is one.
    Unselected(Span),
    Unknown {
        suggestion: Option<Suggestion>,
        fields: Vec<String>,
    },
}

pub enum TypeHint {
    Module,
    /// It is a type constructor that lacks so many arguments.
    Arguments(usize),
    Value,
}

/// What would break a cycle.
pub enum CycleRemedy {
    Data,
    AnnotateFunction(String),
    Annotate(String),
    None,
}

pub enum EarlyRead {
    /// The definition comes later in the file than `reader`.
    Later {
        reader: Option<String>,
    },
    LaterFile,
    /// `{x = x}`
    Pun,
    /// `let x = x + 1`
    Hides,
    /// `{x = x + 1}`
    FieldHides,
    /// An annotated definition that cannot be forwarded.
    Fixpoint,
    Itself,
}

#[derive(Clone, Copy)]
pub enum Refutable {
    Match,
    Parameter,
    Definition,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SearchFailure {
    NoMatch,
    Tie,
    /// The goal's holes leave several candidates.
    Open,
    Endless,
}

pub struct Search {
    pub failure: SearchFailure,
    pub goal: String,
    /// The candidates that asked for the goal, and their own goals, innermost first.
    pub chain: Vec<(String, String)>,
    /// Their names and types, and their places unless they are in the library.
    pub candidates: Vec<(String, String, Option<Span>)>,
    /// A definition or parameter that would meet the goal.
    pub remedy: Option<String>,
}
