//! Choosing the error for a token that cannot stand where it does.

use super::Parser;
use super::fault::Damage;
use super::items::Mark;
use crate::Span;
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

pub(super) struct Diagnosis {
    pub error: (Span, SyntaxError),
    /// Where the next item starts, if the error depends on that.
    pub next_item: Option<usize>,
    /// `None` unless the error shows that the rest of the item is not worth reading.
    pub damage: Option<Damage>,
}

impl Parser<'_> {
    pub(super) fn diagnose(&self, wanted: &'static str) -> Diagnosis {
        let mark = self.item;
        if let Some(error) = self.missing_equals(mark) {
            return Diagnosis { error, next_item: None, damage: Some(Damage::Item) };
        }
        let next = self.overrun(mark);
        // What is further in than the item goes on with it, whatever it looks like.
        let (column, token) = (self.token(mark.position).column, |at| self.token(at));
        let is_inside =
            |at| token(at).starts_line && token(at).column > column && token(at).kind != Kind::EndOfFile;
        if let Some((span, habit)) =
            self.foreign_cause(mark.position..next.map_or(self.position, |at| at - 1))
        {
            let next_item = next.filter(|&at| token(at).starts_line && !is_inside(at));
            return Diagnosis {
                error: (span, SyntaxError::Foreign(habit)),
                next_item,
                damage: Some(Damage::Item),
            };
        }
        if let Some(at) = next {
            let is_lost = is_inside(at) && (mark.openers == 0 || !self.before(at).ends_phrase());
            let error = self.cut_short(mark, at, wanted);
            return Diagnosis { error, next_item: next.filter(|_| !is_lost), damage: Some(Damage::End) };
        }
        let error = self.unexpected(mark, wanted);
        let is_about_item = matches!(
            error.1,
            SyntaxError::NotADefinition
                | SyntaxError::StatementAfterDefinition
                | SyntaxError::ExpressionInBraces
                | SyntaxError::UnbracketedPattern
                | SyntaxError::Unclosed { opener: Kind::Let, .. }
        );
        Diagnosis { error, next_item: None, damage: is_about_item.then_some(Damage::End) }
    }

    /// What is missing just before the token at `next`.
    fn cut_short(&self, mark: Mark, next: usize, wanted: &'static str) -> (Span, SyntaxError) {
        let after = self.before(next);
        if !after.ends_phrase() && after != Kind::Semicolon {
            let in_type = matches!(after, Kind::Colon | Kind::Seal | Kind::Arrow)
                || self.token(mark.position).kind == Kind::Type;
            let wanted = if next == self.position {
                wanted
            } else if after == Kind::Dot {
                "a name"
            } else if in_type {
                "a type"
            } else {
                "an expression"
            };
            return (self.token(next - 1).span, SyntaxError::ExpectedAfter { wanted, after });
        }
        let opener =
            self.openers[mark.openers..].iter().rev().find(|&&at| at < next).map(|&at| self.token(at));
        let error = opener.map_or(SyntaxError::MissingSemicolon, |opener| SyntaxError::Unclosed {
            opener: opener.kind,
            opener_span: opener.span,
        });
        (self.end_before(next), error)
    }

    /// The error for a module that lacks its `=`, and so has been read as a parameter.
    fn missing_equals(&self, mark: Mark) -> Option<(Span, SyntaxError)> {
        let &brace = self.openers.get(mark.openers)?;
        let is_body = self.token(brace).kind == Kind::LeftBrace && self.token(brace + 1).starts_line;
        let is_in_head =
            brace > mark.position && self.definition_head(mark.position).is_none_or(|end| end > brace);
        let error = SyntaxError::ExpectedAfter { wanted: "`=`", after: self.before(brace) };
        let has_head = matches!(self.token(mark.position).kind, Kind::Name | Kind::Type);
        (is_body && has_head && is_in_head).then(|| (self.end_before(brace), error))
    }

    /// Why the current token cannot stand where it does.
    fn unexpected(&self, mark: Mark, wanted: &'static str) -> (Span, SyntaxError) {
        let (found, after) = (self.peek(), self.before(self.position));
        let opener = self.openers.last().map(|&at| self.token(at));
        let first = self.token(mark.position);
        let is_in_head = (mark.position..self.position).all(|at| {
            !matches!(
                self.token(at).kind,
                Kind::Equals | Kind::Colon | Kind::Do | Kind::Type | Kind::Data | Kind::Open
            )
        });
        let looks_like_expression = first.kind.starts_expression()
            && is_in_head
            && !matches!(wanted, "`:`" | "`;`" | "a declaration")
            && self.definition_head(mark.position).is_none();
        let error = match (found, opener) {
            (Kind::Else, _) if self.has_semicolon_since_then(mark) || looks_like_expression => {
                SyntaxError::SemicolonBeforeElse
            }
            (Kind::Exception, _) if after == Kind::Bar => SyntaxError::Foreign(Habit::ExceptionArm),
            (Kind::Comma, _) if matches!(wanted, "`with`" | "`=>`") => SyntaxError::UnbracketedTuple,
            _ if is_in_head && let Some(pattern) = self.unbracketed_pattern(mark) => {
                return (pattern, SyntaxError::UnbracketedPattern);
            }
            _ if found.is_keyword()
                && matches!(wanted, "`=`" | "`=>`" | "a pattern" | "a parameter")
                && self.is_used_as_name() =>
            {
                SyntaxError::KeywordAsName(found)
            }
            _ if looks_like_expression
                && let Some(opener) = self.openers[..mark.openers].last().map(|&at| self.token(at))
                && opener.kind == Kind::Let
                && self.surplus(Kind::In) > 0
                && self.token(self.next_item()).kind != Kind::In =>
            {
                return (
                    self.end_before(mark.position),
                    SyntaxError::Unclosed { opener: Kind::Let, opener_span: opener.span },
                );
            }
            _ if looks_like_expression => return (first.span, self.misplaced_expression(mark)),
            (Kind::Arrow, _) if wanted == "`=`" => SyntaxError::Foreign(Habit::ResultArrow),
            (Kind::If, _) if wanted == "`=>`" => SyntaxError::Foreign(Habit::IfGuard),
            (Kind::Colon, _) if wanted == "`=>`" => {
                let mut earlier = (mark.position..self.position).rev().map(|at| self.token(at).kind);
                let is_lambda = earlier.find(|kind| matches!(kind, Kind::Fun | Kind::Bar)) == Some(Kind::Fun);
                SyntaxError::Foreign(if is_lambda { Habit::AnnotatedLambda } else { Habit::SingleColon })
            }
            (Kind::Tick, _) if self.is_single_quoted() => SyntaxError::Foreign(Habit::SingleQuotedString),
            (Kind::Equals, _) if after.ends_phrase() && (wanted != "`=>`" || self.is_in_guard(mark)) => {
                SyntaxError::Foreign(Habit::EqualsInExpression)
            }
            (Kind::Fun | Kind::If | Kind::Let, _) if after.ends_phrase() && wanted != "`then`" => {
                SyntaxError::UnbracketedArgument(found)
            }
            (_, Some(opener))
                if opener.kind.closer().is_some_and(|closer| closer.description() == wanted)
                    && (found.is_closer() || matches!(found, Kind::Semicolon | Kind::Do)) =>
            {
                let error = SyntaxError::Unclosed { opener: opener.kind, opener_span: opener.span };
                return (self.end_before(self.position), error);
            }
            (_, Some(opener)) if wanted == "`;`" && self.outer_closers(mark.closer).contains(found) => {
                let error = SyntaxError::Unclosed { opener: opener.kind, opener_span: opener.span };
                return (self.end_before(self.position), error);
            }
            _ if found.is_closer()
                && self.openers.len() == mark.openers
                && found != mark.closer
                && (after.ends_phrase() || after == Kind::Semicolon) =>
            {
                SyntaxError::Unopened(found)
            }
            (Kind::EndOfFile, _) => {
                return (self.end_before(self.position), SyntaxError::ExpectedAfter { wanted, after });
            }
            _ => SyntaxError::Expected { wanted, found },
        };
        (self.here(), error)
    }

    /// Why an expression may have been written at `mark`, where a definition should start.
    fn misplaced_expression(&self, mark: Mark) -> SyntaxError {
        let first = self.token(mark.position);
        let margin = self.openers[..mark.openers].last().map_or(0, |&opener| self.token(opener + 1).column);
        if self.source.text[self.source.index(first.span.start)..].starts_with("--") {
            SyntaxError::Foreign(Habit::Comment)
        } else if self.before(mark.position) == Kind::LeftBrace {
            SyntaxError::ExpressionInBraces
        } else if mark.position > 0 && first.column > margin {
            SyntaxError::StatementAfterDefinition
        } else {
            SyntaxError::NotADefinition
        }
    }

    /// The head of a definition such as `a, b = …`, `x :: _ = …` or `[x] = …`.
    fn unbracketed_pattern(&self, mark: Mark) -> Option<Span> {
        let is_part = |kind: Kind| {
            kind.starts_pattern() || kind.is_right_bracket() || matches!(kind, Kind::Comma | Kind::Cons)
        };
        let end = (mark.position..mark.position + 50).find(|&at| !is_part(self.token(at).kind))?;
        let first = self.token(mark.position);
        let is_pattern = first.kind == Kind::LeftBracket || matches!(self.peek(), Kind::Comma | Kind::Cons);
        (is_pattern && self.token(end).kind == Kind::Equals).then(|| first.span.to(self.token(end - 1).span))
    }

    fn is_in_guard(&self, mark: Mark) -> bool {
        let mut earlier = (mark.position..self.position).rev().map(|at| self.token(at).kind);
        earlier.find(|kind| matches!(kind, Kind::When | Kind::Bar | Kind::Fun)) == Some(Kind::When)
    }

    fn has_semicolon_since_then(&self, mark: Mark) -> bool {
        let kinds = (mark.position..self.position).rev().map(|at| self.token(at).kind);
        self.before(mark.position) == Kind::Semicolon && mark.position == self.position
            || kinds
                .take_while(|kind| !matches!(kind, Kind::Then | Kind::If))
                .any(|kind| kind == Kind::Semicolon)
    }

    /// Whether the current keyword is followed by what would follow a parameter.
    fn is_used_as_name(&self) -> bool {
        self.ahead(1).starts_pattern()
            && !matches!(
                self.peek(),
                Kind::In | Kind::Then | Kind::Do | Kind::Fun | Kind::If | Kind::Let | Kind::Match
            )
            || matches!(self.ahead(1), Kind::To | Kind::From)
            || matches!(
                self.ahead(1),
                Kind::Equals | Kind::FatArrow | Kind::Colon | Kind::Comma | Kind::RightParenthesis
            )
    }

    fn is_single_quoted(&self) -> bool {
        let rest = &self.source.text[self.source.index(self.here().end)..];
        rest.lines().next().is_some_and(|line| line.contains('\''))
    }
}
