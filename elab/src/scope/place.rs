//! Paths: selecting from a place, and reading one ("Lookup by field" in docs/inference.md).

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, ExprKind, Name};

use super::Skip;
use crate::output::Code;
use crate::report::Error;
use crate::table::{
    Access, DefinitionId, Env, Members, Place, ScopeId, ScopeKind, Shape, Sort, Typed, end_of,
};
use crate::types::{Field, Type, find_field};
use crate::{Elaborator, grow};

/// Reading a field takes about as much memory as copying this many parts of a type.
const FIELD_COST: usize = 4;

impl<'a> Elaborator<'a> {
    /// The place of a path. Any other expression is a place by its value.
    pub fn resolve(&mut self, expr: &'a ast::Expr<'a>, skip: Skip, env: Env<'a>) -> Place<'a> {
        match expr.kind {
            ExprKind::Name(name) => self.lookup(name, skip, env),
            ExprKind::Select(record, name) => {
                let record = grow(|| self.resolve(record, Skip::Constructors, env));
                let place = self.member(record, name, env.at(expr.span));
                if let Place::Value(typed) = place {
                    self.note_type(expr.span, typed.ty);
                }
                place
            }
            _ => Place::Value(self.infer(expr, env)),
        }
    }

    pub fn members_of(&mut self, place: Place<'a>) -> Option<Members<'a>> {
        let (id, implementation) = match place {
            Place::Record(scope) => return Some(Members::Opened(scope)),
            Place::Value(_) => return None,
            Place::Definition(id) => match self.table[id].sort {
                Sort::File | Sort::Literal { seal: None, .. } => {
                    return Some(Members::Opened(self.inner_scope(id)));
                }
                Sort::Literal { .. } => (id, Some(id)),
                Sort::Annotated { .. } | Sort::Declaration(_) => (id, None),
                _ => return None,
            },
            Place::Declared(id, Access::View(implementation)) => (id, implementation),
            Place::Declared(id, Access::Projection(..)) => (id, None),
        };
        if self.table[id].shape.is_active() {
            return None;
        }
        if let Some(literal) = implementation
            && self.is_opened_up(literal)
            && let Some(signature) = self.signature_scope(id)
        {
            return Some(Members::Sealed { signature, implementation: self.inner_scope(literal) });
        }
        match self.shape(id, self.table[id].name.span) {
            Shape::Members(signature) => Some(Members::Annotated { signature, whole: place }),
            Shape::Whole(_) => None,
        }
    }

    /// The members of a place that has no value of its own, only fields.
    pub fn opened_members(&mut self, place: Place<'a>) -> Option<ScopeId> {
        match self.members_of(place)? {
            Members::Annotated { .. } => None,
            members => Some(members.scope()),
        }
    }

    /// A sealed literal is opened up unless its annotation is not a record type.
    pub fn is_opened_up(&mut self, id: DefinitionId) -> bool {
        match self.table[id].sort {
            Sort::File | Sort::Literal { seal: None, .. } => true,
            Sort::Literal { .. } if !self.table[id].shape.is_active() => {
                matches!(self.shape(id, self.table[id].name.span), Shape::Members(_))
            }
            _ => false,
        }
    }

    /// The scope of an opened-up literal, which is made when first needed.
    pub fn inner_scope(&mut self, id: DefinitionId) -> ScopeId {
        if let Some(scope) = self.table[id].inner {
            return scope;
        }
        let (Sort::Literal { extends, definitions, body, seal }, Some(block)) =
            (self.table[id].sort, self.table.block_of(id))
        else {
            unreachable!("only a literal in a block is opened up")
        };
        let mut env = self.table.env_of(id);
        if seal.is_some() {
            env.sealing = Some(self.types.new_sealing(env.sealing));
        }
        let scope = self.table.enter_scope(ScopeKind::Record(block, end_of(body.span)), env).scope;
        self.table[id].inner = Some(scope);
        self.table[scope].forwarded =
            self.table[self.table[id].home].forwarded.or(extends.and(seal).map(|_| id));
        extends.into_iter().for_each(|base| self.declare_base(scope, base));
        self.declare_all(scope, definitions);
        scope
    }

    /// A selection that is written in the program.
    pub fn member(&mut self, record: Place<'a>, name: Name<'a>, env: Env<'a>) -> Place<'a> {
        if name.is_missing() {
            return Place::Value(self.error_value());
        }
        let place = self.member_unnoted(record, name, env);
        self.note_definition(name, place);
        place
    }

    /// SELECT, needing no more of the record than it must.
    pub(super) fn member_unnoted(&mut self, record: Place<'a>, name: Name<'a>, env: Env<'a>) -> Place<'a> {
        let Some(members) = self.members_of(record) else {
            let record = self.read(record, env);
            return Place::Value(self.select(record, name, env));
        };
        if let Place::Definition(id) = record {
            self.demand(id);
        }
        let Some(field) = self.field_of(members.scope(), name.text) else {
            self.reporter().missing_member(record, members, name);
            return Place::Value(self.error_value());
        };
        match members {
            Members::Opened(_) => self.place_of(field),
            Members::Sealed { implementation, .. } => {
                Place::Declared(field, Access::View(self.source_of_field(implementation, name.text)))
            }
            Members::Annotated { signature, whole } => {
                let code = self.place_code(whole, env);
                let signature = self.signature_type(signature);
                let projection = self.recipes.code(move |this| {
                    let Some(&Type::Record(fields)) = signature.get() else {
                        unreachable!("the signature of a definition that is used is completed")
                    };
                    let (index, _) =
                        find_field(fields, name.text).expect("the field was found in the signature");
                    let record = this.build(code);
                    this.term(fc::Term::Project(record, index))
                });
                Place::Declared(field, Access::Projection(projection, self.prerequisite(whole)))
            }
        }
    }

    /// The value of an annotated definition or a declared field, without asking for its type.
    fn place_code(&mut self, place: Place<'a>, env: Env<'a>) -> Code<'a> {
        match place {
            Place::Definition(id) => self.variable_code(id, env),
            Place::Declared(id, Access::View(_)) => {
                self.recipes.read_view(self.table[id].variable, fc::Site(env.span.start))
            }
            Place::Declared(_, Access::Projection(code, _)) => code,
            Place::Record(_) | Place::Value(_) => self.read(place, env).code,
        }
    }

    /// VAR, and the use of a module as a whole.
    pub fn read(&mut self, place: Place<'a>, env: Env<'a>) -> Typed<'a> {
        if let Some(scope) = self.opened_members(place) {
            return self.read_whole(place, scope, env);
        }
        let early = self.early_read(place, env);
        let typed = match place {
            Place::Value(typed) => return typed,
            Place::Record(_) => unreachable!("a literal is read through its members"),
            Place::Definition(id) => self.reference(id, env),
            Place::Declared(id, _) => {
                Typed::pure(self.place_code(place, env), self.declared_type(id, env.span))
            }
        };
        // A type carries nothing, so it is ready at any time.
        if let Type::Proxy(_) = self.types.follow(typed.ty) {
            return Typed { code: self.recipes.type_value(typed.ty), ..typed };
        }
        if let Some(definition) = early {
            self.report_early_read(definition, env);
            return self.error_value();
        }
        typed
    }

    fn read_whole(&mut self, place: Place<'a>, scope: ScopeId, env: Env<'a>) -> Typed<'a> {
        // Bare names can nest a record twice in another, and that twice in a third.
        self.inherit(scope);
        if self.table[scope].is_incomplete || self.table[scope].is_spoiled {
            return self.error_value();
        }
        if !self.types.budget().charge_for_copying(FIELD_COST * self.table[scope].members.len()) {
            self.report(env.span, Error::TypeTooLarge);
            return self.error_value();
        }
        let now = self.forcing.tick();
        if let Some(since) = self.table[scope].being_read.replace(now) {
            self.forcing.meet(since);
            let name = self.table[scope].env.path.into();
            self.report(env.span, Error::CyclicRecord { name });
            return self.error_value();
        }
        if let Place::Definition(id) = place {
            self.demand(id);
        }
        let mut parts = Vec::new();
        for id in self.fields_of(scope) {
            let (name, implicit) = (self.table[id].name, self.table[id].implicit);
            let env = self.field_env(place, id, env);
            let member = self.member_unnoted(place, name, env);
            // Elaborating a field may use this record in a way that does not lead back to the field.
            let is_leaf = self.opened_members(member).is_none();
            self.table[scope].being_read = (!is_leaf).then_some(now);
            let Typed { code, ty, .. } = grow(|| self.read(member, env));
            let inferred = match self.table[id].sort {
                Sort::Inferred(value) => value.annotation.is_none(),
                sort => matches!(sort, Sort::Literal { seal: None, .. } | Sort::Pun),
            };
            parts.push((Field { name: name.text, ty, implicit, inferred, span: name.span }, code));
        }
        self.table[scope].being_read = None;
        parts.sort_by_key(|(field, _)| field.name);
        let (fields, codes): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let fields = self.slice(&fields);
        Typed::pure(self.recipes.record_code(fields, &codes), self.types.ty(Type::Record(fields)))
    }

    /// A literal reads a bare name where that stands, and its other fields at its end.
    pub fn field_env(&self, record: Place<'a>, field: DefinitionId, env: Env<'a>) -> Env<'a> {
        match (record, self.table[field].sort) {
            (Place::Record(_), Sort::Pun) => env.at(self.table[field].span),
            (Place::Record(scope), _) if let ScopeKind::Record(_, end) = self.table[scope].kind => {
                env.at(end)
            }
            _ => env,
        }
    }
}
