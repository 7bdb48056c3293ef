//! A copy of a small polymorphic function for each call of it.
//!
//! The flow analysis takes all that meets in one parameter to be alike. So one call of `List.length` would
//! keep every list in the program from a layout of its own. Copies that end up the same are merged again.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::ReservedValue;
use rustc_hash::FxHashMap;

use super::census::Census;
use super::prune::prune;
use crate::middle::{Body, Call, Callee, FunctionId, Program, Terminator};

const LARGEST_COPIED: usize = 100;
/// The size of all the copies together, besides half that of the source.
const BASIC_FUEL: usize = 4000;

pub fn copy_polymorphic_functions(program: &mut Program) {
    let census = Census::of(program);
    let mut is_copied = SecondaryMap::new();
    for group in census.groups(program) {
        if let [only] = group[..] {
            let function = &program.functions[only];
            is_copied[only] = function.is_polymorphic && function.body.size() <= LARGEST_COPIED;
        }
    }
    let mut fuel = BASIC_FUEL + program.source_size / 2;
    // The originals are what is copied, so they stay as they are.
    let is_root = |&id: &FunctionId| !is_copied[id];
    let mut pending: Vec<_> = census.functions.iter().copied().filter(is_root).collect();
    while let Some(caller) = pending.pop() {
        let mut body = std::mem::take(&mut program.functions[caller].body);
        redirect_calls(&mut body, |callee| {
            let size = is_copied[callee].then(|| program.functions[callee].body.size() + 1)?;
            fuel = fuel.checked_sub(size)?;
            let copy = program.functions.push(program.functions[callee].clone());
            redirect_calls(&mut program.functions[copy].body, |inner| (inner == callee).then_some(copy));
            pending.push(copy);
            Some(copy)
        });
        program.functions[caller].body = body;
    }
    prune(program);
}

pub fn merge_copies(program: &mut Program) {
    let (mut known, mut merged) =
        (FxHashMap::default(), SecondaryMap::<FunctionId, Option<FunctionId>>::new());
    for group in Census::of(program).groups(program) {
        for &member in &group {
            redirect_calls(&mut program.functions[member].body, |callee| merged[callee]);
        }
        if let [only] = group[..]
            && program.functions[only].is_polymorphic
        {
            // In the key, calls of the function itself look alike.
            let mut body = program.functions[only].body.clone();
            redirect_calls(&mut body, |callee| (callee == only).then_some(FunctionId::reserved_value()));
            merged[only] = Some(*known.entry((program.functions[only].name.clone(), body)).or_insert(only));
        }
    }
    prune(program);
}

fn redirect_calls(body: &mut Body, mut replacement: impl FnMut(FunctionId) -> Option<FunctionId>) {
    for block in body.blocks.values_mut() {
        if let Terminator::Call(Call { callee: Callee::Direct(callee), .. }) = &mut block.terminator {
            *callee = replacement(*callee).unwrap_or(*callee);
        }
    }
}
