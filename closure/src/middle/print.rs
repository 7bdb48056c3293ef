//! The text of a program, which `--emit middle` shows. Everything keeps its number, so that the texts
//! after two passes can be compared, and the verifier's messages looked up.

use std::collections::BTreeSet;
use std::fmt::{Display, Formatter, Result};

use super::{
    Atom, Body, Call, Callee, Constant, ConstantId, FunctionId, GlobalId, Head, Operation, Program,
    Representation, Shape, Statement, Terminator, Variable,
};
use crate::text::{list, lower_case};

/// A string up to this length stands where it is used.
const SHORT_STRING: usize = 32;

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let (globals, constants) = self.mentioned();
        for global in globals {
            writeln!(out, "{global}: {}", self.globals[global])?;
        }
        for constant in constants.into_iter().filter(|&constant| !self.is_short(constant)) {
            writeln!(out, "{constant} = {}", self.constant(constant))?;
        }
        let mut functions = self.functions.iter().filter(|(_, function)| !function.body.blocks.is_empty());
        functions.try_for_each(|(id, _)| self.write_function(id, out))
    }
}

impl Display for Representation {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let kinds = [(Self::IMMEDIATE, "immediate"), (Self::FLOAT, "float"), (Self::POINTER, "pointer")];
        match *self {
            Self::NONE => out.write_str("none"),
            Self::DATA => out.write_str("data"),
            Self::ANY => out.write_str("any"),
            _ => {
                let within = kinds.iter().filter(|(kind, _)| kind.is_within(*self));
                out.write_str(&within.map(|&(_, name)| name).collect::<Vec<_>>().join("|"))
            }
        }
    }
}

impl Display for Shape {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Shape::Tuple => write!(out, "tuple"),
            Shape::Variant(tag) => write!(out, "variant#{tag}"),
            Shape::Flat(floats, None) => write!(out, "flat#{floats}"),
            Shape::Flat(floats, Some(tag)) => write!(out, "flat#{floats}.variant#{tag}"),
        }
    }
}

impl Program {
    /// The tables keep what is no longer used, and that is not shown.
    fn mentioned(&self) -> (BTreeSet<GlobalId>, BTreeSet<ConstantId>) {
        let (mut globals, mut constants, mut atoms) = (BTreeSet::new(), BTreeSet::new(), Vec::new());
        for block in self.functions.values().flat_map(|function| function.body.blocks.values()) {
            globals.extend(block.statements.iter().filter_map(|statement| match statement.operation {
                Operation::Define(global) | Operation::Load(global) | Operation::Store(global) => {
                    Some(global)
                }
                _ => None,
            }));
            block.visit_atoms(|&atom| atoms.push(atom));
            while let Some(atom) = atoms.pop() {
                match atom {
                    Atom::Global(global) => _ = globals.insert(global),
                    Atom::Constant(id) if constants.insert(id) => atoms.extend(self.constants[id].parts()),
                    _ => {}
                }
            }
        }
        (globals, constants)
    }

    fn write_function(&self, id: FunctionId, out: &mut Formatter) -> Result {
        let (body, linked) = (&self.functions[id].body, remark(self.functions[id].has_link, " linked"));
        let results = list(&body.results, Representation::to_string);
        writeln!(out, "\nfunction {} -> {results}{linked}", self.function_name(id))?;
        let (is_header, is_cold, uses) = (body.loops().0, body.cold_blocks(), body.use_counts());
        for (id, block) in body.blocks.iter() {
            let (header, cold) = (remark(is_header[id], " loop"), remark(is_cold[id], " cold"));
            writeln!(out, "  {id}({}){header}{cold}:", definitions(body, &block.parameters))?;
            for statement @ &Statement { result, operation, .. } in &block.statements {
                match operation.gives_unit() && uses[result] == 0 {
                    true => writeln!(out, "    {}", self.statement(statement))?,
                    false => {
                        writeln!(out, "    {} = {}", definitions(body, &[result]), self.statement(statement))?
                    }
                }
            }
            writeln!(out, "    {}", self.terminator(&block.terminator))?;
        }
        Ok(())
    }

