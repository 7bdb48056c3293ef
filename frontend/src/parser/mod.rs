//! Tokens to trees, by recursive descent. Chains are read by loops, so only true nesting uses the stack.

mod atom;
mod definition;
mod explain;
mod expression;
mod habit;
mod pattern;
mod recovery;
mod types;

use bumpalo::Bump;

use crate::ast::{File, Literal, Name};
use crate::error::{Habit, SyntaxError};
use crate::token::{Kind, Token};
use crate::{Diagnostic, MAX_CHAIN, MAX_NESTING, Source, Span, lexer, literal};

pub struct Parsed<'a> {
    /// A top-level definition with a fault inside is a `DefinitionKind::Error`.
    pub file: &'a File<'a>,
    /// In order of place.
    pub errors: Vec<Diagnostic>,
    /// Whether the errors leave it clear which names the file defines and sees, so that checking
    /// the rest of it will bring no false complaints.
    pub checkable: bool,
}

pub fn parse<'a>(arena: &'a Bump, source: Source<'a>) -> Parsed<'a> {
    let lexer::Lexed { tokens, errors } = lexer::lex(source);
    let mut parser = Parser {
        arena,
        source,
        tokens,
        position: 0,
        depth: 0,
        openers: Vec::new(),
        errors,
        recoveries: 0,
        checkable: true,
        spared_words: Vec::new(),
        surplus: [None; 2],
    };
    let file = arena.alloc(parser.file());
    parser.errors.sort_by_key(|(span, _)| span.start);
    // The lexer and the parser both count nesting.
    parser.errors.dedup_by(|(span, error), (first_span, first)| {
        span.start == first_span.start || error == first && *error == SyntaxError::TooDeep
    });
    let errors = parser.errors.iter().map(|&(span, error)| error.describe(span)).collect();
    Parsed { file, errors, checkable: parser.checkable }
}

struct Parser<'a> {
    arena: &'a Bump,
    source: Source<'a>,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    /// The positions of the tokens that wait for their closers. A failure leaves them here for `recover`.
    openers: Vec<usize>,
    errors: Vec<(Span, SyntaxError)>,
    /// How many items have been abandoned. One with a faulty token adds no error to the lexer's.
    recoveries: usize,
    checkable: bool,
    /// Keywords of other languages that this file has been found to use as names.
    spared_words: Vec<&'a str>,
    /// How many `{` and how many `let` are unclosed and not yet blamed, once that has been counted.
    surplus: [Option<usize>; 2],
}

/// Why a definition was abandoned. The nearest list of definitions decides what to report.
#[derive(Clone, Copy)]
enum Failure {
    /// This should have stood at the current token.
    Expected(&'static str),
    Reported,
    /// Reported, and nothing more of the file is to be read.
    Fatal,
}

type Parse<T> = Result<T, Failure>;

impl<'a> Parser<'a> {
    fn token(&self, position: usize) -> Token {
        self.tokens[position.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Kind {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> Kind {
        self.token(self.position + distance).kind
    }

    fn text(&self, position: usize) -> &'a str {
        let Span { start, end } = self.token(position).span;
        &self.source.text[(start - self.source.start) as usize..(end - self.source.start) as usize]
    }

    fn here(&self) -> Span {
        self.token(self.position).span
    }

    /// From the start of `first` to the end of the last token taken.
    fn since(&self, first: Span) -> Span {
        let end = self.token(self.position.saturating_sub(1)).span.end;
        Span { start: first.start, end: end.max(first.start) }
    }

    fn advance(&mut self) -> Span {
        let span = self.here();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: Kind) -> Parse<()> {
        if self.eat(kind) { Ok(()) } else { Err(Failure::Expected(kind.description())) }
    }

    /// Takes `kind`, or complains of `mistaken` and takes that in its place.
    fn eat_or_mend(&mut self, kind: Kind, mistaken: Kind, habit: Habit) -> bool {
        if self.peek() == mistaken {
            let span = self.advance();
            self.report(span, SyntaxError::Foreign(habit));
            return true;
        }
        self.eat(kind)
    }

    fn fat_arrow(&mut self) -> Parse<()> {
        if self.eat_or_mend(Kind::FatArrow, Kind::Arrow, Habit::ThinArrow) {
            Ok(())
        } else {
            self.expect(Kind::FatArrow)
        }
    }

    fn report(&mut self, span: Span, error: SyntaxError) {
        self.errors.push((span, error));
    }

    fn fail<T>(&mut self, span: Span, error: SyntaxError) -> Parse<T> {
        self.report(span, error);
        Err(Failure::Reported)
    }

    fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(values)
    }

    /// Counts a level of nesting, until the enclosing `nested` ends.
    fn descend(&mut self) -> Parse<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            self.report(self.here(), SyntaxError::TooDeep);
            return Err(Failure::Fatal);
        }
        Ok(())
    }

