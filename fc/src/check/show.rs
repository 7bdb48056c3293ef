//! Types and names as they appear in the checker's messages.

use super::normal::{Head, Normal};
use super::{Checker, Fault};
use crate::{Effect, TypeVariable, Variable};

/// A type is cut short after so many bytes, as its text can be exponentially long.
const LONGEST: usize = 1200;

impl<'a> Checker<'a> {
    pub fn mismatch(&self, role: &str, found: Normal<'a>, expected: Normal<'a>) -> Fault {
        let (found, expected) = (self.show(found), self.show(expected));
        Fault(format!("{role} has the wrong type\n  expected: {expected}\n  found:    {found}"))
    }

    pub fn variable_name(&self, Variable(index): Variable) -> String {
        format!("{}/{index}", self.program.variables.get(index as usize).unwrap_or(&""))
    }

    pub fn type_variable_name(&self, TypeVariable(index): TypeVariable) -> String {
        format!("{}/{index}", self.program.type_variables.get(index as usize).map_or("", |entry| entry.0))
    }

    /// Bound variables are numbered from the outside: `∀β0 β1. β0`. Those bound outside `ty` are `↑0`, `↑1`.
    pub fn show(&self, ty: Normal<'a>) -> String {
        let mut text = String::new();
        if self.write(ty, 0, &mut text).is_none() {
            text.push('…');
        }
        text
    }

    /// Gives `None` when the text is long enough.
    fn write(&self, ty: Normal<'a>, depth: usize, text: &mut String) -> Option<()> {
        let inner = depth + ty.head.binders().len();
        let binder = |symbol: &str| {
            let variables: String = (depth..inner).take(LONGEST).map(|level| format!(" β{level}")).collect();
            format!("({symbol}{variables}. ")
        };
        let (open, separator, close) = match ty.head {
            Head::Builtin(builtin) => (builtin.name().into(), "", ""),
            Head::Free(variable) => (self.type_variable_name(variable), "", ""),
            Head::Bound(index) if index < depth => (format!("β{}", depth - 1 - index), "", ""),
            Head::Bound(index) => (format!("↑{}", index - depth), "", ""),
            Head::Apply => ("(".into(), " ", ")"),
            Head::Lambda(_) => (binder("λ"), "", ")"),
            Head::Forall(_) => (binder("∀"), "", ")"),
            Head::Exists(_) => (binder("∃"), "", ")"),
            Head::Function(Effect::Pure) => ("(".into(), " => ", ")"),
            Head::Function(Effect::Impure) => ("(".into(), " -> ", ")"),
            Head::Tuple => ("(".into(), ", ", if ty.parts.len() == 1 { ",)" } else { ")" }),
            Head::Record(_) => ("{".into(), "; ", "}"),
            Head::Proxy => ("[= ".into(), "", "]"),
            Head::Data(_) => (binder("data"), " | ", ")"),
            Head::Variant(name) => (format!("{name}("), ", ", ")"),
            Head::Tag => ("tag(".into(), ", ", ")"),
        };
        text.push_str(&open);
        for (index, &part) in ty.parts.iter().enumerate() {
            if text.len() > LONGEST {
                return None;
            }
            if index > 0 {
                text.push_str(separator);
            }
            if let Head::Record(labels) = ty.head {
                text.extend([labels[index], " : "]);
            }
            crate::deeper(|| self.write(part, inner, text))?;
        }
        text.push_str(close);
        Some(())
    }
}
