//! Tokens to trees, by recursive descent. Chains are read by loops, so only true nesting uses the stack.

mod atom;
mod definition;
mod explain;
mod expression;
mod fault;
mod habit;
mod items;
mod layout;
mod pattern;
mod repair;
mod spoil;
mod types;

use std::ops::Range;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use self::fault::{Follow, Halt};
use self::items::Mark;
use self::layout::Surplus;
use self::spoil::Phrase;
use crate::ast::{File, Literal, Name};
use crate::error::{Habit, SyntaxError};
use crate::token::{Kind, Token};
use crate::{Comment, Diagnostic, Group, MAX_CHAIN, MAX_NESTING, Source, Span, Spelling, lexer, literal};

pub struct Parsed<'a> {
    pub file: &'a File<'a>,
    /// In order of place. They give the places of keywords and separators, which the tree has no use for.
    pub tokens: Vec<Token>,
    /// In order of place. Some slips, such as `->` for `=>`, are mended and leave no mark in the tree.
    pub errors: Vec<Diagnostic>,
}

pub fn parse<'a>(arena: &'a Bump, source: Source<'a>) -> Parsed<'a> {
    let lexer::Lexed { tokens, comments, errors } = lexer::lex(source);
    let mut parser = Parser::new(arena, source, tokens, errors);
    let lexical = parser.errors.len();
    let (mut imports, mut definitions) = parser.file();
    let mut written = None;
    if let Some((tokens, mended)) = parser.repair(definitions, lexical) {
        let errors = [&parser.errors[..lexical], &mended].concat();
        written = Some(std::mem::replace(&mut parser, Parser::new(arena, source, tokens, errors)).tokens);
        (imports, definitions) = parser.file();
    }
    let (spelling, faults) = (parser.spelling(&comments), parser.faults());
    let names: Vec<Name> = faults.iter().flat_map(|&span| parser.names_within(span)).copied().collect();
    let doubtful_names = parser.slice(&names);
    let file =
        arena.alloc(File { span: source.span(), imports, definitions, spelling, faults, doubtful_names });
    parser.errors.sort_by_key(|(span, _)| span.start);
    // The lexer and the parser both count nesting and errors.
    for limit in [SyntaxError::TooDeep, SyntaxError::TooManyErrors] {
        let mut is_reported = false;
        parser.errors.retain(|&(_, error)| error != limit || !std::mem::replace(&mut is_reported, true));
    }
    parser.errors.dedup_by_key(|(span, error)| (span.start, *error == SyntaxError::TooManyErrors));
    let errors = parser.errors.iter().map(|&(span, error)| error.describe(span)).collect();
    Parsed { file, tokens: written.unwrap_or(parser.tokens), errors }
}

struct Parser<'a> {
    arena: &'a Bump,
    source: Source<'a>,
    tokens: Vec<Token>,
    position: usize,
    /// The end of the file, or of an item that is being read again because it ran into the next.
    fence: usize,
    /// Tokens from here on read as the end of the file. It is the fence, or 0 during a halt.
    limit: usize,
    depth: usize,
    /// The positions of the tokens that wait for their closers.
    openers: Vec<usize>,
    /// The innermost item.
    item: Mark,
    /// The stops of all the phrases that are under way inside the innermost opener or item.
    follow: Follow,

    // The tables of `Spelling`.
    expression_groups: Vec<Group>,
    other_groups: Vec<Group>,
    seals: Vec<u32>,

    // Faults.
    errors: Vec<(Span, SyntaxError)>,
    halt: Option<Halt>,
    /// How often the parser has skipped text, with or without a message.
    faults: usize,
    /// The stop at which a halt was last lifted.
    resumed_at: Option<usize>,
    /// For the start of each item that ran into the next: where that starts, and the error.
    overruns: FxHashMap<usize, (usize, Span, SyntaxError)>,
    /// The opener of the last list that was found to lack its closer.
    last_unclosed: usize,
    spoiled: Vec<Span>,
    /// All the names in the file, once a fault has needed them.
    names: Option<&'a [Name<'a>]>,
    /// Keywords of other languages that this file has been found to use as names.
    spared_words: Vec<&'a str>,
    surplus: Surplus,
}

const IN_PARENTHESES: Follow = Follow::only(Kind::RightParenthesis);
const AFTER_PART: Follow = IN_PARENTHESES.or(&[Kind::Comma]);

