//! Text to tokens. The lexer finds where literals end, and `literal` finds what they mean.

use crate::ast::Name;
use crate::error::{Habit, SyntaxError};
use crate::token::{Kind, Token};
use crate::{Comment, MAX_ERRORS, MAX_NESTING, Source, Span};

pub struct Lexed<'a> {
    /// Ends with `EndOfFile`, after an `Error` for the rest of the text if the lexer gave up.
    pub tokens: Vec<Token>,
    pub comments: Vec<Comment<'a>>,
    pub errors: Vec<(Span, SyntaxError)>,
}

pub fn lex(source: Source) -> Lexed {
    let lexer = Lexer::run(source, None);
    if !lexer.lexed.errors.iter().any(|(_, error)| *error == SyntaxError::UnclosedString) {
        return lexer.lexed;
    }
    // A forgotten quote turns all later strings inside out, so that they span lines. The culprit is the
    // one that leaves fewest such strings when it is cut short at the end of its line.
    let attempts = lexer.long_strings.iter().take(8).map(|&start| Lexer::run(source, Some(start)));
    attempts.min_by_key(|attempt| attempt.long_strings.len()).unwrap_or(lexer).lexed
}

/// The names among some tokens, and the words that may be names in those that are unreadable.
pub fn names<'a>(source: Source<'a>, tokens: &[Token]) -> Vec<Name<'a>> {
    let mut names = Vec::new();
    for token in tokens.iter().filter(|token| matches!(token.kind, Kind::Name | Kind::Error)) {
        let mut start = token.span.start;
        let text = &source.text[source.index(start)..source.index(token.span.end)];
        for piece in text.split_inclusive(|character| !continues_name(character)) {
            let text = piece.trim_end_matches(|character| !continues_name(character));
            if !text.is_empty() {
                names.push(Name { text, span: Span { start, end: start + text.len() as u32 } });
            }
            start += piece.len() as u32;
        }
    }
    names
}

struct Lexer<'a> {
    text: &'a str,
    base: u32,
    position: usize,
    line_start: usize,
    starts_line: bool,
    open_brackets: usize,
    /// Where the strings start that do not end on their first line.
    long_strings: Vec<usize>,
    /// Where the string starts that is taken to lack its closing quote.
    cut_string: Option<usize>,
    /// Where the token that is being read starts, if it has taken in earlier ones.
    unreadable_from: Option<usize>,
    lexed: Lexed<'a>,
}

