//! Operators and primitives, as functions whose operand types may have to wait.

use r1ml_fc::{self as fc, Builtin, Primitive, PrimitiveType};
use r1ml_frontend::ast::{self, Comparison, Name, Operator};

use super::apply::{Argument, Callee, Head, HeadFunction};
use super::{Goal, Typed};
use crate::Elaborator;
use crate::matching::Waiting;
use crate::output::{Code, Conversion, Term};
use crate::report::Origin;
use crate::scope::Env;
use crate::types::{BOOL, ERROR, Effect, EffectState, Ty, Type, UNIT};

/// The index of `Equal` among `Less`, `Equal` and `Greater`.
const EQUAL_ORDINAL: i64 = 1;

impl<'a> Elaborator<'a> {
    pub fn binary(
        &mut self,
        operator: Operator,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        goal: Goal<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let typed = match operator {
            Operator::Pipe => self.pipe(left, right, goal, env),
            Operator::And | Operator::Or => {
                let origin = Origin::Operand { operator: operator.text(), call: env.span, first: None };
                let [left, right] =
                    [left, right].map(|operand| self.expression(operand, Goal::check(BOOL, origin), env));
                let early = self.term(fc::Term::Literal(fc::Literal::Bool(operator == Operator::Or)));
                let early = Typed::pure(self.constant(early), BOOL);
                let (then, otherwise) =
                    if operator == Operator::And { (right, early) } else { (early, right) };
                self.if_then_else(left, then, otherwise, BOOL)
            }
            _ => {
                let head = Head::operator(operator.text(), self.operator_callee(operator, env));
                self.apply(head, &[Argument::Expr(left), Argument::Expr(right)], goal, env)
            }
        };
        self.meet(typed, goal, env)
    }

