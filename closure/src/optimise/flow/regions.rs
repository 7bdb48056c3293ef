//! Which stores can change what which loads give. Refs, arrays and globals are sorted into *regions*, so
//! that two that may be the same are in the same one.

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive::{BytesBlit, BytesFind, BytesGet, BytesMake, BytesSet, BytesSub};
use rustc_hash::FxHashMap;

use super::Flow;
use crate::middle::{Access, Block, Body, FunctionId, Operation, Statement, Terminator, Variable};

/// For one body, the region of each statement that loads or stores, by its result.
pub struct Regions(SecondaryMap<Variable, usize>);

#[derive(Clone, Copy)]
pub struct RegionSet(u32);

impl Regions {
    /// A body that has more shares them out in turn.
    pub const COUNT: usize = 31;

    pub fn of(flow: &mut Flow, function: FunctionId, body: &Body) -> Regions {
        let (mut numbers, mut regions) = (FxHashMap::default(), SecondaryMap::new());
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
            let next = numbers.len() % Regions::COUNT;
            regions[statement.result] = *numbers.entry(key).or_insert(next);
        }
        Regions(regions)
    }

    pub fn read_by(&self, statement: &Statement) -> Option<usize> {
        matches!(
            statement.operation,
            Operation::Access(Access::RefGet | Access::ArrayGet, _) | Operation::Load(_)
        )
        .then(|| self.0[statement.result])
    }

    /// The one region of a plain store.
    pub fn assigned_by(&self, statement: &Statement) -> Option<usize> {
        let is_store = matches!(statement.operation, Operation::Define(_) | Operation::Store(_))
            || matches!(statement.operation, Operation::Access(Access::RefSet | Access::ArraySet, _));
        is_store.then(|| self.0[statement.result])
    }

    pub fn written_by(&self, statement: &Statement) -> RegionSet {
        match (self.assigned_by(statement), statement.operation) {
            (Some(region), _) => RegionSet(1 << region),
            // Bytes are in no region, and their loads are never shared.
            (_, Operation::Primitive(BytesMake | BytesGet | BytesSet | BytesBlit | BytesSub | BytesFind)) => {
                RegionSet(0)
            }
            (_, Operation::Access(..) | Operation::Load(_)) => RegionSet(0),
            (_, operation) if operation.is_pure() => RegionSet(0),
            _ => RegionSet::ALL,
        }
    }

    pub fn written_in<'a>(&self, blocks: impl Iterator<Item = &'a Block>) -> RegionSet {
        let written = |block: &Block| match block.terminator {
            Terminator::Call(_) => RegionSet::ALL.0,
            _ => block.statements.iter().fold(0, |all, statement| all | self.written_by(statement).0),
        };
        RegionSet(blocks.fold(0, |all, block| all | written(block)))
    }
}

impl RegionSet {
    /// It also has `Regions::COUNT`, which is no region.
    pub const ALL: RegionSet = RegionSet(u32::MAX);

    pub fn contains(self, region: usize) -> bool {
        self.0 >> region & 1 == 1
    }
}
