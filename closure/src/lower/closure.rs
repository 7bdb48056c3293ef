//! Closures, in the eval/apply style of Marlow and Peyton Jones, "Making a fast curry".
//!
//! A closure is flat: its code, then the arguments that it has. Its tag is the number that the code
//! awaits. The code takes the closure and those arguments, as values, and gives values:
//! one, unless every call of it is known to be saturated.

use r1ml_layout::{Kind, WORD, field_offset};

use super::builder::{Builder, FALSE, field};
use super::{Code, LINKED, MOST_ARGUMENTS};
use crate::ir::{
    Address, Binary, BlockId, Call, Callee, Comparison, Condition, Header, Instruction, Operand, Terminator,
    Type,
};
use crate::middle::{Atom, FunctionId, Head};

/// A function up to this size is copied into the code of its closures, which saves a jump.
const COPIED_SIZE: usize = 24;

impl Builder<'_, '_> {
    /// Makes all but the last of the calls that apply a closure.
    pub fn application(&mut self, closure: Operand, arguments: &[Operand], is_saturated: bool) -> Call {
        let (now, later) = arguments.split_at(arguments.len().min(MOST_ARGUMENTS));
        let mut code = self.load(field(closure, 0), Type::Word);
        if !is_saturated {
            let fits = Condition(Comparison::Equal, self.tag(closure), Operand::Word(now.len() as i64));
            let otherwise = Operand::Function(self.lowerer.code(Code::Apply(now.len())));
            code = self.define(Type::Word, |result| Instruction::Select(result, fits, code, otherwise));
        }
        let call = Call { callee: Callee::Indirect(code, 1), arguments: [&[closure], now].concat() };
        if later.is_empty() {
            return call;
        }
        let rest = self.inner_call(call, [Type::Value])[0];
        self.application(rest, later, is_saturated)
    }

    /// The link that a closure holds, if it ends in `LINKED`.
    pub fn link(&mut self, closure: Atom, ty: Type) -> Operand {
        let base = self.operand(closure, Type::Value);
        let word_at = |offset| Address { base, index: Some((offset, 1)), offset: 0 };
        let header = self.load(Address { base, index: None, offset: 0 }, Type::Word);
        let last = self.binary(Binary::ShiftRightLogical, header, Operand::Word(Header::SIZE_SHIFT.into()));
        let is_linked = Condition(Comparison::Equal, self.load(word_at(last), Type::Word), LINKED);
        // Another closure may have no first argument, so its code is loaded in that place.
        let [first, code] = [1, 0].map(|index| Operand::Word(field_offset(index).into()));
        let offset = self.define(Type::Word, |result| Instruction::Select(result, is_linked, first, code));
        let (link, none) = (self.load(word_at(offset), ty), self.word(Atom::NO_LINK));
        self.define(ty, |result| Instruction::Select(result, is_linked, link, none))
    }

    /// Like the next three, builds the function for one kind of `Code`, and gives its name.
    pub fn entry(&mut self, id: FunctionId, captured: usize) -> String {
        let function = &self.lowerer.source.functions[id];
        let types = self.parameter_types(id);
        self.function.position = function.position;
        self.function.results = vec![Type::Value; function.body.results.len()];
        let stored = |ty: &Type| if *ty == Type::Word { Type::Word } else { Type::Value };
        let closure = self.parameter(BlockId::ENTRY, Type::Value);
        let mut arguments = Vec::new();
        for (index, ty) in types.iter().map(stored).enumerate().take(captured + MOST_ARGUMENTS) {
            arguments.push(match index < captured {
                true => self.load(field(closure, index + 1), ty),
                false => self.parameter(BlockId::ENTRY, ty),
            });
        }
        if arguments.len() < types.len() {
            let (header, code) = self.lowerer.start_block(Head::Closure(id), arguments.len());
            let end = Vec::from_iter(self.lowerer.end_block(Head::Closure(id)));
            let longer = self.allocate(header, [code, arguments, end].concat());
            self.end(Terminator::Return(vec![longer]));
        } else if function.body.size() <= COPIED_SIZE || self.is_only_entry(id) {
            self.body(&function.body, arguments);
        } else {
            let arguments =
                arguments.into_iter().zip(types).map(|(value, ty)| self.convert(value, ty)).collect();
            let (call, results) = self.direct_call(id, arguments);
            self.tail_call(call, results);
        }
        format!("{}.closure", function.name)
    }

    /// Applies the closure to one argument at a time.
    pub fn mismatched_application(&mut self, count: usize) -> String {
        let (closure, arguments) = self.closure_parameters(count);
        if count == 1 {
            let awaited = self.tag(closure);
            let mut cases: Vec<_> =
                (2..=MOST_ARGUMENTS).map(|count| (count as i64, self.sibling())).collect();
            for &(count, block) in &cases {
                self.current = block;
                let code = Operand::Function(self.lowerer.code(Code::Partial(count as usize - 1)));
                let header = Header::new(Kind::Values, count as u16 - 1, 3 * WORD);
                let partial = self.allocate(header, vec![code, closure, arguments[0]]);
                self.end(Terminator::Return(vec![partial]));
            }
            self.current = BlockId::ENTRY;
            let default = cases.pop().expect("a closure may await two arguments").1;
            self.end(Terminator::Switch { value: awaited, cases, default });
        } else {
            let first = self.application(closure, &arguments[..1], false);
            let rest = self.inner_call(first, [Type::Value])[0];
            let call = self.application(rest, &arguments[1..], false);
            self.end(Terminator::TailCall(call));
        }
        format!("apply{count}")
    }

    pub fn partial_application(&mut self, count: usize) -> String {
        let (partial, mut arguments) = self.closure_parameters(count);
        let closure = self.load(field(partial, 1), Type::Value);
        arguments.insert(0, self.load(field(partial, 2), Type::Value));
        let call = self.application(closure, &arguments, true);
        self.end(Terminator::TailCall(call));
        format!("partial{count}")
    }

    pub fn stack_entry(&mut self) -> String {
        let (closure, _) = self.closure_parameters(0);
        let call = self.application(closure, &[FALSE], false);
        self.end(Terminator::TailCall(call));
        "stackEntry".into()
    }

    fn closure_parameters(&mut self, count: usize) -> (Operand, Vec<Operand>) {
        let closure = self.parameter(BlockId::ENTRY, Type::Value);
        (closure, (0..count).map(|_| self.parameter(BlockId::ENTRY, Type::Value)).collect())
    }

    /// Whether the function's body is needed nowhere else yet. From now on, it is.
    fn is_only_entry(&mut self, function: FunctionId) -> bool {
        !std::mem::replace(&mut self.lowerer.is_called[function], true)
    }
}
