//! The nodes that stand for faulty text.

use std::ops::Range;

use super::Parser;
use crate::ast::{
    Declaration, DeclarationKind, Definition, DefinitionKind, Expr, ExprKind, Name, Pattern, PatternKind,
    Specification, SpecificationKind, Spoiled, Type, TypeKind, Value,
};
use crate::token::Kind;
use crate::{Span, lexer};

/// An expression, a pattern or a type.
pub(super) trait Phrase<'a>: Copy + 'a {
    fn error(span: Span, spoiled: &'a Spoiled<'a, Self>) -> Self;

    /// What has been read, unless it is an error that has nothing.
    fn remains(self) -> Option<Self>;

    /// Spoils as much as a fault at the end puts in doubt. `span` takes in the text that was skipped.
    fn spoil_end(self, parser: &mut Parser<'a>, span: Span) -> Self {
        parser.spoil(span, Some(self))
    }
}

/// A member of a list that is separated by `;`.
pub(super) trait Item<'a>: Copy + 'a {
    fn lost(parser: &mut Parser<'a>, span: Span, names: &'a [Name<'a>]) -> Self;

    /// Spoils the end of an item that was meant to go on, or all its body if that was closed too soon.
    fn spoil_end(self, _: &mut Parser<'a>, _was_closed_early: bool) -> Self {
        self
    }
}

impl<'a> Parser<'a> {
    #[cold]
    pub(super) fn spoil<T: Phrase<'a>>(&mut self, span: Span, read: Option<T>) -> T {
        self.spoiled.push(span);
        let remains = read.and_then(T::remains).map(|read| self.alloc(read));
        let names = self.names_within(span);
        T::error(span, self.alloc(Spoiled { names, remains }))
    }

    /// Stands in for tokens that make no item.
    pub(super) fn lose<T: Item<'a>>(&mut self, mut tokens: Range<usize>) -> T {
        if tokens.len() > 1 && self.before(tokens.end) == Kind::Semicolon {
            tokens.end -= 1;
        }
        let span = self.span_of(tokens.clone());
        self.spoiled.push(span);
        let names = self.meant_names(tokens);
        T::lost(self, span, self.slice(&names))
    }

    /// Spoiled phrases nest, so all take their names from one list.
    pub(super) fn names_within(&mut self, span: Span) -> &'a [Name<'a>] {
        let all = self.names.unwrap_or_else(|| self.slice(&lexer::names(self.source, &self.tokens)));
        self.names = Some(all);
        let rest = &all[all.partition_point(|name| name.span.start < span.start)..];
        &rest[..rest.partition_point(|name| name.span.end <= span.end)]
    }
}

impl<'a> Phrase<'a> for Expr<'a> {
    fn error(span: Span, spoiled: &'a Spoiled<'a, Self>) -> Self {
        Expr { span, kind: ExprKind::Error(spoiled) }
    }

    fn remains(self) -> Option<Self> {
        if let ExprKind::Error(spoiled) = self.kind { spoiled.remains.copied() } else { Some(self) }
    }

    /// What a keyword or a `;` keeps apart from the end stays sound.
    fn spoil_end(self, parser: &mut Parser<'a>, span: Span) -> Self {
        let (mut outer, mut last, mut start) = (Vec::new(), self, span.start);
        // The span of an expression in brackets leaves them out, and it is no end that they could reach.
        while last.span.start == start
            && let Some((inner, inner_start)) = parser.last_part(last)
        {
            outer.push(last);
            (last, start) = (inner, inner_start);
        }
        // A record's fields are sound whatever comes after it, and it has its own node for a missing `}`.
        if matches!(last.kind, ExprKind::Record { .. }) && last.span.start == start {
            parser.spoiled.push(Span { start: last.span.end, end: span.end });
        } else {
            last = parser.spoil(Span { start: start.min(last.span.start), end: span.end }, Some(last));
        }
        for Expr { span: Span { start, .. }, kind } in outer.into_iter().rev() {
            let inner = parser.alloc(last);
            let kind = match kind {
                ExprKind::Let(definitions, _) => ExprKind::Let(definitions, inner),
                ExprKind::Function(parameters, _) => ExprKind::Function(parameters, inner),
                ExprKind::If { condition, then, .. } => {
                    ExprKind::If { condition, then, otherwise: Some(inner) }
                }
                _ => unreachable!("no other form has a last part"),
            };
            last = Expr { span: Span { start, end: span.end }, kind };
        }
        last
    }
}

