//! Types, declarations and refinements.

use super::{Failure, Parse, Parser};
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

    /// Reads `= Type`.
    pub(super) fn alias_body(&mut self) -> Parse<&'a Type<'a>> {
        self.expect(Kind::Equals)?;
        let body = if self.peek() == Kind::Bar { None } else { Some(self.boxed_type()?) };
        match body {
            Some(body) if self.peek() != Kind::Bar => Ok(body),
            _ => self.fail(self.here(), SyntaxError::Foreign(Habit::VariantsInAlias)),
        }
    }

    /// Reads `( Name : Type )`.
    pub(super) fn named_type(&mut self) -> Parse<(Name<'a>, &'a Type<'a>)> {
        self.parenthesised(|parser| {
            let name = parser.name()?;
            parser.expect(Kind::Colon)?;
            Ok((name, parser.boxed_type()?))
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

    fn ty(&mut self) -> Parse<Type<'a>> {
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
                    let pure = self.arrow().ok_or(Failure::Expected("`->` or `=>`"))?;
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
            Kind::Name => TypeKind::Name(self.name()?),
            Kind::LeftParenthesis => self.enclosed(Self::inside_type_parentheses)?,
            Kind::LeftBrace => self.enclosed(|parser| {
                let extends = parser.extension(Self::boxed_type)?;
                Ok(TypeKind::Record { extends, declarations: parser.items(Self::declaration)? })
            })?,
            _ if self.eat(Kind::Type) => TypeKind::Type,
            _ if self.eat(Kind::Underscore) => TypeKind::Hole,
            _ => return Err(Failure::Expected("a type")),
        };
        let mut ty = Type { span: self.since(start), kind };
        let mut links = 0;
        while self.eat(Kind::Dot) {
            self.link(&mut links)?;
            let kind = TypeKind::Select(self.alloc(ty), self.name()?);
            ty = Type { span: self.since(start), kind };
        }
        Ok(ty)
    }

    fn inside_type_parentheses(&mut self) -> Parse<TypeKind<'a>> {
        if self.peek() == Kind::RightParenthesis {
            return Ok(TypeKind::Tuple(&[]));
        }
        if self.eat(Kind::Equals) {
            return Ok(TypeKind::Singleton(self.boxed_expression()?));
        }
        let first = self.ty()?;
        Ok(if self.peek() == Kind::Comma {
            TypeKind::Tuple(self.tuple(first, Self::ty)?)
        } else {
            first.kind
        })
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
                    SpecificationKind::Alias(self.alias_body()?)
                } else {
                    SpecificationKind::Abstract
                };
                let specification = self.alloc(Specification { parameters, kind });
                DeclarationKind::Field { implicit: false, name, specification }
            }
            Kind::Name | Kind::Implicit => {
                let implicit = self.eat(Kind::Implicit);
                let name = self.name()?;
                let parameters = self.parameters()?;
                let kind = self.value_specification(true, !implicit)?;
                DeclarationKind::Field {
                    implicit,
                    name,
                    specification: self.alloc(Specification { parameters, kind }),
                }
            }
            Kind::Extends => return self.fail(start, SyntaxError::LateExtends),
            _ => return Err(Failure::Expected("a declaration")),
        };
        Ok(Declaration { span: self.since(start), kind })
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
            SpecificationKind::Alias(self.alias_body()?)
        } else {
            self.value_specification(parameters.is_empty(), true)?
        };
        let specification = self.alloc(Specification { parameters, kind });
        Ok(Refinement { span: self.since(start), path: self.slice(&path), specification })
    }

    /// Reads `: Type` or `= Expr`, as far as each is allowed.
    fn value_specification(&mut self, typed: bool, equal: bool) -> Parse<SpecificationKind<'a>> {
        if typed && self.eat(Kind::Colon) {
            Ok(SpecificationKind::Typed(self.boxed_type()?))
        } else if equal && self.eat(Kind::Equals) {
            Ok(SpecificationKind::Equal(self.boxed_expression()?))
        } else {
            Err(Failure::Expected(if typed { "`:`" } else { "`=`" }))
        }
    }
}
