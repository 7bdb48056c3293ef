//! Record types (TEXTENDS), kept as scopes of declarations so that each field can be elaborated
//! on its own (Types rule 3).

use cranelift_entity::entity_impl;
use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, DeclarationKind, Name, Parameter, PatternKind, SpecificationKind, TypeKind};

use crate::report::Error;
use crate::scope::{DefinitionId, Env, JobState, Kind, Passing, Place, Progress, ScopeId, ScopeKind, Skip};
use crate::types::{ERROR, Field, RegionId, SIZE_LIMIT, Ty, Type, Variable};
use crate::{Elaborator, grow};

/// A type that is elaborated as far as is needed to list its fields.
#[derive(Clone, Copy)]
pub enum Shape<'a> {
    Members(ScopeId),
    Whole(Ty<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CollectorId(u32);
entity_impl!(CollectorId);

/// The abstract types of one signature, which some binder or body will own.
pub struct Collector {
    pub region: RegionId,
    pub variables: Vec<Variable>,
}

/// Where the abstract types of a type go, and what they are called.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub collector: CollectorId,
    /// The path of the component being elaborated, which is also the name of a root in its place.
    pub path: &'a str,
    pub span: Span,
    /// This is the type of a definition or a declaration, whose fields others may need before it is complete.
    pub lazy: bool,
    /// A `where` is waiting for the fields of this type.
    pub refined: bool,
    pub expanding: Option<&'a Expansion<'a>>,
}

/// A named signature whose text is being read again, and those around it.
pub struct Expansion<'a> {
    signature: DefinitionId,
    outer: Option<&'a Expansion<'a>>,
}

