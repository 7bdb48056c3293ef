//! The words of every error and warning.

use r1ml_frontend::{Diagnostic, Span};

use super::error::{Absence, CycleRemedy, Search, Suggestion};
use super::suggest::FOREIGN_KEYWORDS;
use super::{EarlyRead, Error, Refutable, Repetition, SearchFailure, TypeHint};
use crate::budget::SIZE_LIMIT;

/// Longer lists are cut short.
const MOST_LISTED: usize = 8;

pub fn word(span: Span, error: Error) -> Diagnostic {
    let at = |message: &str| Diagnostic::error(span, message);
    match error {
        Error::UnknownName { name, suggestion } => {
            suggest(at(&format!("`{name}` is not defined")).label("no such name in scope"), suggestion)
        }
        Error::UnknownConstructor { name, alone, suggestion } => {
            let error = at(&format!("there is no constructor `{name}`"))
                .label("a capitalised name in a pattern is a constructor");
            match suggestion {
                None if alone => error.help(module_parameter_advice(&name)),
                suggestion => suggest(error, suggestion),
            }
        }
        Error::DefinedTwice { name, earlier, reason } => defined_twice(span, &name, earlier, reason),
        Error::UnboundTypeVariable { name } => at(&format!("the type `{name}` is not defined"))
            .label("a type variable must be bound before it is used")
            .help(format!("bind it after the name being defined: `f '{name} (x : {name}) = …` or `f '{name} : {name} -> …`")),
        Error::HidesConstructor { name } => {
            Diagnostic::warning(span, format!("this binds a new `{name}`, which hides the constructor"))
                .help(format!("to match the constructor, write `{name}` on its own"))
        }
        Error::FunctionHidesConstructor { name } => {
            Diagnostic::warning(span, format!("this defines a function `{name}`, which hides the constructor"))
                .help(format!("to take a value apart, bracket the pattern: `({name} x) = …`"))
        }
        Error::NotYetOpened { name, open } => {
            Diagnostic::warning(span, format!("this `{name}` is not the opened module's"))
                .also(open, "the type of this module needs the definition that uses it")
                .help("move that definition above the `open`, or give the module a signature")
        }
        Error::OnlyCallsItself { name } => {
            Diagnostic::warning(span, format!("`{name}` does nothing but call itself"))
                .help(format!("write `Std.{name}` for the library's `{name}`, which this one hides"))
        }

        Error::NoSuchField { record, field, reason } => {
            let error = at(&format!("{record} has no field `{field}`"));
            match reason {
                Absence::Local(definition) => error.also(definition, "this definition is `local`"),
                Absence::Sealed(definition) => {
                    error.also(definition, "it is defined here, but the signature leaves it out")
                }
                Absence::Unselected(selection) => error
                    .also(selection, "the type was inferred here, with only the fields that are used")
                    .help("annotate that record with its whole type"),
                Absence::Unknown { suggestion: None, fields } if !fields.is_empty() => {
                    error.note(format!("its fields are {}", list(&fields, "and")))
                }
                Absence::Unknown { suggestion, .. } => suggest(error, suggestion),
            }
        }
        Error::MissingFields { module, fields, misspelt } => {
            let names: Vec<String> = fields.iter().map(|(name, _)| name.clone()).collect();
            let missing = format!("{} {} missing", list(&names, "and"), if names.len() == 1 { "is" } else { "are" });
            let mut error = match module {
                Some(module) => at(&format!("`{module}` does not match its signature: {missing}")),
                None => at(&format!("this record has too few fields: {missing}")),
            };
            if let Some(keyword) = names.iter().find(|name| FOREIGN_KEYWORDS.contains(&name.as_str())) {
                error = error.help(keyword_advice(keyword));
            }
            for (name, declaration) in fields.iter().take(3) {
                error = error.also(*declaration, format!("`{name}` is asked for here"));
            }
            misspelt.into_iter().fold(error, |error, (name, span)| {
                error.also(span, format!("did you mean to call this `{name}`?"))
            })
        }
        Error::FieldOfFunction { field } => {
            at(&format!("a function or functor has no field `{field}`")).help(match field.as_str() {
                "Make" => "a functor is applied directly, as in `Map Int`".into(),
                _ => format!("apply it first, as in `(F X).{field}`"),
            })
        }
        Error::FieldOfOther { ty, field, function } => {
            let error = at(&format!("`{ty}` is not a record, so it has no field `{field}`"));
            function.into_iter().fold(error, |error, function| error.help(format!("pass it to `{function}`")))
        }
        Error::NotARecord { ty } => {
            at("a record or module is needed here").label(format!("this is `{ty}`"))
        }
        Error::UnknownRecord => {
            at("the fields of this record are not known here").help("annotate it with its type")
        }
        Error::UnknownUpdate => at("the type of the record in this update is not known")
            .note("an update copies every field, so it needs them all")
            .help("add an annotation where the record is bound, as in `(r : point)`"),

        Error::Mismatch(explanation) => explanation.word(span),
        Error::NotAType { ty, hint } => match hint {
            TypeHint::Module => at("this is a module, not a type")
                .help("select a type from it, as in `M.t`, or write `(= M)` for the module's own type"),
            TypeHint::Arguments(count) => at(&format!("this type needs {}", more(count, "argument")))
                .help("arguments follow the type's name, as in `list int`; `_` leaves one to be inferred"),
            TypeHint::Value => {
                at("this is a value, not a type").label(format!("it has type `{}`", ty.unwrap_or_default()))
            }
        },
        Error::NotASignature { ty } => {
            at("`extends` and `where` need a record type").label(format!("this is `{ty}`"))
        }
        Error::NotAFunction { name, function, ty, taken, in_type } => {
            not_a_function(span, name, function, &ty, taken, in_type)
        }
        Error::NotNumeric { operator, ty, inferred } => {
            let error = at(&format!("`{operator}` takes `int` or `float`, not `{ty}`"));
            let error = inferred.iter().fold(error, |error, place| error.also(place.span, place.label(&ty)));
            match operator {
                "+" if ty == "string" => error.help("`^` joins strings"),
                "+" if ty.starts_with("list ") => error.help("`++` joins lists"),
                "-" if ty.contains("> ") => {
                    error.help("`f -1` subtracts; write `f (-1)` to pass a negative number")
                }
                _ if ty.starts_with("ref ") => error.help("`!r` reads a ref"),
                _ => error,
            }
        }
        Error::RefinedData { name, ty, constructors } => {
            at(&format!("this `where` does not fit what the signature says of `{name}`"))
                .label(format!("`{ty}` is not a `data` with the constructors `{constructors}`"))
                .note("a `data` matches only the same constructors, in the same order, with equal arguments")
        }
        Error::DataInType => at("a `data` cannot be defined inside a type")
            .help("define it outside, and mention it here by name"),
        Error::Undetermined => at("the type constructor here cannot be inferred")
            .help("add an annotation, or pass the module or type by hand"),
        Error::TypeTooLarge => at("a type here is too large")
            .note(format!("the limit is {SIZE_LIMIT} parts, when the type is written out in full")),

        Error::ImpureBody { implicit, cause, expectation } => {
            let error = match implicit {
                true => at("the body under an implicit parameter must be pure")
                    .help("put the effect under an explicit parameter, such as `()`"),
                false => at("this function must be pure, since its type has `=>`")
                    .help("`->` is the type of a function that may be impure"),
            };
            let error = blame(error.label("this is impure"), cause);
            expectation.into_iter().fold(error, |error, span| error.also(span, "this type asks for that"))
        }
        Error::ImpureType { cause } => {
            blame(at("an expression inside a type must be pure").label("this is impure"), cause)
                .help("give the result a name first, and use the name in the type")
        }
        Error::ImpureComparison { ty } => at("this comparison must be pure")
            .label(format!("comparing `{ty}` calls an instance, which is impure")),

        Error::Cyclic { cycle, remedy } => cyclic(span, &cycle, remedy),
        Error::CyclicRecord { name } => at(&format!("cyclic record: `{name}` would contain itself"))
            .label("this uses it whole")
            .help("select the fields that are needed, or seal it with a signature"),
        Error::CyclicSealedType { names, declaration } => {
            at(&format!("cyclic type: `{}` is implemented as just itself", names[0]))
                .also(declaration, "declared here")
                .note(format!("the cycle is {} = `{}`", quoted(&names, " = "), names[0]))
                .help("a sealed type may contain itself, as in `option M.t`, but must be more than that")
        }
        Error::EarlyRead { name, definition, reason } => early_read(span, &name, definition, reason),

        Error::NotAConstructor { name, alone } => {
            let error = at(&format!("`{name}` is not a constructor"))
                .label("a capitalised name in a pattern is a constructor");
            let guard = format!("to compare with its value, use a guard: `| x when x == {name} => …`");
            if alone { error.note(guard).help(module_parameter_advice(&name)) } else { error }
        }
        Error::ConstructorArity { name, takes, given } => {
            let error = at(&format!("`{name}` takes {}, but has {given} here", count(takes, "argument")));
            if given == 1 && takes > 1 {
                error.help(format!("arguments are curried: `{name} a b`, not `{name} (a, b)`"))
            } else {
                error
            }
        }
        Error::UnboundInAlternative { name, bound } => {
            at(&format!("`{name}` must be bound by every alternative"))
                .label("this one does not bind it")
                .also(bound, "bound here")
        }
        Error::MissingCase { example, refutable, guards } => {
            let error = match refutable {
                Refutable::Match => at(&format!("this `match` misses the case `{example}`"))
                    .help(format!("add an arm `| {example} => …`")),
                Refutable::Parameter => at(&format!("this parameter misses the case `{example}`"))
                    .help("take the argument whole, and `match` on it"),
                Refutable::Definition => {
                    at(&format!("this definition misses the case `{example}`")).help("use a `match`")
                }
            };
            if guards { error.note("an arm with `when` covers no case") } else { error }
        }
        Error::UnreachableArm => {
            Diagnostic::warning(span, "this arm is unreachable").label("the arms above take all its cases")
        }
        Error::TooManyConstructors { limit } => {
            at(&format!("a `data` may have at most {limit} constructors")).label("this is one too many")
        }
        Error::MatchTooLarge => {
            at("this `match` has too many cases to check").help("split it into smaller ones, or end it with `| _ => …`")
        }
        Error::ArmsUnchecked => Diagnostic::warning(span, "there are too many cases to look for unreachable arms")
            .label("the search stopped here"),

        Error::UnannotatedImplicit { name } => {
            at(&format!("the implicit definition `{name}` needs an annotation"))
                .help(format!("say what it is an instance of: `implicit {name} : SIGNATURE = …`"))
        }
        Error::NoImplicitParameter { name, ty } => {
            at(&format!("{} takes no implicit module here", called(name)))
                .label("this is passed as one")
                .note(format!("its type here is `{ty}`"))
        }
        Error::Search(failure) => search(span, &failure),
        Error::SearchTooLarge => at("the search for an implicit module here has too many steps"),
    }
}

