//! Patterns. Each is checked against the type of its subject, and binds in the scope it is given.

use r1ml_fc as fc;
use r1ml_frontend::ast::{self, ExprKind, Name, PatternKind};
use rustc_hash::FxHashMap;

use super::coverage::{Outline, Test};
use super::expression::literal_type;
use super::matcher::{Matcher, write_patterns};
use super::parameter::simple_name;
use crate::output::{Code, Conversion, export_literal};
use crate::report::{Error, Repetition};
use crate::scope::Skip;
use crate::table::{DefinitionId, Env, Origin, Place, Sort, Target};
use crate::types::{ERROR, Effect, Ty, Type, find_field};
use crate::{Elaborator, grow};

/// A variable that is bound ahead of a match, to the witness or tag of a constructor.
pub type Read<'a> = (fc::Variable, Ty<'a>, Code<'a>);

/// What the patterns of one match have in common.
#[derive(Default)]
pub struct Bindings<'a> {
    pub reads: Vec<Read<'a>>,
    /// The reads so far of each data type's witness, by its address.
    pub witnesses: FxHashMap<usize, fc::Variable>,
    pub effect: Effect,
    /// A pattern is in error, so nothing can be said of coverage.
    pub faulty: bool,
    /// The subject's type was made from the pattern's own annotations.
    pub trusted: bool,
    /// Where the subject's type came from.
    pub origin: Option<Origin<'a>>,
    /// The variables that an earlier alternative bound and that this one must bind again.
    pub again: Vec<DefinitionId>,
    pub bound: Vec<DefinitionId>,
}

