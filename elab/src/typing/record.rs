//! Record literals, selection and update (EXTENDS and SELECT).

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, Name};

use super::Direction;
use super::waiting::Waiting;
use crate::Elaborator;
use crate::output::Conversion;
use crate::report::Error;
use crate::scope::Skip;
use crate::table::{Env, Expected, Mode, Place, ScopeKind, Sort, Typed, end_of};
use crate::types::{ERROR, Field, Ty, Type, find_field};

impl<'a> Elaborator<'a> {
    #[inline(never)]
    pub fn record_literal(
        &mut self,
        extends: Option<&'a ast::Expr<'a>>,
        definitions: &'a [ast::Definition<'a>],
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let base = extends.map(|base| self.extended_record(base, env));
        let block = self.table.new_block();
        let inner = self.table.enter_scope(ScopeKind::Record(block, end_of(env.span)), env);
        // Each field has a variable, so that a closure keeps only the fields that it uses.
        let mut lets = Vec::new();
        if let (Some((base, fields)), Some(extends)) = (base, extends) {
            let variable = self.variables.fresh("extends");
            lets.push((variable, base.ty, base.code));
            let record = self.recipes.variable(variable);
            for (index, field) in fields.iter().enumerate() {
                let span = if field.span == Default::default() { extends.span } else { field.span };
                let own = self.variables.fresh(field.name);
                lets.push((own, field.ty, self.recipes.projection(record, index)));
                let kind = Sort::Given(self.recipes.variable(own));
                let id = self.add_typed(inner, Name { text: field.name, span }, kind, field.ty);
                self.table[id].span = extends.span;
                if field.implicit {
                    self.make_candidate(id);
                }
            }
        }
        self.declare_all(inner.scope, definitions);

        let is_faulty = base.is_some_and(|(base, _)| matches!(base.ty, Type::Error));
        self.table[inner.scope].is_incomplete |= is_faulty;
        let mut record = match self.expected_form(direction, env) {
            Some(Expected { ty: ty @ &Type::Record(fields), origin }) if !is_faulty => {
                self.look_up_roots(inner.scope, ty, origin, inner);
                let effect = self.complete(inner.scope);
                Typed { code: self.conform(inner.scope, fields, origin, inner), ty, effect }
            }
            _ => {
                let effect = self.complete(inner.scope);
                Typed { effect, ..self.read(Place::Record(inner.scope), inner) }
            }
        };
        record.code = self.scope_code(inner.scope, record.code);
        if let Some((base, _)) = base {
            record.code = self.recipes.let_code(&lets, record.code);
            record.effect = self.join_effects(base.effect, record.effect);
        }
        self.meet(if is_faulty { self.error_value() } else { record }, direction, env)
    }

    pub fn extended_record(&mut self, base: &'a ast::Expr<'a>, env: Env<'a>) -> (Typed<'a>, &'a [Field<'a>]) {
        let place = self.resolve(base, Skip::Constructors, env);
        if let Place::Definition(id) = place
            && self.table[id].is_being_inferred()
        {
            self.cycle(id, base.span);
            return (self.error_value(), &[]);
        }
        // Where the read is early because of a cycle, the cycle is the fault.
        if self.early_read(place, env.at(base.span)).is_some()
            && let Type::Error = self.read(place, env.at(base.span).unchecked()).ty
        {
            return (self.error_value(), &[]);
        }
        let typed = self.read(place, env.at(base.span));
        let (ty, conversion) = self.focalize(typed.ty, env);
        match self.record_fields(ty, env.at(base.span)) {
            Some(fields) => {
                (Typed { code: self.recipes.converted(conversion, typed.code), ty, ..typed }, fields)
            }
            None => (self.error_value(), &[]),
        }
    }

    /// The fields for `extends` and `open`, which must be known at once.
    pub fn record_fields(&mut self, ty: Ty<'a>, env: Env<'a>) -> Option<&'a [Field<'a>]> {
        match *self.form_of(ty, env) {
            Type::Record(fields) => return Some(fields),
            Type::Error => {}
            Type::Hole(_) => {
                self.suspect_entry();
                self.report(env.span, Error::UnknownRecord);
            }
            _ => {
                let ty = self.show(ty);
                self.report(env.span, Error::NotARecord { ty });
            }
        }
        None
    }

    pub fn select(&mut self, record: Typed<'a>, name: Name<'a>, env: Env<'a>) -> Typed<'a> {
        let (ty, conversion) = self.select_field(record.ty, name, env);
        Typed { code: self.recipes.converted(conversion, record.code), ty, ..record }
    }

    /// The type of a field, and how to get it. If the record's type is not known yet, this waits.
    pub fn select_field(&mut self, record: Ty<'a>, name: Name<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        let (record, focalization) = self.focalize(record, env);
        let (ty, projection) = match *record {
            Type::Record(fields) if let Some((index, field)) = find_field(fields, name.text) => {
                if let Some(notes) = &mut self.notes {
                    notes.uses.push((name.span, field.span));
                }
                (
                    field.ty,
                    self.recipes.conversion(move |this, record| this.term(fc::Term::Project(record, index))),
                )
            }
            _ if record.head_hole().is_some() && env.mode != Mode::Type => {
                let (result, slot) = (self.types.new_hole(env), self.recipes.slot());
                self.wait(Waiting::Select { record, name, result, slot }, env.at(name.span));
                (result, self.recipes.solved_conversion(slot))
            }
            _ => {
                if record.head_hole().is_some() {
                    self.suspect_entry();
                }
                self.reporter().missing_field(record, name);
                (ERROR, Conversion::Identity)
            }
        };
        (ty, self.recipes.compose(focalization, projection))
    }
}
