//! Comparisons: by a primitive, or through an instance.

use r1ml_fc::{self as fc, Builtin, Primitive};
use r1ml_frontend::ast::Comparison;

use super::{Code, Conversion, Term, Writer};
use crate::types::{BOOL, Context, Ty, Type};

/// The `equal` or `compare` of an instance.
#[derive(Clone, Copy)]
pub struct Method<'a> {
    pub function: Code<'a>,
    /// The type that it gives, and the ordinal of the value that means "equal".
    pub result: Ty<'a>,
    pub equal: i64,
}

impl<'a> Writer<'_, 'a> {
    pub fn compare_by_method(
        &mut self,
        comparison: Comparison,
        method: Method<'a>,
        operands: &[Term<'a>],
    ) -> Term<'a> {
        let function = self.build(method.function);
        let result = self.call(function, operands);
        if comparison == Comparison::Equal {
            return result;
        }
        let ordinal = self.ordinal(method.result, result);
        self.primitive(int_comparison(comparison), &[ordinal, self.literal(fc::Literal::Int(method.equal))])
    }

    pub fn compare_directly(
        &mut self,
        comparison: Comparison,
        ty: Ty<'a>,
        operands: &[Term<'a>],
        context: Context,
    ) -> Term<'a> {
        let (ty, operands) = self.revealed_operands(ty, operands, context);
        match ty {
            Type::Builtin(Builtin::Int) => self.primitive(int_comparison(comparison), &operands),
            Type::Builtin(Builtin::Float) => self.primitive(float_comparison(comparison), &operands),
            Type::Builtin(Builtin::String) if is_equality(comparison) => {
                let equal = self.primitive(Primitive::StringEqual, &operands);
                if comparison == Comparison::Equal {
                    return equal;
                }
                let [then, otherwise] = [false, true].map(|value| self.literal(fc::Literal::Bool(value)));
                let ty = self.export(BOOL);
                self.term(fc::Term::If { condition: equal, then, otherwise, ty })
            }
            Type::Builtin(Builtin::String) => {
                let sign = self.primitive(Primitive::StringCompare, &operands);
                self.primitive(int_comparison(comparison), &[sign, self.literal(fc::Literal::Int(0))])
            }
            _ => {
                let ordinals = [self.ordinal(ty, operands[0]), self.ordinal(ty, operands[1])];
                self.primitive(int_comparison(comparison), &ordinals)
            }
        }
    }

    pub fn revealed_operands(
        &mut self,
        ty: Ty<'a>,
        operands: &[Term<'a>],
        context: Context,
    ) -> (Ty<'a>, Vec<Term<'a>>) {
        let revealed = self.types.reveal(ty, context.sealing);
        (
            revealed,
            operands
                .iter()
                .map(|operand| self.convert(Conversion::cast(ty, revealed, context), operand))
                .collect(),
        )
    }

    fn ordinal(&mut self, ty: Ty<'a>, value: Term<'a>) -> Term<'a> {
        let types = self.export_all(&[ty]);
        self.term(fc::Term::Primitive(Primitive::Ordinal, types, self.slice(&[value])))
    }
}

pub fn is_equality(comparison: Comparison) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
}

fn int_comparison(comparison: Comparison) -> Primitive {
    match comparison {
        Comparison::Equal => Primitive::IntEqual,
        Comparison::NotEqual => Primitive::IntNotEqual,
        Comparison::Less => Primitive::IntLess,
        Comparison::LessOrEqual => Primitive::IntLessOrEqual,
        Comparison::Greater => Primitive::IntGreater,
        Comparison::GreaterOrEqual => Primitive::IntGreaterOrEqual,
    }
}

fn float_comparison(comparison: Comparison) -> Primitive {
    match comparison {
        Comparison::Equal => Primitive::FloatEqual,
        Comparison::NotEqual => Primitive::FloatNotEqual,
        Comparison::Less => Primitive::FloatLess,
        Comparison::LessOrEqual => Primitive::FloatLessOrEqual,
        Comparison::Greater => Primitive::FloatGreater,
        Comparison::GreaterOrEqual => Primitive::FloatGreaterOrEqual,
    }
}
