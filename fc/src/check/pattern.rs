//! Matches and patterns.

use super::coverage::is_exhaustive;
use super::normal::Normal;
use super::{Checked, Checker, fault};
use crate::{Arm, Builtin, Literal, Pattern, Term, Type, Variable, deeper};

type Bound<'a> = Vec<(Variable, Normal<'a>)>;

impl<'a> Checker<'a> {
    pub fn matching(
        &mut self,
        scrutinee: &'a Term<'a>,
        arms: &[Arm<'a>],
        ty: &'a Type<'a>,
    ) -> Checked<Normal<'a>> {
        let ty = self.value_type(ty)?;
        let subject = self.term(scrutinee)?;
        // All patterns and guards lie on one path, which then forks into the bodies.
        let mut bodies = Vec::new();
        for arm in arms {
            let mut bound = Bound::new();
            self.pattern(arm.pattern, subject, &mut bound)?;
            bound.iter().try_for_each(|&(variable, ty)| self.bind(variable, ty, None))?;
            if let Some(guard) = arm.guard {
                self.expect_builtin(guard, Builtin::Bool, "a guard")?;
            }
            bound.iter().for_each(|&(variable, _)| self.hide(variable));
            bodies.push((bound, arm.body));
        }
        self.alternatives(bodies, |this, (bound, body)| {
            bound.iter().for_each(|&(variable, ty)| this.reveal(variable, ty));
            this.expect(body, ty, "the body of an arm")?;
            bound.iter().for_each(|&(variable, _)| this.hide(variable));
            Ok(())
        })?;
        if !is_exhaustive(arms) {
            fault!("a match on `{}` misses a case", self.show(subject));
        }
        Ok(ty)
    }

    fn pattern(&mut self, pattern: &'a Pattern<'a>, subject: Normal<'a>, bound: &mut Bound<'a>) -> Checked {
        deeper(|| match *pattern {
            Pattern::Wildcard => Ok(()),
            Pattern::Bind(variable, ty, inner) => {
                let ty = self.value_type(ty)?;
                self.subsume(subject, ty, "the subject of a binding pattern")?;
                bound.push((variable, ty));
                self.pattern(inner, subject, bound)
            }
            Pattern::Literal(Literal::Float(_)) => fault!("a pattern is a float"),
            Pattern::Literal(literal) => {
                let ty = self.literal(literal)?;
                self.subsume(subject, ty, "the subject of a literal pattern")
            }
            Pattern::Parts(parts) => parts
                .iter()
                .try_for_each(|&(index, part)| self.pattern(part, self.part(subject, index)?, bound)),
            Pattern::Construct(constructor, arguments) => {
                let (ty, types) = self.constructor(constructor)?;
                self.subsume(subject, ty, "the subject of a constructor pattern")?;
                self.patterns(arguments, types, bound)
            }
            Pattern::Exception(tag, arguments) => {
                let exn = self.normals.builtin(Builtin::Exn);
                self.subsume(subject, exn, "the subject of an exception pattern")?;
                self.patterns(arguments, self.tag_arguments(self.ready_variable(tag)?)?, bound)
            }
            Pattern::Or(alternatives) => {
                let mut common = None;
                for alternative in alternatives {
                    let mut own = Bound::new();
                    self.pattern(alternative, subject, &mut own)?;
                    own.sort_by_key(|entry| entry.0);
                    if *common.get_or_insert_with(|| own.clone()) != own {
                        fault!(
                            "the alternatives of a pattern bind different variables, or at different types"
                        );
                    }
                }
                let Some(common) = common else { fault!("a pattern has no alternatives") };
                bound.extend(common);
                Ok(())
            }
            Pattern::View { variable, conversion, pattern } => {
                let converted = self.with_variable(variable, subject, |this| {
                    this.purely("the conversion of a view", |this| this.term(conversion))
                })?;
                self.pattern(pattern, converted, bound)
            }
        })
    }

    fn patterns(
        &mut self,
        patterns: &[&'a Pattern<'a>],
        types: &[Normal<'a>],
        bound: &mut Bound<'a>,
    ) -> Checked {
        if patterns.len() != types.len() {
            fault!(
                "a pattern gives {} arguments to a constructor that takes {}",
                patterns.len(),
                types.len()
            );
        }
        patterns.iter().zip(types).try_for_each(|(pattern, &ty)| self.pattern(pattern, ty, bound))
    }
}
