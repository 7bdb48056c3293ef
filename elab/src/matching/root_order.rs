//! The order in which the members of a signature are asked for their roots.
//!
//! A member may mention a root without being it: under `'a`, or in the parameter of a functor. Matching it first
//! would fill that root with a guess. So such a member waits for the others, however their names sort.

use std::collections::VecDeque;

use crate::grow;
use crate::types::{SealingId, Ty, Type, Types};

/// Members, each with the type that is expected of it.
pub struct RootOrder<'a, T> {
    sealing: Option<SealingId>,
    pending: VecDeque<(T, Ty<'a>)>,
    /// How many have been passed over since one was last taken. Once all have, more is tolerated.
    passed: usize,
    tolerated: Guess,
}

/// How matching a member might guess at a root, from least to most harmful.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Guess {
    None,
    UnderImplicit,
    InParameter,
}

impl<'a, T> RootOrder<'a, T> {
    pub fn new(sealing: Option<SealingId>) -> Self {
        RootOrder { sealing, pending: VecDeque::new(), passed: 0, tolerated: Guess::None }
    }

    pub fn add(&mut self, member: T, expected: Ty<'a>) {
        self.pending.push_back((member, expected));
    }

    /// The next member that still has a root to find.
    pub fn next(&mut self, types: &Types<'a>) -> Option<(T, Ty<'a>)> {
        loop {
            let (member, expected) = self.pending.pop_front()?;
            if !types.has_open_roots(expected, self.sealing) {
                continue;
            }
            if self.passed > self.pending.len() {
                self.tolerated =
                    if self.tolerated == Guess::None { Guess::UnderImplicit } else { Guess::InParameter };
                self.passed = 0;
            }
            if self.guess(types, expected) <= self.tolerated {
                self.passed = 0;
                return Some((member, expected));
            }
            self.passed += 1;
            self.pending.push_back((member, expected));
        }
    }

    fn guess(&self, types: &Types<'a>, ty: Ty<'a>) -> Guess {
        let ty = types.follow(ty);
        let parts = match *ty {
            Type::Function(function) if self.is_open(types, function.parameter) => return Guess::InParameter,
            Type::Function(function) => vec![function.result],
            Type::Forall(..) | Type::Record(_) | Type::Tuple(_) => ty.parts(),
            _ => Vec::new(),
        };
        let open = parts.into_iter().filter(|part| types.has_open_roots(part, self.sealing));
        let own = if ty.is_implicit() { Guess::UnderImplicit } else { Guess::None };
        open.map(|part| grow(|| self.guess(types, part))).fold(own, Guess::max)
    }

    fn is_open(&self, types: &Types<'a>, ty: Ty<'a>) -> bool {
        let mut found = false;
        types.walk(ty, &mut |part| {
            found |= types.unfold(part, self.sealing).unwrap_or(part).head_hole().is_some()
        });
        found
    }
}
