//! A small tuple or record that is made only to be a field of another block becomes several fields of
//! that block, as in MLton's deep flattening. A list of pairs then has one block for each pair, not two.
//!
//! This leaves tuples to be made and taken apart again, for the simplifier to cancel.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Flow;
use super::classes::{Part, Place};
use super::layout::Family;
use crate::graph::components;
use crate::middle::{
    Access, Atom, BlockId, Body, Constant, FunctionId, Head, Operation, Position, Program, Representation,
    Shape, Statement, Variable,
};

const MOST_PARTS: usize = 4;
/// A copy of a larger tuple would cost much more than the sharing of it.
const MOST_PARTS_COPIED: usize = 2;
const TUPLE: Head = Head::Data(Shape::Tuple);

type Field = (Family, u32);

/// For each family, the index and the size of each of its fields that is flattened, in ascending order.
type Plan = FxHashMap<Family, Vec<(u32, u32)>>;

pub fn flatten_tuples(program: &mut Program) {
    let mut flow = Flow::of(program);
    let plan = Survey::of(program, &mut flow).plan(&mut flow);
    if plan.is_empty() {
        return;
    }
    for id in flow.census.constants.clone() {
        if let Constant::Block(head @ Head::Data(shape), mut parts) = program.constants[id].clone()
            && let Some(fields) =
                flow.family(program.main, Atom::Constant(id), shape).and_then(|it| plan.get(&it))
        {
            spread(&mut parts, fields, |tuple, index| match tuple {
                Atom::Constant(tuple) => program.constants[tuple].parts()[index as usize],
                _ => unreachable!("the survey saw a constant tuple"),
            });
            program.constants[id] = Constant::Block(head, parts);
        }
    }
    for function in flow.census.functions.clone() {
        let body = &mut program.functions[function].body;
        for id in body.blocks.keys() {
            for statement in std::mem::take(&mut body.blocks[id].statements) {
                let family = match statement.operation {
                    Operation::Make(Head::Data(shape)) => {
                        flow.family(function, Atom::Variable(statement.result), shape)
                    }
                    Operation::Field(shape, _) => flow.family(function, statement.operands[0], shape),
                    _ => None,
                };
                let fields = family.and_then(|family| plan.get(&family));
                rewrite(body, id, statement, fields.map_or(&[], Vec::as_slice));
            }
        }
    }
}

/// Adds a statement to a block, as it must be if these fields of its family are flattened.
fn rewrite(body: &mut Body, block: BlockId, mut statement: Statement, fields: &[(u32, u32)]) {
    let mut load = |shape, index, operands| {
        body.add_statement(
            block,
            Operation::Field(shape, index),
            operands,
            Representation::ANY,
            Position::NONE,
        )
    };
    match statement.operation {
        Operation::Make(_) => {
            spread(&mut statement.operands, fields, |tuple, index| load(Shape::Tuple, index, vec![tuple]))
        }
        Operation::Field(shape, old) => {
            let new = old + fields.iter().filter(|field| field.0 < old).map(|field| field.1 - 1).sum::<u32>();
            statement.operation = Operation::Field(shape, new);
            if let Some(&(_, size)) = fields.iter().find(|field| field.0 == old) {
                let parts = (new..new + size).map(|index| load(shape, index, statement.operands.clone()));
                (statement.operation, statement.operands) = (Operation::Make(TUPLE), parts.collect());
            }
        }
        _ => {}
    }
    body.blocks[block].statements.push(statement);
}

fn spread(parts: &mut Vec<Atom>, fields: &[(u32, u32)], mut part_of: impl FnMut(Atom, u32) -> Atom) {
    for &(index, size) in fields.iter().rev() {
        if let Some(&tuple) = parts.get(index as usize) {
            parts.splice(index as usize..=index as usize, (0..size).map(|index| part_of(tuple, index)));
        }
    }
}

#[derive(Default)]
struct Survey {
    /// The size of the new tuples that a field gets.
    sizes: FxHashMap<Field, usize>,
    /// It gets something else too, or what it holds is needed whole.
    unfit: FxHashSet<Field>,
    /// Its tuples have refs of their own, which would need blocks if the tuples were copied.
    has_refs: FxHashSet<Field>,
    /// What is read from the first is put in the second.
    copies: Vec<[Field; 2]>,
}

impl Survey {
    fn of(program: &Program, flow: &mut Flow) -> Survey {
        let mut survey = Survey::default();
        for id in flow.census.constants.clone() {
            if let Constant::Block(Head::Data(shape), parts) = &program.constants[id]
                && let Some(family) = flow.family(program.main, Atom::Constant(id), *shape)
            {
                for (&part, index) in parts.iter().zip(0..) {
                    survey.receive((family, index), constant_size(program, part));
                }
            }
        }
        flow.census
            .functions
            .clone()
            .into_iter()
            .for_each(|function| survey.function(program, flow, function));
        survey
    }

