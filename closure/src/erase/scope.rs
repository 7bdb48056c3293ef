//! Recursive scopes, and the reading of variables.
//!
//! A function of a scope has no value of its own: each mention builds its closure anew from what its
//! group captures, so no closure is cyclic. A definition that may be read early is captured through a
//! cell, or in the outermost scope has a flag.

use std::rc::Rc;

use r1ml_fc::{Binding, Item, Primitive, Site, Term, Timing, Type, Variable, early_read_message};
use rustc_hash::FxHashMap;

use super::Eraser;
use super::survey::bindings;
use crate::graph::components;
use crate::middle::{Access, Atom, Constant, GlobalId, Head, Operation, Representation, Shape};
use crate::position::Role;

/// A group that captures more than this shares one block, or else captures could grow with the square
/// of the size of a scope.
const MOST_CAPTURES: usize = 12;

#[derive(Clone)]
pub enum Home<'a> {
    /// In `Frame::values`.
    Local,
    /// `Frame::values` has a `ref`, of `()` at first and then of a block with the value.
    Cell,
    Global {
        value: GlobalId,
        is_ready: Option<GlobalId>,
    },
    Static(Atom),
    Function(Rc<Group>),
    Alias(&'a Term<'a>),
}

/// Functions that all reach each other.
#[derive(Default)]
pub struct Group {
    pub captures: Rc<[Variable]>,
    /// If it is not empty, the only capture is a member's name, which stands for a block of these.
    pub environment: Vec<Variable>,
}

