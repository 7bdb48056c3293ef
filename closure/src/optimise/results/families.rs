//! Which functions must return in the same way, and whether they would gain from a new one.

use cranelift_entity::{EntityRef, SecondaryMap};
use r1ml_fc::Primitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::components;
use crate::lower::MOST_ARGUMENTS;
use crate::middle::{
    Atom, Body, Call, Callee, Constant, FunctionId, Head, Operation, Program, Terminator, Variable,
};
use crate::optimise::census::Census;
use crate::optimise::flow::{Flow, Part, Routes, Site};

/// The index of a function, or after those, a class of closures that take all their arguments at once,
/// and are never called with another number.
pub type Node = usize;

pub struct Families {
    pub census: Census,
    pub family_of: Vec<usize>,
    count: usize,
    /// For the closures that each function makes or calls. Constants count as `main`'s too.
    classes: FxHashMap<(FunctionId, Atom), Node>,
}

/// What is done with a closure.
enum Use {
    Make(FunctionId),
    /// With so many arguments.
    Call(usize),
    /// Something that depends on its code.
    Other,
}

impl Families {
    pub fn of(program: &Program) -> Families {
        let mut flow = Flow::of(program);
        let uses = closure_uses(program, &flow.census);
        let mut unfit = FxHashSet::default();
        for (function, closure, usage) in &uses {
            let whole =
                flow.closures(*function, *closure).filter(|it| !it.may_be_partial).map(|it| it.awaited);
            let fits = match *usage {
                Use::Make(callee) => {
                    !program.functions[callee].has_link
                        && whole.is_some_and(|(_, most)| most <= MOST_ARGUMENTS)
                }
                Use::Call(count) => whole == Some((count, count)),
                Use::Other => false,
            };
            if !fits {
                // Such a call may apply what the closure returns too.
                let stages = if let Use::Call(count) = *usage { count } else { 1 };
                let mut place = flow.at(Site::Use(*function, *closure));
                for _ in 0..stages {
                    unfit.extend(flow.class_of(place));
                    place = flow.part(place, Part::Result(0));
                }
            }
        }
        let (mut nodes, mut classes, mut edges) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        for (function, closure, usage) in uses {
            if let Some(class) = flow.class(function, closure).filter(|class| !unfit.contains(class)) {
                let next = program.functions.len() + nodes.len();
                let node = *nodes.entry(class).or_insert(next);
                classes.insert((function, closure), node);
                edges.extend(if let Use::Make(callee) = usage { Some((callee.index(), node)) } else { None });
            }
        }
        let family_of = vec![0; program.functions.len() + nodes.len()];
        let mut families = Families { census: flow.census, family_of, count: 0, classes };
        families.connect(program, edges);
        families
    }

    /// The node that a call in a function leads to, if there is one.
    pub fn callee(&self, function: FunctionId, call: &Call) -> Option<Node> {
        match call.callee {
            Callee::Direct(callee) => Some(callee.index()),
            Callee::Closure(closure) | Callee::Saturated(closure) => self.closures(function, closure),
        }
    }

    pub fn closures(&self, function: FunctionId, closure: Atom) -> Option<Node> {
        self.classes.get(&(function, closure)).copied()
    }

    /// The functions of each family that gains: some caller only takes its result apart, and it does not
    /// build on its own results.
    pub fn wanted(&self, program: &Program) -> Vec<Option<Vec<FunctionId>>> {
        let (mut gains, mut loses) = (vec![false; self.count], vec![false; self.count]);
        let mut members = vec![Vec::new(); self.count];
        for &function in &self.census.functions {
            let (body, own) = (&program.functions[function].body, self.family_of[function.index()]);
            let (is_inspected, escapes) = inspected_and_escaping(body);
            members[own].push(function);
            loses[own] |= function == program.main || function == program.uncaught;
            for call in body.calls() {
                let family = self.callee(function, call).map(|node| self.family_of[node]);
                match (family, call.next.map(|next| body.blocks[next].parameters[0])) {
                    (Some(family), Some(result)) if escapes[result] => loses[own] |= family == own,
                    (Some(family), Some(result)) => gains[family] |= is_inspected[result],
                    (None, None) => loses[own] = true,
                    _ => {}
                }
            }
        }
        members
            .into_iter()
            .enumerate()
            .map(|(family, all)| (gains[family] && !loses[family]).then_some(all))
            .collect()
    }

    fn connect(&mut self, program: &Program, mut edges: Vec<(Node, Node)>) {
        for &function in &self.census.functions {
            let body = &program.functions[function].body;
            let returned: FxHashSet<_> = body.returns().filter_map(|results| results[0].variable()).collect();
            let passes_on = |call: &&Call| {
                call.next.is_none_or(|next| returned.contains(&body.blocks[next].parameters[0]))
            };
            let callees = body.calls().filter(passes_on).filter_map(|call| self.callee(function, call));
            edges.extend(callees.map(|callee| (function.index(), callee)));
        }
        let mut neighbours = vec![Vec::new(); self.family_of.len()];
        for (from, to) in edges {
            neighbours[from].push(to);
            neighbours[to].push(from);
        }
        for family in components(&neighbours) {
            family.into_iter().for_each(|node| self.family_of[node] = self.count);
            self.count += 1;
        }
    }
}

fn closure_uses(program: &Program, census: &Census) -> Vec<(FunctionId, Atom, Use)> {
    let mut uses = Vec::new();
    for &id in &census.constants {
        if let Constant::Block(Head::Closure(callee), _) = program.constants[id] {
            uses.push((program.main, Atom::Constant(id), Use::Make(callee)));
        }
    }
    for &function in &census.functions {
        let body = &program.functions[function].body;
        uses.extend(body.statements().filter_map(|statement| match statement.operation {
            Operation::Make(Head::Closure(callee)) => {
                Some((function, Atom::Variable(statement.result), Use::Make(callee)))
            }
            Operation::IsClosure(..)
            | Operation::Captured(..)
            | Operation::Primitive(Primitive::StackMake) => {
                Some((function, statement.operands[0], Use::Other))
            }
            _ => None,
        }));
        uses.extend(body.calls().filter_map(|call| match call.callee {
            Callee::Closure(closure) | Callee::Saturated(closure) => {
                Some((function, closure, Use::Call(call.arguments.len())))
            }
            Callee::Direct(_) => None,
        }));
    }
    uses
}

fn inspected_and_escaping(body: &Body) -> (SecondaryMap<Variable, bool>, SecondaryMap<Variable, bool>) {
    let (mut is_inspected, mut escapes) = (SecondaryMap::new(), SecondaryMap::new());
    for block in body.blocks.values() {
        for statement in &block.statements {
            let inspects =
                matches!(statement.operation, Operation::Field(..) | Operation::IsBlock | Operation::Tag);
            for operand in statement.operands.iter().filter_map(|operand| operand.variable()) {
                (if inspects { &mut is_inspected } else { &mut escapes })[operand] = true;
            }
        }
        if let Terminator::Call(Call { arguments, .. }) = &block.terminator {
            arguments
                .iter()
                .filter_map(|argument| argument.variable())
                .for_each(|passed| escapes[passed] = true);
        }
    }
    (is_inspected, escapes)
}
