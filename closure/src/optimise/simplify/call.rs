//! Calls: uncurrying, and the choice to inline, to specialise or to leave.

use std::rc::Rc;

use super::outline::Outline;
use super::rewrite::{Exits, Heat, Rewriter};
use super::specialise::Request;
use super::{Progress, Stage};
use crate::deeper;
use crate::middle::{
    Access, Atom, BlockId, Body, Call, Callee, FunctionId, Head, Operation, Position, Representation,
    Terminator,
};

/// The sizes up to which a function is inlined: anywhere, besides one for each argument; where it
/// may run often; if this is its only call; and if it builds a module at the top level.
const TINY: usize = 4;
const SMALL: usize = 20;
const CALLED_ONCE: usize = 400;
const FUNCTOR: usize = 4000;

/// What is added to `SMALL` for a call in a loop, for each closure that the callee will apply or
/// return, for each block that need not be made, and for each constant.
const LOOP_BONUS: usize = 24;
const CLOSURE_BONUS: usize = 48;
const BLOCK_BONUS: usize = 20;
const CONSTANT_BONUS: usize = 4;

/// A function grows by at most this much in one rewrite, besides twice its size.
const MOST_GROWTH: usize = 1500;

/// Limits on inlining within inlining, in all and of one function.
const MOST_FRAMES: usize = 40;
const MOST_NESTED: usize = 4;
/// How many calls a statement may have been inlined through, since the executable lists them all.
const DEEPEST_POSITION: u32 = 200;

impl Rewriter<'_, '_> {
    /// Ends the current block with the application of a closure.
    pub fn apply(&mut self, closure: Atom, arguments: Vec<Atom>, exits: Exits) {
        let Some((head @ Head::Closure(function), captured)) = self.block_of(closure) else {
            return self.emit_call(Callee::Closure(closure), arguments, exits);
        };
        let awaited = self.round.program.arity(function) - captured.len();
        if arguments.len() > awaited {
            let steps = Rc::new(Outline::new(two_applications(awaited, arguments.len()), None, self.round));
            let heat = self.frame().block_heat;
            return self.copy(None, steps, [&[closure], &arguments[..]].concat(), exits, heat);
        }
        let all = captured
            .iter()
            .map(|&part| self.round.statics.resolve(part))
            .chain(arguments.iter().copied())
            .collect();
        if arguments.len() == awaited {
            self.call(function, all, exits);
        } else {
            let partial = self.operate(Operation::Make(head), all, Representation::POINTER);
            self.give(vec![partial], exits.next);
        }
    }

    /// Ends the current block with a call, or with what can replace it.
    pub fn call(&mut self, mut callee: FunctionId, mut arguments: Vec<Atom>, exits: Exits) {
        if self.round.stage == Stage::Final {
            return self.emit_call(Callee::Direct(callee), arguments, exits);
        }
        if self.inline(callee, &arguments, exits) {
            return;
        }
        if self.frame().block_heat != Heat::Doomed
            && let Some((request, leaves)) = self.request(callee, &arguments)
            && let Some(special) = self.round.specialise(request, self.function)
        {
            (callee, arguments) = (special, leaves);
            if self.inline(callee, &arguments, exits) {
                return;
            }
        }
        self.emit_call(Callee::Direct(callee), arguments, exits);
    }

    fn request(&mut self, callee: FunctionId, arguments: &[Atom]) -> Option<(Request, Vec<Atom>)> {
        let outline = self.round.outline(callee);
        let (definitions, body) = (&self.definitions, &self.body);
        let definition = |variable| {
            let (block, position): (BlockId, usize) = definitions[variable]?;
            Some(&body.blocks[block].statements[position])
        };
        Request::new(callee, &outline, arguments, &definition, &mut self.round.statics, self.round.program)
    }

    fn inline(&mut self, callee: FunctionId, arguments: &[Atom], exits: Exits) -> bool {
        self.round.optimise(callee);
        let (outline, heat) = (self.round.outline(callee), self.frame().block_heat);
        let nested = self.frames.iter().filter(|frame| frame.function == Some(callee)).count();
        let position = self.position();
        if self.round.progress[callee] != Progress::Done
            || outline.depth + self.round.program.positions.summary(position).depth > DEEPEST_POSITION
            || outline.is_recursive
            || self.frames.len() >= MOST_FRAMES
            || nested >= MOST_NESTED
        {
            return false;
        }
        let is_breaker = self.round.is_breaker[callee];
        let is_tiny = outline.size <= TINY + arguments.len()
            && nested == 0
            && !(is_breaker && outline.returns_closures);
        let has_room = heat == Heat::Once || self.growth <= MOST_GROWTH + 2 * self.frames[0].source.size;
        let is_worthwhile = has_room
            && !is_breaker
            && outline.size <= self.allowance(callee, &outline, arguments, exits, heat);
        if !(is_tiny || is_worthwhile && self.round.spend(outline.size)) {
            return false;
        }
        self.round.is_called_once[callee] = false;
        self.growth += outline.size.max(1);
        deeper(|| self.copy(Some(callee), outline, arguments.to_vec(), exits, heat));
        true
    }

