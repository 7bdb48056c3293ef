//! The type checker: a second opinion on what elaboration produces.
//!
//! Each type is first brought to a unique normal form (`kinding`, `normal`), so that equality is
//! identity. Terms are then checked in one pass, in the order of evaluation.

mod coercion;
mod context;
mod coverage;
mod data;
mod kinding;
mod normal;
mod pattern;
mod scope;
mod show;
mod subtype;
mod term;

use std::fmt;

use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Program, Term, Type, Variable};
use context::Context;
use kinding::Kinded;
use normal::{Normal, Normals};

/// Checks that a program is well scoped, well kinded, well typed and consistent.
pub fn check(program: &Program) -> Result<(), CheckError> {
    let arena = Bump::new();
    let mut checker = Checker::new(&arena, program);
    checker.program(program.body).map_err(|Fault(message)| {
        let names = checker.enclosing.iter().map(|&variable| checker.variable_name(variable));
        CheckError { bindings: names.collect(), message }
    })
}

/// The first rule that a program breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CheckError {
    /// The bindings around the fault, outermost first.
    bindings: Vec<String>,
    message: String,
}

impl fmt::Display for CheckError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        const SHOWN: usize = 8;
        write!(formatter, "{}", self.message)?;
        self.bindings.iter().rev().take(SHOWN).try_for_each(|name| write!(formatter, "\n  in `{name}`"))
    }
}

impl std::error::Error for CheckError {}

/// A fault ends the check, so nothing restores the checker's state on the way out.
struct Fault(String);

type Checked<T = ()> = Result<T, Fault>;

macro_rules! fault {
    ($($message:tt)*) => {
        return Err($crate::check::Fault(format!($($message)*)))
    };
}
use fault;

struct Checker<'a> {
    program: &'a Program<'a>,
    normals: Normals<'a>,
    context: Context<'a>,
    /// The bindings whose right-hand sides are being checked.
    enclosing: Vec<Variable>,
    /// What first made the term being checked impure.
    impurity: Option<&'static str>,
    aliases: scope::Aliases,
    // What is already known, so that shared types and coercions are visited once.
    kinded: FxHashMap<*const Type<'a>, Kinded<'a>>,
    proofs: coercion::Proofs<'a>,
    subtypes: FxHashSet<(Normal<'a>, Normal<'a>)>,
    witnesses: FxHashMap<(Normal<'a>, Vec<Normal<'a>>), Normal<'a>>,
    arities: FxHashSet<(Normal<'a>, *const [usize])>,
}

impl<'a> Checker<'a> {
    fn new(arena: &'a Bump, program: &'a Program<'a>) -> Checker<'a> {
        Checker {
            program,
            normals: Normals::new(arena),
            context: Context::new(program),
            enclosing: Vec::new(),
            impurity: None,
            aliases: Default::default(),
            kinded: Default::default(),
            proofs: Default::default(),
            subtypes: Default::default(),
            witnesses: Default::default(),
            arities: Default::default(),
        }
    }

    fn program(&mut self, body: &'a Term<'a>) -> Checked {
        let unit = self.normals.unit();
        self.expect(body, unit, "the program")?;
        self.check_alias_cycles()
    }
}
