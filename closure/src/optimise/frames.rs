//! Keeps the frame of a recursive call in proportion to what is live across that call.
//!
//! Cranelift gives a function one frame, large enough for its *widest* place: the one with the most live
//! variables. So a wide arm that never runs, or a wide function that was inlined, would be paid for at
//! every level of a recursion. This pass leaves a function its narrowest recursive calls, which are
//! *kept*, and makes a function of each *region* around a place that is much wider.
//!
//! A region is entered only at its *root*, and has no kept call in it. An *exit* is a block whose
//! terminator is a kept call or leads out. Exits stay behind: the region's function returns the number of
//! the one that it reached and the variables that are live there, so tail calls stay tail calls.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::census::Census;
use super::extract::extract;
use super::liveness::{Liveness, MOST_TRACKED};
use crate::graph::components;
use crate::middle::{
    Atom, Block, BlockId, Body, Call, Callee, FunctionId, Operation, Position, Program, Representation,
    Terminator, Variable,
};

/// Between calls, about so many variables need no place in the frame.
const IN_REGISTERS: usize = 8;

pub fn slim_recursive_frames(program: &mut Program) {
    let census = Census::of(program);
    let cycles = Cycles::new(program, &census);
    for &function in &census.functions {
        // A piece has only the wider calls, and is slimmed for those in turn.
        let mut pending = vec![function];
        while let Some(piece) = pending.pop() {
            let regions = regions(&program.functions[piece].body, |call| cycles.leads_back(call, function));
            if !regions.is_empty() {
                pending.extend(outline(program, piece, regions));
            }
        }
    }
}

/// The strongly connected components of the call graph. Its last node stands for any closure.
struct Cycles(Vec<usize>);

impl Cycles {
    fn new(program: &Program, census: &Census) -> Cycles {
        let closures = program.functions.len();
        let mut callees = vec![Vec::new(); closures + 1];
        for &function in &census.functions {
            let calls = program.functions[function].body.calls();
            callees[function.index()]
                .extend(calls.map(|call| call.function().map_or(closures, FunctionId::index)));
            callees[closures].extend(census.least_captured[function].map(|_| function.index()));
        }
        let mut component_of = vec![0; callees.len()];
        for (component, members) in components(&callees).into_iter().enumerate() {
            members.into_iter().for_each(|member| component_of[member] = component);
        }
        Cycles(component_of)
    }

    fn leads_back(&self, call: &Call, caller: FunctionId) -> bool {
        self.0[call.function().map_or(self.0.len() - 1, FunctionId::index)] == self.0[caller.index()]
    }
}

struct Region {
    root: BlockId,
    exits: Vec<BlockId>,
    /// What the region defines and later code uses, each with the indices of the exits where it is live.
    /// In order of definition.
    outputs: Vec<(Variable, Vec<usize>)>,
}

/// The regions to move.
fn regions(body: &Body, is_recursive: impl Fn(&Call) -> bool) -> Vec<Region> {
    let nests = |block: &Block| match &block.terminator {
        Terminator::Call(call) => call.next.is_some() && is_recursive(call),
        _ => false,
    };
    if !body.blocks.values().any(nests) {
        return Vec::new();
    }
    let (liveness, shown) = (Liveness::new(body), shown_variables(body));
    let saved = |id: BlockId| match body.blocks[id].terminator {
        Terminator::Call(_) => liveness.after(&body.blocks[id]).len() + shown[id],
        _ => 0,
    };
    // The bounds grow by a factor, so an arm that widens call by call is cut into few pieces.
    let narrowest = body.blocks.keys().filter(|&id| nests(&body.blocks[id])).map(saved).min().unwrap_or(0);
    let narrow = narrowest * 3 / 2 + 4;
    let wide = 2 * narrow + 4;
    let is_wide =
        |id| saved(id).max(shown[id]) > wide || liveness.peak(&body.blocks[id]) > wide + IN_REGISTERS;
    let is_wide: Vec<_> = body.blocks.keys().map(is_wide).collect();
    if wide + IN_REGISTERS >= MOST_TRACKED || !is_wide.contains(&true) {
        return Vec::new();
    }

    let is_kept = |id: BlockId| nests(&body.blocks[id]) && saved(id) <= narrow;
    let is_narrow_at = |id| liveness.count_at_start(body, id) + shown[id] - names(&body.blocks[id]) <= narrow;
    let roots = roots(body, &heads(body, is_kept), is_wide, is_narrow_at);
    let mut members = BTreeMap::<_, Vec<_>>::new();
    for (id, root) in body.blocks.keys().filter_map(|id| Some((id, roots[id]?))) {
        members.entry(root).or_default().push(id);
    }
    members.into_values().filter_map(|blocks| Region::new(body, &liveness, &blocks, wide)).collect()
}

