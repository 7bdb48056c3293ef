//! Guessing where items start and end in faulty text.
//!
//! A forgotten `;` or closer shows only some way into the next definition. The author's layout tells
//! where that begins, so it guides both the message and the restart. It never affects a correct program.

use std::cell::OnceCell;
use std::ops::Range;

use super::Parser;
use super::items::Mark;
use crate::Span;
use crate::ast::Name;
use crate::token::{Kind, Kinds};

pub(super) const CLOSERS: [Kind; 5] =
    [Kind::RightParenthesis, Kind::RightBracket, Kind::RightBrace, Kind::End, Kind::In];

/// By how many the openers of the file outnumber their closers.
#[derive(Default)]
pub(super) struct Surplus {
    /// For each of `CLOSERS`.
    counts: OnceCell<[isize; 5]>,
    /// The openers that have been taken for the unclosed ones.
    blamed: Vec<usize>,
}

/// How the brackets of some tokens pair up.
pub(super) struct Balance {
    has_unclosed_opener: bool,
    pub has_stray_closer: bool,
}

impl Balance {
    pub fn is_even(&self) -> bool {
        !self.has_unclosed_opener && !self.has_stray_closer
    }
}

/// The closers that a run of tokens is waiting for.
#[derive(Default)]
struct Awaited {
    closers: Vec<Kind>,
    /// How many there are of each of `CLOSERS`.
    counts: [usize; 5],
    /// An opener has been passed over for the sake of one further out.
    has_dropped: bool,
    has_stray: bool,
}

impl Awaited {
    fn awaits(&self, closer: Kind) -> bool {
        closer_index(closer).is_some_and(|index| self.counts[index] > 0)
    }

    fn pass(&mut self, kind: Kind) {
        if let Some(index) = kind.closer().and_then(closer_index) {
            self.closers.push(CLOSERS[index]);
            self.counts[index] += 1;
        } else if self.awaits(kind) {
            while let Some(index) = self.closers.pop().and_then(closer_index) {
                self.counts[index] -= 1;
                if CLOSERS[index] == kind {
                    break;
                }
                self.has_dropped = true;
            }
        } else {
            self.has_stray |= kind.is_closer();
        }
    }
}

fn closer_index(kind: Kind) -> Option<usize> {
    CLOSERS.iter().position(|&closer| closer == kind)
}

impl<'a> Parser<'a> {
    /// Whether the current `;` seems to stand inside its list, rather than after one that lacks its `]`.
    pub(super) fn is_closed_later(&self) -> bool {
        self.ahead(1) != Kind::EndOfFile && self.definition_head(self.position + 1).is_none()
    }

    pub(super) fn balance(&self, tokens: Range<usize>) -> Balance {
        let mut awaited = Awaited::default();
        self.tokens[tokens].iter().for_each(|token| awaited.pass(token.kind));
        Balance {
            has_unclosed_opener: awaited.has_dropped || !awaited.closers.is_empty(),
            has_stray_closer: awaited.has_stray,
        }
    }

    /// Whether these tokens close a list of definitions that nothing has opened.
    pub(super) fn ends_unopened_list(&self, tokens: Range<usize>) -> bool {
        let mut awaited = Awaited::default();
        self.tokens[tokens].iter().any(|token| {
            let is_stray = matches!(token.kind, Kind::RightBrace | Kind::In) && !awaited.awaits(token.kind);
            awaited.pass(token.kind);
            is_stray && self.surplus(token.kind) < 0
        })
    }

    /// How many more openers than closers of this kind the file has.
    pub(super) fn surplus(&self, closer: Kind) -> isize {
        let count = |closer| {
            let weigh = |kind: Kind| isize::from(kind.closer() == Some(closer)) - isize::from(kind == closer);
            self.tokens.iter().map(|token| weigh(token.kind)).sum()
        };
        closer_index(closer).map_or(0, |index| self.surplus.counts.get_or_init(|| CLOSERS.map(count))[index])
    }

    /// The closers that show the current list to be unclosed, since they belong to openers outside it.
    pub(super) fn outer_closers(&self, list_closer: Kind) -> Kinds {
        let openers = if self.surplus(list_closer) > 0 { &self.openers[..] } else { &[] };
        let closers = openers.iter().filter_map(|&at| self.token(at).kind.closer());
        closers.fold(Kinds::of(&[]), |all, closer| all.union(Kinds::of(&[closer]))).without(&[list_closer])
    }

