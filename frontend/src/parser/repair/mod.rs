//! Mending a definition that is one bracket or `=` away from correct, so that it can be read again.
//!
//! Skipping cannot find the siblings of a fault when brackets do not pair up. So a few edits are tried,
//! and one is kept only if the definition then parses. Its place is a guess, so it brings `Error` tokens,
//! which spoil the phrases that another guess would have read differently.

mod equals;
mod unclosed;
mod unopened;

use std::ops::Range;

use bumpalo::Bump;

use super::Parser;
use super::layout::CLOSERS;
use crate::Span;
use crate::ast::{Definition, DefinitionKind};
use crate::error::{Habit, SyntaxError};
use crate::token::{Kind, Token};

type Error = (Span, SyntaxError);

/// The most places that one search tries, which keeps the work linear.
const MAX_TRIALS: usize = 12;

/// A definition with more errors than this is not one slip away from anything.
const MAX_SLIPS: usize = 4;

/// Puts tokens with no text in the place of some written ones.
type Edit = (Range<usize>, Vec<Kind>);

struct Repair {
    /// In order of place.
    edits: Vec<Edit>,
    error: Error,
}

/// A definition of the file, as its layout shows it, which has been read alone.
struct Region<'a> {
    parser: Parser<'a>,
    /// For each token, the opener that it is directly inside. A closer is inside its own.
    parents: Vec<Option<usize>>,
    /// The first closer that does not fit, or else the end.
    mismatch: usize,
    /// How many of its errors an edit may leave.
    spare: usize,
}

impl Parser<'_> {
    /// The mended tokens and the errors that they no longer show. The first errors are the lexer's.
    pub(super) fn repair(
        &self,
        definitions: &[Definition],
        lexical: usize,
    ) -> Option<(Vec<Token>, Vec<Error>)> {
        let is_limit =
            |error| matches!(error, SyntaxError::TooDeep | SyntaxError::TooLong | SyntaxError::TooManyErrors);
        if self.errors.len() == lexical || self.errors.iter().any(|&(_, error)| is_limit(error)) {
            return None;
        }
        let (mut tokens, mut errors, mut start) = (Vec::new(), Vec::new(), 0);
        let last = self.tokens.len() - 1;
        let (mut lost, mut paired) = (Vec::new(), Vec::new());
        for &Definition { span, kind, .. } in definitions {
            if matches!(kind, DefinitionKind::Error(_)) {
                lost.push(span);
            } else if self.balance(self.tokens_of(span)).is_even() {
                paired.push(span);
            }
        }
        // Brackets that pair up outrank the layout.
        let starts_region = |at| self.is_at_margin(at) && !is_inside(&paired, self.token(at).span.start);
        for end in (1..=last).filter(|&at| at == last || starts_region(at)) {
            let (written, span) = (&self.tokens[start..end], self.span_of(start..end));
            start = end;
            let is_faulty = is_inside(&lost, span.start)
                || self.errors[lexical..].iter().any(|&(place, _)| span.contains(place));
            match is_faulty.then(|| self.repair_region(written)).flatten() {
                Some(Repair { edits, error }) => {
                    tokens.extend(edited(written, &edits));
                    errors.push(error);
                }
                None => tokens.extend(written),
            }
        }
        tokens.push(self.tokens[last]);
        (!errors.is_empty()).then_some((tokens, errors))
    }

    fn is_at_margin(&self, at: usize) -> bool {
        let token = self.token(at);
        token.starts_line
            && token.column <= self.token(0).column
            && self.before(at) == Kind::Semicolon
            && !token.kind.is_closer()
    }

    fn repair_region(&self, written: &[Token]) -> Option<Repair> {
        let (arena, mut tokens) = (Bump::new(), written.to_vec());
        tokens.push(Token { starts_line: true, column: 0, ..unwritten(Kind::EndOfFile, *written.last()?) });
        let mut parser = Parser::new(&arena, self.source, tokens, Vec::new());
        parser.file();
        if parser.errors.len() > MAX_SLIPS || parser.errors.iter().any(|&(_, error)| names_its_cause(error)) {
            return None;
        }
        let mut region = Region::new(parser);
        // An edit that mends everything is likelier than one that leaves other errors.
        (0..region.parser.errors.len()).find_map(|spare| {
            region.spare = spare;
            region.repair().filter(|repair| region.errors_after(&repair.edits).0.len() <= spare)
        })
    }
}