fn defined_twice(span: Span, name: &str, earlier: Span, reason: Repetition) -> Diagnostic {
    let twice = |message: String, first: &str| {
        Diagnostic::error(span, message).label("defined again here").also(earlier, first)
    };
    let in_scope = || twice(format!("`{name}` is defined twice in one scope"), "first defined here");
    match reason {
        Repetition::List => {
            Diagnostic::error(span, format!("`{name}` appears twice here")).also(earlier, "the first time")
        }
        Repetition::Extended => {
            twice(format!("`{name}` is already brought in by `extends`"), "the field that is extended").help(
                format!("to change a field, write `{{record with {name} = …}}`, or `where` in a signature"),
            )
        }
        _ if FOREIGN_KEYWORDS.contains(&name) => in_scope().help(keyword_advice(name)),
        Repetition::Clause => in_scope().help("a function has one clause; tell its cases apart with `match`"),
        Repetition::Scope => in_scope()
            .note("the definitions of a scope all see each other, so a later one cannot hide an earlier one")
            .help(format!("give this one another name, such as `{name}'`")),
    }
}

fn not_a_function(
    span: Span,
    name: Option<String>,
    function: Option<Span>,
    ty: &str,
    taken: usize,
    in_type: bool,
) -> Diagnostic {
    let subject = called(name);
    let error = match (taken, in_type) {
        (0, true) if ty.starts_with('{') => {
            return Diagnostic::error(function.unwrap_or(span), format!("{subject} is a module, not a type"))
                .help("select a type from it, as in `M.t int`; the library's own types are lower-case, as in `list int`");
        }
        (0, false) if ty.starts_with("(= type") => {
            return Diagnostic::error(
                function.unwrap_or(span),
                format!("{subject} is a type, not a function"),
            )
            .help("a record is written without its type, as in `{x = 1}`; an annotation is `(value : T)`");
        }
        (0, true) => Diagnostic::error(span, format!("{subject} takes no arguments"))
            .help("arguments follow a type's name: `list int`, not `int list`"),
        (0, false) => Diagnostic::error(span, format!("{subject} is not a function")),
        _ => Diagnostic::error(
            span,
            format!("{subject} takes {}, but is given more", count(taken, "argument")),
        ),
    };
    let error = error.label("this argument is one too many");
    match function {
        _ if in_type => error,
        Some(function) if taken == 0 => {
            error.also(function, format!("this is `{ty}`")).help("is an operator, a comma or a `;` missing?")
        }
        _ => error
            .note(format!("the call before it gives `{ty}`"))
            .help("is a `;` missing, or a pair of brackets around an argument?"),
    }
}

