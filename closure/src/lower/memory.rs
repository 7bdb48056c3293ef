//! Blocks, globals, refs and arrays.
//!
//! A `ref` or an array of floats always holds them unboxed. Code that does not know whether its
//! elements are floats looks at the block's kind, or when it makes one, at the first element.

use r1ml_layout::{Kind, WORD, immediate};

use super::builder::{Builder, FALSE, Untagged, field};
use super::{part_type, type_of};
use crate::ir::{Address, Binary, Comparison, Condition, Header, Instruction, Operand, Routine, Type};
use crate::middle::{Access, Atom, Body, Head, Operation, Representation, Statement};

/// In bytes.
const LARGEST_INLINE: i64 = 256;

impl Builder<'_, '_> {
    /// Lowers any operation but a primitive or a comparison.
    pub fn operation(&mut self, body: &Body, statement: &Statement) -> Operand {
        let (operands, representation) = (&statement.operands[..], body.variables[statement.result]);
        let stored = if type_of(representation) == Type::Word { Type::Word } else { Type::Value };
        match statement.operation {
            Operation::Make(head) => {
                let (header, mut words) = self.lowerer.start_block(head, operands.len());
                words.extend(self.operands(operands, (0..).map(|index| part_type(head, index))));
                words.extend(self.lowerer.end_block(head));
                self.allocate(header, words)
            }
            Operation::Field(shape, index) => {
                let is_unboxed = part_type(Head::Data(shape), index as usize) == Type::Float;
                let address = field(self.operand(operands[0], Type::Value), index as usize);
                self.load(address, if is_unboxed { Type::Float } else { stored })
            }
            Operation::Assign(shape, index) => {
                let address = field(self.operand(operands[0], Type::Value), index as usize);
                self.store(address, operands[1], part_type(Head::Data(shape), index as usize))
            }
            Operation::Tag => {
                let block = self.operand(operands[0], Type::Value);
                let tag = self.tag(block);
                self.tagged(statement.result, Untagged::Plain(tag))
            }
            Operation::Captured(_, index) => {
                let closure = self.operand(operands[0], Type::Value);
                self.load(field(closure, index as usize + 1), stored)
            }
            Operation::Natural(primitive, bits) => {
                self.divide_natural(statement.result, primitive, bits, operands)
            }
            Operation::Origin => self.origin(operands),
            Operation::Catch => self.catch(operands),
            Operation::Step => {
                self.emit(Instruction::Step);
                FALSE
            }
            Operation::Name(local) => {
                let value = self.operand(operands[0], type_of(representation));
                self.emit(Instruction::Name(local, value));
                value
            }
            Operation::Link => self.link(operands[0], stored),
            Operation::Select => {
                let (condition, ty) = (self.condition(operands[0]), type_of(representation));
                let (then, otherwise) = (self.operand(operands[1], ty), self.operand(operands[2], ty));
                self.define(ty, |result| Instruction::Select(result, condition, then, otherwise))
            }
            Operation::Load(global) => {
                self.operand(Atom::Global(global), type_of(self.lowerer.source.globals[global]))
            }
            Operation::Define(global) | Operation::Store(global) => {
                let global = self.lowerer.global(global);
                let value = self.operand(operands[0], self.lowerer.globals[global]);
                self.emit(Instruction::StoreGlobal(global, value));
                FALSE
            }
            Operation::Access(access, declared) => {
                let of_operand = |&value: &Atom| self.lowerer.source.representation(body, value);
                let element = match (access, operands.last()) {
                    (Access::RefGet | Access::ArrayGet, _) | (_, None) => representation,
                    (Access::ArrayOf, _) => {
                        operands.iter().map(of_operand).fold(Representation::NONE, |a, b| a | b)
                    }
                    (_, Some(value)) => of_operand(value),
                };
                match (access, declared) {
                    (Access::ArrayMake, Representation::IMMEDIATE) => {
                        let value = self.word(operands[1]);
                        self.make_filled(Kind::Immediates, operands[0], value)
                    }
                    _ => self.access(access, element & declared, operands),
                }
            }
            Operation::Primitive(_) | Operation::InRange | Operation::IsBlock | Operation::IsClosure(..) => {
                unreachable!("primitives and comparisons are lowered elsewhere")
            }
        }
    }

    /// The tag in a block's header, as a plain word.
    pub fn tag(&mut self, base: Operand) -> Operand {
        let address = Address { base, index: None, offset: Header::TAG_SHIFT as i32 / 8 };
        self.define(Type::Word, |result| Instruction::LoadNarrow(result, 2, address))
    }

