//! The expressions that can be arguments.

use super::fault::Follow;
use super::{AFTER_PART, Halted, IN_PARENTHESES, Parse, Parser};
use crate::Group;
use crate::ast::{Arm, Expr, ExprKind, Name};
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

const AFTER_ARM: Follow = Follow::only(Kind::End).or(&[Kind::Bar]);
const BEFORE_BODY: Follow = Follow::only(Kind::FatArrow).or(&[Kind::Arrow]);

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
                Kind::LeftBracket => ExprKind::Index(target, self.enclosed_expression()?),
                Kind::LeftParenthesis if self.here().start == self.token(self.position - 1).span.end => {
                    let is_module = self.text(self.position - 2).starts_with(char::is_uppercase);
                    let habit = if is_module { Habit::LocalOpen } else { Habit::RoundIndex };
                    return self.fail(self.here(), SyntaxError::Foreign(habit));
                }
                Kind::Int => return self.fail(self.here(), SyntaxError::Foreign(Habit::TupleIndex)),
                _ => ExprKind::Select(target, self.selected_name()),
            };
            expression = Expr { span: self.since(start), kind };
            // It may be a list that follows a selection with no name.
            if let ExprKind::Index(_, Expr { kind: ExprKind::Error(_), .. }) = kind {
                expression = self.spoil(expression.span, Some(expression));
            }
        }
        Ok(expression)
    }

    /// Reads `[ Expr ]` or `( Expr )`.
    pub(super) fn enclosed_expression(&mut self) -> Parse<&'a Expr<'a>> {
        self.enclosed(|parser| Ok(parser.expression_before(parser.follow)))
    }

    fn atom(&mut self) -> Parse<Expr<'a>> {
        let start = self.here();
        let kind = match self.peek() {
            Kind::Name => self.name().map(ExprKind::Name),
            Kind::Underscore if self.ahead(1) == Kind::FatArrow => {
                self.fail(start, SyntaxError::WildcardExpression)
            }
            Kind::Underscore => {
                self.report(start, SyntaxError::WildcardExpression);
                self.advance();
                Err(Halted)
            }
            Kind::LeftParenthesis => match self.enclosed(Self::inside_parentheses) {
                Ok(Parenthesised::Group(inner)) => {
                    if self.halt.is_none() {
                        self.expression_groups
                            .push(Group { brackets: self.since(start), inside: inner.span });
                    }
                    return Ok(inner);
                }
                Ok(Parenthesised::Form(kind)) => Ok(kind),
                Err(halted) => Err(halted),
            },
            Kind::LeftBracket => self.list(Self::expression).map(ExprKind::List),
            Kind::LeftBrace => self.enclosed(Self::inside_braces),
            Kind::Match => self.enclosed(|parser| {
                parser.follow = AFTER_ARM;
                Ok(ExprKind::Match(parser.expression_before(Follow::only(Kind::With)), parser.arms()))
            }),
            Kind::Try => self.enclosed(|parser| {
                parser.follow = AFTER_ARM;
                Ok(ExprKind::Try(parser.sequence_before(Follow::only(Kind::With)), parser.arms()))
            }),
            Kind::While => self.enclosed(|parser| {
                Ok(ExprKind::While(parser.expression_before(Follow::only(Kind::Do)), parser.loop_body()))
            }),
            Kind::For => self.enclosed(Self::inside_for),
            kind if kind.is_literal() => return self.literal_expression(),
            _ => return Ok(self.absent("an expression")),
        };
        let span = self.since(start);
        Ok(kind.map_or_else(|Halted| self.spoil(span, None), |kind| Expr { span, kind }))
    }

    pub(super) fn literal_expression(&mut self) -> Parse<Expr<'a>> {
        let (start, literal) = (self.here(), self.literal()?);
        let span = self.since(start);
        Ok(literal.map_or_else(
            || self.spoil(span, None),
            |literal| Expr { span, kind: ExprKind::Literal(literal) },
        ))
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
        let (inner, has_semicolon) = self.sequence(AFTER_PART.or(&[Kind::Colon]));
        match self.peek() {
            Kind::Comma if has_semicolon => self.fail(inner.span, SyntaxError::SequenceNeedsBrackets),
            Kind::Comma => Ok(Parenthesised::Form(ExprKind::Tuple(self.tuple(inner, Self::expression)?))),
            Kind::Colon if !has_semicolon => {
                self.advance();
                Ok(Parenthesised::Form(ExprKind::Seal(self.alloc(inner), self.type_before(IN_PARENTHESES))))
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
            return Ok(ExprKind::Update(record, self.items(Self::updated_field)));
        }
        let extends = self.extension(Self::expression_before);
        Ok(ExprKind::Record { extends, definitions: self.items(Self::definition) })
    }

    /// Reads `[extends Base ;]`.
    pub(super) fn extension<T>(&mut self, base: fn(&mut Self, Follow) -> T) -> Option<T> {
        if !self.eat(Kind::Extends) {
            return None;
        }
        let base = base(self, Follow::only(Kind::Semicolon).or(&[Kind::RightBrace]));
        self.eat(Kind::Semicolon);
        Some(base)
    }

    fn updated_field(&mut self) -> Parse<(Name<'a>, Expr<'a>)> {
        let name = self.name()?;
        if self.eat(Kind::Equals) {
            return Ok((name, self.phrase(self.item_end(), Self::expression)));
        }
        self.whole((name, Expr { span: name.span, kind: ExprKind::Name(name) }))
    }

    /// Reads `with Arm+`.
    fn arms(&mut self) -> &'a [Arm<'a>] {
        self.eat(Kind::With);
        if self.peek().starts_pattern() {
            self.report(self.here(), SyntaxError::MissingBar);
        } else if !self.eat(Kind::Bar) {
            self.miss("`|`");
        }
        let mut arms = Vec::new();
        loop {
            // Text that was skipped on the way to an arm may have held others.
            if self.halt.is_some() {
                arms.push(self.lost_arm());
                self.resume_at(AFTER_ARM.stops);
                if !self.eat(Kind::Bar) {
                    return self.slice(&arms);
                }
            }
            let pattern = self.phrase(BEFORE_BODY.or(&[Kind::When]), Self::pattern);
            let guard = self.eat(Kind::When).then(|| self.expression_before(BEFORE_BODY));
            self.eat_or_mend(Kind::FatArrow, Kind::Arrow, Habit::ThinArrow);
            let (start, faults) = (self.position, self.faults);
            arms.push(Arm { pattern: self.alloc(pattern), guard, body: self.sequence_before(AFTER_ARM) });
            if self.faults > faults && self.may_hold_arms(start..self.position) {
                arms.push(self.lost_arm());
            }
            if !self.eat(Kind::Bar) {
                return self.slice(&arms);
            }
        }
    }

    /// Stands for any arms that a fault has hidden, so that no case is taken to be missing.
    fn lost_arm(&mut self) -> Arm<'a> {
        let span = self.span_from(self.position);
        let (pattern, body) = (self.spoil(span, None), self.spoil(span, None));
        Arm { pattern: self.alloc(pattern), guard: None, body: self.alloc(body) }
    }

    fn inside_for(&mut self) -> Parse<ExprKind<'a>> {
        // No expression can name `_`, so it serves as the name of a counter that is not wanted.
        let counter = if self.peek() == Kind::Underscore {
            Name { text: "_", span: self.advance() }
        } else {
            self.name()?
        };
        self.expect(Kind::Equals)?;
        let first = self.expression_before(Follow::only(Kind::To));
        self.eat(Kind::To);
        let last = self.expression_before(Follow::only(Kind::Do));
        Ok(ExprKind::For { counter, first, last, body: self.loop_body() })
    }

    fn loop_body(&mut self) -> &'a Expr<'a> {
        self.eat(Kind::Do);
        self.sequence_before(Follow::only(Kind::End))
    }
}

enum Parenthesised<'a> {
    /// The brackets only group, and are left out of the span.
    Group(Expr<'a>),
    Form(ExprKind<'a>),
}
