//! Arity raising. A call whose result is only applied, with no effect in between, becomes one call
//! with all the arguments. For a known callee that needs a copy, in which the closure is seldom made.
//! The copy's own calls then fuse in turn, which takes the closures out of monadic code.

use super::specialise::{Pattern, Request};
use super::{Round, Stage};
use crate::middle::{Atom, BlockId, Body, Call, Callee, FunctionId, Terminator};

const MOST_PARAMETERS: usize = 16;

impl Round<'_> {
    /// Says whether anything changed.
    pub fn fuse_applications(&mut self, function: FunctionId, body: &mut Body) -> bool {
        let (uses, mut has_changed) = (body.use_counts(), false);
        for block in body.blocks.keys() {
            while let Terminator::Call(first @ Call { next: Some(next), .. }) = &body.blocks[block].terminator
                && let (next, between) = (*next, &body.blocks[*next])
                && let (&[result], Terminator::Call(second)) = (&between.parameters[..], &between.terminator)
                && second.callee == Callee::Closure(Atom::Variable(result))
                && uses[result] == 1
                && between.statements.iter().all(|statement| statement.operation.is_pure())
                && is_same_handler(body, first.handler, second.handler)
                && let Some(callee) = self.raised(function, first, second.arguments.len())
            {
                let call =
                    Call { callee, arguments: [&first.arguments[..], &second.arguments].concat(), ..*second };
                let between = std::mem::take(&mut body.blocks[next]);
                body.blocks[block].statements.extend(between.statements);
                body.blocks[block].terminator = Terminator::Call(call);
                has_changed = true;
            }
        }
        if has_changed {
            body.arrange();
        }
        has_changed
    }

    /// A callee that takes so many more arguments.
    fn raised(&mut self, requester: FunctionId, call: &Call, extra: usize) -> Option<Callee> {
        let function = match call.callee {
            Callee::Direct(function) => function,
            Callee::Closure(_) => return Some(call.callee),
            Callee::Saturated(_) => return None,
        };
        if self.stage == Stage::Final || call.arguments.len() + extra > MOST_PARAMETERS {
            return None;
        }
        let patterns = (0..call.arguments.len()).map(Pattern::Leaf).collect();
        self.specialise(Request { function, patterns, extra, weight: 0 }, requester).map(Callee::Direct)
    }
}

/// Whether two calls do the same with an exception.
fn is_same_handler(body: &Body, first: Option<BlockId>, second: Option<BlockId>) -> bool {
    let onward = |handler: BlockId| match &body.blocks[handler].terminator {
        Terminator::Jump(target, arguments) if body.blocks[handler].statements.is_empty() => {
            (*arguments == body.arguments(handler)).then_some(*target)
        }
        _ => None,
    };
    match (first, second) {
        (Some(first), Some(second)) => onward(first).is_some() && onward(first) == onward(second),
        _ => first == second,
    }
}
