//! `where` (TWHERE). It replaces one component of a signature, and frees only the abstract types
//! whose roots are in that component: matching the new component with the old one finds them.

use r1ml_frontend::ast::{self, Name};

use super::{Shape, Target};
use crate::report::Origin;
use crate::scope::{DefinitionId, Env, Kind, Members, Place, Progress, ScopeId, ScopeKind};
use crate::types::{ERROR, Field, Ty, Type, find_field};
use crate::{Elaborator, grow};

/// A `where` on its way to the component that it is about.
#[derive(Clone, Copy)]
pub struct Refinement<'a> {
    /// What is left of the path.
    path: &'a [Name<'a>],
    syntax: &'a ast::Refinement<'a>,
    env: Env<'a>,
}

impl<'a> Elaborator<'a> {
    pub fn open_where(
        &mut self,
        base: &'a ast::Type<'a>,
        syntax: &'a ast::Refinement<'a>,
        target: Target<'a>,
        env: Env<'a>,
    ) -> Shape<'a> {
        let shape = self.open_type(base, Target { refined: true, ..target }, env);
        let Some(scope) = self.members_or_report(shape, target, env.at(base.span)) else {
            return Shape::Whole(ERROR);
        };
        self.refine_member(scope, Refinement { path: syntax.path, syntax, env: env.at(syntax.span) });
        Shape::Members(scope)
    }

    /// Leaves the refinement with its declaration, so that the other declarations, which look that
    /// one up, see it refined. A declaration that is elaborated already is refined at once.
    fn refine_member(&mut self, scope: ScopeId, refinement: Refinement<'a>) {
        let name = refinement.path[0];
        let Some(id) = self.field_of(scope, name.text) else {
            return self.report_missing_member(Place::Record(scope), Members::Opened(scope), name);
        };
        if let ScopeKind::Signature(_, known) = &mut self.scopes[scope].kind {
            *known = None;
        }
        let refinement = Refinement { path: &refinement.path[1..], ..refinement };
        let definition = &mut self.definitions[id];
        if matches!(definition.shape, Progress::Fresh) && !matches!(definition.kind, Kind::Copied(_)) {
            return definition.refinements.push(refinement);
        }
        let (ty, target) = (self.declared_type(id, name.span), self.declaration_target(id));
        let ty = self.refine_type(ty, refinement, target);
        (self.definitions[id].shape, self.definitions[id].ty) =
            (Progress::Done(Shape::Whole(ty)), Progress::Done(ty));
    }

    pub fn apply_refinements(&mut self, id: DefinitionId, mut shape: Shape<'a>) -> Shape<'a> {
        for refinement in std::mem::take(&mut self.definitions[id].refinements) {
            match shape {
                Shape::Members(scope) if !refinement.path.is_empty() => {
                    grow(|| self.refine_member(scope, refinement))
                }
                _ => {
                    let (ty, target) = (self.complete_shape(shape), self.declaration_target(id));
                    shape = Shape::Whole(self.refine_type(ty, refinement, target));
                }
            }
        }
        shape
    }

    /// `target` has the path of `ty`.
    fn refine_type(&mut self, ty: Ty<'a>, refinement: Refinement<'a>, target: Target<'a>) -> Ty<'a> {
        let Some((&name, path)) = refinement.path.split_first() else {
            return self.replace_component(ty, refinement, target);
        };
        let ty = self.normalize(ty);
        if let Type::Record(fields) = *ty
            && let Some((index, field)) = find_field(fields, name.text)
        {
            let target = Target { path: self.join_path(target.path, name.text), span: field.span, ..target };
            let mut fields = fields.to_vec();
            fields[index] = Field {
                ty: grow(|| self.refine_type(field.ty, Refinement { path, ..refinement }, target)),
                ..field
            };
            return self.record(fields);
        }
        self.report_missing_field(ty, name);
        ty
    }

    fn replace_component(
        &mut self,
        old: Ty<'a>,
        Refinement { syntax, env, .. }: Refinement<'a>,
        target: Target<'a>,
    ) -> Ty<'a> {
        let region = self.collectors[target.collector].region;
        for &variable in self.occurring(self.collected(target), old) {
            let info = *self.info(variable);
            if info
                .name
                .strip_prefix(target.path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            {
                self.info_mut(variable).link = Some(self.hole_at(info.kind, env.level, region));
            }
        }
        let new = self.specification_type(
            syntax.specification,
            Target { lazy: false, refined: false, ..target },
            env,
        );
        self.steps = 0;
        self.match_roots(new, old, env);
        let name = syntax.path[syntax.path.len() - 1].text;
        self.coerce(new, old, Origin::Refinement { name, span: target.span }, env);
        new
    }
}
