//! Where each live variable is: in a value of Cranelift's, in a slot of the frame, or in both.

use std::ops::Range;

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::{
    self as clif, InstBuilder, MemFlagsData, SourceLoc, StackSlot, StackSlotData, StackSlotKind, Value, types,
};
use cranelift_entity::SecondaryMap;
use r1ml_closure::ir::{BlockId, Function, Operand, Type, Variable};
use r1ml_layout::WORD;

use super::flow::{self, Flow};
use super::marks::Marks;
use super::memory;
use crate::convention::machine_type;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    pub value: Option<Value>,
    pub slot: Option<u32>,
}

pub struct Frame<'a> {
    /// The index in its block of the instruction being translated.
    pub index: usize,
    function: &'a Function,
    flow: &'a Flow,
    block: BlockId,
    /// All slots are words of this. Residents have the first, with the roots among them leading. Then come
    /// those that a debugger reads.
    area: StackSlot,
    access: MemFlagsData,
    slot_count: u32,
    resident_slots: SecondaryMap<Variable, Option<u32>>,
    resident_roots: Range<u32>,
    shown: Range<u32>,
    /// The variables that may be live, which are those with a meaningful place.
    tracked: Vec<Variable>,
    places: SecondaryMap<Variable, Place>,
    /// Each holds for the block that it names.
    last_use: SecondaryMap<Variable, Option<(BlockId, usize)>>,
    live_out: SecondaryMap<Variable, Option<BlockId>>,
    pub marks: Marks,
}

