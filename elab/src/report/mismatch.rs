//! Explaining why two types do not match: what was expected and why, and the route to the one part
//! that differs.

use r1ml_frontend::ast::Name;
use r1ml_frontend::{Diagnostic, Span};

use super::Error;
use super::wording::blame;
use crate::Elaborator;
use crate::matching::{Mismatch, Problem, Step};
use crate::scope::Env;
use crate::types::{Ty, Type, Unfit};

/// Types longer than this are left out, in favour of the part that differs.
const LONGEST_WHOLE: usize = 60;
const LONGEST_ROUTE: usize = 10;

/// Where an expected type came from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Unknown,
    Annotation {
        name: Option<&'a str>,
        span: Span,
    },
    Result {
        name: &'a str,
        span: Span,
    },
    /// A field of the record type expected of a literal, which seals `module` if there is one.
    Field {
        module: Option<&'a str>,
        name: &'a str,
        span: Span,
    },
    Refinement {
        name: &'a str,
        span: Span,
    },
    /// An operator has no span.
    Argument {
        function: Option<&'a str>,
        span: Option<Span>,
        index: usize,
    },
    /// An annotation in a pattern, whose subject's type came from there.
    Parameter(Option<Span>),
    Pattern,
    Alternative(Name<'a>),
    Selection(Name<'a>),
    Update(Name<'a>),
    Recursion(Name<'a>),
    /// An earlier branch or element.
    Branch(Span),
    Element(Span),
    Condition,
    NoElse,
    Sequence,
    Do,
    LoopBody,
    Bound,
}

/// A mismatch, in words but not yet laid out.
pub struct Explanation {
    headline: String,
    label: String,
    related: Vec<(Span, String)>,
    cause: Option<Span>,
    notes: Vec<String>,
    help: Option<String>,
}

impl<'a> Origin<'a> {
    pub fn span(self) -> Option<Span> {
        match self {
            Origin::Annotation { span, .. } | Origin::Result { span, .. } | Origin::Field { span, .. } => {
                Some(span)
            }
            Origin::Refinement { span, .. } | Origin::Branch(span) | Origin::Element(span) => Some(span),
            Origin::Argument { span, .. } | Origin::Parameter(span) => span,
            Origin::Alternative(name) | Origin::Recursion(name) => Some(name.span),
            _ => None,
        }
    }

    /// The module whose signature this is, or is a part of.
    pub fn module(self) -> Option<&'a str> {
        match self {
            Origin::Annotation { name, .. } | Origin::Field { module: name, .. } => name,
            Origin::Result { name, .. } => Some(name),
            _ => None,
        }
        .filter(|name| name.starts_with(char::is_uppercase))
    }
}

impl Explanation {
    pub fn word(self, span: Span) -> Diagnostic {
        let mut error = blame(Diagnostic::error(span, self.headline).label(self.label), self.cause);
        for (place, text) in
            self.related.into_iter().filter(|(place, _)| *place != span && *place != Span::default())
        {
            error = error.also(place, text);
        }
        Diagnostic { notes: self.notes, help: self.help, ..error }
    }
}

impl<'a> Elaborator<'a> {
    /// `actual` and `expected` are the whole types, or errors where there is no whole worth showing.
    pub fn report_mismatch(
        &mut self,
        failure: &Mismatch<'a>,
        actual: Ty<'a>,
        expected: Ty<'a>,
        origin: Origin<'a>,
        env: Env<'a>,
    ) {
        if self.probing {
            return;
        }
        if let Problem::TooLarge = failure.problem {
            return self.report(env.span, Error::TypeTooLarge);
        }
        let failure = &abridged(failure);
        let origin = match (origin, failure.route.last()) {
            (Origin::Annotation { .. } | Origin::Result { .. }, Some(Step::Field(field))) => {
                Origin::Field { module: origin.module(), name: field.name, span: field.span }
            }
            _ => origin,
        };
        let [whole_actual, whole_expected, part_actual, part_expected] =
            self.show_together([actual, expected, failure.actual, failure.expected]);
        let is_whole = [actual, expected].iter().all(|ty| !matches!(ty, Type::Error))
            && whole_actual.len().max(whole_expected.len()) <= LONGEST_WHOLE
            && whole_actual != whole_expected;
        let route = describe_route(&failure.route);
        let problem = self.describe_problem(failure, &part_actual, &part_expected);

        let mut notes = Vec::new();
        let label = match (failure.problem, &route) {
            (Problem::Differ, _) if is_whole || failure.route.is_empty() => {
                if is_whole
                    && route.is_some()
                    && whole_actual.len().max(whole_expected.len()) > LONGEST_WHOLE / 2
                {
                    notes.extend(route.map(|route| format!("{route}: {problem}")));
                }
                let (actual, expected) =
                    if is_whole { (&whole_actual, &whole_expected) } else { (&part_actual, &part_expected) };
                contrast(origin, actual, expected)
            }
            (_, Some(route)) => format!("{route}: {problem}"),
            (_, None) => problem,
        };
        let mut explanation = Explanation {
            headline: headline(origin, failure),
            label,
            related: origin
                .span()
                .zip(origin_label(origin, is_whole.then_some(&whole_expected)))
                .into_iter()
                .collect(),
            cause: None,
            notes,
            help: advice(origin, &whole_actual, &whole_expected),
        };
        self.add_causes(&mut explanation, failure, part_actual == part_expected);
        // The library's text is not the user's to change.
        explanation.related.retain(|(span, _)| !self.is_in_library(*span));
        explanation.cause = explanation.cause.filter(|&span| !self.is_in_library(span) && span != env.span);
        self.report(env.span, Error::Mismatch(Box::new(explanation)));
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
                format!("`{actual}` and `{expected}` can be equal only in a cyclic type")
            }
            Problem::Unfit(Unfit::Escapes(variable)) => {
                format!("`{}` would be used outside its scope", self.show(self.info(variable).ty))
            }
            Problem::Unfit(Unfit::Large) => {
                let large =
                    if self.normalize(failure.actual).head_hole().is_some() { expected } else { actual };
                format!("`{large}` is not a small type")
            }
            Problem::Constructors => format!("the constructors are `{actual}`, not `{expected}`"),
            Problem::Differ | Problem::TooLarge => format!("`{actual}` is not `{expected}`"),
        }
    }

    fn add_causes(&mut self, explanation: &mut Explanation, failure: &Mismatch<'a>, look_alike: bool) {
        let mut note = |text: &str| explanation.notes.push(text.into());
        match failure.problem {
            Problem::Impure(cause) => explanation.cause = cause,
            Problem::MissingField(field) => {
                explanation.related.push((field.span, format!("`{}` is asked for here", field.name)))
            }
            Problem::ExtraField(_) => note("these two types must be equal, so no field can be dropped"),
            Problem::Constructors => {
                note("a `data` matches only the same constructors, in the same order, with equal arguments")
            }
            Problem::Unfit(Unfit::Large) => {
                note(
                    "`type`, and any type that is inferred, stands for a type with no abstract type, implicit parameter or `=>` inside",
                );
                explanation.help = Some("wrap it in a `data`, whose constructor may take any type".into());
            }
            Problem::Unfit(Unfit::Escapes(variable)) => {
                note("an inferred type can mention only the types that were in scope where it began");
                explanation.related.push((self.info(variable).span, "that type is made here".into()));
            }
            Problem::Differ => {
                let heads = [failure.actual, failure.expected].map(|ty| self.normalize(ty).head_variable());
                if let ([Some(actual), Some(expected)], true) = (heads, look_alike) {
                    note(
                        "these are two types with one name: each sealing, call of a generative functor and match on a package makes new ones",
                    );
                    explanation.related.push((self.info(actual).span, "the first is made here".into()));
                    explanation.related.push((self.info(expected).span, "the second is made here".into()));
                }
            }
            Problem::Unfit(Unfit::Cyclic) | Problem::TooLarge => {}
        }
    }

    pub fn report_unfit(&mut self, reason: Unfit, ty: Ty<'a>, env: Env<'a>) {
        let failure = Mismatch {
            actual: ty,
            expected: ty,
            problem: Problem::Unfit(reason),
            route: Vec::new(),
            culprit: None,
        };
        self.report_mismatch(&failure, ty, ty, Origin::Unknown, env);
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

fn headline(origin: Origin<'_>, failure: &Mismatch<'_>) -> String {
    let prefix = if let Problem::Unfit(Unfit::Cyclic) = failure.problem { "cyclic type: " } else { "" };
    let text = match origin {
        Origin::Unknown => "mismatched types".into(),
        Origin::Annotation { name: Some(name), .. } => format!("`{name}` does not match its annotation"),
        Origin::Annotation { name: None, .. } => "this does not match its annotation".into(),
        Origin::Result { name, .. } => format!("the result of `{name}` does not match its annotation"),
        Origin::Field { module: Some(module), name, .. } => {
            format!("`{module}` does not match its signature: `{name}` has the wrong type")
        }
        Origin::Field { module: None, name, .. } => format!("the field `{name}` has the wrong type"),
        Origin::Refinement { name, .. } => {
            format!("this `where` does not fit what the signature says of `{name}`")
        }
        Origin::Argument { function: Some(operator), span: None, .. } => {
            format!("an operand of `{operator}` has the wrong type")
        }
        Origin::Argument { function: Some(function), index, .. } => {
            format!("argument {} of `{function}` has the wrong type", index + 1)
        }
        Origin::Argument { function: None, .. } => "this argument has the wrong type".into(),
        Origin::Parameter(_) => "this annotation does not fit the value that the pattern is given".into(),
        Origin::Pattern => "this pattern does not fit the value that it is matched with".into(),
        Origin::Alternative(name) => format!("`{}` has different types in two alternatives", name.text),
        Origin::Selection(name) => format!("the field `{}` is used at the wrong type", name.text),
        Origin::Update(name) => format!("the new `{}` has the wrong type", name.text),
        Origin::Recursion(name) => {
            format!("this recursive use of `{}` does not fit its definition", name.text)
        }
        Origin::Branch(_) => "the branches have different types".into(),
        Origin::Element(_) => "the elements of this list have different types".into(),
        Origin::Condition => "a condition must be a `bool`".into(),
        Origin::NoElse => "an `if` without `else` must give `unit`".into(),
        Origin::Sequence => "only the last item of a sequence may give a value".into(),
        Origin::Do => "the expression of a `do` must give `unit`".into(),
        Origin::LoopBody => "the body of a loop must give `unit`".into(),
        Origin::Bound => "the bounds of a `for` must be `int`".into(),
    };
    format!("{prefix}{text}")
}

fn contrast(origin: Origin<'_>, actual: &str, expected: &str) -> String {
    match origin {
        Origin::Pattern | Origin::Parameter(_) => {
            format!("this is for `{expected}`, but the value is `{actual}`")
        }
        Origin::Selection(_) | Origin::Recursion(_) => {
            format!("this is `{actual}`, but is used as `{expected}`")
        }
        _ => format!("this is `{actual}`, not `{expected}`"),
    }
}

fn origin_label(origin: Origin<'_>, expected: Option<&String>) -> Option<String> {
    Some(match (origin, expected) {
        (Origin::Field { module: Some(_), .. } | Origin::Refinement { .. }, _) => {
            "the signature asks for this".into()
        }
        (Origin::Field { .. }, _) => "the field is declared here".into(),
        (Origin::Annotation { .. } | Origin::Result { .. } | Origin::Parameter(_), _) => {
            "expected because of this".into()
        }
        (Origin::Argument { .. }, Some(expected)) => format!("this takes `{expected}`"),
        (Origin::Branch(_) | Origin::Element(_), Some(expected)) => format!("this is `{expected}`"),
        (Origin::Branch(_) | Origin::Element(_), None) => "it must agree with this".into(),
        (Origin::Alternative(_), _) => "first bound here".into(),
        (Origin::Recursion(_), _) => "defined here".into(),
        _ => return None,
    })
}

/// The likely fix, going by the two types as they are written.
fn advice(origin: Origin<'_>, actual: &str, expected: &str) -> Option<String> {
    let is_function = |ty: &str| {
        !ty.starts_with(['(', '{']) && ty.contains("> ") || ty.contains(") -> ") || ty.contains(") => ")
    };
    let wraps = |outer: &str, wrapper: &str, inner: &str| {
        outer
            .strip_prefix(wrapper)
            .is_some_and(|rest| rest == inner || rest.trim_matches(['(', ')']) == inner)
    };
    let text = match (origin, actual, expected) {
        (Origin::Recursion(_), ..) => {
            "within its own group a definition has one small type; annotate all its parameters and its result to use it at others"
        }
        (Origin::Pattern | Origin::Parameter(_), ..) => return None,
        _ if actual.starts_with("unit -> ") && !is_function(expected) => {
            "this is a function; call it with `()`"
        }
        _ if is_function(actual) && !is_function(expected) && expected != "_" => {
            "this is a function; is an argument missing?"
        }
        (Origin::Sequence | Origin::Do | Origin::LoopBody, ..) => "to discard a value, pass it to `ignore`",
        (Origin::NoElse, ..) => "add an `else`",
        (_, "int", "float") => "write a float literal, such as `1.0`, or convert with `Int.toFloat`",
        (_, "float", "int") => "convert with `Float.toInt`, or the other side with `Int.toFloat`",
        (_, "int" | "float" | "bool" | "char", "string") => {
            "convert it with `show`, or with the type's `toString`"
        }
        _ if wraps(actual, "ref ", expected) => "`!r` reads a ref",
        _ if wraps(actual, "option ", expected) => {
            "an option may be `None`: `match` on it, or use `Option.default`"
        }
        _ if wraps(expected, "option ", actual) => "wrap it in `Some`",
        (Origin::Argument { function: Some(_), span: Some(_), .. }, ..)
            if actual.starts_with('(') && !is_function(actual) && !expected.starts_with('(') =>
        {
            "functions and constructors are curried: `f a b`, not `f (a, b)`"
        }
        _ => return None,
    };
    Some(text.into())
}
