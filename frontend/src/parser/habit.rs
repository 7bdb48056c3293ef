//! Recognising the keywords of other MLs, which to R1ML are ordinary names.

use std::ops::Range;

use super::{Parse, Parser};
use crate::Span;
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

impl<'a> Parser<'a> {
    /// `let rec f x = …` would define `rec`, and only fail later, on a use of `f`.
    pub(super) fn skip_rec(&mut self) {
        if self.ahead(1) == Kind::Name
            && self.at_foreign_word("rec", |parser, at| parser.before(at) == Kind::Let)
        {
            let span = self.advance();
            self.report(span, SyntaxError::Foreign(Habit::LetRec));
        }
    }

    /// `module M = …` would define a function that matches on a constructor `M`.
    pub(super) fn refuse_module_keyword(&mut self) -> Parse<()> {
        let heads_module = |parser: &Self, at: usize| {
            let starts_item = parser.token(at).starts_line && parser.before(at).ends_phrase()
                || matches!(parser.before(at), Kind::Semicolon | Kind::LeftBrace | Kind::Let);
            let next = parser.text(at + 1);
            starts_item && (next.starts_with(char::is_uppercase) || matches!(next, "type" | "rec"))
        };
        let words = ["module", "structure", "signature", "functor"];
        if words.into_iter().any(|word| self.at_foreign_word(word, heads_module)) {
            let end =
                (self.position..).find(|&at| matches!(self.token(at).kind, Kind::Equals | Kind::EndOfFile));
            let habit = match end.map(|equals| self.text(equals + 1)) {
                Some("struct") => Habit::Struct,
                Some("sig") => Habit::Sig,
                _ => Habit::ModuleKeyword,
            };
            return self.fail(self.here(), SyntaxError::Foreign(habit));
        }
        Ok(())
    }

    /// `data t = A of int` would give `A` an argument of the type `of`.
    pub(super) fn refuse_of(&mut self) -> Parse<()> {
        if self.at_foreign_word("of", |parser, at| {
            parser.text(at.saturating_sub(1)).starts_with(char::is_uppercase)
        }) {
            return self.fail(self.here(), SyntaxError::Foreign(Habit::ConstructorOf));
        }
        Ok(())
    }

    /// A word among the tokens of a failed definition that explains the failure at their end.
    pub(super) fn foreign_cause(&self, tokens: Range<usize>) -> Option<(Span, Habit)> {
        let stopped_at = self.token(tokens.end).kind;
        let opener = self.openers.last().map(|&at| self.token(at).kind);
        let at_arm = matches!(stopped_at, Kind::Bar | Kind::Arrow | Kind::FatArrow);
        // The `;` inside a `begin … end` has ended the definition in which that started.
        let reach = if stopped_at == Kind::End { 200 } else { 0 };
        let earlier =
            (tokens.start.saturating_sub(reach)..tokens.start).rev().filter(|&at| self.text(at) == "begin");
        (tokens.start..=tokens.end).chain(earlier).find_map(|at| {
            let (before, after) = (self.before(at), self.token(at + 1).kind);
            let habit = match self.text(at) {
                "struct" if matches!(before, Kind::Equals | Kind::LeftParenthesis) => Habit::Struct,
                "sig" if matches!(before, Kind::Equals | Kind::Colon | Kind::Seal) => Habit::Sig,
                "function" | "fn" if at_arm => Habit::Function,
                "case" if at_arm => Habit::Case,
                "handle" if at_arm && before.ends_phrase() => Habit::Handle,
                "begin" if !before.ends_phrase() && after.starts_expression() => Habit::Begin,
                "done"
                    if matches!(opener, Some(Kind::While | Kind::For)) && ends_statement(before, after) =>
                {
                    Habit::Done
                }
                "datatype" if at == tokens.start => Habit::Datatype,
                "include" if at == tokens.start => Habit::Include,
                "and" if stopped_at == Kind::Equals && before.ends_phrase() => Habit::LetAnd,
                "downto" if opener == Some(Kind::For) => Habit::Downto,
                "elif" | "elsif" | "elseif" if stopped_at == Kind::Then => Habit::ElseIf,
                _ => return None,
            };
            Some((self.token(at).span, habit))
        })
    }

    pub(super) fn before(&self, position: usize) -> Kind {
        position.checked_sub(1).map_or(Kind::Semicolon, |before| self.token(before).kind)
    }

    /// Whether the word is next, and stands as another language would put it wherever this file has it.
    /// A program that really defines such a name also uses it somewhere, and is left alone.
    fn at_foreign_word(&mut self, word: &'a str, is_foreign: impl Fn(&Self, usize) -> bool) -> bool {
        if self.peek() != Kind::Name
            || self.text(self.position) != word
            || self.spared_words.contains(&word)
            || !is_foreign(self, self.position)
        {
            return false;
        }
        let is_always_foreign =
            (0..self.tokens.len()).all(|at| self.text(at) != word || is_foreign(self, at));
        if !is_always_foreign {
            self.spared_words.push(word);
        }
        is_always_foreign
    }
}

fn ends_statement(before: Kind, after: Kind) -> bool {
    (before.ends_phrase() || before == Kind::Semicolon) && after != Kind::Assign && after != Kind::End
}
