//! `if`, `match` and `try` (IFSYNTH and IFCHECK, and "Branches" in docs/inference.md).

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast;

use super::Direction;
use super::coverage::Row;
use super::matcher::Matcher;
use super::pattern::Bindings;
use crate::Elaborator;
use crate::output::{Code, Writer};
use crate::report::Refutable;
use crate::table::{Env, Origin, ScopeKind, Typed};
use crate::types::{BOOL, ERROR, EXN, Effect, Ty, UNIT};

/// Typed arms, but for their bodies.
struct Arms<'a> {
    heads: &'a [(Matcher<'a>, Option<Code<'a>>)],
    bindings: Bindings<'a>,
    bodies: Vec<(Typed<'a>, Span)>,
}

impl<'a> Elaborator<'a> {
    #[inline(never)]
    pub fn conditional(
        &mut self,
        condition: &'a ast::Expr<'a>,
        then: &'a ast::Expr<'a>,
        otherwise: &'a ast::Expr<'a>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let condition = self.expression(condition, Direction::check(BOOL, Origin::Condition), env);
        let branches =
            [then, otherwise].map(|branch| (self.expression(branch, direction, env), result_span(branch)));
        let (branches, ty) = self.merge(branches.into(), direction, Origin::Branch, env);
        self.if_then_else(condition, branches[0], branches[1], ty)
    }

    pub fn one_armed_conditional(
        &mut self,
        condition: &'a ast::Expr<'a>,
        then: &'a ast::Expr<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let condition = self.expression(condition, Direction::check(BOOL, Origin::Condition), env);
        let then = self.expression(then, Direction::check(UNIT, Origin::NoElse), env);
        self.if_then_else(condition, then, Typed::pure(Code::Done(fc::Term::UNIT), UNIT), UNIT)
    }

