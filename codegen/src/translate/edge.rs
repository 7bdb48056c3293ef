//! Control flow between blocks, and making the edges into a block agree on where its variables are.
//!
//! The edges that are not cold decide. Each edge then gets the loads and stores that it lacks, just
//! before its jump.

use std::mem;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self as clif, Inst, InstBuilder, Value};
use r1ml_closure::ir::{BlockId, Condition, Operand, Terminator, Variable};
use rustc_hash::FxHashSet;

use super::frame::Place;
use super::loops::Loop;
use super::{Translator, flow};
use crate::convention::machine_type;

/// A block with more edges, such as the handler of a long `try`, gets its arguments through the frame. Cranelift's
/// register allocator takes time in the square of their number.
const MOST_EDGES_IN_REGISTERS: usize = 500;

/// Its lists of places are for the block's parameters, and then for what is live into it.
#[derive(Clone, Default)]
pub struct Entrance {
    label: Option<clif::Block>,
    /// The edges seen before the block is translated.
    edges: Vec<Edge>,
    /// Once it is: the slot that each variable must be in, and whether it must be passed.
    needs: Option<Vec<(Option<u32>, bool)>>,
    /// Whether the only branch to the block has gone straight to where the block leads.
    pub is_bypassed: bool,
}

#[derive(Clone)]
struct Edge {
    /// `None` for a branch to a block that nothing else leads to, which takes things as they are.
    jump: Option<Inst>,
    places: Vec<Place>,
    is_cold: bool,
}

