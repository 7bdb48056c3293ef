//! The flags of every load and store, which keep Cranelift from dropping a store that is needed.
//!
//! The names below are from `alias_analysis.rs` of Cranelift 0.135, a pass that no setting turns off.
//! Read it again before moving to another version.
//!
//! That pass drops a store `D` when it meets a store `O` to the same address, if `D` is the last
//! store before `O`, every path from `D` out of the function passes `O`, and nothing but `O`
//! *observes* `D`. The second condition is weak: a path may go round a loop before it reaches `O`, or
//! never leave the function at all. So all rests on the third.
//!
//! - A store with no alias region is kept in `last_fence`. A call or another store replaces that entry
//!   without observing it (`LastStores::fence`), and the store is lost although a callee, another
//!   fiber, the collector or a later load reads it.
//! - A store with a region is kept in `regions`. It leaves that entry in three ways only, and each
//!   observes it: a call or other fence (`fence`), a store to the region (`update`), and a join with a
//!   path that has another last store (`meet_from`). While it is there, every load from the region,
//!   return, tail call and trap observes it too (`alias_regions_observed`).
//!
//! So all accesses, the frame's included, have one and the same region. Then a store is dropped only if
//! each path from it reaches `O` with no other access or call on the way, or spins for ever without
//! one. Nothing else runs while it spins, as fibers switch only in calls.

use cranelift_codegen::ir::{AliasRegionData, Function, MemFlagsData, Opcode};

use crate::Error;

/// For an access that cannot fault, and is aligned to its size.
pub fn aligned(function: &mut Function) -> MemFlagsData {
    unaligned(function).with_aligned()
}

/// For an access that cannot fault.
pub fn unaligned(function: &mut Function) -> MemFlagsData {
    let region = function.dfg.alias_regions.insert(AliasRegionData { user_id: 0, description: "all".into() });
    MemFlagsData::new().with_notrap().with_alias_region(Some(region))
}

/// Fails if an access lacks the region, as those of Cranelift's `stack_load` and `stack_store` do.
pub fn verify(function: &Function) -> Result<(), Error> {
    let mut instructions = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let lacks_region = |&instruction: &_| {
        let flags = function.dfg.insts[instruction].memflags_data(&function.dfg);
        function.dfg.insts[instruction].opcode() != Opcode::Bitcast
            && flags.is_some_and(|flags| flags.alias_region().is_none())
    };
    instructions.find(lacks_region).map_or(Ok(()), |access| {
        Err(Error::internal(format!("`{}` has no alias region", function.dfg.display_inst(access))))
    })
}