    fn function(&mut self, program: &Program, flow: &mut Flow, function: FunctionId) {
        let body = &program.functions[function].body;
        let (definitions, mut whole_uses) = (body.definitions(), body.use_counts());
        for statement in
            body.statements().filter(|it| matches!(it.operation, Operation::Field(Shape::Tuple, _)))
        {
            statement.operands[0].variable().inspect(|&tuple| whole_uses[tuple] -= 1);
        }
        let (headers, homes) = (body.nearest_headers(), body.homes());
        let made_by = |atom: &Atom| definitions[atom.variable()?];
        let mut sources = SecondaryMap::<Variable, Option<Field>>::new();
        for statement in body.statements() {
            match statement.operation {
                Operation::Field(shape, index) => {
                    sources[statement.result] =
                        flow.family(function, statement.operands[0], shape).zip(Some(index));
                }
                Operation::Make(Head::Data(shape)) => {
                    let Some(family) = flow.family(function, Atom::Variable(statement.result), shape) else {
                        continue;
                    };
                    for (part, field) in statement.operands.iter().zip((0..).map(|index| (family, index))) {
                        match made_by(part) {
                            Some(read) if let Some(source) = sources[read.result] => {
                                whole_uses[read.result] -= 1;
                                self.copies.push([source, field]);
                            }
                            Some(tuple)
                                if tuple.operation == Operation::Make(TUPLE)
                                    && whole_uses[tuple.result] == 1
                                    && headers[homes[tuple.result]] == headers[homes[statement.result]] =>
                            {
                                self.receive(field, Some(tuple.operands.len()));
                                let is_ref = |it: &Statement| {
                                    matches!(it.operation, Operation::Access(Access::RefMake, _))
                                };
                                self.has_refs.extend(
                                    tuple.operands.iter().filter_map(made_by).any(is_ref).then_some(field),
                                );
                            }
                            _ => self.receive(field, constant_size(program, *part)),
                        }
                    }
                }
                _ => {}
            }
        }
        self.unfit
            .extend(sources.iter().filter(|&(read, _)| whole_uses[read] > 0).filter_map(|(_, &field)| field));
    }

    /// Notes that a field gets a new tuple of this size, or something else.
    fn receive(&mut self, field: Field, size: Option<usize>) {
        if size.is_none_or(|size| size > MOST_PARTS || *self.sizes.entry(field).or_insert(size) != size) {
            self.unfit.insert(field);
        }
    }

    /// Fields that pass tuples to each other are all flattened, or none.
    fn agree_on_copies(&mut self) {
        let (mut indices, mut fields, mut neighbours) =
            (FxHashMap::default(), Vec::new(), Vec::<Vec<_>>::new());
        for copy in std::mem::take(&mut self.copies) {
            let [from, to] = copy.map(|field| {
                *indices.entry(field).or_insert_with(|| {
                    fields.push(field);
                    neighbours.push(Vec::new());
                    fields.len() - 1
                })
            });
            neighbours[from].push(to);
            neighbours[to].push(from);
        }
        for web in components(&neighbours) {
            let web = || web.iter().map(|&index| fields[index]);
            let size =
                web().find_map(|field| self.sizes.get(&field).copied()).filter(|&it| it <= MOST_PARTS_COPIED);
            web().for_each(|field| self.receive(field, size));
            if web().any(|field| self.unfit.contains(&field) || self.has_refs.contains(&field)) {
                self.unfit.extend(web());
            }
        }
    }

    fn plan(mut self, flow: &mut Flow) -> Plan {
        self.agree_on_copies();
        self.sizes.retain(|field, _| !self.unfit.contains(field));
        // The tuples that are flattened keep their own fields as they are.
        let content = |&((class, shape), index): &Field| {
            let content = flow.classes.part(Place::Class(class), Part::Field(shape, index));
            flow.class_of(content).zip(Some(Shape::Tuple))
        };
        let contents: FxHashSet<_> = self.sizes.keys().filter_map(content).collect();
        let mut plan = Plan::default();
        for ((family, index), size) in
            self.sizes.into_iter().filter(|((family, _), _)| !contents.contains(family))
        {
            plan.entry(family).or_default().push((index, size as u32));
        }
        plan.values_mut().for_each(|fields| fields.sort_unstable());
        plan
    }
}

fn constant_size(program: &Program, atom: Atom) -> Option<usize> {
    let Atom::Constant(constant) = atom else { return None };
    let Constant::Block(TUPLE, parts) = &program.constants[constant] else { return None };
    Some(parts.len())
}
