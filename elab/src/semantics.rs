//! What tools ask about a checked program: the type of a phrase, and where a name is defined.
//!
//! Elaboration only takes notes, and only if asked. A type is put into words when it is wanted.

use r1ml_frontend::Span;

use crate::report::{Hints, Printer};
use crate::table::{DefinitionId, Progress, Table};
use crate::types::{Ty, Types};

#[derive(Default)]
pub struct Notes<'a> {
    /// Inner phrases come before those around them.
    pub types: Vec<(Span, Ty<'a>)>,
    /// The names that lead to definitions. One that is selected from is never read, and has no other type.
    pub places: Vec<(Span, DefinitionId)>,
    /// Each use of a name, and the name where it is defined or declared.
    pub uses: Vec<(Span, Span)>,
    /// Each use that needs an implicit module, and the name of the one that it is given.
    pub instances: Vec<(Span, Span)>,
    /// The uses whose goals still had holes when they had to be settled.
    pub open_goals: Vec<Span>,
}

pub struct Semantics<'a> {
    types: Types<'a>,
    table: Table<'a>,
    hints: Hints<'a>,
    notes: Notes<'a>,
}

impl<'a> Semantics<'a> {
    pub(crate) fn new(types: Types<'a>, table: Table<'a>, hints: Hints<'a>, mut notes: Notes<'a>) -> Self {
        let named = table.definitions().filter(|(_, definition)| !definition.name.text.is_empty());
        for (span, id) in
            named.map(|(id, definition)| (definition.name.span, id)).chain(notes.places.drain(..))
        {
            if let Progress::Done(ty) = table[id].ty {
                notes.types.push((span, ty));
            }
        }
        // What is built in has no place, and the text of a named signature may be read many times.
        notes.uses.retain(|&(_, definition)| definition != Span::default());
        notes.uses.sort();
        notes.uses.dedup();
        Semantics { types, table, hints, notes }
    }

    /// The innermost expression, pattern or defined name around an offset, and its type.
    pub fn type_at(&self, offset: u32) -> Option<(Span, String)> {
        let around = self.notes.types.iter().filter(|(span, _)| has(*span, offset));
        let &(span, ty) = around.min_by_key(|(span, _)| span.end - span.start)?;
        Some((span, Printer::new(&self.types, &self.table, &self.hints).show(ty)))
    }

    /// Where the name that is used at an offset is defined. For a field of a sealed module, that is its
    /// declaration, and for a bare name in a record, what that copies.
    pub fn definition_at(&self, offset: u32) -> Option<Span> {
        self.notes.uses.iter().find(|(span, _)| has(*span, offset)).map(|&(_, definition)| definition)
    }

    /// The uses of the name that is defined at `definition`, in order.
    pub fn uses_of(&self, definition: Span) -> impl Iterator<Item = Span> {
        self.notes.uses.iter().filter(move |(_, defined)| *defined == definition).map(|&(span, _)| span)
    }

    /// The names of the instances that are chosen for the innermost use around an offset that needs any.
    /// An instance comes before those that it needs itself.
    pub fn instances_at(&self, offset: u32) -> Vec<Span> {
        let around = self.notes.instances.iter().filter(|(span, _)| has(*span, offset));
        let innermost = around.clone().map(|&(span, _)| span).min_by_key(|span| span.end - span.start);
        around.filter(|(span, _)| Some(*span) == innermost).map(|&(_, instance)| instance).collect()
    }

    /// The uses whose types did not decide their instances, so that any other in scope might have been taken.
    pub fn open_goals(&self) -> &[Span] {
        &self.notes.open_goals
    }
}

fn has(span: Span, offset: u32) -> bool {
    (span.start..span.end).contains(&offset)
}
