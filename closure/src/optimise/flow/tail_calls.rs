//! A tail call forgets its caller, which a crash report may need: the library's frames are left out of that,
//! so `fail "no"` would name no place at all. Such a call is made an ordinary one, and so is one that only
//! the optimiser has made a tail call. For a debugger, so is any tail call of the library, which it could not
//! step over otherwise.
//!
//! That is never done in a cycle of tail calls, so a loop still runs in constant stack.

use cranelift_entity::EntityRef;
use r1ml_fc::Primitive::{Abort, StackSwitch};
use rustc_hash::FxHashMap;

use super::{Class, Flow, Part, Routes};
use crate::graph::components;
use crate::middle::{
    Atom, Block, Call, Callee, Constant, FunctionId, Head, Operation, Position, Program, Terminator,
};
use crate::optimise::census::Census;

pub fn keep_failing_frames(program: &mut Program) {
    let census = Census::of(program);
    let failures = Failures::of(program, &census);
    let mut candidates = Vec::new();
    for &function in &census.functions {
        for (id, block) in program.functions[function].body.blocks.iter() {
            if let Terminator::Call(call @ Call { next: None, .. }) = &block.terminator
                && let summary = program.positions.summary(call.position)
                && summary.own > 0
                && failures.may_follow(call)
                && (summary.waits
                    || call.function().is_none_or(|callee| failures.is_nameless[callee.index()]))
            {
                candidates.push((function, id, call.clone(), summary.waits));
            }
        }
    }
    if candidates.is_empty() {
        return;
    }
    let mut graph = Graph::of(program, &census);
    let mut cycles = vec![0; graph.edges.len()];
    for (number, component) in components(&graph.edges).into_iter().enumerate() {
        component.into_iter().for_each(|node| cycles[node] = number);
    }
    let is_nameless = |node: usize| match failures.is_nameless.get(node) {
        Some(&is_nameless) => is_nameless,
        None => graph.edges[node].iter().any(|&function| failures.is_nameless[function]),
    };
    let is_nameless: Vec<_> = (0..cycles.len()).map(is_nameless).collect();
    let mut changed = Vec::new();
    for (function, block, call, waits) in candidates {
        let Some(target) = graph.target(function, &call) else { continue };
        if cycles[target] != cycles[function.index()] && (waits || is_nameless[target]) {
            let body = &mut program.functions[function].body;
            let next = body.add_block(body.results.clone());
            body.blocks[next].terminator = Terminator::Return(body.arguments(next));
            body.blocks[block].terminator = Terminator::Call(Call { next: Some(next), ..call });
            changed.push(function);
        }
    }
    changed.dedup();
    changed.into_iter().for_each(|function| program.functions[function].body.arrange());
}

/// By function.
struct Failures {
    /// Whether it may raise, stop the program or wait for ever.
    may_fail: Vec<bool>,
    /// Whether it may do so where its own frame has no place of the program's.
    is_nameless: Vec<bool>,
}

impl Failures {
    fn of(program: &Program, census: &Census) -> Failures {
        let none = vec![false; program.functions.len()];
        let mut failures = Failures { may_fail: none.clone(), is_nameless: none };
        let blocks = |function: FunctionId| program.functions[function].body.blocks.values();
        for group in census.groups(program) {
            let may_fail =
                group.iter().flat_map(|&it| blocks(it)).any(|it| failures.within(it).next().is_some());
            group.iter().for_each(|member| failures.may_fail[member.index()] = may_fail);
            for member in group {
                let is_nameless = |position| !program.positions.summary(position).is_outermost_own;
                failures.is_nameless[member.index()] =
                    blocks(member).any(|it| failures.within(it).any(is_nameless));
            }
        }
        if program.is_for_debugger {
            failures.may_fail.fill(true);
            for (id, function) in &program.functions {
                failures.is_nameless[id.index()] |=
                    !program.positions.summary(function.position).is_outermost_own;
            }
        }
        failures
    }

    fn may_follow(&self, call: &Call) -> bool {
        call.function().is_none_or(|callee| self.may_fail[callee.index()])
    }

    /// The positions at which a block may fail.
    fn within(&self, block: &Block) -> impl Iterator<Item = Position> {
        let fails =
            |operation| matches!(operation, Operation::Origin | Operation::Primitive(Abort | StackSwitch));
        let call = match &block.terminator {
            Terminator::Call(call) if self.may_follow(call) => Some(call.position),
            _ => None,
        };
        block.statements.iter().filter(move |it| fails(it.operation)).map(|it| it.position).chain(call)
    }
}

/// Which tail calls may lead where. The nodes are the functions, and then classes of closures, each of which
/// leads to the functions that one more argument would start.
struct Graph {
    edges: Vec<Vec<usize>>,
    /// Only if some closure is called in tail position.
    flow: Option<Flow>,
    classes: FxHashMap<Class, usize>,
}

impl Graph {
    fn of(program: &Program, census: &Census) -> Graph {
        let tail_calls = || {
            let calls = |&id: &FunctionId| program.functions[id].body.calls().map(move |call| (id, call));
            census.functions.iter().flat_map(calls).filter(|(_, call)| call.next.is_none())
        };
        let flow = tail_calls().any(|(_, call)| call.function().is_none()).then(|| Flow::of(program));
        let mut graph =
            Graph { edges: vec![Vec::new(); program.functions.len()], flow, classes: FxHashMap::default() };
        for &id in &census.constants {
            if let Constant::Block(head, parts) = &program.constants[id] {
                graph.add_closure(program, (program.main, Atom::Constant(id)), *head, parts.len());
            }
        }
        for &function in &census.functions {
            for statement in program.functions[function].body.statements() {
                if let Operation::Make(head) = statement.operation {
                    let closure = (function, Atom::Variable(statement.result));
                    graph.add_closure(program, closure, head, statement.operands.len());
                }
            }
        }
        for (function, call) in tail_calls() {
            let target = graph.target(function, call);
            graph.edges[function.index()].extend(target);
        }
        graph
    }

    fn add_closure(&mut self, program: &Program, closure: (FunctionId, Atom), head: Head, parts: usize) {
        if let Head::Closure(function) = head
            && let Some(node) = self.awaiting_last(closure, program.arity(function) - parts)
        {
            self.edges[node].push(function.index());
        }
    }

    /// `None` for a call that never runs.
    fn target(&mut self, caller: FunctionId, call: &Call) -> Option<usize> {
        match call.callee {
            Callee::Direct(callee) => Some(callee.index()),
            Callee::Closure(closure) | Callee::Saturated(closure) => {
                self.awaiting_last((caller, closure), call.arguments.len())
            }
        }
    }

    /// The node for what a closure is once it has had all but the last of so many arguments.
    fn awaiting_last(&mut self, (function, closure): (FunctionId, Atom), count: usize) -> Option<usize> {
        let flow = self.flow.as_mut()?;
        let place =
            (1..count).fold(flow.place(function, closure), |place, _| flow.part(place, Part::Result(0)));
        Some(*self.classes.entry(flow.class_of(place)?).or_insert_with(|| {
            self.edges.push(Vec::new());
            self.edges.len() - 1
        }))
    }
}