/// How many variables are kept for a debugger at the end of each block, at most.
fn shown_variables(body: &Body) -> SecondaryMap<BlockId, usize> {
    let (dominators, mut shown) = (body.dominators(), SecondaryMap::new());
    body.blocks.iter().for_each(|(id, block)| shown[id] = shown[dominators.parent(id)] + names(block));
    shown
}

fn names(block: &Block) -> usize {
    block.statements.iter().filter(|statement| matches!(statement.operation, Operation::Name(_))).count()
}

impl Region {
    /// The blocks ascend from the root. `None` if what stays behind would have more than `wide` variables
    /// too, so that nothing is gained.
    fn new(body: &Body, liveness: &Liveness, blocks: &[BlockId], wide: usize) -> Option<Region> {
        let root = blocks[0];
        let is_exit = |id: &BlockId| match &body.blocks[*id].terminator {
            Terminator::Return(_) | Terminator::Call(Call { next: None, .. }) => true,
            other => other.successors().iter().any(|next| blocks[1..].binary_search(next).is_err()),
        };
        let exits: Vec<_> = blocks.iter().copied().filter(is_exit).collect();
        let live: Vec<_> = exits.iter().map(|&exit| liveness.before_terminator(&body.blocks[exit])).collect();
        if liveness.count_at_start(body, root) > wide
            || !leaves_for_good(body, &exits) && live.iter().any(|live| live.len() > wide)
        {
            return None;
        }
        let mut exits_of = FxHashMap::<Variable, Vec<usize>>::default();
        for (exit, live) in live.iter().enumerate() {
            live.iter().for_each(|&variable| exits_of.entry(variable).or_default().push(exit));
        }
        let defined = blocks.iter().flat_map(|&id| body.blocks[id].variables());
        let inside = defined.skip(body.blocks[root].parameters.len());
        let outputs = inside.filter_map(|variable| exits_of.remove_entry(&variable)).collect();
        Some(Region { root, exits, outputs })
    }
}

/// Cuts the body into the largest parts that have one entry and no kept call inside. Gives that entry,
/// the *head*, for each block.
fn heads(body: &Body, is_kept: impl Fn(BlockId) -> bool) -> SecondaryMap<BlockId, BlockId> {
    let (predecessors, mut is_head) = (body.predecessors(), SecondaryMap::new());
    is_head[BlockId::ENTRY] = true;
    for id in body.blocks.keys().filter(|&id| is_kept(id)) {
        body.blocks[id].terminator.visit_successors(|&next| is_head[next] = true);
    }
    let mut heads = SecondaryMap::new();
    loop {
        for id in body.blocks.keys() {
            let mut earlier = predecessors[id].iter().filter(|&&from| from < id).map(|&from| heads[from]);
            let first = earlier.next().unwrap_or(id);
            is_head[id] |= earlier.any(|head| head != first);
            heads[id] = if is_head[id] { id } else { first };
        }
        // A loop that holds a head starts a part too.
        let is_reentered =
            |&id: &BlockId| !is_head[id] && predecessors[id].iter().any(|&from| heads[from] != heads[id]);
        let reentered: Vec<_> = body.blocks.keys().filter(is_reentered).collect();
        if reentered.is_empty() {
            return heads;
        }
        reentered.into_iter().for_each(|id| is_head[id] = true);
    }
}

