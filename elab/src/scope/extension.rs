//! `extends` in a literal that is opened up. The fields of the base join the literal's scope when one that is
//! not its own is first asked for, and each is elaborated only if it is used.
//!
//! Listing them is a trial. If it needs the literal in turn, the trial is cut, and the next round takes that
//! literal whole, as it does one that has no name.

use r1ml_frontend::ast::{self, Name};

use super::{Skip, is_path};
use crate::Elaborator;
use crate::table::{Base, Definition, DefinitionId, Env, Members, Purpose, ScopeId, Sort};
use crate::types::Type;

impl<'a> Elaborator<'a> {
    pub(super) fn declare_base(&mut self, scope: ScopeId, base: &'a ast::Expr<'a>) {
        let definition = self.add(scope, Name { text: "", span: base.span }, base.span, Sort::Base(base));
        self.table[scope].base = Some(Base { definition, since: None });
    }

    pub fn field_of(&mut self, scope: ScopeId, name: &str) -> Option<DefinitionId> {
        self.inherit_unless_own(scope, name);
        self.table.field_of(scope, name)
    }

    /// A name that the scope defines itself needs nothing of its base.
    pub(super) fn inherit_unless_own(&mut self, scope: ScopeId, name: &str) {
        if self.table[scope].base.is_some() && !self.table[scope].names.contains_key(name) {
            self.inherit(scope);
        }
    }

    /// The fields of a record or signature, in written order.
    pub fn fields_of(&mut self, scope: ScopeId) -> Vec<DefinitionId> {
        self.inherit(scope);
        self.table.fields_of(scope)
    }

    /// The definition that gives a literal a field: its own, or else its `extends`, which this does not force.
    pub(super) fn source_of_field(&self, scope: ScopeId, name: &str) -> Option<DefinitionId> {
        let Some(base) = self.table.base_of(scope) else {
            return self.table.field_of(scope, name);
        };
        let is_own = |&id: &DefinitionId| self.table[id].span != self.table[base].span;
        self.table.field_of(scope, name).filter(is_own).or(Some(base))
    }

    /// Adds the fields of the scope's base, if it has one.
    pub(super) fn inherit(&mut self, scope: ScopeId) {
        let Some(Base { definition, since }) = self.table[scope].base else { return };
        if let Some(since) = since {
            return self.forcing.meet(since);
        }
        self.table[scope].base = Some(Base { definition, since: Some(self.forcing.tick()) });
        let own = self.table[scope].members.len();
        self.trial(self.table[definition].span, Purpose::Extension, |this| this.add_inherited(definition));
        // They are evaluated after the base and before the literal's own.
        self.table[scope].members[1..].rotate_left(own - 1);
        self.table[scope].base = None;
    }

    fn add_inherited(&mut self, base: DefinitionId) {
        let Sort::Base(expr) = self.table[base].sort else { return };
        let env = self.outside_literal(self.table.env_of(base)).unchecked();
        if is_path(expr)
            && let place = self.resolve(expr, Skip::Constructors, env)
            && let Some(members) = self.members_of(place)
            // A closure that used a field of a local value would keep all of it.
            && (self.table.is_global(base) || !matches!(members, Members::Annotated { .. }))
        {
            let sort = Sort::Inherited(self.arena.alloc(place));
            for field in self.fields_of(members.scope()) {
                let Definition { name, implicit, sort: own, .. } = self.table[field];
                // A long chain of extensions is not walked at each use.
                self.add_field_from(
                    base,
                    name,
                    implicit,
                    if let Sort::Inherited(_) = own { own } else { sort },
                );
            }
            self.table.pass_on_faults(members.scope(), self.table[base].home);
            return;
        }
        let ty = self.reference(base, env).ty;
        let Type::Record(fields) = *self.types.leading_quantifiers(ty).2 else {
            let home = self.table[base].home;
            self.table[home].is_incomplete = true;
            return;
        };
        for (index, field) in fields.iter().enumerate() {
            let name = Name { text: field.name, span: field.span };
            let id = self.add_field_from(base, name, field.implicit, Sort::Component(base, index));
            self.table[id].is_value = !self.types.is_type_of_type(field.ty);
        }
    }

    fn add_field_from(
        &mut self,
        base: DefinitionId,
        name: Name<'a>,
        implicit: bool,
        sort: Sort<'a>,
    ) -> DefinitionId {
        let Definition { home, span, .. } = self.table[base];
        let name = if name.span == Default::default() { Name { span, ..name } } else { name };
        let id = self.table.new_definition(home, name, span, sort, |path| self.variables.fresh(path));
        let first = *self.table[home].names.entry(name.text).or_insert(id);
        if first != id {
            self.table[id].local = true;
            self.reporter().defined_twice(first, id);
        } else if implicit {
            self.make_candidate(id);
        }
        id
    }

    /// `extends` reads its base in its place, even if the fields are only other names for the base's.
    /// So no two literals can take a field from each other.
    pub(super) fn check_base_is_ready(&mut self, base: DefinitionId) {
        let env = self.table.env_of(base);
        for id in self.table[self.table[base].home].members.clone() {
            if let Sort::Inherited(_) = self.table[id].sort
                && let place = self.place_of(id)
                && self.early_read(place, env).is_some()
            {
                self.read(place, env);
            }
        }
    }

    /// `extends` sees only the scope around its literal.
    pub(super) fn outside_literal(&self, env: Env<'a>) -> Env<'a> {
        Env { scope: self.table[env.scope].parent.unwrap_or(env.scope), ..env }
    }
}
