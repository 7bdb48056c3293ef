//! Files, definitions and parameters.

use super::recovery::Items;
use super::{Failure, Parse, Parser};
use crate::ast::{
    Data, Definition, DefinitionKind, Expr, ExprKind, File, Import, Literal, Name, Parameter, Value, Variant,
};
use crate::error::{Habit, SyntaxError};
use crate::token::Kind;

enum FileItem<'a> {
    Import(Import<'a>),
    Definition(Definition<'a>),
}

impl<'a> Parser<'a> {
    pub(super) fn file(&mut self) -> File<'a> {
        let mut past_imports = false;
        let Items { sound, faulty } = self.file_items(|parser| {
            past_imports |= parser.peek() != Kind::Import;
            if past_imports {
                parser.definition().map(FileItem::Definition)
            } else {
                parser.import().map(FileItem::Import)
            }
        });
        let (mut imports, mut definitions) = (Vec::new(), Vec::new());
        for item in sound {
            match item {
                FileItem::Import(import) => imports.push(import),
                FileItem::Definition(definition) => definitions.push(definition),
            }
        }
        self.add_faulty_definitions(&faulty, &imports, &mut definitions);
        File {
            span: self.source.span(),
            imports: self.slice(&imports),
            definitions: self.slice(&definitions),
        }
    }

    /// Reads `let Defs in`.
    pub(super) fn let_definitions(&mut self) -> Parse<&'a [Definition<'a>]> {
        self.enclosed(|parser| {
            parser.skip_rec();
            if matches!(parser.peek(), Kind::Star | Kind::Plus) {
                return parser.fail(parser.here(), SyntaxError::Foreign(Habit::BindingOperator));
            }
            parser.items(|parser| match parser.definition()? {
                Definition { kind: DefinitionKind::Pun(_), .. } => Err(Failure::Expected("`=`")),
                definition => Ok(definition),
            })
        })
    }

    pub(super) fn definition(&mut self) -> Parse<Definition<'a>> {
        let start = self.here();
        self.refuse_module_keyword()?;
        let local = self.eat(Kind::Local);
        let kind = match self.peek() {
            keyword if keyword.is_keyword() && self.ahead(1) == Kind::Equals => {
                return self.fail(self.here(), SyntaxError::KeywordAsName(keyword));
            }
            Kind::Do | Kind::Open if local => return self.fail(start, SyntaxError::BadModifier(Kind::Local)),
            Kind::Do => {
                self.advance();
                DefinitionKind::Do(self.boxed_expression()?)
            }
            Kind::Open => {
                self.advance();
                DefinitionKind::Open(self.path()?)
            }
            Kind::Type => {
                let name = self.type_name()?;
                let parameters = self.parameters()?;
                DefinitionKind::Type { name, parameters, body: self.alias_body()? }
            }
            Kind::Data => DefinitionKind::Data(self.data()?),
            Kind::Exception => DefinitionKind::Exception(self.exception()?),
            Kind::Underscore | Kind::LeftParenthesis | Kind::LeftBrace => {
                let pattern = self.atomic_pattern()?;
                if self.peek() == Kind::Colon {
                    return self.fail(self.here(), SyntaxError::AnnotatedPattern);
                }
                self.expect(Kind::Equals)?;
                DefinitionKind::Pattern(self.alloc(pattern), self.boxed_expression()?)
            }
            Kind::Name if !local && self.ends_pun(self.ahead(1)) => DefinitionKind::Pun(self.name()?),
            Kind::Name | Kind::Implicit => DefinitionKind::Value(self.value()?),
            Kind::Import => return self.fail(self.here(), SyntaxError::LateImport),
            Kind::Extends => return self.fail(self.here(), SyntaxError::LateExtends),
            Kind::Let | Kind::Fun => {
                return self.fail(self.here(), SyntaxError::Foreign(Habit::DefinitionKeyword));
            }
            _ => return Err(Failure::Expected("a definition")),
        };
        Ok(Definition { span: self.since(start), local, kind })
    }

    pub(super) fn parameters(&mut self) -> Parse<&'a [Parameter<'a>]> {
        let (mut parameters, mut links) = (Vec::new(), 0);
        loop {
            self.link(&mut links)?;
            parameters.push(match self.peek() {
                Kind::Tick => self.implicit_parameter()?,
                kind if kind.starts_pattern() => {
                    let pattern = self.atomic_pattern()?;
                    Parameter::Explicit(self.alloc(pattern))
                }
                _ => return Ok(self.slice(&parameters)),
            });
        }
    }

    /// Reads `'a` or `'(S : T)`.
    pub(super) fn implicit_parameter(&mut self) -> Parse<Parameter<'a>> {
        self.advance();
        if self.peek() != Kind::LeftParenthesis {
            return self.name().map(Parameter::ImplicitType);
        }
        let (name, ty) = self.named_type()?;
        Ok(Parameter::ImplicitModule(name, ty))
    }

    /// Reads `type` or `data`, and the name after it.
    pub(super) fn type_name(&mut self) -> Parse<Name<'a>> {
        self.advance();
        if self.peek() == Kind::Tick || (self.peek(), self.ahead(1)) == (Kind::LeftParenthesis, Kind::Tick) {
            return self.fail(self.here(), SyntaxError::Foreign(Habit::TypeVariable));
        }
        self.name()
    }

    pub(super) fn data(&mut self) -> Parse<&'a Data<'a>> {
        let name = self.type_name()?;
        let parameters = self.parameters()?;
        self.expect(Kind::Equals)?;
        if self.peek() == Kind::LeftBrace {
            return self.fail(self.here(), SyntaxError::RecordAsData);
        }
        self.eat(Kind::Bar);
        let mut variants = vec![self.variant()?];
        while self.eat(Kind::Bar) {
            variants.push(self.variant()?);
        }
        Ok(self.alloc(Data { name, parameters, variants: self.slice(&variants) }))
    }

    pub(super) fn exception(&mut self) -> Parse<&'a Variant<'a>> {
        self.advance();
        let variant = self.variant()?;
        Ok(self.alloc(variant))
    }

    pub(super) fn path(&mut self) -> Parse<&'a Expr<'a>> {
        let name = self.name()?;
        let mut path = self.alloc(Expr { span: name.span, kind: ExprKind::Name(name) });
        let mut links = 0;
        while self.eat(Kind::Dot) {
            self.link(&mut links)?;
            let field = self.name()?;
            path = self.alloc(Expr { span: self.since(name.span), kind: ExprKind::Select(path, field) });
        }
        Ok(path)
    }

    fn import(&mut self) -> Parse<Import<'a>> {
        let start = self.advance();
        let name = self.name()?;
        let mut path = None;
        if self.eat(Kind::From) {
            if self.peek() != Kind::String {
                return Err(Failure::Expected("a path in double quotes"));
            }
            if let Literal::String(bytes) = self.literal()? {
                path = Some(bytes);
            }
        }
        Ok(Import { span: self.since(start), name, path })
    }

    fn ends_pun(&self, kind: Kind) -> bool {
        matches!(kind, Kind::Semicolon | Kind::RightBrace | Kind::EndOfFile | Kind::Comma)
    }

    fn value(&mut self) -> Parse<&'a Value<'a>> {
        let start = self.here();
        let implicit = self.eat(Kind::Implicit);
        if implicit
            && matches!(self.peek(), Kind::Local | Kind::Type | Kind::Data | Kind::Exception | Kind::Do)
        {
            return self.fail(start, SyntaxError::BadModifier(Kind::Implicit));
        }
        let name = self.name()?;
        let parameters = self.parameters()?;
        let is_annotated = self.eat(Kind::Colon) || self.eat(Kind::Seal);
        if is_annotated && self.peek().is_literal() {
            return self.fail(self.since(start), SyntaxError::Foreign(Habit::ColonInRecord));
        }
        let annotation = if is_annotated { Some(self.boxed_type()?) } else { None };
        if is_annotated && self.ends_pun(self.peek()) {
            return self.fail(self.since(start), SyntaxError::Foreign(Habit::ColonInRecord));
        }
        self.expect(Kind::Equals)?;
        let body = self.boxed_expression()?;
        Ok(self.alloc(Value { implicit, name, parameters, annotation, body }))
    }

    fn variant(&mut self) -> Parse<Variant<'a>> {
        let name = self.name()?;
        if !name.is_capitalised() {
            return self.fail(name.span, SyntaxError::NotCapitalised);
        }
        self.refuse_of()?;
        Ok(Variant { name, arguments: self.type_atoms()? })
    }
}
