//! Takes out of a loop the loads and checks that every round repeats.
//!
//! They cannot simply be moved, as a check may fail and a load may need one before it. So the first round
//! is copied ahead of the loop, and the passes that share results find all the later ones redundant.

use rustc_hash::{FxHashMap, FxHashSet};

use super::duplicate::{Duplication, duplicate};
use crate::middle::{Atom, BlockId, Body, Globals, Loop, Operation, Position};
use crate::optimise::flow::Zones;

const LARGEST_PEELED: usize = 120;
/// One invariant statement pays for copying so much.
const SIZE_PER_INVARIANT: usize = 32;

pub fn peel_loops(body: &mut Body, globals: &Globals, zones: &Zones) {
    let loops = body.innermost_loops();
    if loops.is_empty() {
        return;
    }
    let (dominators, is_cold) = (body.dominators(), body.cold_blocks());
    let mut duplications = Vec::new();
    for found in loops {
        // Across a call, a value waits in the frame, which is no nearer than where it came from.
        if is_cold[found.header()] || found.has_calls(body) {
            continue;
        }
        let (size, count) =
            (found.size(body), count_invariants(body, &found, &found.spine(&dominators), zones));
        if let [entry] = found.entries[..] {
            load_globals_early(body, &found, entry, globals);
        }
        if size <= LARGEST_PEELED.min(count * SIZE_PER_INVARIANT) && count > 0 {
            duplications.push(Duplication { blocks: found.blocks, entries: found.entries, copies: 1 });
        }
    }
    duplicate(body, duplications);
}

/// Counts what every round does alike, and Cranelift would not move by itself.
fn count_invariants(body: &Body, found: &Loop, spine: &[BlockId], zones: &Zones) -> usize {
    let written = zones.written_in(found.members(body));
    let mut varying: FxHashSet<_> = found.members(body).flat_map(|block| block.variables()).collect();
    let mut count = 0;
    for statement in spine.iter().flat_map(|&id| &body.blocks[id].statements) {
        let is_steady = match zones.read_by(statement) {
            Some(zone) => !written.contains(zone),
            None => statement.operation.is_worth_sharing(),
        };
        if is_steady
            && !statement.operands.iter().filter_map(|it| it.variable()).any(|it| varying.contains(&it))
        {
            varying.remove(&statement.result);
            count += usize::from(!statement.operation.is_quick_arithmetic());
        }
    }
    count
}

/// This is safe even where the global has no value yet, as it is not looked into any sooner.
fn load_globals_early(body: &mut Body, found: &Loop, before: BlockId, globals: &Globals) {
    let mut loaded = FxHashMap::default();
    for &id in &found.blocks {
        let mut block = std::mem::take(&mut body.blocks[id]);
        block.visit_atoms_mut(|atom| {
            if let Atom::Global(global) = *atom {
                let load = || {
                    body.add_statement(
                        before,
                        Operation::Load(global),
                        Vec::new(),
                        globals[global],
                        Position::NONE,
                    )
                };
                *atom = *loaded.entry(global).or_insert_with(load);
            }
        });
        body.blocks[id] = block;
    }
}
