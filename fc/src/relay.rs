//! *Relays*: the functions that elaboration adds, which do nothing but pass a call on. A ring of them
//! has no code of the user's in it, and calling it is an initialisation error, not a loop.
//!
//! When a definition gets its value, its forwarders are *settled*, in the order of their parameters.
//! One is *stuck* if its target leads back to it through wrappers and settled forwarders. A stuck
//! forwarder leads nowhere and stops the program when it is called, so every way through relays ends.

use rustc_hash::FxHashMap;

use crate::{Binding, Site, Term, Timing, Type, Variable};

pub enum Relay<'a> {
    Forwarder(Forwarder<'a>),
    /// A conversion of the function in this variable, which belongs to no recursive scope.
    Wrapper(Variable),
}

/// `λparameter. callee parameter`, where `callee` is part of a definition, perhaps through aliases.
#[derive(Clone)]
pub struct Forwarder<'a> {
    pub parameter: Variable,
    pub callee: &'a Term<'a>,
    /// Of the variable in `callee`.
    pub site: Site,
    /// It is evaluated in order.
    pub definition: &'a Binding<'a>,
    /// The term that reads it, in `callee` or in an alias.
    pub read: &'a Term<'a>,
    /// The projections that lead from its value to the *target*.
    pub path: Vec<usize>,
}

/// Finds the binding of a variable that belongs to a recursive scope.
type Bindings<'b, 'a> = &'b dyn Fn(Variable) -> Option<&'a Binding<'a>>;

impl<'a> Relay<'a> {
    /// A function of the user's is never a relay, since each variable in it is read at some site.
    pub fn of(lambda: &'a Term<'a>, bindings: Bindings<'_, 'a>) -> Option<Relay<'a>> {
        let Term::Lambda { parameter, .. } = *lambda else { return None };
        let callee = relayed(lambda, bindings)?;
        match *callee {
            Term::Variable(function, _) if bindings(function).is_none() => Some(Relay::Wrapper(function)),
            _ => Forwarder::new(parameter, callee, bindings).map(Relay::Forwarder),
        }
    }
}

impl<'a> Forwarder<'a> {
    /// Sees through the conversions of aliases, unless they call something to get the function.
    fn new(parameter: Variable, callee: &'a Term<'a>, bindings: Bindings<'_, 'a>) -> Option<Forwarder<'a>> {
        let (mut term, mut site) = (callee, None);
        let (mut path, mut lets) = (Vec::new(), FxHashMap::default());
        loop {
            let read = term.erased();
            term = match *read {
                Term::Project(whole, index) => {
                    path.push(index);
                    whole
                }
                Term::Record(fields) => fields[path.pop()?].1,
                Term::Let { variable, value, body, .. } => {
                    lets.insert(variable, value);
                    body
                }
                Term::Lambda { .. } => relayed(read, bindings)?,
                Term::Variable(variable, _) if let Some(&value) = lets.get(&variable) => value,
                Term::Variable(variable, at) => {
                    let (definition, site) = (bindings(variable)?, *site.get_or_insert(at));
                    match definition.timing {
                        Timing::Alias => definition.value,
                        Timing::Early => return None,
                        Timing::InOrder => {
                            path.reverse();
                            return Some(Forwarder { parameter, callee, site, definition, read, path });
                        }
                    }
                }
                _ => return None,
            };
        }
    }

    /// Whether the callee is the target itself, with no alias to convert it.
    pub fn is_direct(&self) -> bool {
        let mut whole = self.callee;
        while let Term::Project(inner, _) = *whole {
            whole = inner.erased();
        }
        std::ptr::eq(whole, self.read)
    }

    /// The labels on the way to the target, as in `.Inner.next`, as far as the definition's type shows them.
    pub fn labels(&self) -> String {
        let (mut ty, mut labels) = (self.definition.ty, String::new());
        for &index in &self.path {
            while let Type::Forall(_, body) = *ty {
                ty = body;
            }
            let Type::Record(fields) = *ty else { break };
            labels.extend([".", fields[index].0]);
            ty = fields[index].1;
        }
        labels
    }
}

/// What a lambda passes its call to, if it has the form of a forwarder or a wrapper.
fn relayed<'a>(lambda: &'a Term<'a>, bindings: Bindings<'_, 'a>) -> Option<&'a Term<'a>> {
    let Term::Lambda { parameter, body, .. } = *lambda else { return None };
    // A wrapper may convert the result, and so make its call inside these forms.
    let (mut first, mut call) = (body.erased(), None);
    while let Term::Apply(inner, _) | Term::Project(inner, _) | Term::Let { value: inner, .. } = *first {
        call = matches!(first, Term::Apply(..)).then_some(first);
        first = inner.erased();
    }
    let Term::Variable(root, site) = *first else { return None };
    if bindings(root).is_none() {
        return (call.is_some() && root != parameter && site == Site::NONE).then_some(first);
    }
    let Term::Apply(callee, argument) = *body.erased() else { return None };
    matches!(*argument, Term::Variable(passed, Site::NONE) if passed == parameter).then(|| callee.erased())
}
