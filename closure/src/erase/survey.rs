//! A first walk over Fc, which finds free variables and the reads that may be early.
//!
//! The *time* of a binding is the position in its scope before which its right-hand side cannot run.
//! That is its own position if it is evaluated in order, and otherwise the least time of any binding
//! that mentions it. A read is safe if its time is after the position of what it reads.

use std::collections::BTreeMap;

use r1ml_fc::{Binding, Forwarder, Item, Pattern, Program, Relay, Term, Timing, TypeVariable, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Table;
use crate::deeper;
use crate::middle::Representation;

pub struct Survey<'a> {
    pub variables: Table<Facts<'a>>,
    /// For each lambda, and the value of each alias and function, without those of the outermost scope.
    free: FxHashMap<*const Term<'a>, Vec<Variable>>,
    early_reads: FxHashSet<*const Term<'a>>,
    pub data_types: FxHashMap<TypeVariable, Representation>,
    /// Those of each definition, by their parameters. If none may be early there can be no ring of relays,
    /// and this is empty.
    forwarders: FxHashMap<Variable, BTreeMap<Variable, Forwarding<'a>>>,
}

/// A forwarder, with variables of its own. They are beyond the program's, in the scope of its definition.
#[derive(Clone)]
pub struct Forwarding<'a> {
    pub forwarder: Forwarder<'a>,
    pub link: Variable,
    /// For its target, if it may be early, and reads a definition of an inner scope with no alias between.
    pub cell: Option<Variable>,
}

#[derive(Clone, Copy, Default)]
pub struct Facts<'a> {
    /// If it belongs to a recursive scope.
    pub binding: Option<&'a Binding<'a>>,
    /// `None` if its value never runs.
    pub time: Option<usize>,
    pub is_outermost: bool,
    pub is_used: bool,
    /// Whether another function than the one that binds it reads it.
    pub is_captured: bool,
    /// Whether some read of it may be early.
    pub is_guarded: bool,
    /// How many functions are around its binder.
    depth: usize,
    /// An index into `Walk::scopes`, and its position there.
    home: (usize, usize),
}

impl<'a> Survey<'a> {
    pub fn of(program: &Program<'a>) -> Survey<'a> {
        let survey = Survey {
            variables: Table(vec![Facts::default(); program.variables.len()]),
            free: FxHashMap::default(),
            early_reads: FxHashSet::default(),
            data_types: FxHashMap::default(),
            forwarders: FxHashMap::default(),
        };
        let outermost = program.body.erased();
        let mut walk = Walk { survey, outermost, functions: vec![Vec::new()], scopes: Vec::new() };
        walk.term(program.body);
        walk.survey.drop_needless_variables();
        walk.survey
    }

    pub fn relay(&self, term: &'a Term<'a>) -> Option<Relay<'a>> {
        (!self.forwarders.is_empty())
            .then(|| Relay::of(term, &|variable| self.variables[variable].binding))?
    }

    /// In the order in which they are settled.
    pub fn forwarders_of(&self, definition: Variable) -> Vec<Forwarding<'a>> {
        self.forwarders.get(&definition).into_iter().flat_map(BTreeMap::values).cloned().collect()
    }

    pub fn forwarding(&self, forwarder: &Forwarder) -> &Forwarding<'a> {
        &self.forwarders[&forwarder.definition.variable][&forwarder.parameter]
    }

    pub fn free_variables(&self, term: &'a Term<'a>) -> &[Variable] {
        &self.free[&std::ptr::from_ref(term.erased())]
    }

    pub fn may_be_early(&self, read: &'a Term<'a>) -> bool {
        self.early_reads.contains(&std::ptr::from_ref(read))
    }

    /// Only after the walk is it known which forwarders may be early.
    fn drop_needless_variables(&mut self) {
        let (mut forwarders, mut needless) = (std::mem::take(&mut self.forwarders), FxHashSet::default());
        let is_early = |forwarding: &Forwarding<'a>| self.may_be_early(forwarding.forwarder.read);
        let is_any_early = forwarders.values().flat_map(BTreeMap::values).any(is_early);
        for forwarding in forwarders.values_mut().flat_map(BTreeMap::values_mut).filter(|it| !is_early(it)) {
            needless.extend(forwarding.cell.take());
            needless.extend((!is_any_early).then_some(forwarding.link));
        }
        self.free.values_mut().for_each(|free| free.retain(|variable| !needless.contains(variable)));
        if is_any_early {
            self.forwarders = forwarders;
        }
    }
}

