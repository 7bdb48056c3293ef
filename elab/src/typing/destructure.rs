//! Patterns that must not fail: those of definitions and of parameters.

use r1ml_fc as fc;
use r1ml_frontend::Span;
use r1ml_frontend::ast::{self, Name, PatternKind};

use super::coverage::{Outline, Row};
use super::matcher::Matcher;
use super::pattern::{Bindings, Read};
use crate::Elaborator;
use crate::output::Code;
use crate::report::Refutable;
use crate::scope::bound_names;
use crate::table::{Definition, DefinitionId, Env, Expected, Origin, Progress, ScopeKind, Typed};
use crate::types::{ERROR, Ty};

impl<'a> Elaborator<'a> {
    pub fn check_irrefutable(
        &mut self,
        matcher: Matcher<'a>,
        bindings: &Bindings<'a>,
        span: Span,
        refutable: Refutable,
    ) {
        if !bindings.faulty && !matches!(matcher.outline, Outline::Any) {
            self.check_coverage(
                &[Row { pattern: matcher.outline, guarded: false, span }],
                Some((refutable, span)),
            );
        }
    }

    /// `pattern = body`, as the tuple of what the pattern binds.
    #[inline(never)]
    pub fn destructure(
        &mut self,
        id: DefinitionId,
        mut pattern: &'a ast::Pattern<'a>,
        body: &'a ast::Expr<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let names = bound_names(pattern);
        let holes: Vec<Ty> = names.iter().map(|_| self.types.new_hole(env)).collect();
        self.table[id].job.type_in_group = Some(self.types.tuple(&holes));
        let value = match pattern.kind {
            PatternKind::Annotated(inner, annotation) => {
                pattern = inner;
                let (ty, roots) = self.annotation(annotation, env);
                self.seal(
                    body,
                    Expected { ty, origin: Origin::Annotation { name: None, span: annotation.span } },
                    roots,
                    env,
                )
            }
            _ => self.infer(body, env),
        };
        let (inner, mut bindings) = (self.table.enter_scope(ScopeKind::Variables, env), Bindings::default());
        let matcher = self.check_pattern(pattern, value.ty, &mut bindings, inner);
        self.check_irrefutable(matcher, &bindings, pattern.span, Refutable::Definition);

        let part = |name: &Name| match self.table[inner.scope].names.get(name.text).map(|&id| &self.table[id])
        {
            Some(&Definition { ty: Progress::Done(ty), variable, .. }) => {
                (ty, self.recipes.variable(variable))
            }
            _ => (ERROR, Code::Done(fc::Term::UNIT)),
        };
        let (types, parts): (Vec<Ty>, Vec<_>) = names.iter().map(part).unzip();
        let tuple = Typed::pure(self.recipes.tuple_code(self.slice(&parts)), self.types.tuple(&types));
        let code =
            self.irrefutable_match(self.slice(&bindings.reads), (value.code, value.ty), matcher, tuple);
        Typed { code, ty: tuple.ty, effect: self.join_effects(value.effect, bindings.effect) }
    }

    pub fn irrefutable_match(
        &self,
        reads: &'a [Read<'a>],
        subject: (Code<'a>, Ty<'a>),
        matcher: Matcher<'a>,
        body: Typed<'a>,
    ) -> Code<'a> {
        self.recipes.code(move |this| {
            let scrutinee = this.build(subject.0);
            let arm = fc::Arm { pattern: matcher.write(this), guard: None, body: this.build(body.code) };
            this.match_term(reads, (scrutinee, subject.1), vec![arm], body.ty)
        })
    }
}
