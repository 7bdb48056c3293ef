//! The tree accounts for all of a file: written out again, it gives the same tokens, and only its
//! comments and blank space lie between them.

use std::fs;
use std::path::{Path, PathBuf};

use bumpalo::Bump;
use r1ml_frontend::ast::*;
use r1ml_frontend::{Parsed, SourceMap, Span, parse};

fn parsed<'a>(arena: &'a Bump, bytes: &[u8]) -> Option<Parsed<'a>> {
    Some(parse(arena, SourceMap::default().add(arena, "test", bytes).ok()?))
}

fn sources_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let nested = paths.flat_map(|path| if path.is_dir() { sources_under(&path) } else { vec![path] });
    nested.filter(|path| path.extension().is_some_and(|extension| extension == "r1ml")).collect()
}

#[test]
fn every_file_of_the_project_is_accounted_for() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let paths = ["stdlib", "examples", "tests"].map(|folder| sources_under(&root.join(folder))).concat();
    assert!(paths.len() > 100);
    for path in paths {
        let arena = Bump::new();
        if let Some(parsed) = parsed(&arena, &fs::read(&path).unwrap()) {
            assert_accounted_for(&parsed, &path.to_string_lossy());
        }
    }
}

#[test]
fn spellings_that_mean_the_same_are_told_apart() {
    for text in [
        r#"import A from "\x41.r1ml"; import B"#,
        "a : t = (b : t); c :> (t) = (d :> t) :> ((u)); e = ((f :> t) : u)",
        "a = [0xff, 255, 2_55, - 1, -(1), (-1), 1e0, '\\x41', \"\\u{41}\"]",
        "a = {r with x; y = y; z = (z)}; f {x; y = y; z = (z)} = 0",
        "a = (((b)) + (c d)) ((e; (f);)) '((M)); g = ((1, 2)); h = (()); do (((a).[0])) <- ((b).[1] <- 2)",
        "f ((x)) ((y : (t)), (A), ((B z)), (-1)) ((())) = match x with | (A | (B)) as c => 0 end",
        "type t = ((a -> (b))) -> ((c, d)) (M).t (= (x)) ((e : f) -> g) where (type u = (v))",
    ] {
        let arena = Bump::new();
        let parsed = parsed(&arena, text.as_bytes()).unwrap();
        assert_eq!(parsed.errors, []);
        assert_accounted_for(&parsed, text);
    }
}

#[test]
fn documentation_is_the_comment_directly_above() {
    let text = "#!/bin/r1ml\n# One.\n# Two.\na = 1; # Not b's.\nb = 2;\n# Apart.\n\nc = 3;\n  # Of d.\n  local d = 4; e = 5";
    let arena = Bump::new();
    let file = parsed(&arena, text.as_bytes()).unwrap().file;
    let lines = |definition: &Definition| {
        file.documentation(definition.span).iter().map(|comment| comment.text).collect::<String>()
    };
    assert_eq!(
        file.definitions.iter().map(lines).collect::<Vec<_>>(),
        ["# One.# Two.", "", "", "# Of d.", ""]
    );
}

fn assert_accounted_for(Parsed { file, tokens, errors }: &Parsed, name: &str) {
    let mut spans: Vec<Span> = tokens.iter().map(|token| token.span).collect();
    spans.extend(file.spelling.comments.iter().map(|comment| comment.span));
    spans.sort();
    let mut start = file.span.start;
    for span in spans {
        let gap = Span { start, end: span.start };
        let is_reported = errors.iter().any(|error| gap.contains(error.primary.span));
        assert!(file.text(gap).trim().is_empty() || is_reported, "{name}: {:?}", file.text(gap));
        start = span.end;
    }
    if !errors.is_empty() {
        return;
    }
    assert_eq!(file.faults, [], "{name}");
    let mut writer = Writer { file, words: Vec::new() };
    writer.file();
    let written = tokens.iter().map(|token| file.text(token.span));
    assert_eq!(without_optional(writer.words), without_optional(written.collect()), "{name}");
}

