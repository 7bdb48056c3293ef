//! Unification (section 7.5.3). The result says whether the two types need a cast between them,
//! because an axiom was used or a part was delayed.
//!
//! It elaborates nothing and calls nobody. What it cannot decide from the store, it leaves over.

use r1ml_frontend::Span;

use super::hole::Snapshot;
use super::{
    Context, Data, Effect, Field, Hole, Matched, Openness, Problem, Step, Ty, Type, Types, Unfit, Variable,
    address, find_field, mismatch, within,
};
use crate::budget::Steps;
use crate::grow;

/// One match between two types, in progress.
pub struct Unifier<'t, 'a> {
    pub types: &'t mut Types<'a>,
    pub leftovers: Leftovers<'a>,
    /// The expression that is being matched with its expected type, if one is.
    site: Option<Span>,
    steps: Steps,
    /// How many axioms have been unfolded, one inside another.
    unfoldings: usize,
}

/// What a match took for granted.
#[derive(Default)]
pub struct Leftovers<'a> {
    pub equations: Vec<Equation<'a>>,
    pub questions: Vec<Question>,
}

/// UDELAY: one side is an application of a hole.
pub struct Equation<'a> {
    pub actual: Ty<'a>,
    pub expected: Ty<'a>,
    pub context: Context,
    /// The holes that were in it when it got stuck.
    pub holes: Vec<Hole>,
}

/// An effect that was still pending. Unless it turns out as assumed, the match must be made again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Question {
    IsPure(Effect),
    /// The first is pure if the second is.
    IsPurer(Effect, Effect),
    AreAlike(Effect, Effect),
    /// No assumption would do.
    Decide(Effect),
}

impl Leftovers<'_> {
    pub fn count(&self) -> usize {
        self.equations.len() + self.questions.len()
    }
}

impl Question {
    /// Decides the effects, and says whether the assumption holds.
    pub fn holds(self, bodies: &mut impl super::Bodies) -> bool {
        match self {
            Question::IsPure(effect) => bodies.evaluate_effect(effect, Openness::Insist) == Effect::Pure,
            Question::IsPurer(left, right) => !bodies.is_pure(right) || Question::IsPure(left).holds(bodies),
            Question::AreAlike(left, right) => bodies.is_pure(left) == bodies.is_pure(right),
            Question::Decide(effect) => {
                bodies.is_pure(effect);
                false
            }
        }
    }
}

/// The state of a match at one moment.
#[must_use]
pub struct Checkpoint {
    snapshot: Snapshot,
    equations: usize,
    questions: usize,
}