    pub fn operator_callee(&mut self, operator: Operator, env: Env<'a>) -> Callee<'a> {
        let mut arithmetic = |int, float| self.arithmetic(operator.text(), 2, int, float, env);
        match operator {
            Operator::Add => arithmetic(Primitive::IntAdd, Primitive::FloatAdd),
            Operator::Subtract => arithmetic(Primitive::IntSubtract, Primitive::FloatSubtract),
            Operator::Multiply => arithmetic(Primitive::IntMultiply, Primitive::FloatMultiply),
            Operator::Divide => arithmetic(Primitive::IntDivide, Primitive::FloatDivide),
            Operator::Remainder => self.primitive_callee(Primitive::IntRemainder, env),
            Operator::Concatenate => self.primitive_callee(Primitive::StringConcatenate, env),
            Operator::Assign => self.primitive_callee(Primitive::RefSet, env),
            Operator::Compare(comparison) => self.comparison(comparison, env),
            Operator::Cons => {
                let element = self.new_hole(env);
                let list = self.list_type(element);
                self.callee(self.arrows(&[element, list], Effect::Pure, list), 2, move |this, arguments| {
                    let constructor = this.list_constructor(element, 1);
                    this.term(fc::Term::Construct(constructor, arguments))
                })
            }
            Operator::Append => {
                let element = self.new_hole(env);
                let list = self.list_type(element);
                let ty = self.arrows(&[list, list], Effect::Pure, list);
                let append = self.library_value("appendLists", ty, env);
                self.callee(ty, 2, move |this, arguments| {
                    let append = this.build(append);
                    this.call(append, arguments)
                })
            }
            // Only `( |> )` comes here: `&&` and `||` are not functions.
            Operator::Pipe | Operator::And | Operator::Or => {
                let (argument, result) = (self.new_hole(env), self.new_hole(env));
                let ty = self.arrows(
                    &[argument, self.arrow(argument, Effect::IMPURE, result)],
                    Effect::IMPURE,
                    result,
                );
                self.callee(ty, 2, move |this, arguments| {
                    this.bind(argument, arguments[0], |this, value| this.call(arguments[1], &[value]))
                })
            }
        }
    }

    pub fn library_value(&mut self, name: &'static str, ty: Ty<'a>, env: Env<'a>) -> Code<'a> {
        let place = self.library_place(name, env);
        self.pass_or_report(place, ty, Origin::Unknown, env.unchecked())
    }

    pub fn negation(&mut self, env: Env<'a>) -> Callee<'a> {
        self.arithmetic("-", 1, Primitive::IntNegate, Primitive::FloatNegate, env)
    }

    fn arithmetic(
        &mut self,
        operator: &'static str,
        arity: usize,
        int: Primitive,
        float: Primitive,
        env: Env<'a>,
    ) -> Callee<'a> {
        let operand = self.new_hole(env);
        self.wait(Waiting::Arithmetic { operator, operand }, env);
        self.callee(
            self.arrows(&[operand, operand][..arity], Effect::Pure, operand),
            arity,
            move |this, arguments| {
                let (number, arguments) = this.revealed_operands(operand, arguments, env);
                let primitive = if matches!(number, Type::Builtin(Builtin::Float)) { float } else { int };
                let result = this.primitive(primitive, &arguments);
                this.convert(Conversion::cast(number, operand, env), result)
            },
        )
    }

    fn revealed_operands(
        &mut self,
        ty: Ty<'a>,
        operands: &[Term<'a>],
        env: Env<'a>,
    ) -> (Ty<'a>, Vec<Term<'a>>) {
        let revealed = self.reveal(ty, env.sealing);
        (
            revealed,
            operands
                .iter()
                .map(|operand| self.convert(Conversion::cast(ty, revealed, env), operand))
                .collect(),
        )
    }

    fn comparison(&mut self, comparison: Comparison, env: Env<'a>) -> Callee<'a> {
        let (operand, slot) = (self.new_hole(env), self.slot());
        let effect = self.effects.push(EffectState::Comparison(env.span));
        self.wait(Waiting::Compare { comparison, operand, effect, slot }, env);
        self.callee(
            self.arrows(&[operand, operand], Effect::Pending(effect), BOOL),
            2,
            move |this, arguments| match slot.get() {
                Some(method) => this.compare_by_method(comparison, method, arguments, env),
                None => this.compare_directly(comparison, operand, arguments, env),
            },
        )
    }

    /// The `equal` of an implicit `EQ`, or the `compare` of an implicit `COMPARE`.
    pub fn comparison_dictionary(
        &mut self,
        comparison: Comparison,
        operand: Ty<'a>,
        env: Env<'a>,
    ) -> Code<'a> {
        let (class, method) = if is_equality(comparison) { ("EQ", "equal") } else { ("COMPARE", "compare") };
        let class = self.library_place(class, env);
        let head =
            Head { function: HeadFunction::Value(self.read(class, env.in_type())), name: None, span: None };
        let argument = Typed { ty: self.proxy(operand), ..self.error_value() };
        let class = self.apply(head, &[Argument::Piped(argument, env.span)], Goal::Infer, env.in_type()).ty;
        let ty = if let Type::Proxy(ty) = *self.follow(class) { ty } else { ERROR };
        let dictionary = Typed::pure(self.implicit_argument(ty, true, env), ty);
        self.select(dictionary, Name { text: method, span: env.span }, env).code
    }

    fn compare_by_method(
        &mut self,
        comparison: Comparison,
        method: Code<'a>,
        operands: &[Term<'a>],
        env: Env<'a>,
    ) -> Term<'a> {
        let method = self.build(method);
        let result = self.call(method, operands);
        let (ty, pivot) = match comparison {
            Comparison::Equal => return result,
            Comparison::NotEqual => (BOOL, 1),
            _ => (self.order_type(env), EQUAL_ORDINAL),
        };
        let ordinal = self.ordinal(ty, result);
        self.primitive(
            int_comparison(comparison),
            &[ordinal, self.term(fc::Term::Literal(fc::Literal::Int(pivot)))],
        )
    }

    fn order_type(&mut self, env: Env<'a>) -> Ty<'a> {
        let place = self.library_place("order", env);
        let ty = self.read(place, env.in_type()).ty;
        if let Type::Proxy(order) = *self.follow(ty) { order } else { ERROR }
    }

    fn compare_directly(
        &mut self,
        comparison: Comparison,
        ty: Ty<'a>,
        operands: &[Term<'a>],
        env: Env<'a>,
    ) -> Term<'a> {
        let (ty, operands) = self.revealed_operands(ty, operands, env);
        match ty {
            Type::Builtin(Builtin::Int) => self.primitive(int_comparison(comparison), &operands),
            Type::Builtin(Builtin::Float) => self.primitive(float_comparison(comparison), &operands),
            Type::Builtin(Builtin::String) if is_equality(comparison) => {
                let equal = self.primitive(Primitive::StringEqual, &operands);
                if comparison == Comparison::Equal {
                    return equal;
                }
                let [then, otherwise] =
                    [false, true].map(|value| self.term(fc::Term::Literal(fc::Literal::Bool(value))));
                let ty = self.export(BOOL);
                self.term(fc::Term::If { condition: equal, then, otherwise, ty })
            }
            Type::Builtin(Builtin::String) => {
                let sign = self.primitive(Primitive::StringCompare, &operands);
                self.primitive(
                    int_comparison(comparison),
                    &[sign, self.term(fc::Term::Literal(fc::Literal::Int(0)))],
                )
            }
            _ => {
                let ordinals = [self.ordinal(ty, operands[0]), self.ordinal(ty, operands[1])];
                self.primitive(int_comparison(comparison), &ordinals)
            }
        }
    }

    fn ordinal(&mut self, ty: Ty<'a>, value: Term<'a>) -> Term<'a> {
        let types = self.export_all(&[ty]);
        self.term(fc::Term::Primitive(Primitive::Ordinal, types, self.slice(&[value])))
    }

    pub fn primitive(&self, primitive: Primitive, arguments: &[Term<'a>]) -> Term<'a> {
        self.term(fc::Term::Primitive(primitive, &[], self.slice(arguments)))
    }

    pub fn primitive_callee(&mut self, primitive: Primitive, env: Env<'a>) -> Callee<'a> {
        let signature = primitive.signature();
        let parameter = signature.is_polymorphic().then(|| self.new_hole(env));
        let import = |ty| self.primitive_type(ty, parameter.unwrap_or(UNIT));
        let parameters: Vec<Ty> = signature.parameters.iter().copied().map(import).collect();
        let effect = if signature.effect == fc::Effect::Pure { Effect::Pure } else { Effect::IMPURE };
        self.callee(
            self.arrows(&parameters, effect, import(signature.result)),
            parameters.len(),
            move |this, arguments| {
                let types = this.export_all(parameter.as_slice());
                this.term(fc::Term::Primitive(primitive, types, arguments))
            },
        )
    }

    fn primitive_type(&self, ty: PrimitiveType, parameter: Ty<'a>) -> Ty<'a> {
        match ty {
            PrimitiveType::Parameter => parameter,
            PrimitiveType::Unit => UNIT,
            PrimitiveType::Base(builtin) => self.ty(Type::Builtin(builtin)),
            PrimitiveType::Container(builtin) => self.applied(self.ty(Type::Builtin(builtin)), &[parameter]),
            PrimitiveType::Thunk(result) => {
                self.arrow(UNIT, Effect::IMPURE, self.primitive_type(*result, parameter))
            }
        }
    }
}

fn is_equality(comparison: Comparison) -> bool {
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