impl Translator<'_> {
    pub(super) fn jump(&mut self, target: BlockId, arguments: &[Value]) {
        let label = self.label(target);
        let jump = self.builder.ins().jump(label, &[]);
        self.add_edge(target, Some(jump), arguments);
    }

    /// Cranelift lays out the second target of a branch first, so the likelier goes there.
    pub(super) fn conditional(&mut self, condition: Condition, then: BlockId, otherwise: BlockId) {
        if self.close_loop(condition, then, otherwise, false)
            || self.close_loop(condition, otherwise, then, true)
        {
            return;
        }
        let likelihood = |block: BlockId| (!self.function.blocks[block].cold, self.loops.depth[block]);
        let inverse = (likelihood(then) >= likelihood(otherwise)).then(|| self.inverse(condition)).flatten();
        let (holds, targets) = match inverse {
            Some(fails) => (fails, [otherwise, then]),
            None => (self.condition(condition), [then, otherwise]),
        };
        self.branch(&targets, |this, labels| {
            _ = this.builder.ins().brif(holds, labels[0], &[], labels[1], &[])
        });
    }

    /// If `latch` only jumps back to a loop's header, branches straight there, and says so. Otherwise
    /// Cranelift would move into it all that only the next round needs, and the jump would stay.
    fn close_loop(&mut self, condition: Condition, latch: BlockId, exit: BlockId, is_inverted: bool) -> bool {
        let block = &self.function.blocks[latch];
        let Terminator::Jump(header, arguments) = &block.terminator else { return false };
        let Some(needs) = &self.entrances[*header].needs else { return false };
        // A store ahead of the branch could spoil a slot that the other side needs.
        let is_stored = |(&variable, need): (&Variable, &(Option<u32>, bool))| {
            need.0.is_some() && need.0 != self.frame.place(variable).slot
        };
        if !block.instructions.is_empty()
            || block.cold
            || self.flow.predecessors[latch].len() > 1
            || self.loops.depth[exit] >= self.loops.depth[latch]
            || self.flow.live_in[*header].iter().zip(&needs[arguments.len()..]).any(is_stored)
        {
            return false;
        }
        let Some(goes_on) =
            (if is_inverted { self.inverse(condition) } else { Some(self.condition(condition)) })
        else {
            return false;
        };
        let is_tested = |argument: &Operand| [condition.1, condition.2].contains(argument);
        let (values, label) = (self.operands(arguments), self.label(*header));
        values
            .iter()
            .zip(arguments)
            .filter(|(_, it)| !is_tested(it))
            .for_each(|(&value, _)| self.anchor(value));
        self.entrances[latch].is_bypassed = true;
        self.branch(&[exit], |this, labels| {
            let branch = this.builder.ins().brif(goes_on, label, &[], labels[0], &[]);
            this.add_edge(*header, Some(branch), &values);
        });
        true
    }

    /// Lets `emit` end the block with branches to the labels of these targets.
    pub(super) fn branch(&mut self, targets: &[BlockId], emit: impl FnOnce(&mut Self, &[clif::Block])) {
        let mut distinct = targets.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let labels: Vec<_> = distinct.iter().map(|&target| self.label_for_branch(target)).collect();
        let label_of = |target| labels[distinct.partition_point(|other| other < target)];
        emit(self, &targets.iter().map(label_of).collect::<Vec<_>>());
        for (target, label) in distinct.into_iter().zip(labels) {
            if self.entrances[target].label == Some(label) {
                self.add_edge(target, None, &[]);
            } else {
                self.builder.switch_to_block(label);
                self.jump(target, &[]);
            }
        }
    }

    /// For a branch to a block that nothing else leads to.
    pub(super) fn sole_edge(&mut self, target: BlockId, arguments: &[Value]) -> clif::Block {
        self.add_edge(target, None, arguments);
        self.label(target)
    }

    pub(super) fn enter_block(&mut self) {
        let (id, label) = (self.block, self.label(self.block));
        let edges = mem::take(&mut self.entrances[id].edges);
        let variables = self.entering(id);
        let parameter_count = self.function.blocks[id].parameters.len();

        let mut needs: Vec<_> = (0..variables.len()).map(|index| agreement(&edges, index)).collect();
        let looping = self.loops.at.get(&id);
        if let Some(looping) = looping {
            self.prepare_for_loop(looping, &variables[parameter_count..], &mut needs[parameter_count..]);
        } else if edges.len() > 1 {
            self.keep_in_frame(&edges, &variables, &mut needs);
        }
        if looping.is_none() && edges.len() > MOST_EDGES_IN_REGISTERS {
            let mut free = self.frame.free_slots(needs.iter().map(|&(slot, _)| Place { value: None, slot }));
            needs[..parameter_count].fill_with(|| (Some(free.take()), false));
        }
        let mut places = Vec::new();
        for (index, (slot, is_passed)) in needs.iter_mut().enumerate() {
            let mut value = edges[0].places[index].value.filter(|_| *is_passed);
            *is_passed &= looping.is_some()
                || value.is_none()
                || edges.iter().any(|edge| edge.places[index].value != value);
            if *is_passed {
                let ty = machine_type(self.function.variables[variables[index]]);
                value = Some(self.builder.func.dfg.append_block_param(label, ty));
            }
            places.push(Place { value, slot: *slot });
        }
        edges.iter().for_each(|edge| self.conform(edge, &variables, &needs));
        self.entrances[id].needs = looping.map(|_| needs);

        self.builder.switch_to_block(label);
        self.frame.enter(id);
        for (index, (variable, place)) in variables.into_iter().zip(places).enumerate() {
            if index < parameter_count {
                let value = self.frame.fetch(&mut self.builder.cursor(), variable, place);
                self.define(variable, value);
            } else {
                self.frame.track(variable, place);
            }
        }
    }

    /// Spares an edge the load of a variable that the block would only store again.
    fn keep_in_frame(&self, edges: &[Edge], variables: &[Variable], needs: &mut [(Option<u32>, bool)]) {
        let block = &self.function.blocks[self.block];
        let next_loop = match &block.terminator {
            Terminator::Jump(target, _) if *target > self.block => self.loops.at.get(target),
            _ => None,
        };
        let first_call = block.instructions.iter().position(flow::is_call);
        let calls = first_call.is_some() || matches!(block.terminator, Terminator::Invoke { .. });
        let mut used_first = FxHashSet::default();
        flow::visit_uses(block, |index, variable| {
            if first_call.is_none_or(|call| index <= call) {
                used_first.insert(variable);
            }
        });
        let mut taken: FxHashSet<_> = needs.iter().filter_map(|need| need.0).collect();
        for (index, (variable, need)) in variables.iter().zip(needs).enumerate() {
            let is_stored = calls || next_loop.is_some_and(|next| next.evicts(*variable));
            if need.0.is_none() && is_stored && !used_first.contains(variable) {
                let slot = edges.iter().find_map(|edge| edge.places[index].slot);
                if slot.is_some_and(|slot| taken.insert(slot)) {
                    *need = (slot, false);
                }
            }
        }
    }

    /// Moves out of the loop the stores and loads of the variables that it does not change.
    fn prepare_for_loop(&self, looping: &Loop, variables: &[Variable], needs: &mut [(Option<u32>, bool)]) {
        let mut free = self.frame.free_slots(needs.iter().map(|&(slot, _)| Place { value: None, slot }));
        for (variable, (slot, is_passed)) in variables.iter().zip(needs) {
            *is_passed = !looping.evicts(*variable) && (slot.is_none() || looping.uses.contains(variable));
            if !*is_passed && slot.is_none() {
                *slot = Some(free.take());
            }
        }
    }

    fn conform(&mut self, edge: &Edge, variables: &[Variable], needs: &[(Option<u32>, bool)]) {
        let Some(jump) = edge.jump else { return };
        let mut cursor = FuncCursor::new(self.builder.func).at_inst(jump);
        // All loads come first, as a store may overwrite the slot of another variable.
        let (mut stores, mut arguments) = (Vec::new(), Vec::new());
        for ((&variable, &place), &(slot, is_passed)) in variables.iter().zip(&edge.places).zip(needs) {
            let slot = slot.filter(|&slot| place.slot != Some(slot));
            if is_passed || slot.is_some() {
                let value = self.frame.fetch(&mut cursor, variable, place);
                stores.extend(slot.map(|slot| (slot, value)));
                arguments.extend(is_passed.then_some(value));
            }
        }
        stores.into_iter().for_each(|(slot, value)| self.frame.store(&mut cursor, slot, value));
        let graph = &mut cursor.func.dfg;
        let destination = &mut graph.insts[jump]
            .branch_destination_mut(&mut graph.jump_tables, &mut graph.exception_tables)[0];
        arguments
            .into_iter()
            .for_each(|argument| destination.append_argument(argument, &mut graph.value_lists));
    }

    fn add_edge(&mut self, target: BlockId, jump: Option<Inst>, arguments: &[Value]) {
        let arguments = arguments.iter().map(|&value| Place { value: Some(value), slot: None });
        let live = self.flow.live_in[target].iter().map(|&variable| self.frame.place(variable));
        let edge = Edge {
            jump,
            places: arguments.chain(live).collect(),
            is_cold: self.function.blocks[self.block].cold,
        };
        match self.entrances[target].needs.clone() {
            Some(needs) => self.conform(&edge, &self.entering(target), &needs),
            None => self.entrances[target].edges.push(edge),
        }
    }

    fn entering(&self, block: BlockId) -> Vec<Variable> {
        [&self.function.blocks[block].parameters[..], &self.flow.live_in[block]].concat()
    }

    fn label(&mut self, block: BlockId) -> clif::Block {
        let label = *self.entrances[block].label.get_or_insert_with(|| self.builder.create_block());
        if self.function.blocks[block].cold {
            self.builder.set_cold_block(label);
        }
        label
    }

    /// An edge to a block that others lead to needs a block of its own, for its loads and stores.
    fn label_for_branch(&mut self, target: BlockId) -> clif::Block {
        match (self.flow.predecessors[target].len(), self.function.blocks[target].cold) {
            (1, _) => self.label(target),
            (_, true) => self.cold_block(),
            (_, false) => self.next_block(),
        }
    }
}

/// The slot that the deciding edges all have a variable in, and whether it is to be in a value.
fn agreement(edges: &[Edge], index: usize) -> (Option<u32>, bool) {
    let all_cold = edges.iter().all(|edge| edge.is_cold);
    let mut places = edges.iter().filter(|edge| all_cold || !edge.is_cold).map(|edge| edge.places[index]);
    let slot =
        places.clone().map(|place| place.slot).reduce(|left, right| left.filter(|_| left == right)).flatten();
    (slot, slot.is_none() || places.all(|place| place.value.is_some()))
}
