//! Returns tuples, options and other small blocks in registers, when callers take them apart.
//!
//! Functions that pass results to each other form a *family*, which returns in one way: a number for
//! the *form* of the result, and then its parts. After each call the block is made again, for the
//! simplifier to cancel. This extends Baker-Finch, Glynn and Peyton Jones, "Constructed product result
//! analysis for Haskell", to sums.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::census::Census;
use crate::graph::components;
use crate::middle::{
    Atom, BlockId, Body, Call, Callee, Constant, Function, FunctionId, Head, Operation, Program,
    Representation, Shape, Statement, Terminator, Variable,
};

const MOST_FORMS: usize = 5;
const MOST_SLOTS: usize = 5;

#[derive(Clone, PartialEq)]
enum Form {
    /// Returned as it is, in a slot of this representation.
    Whole(Representation),
    Constant(i64),
    Block(Head, Vec<Form>),
}

#[derive(Default)]
struct Convention {
    forms: Vec<Form>,
    slots: Vec<Representation>,
}

pub fn unpack_results(program: &mut Program) {
    let census = Census::of(program);
    let families = families(program, &census);
    let mut family_of = SecondaryMap::new();
    for (index, family) in families.iter().enumerate() {
        family.iter().for_each(|&member| family_of[member] = index);
    }
    let is_wanted = wanted_families(program, &census, &family_of, families.len());
    let conventions: Vec<_> = (families.iter().zip(is_wanted))
        .map(|(family, is_wanted)| is_wanted.then(|| Convention::of(program, family)).flatten())
        .collect();

    let mut workers = SecondaryMap::<FunctionId, Option<FunctionId>>::new();
    for &function in census.functions.iter().filter(|&&function| conventions[family_of[function]].is_some()) {
        workers[function] = Some(program.functions.push(Function::default()));
    }
    let worker_of = |function: FunctionId| workers[function].zip(conventions[family_of[function]].as_ref());
    for &function in &census.functions {
        if let Some((worker, convention)) = worker_of(function) {
            // The old name is left to closures, which give one result.
            let wrapper = forwarder(function, &program.functions[function].body);
            let mut body = std::mem::replace(&mut program.functions[function].body, wrapper);
            convention.encode(program, &mut body);
            redirect_calls(&mut body, &worker_of);
            let original = &program.functions[function];
            program.functions[worker] =
                Function { name: original.name.clone(), body, has_link: false, ..*original };
        }
        redirect_calls(&mut program.functions[function].body, &worker_of);
    }
}

fn families(program: &Program, census: &Census) -> Vec<Vec<FunctionId>> {
    let mut neighbours = vec![Vec::new(); program.functions.len()];
    for &function in &census.functions {
        let body = &program.functions[function].body;
        let is_returned = returned_variables(body);
        for call in body.calls() {
            if let Callee::Direct(callee) = call.callee
                && call.next.is_none_or(|next| is_returned[body.blocks[next].parameters[0]])
            {
                neighbours[function.index()].push(callee.index());
                neighbours[callee.index()].push(function.index());
            }
        }
    }
    components(&neighbours)
        .into_iter()
        .map(|family| family.into_iter().map(FunctionId::new).collect())
        .collect()
}

/// A family gains if some caller only takes its result apart, unless it builds on its own results.
fn wanted_families(
    program: &Program,
    census: &Census,
    family_of: &SecondaryMap<FunctionId, usize>,
    count: usize,
) -> Vec<bool> {
    let (mut gains, mut loses) = (vec![false; count], vec![false; count]);
    for &function in &census.functions {
        let (body, own) = (&program.functions[function].body, family_of[function]);
        let (mut is_inspected, mut escapes) = (SecondaryMap::<Variable, bool>::new(), SecondaryMap::new());
        for block in body.blocks.values() {
            for statement in &block.statements {
                let inspects =
                    matches!(statement.operation, Operation::Field(..) | Operation::IsBlock | Operation::Tag);
                for operand in statement.operands.iter().filter_map(|operand| operand.variable()) {
                    (if inspects { &mut is_inspected } else { &mut escapes })[operand] = true;
                }
            }
            if let Terminator::Call(Call { arguments, .. }) = &block.terminator {
                arguments
                    .iter()
                    .filter_map(|argument| argument.variable())
                    .for_each(|passed| escapes[passed] = true);
            }
        }
        loses[own] |= function == program.main || function == program.uncaught;
        for call in body.calls() {
            match (call.callee, call.next.map(|next| body.blocks[next].parameters[0])) {
                (Callee::Direct(callee), Some(result)) if escapes[result] => {
                    loses[own] |= family_of[callee] == own
                }
                (Callee::Direct(callee), Some(result)) => gains[family_of[callee]] |= is_inspected[result],
                (Callee::Closure(_) | Callee::Saturated(_), None) => loses[own] = true,
                _ => {}
            }
        }
    }
    gains.into_iter().zip(loses).map(|(gains, loses)| gains && !loses).collect()
}

