//! Sets of integers as their least and greatest members, and what operations make of them.

use r1ml_fc::Primitive::{self, *};

const LEAST: i64 = i64::MIN >> 1;
const GREATEST: i64 = i64::MAX >> 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: i64,
    pub greatest: i64,
}

/// What a branch has found of an integer and another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// It is at most the other plus this.
    AtMost(i64),
    AtLeast(i64),
    Equal,
    Unequal,
    /// It is at least 0 and less than the other.
    Indexes,
}

impl Interval {
    pub const ALL: Interval = Interval { least: LEAST, greatest: GREATEST };
    pub const EMPTY: Interval = Interval { least: GREATEST, greatest: LEAST };

    /// All integers, if these bounds are beyond them: the result has wrapped.
    pub fn new(least: impl Into<i128>, greatest: impl Into<i128>) -> Interval {
        match (least.into(), greatest.into()) {
            (least, greatest) if least > greatest => Interval::EMPTY,
            (least, greatest) if least < LEAST.into() || greatest > GREATEST.into() => Interval::ALL,
            (least, greatest) => Interval { least: least as i64, greatest: greatest as i64 },
        }
    }

    pub fn is_empty(self) -> bool {
        self == Interval::EMPTY
    }

    pub fn only(self) -> Option<i64> {
        (self.least == self.greatest).then_some(self.least)
    }

