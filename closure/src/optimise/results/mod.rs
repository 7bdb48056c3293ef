//! Returns tuples, options and other small blocks in registers, when callers take them apart.
//!
//! Functions that pass results to each other, or whose closures meet at a call, form a *family*, which
//! returns in one way. After each call the block is made again, for the simplifier to cancel. This extends
//! Baker-Finch, Glynn and Peyton Jones, "Constructed product result analysis for Haskell", to sums.

mod convention;
mod families;

use cranelift_entity::{EntityRef, SecondaryMap};

use self::convention::Convention;
use self::families::{Families, Node};
use crate::middle::{
    Atom, BlockId, Body, Call, Callee, Constant, Function, FunctionId, Head, Operation, Position, Program,
    Terminator,
};

pub fn unpack_results(program: &mut Program) {
    let families = Families::of(program);
    let is_redirected = |function, call: &Call| families.callee(function, call).is_some();
    let conventions: Vec<_> = (families.wanted(program).into_iter())
        .map(|members| Convention::of(program, &members?, &is_redirected))
        .collect();
    let mut rewriter = Rewriter { families: &families, conventions, workers: SecondaryMap::new() };
    for &function in &families.census.functions {
        if rewriter.convention(function.index()).is_some() {
            rewriter.workers[function] = Some(program.functions.push(Function::default()));
        }
    }
    for &function in &families.census.functions {
        let mut body = program.functions[function].body.clone();
        let mut home = function;
        if let Some((convention, worker)) =
            rewriter.convention(function.index()).zip(rewriter.workers[function])
        {
            // The old name is left to the closures that must give one result.
            let mut wrapper = forwarder(function, &body);
            rewriter.redirect(function, &mut wrapper);
            convention.encode(program, &mut body, &|call| is_redirected(function, call));
            let original = &mut program.functions[function];
            original.body = wrapper;
            program.functions[worker] =
                Function { name: original.name.clone(), body: Body::default(), has_link: false, ..*original };
            home = worker;
        }
        rewriter.redirect(function, &mut body);
        program.functions[home].body = body;
    }
    for &id in &families.census.constants {
        if let Constant::Block(head, parts) = &program.constants[id]
            && let Some(head) = rewriter.new_head(program.main, Atom::Constant(id), *head)
        {
            program.constants[id] = Constant::Block(head, parts.clone());
        }
    }
}

struct Rewriter<'a> {
    families: &'a Families,
    /// By family.
    conventions: Vec<Option<Convention>>,
    /// The version of each function that follows its family's convention.
    workers: SecondaryMap<FunctionId, Option<FunctionId>>,
}

impl Rewriter<'_> {
    fn convention(&self, node: Node) -> Option<&Convention> {
        self.conventions[self.families.family_of[node]].as_ref()
    }

    /// Makes the calls and the closures in a function's body follow the conventions.
    fn redirect(&self, function: FunctionId, body: &mut Body) {
        for id in body.blocks.keys() {
            for statement in &mut body.blocks[id].statements {
                if let Operation::Make(head) = &mut statement.operation {
                    *head = self.new_head(function, Atom::Variable(statement.result), *head).unwrap_or(*head);
                }
            }
            if let Terminator::Call(call) = &body.blocks[id].terminator
                && let Some(convention) =
                    self.families.callee(function, call).and_then(|it| self.convention(it))
            {
                let callee = match call.callee {
                    Callee::Direct(callee) => {
                        Callee::Direct(self.workers[callee].expect("it has a convention"))
                    }
                    Callee::Closure(closure) | Callee::Saturated(closure) => Callee::Saturated(closure),
                };
                let call = call.clone();
                let next = call.next.map(|next| convention.decode(body, next));
                body.blocks[id].terminator = Terminator::Call(Call { callee, next, ..call });
            }
        }
        body.arrange();
    }

    fn new_head(&self, function: FunctionId, closure: Atom, head: Head) -> Option<Head> {
        let Head::Closure(callee) = head else { return None };
        self.convention(self.families.closures(function, closure)?)?;
        self.workers[callee].map(Head::Closure)
    }
}

/// A body with the signature of `like`, that calls a function and returns its result.
fn forwarder(function: FunctionId, like: &Body) -> Body {
    let mut body = Body::new(like.parameters().iter().map(|&it| like.variables[it]), like.results.clone());
    let next = body.add_block(like.results.clone());
    let call = Call::tail(Callee::Direct(function), body.arguments(BlockId::ENTRY), Position::NONE);
    body.blocks[BlockId::ENTRY].terminator = Terminator::Call(Call { next: Some(next), ..call });
    body.blocks[next].terminator = Terminator::Return(body.arguments(next));
    body
}