/// Drops the separators that the grammar lets one leave out, which only the tokens record.
fn without_optional(mut words: Vec<&str>) -> Vec<&str> {
    words.retain(|word| !word.is_empty());
    let is_optional = |at: usize| match (words[at], words.get(at + 1).copied()) {
        (";" | ",", None | Some(")" | "]" | "}" | "in" | "end" | "with" | "|")) => true,
        ("|", _) => words[at - 1] == "=",
        _ => false,
    };
    (0..words.len()).filter(|&at| !is_optional(at)).map(|at| words[at]).collect()
}

/// Writes tokens from the tree. It looks at the text only for the spelling of literals.
struct Writer<'a> {
    file: &'a File<'a>,
    words: Vec<&'a str>,
}

/// Something that can be written.
trait Part<'a> {
    fn write(&self, writer: &mut Writer<'a>);
}

macro_rules! put {
    ($writer:expr, $($part:expr),+) => {{ $($part.write($writer);)+ }};
}

struct Separated<'p, T>(&'p [T], &'static str);

/// Written only if the condition holds.
struct When(bool, &'static str);

/// Written with the word before it, if it is there.
struct After<T>(&'static str, Option<T>);

impl<'a> Writer<'a> {
    fn file(&mut self) {
        for import in self.file.imports {
            let path = import.path.map(|path| self.file.text(path.span));
            put!(self, "import", import.name, After("from", path), ";");
        }
        let definitions = self.file.definitions;
        put!(self, Separated(definitions, ";"));
    }

    fn grouped(&mut self, groups: usize, inside: impl FnOnce(&mut Self)) {
        self.words.extend(["("].repeat(groups));
        stacker::maybe_grow(128 << 10, 4 << 20, || inside(self));
        self.words.extend([")"].repeat(groups));
    }

    fn literal(&mut self, span: Span) {
        let text = self.file.text(span);
        let digits = text.strip_prefix('-').map(str::trim_start);
        put!(self, When(digits.is_some(), "-"), digits.unwrap_or(text));
    }

    fn annotation(&mut self, ty: &Type<'a>) {
        put!(self, if self.file.follows_seal(ty) { ":>" } else { ":" }, ty);
    }

    fn field(&mut self, name: Name<'a>, value: &impl Part<'a>, span: Span) {
        put!(self, name, After("=", Some(value).filter(|_| !name.is_pun_for(span))));
    }
}

impl<'a> Part<'a> for &'a str {
    fn write(&self, writer: &mut Writer<'a>) {
        writer.words.push(self);
    }
}

impl<'a, T: Part<'a>> Part<'a> for &T {
    fn write(&self, writer: &mut Writer<'a>) {
        T::write(self, writer);
    }
}

impl<'a, T: Part<'a>> Part<'a> for [T] {
    fn write(&self, writer: &mut Writer<'a>) {
        self.iter().for_each(|part| part.write(writer));
    }
}

impl<'a, T: Part<'a>> Part<'a> for Separated<'_, T> {
    fn write(&self, writer: &mut Writer<'a>) {
        for (index, part) in self.0.iter().enumerate() {
            put!(writer, When(index > 0, self.1), part);
        }
    }
}

impl<'a> Part<'a> for When {
    fn write(&self, writer: &mut Writer<'a>) {
        writer.words.extend(self.0.then_some(self.1));
    }
}

impl<'a, T: Part<'a>> Part<'a> for After<T> {
    fn write(&self, writer: &mut Writer<'a>) {
        if let Some(part) = &self.1 {
            put!(writer, self.0, part);
        }
    }
}

impl<'a> Part<'a> for Name<'a> {
    fn write(&self, writer: &mut Writer<'a>) {
        put!(writer, self.text);
    }
}

impl<'a> Part<'a> for Definition<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        put!(w, When(self.local, "local"));
        match self.kind {
            DefinitionKind::Value(value) => {
                put!(w, When(value.implicit, "implicit"), value.name, value.parameters);
                value.annotation.inspect(|ty| w.annotation(ty));
                put!(w, "=", value.body);
            }
            DefinitionKind::Pattern(pattern, body) => put!(w, pattern, "=", body),
            DefinitionKind::Type { name, parameters, body } => put!(w, "type", name, parameters, "=", body),
            DefinitionKind::Data(data) => put!(w, data),
            DefinitionKind::Exception(variant) => put!(w, "exception", variant),
            DefinitionKind::Do(body) => put!(w, "do", body),
            DefinitionKind::Open(path) => put!(w, "open", path),
            DefinitionKind::Pun(name) => put!(w, name),
            DefinitionKind::Error(_) => unreachable!(),
        }
    }
}