impl<'a> Parser<'a> {
    /// The part that follows the `in`, `=>` or `else` of a form, and where it starts with its brackets.
    fn last_part(&self, form: Expr<'a>) -> Option<(Expr<'a>, u32)> {
        let (ExprKind::Let(_, last)
        | ExprKind::Function(_, last)
        | ExprKind::If { otherwise: Some(last), .. }) = form.kind
        else {
            return None;
        };
        let mut first = self.tokens.partition_point(|token| token.span.start < last.span.start);
        while self.before(first) == Kind::LeftParenthesis {
            first -= 1;
        }
        // Without its `in`, a `let` may have read its body as more of a definition.
        let has_keyword = matches!(self.before(first), Kind::In | Kind::FatArrow | Kind::Arrow | Kind::Else);
        has_keyword.then(|| (*last, self.token(first).span.start.min(last.span.start)))
    }
}

impl<'a> Phrase<'a> for Pattern<'a> {
    fn error(span: Span, spoiled: &'a Spoiled<'a, Self>) -> Self {
        Pattern { span, kind: PatternKind::Error(spoiled) }
    }

    fn remains(self) -> Option<Self> {
        if let PatternKind::Error(spoiled) = self.kind { spoiled.remains.copied() } else { Some(self) }
    }
}

impl<'a> Phrase<'a> for Type<'a> {
    fn error(span: Span, spoiled: &'a Spoiled<'a, Self>) -> Self {
        Type { span, kind: TypeKind::Error(spoiled) }
    }

    fn remains(self) -> Option<Self> {
        if let TypeKind::Error(spoiled) = self.kind { spoiled.remains.copied() } else { Some(self) }
    }

    fn spoil_end(self, parser: &mut Parser<'a>, span: Span) -> Self {
        if !matches!(self.kind, TypeKind::Record { .. }) {
            return parser.spoil(span, Some(self));
        }
        parser.spoiled.push(Span { start: self.span.end, end: span.end });
        self
    }
}

impl<'a> Item<'a> for Definition<'a> {
    fn lost(_: &mut Parser<'a>, span: Span, names: &'a [Name<'a>]) -> Self {
        Definition { span, local: false, kind: DefinitionKind::Error(names) }
    }

    fn spoil_end(self, parser: &mut Parser<'a>, was_closed_early: bool) -> Self {
        let mut spoil = |body: &Expr<'a>| {
            let is_closed = body.span.end < self.span.end || matches!(body.kind, ExprKind::Record { .. });
            let body = match (was_closed_early, is_closed) {
                (true, _) => parser.spoil(body.span, Some(*body)),
                (false, true) => *body,
                (false, false) => body.spoil_end(parser, body.span),
            };
            parser.alloc(body)
        };
        let kind = match self.kind {
            DefinitionKind::Value(value) => {
                let body = spoil(value.body);
                DefinitionKind::Value(parser.alloc(Value { body, ..*value }))
            }
            DefinitionKind::Pattern(pattern, body) => DefinitionKind::Pattern(pattern, spoil(body)),
            DefinitionKind::Do(body) => DefinitionKind::Do(spoil(body)),
            DefinitionKind::Type { name, parameters, body } => {
                let body = parser.spoil(body.span, Some(*body));
                DefinitionKind::Type { name, parameters, body: parser.alloc(body) }
            }
            DefinitionKind::Data(_) | DefinitionKind::Exception(_) | DefinitionKind::Pun(_) => {
                return parser.lose(parser.tokens_of(self.span));
            }
            kind => kind,
        };
        Definition { kind, ..self }
    }
}

/// An item of a file. Imports are kept apart.
impl<'a> Item<'a> for Option<Definition<'a>> {
    fn lost(parser: &mut Parser<'a>, span: Span, names: &'a [Name<'a>]) -> Self {
        Some(Definition::lost(parser, span, names))
    }

    fn spoil_end(self, parser: &mut Parser<'a>, was_closed_early: bool) -> Self {
        self.map(|definition| definition.spoil_end(parser, was_closed_early))
    }
}

impl<'a> Item<'a> for Declaration<'a> {
    fn lost(_: &mut Parser<'a>, span: Span, names: &'a [Name<'a>]) -> Self {
        Declaration { span, kind: DeclarationKind::Error(names) }
    }

    fn spoil_end(self, parser: &mut Parser<'a>, _: bool) -> Self {
        let DeclarationKind::Field { implicit, name, specification } = self.kind else { return self };
        let SpecificationKind::Typed(ty) = specification.kind else { return self };
        let ty = parser.spoil(ty.span, Some(*ty));
        let kind = SpecificationKind::Typed(parser.alloc(ty));
        let specification = parser.alloc(Specification { kind, ..*specification });
        Declaration { kind: DeclarationKind::Field { implicit, name, specification }, ..self }
    }
}

/// A field of an update.
impl<'a> Item<'a> for (Name<'a>, Expr<'a>) {
    fn lost(parser: &mut Parser<'a>, span: Span, _: &'a [Name<'a>]) -> Self {
        (Name::missing(span.start), parser.spoil(span, None))
    }
}