fn cyclic(span: Span, cycle: &[(String, Span)], remedy: CycleRemedy) -> Diagnostic {
    let names: Vec<String> = cycle.iter().map(|(name, _)| name.clone()).collect();
    let first = &names[0];
    let definition =
        Diagnostic::error(span, format!("cyclic definition: the type of `{first}` depends on itself"));
    let mut error = match remedy {
        CycleRemedy::Data => {
            Diagnostic::error(span, format!("cyclic type: `{first}` is defined in terms of itself"))
                .help("a recursive type needs `data`, or a sealed module")
        }
        CycleRemedy::AnnotateFunction(name) => {
            definition.help(format!("annotate the parameters and the result of `{name}`"))
        }
        CycleRemedy::Annotate(name) => {
            definition.help(format!("give `{name}` an annotation, so that its type is known ahead of it"))
        }
        CycleRemedy::None => definition,
    };
    if cycle.len() > 1 {
        error = error.note(format!("the cycle is {} → `{first}`", quoted(&names, " → ")));
    }
    cycle.iter().take(4).fold(error.label(format!("`{first}` is needed here")), |error, (name, span)| {
        error.also(*span, format!("to define `{name}`"))
    })
}

fn early_read(span: Span, name: &str, definition: Span, reason: EarlyRead) -> Diagnostic {
    let error =
        Diagnostic::error(span, format!("`{name}` is read before it is initialised")).label("read here");
    let itself = |error: Diagnostic| error.also(definition, "while this is being defined");
    let hiding = |error: Diagnostic| {
        error.label(format!("this means the new `{name}`")).also(definition, "which is being defined here")
    };
    let recursive =
        "every scope is recursive, so a definition sees itself, not an outer one of the same name";
    match reason {
        EarlyRead::Later { reader } => error.also(definition, "defined later, here").help(match reader {
            Some(reader) => format!("move `{name}` above `{reader}`, or make `{reader}` a function"),
            None => format!("move `{name}` above this"),
        }),
        EarlyRead::LaterFile => error
            .also(definition, "defined here, in a file that runs later")
            .note("of files that import each other, the one whose import closes the cycle runs first")
            .help(format!("read `{name}` inside a function, or import the files in the other order")),
        EarlyRead::Pun => hiding(error).note(recursive).help(format!("write `{{{name}}}` to take `{name}` from outside the record")),
        EarlyRead::Hides => hiding(error).note(recursive).help(format!("give the new value another name, such as `{name}'`")),
        EarlyRead::FieldHides => hiding(error).note(recursive).help(format!("rename the outer `{name}`, or name the new value first, in a `let` around the record")),
        EarlyRead::Itself | EarlyRead::Fixpoint if !name.starts_with(char::is_uppercase) => {
            itself(error).help("read it inside a function, which runs later")
        }
        EarlyRead::Fixpoint => itself(error)
            .note("an unfinished definition can be passed on only to something that asks for just its types and functions, and cannot be just itself"),
        EarlyRead::Itself => itself(error)
            .help(format!("to pass a module on before it is ready, give it a signature: `{name} : S = …`")),
    }
}

