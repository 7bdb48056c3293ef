//! Running Cranelift on every function, on as many threads as pay.
//!
//! A function's code depends on nothing that another thread makes, so the result is always the same.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::ModuleReloc;
use r1ml_closure::ir::{Function, FunctionId, LocalId, Position};

use crate::module::Environment;
use crate::translate::CallSite;
use crate::{Error, translate};

/// A thread is worth starting for about so many instructions.
const WORK_PER_THREAD: usize = 200;
/// Cranelift's optimiser moves each computation down to its first use. In a long function that can
/// leave so much live at once that allocating registers takes quadratic time.
const LARGEST_OPTIMISED: usize = 15_000;
const STACK_SIZE: usize = 8 << 20;

pub struct Code {
    pub bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
    /// In the order of their addresses, like `positions`.
    pub calls: Vec<CallSite>,
    /// The offset at which the code of each position starts.
    pub positions: Vec<(u32, Position)>,
    /// How far below the frame pointer a debugger finds each variable.
    pub locals: BTreeMap<LocalId, u32>,
}

/// Gives the code of the functions, in their order.
pub fn all(environment: &Environment) -> Result<Vec<Code>, Error> {
    let functions = &environment.program.functions;
    let mut queue: Vec<_> = functions.iter().map(|(id, function)| (Reverse(size(function)), id)).collect();
    queue.sort_unstable();
    let total: usize = queue.iter().map(|(size, _)| size.0).sum();
    let threads = match total / WORK_PER_THREAD {
        useful @ 2.. if environment.parallel => {
            useful.min(queue.len()).min(thread::available_parallelism().map_or(1, usize::from))
        }
        _ => 1,
    };

    let next = AtomicUsize::new(0);
    let work = || {
        let (mut context, mut builder, mut done) =
            (Context::new(), FunctionBuilderContext::new(), Vec::new());
        while let Some(&(_, id)) = queue.get(next.fetch_add(1, Ordering::Relaxed)) {
            done.push((id, one(environment, id, &mut context, &mut builder)));
        }
        done
    };
    let mut done = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |_| thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut done = work();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|payload| panic::resume_unwind(payload)));
        }
        done
    });
    done.sort_unstable_by_key(|&(id, _)| id);
    done.into_iter().map(|(_, code)| code).collect()
}

fn size(function: &Function) -> usize {
    function.blocks.values().map(|block| block.instructions.len() + 1).sum()
}

fn one(
    environment: &Environment,
    id: FunctionId,
    context: &mut Context,
    builder: &mut FunctionBuilderContext,
) -> Result<Code, Error> {
    context.clear();
    let (marks, locals) = translate::function(environment, id, &mut context.func, builder);
    if environment.isa.flags().enable_verifier() {
        translate::verify(&context.func)?;
    }
    let is_huge = size(&environment.program.functions[id]) > LARGEST_OPTIMISED;
    let isa = if is_huge { &environment.plain_isa } else { &environment.isa };
    if let Err(error) = context.compile(&**isa, &mut ControlPlane::default()) {
        return Err(match error.inner.into() {
            Error::Internal(cause) => Error::Internal(format!("in {id}: {cause}\n{}", error.func)),
            other => other,
        });
    }
    let buffer = &context.compiled_code().ok_or_else(|| Error::internal("Cranelift made no code"))?.buffer;
    let symbol = environment.symbols.functions[id];
    let relocations =
        buffer.relocs().iter().map(|found| ModuleReloc::from_mach_reloc(found, &context.func, symbol));
    let distance = marks.distances(buffer)?;
    Ok(Code {
        bytes: buffer.data().to_vec(),
        relocations: relocations.collect(),
        calls: marks.calls(buffer, &distance),
        positions: marks.positions(buffer),
        locals: locals.into_iter().map(|(local, slot)| (local, distance(slot))).collect(),
    })
}