impl Convention {
    fn of(program: &Program, family: &[FunctionId]) -> Option<Convention> {
        [true, false].into_iter().find_map(|nests| {
            let (mut convention, mut allocates) = (Convention::default(), false);
            for &member in family {
                let body = &program.functions[member].body;
                let reader = Reader::new(program, body, nests);
                for result in body.returns().filter(|result| reader.call_before(result[0]).is_none()) {
                    convention.add(reader.form(result[0], 0, &mut Vec::new()))?;
                    allocates |= reader.is_made(result[0]);
                }
            }
            (allocates && convention.assign_slots() <= MOST_SLOTS).then_some(convention)
        })
    }

    /// Fails if that makes too many.
    fn add(&mut self, form: Form) -> Option<()> {
        match self.forms.iter_mut().find_map(|known| Some((known.join(&form)?, known))) {
            Some((joined, known)) => *known = joined,
            None => self.forms.push(form),
        }
        (self.forms.len() <= MOST_FORMS).then_some(())
    }

    /// Makes room for the parts of each form, and gives the number of slots.
    fn assign_slots(&mut self) -> usize {
        for form in &self.forms {
            let mut free = self.slots.clone();
            for needed in form.slots() {
                match free.iter().position(|&slot| slot == needed) {
                    Some(index) => _ = free.swap_remove(index),
                    None => self.slots.push(needed),
                }
            }
        }
        self.slots.len()
    }

    /// The number of the form is left out if there is only one.
    fn results(&self) -> Vec<Representation> {
        self.slots
            .iter()
            .copied()
            .chain((self.forms.len() > 1).then_some(Representation::IMMEDIATE))
            .collect()
    }

    /// The slot of each part of a form.
    fn positions(&self, form: &Form) -> Vec<usize> {
        let mut free: Vec<_> = self.slots.iter().copied().map(Some).collect();
        let take = |needed| {
            let position = free.iter().position(|&slot| slot == Some(needed)).expect("there is room");
            free[position] = None;
            position
        };
        form.slots().into_iter().map(take).collect()
    }

    /// Makes a body return in this way. The result of a call within the family is passed on in pieces.
    fn encode(&self, program: &Program, body: &mut Body) {
        let original = body.clone();
        let readers = [true, false].map(|nests| Reader::new(program, &original, nests));
        let mut pieces = SecondaryMap::<BlockId, Option<Vec<Atom>>>::new();
        for (id, block) in original.blocks.iter() {
            let Terminator::Return(results) = &block.terminator else { continue };
            let encoded = match readers[0].call_before(results[0]) {
                Some(next) => pieces[next]
                    .get_or_insert_with(|| {
                        self.results().into_iter().map(|it| body.add_parameter(next, it)).collect()
                    })
                    .clone(),
                None => readers
                    .iter()
                    .find_map(|reader| self.encoded(reader, results[0]))
                    .expect("its form was added"),
            };
            body.blocks[id].terminator = Terminator::Return(encoded);
        }
        body.results = self.results();
    }

    fn encoded(&self, reader: &Reader, result: Atom) -> Option<Vec<Atom>> {
        let mut parts = Vec::new();
        let form = reader.form(result, 0, &mut parts);
        let number = self.forms.iter().position(|known| known.join(&form).as_ref() == Some(known))?;
        let mut encoded = vec![Atom::Undefined; self.slots.len()];
        self.positions(&self.forms[number])
            .into_iter()
            .zip(parts)
            .for_each(|(position, part)| encoded[position] = part);
        encoded.extend((self.forms.len() > 1).then_some(Atom::Int(number as i64)));
        Some(encoded)
    }

    /// A block that takes a call's results, and goes on to `next` with the value that they stand for.
    fn decode(&self, body: &mut Body, next: BlockId) -> BlockId {
        let start = body.add_block(self.results());
        let results = body.arguments(start);
        let wants_pieces = body.blocks[next].parameters.len() > 1;
        let mut cases = Vec::new();
        for (form, number) in self.forms.iter().zip(0..) {
            let block = body.add_block([]);
            let mut parts = self.positions(form).into_iter().map(|position| results[position]);
            let mut arguments = vec![form.build(&mut parts, body, block)];
            arguments.extend(results.iter().filter(|_| wants_pieces));
            body.blocks[block].terminator = Terminator::Jump(next, arguments);
            cases.push((number, block));
        }
        let (_, last) = cases.pop().expect("there is a form");
        body.blocks[start].terminator = match cases.is_empty() {
            true => Terminator::Jump(last, Vec::new()),
            false => Terminator::Switch(results[self.slots.len()], cases, last),
        };
        start
    }
}