impl<'a> Part<'a> for Data<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        put!(w, "data", self.name, self.parameters, "=", Separated(self.variants, "|"));
    }
}

impl<'a> Part<'a> for Variant<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        put!(w, self.name, self.arguments);
    }
}

impl<'a> Part<'a> for Parameter<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        match self {
            Parameter::Explicit(pattern) => put!(w, pattern),
            Parameter::ImplicitType(name) => put!(w, "'", name),
            Parameter::ImplicitModule(name, ty) => put!(w, "'", "(", name, ":", ty, ")"),
        }
    }
}

impl<'a> Part<'a> for Argument<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        match self {
            Argument::Explicit(argument) => put!(w, argument),
            Argument::Implicit(argument) => put!(w, "'", "(", argument, ")"),
        }
    }
}

impl<'a> Part<'a> for Arm<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        put!(w, "|", self.pattern, After("when", self.guard), "=>", self.body);
    }
}

impl<'a> Part<'a> for (Name<'a>, Expr<'a>) {
    fn write(&self, w: &mut Writer<'a>) {
        w.field(self.0, &self.1, self.1.span);
    }
}

impl<'a> Part<'a> for (Name<'a>, Pattern<'a>) {
    fn write(&self, w: &mut Writer<'a>) {
        w.field(self.0, &self.1, self.1.span);
    }
}

impl<'a> Part<'a> for Expr<'a> {
    fn write(&self, writer: &mut Writer<'a>) {
        writer.grouped(writer.file.groups_around(self).len(), |w| match self.kind {
            ExprKind::Name(name) => put!(w, name),
            ExprKind::Literal(_) => w.literal(self.span),
            ExprKind::Section(operator) => put!(w, "(", operator.text(), ")"),
            ExprKind::Function(parameters, body) => put!(w, "fun", parameters, "=>", body),
            ExprKind::Apply(head, arguments) => put!(w, head, arguments),
            ExprKind::Binary(operator, left, right) => put!(w, left, operator.text(), right),
            ExprKind::Negate(operand) => put!(w, "-", operand),
            ExprKind::Dereference(operand) => put!(w, "!", operand),
            ExprKind::Index(array, index) => put!(w, array, ".", "[", index, "]"),
            ExprKind::Store { array, index, value } => {
                let groups = w.file.groups_around_target(self).len();
                w.grouped(groups, |w| put!(w, array, ".", "[", index, "]"));
                put!(w, "<-", value);
            }
            ExprKind::Select(record, name) => put!(w, record, ".", name),
            ExprKind::Seal(inner, ty) if w.file.follows_seal(ty) => put!(w, inner, ":>", ty),
            ExprKind::Seal(inner, ty) => put!(w, "(", inner, ":", ty, ")"),
            ExprKind::Type(ty) => put!(w, "type", ty),
            ExprKind::Tuple(parts) => put!(w, "(", Separated(parts, ","), ")"),
            ExprKind::List(items) => put!(w, "[", Separated(items, ","), "]"),
            ExprKind::Record { extends, definitions } => {
                put!(w, "{", After("extends", extends), When(extends.is_some(), ";"));
                put!(w, Separated(definitions, ";"), "}");
            }
            ExprKind::Update(record, fields) => put!(w, "{", record, "with", Separated(fields, ";"), "}"),
            ExprKind::Let(definitions, body) => put!(w, "let", Separated(definitions, ";"), "in", body),
            ExprKind::Sequence(items) => put!(w, Separated(items, ";")),
            ExprKind::If { condition, then, otherwise } => {
                put!(w, "if", condition, "then", then, After("else", otherwise));
            }
            ExprKind::Match(subject, arms) => put!(w, "match", subject, "with", arms, "end"),
            ExprKind::Try(body, arms) => put!(w, "try", body, "with", arms, "end"),
            ExprKind::While(condition, body) => put!(w, "while", condition, "do", body, "end"),
            ExprKind::For { counter, first, last, body } => {
                put!(w, "for", counter, "=", first, "to", last, "do", body, "end");
            }
            ExprKind::Error(_) => unreachable!(),
        });
    }
}

