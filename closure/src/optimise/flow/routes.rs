//! How values move through a program: the one account of it, for every analysis that follows them.

use r1ml_fc::Primitive;

use super::classes::{Closures, Part};
use crate::lower::MOST_ARGUMENTS;
use crate::middle::{
    Access, Atom, BlockId, Callee, Constant, ConstantId, FunctionId, GlobalId, Head, Operation, Program,
    Statement, Terminator, Variable,
};

#[derive(Clone, Copy)]
pub enum Site {
    /// An operand, in the block that is being followed.
    Use(FunctionId, Atom),
    Definition(FunctionId, Variable),
    Result(FunctionId, usize),
    Global(GlobalId),
    Constant(ConstantId),
    Exceptions,
    /// The origins of those.
    Origins,
}

/// Where a value comes from.
pub enum Origin<Place> {
    Data,
    Closure(Closures),
    /// An array, with the place of its length.
    Array(Place),
    /// `Primitive::Opaque`.
    Hidden,
}

pub trait Routes: Sized {
    /// Where values can be.
    type Place: Copy;

    fn at(&mut self, site: Site) -> Self::Place;
    fn part(&mut self, whole: Self::Place, part: Part) -> Self::Place;
    fn flow(&mut self, from: Self::Place, to: Self::Place);
    fn arise(&mut self, origin: Origin<Self::Place>, at: Self::Place);

    /// Follows the parts of constants, and the way of an exception that nothing catches.
    fn follow_constants(&mut self, program: &Program, constants: &[ConstantId]) {
        for &id in constants {
            let whole = self.at(Site::Constant(id));
            let parts = uses(self, program.main, program.constants[id].parts());
            match program.constants[id] {
                Constant::Block(head, _) => make(self, program, head, &parts, whole),
                Constant::Tag(_) => fill(self, Origin::Data, &parts, whole),
                Constant::String(_) | Constant::EmptyArray => {}
            }
        }
        let exceptions = self.at(Site::Exceptions);
        pass(self, &[exceptions], program, program.uncaught, BlockId::ENTRY);
    }

    /// Says whether that accounts for the result. Otherwise it is computed from the operands.
    fn follow_statement(&mut self, program: &Program, function: FunctionId, statement: &Statement) -> bool {
        let operands = uses(self, function, &statement.operands);
        let result = self.at(Site::Definition(function, statement.result));
        let integer = |this: &mut Self, value| this.at(Site::Use(function, Atom::Int(value)));
        let sources = match statement.operation {
            Operation::Make(head) => {
                make(self, program, head, &operands, result);
                Vec::new()
            }
            Operation::Access(access, _) if access.is_making() => {
                let (origin, elements) = match access {
                    Access::ArrayMake => (Origin::Array(operands[0]), &operands[1..]),
                    Access::ArrayOf => (Origin::Array(integer(self, operands.len() as i64)), &operands[..]),
                    _ => (Origin::Data, &operands[..]),
                };
                fill(self, origin, elements, result);
                Vec::new()
            }
            Operation::Field(shape, index) => vec![self.part(operands[0], Part::Field(shape, index))],
            Operation::Access(Access::RefGet | Access::ArrayGet, _) => {
                vec![self.part(operands[0], Part::Element)]
            }
            // All that a closure holds is passed for its function's parameters.
            Operation::Captured(callee, index) => {
                let parameter = program.functions[callee].body.parameters()[index as usize];
                vec![self.at(Site::Definition(callee, parameter))]
            }
            Operation::Link => {
                vec![self.at(Site::Use(function, Atom::NO_LINK)), self.part(operands[0], Part::Link)]
            }
            Operation::Load(global) => vec![self.at(Site::Global(global))],
            // The runtime copies it, so it must be laid out like any other.
            Operation::Catch => {
                let exceptions = self.at(Site::Exceptions);
                self.flow(operands[0], exceptions);
                vec![exceptions]
            }
            Operation::Select => operands[1..].to_vec(),
            Operation::Primitive(Primitive::Opaque) => {
                self.arise(Origin::Hidden, result);
                operands
            }
            operation => {
                match operation {
                    Operation::Assign(shape, index) => {
                        store(self, operands[1], operands[0], Part::Field(shape, index))
                    }
                    Operation::Access(..) => {
                        store(self, operands[operands.len() - 1], operands[0], Part::Element)
                    }
                    Operation::Define(global) | Operation::Store(global) => {
                        let global = self.at(Site::Global(global));
                        self.flow(operands[0], global);
                    }
                    Operation::Primitive(Primitive::StackMake) => {
                        let unit = integer(self, 0);
                        store(self, unit, operands[0], Part::Argument);
                    }
                    _ => {}
                }
                return false;
            }
        };
        sources.into_iter().for_each(|source| self.flow(source, result));
        true
    }

