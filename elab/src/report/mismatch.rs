//! Explaining why two types do not match: what was expected and why, and the route to the one part
//! that differs.

use r1ml_frontend::{Diagnostic, Span};

use super::printer::Holes;
use super::wording::blame;
use super::{Error, Reporter};
use crate::table::{Env, Origin};
use crate::types::{Mismatch, Problem, Step, Ty, Type, Unfit};

/// Types longer than this are left out, in favour of the part that differs.
const LONGEST_WHOLE: usize = 60;
const LONGEST_ROUTE: usize = 10;
const WRAP_IN_DATA: &str = "wrap it in a `data`, whose constructor may take any type";
const ANNOTATE_BRANCHES: &str =
    "give the whole a signature, which each branch may then implement in its own way";
const ANNOTATE_OPERAND: &str = "annotate an operand there, as in `(x : float)`; to compare at any type, take `'a '(E : EQ a)` or `'(C : COMPARE a)`";

/// A mismatch, in words but not yet laid out.
pub struct Explanation {
    headline: String,
    label: String,
    related: Vec<(Span, String)>,
    cause: Option<Span>,
    notes: Vec<String>,
    help: Option<&'static str>,
}

impl Explanation {
    pub fn word(self, span: Span) -> Diagnostic {
        let mut error = blame(Diagnostic::error(span, self.headline).label(self.label), self.cause);
        for (place, text) in
            self.related.into_iter().filter(|(place, _)| *place != span && *place != Span::default())
        {
            error = error.also(place, text);
        }
        Diagnostic { notes: self.notes, help: self.help.map(str::to_owned), ..error }
    }
}