impl Form {
    /// A form that serves for both, if they differ only in which parts are known to be immediates.
    fn join(&self, other: &Form) -> Option<Form> {
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Form::Whole(left), Form::Whole(right)) if ![left, right].contains(&&Representation::FLOAT) => {
                Some(Form::Whole(Representation::ANY))
            }
            (Form::Block(head, left), Form::Block(other, right))
                if head == other && left.len() == right.len() =>
            {
                Some(Form::Block(
                    *head,
                    left.iter().zip(right).map(|(left, right)| left.join(right)).collect::<Option<_>>()?,
                ))
            }
            _ => None,
        }
    }

    fn slots(&self) -> Vec<Representation> {
        match self {
            Form::Whole(representation) => vec![*representation],
            Form::Constant(_) => Vec::new(),
            Form::Block(_, parts) => parts.iter().flat_map(Form::slots).collect(),
        }
    }

    fn build(&self, slots: &mut dyn Iterator<Item = Atom>, body: &mut Body, block: BlockId) -> Atom {
        match self {
            Form::Whole(_) => slots.next().expect("it has a slot"),
            Form::Constant(value) => Atom::Int(*value),
            Form::Block(head, parts) => {
                let parts = parts.iter().map(|part| part.build(slots, body, block)).collect();
                body.add_statement(block, Operation::Make(*head), parts, Representation::POINTER)
            }
        }
    }
}

/// Finds the forms of the results of one body.
struct Reader<'a> {
    program: &'a Program,
    body: &'a Body,
    /// Whether a tuple within a block is taken apart too.
    nests: bool,
    definitions: SecondaryMap<Variable, Option<&'a Statement>>,
    continuations: SecondaryMap<Variable, Option<BlockId>>,
}

impl<'a> Reader<'a> {
    fn new(program: &'a Program, body: &'a Body, nests: bool) -> Reader<'a> {
        let mut continuations = SecondaryMap::new();
        for next in
            body.calls().filter(|call| matches!(call.callee, Callee::Direct(_))).filter_map(|call| call.next)
        {
            continuations[body.blocks[next].parameters[0]] = Some(next);
        }
        Reader { program, body, nests, definitions: body.definitions(), continuations }
    }

    /// If a direct call gave this value, the block after that.
    fn call_before(&self, value: Atom) -> Option<BlockId> {
        self.continuations[value.variable()?]
    }

    fn is_made(&self, value: Atom) -> bool {
        value.variable().is_some() && self.block_of(value).is_some()
    }

    /// Of constants, only a tuple is taken apart: a caller that keeps another would have to make it again.
    fn block_of(&self, value: Atom) -> Option<(Shape, &'a [Atom])> {
        match value {
            Atom::Constant(constant) => match &self.program.constants[constant] {
                Constant::Block(Head::Data(Shape::Tuple), parts) => Some((Shape::Tuple, parts)),
                _ => None,
            },
            _ => match self.definitions[value.variable()?]? {
                Statement { operation: Operation::Make(Head::Data(shape)), operands, .. } => {
                    Some((*shape, operands))
                }
                _ => None,
            },
        }
    }

    fn form(&self, value: Atom, depth: usize, parts: &mut Vec<Atom>) -> Form {
        match (value, self.block_of(value), depth) {
            (Atom::Int(value), _, 0) => return Form::Constant(value),
            (_, Some((shape, operands)), _)
                if depth == 0 || depth == 1 && self.nests && shape == Shape::Tuple =>
            {
                let forms = operands.iter().map(|&part| self.form(part, depth + 1, parts));
                return Form::Block(Head::Data(shape), forms.collect());
            }
            _ => parts.push(value),
        }
        Form::Whole(match self.program.representation(self.body, value) {
            plain @ (Representation::IMMEDIATE | Representation::FLOAT) => plain,
            _ => Representation::ANY,
        })
    }
}

fn returned_variables(body: &Body) -> SecondaryMap<Variable, bool> {
    let mut is_returned = SecondaryMap::new();
    body.returns().filter_map(|results| results[0].variable()).for_each(|result| is_returned[result] = true);
    is_returned
}

/// A body with the signature of `like`, that calls a function and returns its result.
fn forwarder(function: FunctionId, like: &Body) -> Body {
    let mut body = Body::new(like.parameters().iter().map(|&it| like.variables[it]), like.results.clone());
    let next = body.add_block(like.results.clone());
    let call = Call::tail(Callee::Direct(function), body.arguments(BlockId::ENTRY));
    body.blocks[BlockId::ENTRY].terminator = Terminator::Call(Call { next: Some(next), ..call });
    body.blocks[next].terminator = Terminator::Return(body.arguments(next));
    body
}

fn redirect_calls<'a>(
    body: &mut Body,
    worker_of: &dyn Fn(FunctionId) -> Option<(FunctionId, &'a Convention)>,
) {
    for id in body.blocks.keys() {
        if let Terminator::Call(call @ Call { callee: Callee::Direct(callee), .. }) =
            &body.blocks[id].terminator
            && let Some((worker, convention)) = worker_of(*callee)
        {
            let call = call.clone();
            let next = call.next.map(|next| convention.decode(body, next));
            body.blocks[id].terminator =
                Terminator::Call(Call { callee: Callee::Direct(worker), next, ..call });
        }
    }
    body.arrange();
}
