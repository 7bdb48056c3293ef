//! The layout of blocks, which all that may meet must share. A field of floats holds them unboxed, and
//! a field whose `ref` is always new and never leaves the block holds the content itself.
//!
//! Fields are then no longer immutable, so no pass that moves or shares loads may follow.

use cranelift_entity::SecondaryMap;
use r1ml_layout::Header;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Flow;
use super::classes::{Class, Part, Place};
use crate::middle::{
    Access, Atom, BlockId, Body, Callee, Constant, FunctionId, Head, Operation, Program, Representation,
    Shape, Terminator, Variable,
};
use crate::optimise::local::remove_dead_code;

/// The blocks of one class that have one shape.
pub type Family = (Class, Shape);

/// The new shape of a family, and the new index of each field.
type Layout = (Shape, Vec<u32>);

pub fn choose_layouts(program: &mut Program) {
    let mut flow = Flow::of(program);
    if flow.embed_refs(program) {
        flow = Flow::of(program);
    }
    flow.narrow(program);
    let layouts = flow.layouts(program);
    let rearrange = |(shape, indices): &Layout, parts: &mut Vec<Atom>| {
        parts.clone().into_iter().zip(indices).for_each(|(part, &index)| parts[index as usize] = part);
        Head::Data(*shape)
    };
    for id in flow.census.constants.clone() {
        if let Constant::Block(Head::Data(shape), mut parts) = program.constants[id].clone()
            && let Some(layout) =
                flow.family(program.main, Atom::Constant(id), shape).and_then(|it| layouts.get(&it))
        {
            program.constants[id] = Constant::Block(rearrange(layout, &mut parts), parts);
        }
    }
    for function in flow.census.functions.clone() {
        for block in program.functions[function].body.blocks.values_mut() {
            for statement in &mut block.statements {
                let mut layout = |atom, shape| layouts.get(&flow.family(function, atom, shape)?);
                match &mut statement.operation {
                    Operation::Make(head) => {
                        if let Head::Data(shape) = *head
                            && let Some(layout) = layout(Atom::Variable(statement.result), shape)
                        {
                            *head = rearrange(layout, &mut statement.operands);
                        }
                    }
                    Operation::Field(shape, index) | Operation::Assign(shape, index) => {
                        if let Some((flat, indices)) = layout(statement.operands[0], *shape) {
                            (*shape, *index) =
                                (*flat, indices.get(*index as usize).copied().unwrap_or(*index));
                        }
                    }
                    _ => {}
                }
            }
            if let Terminator::Call(call) = &mut block.terminator
                && let Callee::Closure(closure) = call.callee
                && let Some(closures) = flow.closures(function, closure)
                && closures.awaited == (call.arguments.len(), call.arguments.len())
            {
                call.callee = Callee::Saturated(closure);
            }
        }
    }
}

impl Flow {
    pub(super) fn family(&mut self, function: FunctionId, atom: Atom, shape: Shape) -> Option<Family> {
        Some((self.class(function, atom)?, shape))
    }

    /// The family and size of every block of data.
    fn blocks(&mut self, program: &Program) -> Vec<(Family, usize)> {
        let mut blocks = self.constant_blocks(program);
        for function in self.census.functions.clone() {
            for statement in program.functions[function].body.statements() {
                if let Operation::Make(Head::Data(shape)) = statement.operation {
                    let family = self.family(function, Atom::Variable(statement.result), shape);
                    blocks.extend(family.zip(Some(statement.operands.len())));
                }
            }
        }
        blocks
    }

    fn constant_blocks(&mut self, program: &Program) -> Vec<(Family, usize)> {
        let blocks =
            self.census.constants.clone().into_iter().filter_map(|id| match &program.constants[id] {
                Constant::Block(Head::Data(shape), parts) => {
                    Some((self.family(program.main, Atom::Constant(id), *shape)?, parts.len()))
                }
                _ => None,
            });
        blocks.collect()
    }

    /// The size of each family's blocks, if they agree.
    pub(super) fn sizes(&mut self, program: &Program) -> FxHashMap<Family, Option<usize>> {
        let mut sizes = FxHashMap::default();
        for (family, size) in self.blocks(program) {
            let known = sizes.entry(family).or_insert(Some(size));
            *known = known.filter(|&known| known == size);
        }
        sizes
    }

    /// For each family that has unboxed floats.
    fn layouts(&mut self, program: &Program) -> FxHashMap<Family, Layout> {
        let layouts = self.sizes(program).into_iter().filter_map(|((class, shape), size)| {
            let tag = match shape {
                Shape::Variant(tag) if self.classes.facts(class).is_tag_read => Some(tag),
                _ => None,
            };
            let (floats, others): (Vec<u32>, Vec<u32>) = (0..size? as u32).partition(|&index| {
                let field = self.classes.part(Place::Class(class), Part::Field(shape, index));
                self.classes.representation(field) == Representation::FLOAT
            });
            let most = if tag.is_none() || others.is_empty() { u16::MAX } else { Header::MOST_RAW_WORDS };
            let flat = Shape::Flat(
                u16::try_from(floats.len()).ok().filter(|count| (1..=most).contains(count))?,
                tag,
            );
            let mut indices = vec![0; size?];
            floats.iter().chain(&others).zip(0..).for_each(|(&old, new)| indices[old as usize] = new);
            Some(((class, shape), (flat, indices)))
        });
        layouts.collect()
    }

