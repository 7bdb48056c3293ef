//! How a message says where an expected type came from.

use crate::table::{Call, Origin};
use crate::types::{Inference, Ty};

impl<'a> Origin<'a> {
    /// The type that the label at `span` speaks of.
    pub(super) fn ty(self) -> Option<Ty<'a>> {
        match self {
            Origin::Argument(call) => Some(call.parameter),
            Origin::Operand { first, .. } => first.map(|(_, ty)| ty),
            _ => None,
        }
    }

    pub(super) fn headline(self) -> String {
        match self {
            Origin::Unknown => "mismatched types".into(),
            Origin::Annotation { name: Some(name), .. } => format!("`{name}` does not match its annotation"),
            Origin::Annotation { name: None, .. } => "this does not match its annotation".into(),
            Origin::Result { name, .. } => format!("the result of `{name}` does not match its annotation"),
            Origin::Field { module: Some(module), name, .. } => {
                format!("`{module}` does not match its signature: `{name}` has the wrong type")
            }
            Origin::Field { module: None, name, .. } => format!("the field `{name}` has the wrong type"),
            Origin::Refinement { name, .. } => {
                format!("this `where` does not fit what the signature says of `{name}`")
            }
            Origin::Operand { operator, .. } => format!("an operand of `{operator}` has the wrong type"),
            Origin::Argument(Call { name: Some(name), index, .. }) => {
                format!("argument {} of `{name}` has the wrong type", index + 1)
            }
            Origin::Argument(_) => "this argument has the wrong type".into(),
            Origin::Parameter(_) => "this annotation does not fit the value that the pattern is given".into(),
            Origin::Pattern => "this pattern does not fit the value that it is matched with".into(),
            Origin::Alternative(name) => format!("`{}` has different types in two alternatives", name.text),
            Origin::Selection(name) => format!("the field `{}` is used at the wrong type", name.text),
            Origin::Update(name) => format!("the new `{}` has the wrong type", name.text),
            Origin::Recursion(name) => {
                format!("this recursive use of `{}` does not fit its definition", name.text)
            }
            Origin::Branch(_) => "the branches have different types".into(),
            Origin::Element(_) => "the elements of this list have different types".into(),
            Origin::Condition => "a condition must be a `bool`".into(),
            Origin::NoElse => "an `if` without `else` must give `unit`".into(),
            Origin::Sequence => "only the last item of a sequence may give a value".into(),
            Origin::Do => "the expression of a `do` must give `unit`".into(),
            Origin::LoopBody => "the body of a loop must give `unit`".into(),
            Origin::Bound => "the bounds of a `for` must be `int`".into(),
        }
    }

    pub(super) fn contrast(self, actual: &str, expected: &str) -> String {
        match self {
            Origin::Pattern | Origin::Parameter(_) => {
                format!("this is for `{expected}`, but the value is `{actual}`")
            }
            Origin::Selection(_) | Origin::Recursion(_) => {
                format!("this is `{actual}`, but is used as `{expected}`")
            }
            _ => format!("this is `{actual}`, not `{expected}`"),
        }
    }

    /// The words at `span`, given the type that comes from there if it is worth showing.
    pub(super) fn label(self, ty: Option<&str>) -> Option<String> {
        Some(match (self, ty) {
            (Origin::Field { module: Some(_), .. } | Origin::Refinement { .. }, _) => {
                "the signature asks for this".into()
            }
            (Origin::Field { .. }, _) => "the field is declared here".into(),
            (Origin::Annotation { .. } | Origin::Result { .. } | Origin::Parameter(_), _) => {
                "expected because of this".into()
            }
            (Origin::Argument(_), Some(ty)) => format!("this takes `{ty}`"),
            (Origin::Operand { .. } | Origin::Branch(_) | Origin::Element(_), Some(ty)) => {
                format!("this is `{ty}`")
            }
            (Origin::Operand { .. } | Origin::Branch(_) | Origin::Element(_), None) => {
                "it must agree with this".into()
            }
            (Origin::Alternative(_), _) => "first bound here".into(),
            (Origin::Recursion(_), _) => "defined here".into(),
            _ => return None,
        })
    }
}

impl Inference {
    pub(super) fn label(self, ty: &str) -> String {
        match self.is_default {
            true => format!("no annotation says otherwise, so this works on `{ty}`"),
            false => format!("`{ty}` is inferred from this"),
        }
    }
}
