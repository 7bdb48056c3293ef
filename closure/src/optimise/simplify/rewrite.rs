//! Rewriting one function: its blocks, and those of the callees that it inlines, are copied in order
//! into a new body, and simplified on the way.
//!
//! A copied edge stays open, as an *arrival*, until the turn of the block that it leads to. By then
//! all the forward edges to that block are known, and it can be dropped, appended to its only
//! predecessor, or copied once for each.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Round;
use super::knowledge::Fact;
use super::outline::Outline;
use crate::graph::Dominators;
use crate::middle::{
    Atom, BlockId, Body, Callee, FunctionId, GlobalId, Head, Position, Representation, Terminator, Variable,
};

pub struct Rewriter<'r, 'p> {
    pub round: &'r mut Round<'p>,
    pub function: FunctionId,
    pub body: Body,
    pub current: BlockId,
    pub dominators: Dominators<BlockId>,
    /// The block and position of each statement.
    pub definitions: SecondaryMap<Variable, Option<(BlockId, usize)>>,
    /// Each holds in the blocks that its own dominates.
    pub facts: FxHashMap<Fact, Vec<(BlockId, Atom)>>,
    /// How many variables there were at the latest call that returns here.
    pub before_call: usize,
    /// The variables of `main` that a global also holds.
    pub exported: FxHashMap<Variable, GlobalId>,
    /// The bodies being copied, innermost last.
    pub frames: Vec<Frame>,
    /// Of the statement or call being copied, in its own body.
    pub position: Position,
    /// The size of all that has been inlined.
    pub growth: usize,
}

pub struct Frame {
    pub function: Option<FunctionId>,
    pub source: Rc<Outline>,
    pub exits: Exits,
    /// The position, in the new body, of the call that this stands for.
    pub call: Position,
    /// How often the call that this stands for runs, and how often the block being copied does.
    pub heat: Heat,
    pub block_heat: Heat,
    pub values: SecondaryMap<Variable, Atom>,
    pub arrivals: SecondaryMap<BlockId, Vec<Arrival>>,
    /// The copy of each loop header so far.
    pub headers: SecondaryMap<BlockId, Option<BlockId>>,
    /// For a block with several copies, the variables that differ between them and are used later.
    /// They travel as extra arguments to the blocks that it immediately dominates.
    pub carried: SecondaryMap<BlockId, Vec<Variable>>,
}

#[derive(Clone)]
pub struct Arrival {
    /// A block without a terminator.
    pub from: BlockId,
    pub values: Vec<Atom>,
}

/// A block of a frame, or `None` for the caller of the function being rewritten.
pub type Exit = Option<(usize, BlockId)>;

#[derive(Clone, Copy, Default)]
pub struct Exits {
    pub next: Exit,
    pub handler: Exit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heat {
    /// On the way to an exception or a fatal error.
    Doomed,
    /// It may take long when it does run, so a callee is specialised, but not inlined.
    Seldom,
    /// At the top level, outside any loop.
    Once,
    Plain,
    Repeated,
}

impl<'r, 'p> Rewriter<'r, 'p> {
    /// Gives the new body, and whether anything was inlined.
    pub fn rewrite(round: &'r mut Round<'p>, function: FunctionId) -> (Body, bool) {
        let source = round.outline(function);
        let parameters = source.body.parameters().iter().map(|&parameter| source.body.variables[parameter]);
        let heat = match source.is_recursive {
            _ if function == round.program.main => Heat::Once,
            true => Heat::Repeated,
            false => Heat::Plain,
        };
        let mut rewriter = Rewriter {
            round,
            function,
            body: Body::new(parameters, source.body.results.clone()),
            current: BlockId::ENTRY,
            dominators: Dominators::new(),
            definitions: SecondaryMap::new(),
            facts: FxHashMap::default(),
            before_call: 0,
            exported: FxHashMap::default(),
            frames: Vec::new(),
            position: Position::NONE,
            growth: 0,
        };
        let arguments = rewriter.body.arguments(BlockId::ENTRY);
        rewriter.copy(Some(function), source, arguments, Exits::default(), heat);
        rewriter.body.arrange();
        (rewriter.body, rewriter.growth > 0)
    }

    /// Copies a whole body, from the current block on.
    pub fn copy(
        &mut self,
        function: Option<FunctionId>,
        source: Rc<Outline>,
        values: Vec<Atom>,
        exits: Exits,
        heat: Heat,
    ) {
        let mut arrivals = SecondaryMap::with_capacity(source.body.blocks.len());
        arrivals[BlockId::ENTRY] = vec![Arrival { from: self.current, values }];
        let call = self.position();
        self.frames.push(Frame {
            call,
            function,
            source: source.clone(),
            exits,
            heat,
            block_heat: heat,
            values: SecondaryMap::with_capacity(source.body.variables.len()),
            arrivals,
            headers: SecondaryMap::new(),
            carried: SecondaryMap::new(),
        });
        for block in source.body.blocks.keys() {
            let frame = self.frame();
            frame.block_heat = match frame.heat {
                heat if heat == Heat::Doomed || source.is_doomed[block] && heat != Heat::Once => Heat::Doomed,
                heat if heat == Heat::Seldom || source.is_cold[block] && !source.is_doomed[block] => {
                    Heat::Seldom
                }
                _ if source.is_repeated[block] => Heat::Repeated,
                heat => heat,
            };
            let arrivals = std::mem::take(&mut frame.arrivals[block]);
            if !arrivals.is_empty() {
                self.position = Position::NONE;
                self.receive(&source, block, arrivals);
            }
        }
        self.frames.pop();
    }