    /// Whether the list that `opener` began has ended before the current token, with no closer.
    pub(super) fn has_ended_unclosed(&mut self, opener: usize, margin: u16) -> bool {
        let (token, closer) = (self.token(self.position), self.token(opener).kind.closer());
        let Some(closer) = closer.filter(|_| self.peek() != Kind::EndOfFile) else { return true };
        if token.kind == closer {
            return self.is_outer_brace(opener);
        }
        if token.kind.is_closer() {
            return self.ahead(1) != Kind::Equals && self.outer_closers(closer).contains(token.kind);
        }
        if !token.starts_line || token.column >= margin {
            return false;
        }
        // Text that is outdented ends the list only while the file is short of closers.
        let blamed = self
            .surplus
            .blamed
            .iter()
            .filter(|&&at| at != opener && self.token(at).kind.closer() == Some(closer));
        let is_unclosed = self.surplus(closer) > blamed.count() as isize;
        if is_unclosed && !self.surplus.blamed.contains(&opener) {
            self.surplus.blamed.push(opener);
        }
        is_unclosed
    }

    /// Whether the current token is a `}` that is set too far out to close anything from `position` on.
    pub(super) fn is_outer_brace(&self, position: usize) -> bool {
        let token = self.token(self.position);
        token.kind == Kind::RightBrace
            && token.starts_line
            && token.column < self.indentation(position)
            && self.surplus(Kind::RightBrace) > 0
    }

    /// Whether skipping the item at `start` has led past the end of its list.
    pub(super) fn has_left_list(&self, start: usize, closer: Kind) -> bool {
        let token = self.token(self.position);
        self.peek() != closer
            && (self.peek() == Kind::EndOfFile
                || token.kind.is_closer()
                || token.starts_line && token.column < self.indentation(start))
    }

    /// Whether text that makes no item seems to be the rest of the item at `previous`.
    pub(super) fn is_continuation(&self, previous: usize, tokens: Range<usize>, margin: u16) -> bool {
        let first = self.token(tokens.start);
        if matches!(first.kind, Kind::Equals | Kind::Semicolon | Kind::Error)
            || first.kind.is_closer()
            || self.definition_head(tokens.start).is_some()
        {
            return false;
        }
        if first.starts_line {
            return first.column > margin;
        }
        // Within a line there is no layout to go by, but only a function or a `do` is apt to have statements.
        let has_statements = self.token(previous).kind != Kind::Type
            && !matches!(self.token(previous + 1).kind, Kind::Equals | Kind::Colon);
        first.kind != Kind::Name || has_statements || self.balance(tokens).has_stray_closer
    }

    pub(super) fn may_hold_items(&self, tokens: Range<usize>) -> bool {
        use Kind::*;
        tokens.into_iter().any(|at| match self.token(at).kind {
            Semicolon | Equals | Colon | Data | Exception | Open | Import | Extends => true,
            Type => self.token(at + 1).kind == Name,
            Error => self.text(at).contains([';', '\n']),
            _ => false,
        })
    }

    /// Whether the body of an arm has an arrow that is not a `fun`'s, or an unreadable stretch.
    pub(super) fn may_hold_arms(&self, tokens: Range<usize>) -> bool {
        let count =
            |kinds: &[Kind]| tokens.clone().filter(|&at| kinds.contains(&self.token(at).kind)).count();
        count(&[Kind::FatArrow, Kind::Arrow, Kind::Error]) > count(&[Kind::Fun])
    }

