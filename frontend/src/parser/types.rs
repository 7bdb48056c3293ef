//! Types, declarations and refinements.

use super::fault::Follow;
use super::{AFTER_PART, Halted, IN_PARENTHESES, Parse, Parser};
use crate::ast::{
    Declaration, DeclarationKind, Definition, Name, Parameter, Refinement, Specification, SpecificationKind,
    Type, TypeKind,
};
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

/// A type that lacks only its rightmost part.
enum Prefix<'a> {
    Function { name: Option<Name<'a>>, parameter: &'a Type<'a>, pure: bool },
    Implicit(&'a Parameter<'a>),
    Let(&'a [Definition<'a>]),
}

impl<'a> Parser<'a> {
    pub(super) fn boxed_type(&mut self) -> Parse<&'a Type<'a>> {
        let ty = self.ty()?;
        Ok(self.alloc(ty))
    }

    pub(super) fn type_before(&mut self, follow: Follow) -> &'a Type<'a> {
        let ty = self.phrase(follow, Self::ty);
        self.alloc(ty)
    }

    /// Reads `= Type`.
    pub(super) fn alias_body(&mut self, follow: Follow) -> Parse<&'a Type<'a>> {
        self.expect(Kind::Equals)?;
        let allowed = follow.or(&[Kind::Bar]).stops;
        let body = (self.peek() != Kind::Bar).then(|| self.open_phrase(follow, allowed, Self::ty));
        match body {
            Some(body) if self.peek() != Kind::Bar => Ok(self.alloc(body)),
            _ => self.fail(self.here(), SyntaxError::Foreign(Habit::VariantsInAlias)),
        }
    }

    /// Reads `( Name : Type )`.
    pub(super) fn named_type(&mut self) -> Parse<(Name<'a>, &'a Type<'a>)> {
        self.parenthesised(|parser| {
            let name = parser.name()?;
            parser.expect(Kind::Colon)?;
            Ok((name, parser.type_before(IN_PARENTHESES)))
        })
    }