impl<'a> Lexer<'a> {
    fn run(source: Source<'a>, cut_string: Option<usize>) -> Lexer<'a> {
        let mut lexer = Lexer {
            text: source.text,
            base: source.start,
            position: 0,
            line_start: 0,
            starts_line: true,
            open_brackets: 0,
            long_strings: Vec::new(),
            cut_string,
            unreadable_from: None,
            lexed: Lexed { tokens: Vec::new(), comments: Vec::new(), errors: Vec::new() },
        };
        while let Some(first) = lexer.rest().chars().next() {
            let start = lexer.position;
            if let Some(kind) = lexer.token(first) {
                let first = lexer.unreadable_from.take().unwrap_or(start);
                lexer.push(kind, first);
            }
            if lexer.open_brackets > MAX_NESTING {
                lexer.give_up(start, SyntaxError::TooDeep);
            } else if lexer.lexed.errors.len() >= MAX_ERRORS {
                lexer.give_up(start, SyntaxError::TooManyErrors);
            }
        }
        lexer.push(Kind::EndOfFile, lexer.position);
        lexer
    }

    fn give_up(&mut self, start: usize, error: SyntaxError) {
        self.report(start, error);
        let rest = std::mem::replace(&mut self.position, self.text.len());
        self.push(Kind::Error, rest);
    }

    /// Moves past a token, or past something that separates tokens.
    fn token(&mut self, first: char) -> Option<Kind> {
        let start = self.position;
        match first {
            '\n' => {
                self.position += 1;
                (self.line_start, self.starts_line) = (self.position, true);
            }
            ' ' | '\t' | '\r' | '\x0c' => self.position += 1,
            '#' => {
                self.skip_line();
                self.push_comment(start);
            }
            '"' => return Some(self.string()),
            '\'' => return Some(self.character_or_tick()),
            '0'..='9' => return Some(self.number()),
            '“' | '”' | '„' | '‘' | '’' => return Some(self.curly_quotes(first)),
            '(' if self.at_ml_comment() => return self.foreign_comment("(*", "*)"),
            '/' if self.rest().starts_with("/*") => return self.foreign_comment("/*", "*/"),
            '/' if self.rest().starts_with("//") => {
                self.skip_line();
                self.push_comment(start);
                self.report(start, SyntaxError::Foreign(Habit::Comment));
            }
            _ if first == '_' || unicode_ident::is_xid_start(first) => {
                self.skip_while(continues_name);
                let word = &self.text[start..self.position];
                return Some(if word == "_" {
                    Kind::Underscore
                } else {
                    Kind::keyword(word).unwrap_or(Kind::Name)
                });
            }
            _ if is_invisible(first) => {
                self.skip_while(is_invisible);
                self.report(start, SyntaxError::InvisibleCharacter(first));
            }
            _ => return Some(self.symbol(first)),
        }
        None
    }

    fn symbol(&mut self, first: char) -> Kind {
        let start = self.position;
        if let Some((length, meant, habit)) = foreign_symbol(self.rest()) {
            self.position += length;
            self.report(start, SyntaxError::Foreign(habit));
            return meant;
        }
        for length in [2, 1] {
            if let Some(kind) = self.rest().get(..length).and_then(Kind::symbol) {
                self.position += length;
                self.open_brackets += usize::from(kind.is_left_bracket());
                self.open_brackets = self.open_brackets.saturating_sub(usize::from(kind.is_right_bracket()));
                return kind;
            }
        }
        self.skip_while(|next| next == first);
        self.report(start, SyntaxError::StrayCharacter(first));
        Kind::Error
    }

    /// Takes all that sticks to the digits, so that `12ab` is one bad number and not two tokens.
    fn number(&mut self) -> Kind {
        let start = self.position;
        let is_hexadecimal = self.rest().starts_with("0x");
        self.skip_while(continues_name);
        if is_hexadecimal {
            return Kind::Int;
        }
        if self.rest().starts_with('.') && !self.rest().starts_with("..") {
            self.position += 1;
            self.skip_while(continues_name);
        }
        if self.text[..self.position].ends_with(['e', 'E'])
            && matches!(self.rest().as_bytes(), [b'+' | b'-', b'0'..=b'9', ..])
        {
            self.position += 1;
            self.skip_while(continues_name);
        }
        if self.text[start..self.position].contains(['.', 'e', 'E']) { Kind::Float } else { Kind::Int }
    }

    fn string(&mut self) -> Kind {
        let start = self.position;
        let length = quoted_length(self.rest(), b'"').filter(|_| self.cut_string != Some(start));
        if length.is_none_or(|length| self.rest()[..length].contains('\n')) {
            self.long_strings.push(start);
        }
        let Some(length) = length else {
            // The quotes earlier in the line may be paired wrongly too, so all of it is unreadable.
            let line_start = self.base + self.line_start as u32;
            let is_in_line = |token: &mut Token| token.span.start >= line_start && !token.starts_line;
            while let Some(token) = self.lexed.tokens.pop_if(is_in_line) {
                self.unreadable_from = Some((token.span.start - self.base) as usize);
            }
            let first = self.base + self.unreadable_from.unwrap_or(start) as u32;
            while self.lexed.comments.pop_if(|comment| comment.span.start >= first).is_some() {}
            while self.lexed.errors.pop_if(|(span, _)| span.start >= line_start).is_some() {}
            self.skip_line();
            self.report(start, SyntaxError::UnclosedString);
            return Kind::Error;
        };
        self.position += length;
        Kind::String
    }

    fn character_or_tick(&mut self) -> Kind {
        let start = self.position;
        let mut following = self.rest()[1..].chars();
        match (following.next(), following.next()) {
            (Some('\\'), _) => {
                // Enough for the longest escape that someone might try, `'\u{10ffff}'`.
                let near = &self.rest()[..self.rest().floor_char_boundary(12)];
                if let Some(length) = quoted_length(near, b'\'') {
                    self.position += length;
                    return Kind::Char;
                }
                self.skip_while(|next| matches!(next, '\'' | '\\'));
            }
            (Some(character), Some('\'')) => {
                self.position += character.len_utf8() + 2;
                return Kind::Char;
            }
            (Some('\''), _) => self.position += 2,
            _ => {
                self.position += 1;
                return Kind::Tick;
            }
        }
        self.report(start, SyntaxError::BadCharacterLiteral);
        Kind::BadLiteral
    }

    fn curly_quotes(&mut self, first: char) -> Kind {
        let start = self.position;
        self.position += first.len_utf8();
        let (straight, closers) = if matches!(first, '‘' | '’') {
            ('\'', ['‘', '’', '\''])
        } else {
            ('"', ['“', '”', '"'])
        };
        if let Some(index) = self.rest().lines().next().and_then(|line| line.find(closers)) {
            self.position = self.text.ceil_char_boundary(self.position + index + 1);
        }
        self.report(start, SyntaxError::CurlyQuote { straight });
        Kind::BadLiteral
    }

    /// Tells `(* comment *)` from the operator `(*)`.
    fn at_ml_comment(&self) -> bool {
        self.rest().strip_prefix("(*").is_some_and(|inside| !inside.trim_start().starts_with([')', '#']))
    }

    /// One that is never closed may be no comment at all, so the rest of its line is unreadable.
    fn foreign_comment(&mut self, opener: &str, closer: &str) -> Option<Kind> {
        let start = self.position;
        self.position += opener.len();
        self.report(start, SyntaxError::Foreign(Habit::Comment));
        let Some(index) = self.rest().find(closer) else {
            self.skip_line();
            return Some(Kind::Error);
        };
        self.position += index + closer.len();
        self.push_comment(start);
        None
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn skip_while(&mut self, test: impl Fn(char) -> bool) {
        self.position += self.rest().find(|next| !test(next)).unwrap_or(self.rest().len());
    }

    fn skip_line(&mut self) {
        self.position += self.rest().find('\n').unwrap_or(self.rest().len());
    }

    fn span_from(&self, start: usize) -> Span {
        Span { start: self.base + start as u32, end: self.base + self.position as u32 }
    }

    fn push(&mut self, kind: Kind, start: usize) {
        let column = u16::try_from(start.saturating_sub(self.line_start)).unwrap_or(u16::MAX);
        let starts_line = std::mem::take(&mut self.starts_line);
        self.lexed.tokens.push(Token { kind, span: self.span_from(start), starts_line, column });
    }

    fn push_comment(&mut self, start: usize) {
        let (span, text) = (self.span_from(start), &self.text[start..self.position]);
        self.lexed.comments.push(Comment { span, text, starts_line: self.starts_line });
    }

    fn report(&mut self, start: usize, error: SyntaxError) {
        self.lexed.errors.push((self.span_from(start), error));
    }
}

fn continues_name(character: char) -> bool {
    character == '\'' || unicode_ident::is_xid_continue(character)
}

fn is_invisible(character: char) -> bool {
    !character.is_ascii()
        && (character.is_whitespace()
            || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}'))
}

/// The length, with both quotes, of the literal that starts the text.
fn quoted_length(text: &str, quote: u8) -> Option<usize> {
    let mut index = 1;
    loop {
        match *text.as_bytes().get(index)? {
            b'\\' => index += 2,
            byte if byte == quote => return Some(index + 1),
            _ => index += 1,
        }
    }
}

/// Another language's symbol that no R1ML program holds: its length, and the token to read in its place.
fn foreign_symbol(text: &str) -> Option<(usize, Kind, Habit)> {
    Some(match text.as_bytes() {
        [b'+' | b'-' | b'*' | b'/', b'.', ..] => (2, Kind::symbol(&text[..1])?, Habit::FloatOperator),
        [b'<', b'>', ..] => (2, Kind::NotEqual, Habit::NotEqual),
        [b'=', b'=', b'=', ..] => (3, Kind::EqualEqual, Habit::TripleEquals),
        [b';', b';', ..] => (2, Kind::Semicolon, Habit::DoubleSemicolon),
        [b'*', b'*', ..] => (2, Kind::Error, Habit::Power),
        [b'+' | b'-' | b'*' | b'/', b'=', ..] => (2, Kind::Error, Habit::CompoundAssignment),
        [b'@', b'@', ..] => (2, Kind::Error, Habit::ApplicationOperator),
        [b'.', b'.', b'.', ..] => (3, Kind::Error, Habit::Range),
        [b'.', b'.', ..] => (2, Kind::Error, Habit::Range),
        [b'$', ..] => (1, Kind::Error, Habit::ApplicationOperator),
        [b'@', ..] => (1, Kind::Append, Habit::Append),
        [b'~', ..] => (1, Kind::Error, Habit::Tilde),
        [b'\\', ..] => (1, Kind::Error, Habit::Lambda),
        [b'[', b'|', next, ..] if *next != b'>' => (2, Kind::Error, Habit::ArrayLiteral),
        _ => return None,
    })
}