/// All the bindings of a scope, in order.
pub fn bindings<'a>(items: &'a [Item<'a>]) -> Vec<&'a Binding<'a>> {
    let mut bindings = Vec::new();
    let mut pending: Vec<_> = items.iter().rev().collect();
    while let Some(item) = pending.pop() {
        match item {
            Item::Binding(binding) => bindings.push(binding),
            Item::Sealed(_, inner) => pending.extend(inner.iter().rev()),
        }
    }
    bindings
}

struct Walk<'a> {
    survey: Survey<'a>,
    outermost: &'a Term<'a>,
    /// The free variables so far of each function around this point.
    functions: Vec<Vec<Variable>>,
    /// For each scope around this point, what each binding so far reads of it, by position.
    scopes: Vec<Vec<Vec<(usize, &'a Term<'a>)>>>,
}

impl<'a> Walk<'a> {
    fn term(&mut self, term: &'a Term<'a>) {
        deeper(|| match *term {
            Term::Variable(variable, _) => self.read(variable, term),
            Term::Literal(_) | Term::Proxy(_) | Term::Witness(..) | Term::BuiltinTag(_) => {}
            Term::Lambda { parameter, body, .. } => self.function(term, |this| {
                this.bind(parameter);
                this.note_forwarder(term);
                this.term(body);
            }),
            Term::Types { data, body, .. } => {
                for data in data {
                    let known = self.survey.data_types.entry(data.name).or_default();
                    *known = *known | super::types::of_data(data.variants);
                }
                self.term(body);
            }
            Term::At(_, inner)
            | Term::TypeLambda(_, inner)
            | Term::TypeApply(inner, _)
            | Term::Pack { value: inner, .. }
            | Term::Open(inner, _)
            | Term::Axioms(_, inner)
            | Term::Cast(inner, _)
            | Term::Project(inner, _)
            | Term::NewTag { describe: inner, .. } => self.term(inner),
            Term::Apply(first, second) | Term::While(first, second) => self.terms(&[first, second]),
            Term::Let { variable, value: first, body: second, .. }
            | Term::Try { exception: variable, body: first, handler: second, .. } => {
                self.bind(variable);
                self.terms(&[first, second]);
            }
            Term::Scope(items, body) => {
                self.scope(&bindings(items), body, std::ptr::eq(term, self.outermost))
            }
            Term::Sequence(terms, other) | Term::Exception(other, terms) => {
                self.terms(terms);
                self.term(other);
            }
            Term::Tuple(terms) | Term::Construct(_, terms) | Term::Primitive(_, _, terms) => {
                self.terms(terms)
            }
            Term::Record(fields) => fields.iter().for_each(|field| self.term(field.1)),
            Term::If { condition, then, otherwise, .. } => self.terms(&[condition, then, otherwise]),
            Term::Match { scrutinee, arms, .. } => {
                self.term(scrutinee);
                for arm in arms {
                    self.pattern(arm.pattern);
                    self.terms(arm.guard.as_slice());
                    self.term(arm.body);
                }
            }
            Term::For { counter, first, last, body } => {
                self.bind(counter);
                self.terms(&[first, last, body]);
            }
        });
    }

