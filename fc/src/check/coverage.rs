//! Some arm of a match fits every value, so that compiled code may leave out the last test.
//!
//! The arms make one proposition about the parts of the subject, which is proved by cases on one part
//! at a time. Equal propositions are shared and proved once, as in Bryant's "Graph-Based Algorithms for
//! Boolean Function Manipulation", so alternatives and arms that test different parts do not multiply.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::{Arm, Literal, Pattern, Term, deeper};

/// The patterns of these arms must be well typed.
pub fn is_exhaustive(arms: &[Arm]) -> bool {
    let mut prover = Prover::default();
    let sure_arms = arms.iter().filter(|arm| arm.guard.is_none());
    let claims: Vec<_> = sure_arms.map(|arm| prover.fits(SUBJECT, arm.pattern)).collect();
    // Arms after the last that is needed could only make the proof harder.
    let mut counts = (0..=claims.len().next_power_of_two().ilog2()).map(|power| claims.len().min(1 << power));
    claims.contains(&Claim::Settled(true))
        || counts.any(|count| {
            let some_arm_fits = prover.join_all(Connective::Or, &claims[..count]);
            prover.always_holds(some_arm_fits)
        })
}

/// A part of the subject.
type Part = usize;
const SUBJECT: Part = 0;

/// The constructors, or other values, of one part are numbered.
type Case = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Claim {
    Settled(bool),
    /// The part has the case, and the claim about its arguments holds.
    Case(Part, Case, usize),
    /// An index into `Prover::joins`.
    Join(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Connective {
    And,
    Or,
}

#[derive(Clone, Copy)]
struct Join {
    connective: Connective,
    sides: [Claim; 2],
    summary: Summary,
}

/// Of the tests that a claim makes outright, and not of arguments.
#[derive(Clone, Copy)]
struct Summary {
    lowest: Part,
    highest: Part,
    /// How few tests can make the claim true, and a part that one of them is about.
    nearest: (usize, Part),
}

/// What a claim comes to in each case of one part that it tests for, and in any other.
struct Cases {
    tested: BTreeMap<Case, Claim>,
    otherwise: Claim,
}

#[derive(Default)]
struct Prover {
    /// By the whole, its case and the index in that.
    parts: FxHashMap<(Part, Case, usize), Part>,
    case_counts: FxHashMap<Part, usize>,
    /// What `Claim::Case` says of arguments.
    arguments: Vec<Claim>,
    argument_indices: FxHashMap<Claim, usize>,
    joins: Vec<Join>,
    join_indices: FxHashMap<(Connective, [Claim; 2]), usize>,
    analyses: FxHashMap<(Claim, Part), Rc<Cases>>,
    verdicts: FxHashMap<Claim, bool>,
}

impl Prover {
    fn fits(&mut self, part: Part, pattern: &Pattern) -> Claim {
        let (case, count, arguments): (_, _, &[_]) = match *bare(pattern) {
            Pattern::Wildcard => return Claim::Settled(true),
            Pattern::Or(alternatives) => {
                let claims: Vec<_> = alternatives.iter().map(|it| deeper(|| self.fits(part, it))).collect();
                return self.join_all(Connective::Or, &claims);
            }
            Pattern::Parts(parts) => return self.parts_fit(part, 0, parts.iter().copied()),
            Pattern::Construct(constructor, arguments) => {
                (constructor.index, constructor.arities.len(), arguments)
            }
            Pattern::Literal(Literal::Bool(value)) => (value.into(), 2, &[]),
            Pattern::Literal(Literal::Char(value)) => (value.into(), 256, &[]),
            // No list of numbers, strings or exceptions is complete, so these never help.
            _ => return Claim::Settled(false),
        };
        let arguments = self.parts_fit(part, case, arguments.iter().copied().enumerate());
        if count == 1 || arguments == Claim::Settled(false) {
            return arguments;
        }
        self.case_counts.insert(part, count);
        let index = *self.argument_indices.entry(arguments).or_insert(self.arguments.len());
        if index == self.arguments.len() {
            self.arguments.push(arguments);
        }
        Claim::Case(part, case, index)
    }

    fn parts_fit<'a>(
        &mut self,
        whole: Part,
        case: Case,
        patterns: impl Iterator<Item = (usize, &'a Pattern<'a>)>,
    ) -> Claim {
        let mut claims = Vec::new();
        for (index, pattern) in patterns.filter(|it| !matches!(bare(it.1), Pattern::Wildcard)) {
            let fresh = self.parts.len() + 1;
            let part = *self.parts.entry((whole, case, index)).or_insert(fresh);
            claims.push(deeper(|| self.fits(part, pattern)));
        }
        self.join_all(Connective::And, &claims)
    }

    fn always_holds(&mut self, claim: Claim) -> bool {
        let Claim::Join(index) = claim else { return claim == Claim::Settled(true) };
        if let Some(&holds) = self.verdicts.get(&claim) {
            return holds;
        }
        let Join { connective, sides, summary } = self.joins[index];
        let [left, right] = sides.map(|side| self.summary(side));
        let holds = deeper(|| match connective {
            Connective::And => sides.iter().all(|&side| self.always_holds(side)),
            // Values that fail each side would make one that fails both.
            Connective::Or if left.highest < right.lowest || right.highest < left.lowest => {
                sides.iter().any(|&side| self.always_holds(side))
            }
            Connective::Or => {
                let part = summary.nearest.1;
                let cases = self.by_cases(claim, part);
                // Claims negate nothing, so a case that passes no test is the hardest.
                match cases.tested.len() < self.case_counts[&part] {
                    true => self.always_holds(cases.otherwise),
                    false => cases.tested.values().all(|&claim| self.always_holds(claim)),
                }
            }
        });
        self.verdicts.insert(claim, holds);
        holds
    }

    fn by_cases(&mut self, claim: Claim, part: Part) -> Rc<Cases> {
        if let Some(known) = self.analyses.get(&(claim, part)) {
            return known.clone();
        }
        let Summary { lowest, highest, .. } = self.summary(claim);
        let cases = Rc::new(match claim {
            Claim::Case(tested, case, index) if tested == part => {
                Cases { tested: [(case, self.arguments[index])].into(), otherwise: Claim::Settled(false) }
            }
            Claim::Join(index) if (lowest..=highest).contains(&part) => {
                let Join { connective, sides, .. } = self.joins[index];
                let halves = sides.map(|side| deeper(|| self.by_cases(side, part)));
                let mut tested = BTreeMap::new();
                for &case in halves.iter().flat_map(|half| half.tested.keys()) {
                    let sides =
                        halves.each_ref().map(|half| *half.tested.get(&case).unwrap_or(&half.otherwise));
                    tested.insert(case, self.join(connective, sides));
                }
                Cases { tested, otherwise: self.join(connective, halves.map(|half| half.otherwise)) }
            }
            _ => return Rc::new(Cases { tested: BTreeMap::new(), otherwise: claim }),
        });
        self.analyses.insert((claim, part), cases.clone());
        cases
    }

    /// As a balanced tree, so that `by_cases` soon finds the few claims that test a part.
    fn join_all(&mut self, connective: Connective, claims: &[Claim]) -> Claim {
        match *claims {
            [] => Claim::Settled(connective == Connective::And),
            [claim] => claim,
            _ => {
                let halves = <[_; 2]>::from(claims.split_at(claims.len() / 2));
                let sides = halves.map(|half| self.join_all(connective, half));
                self.join(connective, sides)
            }
        }
    }

    fn join(&mut self, connective: Connective, sides: [Claim; 2]) -> Claim {
        if let [Claim::Settled(holds), other] | [other, Claim::Settled(holds)] = sides {
            return if holds == (connective == Connective::And) { other } else { Claim::Settled(holds) };
        }
        if sides[0] == sides[1] {
            return sides[0];
        }
        let index = *self.join_indices.entry((connective, sides)).or_insert(self.joins.len());
        if index == self.joins.len() {
            let [left, right] = sides.map(|side| self.summary(side));
            let nearest = match connective {
                Connective::And => (left.nearest.0 + right.nearest.0, left.nearest.1),
                Connective::Or => left.nearest.min(right.nearest),
            };
            let (lowest, highest) = (left.lowest.min(right.lowest), left.highest.max(right.highest));
            self.joins.push(Join { connective, sides, summary: Summary { lowest, highest, nearest } });
        }
        Claim::Join(index)
    }

    fn summary(&self, claim: Claim) -> Summary {
        match claim {
            Claim::Settled(_) => Summary { lowest: Part::MAX, highest: 0, nearest: (0, SUBJECT) },
            Claim::Case(part, ..) => Summary { lowest: part, highest: part, nearest: (1, part) },
            Claim::Join(index) => self.joins[index].summary,
        }
    }
}

/// Looks through what tests nothing. What lies under a view that converts its value is taken on trust.
fn bare<'a>(mut pattern: &'a Pattern<'a>) -> &'a Pattern<'a> {
    loop {
        pattern = match *pattern {
            Pattern::Bind(_, _, inner) => inner,
            Pattern::View { variable, conversion, pattern } => match *conversion.erased() {
                Term::Variable(read, _) if read == variable => pattern,
                _ => &Pattern::Wildcard,
            },
            _ => return pattern,
        };
    }
}
