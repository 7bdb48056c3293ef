//! How a family returns: a number for the *form* of the result, and then its parts.

use cranelift_entity::SecondaryMap;

use crate::middle::{
    Atom, BlockId, Body, Call, Constant, FunctionId, Head, Operation, Position, Program, Representation,
    Shape, Statement, Terminator, Variable,
};

const MOST_FORMS: usize = 5;
const MOST_SLOTS: usize = 5;

/// Whether a call in a function is of a node of some family.
pub type IsRedirected<'a> = &'a dyn Fn(FunctionId, &Call) -> bool;

#[derive(Clone, PartialEq)]
enum Form {
    /// Returned as it is, in a slot of this representation.
    Whole(Representation),
    Constant(i64),
    Block(Head, Vec<Form>),
}

#[derive(Default)]
pub struct Convention {
    forms: Vec<Form>,
    slots: Vec<Representation>,
}

impl Convention {
    pub fn of(program: &Program, family: &[FunctionId], is_redirected: IsRedirected) -> Option<Convention> {
        [true, false].into_iter().find_map(|nests| {
            let (mut convention, mut allocates) = (Convention::default(), false);
            for &member in family {
                let body = &program.functions[member].body;
                let reader = Reader::new(program, body, nests, &|call| is_redirected(member, call));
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
    pub fn encode(&self, program: &Program, body: &mut Body, is_redirected: &dyn Fn(&Call) -> bool) {
        let original = body.clone();
        let readers = [true, false].map(|nests| Reader::new(program, &original, nests, is_redirected));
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
    pub fn decode(&self, body: &mut Body, next: BlockId) -> BlockId {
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
                body.add_statement(
                    block,
                    Operation::Make(*head),
                    parts,
                    Representation::POINTER,
                    Position::NONE,
                )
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
    fn new(
        program: &'a Program,
        body: &'a Body,
        nests: bool,
        is_redirected: &dyn Fn(&Call) -> bool,
    ) -> Reader<'a> {
        let mut continuations = SecondaryMap::new();
        for next in body.calls().filter(|call| is_redirected(call)).filter_map(|call| call.next) {
            continuations[body.blocks[next].parameters[0]] = Some(next);
        }
        Reader { program, body, nests, definitions: body.definitions(), continuations }
    }

    /// If a call within the family gave this value, the block after that.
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