    fn terms(&mut self, terms: &[&'a Term<'a>]) {
        terms.iter().for_each(|term| self.term(term));
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>) {
        deeper(|| match *pattern {
            Pattern::Wildcard | Pattern::Literal(_) => {}
            Pattern::Bind(variable, _, inner) => {
                self.bind(variable);
                self.pattern(inner);
            }
            Pattern::Parts(parts) => parts.iter().for_each(|part| self.pattern(part.1)),
            Pattern::Construct(_, inner) | Pattern::Or(inner) => {
                inner.iter().for_each(|part| self.pattern(part))
            }
            Pattern::Exception(tag, inner) => {
                self.mention(tag);
                inner.iter().for_each(|part| self.pattern(part));
            }
            Pattern::View { variable, conversion, pattern } => {
                self.bind(variable);
                self.term(conversion);
                self.pattern(pattern);
            }
        });
    }

    fn scope(&mut self, bindings: &[&'a Binding<'a>], body: &'a Term<'a>, is_outermost: bool) {
        let (scope, depth) = (self.scopes.len(), self.functions.len());
        for (position, &binding) in bindings.iter().enumerate() {
            self.survey.variables[binding.variable] = Facts {
                binding: Some(binding),
                is_outermost,
                depth,
                home: (scope, position),
                ..Facts::default()
            };
        }
        self.scopes.push(Vec::new());
        for binding in bindings {
            self.scopes[scope].push(Vec::new());
            match (binding.timing, binding.value.erased()) {
                (Timing::InOrder, _) | (_, Term::Lambda { .. }) => self.term(binding.value),
                (_, value) => self.function(value, |this| this.term(binding.value)),
            }
        }
        self.scopes[scope].push(Vec::new());
        self.term(body);
        let reads = self.scopes.pop().expect("it was pushed above");

        let is_in_order =
            |position: usize| bindings.get(position).is_none_or(|it| it.timing == Timing::InOrder);
        for time in (0..reads.len()).filter(|&position| is_in_order(position)) {
            let mut running = vec![time];
            while let Some(reader) = running.pop() {
                for &(position, read) in &reads[reader] {
                    let facts = &mut self.survey.variables[bindings[position].variable];
                    if is_in_order(position) && time <= position {
                        facts.is_guarded = true;
                        self.survey.early_reads.insert(read);
                    } else if !is_in_order(position) && facts.time.is_none() {
                        facts.time = Some(time);
                        running.push(position);
                    }
                }
            }
        }
    }

    fn function(&mut self, term: &'a Term<'a>, inside: impl FnOnce(&mut Self)) {
        self.functions.push(Vec::new());
        inside(self);
        let mut free = self.functions.pop().expect("it was pushed above");
        free.sort_unstable();
        free.dedup();
        free.iter().for_each(|&variable| self.mention(variable));
        self.survey.free.insert(term, free);
    }

    /// Gives a lambda its variables, if it is a forwarder.
    fn note_forwarder(&mut self, lambda: &'a Term<'a>) {
        let Some(Relay::Forwarder(forwarder)) = Relay::of(lambda, &|it| self.survey.variables[it].binding)
        else {
            return;
        };
        let definition = forwarder.definition.variable;
        let facts = Facts { binding: None, ..self.survey.variables[definition] };
        let mut new_variable = || {
            let variable = Variable(self.survey.variables.0.len() as u32);
            self.survey.variables.0.push(facts);
            self.mention(variable);
            variable
        };
        let link = new_variable();
        let cell = (forwarder.is_direct() && !facts.is_outermost).then(new_variable);
        let forwarders = self.survey.forwarders.entry(definition).or_default();
        forwarders.insert(forwarder.parameter, Forwarding { forwarder, link, cell });
    }

    fn bind(&mut self, variable: Variable) {
        self.survey.variables[variable].depth = self.functions.len();
    }

    fn read(&mut self, variable: Variable, read: &'a Term<'a>) {
        self.mention(variable);
        if let Facts { binding: Some(_), home: (scope, position), .. } = self.survey.variables[variable] {
            self.scopes[scope].last_mut().expect("a binding is being walked").push((position, read));
        }
    }

    fn mention(&mut self, variable: Variable) {
        let (facts, depth) = (&mut self.survey.variables[variable], self.functions.len());
        facts.is_used = true;
        facts.is_captured |= facts.depth < depth;
        if facts.depth < depth && !facts.is_outermost {
            self.functions[depth - 1].push(variable);
        }
    }
}