    fn follow_terminator(&mut self, program: &Program, function: FunctionId, terminator: &Terminator) {
        let exceptions = self.at(Site::Exceptions);
        let results = match terminator {
            Terminator::Jump(target, arguments) => {
                let arguments = uses(self, function, arguments);
                return pass(self, &arguments, program, function, *target);
            }
            Terminator::Raise([exception, _]) => {
                let exception = self.at(Site::Use(function, *exception));
                return self.flow(exception, exceptions);
            }
            Terminator::Branch(..) | Terminator::Switch(..) | Terminator::Unreachable => return,
            Terminator::Return(results) => uses(self, function, results),
            Terminator::Call(call) => {
                let arguments = uses(self, function, &call.arguments);
                let results: Vec<_> = match call.callee {
                    Callee::Direct(callee) => {
                        pass(self, &arguments, program, callee, BlockId::ENTRY);
                        let count = program.functions[callee].body.results.len();
                        (0..count).map(|index| self.at(Site::Result(callee, index))).collect()
                    }
                    Callee::Closure(closure) | Callee::Saturated(closure) => {
                        let mut closure = self.at(Site::Use(function, closure));
                        for (position, argument) in arguments.into_iter().enumerate() {
                            if position > 0 {
                                closure = self.part(closure, Part::Result(0));
                            }
                            store(self, argument, closure, Part::Argument);
                        }
                        let count = program.functions[function].body.result_count(call);
                        (0..count).map(|index| self.part(closure, Part::Result(index))).collect()
                    }
                };
                let raised = [exceptions, self.at(Site::Origins)];
                call.handler.inspect(|&handler| pass(self, &raised, program, function, handler));
                match call.next {
                    Some(next) => return pass(self, &results, program, function, next),
                    None => results,
                }
            }
        };
        for (index, from) in results.into_iter().enumerate() {
            let to = self.at(Site::Result(function, index));
            self.flow(from, to);
        }
    }
}

fn make<R: Routes>(routes: &mut R, program: &Program, head: Head, parts: &[R::Place], mut whole: R::Place) {
    match head {
        Head::Data(shape) => {
            routes.arise(Origin::Data, whole);
            parts
                .iter()
                .zip(0..)
                .for_each(|(&part, index)| store(routes, part, whole, Part::Field(shape, index)));
        }
        Head::Closure(function) => {
            if program.functions[function].has_link {
                store(routes, parts[0], whole, Part::Link);
            }
            let mut arguments = parts.to_vec();
            let missing = program.arity(function) - parts.len();
            for awaited in (1..=missing).rev() {
                // Code takes more than it can in stages, so what it awaits depends on how it was applied.
                let least = if missing > MOST_ARGUMENTS { 0 } else { awaited };
                let may_be_partial = awaited < missing;
                if may_be_partial {
                    whole = routes.part(whole, Part::Result(0));
                }
                // What is applied in part at run time is wrapped in a closure of another kind.
                let forms = (!may_be_partial).then(|| vec![(function, parts.len())]);
                routes.arise(
                    Origin::Closure(Closures { awaited: (least, awaited), may_be_partial, forms }),
                    whole,
                );
                arguments.push(routes.part(whole, Part::Argument));
            }
            pass(routes, &arguments, program, function, BlockId::ENTRY);
            for index in 0..program.functions[function].body.results.len() {
                let result = routes.at(Site::Result(function, index));
                store(routes, result, whole, Part::Result(index));
            }
        }
    }
}

fn fill<R: Routes>(routes: &mut R, origin: Origin<R::Place>, elements: &[R::Place], whole: R::Place) {
    routes.arise(origin, whole);
    elements.iter().for_each(|&element| store(routes, element, whole, Part::Element));
}

fn pass<R: Routes>(
    routes: &mut R,
    arguments: &[R::Place],
    program: &Program,
    function: FunctionId,
    block: BlockId,
) {
    for (&argument, &parameter) in
        arguments.iter().zip(&program.functions[function].body.blocks[block].parameters)
    {
        let parameter = routes.at(Site::Definition(function, parameter));
        routes.flow(argument, parameter);
    }
}

fn store<R: Routes>(routes: &mut R, from: R::Place, whole: R::Place, part: Part) {
    let to = routes.part(whole, part);
    routes.flow(from, to);
}

fn uses<R: Routes>(routes: &mut R, function: FunctionId, atoms: &[Atom]) -> Vec<R::Place> {
    atoms.iter().map(|&atom| routes.at(Site::Use(function, atom))).collect()
}
