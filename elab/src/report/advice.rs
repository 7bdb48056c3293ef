//! The likely fix for a mismatch.

use r1ml_fc::Builtin;

use super::Reporter;
use crate::table::{Definition, Env, Origin, Progress, Sort};
use crate::types::{Mismatch, Problem, Ty, Type, Unfit};

const ANNOTATE_RECURSION: &str = "within its own group a definition has one small type; annotate all its parameters and its result to use it at others";
const ANNOTATE_PARAMETER: &str = "a parameter is polymorphic, or a module, only if it is annotated";

/// As much of a type as advice depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Unknown,
    Builtin(Builtin),
    Unit,
    Tuple,
    Record,
    List,
    Option,
    /// A function of `()`.
    Thunk,
    Function,
    Type,
    Other,
}

impl<'a> Reporter<'_, 'a> {
    /// Goes by the outer forms of the two types.
    pub(super) fn advice(
        &self,
        origin: Origin<'a>,
        actual: Ty<'a>,
        expected: Ty<'a>,
    ) -> Option<&'static str> {
        use Builtin::{Array, Bool, Char, Exn, Float, Int, Ref, String};
        use Form::{Builtin as Base, Function, List, Thunk, Tuple, Unit, Unknown};
        let (operator, function) = match origin {
            Origin::Operand { operator, .. } => (operator, None),
            Origin::Argument(call) => ("", Some(call.name.unwrap_or_default())),
            _ => ("", None),
        };
        let (has, wants) = (self.form(actual), self.form(expected));
        Some(match (operator, has, wants) {
            _ if matches!(origin, Origin::Pattern | Origin::Parameter(_) | Origin::Alternative(_)) => {
                return None;
            }
            (_, Unknown, _) | (_, _, Unknown) => return None,
            (_, _, Form::Type) if function == Some("ref") => "`ref` is the type; `Ref v` makes a cell",
            (_, Form::Type, Form::Record) if function.is_some() => {
                "this takes a module, such as `Int` or `{type t = …; …}`, not a type"
            }
            (_, Form::Type, Unit) => {
                "inside a type, `()` is the type `unit`; give the result of the call a name first"
            }
            ("!", Base(Bool), _) => "`!` reads a ref; write `not b` to negate",
            (":=", _, Base(Ref)) => "only a ref can be assigned to; make one with `Ref v`",
            (".[ ]", Base(String), Base(Array)) => "write `String.get s i`",
            (".[ ]", List, Base(Array)) => "write `List.get xs i`, or use an array",
            ("^", List, _) => "`++` joins lists",
            ("++", Base(String), List) => "`^` joins strings",
            ("::", _, List) if has != List || self.wraps(expected, actual) => {
                "`::` has one element on its left and a list on its right; `++` joins two lists"
            }
            ("%", Base(Float), _) => "`%` takes only `int`",
            (_, Thunk | Function, Thunk | Function) => return None,
            (_, Thunk, _) => "this is a function; call it with `()`",
            (_, Function, _) if function.is_some() => {
                "this is a function; check the order of the arguments, and bracket a call, as in `f (g x)`"
            }
            (_, Function, _) => "this is a function; is an argument missing?",
            _ if matches!(origin, Origin::Sequence | Origin::Do | Origin::LoopBody) => {
                "to discard a value, pass it to `ignore`"
            }
            _ if matches!(origin, Origin::NoElse) => "add an `else`",
            (_, Base(Int), Base(Float)) => {
                "write a float literal, such as `1.0`, or convert with `Int.toFloat`"
            }
            ("", Base(Float), Base(Int)) => "convert it with `Float.toInt`",
            (_, Base(Float), Base(Int)) => {
                "`int` and `float` do not mix; convert with `Int.toFloat` or `Float.toInt`"
            }
            (_, Base(Char), Base(String)) => "a string has double quotes; `Char.toString` converts a `char`",
            (_, Base(String), Base(Exn)) => "`fail s` raises `Failure s`",
            (_, Base(String), Base(Char)) => "a `char` has single quotes",
            (_, Base(Int | Float | Bool), Base(String)) => "convert it with `show`",
            (_, Base(Int), _) if self.show(expected) == "order" => {
                "a comparison gives `Less`, `Equal` or `Greater`, as `Int.compare` does"
            }
            (_, Base(Ref), _) if self.wraps(actual, expected) => "`!r` reads a ref",
            (_, Form::Option, _) if self.wraps(actual, expected) => {
                "an option may be `None`: `match` on it, or use `Option.default`"
            }
            (_, _, Form::Option) if self.wraps(expected, actual) => "wrap it in `Some`",
            (_, Tuple, _) if function.is_some() && wants != Tuple => {
                "functions and constructors are curried: `f a b`, not `f (a, b)`"
            }
            _ => return None,
        })
    }

    /// The cure, if the mismatch comes from a type that is inferred, and so is one small type.
    pub(super) fn annotation_to_write(
        &self,
        failure: &Mismatch<'a>,
        origin: Origin<'a>,
        env: Env<'a>,
    ) -> Option<&'static str> {
        let hole = match (origin, failure.problem) {
            (Origin::Recursion(_), _) => return Some(ANNOTATE_RECURSION),
            (_, Problem::Unfit(Unfit::Large | Unfit::Escapes(_))) => [failure.actual, failure.expected]
                .into_iter()
                .find_map(|ty| self.types.normalize(ty).head_hole())?,
            (Origin::Argument(call), _)
                if call.is_recursive && self.types.has_type_members(call.parameter) =>
            {
                return Some(ANNOTATE_RECURSION);
            }
            _ => return None,
        };
        let has_hole = |ty| self.types.holes_in(ty).contains(&hole);
        let mut uses = self.forcing.definitions().filter_map(|id| self.table[id].job.uses.first());
        let is_parameter = |definition: &&Definition<'a>| matches!(definition, Definition { sort: Sort::Bound, ty: Progress::Done(ty), .. } if matches!(ty, Type::Hole(_)) && has_hole(ty));
        if uses.any(|recursive| has_hole(recursive.ty)) {
            Some(ANNOTATE_RECURSION)
        } else {
            self.visible(env).iter().any(is_parameter).then_some(ANNOTATE_PARAMETER)
        }
    }

    fn form(&self, ty: Ty<'a>) -> Form {
        let (_, _, body) = self.types.leading_quantifiers(ty);
        match *self.types.normalize(body).spine().0 {
            Type::Error | Type::Hole(_) => Form::Unknown,
            Type::Builtin(builtin) => Form::Builtin(builtin),
            Type::Tuple([]) => Form::Unit,
            Type::Tuple(parts)
                if parts.iter().all(|part| matches!(self.types.follow(part), Type::Proxy(_))) =>
            {
                Form::Type
            }
            Type::Tuple(_) => Form::Tuple,
            Type::Record(_) => Form::Record,
            Type::Proxy(_) => Form::Type,
            Type::Function(function) if matches!(self.types.follow(function.parameter), Type::Tuple([])) => {
                Form::Thunk
            }
            Type::Function(_) => Form::Function,
            Type::Constructor(&Type::Data(data), index) if data.arities[index] > 0 => Form::Function,
            Type::Exception([_, ..]) => Form::Function,
            Type::Variable(head) if self.table.is_in_library(self.types.info(head).span) => {
                match self.types.info(head).name {
                    "list" => Form::List,
                    "option" => Form::Option,
                    _ => Form::Other,
                }
            }
            _ => Form::Other,
        }
    }

    /// Whether the one argument of `outer` looks like `inner`.
    fn wraps(&self, outer: Ty<'a>, inner: Ty<'a>) -> bool {
        match *self.types.normalize(outer).spine().1 {
            [argument] => self.form(argument) == Form::Unknown || self.form(argument) == self.form(inner),
            _ => false,
        }
    }
}
