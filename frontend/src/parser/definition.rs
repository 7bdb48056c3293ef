//! Files, definitions and parameters.

use super::fault::Follow;
use super::{Halted, Parse, Parser};
use crate::ast::{
    Data, Definition, DefinitionKind, Expr, ExprKind, Import, ImportPath, Literal, Name, Parameter, Pattern,
    PatternKind, Value, Variant,
};
use crate::error::{Habit, SyntaxError};
use crate::token::{Kind, Kinds};

impl<'a> Parser<'a> {
    pub(super) fn file(&mut self) -> (&'a [Import<'a>], &'a [Definition<'a>]) {
        let (mut imports, mut past_imports) = (Vec::<Import>::new(), false);
        let items = self.items(|parser| {
            if past_imports || parser.peek() != Kind::Import {
                let definition = parser.definition()?;
                past_imports = true;
                return Ok(Some(definition));
            }
            imports.push(parser.import()?);
            Ok(None)
        });
        let definitions: Vec<_> = items.iter().flatten().copied().collect();
        (self.slice(&imports), self.slice(&definitions))
    }

    /// Reads `let Defs in`.
    pub(super) fn let_definitions(&mut self) -> Parse<&'a [Definition<'a>]> {
        self.enclosed(|parser| {
            parser.skip_rec();
            if matches!(parser.peek(), Kind::Star | Kind::Plus) {
                return parser.fail(parser.here(), SyntaxError::Foreign(Habit::BindingOperator));
            }
            Ok(parser.items(|parser| match parser.definition()? {
                Definition { kind: DefinitionKind::Pun(_), .. } => parser.expected("`=`"),
                definition => Ok(definition),
            }))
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
                DefinitionKind::Do(self.expression_before(self.item_end()))
            }
            Kind::Open => {
                self.advance();
                let path = self.path()?;
                DefinitionKind::Open(self.whole(path)?)
            }
            Kind::Type => {
                let name = self.type_name()?;
                let parameters = self.parameters()?;
                DefinitionKind::Type { name, parameters, body: self.alias_body(self.item_end())? }
            }
            Kind::Data => DefinitionKind::Data(self.data()?),
            Kind::Exception => DefinitionKind::Exception(self.exception()?),
            Kind::Underscore | Kind::LeftParenthesis | Kind::LeftBrace => {
                let pattern = self.atomic_pattern()?;
                if self.peek() == Kind::Colon {
                    return self.fail(self.here(), SyntaxError::AnnotatedPattern);
                }
                self.expect(Kind::Equals)?;
                DefinitionKind::Pattern(self.alloc(pattern), self.expression_before(self.item_end()))
            }
            Kind::Name if !local && self.ends_pun(self.ahead(1)) => {
                let name = self.name()?;
                DefinitionKind::Pun(self.whole(name)?)
            }
            Kind::Name | Kind::Implicit => DefinitionKind::Value(self.value()?),
            Kind::Import => return self.fail(self.here(), SyntaxError::LateImport),
            Kind::Extends => return self.fail(self.here(), SyntaxError::LateExtends),
            Kind::Let | Kind::Fun => {
                return self.fail(self.here(), SyntaxError::Foreign(Habit::DefinitionKeyword));
            }
            _ => return self.expected("a definition"),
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
        self.whole(self.alloc(Data { name, parameters, variants: self.slice(&variants) }))
    }

    pub(super) fn exception(&mut self) -> Parse<&'a Variant<'a>> {
        self.advance();
        let variant = self.variant()?;
        self.whole(self.alloc(variant))
    }

    pub(super) fn path(&mut self) -> Parse<&'a Expr<'a>> {
        let name = self.name()?;
        let mut path = self.alloc(Expr { span: name.span, kind: ExprKind::Name(name) });
        let mut links = 0;
        while self.eat(Kind::Dot) {
            self.link(&mut links)?;
            let field = self.selected_name();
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
                return self.expected("a path in double quotes");
            }
            let span = self.here();
            let Some(Literal::String(bytes)) = self.literal()? else { return Err(Halted) };
            path = Some(ImportPath { span, bytes });
        }
        self.whole(Import { span: self.since(start), name, path })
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
        // A module's signature that lacks its `:` reads as a faulty parameter, and the module is no function.
        if let [Parameter::Explicit(Pattern { kind: PatternKind::Error(_), .. })] = parameters
            && name.is_capitalised()
            && self.before(self.position) == Kind::RightBrace
        {
            return Err(Halted);
        }
        let is_annotated = self.eat(Kind::Colon) || self.eat_seal();
        if is_annotated && self.peek().is_literal() {
            return self.fail(self.since(start), SyntaxError::Foreign(Habit::ColonInRecord));
        }
        let faults = self.spoiled.len();
        let annotation = is_annotated.then(|| {
            let allowed =
                Kinds::of(&[Kind::Equals, Kind::Semicolon, Kind::RightBrace, Kind::EndOfFile, Kind::Comma]);
            let annotation = self.open_phrase(Follow::only(Kind::Equals), allowed, Self::ty);
            self.alloc(annotation)
        });
        if is_annotated && self.ends_pun(self.peek()) {
            // A faulty annotation may have taken in the `=`.
            if self.spoiled.len() > faults {
                return Err(Halted);
            }
            return self.fail(self.since(start), SyntaxError::Foreign(Habit::ColonInRecord));
        }
        self.expect(Kind::Equals)?;
        let body = self.expression_before(self.item_end());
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
