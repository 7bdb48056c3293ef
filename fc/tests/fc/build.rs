//! Short ways to write Fc. Everything is leaked.

use std::io;

pub use r1ml_fc::Effect::{Impure, Pure};
pub use r1ml_fc::*;

pub type T = &'static Type<'static>;
pub type E = &'static Term<'static>;
pub type C = &'static Coercion<'static>;
pub type P = &'static Pattern<'static>;

pub const A: TypeVariable = TypeVariable(2);
pub const B: TypeVariable = TypeVariable(3);
pub const D: TypeVariable = TypeVariable(4);
/// These two have kind `type -> type`.
pub const F: TypeVariable = TypeVariable(0);
pub const LIST: TypeVariable = TypeVariable(1);

pub const INT: T = &Type::Builtin(Builtin::Int);
pub const BOOL: T = &Type::Builtin(Builtin::Bool);
pub const STRING: T = &Type::Builtin(Builtin::String);
pub const EXN: T = &Type::Builtin(Builtin::Exn);
pub const REF: T = &Type::Builtin(Builtin::Ref);
pub const UNIT: T = Type::UNIT;
pub const NOTHING: E = Term::UNIT;
pub const TRUE: E = &Term::Literal(Literal::Bool(true));
pub const ANY: P = &Pattern::Wildcard;

pub fn leak<V>(value: V) -> &'static V {
    Box::leak(Box::new(value))
}

pub fn all<V>(values: impl IntoIterator<Item = V>) -> &'static [V] {
    Vec::from_iter(values).leak()
}

pub fn program(body: E) -> Program<'static> {
    let unary = Kind(&[Kind::TYPE]);
    let mut type_variables = vec![("f", unary), ("list", unary), ("a", Kind::TYPE), ("b", Kind::TYPE)];
    type_variables.resize(20_000, ("t", Kind::TYPE));
    Program { variables: vec!["x"; 110_000], declarations: vec![Site::NONE; 110_000], type_variables, body }
}

#[track_caller]
pub fn accepted(term: E) {
    if let Err(error) = check(&program(discard(term))) {
        panic!("{error}");
    }
}

#[track_caller]
pub fn refused(term: E, words: &str) {
    let error = check(&program(discard(term))).expect_err("the term is ill typed").to_string();
    assert!(error.contains(words), "{error}");
}

/// The status, and all that was written.
#[track_caller]
pub fn run(term: E, limits: Limits) -> (Option<u8>, String) {
    accepted(term);
    let mut host = Capture::default();
    let status = interpret(&program(discard(term)), &mut host, &Lines, limits);
    (status, String::from_utf8(host.0).unwrap())
}

/// Each site is a line of its own.
pub struct Lines;

impl Locate for Lines {
    fn locate(&self, site: Site) -> Location<'_> {
        Location { file: "f", line: site.0, column: 1, is_library: false }
    }
}

#[derive(Default)]
struct Capture(Vec<u8>);

impl Host for Capture {
    fn open(&mut self, _: &[u8], _: OpenMode) -> io::Result<i64> {
        Err(io::Error::from_raw_os_error(2))
    }
    fn read(&mut self, _: i64, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }
    fn write(&mut self, _: i64, bytes: &[u8]) -> io::Result<()> {
        io::Write::write_all(&mut self.0, bytes)
    }
    fn close(&mut self, _: i64) -> io::Result<()> {
        Ok(())
    }
    fn arguments(&self) -> &[Vec<u8>] {
        &[]
    }
    fn environment(&self) -> &[Vec<u8>] {
        &[]
    }
    fn time(&mut self) -> f64 {
        0.0
    }
}

pub fn named(variable: TypeVariable) -> T {
    leak(Type::Variable(variable))
}

pub fn applied(function: T, argument: T) -> T {
    leak(Type::Apply(function, all([argument])))
}

pub fn arrow(parameter: T, effect: Effect, result: T) -> T {
    leak(Type::Function(parameter, effect, result))
}

pub fn pair(first: T, second: T) -> T {
    leak(Type::Tuple(all([first, second])))
}

pub fn forall(variable: TypeVariable, body: T) -> T {
    leak(Type::Forall(all([variable]), body))
}

pub fn exists(variable: TypeVariable, body: T) -> T {
    leak(Type::Exists(all([variable]), body))
}

pub fn operator(variable: TypeVariable, body: T) -> T {
    leak(Type::Lambda(all([variable]), body))
}

