//! The origins of exceptions, and catching.

use r1ml_layout::immediate;

use super::builder::{Builder, FALSE, TRUE};
use crate::ir::{Address, Instruction, Operand, Origin, Routine, Type};
use crate::middle::Atom;

impl Builder<'_, '_> {
    pub fn origin(&mut self, operands: &[Atom]) -> Operand {
        let &[index, whole] = operands else {
            return self.define(Type::Word, |result| Instruction::Origin(result, Origin::Raised));
        };
        let (index, base) = (self.word(index), self.operand(whole, Type::Value));
        let header = self.load(Address { base, index: None, offset: 0 }, Type::Word);
        let globals = &mut self.lowerer.globals;
        let record =
            *self.lowerer.bad_index.get_or_insert_with(|| [(); 2].map(|()| globals.push(Type::Word)));
        record
            .into_iter()
            .zip([index, header])
            .for_each(|(global, it)| self.emit(Instruction::StoreGlobal(global, it)));
        self.define(Type::Word, |result| Instruction::Origin(result, Origin::BadIndex))
    }

    /// The calls that this function is inlined through have not been left.
    pub fn catch(&mut self, operands: &[Atom]) -> Operand {
        let positions = &self.lowerer.positions;
        let (is_own, outer) = match positions.split(self.position) {
            Some((spot, call)) => (positions.is_own(spot), positions.summary(call).own),
            None => (false, 0),
        };
        let mut operands = self.operands(operands, [Type::Value, Type::Word]);
        operands.extend([Operand::Word(immediate(outer.into())), if is_own { TRUE } else { FALSE }]);
        self.routine(Routine::Catch, operands)
    }
}
