//! Trims the parameters of functions: those that are never used or always get one constant go, and a
//! tuple that is only taken apart is passed as its parts. A closure's captures are parameters too.

use cranelift_entity::SecondaryMap;

use super::census::Census;
use super::local::remove_dead_code;
use crate::middle::{
    Access, Atom, BlockId, Body, Call, Callee, Constant, FunctionId, Head, Operation, Position, Program,
    Representation, Shape, Terminator, Variable,
};

/// A tuple is unpacked only while its function has at most so many parameters.
const MOST_PARAMETERS: usize = 10;

type Parameter = (FunctionId, usize);

#[derive(Clone, Default)]
struct Usage {
    /// Whether its value matters, and whether more than its parts do.
    is_needed: bool,
    is_needed_whole: bool,
    is_projected: bool,
    argument: Argument,
    /// The size of a tuple that a caller makes for it.
    tuple: Option<usize>,
    /// The parameters that are passed for this one, and those that this one is passed for.
    sources: Vec<Parameter>,
    targets: Vec<Parameter>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Argument {
    #[default]
    Unseen,
    Always(Atom),
    Varies,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Keep,
    Replace(Atom),
    Unpack(usize),
}

type Usages = SecondaryMap<FunctionId, Vec<Usage>>;

pub fn trim_parameters(program: &mut Program) {
    let census = Census::of(program);
    let mut usages = Usages::new();
    for &function in &census.functions {
        usages[function] = vec![Usage::default(); program.arity(function)];
        let is_root = function == program.uncaught;
        let supplied = if is_root { 0 } else { census.least_captured[function].unwrap_or(usize::MAX) };
        usages[function].iter_mut().skip(supplied).for_each(Usage::pin);
        program.functions[function].has_link &= census.least_captured[function].is_some();
        if program.functions[function].has_link {
            usages[function][0].pin();
        }
    }
    census
        .functions
        .iter()
        .for_each(|&function| survey(function, &program.functions[function].body, &mut usages));
    for &constant in &census.constants {
        if let Constant::Block(Head::Closure(function), parts) = &program.constants[constant] {
            usages[*function]
                .iter_mut()
                .zip(parts)
                .for_each(|(usage, &part)| _ = usage.receive(Argument::Always(part)));
        }
    }
    propagate(&census.functions, &mut usages);

    let mut changes = SecondaryMap::<FunctionId, Vec<Change>>::new();
    for &function in &census.functions {
        let has_closures = census.least_captured[function].is_some();
        let mut room = if has_closures { 0 } else { MOST_PARAMETERS.saturating_sub(program.arity(function)) };
        changes[function] = usages[function].iter().map(|usage| usage.change(&mut room)).collect();
    }
    for &function in &census.functions {
        apply(function, &mut program.functions[function].body, &changes);
    }
    for &constant in &census.constants {
        if let Constant::Block(head @ Head::Closure(function), parts) = &program.constants[constant] {
            program.constants[constant] = Constant::Block(*head, kept(parts, &changes[*function]));
        }
    }
}

impl Usage {
    /// Keeps the parameter as it is.
    fn pin(&mut self) {
        (self.is_needed, self.is_needed_whole, self.argument) = (true, true, Argument::Varies);
    }

    /// Says whether that is news.
    fn receive(&mut self, argument: Argument) -> bool {
        let before = self.argument;
        if argument != Argument::Unseen && argument != before {
            self.argument = if before == Argument::Unseen { argument } else { Argument::Varies };
        }
        self.argument != before
    }

