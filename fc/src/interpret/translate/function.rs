//! Lambdas, of which some are relays.

use std::rc::Rc;

use super::{Position, Translator};
use crate::interpret::Instruction::*;
use crate::interpret::PARAMETER;
use crate::interpret::relay::Next;
use crate::{Forwarder, Relay, Term, Variable, deeper};

impl<'a> Translator<'a, '_> {
    /// Pushes the closure of a lambda that is taken as it stands.
    pub fn function(&mut self, name: Rc<str>, parameter: Variable, body: &'a Term<'a>) {
        self.closure(false, name.clone(), |this| {
            this.bind(parameter, PARAMETER, None);
            match body.erased() {
                inner @ &Term::Lambda { parameter, body, .. } => {
                    deeper(|| this.lambda(name, inner, parameter, body))
                }
                _ => this.term(body, Position::Tail),
            }
        });
    }

    pub fn lambda(&mut self, name: Rc<str>, lambda: &'a Term<'a>, parameter: Variable, body: &'a Term<'a>) {
        match Relay::of(lambda, &|variable| self.homes[variable.0 as usize]?.recursive) {
            None => self.function(name, parameter, body),
            Some(Relay::Forwarder(forwarder)) => self.forwarder(name, forwarder),
            Some(Relay::Wrapper(function)) => {
                let mut held = 0;
                let label = self.closure(false, name, |this| {
                    held = this.capture(function);
                    this.bind(parameter, PARAMETER, None);
                    this.term(body, Position::Tail);
                });
                self.code.relays.closures.insert(label, Next::Function { held });
            }
        }
    }

    fn forwarder(&mut self, name: Rc<str>, forwarder: Forwarder<'a>) {
        let labels = self.string(forwarder.labels().as_bytes());
        let Forwarder { parameter: forwarder, callee, site, definition: binding, path, .. } = forwarder;
        let (definition, mut held) = (binding.variable, 0);
        let label = self.closure(false, name, |this| {
            held = this.capture(definition);
            this.operand(callee);
            let check = Forward { forwarder, variable: definition, read: site, definition: binding.site };
            this.emit([Push(labels), Captured(held), check, Load(PARAMETER), TailCall]);
        });
        self.code.relays.closures.insert(label, Next::Cell { held, definition, forwarder });
        self.code.relays.paths.entry(definition).or_default().insert(forwarder, path);
    }
}