    fn access(&mut self, access: Access, element: Representation, operands: &[Atom]) -> Operand {
        if element == Representation::FLOAT || element.is_within(Representation::DATA) {
            return self.access_as(access, type_of(element), operands);
        }
        let boxed = |this: &mut Self| this.access_as(access, Type::Value, operands);
        let unboxed = |this: &mut Self| {
            let result = this.access_as(access, Type::Float, operands);
            this.convert(result, Type::Value)
        };
        match (access, operands) {
            (_, &[.., value]) if access.is_making() => {
                let value = self.operand(value, Type::Value);
                self.choose(
                    Condition(Comparison::Overlaps, value, Operand::Word(1)),
                    Type::Value,
                    boxed,
                    |this| {
                        let is_float = this.has_kind(value, Kind::Float);
                        this.choose(is_float, Type::Value, unboxed, boxed)
                    },
                )
            }
            _ => {
                let block = self.operand(operands[0], Type::Value);
                let is_unboxed = self.has_kind(block, Kind::Floats);
                self.choose(is_unboxed, Type::Value, unboxed, boxed)
            }
        }
    }

    fn access_as(&mut self, access: Access, element: Type, operands: &[Atom]) -> Operand {
        let kind = if element == Type::Float { Kind::Floats } else { Kind::Values };
        let address = match access {
            Access::RefMake | Access::ArrayOf => {
                let contents = self.operands(operands, std::iter::repeat(element));
                return self.allocate(Header::new(kind, 0, contents.len() as u64 * WORD), contents);
            }
            Access::ArrayMake => {
                let value = self.operand(operands[1], element);
                return self.make_filled(kind, operands[0], value);
            }
            Access::RefGet | Access::RefSet => field(self.operand(operands[0], Type::Value), 0),
            Access::ArrayGet | Access::ArraySet => self.cell(operands[0], operands[1]),
        };
        if matches!(access, Access::RefGet | Access::ArrayGet) {
            return self.load(address, element);
        }
        self.store(address, operands[operands.len() - 1], element)
    }

    /// An array or bytes of this length. Only a long one takes a call.
    pub fn make_filled(&mut self, kind: Kind, length: Atom, fill: Operand) -> Operand {
        let (routine, shift) = match kind {
            Kind::Bytes => (Routine::BytesMake, 0),
            Kind::Floats => (Routine::FloatArrayMake, WORD.ilog2()),
            Kind::Immediates => (Routine::ImmediateArrayMake, WORD.ilog2()),
            _ => (Routine::ArrayMake, WORD.ilog2()),
        };
        let (word, longest) = (self.word(length), LARGEST_INLINE >> shift);
        let short = |this: &mut Self| {
            let count = this.plain(length);
            let size = this.binary(Binary::ShiftLeft, count, Operand::Word(shift.into()));
            this.define(Type::Value, |result| Instruction::AllocateFilled(result, kind, size, fill))
        };
        let long =
            |this: &mut Self| this.routine(routine, [word, fill][..routine.parameters().len()].to_vec());
        match length {
            Atom::Int(length) if (0..=longest).contains(&length) => short(self),
            Atom::Int(_) => long(self),
            _ => {
                let is_short = Condition(Comparison::LessOrEqual, word, Operand::Word(immediate(longest)));
                self.choose(is_short, Type::Value, short, |this| {
                    this.function.blocks[this.current].cold = true;
                    long(this)
                })
            }
        }
    }

    pub fn cell(&mut self, array: Atom, index: Atom) -> Address {
        // Four times the tagged index is 4 more than the element's offset in the payload.
        let base = self.operand(array, Type::Value);
        Address { base, index: Some((self.word(index), 4)), offset: WORD as i32 - 4 }
    }

    fn store(&mut self, address: Address, value: Atom, ty: Type) -> Operand {
        let value = self.operand(value, ty);
        let may_move = ty == Type::Value && self.function.type_of(value) == Type::Value;
        self.emit(if may_move {
            Instruction::StoreValue(address, value)
        } else {
            Instruction::Store(address, value)
        });
        FALSE
    }

    fn has_kind(&mut self, base: Operand, kind: Kind) -> Condition {
        let address = Address { base, index: None, offset: 0 };
        let actual = self.define(Type::Word, |result| Instruction::LoadNarrow(result, 1, address));
        Condition(Comparison::Equal, actual, Operand::Word(kind as i64))
    }
}