impl<'a> Reporter<'_, 'a> {
    /// `actual` and `expected` are the whole types, or errors where there is no whole worth showing.
    pub fn mismatch(
        &mut self,
        failure: &Mismatch<'a>,
        actual: Ty<'a>,
        expected: Ty<'a>,
        origin: Origin<'a>,
        env: Env<'a>,
    ) {
        if let Problem::TooLarge = failure.problem {
            return self.report(env.span, Error::TypeTooLarge);
        }
        if self.is_repeated(failure, origin, env) {
            return;
        }
        let mut failure = abridged(failure);
        let origin = self.enter_fields(&mut failure, origin);
        let failure = &failure;
        let is_cyclic = matches!(failure.problem, Problem::Unfit(Unfit::Cyclic));
        let types = [actual, expected, failure.actual, failure.expected, origin.ty().unwrap_or(expected)];
        let [whole_actual, whole_expected, part_actual, part_expected, source] =
            self.printer().show_together(types, if is_cyclic { Holes::Named } else { Holes::Blank });
        let is_whole = [actual, expected].iter().all(|ty| !matches!(ty, Type::Error))
            && whole_actual.len().max(whole_expected.len()) <= LONGEST_WHOLE
            && whole_actual != whole_expected;
        let route = describe_route(&failure.route);
        let problem = self.describe_problem(failure, &part_actual, &part_expected);

        let mut notes = Vec::new();
        let is_other_sort = matches!(
            (failure.actual, failure.expected),
            (Type::Proxy(_), _) | (_, Type::Proxy(_) | Type::Constructor(..) | Type::Exception(_))
        );
        let label = match (failure.problem, route) {
            (Problem::Differ, route) if is_other_sort || self.types.is_type_of_type(expected) => {
                match route {
                    Some(route) => format!("{route}: {problem}"),
                    None => problem,
                }
            }
            (Problem::Differ, route) if is_whole => {
                if whole_actual.len().max(whole_expected.len()) > LONGEST_WHOLE / 2 {
                    notes.extend(route.map(|route| format!("{route}: {problem}")));
                }
                origin.contrast(&whole_actual, &whole_expected)
            }
            (Problem::Differ, None) if failure.route.is_empty() => {
                origin.contrast(&part_actual, &part_expected)
            }
            (_, Some(route)) => format!("{route}: {problem}"),
            (_, None) => problem,
        };
        if let Origin::Argument(call) = origin
            && let Some(name) = call.name.filter(|_| !is_cyclic)
        {
            notes.extend(
                self.printer().show_function(name, call.function_type).map(|text| format!("`{text}`")),
            );
        }
        let is_informative = source.len() <= LONGEST_WHOLE && !matches!(source.as_str(), "_" | "type");
        let source_label = origin.label(is_informative.then_some(&source));
        let [actual, expected] = [actual, expected].map(|ty| self.types.reveal(ty, env.sealing));
        let mut explanation = Explanation {
            headline: match (failure.problem, origin) {
                (Problem::Unfit(Unfit::Large), Origin::Unknown) => "a small type is needed here".into(),
                _ if is_cyclic => format!("cyclic type: {}", origin.headline()),
                _ => origin.headline(),
            },
            label,
            related: origin.span().zip(source_label).into_iter().collect(),
            cause: None,
            notes,
            help: self.advice(origin, actual, expected).filter(|_| !is_cyclic),
        };
        if let Some(culprit) = failure.culprit {
            explanation.related.push((culprit, "the field is defined here".into()));
        }
        for (ty, text) in [(failure.actual, &part_actual), (failure.expected, &part_expected)] {
            let mut marked = explanation.related.iter().map(|&(span, _)| span);
            let place = self
                .inferred_apart_from(ty, env.span)
                .filter(|&place| !marked.any(|span| span.contains(place.span)));
            explanation.related.extend(place.map(|place| (place.span, place.label(text))));
            if place.is_some_and(|place| place.is_default) {
                explanation.help = Some(ANNOTATE_OPERAND);
            }
            let revealed = self.types.reveal(ty, env.sealing);
            if self.types.normalize(ty).head_variable() != revealed.head_variable() {
                explanation.notes.push(format!("here `{text}` is `{}`", self.show(revealed)));
            }
        }
        self.add_causes(&mut explanation, failure, origin, part_actual == part_expected);
        if let Some(cure) = self.annotation_to_write(failure, origin, env) {
            explanation.help = (!is_cyclic).then_some(cure);
        }
        // The library's text is not the user's to change.
        explanation.related.retain(|(span, _)| !self.table.is_in_library(*span));
        explanation.cause =
            explanation.cause.filter(|&span| !self.table.is_in_library(span) && span != env.span);
        self.report(env.span, Error::Mismatch(Box::new(explanation)));
    }

    /// A call with its arguments in the wrong order is one fault, and so is a `data` that differs in
    /// each of its constructors.
    fn is_repeated(&mut self, failure: &Mismatch<'a>, origin: Origin<'a>, env: Env<'a>) -> bool {
        let fault = match (origin, *self.types.follow(failure.actual)) {
            (_, Type::Data(data)) => self.types.subject_head(data).map(|head| self.types.info(head).span),
            (Origin::Argument(call), _) => Some(call.span),
            (Origin::Operand { call, .. }, _) => Some(call),
            _ => None,
        };
        fault.is_some_and(|fault| fault != env.span && !self.diagnostics.claim(fault))
    }

    /// Where a signature is not met, moves the fields at the start of the route into the origin.
    fn enter_fields(&self, failure: &mut Mismatch<'a>, origin: Origin<'a>) -> Origin<'a> {
        if !matches!(origin, Origin::Annotation { .. } | Origin::Result { .. }) {
            return origin;
        }
        let (mut inner, mut name) = (origin, "");
        while let Some(&Step::Field(field)) = failure.route.last() {
            failure.route.pop();
            name = self.table.join_path(name, field.name);
            let span = if self.table.is_in_library(field.span) { inner.span() } else { Some(field.span) };
            inner = Origin::Field { module: origin.module(), name, span: span.unwrap_or(field.span) };
        }
        inner
    }

    fn describe_problem(&mut self, failure: &Mismatch<'a>, actual: &str, expected: &str) -> String {
        let reversed = failure.route.iter().filter(|step| matches!(step, Step::Parameter)).count() % 2 == 1;
        match failure.problem {
            Problem::MissingField(field) if reversed => {
                format!("it needs a field `{}`, which it would not be given", field.name)
            }
            Problem::MissingField(field) => format!("there is no field `{}`", field.name),
            Problem::ExtraField(field) => format!("there is a field `{}` too many", field.name),
            Problem::Impure(_) if reversed => {
                "it needs a pure function (`=>`), and would be given an impure one".into()
            }
            Problem::Impure(_) => "a pure function (`=>`) is needed, and this one is impure".into(),
            Problem::Unfit(Unfit::Cyclic) => {
                format!("`{actual}` would have to be `{expected}`, and so to contain itself")
            }
            Problem::Unfit(Unfit::Escapes(variable)) => {
                format!("`{}` would be used outside its scope", self.show(self.types.info(variable).ty))
            }
            Problem::Unfit(Unfit::Large) => {
                let large = if self.types.normalize(failure.actual).head_hole().is_some() {
                    expected
                } else {
                    actual
                };
                format!("`{large}` is not a small type")
            }
            Problem::Constructors if actual == expected => "this is a constructor of another `data`".into(),
            Problem::Constructors => format!("the constructors are `{actual}`, not `{expected}`"),
            Problem::Differ | Problem::TooLarge => match (failure.actual, failure.expected) {
                (_, Type::Constructor(..)) => {
                    "a constructor of the `data` is needed, and this is not one".into()
                }
                (_, Type::Exception(_)) => "an `exception` is needed, and this is not one".into(),
                (Type::Proxy(ty), _) => {
                    format!("this is the type `{}`, but a value is needed", self.show(ty))
                }
                (_, Type::Proxy(_)) => format!("this is a value of type `{actual}`, but a type is needed"),
                _ => format!("`{actual}` is not `{expected}`"),
            },
        }
    }

    fn add_causes(
        &mut self,
        explanation: &mut Explanation,
        failure: &Mismatch<'a>,
        origin: Origin<'a>,
        look_alike: bool,
    ) {
        let mut note = |text: &str| explanation.notes.push(text.into());
        match failure.problem {
            Problem::Impure(cause) => explanation.cause = cause,
            Problem::MissingField(_) if matches!(origin, Origin::Branch(_) | Origin::Element(_)) => {
                note("no field is dropped unless an annotation says which are wanted")
            }
            Problem::MissingField(field) => {
                explanation.related.push((field.span, format!("`{}` is asked for here", field.name)))
            }
            Problem::ExtraField(_) => note("these two types must be equal, so no field can be dropped"),
            Problem::Constructors => {
                note("a `data` matches only the same constructors, in the same order, with equal arguments")
            }
            Problem::Unfit(Unfit::Large) => {
                note(
                    "only a small type can be inferred or passed as a `type`: one with no `type t`, `'a` or `=>` inside",
                );
                explanation.help = Some(WRAP_IN_DATA);
            }
            Problem::Unfit(Unfit::Escapes(variable)) => {
                note("an inferred type can mention only the types that were in scope where it began");
                explanation.related.push((self.types.info(variable).span, "that type is made here".into()));
                if failure.route.iter().any(|step| matches!(step, Step::Parameter | Step::Result)) {
                    explanation.help = Some(WRAP_IN_DATA);
                }
            }
            Problem::Differ => {
                let heads =
                    [failure.actual, failure.expected].map(|ty| self.types.normalize(ty).head_variable());
                if let ([Some(actual), Some(expected)], true) = (heads, look_alike) {
                    note(
                        "these are two types with one name: each sealing, call of a generative functor and match on a package makes new ones",
                    );
                    match origin {
                        Origin::Branch(_) => explanation.help = Some(ANNOTATE_BRANCHES),
                        Origin::Element(_) => explanation.help = Some(WRAP_IN_DATA),
                        _ => {}
                    }
                    explanation.related.push((self.types.info(actual).span, "the first is made here".into()));
                    explanation
                        .related
                        .push((self.types.info(expected).span, "the second is made here".into()));
                }
            }
            Problem::Unfit(Unfit::Cyclic) | Problem::TooLarge => {}
        }
    }

    pub fn unfit(&mut self, reason: Unfit, ty: Ty<'a>, env: Env<'a>) {
        let failure = Mismatch {
            actual: ty,
            expected: ty,
            problem: Problem::Unfit(reason),
            route: Vec::new(),
            culprit: None,
        };
        self.mismatch(&failure, ty, ty, Origin::Unknown, env);
    }
}