    pub fn union(self, other: Interval) -> Interval {
        Interval { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    pub fn intersection(self, other: Interval) -> Interval {
        Interval::new(self.least.max(other.least), self.greatest.min(other.greatest))
    }

    /// Moves each bound that is beyond that of `old` on to the next of a few round numbers.
    pub fn widened(self, old: Interval) -> Interval {
        let round = |bound: i64| {
            let mut steps = [0, 8, 16, 24, 30, 32, 40, 48].into_iter().map(|bits| (1 << bits) - 1);
            steps.find(|&step| step >= bound).unwrap_or(GREATEST)
        };
        Interval {
            least: if self.least >= old.least {
                self.least
            } else if self.least >= 0 {
                0
            } else {
                !round(!self.least)
            },
            greatest: if self.greatest > old.greatest { round(self.greatest) } else { self.greatest },
        }
    }

    /// The members that stand in a relation to some member of another.
    pub fn related(self, relation: Relation, other: Interval) -> Interval {
        let between =
            |least: i64, greatest: i64| Interval::new(self.least.max(least), self.greatest.min(greatest));
        match relation {
            _ if other.is_empty() => other,
            Relation::AtMost(gap) => between(LEAST, other.greatest + gap),
            Relation::AtLeast(gap) => between(other.least + gap, GREATEST),
            Relation::Equal => self.intersection(other),
            Relation::Unequal if other.only() == Some(self.least) => between(self.least + 1, GREATEST),
            Relation::Unequal if other.only() == Some(self.greatest) => between(LEAST, self.greatest - 1),
            Relation::Unequal => self,
            Relation::Indexes => between(0, other.greatest - 1),
        }
    }

    /// The truth values that a test can give, from the relations that its outcomes stand for.
    pub fn tested(self, holds: Relation, fails: Option<Relation>, other: Interval) -> Interval {
        let may_fail = match fails {
            Some(fails) => !self.related(fails, other).is_empty(),
            None => self.least < 0 || self.greatest >= other.least,
        };
        match self.is_empty() || other.is_empty() {
            true => Interval::EMPTY,
            false => Interval::new(!may_fail, !self.related(holds, other).is_empty()),
        }
    }

    /// The results of a primitive on two integers that have passed its checks.
    pub fn apply(self, primitive: Primitive, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        // For an operation that is monotonic in each operand.
        let corners = |other: Interval, operation: fn(i128, i128) -> i128| {
            let row =
                |left: i64| [other.least, other.greatest].map(|right| operation(left.into(), right.into()));
            let ([a, b], [c, d]) = (row(self.least), row(self.greatest));
            Interval::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
        };
        let counts = Interval::new(other.least.clamp(0, 62), other.greatest.clamp(0, 62));
        let magnitude = |interval: Interval| interval.greatest.max(-interval.least);
        match primitive {
            IntAdd => corners(other, |left, right| left + right),
            IntSubtract => corners(other, |left, right| left - right),
            IntMultiply => corners(other, |left, right| left * right),
            IntDivide if other.least > 0 => corners(other, |left, right| left / right),
            IntDivide => Interval::new(-magnitude(self), magnitude(self)),
            IntRemainder => {
                let most = (magnitude(other) - 1).max(0);
                Interval::new(self.least.clamp(-most, 0), self.greatest.clamp(0, most))
            }
            IntShiftLeft => corners(counts, |value, count| value << count),
            IntShiftRight => corners(counts, |value, count| value >> count),
            IntShiftRightLogical if self.least >= 0 => corners(counts, |value, count| value >> count),
            IntShiftRightLogical => Interval::new(0, i64::MAX >> counts.least),
            IntAnd => {
                match [self, other].into_iter().filter(|it| it.least >= 0).map(|it| it.greatest).min() {
                    Some(greatest) => Interval::new(0, greatest),
                    None => Interval::ALL,
                }
            }
            IntOr | IntXor if self.least >= 0 && other.least >= 0 => {
                Interval::new(0, (1i64 << self.union(other).bits()) - 1)
            }
            _ => Interval::ALL,
        }
    }

    /// How many bits the greatest member has.
    pub fn bits(self) -> u32 {
        i64::BITS - self.greatest.leading_zeros()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::middle::Atom;
    use crate::optimise::simplify::fold_primitive;

    const POINTS: [i64; 13] =
        [LEAST, LEAST + 1, -(1 << 31), -7, -1, 0, 1, 2, 7, 62, 1 << 31, GREATEST - 1, GREATEST];

    /// Each interval between two of the points, with the points in it.
    fn samples() -> impl Iterator<Item = (Interval, &'static [i64])> + Clone {
        let ranges = (0..POINTS.len()).flat_map(|low| (low..POINTS.len()).map(move |high| (low, high)));
        ranges.map(|(low, high)| (Interval::new(POINTS[low], POINTS[high]), &POINTS[low..=high]))
    }

    fn for_all_members(check: impl Fn([Interval; 2], [i64; 2])) {
        for ((left, lefts), (right, rights)) in
            samples().flat_map(|left| samples().map(move |right| (left, right)))
        {
            lefts.iter().for_each(|&x| rights.iter().for_each(|&y| check([left, right], [x, y])));
        }
    }

    fn contains(interval: Interval, value: i64) -> bool {
        (interval.least..=interval.greatest).contains(&value)
    }

    #[test]
    fn every_result_is_in_its_interval() {
        let arithmetic = [IntAdd, IntMultiply, IntDivide, IntRemainder, IntAnd, IntOr, IntXor];
        for primitive in arithmetic.into_iter().chain([IntShiftLeft, IntShiftRight, IntShiftRightLogical]) {
            for_all_members(|[left, right], [x, y]| {
                if let Some(Atom::Int(result)) = fold_primitive(primitive, &[Atom::Int(x), Atom::Int(y)]) {
                    assert!(
                        contains(left.apply(primitive, right), result),
                        "{primitive:?} {x} {y} {left:?} {right:?}"
                    );
                }
            });
        }
        for_all_members(|[left, right], [x, y]| {
            assert!(contains(left.apply(IntSubtract, right), (x - y) << 1 >> 1))
        });
    }

    #[test]
    fn a_test_keeps_every_member_that_passes_it() {
        for_all_members(|[left, right], [x, y]| {
            for (holds, fails, is_true) in [
                (Relation::AtMost(-1), Some(Relation::AtLeast(0)), x < y),
                (Relation::AtMost(0), Some(Relation::AtLeast(1)), x <= y),
                (Relation::Equal, Some(Relation::Unequal), x == y),
                (Relation::Indexes, None, (0..y).contains(&x)),
            ] {
                let found = if is_true { Some(holds) } else { fails };
                assert!(
                    found.is_none_or(|found| contains(left.related(found, right), x)),
                    "{found:?} {x} {y}"
                );
                assert!(contains(left.tested(holds, fails, right), is_true.into()), "{holds:?} {x} {y}");
            }
            assert!(contains(left.union(right).widened(left), y));
        });
    }
}