pub fn int(value: i64) -> E {
    leak(Term::Literal(Literal::Int(value)))
}

pub fn string(text: &'static str) -> E {
    leak(Term::Literal(Literal::String(text.as_bytes())))
}

/// Its site has the variable's number, plus 100.
pub fn read(variable: u32) -> E {
    leak(Term::Variable(Variable(variable), Site(variable + 100)))
}

pub fn lambda(parameter: u32, ty: T, body: E) -> E {
    leak(Term::Lambda { parameter: Variable(parameter), ty, body })
}

pub fn call(function: E, argument: E) -> E {
    leak(Term::Apply(function, argument))
}

pub fn generic(variable: TypeVariable, body: E) -> E {
    leak(Term::TypeLambda(all([variable]), body))
}

pub fn define(variable: u32, ty: T, value: E, body: E) -> E {
    leak(Term::Let { variable: Variable(variable), ty, value, body })
}

pub fn tuple(parts: impl IntoIterator<Item = E>) -> E {
    leak(Term::Tuple(all(parts)))
}

pub fn branch(condition: E, then: E, otherwise: E, ty: T) -> E {
    leak(Term::If { condition, then, otherwise, ty })
}

pub fn arm(pattern: P, body: E) -> Arm<'static> {
    Arm { pattern, guard: None, body }
}

pub fn bind(variable: u32, ty: T) -> P {
    leak(Pattern::Bind(Variable(variable), ty, ANY))
}

pub fn matching(scrutinee: E, arms: impl IntoIterator<Item = Arm<'static>>, ty: T) -> E {
    leak(Term::Match { scrutinee, arms: all(arms), ty })
}

pub fn discard(term: E) -> E {
    matching(term, [arm(ANY, NOTHING)], UNIT)
}

pub fn attempt(body: E, exception: u32, handler: E) -> E {
    leak(Term::Try { body, exception: Variable(exception), handler, ty: UNIT })
}

pub fn repeat(counter: u32, first: i64, last: i64, body: E) -> E {
    leak(Term::For { counter: Variable(counter), first: int(first), last: int(last), body })
}

pub fn primitive<const N: usize>(primitive: Primitive, types: &[T], arguments: [E; N]) -> E {
    leak(Term::Primitive(primitive, all(types.iter().copied()), all(arguments)))
}

pub fn say(text: &'static str) -> E {
    primitive(Primitive::Print, &[], [string(text)])
}

/// A pure term of any type.
pub fn bottom(ty: T) -> E {
    let exception = leak(Term::Exception(&Term::BuiltinTag(BuiltinTag::OutOfBounds), &[]));
    primitive(Primitive::Raise, &[ty], [exception])
}

/// Its site has the variable's number.
pub fn binding(variable: u32, timing: Timing, ty: T, value: E) -> Item<'static> {
    Item::Binding(Binding { variable: Variable(variable), site: Site(variable), timing, ty, value })
}

pub fn scope(items: impl IntoIterator<Item = Item<'static>>, body: E) -> E {
    leak(Term::Scope(all(items), body))
}

/// Declares abstract types, and discards the body's value.
pub fn abstracts(names: impl IntoIterator<Item = TypeVariable>, body: E) -> E {
    leak(Term::Types { abstracts: all(names), data: &[], body: discard(body) })
}

pub fn axiom(name: TypeVariable, implementation: T, body: E) -> E {
    leak(Term::Axioms(all([Axiom { name, implementation }]), body))
}

pub fn cast(operand: E, coercion: Coercion<'static>) -> E {
    leak(Term::Cast(operand, leak(coercion)))
}

/// Declares `list a = Nil | Cons a (list a)`, and discards the body's value.
pub fn with_lists(body: E) -> E {
    let cons = Variant { name: "Cons", arguments: all([named(A), list(named(A))]) };
    let variants = all([Variant { name: "Nil", arguments: &[] }, cons]);
    let data = all([DataType { name: LIST, parameters: &[A], variants }]);
    leak(Term::Types { abstracts: &[], data, body: discard(body) })
}

pub fn list(element: T) -> T {
    applied(named(LIST), element)
}

pub fn list_constructor(index: usize, element: T) -> Constructor<'static> {
    Constructor {
        witness: &Term::Witness(LIST, &[]),
        type_arguments: all([element]),
        index,
        arities: &[0, 2],
    }
}

pub fn construct<const N: usize>(constructor: Constructor<'static>, arguments: [E; N]) -> E {
    leak(Term::Construct(leak(constructor), all(arguments)))
}
