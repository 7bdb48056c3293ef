//! Record update. The copy has the type of the original, except that a field whose type was
//! inferred may become less polymorphic or less pure: `{items = []}` can be given `items = [1]`.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, Name};
use rustc_hash::FxHashMap;

use super::Direction;
use super::waiting::Waiting;
use crate::Elaborator;
use crate::output::{Code, Conversion};
use crate::report::{Error, Repetition};
use crate::table::{Env, Expected, Origin, ScopeKind, Sort, Typed};
use crate::types::{Field, Ty, Type, find_field};

type NewField<'a> = (Name<'a>, ast::Expr<'a>);

impl<'a> Elaborator<'a> {
    /// `{record with fields}`
    #[inline(never)]
    pub fn update(
        &mut self,
        record: &'a ast::Expr<'a>,
        fields: &'a [NewField<'a>],
        env: Env<'a>,
    ) -> Typed<'a> {
        let original = self.infer(record, env);
        let (stated, instantiation) = self.instantiate_subject(original.ty, env);
        let (old, focalization) = self.focalize(stated, env);
        // Otherwise it is the fields that ask for a record.
        if fields.is_empty() && self.record_fields(old, env.at(record.span)).is_none() {
            return self.error_value();
        }
        let code = self.recipes.converted(self.recipes.compose(instantiation, focalization), original.code);
        let mut values = vec![Typed { code, ty: old, ..original }];
        let (mut seen, mut new) = (FxHashMap::default(), old);
        for (name, value) in fields {
            if name.is_missing() {
                return self.infer(value, env);
            }
            if let Some(earlier) = seen.insert(name.text, name.span) {
                self.report(
                    name.span,
                    Error::DefinedTwice { name: name.text.into(), earlier, reason: Repetition::List },
                );
            }
            values.push(self.new_field(&mut new, *name, value, env.at(record.span)));
        }
        let (values, effect) = self.gather(&values);
        let ty = if std::ptr::eq(new, old) { stated } else { new };
        Typed { code: self.copy_code((old, ty), fields, values, env), ty, effect }
    }

    /// Types one new field, and changes `record` if that is less general than the old one.
    fn new_field(
        &mut self,
        record: &mut Ty<'a>,
        name: Name<'a>,
        value: &'a ast::Expr<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let (revealed, origin) = (self.types.reveal(record, env.sealing), Origin::Update(name));
        if revealed.head_hole().is_some() {
            let (typed, slot) = (self.infer(value, env), self.recipes.slot());
            self.wait(
                Waiting::Update { original: env.span, record, name, value: typed.ty, slot },
                env.at(value.span),
            );
            self.solve_woken();
            return Typed {
                code: self.recipes.converted(self.recipes.solved_conversion(slot), typed.code),
                ..typed
            };
        }
        let old = self.updated_field(revealed, name);
        if let Type::Record(fields) = *revealed
            && let Some((index, field)) = find_field(fields, name.text)
            && field.inferred
            && self.has_small_instance(old, env)
        {
            let env = env.at(value.span);
            let typed = self.infer_as_definition(value, Expected { ty: old, origin }, env);
            let fits = self.would_coerce(typed.ty, old, env);
            let effects_fit = fits && self.try_coerce(typed.ty, old, env).is_ok();
            let ty = if effects_fit { old } else { self.join(old, typed.ty, env).unwrap_or(old) };
            let mut fields = fields.to_vec();
            fields[index] = Field { ty, ..field };
            *record = self.types.record(fields);
            return self.meet(typed, Direction::check(ty, origin), env);
        }
        self.expression(value, Direction::check(old, origin), env)
    }

    /// Whether a type is large, but only by its quantifiers and purity.
    fn has_small_instance(&mut self, ty: Ty<'a>, env: Env<'a>) -> bool {
        let hole = self.types.new_hole(env);
        !self.would_unify(ty, hole, env) && self.would_coerce(ty, hole, env)
    }

    /// Infers and generalises an expression as the old field was: as a definition.
    fn infer_as_definition(
        &mut self,
        body: &'a ast::Expr<'a>,
        hint: Expected<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let block = self.table.new_block();
        let inner = self.table.enter_scope(ScopeKind::Let(block), env);
        let name = Name { text: "", span: body.span };
        let value = ast::Value { implicit: false, name, parameters: &[], annotation: None, body };
        let id = self.add(inner.scope, name, body.span, Sort::Inferred(self.arena.alloc(value)));
        self.table[id].expected = Some(self.arena.alloc(hint));
        let effect = self.complete(inner.scope);
        let typed = self.reference(id, inner);
        Typed { code: self.scope_code(inner.scope, typed.code), effect, ..typed }
    }

    /// `values` are the old record and then the new fields, which are evaluated in that order.
    fn copy_code(
        &self,
        (old, new): (Ty<'a>, Ty<'a>),
        fields: &'a [NewField<'a>],
        values: &'a [Code<'a>],
        env: Env<'a>,
    ) -> Code<'a> {
        let recipes = self.recipes;
        recipes.code(move |this| {
            let (source, result) = (this.types.reveal(old, env.sealing), this.types.reveal(new, env.sealing));
            let Type::Record(all) = *result else {
                unreachable!("an update that was accepted is of a record")
            };
            let original = this.term_variable("original");
            let mut lets = vec![(original, source, recipes.cast_code(values[0], old, source, env))];
            let project = |index| this.term(fc::Term::Project(this.variable_term(original), index));
            let mut parts: Vec<_> = (0..all.len()).map(project).collect();
            for ((name, _), &value) in fields.iter().zip(&values[1..]) {
                let (index, field) = find_field(all, name.text).expect("an updated field was found");
                let variable = this.term_variable(name.text);
                lets.push((variable, field.ty, value));
                parts[index] = this.variable_term(variable);
            }
            let copy = this.record_term(all, parts);
            let copy = this.lets(&lets, copy);
            this.convert(Conversion::cast(result, new, env), copy)
        })
    }
}
