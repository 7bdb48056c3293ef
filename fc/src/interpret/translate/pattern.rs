//! Matching, by trying each arm in turn.

use super::{Position, Translator};
use crate::interpret::Instruction::*;
use crate::interpret::Label;
use crate::interpret::heap::Value;
use crate::{Arm, Literal, Pattern, Primitive as P, Term, deeper};

impl<'a> Translator<'a, '_> {
    pub fn matching(&mut self, scrutinee: &'a Term<'a>, arms: &[Arm<'a>], position: Position) {
        self.operand(scrutinee);
        let (subject, end) = (self.store(), self.label());
        for arm in arms {
            let next = self.label();
            self.with_own_slots(|this| {
                this.pattern(arm.pattern, subject, next);
                if let Some(guard) = arm.guard {
                    this.operand(guard);
                    this.emit([JumpUnless(next)]);
                }
                this.term(arm.body, position);
            });
            self.emit([Jump(end)]);
            self.place(next);
        }
        self.emit([Stuck("an arm that fits")]);
        self.place(end);
    }

    /// Goes on if the value in the slot `subject` fits, and otherwise jumps to `failure`.
    fn pattern(&mut self, pattern: &'a Pattern<'a>, subject: usize, failure: Label) {
        deeper(|| match *pattern {
            Pattern::Wildcard => {}
            Pattern::Bind(variable, _, inner) => {
                self.emit([Load(subject)]);
                match self.homes[variable.0 as usize] {
                    Some(in_earlier_alternative) => self.emit([Store(in_earlier_alternative.slot)]),
                    None => drop(self.store_as(variable)),
                }
                self.pattern(inner, subject, failure);
            }
            Pattern::Literal(literal) => {
                let equal = if let Literal::String(_) = literal { Primitive(P::StringEqual) } else { Same };
                let value = self.literal(literal);
                self.emit([Load(subject), Push(value), equal, JumpUnless(failure)]);
            }
            Pattern::Parts(parts) => self.parts(parts.iter().copied(), subject, failure),
            Pattern::Construct(constructor, arguments) => {
                let index = Value::Int(constructor.index as i64);
                self.emit([Load(subject), Discriminate, Push(index), Same, JumpUnless(failure)]);
                self.parts(arguments.iter().copied().enumerate(), subject, failure);
            }
            Pattern::Exception(tag, arguments) => {
                self.load(tag);
                self.emit([Load(subject), Field(0), Same, JumpUnless(failure), Load(subject), Field(1)]);
                let tuple = self.store();
                self.parts(arguments.iter().copied().enumerate(), tuple, failure);
            }
            Pattern::Or(alternatives) => {
                let fits = self.label();
                for alternative in alternatives {
                    let next = self.label();
                    self.pattern(alternative, subject, next);
                    self.emit([Jump(fits)]);
                    self.place(next);
                }
                self.emit([Jump(failure)]);
                self.place(fits);
            }
            Pattern::View { variable, conversion, pattern } => {
                self.bind(variable, subject, None);
                self.operand(conversion);
                let converted = self.store();
                self.pattern(pattern, converted, failure);
            }
        });
    }

    fn parts(&mut self, parts: impl Iterator<Item = (usize, &'a Pattern<'a>)>, whole: usize, failure: Label) {
        for (index, pattern) in parts.filter(|(_, pattern)| !matches!(pattern, Pattern::Wildcard)) {
            self.emit([Load(whole), Field(index)]);
            let part = self.store();
            self.pattern(pattern, part, failure);
        }
    }
}