    pub fn if_then_else(
        &mut self,
        condition: Typed<'a>,
        then: Typed<'a>,
        otherwise: Typed<'a>,
        ty: Ty<'a>,
    ) -> Typed<'a> {
        let (parts, effect) = self.gather(&[condition, then, otherwise]);
        let code = self.recipes.code(move |this| {
            let (parts, ty) = (this.build_all(parts), this.export(ty));
            this.term(fc::Term::If { condition: parts[0], then: parts[1], otherwise: parts[2], ty })
        });
        Typed { code, ty, effect }
    }

    /// Gives branches that were typed under `goal` one type.
    pub fn merge(
        &mut self,
        branches: Vec<(Typed<'a>, Span)>,
        direction: Direction<'a>,
        origin: fn(Span) -> Origin<'a>,
        env: Env<'a>,
    ) -> (Vec<Typed<'a>>, Ty<'a>) {
        if let Some(expected) = direction.expected() {
            return (branches.into_iter().map(|(branch, _)| branch).collect(), expected.ty);
        }
        let ty = self.join_all(&branches, origin, env).unwrap_or(UNIT);
        (self.meet_all(branches, ty, env), ty)
    }

    /// As `merge`, for the elements of a list, whose type must fit in the hole `small`.
    pub fn merge_small(
        &mut self,
        items: Vec<(Typed<'a>, Span)>,
        small: Ty<'a>,
        env: Env<'a>,
    ) -> (Vec<Typed<'a>>, Ty<'a>) {
        if let Some(ty) = self.join_all(&items, Origin::Element, env) {
            self.coerce(ty, small, Origin::Unknown, env);
        }
        (self.meet_all(items, small, env), small)
    }

    fn join_all(
        &mut self,
        branches: &[(Typed<'a>, Span)],
        origin: fn(Span) -> Origin<'a>,
        env: Env<'a>,
    ) -> Option<Ty<'a>> {
        let &(Typed { mut ty, .. }, mut source) = branches.first()?;
        for &(branch, span) in &branches[1..] {
            if self.types.normalize(ty).head_hole().is_some()
                && self.types.normalize(branch.ty).head_hole().is_none()
            {
                source = span;
            }
            match self.join(ty, branch.ty, env.at(span)) {
                Ok(joined) => ty = joined,
                Err(failure) => {
                    self.reporter().mismatch(&failure, branch.ty, ty, origin(source), env.at(span));
                    return Some(ERROR);
                }
            }
        }
        Some(ty)
    }

    fn meet_all(&mut self, branches: Vec<(Typed<'a>, Span)>, ty: Ty<'a>, env: Env<'a>) -> Vec<Typed<'a>> {
        let direction = Direction::check(ty, Origin::Unknown);
        branches.into_iter().map(|(branch, span)| self.meet(branch, direction, env.at(span))).collect()
    }

    #[inline(never)]
    pub fn match_with(
        &mut self,
        scrutinee: &'a ast::Expr<'a>,
        arms: &'a [ast::Arm<'a>],
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let subject = self.infer(scrutinee, env);
        let (subject_ty, conversion) = self.instantiate_subject(subject.ty, env);
        let subject_code = self.recipes.converted(conversion, subject.code);
        let refutable = (Refutable::Match, env.span.to(scrutinee.span));
        let Arms { heads, bindings, bodies } = self.arms(arms, subject_ty, Some(refutable), direction, env);
        let (bodies, ty) = self.merge(bodies, direction, Origin::Branch, env);
        let (bodies, effect) = self.gather(&bodies);
        let effect = [subject.effect, bindings.effect, effect]
            .into_iter()
            .fold(Effect::Pure, |a, b| self.join_effects(a, b));
        let reads = self.slice(&bindings.reads);
        let code = self.recipes.code(move |this| {
            let (scrutinee, arms) = (this.build(subject_code), write_arms(this, heads, bodies));
            this.match_term(reads, (scrutinee, subject_ty), arms, ty)
        });
        Typed { code, ty, effect }
    }

    #[inline(never)]
    pub fn try_with(
        &mut self,
        body: &'a ast::Expr<'a>,
        arms: &'a [ast::Arm<'a>],
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let first = (self.expression(body, direction, env), result_span(body));
        let Arms { heads, bindings, mut bodies } = self.arms(arms, EXN, None, direction, env);
        bodies.insert(0, first);
        let (bodies, ty) = self.merge(bodies, direction, Origin::Branch, env);
        let (bodies, effect) = self.gather(&bodies);
        let reads = self.slice(&bindings.reads);
        let code = self.recipes.code(move |this| {
            let (body, result) = (this.build(bodies[0]), this.export(ty));
            let exception = this.term_variable("exception");
            let caught = this.variable_term(exception);
            let again = this.term(fc::Term::Primitive(
                fc::Primitive::PassOn,
                this.slice(&[result]),
                this.slice(&[caught]),
            ));
            let mut arms = write_arms(this, heads, &bodies[1..]);
            arms.push(fc::Arm { pattern: &fc::Pattern::Wildcard, guard: None, body: again });
            let handler = this.match_term(reads, (caught, EXN), arms, ty);
            this.term(fc::Term::Try { body, exception, handler, ty: result })
        });
        Typed { code, ty, effect: self.join_effects(bindings.effect, effect) }
    }

    fn arms(
        &mut self,
        arms: &'a [ast::Arm<'a>],
        subject: Ty<'a>,
        refutable: Option<(Refutable, Span)>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Arms<'a> {
        let mut bindings = Bindings::default();
        let (mut heads, mut rows, mut bodies) = (Vec::new(), Vec::new(), Vec::new());
        for arm in arms {
            let inner = self.table.enter_scope(ScopeKind::Variables, env);
            let matcher = self.check_pattern(arm.pattern, subject, &mut bindings, inner);
            let guard = arm
                .guard
                .map(|guard| self.expression(guard, Direction::check(BOOL, Origin::Condition), inner));
            bindings.effect =
                self.join_effects(bindings.effect, guard.map_or(Effect::Pure, |guard| guard.effect));
            heads.push((matcher, guard.map(|guard| guard.code)));
            rows.push(Row { pattern: matcher.outline, guarded: guard.is_some(), span: arm.pattern.span });
            bodies.push((self.expression(arm.body, direction, inner), result_span(arm.body)));
        }
        if !bindings.faulty {
            self.check_coverage(&rows, refutable);
        }
        Arms { heads: self.slice(&heads), bindings, bodies }
    }
}

/// The part of a branch that gives its value.
fn result_span(mut expr: &ast::Expr<'_>) -> Span {
    while let ast::ExprKind::Let(_, last) | ast::ExprKind::Sequence([.., last]) = expr.kind {
        expr = last;
    }
    expr.span
}

fn write_arms<'a>(
    writer: &mut Writer<'_, 'a>,
    heads: &[(Matcher<'a>, Option<Code<'a>>)],
    bodies: &[Code<'a>],
) -> Vec<fc::Arm<'a>> {
    let arm = |(&(matcher, guard), &body): (&(Matcher<'a>, Option<Code<'a>>), _)| fc::Arm {
        pattern: matcher.write(writer),
        guard: guard.map(|guard| writer.build(guard)),
        body: writer.build(body),
    };
    heads.iter().zip(bodies).map(arm).collect()
}
