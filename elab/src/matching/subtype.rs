//! Subtyping (section 7.5.2). It gives the conversion from one type to the other, and gives none,
//! or only a cast, wherever the two have one representation.

use r1ml_fc as fc;

use super::Subtyper;
use crate::grow;
use crate::output::Conversion;
use crate::types::{
    Context, Field, Function, Hole, HoleState, Matched, Problem, Step, Ty, Type, Unfit, find_field, mismatch,
    within,
};

impl<'a> Subtyper<'_, 'a> {
    /// STOP.
    pub fn subtype(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let (actual, expected) = (self.types().normalize(actual), self.types().normalize(expected));
        if actual.is_plainly(expected) {
            return Ok(Conversion::Identity);
        }
        self.unifier.step(actual, expected)?;
        grow(|| self.subtype_normal(actual, expected, context))
    }

    fn subtype_normal(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        match (*actual, *expected) {
            (Type::Error, _) | (_, Type::Error) => self.subtype_by_equality(actual, expected, context),
            (Type::Hole(hole), _) if self.takes_whatever_size(hole, expected) => {
                let traced = self.unifier.traced(expected);
                self.types_mut().assign(hole, traced);
                Ok(Conversion::Identity)
            }
            (Type::Exists(..), _) | (_, Type::Exists(..)) => self.subtype_exists(actual, expected, context),
            _ if self.binds_too_late(actual, expected) => self.subtype_implicit(actual, expected, context),
            (Type::Forall(..), _) | (_, Type::Forall(..)) => self.subtype_forall(actual, expected, context),
            (Type::Function(left), Type::Function(right)) if left.implicit == right.implicit => {
                self.subtype_function(actual, left, expected, right, context)
            }
            // SIMPLICITR
            (_, Type::Function(right)) if right.implicit => {
                let inner = self.subtype(actual, right.result, context)?;
                Ok(self.recipes.conversion(move |this, value| {
                    this.bind(actual, value, |this, value| {
                        this.lambda(expected, |this, _| this.convert(inner, value))
                    })
                }))
            }
            // SIMPLICITL
            (Type::Function(left), _) if left.implicit => {
                let inner = self.subtype(left.result, expected, context)?;
                let supply = self.supply_implicit(left.parameter, context);
                Ok(self.recipes.compose(supply, inner))
            }
            (Type::Constructor(..) | Type::Exception(_), Type::Constructor(..) | Type::Exception(_)) => {
                self.subtype_by_equality(actual, expected, context)
            }
            (Type::Constructor(..) | Type::Exception(_), _) => {
                let (ty, as_value) = self.constructor_as_value(actual, context);
                let inner = self.subtype(ty, expected, context)?;
                Ok(self.recipes.compose(as_value, inner))
            }
            (Type::Hole(_), Type::Hole(_)) => self.subtype_by_equality(actual, expected, context),
            // SSOLVE and SSOLVER
            (Type::Hole(hole), _) | (_, Type::Hole(hole)) => {
                let other = if matches!(actual, Type::Hole(_)) { expected } else { actual };
                if matches!(other, Type::Function(_) | Type::Tuple(_) | Type::Record(_)) {
                    match self.types_mut().fill(hole, other) {
                        Ok(()) => Ok(Conversion::Identity),
                        Err(Unfit::Large) => {
                            self.types_mut().articulate(hole, other);
                            self.subtype(actual, expected, context)
                        }
                        Err(Unfit::Escapes(variable))
                            if self.types().axiom(variable, context.sealing).is_some() =>
                        {
                            self.types_mut().articulate(hole, other);
                            self.subtype(actual, expected, context)
                        }
                        Err(reason) => mismatch(actual, expected, Problem::Unfit(reason)),
                    }
                } else {
                    self.subtype_by_equality(actual, expected, context)
                }
            }
            // What a hole gives is small, so a large type goes by way of its small supertype.
            (Type::Function(_) | Type::Tuple(_) | Type::Record(_), Type::Apply(..))
                if expected.head_hole().is_some() =>
            {
                let small = self.types_mut().new_hole(context);
                let first = self.subtype(actual, small, context)?;
                let second = self.subtype_by_equality(small, expected, context)?;
                Ok(self.recipes.compose(first, second))
            }
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                self.subtype_tuple(actual, left, expected, right, context)
            }
            (Type::Record(left), Type::Record(right)) => {
                self.subtype_record(actual, left, expected, right, context)
            }
            _ if self.unifier.compares_by_arguments(actual, expected, context) => {
                self.subtype_by_equality(actual, expected, context)
            }
            _ => match self.unifier.unfold_either(actual, expected, context)? {
                Some((left, right)) => {
                    let inner = self.subtype(left, right, context);
                    let inner = self.unifier.fold(actual, expected, inner)?;
                    let first = self.recipes.compose(Conversion::cast(actual, left, context), inner);
                    Ok(self.recipes.compose(first, Conversion::cast(right, expected, context)))
                }
                None => self.subtype_by_equality(actual, expected, context),
            },
        }
    }

    /// Whether `hole` is the result of a call that cannot return, and can stand for `ty` as it is.
    fn takes_whatever_size(&mut self, hole: Hole, ty: Ty<'a>) -> bool {
        let HoleState { any_size, level, region, .. } = self.types().hole(hole);
        any_size
            && !self.types().holes_in(ty).contains(&hole)
            && self.types_mut().lower(ty, level, region).is_ok()
    }

    /// STYPE, SBOOL, SRIGID and SREFL.
    fn subtype_by_equality(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let needs_cast = self.unifier.unify(actual, expected, context)?;
        Ok(if needs_cast { Conversion::cast(actual, expected, context) } else { Conversion::Identity })
    }

    /// SFORALL, on all the leading quantifiers of both sides at once.
    fn subtype_forall(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let outer = context;
        let context = if matches!(expected, Type::Forall(..)) {
            self.types_mut().enter_region(context)
        } else {
            context
        };
        let (binders, bound, body) = self.types().leading_quantifiers(expected);
        let (fresh, body) = self.types().freshen(&bound, body, context.region);
        let instance = self.types_mut().instantiate(actual, context);
        let inner = self.subtype(instance.ty, body, context)?;

        let passes_on = binders.iter().map(|b| b.len()).eq(instance.binders.iter().map(|b| b.len()))
            && instance
                .arguments
                .iter()
                .zip(fresh)
                .all(|(hole, &variable)| self.types().as_variable(hole) == Some(variable));
        if passes_on && let Some(whole) = Conversion::unless_converting([inner], actual, expected, outer) {
            return Ok(whole);
        }
        let inner = self.recipes.compose(self.recipes.instantiation(instance), inner);
        if fresh.is_empty() {
            return Ok(inner);
        }
        Ok(self.recipes.conversion(move |this, value| {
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
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let outer = context;
        let context = self.types_mut().enter_region(context);
        let (opened, left) = match *actual {
            Type::Exists(bound, body) => self.types().freshen(bound, body, context.region),
            _ => (&[][..], actual),
        };
        let (witnesses, right) = self.types_mut().guess_witnesses(expected, context);
        let inner = self.subtype(left, right, context)?;

        let passes_on = witnesses.len() == opened.len()
            && witnesses
                .iter()
                .zip(opened)
                .all(|(hole, &variable)| self.types().as_variable(hole) == Some(variable));
        if passes_on && let Some(whole) = Conversion::unless_converting([inner], actual, expected, outer) {
            return Ok(whole);
        }
        Ok(self.recipes.conversion(move |this, value| {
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
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let parameter = self.subtype_parameter(right.parameter, left.parameter, context)?;
        if let Err(cause) = self.unifier.subeffect(left.effect, right.effect) {
            return mismatch(actual, expected, Problem::Impure(cause));
        }
        let result = within(Step::Result, self.subtype(left.result, right.result, context))?;
        Ok(Conversion::unless_converting([parameter, result], actual, expected, context).unwrap_or_else(
            || {
                self.recipes.conversion(move |this, function| {
                    this.bind(actual, function, |this, function| {
                        this.lambda(expected, |this, argument| {
                            let argument = this.convert(parameter, argument);
                            this.convert(result, this.term(fc::Term::Apply(function, argument)))
                        })
                    })
                })
            },
        ))
    }

    /// From what the expected function is given to what the actual one takes.
    pub(super) fn subtype_parameter(
        &mut self,
        given: Ty<'a>,
        taken: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        within(Step::Parameter, self.subtype(given, taken, context)).map_err(|mut failure| {
            std::mem::swap(&mut failure.actual, &mut failure.expected);
            failure
        })
    }

    fn subtype_tuple(
        &mut self,
        actual: Ty<'a>,
        left: &'a [Ty<'a>],
        expected: Ty<'a>,
        right: &'a [Ty<'a>],
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let mut parts = Vec::new();
        for (index, (left, right)) in left.iter().zip(right).enumerate() {
            parts.push((index, within(Step::Part(index), self.subtype(left, right, context))?));
        }
        let same = Conversion::unless_converting(parts.iter().map(|part| part.1), actual, expected, context);
        let parts = &*self.types().arena().alloc_slice_copy(&parts);
        Ok(same.unwrap_or_else(|| {
            self.recipes.conversion(move |this, tuple| {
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
        context: Context,
    ) -> Matched<'a, Conversion<'a>> {
        let mut pairs = Vec::new();
        for field in right {
            let Some(found) = find_field(left, field.name) else {
                return mismatch(actual, expected, Problem::MissingField(*field));
            };
            pairs.push((found, *field));
        }
        self.match_roots(actual, expected, context);
        let mut parts = Vec::new();
        for ((index, found), field) in pairs {
            parts.push((index, within(Step::Field(field), self.subtype(found.ty, field.ty, context))?));
        }
        let same = Conversion::unless_converting(parts.iter().map(|part| part.1), actual, expected, context);
        let parts = &*self.types().arena().alloc_slice_copy(&parts);
        Ok(same.filter(|_| left.len() == right.len()).unwrap_or_else(|| {
            self.recipes.conversion(move |this, record| {
                this.bind(actual, record, |this, record| {
                    let parts = this.convert_parts(record, parts);
                    this.record_term(right, parts)
                })
            })
        }))
    }
}
