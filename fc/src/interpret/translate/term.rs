//! The instructions for each form of term. They leave the term's value on the stack.

use super::{Position, Translator};
use crate::interpret::Instruction::*;
use crate::interpret::heap::Value;
use crate::{Literal, Primitive as P, TOP_LEVEL, Term, Variable, anonymous_name, deeper};

impl<'a> Translator<'a, '_> {
    pub fn operand(&mut self, term: &'a Term<'a>) {
        self.term(term, Position::Inner);
    }

    pub fn term(&mut self, term: &'a Term<'a>, position: Position) {
        deeper(|| self.with_own_slots(|this| this.rule(term, position)));
    }

    pub fn literal(&mut self, literal: Literal) -> Value {
        match literal {
            Literal::Bool(value) => Value::Int(value.into()),
            Literal::Int(value) => Value::Int(value),
            Literal::Float(value) => Value::Float(value),
            Literal::Char(value) => Value::Int(value.into()),
            Literal::String(bytes) => self.string(bytes),
        }
    }

    fn rule(&mut self, term: &'a Term<'a>, position: Position) {
        let call = if position == Position::Tail { TailCall } else { Call };
        match *term {
            Term::TypeLambda(..)
            | Term::TypeApply(..)
            | Term::Pack { .. }
            | Term::Open(..)
            | Term::Types { .. }
            | Term::Axioms(..)
            | Term::Cast(..) => self.term(term.without_types(), position),
            Term::At(site, inner) => self.at(site, |this| this.term(inner, position)),
            Term::Proxy(_) | Term::Witness(..) => self.emit([Push(Value::UNIT)]),
            Term::Variable(variable, site) => self.read(variable, site),
            Term::Literal(literal) => {
                let value = self.literal(literal);
                self.emit([Push(value)]);
            }
            Term::Lambda { parameter, body, .. } => {
                let name = anonymous_name(self.current().name.as_deref().unwrap_or(TOP_LEVEL));
                self.lambda(name.into(), term, parameter, body)
            }
            Term::Apply(function, argument) => {
                self.operand(function);
                self.operand(argument);
                self.emit([call]);
            }
            Term::Let { variable, value, body, .. } => {
                self.operand(value);
                self.store_as(variable);
                self.term(body, position);
            }
            Term::Scope(items, body) => {
                self.scope(items);
                self.term(body, position);
            }
            Term::Sequence(items, last) => {
                for item in items {
                    self.operand(item);
                    self.emit([Pop]);
                }
                self.term(last, position);
            }
            Term::Tuple(parts) => self.block(0, parts.iter().copied()),
            Term::Record(fields) => self.block(0, fields.iter().map(|field| field.1)),
            Term::Project(whole, index) => {
                self.operand(whole);
                self.emit([Field(index)]);
            }
            Term::If { condition, then, otherwise, .. } => {
                let (other, end) = (self.label(), self.label());
                self.operand(condition);
                self.emit([JumpUnless(other)]);
                self.term(then, position);
                self.emit([Jump(end)]);
                self.place(other);
                self.term(otherwise, position);
                self.place(end);
            }
            Term::Match { scrutinee, arms, .. } => self.matching(scrutinee, arms, position),
            Term::Try { body, exception, handler, .. } => {
                let (raised, end) = (self.label(), self.label());
                self.emit([Try(raised)]);
                self.operand(body);
                self.emit([EndTry, Jump(end)]);
                self.place(raised);
                self.store_as(exception);
                self.term(handler, position);
                self.place(end);
            }
            Term::While(condition, body) => {
                let (again, end) = (self.label(), self.label());
                self.place(again);
                self.operand(condition);
                self.emit([JumpUnless(end)]);
                self.operand(body);
                self.emit([Pop, Jump(again)]);
                self.place(end);
                self.emit([Push(Value::UNIT)]);
            }
            Term::For { counter, first, last, body } => self.for_loop(counter, first, last, body),
            Term::Construct(constructor, arguments) => {
                self.block(constructor.index, arguments.iter().copied())
            }
            Term::NewTag { describe, .. } => self.operand(describe),
            Term::BuiltinTag(tag) => self.emit([Push(self.code.constants[tag as usize])]),
            Term::Exception(tag, arguments) => {
                self.operand(tag);
                self.block(0, arguments.iter().copied());
                self.emit([Push(Value::UNIT), Build { tag: 0, size: 3 }]);
            }
            Term::Primitive(primitive, _, arguments) => {
                arguments.iter().for_each(|argument| self.operand(argument));
                match primitive {
                    P::Trusted => self.emit([Push(Value::UNIT), call]),
                    P::ExceptionText => self.emit([Spread, Pop, call]),
                    _ => self.emit([Primitive(primitive)]),
                }
            }
        }
    }

    /// A block without fields is just its tag.
    fn block(&mut self, tag: usize, fields: impl ExactSizeIterator<Item = &'a Term<'a>>) {
        let size = fields.len();
        fields.for_each(|field| self.operand(field));
        self.emit([if size == 0 { Push(Value::Int(tag as i64)) } else { Build { tag, size } }]);
    }

    fn for_loop(&mut self, counter: Variable, first: &'a Term<'a>, last: &'a Term<'a>, body: &'a Term<'a>) {
        let (again, end) = (self.label(), self.label());
        self.operand(first);
        let counter = self.store_as(counter);
        self.operand(last);
        let last = self.store();
        self.emit([Load(counter), Load(last), Primitive(P::IntLessOrEqual), JumpUnless(end)]);
        self.place(again);
        self.operand(body);
        self.emit([Pop, Load(counter), Load(last), Primitive(P::IntLess), JumpUnless(end)]);
        self.emit([Load(counter), Push(Value::Int(1)), Primitive(P::IntAdd), Store(counter), Jump(again)]);
        self.place(end);
        self.emit([Push(Value::UNIT)]);
    }
}