impl<'a> Eraser<'a> {
    pub(super) fn scope(&mut self, items: &'a [Item<'a>]) {
        let bindings = bindings(items);
        bindings.iter().for_each(|binding| self.declare(binding));
        let mut due: Vec<Vec<Variable>> = vec![Vec::new(); bindings.len() + 1];
        let tags = bindings.iter().filter(|binding| new_tag(binding).is_some()).map(|tag| tag.variable);
        for variable in self.form_groups(&bindings).into_iter().chain(tags) {
            if let Some(time) = self.survey.variables[variable].time {
                due[time].push(variable);
            }
        }
        for (position, variables) in due.into_iter().enumerate() {
            variables.into_iter().for_each(|variable| self.prepare(variable));
            if let Some(binding) = bindings.get(position).filter(|binding| binding.timing == Timing::InOrder)
            {
                self.evaluate(binding);
            }
        }
    }

    pub(super) fn bind(&mut self, variable: Variable, value: Atom, representation: Representation) {
        self.representations[variable] = representation;
        self.frame.values.insert(variable, value);
    }

    /// For a variable that the source may name.
    pub(super) fn bind_as(&mut self, variable: Variable, value: Atom, ty: &Type, role: Role) {
        self.bind(variable, value, self.representation(ty));
        self.note_type(variable, ty);
        self.reveal(variable, value, role);
    }

    pub(super) fn read(&mut self, variable: Variable, site: Site, term: &'a Term<'a>) -> Atom {
        let site = self.frame.alias_site.unwrap_or(site);
        let may_be_early = self.survey.may_be_early(term) && self.frame.ready != Some(variable);
        match self.homes[variable] {
            Home::Local => self.frame.values[&variable],
            Home::Static(value) => value,
            Home::Cell => {
                let get = Operation::Access(Access::RefGet, Representation::DATA);
                let content = self.emit(get, self.values(&[variable]), Representation::DATA);
                if may_be_early {
                    let is_ready = self.emit(Operation::IsBlock, vec![content], Representation::IMMEDIATE);
                    self.check_ready(is_ready, variable, site);
                }
                self.field(content, Shape::Variant(0), 0, self.representation(self.binding(variable).ty))
            }
            Home::Global { value, is_ready } => {
                if let Some(flag) = is_ready.filter(|_| may_be_early) {
                    let is_ready = self.emit(Operation::Load(flag), Vec::new(), Representation::IMMEDIATE);
                    self.check_ready(is_ready, variable, site);
                }
                Atom::Global(value)
            }
            Home::Function(_) => {
                let lifted = self.lift(self.binding(variable).value, Some(variable));
                self.closure(&lifted, None)
            }
            Home::Alias(value) => {
                let outer = self.frame.alias_site.replace(site);
                let value = self.value(value.erased());
                self.frame.alias_site = outer;
                value
            }
        }
    }

    pub(super) fn binding(&self, variable: Variable) -> &'a Binding<'a> {
        self.survey.variables[variable].binding.expect("it belongs to a scope")
    }

    pub(super) fn new_ref(&mut self, content: Atom) -> Atom {
        self.emit(
            Operation::Access(Access::RefMake, Representation::DATA),
            vec![content],
            Representation::POINTER,
        )
    }

    pub(super) fn assign(&mut self, variable: Variable, content: Atom) {
        let operands = vec![self.frame.values[&variable], content];
        self.emit(
            Operation::Access(Access::RefSet, Representation::DATA),
            operands,
            Representation::IMMEDIATE,
        );
    }

    fn declare(&mut self, binding: &'a Binding<'a>) {
        let (variable, facts) = (binding.variable, self.survey.variables[binding.variable]);
        self.representations[variable] = self.representation(binding.ty);
        self.note_type(variable, binding.ty);
        self.homes[variable] = match (binding.timing, new_tag(binding)) {
            (Timing::Alias, _) => Home::Alias(binding.value),
            (_, Some(tag)) if facts.is_outermost => {
                let content = self.tag_content(tag);
                Home::Static(self.program.constants.add(Constant::Tag(content)))
            }
            (_, Some(_)) => {
                let tag = self.new_ref(Atom::UNIT);
                self.bind(variable, tag, Representation::POINTER);
                Home::Local
            }
            (Timing::Early, None) => Home::Function(Rc::default()),
            _ if facts.is_outermost && (facts.is_captured || facts.is_guarded) => {
                let is_ready = facts.is_guarded.then(|| self.program.globals.push(Representation::IMMEDIATE));
                self.set_flag(is_ready, false);
                Home::Global { value: self.program.globals.push(self.representations[variable]), is_ready }
            }
            _ if facts.is_guarded => {
                let cell = self.new_ref(Atom::UNIT);
                self.bind(variable, cell, Representation::POINTER);
                Home::Cell
            }
            _ => Home::Local,
        };
        self.declare_forwarders(variable);
    }

    /// Finds what each function captures. Gives the names of the environments, each after those in it.
    fn form_groups(&mut self, bindings: &[&'a Binding<'a>]) -> Vec<Variable> {
        let is_node = |binding: &&&Binding| binding.timing != Timing::InOrder && new_tag(binding).is_none();
        let nodes: Vec<_> = bindings.iter().filter(is_node).collect();
        let indices: FxHashMap<_, _> =
            nodes.iter().zip(0..).map(|(node, index)| (node.variable, index)).collect();
        let edges = nodes.iter().map(|node| {
            self.survey
                .free_variables(node.value)
                .iter()
                .filter_map(|free| indices.get(free).copied())
                .collect()
        });
        let mut environments = Vec::new();
        for component in components(&edges.collect::<Vec<_>>()) {
            let members: Vec<_> = component
                .iter()
                .map(|&index| nodes[index])
                .filter(|node| node.timing == Timing::Early)
                .collect();
            let free = members.iter().flat_map(|member| self.survey.free_variables(member.value));
            let captures = self.captures(free.copied().collect());
            let group = Rc::new(if captures.len() > MOST_CAPTURES {
                let name = members[0].variable;
                environments.push(name);
                self.representations[name] = Representation::POINTER;
                Group { captures: [name].into(), environment: captures }
            } else {
                Group { captures: captures.into(), environment: Vec::new() }
            });
            members.iter().for_each(|member| self.homes[member.variable] = Home::Function(group.clone()));
        }
        environments
    }

    /// Builds an environment, or completes a tag, just before its first use.
    fn prepare(&mut self, variable: Variable) {
        match (self.homes[variable].clone(), new_tag(self.binding(variable))) {
            (Home::Function(group), _) => {
                let environment = self.make(Head::Data(Shape::Tuple), self.values(&group.environment));
                self.frame.values.insert(variable, environment);
            }
            (Home::Local, Some(tag)) => {
                let content = self.tag_content(tag);
                self.assign(variable, content);
            }
            _ => {}
        }
    }

    fn evaluate(&mut self, binding: &'a Binding<'a>) {
        let value = self.value_as(binding.value, self.representation(binding.ty));
        match self.homes[binding.variable] {
            Home::Global { value: global, is_ready } => {
                self.emit(Operation::Define(global), vec![value], Representation::IMMEDIATE);
                self.set_flag(is_ready, true);
            }
            Home::Cell => {
                let content = self.make(Head::Data(Shape::Variant(0)), vec![value]);
                self.assign(binding.variable, content);
            }
            _ => drop(self.frame.values.insert(binding.variable, value)),
        }
        let is_outermost = self.survey.variables[binding.variable].is_outermost;
        self.reveal(binding.variable, value, if is_outermost { Role::Global } else { Role::Variable });
        self.settle(binding.variable, value);
    }

    fn set_flag(&mut self, flag: Option<GlobalId>, is_ready: bool) {
        if let Some(flag) = flag {
            self.emit(Operation::Store(flag), vec![Atom::truth(is_ready)], Representation::IMMEDIATE);
        }
    }

    pub(super) fn check_ready(&mut self, is_ready: Atom, variable: Variable, site: Site) {
        let (name, definition) = (self.source.variables[variable.0 as usize], self.binding(variable).site);
        let message = early_read_message(name, self.locator.locate(site), self.locator.locate(definition));
        self.require(is_ready, |this| this.abort(&message));
    }

    pub(super) fn abort(&mut self, message: &str) {
        let message = self.program.constants.string(message);
        self.operate(Primitive::Abort, vec![message]);
    }
}

/// The value of a binding that defines an exception.
fn new_tag<'a>(binding: &Binding<'a>) -> Option<&'a Term<'a>> {
    match (binding.timing, binding.value.erased()) {
        (Timing::Early, tag @ Term::NewTag { .. }) => Some(tag),
        _ => None,
    }
}