impl<'a> Frame<'a> {
    pub fn new(function: &'a Function, flow: &'a Flow, shown: u32, clif: &mut clif::Function) -> Frame<'a> {
        let area = clif.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3));
        let (roots, others): (Vec<Variable>, Vec<_>) =
            flow.residents.iter().partition(|&&resident| function.variables[resident] == Type::Value);
        let mut resident_slots = SecondaryMap::new();
        for (&resident, slot) in roots.iter().chain(&others).zip(0..) {
            resident_slots[resident] = Some(slot);
        }
        Frame {
            index: 0,
            function,
            flow,
            block: BlockId::ENTRY,
            area,
            access: memory::unaligned(clif),
            slot_count: flow.residents.len() as u32,
            resident_slots,
            resident_roots: 0..roots.len() as u32,
            shown: flow.residents.len() as u32..flow.residents.len() as u32 + shown,
            tracked: Vec::new(),
            places: SecondaryMap::new(),
            last_use: SecondaryMap::new(),
            live_out: SecondaryMap::new(),
            marks: Marks::new(clif, area),
        }
    }

    /// They are in every stack map, from before they are defined.
    pub fn clear_resident_roots(&mut self, cursor: &mut FuncCursor) {
        for slot in self.resident_roots.clone() {
            let zero = cursor.ins().iconst(types::I64, 0);
            self.store(cursor, slot, zero);
        }
    }

    pub fn finish(self, clif: &mut clif::Function) -> Marks {
        clif.sized_stack_slots[self.area].size = self.slot_count * WORD as u32;
        self.marks
    }

    /// Starts a block, with nothing tracked.
    pub fn enter(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        self.block = id;
        self.tracked.clear();
        flow::visit_uses(block, |index, variable| self.last_use[variable] = Some((id, index)));
        for successor in block.terminator.successors() {
            self.flow.live_in[successor].iter().for_each(|&variable| self.live_out[variable] = Some(id));
        }
    }

    pub fn track(&mut self, variable: Variable, place: Place) {
        self.tracked.push(variable);
        self.places[variable] = place;
    }

    pub fn place(&self, variable: Variable) -> Place {
        self.places[variable]
    }

    pub fn define(&mut self, cursor: &mut FuncCursor, variable: Variable, value: Value) {
        match self.resident_slots[variable] {
            Some(slot) => self.store(cursor, slot, value),
            None => self.track(variable, Place { value: Some(value), slot: None }),
        }
    }

    pub fn value(&mut self, cursor: &mut FuncCursor, variable: Variable) -> Value {
        if let Some(slot) = self.resident_slots[variable] {
            return self.load(cursor, variable, slot);
        }
        let value = self.fetch(cursor, variable, self.places[variable]);
        self.places[variable].value = Some(value);
        value
    }

    /// Puts an operand's value where a debugger looks for the variable with this number. It may wait there
    /// during calls too, so that frames grow little.
    pub fn show(&mut self, cursor: &mut FuncCursor, number: u32, operand: Operand, value: Value) {
        let slot = self.shown_slot(number);
        self.forget_dead(self.index + 1);
        if let Some(&earlier) =
            self.tracked.iter().find(|&&variable| self.places[variable].slot == Some(slot))
        {
            self.places[earlier] =
                Place { value: Some(self.fetch(cursor, earlier, self.places[earlier])), slot: None };
        }
        self.store(cursor, slot, value);
        if let Operand::Variable(variable) = operand
            && self.function.variables[variable] != Type::Value
        {
            self.places[variable].slot.get_or_insert(slot);
        }
    }

    pub fn shown_slot(&self, number: u32) -> u32 {
        self.shown.start + number
    }

    /// Moves what is live at index `from` of this block into slots, ahead of a call. Gives the mark
    /// that the call must bear.
    pub fn save_for_call(&mut self, cursor: &mut FuncCursor, from: usize) -> SourceLoc {
        self.forget_dead(from);
        let mut free = self.free_slots(self.tracked.iter().map(|&variable| self.places[variable]));
        for index in 0..self.tracked.len() {
            let variable = self.tracked[index];
            let slot = self.slot_for(cursor, self.places[variable], &mut free);
            self.places[variable] = Place { value: None, slot: Some(slot) };
        }
        self.mark(&[])
    }

    /// Gives the roots that are in values, ahead of a collection that seldom happens.
    pub fn movable_values(&mut self) -> Vec<(Variable, Value)> {
        self.forget_dead(self.index);
        let mut movable = Vec::new();
        for &variable in &self.tracked {
            if self.function.variables[variable] != Type::Value {
                continue;
            }
            // A copy that may never be used again is not worth a register.
            if self.places[variable].slot.is_some() && !self.is_used_from(variable, self.index) {
                self.places[variable].value = None;
            }
            movable.extend(self.places[variable].value.map(|value| (variable, value)));
        }
        movable
    }

    /// Puts these roots in slots for as long as `collect` takes, and gives what they have become.
    pub fn save_around(
        &mut self,
        cursor: &mut FuncCursor,
        roots: &[(Variable, Value)],
        collect: impl FnOnce(&mut FuncCursor, SourceLoc),
    ) -> Vec<Value> {
        let mut free = self.free_slots(self.tracked.iter().map(|&variable| self.places[variable]));
        let slots: Vec<_> =
            roots.iter().map(|root| self.slot_for(cursor, self.places[root.0], &mut free)).collect();
        let mark = self.mark(&slots);
        collect(cursor, mark);
        roots.iter().zip(slots).map(|(root, slot)| self.load(cursor, root.0, slot)).collect()
    }

    pub fn replace_value(&mut self, variable: Variable, value: Value) {
        self.places[variable].value = Some(value);
    }

    /// The slots that no resident, no debugger and none of these places has, from the lowest.
    pub fn free_slots(&self, places: impl Iterator<Item = Place>) -> FreeSlots {
        let mut taken: Vec<_> =
            places.filter_map(|place| place.slot).filter(|slot| *slot >= self.shown.end).collect();
        taken.sort_unstable_by(|left, right| right.cmp(left));
        FreeSlots { next: self.shown.end, taken }
    }

    pub fn fetch(&self, cursor: &mut FuncCursor, variable: Variable, place: Place) -> Value {
        match place {
            Place { value: Some(value), .. } => value,
            Place { slot: Some(slot), .. } => self.load(cursor, variable, slot),
            _ => unreachable!("{variable} is used where it is not defined"),
        }
    }

    pub fn store(&mut self, cursor: &mut FuncCursor, slot: u32, value: Value) {
        self.slot_count = self.slot_count.max(slot + 1);
        let address = self.address(cursor, slot);
        cursor.ins().store(self.access, value, address, 0);
    }

    fn load(&self, cursor: &mut FuncCursor, variable: Variable, slot: u32) -> Value {
        let ty = machine_type(self.function.variables[variable]);
        let address = self.address(cursor, slot);
        let value = cursor.ins().load(ty, self.access, address, 0);
        // This emits nothing, but stops Cranelift merging the load into its user. For that it would
        // keep the slot's address in a register, even across calls.
        cursor.ins().sequence_point();
        value
    }

    fn address(&self, cursor: &mut FuncCursor, slot: u32) -> Value {
        cursor.ins().stack_addr(types::I64, self.area, (slot * WORD as u32) as i32)
    }

    /// The slot of the place, or a new one that its value is stored in.
    fn slot_for(&mut self, cursor: &mut FuncCursor, place: Place, free: &mut FreeSlots) -> u32 {
        match place {
            Place { slot: Some(slot), .. } => slot,
            Place { value: Some(value), .. } => {
                let slot = free.take();
                self.store(cursor, slot, value);
                slot
            }
            _ => unreachable!("a live variable is somewhere"),
        }
    }

    /// Records a safepoint whose roots are those in slots, and these.
    fn mark(&mut self, more: &[u32]) -> SourceLoc {
        let roots = self.tracked.iter().filter(|&&variable| self.function.variables[variable] == Type::Value);
        let slots = roots.filter_map(|&root| self.places[root].slot).chain(more.iter().copied());
        self.marks.safepoint(self.resident_roots.clone(), slots.collect())
    }

    fn forget_dead(&mut self, from: usize) {
        let mut tracked = std::mem::take(&mut self.tracked);
        tracked.retain(|&variable| {
            self.live_out[variable] == Some(self.block) || self.is_used_from(variable, from)
        });
        self.tracked = tracked;
    }

    fn is_used_from(&self, variable: Variable, from: usize) -> bool {
        self.last_use[variable].is_some_and(|(block, index)| block == self.block && index >= from)
    }
}

pub struct FreeSlots {
    next: u32,
    /// Descending.
    taken: Vec<u32>,
}

impl FreeSlots {
    pub fn take(&mut self) -> u32 {
        while self.taken.pop_if(|taken| *taken == self.next).is_some() {
            self.next += 1;
        }
        self.next += 1;
        self.next - 1
    }
}