    pub(super) fn type_atoms(&mut self) -> Parse<&'a [Type<'a>]> {
        let mut atoms = Vec::new();
        while self.peek().starts_type_atom() {
            atoms.push(self.type_atom()?);
        }
        let habit = match self.peek() {
            Kind::Star => Habit::StarInType,
            Kind::Tick => Habit::TypeVariable,
            Kind::With if self.ahead(1) == Kind::Type => Habit::WithType,
            _ => return Ok(self.slice(&atoms)),
        };
        self.fail(self.here(), SyntaxError::Foreign(habit))
    }

    pub(super) fn ty(&mut self) -> Parse<Type<'a>> {
        let (mut pending, mut links) = (Vec::new(), 0);
        let mut result = loop {
            self.link(&mut links)?;
            let start = self.here();
            let prefix = match (self.peek(), self.ahead(1), self.ahead(2)) {
                (Kind::Let, ..) => Prefix::Let(self.let_definitions()?),
                (Kind::Tick, ..) => {
                    let parameter = self.implicit_parameter()?;
                    if matches!(parameter, Parameter::ImplicitType(_)) && self.peek() != Kind::FatArrow {
                        return self.fail(self.since(start), SyntaxError::Foreign(Habit::TypeVariable));
                    }
                    self.expect(Kind::FatArrow)?;
                    Prefix::Implicit(self.alloc(parameter))
                }
                (Kind::LeftParenthesis, Kind::Name, Kind::Colon) => {
                    let (name, parameter) = self.named_type()?;
                    let Some(pure) = self.arrow() else { return self.expected("`->` or `=>`") };
                    Prefix::Function { name: Some(name), parameter, pure }
                }
                _ => {
                    let ty = self.refined_type()?;
                    let Some(pure) = self.arrow() else { break ty };
                    Prefix::Function { name: None, parameter: self.alloc(ty), pure }
                }
            };
            pending.push((start, prefix));
        };
        for (start, prefix) in pending.into_iter().rev() {
            let last = self.alloc(result);
            let kind = match prefix {
                Prefix::Function { name, parameter, pure } => {
                    TypeKind::Function { name, parameter, pure, result: last }
                }
                Prefix::Implicit(parameter) => TypeKind::Implicit(parameter, last),
                Prefix::Let(definitions) => TypeKind::Let(definitions, last),
            };
            result = Type { span: self.since(start), kind };
        }
        Ok(result)
    }

    /// Takes an arrow, and tells whether it is pure.
    fn arrow(&mut self) -> Option<bool> {
        let pure = self.eat(Kind::FatArrow);
        (pure || self.eat(Kind::Arrow)).then_some(pure)
    }

    fn refined_type(&mut self) -> Parse<Type<'a>> {
        let start = self.here();
        let mut ty = self.type_atom()?;
        let arguments = self.type_atoms()?;
        if !arguments.is_empty() {
            ty = Type { span: self.since(start), kind: TypeKind::Apply(self.alloc(ty), arguments) };
        }
        let mut links = 0;
        while self.eat(Kind::Where) {
            self.link(&mut links)?;
            let refinement = self.parenthesised(Self::refinement)?;
            ty = Type {
                span: self.since(start),
                kind: TypeKind::Where(self.alloc(ty), self.alloc(refinement)),
            };
        }
        Ok(ty)
    }

    fn type_atom(&mut self) -> Parse<Type<'a>> {
        let start = self.here();
        let kind = match self.peek() {
            Kind::Name => self.name().map(TypeKind::Name),
            Kind::LeftParenthesis => self.parenthesised_type(),
            Kind::LeftBrace => self.enclosed(|parser| {
                let extends = parser.extension(Self::type_before);
                Ok(TypeKind::Record { extends, declarations: parser.items(Self::declaration) })
            }),
            _ if self.eat(Kind::Type) => Ok(TypeKind::Type),
            _ if self.eat(Kind::Underscore) => Ok(TypeKind::Hole),
            _ => return Ok(self.absent("a type")),
        };
        let span = self.since(start);
        let mut ty = kind.map_or_else(|Halted| self.spoil(span, None), |kind| Type { span, kind });
        let mut links = 0;
        while self.eat(Kind::Dot) {
            self.link(&mut links)?;
            let kind = TypeKind::Select(self.alloc(ty), self.selected_name());
            ty = Type { span: self.since(start), kind };
        }
        Ok(ty)
    }

    fn parenthesised_type(&mut self) -> Parse<TypeKind<'a>> {
        let (start, mut inside) = (self.here(), None);
        let kind = self.enclosed(|parser| {
            if parser.peek() == Kind::RightParenthesis {
                return Ok(TypeKind::Tuple(&[]));
            }
            if parser.eat(Kind::Equals) {
                return Ok(TypeKind::Singleton(parser.expression_before(IN_PARENTHESES)));
            }
            let first = parser.phrase(AFTER_PART, Self::ty);
            if parser.peek() == Kind::Comma {
                return parser.tuple(first, Self::ty).map(TypeKind::Tuple);
            }
            inside = Some(first.span);
            Ok(first.kind)
        })?;
        self.note_group(start, inside);
        Ok(kind)
    }

    fn declaration(&mut self) -> Parse<Declaration<'a>> {
        let start = self.here();
        let kind = match self.peek() {
            keyword if keyword.is_keyword() && self.ahead(1) == Kind::Colon => {
                return self.fail(start, SyntaxError::KeywordAsName(keyword));
            }
            Kind::Data => DeclarationKind::Data(self.data()?),
            Kind::Exception => DeclarationKind::Exception(self.exception()?),
            Kind::Type => {
                let name = self.type_name()?;
                let parameters = self.parameters()?;
                let is_alias = self.peek() == Kind::Equals;
                let kind = if is_alias {
                    SpecificationKind::Alias(self.alias_body(self.item_end())?)
                } else {
                    self.whole(SpecificationKind::Abstract)?
                };
                let specification = self.alloc(Specification { parameters, kind });
                DeclarationKind::Field { implicit: false, name, specification }
            }
            Kind::Name | Kind::Implicit => {
                let implicit = self.eat(Kind::Implicit);
                let name = self.name()?;
                let specification = self.field_specification(name, implicit)?;
                DeclarationKind::Field { implicit, name, specification: self.alloc(specification) }
            }
            Kind::Extends => return self.fail(start, SyntaxError::LateExtends),
            _ => return self.expected("a declaration"),
        };
        Ok(Declaration { span: self.since(start), kind })
    }

    /// Reads what follows the name in a declaration. If that is faulty, the field is still there.
    fn field_specification(&mut self, name: Name<'a>, implicit: bool) -> Parse<Specification<'a>> {
        let start = self.position;
        let read = self.parameters().and_then(|parameters| {
            Ok(Specification {
                parameters,
                kind: self.value_specification(true, !implicit, self.item_end())?,
            })
        });
        // A capitalised name may instead be a signature that lacks its `extends`.
        if read.is_ok() || name.is_capitalised() {
            return read;
        }
        let ty = self.spoil(self.span_from(start), None);
        Ok(Specification { parameters: &[], kind: SpecificationKind::Typed(self.alloc(ty)) })
    }

    fn refinement(&mut self) -> Parse<Refinement<'a>> {
        let start = self.here();
        let is_type = self.eat(Kind::Type);
        let mut path = vec![self.name()?];
        let mut links = 0;
        while self.eat(Kind::Dot) {
            self.link(&mut links)?;
            path.push(self.name()?);
        }
        let parameters = self.parameters()?;
        let kind = if is_type {
            SpecificationKind::Alias(self.alias_body(IN_PARENTHESES)?)
        } else {
            self.value_specification(parameters.is_empty(), true, IN_PARENTHESES)?
        };
        let specification = self.alloc(Specification { parameters, kind });
        Ok(Refinement { span: self.since(start), path: self.slice(&path), specification })
    }

    /// Reads `: Type` or `= Expr`, as far as each is allowed.
    fn value_specification(
        &mut self,
        typed: bool,
        equal: bool,
        follow: Follow,
    ) -> Parse<SpecificationKind<'a>> {
        if typed && self.eat(Kind::Colon) {
            Ok(SpecificationKind::Typed(self.type_before(follow)))
        } else if equal && self.eat(Kind::Equals) {
            Ok(SpecificationKind::Equal(self.expression_before(follow)))
        } else {
            self.expected(if typed { "`:`" } else { "`=`" })
        }
    }
}
