//! `Some x` is `x` itself wherever `x` is sure to be a block, as `None` is then still told from it. So is
//! any constructor of one argument that no `match` must tell from another with arguments.
//!
//! A tuple may then be where an immediate can, so no pass that reads fields ahead of a test may follow.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::Flow;
use super::classes::{Part, Place};
use super::layout::Family;
use crate::middle::{Atom, Constant, ConstantId, Head, Operation, Program, Representation, Shape, Variable};

pub fn unbox_options(program: &mut Program) {
    let mut flow = Flow::of(program);
    let boxes = flow.needless_boxes(program);
    if boxes.is_empty() {
        return;
    }
    let mut contents = SecondaryMap::<ConstantId, Option<Atom>>::new();
    let unbox = |atom: &mut Atom, contents: &SecondaryMap<_, Option<Atom>>| {
        if let Atom::Constant(constant) = *atom {
            *atom = contents[constant].unwrap_or(*atom);
        }
    };
    let mut constants = flow.census.constants.clone();
    constants.sort_unstable();
    for id in constants {
        let Constant::Block(head, mut parts) = program.constants[id].clone() else { continue };
        parts.iter_mut().for_each(|part| unbox(part, &contents));
        if let Head::Data(shape) = head
            && flow.family(program.main, Atom::Constant(id), shape).is_some_and(|it| boxes.contains(&it))
        {
            contents[id] = Some(parts[0]);
        }
        program.constants[id] = Constant::Block(head, parts);
    }
    for function in flow.census.functions.clone() {
        let mut values = SecondaryMap::<Variable, Option<Atom>>::new();
        for block in program.functions[function].body.blocks.values_mut() {
            let resolve = |atom: &mut Atom, values: &_| {
                unbox(atom, &contents);
                atom.substitute(values);
            };
            block.statements.retain_mut(|statement| {
                let family = match statement.operation {
                    Operation::Make(Head::Data(shape)) => {
                        flow.family(function, Atom::Variable(statement.result), shape)
                    }
                    Operation::Field(shape, 0) => flow.family(function, statement.operands[0], shape),
                    _ => None,
                };
                statement.operands.iter_mut().for_each(|operand| resolve(operand, &values));
                let is_needless = family.is_some_and(|family| boxes.contains(&family));
                values[statement.result] = is_needless.then(|| statement.operands[0]);
                !is_needless
            });
            block.terminator.visit_atoms_mut(|atom| resolve(atom, &values));
        }
    }
}

impl Flow {
    fn needless_boxes(&mut self, program: &Program) -> FxHashSet<Family> {
        let sizes = self.sizes(program);
        let is_needless = |&((class, shape), size): &(Family, Option<usize>)| {
            let content = self.classes.part(Place::Class(class), Part::Field(shape, 0));
            matches!((shape, size), (Shape::Variant(_), Some(1)))
                && !self.classes.facts(class).is_tag_read
                && self.class_of(self.exceptions) != Some(class)
                && self.classes.representation(content) == Representation::POINTER
        };
        sizes.into_iter().filter(is_needless).map(|(family, _)| family).collect()
    }
}
