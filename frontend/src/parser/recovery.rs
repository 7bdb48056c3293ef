//! Lists separated by `;`, which is where the parser explains a failure and starts afresh.
//!
//! A forgotten `;` or closer shows only some way into the next definition. The author's layout tells
//! where that begins, so it guides both the message and the restart. It never affects a correct program.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Failure, Parse, Parser};
use crate::ast::{Definition, DefinitionKind, Import, Name, PatternKind};
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;
use crate::{MAX_ERRORS, Span};

/// The top level of a file.
pub(super) struct Items<T> {
    pub sound: Vec<T>,
    /// The tokens of each item that has an error inside.
    pub faulty: Vec<Range<usize>>,
}

/// The state of the parser before an item.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub position: usize,
    depth: usize,
    pub openers: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn file_items<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Items<T> {
        let mut items = Items { sound: Vec::new(), faulty: Vec::new() };
        while self.peek() != Kind::EndOfFile {
            let (mark, faults) = (self.mark(), (self.errors.len(), self.recoveries));
            match self.item(Kind::EndOfFile, &mut item) {
                Ok(value) if (self.errors.len(), self.recoveries) == faults => {
                    items.sound.push(value);
                    continue;
                }
                Ok(_) => {}
                Err(failure) => {
                    if let Err(Failure::Fatal) = self.recover(mark, Kind::EndOfFile, failure) {
                        self.position = self.tokens.len() - 1;
                    }
                }
            }
            // If a stray closer has ended the item early, the rest of it is still indented.
            let column = self.token(mark.position).column;
            while self.peek().is_closer()
                || self.token(self.position).starts_line
                    && self.token(self.position).column > column
                    && self.peek() != Kind::EndOfFile
            {
                self.position += 1;
                self.position = self.next_item(mark.position, Kind::EndOfFile);
            }
            items.faulty.push(mark.position..self.position);
        }
        items
    }

    /// Reads `item;*` up to the closer of the innermost opener, and leaves out the items that fail.
    pub(super) fn items<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<&'a [T]> {
        let opener = self.openers.last().map_or(self.token(0), |&at| self.token(at));
        let closer = opener.kind.closer().unwrap_or(Kind::EndOfFile);
        let first_column = self.token(self.position).column;
        let mut items = Vec::new();
        while self.peek() != closer {
            let (mark, token) = (self.mark(), self.token(self.position));
            let is_outdented = token.starts_line && token.column < first_column;
            if token.kind == Kind::EndOfFile
                || token.kind.is_closer() && !(token.kind.is_keyword() && self.ahead(1) == Kind::Equals)
                || is_outdented && self.take_surplus(opener.kind)
            {
                self.checkable = false;
                return self.fail(
                    self.end_before(self.position),
                    SyntaxError::Unclosed { opener: opener.kind, opener_span: opener.span },
                );
            }
            match self.item(closer, &mut item) {
                Ok(value) => items.push(value),
                Err(failure) => self.recover(mark, closer, failure)?,
            }
        }
        Ok(self.slice(&items))
    }

    /// Whether the current `;` seems to stand inside its list, rather than after one that lacks its `]`.
    pub(super) fn is_closed_later(&self) -> bool {
        self.ahead(1) != Kind::EndOfFile && self.definition_head(self.position + 1).is_none()
    }

    /// Stands in for the faulty definitions of a file, with every name that they might have defined.
    pub(super) fn add_faulty_definitions(
        &mut self,
        faulty: &[Range<usize>],
        imports: &[Import<'a>],
        definitions: &mut Vec<Definition<'a>>,
    ) {
        if faulty.is_empty() {
            return;
        }
        let mut defined: FxHashSet<&str> = imports.iter().map(|import| import.name.text).collect();
        for definition in definitions.iter() {
            match definition.kind {
                DefinitionKind::Value(value) => defined.extend([value.name.text]),
                DefinitionKind::Type { name, .. } | DefinitionKind::Pun(name) => defined.extend([name.text]),
                DefinitionKind::Exception(variant) => defined.extend([variant.name.text]),
                DefinitionKind::Data(data) => {
                    defined.extend(
                        data.variants.iter().map(|variant| variant.name.text).chain([data.name.text]),
                    );
                }
                DefinitionKind::Pattern(pattern, _) => {
                    self.checkable &= matches!(pattern.kind, PatternKind::Wildcard)
                }
                DefinitionKind::Do(_) | DefinitionKind::Open(_) | DefinitionKind::Error(_) => {}
            }
        }
        for tokens in faulty {
            let first = self.token(tokens.start);
            self.checkable &= first.column == 0 && !matches!(first.kind, Kind::Import | Kind::Open);
            self.checkable &= first.kind == Kind::Do || self.definition_head(tokens.start).is_some();
            let names: Vec<Name> = tokens
                .clone()
                .filter(|&at| self.token(at).kind == Kind::Name && defined.insert(self.text(at)))
                .map(|at| Name { text: self.text(at), span: self.token(at).span })
                .collect();
            let span = first.span.to(self.token(tokens.end.max(tokens.start + 1) - 1).span);
            definitions.push(Definition {
                span,
                local: false,
                kind: DefinitionKind::Error(self.slice(&names)),
            });
        }
        definitions.sort_by_key(|definition| definition.span.start);
    }

    /// Whether the file has more such openers than closers, so that one of them is surely unclosed.
    /// If so, the caller is taken to have found it.
    fn take_surplus(&mut self, opener: Kind) -> bool {
        let count = |kind| self.tokens.iter().filter(|token| Some(token.kind) == kind).count();
        let surplus = &mut self.surplus[usize::from(opener == Kind::Let)];
        let left = surplus.unwrap_or_else(|| count(Some(opener)).saturating_sub(count(opener.closer())));
        *surplus = Some(left.saturating_sub(1));
        left > 0
    }

    fn mark(&self) -> Mark {
        Mark { position: self.position, depth: self.depth, openers: self.openers.len() }
    }

    /// Reads an item and what separates it from the next.
    fn item<T>(&mut self, closer: Kind, item: &mut impl FnMut(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.errors.len() >= MAX_ERRORS {
            self.checkable = false;
            return Err(Failure::Fatal);
        }
        let value = item(self)?;
        let is_separated = match closer {
            Kind::RightBrace => self.eat_or_mend(Kind::Semicolon, Kind::Comma, Habit::CommaInRecord),
            _ => self.eat(Kind::Semicolon),
        };
        let ends_list =
            self.peek() == Kind::EndOfFile || closer != Kind::EndOfFile && self.peek().is_closer();
        if is_separated || ends_list { Ok(value) } else { Err(Failure::Expected("`;`")) }
    }

    /// Reports the failure of the item at `mark`, and moves to the next item. Fails if the list has no more.
    fn recover(&mut self, mark: Mark, closer: Kind, failure: Failure) -> Parse<()> {
        let mut next = None;
        self.recoveries += 1;
        match failure {
            Failure::Fatal => {
                self.checkable = false;
                return Err(failure);
            }
            Failure::Reported => {}
            Failure::Expected(_) if self.peek() == Kind::Error => {}
            Failure::Expected(_) if let Some((span, error)) = self.missing_equals(mark) => {
                self.checkable = false;
                self.report(span, error);
            }
            Failure::Expected(wanted) => {
                next = self.overrun(mark);
                let (span, error) = match self
                    .foreign_cause(mark.position..next.map_or(self.position, |at| at - 1))
                {
                    Some((span, habit)) => {
                        next = next.filter(|&at| {
                            self.token(at).starts_line
                                && self.token(at).column <= self.token(mark.position).column
                        });
                        self.checkable = false;
                        (span, SyntaxError::Foreign(habit))
                    }
                    None => next
                        .map_or_else(|| self.unexpected(mark, wanted), |at| self.cut_short(mark, at, wanted)),
                };
                self.report(span, error);
            }
        }
        self.depth = mark.depth;
        self.openers.truncate(mark.openers);
        self.position = next.unwrap_or_else(|| self.next_item(mark.position, closer));
        let token = self.token(self.position);
        let has_left_list = match token.kind {
            kind if kind == closer => false,
            Kind::EndOfFile => return Err(Failure::Fatal),
            kind => kind.is_closer() || token.starts_line && token.column < self.indentation(mark.position),
        };
        if has_left_list { Err(Failure::Reported) } else { Ok(()) }
    }

    /// The start of a later item, if the one at `mark` failed by running into it or into the end of the file.
    fn overrun(&self, mark: Mark) -> Option<usize> {
        let in_brackets = self.openers.len() > mark.openers;
        if self.peek() == Kind::EndOfFile {
            return (in_brackets || !self.before(self.position).ends_phrase()).then_some(self.position);
        }
        let starts_item = |&at: &usize| self.token(at).starts_line || self.before(at) == Kind::Semicolon;
        let start = (mark.position + 1..=self.position).rev().find(starts_item)?;
        let token = self.token(start);
        let is_outdented = token.starts_line && token.column <= self.token(mark.position).column;
        (self.definition_head(start)? >= self.position
            && (is_outdented || !in_brackets || token.kind.is_keyword()))
        .then_some(start)
    }

    /// The last token before `position` that is not a `;`.
    pub(super) fn end_before(&self, position: usize) -> Span {
        let last = (0..position).rev().find(|&at| self.token(at).kind != Kind::Semicolon);
        self.token(last.unwrap_or(0)).span
    }

    /// The column at which the line of a token starts.
    fn indentation(&self, position: usize) -> u16 {
        self.tokens[..=position].iter().rev().find(|token| token.starts_line).map_or(0, |token| token.column)
    }

    /// If a definition or declaration seems to start here, the position at which its head ends.
    pub(super) fn definition_head(&self, start: usize) -> Option<usize> {
        match self.token(start).kind {
            Kind::Do
            | Kind::Data
            | Kind::Exception
            | Kind::Local
            | Kind::Implicit
            | Kind::Open
            | Kind::Import => {
                return Some(start);
            }
            Kind::Name | Kind::Type | Kind::Underscore | Kind::LeftParenthesis | Kind::LeftBrace => {}
            _ => return None,
        }
        let mut depth = 0;
        // No real head is longer, and the bound keeps repeated looks ahead linear.
        for at in start..start + 200 {
            match self.token(at).kind {
                Kind::Equals | Kind::Colon | Kind::Seal if depth == 0 => return Some(at),
                kind if kind.is_left_bracket() => depth += 1,
                kind if kind.is_right_bracket() && depth > 0 => depth -= 1,
                _ if depth == 0 && at > start && self.token(at).starts_line => return None,
                Kind::Name | Kind::Tick | Kind::Underscore | Kind::Type => {}
                _ if depth > 0 => {}
                _ => return None,
            }
        }
        None
    }

    /// The first token from the current one on that starts an item after the one at `start`, or ends the list.
    fn next_item(&self, start: usize, closer: Kind) -> usize {
        let column = self.token(start).column;
        let mut open = Vec::new();
        for (at, token) in self.tokens.iter().enumerate().skip(start) {
            if at >= self.position.max(start + 1) {
                let is_outdented = token.starts_line && token.column <= column;
                let follows_separator = open.is_empty() && self.before(at) == Kind::Semicolon;
                let is_foreign_head =
                    matches!(token.kind, Kind::Let | Kind::Fun) && is_outdented && closer == Kind::EndOfFile;
                let is_surely_next = is_outdented && follows_separator && token.kind == Kind::Name;
                let may_start = is_outdented || follows_separator && !token.starts_line;
                if token.kind == closer && !open.contains(&closer)
                    || is_foreign_head
                    || is_surely_next
                    || may_start && self.definition_head(at).is_some()
                {
                    return at;
                }
            }
            if let Some(closer) = token.kind.closer() {
                open.push(closer);
            } else if token.kind.is_closer() {
                // Searching only the innermost few keeps this linear.
                let matching = open.iter().rev().take(16).position(|&kind| kind == token.kind);
                open.truncate(open.len() - matching.map_or(0, |distance| distance + 1));
            }
        }
        self.tokens.len() - 1
    }
}