    fn statement(&self, statement: &Statement) -> String {
        let operands = self.atoms(&statement.operands);
        match statement.operation {
            Operation::Primitive(primitive) => format!("{} {operands}", lower_case(&primitive)),
            Operation::Access(access, element) => format!("{}<{element}> {operands}", lower_case(&access)),
            Operation::Natural(primitive, bits) => {
                format!("{}<{bits} bits> {operands}", lower_case(&primitive))
            }
            Operation::IsClosure(id, count) => {
                format!("isClosure {}/{count} {operands}", self.function_name(id))
            }
            Operation::Captured(id, index) => {
                format!("captured {}.{index} {operands}", self.function_name(id))
            }
            Operation::Make(head) => format!("make {}({operands})", self.head(head)),
            Operation::Field(shape, index) => format!("field {shape}.{index} {operands}"),
            Operation::Assign(shape, index) => format!("assign {shape}.{index} {operands}"),
            Operation::Define(global) => format!("define {global}, {operands}"),
            Operation::Load(global) => format!("load {global}"),
            Operation::Store(global) => format!("store {global}, {operands}"),
            Operation::Name(local) => format!("name {local}, {operands}"),
            plain @ (Operation::InRange
            | Operation::Origin
            | Operation::Catch
            | Operation::Step
            | Operation::Select
            | Operation::IsBlock
            | Operation::Tag
            | Operation::Link) => format!("{} {operands}", lower_case(&plain)).trim_end().into(),
        }
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(target, arguments) => format!("jump {target}({})", self.atoms(arguments)),
            Terminator::Branch(condition, then, otherwise) => {
                format!("if {} then {then} else {otherwise}", self.atom(*condition))
            }
            Terminator::Switch(subject, cases, default) => {
                let cases = list(cases, |(case, target)| format!("{case}: {target}"));
                format!("switch {} [{cases}] else {default}", self.atom(*subject))
            }
            Terminator::Call(call) => self.call(call),
            Terminator::Return(results) => format!("return {}", self.atoms(results)),
            Terminator::Raise(raised) => format!("raise {}", self.atoms(raised)),
            Terminator::Unreachable => "unreachable".into(),
        }
    }

    fn call(&self, call: &Call) -> String {
        let callee = match call.callee {
            Callee::Direct(function) => format!("call {}", self.function_name(function)),
            Callee::Closure(closure) => format!("apply {}", self.atom(closure)),
            Callee::Saturated(closure) => format!("apply saturated {}", self.atom(closure)),
        };
        let next = call.next.map(|next| format!(" then {next}")).unwrap_or_default();
        let handler = call.handler.map(|handler| format!(" catch {handler}")).unwrap_or_default();
        let tail = remark(call.next.is_none(), "tail ");
        format!("{tail}{callee}({}){next}{handler}", self.atoms(&call.arguments))
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        list(atoms, |&atom| self.atom(atom))
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Variable(variable) => variable.to_string(),
            Atom::Int(value) => value.to_string(),
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Atom::Constant(constant) if self.is_short(constant) => self.constant(constant),
            Atom::Constant(constant) => constant.to_string(),
            Atom::Global(global) => global.to_string(),
            Atom::Undefined => "undefined".into(),
        }
    }

    /// Such a constant has no parts, so the text of a constant does not nest.
    fn is_short(&self, constant: ConstantId) -> bool {
        match &self.constants[constant] {
            Constant::String(bytes) => bytes.len() <= SHORT_STRING,
            other => other.parts().is_empty(),
        }
    }

    fn constant(&self, constant: ConstantId) -> String {
        match &self.constants[constant] {
            Constant::Block(head, parts) if parts.is_empty() => format!("<{}>", self.head(*head)),
            Constant::Block(head, parts) => format!("{}({})", self.head(*head), self.atoms(parts)),
            Constant::String(bytes) => format!("\"{}\"", bytes.escape_ascii()),
            Constant::EmptyArray => "<empty array>".into(),
            Constant::Tag(describe) => format!("exception({})", self.atom(*describe)),
        }
    }

    fn head(&self, head: Head) -> String {
        match head {
            Head::Data(shape) => shape.to_string(),
            Head::Closure(function) => format!("closure {}", self.function_name(function)),
        }
    }

    fn function_name(&self, id: FunctionId) -> String {
        // A prime is an ordinary part of a name.
        format!("{id}:{}", self.functions[id].name.escape_debug().to_string().replace("\\'", "'"))
    }
}

fn definitions(body: &Body, variables: &[Variable]) -> String {
    list(variables, |&variable| format!("{variable}: {}", body.variables[variable]))
}

fn remark(holds: bool, text: &str) -> &str {
    if holds { text } else { "" }
}