    /// Copies the statements and terminator of a block whose parameters have their values.
    pub fn copy_block(&mut self, source: &Outline, block: BlockId) {
        let block = &source.body.blocks[block];
        for statement in &block.statements {
            self.position = statement.position;
            let operands = self.atoms(&statement.operands);
            let value = self.operate(statement.operation, operands, source.body.variables[statement.result]);
            self.frame().values[statement.result] = value;
        }
        let (depth, exits) = (self.frames.len() - 1, self.frame().exits);
        match block.terminator {
            Terminator::Jump(target, ref arguments) => self.arrive((depth, target), self.atoms(arguments)),
            Terminator::Branch(condition, then, otherwise) => {
                self.branch(self.atom(condition), then, otherwise)
            }
            Terminator::Switch(value, ref cases, default) => self.switch(self.atom(value), cases, default),
            Terminator::Call(ref call) => {
                self.position = call.position;
                let here = |block| (depth, block);
                let exits = Exits {
                    next: call.next.map(here).or(exits.next),
                    handler: call.handler.map(here).or(exits.handler),
                };
                match call.callee {
                    Callee::Direct(callee) => self.call(callee, self.atoms(&call.arguments), exits),
                    Callee::Saturated(closure)
                        if !matches!(self.block_of(self.atom(closure)), Some((Head::Closure(_), _))) =>
                    {
                        self.emit_call(
                            Callee::Saturated(self.atom(closure)),
                            self.atoms(&call.arguments),
                            exits,
                        )
                    }
                    Callee::Closure(closure) | Callee::Saturated(closure) => {
                        self.apply(self.atom(closure), self.atoms(&call.arguments), exits)
                    }
                }
            }
            Terminator::Return(ref results) => self.give(self.atoms(results), exits.next),
            Terminator::Raise(raised) => match exits.handler {
                Some(handler) => self.arrive(handler, self.atoms(&raised)),
                None => self.end(Terminator::Raise(raised.map(|atom| self.atom(atom)))),
            },
            Terminator::Unreachable => {}
        }
    }

    pub fn give(&mut self, results: Vec<Atom>, next: Exit) {
        match next {
            Some(next) => self.arrive(next, results),
            None => self.end(Terminator::Return(results)),
        }
    }

    /// Leaves the current block for a block of some frame.
    pub fn arrive(&mut self, (depth, block): (usize, BlockId), mut values: Vec<Atom>) {
        let frame = &mut self.frames[depth];
        if let Some(header) = frame.headers[block] {
            return self.end(Terminator::Jump(header, values));
        }
        let carried = &frame.carried[frame.source.dominators.parent(block)];
        values.extend(carried.iter().map(|&variable| frame.values[variable]));
        frame.arrivals[block].push(Arrival { from: self.current, values });
    }

    /// For what is emitted now.
    pub fn position(&mut self) -> Position {
        let call = self.frames.last().map_or(Position::NONE, |frame| frame.call);
        self.round.program.positions.nest(self.position, call)
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a body is being copied")
    }

    /// Goes on in a new block.
    pub fn open(
        &mut self,
        dominator: BlockId,
        parameters: impl IntoIterator<Item = Representation>,
    ) -> BlockId {
        self.dominators.push(dominator);
        self.current = self.body.add_block(parameters);
        self.current
    }

    pub fn end(&mut self, terminator: Terminator) {
        self.body.blocks[self.current].terminator = terminator;
    }

    fn atom(&self, atom: Atom) -> Atom {
        match (atom, self.frames.last()) {
            (Atom::Variable(variable), Some(frame)) => frame.values[variable],
            _ => self.round.statics.resolve(atom),
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> Vec<Atom> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn branch(&mut self, condition: Atom, then: BlockId, otherwise: BlockId) {
        let (depth, from) = (self.frames.len() - 1, self.current);
        if let Some(value) = self.known_integer(condition) {
            return self.arrive((depth, if value != 0 { then } else { otherwise }), Vec::new());
        }
        let [then, otherwise] = [(then, true), (otherwise, false)].map(|(target, holds)| {
            let block = self.open(from, []);
            self.body.blocks[block].is_seldom = self.frames[depth].source.body.blocks[target].is_seldom;
            self.assume(condition, holds);
            self.arrive((depth, target), Vec::new());
            block
        });
        self.body.blocks[from].terminator = Terminator::Branch(condition, then, otherwise);
    }

    fn switch(&mut self, value: Atom, cases: &[(i64, BlockId)], default: BlockId) {
        let (depth, from) = (self.frames.len() - 1, self.current);
        if let Some(value) = self.known_integer(value) {
            let case = cases.binary_search_by_key(&value, |case| case.0);
            return self.arrive((depth, case.map_or(default, |index| cases[index].1)), Vec::new());
        }
        let mut copy = |case: Option<i64>, target| {
            let block = self.open(from, []);
            if let Some(case) = case {
                self.learn(Fact::Value(value), Atom::Int(case));
            }
            self.arrive((depth, target), Vec::new());
            block
        };
        let cases = cases.iter().map(|&(case, target)| (case, copy(Some(case), target))).collect();
        let default = copy(None, default);
        self.body.blocks[from].terminator = Terminator::Switch(value, cases, default);
    }
}
