//! Paths, and lookup per field (Types rule 3): selecting from a place, and reading one.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, ExprKind, Name};

use super::{DefinitionId, Env, Kind, ScopeId, ScopeKind, Skip};
use crate::output::Code;
use crate::report::Error;
use crate::types::{Effect, Field, Type, find_field};
use crate::typing::{Shape, Typed};
use crate::{Elaborator, grow};

/// Reading a field takes about as much memory as copying this many parts of a type.
const FIELD_COST: usize = 4;

#[derive(Clone, Copy)]
pub enum Place<'a> {
    Definition(DefinitionId),
    /// The scope of the record literal that is being elaborated.
    Record(ScopeId),
    /// A declaration in the annotation of a definition, and the way to its value.
    Declared(DefinitionId, Route<'a>),
    Value(Typed<'a>),
}

#[derive(Clone, Copy)]
pub enum Route<'a> {
    /// Through the declaration's own variable, which the sealing of an opened-up literal binds to a
    /// view of this definition.
    View(Option<DefinitionId>),
    /// By projection from a value, which reads this definition.
    Projection(Code<'a>, Option<DefinitionId>),
}

/// The fields of a place that can be asked for one at a time.
#[derive(Clone, Copy)]
pub enum Members<'a> {
    Opened(ScopeId),
    Sealed { signature: ScopeId, implementation: ScopeId },
    Annotated { signature: ScopeId, whole: Place<'a> },
}

impl Place<'_> {
    /// The effect of evaluating the expression that the place came from.
    pub fn effect(self) -> Effect {
        if let Place::Value(typed) = self { typed.effect } else { Effect::Pure }
    }
}

impl Members<'_> {
    pub fn scope(self) -> ScopeId {
        match self {
            Members::Opened(scope) => scope,
            Members::Sealed { signature, .. } | Members::Annotated { signature, .. } => signature,
        }
    }
}

