//! Which values reach which places, across the whole program, by unification as in Steensgaard's
//! "Points-to analysis in almost linear time". Types leave the representations in a functor or a
//! polymorphic function unknown; once that is specialised, this finds them.

mod classes;
mod layout;

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive;

use self::classes::{Classes, Part, Place};
use super::census::Census;
use crate::lower::MOST_ARGUMENTS;
use crate::middle::{
    Access, Atom, BlockId, Callee, Constant, ConstantId, FunctionId, GlobalId, Head, Operation, Program,
    Representation, Statement, Terminator,
};

pub use layout::choose_layouts;

/// Narrows every representation to what can arrive there.
pub fn narrow_representations(program: &mut Program) {
    Flow::of(program).narrow(program);
}

struct Flow {
    census: Census,
    classes: Classes,
    variables: SecondaryMap<FunctionId, Vec<Place>>,
    results: SecondaryMap<FunctionId, Vec<Place>>,
    globals: Vec<Place>,
    constants: SecondaryMap<ConstantId, Option<Place>>,
    exceptions: Place,
}

const POINTER: Place = Place::Plain(Representation::POINTER);

impl Flow {
    fn of(program: &Program) -> Flow {
        let mut classes = Classes::default();
        let mut flow = Flow {
            census: Census::of(program),
            variables: SecondaryMap::new(),
            results: SecondaryMap::new(),
            globals: program.globals.values().map(|&declared| classes.place(declared)).collect(),
            constants: SecondaryMap::new(),
            exceptions: Place::Class(classes.fresh()),
            classes,
        };
        for &function in &flow.census.functions {
            let body = &program.functions[function].body;
            flow.variables[function] =
                body.variables.values().map(|&declared| flow.classes.place(declared)).collect();
            flow.results[function] =
                body.results.iter().map(|&declared| flow.classes.place(declared)).collect();
        }
        for &constant in &flow.census.constants {
            if !matches!(program.constants[constant], Constant::String(_) | Constant::EmptyArray) {
                flow.constants[constant] = Some(Place::Class(flow.classes.fresh()));
            }
        }
        for id in flow.census.constants.clone() {
            let whole = flow.place(program.main, Atom::Constant(id));
            let parts = flow.places(program.main, program.constants[id].parts());
            match program.constants[id] {
                Constant::Block(head, _) => flow.make(program, head, &parts, whole),
                Constant::Tag(_) => flow.access(Access::RefMake, &parts, whole),
                Constant::String(_) | Constant::EmptyArray => {}
            }
        }
        flow.pass(&[flow.exceptions], program, program.uncaught, BlockId::ENTRY);
        for function in flow.census.functions.clone() {
            for block in program.functions[function].body.blocks.values() {
                block.statements.iter().for_each(|statement| flow.statement(program, function, statement));
                flow.terminator(program, function, &block.terminator);
            }
        }
        flow
    }

    fn narrow(&mut self, program: &mut Program) {
        let mut narrow =
            |declared: &mut Representation, place| *declared = *declared & self.classes.representation(place);
        program
            .globals
            .values_mut()
            .zip(&self.globals)
            .for_each(|(declared, &place)| narrow(declared, place));
        for &function in &self.census.functions {
            let body = &mut program.functions[function].body;
            let declared = body.variables.values_mut().chain(&mut body.results);
            let places = self.variables[function].iter().chain(&self.results[function]);
            declared.zip(places).for_each(|(declared, &place)| narrow(declared, place));
        }
        for function in self.census.functions.clone() {
            let blocks = program.functions[function].body.blocks.values_mut();
            for statement in blocks.flat_map(|block| &mut block.statements) {
                if let Operation::Access(access, declared) = &mut statement.operation {
                    let is_new = matches!(access, Access::RefMake | Access::ArrayMake);
                    let container =
                        if is_new { Atom::Variable(statement.result) } else { statement.operands[0] };
                    let element = self.classes.part(self.place(function, container), Part::Element);
                    *declared = *declared & self.classes.representation(element);
                }
            }
        }
    }

    fn place(&self, function: FunctionId, atom: Atom) -> Place {
        match atom {
            Atom::Variable(variable) => self.variables[function][variable.as_u32() as usize],
            Atom::Int(_) => Place::Plain(Representation::IMMEDIATE),
            Atom::Float(_) => Place::Plain(Representation::FLOAT),
            Atom::Constant(constant) => self.constants[constant].unwrap_or(POINTER),
            Atom::Global(global) => self.global(global),
            Atom::Undefined => Place::Plain(Representation::NONE),
        }
    }

    fn global(&self, global: GlobalId) -> Place {
        self.globals[global.as_u32() as usize]
    }

    fn places(&self, function: FunctionId, atoms: &[Atom]) -> Vec<Place> {
        atoms.iter().map(|&atom| self.place(function, atom)).collect()
    }

