//! The signature of a file, as text that the file matches: what `check --types` prints.
//!
//! A message may call a type by the path it was made under. Here each type goes by a *route*: a path
//! of selections and pure applications that leads to it from a name which the text has in scope at
//! that point. A type that no route reaches is declared abstract if it can be, or else is `_`, or else
//! its field is left out.
//!
//! Declarations see each other, so they are written on demand, as the checker will read them. One that
//! is being written cannot be named, which keeps cycles out of the text.

mod arguments;
mod declarations;
mod forms;
mod instance;
mod naming;
mod outside;
mod records;
mod routes;
mod scopes;
mod survey;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Hints;
use super::printer::Precedence;
use crate::table::{DefinitionId, Table};
use crate::types::{Ty, Type, Types, Variable};
use scopes::{Member, MemberId, Scope, ScopeId, ScopeKind};

struct Interface<'r, 'a> {
    types: &'r Types<'a>,
    scopes: PrimaryMap<ScopeId, Scope<'a>>,
    members: PrimaryMap<MemberId, Member<'a>>,
    /// The abstract types of each parameter and package that has been entered.
    roots: Vec<Roots>,
    /// The variables that have a binder in the file's type, which a `_` cannot stand for.
    bound: FxHashSet<Variable>,
    /// The names of all fields, and of the binders so far.
    used_names: FxHashSet<&'a str>,
    /// What a `let` calls a hidden member.
    second_names: FxHashMap<MemberId, &'a str>,
    /// By address: the fields that are left out, or say less than their type.
    weakened: FxHashSet<usize>,
    /// By address: the types with no type or constructor inside for a route to lead to.
    barren: FxHashSet<usize>,
    /// The modules that are worth trying, for each list of routes and each parameter, by address.
    modules: FxHashMap<(usize, usize, usize), &'a [arguments::Module<'a>]>,
    /// The members being written that give types to those who apply them.
    open_functors: usize,
    current: Current<'a>,
}

/// What belongs to the declaration that is being written.
#[derive(Default)]
struct Current<'a> {
    /// The types that it has as `_`.
    blanks: Vec<&'a str>,
    /// The types, by address, that no route was found for, so that each is searched for once.
    unreachable: FxHashSet<(ScopeId, usize)>,
}

struct Roots {
    undeclared: FxHashSet<Variable>,
    /// That of the scope around their binder.
    depth: u32,
}

/// A point in the text.
#[derive(Clone, Copy)]
struct Position {
    scope: ScopeId,
    freedom: Freedom,
    /// The binder whose abstract types can be declared here.
    roots: Option<usize>,
}

/// How far the text may depart from the type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Freedom {
    Exact,
    /// A supertype will do.
    Wider,
    /// And an abstract type that is declared here is one type for the whole file.
    Global,
}

/// A type that cannot be written, by the name that it was made under.
#[derive(Clone, Copy)]
struct Nameless<'a>(&'a str);

type Written<'a, T = Text> = Result<T, Nameless<'a>>;

struct Text {
    text: String,
    precedence: Precedence,
}

/// The declarations of `ty`, which is the type of `file`.
pub fn interface<'a>(
    types: &Types<'a>,
    table: &Table<'a>,
    hints: &Hints<'a>,
    file: DefinitionId,
    ty: Ty<'a>,
) -> String {
    let Type::Record(fields) = *ty else { return String::new() };
    let mut this = Interface {
        types,
        scopes: PrimaryMap::new(),
        members: PrimaryMap::new(),
        roots: Vec::new(),
        bound: FxHashSet::default(),
        used_names: FxHashSet::default(),
        second_names: FxHashMap::default(),
        weakened: FxHashSet::default(),
        barren: FxHashSet::default(),
        modules: FxHashMap::default(),
        open_functors: 0,
        current: Current::default(),
    };
    types.walk(ty, &mut |part| {
        this.bound.extend(part.binders());
        if let Type::Record(fields) = part {
            this.used_names.extend(fields.iter().map(|field| field.name));
        }
    });
    let scope = this.enter_outside(table, hints, file);
    let at = Position { scope, freedom: Freedom::Global, roots: None };
    let scope = this.enter_record(ScopeKind::File, fields, at);
    this.lines(scope).unwrap_or_default().iter().map(|line| line.ended() + "\n").collect()
}

impl Position {
    fn exact(self) -> Position {
        Position { freedom: Freedom::Exact, roots: None, ..self }
    }
}

impl Text {
    fn new(text: impl Into<String>, precedence: Precedence) -> Text {
        Text { text: text.into(), precedence }
    }

    fn atom(text: impl Into<String>) -> Text {
        Text::new(text, Precedence::Atom)
    }

    fn at(self, precedence: Precedence) -> String {
        if self.precedence < precedence { format!("({})", self.text) } else { self.text }
    }

    fn after_let(self, definitions: &[String]) -> Text {
        if definitions.is_empty() {
            return self;
        }
        Text::new(format!("let {} in {}", definitions.join("; "), self.text), Precedence::Arrow)
    }
}
