//! The declarations of a record type, each written when it is first needed.

use rustc_hash::FxHashMap;

use super::instance::{field_address, instance};
use super::routes::{Head, Route, head_of};
use super::scopes::{MemberId, MemberKind, ScopeId, ScopeKind};
use super::survey::in_written_order;
use super::{Freedom, Interface, Nameless, Position, Written};
use crate::grow;
use crate::table::Progress;
use crate::types::{Data, Field, Ty, Type, Variable};

impl<'a> Interface<'_, 'a> {
    /// Makes the scope of a record type, and those of the modules in it.
    pub(super) fn enter_record(&mut self, kind: ScopeKind, fields: &'a [Field<'a>], at: Position) -> ScopeId {
        let mut routes = Vec::new();
        let scope = self.declare_all(kind, fields, at, &mut routes);
        self.install_routes(scope, routes);
        scope
    }

    fn declare_all(
        &mut self,
        kind: ScopeKind,
        fields: &'a [Field<'a>],
        at: Position,
        routes: &mut Vec<Route<'a>>,
    ) -> ScopeId {
        let scope = self.new_scope(kind, Some(at));
        for field in in_written_order(fields) {
            let sort = if self.as_exception(field).is_some() {
                MemberKind::Constructor
            } else {
                self.sort_of(field.ty)
            };
            let (member, before) = (self.new_member(scope, field, sort), routes.len());
            if let Type::Record(fields) = *self.types.normalize(field.ty) {
                let inner =
                    grow(|| self.declare_all(ScopeKind::Record, fields, Position { scope, ..at }, routes));
                self.scopes[inner].owner = Some(member);
                (self.members[member].record, self.members[member].has_routes) =
                    (Some(inner), routes.len() > before);
            } else {
                self.find_routes(member, None, routes);
            }
        }
        self.gather_constructors(scope);
        scope
    }

    fn as_exception(&self, field: &Field<'a>) -> Option<&'a [Ty<'a>]> {
        let Type::Exception(arguments) = *self.types.follow(field.ty) else { return None };
        (field.name.starts_with(char::is_uppercase) && !field.implicit).then_some(arguments)
    }

    /// Finds the types that have all their constructors beside them.
    fn gather_constructors(&mut self, scope: ScopeId) {
        let mut constructors: FxHashMap<Variable, Vec<(MemberId, &'a Data<'a>)>> = FxHashMap::default();
        let mut subjects = Vec::new();
        for &member in &self.scopes[scope].members {
            let field = self.members[member].field;
            let ty = self.types.follow(field.ty);
            match *ty {
                _ if field.implicit => {}
                Type::Constructor(data, index)
                    if let Type::Data(data) = *self.types.follow(data)
                        && let Some(Head::Constructor(head, _)) = head_of(self.types, ty)
                        && data.variants[index].name == field.name =>
                {
                    constructors.entry(head).or_default().push((member, data))
                }
                _ if self.is_type_constructor(field.ty) => {
                    subjects.push((member, self.applied_type(field.ty)))
                }
                _ => {}
            }
        }
        // An alias beside a `data` is the same type, so the one written just before the constructors goes first.
        subjects.sort_by_key(|&(member, (_, named))| {
            let first = named.head_variable().and_then(|head| constructors.get(&head)?.first());
            let start = |member: MemberId| self.members[member].field.span.start;
            first.map(|&(constructor, _)| start(constructor).wrapping_sub(start(member)))
        });
        for (member, (parameters, named)) in subjects {
            let Some(found) = named.head_variable().and_then(|head| constructors.get_mut(&head)) else {
                continue;
            };
            let is_own = |data: &Data<'a>| {
                data.parameters.len() == parameters.len()
                    && instance(self.types, &[], self.with_parameters(data, data.subject, parameters), named)
                        .is_some()
            };
            let own: Vec<_> = found.iter().copied().filter(|(_, data)| is_own(data)).collect();
            if let Some(&(_, data)) = own.first().filter(|(_, data)| data.variants.len() == own.len()) {
                found.clear();
                self.members[member].data = Some(data);
                for (constructor, _) in own {
                    (self.members[constructor].subject, self.members[constructor].sort) =
                        (Some(member), MemberKind::Constructor);
                }
            }
        }
    }

    /// The variables of a type constructor, and the type that it gives for them.
    pub(super) fn applied_type(&self, mut ty: Ty<'a>) -> (&'a [Ty<'a>], Ty<'a>) {
        let mut variables = Vec::new();
        loop {
            let (_, own, body) = self.types.leading_quantifiers(ty);
            variables.extend(own);
            ty = match *body {
                Type::Function(function) => function.result,
                Type::Proxy(named) => {
                    return (self.types.variable_types(&variables), self.types.normalize(named));
                }
                _ => return (&[], body),
            }
        }
    }

    fn with_parameters(&self, data: &Data<'a>, part: Ty<'a>, parameters: &[Ty<'a>]) -> Ty<'a> {
        self.types.substitute(part, data.parameters, parameters)
    }

    /// Writes a member's declaration, and says whether others may now refer to it.
    pub(super) fn demand(&mut self, id: MemberId) -> bool {
        let member = &self.members[id];
        let waits = member.subject.is_some_and(|subject| {
            self.members[subject].progress.is_active() || self.members[subject].variants.is_active()
        });
        match member.progress {
            Progress::Done(written) => return written.is_ok(),
            Progress::Fresh if member.busy == 0 && !waits => {}
            _ => return false,
        }
        let field = member.field;
        let is_functor = member.has_routes
            && member.record.is_none()
            && !self.is_type_constructor(field.ty)
            && !self.types.is_constructor(field.ty);
        let around = std::iter::successors(self.owner_of(id), |&inner| self.owner_of(inner));
        let around: Vec<_> =
            around.take_while(|&owner| matches!(self.members[owner].progress, Progress::Fresh)).collect();

        around.iter().for_each(|&owner| self.members[owner].busy += 1);
        self.open_functors += usize::from(is_functor);
        self.members[id].progress = Progress::Active;
        let outer = std::mem::take(&mut self.current);
        let written = grow(|| self.declaration(id)).map(|text| &*self.types.arena().alloc_str(&text));
        let own = std::mem::replace(&mut self.current, outer);
        self.members[id].blanks.extend(own.blanks);
        self.members[id].progress = Progress::Done(written);
        self.open_functors -= usize::from(is_functor);
        around.iter().for_each(|&owner| self.members[owner].busy -= 1);

        self.weakened.extend(written.is_err().then_some(field_address(field)));
        written.is_ok()
    }

    fn declaration(&mut self, id: MemberId) -> Written<'a, String> {
        let member = &self.members[id];
        let (field, at) = (member.field, self.scopes[member.scope].position);
        let (name, ty) = (field.name, self.types.normalize(field.ty));
        let implicit = if field.implicit { "implicit " } else { "" };
        if let Some(record) = member.record {
            return Ok(format!("{implicit}{name} : {}", self.record(record, ty)?.text));
        }
        if let Some(arguments) = self.as_exception(field) {
            return self.with_arguments(&format!("exception {name}"), arguments, at);
        }
        if matches!(ty, Type::Exception(_)) && at.freedom != Freedom::Exact {
            self.weakened.insert(field_address(field));
        }
        match ty {
            _ if field.implicit => {}
            Type::Constructor(..) => return self.constructor_declaration(id, ty, at),
            _ if self.is_type_constructor(ty) => return self.type_declaration(id, at),
            _ => {}
        }
        let (names, body, inside) = self.implicit_parameters(ty, at);
        let names: String = names.iter().map(|name| format!(" '{name}")).collect();
        Ok(format!("{implicit}{name}{names} : {}", self.ty(body, inside)?.text))
    }

    fn type_declaration(&mut self, id: MemberId, at: Position) -> Written<'a, String> {
        let (field, is_data) = (self.members[id].field, self.members[id].data.is_some());
        let (parameters, named, inside) = self.type_parameters(field.ty, at)?;
        let head = format!("type {}{parameters}", field.name);
        let Some(definition) = self.definition(named, is_data, inside)? else {
            self.members[id].is_abstract = true;
            return Ok(head);
        };
        if is_data && self.scopes[at.scope].kind == ScopeKind::Record {
            self.members[id].refinement = self.refinement(id, field.name, at.scope);
        }
        Ok(if self.members[id].refinement.is_some() { head } else { format!("{head} = {}", definition.text) })
    }

    /// The `where` after `record` that says which type the member at `path` in it is.
    pub(super) fn refinement(&mut self, id: MemberId, path: &str, record: ScopeId) -> Option<String> {
        let at = Position { scope: self.scopes[record].parent?, freedom: Freedom::Exact, roots: None };
        let (parameters, named, inside) = self.type_parameters(self.members[id].field.ty, at).ok()?;
        let progress = std::mem::replace(&mut self.members[id].progress, Progress::Active);
        let definition = self.definition(named, false, inside);
        self.members[id].progress = progress;
        Some(format!(" where (type {path}{parameters} = {})", definition.ok()??.text))
    }

    /// It is empty if the constructor is a part of a `data` declaration.
    fn constructor_declaration(&mut self, id: MemberId, ty: Ty<'a>, at: Position) -> Written<'a, String> {
        let field = self.members[id].field;
        if let Some(subject) = self.members[id].subject {
            if self.data_declaration(subject, at).is_some() {
                return Ok(String::new());
            }
            // On its own it would hide a module of its name.
            if self.members[id].is_passed {
                return Err(Nameless(self.members[subject].field.name));
            }
            self.members[id].sort = MemberKind::Other;
        }
        if let Some(path) = self.constructor_path(ty, at) {
            return Ok(format!("{} = {path}", field.name));
        }
        self.weakened.insert(field_address(field));
        self.members[id].sort = MemberKind::Value;
        Ok(format!("{} : {}", field.name, self.constructor_as_function(ty, at)?.text))
    }

    fn data_declaration(&mut self, id: MemberId, at: Position) -> Option<&'a str> {
        if let Progress::Done(text) = self.members[id].variants {
            return text;
        }
        let is_declared =
            self.demand(id) && (self.members[id].is_abstract || self.members[id].refinement.is_some());
        self.members[id].variants = Progress::Active;
        let text = if is_declared { self.variants(id, at) } else { None };
        let text = text.map(|text| &*self.types.arena().alloc_str(&text));
        self.members[id].variants = Progress::Done(text);
        self.members[id].blanks.append(&mut self.current.blanks);
        text
    }

    fn variants(&mut self, id: MemberId, at: Position) -> Option<String> {
        let (field, data) = (self.members[id].field, self.members[id].data?);
        let (parameters, _, inside) = self.type_parameters(field.ty, at).ok()?;
        let (written, _) = self.applied_type(field.ty);
        let variants = data.variants.iter().map(|variant| {
            let arguments: Vec<_> =
                variant.arguments.iter().map(|part| self.with_parameters(data, part, written)).collect();
            self.with_arguments(variant.name, &arguments, inside).ok()
        });
        Some(format!(
            "data {}{parameters} = {}",
            field.name,
            variants.collect::<Option<Vec<_>>>()?.join(" | ")
        ))
    }
}
