//! Which members of a scope the language keeps in their order. docs/recursion.md has the rules.
//!
//! A member is *ready* from the start of its scope, or *quiet* if evaluating it can do nothing but read
//! other definitions, or else *loud*. A name stands for every definition that has it, in any scope, which
//! can only keep too much in order.

use std::collections::{BTreeMap, BTreeSet};

use r1ml_frontend::Span;
use r1ml_frontend::ast::{Argument, Definition, DefinitionKind, Expr, ExprKind, Operator, Parameter};

use super::LIBRARY;
use super::survey::{Form, Member, Role, Scope, Survey};

/// The library's functors and constructors. Nobody can tell when a `Ref` was made.
const QUIET_IN_LIBRARY: [&str; 7] = ["Map", "Set", "HashTable", "Some", "Ok", "Error", "Ref"];
/// A chain of calls that is longer may be a recursion.
const LONGEST_CALL_CHAIN: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Values {
    MayMove,
    /// For a program that reads a value early: that read is an effect.
    StayInOrder,
}

pub struct Dependence<'s, 'a> {
    survey: &'s Survey<'a>,
    values: Values,
    bindings: BTreeMap<&'a str, Vec<Role>>,
    definitions: BTreeMap<&'a str, Vec<&'s Member<'a>>>,
    /// These and the opened modules are read without being named.
    instances: Vec<Span>,
    opens: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq)]
enum Timing {
    Ready,
    Quiet,
    Loud,
    /// It changes the meaning of what is written after it.
    Open,
}

impl<'s, 'a> Dependence<'s, 'a> {
    pub fn new(survey: &'s Survey<'a>, values: Values) -> Self {
        let (mut definitions, mut instances, mut opens) =
            (BTreeMap::<_, Vec<_>>::new(), Vec::new(), Vec::new());
        for member in survey.scopes.iter().flat_map(|scope| &scope.members) {
            match member.definition {
                Some(DefinitionKind::Value(value)) if value.implicit => instances.push(member.span),
                Some(DefinitionKind::Open(_)) => opens.push(member.span),
                _ => {}
            }
            member.names.iter().for_each(|name| definitions.entry(*name).or_default().push(member));
        }
        Dependence { survey, values, bindings: survey.bindings(), definitions, instances, opens }
    }

