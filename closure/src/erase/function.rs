//! Lambda lifting: nested lambdas become one function, which takes what they capture first.

use std::rc::Rc;

use r1ml_fc::{Relay, Term, Type, Variable, anonymous_name};
use rustc_hash::FxHashSet;

use super::scope::Home;
use super::{Destination, Eraser};
use crate::middle::{
    Atom, Block, Callee, Function, FunctionId, Head, Position, Program, Representation, Shape,
};
use crate::position::{Role, Spot};

#[derive(Clone)]
pub struct Lifted {
    pub function: FunctionId,
    pub captures: Rc<[Variable]>,
    /// How many parameters follow the captures.
    pub arity: usize,
}

/// A function whose body is yet to be built.
pub struct Pending<'a> {
    lifted: Lifted,
    term: &'a Term<'a>,
    name: Option<Variable>,
    /// Where it is written.
    spot: Option<Spot>,
}

impl<'a> Eraser<'a> {
    pub(super) fn closure(&mut self, lifted: &Lifted, link: Option<Atom>) -> Atom {
        let held = link.into_iter().chain(self.values(&lifted.captures)).collect();
        self.make(Head::Closure(lifted.function), held)
    }

    pub(super) fn values(&self, variables: &[Variable]) -> Vec<Atom> {
        variables.iter().map(|variable| self.frame.values[variable]).collect()
    }

    /// The function for a lambda, or for the value of a function binding with this name.
    pub(super) fn lift(&mut self, term: &'a Term<'a>, name: Option<Variable>) -> Lifted {
        let term = term.erased();
        if let Some(lifted) = self.lifted.get(&std::ptr::from_ref(term)) {
            return lifted.clone();
        }
        let captures = match name.map(|name| &self.homes[name]) {
            Some(Home::Function(group)) => group.captures.clone(),
            _ => self.captures(self.survey.free_variables(term).to_vec()).into(),
        };
        let text = match name {
            Some(name) => self.source.variables[name.0 as usize].to_owned(),
            None if self.frame.is_curried => self.frame.name.clone(),
            None => anonymous_name(&self.frame.name),
        };
        let around = self.frame.surroundings;
        let spot = name.map_or(around.spot, |name| self.spot(self.binding(name).site, around.function));
        let has_link = name.is_none() && self.survey.relay(term).is_some();
        let is_polymorphic = matches!(*term, Term::Lambda { ty, .. } if self.is_open(ty));
        let function = Function { name: text, has_link, is_polymorphic, ..Function::default() };
        let function = self.program.functions.push(function);
        let lifted = Lifted { function, captures, arity: self.parameters(term).0.len().max(1) };
        self.lifted.insert(term, lifted.clone());
        self.pending.push(Pending { lifted: lifted.clone(), term, name, spot });
        lifted
    }

    /// The variables whose values are needed to read these. Functions and aliases have no value.
    pub(super) fn captures(&self, mut free: Vec<Variable>) -> Vec<Variable> {
        let (mut captures, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(variable) = free.pop() {
            match &self.homes[variable] {
                _ if !seen.insert(variable) => {}
                Home::Function(group) => captures.extend_from_slice(&group.captures),
                Home::Alias(value) => free.extend_from_slice(self.survey.free_variables(value)),
                _ => captures.push(variable),
            }
        }
        captures.sort_unstable();
        captures.dedup();
        captures
    }

    pub(super) fn function(&mut self, Pending { lifted, term, name, spot }: Pending<'a>) {
        let (parameters, result, body) = self.parameters(term);
        let relay = self.survey.relay(term).filter(|_| name.is_none());
        let is_curried = matches!(body.erased(), Term::Lambda { .. });
        let original = self.define(lifted.function, result, |this| {
            this.frame.is_curried = is_curried;
            this.frame.surroundings.spot = spot
                .filter(|_| is_curried)
                .map(|spot| Spot { function: this.frame.surroundings.function, ..spot });
            if relay.is_some() {
                this.parameter(Representation::DATA);
            }
            for &variable in lifted.captures.iter() {
                let value = this.parameter(this.representations[variable]);
                this.frame.values.insert(variable, value);
            }
            if let Some(name) = name {
                this.unpack_environment(name, term);
            }
            for &(variable, ty) in &parameters {
                let value = this.parameter(this.representation(ty));
                this.bind_as(variable, value, ty, Role::Parameter);
            }
            this.reveal_captures(term);
            if parameters.is_empty() {
                let argument = this.parameter(Representation::ANY);
                let function = this.value(body);
                this.tail_call(Callee::Closure(function), vec![argument]);
            } else if let Some(Relay::Forwarder(forwarder)) = relay
                && this.survey.may_be_early(forwarder.read)
            {
                this.forward(&forwarder);
            } else {
                this.deliver(body, Destination::Return);
            }
        });
        // What elaboration adds stands nowhere.
        let Program { functions, positions, .. } = &mut self.program;
        let function = &mut functions[lifted.function];
        let is_written = matches!(body.without_types(), Term::At(..))
            || function.body.blocks.values().flat_map(Block::positions).any(|it| it != Position::NONE);
        if let Some(spot) = spot.filter(|_| is_written) {
            function.position = positions.of_spot(Spot { function: original, ..spot });
        }
    }

    /// If the function's group shares an environment, loads what this function needs of it.
    fn unpack_environment(&mut self, name: Variable, term: &'a Term<'a>) {
        let Home::Function(group) = self.homes[name].clone() else { return };
        for variable in self.captures(self.survey.free_variables(term).to_vec()) {
            if let Ok(index) = group.environment.binary_search(&variable) {
                let environment = self.frame.values[&group.captures[0]];
                let value = self.field(environment, Shape::Tuple, index, self.representations[variable]);
                self.frame.values.insert(variable, value);
            }
        }
    }

    fn reveal_captures(&mut self, term: &'a Term<'a>) {
        for variable in self.survey.free_variables(term).to_vec() {
            if let (Home::Local, Some(&value)) = (&self.homes[variable], self.frame.values.get(&variable)) {
                self.reveal(variable, value, Role::Variable);
            }
        }
    }

    /// The parameters of directly nested lambdas, the result of the last, and its body.
    fn parameters(
        &self,
        mut term: &'a Term<'a>,
    ) -> (Vec<(Variable, &'a Type<'a>)>, Representation, &'a Term<'a>) {
        let (mut parameters, mut result) = (Vec::new(), Representation::ANY);
        while let Term::Lambda { parameter, ty: &Type::Function(from, _, to), body } = *term.erased() {
            parameters.push((parameter, from));
            (result, term) = (self.representation(to), body);
            // A partial application would keep this argument alive for nothing.
            if !self.survey.variables[parameter].is_used
                && ![Representation::IMMEDIATE, Representation::FLOAT].contains(&self.representation(from))
            {
                break;
            }
            // A partial application has no link.
            if self.survey.relay(term.erased()).is_some() {
                break;
            }
        }
        (parameters, result, term)
    }
}
