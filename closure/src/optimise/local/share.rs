//! Drops a load whose value an earlier load or store has given, with no store to its zone in between.
//!
//! Each zone has a *version*, which changes at such a store. A call changes them all, so nothing is
//! shared that would have to wait in the frame.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::middle::{
    Access, Atom, BlockId, Body, Operation, Representation, Statement, Terminator, Variable,
};
use crate::optimise::flow::{ZoneSet, Zones};

/// Pure operations are shared too, so that equal addresses look equal.
type Versions = [u32; Zones::PURE + 1];

#[derive(PartialEq, Eq, Hash)]
struct Key(Operation, [Atom; 2], u32);

pub fn share_loads(body: &mut Body, zones: &Zones) {
    let (dominators, (is_header, _)) = (body.dominators(), body.loops());
    let mut written_in_loop = SecondaryMap::with_default(ZoneSet::ALL);
    for found in body.innermost_loops() {
        written_in_loop[found.header()] = zones.written_in(found.members(body));
    }
    let mut clock = 0;
    let mut renew = |versions: &mut Versions, is_stale: &dyn Fn(usize) -> bool| {
        clock += 1;
        (0..versions.len()).filter(|&zone| is_stale(zone)).for_each(|zone| versions[zone] = clock);
    };
    let mut arriving = FxHashMap::<BlockId, Versions>::default();
    let mut known = FxHashMap::<Key, (BlockId, Atom)>::default();
    let mut values = SecondaryMap::<Variable, Option<Atom>>::new();
    for (id, block) in body.blocks.iter_mut() {
        let mut versions = arriving.remove(&id).unwrap_or_default();
        if is_header[id] {
            renew(&mut versions, &|zone| written_in_loop[id].contains(zone));
        }
        block.statements.retain_mut(|statement| {
            statement.operands.iter_mut().for_each(|operand| operand.substitute(&values));
            let Some(key) = asked(statement, zones, &versions) else {
                let written = zones.written_by(statement);
                renew(&mut versions, &|zone| written.contains(zone));
                known.extend(answered(statement, zones, &versions).map(|(key, value)| (key, (id, value))));
                return true;
            };
            match known.get(&key).filter(|(home, _)| dominators.dominates(*home, id)) {
                Some(&(_, value)) => values[statement.result] = Some(value),
                None => _ = known.insert(key, (id, Atom::Variable(statement.result))),
            }
            values[statement.result].is_none()
        });
        block.terminator.visit_atoms_mut(|atom| atom.substitute(&values));
        if matches!(block.terminator, Terminator::Call(_)) {
            renew(&mut versions, &|_| true);
        }
        for next in block.terminator.successors().into_iter().filter(|&next| next > id) {
            let others = *arriving.entry(next).or_insert(versions);
            arriving.entry(next).and_modify(|merged| renew(merged, &|zone| others[zone] != versions[zone]));
        }
    }
}

/// The key of a statement whose result may be known.
fn asked(statement: &Statement, zones: &Zones, versions: &Versions) -> Option<Key> {
    let operation = statement.operation;
    // A comparison is best made again, next to its branch.
    let is_pure = operation.is_worth_sharing() && !operation.is_comparison();
    let zone = zones.read_by(statement).or(is_pure.then_some(Zones::PURE))?;
    Key::new(operation, &statement.operands, versions[zone])
}

/// The key of the load that a store answers, and the answer.
fn answered(statement: &Statement, zones: &Zones, versions: &Versions) -> Option<(Key, Atom)> {
    let load = match statement.operation {
        Operation::Access(Access::RefSet, element) => Operation::Access(Access::RefGet, element),
        Operation::Access(Access::ArraySet, element) => Operation::Access(Access::ArrayGet, element),
        Operation::Store(global) => Operation::Load(global),
        _ => return None,
    };
    let (&value, address) = statement.operands.split_last()?;
    Some((Key::new(load, address, versions[zones.assigned_by(statement)?])?, value))
}

impl Key {
    fn new(mut operation: Operation, operands: &[Atom], version: u32) -> Option<Key> {
        if let Operation::Access(_, element) = &mut operation {
            *element = Representation::ANY;
        }
        let operand = |index| operands.get(index).copied().unwrap_or_default();
        (operands.len() <= 2).then(|| Key(operation, [operand(0), operand(1)], version))
    }
}
