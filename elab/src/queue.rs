//! The queue of constraints that wait for holes. It knows neither what they say nor how to solve them.
//!
//! Each constraint has an *owner*: the definition, or the program, that must settle it if nothing else does.
//! It *sleeps* on some holes, and is *woken* when one of them is filled. It is *open* until it is taken.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

use crate::types::Hole;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstraintId(u32);
entity_impl!(ConstraintId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OwnerId(u32);
entity_impl!(OwnerId);

pub struct Queue<T> {
    /// `None` once it is taken.
    constraints: PrimaryMap<ConstraintId, Option<T>>,
    owned: PrimaryMap<OwnerId, Vec<ConstraintId>>,
    sleepers: SecondaryMap<Hole, Vec<ConstraintId>>,
    woken: VecDeque<ConstraintId>,
}

/// The constraints that were awake when other work interrupted theirs.
#[must_use]
pub struct SetAside(VecDeque<ConstraintId>);

impl<T: Copy> Queue<T> {
    pub fn new() -> Queue<T> {
        let (constraints, owned, sleepers, woken) = Default::default();
        Queue { constraints, owned, sleepers, woken }
    }

    pub fn new_owner(&mut self) -> OwnerId {
        self.owned.push(Vec::new())
    }

    /// The new constraint neither sleeps nor is awake.
    pub fn add(&mut self, owner: OwnerId, constraint: T) -> ConstraintId {
        let id = self.constraints.push(Some(constraint));
        self.owned[owner].push(id);
        id
    }

    /// The constraint, if it is open.
    pub fn get(&self, id: ConstraintId) -> Option<T> {
        self.constraints[id]
    }

    /// Closes a constraint, so that nothing else solves it meanwhile.
    pub fn take(&mut self, id: ConstraintId) -> Option<T> {
        self.constraints[id].take()
    }

    /// Opens a constraint again, or changes it.
    pub fn put_back(&mut self, id: ConstraintId, constraint: T) {
        self.constraints[id] = Some(constraint);
    }

    pub fn sleep(&mut self, id: ConstraintId, holes: &[Hole]) {
        for &hole in holes {
            if self.sleepers[hole].last() != Some(&id) {
                self.sleepers[hole].push(id);
            }
        }
    }

    pub fn wake(&mut self, id: ConstraintId) {
        self.woken.push_back(id);
    }

    pub fn wake_sleepers(&mut self, filled: Hole) {
        if !self.sleepers[filled].is_empty() {
            self.woken.extend(std::mem::take(&mut self.sleepers[filled]));
        }
    }

    /// Takes the open constraint that has been awake longest.
    pub fn take_woken(&mut self) -> Option<(ConstraintId, T)> {
        loop {
            let id = self.woken.pop_front()?;
            if let Some(constraint) = self.take(id) {
                return Some((id, constraint));
            }
        }
    }

    /// The open constraints that sleep on a hole.
    pub fn sleepers(&self, hole: Hole) -> impl Iterator<Item = (ConstraintId, T)> {
        self.sleepers[hole].iter().filter_map(|&id| Some((id, self.get(id)?)))
    }

    /// An owner's open constraints, oldest first.
    pub fn owned_by(&mut self, owner: OwnerId) -> &[ConstraintId] {
        self.owned[owner].retain(|&id| self.constraints[id].is_some());
        &self.owned[owner]
    }

    /// Gives `heir` the open constraints of `owner` for which `change` has a result, as they are changed.
    /// Says whether there were any.
    pub fn hand_over(
        &mut self,
        owner: OwnerId,
        heir: OwnerId,
        mut change: impl FnMut(T) -> Option<T>,
    ) -> bool {
        let before = self.owned[heir].len();
        for id in std::mem::take(&mut self.owned[owner]) {
            let Some(constraint) = self.get(id) else { continue };
            let changed = change(constraint);
            self.put_back(id, changed.unwrap_or(constraint));
            self.owned[if changed.is_some() { heir } else { owner }].push(id);
        }
        self.owned[heir].len() > before
    }

    pub fn set_aside(&mut self) -> SetAside {
        SetAside(std::mem::take(&mut self.woken))
    }

    pub fn resume(&mut self, SetAside(earlier): SetAside) {
        let later = std::mem::replace(&mut self.woken, earlier);
        self.woken.extend(later);
    }
}

#[cfg(test)]
mod tests {
    use cranelift_entity::EntityRef;

    use super::*;

    fn drain(queue: &mut Queue<char>) -> String {
        std::iter::from_fn(|| queue.take_woken()).map(|(_, constraint)| constraint).collect()
    }

    #[test]
    fn a_constraint_on_two_holes_is_taken_once() {
        let (mut queue, holes) = (Queue::new(), [Hole::new(0), Hole::new(1)]);
        let owner = queue.new_owner();
        let (both, second) = (queue.add(owner, 'b'), queue.add(owner, 's'));
        queue.sleep(both, &holes);
        queue.sleep(second, &holes[1..]);
        assert_eq!(drain(&mut queue), "");
        holes.into_iter().for_each(|hole| queue.wake_sleepers(hole));
        assert_eq!(drain(&mut queue), "bs");
        assert_eq!(queue.owned_by(owner), []);
    }

    #[test]
    fn an_interruption_sees_only_what_it_wakes() {
        let mut queue = Queue::new();
        let owner = queue.new_owner();
        let [outer, inner, left] = ['o', 'i', 'l'].map(|constraint| queue.add(owner, constraint));
        queue.wake(outer);
        let earlier = queue.set_aside();
        queue.wake(inner);
        assert_eq!(drain(&mut queue), "i");
        queue.wake(left);
        queue.resume(earlier);
        assert_eq!(drain(&mut queue), "ol");
    }

    #[test]
    fn handing_over_moves_only_those_that_change() {
        let mut queue = Queue::new();
        let (owner, heir) = (queue.new_owner(), queue.new_owner());
        let [kept, moved] = ['k', 'm'].map(|constraint| queue.add(owner, constraint));
        assert!(queue.hand_over(owner, heir, |constraint| (constraint == 'm').then_some('M')));
        assert!(!queue.hand_over(owner, heir, |_| None));
        assert_eq!(queue.owned_by(owner), [kept]);
        assert_eq!(queue.owned_by(heir), [moved]);
        assert_eq!(queue.get(moved), Some('M'));
    }
}