    fn change(&self, room: &mut usize) -> Change {
        match (self.argument, self.tuple) {
            _ if !self.is_needed => Change::Replace(Atom::UNIT),
            (Argument::Always(atom), _) => Change::Replace(atom),
            (_, Some(size)) if self.is_projected && !self.is_needed_whole && size <= *room => {
                *room -= size;
                Change::Unpack(size)
            }
            _ => Change::Keep,
        }
    }
}

fn survey(function: FunctionId, body: &Body, usages: &mut Usages) {
    let mut positions = SecondaryMap::<Variable, Option<usize>>::new();
    body.parameters().iter().enumerate().for_each(|(index, &parameter)| positions[parameter] = Some(index));
    let position = |atom: &Atom| positions[atom.variable()?];
    let definitions = body.definitions();
    let pass = |usages: &mut Usages, callee: FunctionId, arguments: &[Atom]| {
        for (index, argument) in arguments.iter().enumerate() {
            let usage = &mut usages[callee][index];
            match (position(argument), argument.variable()) {
                (Some(own), _) => {
                    usage.sources.push((function, own));
                    usages[function][own].targets.push((callee, index));
                    usages[function][own].is_needed_whole |= (function, own) != (callee, index);
                }
                (None, Some(variable)) => {
                    let made = definitions[variable]
                        .filter(|it| it.operation == Operation::Make(Head::Data(Shape::Tuple)));
                    usage.tuple = usage.tuple.or(made.map(|made| made.operands.len()));
                    usage.receive(Argument::Varies);
                }
                (None, None) => _ = usage.receive(Argument::Always(*argument)),
            }
        }
    };
    let consume = |usages: &mut Usages, atom: &Atom, is_projection: bool| {
        if let Some(usage) = position(atom).map(|index| &mut usages[function][index]) {
            usage.is_needed = true;
            *(if is_projection { &mut usage.is_projected } else { &mut usage.is_needed_whole }) = true;
        }
    };
    for block in body.blocks.values() {
        for statement in &block.statements {
            match statement.operation {
                Operation::Make(Head::Closure(callee)) => pass(usages, callee, &statement.operands),
                Operation::Field(Shape::Tuple, _) => consume(usages, &statement.operands[0], true),
                _ => statement.operands.iter().for_each(|operand| consume(usages, operand, false)),
            }
            // A record's refs can become its fields only if they are never passed apart from it.
            if let Operation::Access(Access::RefGet | Access::RefSet, _) = statement.operation
                && let Some(load) = statement.operands[0].variable().and_then(|cell| definitions[cell])
                && let Operation::Field(..) = load.operation
            {
                consume(usages, &load.operands[0], false);
            }
        }
        match &block.terminator {
            Terminator::Call(Call { callee: Callee::Direct(callee), arguments, .. }) => {
                pass(usages, *callee, arguments)
            }
            other => other.visit_atoms(|atom| consume(usages, atom, false)),
        }
    }
}

/// Needs flow from callees to callers, and arguments the other way.
fn propagate(functions: &[FunctionId], usages: &mut Usages) {
    let all = functions
        .iter()
        .flat_map(|&function| (0..usages[function].len()).map(move |index| (function, index)));
    let mut pending: Vec<Parameter> = all.collect();
    while let Some((function, index)) = pending.pop() {
        let usage = usages[function][index].clone();
        for (caller, own) in usage.sources.into_iter().filter(|_| usage.is_needed) {
            if !std::mem::replace(&mut usages[caller][own].is_needed, true) {
                pending.push((caller, own));
            }
        }
        pending.extend(
            usage.targets.into_iter().filter(|&(callee, at)| usages[callee][at].receive(usage.argument)),
        );
    }
}

fn apply(function: FunctionId, body: &mut Body, changes: &SecondaryMap<FunctionId, Vec<Change>>) {
    let mut own = SecondaryMap::with_default(Change::Keep);
    body.parameters()
        .iter()
        .zip(&changes[function])
        .for_each(|(&parameter, &change)| own[parameter] = change);
    for id in body.blocks.keys() {
        let block = &mut body.blocks[id];
        block.visit_atoms_mut(|atom| {
            if let Some(Change::Replace(constant)) = atom.variable().map(|variable| own[variable]) {
                *atom = constant;
            }
        });
        for statement in &mut block.statements {
            if let Operation::Make(Head::Closure(callee)) = statement.operation {
                statement.operands = kept(&statement.operands, &changes[callee]);
            }
        }
        if let Terminator::Call(call @ Call { callee: Callee::Direct(callee), .. }) = block.terminator.clone()
        {
            let mut arguments = Vec::new();
            for (&argument, &change) in call.arguments.iter().zip(&changes[callee]) {
                match change {
                    Change::Keep => arguments.push(argument),
                    Change::Replace(_) => {}
                    Change::Unpack(size) => arguments.extend((0..size as u32).map(|index| {
                        body.add_statement(
                            id,
                            Operation::Field(Shape::Tuple, index),
                            vec![argument],
                            Representation::ANY,
                            Position::NONE,
                        )
                    })),
                }
            }
            body.blocks[id].terminator = Terminator::Call(Call { arguments, ..call });
        }
    }
    body.blocks[BlockId::ENTRY].parameters.retain(|&parameter| !matches!(own[parameter], Change::Replace(_)));
    body.split_parameters(
        BlockId::ENTRY,
        |parameter| if let Change::Unpack(size) = own[parameter] { size } else { 0 },
    );
    remove_dead_code(body);
}

fn kept(captured: &[Atom], changes: &[Change]) -> Vec<Atom> {
    captured
        .iter()
        .zip(changes)
        .filter(|(_, change)| **change == Change::Keep)
        .map(|(&atom, _)| atom)
        .collect()
}
