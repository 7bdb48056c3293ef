//! Blocks, calls and returns.

use std::iter::repeat;

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive;
use r1ml_layout::immediate;

use super::builder::{Builder, Lowered};
use super::{Code, type_of};
use crate::ir::{self, BlockId, Comparison, Condition, Instruction, Operand, Origin, Position, Type};
use crate::middle::{
    self, Atom, Body, Call, Callee, FunctionId, Operation, Representation, Terminator, Variable,
};

/// The state of lowering one body.
struct Walk<'a> {
    body: &'a Body,
    is_cold: SecondaryMap<middle::BlockId, bool>,
    /// Where the code of each block goes, once a predecessor has been lowered.
    starts: SecondaryMap<middle::BlockId, Option<BlockId>>,
}

impl<'a> Builder<'a, '_> {
    /// Builds the function that direct calls reach, and gives its name.
    pub fn direct(&mut self, id: FunctionId) -> String {
        let function = &self.lowerer.source.functions[id];
        self.function.position = function.position;
        self.function.results = self.lowerer.results[id].clone();
        let arguments =
            self.parameter_types(id).into_iter().map(|ty| self.parameter(BlockId::ENTRY, ty)).collect();
        self.body(&function.body, arguments);
        function.name.clone()
    }

    pub fn parameter_types(&self, function: FunctionId) -> Vec<Type> {
        let body = &self.lowerer.source.functions[function].body;
        body.parameters().iter().map(|&parameter| type_of(body.variables[parameter])).collect()
    }

    /// Lowers a body as the rest of the current function.
    pub fn body(&mut self, body: &'a Body, arguments: Vec<Operand>) {
        let mut walk = Walk { body, is_cold: body.cold_blocks(), starts: SecondaryMap::new() };
        let is_shared = shared_variables(body);
        self.start(&mut walk, middle::BlockId::ENTRY, self.current, arguments);
        for (id, block) in body.blocks.iter() {
            self.current = walk.starts[id].expect("a predecessor comes first");
            self.position = Position::NONE;
            if !follows_its_branch(body, id) {
                self.untagged.clear();
            }
            for statement in &block.statements {
                let (result, operands) = (statement.result, &statement.operands[..]);
                self.move_to(statement.position);
                self.values[result] = match self.comparison(statement.operation, operands) {
                    Some(condition) if is_shared[result] => Lowered::Operand(self.truth(condition)),
                    Some(condition) => Lowered::Condition(condition),
                    None => Lowered::Operand(match statement.operation {
                        Operation::Primitive(Primitive::Opaque) => {
                            self.operand(operands[0], type_of(body.variables[result]))
                        }
                        Operation::Primitive(primitive) => self.primitive(result, primitive, operands),
                        _ => self.operation(body, statement),
                    }),
                };
            }
            self.terminator(&mut walk, &block.terminator);
        }
    }

    fn start(&mut self, walk: &mut Walk, block: middle::BlockId, start: BlockId, arguments: Vec<Operand>) {
        walk.starts[block] = Some(start);
        for (&parameter, argument) in walk.body.blocks[block].parameters.iter().zip(arguments) {
            if walk.body.variables[parameter] != Representation::NONE {
                self.values[parameter] = Lowered::Operand(argument);
            }
        }
    }

    /// The block for a successor, with parameters of the types that its own have.
    fn successor(&mut self, walk: &mut Walk, block: middle::BlockId) -> BlockId {
        walk.starts[block].unwrap_or_else(|| {
            let start = self.block(walk.is_cold[block]);
            let arguments = types(walk.body, block).map(|ty| self.parameter(start, ty)).collect();
            self.start(walk, block, start, arguments);
            start
        })
    }

    fn terminator(&mut self, walk: &mut Walk, terminator: &Terminator) {
        let lowered = match *terminator {
            Terminator::Jump(target, ref arguments) => ir::Terminator::Jump(
                self.successor(walk, target),
                self.operands(arguments, types(walk.body, target)),
            ),
            Terminator::Branch(condition, then, otherwise) => ir::Terminator::Branch(
                self.condition(condition),
                self.successor(walk, then),
                self.successor(walk, otherwise),
            ),
            Terminator::Switch(value, ref cases, default) => {
                let cases: Vec<_> =
                    cases.iter().map(|&(case, next)| (case, self.successor(walk, next))).collect();
                let default = self.successor(walk, default);
                self.switch(value, cases, default)
            }
            Terminator::Call(ref call) => return self.call(walk, call),
            Terminator::Return(ref results) => {
                ir::Terminator::Return(self.operands(results, self.function.results.clone()))
            }
            Terminator::Raise([exception, origin]) => {
                ir::Terminator::Raise([self.operand(exception, Type::Value), self.word(origin)])
            }
            Terminator::Unreachable => ir::Terminator::Unreachable,
        };
        self.end(lowered);
    }

    fn switch(&mut self, value: Atom, cases: Vec<(i64, BlockId)>, default: BlockId) -> ir::Terminator {
        let &[(case, target)] = &cases[..] else {
            return ir::Terminator::Switch { value: self.plain(value), cases, default };
        };
        let (value, case) = match self.untagged.contains_key(&value) {
            true => (self.plain(value), case),
            false => (self.word(value), immediate(case)),
        };
        ir::Terminator::Branch(Condition(Comparison::Equal, value, Operand::Word(case)), target, default)
    }

    fn call(&mut self, walk: &mut Walk, call: &Call) {
        self.move_to(call.position);
        let (lowered, results) = match call.callee {
            Callee::Direct(function) => {
                let arguments = self.operands(&call.arguments, self.parameter_types(function));
                self.direct_call(function, arguments)
            }
            Callee::Closure(closure) | Callee::Saturated(closure) => {
                let closure = self.operand(closure, Type::Value);
                let arguments = self.operands(&call.arguments, repeat(Type::Value));
                let is_saturated = matches!(call.callee, Callee::Saturated(_));
                let mut lowered = self.application(closure, &arguments, is_saturated);
                let count = walk.body.result_count(call);
                if let ir::Callee::Indirect(_, results) = &mut lowered.callee {
                    *results = count;
                }
                (lowered, vec![Type::Value; count])
            }
        };
        let Some(next) = call.next else { return self.tail_call(lowered, results) };
        let results = (results.into_iter().zip(types(walk.body, next)))
            .map(|(given, wanted)| if (given, wanted) == (Type::Value, Type::Word) { wanted } else { given });
        let arguments = match call.handler {
            None => self.inner_call(lowered, results),
            Some(handler) => {
                let [start, landing] = [next, handler].map(|block| self.block(walk.is_cold[block]));
                self.end(ir::Terminator::Invoke { call: lowered, next: start, handler: landing });
                self.current = landing;
                let exception = self.parameter(landing, Type::Value);
                let origin = self.define(Type::Word, |result| Instruction::Origin(result, Origin::Callee));
                self.start(walk, handler, landing, vec![exception, origin]);
                self.current = start;
                results.map(|ty| self.parameter(start, ty)).collect()
            }
        };
        self.start(walk, next, self.current, arguments);
    }

    /// The call, and the types of its results.
    pub fn direct_call(&mut self, function: FunctionId, arguments: Vec<Operand>) -> (ir::Call, Vec<Type>) {
        let callee = ir::Callee::Direct(self.lowerer.code(Code::Direct(function)));
        (ir::Call { callee, arguments }, self.lowerer.results[function].clone())
    }

    pub fn inner_call(&mut self, call: ir::Call, results: impl IntoIterator<Item = Type>) -> Vec<Operand> {
        let results: Vec<_> = results.into_iter().map(|ty| self.function.variables.push(ty)).collect();
        self.emit(Instruction::Call(results.clone(), call));
        results.into_iter().map(Operand::Variable).collect()
    }

    pub fn tail_call(&mut self, call: ir::Call, results: Vec<Type>) {
        let own = self.function.results.clone();
        if results.iter().zip(&own).all(|(&given, &wanted)| (given == Type::Float) == (wanted == Type::Float))
        {
            return self.end(ir::Terminator::TailCall(call));
        }
        let results = self.inner_call(call, results);
        let results = results.into_iter().zip(own).map(|(result, ty)| self.convert(result, ty)).collect();
        self.end(ir::Terminator::Return(results));
    }
}

fn types(body: &Body, block: middle::BlockId) -> impl Iterator<Item = Type> {
    body.blocks[block].parameters.iter().map(|&parameter| type_of(body.variables[parameter]))
}

/// Whether each variable is used outside its own block.
fn shared_variables(body: &Body) -> SecondaryMap<Variable, bool> {
    let (homes, mut is_shared) = (body.homes(), SecondaryMap::new());
    for (id, block) in body.blocks.iter() {
        block.visit_atoms(|atom| {
            atom.variable().into_iter().for_each(|used| is_shared[used] |= homes[used] != id)
        });
    }
    is_shared
}

/// Whether the block before this one branches to it. Nothing else then leads here, so all that was known
/// at the end of that block still holds.
fn follows_its_branch(body: &Body, id: middle::BlockId) -> bool {
    let before = id.as_u32().checked_sub(1).map(|index| &body.blocks[middle::BlockId::from_u32(index)]);
    before.is_some_and(
        |it| matches!(it.terminator, Terminator::Branch(_, then, otherwise) if then == id || otherwise == id),
    )
}
