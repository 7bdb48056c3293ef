//! Sequences, operators, and the forms that reach as far right as they can.

use super::fault::Follow;
use super::{Parse, Parser};
use crate::Span;
use crate::ast::{Argument, Definition, Expr, ExprKind, Operator, Parameter};
use crate::error::SyntaxError;
use crate::token::Kind;

/// An expression that lacks only its rightmost part.
#[derive(Clone, Copy)]
enum Prefix<'a> {
    Let(&'a [Definition<'a>]),
    Function(&'a [Parameter<'a>]),
    Else { condition: &'a Expr<'a>, then: &'a Expr<'a> },
    Store { array: &'a Expr<'a>, index: &'a Expr<'a> },
    Binary(Operator, &'a Expr<'a>),
    Negate,
}

/// How tightly a form binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Open,
    Seal,
    Assign,
    Pipe,
    Or,
    And,
    Compare,
    Join,
    Sum,
    Product,
    Negate,
}

/// Prefixes that wait for their last part, outermost first, each with its first token.
type Pending<'a> = Vec<(Span, Prefix<'a>)>;

/// An expression and its first token, which may be a bracket that its span leaves out.
type Operand<'a> = (Span, Expr<'a>);

impl<'a> Parser<'a> {
    pub(super) fn expression_before(&mut self, follow: Follow) -> &'a Expr<'a> {
        let expression = self.phrase(follow, Self::expression);
        self.alloc(expression)
    }

