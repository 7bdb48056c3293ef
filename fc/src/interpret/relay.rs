//! Settles forwarders, by following closures from one relay to the next.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Label;
use super::heap::{Heap, Value};
use crate::Variable;

/// The fields of a recursive binding's cell: its value, and a list of its forwarders that are stuck.
const VALUE: usize = 0;
const STUCK: usize = 1;

#[derive(Default)]
pub struct Relays {
    /// By the label of their code.
    pub closures: FxHashMap<Label, Next>,
    /// The paths of each definition's forwarders, by their parameters.
    pub paths: FxHashMap<Variable, BTreeMap<Variable, Vec<usize>>>,
}

/// Where the closure of a relay leads. `held` is an index into it.
#[derive(Clone, Copy)]
pub enum Next {
    Function { held: usize },
    Cell { held: usize, definition: Variable, forwarder: Variable },
}

impl Relays {
    pub fn settle(&self, definition: Variable, cell: Value, heap: &mut Heap) {
        for &forwarder in self.paths.get(&definition).into_iter().flat_map(BTreeMap::keys) {
            if self.leads_back(definition, forwarder, cell, heap) {
                let entry = [Value::Int(forwarder.0.into()), heap.fields(cell)[STUCK]];
                heap.fields(cell)[STUCK] = heap.new_block(0, entry.as_slice());
            }
        }
    }

    fn leads_back(&self, definition: Variable, own: Variable, own_cell: Value, heap: &mut Heap) -> bool {
        let mut closure = self.target(definition, own, own_cell, heap);
        while let Some(&next) = self.closures.get(&heap.tag(closure)) {
            closure = match next {
                Next::Function { held } => heap.fields(closure)[held],
                Next::Cell { held, definition, forwarder } => {
                    let cell = heap.fields(closure)[held];
                    if cell == own_cell && forwarder >= own {
                        return forwarder == own;
                    }
                    if heap.fields(cell)[VALUE] == Value::Unset || is_stuck(forwarder, cell, heap) {
                        return false;
                    }
                    self.target(definition, forwarder, cell, heap)
                }
            };
        }
        false
    }

    fn target(&self, definition: Variable, forwarder: Variable, cell: Value, heap: &mut Heap) -> Value {
        let whole = heap.fields(cell)[VALUE];
        self.paths[&definition][&forwarder].iter().fold(whole, |whole, &index| heap.fields(whole)[index])
    }
}

pub fn is_stuck(forwarder: Variable, cell: Value, heap: &mut Heap) -> bool {
    let mut list = heap.fields(cell)[STUCK];
    while list != Value::UNIT && heap.fields(list)[0] != Value::Int(forwarder.0.into()) {
        list = heap.fields(list)[1];
    }
    list != Value::UNIT
}