/// The root of the region that each block is in, if any. That is the nearest dominator of a wide block
/// that is narrow and in no loop of its part, so that a loop is moved whole; or else the head.
fn roots(
    body: &Body,
    heads: &SecondaryMap<BlockId, BlockId>,
    mut must_move: Vec<bool>,
    is_narrow_at: impl Fn(BlockId) -> bool,
) -> SecondaryMap<BlockId, Option<BlockId>> {
    let dominators = body.dominators();
    let (_, is_repeated) = body.loops_through(|next| heads[next] != next);
    for id in body.blocks.keys().rev().filter(|&id| heads[id] != id) {
        if must_move[id.index()] && (is_repeated[id] || !is_narrow_at(id)) {
            must_move[dominators.parent(id).index()] = true;
        }
    }
    let mut roots = SecondaryMap::new();
    for id in body.blocks.keys() {
        let above: Option<BlockId> = roots[dominators.parent(id)];
        roots[id] = above.filter(|_| heads[id] != id).or(must_move[id.index()].then_some(id));
    }
    roots
}

/// Whether the function ends at each of these.
fn leaves_for_good(body: &Body, exits: &[BlockId]) -> bool {
    exits.iter().all(|&exit| body.blocks[exit].terminator.successors().is_empty())
}

/// Gives the new functions.
fn outline(program: &mut Program, function: FunctionId, regions: Vec<Region>) -> Vec<FunctionId> {
    let first_new = program.functions.len();
    let mut body = std::mem::take(&mut program.functions[function].body);
    let mut renamed = SecondaryMap::<Variable, Option<Atom>>::new();
    for region in regions {
        let next =
            (!leaves_for_good(&body, &region.exits)).then(|| detach_exits(&mut body, &region, &mut renamed));
        let (mut piece, arguments) = extract(&mut body, region.root);
        if let Some(next) = next {
            piece.results =
                body.blocks[next].parameters.iter().map(|&result| body.variables[result]).collect();
        }
        let callee = Callee::Direct(program.functions.push(program.functions[function].piece(piece)));
        body.blocks[region.root].terminator =
            Terminator::Call(Call { callee, arguments, next, handler: None, position: Position::NONE });
    }
    body.substitute(&renamed);
    body.arrange();
    program.functions[function].body = body;
    (first_new..program.functions.len()).map(FunctionId::new).collect()
}

/// Makes each exit return, and gives the block that takes the results and goes on as that exit did.
/// Outputs that are never live together share a result.
fn detach_exits(
    body: &mut Body,
    region: &Region,
    renamed: &mut SecondaryMap<Variable, Option<Atom>>,
) -> BlockId {
    let next = body.add_block([Representation::IMMEDIATE]);
    let mut returned: Vec<_> = (0..).take(region.exits.len()).map(|number| vec![Atom::Int(number)]).collect();
    for (output, exits) in &region.outputs {
        let (representation, results) = (body.variables[*output], &body.blocks[next].parameters);
        let is_free = |&index: &usize| {
            body.variables[results[index]] == representation
                && exits.iter().all(|&exit| returned[exit][index] == Atom::Undefined)
        };
        let index = (0..results.len()).find(is_free).unwrap_or(results.len());
        if index == results.len() {
            body.add_parameter(next, representation);
            returned.iter_mut().for_each(|atoms| atoms.push(Atom::Undefined));
        }
        exits.iter().for_each(|&exit| returned[exit][index] = Atom::Variable(*output));
        renamed[*output] = Some(Atom::Variable(body.blocks[next].parameters[index]));
    }
    let mut cases = Vec::new();
    for ((&exit, atoms), number) in region.exits.iter().zip(returned).zip(0..) {
        let terminator = std::mem::replace(&mut body.blocks[exit].terminator, Terminator::Return(atoms));
        cases.push((number, body.blocks.push(Block { terminator, ..Block::default() })));
    }
    let (_, last) = cases.pop().expect("a region that goes on has an exit");
    body.blocks[next].terminator = match cases.is_empty() {
        true => Terminator::Jump(last, Vec::new()),
        false => Terminator::Switch(body.arguments(next)[0], cases, last),
    };
    next
}