/// Leaves out what lies inside an abstract type's implementation or an application, when the two
/// types are better told apart from outside.
fn abridged<'a>(failure: &Mismatch<'a>) -> Mismatch<'a> {
    let mut failure = failure.clone();
    if let Problem::Differ = failure.problem {
        let inner = failure.route.iter().take_while(|step| matches!(step, Step::Unfolded(..))).count();
        let outermost = failure.route.iter().rposition(|step| matches!(step, Step::Unfolded(..)));
        let cut = if failure.route.len() > 10 * LONGEST_ROUTE { outermost } else { inner.checked_sub(1) };
        if let Some(cut) = cut
            && let Step::Unfolded(actual, expected) = failure.route[cut]
        {
            let reversed =
                failure.route[cut..].iter().filter(|step| matches!(step, Step::Parameter)).count() % 2 == 1;
            (failure.actual, failure.expected) =
                if reversed { (expected, actual) } else { (actual, expected) };
            failure.route.drain(..=cut);
        }
    }
    failure.route.retain(|step| !matches!(step, Step::Unfolded(..)));
    failure
}

fn describe_route(route: &[Step<'_>]) -> Option<String> {
    let mut parts: Vec<String> = Vec::new();
    // The results on the way to a later parameter are counted, not listed.
    let mut results = 0;
    for step in route.iter().rev() {
        let passed = std::mem::take(&mut results);
        if passed > 0 && !matches!(step, Step::Parameter | Step::Result) {
            parts.push("in the result".into());
        }
        match step {
            Step::Field(field) => parts.push(format!("in field `{}`", field.name)),
            Step::Parameter if passed == 0 => parts.push("in the parameter".into()),
            Step::Parameter => parts.push(format!("in parameter {}", passed + 1)),
            Step::Result => results = passed + 1,
            Step::Part(index) => parts.push(format!("in part {}", index + 1)),
            Step::Inside | Step::Unfolded(..) => {}
        }
    }
    if results > 0 {
        parts.push("in the result".into());
    }
    if parts.len() > LONGEST_ROUTE {
        parts.splice(LONGEST_ROUTE / 2..parts.len() - LONGEST_ROUTE / 2, ["…".into()]);
    }
    (!parts.is_empty()).then(|| parts.join(", "))
}