impl<'t, 'a> Unifier<'t, 'a> {
    pub fn new(types: &'t mut Types<'a>, site: Option<Span>) -> Self {
        Unifier { types, leftovers: Leftovers::default(), site, steps: Steps::default(), unfoldings: 0 }
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        let Leftovers { equations, questions } = &self.leftovers;
        Checkpoint { snapshot: self.types.snapshot(), equations: equations.len(), questions: questions.len() }
    }

    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        self.types.roll_back(checkpoint.snapshot);
        self.leftovers.equations.truncate(checkpoint.equations);
        self.leftovers.questions.truncate(checkpoint.questions);
    }

    pub fn step(&mut self, actual: Ty<'a>, expected: Ty<'a>) -> Matched<'a, ()> {
        if self.steps.take() { Ok(()) } else { mismatch(actual, expected, Problem::TooLarge) }
    }

    /// The same type, to fill a hole with.
    pub fn traced(&mut self, ty: Ty<'a>) -> Ty<'a> {
        self.types.traced(ty, self.site)
    }

    /// The two types with an axiom unfolded in one of them, if there is one to unfold. If that succeeds,
    /// the result of matching them goes to `fold`.
    pub fn unfold_either(
        &mut self,
        actual: Ty<'a>,
        expected: Ty<'a>,
        context: Context,
    ) -> Matched<'a, Option<(Ty<'a>, Ty<'a>)>> {
        let left = self.types.unfold(actual, context.sealing).map(|unfolded| (unfolded, expected));
        let pair = left.or_else(|| Some((actual, self.types.unfold(expected, context.sealing)?)));
        if pair.is_some() && self.unfoldings >= self.types.unfolding_limit() {
            // Two different recursive types are chasing each other.
            return mismatch(actual, expected, Problem::Differ);
        }
        self.unfoldings += usize::from(pair.is_some());
        Ok(pair)
    }

    pub fn fold<T>(&mut self, actual: Ty<'a>, expected: Ty<'a>, result: Matched<'a, T>) -> Matched<'a, T> {
        self.unfoldings -= 1;
        within(Step::Unfolded(actual, expected), result)
    }

    /// Whether an arrow with the effect `actual` may stand for one with `expected`. Fails with the
    /// place to blame.
    pub fn subeffect(&mut self, actual: Effect, expected: Effect) -> Result<(), Option<Span>> {
        match (self.types.effects.known(actual), self.types.effects.known(expected)) {
            (Effect::Impure(cause), Effect::Pure) => return Err(cause),
            (Effect::Pending(_), Effect::Pure) => self.ask(Question::IsPure(actual)),
            (_, Effect::Pending(_)) if actual != expected => self.ask(Question::IsPurer(actual, expected)),
            _ => {}
        }
        Ok(())
    }

    /// Has the pending effects in a type decided, and the match made again. Says whether there are any.
    pub fn needs_effects_of(&mut self, ty: Ty<'a>) -> bool {
        let mut pending = self.types.effects_in(ty);
        pending.retain(|effect| matches!(effect, Effect::Pending(_)));
        self.leftovers.questions.extend(pending.iter().copied().map(Question::Decide));
        !pending.is_empty()
    }

    fn ask(&mut self, question: Question) {
        self.leftovers.questions.push(question);
    }

    /// UTOP.
    pub fn unify(&mut self, actual: Ty<'a>, expected: Ty<'a>, context: Context) -> Matched<'a, bool> {
        let (actual, expected) = (self.types.normalize(actual), self.types.normalize(expected));
        if actual.is_plainly(expected) {
            return Ok(false);
        }
        self.step(actual, expected)?;
        grow(|| self.unify_normal(actual, expected, context))
    }

    fn unify_normal(&mut self, actual: Ty<'a>, expected: Ty<'a>, context: Context) -> Matched<'a, bool> {
        let unfit = |reason| mismatch(actual, expected, Problem::Unfit(reason));
        match (*actual, *expected) {
            (Type::Hole(left), Type::Hole(right)) if left == right => Ok(false),
            (_, Type::Hole(hole)) => self.unify_hole(hole, actual, context).or_else(unfit),
            (Type::Hole(hole), _) => self.unify_hole(hole, expected, context).or_else(unfit),
            (Type::Error, _) | (_, Type::Error) => Ok(false),
            (Type::Lambda(variables, _), _) | (_, Type::Lambda(variables, _)) => {
                let context = self.types.enter_region(context);
                let fresh = self.types.copy_variables(variables, context.region);
                let arguments = self.types.variable_types(fresh);
                self.unify(
                    self.types.applied(actual, arguments),
                    self.types.applied(expected, arguments),
                    context,
                )
            }
            _ if actual.head_hole().or(expected.head_hole()).is_some() => {
                self.unify_flexible(actual, expected, context)
            }
            _ if self.compares_by_arguments(actual, expected, context) => {
                within(Step::Inside, self.unify_all(actual.spine().1, expected.spine().1, context))
            }
            _ => match self.unfold_either(actual, expected, context)? {
                Some((left, right)) => {
                    let result = self.unify(left, right, context);
                    self.fold(actual, expected, result).map(|_| true)
                }
                None => self.unify_structure(actual, expected, context),
            },
        }
    }

    /// URIGID and UBOOL: both apply one type, and nothing is to be learned by unfolding it.
    pub fn compares_by_arguments(&self, actual: Ty<'a>, expected: Ty<'a>, context: Context) -> bool {
        match (actual.spine(), expected.spine().0) {
            ((Type::Builtin(left), _), Type::Builtin(right)) => left == right,
            ((&Type::Variable(left), arguments), &Type::Variable(right)) => {
                left == right && (arguments.is_empty() || self.types.is_opaque(left, context.sealing))
            }
            _ => false,
        }
    }

    /// UINSTANTIATEL and UINSTANTIATER.
    fn unify_hole(&mut self, hole: Hole, ty: Ty<'a>, context: Context) -> Result<bool, Unfit> {
        if matches!(*self.types.reveal(ty, context.sealing), Type::Hole(revealed) if revealed == hole) {
            return Ok(true);
        }
        let traced = self.traced(ty);
        match self.types.fill(hole, traced) {
            Err(Unfit::Large) => {
                // An arrow whose effect is still pending may turn out to be small.
                self.needs_effects_of(ty);
                return Err(Unfit::Large);
            }
            // The name of a sealed type may be out of the hole's reach while its implementation is not.
            Err(Unfit::Escapes(variable))
                if let Some(implementation) = self.types.axiom(variable, context.sealing)
                    && !self.types.is_recursive(variable, context.sealing) =>
            {
                let unfolded = self.types.substitute(ty, &[variable], &[implementation]);
                return grow(|| self.unify_hole(hole, unfolded, context)).map(|_| true);
            }
            result => result?,
        }
        Ok(false)
    }

    /// SFORGET, generalised to any hole that is applied to distinct variables which it cannot see
    /// (Miller's patterns), and otherwise UDELAY.
    fn unify_flexible(&mut self, actual: Ty<'a>, expected: Ty<'a>, context: Context) -> Matched<'a, bool> {
        let (left, right) =
            (self.types.reveal(actual, context.sealing), self.types.reveal(expected, context.sealing));
        if left.head_hole() == right.head_hole() && left.spine().1.len() == right.spine().1.len() {
            let (left, right) = (left.spine().1, right.spine().1);
            let checkpoint = self.checkpoint();
            let are_equal = self.unify_all(left, right, context).is_ok();
            self.roll_back(checkpoint);
            if are_equal {
                return self.unify_all(left, right, context).map(|_| true);
            }
        } else {
            for (flexible, other) in [(expected, actual), (actual, expected)] {
                if let Some((hole, parameters)) = self.as_pattern(flexible) {
                    let (parameters, body) = self.types.freshen(&parameters, other, context.region);
                    let solution = self.types.ty(Type::Lambda(parameters, body));
                    let result = self.unify_hole(hole, solution, context);
                    return result.or_else(|reason| mismatch(actual, expected, Problem::Unfit(reason)));
                }
            }
        }
        let holes = self.types.holes_in(self.types.tuple(&[actual, expected]));
        self.leftovers.equations.push(Equation { actual, expected, context, holes });
        Ok(true)
    }

    pub fn as_pattern(&self, ty: Ty<'a>) -> Option<(Hole, Vec<Variable>)> {
        let hole = ty.head_hole()?;
        let mut parameters = Vec::new();
        for argument in ty.spine().1 {
            let variable = self.types.as_variable(argument)?;
            if self.types.is_visible(variable, self.types.hole(hole).region) || parameters.contains(&variable)
            {
                return None;
            }
            parameters.push(variable);
        }
        Some((hole, parameters))
    }

    fn unify_structure(&mut self, actual: Ty<'a>, expected: Ty<'a>, context: Context) -> Matched<'a, bool> {
        match (*actual, *expected) {
            // UARROW
            (Type::Function(left), Type::Function(right)) if left.implicit == right.implicit => {
                let parameter =
                    within(Step::Parameter, self.unify(left.parameter, right.parameter, context))?;
                let result = within(Step::Result, self.unify(left.result, right.result, context))?;
                if !self.unify_effects(left.effect, right.effect) {
                    return mismatch(actual, expected, Problem::Differ);
                }
                Ok(parameter | result)
            }
            (Type::Tuple(left), Type::Tuple(right)) if left.len() == right.len() => {
                let mut cast = false;
                for (index, (left, right)) in left.iter().zip(right).enumerate() {
                    cast |= within(Step::Part(index), self.unify(left, right, context))?;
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
                    cast |= within(Step::Field(*right), self.unify(left.ty, right.ty, context))?;
                }
                Ok(cast)
            }
            // UTYPE
            (Type::Proxy(left), Type::Proxy(right)) => within(Step::Inside, self.unify(left, right, context)),
            // UFORALL and UEXISTS. Binders are in a canonical order, so they pair up by position.
            (Type::Forall(_, left, left_body), Type::Forall(_, right, right_body))
            | (Type::Exists(left, left_body), Type::Exists(right, right_body))
                if self.same_kinds(left, right) =>
            {
                let context = self.types.enter_region(context);
                let (fresh, right_body) = self.types.freshen(right, right_body, context.region);
                let left_body = self.types.substitute(left_body, left, self.types.variable_types(fresh));
                self.unify(left_body, right_body, context)
            }
            (Type::Constructor(left, left_index), Type::Constructor(right, right_index)) => {
                // Every constructor asks the same question about the whole data type.
                let key = (address(left), address(right), context.sealing);
                let before = self.leftovers.count();
                let cast = match self.types.equal_data.get(&key) {
                    Some(&cast) => cast,
                    None => self.unify(left, right, context)?,
                };
                if !self.types.is_in_snapshot() && self.leftovers.count() == before {
                    self.types.equal_data.insert(key, cast);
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
                let context = self.types.enter_region(context);
                let fresh = self.types.copy_variables(right.parameters, context.region);
                let (left, right) = (self.data_parts(left, fresh), self.data_parts(right, fresh));
                self.unify_all(left, right, context)
                    .or_else(|_| mismatch(actual, expected, Problem::Constructors))
            }
            (Type::Exception(left), Type::Exception(right)) if left.len() == right.len() => {
                within(Step::Inside, self.unify_all(left, right, context))
            }
            _ => mismatch(actual, expected, Problem::Differ),
        }
    }

    /// The subject and then all the arguments of a data type, with `fresh` for its parameters.
    fn data_parts(&self, data: &'a Data<'a>, fresh: &[Variable]) -> &'a [Ty<'a>] {
        self.types.substitute_all(
            &Type::Data(data).parts(),
            data.parameters,
            self.types.variable_types(fresh),
        )
    }

    fn unify_all(&mut self, actual: &[Ty<'a>], expected: &[Ty<'a>], context: Context) -> Matched<'a, bool> {
        actual
            .iter()
            .zip(expected)
            .try_fold(false, |cast, (left, right)| Ok(cast | self.unify(left, right, context)?))
    }

    fn same_kinds(&self, left: &[Variable], right: &[Variable]) -> bool {
        left.iter().map(|&v| self.types.info(v).kind).eq(right.iter().map(|&v| self.types.info(v).kind))
    }

    fn unify_effects(&mut self, left: Effect, right: Effect) -> bool {
        match (self.types.effects.known(left), self.types.effects.known(right)) {
            (left, right) if left == right => {}
            (Effect::Pure, other) | (other, Effect::Pure) => {
                return self.subeffect(other, Effect::Pure).is_ok();
            }
            (Effect::Impure(_), Effect::Impure(_)) => {}
            (left, right) => self.ask(Question::AreAlike(left, right)),
        }
        true
    }
}