fn search(span: Span, search: &Search) -> Diagnostic {
    let Search { failure, goal, chain, candidates, remedy } = search;
    let mut error = Diagnostic::error(
        span,
        match failure {
            SearchFailure::NoMatch => format!("no implicit module matches `{goal}`"),
            SearchFailure::Tie => format!("more than one implicit module matches `{goal}`"),
            SearchFailure::Open => {
                format!("the implicit module for `{goal}` is ambiguous: not all of its type is known")
            }
            SearchFailure::Endless => format!("the search for `{goal}` would not end"),
        },
    )
    .label("needed here");
    for (candidate, goal) in chain.iter().take(MOST_LISTED) {
        error = error.note(format!("`{candidate}` needs it, to give `{goal}`"));
    }
    if *failure == SearchFailure::Endless {
        error = error
            .note(format!("`{}` is tried again on a goal that is no smaller than before", candidates[0].0));
    }
    // The library's many instances are known by their names.
    let is_brief = |place: &Option<Span>| place.is_none() && candidates.len() > MOST_LISTED / 2;
    let (brief, full): (Vec<_>, Vec<_>) = candidates.iter().partition(|(_, _, place)| is_brief(place));
    let mut lines: Vec<String> =
        full.iter().take(2 * MOST_LISTED).map(|(name, ty, _)| format!("{name} : {ty}")).collect();
    lines.extend((full.len() > lines.len()).then(|| "…".into()));
    let names: Vec<&str> = brief.iter().map(|(name, ..)| name.as_str()).collect();
    lines.extend(names.chunks(MOST_LISTED).map(|names| names.join(" ")));
    if !lines.is_empty() {
        error = error.note(format!("the candidates are:\n  {}", lines.join("\n  ")));
    }
    if *failure != SearchFailure::NoMatch {
        for (_, _, place) in candidates.iter().take(3) {
            error = place.iter().fold(error, |error, &place| error.also(place, "a candidate"));
        }
    }
    match (failure, remedy) {
        (SearchFailure::Tie, _) => error.help("pass one by hand, as in `f '(M) x`"),
        (SearchFailure::Open, _) => error.help(
            "annotate the value or the result; a function that works for any instance takes `'(S : …)`",
        ),
        (_, Some(remedy)) => error.help(remedy),
        _ => error,
    }
}

