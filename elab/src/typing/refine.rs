//! `where` (TWHERE). It replaces one component of a signature, and frees only the abstract types
//! whose roots are in that component: matching the new component with the old one finds them.

use r1ml_frontend::ast::{self};

use crate::report::Error;
use crate::scope::Task;
use crate::table::{
    DataDefinitionId, DefinitionId, Env, Members, Origin, Place, Progress, Refinement, ScopeId, Shape, Sort,
    Target,
};
use crate::types::{Data, ERROR, Field, Ty, Type, Variable, Variant, find_field};
use crate::{Elaborator, grow};

/// A `where` on a `data`. The constructors stay in the signature, so the new type must be able to have them.
pub struct RefinedData<'a> {
    declared: Declared<'a>,
    refinement: Refinement<'a>,
}

enum Declared<'a> {
    Written(DataDefinitionId),
    Copied(&'a Data<'a>),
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
            return self.reporter().missing_member(Place::Record(scope), Members::Opened(scope), name);
        };
        self.signature_type(scope).set(None);
        let refinement = Refinement { path: &refinement.path[1..], ..refinement };
        match self.table[id].sort {
            Sort::DataType(data) => self.keep_constructors(Declared::Written(data), refinement),
            Sort::Copied(ty) if refinement.path.is_empty() => {
                let copied = |&id: &DefinitionId| {
                    if let Sort::Copied(ty) = self.table[id].sort { Some(ty) } else { None }
                };
                let siblings: Vec<Ty> = self.table[scope].members.iter().filter_map(copied).collect();
                self.keep_constructors_among(ty, &siblings, refinement);
            }
            _ => {}
        }
        let definition = &mut self.table[id];
        if matches!(definition.shape, Progress::Fresh) && !matches!(definition.sort, Sort::Copied(_)) {
            return definition.refinements.push(refinement);
        }
        let (ty, target) = (self.declared_type(id, name.span), self.declaration_target(id));
        let ty = self.refine_type(ty, refinement, target);
        (self.table[id].shape, self.table[id].ty) = (Progress::Done(Shape::Whole(ty)), Progress::Done(ty));
    }

    pub fn apply_refinements(&mut self, id: DefinitionId, mut shape: Shape<'a>) -> Shape<'a> {
        for refinement in std::mem::take(&mut self.table[id].refinements) {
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
        let ty = self.types.normalize(ty);
        if let Type::Record(fields) = *ty
            && let Some((index, field)) = find_field(fields, name.text)
        {
            let target =
                Target { path: self.table.join_path(target.path, name.text), span: field.span, ..target };
            if path.is_empty() {
                self.keep_constructors_among(field.ty, &ty.parts(), refinement);
            }
            let mut fields = fields.to_vec();
            fields[index] = Field {
                ty: grow(|| self.refine_type(field.ty, Refinement { path, ..refinement }, target)),
                ..field
            };
            return self.types.record(fields);
        }
        self.reporter().missing_field(ty, name);
        ty
    }

    fn replace_component(
        &mut self,
        old: Ty<'a>,
        Refinement { syntax, env, .. }: Refinement<'a>,
        target: Target<'a>,
    ) -> Ty<'a> {
        // A `let` in a type hoists its abstract types past binders that the new component may mention.
        let home = self.table[target.collector].region;
        let region = if self.types.common_region(home, env.region) == home { env.region } else { home };
        for &variable in self.types.occurring(self.collected(target), old) {
            let info = self.types.info(variable);
            if info
                .name
                .strip_prefix(target.path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            {
                let hole = self.types.hole_at(info.kind, env.level, region);
                self.types.link(variable, hole);
            }
        }
        let new = self.specification_type(
            syntax.specification,
            Target { lazy: false, refined: false, ..target },
            env,
        );
        self.match_roots(new, old, env);
        let name = syntax.path[syntax.path.len() - 1].text;
        let errors = self.diagnostics.error_count();
        self.coerce(new, old, Origin::Refinement { name, span: target.span }, env);
        // The other declarations would be blamed for a component that does not fit.
        if self.diagnostics.error_count() == errors { new } else { ERROR }
    }

    /// Neither type's constructors are needed yet, and asking for them now could close a cycle.
    fn keep_constructors(&mut self, declared: Declared<'a>, refinement: Refinement<'a>) {
        self.agenda.push_back(Task::CheckRefinedData(RefinedData { declared, refinement }));
    }

    /// For a member that is a `data` if one of the fields beside it is its constructor.
    fn keep_constructors_among(&mut self, member: Ty<'a>, siblings: &[Ty<'a>], refinement: Refinement<'a>) {
        let mut head = None;
        if self.types.declares_type(member) {
            self.types.each_type_member(member, &mut |_, named| head = named.head_variable());
        }
        let constructed = |ty: &Ty<'a>| match *self.types.follow(ty) {
            Type::Constructor(&Type::Data(data), _) if self.types.subject_head(data)? == head? => Some(data),
            _ => None,
        };
        if let Some(data) = siblings.iter().find_map(constructed) {
            self.keep_constructors(Declared::Copied(data), refinement);
        }
    }

    pub fn check_refined_data(&mut self, RefinedData { declared, refinement }: RefinedData<'a>) {
        let declared = match declared {
            Declared::Written(data) => self.force_variants(data),
            Declared::Copied(data) => Some(data),
        };
        if let Some(declared) = declared.filter(|&declared| !self.may_have_variants(declared)) {
            let name = refinement.syntax.path[refinement.syntax.path.len() - 1].text.into();
            let (ty, constructors) =
                (self.show(declared.subject), self.show(self.types.ty(Type::Data(declared))));
            self.report(refinement.syntax.span, Error::RefinedData { name, ty, constructors });
        }
    }

    /// Whether the subject can be a `data` with these variants. An abstract type can.
    fn may_have_variants(&mut self, declared: &'a Data<'a>) -> bool {
        let (head, arguments) = self.types.normalize(declared.subject).spine();
        let own = match *head {
            Type::Variable(head) => self.types.info(head).data.and_then(|nominal| self.variants_of(nominal)),
            Type::Hole(_) | Type::Error => None,
            _ => return false,
        };
        let Some(own) = own else { return true };
        let parameters: Vec<Variable> =
            self.types.normalize(own.subject).spine().1.iter().filter_map(|ty| ty.head_variable()).collect();
        let is_alike = |(own, variant): (&Variant<'a>, &Variant<'a>)| {
            let own_arguments =
                self.types.tuple(self.types.substitute_all(own.arguments, &parameters, arguments));
            own.name == variant.name
                && !self.types.are_apart(
                    own_arguments,
                    self.types.tuple(variant.arguments),
                    declared.parameters,
                )
        };
        own.variants.len() == declared.variants.len()
            && own.variants.iter().zip(declared.variants).all(is_alike)
    }
}