/// A rule has met a fault, which has been reported, and has nothing to give.
struct Halted;

type Parse<T> = Result<T, Halted>;

/// A point that the parser can go back to: its position, and how much it had noted down.
#[derive(Clone, Copy)]
struct Progress {
    position: usize,
    faults: usize,
    lengths: [usize; 5],
}

impl<'a> Parser<'a> {
    fn new(
        arena: &'a Bump,
        source: Source<'a>,
        tokens: Vec<Token>,
        errors: Vec<(Span, SyntaxError)>,
    ) -> Self {
        let end = tokens.len() - 1;
        Parser {
            arena,
            source,
            tokens,
            position: 0,
            fence: end,
            limit: end,
            depth: 0,
            openers: Vec::new(),
            item: Mark { position: 0, openers: 0, closer: Kind::EndOfFile },
            follow: Follow::NOTHING,
            expression_groups: Vec::new(),
            other_groups: Vec::new(),
            seals: Vec::new(),
            errors,
            halt: None,
            faults: 0,
            resumed_at: None,
            overruns: FxHashMap::default(),
            last_unclosed: 0,
            spoiled: Vec::new(),
            names: None,
            spared_words: Vec::new(),
            surplus: Surplus::default(),
        }
    }

    fn spelling(&mut self, comments: &[Comment<'a>]) -> Spelling<'a> {
        self.expression_groups.sort_unstable_by_key(|group| (group.inside, group.brackets.end));
        self.other_groups.sort_unstable_by_key(|group| group.brackets);
        Spelling {
            source: self.source,
            comments: self.slice(comments),
            expression_groups: self.slice(&self.expression_groups),
            other_groups: self.slice(&self.other_groups),
            seals: self.slice(&self.seals),
        }
    }

    /// Joins the spoiled spans that overlap.
    fn faults(&mut self) -> &'a [Span] {
        self.spoiled.sort_unstable();
        self.spoiled.dedup_by(|later, earlier| {
            let overlaps = later.start <= earlier.end;
            if overlaps {
                earlier.end = earlier.end.max(later.end);
            }
            overlaps
        });
        self.slice(&self.spoiled)
    }

    fn progress(&self) -> Progress {
        let lengths = [
            self.errors.len(),
            self.spoiled.len(),
            self.expression_groups.len(),
            self.other_groups.len(),
            self.seals.len(),
        ];
        Progress { position: self.position, faults: self.faults, lengths }
    }

    fn go_back(&mut self, Progress { position, faults, lengths }: Progress) {
        let [errors, spoiled, expression_groups, other_groups, seals] = lengths;
        (self.position, self.faults, self.resumed_at, self.last_unclosed) = (position, faults, None, 0);
        self.errors.truncate(errors);
        self.spoiled.truncate(spoiled);
        self.expression_groups.truncate(expression_groups);
        self.other_groups.truncate(other_groups);
        self.seals.truncate(seals);
    }

    /// The token as it is, whatever the limit.
    fn token(&self, position: usize) -> Token {
        self.tokens[position.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Kind {
        self.ahead(0)
    }

    fn ahead(&self, distance: usize) -> Kind {
        let position = self.position + distance;
        if position < self.limit { self.tokens[position].kind } else { Kind::EndOfFile }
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
        Span { start: first.start.min(end), end }
    }

    /// With no tokens, an empty span just after the one before.
    fn span_of(&self, tokens: Range<usize>) -> Span {
        let end = tokens.end.checked_sub(1).map_or(self.source.start, |last| self.token(last).span.end);
        Span { start: self.token(tokens.start).span.start.min(end), end }
    }

    fn span_from(&self, start: usize) -> Span {
        self.span_of(start..self.position)
    }

    fn tokens_of(&self, span: Span) -> Range<usize> {
        let position = |offset| self.tokens.partition_point(|token| token.span.start < offset);
        position(span.start)..position(span.end)
    }

    fn advance(&mut self) -> Span {
        let span = self.here();
        self.position = (self.position + 1).min(self.fence);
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
        if self.eat(kind) { Ok(()) } else { self.expected(kind.description()) }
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

    fn alloc<T: Copy>(&self, value: T) -> &'a T {
        self.arena.alloc(value)
    }

    fn slice<T: Copy>(&self, values: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(values)
    }

    /// Counts a level of nesting, until the enclosing `nested` ends.
    fn descend(&mut self) -> Parse<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING && self.halt.is_none() {
            self.give_up(SyntaxError::TooDeep);
            return Err(Halted);
        }
        Ok(())
    }

    /// Counts a link of a chain, which the parser reads by a loop but later phases by recursion.
    fn link(&mut self, links: &mut usize) -> Parse<()> {
        *links += 1;
        if *links > MAX_CHAIN && self.halt.is_none() {
            self.give_up(SyntaxError::TooLong);
            return Err(Halted);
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

    /// Reads the current token, what it encloses, and its closer. If the closer is there, the parser
    /// goes on after it even if the inside is lost.
    fn enclosed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let closer = self.peek().closer().unwrap_or(Kind::Error);
        let outer = std::mem::replace(&mut self.follow, Follow::only(closer));
        self.openers.push(self.position);
        self.advance();
        let mut result = self.nested(inside);
        if result.is_err() || !self.eat(closer) {
            result = self.close_after_fault(result, closer);
        }
        self.openers.pop();
        self.follow = outer;
        result
    }

    /// Reads `( … )`.
    fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.peek() != Kind::LeftParenthesis {
            return self.expected("`(`");
        }
        self.enclosed(inside)
    }

    /// Reads `[ item,* ]`.
    fn list<T: Phrase<'a>>(&mut self, item: fn(&mut Self) -> Parse<T>) -> Parse<&'a [T]> {
        const AFTER_ITEM: Follow = Follow::only(Kind::RightBracket).or(&[Kind::Comma]);
        self.enclosed(|parser| {
            let (mut items, mut complained) = (Vec::new(), false);
            while parser.peek() != Kind::RightBracket {
                let allowed = AFTER_ITEM.or(&[Kind::Semicolon]).stops;
                items.push(parser.open_phrase(AFTER_ITEM, allowed, item));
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
    fn tuple<T: Phrase<'a>>(&mut self, first: T, part: fn(&mut Self) -> Parse<T>) -> Parse<&'a [T]> {
        let (mut parts, comma) = (vec![first], self.here());
        while self.eat(Kind::Comma) && self.peek() != Kind::RightParenthesis {
            parts.push(self.phrase(AFTER_PART, part));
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
            _ => self.expected("a name"),
        }
    }

    /// Reads the name after a `.`, which half-typed text lacks.
    fn selected_name(&mut self) -> Name<'a> {
        let (kind, dot) = (self.peek(), self.token(self.position - 1).span);
        if kind == Kind::Name {
            return Name { text: self.text(self.position), span: self.advance() };
        }
        if kind.is_keyword() && self.here().start == dot.end {
            let span = self.advance();
            self.report(span, SyntaxError::KeywordAsName(kind));
        } else {
            self.miss_part("a name");
        }
        let name = Name::missing(dot.end);
        self.spoiled.push(self.since(name.span));
        name
    }

    /// Reads `[-] Literal`. One that is malformed is reported, and gives `None`.
    fn literal(&mut self) -> Parse<Option<Literal<'a>>> {
        let negative = self.eat(Kind::Minus);
        let text = self.text(self.position);
        let value = match self.peek() {
            Kind::Int => literal::int(text, negative).map(Literal::Int),
            Kind::Float => literal::float(text, negative).map(Literal::Float),
            _ if negative => return self.expected("a number"),
            Kind::Char => literal::character(text).map(Literal::Char),
            Kind::String => literal::string(text).map(|bytes| Literal::String(self.slice(&bytes))),
            Kind::BadLiteral => {
                self.advance();
                return Ok(None);
            }
            kind => Ok(Literal::Bool(kind == Kind::True)),
        };
        let start = self.advance().start;
        let report = |(part, error): literal::Fault| {
            self.report(Span { start: start + part.start as u32, end: start + part.end as u32 }, error);
        };
        Ok(value.map_err(report).ok())
    }

    /// Notes the brackets from `start`, if they only group the pattern or type at `inside`.
    fn note_group(&mut self, start: Span, inside: Option<Span>) {
        if let (Some(inside), None) = (inside, &self.halt) {
            self.other_groups.push(Group { brackets: self.since(start), inside });
        }
    }

    /// Takes `:>`, and notes that the next type follows one.
    fn eat_seal(&mut self) -> bool {
        let found = self.eat(Kind::Seal);
        if found {
            self.seals.push(self.here().start);
        }
        found
    }
}
