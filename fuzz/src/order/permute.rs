//! Puts the members of every scope in another order, as far as their dependence allows.

use std::collections::BTreeMap;
use std::ops::Range;

use super::dependence::{Dependence, Values};
use super::survey::{Member, Survey};
use super::{draw, range};

/// For the start of each member's place: its end, and the text that goes there.
type Moves = BTreeMap<usize, (usize, Range<usize>)>;

pub fn reversed(survey: &Survey, values: Values) -> String {
    permuted(survey, values, false, |index, _| u64::MAX - index as u64)
}

pub fn shuffled(survey: &Survey, values: Values, seed: u64) -> String {
    // Members that wait for others gather at the end that is filled last, so both ends get their turn.
    permuted(survey, values, !seed.is_multiple_of(2), |_, member| draw(seed, &member.names))
}

/// Each place is given to the member of least rank among those that may come next.
fn permuted(
    survey: &Survey,
    values: Values,
    from_the_end: bool,
    rank: impl Fn(usize, &Member) -> u64,
) -> String {
    let dependence = Dependence::new(survey, values);
    let mut moves = Moves::new();
    for scope in survey.scopes.iter().filter(|scope| scope.members.len() > 1) {
        let members = &scope.members;
        let mut waits = dependence.fixed_pairs(scope);
        let mut left: Vec<_> = (0..members.len()).collect();
        let mut places = left.clone();
        if from_the_end {
            waits.iter_mut().for_each(|pair| *pair = (pair.1, pair.0));
            places.reverse();
        }
        left.sort_by_cached_key(|&index| rank(index, &members[index]));
        for place in places {
            let is_free = |index: &usize| waits.iter().all(|(_, waiter)| waiter != index);
            let next = left.remove(left.iter().position(is_free).expect("the written order is allowed"));
            waits.retain(|&(awaited, _)| awaited != next);
            let place = range(members[place].span);
            moves.insert(place.start, (place.end, range(members[next].span)));
        }
    }
    let mut result = String::new();
    write(survey.text, 0..survey.text.len(), &moves, &mut result);
    result
}

fn write(text: &str, Range { mut start, end }: Range<usize>, moves: &Moves, result: &mut String) {
    while let Some((&place, (after, member))) = moves.range(start..end).next() {
        *result += &text[start..place];
        // Past its first character, so that the member is not taken for its own old place.
        let inside = text.ceil_char_boundary(member.start + 1);
        *result += &text[member.start..inside];
        write(text, inside..member.end, moves, result);
        start = *after;
    }
    *result += &text[start..end];
}
