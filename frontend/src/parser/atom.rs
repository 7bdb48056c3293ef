//! The expressions that can be arguments.

use super::{Failure, Parse, Parser};
use crate::ast::{Arm, Expr, ExprKind, Name};
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

impl<'a> Parser<'a> {
    pub(super) fn argument(&mut self) -> Parse<Expr<'a>> {
        let start = self.here();
        if self.eat(Kind::Bang) {
            let reference = self.nested(Self::argument)?;
            return Ok(Expr { span: self.since(start), kind: ExprKind::Dereference(self.alloc(reference)) });
        }
        let mut expression = self.atom()?;
        let mut links = 0;
        while self.eat(Kind::Dot) {
            self.link(&mut links)?;
            let target = self.alloc(expression);
            let kind = match self.peek() {
                Kind::LeftBracket => ExprKind::Index(target, self.enclosed(Self::boxed_expression)?),
                Kind::LeftParenthesis => {
                    let is_module = self.text(self.position - 2).starts_with(char::is_uppercase);
                    let habit = if is_module { Habit::LocalOpen } else { Habit::RoundIndex };
                    return self.fail(self.here(), SyntaxError::Foreign(habit));
                }
                Kind::Int => return self.fail(self.here(), SyntaxError::Foreign(Habit::TupleIndex)),
                _ => ExprKind::Select(target, self.name()?),
            };
            expression = Expr { span: self.since(start), kind };
        }
        Ok(expression)
    }

    fn atom(&mut self) -> Parse<Expr<'a>> {
        let start = self.here();
        let kind = match self.peek() {
            Kind::Name => ExprKind::Name(self.name()?),
            Kind::Underscore => return Err(Failure::Expected("an expression")),
            Kind::LeftParenthesis => match self.enclosed(Self::inside_parentheses)? {
                Parenthesised::Group(inner) => return Ok(inner),
                Parenthesised::Form(kind) => kind,
            },
            Kind::LeftBracket => ExprKind::List(self.list(Self::expression)?),
            Kind::LeftBrace => self.enclosed(Self::inside_braces)?,
            Kind::Match => {
                self.enclosed(|parser| Ok(ExprKind::Match(parser.boxed_expression()?, parser.arms()?)))?
            }
            Kind::Try => {
                self.enclosed(|parser| Ok(ExprKind::Try(parser.boxed_sequence()?, parser.arms()?)))?
            }
            Kind::While => {
                self.enclosed(|parser| Ok(ExprKind::While(parser.boxed_expression()?, parser.loop_body()?)))?
            }
            Kind::For => self.enclosed(Self::inside_for)?,
            kind if kind.is_literal() => ExprKind::Literal(self.literal()?),
            _ => return Err(Failure::Expected("an expression")),
        };
        Ok(Expr { span: self.since(start), kind })
    }

    fn inside_parentheses(&mut self) -> Parse<Parenthesised<'a>> {
        let first = self.peek();
        if first == Kind::RightParenthesis {
            return Ok(Parenthesised::Form(ExprKind::Tuple(&[])));
        }
        if self.ahead(1) == Kind::RightParenthesis {
            if matches!(first, Kind::Seal | Kind::Store | Kind::Or | Kind::And | Kind::Bang) {
                return self.fail(self.here(), SyntaxError::NoSection(first));
            }
            if let Some(operator) = first.operator() {
                self.advance();
                return Ok(Parenthesised::Form(ExprKind::Section(operator)));
            }
        }
        let (inner, has_semicolon) = self.sequence()?;
        match self.peek() {
            Kind::Comma if has_semicolon => self.fail(inner.span, SyntaxError::SequenceNeedsBrackets),
            Kind::Comma => Ok(Parenthesised::Form(ExprKind::Tuple(self.tuple(inner, Self::expression)?))),
            Kind::Colon if !has_semicolon => {
                self.advance();
                Ok(Parenthesised::Form(ExprKind::Seal(self.alloc(inner), self.boxed_type()?)))
            }
            _ => Ok(Parenthesised::Group(inner)),
        }
    }

    fn inside_braces(&mut self) -> Parse<ExprKind<'a>> {
        let mut last = 0;
        while (self.ahead(last), self.ahead(last + 1)) == (Kind::Name, Kind::Dot) {
            last += 2;
        }
        if (self.ahead(last), self.ahead(last + 1)) == (Kind::Name, Kind::With) {
            let record = self.path()?;
            self.advance();
            return Ok(ExprKind::Update(record, self.items(Self::updated_field)?));
        }
        let extends = self.extension(Self::boxed_expression)?;
        Ok(ExprKind::Record { extends, definitions: self.items(Self::definition)? })
    }

    /// Reads `[extends Base ;]`.
    pub(super) fn extension<T>(&mut self, base: fn(&mut Self) -> Parse<T>) -> Parse<Option<T>> {
        if !self.eat(Kind::Extends) {
            return Ok(None);
        }
        let base = base(self)?;
        if self.peek() != Kind::RightBrace {
            self.expect(Kind::Semicolon)?;
        }
        Ok(Some(base))
    }

    fn updated_field(&mut self) -> Parse<(Name<'a>, Expr<'a>)> {
        let name = self.name()?;
        let pun = Expr { span: name.span, kind: ExprKind::Name(name) };
        Ok((name, if self.eat(Kind::Equals) { self.expression()? } else { pun }))
    }

    /// Reads `with Arm+`.
    fn arms(&mut self) -> Parse<&'a [Arm<'a>]> {
        self.expect(Kind::With)?;
        if self.peek().starts_pattern() {
            self.report(self.here(), SyntaxError::MissingBar);
        } else {
            self.expect(Kind::Bar)?;
        }
        let mut arms = Vec::new();
        loop {
            let pattern = self.pattern()?;
            let guard = if self.eat(Kind::When) { Some(self.boxed_expression()?) } else { None };
            self.fat_arrow()?;
            arms.push(Arm { pattern: self.alloc(pattern), guard, body: self.boxed_sequence()? });
            if !self.eat(Kind::Bar) {
                return Ok(self.slice(&arms));
            }
        }
    }

    fn inside_for(&mut self) -> Parse<ExprKind<'a>> {
        // No expression can name `_`, so it serves as the name of a counter that is not wanted.
        let counter = if self.peek() == Kind::Underscore {
            Name { text: "_", span: self.advance() }
        } else {
            self.name()?
        };
        self.expect(Kind::Equals)?;
        let first = self.boxed_expression()?;
        self.expect(Kind::To)?;
        Ok(ExprKind::For { counter, first, last: self.boxed_expression()?, body: self.loop_body()? })
    }

    fn loop_body(&mut self) -> Parse<&'a Expr<'a>> {
        self.expect(Kind::Do)?;
        self.boxed_sequence()
    }
}

enum Parenthesised<'a> {
    /// The brackets only group, and are left out of the span.
    Group(Expr<'a>),
    Form(ExprKind<'a>),
}