    /// The size up to which the callee is worth inlining here.
    fn allowance(
        &self,
        callee: FunctionId,
        outline: &Outline,
        arguments: &[Atom],
        exits: Exits,
        heat: Heat,
    ) -> usize {
        let is_made_by = |argument: Atom, access| {
            self.definition(argument)
                .is_some_and(|made| matches!(made.operation, Operation::Access(by, _) if by == access))
        };
        let is_new_ref = |&argument: &Atom| is_made_by(argument, Access::RefMake);
        match heat {
            Heat::Doomed | Heat::Seldom => return 0,
            Heat::Once if outline.returns_closures => return FUNCTOR,
            Heat::Once if !arguments.iter().any(is_new_ref) => {
                // Code that runs once is inlined only for what its result may tell the rest.
                let may_tell = outline.returns_block || arguments.iter().all(|it| it.is_static());
                return if may_tell && outline.body.calls().next().is_none() { SMALL } else { 0 };
            }
            _ if self.round.is_called_once[callee] => return CALLED_ONCE,
            _ => {}
        }
        let bonus = |(&parameter, argument): (_, &Atom)| match self.block_of(*argument) {
            Some((Head::Closure(_), _)) if outline.is_applied[parameter] => CLOSURE_BONUS,
            Some(_) if outline.is_inspected[parameter] => BLOCK_BONUS,
            _ if is_new_ref(argument) => BLOCK_BONUS,
            _ if is_made_by(*argument, Access::ArrayOf) && outline.is_inspected[parameter] => BLOCK_BONUS,
            _ if argument.is_static() => CONSTANT_BONUS,
            _ => 0,
        };
        let is_result_inspected = exits.next.is_some_and(|(depth, next)| {
            let source = &self.frames[depth].source;
            source.body.blocks[next].parameters.iter().any(|&result| source.is_inspected[result])
        });
        SMALL
            + outline.body.parameters().iter().zip(arguments).map(bonus).sum::<usize>()
            + LOOP_BONUS * usize::from(heat == Heat::Repeated)
            + CLOSURE_BONUS * usize::from(outline.returns_closures)
            + BLOCK_BONUS * usize::from(outline.returns_block && is_result_inspected)
    }

    pub fn emit_call(&mut self, callee: Callee, arguments: Vec<Atom>, exits: Exits) {
        let (from, position) = (self.current, self.position());
        let results = match callee {
            Callee::Direct(function) => self.round.program.functions[function].body.results.clone(),
            Callee::Closure(_) | Callee::Saturated(_) => {
                let taken = |(depth, next): (usize, BlockId)| {
                    self.frames[depth].source.body.blocks[next].parameters.len()
                };
                vec![Representation::ANY; exits.next.map_or(0, taken)]
            }
        };
        let only_fails = matches!(callee, Callee::Direct(function)
            if self.round.progress[function] == Progress::Done && self.round.outline(function).only_fails);
        let dead_end = only_fails.then(|| self.open(from, results.clone()));
        let exits = Exits { next: exits.next.filter(|_| !only_fails), ..exits };
        if exits.next.is_some() {
            self.before_call = self.body.variables.len();
        }
        let [next, handler] =
            [(exits.next, results), (exits.handler, Call::RAISED.into())].map(|(exit, given)| {
                let (depth, target) = exit?;
                let source = &self.frames[depth].source.body;
                let declared =
                    source.blocks[target].parameters.iter().map(|&parameter| source.variables[parameter]);
                let parameters: Vec<_> =
                    declared.zip(given).map(|(declared, given)| declared & given).collect();
                let block = self.open(from, parameters);
                self.arrive((depth, target), self.body.arguments(block));
                Some(block)
            });
        self.body.blocks[from].terminator =
            Terminator::Call(Call { callee, arguments, next: next.or(dead_end), handler, position });
    }
}

/// A body that applies a closure to its first few arguments, and the result to the rest.
fn two_applications(first: usize, all: usize) -> Body {
    let mut body = Body::new(vec![Representation::ANY; 1 + all], vec![Representation::ANY]);
    let (arguments, next) = (body.arguments(BlockId::ENTRY), body.add_block([Representation::POINTER]));
    let call = Call::tail(Callee::Closure(arguments[0]), arguments[1..=first].to_vec(), Position::NONE);
    body.blocks[BlockId::ENTRY].terminator = Terminator::Call(Call { next: Some(next), ..call });
    let rest =
        Call::tail(Callee::Closure(body.arguments(next)[0]), arguments[first + 1..].to_vec(), Position::NONE);
    body.blocks[next].terminator = Terminator::Call(rest);
    body
}
