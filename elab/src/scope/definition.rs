//! The type and the right-hand side of each kind of definition (figures 7.6 and 7.17).
//!
//! Some kinds have a *declared* type, which can be had without looking at the right-hand side.
//! The others are inferred, group by group: see `group.rs`.

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self};

use super::classify::is_synonym;
use super::{Skip, Task};
use crate::budget::SIZE_LIMIT;
use crate::output::Code;
use crate::report::Error;
use crate::table::{
    Definition, DefinitionId, Env, Expected, Origin, Passing, Progress, ScopeId, Shape, Sort, Typed,
};
use crate::types::{ERROR, Effect, Ty, Type, UNIT};
use crate::typing::{Direction, Lambda};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// Elaborates everything in a scope of definitions that nobody has asked for yet.
    pub fn complete(&mut self, scope: ScopeId) -> Effect {
        self.begin_at_starts(scope);
        self.inherit(scope);
        self.check_opens(scope);
        self.declare_instances(scope);
        let mut effect = Effect::Pure;
        for id in self.table[scope].members.clone() {
            let own = grow(|| self.complete_definition(id));
            self.check_hiding_function(id);
            effect = self.join_effects(effect, own);
        }
        effect
    }

    pub fn complete_definition(&mut self, id: DefinitionId) -> Effect {
        let span = self.table[id].name.span;
        let opened = self.is_opened_up(id);
        match self.table[id].sort {
            Sort::Literal { seal: Some(_), .. } => return self.seal_opened(id),
            _ if opened => {
                let scope = self.inner_scope(id);
                return self.complete(scope);
            }
            Sort::Pun => _ = self.place_of(id),
            Sort::DataType(_) | Sort::Constructor(..) => _ = self.declared_type(id, span),
            Sort::Bound | Sort::Given(_) | Sort::Primitive(_) | Sort::Import(_) | Sort::Error => {}
            Sort::Base(_) => self.check_base_is_ready(id),
            Sort::Inherited(_) => {}
            _ => self.run(id),
        }
        self.table[id].job.result.map_or(Effect::Pure, |result| result.effect)
    }

    /// Makes sure that a definition of the library whose declared type is used is elaborated too.
    pub fn demand(&mut self, id: DefinitionId) {
        let has_body = matches!(
            self.table[id].sort,
            Sort::Literal { seal: Some(_), .. }
                | Sort::Annotated { .. }
                | Sort::Headed(_)
                | Sort::Exception(_)
        );
        if has_body
            && self.table.env_of(id).rank == 0
            && self.table.is_global(id)
            && !std::mem::replace(&mut self.table[id].job.demanded, true)
        {
            self.agenda.push_back(Task::Complete(id));
        }
    }

    /// A use of a definition that is not an opened-up literal.
    pub fn reference(&mut self, id: DefinitionId, env: Env<'a>) -> Typed<'a> {
        let sort = self.table[id].sort;
        match sort {
            Sort::Error => return self.error_value(),
            Sort::Primitive(primitive) => {
                let callee = self.primitive_callee(primitive, env);
                return self.callee_value(callee, env);
            }
            _ if self.table[id].is_inferred() => return self.inferred_reference(id, env),
            _ => self.demand(id),
        }
        let ty = self.declared_type(id, env.span);
        let code = match sort {
            Sort::Given(code) => code,
            Sort::DataType(_) => self.recipes.type_value(ty),
            Sort::Constructor(data, _) => self.constructor_code(data, ty),
            Sort::Exception(_) => self.recipes.thunk(ty, self.variable_code(id, env)),
            _ => self.variable_code(id, env),
        };
        Typed::pure(code, ty)
    }

    /// A read of a definition's variable, which is checked at run time if it may be early.
    pub fn variable_code(&self, id: DefinitionId, env: Env<'a>) -> Code<'a> {
        let Definition { variable, is_thunk, .. } = self.table[id];
        let read = fc::Term::Variable(variable, fc::Site(env.span.start));
        self.recipes.constant(if is_thunk {
            fc::Term::Apply(self.arena.alloc(read), fc::Term::UNIT)
        } else {
            read
        })
    }

    /// LWHITEDECL and LBLACKDECL. There is no LGREYDECL: a type that needs itself is cyclic.
    pub fn declared_type(&mut self, id: DefinitionId, used_at: Span) -> Ty<'a> {
        match self.table[id].ty {
            Progress::Done(ty) => return ty,
            Progress::Active => return self.cycle(id, used_at),
            Progress::Fresh => {}
        }
        // The shape comes first, so that a field's type may mention the other fields through the module.
        let shape = self.shape(id, used_at);
        if let Progress::Done(ty) = self.table[id].ty {
            return ty;
        }
        self.table[id].ty = Progress::Active;
        self.enter(id);
        let ty = self.complete_shape(shape);
        self.forcing.leave();
        let ty = self.within_size_limit(ty, self.table[id].name.span);
        self.table[id].ty = Progress::Done(ty);
        ty
    }

    /// As much of a declared type as it takes to list its fields.
    pub fn shape(&mut self, id: DefinitionId, used_at: Span) -> Shape<'a> {
        if let (Progress::Fresh, Progress::Fresh) = (self.table[id].shape, self.table[id].ty) {
            self.before_interrupting();
        }
        match (self.table[id].shape, self.table[id].ty) {
            (Progress::Done(shape), _) => return shape,
            (Progress::Active, _) => return Shape::Whole(self.cycle(id, used_at)),
            (Progress::Fresh, Progress::Done(ty)) => return Shape::Whole(ty),
            (Progress::Fresh, _) => {}
        }
        self.table[id].shape = Progress::Active;
        self.enter(id);
        let env = self.table.env_of(id).in_type();
        let shape = grow(|| self.unrefined_shape(id, env));
        let shape = self.apply_refinements(id, shape);
        if let Shape::Whole(ty) = shape {
            // No group that is being inferred may generalise a hole of a declared type.
            self.types.lower_holes(ty, env.level, env.region);
        }
        let shape = self.shape_of_literal(id, shape, env);
        self.forcing.leave();
        self.table[id].shape = Progress::Done(shape);
        shape
    }

    /// A sealed literal is opened up if its annotation is a record type. If not, it is a value like any other.
    fn shape_of_literal(&mut self, id: DefinitionId, shape: Shape<'a>, env: Env<'a>) -> Shape<'a> {
        let (Sort::Literal { body, seal: Some(annotation), .. }, Some(&target)) =
            (self.table[id].sort, self.table[id].job.roots)
        else {
            return shape;
        };
        self.members_of_shape(shape, target, env).map(Shape::Members).unwrap_or_else(|| {
            self.table[id].sort = Sort::Annotated { annotation, body };
            shape
        })
    }

    fn unrefined_shape(&mut self, id: DefinitionId, env: Env<'a>) -> Shape<'a> {
        Shape::Whole(match self.table[id].sort {
            Sort::Literal { seal: Some(annotation), .. } | Sort::Annotated { annotation, .. } => {
                let target = self.hoisted_target(true, env);
                self.table[id].job.roots = Some(self.arena.alloc(target));
                return self.open_type(annotation, target, env);
            }
            Sort::Declaration(specification) => return self.open_declaration(id, specification, env),
            Sort::Headed(value) => self.header_type(id, value, env),
            Sort::Guided(value) => self.guided_type(id, value),
            Sort::TypeArgument(whole, outer, Passing::Application) => self.closed_type(whole, *outer),
            Sort::TypeArgument(argument, outer, _) => {
                let ty = self.small_type(argument, *outer);
                self.types.proxy(ty)
            }
            Sort::DataType(data) => self.data_head(data, env),
            Sort::Constructor(data, index) => self.constructor_type(data, index, env),
            Sort::Exception(variant) => self.exception_type(variant, env),
            Sort::Copied(ty) => ty,
            _ => ERROR,
        })
    }

    /// VALANN and VAL.
    pub(super) fn right_hand_side(&mut self, id: DefinitionId, env: Env<'a>) -> Typed<'a> {
        let name = self.table[id].name;
        match self.table[id].sort {
            Sort::Annotated { annotation, body } => {
                let ty = self.declared_type(id, name.span);
                let roots = self.hoist_roots(self.table[id].job.roots);
                let origin = Origin::Annotation { name: Some(name.text), span: annotation.span };
                self.seal(body, Expected { ty, origin }, roots, env)
            }
            Sort::Headed(value) => {
                let ty = self.declared_type(id, name.span);
                let origin = Origin::Result {
                    name: name.text,
                    span: value.annotation.map_or(name.span, |ty| ty.span),
                };
                let lambda = Lambda { annotation: None, trusted: true, ..Lambda::of(value) };
                self.check_function(lambda, Expected { ty, origin }, env)
            }
            Sort::Guided(value) => {
                let ty = self.declared_type(id, name.span);
                let origin = self.table[id].expected.map_or(Origin::Unknown, |expected| expected.origin);
                self.check_function(Lambda::of(value), Expected { ty, origin }, env)
            }
            Sort::Inferred(value @ &ast::Value { body, .. }) if is_synonym(value) => {
                let (place, env) = (self.resolve(body, Skip::Nothing, env), env.at(body.span));
                self.forward(place, None, env).unwrap_or_else(|| self.read(place, env))
            }
            Sort::Inferred(value) => {
                let typed = self.infer_function(Lambda { recursive: Some(id), ..Lambda::of(value) }, env);
                self.follow_hint(id, typed.ty, env);
                typed
            }
            Sort::Destructure(pattern, body) => self.destructure(id, pattern, body, env),
            Sort::Base(base) => self.extended_record(base, self.outside_literal(env)).0,
            Sort::Component(whole, index) => {
                let whole = self.reference(whole, env);
                let (form, conversion) = self.focalize(whole.ty, env);
                let ty = match *form {
                    Type::Tuple(parts) => parts[index],
                    Type::Record(fields) => fields[index].ty,
                    _ => return self.error_value(),
                };
                Typed::pure(
                    self.recipes.projection(self.recipes.converted(conversion, whole.code), index),
                    ty,
                )
            }
            Sort::Do(body) => self.expression(body, Direction::check(UNIT, Origin::Do), env),
            Sort::Alias { parameters, body } => {
                let ty = self.alias_type(parameters, body, env.in_type());
                self.hints.note_alias(&self.types, ty, env.path);
                Typed::pure(self.recipes.type_value(ty), ty)
            }
            Sort::Exception(variant) => {
                let ty = self.declared_type(id, name.span);
                self.new_exception(variant, ty, env)
            }
            _ => self.error_value(),
        }
    }

    pub fn within_size_limit(&mut self, ty: Ty<'a>, span: Span) -> Ty<'a> {
        if !self.types.budget().is_exhausted() && self.types.size(ty) <= SIZE_LIMIT {
            return ty;
        }
        self.report(span, Error::TypeTooLarge);
        ERROR
    }
}