impl<'a> Elaborator<'a> {
    /// A parameter's pattern with no expected type. The abstract types of its annotations go to `target`.
    pub fn infer_pattern(
        &mut self,
        pattern: &'a ast::Pattern<'a>,
        target: Target<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> (Ty<'a>, Matcher<'a>) {
        match pattern.kind {
            PatternKind::Annotated(inner, annotation) => {
                let path = simple_name(inner).map_or(target.path, |name| name.text);
                let region = self.table[target.collector].region;
                let ty = self.elaborate_type(
                    annotation,
                    Target { path, span: inner.span, ..target },
                    Env { region, ..env.in_type() },
                );
                (ty, self.check_pattern(inner, ty, bindings, env))
            }
            PatternKind::Tuple(parts) if !has_spoiled_part(parts) => {
                let (types, parts): (Vec<_>, Vec<_>) =
                    parts.iter().map(|part| grow(|| self.infer_pattern(part, target, bindings, env))).unzip();
                (self.types.tuple(&types), self.tuple_matcher(&parts))
            }
            _ => {
                let ty = self.types.new_hole(env);
                (ty, self.check_pattern(pattern, ty, bindings, env))
            }
        }
    }

    pub fn check_pattern(
        &mut self,
        pattern: &'a ast::Pattern<'a>,
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let env = env.at(pattern.span);
        let errors = self.diagnostics.error_count();
        let matcher = grow(|| match (*self.types.follow(subject), pattern.kind) {
            (_, PatternKind::Wildcard) => self.wildcard(),
            // Matching on a package makes new abstract types.
            (Type::Exists(bound, body), _) => {
                let name = simple_name(pattern).map_or("", |name| name.text);
                let (opened, ty) = self.open_package(bound, body, name, env);
                bindings.effect = Effect::Impure(Some(pattern.span));
                let inner = self.check_pattern(pattern, ty, bindings, env);
                self.after_conversion(
                    self.recipes.conversion(move |this, package| this.open(package, opened)),
                    inner,
                )
            }
            _ => self.pattern_by_form(pattern, subject, bindings, env),
        });
        self.note_type(pattern.span, subject);
        bindings.faulty |=
            self.diagnostics.error_count() > errors || matches!(self.types.follow(subject), Type::Error);
        matcher
    }

    fn pattern_by_form(
        &mut self,
        pattern: &'a ast::Pattern<'a>,
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        match pattern.kind {
            PatternKind::Wildcard => self.wildcard(),
            PatternKind::Bind(name) => self.bind_name(name, subject, None, bindings, env),
            PatternKind::As(inner, name) => {
                let inner = self.check_pattern(inner, subject, bindings, env);
                self.bind_name(name, subject, Some(inner), bindings, env)
            }
            PatternKind::Literal(literal) => {
                let conversion = self.subject_as(subject, literal_type(literal), env);
                let outline = Outline::Test(Test::literal(literal), &[]);
                self.after_conversion(
                    conversion,
                    self.matcher(outline, move |_| fc::Pattern::Literal(export_literal(literal))),
                )
            }
            PatternKind::Annotated(inner, annotation) => {
                let (ty, conversion) = self.annotated_subject(subject, annotation, bindings, env);
                let trusted = std::mem::take(&mut bindings.trusted);
                let inner = self.check_pattern(inner, ty, bindings, env);
                bindings.trusted = trusted;
                self.after_conversion(conversion, inner)
            }
            PatternKind::Tuple(parts) if has_spoiled_part(parts) => {
                self.subject_as(ERROR, subject, env);
                parts.iter().for_each(|part| _ = self.check_pattern(part, ERROR, bindings, env));
                self.wildcard()
            }
            PatternKind::Tuple(parts) => {
                let (types, conversion) = match self.form_of(subject, env) {
                    Type::Tuple(types) if types.len() == parts.len() => match self.focalize(subject, env) {
                        (&Type::Tuple(types), conversion) => (types, conversion),
                        _ => unreachable!("focalization gives the same form twice"),
                    },
                    _ => {
                        let types =
                            &*self.arena.alloc_slice_fill_with(parts.len(), |_| self.types.new_hole(env));
                        (types, self.subject_as(subject, self.types.ty(Type::Tuple(types)), env))
                    }
                };
                let parts: Vec<_> = parts
                    .iter()
                    .zip(types)
                    .map(|(part, ty)| self.check_pattern(part, ty, bindings, env))
                    .collect();
                self.after_conversion(conversion, self.tuple_matcher(&parts))
            }
            PatternKind::Record(fields) => self.record_pattern(fields, subject, bindings, env),
            PatternKind::List(items) => self.list_pattern(items, None, subject, bindings, env),
            PatternKind::Cons(head, tail) => {
                self.list_pattern(std::slice::from_ref(head), Some(tail), subject, bindings, env)
            }
            PatternKind::Constructor(path, arguments) => {
                self.constructor_pattern(path, arguments, subject, bindings, env)
            }
            PatternKind::Or(alternatives) => self.alternatives(alternatives, subject, bindings, env),
            PatternKind::Error(spoiled) => {
                (bindings.faulty, self.table[env.scope].is_incomplete) = (true, true);
                self.subject_as(ERROR, subject, env);
                spoiled.names.iter().for_each(|&name| _ = self.add_typed(env, name, Sort::Error, ERROR));
                self.wildcard()
            }
        }
    }

    /// Converts the subject to the type that a pattern is for.
    pub fn subject_as(&mut self, subject: Ty<'a>, ty: Ty<'a>, env: Env<'a>) -> Conversion<'a> {
        let errors = self.diagnostics.error_count();
        let conversion = self.coerce(subject, ty, Origin::Pattern, env);
        if self.diagnostics.error_count() > errors || matches!(self.types.follow(subject), Type::Error) {
            self.types.spoil_holes(ty);
        }
        conversion
    }

    /// An annotation in a pattern hides nothing: its abstract types are those of the subject.
    pub fn annotated_subject(
        &mut self,
        subject: Ty<'a>,
        annotation: &'a ast::Type<'a>,
        bindings: &Bindings<'a>,
        env: Env<'a>,
    ) -> (Ty<'a>, Conversion<'a>) {
        if bindings.trusted {
            return (subject, Conversion::Identity);
        }
        let closed = self.closed_type(annotation, env.in_type());
        let (_, ty) = self.types.guess_witnesses(closed, env);
        let origin = Origin::Parameter(bindings.origin.and_then(Origin::span));
        (ty, self.coerce(subject, ty, origin, env.at(annotation.span)))
    }

    /// A polymorphic subject is instantiated once for all the arms.
    pub fn instantiate_subject(&mut self, ty: Ty<'a>, env: Env<'a>) -> (Ty<'a>, Conversion<'a>) {
        let (_, _, body) = self.types.leading_quantifiers(ty);
        if matches!(body, Type::Function(_)) {
            return (ty, Conversion::Identity);
        }
        let instance = self.types.instantiate(ty, env);
        (instance.ty, self.recipes.instantiation(instance))
    }

    fn bind_name(
        &mut self,
        name: Name<'a>,
        ty: Ty<'a>,
        inner: Option<Matcher<'a>>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let again = bindings.again.iter().position(|&id| self.table[id].name.text == name.text);
        let Some(id) = again.map(|index| bindings.again.swap_remove(index)) else {
            self.warn_if_hides_constructor(name, env);
            let id = self.add_typed(env, name, Sort::Bound, ty);
            bindings.bound.push(id);
            let variable = self.table[id].variable;
            return inner.map_or_else(
                || self.variable_matcher(variable, ty),
                |inner| self.binding(variable, ty, inner),
            );
        };
        bindings.bound.push(id);
        let (first, variable) = (self.table[id].name, self.table[id].variable);
        let earlier = self.declared_type(id, name.span);
        let conversion = self.coerce(ty, earlier, Origin::Alternative(first), env.at(name.span));
        let bound = self.after_conversion(conversion, self.binding(variable, earlier, self.wildcard()));
        match (inner, conversion) {
            (None, _) => bound,
            (Some(inner), Conversion::Identity) => self.binding(variable, earlier, inner),
            (Some(inner), _) => self.each_converted(
                &[(Conversion::Identity, inner), (Conversion::Identity, bound)],
                *inner.outline,
            ),
        }
    }

    fn warn_if_hides_constructor(&mut self, name: Name<'a>, env: Env<'a>) {
        if name.is_capitalised()
            && let Some(Place::Definition(id)) = self.try_lookup(name, Skip::Nothing, env.unchecked())
            && matches!(self.table[id].sort, Sort::Constructor(..) | Sort::Exception(_))
        {
            self.report(name.span, Error::HidesConstructor { name: name.text.into() });
        }
    }

    fn record_pattern(
        &mut self,
        fields: &'a [(Name<'a>, ast::Pattern<'a>)],
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let (record, focalization) = self.focalize(subject, env);
        if fields.is_empty() {
            let conversion = self.subject_as(subject, self.types.record(Vec::new()), env);
            return self.after_conversion(conversion, self.wildcard());
        }
        let (mut parts, mut seen) = (Vec::new(), FxHashMap::default());
        for (name, pattern) in fields {
            if let Some(earlier) = seen.insert(name.text, name.span) {
                self.report(
                    name.span,
                    Error::DefinedTwice { name: name.text.into(), earlier, reason: Repetition::List },
                );
            }
            let (ty, selection) = self.select_field(record, *name, env);
            parts.push((selection, self.check_pattern(pattern, ty, bindings, env)));
        }
        let outlines = fields.iter().zip(&parts).map(|((name, _), part)| (name.text, part.1.outline));
        let outline = Outline::Record(self.arena.alloc_slice_fill_iter(outlines));
        let Type::Record(known) = *record else {
            return self.after_conversion(focalization, self.each_converted(&parts, outline));
        };
        let parts =
            &*self.arena.alloc_slice_fill_iter(fields.iter().zip(parts).map(|((name, _), part)| {
                (find_field(known, name.text).map_or(0, |(index, _)| index), part.1)
            }));
        let matcher = self.matcher(outline, move |this| {
            fc::Pattern::Parts(
                this.arena
                    .alloc_slice_fill_iter(parts.iter().map(|&(index, part)| (index, part.write(this)))),
            )
        });
        self.after_conversion(focalization, matcher)
    }

    fn alternatives(
        &mut self,
        alternatives: &'a [ast::Pattern<'a>],
        subject: Ty<'a>,
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        let start = bindings.bound.len();
        let mut matchers = vec![self.check_pattern(&alternatives[0], subject, bindings, env)];
        let first = bindings.bound.split_off(start);
        let outer = std::mem::take(&mut bindings.again);
        for alternative in &alternatives[1..] {
            bindings.again.clone_from(&first);
            matchers.push(self.check_pattern(alternative, subject, bindings, env));
            let extra = bindings.bound.split_off(start).into_iter().find(|id| !first.contains(id));
            let lacking = bindings.again.first().map(|&id| (id, alternative.span));
            if let Some((id, span)) = lacking.or(extra.map(|id| (id, alternatives[0].span))) {
                let name = self.table[id].name;
                self.report(span, Error::UnboundInAlternative { name: name.text.into(), bound: name.span });
            }
        }
        bindings.again = outer;
        bindings.bound.extend(first);
        let matchers = self.slice(&matchers);
        self.matcher(Outline::Or(self.outlines(matchers)), move |this| {
            fc::Pattern::Or(write_patterns(this, matchers))
        })
    }

    /// Keeps the variables of a faulty pattern from being reported as unknown.
    pub fn faulty_pattern(
        &mut self,
        path: &'a ast::Expr<'a>,
        arguments: &'a [ast::Pattern<'a>],
        bindings: &mut Bindings<'a>,
        env: Env<'a>,
    ) -> Matcher<'a> {
        bindings.faulty = true;
        if let (ExprKind::Name(name), []) = (path.kind, arguments)
            && self.try_lookup(name, Skip::Nothing, env.unchecked()).is_none()
        {
            self.add_typed(env, name, Sort::Error, ERROR);
        }
        for argument in arguments {
            self.check_pattern(argument, ERROR, bindings, env);
        }
        self.wildcard()
    }
}

/// Such a tuple is of unknown width.
fn has_spoiled_part(parts: &[ast::Pattern<'_>]) -> bool {
    parts.iter().any(|part| matches!(part.kind, PatternKind::Error(_)))
}
