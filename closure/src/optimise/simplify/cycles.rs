//! Loop breakers, as in Peyton Jones and Marlow, "Secrets of the Glasgow Haskell Compiler inliner".
//! Every cycle of functions that mention each other, in calls or in closures, has one that is not
//! inlined. Otherwise each rewrite would unroll the cycle once more.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::graph::reverse_postorder;
use crate::middle::{Atom, Call, Constant, ConstantId, FunctionId, Head, Operation, Program};

/// The functions at which a search from `main` first enters a cycle. That favours named functions
/// over the lambdas inside them.
pub fn loop_breakers(program: &Program) -> SecondaryMap<FunctionId, bool> {
    // Constants are nodes too, numbered after the functions.
    let functions = program.functions.len();
    let of_atom = |atom: &Atom| match *atom {
        Atom::Constant(constant) => Some(FunctionId::new(functions + constant.index())),
        _ => None,
    };
    let of_head = |head| match head {
        Head::Closure(function) => Some(function),
        Head::Data(_) => None,
    };
    let mentions = |node: FunctionId| -> Vec<FunctionId> {
        let Some(function) = program.functions.get(node) else {
            return match &program.constants[ConstantId::new(node.index() - functions)] {
                Constant::Block(head, parts) => {
                    parts.iter().filter_map(of_atom).chain(of_head(*head)).collect()
                }
                _ => Vec::new(),
            };
        };
        let made = function.body.statements().filter_map(|statement| match statement.operation {
            Operation::Make(head) => of_head(head),
            _ => None,
        });
        let mut mentions: Vec<_> = function.body.calls().filter_map(Call::function).chain(made).collect();
        function
            .body
            .blocks
            .values()
            .for_each(|block| block.visit_atoms(|atom| mentions.extend(of_atom(atom))));
        mentions
    };

    let (mut is_passed, mut is_breaker) = (SecondaryMap::new(), SecondaryMap::new());
    for node in reverse_postorder(mentions) {
        is_passed[node] = true;
        let mut earlier: Vec<_> = mentions(node).into_iter().filter(|&next| is_passed[next]).collect();
        while let Some(next) = earlier.pop() {
            if !std::mem::replace(&mut is_breaker[next], true) && next.index() >= functions {
                earlier.extend(mentions(next));
            }
        }
    }
    is_breaker
}