    /// The names that faulty text seems meant to define, with a missing one if they could be any.
    pub(super) fn meant_names(&self, tokens: Range<usize>) -> Vec<Name<'a>> {
        let kind = |at: usize| if at < tokens.end { self.token(at).kind } else { Kind::EndOfFile };
        let name = |at| Name { text: self.text(at), span: self.token(at).span };
        let span = self.span_of(tokens.clone());
        let (mut names, mut is_data, mut is_open) = (Vec::new(), false, span.start == span.end);
        for at in tokens.clone() {
            let before = if at == tokens.start { Kind::Semicolon } else { self.before(at) };
            is_data = kind(at) == Kind::Data || is_data && kind(at) != Kind::Semicolon;
            is_open |= matches!(kind(at), Kind::Open | Kind::Extends | Kind::Implicit);
            let wants_constructor = kind(at) == Kind::Exception
                || is_data && matches!(kind(at), Kind::Equals | Kind::Bar) && kind(at + 1) != Kind::Bar;
            is_open |= wants_constructor && (at + 1 == tokens.end || !name(at + 1).is_capitalised());
            let is_meant = match before {
                Kind::Type | Kind::Data | Kind::Exception | Kind::Import | Kind::Local | Kind::Implicit => {
                    true
                }
                _ if is_data => name(at).is_capitalised() && kind(at + 1) != Kind::Dot,
                _ if before == Kind::Semicolon || self.token(at).starts_line => {
                    self.definition_head(at).is_some() || kind(at + 1) == Kind::Error
                }
                _ => false,
            };
            if is_meant && kind(at) == Kind::Name {
                names.push(name(at));
            }
        }
        if tokens.start == self.item.position {
            let modifiers = tokens.clone().take_while(|&at| {
                matches!(kind(at), Kind::Local | Kind::Type | Kind::Data | Kind::Exception | Kind::Import)
            });
            let head = tokens.start + modifiers.count();
            let defines = head > tokens.start
                || tokens.clone().any(|at| matches!(kind(at), Kind::Equals | Kind::Colon));
            match kind(head) {
                Kind::Name if defines => names.push(name(head)),
                Kind::Name => {}
                Kind::Do | Kind::Let | Kind::Fun if !matches!(kind(head + 1), Kind::Equals | Kind::Colon) => {
                }
                _ => is_open |= defines,
            }
        }
        names.extend(is_open.then(|| Name::missing(self.token(tokens.start).span.start)));
        names
    }

    /// The start of a later item, if the one at `mark` failed by running into it or into the end of the file.
    pub(super) fn overrun(&self, mark: Mark) -> Option<usize> {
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
        let (_, line_start) = self.source.line_at(self.token(position).span.start);
        let line_start = self.source.start + line_start as u32;
        self.token(self.tokens.partition_point(|token| token.span.start < line_start)).column
    }

    /// The first of these tokens that starts a definition no further in than the current item's line.
    pub(super) fn first_outdented_item(&self, mut tokens: Range<usize>) -> Option<usize> {
        let margin = self.indentation(self.item.position);
        tokens.find(|&at| {
            self.token(at).starts_line
                && self.token(at).column <= margin
                && self.definition_head(at).is_some()
        })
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

    /// The first token from the current one on that starts an item after the current item, or ends the list.
    pub(super) fn next_item(&self) -> usize {
        let Mark { position: start, closer, .. } = self.item;
        let (column, outer_closers) = (self.token(start).column, self.outer_closers(closer));
        let mut awaited = Awaited::default();
        for (at, token) in self.tokens[..self.fence].iter().enumerate().skip(start) {
            if at >= self.position.max(start + 1) {
                let is_outdented = token.starts_line && token.column <= column;
                let follows_separator = awaited.closers.is_empty() && self.before(at) == Kind::Semicolon;
                let is_foreign_head =
                    matches!(token.kind, Kind::Let | Kind::Fun) && is_outdented && closer == Kind::EndOfFile;
                let may_start = is_outdented || follows_separator && !token.starts_line;
                let is_pun = matches!(self.token(at + 1).kind, Kind::Semicolon | Kind::RightBrace);
                let is_surely_next = follows_separator
                    && token.kind == Kind::Name
                    && (is_outdented || may_start && is_pun && closer == Kind::RightBrace);
                // A brace in line with the item is the item's own, if it has lost its opener.
                let is_own_brace = || {
                    closer == Kind::RightBrace
                        && token.starts_line
                        && token.column == column
                        && self.surplus(closer) < 0
                };
                let ends_list = token.kind.is_closer()
                    && !awaited.awaits(token.kind)
                    && (token.kind == closer && !is_own_brace() || outer_closers.contains(token.kind));
                if ends_list
                    || is_foreign_head
                    || is_surely_next
                    || may_start && self.definition_head(at).is_some()
                {
                    return at;
                }
            }
            awaited.pass(token.kind);
        }
        self.fence
    }
}