impl<'a> Elaborator<'a> {
    /// The place of a path. Any other expression is a place by its value.
    pub fn resolve(&mut self, expr: &'a ast::Expr<'a>, skip: Skip, env: Env<'a>) -> Place<'a> {
        match expr.kind {
            ExprKind::Name(name) => self.lookup(name, skip, env),
            ExprKind::Select(record, name) => {
                let record = grow(|| self.resolve(record, Skip::Constructors, env));
                self.member(record, name, env.at(expr.span))
            }
            _ => Place::Value(self.infer(expr, env)),
        }
    }

    pub fn members_of(&mut self, place: Place<'a>) -> Option<Members<'a>> {
        let (id, implementation) = match place {
            Place::Record(scope) => return Some(Members::Opened(scope)),
            Place::Value(_) => return None,
            Place::Definition(id) => match self.definitions[id].kind {
                Kind::File | Kind::Literal { seal: None, .. } => {
                    return Some(Members::Opened(self.inner_scope(id)));
                }
                Kind::Literal { .. } => (id, Some(id)),
                Kind::Annotated { .. } | Kind::Declaration(_) => (id, None),
                _ => return None,
            },
            Place::Declared(id, Route::View(implementation)) => (id, implementation),
            Place::Declared(id, Route::Projection(..)) => (id, None),
        };
        if self.definitions[id].shape.is_active() {
            return None;
        }
        if let Some(literal) = implementation
            && self.is_opened_up(literal)
            && let Some(signature) = self.signature_scope(id)
        {
            return Some(Members::Sealed { signature, implementation: self.inner_scope(literal) });
        }
        match self.shape(id, self.definitions[id].name.span) {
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
        match self.definitions[id].kind {
            Kind::File | Kind::Literal { seal: None, .. } => true,
            Kind::Literal { body, seal: Some(annotation), .. } => {
                if self.definitions[id].shape.is_active() {
                    return false;
                }
                let opened = self.signature_scope(id).is_some();
                if !opened {
                    self.definitions[id].kind = Kind::Annotated { annotation, body };
                }
                opened
            }
            _ => false,
        }
    }

    /// The scope of an opened-up literal, which is made when first needed.
    pub fn inner_scope(&mut self, id: DefinitionId) -> ScopeId {
        if let Some(scope) = self.definitions[id].inner {
            return scope;
        }
        let (Kind::Literal { definitions, body, seal }, Some(block)) =
            (self.definitions[id].kind, self.block_of(id))
        else {
            unreachable!("only a literal in a block is opened up")
        };
        let mut env = self.env_of(id);
        if seal.is_some() {
            env.sealing = Some(self.new_sealing(env));
        }
        let scope = self.enter_scope(ScopeKind::Record(block, self.end_of(body.span)), env).scope;
        self.definitions[id].inner = Some(scope);
        self.declare_all(scope, definitions);
        scope
    }

    /// SELECT, needing no more of the record than it must.
    pub fn member(&mut self, record: Place<'a>, name: Name<'a>, env: Env<'a>) -> Place<'a> {
        let Some(members) = self.members_of(record) else {
            let record = self.read(record, env);
            return Place::Value(self.select(record, name, env));
        };
        if let Place::Definition(id) = record {
            self.demand(id);
        }
        let Some(field) = self.field_of(members.scope(), name.text) else {
            self.report_missing_member(record, members, name);
            return Place::Value(self.error_value());
        };
        match members {
            Members::Opened(_) => self.place_of(field),
            Members::Sealed { implementation, .. } => {
                Place::Declared(field, Route::View(self.field_of(implementation, name.text)))
            }
            Members::Annotated { signature, whole } => {
                let code = self.place_code(whole, env);
                let projection = self.code(move |this| {
                    let ScopeKind::Signature(_, Some(&Type::Record(fields))) = this.scopes[signature].kind
                    else {
                        unreachable!("the signature of a definition that is used is completed")
                    };
                    let (index, _) =
                        find_field(fields, name.text).expect("the field was found in the signature");
                    let record = this.build(code);
                    this.term(fc::Term::Project(record, index))
                });
                Place::Declared(field, Route::Projection(projection, self.gate(whole)))
            }
        }
    }

    /// The value of an annotated definition or a declared field, without asking for its type.
    fn place_code(&mut self, place: Place<'a>, env: Env<'a>) -> Code<'a> {
        match place {
            Place::Definition(id) => self.variable_code(id, env),
            Place::Declared(id, Route::View(_)) => self.view_code(id, env),
            Place::Declared(_, Route::Projection(code, _)) => code,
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
        if let Type::Proxy(_) = self.follow(typed.ty) {
            return Typed { code: self.type_value(typed.ty), ..typed };
        }
        if let Some(definition) = early {
            self.report_early_read(definition, env);
            return self.error_value();
        }
        typed
    }

    fn read_whole(&mut self, place: Place<'a>, scope: ScopeId, env: Env<'a>) -> Typed<'a> {
        // Bare names can nest a record twice in another, and that twice in a third.
        if !self.charge_for_copying(FIELD_COST * self.scopes[scope].members.len()) {
            self.report(env.span, Error::TypeTooLarge);
            return self.error_value();
        }
        if std::mem::replace(&mut self.scopes[scope].being_read, true) {
            let name = self.scopes[scope].env.path.into();
            self.report(env.span, Error::CyclicRecord { name });
            return self.error_value();
        }
        if let Place::Definition(id) = place {
            self.demand(id);
        }
        let mut parts = Vec::new();
        for id in self.fields_of(scope) {
            let (name, implicit) = (self.definitions[id].name, self.definitions[id].implicit);
            let env = self.field_env(place, id, env);
            let member = self.member(place, name, env);
            // Elaborating a field may use this record in a way that does not lead back to the field.
            let is_leaf = self.opened_members(member).is_none();
            self.scopes[scope].being_read = !is_leaf;
            let Typed { code, ty, .. } = grow(|| self.read(member, env));
            let inferred = match self.definitions[id].kind {
                Kind::Inferred(value) => value.annotation.is_none(),
                kind => matches!(kind, Kind::Literal { seal: None, .. } | Kind::Pun),
            };
            parts.push((Field { name: name.text, ty, implicit, inferred, span: name.span }, code));
        }
        self.scopes[scope].being_read = false;
        parts.sort_by_key(|(field, _)| field.name);
        let (fields, codes): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let fields = self.slice(&fields);
        Typed::pure(self.record_code(fields, &codes), self.ty(Type::Record(fields)))
    }

    /// A literal reads a bare name where that stands, and its other fields at its end.
    pub fn field_env(&self, record: Place<'a>, field: DefinitionId, env: Env<'a>) -> Env<'a> {
        match (record, self.definitions[field].kind) {
            (Place::Record(_), Kind::Pun) => env.at(self.definitions[field].span),
            (Place::Record(scope), _) if let ScopeKind::Record(_, end) = self.scopes[scope].kind => {
                env.at(end)
            }
            _ => env,
        }
    }
}
