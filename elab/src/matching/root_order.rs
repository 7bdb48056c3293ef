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
    /// How many have been passed over since one was last ready. Once all have, they are taken as they come.
    passed: usize,
}

impl<'a, T> RootOrder<'a, T> {
    pub fn new(sealing: Option<SealingId>) -> Self {
        RootOrder { sealing, pending: VecDeque::new(), passed: 0 }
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
                return Some((member, expected));
            }
            if !self.would_guess(types, expected) {
                self.passed = 0;
                return Some((member, expected));
            }
            self.passed += 1;
            self.pending.push_back((member, expected));
        }
    }

    fn would_guess(&self, types: &Types<'a>, ty: Ty<'a>) -> bool {
        let ty = types.follow(ty);
        let has_guess =
            |part| types.has_open_roots(part, self.sealing) && grow(|| self.would_guess(types, part));
        match *ty {
            _ if ty.is_implicit() => true,
            Type::Function(function) => self.is_open(types, function.parameter) || has_guess(function.result),
            Type::Forall(..) | Type::Record(_) | Type::Tuple(_) => ty.parts().into_iter().any(has_guess),
            _ => false,
        }
    }

    fn is_open(&self, types: &Types<'a>, ty: Ty<'a>) -> bool {
        let mut found = false;
        types.walk(ty, &mut |part| {
            found |= types.unfold(part, self.sealing).unwrap_or(part).head_hole().is_some()
        });
        found
    }
}
