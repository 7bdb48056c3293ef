//! Operators and primitives, as functions whose operand types may have to wait.

use r1ml_fc::{self as fc, Builtin, Primitive, PrimitiveType};
use r1ml_frontend::ast::{self, Comparison, Name, Operator};

use super::Direction;
use super::apply::{Argument, Callee, Head};
use super::waiting::Waiting;
use crate::Elaborator;
use crate::output::{Conversion, Method, is_equality};
use crate::scope::Known;
use crate::table::{Env, Origin, Typed};
use crate::types::{BOOL, ERROR, Effect, Ty, Type, UNIT};

impl<'a> Elaborator<'a> {
    #[inline(never)]
    pub fn binary(
        &mut self,
        operator: Operator,
        left: &'a ast::Expr<'a>,
        right: &'a ast::Expr<'a>,
        direction: Direction<'a>,
        env: Env<'a>,
    ) -> Typed<'a> {
        let typed = match operator {
            Operator::Pipe => self.pipe(left, right, direction, env),
            Operator::And | Operator::Or => {
                let origin = Origin::Operand { operator: operator.text(), call: env.span, first: None };
                let [left, right] = [left, right]
                    .map(|operand| self.expression(operand, Direction::check(BOOL, origin), env));
                let early = fc::Term::Literal(fc::Literal::Bool(operator == Operator::Or));
                let early = Typed::pure(self.recipes.constant(early), BOOL);
                let (then, otherwise) =
                    if operator == Operator::And { (right, early) } else { (early, right) };
                self.if_then_else(left, then, otherwise, BOOL)
            }
            _ => {
                let head = Head::operator(operator.text(), self.operator_callee(operator, env));
                self.apply(head, &[Argument::Expr(left), Argument::Expr(right)], direction, env)
            }
        };
        self.meet(typed, direction, env)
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
                let element = self.types.new_hole(env);
                let list = self.types.list_type(element);
                self.callee(
                    self.types.arrows(&[element, list], Effect::Pure, list),
                    2,
                    move |this, arguments| {
                        let constructor = this.list_constructor(element, 1);
                        this.term(fc::Term::Construct(constructor, arguments))
                    },
                )
            }
            Operator::Append => {
                let element = self.types.new_hole(env);
                let list = self.types.list_type(element);
                let ty = self.types.arrows(&[list, list], Effect::Pure, list);
                let append = self.known_value(Known::AppendLists, ty, env);
                self.callee(ty, 2, move |this, arguments| {
                    let append = this.build(append);
                    this.call(append, arguments)
                })
            }
            // Only `( |> )` comes here: `&&` and `||` are not functions.
            Operator::Pipe | Operator::And | Operator::Or => {
                let (argument, result) = (self.types.new_hole(env), self.types.new_hole(env));
                let ty = self.types.arrows(
                    &[argument, self.types.arrow(argument, Effect::IMPURE, result)],
                    Effect::IMPURE,
                    result,
                );
                self.callee(ty, 2, move |this, arguments| {
                    this.bind(argument, arguments[0], |this, value| this.call(arguments[1], &[value]))
                })
            }
        }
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
        let operand = self.types.new_hole(env);
        self.wait(Waiting::Arithmetic { operator, operand }, env);
        self.callee(
            self.types.arrows(&[operand, operand][..arity], Effect::Pure, operand),
            arity,
            move |this, arguments| {
                let (number, arguments) = this.revealed_operands(operand, arguments, env.into());
                let primitive = if matches!(number, Type::Builtin(Builtin::Float)) { float } else { int };
                let result = this.primitive(primitive, &arguments);
                this.convert(Conversion::cast(number, operand, env), result)
            },
        )
    }

    fn comparison(&mut self, comparison: Comparison, env: Env<'a>) -> Callee<'a> {
        let (operand, slot) = (self.types.new_hole(env), self.recipes.slot());
        let effect = self.types.effects_mut().of_comparison(env.span);
        self.wait(Waiting::Compare { comparison, operand, effect, slot }, env);
        self.callee(
            self.types.arrows(&[operand, operand], Effect::Pending(effect), BOOL),
            2,
            move |this, arguments| match slot.get() {
                Some(method) => this.compare_by_method(comparison, method, arguments),
                None => this.compare_directly(comparison, operand, arguments, env.into()),
            },
        )
    }

    /// The `equal` of an implicit `EQ`, or the `compare` of an implicit `COMPARE`.
    pub fn comparison_method(&mut self, comparison: Comparison, operand: Ty<'a>, env: Env<'a>) -> Method<'a> {
        let (class, name) = if is_equality(comparison) {
            (Known::EqClass, "equal")
        } else {
            (Known::CompareClass, "compare")
        };
        let class = self.known_place(class, env);
        let head = Head::unnamed(self.read(class, env.in_type()), None);
        let argument = Typed { ty: self.types.proxy(operand), ..self.error_value() };
        let class =
            self.apply(head, &[Argument::Piped(argument, env.span)], Direction::Infer, env.in_type()).ty;
        let ty = if let Type::Proxy(ty) = *self.types.follow(class) { ty } else { ERROR };
        let instance = self.operator_instance(ty, env);
        let (_, selection) = self.select_field(ty, Name { text: name, span: env.span }, env);
        let function = self.recipes.converted(selection, instance);
        if is_equality(comparison) {
            return Method { function, result: BOOL, equal: i64::from(true) };
        }
        let equal = self.known_place(Known::Equal, env);
        match *self.read(equal, env.in_type()).ty {
            Type::Constructor(&Type::Data(order), index) => {
                Method { function, result: order.subject, equal: index as i64 }
            }
            _ => Method { function, result: ERROR, equal: 0 },
        }
    }

    pub fn primitive_callee(&mut self, primitive: Primitive, env: Env<'a>) -> Callee<'a> {
        let signature = primitive.signature();
        let parameter = signature.is_polymorphic().then(|| self.types.new_hole(env));
        let import = |ty| self.primitive_type(ty, parameter.unwrap_or(UNIT));
        let parameters: Vec<Ty> = signature.parameters.iter().copied().map(import).collect();
        let effect = if signature.effect == fc::Effect::Pure { Effect::Pure } else { Effect::IMPURE };
        self.callee(
            self.types.arrows(&parameters, effect, import(signature.result)),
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
            PrimitiveType::Base(builtin) => self.types.ty(Type::Builtin(builtin)),
            PrimitiveType::Container(builtin) => {
                self.types.applied(self.types.ty(Type::Builtin(builtin)), &[parameter])
            }
            PrimitiveType::Thunk(result) => {
                self.types.arrow(UNIT, Effect::IMPURE, self.primitive_type(*result, parameter))
            }
        }
    }
}
