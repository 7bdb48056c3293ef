//! Unification (section 7.5.3). The result says whether the two types need a cast between them,
//! because an axiom was used or a part was delayed.

use super::{Matched, Problem, Step, Waiting, mismatch, within};
use crate::scope::Env;
use crate::types::{Data, ERROR, Effect, Field, Hole, Ty, Type, Unfit, Variable, address, find_field};
use crate::{Elaborator, grow};

impl<'a> Elaborator<'a> {
    /// UTOP.
    pub fn unify(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, bool> {
        let (actual, expected) = (self.normalize(actual), self.normalize(expected));
        if std::ptr::eq(actual, expected) {
            return Ok(false);
        }
        self.step(actual, expected)?;
        grow(|| self.unify_normal(actual, expected, env))
    }

    fn unify_normal(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, bool> {
        let unfit = |reason| mismatch(actual, expected, Problem::Unfit(reason));
        match (*actual, *expected) {
            (Type::Hole(left), Type::Hole(right)) if left == right => Ok(false),
            (_, Type::Hole(hole)) => self.unify_hole(hole, actual, env).or_else(unfit),
            (Type::Hole(hole), _) => self.unify_hole(hole, expected, env).or_else(unfit),
            (Type::Error, _) | (_, Type::Error) => Ok(false),
            (Type::Lambda(variables, _), _) | (_, Type::Lambda(variables, _)) => {
                let env = self.enter_region(env);
                let fresh = self.copy_variables(variables, env.region);
                let arguments = self.variable_types(fresh);
                self.unify(self.applied(actual, arguments), self.applied(expected, arguments), env)
            }
            _ if actual.head_hole().or(expected.head_hole()).is_some() => {
                self.unify_flexible(actual, expected, env)
            }
            _ if self.compares_by_arguments(actual, expected, env) => {
                within(Step::Inside, self.unify_all(actual.spine().1, expected.spine().1, env))
            }
            _ => {
                match self.unfolding(actual, expected, env, |this, left, right| this.unify(left, right, env))
                {
                    Some(result) => result.map(|_| true),
                    None => self.unify_structure(actual, expected, env),
                }
            }
        }
    }

    /// URIGID and UBOOL: both apply one type, and nothing is to be learned by unfolding it.
    pub(super) fn compares_by_arguments(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> bool {
        match (actual.spine(), expected.spine().0) {
            ((Type::Builtin(left), _), Type::Builtin(right)) => left == right,
            ((&Type::Variable(left), arguments), &Type::Variable(right)) => {
                left == right && (arguments.is_empty() || self.is_opaque(left, env.sealing))
            }
            _ => false,
        }
    }

    /// UINSTANTIATEL and UINSTANTIATER.
    fn unify_hole(&mut self, hole: Hole, ty: Ty<'a>, env: Env<'a>) -> Result<bool, Unfit> {
        if matches!(*self.reveal(ty, env.sealing), Type::Hole(revealed) if revealed == hole) {
            return Ok(true);
        }
        match self.fill(hole, ty) {
            Err(Unfit::Large) if !self.probing => {
                // An arrow whose effect is still pending may turn out to be small.
                let mut effects = Vec::new();
                self.walk(ty, &mut |part| {
                    if let Type::Function(function) = part {
                        effects.push(function.effect);
                    }
                });
                if effects.into_iter().any(|effect| self.is_pure(effect)) {
                    return Err(Unfit::Large);
                }
                self.fill(hole, ty)?;
            }
            // The name of a sealed type may be out of the hole's reach while its implementation is not.
            Err(Unfit::Escapes(variable))
                if let Some(implementation) = self.axiom(variable, env.sealing)
                    && !self.is_recursive(variable, env.sealing) =>
            {
                let unfolded = self.substitute(ty, &[variable], &[implementation]);
                return grow(|| self.unify_hole(hole, unfolded, env)).map(|_| true);
            }
            result => result?,
        }
        Ok(false)
    }

    /// SFORGET, generalised to any hole that is applied to distinct variables which it cannot see
    /// (Miller's patterns), and otherwise UDELAY.
    fn unify_flexible(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, bool> {
        let (left, right) = (self.reveal(actual, env.sealing), self.reveal(expected, env.sealing));
        if left.head_hole() == right.head_hole() && left.spine().1.len() == right.spine().1.len() {
            let (left, right) = (left.spine().1, right.spine().1);
            if self.probe(|this| this.unify_all(left, right, env).is_ok()) {
                return self.unify_all(left, right, env).map(|_| true);
            }
        } else {
            for (flexible, other) in [(expected, actual), (actual, expected)] {
                if let Some((hole, parameters)) = self.as_pattern(flexible) {
                    let (parameters, body) = self.freshen(&parameters, other, env.region);
                    let solution = self.ty(Type::Lambda(parameters, body));
                    let result = self.unify_hole(hole, solution, env);
                    return result.or_else(|reason| mismatch(actual, expected, Problem::Unfit(reason)));
                }
            }
        }
        self.wait(Waiting::Equal { actual, expected }, env);
        Ok(true)
    }

    fn as_pattern(&mut self, ty: Ty<'a>) -> Option<(Hole, Vec<Variable>)> {
        let hole = ty.head_hole()?;
        let mut parameters = Vec::new();
        for argument in ty.spine().1 {
            let variable = self.as_variable(argument)?;
            if self.is_visible(variable, self.holes[hole].region) || parameters.contains(&variable) {
                return None;
            }
            parameters.push(variable);
        }
        Some((hole, parameters))
    }

    /// The variable that a type is, up to η.
    pub fn as_variable(&mut self, ty: Ty<'a>) -> Option<Variable> {
        match *self.normalize(ty) {
            Type::Variable(variable) => Some(variable),
            Type::Lambda(parameters, body) => {
                let body = self.normalize(body);
                let arguments = body.spine().1;
                let passed_on = arguments.len() == parameters.len()
                    && arguments
                        .iter()
                        .zip(parameters)
                        .all(|(ty, &bound)| self.as_variable(ty) == Some(bound));
                body.head_variable().filter(|head| passed_on && !parameters.contains(head))
            }
            _ => None,
        }
    }

    fn unify_structure(&mut self, actual: Ty<'a>, expected: Ty<'a>, env: Env<'a>) -> Matched<'a, bool> {
        match (*actual, *expected) {
            // UARROW
            (Type::Function(left), Type::Function(right)) if left.implicit == right.implicit => {
                let parameter = within(Step::Parameter, self.unify(left.parameter, right.parameter, env))?;
                let result = within(Step::Result, self.unify(left.result, right.result, env))?;
                if !self.unify_effects(left.effect, right.effect) {
                    return mismatch(actual, expected, Problem::Differ);
                }
                Ok(parameter | result)
            }
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                let mut cast = false;
                for (index, (left, right)) in left.iter().zip(right).enumerate() {
                    cast |= within(Step::Part(index), self.unify(left, right, env))?;
                }
                Ok(cast)
            }
            // URECORD and UEMPTY
            (Type::Record(left), Type::Record(right)) => {
                let absent = |from: &[Field<'a>], of: &[Field<'a>]| {
                    from.iter().find(|field| find_field(of, field.name).is_none()).copied()
                };
                let missing = absent(right, left).map(Problem::MissingField);
                if let Some(problem) = missing.or_else(|| absent(left, right).map(Problem::ExtraField)) {
                    return mismatch(actual, expected, problem);
                }
                let mut cast = false;
                for (left, right) in left.iter().zip(right) {
                    cast |= within(Step::Field(*right), self.unify(left.ty, right.ty, env))?;
                }
                Ok(cast)
            }
            // UTYPE
            (Type::Proxy(left), Type::Proxy(right)) => within(Step::Inside, self.unify(left, right, env)),
            // UFORALL and UEXISTS. Binders are in a canonical order, so they pair up by position.
            (Type::Forall(_, left, left_body), Type::Forall(_, right, right_body))
            | (Type::Exists(left, left_body), Type::Exists(right, right_body))
                if self.same_kinds(left, right) =>
            {
                let env = self.enter_region(env);
                let (fresh, right_body) = self.freshen(right, right_body, env.region);
                let left_body = self.substitute(left_body, left, self.variable_types(fresh));
                self.unify(left_body, right_body, env)
            }
            (Type::Constructor(left, left_index), Type::Constructor(right, right_index)) => {
                // Every constructor asks the same question about the whole data type.
                let key = (address(left), address(right), env.sealing);
                let cast = match self.equal_data.get(&key) {
                    Some(&cast) => cast,
                    None => self.unify(left, right, env)?,
                };
                if !self.probing {
                    self.equal_data.insert(key, cast);
                }
                if left_index == right_index { Ok(cast) } else { mismatch(actual, expected, Problem::Differ) }
            }
            (Type::Data(left), Type::Data(right)) => {
                let same_names =
                    left.variants.iter().map(|v| v.name).eq(right.variants.iter().map(|v| v.name));
                if !same_names
                    || left.arities != right.arities
                    || !self.same_kinds(left.parameters, right.parameters)
                {
                    return mismatch(actual, expected, Problem::Constructors);
                }
                let env = self.enter_region(env);
                let fresh = self.copy_variables(right.parameters, env.region);
                let (left, right) = (self.data_parts(left, fresh), self.data_parts(right, fresh));
                self.unify_all(left, right, env)
                    .or_else(|_| mismatch(actual, expected, Problem::Constructors))
            }
            (Type::Exception(left), Type::Exception(right)) if left.len() == right.len() => {
                within(Step::Inside, self.unify_all(left, right, env))
            }
            _ => mismatch(actual, expected, Problem::Differ),
        }
    }

    /// The subject and then all the arguments of a data type, with `fresh` for its parameters.
    pub fn data_parts(&mut self, data: &'a Data<'a>, fresh: &[Variable]) -> &'a [Ty<'a>] {
        let mut parts = Vec::new();
        Type::Data(data).each_part(|part| parts.push(part));
        self.substitute_all(&parts, data.parameters, self.variable_types(fresh))
    }

    pub fn substitute_all(
        &mut self,
        parts: &[Ty<'a>],
        variables: &[Variable],
        types: &[Ty<'a>],
    ) -> &'a [Ty<'a>] {
        match *self.substitute(self.tuple(parts), variables, types) {
            Type::Tuple(parts) => parts,
            _ => self.arena.alloc_slice_fill_copy(parts.len(), ERROR),
        }
    }

    fn unify_all(&mut self, actual: &[Ty<'a>], expected: &[Ty<'a>], env: Env<'a>) -> Matched<'a, bool> {
        actual
            .iter()
            .zip(expected)
            .try_fold(false, |cast, (left, right)| Ok(cast | self.unify(left, right, env)?))
    }

    pub(super) fn same_kinds(&self, left: &[Variable], right: &[Variable]) -> bool {
        left.iter().map(|&v| self.info(v).kind).eq(right.iter().map(|&v| self.info(v).kind))
    }

    fn unify_effects(&mut self, left: Effect, right: Effect) -> bool {
        match (self.known_effect(left), self.known_effect(right)) {
            (left, right) if left == right => true,
            (Effect::Pure, other) | (other, Effect::Pure) => self.require_pure(other).is_ok(),
            (left, right) => self.probing || self.is_pure(left) == self.is_pure(right),
        }
    }
}
