//! Patterns.

use super::fault::Follow;
use super::{AFTER_PART, Halted, IN_PARENTHESES, Parse, Parser};
use crate::ast::{ExprKind, Literal, Name, Pattern, PatternKind};
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

impl<'a> Parser<'a> {
    pub(super) fn pattern(&mut self) -> Parse<Pattern<'a>> {
        let start = self.here();
        let mut pattern = self.cons_pattern()?;
        if self.peek() == Kind::Bar {
            let mut alternatives = vec![pattern];
            while self.eat(Kind::Bar) {
                alternatives.push(self.cons_pattern()?);
            }
            pattern = Pattern { span: self.since(start), kind: PatternKind::Or(self.slice(&alternatives)) };
        }
        let mut links = 0;
        while self.eat(Kind::As) {
            self.link(&mut links)?;
            let kind = PatternKind::As(self.alloc(pattern), self.name()?);
            pattern = Pattern { span: self.since(start), kind };
        }
        Ok(pattern)
    }

    pub(super) fn atomic_pattern(&mut self) -> Parse<Pattern<'a>> {
        let start = self.here();
        let kind = match self.peek() {
            Kind::Underscore => {
                self.advance();
                Ok(PatternKind::Wildcard)
            }
            Kind::Name if self.at_constructor() => return self.constructor_pattern(false),
            Kind::Name => self.name().map(PatternKind::Bind),
            Kind::LeftParenthesis => self.parenthesised_pattern(),
            Kind::LeftBracket => self.list(Self::pattern).map(PatternKind::List),
            Kind::LeftBrace => self.enclosed(Self::field_patterns).map(PatternKind::Record),
            kind if kind.is_literal() || kind == Kind::Minus => match self.literal()? {
                Some(Literal::Float(_)) => {
                    self.report(self.since(start), SyntaxError::FloatPattern);
                    Err(Halted)
                }
                literal => literal.map(PatternKind::Literal).ok_or(Halted),
            },
            _ => return Ok(self.absent("a pattern")),
        };
        let span = self.since(start);
        Ok(kind.map_or_else(|Halted| self.spoil(span, None), |kind| Pattern { span, kind }))
    }

    fn cons_pattern(&mut self) -> Parse<Pattern<'a>> {
        let (mut heads, mut links) = (Vec::new(), 0);
        let mut tail = loop {
            self.link(&mut links)?;
            let start = self.here();
            let part =
                if self.at_constructor() { self.constructor_pattern(true)? } else { self.atomic_pattern()? };
            if !self.eat(Kind::Cons) {
                break part;
            }
            heads.push((start, part));
        };
        for (start, head) in heads.into_iter().rev() {
            tail = Pattern {
                span: self.since(start),
                kind: PatternKind::Cons(self.alloc(head), self.alloc(tail)),
            };
        }
        Ok(tail)
    }

    fn at_constructor(&self) -> bool {
        self.peek() == Kind::Name
            && (self.ahead(1) == Kind::Dot || self.text(self.position).starts_with(char::is_uppercase))
    }

    fn constructor_pattern(&mut self, takes_arguments: bool) -> Parse<Pattern<'a>> {
        let path = self.path()?;
        if matches!(path.kind, ExprKind::Select(_, last) if !last.is_capitalised() && !last.is_missing()) {
            return self.expected("a constructor");
        }
        let mut arguments = Vec::new();
        while takes_arguments && self.peek().starts_pattern() {
            arguments.push(self.atomic_pattern()?);
        }
        let pattern = Pattern {
            span: self.since(path.span),
            kind: PatternKind::Constructor(path, self.slice(&arguments)),
        };
        // It may be `(X : T)` without its `:`, or take in the body of an arm that lacks its `=>`.
        let is_doubtful = arguments.iter().any(|argument| matches!(argument.kind, PatternKind::Error(_)));
        Ok(if is_doubtful { self.spoil(pattern.span, Some(pattern)) } else { pattern })
    }

    fn parenthesised_pattern(&mut self) -> Parse<PatternKind<'a>> {
        let (start, mut inside) = (self.here(), None);
        let kind = self.enclosed(|parser| {
            let first = match (parser.peek(), parser.ahead(1)) {
                (Kind::RightParenthesis, _) => return Ok(PatternKind::Tuple(&[])),
                (Kind::Name, Kind::Colon) => binding(parser.name()?),
                _ => parser.phrase(AFTER_PART.or(&[Kind::Colon]), Self::pattern),
            };
            Ok(if parser.eat(Kind::Colon) {
                PatternKind::Annotated(parser.alloc(first), parser.type_before(IN_PARENTHESES))
            } else if parser.peek() == Kind::Comma {
                PatternKind::Tuple(parser.tuple(first, Self::pattern)?)
            } else {
                inside = Some(first.span);
                first.kind
            })
        })?;
        self.note_group(start, inside);
        Ok(kind)
    }

    /// A fault in a field's name loses them all, since it is often in a module that lacks its `=`.
    fn field_patterns(&mut self) -> Parse<&'a [(Name<'a>, Pattern<'a>)]> {
        let mut fields = Vec::new();
        while self.peek() != Kind::RightBrace {
            if (self.peek(), self.ahead(1)) == (Kind::Underscore, Kind::RightBrace) {
                let span = self.advance();
                self.report(span, SyntaxError::Foreign(Habit::WildcardField));
                break;
            }
            if self.peek() != Kind::Name && self.ahead(1) == Kind::Name {
                return self.expected("a name");
            }
            let name = self.name()?;
            let follow = Follow::only(Kind::RightBrace).or(&[Kind::Semicolon, Kind::Comma]);
            fields.push((
                name,
                if self.eat(Kind::Equals) { self.phrase(follow, Self::pattern) } else { binding(name) },
            ));
            if !self.eat_or_mend(Kind::Semicolon, Kind::Comma, Habit::CommaInRecord) {
                break;
            }
        }
        Ok(self.slice(&fields))
    }
}

fn binding(name: Name) -> Pattern {
    Pattern { span: name.span, kind: PatternKind::Bind(name) }
}
