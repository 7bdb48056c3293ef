//! Synthesis and checking (sections 7.4.1 and 7.4.2): the choice of rule, and the small rules.

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, ExprKind, Literal, Operator};
use rustc_hash::FxHashSet;

use super::apply::{Argument, Head};
use super::{Direction, Lambda, checks_inward};
use crate::output::{Code, export_literal};
use crate::scope::{Skip, is_path};
use crate::table::{Env, Expected, Mode, Origin, Progress, ScopeKind, Sort, Typed};
use crate::types::{BOOL, CHAR, ERROR, Effect, FLOAT, INT, STRING, Ty, Type, UNIT};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    pub fn infer(&mut self, expr: &'a ast::Expr<'a>, env: Env<'a>) -> Typed<'a> {
        self.expression(expr, Direction::Infer, env)
    }

    /// Under the expected type with a type, the result has exactly that type.
    pub fn expression(
        &mut self,
        expr: &'a ast::Expr<'a>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let env = env.at(expr.span);
        let typed = grow(|| match direction {
            Direction::Infer => self.by_form(expr, direction, env),
            Direction::Seal(..) if ends_in_branches(expr) => self.by_form(expr, direction, env),
            Direction::Seal(expected, roots) => self.implement(expr, expected, roots, env),
            Direction::Check(expected) => match *self.types.normalize(expected.ty) {
                // A hole says nothing, and the first branch must not decide for the others.
                Type::Hole(_) if checks_inward(expr) => {
                    let typed = self.by_form(expr, Direction::Infer, env);
                    self.meet(typed, direction, env)
                }
                Type::Exists(..) if !ends_in_branches(expr) => self.check_package(expr, expected, env),
                ref ty if ty.is_implicit() && !is_path(expr) => {
                    self.check_function(Lambda::around(expr), expected, env)
                }
                _ => self.by_form(expr, direction, env),
            },
        });
        self.note_type(expr.span, typed.ty);
        Typed { code: focus(expr).map_or(typed.code, |span| self.recipes.at(span, typed.code)), ..typed }
    }

    pub fn note_type(&mut self, span: Span, ty: Ty<'a>) {
        if let Some(notes) = &mut self.notes {
            notes.types.push((span, ty));
        }
    }

    /// COERCE: from the type that an expression has to the one that the expected type asks for.
    pub fn meet(&mut self, typed: Typed<'a>, direction: Direction<'a>, env: Env<'a>) -> Typed<'a> {
        let Some(Expected { ty, origin }) = direction.expected() else { return typed };
        let conversion = self.coerce(typed.ty, ty, origin, env);
        Typed { code: self.recipes.converted(conversion, typed.code), ty, ..typed }
    }

    /// Nothing can name the abstract types of an existential, so they need no axioms: each is a
    /// hole, which the expression fills.
    #[inline(never)]
    fn check_package(&mut self, expr: &'a ast::Expr<'a>, expected: Expected<'a>, env: Env<'a>) -> Typed<'a> {
        let (witnesses, body) = self.types.guess_witnesses(expected.ty, env);
        let typed = self.expression(expr, Direction::Check(expected.with(body)), env);
        let code = self.recipes.code(move |this| {
            let value = this.build(typed.code);
            this.pack(witnesses, value, expected.ty)
        });
        Typed { code, ty: expected.ty, ..typed }
    }

    fn by_form(&mut self, expr: &'a ast::Expr<'a>, direction: Direction<'a>, env: Env<'a>) -> Typed<'a> {
        let operands =
            |exprs: &[&'a ast::Expr<'a>]| exprs.iter().map(|expr| Argument::Expr(expr)).collect::<Vec<_>>();
        let typed = match expr.kind {
            ExprKind::Name(_) | ExprKind::Select(..) => return self.path(expr, direction, env),
            ExprKind::Function(..) => match direction.expected() {
                Some(expected) => return self.check_function(Lambda::around(expr), expected, env),
                None => self.infer_function(Lambda::around(expr), env),
            },
            ExprKind::Apply(..) => self.application(expr, None, direction, env),
            ExprKind::Binary(operator, left, right) => {
                return self.binary(operator, left, right, direction, env);
            }
            ExprKind::Negate(operand) => {
                let head = Head::operator("-", self.negation(env));
                self.apply(head, &operands(&[operand]), direction, env)
            }
            ExprKind::Dereference(cell) => {
                let head = Head::operator("!", self.primitive_callee(fc::Primitive::RefGet, env));
                self.apply(head, &operands(&[cell]), direction, env)
            }
            ExprKind::Index(array, index) => {
                let head = Head::operator(".[ ]", self.primitive_callee(fc::Primitive::ArrayGet, env));
                self.apply(head, &operands(&[array, index]), direction, env)
            }
            ExprKind::Store { array, index, value } => {
                let head = Head::operator("<-", self.primitive_callee(fc::Primitive::ArraySet, env));
                self.apply(head, &operands(&[array, index, value]), direction, env)
            }
            ExprKind::Section(operator) => {
                let callee = self.operator_callee(operator, env);
                self.callee_value(callee, env)
            }
            ExprKind::Literal(literal) => Typed::pure(
                self.recipes.constant(fc::Term::Literal(export_literal(literal))),
                literal_type(literal),
            ),
            // SEAL
            ExprKind::Seal(body, annotation) => {
                let (ty, roots) = self.annotation(annotation, env);
                let origin = Origin::Annotation { name: None, span: annotation.span };
                self.seal(body, Expected { ty, origin }, roots, env)
            }
            // TYPE
            ExprKind::Type(ty) => self.type_as_value(ty, env),
            // Its width is not known.
            ExprKind::Tuple(parts) if parts.iter().any(|part| matches!(part.kind, ExprKind::Error(_))) => {
                self.tuple_literal(parts, Direction::Infer, env);
                self.error_value()
            }
            ExprKind::Tuple(parts) => return self.tuple_literal(parts, direction, env),
            ExprKind::List(items) => return self.list_literal(items, direction, env),
            ExprKind::Record { extends, definitions } => {
                return self.record_literal(extends, definitions, direction, env);
            }
            ExprKind::Update(record, fields) => self.update(record, fields, env),
            ExprKind::Let(definitions, body) => return self.let_in(definitions, body, direction, env),
            ExprKind::Sequence(items) => return self.sequence(items, direction, env),
            ExprKind::If { condition, then, otherwise: Some(otherwise) } => {
                return self.conditional(condition, then, otherwise, direction, env);
            }
            ExprKind::If { condition, then, otherwise: None } => {
                self.one_armed_conditional(condition, then, env)
            }
            ExprKind::Match(scrutinee, arms) => return self.match_with(scrutinee, arms, direction, env),
            ExprKind::Try(body, arms) => return self.try_with(body, arms, direction, env),
            ExprKind::While(condition, body) => self.while_loop(condition, body, env),
            ExprKind::For { counter, first, last, body } => self.for_loop(counter, (first, last), body, env),
            ExprKind::Error(spoiled) => self.spoiled_expression(spoiled.names, env),
        };
        self.meet(typed, direction, env)
    }

    #[inline(never)]
    fn path(&mut self, expr: &'a ast::Expr<'a>, direction: Direction<'a>, env: Env<'a>) -> Typed<'a> {
        let place = self.resolve(expr, Skip::Nothing, env);
        if let Some(Expected { ty, origin }) = direction.expected() {
            return Typed { code: self.pass_or_report(place, ty, origin, env), ty, effect: place.effect() };
        }
        let typed = self.forward(place, None, env).unwrap_or_else(|| self.read(place, env));
        if !self.types.is_constructor(typed.ty) {
            return typed;
        }
        let occurrence = self.types.occurrence(typed.ty, env);
        let code = self.recipes.converted(self.recipes.constructor_as_function(occurrence), typed.code);
        Typed { code, ty: occurrence.function, ..typed }
    }

    pub fn type_as_value(&mut self, ty: &'a ast::Type<'a>, env: Env<'a>) -> Typed<'a> {
        let ty = self.closed_type(ty, env.in_type());
        let ty = self.types.proxy(ty);
        Typed::pure(self.recipes.type_value(ty), ty)
    }

    /// What stands for an expression whose fault has been reported.
    pub fn error_value(&self) -> Typed<'a> {
        Typed::pure(Code::Done(fc::Term::UNIT), ERROR)
    }

    /// The text might have settled the types of the variables in it, so their holes become errors.
    #[inline(never)]
    fn spoiled_expression(&mut self, names: &[ast::Name<'a>], env: Env<'a>) -> Typed<'a> {
        let mut seen = FxHashSet::default();
        for name in names.iter().filter(|name| seen.insert(name.text)) {
            let Some(id) = self.table.nearest_definition(name.text, env) else { continue };
            if let (Progress::Done(ty), _) | (_, Some(Typed { ty, .. })) =
                (self.table[id].ty, self.table[id].job.result)
            {
                self.types.spoil_holes(ty);
            }
        }
        self.error_value()
    }

    /// LET.
    #[inline(never)]
    fn let_in(
        &mut self,
        definitions: &'a [ast::Definition<'a>],
        body: &'a ast::Expr<'a>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let (inner, effect) = self.local_definitions(definitions, env);
        let body = self.expression(body, direction, inner);
        Typed {
            code: self.scope_code(inner.scope, body.code),
            ty: body.ty,
            effect: self.join_effects(effect, body.effect),
        }
    }

    pub fn local_definitions(
        &mut self,
        definitions: &'a [ast::Definition<'a>],
        env: Env<'a>,
    ) -> (Env<'a>, Effect) {
        let block = self.table.new_block();
        let mode = if env.mode == Mode::Unchecked { Mode::Value } else { env.mode };
        let inner = self.table.enter_scope(ScopeKind::Let(block), Env { mode, ..env });
        self.declare_all(inner.scope, definitions);
        (inner, self.complete(inner.scope))
    }

    #[inline(never)]
    fn sequence(&mut self, items: &'a [ast::Expr<'a>], direction: Direction<'a>, env: Env<'a>) -> Typed<'a> {
        let Some((last, steps)) = items.split_last() else { return self.error_value() };
        let steps: Vec<Typed> = steps
            .iter()
            .map(|step| self.expression(step, Direction::check(UNIT, Origin::Sequence), env))
            .collect();
        let last = self.expression(last, direction, env);
        let (steps, effect) = self.gather(&steps);
        let code = self.recipes.code(move |this| {
            let (steps, last) = (this.build_all(steps), this.build(last.code));
            this.term(fc::Term::Sequence(steps, last))
        });
        Typed { code, ty: last.ty, effect: self.join_effects(effect, last.effect) }
    }

    /// The code of each, and the effect of all.
    pub fn gather(&mut self, parts: &[Typed<'a>]) -> (&'a [Code<'a>], Effect) {
        let effect = parts.iter().fold(Effect::Pure, |effect, part| self.join_effects(effect, part.effect));
        (self.arena.alloc_slice_fill_iter(parts.iter().map(|part| part.code)), effect)
    }

    /// The form that the expected type's type has under the axioms in scope.
    pub fn expected_form(&mut self, direction: Direction<'a>, env: Env<'a>) -> Option<Expected<'a>> {
        direction.expected().map(|expected| expected.with(self.types.reveal(expected.ty, env.sealing)))
    }

    #[inline(never)]
    fn tuple_literal(
        &mut self,
        parts: &'a [ast::Expr<'a>],
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let directions = match self.expected_form(direction, env) {
            Some(expected @ Expected { ty: &Type::Tuple(types), .. }) if types.len() == parts.len() => {
                types.iter().map(|ty| Direction::Check(expected.with(ty))).collect()
            }
            _ => vec![Direction::Infer; parts.len()],
        };
        let parts: Vec<Typed> = parts
            .iter()
            .zip(directions)
            .map(|(part, direction)| self.expression(part, direction, env))
            .collect();
        let ty = self.types.tuple(&parts.iter().map(|part| part.ty).collect::<Vec<_>>());
        let (parts, effect) = self.gather(&parts);
        let code = self.recipes.tuple_code(parts);
        self.meet(Typed { code, ty, effect }, direction, env)
    }

    #[inline(never)]
    fn list_literal(
        &mut self,
        items: &'a [ast::Expr<'a>],
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let known = self.expected_form(direction, env).and_then(|expected| {
            let element = self.types.list_element(expected.ty)?;
            self.types.normalize(element).head_hole().is_none().then_some(expected.with(element))
        });
        let item_direction = known.map_or(Direction::Infer, Direction::Check);
        let typed =
            items.iter().map(|item| (self.expression(item, item_direction, env), item.span)).collect();
        let small = known.map_or_else(|| self.types.new_hole(env), |expected| expected.ty);
        let (typed, element) = match known {
            Some(_) => self.merge(typed, item_direction, Origin::Element, env),
            None => self.merge_small(typed, small, env),
        };
        let (items, effect) = self.gather(&typed);
        let code = self.recipes.code(move |this| {
            let items = this.build_all(items);
            this.list_term(element, items)
        });
        self.meet(Typed { code, ty: self.types.list_type(element), effect }, direction, env)
    }

    #[inline(never)]
    fn while_loop(
        &mut self,
        condition: &'a ast::Expr<'a>,
        body: &'a ast::Expr<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let condition = self.repeated(condition, Direction::check(BOOL, Origin::Condition), env);
        let body = self.repeated(body, Direction::check(UNIT, Origin::LoopBody), env);
        let code = self.recipes.code(move |this| {
            let (condition, body) = (this.build(condition), this.build(body));
            this.term(fc::Term::While(condition, body))
        });
        Typed { code, ty: UNIT, effect: Effect::Impure(Some(env.span)) }
    }

    #[inline(never)]
    fn for_loop(
        &mut self,
        counter: ast::Name<'a>,
        (first, last): (&'a ast::Expr<'a>, &'a ast::Expr<'a>),
        body: &'a ast::Expr<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let [first, last] =
            [first, last].map(|bound| self.expression(bound, Direction::check(INT, Origin::Bound), env).code);
        let inner = self.table.enter_scope(ScopeKind::Variables, env);
        let counter = self.add_typed(inner, counter, Sort::Bound, INT);
        let counter = self.table[counter].variable;
        let body = self.repeated(body, Direction::check(UNIT, Origin::LoopBody), inner);
        let code = self.recipes.code(move |this| {
            let (first, last, body) = (this.build(first), this.build(last), this.build(body));
            this.term(fc::Term::For { counter, first, last, body })
        });
        Typed { code, ty: UNIT, effect: Effect::Impure(Some(env.span)) }
    }

    /// A part of a loop. Each run makes its abstract types anew, so it is a region of its own.
    fn repeated(&mut self, expr: &'a ast::Expr<'a>, direction: Direction<'a>, env: Env<'a>) -> Code<'a> {
        let inner = self.enter_body(env);
        let typed = self.expression(expr, direction, inner);
        self.recipes.declaring_types(&self.types, inner.hoist, typed.code)
    }
}