impl<'a> Region<'a> {
    fn new(parser: Parser<'a>) -> Self {
        let (mut parents, mut open) = (Vec::new(), Vec::new());
        for (at, token) in parser.tokens.iter().enumerate() {
            parents.push(open.last().copied());
            if token.kind.closer().is_some() {
                open.push(at);
            } else if token.kind.is_closer()
                && open.pop_if(|&mut opener| parser.token(opener).kind.closer() == Some(token.kind)).is_none()
            {
                break;
            }
        }
        Region { mismatch: parents.len() - 1, parents, parser, spare: 0 }
    }

    fn repair(&self) -> Option<Repair> {
        let with_surplus =
            |surplus| CLOSERS.into_iter().find(|&closer| self.parser.surplus(closer) == surplus);
        let uneven = CLOSERS.into_iter().filter(|&closer| self.parser.surplus(closer) != 0).count();
        match (uneven, with_surplus(1), with_surplus(-1)) {
            (0, ..) => self.insert_equals(),
            (1, Some(closer), _) => self.insert_closer(closer),
            (1, _, Some(closer)) => self.remove_closer(closer),
            (2, Some(closer), Some(_)) => self.replace_closer(closer),
            _ => None,
        }
    }

    fn kind(&self, at: usize) -> Kind {
        self.parser.token(at).kind
    }

    /// Whether nothing before this token belongs to its run of operators and arguments.
    fn starts_run(&self, at: usize) -> bool {
        let before = self.parser.before(at);
        !before.ends_phrase()
            && before.operator().is_none()
            && !matches!(before, Kind::Dot | Kind::Bang | Kind::Tick | Kind::Store)
    }

    /// Also gives the offset at which the first definition then ends.
    fn errors_after(&self, edits: &[Edit]) -> (Vec<Error>, Option<u32>) {
        let arena = Bump::new();
        let mut parser =
            Parser::new(&arena, self.parser.source, edited(&self.parser.tokens, edits), Vec::new());
        let end = parser.file().1.first().map(|first| first.span.end);
        (parser.errors, end)
    }

    /// If the edit takes enough errors away and brings none, the offset at which the first definition ends.
    fn trial(&self, edit: Edit) -> Option<u32> {
        let (errors, end) = self.errors_after(&[edit]);
        // An error about brackets may be the same fault, seen from elsewhere.
        let is_another = |error: &Error| {
            self.parser.errors.contains(error)
                && !matches!(error.1, SyntaxError::Unclosed { .. } | SyntaxError::Unopened(_))
        };
        end.filter(|_| errors.len() <= self.spare && errors.iter().all(is_another))
    }
}

/// The spans are in order and apart.
fn is_inside(spans: &[Span], offset: u32) -> bool {
    spans.get(spans.partition_point(|span| span.end <= offset)).is_some_and(|span| span.start < offset)
}

/// Whether the error knows more than that brackets are uneven, as with `done` for `end`.
fn names_its_cause(error: SyntaxError) -> bool {
    use Habit::*;
    matches!(
        error,
        SyntaxError::Foreign(Begin | Done | Struct | Sig | Function | Case | Handle | DefinitionKeyword)
    )
}

/// Whether a run of operators and arguments cannot go on into this token.
fn ends_run(kind: Kind) -> bool {
    use Kind::*;
    kind.is_closer()
        || matches!(
            kind,
            Semicolon | Comma | Bar | FatArrow | Equals | When | Then | Else | With | Do | To | EndOfFile
        )
}

fn unwritten(kind: Kind, after: Token) -> Token {
    Token { kind, span: Span { start: after.span.end, ..after.span }, starts_line: false, ..after }
}

fn edited(written: &[Token], edits: &[Edit]) -> Vec<Token> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    for (place, kinds) in edits {
        tokens.extend(&written[start..place.start]);
        let after = written[place.end.saturating_sub(1)];
        tokens.extend(kinds.iter().map(|&kind| unwritten(kind, after)));
        start = place.end;
    }
    tokens.extend(&written[start..]);
    tokens
}
