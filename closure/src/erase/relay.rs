//! Finds the forwarders that lead back to themselves, when their definition gets its value. A call
//! pays nothing for that: a forwarder tests its own state instead of its definition's.
//!
//! The closure of a relay holds a *link*, which names the first forwarder that a call of it reaches.
//! That is a number if the definition is in the outermost scope, and otherwise a `ref`. The *state* of
//! a forwarder, in a global or that `ref`, is `UNSET` until it is settled, and for good if it is stuck.
//! Otherwise it is a link further along the way.
//!
//! In an inner scope, a closure would have to hold both the state and the definition. So a forwarder there
//! has a *cell* to call through, which holds `UNSET`, `STUCK` or a block of its target.

use r1ml_fc::{Forwarder, Primitive, Relay, Term, Variable, stuck_forwarder_message};

use super::Eraser;
use super::scope::Home;
use super::survey::Forwarding;
use crate::middle::{
    Access, Atom, Body, Callee, Function, FunctionId, GlobalId, Head, Operation, Representation, Shape,
    Terminator,
};

const UNSET: Atom = Atom::Int(-1);
const STUCK: Atom = Atom::Int(-2);
const LINK: Representation = Representation::DATA;

#[derive(Default)]
pub struct Links {
    /// The states of the forwarders of the outermost scope. A link counts them from 1.
    states: Vec<GlobalId>,
    follow: Option<FunctionId>,
}

impl<'a> Eraser<'a> {
    /// Makes the links and cells of a definition's forwarders.
    pub(super) fn declare_forwarders(&mut self, definition: Variable) {
        for Forwarding { link, cell, .. } in self.survey.forwarders_of(definition) {
            if self.survey.variables[definition].is_outermost {
                self.links.states.push(self.program.globals.push(LINK));
                self.homes[link] = Home::Static(Atom::Int(self.links.states.len() as i64));
                self.set_state(link, UNSET);
            } else {
                for variable in [link].into_iter().chain(cell) {
                    let unset = self.new_ref(UNSET);
                    self.bind(variable, unset, Representation::POINTER);
                }
            }
        }
    }

    /// Settles the forwarders of a definition that has just got this value.
    pub(super) fn settle(&mut self, definition: Variable, value: Atom) {
        for Forwarding { forwarder, link, cell } in self.survey.forwarders_of(definition) {
            let project = |whole, &index| self.field(whole, Shape::Tuple, index, Representation::POINTER);
            let target = forwarder.path.iter().fold(value, project);
            let state = self.settled_state(link, target);
            self.set_state(link, state);
            if let Some(cell) = cell {
                let is_set = self.is_set(state);
                let content =
                    self.unless(is_set, STUCK, |this| this.make(Head::Data(Shape::Variant(0)), vec![target]));
                self.assign(cell, content);
            }
        }
    }

    /// The link for a new closure of this lambda, if it is a relay.
    pub(super) fn link_for(&mut self, lambda: &'a Term<'a>) -> Option<Atom> {
        Some(match self.survey.relay(lambda)? {
            Relay::Wrapper(function) => self.emit(Operation::Link, self.values(&[function]), LINK),
            Relay::Forwarder(forwarder) => self.link(self.survey.forwarding(&forwarder).link),
        })
    }

    /// The body of a forwarder whose definition may not be ready.
    pub(super) fn forward(&mut self, forwarder: &Forwarder<'a>) {
        let Forwarder { parameter, callee, site, definition, .. } = *forwarder;
        let Forwarding { link, cell, .. } = *self.survey.forwarding(forwarder);
        let function = if let Some(cell) = cell {
            let content = self.emit(Operation::Access(Access::RefGet, LINK), self.values(&[cell]), LINK);
            let is_full = self.emit(Operation::IsBlock, vec![content], Representation::IMMEDIATE);
            self.require(is_full, |this| {
                let is_ready = this.is_set(content);
                this.check_ready(is_ready, definition.variable, site);
                this.abort_stuck(forwarder);
            });
            self.field(content, Shape::Variant(0), 0, Representation::POINTER)
        } else {
            let state = self.state(self.link(link));
            let is_set = self.is_set(state);
            self.require(is_set, |this| {
                // This read fails if it is early.
                this.value(callee);
                this.abort_stuck(forwarder);
            });
            self.frame.ready = Some(definition.variable);
            self.value_as(callee, Representation::POINTER)
        };
        self.tail_call(Callee::Closure(function), self.values(&[parameter]));
    }

    fn abort_stuck(&mut self, forwarder: &Forwarder) {
        let name = self.source.variables[forwarder.definition.variable.0 as usize];
        let [read_at, defined_at] =
            [forwarder.site, forwarder.definition.site].map(|site| self.locator.locate(site));
        self.abort(&stuck_forwarder_message(name, &forwarder.labels(), read_at, defined_at));
    }

    fn settled_state(&mut self, own: Variable, target: Atom) -> Atom {
        let next = self.emit(Operation::Link, vec![target], LINK);
        // The simplifier decides this for a known target, and then nothing is left to follow.
        let is_relay = self.operate(Primitive::IntNotEqual, vec![next, Atom::NO_LINK]);
        self.unless(is_relay, Atom::NO_LINK, |this| {
            let follow = Callee::Direct(this.follow());
            this.call(follow, vec![next, this.link(own)])
        })
    }

    /// Gives `default` unless the condition holds, and otherwise what `build` does.
    fn unless(&mut self, condition: Atom, default: Atom, build: impl FnOnce(&mut Self) -> Atom) -> Atom {
        let join = self.block([Representation::DATA]);
        self.require(condition, |this| this.end(Terminator::Jump(join, vec![default])));
        let value = build(self);
        self.end(Terminator::Jump(join, vec![value]));
        self.resume(join)
    }

    fn is_set(&mut self, state: Atom) -> Atom {
        self.operate(Primitive::IntNotEqual, vec![state, UNSET])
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
            _ => self.emit(Operation::Access(Access::RefGet, LINK), vec![link], LINK),
        }
    }

    fn set_state(&mut self, link: Variable, state: Atom) {
        let Atom::Int(number) = self.link(link) else { return self.assign(link, state) };
        self.emit(Operation::Store(self.global_state(number)), vec![state], Representation::IMMEDIATE);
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

        let is_ref = self.emit(Operation::IsBlock, vec![link], Representation::IMMEDIATE);
        let numbered = self.branch(is_ref);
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
        let is_set = self.is_set(state);
        self.require(is_set, |this| this.end(Terminator::Return(vec![link])));
        self.end(Terminator::Jump(header, vec![state]));
    }
}