fn keyword_advice(word: &str) -> String {
    format!("`{word}` is not a keyword: remove it, as a definition starts with its name")
}

fn module_parameter_advice(name: &str) -> String {
    format!("to bind a module, give it a signature: `({name} : SIGNATURE)`")
}

fn suggest(error: Diagnostic, suggestion: Option<Suggestion>) -> Diagnostic {
    match suggestion {
        Some(Suggestion::Similar(names)) => error.help(format!("did you mean {}?", list(&names, "or"))),
        Some(Suggestion::Keyword(word, place)) => {
            error.also(place, format!("this defines a function `{word}`")).help(keyword_advice(&word))
        }
        Some(Suggestion::Advice(advice)) => error.help(advice),
        None => error,
    }
}

pub fn blame(error: Diagnostic, cause: Option<Span>) -> Diagnostic {
    let cause = cause.filter(|cause| cause.start != error.primary.span.start);
    cause.into_iter().fold(error, |error, cause| error.also(cause, "this is what makes it impure"))
}

fn called(name: Option<String>) -> String {
    name.map_or("this".into(), |name| format!("`{name}`"))
}

fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

fn more(number: usize, noun: &str) -> String {
    if number == 1 { format!("1 more {noun}") } else { format!("{number} more {noun}s") }
}

fn quoted(names: &[String], separator: &str) -> String {
    let mut parts: Vec<String> = names.iter().take(MOST_LISTED).map(|name| format!("`{name}`")).collect();
    if names.len() > MOST_LISTED {
        parts.push("…".into());
    }
    parts.join(separator)
}

fn list(names: &[String], conjunction: &str) -> String {
    match names {
        [rest @ .., last] if !rest.is_empty() && names.len() <= MOST_LISTED => {
            format!("{} {conjunction} `{last}`", quoted(rest, ", "))
        }
        _ => quoted(names, ", "),
    }
}
