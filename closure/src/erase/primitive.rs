//! Primitives, with their checks spelled out.

use r1ml_fc::{BuiltinTag, Primitive, Term, Type};

use super::Eraser;
use super::types::of_primitive_type;
use crate::middle::{Access, Atom, Constant, Operation, Representation};

impl<'a> Eraser<'a> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        types: &[&Type],
        arguments: &[&'a Term<'a>],
    ) -> Atom {
        use Primitive::*;
        let signature = primitive.signature();
        let element = types.first().map_or(Representation::ANY, |ty| self.representation(ty));
        let operands: Vec<_> = (arguments.iter().zip(signature.parameters))
            .map(|(argument, &ty)| self.value_as(argument, of_primitive_type(ty, element)))
            .collect();
        self.check(primitive, &operands);
        let access = match primitive {
            IntToChar | Ordinal | BytesFreeze | Seldom => return operands[0],
            ArrayEmpty => return self.program.constants.add(Constant::EmptyArray),
            Opaque => return self.emit(Operation::Primitive(primitive), operands, element),
            BytesLength => return self.operate(StringLength, operands),
            StackIsCurrent => {
                let current = self.operate(StackCurrent, vec![Atom::UNIT]);
                return self.operate(IntEqual, vec![current, operands[0]]);
            }
            Raise | PassOn | Exit | Abort | StackLeave => {
                match primitive {
                    Raise => self.raise(operands[0], Vec::new()),
                    PassOn => self.pass_on(operands[0]),
                    _ => drop(self.operate(primitive, operands)),
                }
                self.frame.current = self.block([]);
                return Atom::Undefined;
            }
            RefMake => Access::RefMake,
            RefGet => Access::RefGet,
            RefSet => Access::RefSet,
            ArrayMake => Access::ArrayMake,
            ArrayGet => Access::ArrayGet,
            ArraySet => Access::ArraySet,
            _ => return self.operate(primitive, operands),
        };
        self.emit(Operation::Access(access, element), operands, of_primitive_type(signature.result, element))
    }

    /// A primitive without its checks.
    pub(super) fn operate(&mut self, primitive: Primitive, operands: Vec<Atom>) -> Atom {
        let result = of_primitive_type(primitive.signature().result, Representation::NONE);
        self.emit(Operation::Primitive(primitive), operands, result)
    }

    fn check(&mut self, primitive: Primitive, operands: &[Atom]) {
        use Primitive::*;
        match (primitive, operands) {
            (IntDivide | IntRemainder, &[_, divisor]) => {
                let is_allowed = self.operate(IntNotEqual, vec![divisor, Atom::Int(0)]);
                self.raise_unless(is_allowed, BuiltinTag::DivisionByZero, Vec::new());
            }
            (StringGet | BytesGet | BytesSet, &[bytes, index, ..]) => {
                self.check_index(StringLength, bytes, index)
            }
            (ArrayGet | ArraySet, &[array, index, ..]) => self.check_index(ArrayLength, array, index),
            (BytesMake | ArrayMake, &[size, ..]) => self.check_order(Atom::Int(0), size),
            (StringSub | BytesSub, &[string, start, count]) => {
                self.check_order(Atom::Int(0), count);
                self.check_range(string, start, count);
            }
            (BytesBlit, &[source, from, target, to, count]) => {
                self.check_order(Atom::Int(0), count);
                self.check_range(source, from, count);
                self.check_range(target, to, count);
            }
            _ => {}
        }
    }

    fn check_index(&mut self, measure: Primitive, whole: Atom, index: Atom) {
        let length = self.operate(measure, vec![whole]);
        let is_inside = self.emit(Operation::InRange, vec![index, length], Representation::IMMEDIATE);
        self.raise_unless(is_inside, BuiltinTag::OutOfBounds, vec![index, whole]);
    }

    /// Needs a count that is not negative.
    fn check_range(&mut self, bytes: Atom, start: Atom, count: Atom) {
        self.check_order(Atom::Int(0), start);
        let length = self.operate(Primitive::StringLength, vec![bytes]);
        let latest = self.operate(Primitive::IntSubtract, vec![length, count]);
        self.check_order(start, latest);
    }

    fn check_order(&mut self, low: Atom, high: Atom) {
        let is_ordered = self.operate(Primitive::IntLessOrEqual, vec![low, high]);
        self.raise_unless(is_ordered, BuiltinTag::OutOfBounds, Vec::new());
    }

    fn raise_unless(&mut self, condition: Atom, tag: BuiltinTag, details: Vec<Atom>) {
        let tag = self.builtin_tag(tag);
        let exception = self.exception(tag, &[]);
        self.require(condition, |this| this.raise(exception, details));
    }
}
