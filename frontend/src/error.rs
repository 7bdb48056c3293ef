//! Every error of this crate, and its wording.

use crate::token::Kind;
use crate::{Diagnostic, MAX_CHAIN, MAX_FILE_SIZE, MAX_NESTING, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SyntaxError {
    FileTooLarge,
    ProgramTooLarge,
    NotText,
    NotUtf8(u8),
    Utf32,
    UnmarkedUtf16,
    BrokenUtf16,

    StrayCharacter(char),
    InvisibleCharacter(char),
    CurlyQuote {
        straight: char,
    },
    UnclosedString,
    BadCharacterLiteral,
    BadEscape,
    BadNumber,
    BarePoint,
    IntOutOfRange,
    FloatOutOfRange,
    TooDeep,
    TooLong,
    TooManyErrors,

    Expected {
        wanted: &'static str,
        found: Kind,
    },
    /// The span is that of the token before what is missing.
    ExpectedAfter {
        wanted: &'static str,
        after: Kind,
    },
    /// The span is that of the token that the closer should follow.
    Unclosed {
        opener: Kind,
        opener_span: Span,
    },
    Unopened(Kind),
    MissingSemicolon,
    KeywordAsName(Kind),
    NotCapitalised,
    RecordAsData,
    NotADefinition,
    StatementAfterDefinition,
    ExpressionInBraces,
    AnnotatedPattern,
    LateImport,
    LateExtends,
    BadModifier(Kind),
    ChainedComparison,
    StoreWithoutIndex,
    WildcardExpression,
    UnbracketedArgument(Kind),
    UnbracketedPattern,
    UnbracketedTuple,
    SequenceNeedsBrackets,
    NoSection(Kind),
    TupleOfOne,
    FloatPattern,
    MissingBar,
    SemicolonBeforeElse,
    Foreign(Habit),
}

/// Something that is right in another language.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Habit {
    Comment,
    FloatOperator,
    NotEqual,
    TripleEquals,
    DoubleSemicolon,
    Power,
    CompoundAssignment,
    ApplicationOperator,
    Append,
    Tilde,
    Lambda,
    ArrayLiteral,
    RoundIndex,
    LocalOpen,
    TupleIndex,
    SingleQuotedString,
    EqualsInExpression,
    ThinArrow,
    SemicolonInList,
    CommaInRecord,
    ColonInRecord,
    DefinitionKeyword,
    LetRec,
    LetAnd,
    ResultArrow,
    AnnotatedLambda,
    IfGuard,
    SingleColon,
    Range,
    ModuleKeyword,
    Struct,
    Sig,
    Function,
    Case,
    Handle,
    ExceptionArm,
    BindingOperator,
    WildcardField,
    Begin,
    Done,
    Downto,
    ElseIf,
    TypeVariable,
    StarInType,
    VariantsInAlias,
    Datatype,
    Include,
    ConstructorOf,
    WithType,
}