impl<'a> Elaborator<'a> {
    pub fn new_target(&mut self, path: &'a str, env: Env<'a>) -> Target<'a> {
        let collector = self.collectors.push(Collector { region: env.region, variables: Vec::new() });
        Target { collector, path, span: env.span, lazy: false, refined: false, expanding: None }
    }

    /// For abstract types that will belong to the enclosing body.
    pub fn hoisted_target(&mut self, lazy: bool, env: Env<'a>) -> Target<'a> {
        Target { lazy, ..self.new_target(env.path, Env { region: env.hoist, ..env }) }
    }

    pub fn new_root(&mut self, target: Target<'a>) -> Variable {
        let variable = self.new_variable(
            target.path,
            target.span,
            fc::Kind::TYPE,
            self.collectors[target.collector].region,
        );
        self.collectors[target.collector].variables.push(variable);
        variable
    }

    /// Takes over the fresh variables of a named signature, whose names are relative to it.
    pub fn adopt_roots(&mut self, variables: &[Variable], target: Target<'a>) {
        for &variable in variables {
            self.info_mut(variable).name = self.join_path(target.path, self.info(variable).name);
        }
        self.collectors[target.collector].variables.extend(variables);
    }

    /// The abstract types so far, but for those that a `where` has made transparent.
    pub fn collected(&self, target: Target<'a>) -> &'a [Variable] {
        let variables = self.collectors[target.collector].variables.iter().copied();
        self.slice(&variables.filter(|&variable| self.info(variable).link.is_none()).collect::<Vec<_>>())
    }

    pub fn hoist_roots(&mut self, target: Option<Target<'a>>) -> &'a [Variable] {
        let Some(target) = target else { return &[] };
        let roots = self.collected(target);
        self.regions[self.collectors[target.collector].region].abstracts.extend(roots);
        roots
    }

    pub fn open_record(
        &mut self,
        extends: Option<&'a ast::Type<'a>>,
        declarations: &'a [ast::Declaration<'a>],
        target: Target<'a>,
        env: Env<'a>,
    ) -> Shape<'a> {
        let base = extends.map(|base| {
            let shape = self.open_type(base, target, env);
            self.members_or_report(shape, target, env.at(base.span))
        });
        let scope =
            self.enter_scope(ScopeKind::Signature(Target { refined: false, ..target }, None), env).scope;
        if let Some(Some(base)) = base {
            (self.scopes[scope].names, self.scopes[scope].members) =
                (self.scopes[base].names.clone(), self.scopes[base].members.clone());
        }
        for declaration in declarations {
            match declaration.kind {
                DeclarationKind::Field { implicit, name, specification } => {
                    let id = self.declare_field(scope, name, specification);
                    self.definitions[id].implicit = implicit;
                }
                DeclarationKind::Data(data) => self.declare_data(scope, data, declaration.span),
                DeclarationKind::Exception(variant) => {
                    _ = self.add(scope, variant.name, declaration.span, Kind::Exception(variant))
                }
            }
        }
        if let Some(None) = base { Shape::Whole(ERROR) } else { Shape::Members(scope) }
    }

    /// The declarations of a shape, which must be a record type's.
    pub fn members_or_report(
        &mut self,
        shape: Shape<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Option<ScopeId> {
        let members = self.members_of_shape(shape, target, env);
        if let (None, Shape::Whole(ty)) = (members, shape)
            && !self.has_error(ty)
        {
            let ty = self.show(ty);
            self.report(env.span, Error::NotASignature { ty });
        }
        members
    }

    fn members_of_shape(&mut self, shape: Shape<'a>, target: Target<'a>, env: Env<'a>) -> Option<ScopeId> {
        let ty = match shape {
            Shape::Members(scope) => return Some(scope),
            Shape::Whole(ty) => self.normalize(ty),
        };
        let Type::Record(fields) = *ty else { return None };
        let scope = self.enter_scope(ScopeKind::Signature(target, Some(ty)), env).scope;
        let mut fields = fields.to_vec();
        fields.sort_by_key(|field| field.span);
        for field in fields {
            let id = self.add(
                scope,
                Name { text: field.name, span: field.span },
                field.span,
                Kind::Copied(field.ty),
            );
            let is_value = !self.is_type_of_type(field.ty);
            let definition = &mut self.definitions[id];
            (definition.implicit, definition.is_value) = (field.implicit, is_value);
        }
        Some(scope)
    }

    /// The declarations of a definition's or a declaration's type, if that is a record type.
    pub fn signature_scope(&mut self, id: DefinitionId) -> Option<ScopeId> {
        let env = self.env_of(id).in_type();
        let shape = self.shape(id, env.span);
        if let Shape::Members(scope) = shape {
            return Some(scope);
        }
        let target = self.definitions[id].job.roots.unwrap_or_else(|| self.declaration_target(id));
        let scope = self.members_of_shape(shape, target, env)?;
        self.definitions[id].shape = Progress::Done(Shape::Members(scope));
        Some(scope)
    }

    pub fn declaration_target(&mut self, id: DefinitionId) -> Target<'a> {
        let name = self.definitions[id].name;
        match self.scopes[self.definitions[id].home].kind {
            ScopeKind::Signature(target, _) => {
                Target { path: self.join_path(target.path, name.text), span: name.span, ..target }
            }
            _ => self.new_target("", self.env_of(id)),
        }
    }

    pub fn open_declaration(
        &mut self,
        id: DefinitionId,
        specification: &'a ast::Specification<'a>,
        env: Env<'a>,
    ) -> Shape<'a> {
        let refined = !self.definitions[id].refinements.is_empty();
        let target = Target { refined, lazy: true, ..self.declaration_target(id) };
        match specification {
            ast::Specification { parameters: [], kind: SpecificationKind::Typed(ty) } => {
                self.open_type(ty, target, Env { path: target.path, ..env })
            }
            _ => Shape::Whole(self.specification_type(specification, target, env)),
        }
    }

    pub fn complete_shape(&mut self, shape: Shape<'a>) -> Ty<'a> {
        match shape {
            Shape::Whole(ty) => ty,
            Shape::Members(scope) => grow(|| self.complete_signature(scope)),
        }
    }

    pub fn complete_signature(&mut self, scope: ScopeId) -> Ty<'a> {
        let ScopeKind::Signature(target, known) = self.scopes[scope].kind else { return ERROR };
        if let Some(ty) = known {
            return ty;
        }
        let mut fields = Vec::new();
        for id in self.fields_of(scope) {
            let (name, implicit) = (self.definitions[id].name, self.definitions[id].implicit);
            fields.push(Field {
                name: name.text,
                ty: self.declared_type(id, name.span),
                implicit,
                inferred: false,
                span: name.span,
            });
        }
        let ty = self.record(fields);
        self.scopes[scope].kind = ScopeKind::Signature(target, Some(ty));
        ty
    }

    /// Reads the text of a named signature again for one annotation, where going through its type
    /// would need all its declarations, or all the arguments, at once.
    pub fn expand_named(
        &mut self,
        ty: &'a ast::Type<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Option<Shape<'a>> {
        let (head, arguments) =
            if let TypeKind::Apply(head, arguments) = ty.kind { (head, arguments) } else { (ty, &[][..]) };
        if !target.lazy || !is_type_path(head) || self.expansions > SIZE_LIMIT / 8 {
            return None;
        }
        let Place::Definition(signature) = self.type_place(head, Skip::Values, env) else { return None };
        let Kind::Alias { parameters, body } = self.definitions[signature].kind else { return None };
        let names: Vec<_> = parameters.iter().map(parameter_name).collect::<Option<_>>()?;
        let is_known = self.definitions[signature].job.state == JobState::Done
            && arguments.is_empty()
            && !target.refined;
        let is_signature = match body.kind {
            TypeKind::Record { .. } | TypeKind::Where(..) => true,
            TypeKind::Apply(head, _) => {
                matches!(head.kind, TypeKind::Name(name) | TypeKind::Select(_, name) if name.is_capitalised())
            }
            _ => is_type_path(body),
        };
        // An annotation inside an expression inside the signature has a target of its own.
        let outer = target.expanding.or(self.scopes[env.scope].expansion);
        let is_cyclic = std::iter::successors(outer, |e| e.outer).any(|e| e.signature == signature);
        if is_known || !is_signature || is_cyclic || names.len() != arguments.len() {
            return None;
        }
        // Any other parameter just stands for its argument, which shows more of it than it should. So
        // that is done only where the usual way leads in a circle.
        let others =
            || names.iter().zip(arguments).filter(|((_, is_type), _)| !is_type).map(|(_, argument)| argument);
        if others().next().is_some() {
            if !others().all(is_type_path)
                || !others().any(|argument| self.starts_in_unfinished(argument, env))
            {
                return None;
            }
            let whole = Kind::TypeArgument(ty, self.arena.alloc(env), Passing::Application);
            let scope = self.enter_scope(ScopeKind::Variables, env).scope;
            let id = self.add(scope, Name { text: "", span: ty.span }, ty.span, whole);
            self.unchecked_arguments.push(id);
        }
        self.expansions += 1;
        let Env { scope, sealing, rank, .. } = self.env_of(signature);
        let inner = self.enter_scope(ScopeKind::Variables, Env { scope, sealing, rank, ..env });
        for ((name, is_type), argument) in names.into_iter().zip(arguments) {
            let passing = if is_type { Passing::Type } else { Passing::Path };
            let id = self.add(
                inner.scope,
                name,
                name.span,
                Kind::TypeArgument(argument, self.arena.alloc(env), passing),
            );
            self.unchecked_arguments.extend(is_type.then_some(id));
        }
        let expanding = Some(&*self.arena.alloc(Expansion { signature, outer }));
        self.scopes[inner.scope].expansion = expanding;
        Some(self.open_type(body, Target { expanding, ..target }, inner))
    }

    /// Whether a path starts at a module whose signature is being opened.
    fn starts_in_unfinished(&mut self, path: &'a ast::Type<'a>, env: Env<'a>) -> bool {
        let place = first_name(path).and_then(|name| self.try_lookup(name, Skip::Constructors, env));
        matches!(place, Some(Place::Definition(id)) if self.definitions[id].shape.is_active())
    }
}

fn is_type_path(ty: &ast::Type<'_>) -> bool {
    first_name(ty).is_some()
}

/// Where a path starts.
fn first_name<'a>(mut ty: &ast::Type<'a>) -> Option<Name<'a>> {
    while let TypeKind::Select(inner, _) = ty.kind {
        ty = inner;
    }
    if let TypeKind::Name(name) = ty.kind { Some(name) } else { None }
}

/// With whether it is just a type.
fn parameter_name<'a>(parameter: &Parameter<'a>) -> Option<(Name<'a>, bool)> {
    let Parameter::Explicit(pattern) = parameter else { return None };
    match pattern.kind {
        PatternKind::Bind(name) => Some((name, true)),
        PatternKind::Annotated(&ast::Pattern { kind: PatternKind::Bind(name), .. }, ty) => {
            Some((name, matches!(ty.kind, TypeKind::Type)))
        }
        _ => None,
    }
}