    /// Counts a link of a chain, which the parser reads by a loop but later phases by recursion.
    fn link(&mut self, links: &mut usize) -> Parse<()> {
        *links += 1;
        if *links > MAX_CHAIN {
            self.report(self.here(), SyntaxError::TooLong);
            return Err(Failure::Fatal);
        }
        Ok(())
    }

    /// Every cycle of calls in the parser goes through here.
    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let depth = self.depth;
        let result = self.descend().and_then(|()| stacker::maybe_grow(128 << 10, 4 << 20, || inside(self)));
        self.depth = depth;
        result
    }

    /// Reads the current token, what it encloses, and its closer.
    fn enclosed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let closer = self.peek().closer().unwrap_or(Kind::Error);
        self.openers.push(self.position);
        self.advance();
        let value = self.nested(inside)?;
        self.expect(closer)?;
        self.openers.pop();
        Ok(value)
    }

    /// Reads `( … )`.
    fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.peek() != Kind::LeftParenthesis {
            return Err(Failure::Expected("`(`"));
        }
        self.enclosed(inside)
    }

    /// Reads `[ item,* ]`.
    fn list<T: Copy>(&mut self, item: fn(&mut Self) -> Parse<T>) -> Parse<&'a [T]> {
        self.enclosed(|parser| {
            let (mut items, mut complained) = (Vec::new(), false);
            while parser.peek() != Kind::RightBracket {
                items.push(item(parser)?);
                if parser.peek() == Kind::Semicolon && parser.is_closed_later() {
                    if !std::mem::replace(&mut complained, true) {
                        parser.report(parser.here(), SyntaxError::Foreign(Habit::SemicolonInList));
                    }
                    parser.advance();
                } else if !parser.eat(Kind::Comma) {
                    break;
                }
            }
            Ok(parser.slice(&items))
        })
    }

    /// Reads the rest of a tuple, from the comma after its first part.
    fn tuple<T: Copy>(&mut self, first: T, part: fn(&mut Self) -> Parse<T>) -> Parse<&'a [T]> {
        let (mut parts, comma) = (vec![first], self.here());
        while self.eat(Kind::Comma) && self.peek() != Kind::RightParenthesis {
            parts.push(part(self)?);
        }
        if parts.len() == 1 {
            return self.fail(comma, SyntaxError::TupleOfOne);
        }
        Ok(self.slice(&parts))
    }

    fn name(&mut self) -> Parse<Name<'a>> {
        match self.peek() {
            Kind::Name => Ok(Name { text: self.text(self.position), span: self.advance() }),
            keyword if keyword.is_keyword() && !self.token(self.position).starts_line => {
                self.fail(self.here(), SyntaxError::KeywordAsName(keyword))
            }
            _ => Err(Failure::Expected("a name")),
        }
    }

    /// Reads `[-] Literal`.
    fn literal(&mut self) -> Parse<Literal<'a>> {
        let negative = self.eat(Kind::Minus);
        let text = self.text(self.position);
        let value = match self.peek() {
            Kind::Int => literal::int(text, negative).map(Literal::Int),
            Kind::Float => literal::float(text, negative).map(Literal::Float),
            _ if negative => return Err(Failure::Expected("a number")),
            Kind::Char => literal::character(text).map(Literal::Char),
            Kind::String => literal::string(text).map(|bytes| Literal::String(self.slice(&bytes))),
            kind => Ok(Literal::Bool(kind == Kind::True)),
        };
        let start = self.advance().start;
        Ok(value.unwrap_or_else(|(part, error)| {
            self.report(Span { start: start + part.start as u32, end: start + part.end as u32 }, error);
            Literal::Int(0)
        }))
    }
}