    fn statement(&mut self, program: &Program, function: FunctionId, statement: &Statement) {
        let operands = self.places(function, &statement.operands);
        let result = self.place(function, Atom::Variable(statement.result));
        match statement.operation {
            Operation::Make(head) => self.make(program, head, &operands, result),
            Operation::Field(shape, index) => self.load(operands[0], Part::Field(shape, index), result),
            Operation::Assign(shape, index) => {
                self.store(operands[1], operands[0], Part::Field(shape, index))
            }
            Operation::Access(access, _) => self.access(access, &operands, result),
            Operation::Select => operands[1..].iter().for_each(|&operand| self.classes.flow(operand, result)),
            Operation::Define(global) | Operation::Store(global) => {
                self.classes.flow(operands[0], self.global(global))
            }
            Operation::Load(global) => self.classes.flow(self.global(global), result),
            Operation::Link => {
                self.classes.flow(self.place(function, Atom::NO_LINK), result);
                self.load(operands[0], Part::Link, result);
            }
            Operation::Tag => {
                if let Place::Class(class) = operands[0] {
                    self.classes.facts(class).is_tag_read = true;
                }
            }
            Operation::Primitive(primitive) => {
                if primitive == Primitive::StackMake {
                    self.store(Place::Plain(Representation::IMMEDIATE), operands[0], Part::Argument);
                }
                let declared = program.functions[function].body.variables[statement.result];
                self.classes.flow(Place::Plain(declared), result);
            }
            Operation::InRange | Operation::IsBlock => {}
        }
    }

    fn make(&mut self, program: &Program, head: Head, parts: &[Place], mut whole: Place) {
        match head {
            Head::Data(shape) => {
                self.classes.flow(POINTER, whole);
                parts
                    .iter()
                    .zip(0..)
                    .for_each(|(&part, index)| self.store(part, whole, Part::Field(shape, index)));
            }
            Head::Closure(function) => {
                if program.functions[function].has_link {
                    self.store(parts[0], whole, Part::Link);
                }
                let mut arguments = parts.to_vec();
                let missing = program.arity(function) - parts.len();
                for awaited in (1..=missing).rev() {
                    // Code takes more than it can in stages, so what it awaits depends on how it was applied.
                    let least = if missing > MOST_ARGUMENTS { 0 } else { awaited };
                    self.classes.add_closure(whole, (least, awaited));
                    arguments.push(self.classes.part(whole, Part::Argument));
                    whole = self.classes.part(whole, Part::Result);
                }
                self.pass(&arguments, program, function, BlockId::ENTRY);
                self.classes.flow(self.results[function][0], whole);
            }
        }
    }

    fn access(&mut self, access: Access, operands: &[Place], result: Place) {
        let last = operands[operands.len() - 1];
        match access {
            Access::RefMake | Access::ArrayMake => {
                self.classes.flow(POINTER, result);
                self.store(last, result, Part::Element);
            }
            Access::RefGet | Access::ArrayGet => self.load(operands[0], Part::Element, result),
            Access::RefSet | Access::ArraySet => self.store(last, operands[0], Part::Element),
        }
    }

    fn terminator(&mut self, program: &Program, function: FunctionId, terminator: &Terminator) {
        let results = match terminator {
            Terminator::Jump(target, arguments) => {
                return self.pass(&self.places(function, arguments), program, function, *target);
            }
            Terminator::Raise(exception) => {
                return self.classes.flow(self.place(function, *exception), self.exceptions);
            }
            Terminator::Branch(..) | Terminator::Switch(..) | Terminator::Unreachable => return,
            Terminator::Return(results) => self.places(function, results),
            Terminator::Call(call) => {
                let arguments = self.places(function, &call.arguments);
                let results = match call.callee {
                    Callee::Direct(callee) => {
                        self.pass(&arguments, program, callee, BlockId::ENTRY);
                        self.results[callee].clone()
                    }
                    Callee::Closure(closure) | Callee::Saturated(closure) => {
                        vec![arguments.into_iter().fold(
                            self.place(function, closure),
                            |closure, argument| {
                                self.store(argument, closure, Part::Argument);
                                self.classes.part(closure, Part::Result)
                            },
                        )]
                    }
                };
                call.handler.inspect(|&handler| self.pass(&[self.exceptions], program, function, handler));
                match call.next {
                    Some(next) => return self.pass(&results, program, function, next),
                    None => results,
                }
            }
        };
        results.into_iter().zip(&self.results[function]).for_each(|(from, &to)| self.classes.flow(from, to));
    }

    fn pass(&mut self, arguments: &[Place], program: &Program, function: FunctionId, block: BlockId) {
        for (&argument, &parameter) in
            arguments.iter().zip(&program.functions[function].body.blocks[block].parameters)
        {
            self.classes.flow(argument, self.place(function, Atom::Variable(parameter)));
        }
    }

    fn load(&mut self, whole: Place, part: Part, to: Place) {
        let from = self.classes.part(whole, part);
        self.classes.flow(from, to);
    }

    fn store(&mut self, from: Place, whole: Place, part: Part) {
        let to = self.classes.part(whole, part);
        self.classes.flow(from, to);
    }
}
