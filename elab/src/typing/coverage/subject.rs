//! The positions that the patterns of one match look at: from patterns to formulas, and from a formula
//! back to an example of a value that it misses.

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
    pub fn new() -> Subject<'a> {
        Subject {
            formulas: Formulas::new(),
            mentions: vec![Mentions::default()],
            parts: FxHashMap::default(),
            cases: FxHashMap::default(),
        }
    }

    pub fn formula(&mut self, pattern: &Outline<'a>) -> Formula {
        self.formula_at(WHOLE, pattern)
    }

    /// The formula must not be total.
    pub fn example_outside(&mut self, mut covered: Formula) -> Result<String, TooLarge> {
        Ok(self.example_at(WHOLE, &mut covered)?.0)
    }

    fn formula_at(&mut self, position: Position, pattern: &Outline<'a>) -> Formula {
        grow(|| match *pattern {
            Outline::Any => Formula::ALWAYS,
            Outline::Or(alternatives) => {
                let formulas: Vec<_> = alternatives.iter().map(|it| self.formula_at(position, it)).collect();
                self.formulas.any_of(&formulas)
            }
            Outline::Record(fields) => {
                self.formula_of_parts(position, fields.iter().map(|&(name, part)| (Step::Field(name), part)))
            }
            Outline::Test(test, arguments) => {
                let tests = &mut self.mentions[position.0 as usize].tests;
                let case = *self.cases.entry((position, test.key())).or_insert_with(|| {
                    tests.push(test);
                    tests.len() as Case - 1
                });
                let steps = (0..).map(|index| Step::Argument(case, index));
                let arguments = self.formula_of_parts(position, steps.zip(arguments.iter().copied()));
                self.formulas.is(position, case, test.case_count(), arguments)
            }
        })
    }

    fn formula_of_parts(
        &mut self,
        whole: Position,
        parts: impl Iterator<Item = (Step<'a>, &'a Outline<'a>)>,
    ) -> Formula {
        let formula = |(step, pattern)| {
            let part = self.part(whole, step);
            self.formula_at(part, pattern)
        };
        let formulas: Vec<_> = parts.filter(|part| !matches!(part.1, Outline::Any)).map(formula).collect();
        self.formulas.all_of(&formulas)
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
        let Mentions { tests, mut fields } = self.mentions[position.0 as usize].clone();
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
