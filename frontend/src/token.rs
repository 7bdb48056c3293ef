//! Tokens.

use crate::Span;
use crate::ast::{Comparison, Operator};

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// Layout has no meaning. This and `column` only help to explain an error and to get past it.
    pub starts_line: bool,
    pub column: u16,
}

macro_rules! kinds {
    (keywords { $($keyword:ident $word:literal)* } symbols { $($symbol:ident $text:literal)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            Name,
            Int,
            Float,
            Char,
            String,
            /// A literal that the lexer has complained of.
            BadLiteral,
            /// Other text that the lexer has complained of.
            Error,
            EndOfFile,
            $($keyword,)*
            $($symbol,)*
        }

        impl Kind {
            pub fn keyword(word: &str) -> Option<Kind> {
                match word {
                    $($word => Some(Kind::$keyword),)*
                    _ => None,
                }
            }

            pub fn symbol(text: &str) -> Option<Kind> {
                match text {
                    $($text => Some(Kind::$symbol),)*
                    _ => None,
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Kind::$keyword)|*)
            }

            /// How a message speaks of the token.
            pub const fn description(self) -> &'static str {
                match self {
                    Kind::Name => "a name",
                    Kind::Int | Kind::Float => "a number",
                    Kind::Char => "a character",
                    Kind::String => "a string",
                    Kind::BadLiteral | Kind::Error => "unreadable text",
                    Kind::EndOfFile => "the end of the file",
                    $(Kind::$keyword => concat!("`", $word, "`"),)*
                    $(Kind::$symbol => concat!("`", $text, "`"),)*
                }
            }
        }
    };
}

kinds! {
    keywords {
        As "as" Data "data" Do "do" Else "else" End "end" Exception "exception" Extends "extends"
        False "false" For "for" From "from" Fun "fun" If "if" Implicit "implicit" Import "import"
        In "in" Let "let" Local "local" Match "match" Open "open" Then "then" To "to" True "true"
        Try "try" Type "type" When "when" Where "where" While "while" With "with"
    }
    symbols {
        LeftParenthesis "(" RightParenthesis ")" LeftBracket "[" RightBracket "]" LeftBrace "{"
        RightBrace "}" Comma "," Semicolon ";" Colon ":" Dot "." Bar "|" Equals "=" Tick "'"
        Underscore "_" Bang "!" Arrow "->" FatArrow "=>" Seal ":>" Store "<-" Assign ":=" Pipe "|>"
        Or "||" And "&&" EqualEqual "==" NotEqual "!=" Less "<" LessOrEqual "<=" Greater ">"
        GreaterOrEqual ">=" Cons "::" Append "++" Caret "^" Plus "+" Minus "-" Star "*" Slash "/"
        Percent "%"
    }
}

/// A set of kinds.
#[derive(Clone, Copy)]
pub struct Kinds(u128);

impl Kinds {
    pub const fn of(kinds: &[Kind]) -> Kinds {
        let (mut bits, mut index) = (0, 0);
        while index < kinds.len() {
            bits |= 1 << kinds[index] as u32;
            index += 1;
        }
        Kinds(bits)
    }

    pub const fn union(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub fn intersection(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }

    pub fn without(self, kinds: &[Kind]) -> Kinds {
        Kinds(self.0 & !Kinds::of(kinds).0)
    }

    pub fn contains(self, kind: Kind) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }
}

impl Kind {
    pub fn operator(self) -> Option<Operator> {
        Some(match self {
            Kind::Assign => Operator::Assign,
            Kind::Pipe => Operator::Pipe,
            Kind::Or => Operator::Or,
            Kind::And => Operator::And,
            Kind::EqualEqual => Operator::Compare(Comparison::Equal),
            Kind::NotEqual => Operator::Compare(Comparison::NotEqual),
            Kind::Less => Operator::Compare(Comparison::Less),
            Kind::LessOrEqual => Operator::Compare(Comparison::LessOrEqual),
            Kind::Greater => Operator::Compare(Comparison::Greater),
            Kind::GreaterOrEqual => Operator::Compare(Comparison::GreaterOrEqual),
            Kind::Cons => Operator::Cons,
            Kind::Append => Operator::Append,
            Kind::Caret => Operator::Concatenate,
            Kind::Plus => Operator::Add,
            Kind::Minus => Operator::Subtract,
            Kind::Star => Operator::Multiply,
            Kind::Slash => Operator::Divide,
            Kind::Percent => Operator::Remainder,
            _ => return None,
        })
    }

    /// The token that ends what this one begins.
    pub fn closer(self) -> Option<Kind> {
        match self {
            Kind::LeftParenthesis => Some(Kind::RightParenthesis),
            Kind::LeftBracket => Some(Kind::RightBracket),
            Kind::LeftBrace => Some(Kind::RightBrace),
            Kind::Match | Kind::Try | Kind::While | Kind::For => Some(Kind::End),
            Kind::Let => Some(Kind::In),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        self.is_right_bracket() || matches!(self, Kind::End | Kind::In)
    }

    pub fn is_left_bracket(self) -> bool {
        matches!(self, Kind::LeftParenthesis | Kind::LeftBracket | Kind::LeftBrace)
    }

    pub fn is_right_bracket(self) -> bool {
        matches!(self, Kind::RightParenthesis | Kind::RightBracket | Kind::RightBrace)
    }

    pub fn is_literal(self) -> bool {
        matches!(
            self,
            Kind::Int | Kind::Float | Kind::Char | Kind::String | Kind::BadLiteral | Kind::True | Kind::False
        )
    }

    /// Includes `_`, so that the parser gets to say why it is no expression.
    pub fn starts_argument(self) -> bool {
        self.is_literal()
            || self.is_left_bracket()
            || self.closer() == Some(Kind::End)
            || matches!(self, Kind::Name | Kind::Bang | Kind::Underscore)
    }

    pub fn starts_expression(self) -> bool {
        self.starts_argument() || matches!(self, Kind::Fun | Kind::Let | Kind::If | Kind::Type | Kind::Minus)
    }

    pub fn starts_pattern(self) -> bool {
        self.is_literal()
            || self.is_left_bracket()
            || matches!(self, Kind::Name | Kind::Underscore | Kind::Minus)
    }

    pub fn starts_type_atom(self) -> bool {
        matches!(self, Kind::Name | Kind::Type | Kind::Underscore | Kind::LeftParenthesis | Kind::LeftBrace)
    }

    /// Whether an expression or a type can end with this token.
    pub fn ends_phrase(self) -> bool {
        self.is_literal()
            || self.is_right_bracket()
            || matches!(self, Kind::Name | Kind::End | Kind::Type | Kind::Underscore)
    }
}
