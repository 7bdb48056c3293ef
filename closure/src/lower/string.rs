//! Comparing strings a word at a time, which the zeros that pad them allow. Most comparisons end at the
//! header or the first word, so a call would cost more than they do.

use r1ml_layout::{WORD, immediate};

use super::builder::{Builder, FALSE, TRUE};
use crate::ir::{
    Address, Binary, BlockId, Comparison, Condition, Header, Instruction, Kind, Operand, Terminator, Type,
    Unary,
};
use crate::middle::{Atom, Constant};

/// A constant of at most so many bytes is compared without a loop.
const LONGEST_SPELLED: usize = 24;

impl Builder<'_, '_> {
    pub fn strings_equal(&mut self, left: Atom, right: Atom) -> Operand {
        let source = self.lowerer.source;
        for (string, other) in [(left, right), (right, left)] {
            if let Atom::Constant(constant) = other
                && let Constant::String(bytes) = &source.constants[constant]
                && bytes.len() <= LONGEST_SPELLED
            {
                return self.string_is(string, bytes);
            }
        }
        let strings = [left, right].map(|string| self.operand(string, Type::Value));
        let [first, second] = strings.map(|string| self.word_at(string, None, 0));
        let join = self.sibling();
        let lengths_differ = self.branch(Condition(Comparison::Equal, first, second));
        let (words_differ, _) = self.compare_words(strings, first);
        for (block, answer) in [(self.current, TRUE), (lengths_differ, FALSE), (words_differ, FALSE)] {
            self.function.blocks[block].terminator = Terminator::Jump(join, vec![answer]);
        }
        self.current = join;
        self.parameter(join, Type::Word)
    }

    /// Padding sorts before any other byte, and ties with a zero, which the lengths then settle.
    pub fn compare_strings(&mut self, left: Atom, right: Atom) -> Operand {
        let strings = [left, right].map(|string| self.operand(string, Type::Value));
        let [first, second] = strings.map(|string| self.word_at(string, None, 0));
        let is_shorter = Condition(Comparison::UnsignedLess, first, second);
        let shorter =
            self.define(Type::Word, |result| Instruction::Select(result, is_shorter, first, second));
        let join = self.sibling();
        let (differ, words) = self.compare_words(strings, shorter);
        let is_same = Condition(Comparison::Equal, first, second);
        let sign = self.sign(is_shorter);
        let sign = self.define(Type::Word, |result| Instruction::Select(result, is_same, FALSE, sign));
        self.end(Terminator::Jump(join, vec![sign]));
        self.current = differ;
        let [first, second] = words.map(|word| self.unary(Unary::SwapBytes, word));
        let sign = self.sign(Condition(Comparison::UnsignedLess, first, second));
        self.end(Terminator::Jump(join, vec![sign]));
        self.current = join;
        self.parameter(join, Type::Word)
    }

    fn string_is(&mut self, string: Atom, bytes: &[u8]) -> Operand {
        let string = self.operand(string, Type::Value);
        let header = Operand::Word(Header::new(Kind::Bytes, 0, bytes.len() as u64).0 as i64);
        let is_as_long = Condition(Comparison::Equal, self.word_at(string, None, 0), header);
        let has_same_words = |this: &mut Self| {
            let mut differences = Operand::Word(0);
            for (chunk, index) in bytes.chunks(WORD as usize).zip(1..) {
                let expected = chunk.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
                let actual = this.word_at(string, None, index * WORD as i32);
                let difference = this.binary(Binary::Xor, actual, Operand::Word(expected));
                differences = this.binary(Binary::Or, differences, difference);
            }
            this.truth(Condition(Comparison::Equal, differences, Operand::Word(0)))
        };
        self.choose(is_as_long, Type::Word, has_same_words, |_| FALSE)
    }

    /// Goes on where the strings agree in as many words as this header has. Gives the block for where they
    /// do not, and the first two words that differ.
    fn compare_words(&mut self, strings: [Operand; 2], header: Operand) -> (BlockId, [Operand; 2]) {
        let size = self.binary(Binary::ShiftRightLogical, header, Operand::Word(Header::SIZE_SHIFT.into()));
        let round = self.sibling();
        self.end(Terminator::Jump(round, vec![Operand::Word(0)]));
        self.current = round;
        let offset = self.parameter(round, Type::Word);
        let agree = self.branch(Condition(Comparison::Less, offset, size));
        let words = strings.map(|string| self.word_at(string, Some(offset), WORD as i32));
        let differ = self.branch(Condition(Comparison::Equal, words[0], words[1]));
        let next = self.binary(Binary::Add, offset, Operand::Word(WORD as i64));
        self.end(Terminator::Jump(round, vec![next]));
        self.current = agree;
        (differ, words)
    }

    /// -1 if the condition holds, and otherwise 1.
    fn sign(&mut self, is_less: Condition) -> Operand {
        let [less, greater] = [-1, 1].map(|sign| Operand::Word(immediate(sign)));
        self.define(Type::Word, |result| Instruction::Select(result, is_less, less, greater))
    }

    fn word_at(&mut self, base: Operand, index: Option<Operand>, offset: i32) -> Operand {
        self.load(Address { base, index: index.zip(Some(1)), offset }, Type::Word)
    }
}
