//! Record types (TEXTENDS), kept as scopes of declarations so that each field can be elaborated
//! on its own.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, DeclarationKind, Name, SpecificationKind};

use crate::output::Slot;
use crate::report::Error;
use crate::table::{DefinitionId, Env, Progress, ScopeId, ScopeKind, Shape, Sort, Target};
use crate::types::{ERROR, Field, Ty, Type, Variable};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn new_target(&mut self, path: &'a str, env: Env<'a>) -> Target<'a> {
        let collector = self.table.new_collector(env.region);
        Target { collector, path, span: env.span, lazy: false, refined: false, expanding: None }
    }

    /// For abstract types that will belong to the enclosing body.
    pub fn hoisted_target(&mut self, lazy: bool, env: Env<'a>) -> Target<'a> {
        Target { lazy, ..self.new_target(env.path, Env { region: env.hoist, ..env }) }
    }

    pub fn new_root(&mut self, target: Target<'a>) -> Variable {
        let variable = self.types.new_variable(
            target.path,
            target.span,
            fc::Kind::TYPE,
            self.table[target.collector].region,
        );
        self.table[target.collector].variables.push(variable);
        variable
    }

    /// Takes over the fresh variables of a named signature, whose names are relative to it.
    pub fn adopt_roots(&mut self, variables: &[Variable], target: Target<'a>) {
        for &variable in variables {
            self.types.rename(variable, self.table.join_path(target.path, self.types.info(variable).name));
        }
        self.table[target.collector].variables.extend(variables);
    }

    /// The abstract types so far, but for those that a `where` has made transparent.
    pub fn collected(&self, target: Target<'a>) -> &'a [Variable] {
        let variables = self.table[target.collector].variables.iter().copied();
        self.slice(
            &variables.filter(|&variable| self.types.info(variable).link.is_none()).collect::<Vec<_>>(),
        )
    }

    pub fn hoist_roots(&mut self, target: Option<&Target<'a>>) -> &'a [Variable] {
        let Some(&target) = target else { return &[] };
        let roots = self.collected(target);
        self.types.add_abstracts(self.table[target.collector].region, roots);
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
        let scope = self
            .table
            .enter_scope(
                ScopeKind::Signature(
                    self.arena.alloc(Target { refined: false, ..target }),
                    self.recipes.slot(),
                ),
                env,
            )
            .scope;
        if let Some(Some(base)) = base {
            (self.table[scope].names, self.table[scope].members) =
                (self.table[base].names.clone(), self.table[base].members.clone());
            self.table.pass_on_faults(base, scope);
        }
        for declaration in declarations {
            match declaration.kind {
                DeclarationKind::Field { implicit, name, specification } => {
                    let id = self.declare_field(scope, name, specification);
                    self.table[id].implicit = implicit;
                }
                DeclarationKind::Data(data) => self.declare_data(scope, data, declaration.span),
                DeclarationKind::Exception(variant) => {
                    _ = self.add(scope, variant.name, declaration.span, Sort::Exception(variant))
                }
                DeclarationKind::Error(_) => {}
            }
        }
        for declaration in declarations {
            if let DeclarationKind::Error(names) = declaration.kind {
                self.declare_spoiled(scope, names);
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
            && !self.types.has_error(ty)
        {
            let ty = self.show(ty);
            self.report(env.span, Error::NotASignature { ty });
        }
        members
    }

    pub fn members_of_shape(
        &mut self,
        shape: Shape<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Option<ScopeId> {
        let ty = match shape {
            Shape::Members(scope) => return Some(scope),
            Shape::Whole(ty) => self.types.normalize(ty),
        };
        let Type::Record(fields) = *ty else { return None };
        let scope = self
            .table
            .enter_scope(ScopeKind::Signature(self.arena.alloc(target), self.recipes.slot()), env)
            .scope;
        self.signature_type(scope).set(Some(ty));
        let mut fields = fields.to_vec();
        fields.sort_by_key(|field| field.span);
        for field in fields {
            let id = self.add(
                scope,
                Name { text: field.name, span: field.span },
                field.span,
                Sort::Copied(field.ty),
            );
            let is_value = !self.types.is_type_of_type(field.ty);
            let definition = &mut self.table[id];
            (definition.implicit, definition.is_value) = (field.implicit, is_value);
        }
        Some(scope)
    }

    /// The declarations of a definition's or a declaration's type, if that is a record type.
    pub fn signature_scope(&mut self, id: DefinitionId) -> Option<ScopeId> {
        let env = self.table.env_of(id).in_type();
        let shape = self.shape(id, env.span);
        if let Shape::Members(scope) = shape {
            return Some(scope);
        }
        let target = self.table[id].job.roots.copied().unwrap_or_else(|| self.declaration_target(id));
        let scope = self.members_of_shape(shape, target, env)?;
        self.table[id].shape = Progress::Done(Shape::Members(scope));
        Some(scope)
    }

    pub fn declaration_target(&mut self, id: DefinitionId) -> Target<'a> {
        let name = self.table[id].name;
        match self.table[self.table[id].home].kind {
            ScopeKind::Signature(&target, _) => {
                Target { path: self.table.join_path(target.path, name.text), span: name.span, ..target }
            }
            _ => self.new_target("", self.table.env_of(id)),
        }
    }

    pub fn open_declaration(
        &mut self,
        id: DefinitionId,
        specification: &'a ast::Specification<'a>,
        env: Env<'a>,
    ) -> Shape<'a> {
        let refined = !self.table[id].refinements.is_empty();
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
        let known = self.signature_type(scope);
        if let Some(ty) = known.get() {
            return ty;
        }
        let mut fields = Vec::new();
        for id in self.fields_of(scope) {
            let (name, implicit) = (self.table[id].name, self.table[id].implicit);
            fields.push(Field {
                name: name.text,
                ty: self.declared_type(id, name.span),
                implicit,
                inferred: false,
                span: name.span,
            });
        }
        let ty = if self.table[scope].is_spoiled { ERROR } else { self.types.record(fields) };
        known.set(Some(ty));
        ty
    }

    /// Where the type of a signature is kept, once it is complete.
    pub fn signature_type(&self, scope: ScopeId) -> Slot<'a, Ty<'a>> {
        let ScopeKind::Signature(_, ty) = self.table[scope].kind else {
            unreachable!("only a signature has a type")
        };
        ty
    }
}