impl SyntaxError {
    pub fn describe(self, span: Span) -> Diagnostic {
        use SyntaxError::*;
        let error = |message: &str| Diagnostic::error(span, message);
        let save = "save the file as UTF-8";
        match self {
            FileTooLarge => {
                error(&format!("this file is too large: the limit is {} MiB", MAX_FILE_SIZE >> 20))
                    .help("split it into files that import each other")
            }
            ProgramTooLarge => error("this program is too large: the limit for all its files is 1 GiB"),
            NotText => error("this is a binary file, not UTF-8 text"),
            NotUtf8(byte) => error("this file is not UTF-8")
                .label(format!(
                    "the byte 0x{byte:02X} cannot stand here; the file may be in Latin-1 or a Windows code page"
                ))
                .help(save),
            Utf32 => error("this file is UTF-32, not UTF-8").help(save),
            UnmarkedUtf16 => {
                error("this file is not UTF-8: it looks like UTF-16 without a byte-order mark").help(save)
            }
            BrokenUtf16 => error("this file is marked as UTF-16, but is not")
                .label("this is half a character")
                .help(save),

            StrayCharacter(character) => stray_character(span, character),
            InvisibleCharacter(character) => {
                let what = match character {
                    '\u{a0}' | '\u{202f}' => "a non-breaking space",
                    '\u{feff}' => "a byte-order mark",
                    _ if character.is_whitespace() => "an unusual space",
                    _ => "an invisible character",
                };
                error(&format!("{what} (U+{:04X}) cannot stand here", character as u32))
                    .help("replace it with a plain space, or delete it")
            }
            CurlyQuote { straight } => error("a curly quote cannot mark a literal")
                .help(format!("use the straight quote `{straight}`")),
            UnclosedString => error("this string is never closed").help("end it with `\"`"),
            BadCharacterLiteral => error("a `char` literal holds exactly one byte")
                .help("write one ASCII character or an escape such as `'\\xe9'`, or use a string"),
            BadEscape => error("unknown or malformed escape")
                .note(r#"the escapes are \n \t \r \0 \\ \" \' \xNN and, in strings, \u{N}"#),
            BadNumber => {
                error("malformed number").note("numbers look like `42`, `1_000`, `0xff`, `1.5` and `2e-3`")
            }
            BarePoint => error("a `float` needs a digit after its point").help("write `1.0`, not `1.`"),
            IntOutOfRange => error("this integer is out of range")
                .note("an `int` has 63 bits, from -4611686018427387904 to 4611686018427387903"),
            FloatOutOfRange => {
                error("this number is out of range for a `float`").help("write `Float.infinity`")
            }
            TooDeep => error(&format!("this is nested too deeply: the limit is {MAX_NESTING} levels"))
                .help("give the inner parts names of their own"),
            TooLong => error(&format!("this chain is too long: the limit is {MAX_CHAIN} links"))
                .help("split it into several definitions"),
            TooManyErrors => error("too many syntax errors: the rest of this file is not read"),

            Expected { wanted, found } => error(&format!("expected {wanted}, found {}", found.description())),
            ExpectedAfter { wanted, after } => {
                error(&format!("expected {wanted} after {}", after.description()))
            }
            Unclosed { opener, opener_span } => {
                let closer = opener.closer().unwrap_or(opener).description();
                error(&format!("missing {closer}"))
                    .label(format!("expected {closer} after this"))
                    .also(opener_span, format!("to close this {}", opener.description()))
            }
            Unopened(closer) => error(&format!("this {} has nothing to close", closer.description())),
            MissingSemicolon => error("missing `;`")
                .label("expected `;` after this")
                .note("layout has no meaning: a `;` separates each definition from the next"),
            KeywordAsName(keyword) => {
                error(&format!("{} is a keyword, and cannot be a name", keyword.description()))
                    .help("choose another name")
            }
            NotCapitalised => error("the name of a constructor must start with a capital letter"),
            RecordAsData => error("a `data` needs a constructor")
                .help("a record type is an alias, `type t = {x : int}`; to make it a new type, write `data t = T {x : int}`"),
            NotADefinition => error("expected a definition, found an expression")
                .help("write `do` before it to run it, or `name =` to name its value"),
            StatementAfterDefinition => error("expected a definition, found an expression")
                .note("the `;` before this ends the definition")
                .help("put a body of several statements in brackets: `f x = (a; b);`"),
            ExpressionInBraces => error("expected a definition, found an expression")
                .help("braces make a record, as in `{x = 1}`; group expressions with `( )`"),
            AnnotatedPattern => {
                error("the annotation of a pattern goes inside its brackets").help("write `((a, b) : T) = …`")
            }
            LateImport => error("imports must come first in a file").help("move this above all definitions"),
            LateExtends => error("`extends` must come first in its braces, and only once"),
            BadModifier(modifier) => error(&format!("{} cannot stand before this", modifier.description())),
            ChainedComparison => {
                error("comparisons do not chain").help("write `a < b && b < c`, or add brackets")
            }
            StoreWithoutIndex => error("`<-` needs an array index on its left, as in `a.[i] <- v`")
                .help("assign to a ref with `r := v`, and copy a record with `{r with x = v}`"),
            WildcardExpression => {
                error("`_` binds nothing, and cannot be read").help("give the value a name")
            }
            UnbracketedArgument(keyword) => {
                error(&format!("an argument that starts with {} needs brackets", keyword.description()))
                    .help("put it in `( )`; if it is a new statement, put `;` before it")
            }
            UnbracketedPattern => error("a pattern that is defined needs round brackets")
                .help("write `(a, b) = …`; use `match` for a pattern that may not fit"),
            UnbracketedTuple => error("a tuple needs brackets").help("write `(a, b)`"),
            SequenceNeedsBrackets => {
                error("a sequence needs brackets of its own here").help("write `(a; b)`")
            }
            NoSection(operator) => error(&format!("{} cannot be used as a function", operator.description()))
                .help("write it out with `fun`"),
            TupleOfOne => error("a tuple has two or more parts").help("remove the comma"),
            FloatPattern => {
                error("a `float` cannot be a pattern").help("use a guard: `| x when x == 1.5 => …`")
            }
            MissingBar => {
                error("every arm starts with `|`, the first one too").help("write `| pattern => …`")
            }
            SemicolonBeforeElse => error("this `else` has no `if`").help(
                "a `;` ends an `if`, so put a branch of several statements in brackets: `then (a; b) else …`",
            ),
            Foreign(habit) => {
                let (message, help) = habit.wording();
                error(message).help(help)
            }
        }
    }
}

fn stray_character(span: Span, character: char) -> Diagnostic {
    let code = character as u32;
    let shown = if character.is_ascii_graphic() {
        format!("`{character}`")
    } else if character.escape_debug().len() > 1 {
        format!("U+{code:04X}")
    } else {
        format!("`{character}` (U+{code:04X})")
    };
    let error = Diagnostic::error(span, format!("unexpected character {shown}"));
    match character {
        '‐'..='―' | '−' => error.help("use the plain minus sign `-`"),
        '&' => error.help("write `&&` for booleans, and `Int.and` for bits"),
        _ => error,
    }
}

impl Habit {
    /// The message and the fix.
    fn wording(self) -> (&'static str, &'static str) {
        use Habit::*;
        match self {
            Comment => ("comments start with `#`", "write `# comment`, which runs to the end of the line"),
            FloatOperator => {
                ("there are no dotted operators", "`+`, `-`, `*` and `/` work on `float` as on `int`")
            }
            NotEqual => ("there is no operator `<>`", "write `!=`"),
            TripleEquals => ("there is no operator `===`", "write `==`"),
            DoubleSemicolon => ("there is no `;;`", "write one `;`"),
            Power => ("there is no operator `**`", "write `Float.pow x y` or `Int.pow x n`"),
            CompoundAssignment => ("there is no compound assignment", "for a ref `r`, write `r := !r + 1`"),
            ApplicationOperator => ("there is no operator for application", "write `f (x)` or `x |> f`"),
            Append => ("there is no operator `@`", "join lists with `++`"),
            Tilde => ("unexpected character `~`", "negate with `-`, and pass labelled arguments as a record"),
            Lambda => ("unexpected character `\\`", "write a function as `fun x => …`"),
            ArrayLiteral => ("there are no array literals", "write `Array.fromList [1, 2]`"),
            RoundIndex => ("`.(` does not index an array", "write `a.[i]`"),
            LocalOpen => ("`.(` does not open a module", "write `let open M in …`"),
            TupleIndex => {
                ("the parts of a tuple have no numbers", "use `fst`, `snd` or a pattern: `(a, b) = pair`")
            }
            SingleQuotedString => {
                ("single quotes hold one `char`", "write a string in double quotes: `\"text\"`")
            }
            EqualsInExpression => (
                "`=` cannot stand in an expression",
                "compare with `==`, assign to a ref with `:=`, or define a name with `let x = … in`",
            ),
            ThinArrow => ("expected `=>`, found `->`", "arms and `fun` use `=>`; `->` is for types"),
            SemicolonInList => ("the elements of a list are separated by `,`, not `;`", "write `[1, 2]`"),
            CommaInRecord => {
                ("the fields of a record are separated by `;`, not `,`", "write `{x = 1; y = 2}`")
            }
            ColonInRecord => (
                "this definition has no `=`",
                "write `x = value` or `x : type = value`; a type alone belongs in a signature",
            ),
            DefinitionKeyword => (
                "a definition starts with its name",
                "write `f x = …;` with no `let`, `rec` or `fun`; to run an expression, start it with `do`",
            ),
            LetRec => ("there is no `let rec`", "remove `rec`: all definitions in a scope see each other"),
            LetAnd => ("definitions are separated by `;`, not `and`", "write `let x = 1; y = 2 in …`"),
            ResultArrow => ("the type of a result follows `:`, not `->`", "write `f (x : int) : int = …`"),
            AnnotatedLambda => {
                ("a `fun` has no annotation for its result", "annotate its body: `fun x => (… : T)`")
            }
            IfGuard => ("a guard starts with `when`, not `if`", "write `| pattern when condition => …`"),
            SingleColon => {
                ("expected `=>`, found `:`", "write `x :: rest` for a list, or `(x : T)` for an annotation")
            }
            Range => (
                "there is no operator `..`",
                "write `List.range 1 10` or `for i = 1 to 10 do … end`; in a pattern, `x :: rest` or a guard with `when`",
            ),
            ModuleKeyword => (
                "modules and signatures are defined with no keyword of their own",
                "write `M = { … };` for a module, and `type S = { … };` for a signature",
            ),
            Struct => ("there is no `struct … end`", "a module is a record: `M = { x = 1; f y = y };`"),
            Sig => ("there is no `sig … end`", "a signature is a record type: `type S = { type t; x : t };`"),
            Function => {
                ("a function is written with `fun`", "write `fun x => …`, and `match x with … end` for cases")
            }
            Case => ("there is no `case … of`", "write `match x with | A => … | B => … end`"),
            Handle => ("there is no `handle`", "write `try … with | Failure s => … end`"),
            ExceptionArm => {
                ("a `match` cannot catch an exception", "write `try … with | Failure s => … end`")
            }
            BindingOperator => ("there are no binding operators", "write `bind m (fun x => …)`"),
            WildcardField => ("a record pattern needs no `_`", "just leave the other fields out"),
            Begin => ("there is no `begin … end`", "group statements with brackets: `(a; b)`"),
            Done => ("a loop is closed by `end`, not `done`", "write `end`"),
            Downto => ("there is no `downto`", "count upwards and subtract, or use `while`"),
            ElseIf => ("there is no keyword for a further condition", "write `else if`"),
            TypeVariable => (
                "a type variable has no `'` where it is used, and arguments follow their type",
                "write `list a` for `'a list`, and bind `a` first: `f 'a (x : list a) = …`, `type t a = …`",
            ),
            StarInType => ("`*` does not make a tuple type", "write `(int, string)`"),
            VariantsInAlias => {
                ("`type` defines an alias, which has no constructors", "write `data t = A | B int`")
            }
            Datatype => ("there is no `datatype`", "write `data t = A | B int`"),
            Include => ("there is no `include`", "write `extends M`, first in the braces, or `open M`"),
            ConstructorOf => {
                ("a constructor's arguments follow it with no `of`", "write `Node tree int tree`")
            }
            WithType => ("a signature is refined with `where`, not `with`", "write `S where (type t = int)`"),
        }
    }
}