pub fn literal_type(literal: Literal<'_>) -> Ty<'static> {
    match literal {
        Literal::Bool(_) => BOOL,
        Literal::Int(_) => INT,
        Literal::Float(_) => FLOAT,
        Literal::Char(_) => CHAR,
        Literal::String(_) => STRING,
    }
}

/// Where a crash report or a debugger points for an expression, if it does anything itself.
fn focus(expr: &ast::Expr<'_>) -> Option<Span> {
    match expr.kind {
        ExprKind::Let(..) | ExprKind::Sequence(_) => None,
        // All the divisions of a chain start at one place.
        ExprKind::Binary(Operator::Divide | Operator::Remainder, _, divisor) => Some(divisor.span),
        _ => Some(expr.span),
    }
}

/// Whether the abstract types of the expected type can be left to what the expression ends in. They must
/// not be, if that is a literal: the definitions of a `let` around it see its implementation too.
fn ends_in_branches(expr: &ast::Expr<'_>) -> bool {
    let mut end = expr;
    while let ExprKind::Let(_, last) | ExprKind::Sequence([.., last]) = end.kind {
        end = last;
    }
    let branches = matches!(end.kind, ExprKind::If { otherwise: Some(_), .. } | ExprKind::Match(..));
    branches || !std::ptr::eq(end, expr) && !checks_inward(end)
}