    pub(super) fn expression(&mut self) -> Parse<Expr<'a>> {
        let depth = self.depth;
        let (mut pending, mut links) = (Pending::new(), 0);
        let mut operand = self.operand(&mut pending, &mut links)?;
        loop {
            let (kind, symbol) = (self.peek(), self.here());
            let level = match (kind, kind.operator()) {
                (Kind::Seal, _) => Level::Seal,
                (Kind::Store, _) => Level::Assign,
                (_, Some(operator)) => level(operator),
                _ => break,
            };
            let groups_left = matches!(level, Level::Pipe | Level::Sum | Level::Product);
            let (start, left) =
                self.reduce(&mut pending, operand, |other| other > level || other == level && groups_left);
            if !self.eat_seal() {
                self.advance();
            }
            let prefix = match (kind.operator(), left.kind) {
                (Some(operator), _) => Prefix::Binary(operator, self.alloc(left)),
                (None, _) if kind == Kind::Seal => {
                    self.link(&mut links)?;
                    let kind = ExprKind::Seal(self.alloc(left), self.boxed_type()?);
                    operand = (start, Expr { span: self.since(start), kind });
                    continue;
                }
                (None, ExprKind::Index(array, index)) => Prefix::Store { array, index },
                (None, _) => return self.fail(symbol, SyntaxError::StoreWithoutIndex),
            };
            if level == Level::Compare && pending.last().is_some_and(|(_, last)| last.level() == level) {
                return self.fail(symbol, SyntaxError::ChainedComparison);
            }
            pending.push((start, prefix));
            operand = self.operand(&mut pending, &mut links)?;
        }
        self.depth = depth;
        Ok(self.reduce(&mut pending, operand, |_| true).1)
    }

    pub(super) fn sequence_before(&mut self, follow: Follow) -> &'a Expr<'a> {
        let (sequence, _) = self.sequence(follow);
        self.alloc(sequence)
    }

    /// Also tells whether a `;` was taken, for without one the text is an `Expr` as well.
    pub(super) fn sequence(&mut self, follow: Follow) -> (Expr<'a>, bool) {
        let depth = self.depth;
        // A `let` or `fun` takes the rest of the sequence, so the items before it wait here.
        let (mut outer, mut links) = (Vec::new(), 0);
        let (mut start, mut items, mut has_semicolon) = (self.here(), Vec::new(), false);
        loop {
            let (keyword, mut binder) = (self.here(), None);
            if matches!(self.peek(), Kind::Let | Kind::Fun) {
                binder = Some(self.link(&mut links).and_then(|()| self.binder()));
            }
            let item = match binder {
                None => self.phrase(follow.or(&[Kind::Semicolon]), Self::sequence_item),
                Some(Ok(binder)) if self.halt.is_none() => {
                    outer.push((start, std::mem::take(&mut items), keyword, binder));
                    start = self.here();
                    continue;
                }
                // What it would have bound is not known, so the rest of the sequence goes with it.
                Some(binder) => {
                    let read = binder.ok().map(|binder| {
                        let body = self.absent("an expression");
                        self.complete(keyword, binder, body)
                    });
                    self.skip();
                    self.resume_at(follow.stops);
                    self.spoil(self.since(keyword), read)
                }
            };
            items.push(item);
            let goes_on = self.eat(Kind::Semicolon);
            has_semicolon |= goes_on;
            if !goes_on || follow.stops.contains(self.peek()) {
                break;
            }
        }
        self.depth = depth;
        let mut rest = self.join(start, &items);
        for (start, mut items, keyword, binder) in outer.into_iter().rev() {
            items.push(self.complete(keyword, binder, rest));
            rest = self.join(start, &items);
        }
        (rest, has_semicolon)
    }

    fn sequence_item(&mut self) -> Parse<Expr<'a>> {
        // After a `;` the sequence may as well have ended, so it is the closer that a message asks for.
        if !self.peek().starts_expression() && self.before(self.position) == Kind::Semicolon {
            let is_closer = self.peek().is_closer() || self.definition_head(self.position).is_some();
            if is_closer || self.peek() == Kind::EndOfFile {
                return self.expected(self.follow.wanted);
            }
        }
        let item = self.expression()?;
        // The `if` that the `else` belongs to is not what it seems.
        if (self.peek(), self.ahead(1)) == (Kind::Semicolon, Kind::Else) {
            self.advance();
        }
        Ok(item)
    }

    fn join(&self, start: Span, items: &[Expr<'a>]) -> Expr<'a> {
        match items {
            [only] => *only,
            _ => Expr { span: self.since(start), kind: ExprKind::Sequence(self.slice(items)) },
        }
    }

    /// Reads `let Defs in` or `fun Param+ =>`.
    fn binder(&mut self) -> Parse<Prefix<'a>> {
        if !self.eat(Kind::Fun) {
            return self.let_definitions().map(Prefix::Let);
        }
        self.descend()?;
        let parameters = self.parameters()?;
        if parameters.is_empty() {
            return self.expected("a parameter");
        }
        self.fat_arrow()?;
        Ok(Prefix::Function(parameters))
    }

    /// Adds any prefixes to `pending`, and reads the operand after them.
    fn operand(&mut self, pending: &mut Pending<'a>, links: &mut usize) -> Parse<Operand<'a>> {
        loop {
            self.link(links)?;
            let start = self.here();
            let kind = match self.peek() {
                Kind::Let | Kind::Fun => {
                    pending.push((start, self.binder()?));
                    continue;
                }
                Kind::Minus if matches!(self.ahead(1), Kind::Int | Kind::Float) => {
                    return Ok((start, self.literal_expression()?));
                }
                Kind::Minus => {
                    self.advance();
                    pending.push((start, Prefix::Negate));
                    continue;
                }
                Kind::If => {
                    self.advance();
                    let (condition, then) = self.nested(|parser| Ok(parser.condition_and_branch()))?;
                    if self.eat(Kind::Else) {
                        pending.push((start, Prefix::Else { condition, then }));
                        continue;
                    }
                    ExprKind::If { condition, then, otherwise: None }
                }
                Kind::Type => {
                    self.advance();
                    ExprKind::Type(self.boxed_type()?)
                }
                _ => return Ok((start, self.application()?)),
            };
            return Ok((start, Expr { span: self.since(start), kind }));
        }
    }

    /// Reads `Expr then Expr`.
    fn condition_and_branch(&mut self) -> (&'a Expr<'a>, &'a Expr<'a>) {
        let condition = self.expression_before(Follow::only(Kind::Then));
        self.eat(Kind::Then);
        let follow = Follow { wanted: self.follow.wanted, ..Follow::only(Kind::Else) };
        let then = self.open_phrase(follow, follow.stops.union(self.follow.stops), Self::expression);
        (condition, self.alloc(then))
    }

    fn application(&mut self) -> Parse<Expr<'a>> {
        let start = self.here();
        let head = self.argument()?;
        let (mut arguments, mut links) = (Vec::new(), 0);
        loop {
            self.link(&mut links)?;
            if self.peek().starts_argument() {
                let argument = self.argument()?;
                arguments.push(Argument::Explicit(self.alloc(argument)));
            } else if (self.peek(), self.ahead(1)) == (Kind::Tick, Kind::LeftParenthesis) {
                self.advance();
                arguments.push(Argument::Implicit(self.enclosed_expression()?));
            } else if arguments.is_empty() {
                return Ok(head);
            } else {
                let kind = ExprKind::Apply(self.alloc(head), self.slice(&arguments));
                return Ok(Expr { span: self.since(start), kind });
            }
        }
    }

    /// Gives the operand to the pending prefixes, for as long as they bind tightly enough.
    fn reduce(
        &self,
        pending: &mut Pending<'a>,
        mut operand: Operand<'a>,
        binds: impl Fn(Level) -> bool,
    ) -> Operand<'a> {
        while let Some((start, prefix)) = pending.pop_if(|(_, prefix)| binds(prefix.level())) {
            operand = (start, self.complete(start, prefix, operand.1));
        }
        operand
    }

    fn complete(&self, start: Span, prefix: Prefix<'a>, last: Expr<'a>) -> Expr<'a> {
        let last = self.alloc(last);
        let kind = match prefix {
            Prefix::Let(definitions) => ExprKind::Let(definitions, last),
            Prefix::Function(parameters) => ExprKind::Function(parameters, last),
            Prefix::Else { condition, then } => ExprKind::If { condition, then, otherwise: Some(last) },
            Prefix::Store { array, index } => ExprKind::Store { array, index, value: last },
            Prefix::Binary(operator, left) => ExprKind::Binary(operator, left, last),
            Prefix::Negate => ExprKind::Negate(last),
        };
        Expr { span: self.since(start), kind }
    }
}

impl Prefix<'_> {
    fn level(&self) -> Level {
        match *self {
            Prefix::Let(_) | Prefix::Function(_) | Prefix::Else { .. } => Level::Open,
            Prefix::Store { .. } => Level::Assign,
            Prefix::Binary(operator, _) => level(operator),
            Prefix::Negate => Level::Negate,
        }
    }
}

fn level(operator: Operator) -> Level {
    match operator {
        Operator::Assign => Level::Assign,
        Operator::Pipe => Level::Pipe,
        Operator::Or => Level::Or,
        Operator::And => Level::And,
        Operator::Compare(_) => Level::Compare,
        Operator::Cons | Operator::Append | Operator::Concatenate => Level::Join,
        Operator::Add | Operator::Subtract => Level::Sum,
        Operator::Multiply | Operator::Divide | Operator::Remainder => Level::Product,
    }
}
