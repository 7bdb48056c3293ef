//! The positions that the patterns of one match look at: from patterns to formulas, and from a formula
//! back to an example of a value that it misses.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Outline;
use super::formula::{Case, Formula, Formulas, Position, TooLarge};
use super::test::{Example, Key, Test, any};
use crate::grow;

const WHOLE: Position = Position(0);

pub struct Subject<'a> {
    pub formulas: Formulas,
    /// By position. They are numbered as they are first met, so those of one arm lie together.
    mentions: Vec<Mentions<'a>>,
    parts: FxHashMap<(Position, Step<'a>), Position>,
    cases: FxHashMap<(Position, Key<'a>), Case>,
}

#[derive(Clone, Default)]
struct Mentions<'a> {
    /// How many patterns stand there.
    count: usize,
    /// By case.
    tests: Vec<Test<'a>>,
    fields: Vec<(&'a str, Position)>,
}

/// From a value to one of its parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step<'a> {
    Field(&'a str),
    Argument(Case, usize),
}

impl<'a> Subject<'a> {
    pub fn new(patterns: impl Iterator<Item = &'a Outline<'a>>) -> Subject<'a> {
        let mut subject = Subject {
            formulas: Formulas::new(),
            mentions: vec![Mentions::default()],
            parts: FxHashMap::default(),
            cases: FxHashMap::default(),
        };
        patterns.for_each(|pattern| subject.survey(WHOLE, pattern));
        subject
    }

    /// For a pattern that `new` was given.
    pub fn formula(&mut self, pattern: &Outline<'a>) -> Formula {
        self.formula_at(WHOLE, pattern)
    }

    /// The formula must not be total.
    pub fn example_outside(&mut self, mut covered: Formula) -> Result<String, TooLarge> {
        Ok(self.example_at(WHOLE, &mut covered)?.0)
    }

    fn survey(&mut self, position: Position, pattern: &Outline<'a>) {
        if let Outline::Or(alternatives) = pattern {
            return alternatives.iter().for_each(|it| grow(|| self.survey(position, it)));
        }
        self.mentions[position.0 as usize].count += 1;
        for (part, pattern) in self.parts_of(position, pattern) {
            grow(|| self.survey(part, pattern));
        }
    }

    fn formula_at(&mut self, position: Position, pattern: &Outline<'a>) -> Formula {
        if let Outline::Or(alternatives) = pattern {
            let formulas: Vec<_> =
                alternatives.iter().map(|it| grow(|| self.formula_at(position, it))).collect();
            return self.formulas.any_of(&formulas);
        }
        // The part that most arms test is decided first, as that sets most of them aside.
        let mut parts = self.parts_of(position, pattern);
        parts.sort_by_key(|(part, _)| Reverse(self.mentions[part.0 as usize].count));
        let parts: Vec<_> = parts.into_iter().map(|(part, it)| grow(|| self.formula_at(part, it))).collect();
        let parts = self.formulas.all_of(&parts);
        let Outline::Test(test, _) = *pattern else { return parts };
        let case = self.case(position, test);
        self.formulas.is(position, case, test.case_count(), parts)
    }

    /// The fields or arguments that a pattern looks at.
    fn parts_of(&mut self, whole: Position, pattern: &Outline<'a>) -> Vec<(Position, &'a Outline<'a>)> {
        let steps: Vec<_> = match *pattern {
            Outline::Any | Outline::Or(_) => Vec::new(),
            Outline::Record(fields) => fields.iter().map(|&(name, part)| (Step::Field(name), part)).collect(),
            Outline::Test(test, arguments) => {
                let case = self.case(whole, test);
                arguments
                    .iter()
                    .enumerate()
                    .map(|(index, &part)| (Step::Argument(case, index), part))
                    .collect()
            }
        };
        let tested = steps.into_iter().filter(|step| !matches!(step.1, Outline::Any));
        tested.map(|(step, pattern)| (self.part(whole, step), pattern)).collect()
    }

    fn case(&mut self, position: Position, test: Test<'a>) -> Case {
        let tests = &mut self.mentions[position.0 as usize].tests;
        *self.cases.entry((position, test.key())).or_insert_with(|| {
            tests.push(test);
            tests.len() as Case - 1
        })
    }

    fn part(&mut self, whole: Position, step: Step<'a>) -> Position {
        *self.parts.entry((whole, step)).or_insert_with(|| {
            let part = Position(self.mentions.len() as u32);
            self.mentions.push(Mentions::default());
            if let Step::Field(name) = step {
                self.mentions[whole.0 as usize].fields.push((name, part));
            }
            part
        })
    }

    /// Chooses the value from left to right, and leaves in `covered` what the rest of it must avoid.
    fn example_at(&mut self, position: Position, covered: &mut Formula) -> Result<Example, TooLarge> {
        let Mentions { tests, mut fields, .. } = self.mentions[position.0 as usize].clone();
        let Some(&first) = tests.first() else {
            fields.sort_unstable();
            return self.example_record(&fields, covered);
        };
        let mut case = 0;
        if first.case_count() > 1 {
            let split = self.formulas.split(*covered, position);
            let missing = self.formulas.missing_case(*covered, position)?;
            let (chosen, rest) = missing.expect("a formula that is not total misses a case");
            *covered = rest;
            let is_tested = |key: Key| {
                let case = self.cases.get(&(position, key));
                case.is_some_and(|case| split.cases.binary_search_by_key(case, |it| it.0).is_ok())
            };
            match chosen {
                Some(chosen) => case = chosen,
                None if split.cases.is_empty() => return Ok(any()),
                None => return Ok(first.sibling_outside(is_tested).unwrap_or_else(any)),
            }
        }
        let test = tests[case as usize];
        let argument = |index| match self.parts.get(&(position, Step::Argument(case, index))) {
            Some(&part) => grow(|| self.example_at(part, covered)),
            None => Ok(any()),
        };
        let arguments = (0..test.arity()).map(argument).collect::<Result<Vec<_>, _>>()?;
        let says_nothing = test.case_count() == 1 && arguments.iter().all(|it| *it == any());
        Ok(if says_nothing { any() } else { test.show(&arguments) })
    }

    fn example_record(
        &mut self,
        fields: &[(&str, Position)],
        covered: &mut Formula,
    ) -> Result<Example, TooLarge> {
        let mut shown = Vec::new();
        for &(name, position) in fields {
            let field = grow(|| self.example_at(position, covered))?;
            if field != any() {
                shown.push(format!("{name} = {}", field.0));
            }
        }
        Ok(if shown.is_empty() { any() } else { (format!("{{{}}}", shown.join("; ")), false) })
    }
}