    /// Says whether any field now holds the content of its ref.
    fn embed_refs(&mut self, program: &mut Program) -> bool {
        let mut candidates = FxHashSet::default();
        let mut ruled_out = FxHashSet::default();
        for (family, size) in self.constant_blocks(program) {
            ruled_out.extend((0..size as u32).map(|index| (family, index)));
        }
        for function in self.census.functions.clone() {
            let body = &program.functions[function].body;
            let (is_owned, is_only_accessed) = private_refs(body);
            for statement in body.statements() {
                match statement.operation {
                    Operation::Make(Head::Data(shape)) => {
                        let family = self.family(function, Atom::Variable(statement.result), shape);
                        for (part, index) in statement.operands.iter().zip(0..) {
                            let fits = part.variable().is_some_and(|part| is_owned[part]);
                            (if fits { &mut candidates } else { &mut ruled_out })
                                .extend(family.zip(Some(index)));
                        }
                    }
                    Operation::Field(shape, index) if !is_only_accessed[statement.result] => {
                        ruled_out
                            .extend(self.family(function, statement.operands[0], shape).zip(Some(index)));
                    }
                    _ => {}
                }
            }
        }
        // A handler may copy an exception.
        let exceptions = self.class_of(self.exceptions);
        candidates.retain(|field @ ((class, _), _)| !ruled_out.contains(field) && Some(*class) != exceptions);
        if candidates.is_empty() {
            return false;
        }
        for function in self.census.functions.clone() {
            let mut is_embedded = |whole, shape, index| {
                self.family(function, whole, shape).is_some_and(|it| candidates.contains(&(it, index)))
            };
            embed(&mut program.functions[function].body, &mut is_embedded);
        }
        true
    }
}

/// Whether each variable is a new ref that goes into one new block before any other use, and whether
/// it is only read and assigned.
fn private_refs(body: &Body) -> (SecondaryMap<Variable, bool>, SecondaryMap<Variable, bool>) {
    let (mut uses, headers, dominators) = (body.use_counts(), body.nearest_headers(), body.dominators());
    let mut made_in = SecondaryMap::<Variable, Option<BlockId>>::new();
    let mut owned_in = SecondaryMap::<Variable, Option<BlockId>>::new();
    for (id, block) in body.blocks.iter() {
        for statement in &block.statements {
            match (statement.operation, &statement.operands[..]) {
                (Operation::Access(Access::RefMake, _), _) => made_in[statement.result] = Some(id),
                (Operation::Make(_), parts) => {
                    for part in parts.iter().filter_map(|part| part.variable()) {
                        owned_in[part] =
                            made_in[part].filter(|&made| headers[made] == headers[id]).map(|_| id);
                    }
                }
                (Operation::Access(Access::RefGet | Access::RefSet, _), &[Atom::Variable(target), ..])
                    if made_in[target].is_none()
                        || owned_in[target].is_some_and(|owner| dominators.dominates(owner, id)) =>
                {
                    uses[target] -= 1
                }
                _ => {}
            }
        }
    }
    let (mut is_owned, mut is_only_accessed) = (SecondaryMap::new(), SecondaryMap::with_default(true));
    for (variable, &others) in uses.iter() {
        is_owned[variable] = others == 1 && owned_in[variable].is_some();
        is_only_accessed[variable] = others == 0;
    }
    (is_owned, is_only_accessed)
}

fn embed(body: &mut Body, is_embedded: &mut dyn FnMut(Atom, Shape, u32) -> bool) {
    let mut contents = SecondaryMap::<Variable, Atom>::new();
    let mut homes = SecondaryMap::<Variable, Option<(Atom, Shape, u32)>>::new();
    for statement in body.blocks.values_mut().flat_map(|block| &mut block.statements) {
        let Some(&first) = statement.operands.first() else { continue };
        match (statement.operation, first.variable().and_then(|target| homes[target])) {
            (Operation::Access(Access::RefMake, _), _) => contents[statement.result] = first,
            (Operation::Make(Head::Data(shape)), _) => {
                for (part, index) in statement.operands.iter_mut().zip(0..) {
                    let whole = Atom::Variable(statement.result);
                    if let Some(cell) = part.variable().filter(|_| is_embedded(whole, shape, index)) {
                        (*part, homes[cell]) = (contents[cell], Some((whole, shape, index)));
                    }
                }
            }
            (Operation::Field(shape, index), _) if is_embedded(first, shape, index) => {
                homes[statement.result] = Some((first, shape, index));
            }
            (Operation::Access(access, _), Some((whole, shape, index))) => {
                let make = if access == Access::RefGet { Operation::Field } else { Operation::Assign };
                (statement.operation, statement.operands[0]) = (make(shape, index), whole);
            }
            _ => {}
        }
    }
    remove_dead_code(body);
}
