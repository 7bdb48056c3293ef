//! Finds the forwarders that lead back to themselves, when their definition gets its value. A call
//! pays nothing for that: a forwarder tests its own state instead of its definition's.
//!
//! The closure of a relay holds a *link*, which names the first forwarder that a call of it reaches.
//! That is a number if the definition is in the outermost scope, and otherwise a `ref`. The *state* of
//! a forwarder, in a global or that `ref`, is `UNSET` until it is settled, and for good if it is stuck.
//! Otherwise it is a link further along the way.

use r1ml_fc::{Forwarder, Primitive, Relay, Term, Variable, stuck_forwarder_message};

use super::Eraser;
use super::scope::Home;
use crate::middle::{
    Access, Atom, Body, Call, Callee, Function, FunctionId, GlobalId, Operation, Representation, Shape,
    Terminator,
};

const UNSET: Atom = Atom::Int(-1);
const LINK: Representation = Representation::DATA;

#[derive(Default)]
pub struct Links {
    /// The states of the forwarders of the outermost scope. A link counts them from 1.
    states: Vec<GlobalId>,
    follow: Option<FunctionId>,
}

impl<'a> Eraser<'a> {
    /// Makes the links of a definition's forwarders.
    pub(super) fn declare_links(&mut self, definition: Variable) {
        for link in self.survey.links_of(definition) {
            if self.survey.variables[definition].is_outermost {
                self.links.states.push(self.program.globals.push(LINK));
                self.homes[link] = Home::Static(Atom::Int(self.links.states.len() as i64));
                self.set_state(link, UNSET);
            } else {
                let cell = self.new_ref(UNSET);
                self.bind(link, cell, Representation::POINTER);
            }
        }
    }

    /// Settles the forwarders of a definition that has just got this value.
    pub(super) fn settle(&mut self, definition: Variable, value: Atom) {
        for link in self.survey.links_of(definition) {
            let mut target = value;
            for index in self.survey.forwarder(link).path.clone() {
                target = self.field(target, Shape::Tuple, index, Representation::POINTER);
            }
            let (next, join) = (self.emit(Operation::Link, vec![target], LINK), self.block([LINK]));
            // The simplifier decides this for a known target, and then nothing is left to follow.
            let is_real = self.operate(Primitive::IntEqual, vec![next, Atom::NO_LINK]);
            let relayed = self.branch(is_real);
            self.end(Terminator::Jump(join, vec![Atom::NO_LINK]));
            self.frame.current = relayed;
            let follow = Callee::Direct(self.follow());
            let state = self.call(follow, vec![next, self.link(link)]);
            self.end(Terminator::Jump(join, vec![state]));
            let state = self.resume(join);
            self.set_state(link, state);
        }
    }

    /// The link for a new closure of this lambda, if it is a relay.
    pub(super) fn link_for(&mut self, lambda: &'a Term<'a>) -> Option<Atom> {
        Some(match self.survey.relay(lambda)? {
            Relay::Wrapper(function) => self.emit(Operation::Link, self.values(&[function]), LINK),
            Relay::Forwarder(forwarder) => self.link(self.survey.link(&forwarder)),
        })
    }

    /// The body of a forwarder whose definition may not be ready.
    pub(super) fn forward(&mut self, forwarder: &Forwarder<'a>) {
        let Forwarder { parameter, callee, site, definition, .. } = *forwarder;
        let state = self.state(self.link(self.survey.link(forwarder)));
        let is_set = self.operate(Primitive::IntNotEqual, vec![state, UNSET]);
        self.require(is_set, |this| {
            // This read fails if it is early. Otherwise the forwarder is stuck.
            this.value(callee);
            let name = this.source.variables[definition.variable.0 as usize];
            let [read_at, defined_at] = [site, definition.site].map(this.place);
            this.abort(&stuck_forwarder_message(name, &forwarder.labels(), &read_at, &defined_at));
        });
        self.frame.ready = Some(definition.variable);
        let function = self.value_as(callee, Representation::POINTER);
        self.end(Terminator::Call(Call::tail(Callee::Closure(function), self.values(&[parameter]))));
    }

    fn link(&self, link: Variable) -> Atom {
        match self.homes[link] {
            Home::Static(number) => number,
            _ => self.frame.values[&link],
        }
    }

    fn state(&mut self, link: Atom) -> Atom {
        match link {
            Atom::Int(number) => self.emit(Operation::Load(self.global_state(number)), Vec::new(), LINK),
            cell => self.emit(Operation::Access(Access::RefGet, LINK), vec![cell], LINK),
        }
    }

    fn set_state(&mut self, link: Variable, state: Atom) {
        let (operation, operands) = match self.link(link) {
            Atom::Int(number) => (Operation::Store(self.global_state(number)), vec![state]),
            cell => (Operation::Access(Access::RefSet, LINK), vec![cell, state]),
        };
        self.emit(operation, operands, Representation::IMMEDIATE);
    }

    fn global_state(&self, number: i64) -> GlobalId {
        self.links.states[number as usize - 1]
    }

    /// The function from the link of a forwarder's target, and its own, to its state.
    fn follow(&mut self) -> FunctionId {
        if let Some(function) = self.links.follow {
            return function;
        }
        let function = self.program.functions.push(Function::new("follow".into(), Body::default()));
        self.define(function, LINK, Self::follow_links);
        *self.links.follow.insert(function)
    }

    fn follow_links(&mut self) {
        let [first, own] = [(); 2].map(|()| self.parameter(LINK));
        let [header, loaded] = [(); 2].map(|()| self.block([LINK]));
        let load = |this: &mut Self, link| {
            let state = this.state(link);
            this.end(Terminator::Jump(loaded, vec![state]));
        };
        self.end(Terminator::Jump(header, vec![first]));
        let link = self.resume(header);
        let is_other = self.operate(Primitive::IntNotEqual, vec![link, own]);
        self.require(is_other, |this| this.end(Terminator::Return(vec![UNSET])));

        let is_cell = self.emit(Operation::IsBlock, vec![link], Representation::IMMEDIATE);
        let numbered = self.branch(is_cell);
        load(self, link);
        let numbers = 1..=self.links.states.len() as i64;
        let cases: Vec<_> = numbers.map(|number| (number, self.block([]))).collect();
        for &(number, block) in &cases {
            self.frame.current = block;
            load(self, Atom::Int(number));
        }
        self.frame.current = numbered;
        if !cases.is_empty() {
            let unlinked = self.block([]);
            self.end(Terminator::Switch(link, cases, unlinked));
            self.frame.current = unlinked;
        }
        self.end(Terminator::Return(vec![Atom::NO_LINK]));

        let state = self.resume(loaded);
        let is_set = self.operate(Primitive::IntNotEqual, vec![state, UNSET]);
        self.require(is_set, |this| this.end(Terminator::Return(vec![link])));
        self.end(Terminator::Jump(header, vec![state]));
    }
}
