//! Subtyping (section 7.5.2). It gives the conversion from one type to the other, and gives none,
//! or only a cast, wherever the two have one representation.

use r1ml_fc as fc;

use super::{Matched, Problem, Step, mismatch, within};
use crate::output::Conversion;
use crate::scope::Env;
use crate::types::{Effect, Field, Function, Hole, HoleState, Ty, Type, Unfit, find_field};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// STOP.
    pub fn subtype(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, Conversion<'a>> {
        let (actual, expected) = (self.normalize(actual), self.normalize(expected));
        if std::ptr::eq(actual, expected) {
            return Ok(Conversion::Identity);
        }
        self.step(actual, expected)?;
        grow(|| self.subtype_normal(actual, expected, env))
    }

    fn subtype_normal(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        match (*actual, *expected) {
            (Type::Error, _) | (_, Type::Error) => self.subtype_by_equality(actual, expected, env),
            (Type::Hole(hole), _) if self.takes_whatever_size(hole, expected) => {
                self.assign(hole, expected);
                Ok(Conversion::Identity)
            }
            (Type::Exists(..), _) | (_, Type::Exists(..)) => self.subtype_exists(actual, expected, env),
            (Type::Forall(..), _) | (_, Type::Forall(..)) => self.subtype_forall(actual, expected, env),
            (Type::Function(left), Type::Function(right)) if left.implicit == right.implicit => {
                self.subtype_function(actual, left, expected, right, env)
            }
            // SIMPLICITR
            (_, Type::Function(right)) if right.implicit => {
                let inner = self.subtype(actual, right.result, env)?;
                Ok(self.conversion(move |this, value| {
                    this.bind(actual, value, |this, value| {
                        this.lambda(expected, |this, _| this.convert(inner, value))
                    })
                }))
            }
            // SIMPLICITL
            (Type::Function(left), _) if left.implicit => {
                let inner = self.subtype(left.result, expected, env)?;
                let supply = self.supply_implicit(left.parameter, env);
                Ok(self.compose(supply, inner))
            }
            (Type::Constructor(..) | Type::Exception(_), Type::Constructor(..) | Type::Exception(_)) => {
                self.subtype_by_equality(actual, expected, env)
            }
            (Type::Constructor(..) | Type::Exception(_), _) => {
                let (ty, as_value) = self.constructor_as_value(actual, env);
                let inner = self.subtype(ty, expected, env)?;
                Ok(self.compose(as_value, inner))
            }
            (Type::Hole(_), Type::Hole(_)) => self.subtype_by_equality(actual, expected, env),
            // SSOLVE and SSOLVER
            (Type::Hole(hole), _) | (_, Type::Hole(hole)) => {
                let other = if matches!(actual, Type::Hole(_)) { expected } else { actual };
                if matches!(other, Type::Function(_) | Type::Tuple(_) | Type::Record(_)) {
                    match self.fill(hole, other) {
                        Ok(()) => Ok(Conversion::Identity),
                        Err(Unfit::Large) => {
                            self.articulate(hole, other);
                            self.subtype(actual, expected, env)
                        }
                        Err(Unfit::Escapes(variable)) if self.axiom(variable, env.sealing).is_some() => {
                            self.articulate(hole, other);
                            self.subtype(actual, expected, env)
                        }
                        Err(reason) => mismatch(actual, expected, Problem::Unfit(reason)),
                    }
                } else {
                    self.subtype_by_equality(actual, expected, env)
                }
            }
            // What a hole gives is small, so a large type goes by way of its small supertype.
            (Type::Function(_) | Type::Tuple(_) | Type::Record(_), Type::Apply(..))
                if expected.head_hole().is_some() =>
            {
                let small = self.new_hole(env);
                let first = self.subtype(actual, small, env)?;
                let second = self.subtype_by_equality(small, expected, env)?;
                Ok(self.compose(first, second))
            }
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                self.subtype_tuple(actual, left, expected, right, env)
            }
            (Type::Record(left), Type::Record(right)) => {
                self.subtype_record(actual, left, expected, right, env)
            }
            _ if self.compares_by_arguments(actual, expected, env) => {
                self.subtype_by_equality(actual, expected, env)
            }
            _ => {
                let unfolded = self.unfolding(actual, expected, env, |this, left, right| {
                    let inner = this.subtype(left, right, env)?;
                    let first = this.compose(Conversion::cast(actual, left, env), inner);
                    Ok(this.compose(first, Conversion::cast(right, expected, env)))
                });
                unfolded.unwrap_or_else(|| self.subtype_by_equality(actual, expected, env))
            }
        }
    }

    /// Whether `hole` is the result of a call that cannot return, and can stand for `ty` as it is.
    fn takes_whatever_size(&mut self, hole: Hole, ty: Ty<'a>) -> bool {
        let HoleState { any_size, level, region, .. } = self.holes[hole];
        any_size && !self.holes_in(ty).contains(&hole) && self.lower(ty, level, region).is_ok()
    }

    /// STYPE, SBOOL, SRIGID and SREFL.
    fn subtype_by_equality(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let needs_cast = self.unify(actual, expected, env)?;
        Ok(if needs_cast { Conversion::cast(actual, expected, env) } else { Conversion::Identity })
    }

    /// Articulation (figure 7.20): gives a hole the outer form of `template`, with holes inside.
    /// An arrow is always impure, and a record takes the template's labels.
    pub fn articulate(&mut self, hole: Hole, template: Ty<'a>) {
        let HoleState { level, region, .. } = self.holes[hole];
        let arena = self.arena;
        let mut part = || self.hole_at(fc::Kind::TYPE, level, region);
        let ty = match *template {
            Type::Tuple(parts) => Type::Tuple(arena.alloc_slice_fill_with(parts.len(), |_| part())),
            Type::Record(fields) => Type::Record(
                arena.alloc_slice_fill_iter(fields.iter().map(|field| Field { ty: part(), ..*field })),
            ),
            Type::Proxy(_) => Type::Proxy(part()),
            _ => {
                let (parameter, result) = (part(), part());
                *self.arrow(parameter, Effect::IMPURE, result)
            }
        };
        self.assign(hole, self.ty(ty));
    }

    /// SFORALL, on all the leading quantifiers of both sides at once.
    fn subtype_forall(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let outer = env;
        let env = if matches!(expected, Type::Forall(..)) { self.enter_region(env) } else { env };
        let (binders, bound, body) = self.leading_quantifiers(expected);
        let (fresh, body) = self.freshen(&bound, body, env.region);
        let instance = self.instantiate(actual, env);
        let inner = self.subtype(instance.ty, body, env)?;

        let passes_on = binders.iter().map(|b| b.len()).eq(instance.binders.iter().map(|b| b.len()))
            && instance
                .arguments
                .iter()
                .zip(fresh)
                .all(|(hole, &variable)| self.as_variable(hole) == Some(variable));
        if passes_on && let Some(whole) = Conversion::unless_converting([inner], actual, expected, outer) {
            return Ok(whole);
        }
        let inner = self.compose(self.instantiation(instance), inner);
        if fresh.is_empty() {
            return Ok(inner);
        }
        Ok(self.conversion(move |this, value| {
            this.bind(actual, value, |this, value| {
                let body = this.convert(inner, value);
                this.type_lambdas(binders, fresh, body)
            })
        }))
    }

    /// SEXISTS. Either side may lack the quantifier.
    fn subtype_exists(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let outer = env;
        let env = self.enter_region(env);
        let (opened, left) = match *actual {
            Type::Exists(bound, body) => self.freshen(bound, body, env.region),
            _ => (&[][..], actual),
        };
        let (witnesses, right) = self.guess_witnesses(expected, env);
        let inner = self.subtype(left, right, env)?;

        let passes_on = witnesses.len() == opened.len()
            && witnesses.iter().zip(opened).all(|(hole, &variable)| self.as_variable(hole) == Some(variable));
        if passes_on && let Some(whole) = Conversion::unless_converting([inner], actual, expected, outer) {
            return Ok(whole);
        }
        Ok(self.conversion(move |this, value| {
            let converted = this.convert(inner, this.open(value, opened));
            let packed = this.pack(witnesses, converted, expected);
            this.declare_abstract(opened, packed)
        }))
    }

    /// SARROW.
    fn subtype_function(
        &mut self,
        actual: Ty<'a>,
        left: &'a Function<'a>,
        expected: Ty<'a>,
        right: &'a Function<'a>,
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let parameter = within(Step::Parameter, self.subtype(right.parameter, left.parameter, env));
        let parameter = parameter.map_err(|mut failure| {
            std::mem::swap(&mut failure.actual, &mut failure.expected);
            failure
        })?;
        let must_be_pure = match self.known_effect(right.effect) {
            Effect::Pending(_) => left.effect != right.effect && !self.probing && self.is_pure(right.effect),
            known => known == Effect::Pure,
        };
        if must_be_pure && let Err(cause) = self.require_pure(left.effect) {
            return mismatch(actual, expected, Problem::Impure(cause));
        }
        let result = within(Step::Result, self.subtype(left.result, right.result, env))?;
        Ok(Conversion::unless_converting([parameter, result], actual, expected, env).unwrap_or_else(|| {
            self.conversion(move |this, function| {
                this.bind(actual, function, |this, function| {
                    this.lambda(expected, |this, argument| {
                        let argument = this.convert(parameter, argument);
                        this.convert(result, this.term(fc::Term::Apply(function, argument)))
                    })
                })
            })
        }))
    }

    fn subtype_tuple(
        &mut self,
        actual: Ty<'a>,
        left: &'a [Ty<'a>],
        expected: Ty<'a>,
        right: &'a [Ty<'a>],
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let mut parts = Vec::new();
        for (index, (left, right)) in left.iter().zip(right).enumerate() {
            parts.push((index, within(Step::Part(index), self.subtype(left, right, env))?));
        }
        let same = Conversion::unless_converting(parts.iter().map(|part| part.1), actual, expected, env);
        let parts = self.slice(&parts);
        Ok(same.unwrap_or_else(|| {
            self.conversion(move |this, tuple| {
                this.bind(actual, tuple, |this, tuple| {
                    let parts = this.convert_parts(tuple, parts);
                    this.term(fc::Term::Tuple(this.slice(&parts)))
                })
            })
        }))
    }

    /// SRECORD and SEMPTY. Roots are all looked up first, so the order of fields does not matter.
    fn subtype_record(
        &mut self,
        actual: Ty<'a>,
        left: &'a [Field<'a>],
        expected: Ty<'a>,
        right: &'a [Field<'a>],
        env: Env<'a>,
    ) -> Matched<'a, Conversion<'a>> {
        let mut pairs = Vec::new();
        for field in right {
            let Some(found) = find_field(left, field.name) else {
                return mismatch(actual, expected, Problem::MissingField(*field));
            };
            pairs.push((found, *field));
        }
        self.match_roots(actual, expected, env);
        let mut parts = Vec::new();
        for ((index, found), field) in pairs {
            parts.push((index, within(Step::Field(field), self.subtype(found.ty, field.ty, env))?));
        }
        let same = Conversion::unless_converting(parts.iter().map(|part| part.1), actual, expected, env);
        let parts = self.slice(&parts);
        Ok(same.filter(|_| left.len() == right.len()).unwrap_or_else(|| {
            self.conversion(move |this, record| {
                this.bind(actual, record, |this, record| {
                    let parts = this.convert_parts(record, parts);
                    this.record_term(right, parts)
                })
            })
        }))
    }

    fn convert_parts(
        &mut self,
        whole: &'a fc::Term<'a>,
        parts: &[(usize, Conversion<'a>)],
    ) -> Vec<&'a fc::Term<'a>> {
        let convert =
            |&(index, conversion)| self.convert(conversion, self.term(fc::Term::Project(whole, index)));
        parts.iter().map(convert).collect()
    }
}