impl<'a> Part<'a> for Pattern<'a> {
    fn write(&self, writer: &mut Writer<'a>) {
        let groups: Vec<_> = writer.file.groups_at(self.span).collect();
        writer.grouped(groups.len(), |w| match self.kind {
            PatternKind::Wildcard => put!(w, "_"),
            PatternKind::Bind(name) => put!(w, name),
            PatternKind::Literal(_) => w.literal(groups.last().map_or(self.span, |group| group.inside)),
            PatternKind::Constructor(path, arguments) => put!(w, path, arguments),
            PatternKind::Cons(head, tail) => put!(w, head, "::", tail),
            PatternKind::List(items) => put!(w, "[", Separated(items, ","), "]"),
            PatternKind::Tuple(parts) => put!(w, "(", Separated(parts, ","), ")"),
            PatternKind::Record(fields) => put!(w, "{", Separated(fields, ";"), "}"),
            PatternKind::Annotated(inner, ty) => put!(w, "(", inner, ":", ty, ")"),
            PatternKind::As(inner, name) => put!(w, inner, "as", name),
            PatternKind::Or(alternatives) => put!(w, Separated(alternatives, "|")),
            PatternKind::Error(_) => unreachable!(),
        });
    }
}

impl<'a> Part<'a> for Type<'a> {
    fn write(&self, writer: &mut Writer<'a>) {
        writer.grouped(writer.file.groups_at(self.span).count(), |w| match self.kind {
            TypeKind::Name(name) => put!(w, name),
            TypeKind::Select(record, name) => put!(w, record, ".", name),
            TypeKind::Apply(head, arguments) => put!(w, head, arguments),
            TypeKind::Type => put!(w, "type"),
            TypeKind::Hole => put!(w, "_"),
            TypeKind::Tuple(parts) => put!(w, "(", Separated(parts, ","), ")"),
            TypeKind::Singleton(expression) => put!(w, "(", "=", expression, ")"),
            TypeKind::Record { extends, declarations } => {
                put!(w, "{", After("extends", extends), When(extends.is_some(), ";"));
                put!(w, Separated(declarations, ";"), "}");
            }
            TypeKind::Function { name, parameter, pure, result } => {
                match name {
                    Some(name) => put!(w, "(", name, ":", parameter, ")"),
                    None => put!(w, parameter),
                }
                put!(w, if pure { "=>" } else { "->" }, result);
            }
            TypeKind::Implicit(parameter, result) => put!(w, parameter, "=>", result),
            TypeKind::Let(definitions, body) => put!(w, "let", Separated(definitions, ";"), "in", body),
            TypeKind::Where(base, Refinement { path, specification, .. }) => {
                put!(
                    w,
                    base,
                    "where",
                    "(",
                    type_keyword(specification),
                    Separated(path, "."),
                    specification,
                    ")"
                );
            }
            TypeKind::Error(_) => unreachable!(),
        });
    }
}

impl<'a> Part<'a> for Declaration<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        match self.kind {
            DeclarationKind::Field { implicit, name, specification } => {
                put!(w, When(implicit, "implicit"), type_keyword(specification), name, specification);
            }
            DeclarationKind::Data(data) => put!(w, data),
            DeclarationKind::Exception(variant) => put!(w, "exception", variant),
            DeclarationKind::Error(_) => unreachable!(),
        }
    }
}

impl<'a> Part<'a> for Specification<'a> {
    fn write(&self, w: &mut Writer<'a>) {
        put!(w, self.parameters);
        match self.kind {
            SpecificationKind::Typed(ty) => put!(w, ":", ty),
            SpecificationKind::Equal(expression) => put!(w, "=", expression),
            SpecificationKind::Abstract => {}
            SpecificationKind::Alias(ty) => put!(w, "=", ty),
        }
    }
}

fn type_keyword(specification: &Specification) -> When {
    When(matches!(specification.kind, SpecificationKind::Abstract | SpecificationKind::Alias(_)), "type")
}
