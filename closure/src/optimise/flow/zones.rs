//! Which stores can change what which loads give. Refs, arrays and globals are sorted into *zones*, so
//! that two that may be the same are in the same one.

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive::{BytesBlit, BytesFind, BytesGet, BytesMake, BytesSet, BytesSub};
use rustc_hash::FxHashMap;

use super::Flow;
use crate::middle::{Access, Block, Body, FunctionId, Operation, Statement, Terminator, Variable};

/// For one body, the zone of each statement that loads or stores, by its result.
pub struct Zones(SecondaryMap<Variable, usize>);

#[derive(Clone, Copy)]
pub struct ZoneSet(u32);

impl Zones {
    /// A body that has more shares them out in turn.
    const COUNT: usize = 31;
    /// One more, for the results of pure operations. Only `ZoneSet::ALL` has it.
    pub const PURE: usize = Zones::COUNT;

    pub fn of(flow: &mut Flow, function: FunctionId, body: &Body) -> Zones {
        let (mut numbers, mut zones) = (FxHashMap::default(), SecondaryMap::new());
        for statement in body.statements() {
            let key = match statement.operation {
                Operation::Access(access, _) if !access.is_making() => {
                    (flow.class(function, statement.operands[0]), None)
                }
                Operation::Define(global) | Operation::Load(global) | Operation::Store(global) => {
                    (None, Some(global))
                }
                _ => continue,
            };
            let next = numbers.len() % Zones::COUNT;
            zones[statement.result] = *numbers.entry(key).or_insert(next);
        }
        Zones(zones)
    }

    pub fn read_by(&self, statement: &Statement) -> Option<usize> {
        matches!(
            statement.operation,
            Operation::Access(Access::RefGet | Access::ArrayGet, _) | Operation::Load(_)
        )
        .then(|| self.0[statement.result])
    }

    /// The one zone of a plain store.
    pub fn assigned_by(&self, statement: &Statement) -> Option<usize> {
        let is_store = matches!(statement.operation, Operation::Define(_) | Operation::Store(_))
            || matches!(statement.operation, Operation::Access(Access::RefSet | Access::ArraySet, _));
        is_store.then(|| self.0[statement.result])
    }

    pub fn written_by(&self, statement: &Statement) -> ZoneSet {
        match (self.assigned_by(statement), statement.operation) {
            (Some(zone), _) => ZoneSet(1 << zone),
            // Bytes are in no zone, and their loads are never shared.
            (_, Operation::Primitive(BytesMake | BytesGet | BytesSet | BytesBlit | BytesSub | BytesFind)) => {
                ZoneSet(0)
            }
            (_, Operation::Access(..) | Operation::Load(_)) => ZoneSet(0),
            (_, operation) if operation.is_pure() => ZoneSet(0),
            _ => ZoneSet::ALL,
        }
    }

    pub fn written_in<'a>(&self, blocks: impl Iterator<Item = &'a Block>) -> ZoneSet {
        let written = |block: &Block| match block.terminator {
            Terminator::Call(_) => ZoneSet::ALL.0,
            _ => block.statements.iter().fold(0, |all, statement| all | self.written_by(statement).0),
        };
        ZoneSet(blocks.fold(0, |all, block| all | written(block)))
    }
}

impl ZoneSet {
    pub const ALL: ZoneSet = ZoneSet(u32::MAX);

    pub fn contains(self, zone: usize) -> bool {
        self.0 >> zone & 1 == 1
    }
}