    /// The pairs of members, by index and the earlier first, that must not change places.
    pub fn fixed_pairs(&self, scope: &Scope<'a>) -> Vec<(usize, usize)> {
        let members = &scope.members;
        let timings: Vec<_> = members.iter().map(|member| self.timing(member)).collect();
        let mut reads = vec![BTreeSet::new(); members.len()];
        if timings.contains(&Timing::Quiet) {
            // A loud member may call a closure that an earlier one stored.
            let mut stored = BTreeSet::new();
            for (index, member) in members.iter().enumerate() {
                match timings[index] {
                    Timing::Quiet => self.reach(vec![member.span], &mut reads[index]),
                    Timing::Loud => {
                        self.reach([&[member.span][..], &self.instances].concat(), &mut stored);
                        reads[index] = stored.clone();
                    }
                    Timing::Ready | Timing::Open => {}
                }
            }
        }
        let may_read = |reader: usize, read: usize| reads[reader].contains(&members[read].span);
        let is_fixed = |&(first, second): &(usize, usize)| match (timings[first], timings[second]) {
            (Timing::Open, _) | (_, Timing::Open) | (Timing::Loud, Timing::Loud) => true,
            (Timing::Ready, _) | (_, Timing::Ready) => false,
            // A closure that reads a record's field may have been stored from outside the record.
            (Timing::Loud, _) | (_, Timing::Loud) if scope.form == Form::Record => true,
            _ => may_read(first, second) || may_read(second, first),
        };
        let pairs = (0..members.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.filter(is_fixed).collect()
    }

    fn timing(&self, member: &Member<'a>) -> Timing {
        match member.definition {
            Some(DefinitionKind::Open(_)) => Timing::Open,
            // A bare name is ready when what it names is, and that is outside the scope.
            None | Some(DefinitionKind::Pun(_)) => Timing::Ready,
            Some(definition) if is_ready(definition) => Timing::Ready,
            Some(definition) if self.values == Values::MayMove && self.defines_quietly(definition, 0) => {
                Timing::Quiet
            }
            Some(_) => Timing::Loud,
        }
    }

    /// Adds the place of each member that running the code at the `pending` places may read.
    fn reach(&self, mut pending: Vec<Span>, reached: &mut BTreeSet<Span>) {
        pending.extend(&self.opens);
        while let Some(span) = pending.pop() {
            if !reached.insert(span) {
                continue;
            }
            for found in self.survey.within(span) {
                let name = found.name.text;
                pending.extend(self.definitions.get(name).into_iter().flatten().map(|member| member.span));
                if found.role == Role::ImplicitParameter || LIBRARY.overloaded.iter().any(|own| own == name) {
                    pending.extend(&self.instances);
                }
                if self.bindings.get(name).is_some_and(|roles| roles.contains(&Role::Imported)) {
                    pending.push(Span { start: 0, end: self.survey.text.len() as u32 });
                }
            }
        }
    }

    fn defines_quietly(&self, definition: DefinitionKind, calls: usize) -> bool {
        match definition {
            _ if is_ready(definition) => true,
            DefinitionKind::Value(value) => self.is_quiet(value.body, calls),
            DefinitionKind::Pattern(_, body) | DefinitionKind::Do(body) => self.is_quiet(body, calls),
            _ => true,
        }
    }

    fn is_quiet(&self, expression: &Expr, calls: usize) -> bool {
        let is_quiet = |part: &Expr| self.is_quiet(part, calls);
        let are_quiet = |all: &[Definition]| all.iter().all(|one| self.defines_quietly(one.kind, calls));
        match expression.kind {
            ExprKind::Name(_) | ExprKind::Literal(_) | ExprKind::Section(_) | ExprKind::Type(_) => true,
            ExprKind::Function(parameters, body) => takes_argument(parameters) || is_quiet(body),
            ExprKind::Select(part, _) | ExprKind::Seal(part, _) | ExprKind::Negate(part) => is_quiet(part),
            ExprKind::Tuple(parts) | ExprKind::List(parts) => parts.iter().all(is_quiet),
            ExprKind::Binary(operator, left, right) => {
                use Operator::*;
                matches!(operator, Or | And | Cons | Append | Concatenate | Add | Subtract | Multiply)
                    && is_quiet(left)
                    && is_quiet(right)
            }
            ExprKind::Record { extends, definitions } => {
                extends.is_none_or(is_quiet) && are_quiet(definitions)
            }
            ExprKind::Let(definitions, body) => are_quiet(definitions) && is_quiet(body),
            ExprKind::Apply(head, arguments) => {
                let (ExprKind::Name(name) | ExprKind::Select(_, name)) = head.kind else { return false };
                is_quiet(head)
                    && arguments
                        .iter()
                        .all(|argument| matches!(argument, Argument::Explicit(part) if is_quiet(part)))
                    && calls < LONGEST_CALL_CHAIN
                    && self.is_quiet_call(name.text, arguments.len(), calls + 1)
            }
            _ => false,
        }
    }

    /// Whether all that goes by this name is a constructor, or a function or functor with a quiet body.
    fn is_quiet_call(&self, name: &str, arguments: usize, calls: usize) -> bool {
        let Some(roles) = self.bindings.get(name) else {
            return arguments == 1 && QUIET_IN_LIBRARY.contains(&name);
        };
        let is_quiet = |member: &&Member| match member.definition {
            Some(DefinitionKind::Value(value)) => {
                let (parameters, body) = match value.body.kind {
                    ExprKind::Function(parameters, body) if value.parameters.is_empty() => (parameters, body),
                    _ => (value.parameters, value.body),
                };
                let explicit =
                    parameters.iter().filter(|parameter| matches!(parameter, Parameter::Explicit(_)));
                arguments <= explicit.count() && self.is_quiet(body, calls)
            }
            Some(DefinitionKind::Pattern(..)) => false,
            _ => true,
        };
        (!LIBRARY.has(name) || QUIET_IN_LIBRARY.contains(&name))
            && roles.iter().all(|role| matches!(role, Role::Defined | Role::Constructor))
            && self.definitions[name].iter().all(is_quiet)
    }
}

fn is_ready(definition: DefinitionKind) -> bool {
    match definition {
        DefinitionKind::Type { .. } | DefinitionKind::Data(_) | DefinitionKind::Exception(_) => true,
        DefinitionKind::Value(value) => match value.body.kind {
            _ if takes_argument(value.parameters) => true,
            ExprKind::Function(parameters, _) => takes_argument(parameters),
            _ if value.parameters.is_empty() => is_ready_literal(value.body),
            // Under `'a`, nothing is opened up, and only an instance of plain functions is ready.
            ExprKind::Record { extends: None, definitions } if value.implicit => {
                definitions.iter().all(|field| is_ready(field.kind) && !is_literal(field.kind))
            }
            _ => false,
        },
        _ => false,
    }
}

fn is_ready_literal(expression: &Expr) -> bool {
    match expression.kind {
        ExprKind::Record { extends: None, definitions } => {
            definitions.iter().all(|field| is_ready(field.kind))
        }
        ExprKind::Seal(literal, _) => is_ready_literal(literal),
        _ => false,
    }
}

fn is_literal(definition: DefinitionKind) -> bool {
    matches!(definition, DefinitionKind::Value(value) if !takes_argument(value.parameters) && is_ready_literal(value.body))
}

fn takes_argument(parameters: &[Parameter]) -> bool {
    parameters.iter().any(|parameter| !matches!(parameter, Parameter::ImplicitType(_)))
}
