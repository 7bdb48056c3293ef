//! The parts of one elaboration. The judgements of `scope` and `typing` are methods of the whole.

use std::collections::VecDeque;

use bumpalo::Bump;
use r1ml_frontend::Span;

use crate::budget::Budget;
use crate::diagnostics::Diagnostics;
use crate::output::{Recipes, Variables};
use crate::queue::Queue;
use crate::report::{Error, Hints, Printer, Reporter, Spoilage};
use crate::scope::Task;
use crate::semantics::Notes;
use crate::table::{Env, Forcing, Lessons, Table};
use crate::types::{Ty, Types};
use crate::typing::Constraint;

pub struct Elaborator<'a> {
    pub arena: &'a Bump,
    pub types: Types<'a>,
    pub table: Table<'a>,
    pub forcing: Forcing,
    pub queue: Queue<Constraint<'a>>,
    /// What is put off until no definition is in progress.
    pub agenda: VecDeque<Task<'a>>,
    pub recipes: Recipes<'a>,
    pub variables: Variables<'a>,
    pub diagnostics: Diagnostics,
    pub hints: Hints<'a>,
    pub spoilage: Spoilage<'a>,
    /// `None` unless a tool has asked for them.
    pub notes: Option<Notes<'a>>,
}

impl<'a> Elaborator<'a> {
    /// With the environment of the program's block.
    pub fn new(arena: &'a Bump, budget: Budget, lessons: Lessons) -> (Self, Env<'a>) {
        let (types, context) = Types::new(arena, arena.alloc(budget));
        let mut queue = Queue::new();
        let (table, env) = Table::new(arena, context, queue.new_owner());
        let (forcing, recipes) = (Forcing::new(lessons), Recipes::new(arena));
        let (agenda, variables, diagnostics, hints, spoilage, notes) = Default::default();
        let this = Elaborator {
            arena,
            types,
            table,
            forcing,
            queue,
            agenda,
            recipes,
            variables,
            diagnostics,
            hints,
            spoilage,
            notes,
        };
        (this, env)
    }

    pub fn slice<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }

    pub fn reporter(&mut self) -> Reporter<'_, 'a> {
        let Elaborator { types, table, forcing, hints, spoilage, diagnostics, .. } = self;
        Reporter { types, table, forcing, hints, spoilage, diagnostics }
    }

    pub fn report(&mut self, span: Span, error: Error) {
        self.reporter().report(span, error);
    }

    pub fn printer(&self) -> Printer<'_, 'a> {
        Printer::new(&self.types, &self.table, &self.hints)
    }

    pub fn show(&self, ty: Ty<'a>) -> String {
        self.printer().show(ty)
    }
}
