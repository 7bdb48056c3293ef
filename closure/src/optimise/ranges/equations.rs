//! Equations between intervals, and their solution.
//!
//! The strongly connected components are solved one by one: upwards with widening, and then twice
//! downwards, as in Rodrigues, Campos and Pereira, "A fast and low-overhead technique to secure programs
//! against integer overflows".

use std::collections::VecDeque;

use r1ml_fc::Primitive;

use super::interval::{Interval, Relation};
use crate::graph::components;

pub type Node = usize;

pub enum Equation {
    Fixed(Interval),
    Union(Vec<Node>),
    Apply(Primitive, [Node; 2]),
    /// The first, where a branch has found it to be so related to the second.
    Refine(Relation, [Node; 2]),
    /// A truth value, with the relations that hold if it is true and if it is false.
    Test(Relation, Option<Relation>, [Node; 2]),
}

/// How often a node may grow before it is widened. Every endless growth passes through arithmetic, so the
/// others get the time to settle first.
const PATIENCE_OF_ARITHMETIC: u8 = 4;
const PATIENCE: u8 = 12;

pub fn solve(equations: &[Equation]) -> Vec<Interval> {
    let inputs: Vec<_> = equations.iter().map(|equation| equation.inputs().to_vec()).collect();
    let mut solver = Solver {
        equations,
        values: vec![Interval::EMPTY; equations.len()],
        users: vec![Vec::new(); equations.len()],
        growths: vec![0; equations.len()],
    };
    let mut is_open = vec![false; equations.len()];
    for mut component in components(&inputs) {
        // Nodes are mostly numbered in the order of the code.
        component.sort_unstable();
        component.iter().for_each(|&node| is_open[node] = true);
        for &node in &component {
            inputs[node]
                .iter()
                .filter(|&&input| is_open[input])
                .for_each(|&input| solver.users[input].push(node));
        }
        component.iter().for_each(|&node| is_open[node] = false);
        solver.ascend(&component);
        for &node in component.iter().chain(&component).filter(|_| component.len() > 1) {
            solver.values[node] = solver.values[node].intersection(solver.evaluate(node));
        }
    }
    solver.values
}

impl Equation {
    pub fn inputs(&self) -> &[Node] {
        match self {
            Equation::Fixed(_) => &[],
            Equation::Union(inputs) => inputs,
            Equation::Apply(_, inputs) | Equation::Refine(_, inputs) | Equation::Test(_, _, inputs) => inputs,
        }
    }
}

struct Solver<'a> {
    equations: &'a [Equation],
    values: Vec<Interval>,
    /// Within the node's own component.
    users: Vec<Vec<Node>>,
    growths: Vec<u8>,
}

impl Solver<'_> {
    fn ascend(&mut self, component: &[Node]) {
        let mut grown: VecDeque<_> = VecDeque::new();
        for &node in component {
            grown.extend(
                self.grow(node, self.evaluate(node)).then_some(node).filter(|&it| !self.users[it].is_empty()),
            );
        }
        while let Some(input) = grown.pop_front() {
            for index in 0..self.users[input].len() {
                let user = self.users[input][index];
                let is_union = matches!(self.equations[user], Equation::Union(_));
                let value = if is_union { self.values[input] } else { self.evaluate(user) };
                grown.extend(self.grow(user, value).then_some(user));
            }
        }
    }

    /// Says whether the node lacked any of the value.
    fn grow(&mut self, node: Node, value: Interval) -> bool {
        let (old, growths) = (self.values[node], self.growths[node]);
        let mut new = old.union(value);
        if new == old {
            return false;
        }
        match self.equations[node] {
            _ if growths >= PATIENCE => new = new.widened(old),
            Equation::Apply(..) if growths >= PATIENCE_OF_ARITHMETIC => new = new.widened(old),
            // A counter goes straight to the bound that its loop tests, so nothing after it is widened.
            Equation::Refine(relation, [_, other]) if growths > 0 => {
                let bounds = Interval::ALL.related(relation, self.values[other]);
                match relation {
                    Relation::AtMost(_) | Relation::Indexes if new.greatest > old.greatest => {
                        new.greatest = new.greatest.max(bounds.greatest)
                    }
                    Relation::AtLeast(_) if new.least < old.least => new.least = new.least.min(bounds.least),
                    _ => {}
                }
            }
            _ => {}
        }
        (self.values[node], self.growths[node]) = (new, growths.saturating_add(1));
        true
    }

    fn evaluate(&self, node: Node) -> Interval {
        let values = &self.values;
        match self.equations[node] {
            Equation::Fixed(value) => value,
            Equation::Union(ref inputs) => {
                inputs.iter().fold(Interval::EMPTY, |all, &it| all.union(values[it]))
            }
            Equation::Apply(primitive, [left, right]) => values[left].apply(primitive, values[right]),
            Equation::Refine(relation, [value, other]) => values[value].related(relation, values[other]),
            Equation::Test(holds, fails, [left, right]) => values[left].tested(holds, fails, values[right]),
        }
    }
}
