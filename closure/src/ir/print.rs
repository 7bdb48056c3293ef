//! The text of a program, which `--emit closure` shows.

use std::fmt::{Display, Formatter, Result};

use super::{
    Address, Call, Callee, Condition, Function, FunctionId, Header, Instruction, Operand, Payload, Program,
    Terminator, Type, Variable,
};
use crate::text::{list, lower_case};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for (id, ty) in self.globals.iter() {
            writeln!(out, "{id}: {ty}")?;
        }
        let text = Text { program: self, function: &Function::default() };
        for (id, data) in self.data.iter() {
            match &data.payload {
                Payload::Words(words) => {
                    writeln!(out, "{id} = {}({})", header(data.header), text.operands(words))?
                }
                Payload::Bytes(bytes) => writeln!(out, "{id} = \"{}\"", bytes.escape_ascii())?,
            }
        }
        self.functions.iter().try_for_each(|(id, function)| Text { program: self, function }.write(id, out))
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter) -> Result {
        out.write_str(&lower_case(self))
    }
}

struct Text<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Text<'_> {
    fn write(&self, id: FunctionId, out: &mut Formatter) -> Result {
        let results = list(&self.function.results, Type::to_string);
        writeln!(out, "\nfunction {} -> {results}", self.operand(Operand::Function(id)))?;
        for (id, block) in self.function.blocks.iter() {
            let remark = if block.cold { " cold" } else { "" };
            writeln!(out, "  {id}({}){remark}:", self.definitions(&block.parameters))?;
            for instruction in &block.instructions {
                let equals = if instruction.results().is_empty() { "" } else { " = " };
                let results = self.definitions(instruction.results());
                writeln!(out, "    {results}{equals}{}", self.instruction(instruction))?;
            }
            writeln!(out, "    {}", self.terminator(&block.terminator))?;
        }
        Ok(())
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        let store =
            |name, &address, &value| format!("{name} {}, {}", self.address(address), self.operand(value));
        match instruction {
            Instruction::Unary(_, operator, operand) => {
                format!("{} {}", lower_case(operator), self.operand(*operand))
            }
            Instruction::Binary(_, operator, left, right) => {
                format!("{} {}", lower_case(operator), self.operands(&[*left, *right]))
            }
            Instruction::Select(_, condition, then, otherwise) => {
                format!("select {}, {}", self.condition(*condition), self.operands(&[*then, *otherwise]))
            }
            Instruction::Load(_, address) => format!("load {}", self.address(*address)),
            Instruction::LoadNarrow(_, bytes, address) => {
                format!("load{} {}", 8 * bytes, self.address(*address))
            }
            Instruction::Store(address, value) => store("store", address, value),
            Instruction::StoreByte(address, value) => store("store8", address, value),
            Instruction::StoreValue(address, value) => store("storeValue", address, value),
            Instruction::LoadGlobal(_, global) => format!("load {global}"),
            Instruction::StoreGlobal(global, value) => format!("store {global}, {}", self.operand(*value)),
            Instruction::Allocate(_, kind, words) => {
                format!("allocate {}({})", header(*kind), self.operands(words))
            }
            Instruction::AllocateFilled(_, kind, size, fill) => {
                format!("allocate {}[{}] of {}", lower_case(kind), self.operand(*size), self.operand(*fill))
            }
            Instruction::Origin(_, origin) => format!("origin {}", lower_case(origin)),
            Instruction::Step => "step".into(),
            Instruction::Name(local, value) => format!("name {local}, {}", self.operand(*value)),
            Instruction::Call(_, call) => format!("call {}", self.call(call)),
            Instruction::Routine(_, routine, operands) => {
                format!("routine {}({})", routine.name(), self.operands(operands))
            }
        }
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(target, arguments) => format!("jump {target}({})", self.operands(arguments)),
            Terminator::Branch(condition, then, otherwise) => {
                format!("if {} then {then} else {otherwise}", self.condition(*condition))
            }
            Terminator::Switch { value, cases, default } => {
                let cases = list(cases, |(case, target)| format!("{case}: {target}"));
                format!("switch {} [{cases}] else {default}", self.operand(*value))
            }
            Terminator::Invoke { call, next, handler } => {
                format!("call {} then {next} catch {handler}", self.call(call))
            }
            Terminator::TailCall(call) => format!("tail call {}", self.call(call)),
            Terminator::Return(results) => format!("return {}", self.operands(results)),
            Terminator::Raise(raised) => format!("raise {}", self.operands(raised)),
            Terminator::Unreachable => "unreachable".into(),
        }
    }

    fn call(&self, call: &Call) -> String {
        let callee = match call.callee {
            Callee::Direct(function) => self.operand(Operand::Function(function)),
            Callee::Indirect(code, _) => format!("indirect {}", self.operand(code)),
        };
        format!("{callee}({})", self.operands(&call.arguments))
    }

    fn condition(&self, Condition(comparison, left, right): Condition) -> String {
        format!("{}({})", lower_case(&comparison), self.operands(&[left, right]))
    }

    fn address(&self, Address { base, index, offset }: Address) -> String {
        let index = index.map(|(index, scale)| format!(" + {} * {scale}", self.operand(index)));
        format!("[{}{} + {offset}]", self.operand(base), index.unwrap_or_default())
    }

    fn definitions(&self, variables: &[Variable]) -> String {
        list(variables, |&variable| format!("{variable}: {}", self.function.variables[variable]))
    }

    fn operands(&self, operands: &[Operand]) -> String {
        list(operands, |&operand| self.operand(operand))
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Variable(variable) => variable.to_string(),
            Operand::Word(word) => word.to_string(),
            Operand::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Operand::Data(data) => data.to_string(),
            Operand::Function(id) => format!("{id}:{}", self.program.functions[id].name.escape_debug()),
        }
    }
}

fn header(header: Header) -> String {
    use r1ml_layout::Kind::*;
    let kind =
        [Values, Mixed, Float, Floats, Immediates].into_iter().find(|&kind| header.is(kind)).unwrap_or(Bytes);
    if header.tag() == 0 { lower_case(&kind) } else { format!("{}#{}", lower_case(&kind), header.tag()) }
}
