//! Normalisation (section 7.3.2): β-reduction, and reading through the axioms in scope.
//!
//! The two are kept apart, since a hole must be filled with a type as it stands, or a
//! representation would leak. No evidence is made here: see `output/evidence.rs`.

use rustc_hash::FxHashSet;

use super::{ERROR, SealingId, Ty, Type, Types, Variable};

impl<'a> Types<'a> {
    /// Looks through filled holes and linked variables.
    #[inline]
    pub fn follow(&self, mut ty: Ty<'a>) -> Ty<'a> {
        loop {
            let next = match *ty {
                Type::Hole(hole) => self.hole(hole).solution,
                Type::Variable(variable) => self.info(variable).link,
                _ => None,
            };
            match next {
                Some(next) => ty = next,
                None => return ty,
            }
        }
    }

    /// RAPP, RAβ, RARIGID and RAAPP: the head normal form, without axioms.
    #[inline]
    pub fn normalize(&self, ty: Ty<'a>) -> Ty<'a> {
        if let Type::Hole(_) | Type::Variable(_) | Type::Apply(..) = ty { self.reduce_head(ty) } else { ty }
    }

    fn reduce_head(&self, ty: Ty<'a>) -> Ty<'a> {
        let mut ty = self.follow_and_shorten(ty);
        while let Type::Apply(head, arguments) = *ty {
            let reduced = match *self.follow(head) {
                Type::Error => ERROR,
                Type::Apply(inner, first) => self.applied(inner, &[first, arguments].concat()),
                Type::Lambda(variables, body) => self.reduce(variables, body, arguments),
                _ if std::ptr::eq(self.follow(head), head) => break,
                _ => self.ty(Type::Apply(self.follow(head), arguments)),
            };
            ty = self.follow(reduced);
        }
        ty
    }

    fn reduce(&self, variables: &'a [Variable], body: Ty<'a>, arguments: &[Ty<'a>]) -> Ty<'a> {
        let supplied = variables.len().min(arguments.len());
        if supplied == variables.len() {
            let body = self.substitute(body, variables, arguments);
            return self.applied(body, &arguments[supplied..]);
        }
        let rest = self.copy_variables(&variables[supplied..], self.info(variables[0]).region);
        let body = self.substitute(body, variables, &[arguments, self.variable_types(rest)].concat());
        self.ty(Type::Lambda(rest, body))
    }

    /// The variable that a type is, up to η.
    pub fn as_variable(&self, ty: Ty<'a>) -> Option<Variable> {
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

    /// RAXIOM, once, on a type in head normal form.
    pub fn unfold(&self, ty: Ty<'a>, sealing: Option<SealingId>) -> Option<Ty<'a>> {
        let implementation = self.axiom(ty.head_variable()?, sealing)?;
        Some(self.normalize(self.applied(implementation, ty.spine().1)))
    }

    /// The head normal form with axioms, or `None` if there is none.
    pub fn try_reveal(&self, ty: Ty<'a>, sealing: Option<SealingId>) -> Option<Ty<'a>> {
        let mut ty = self.normalize(ty);
        for _ in 0..self.unfolding_limit() {
            match self.unfold(ty, sealing) {
                Some(unfolded) => ty = unfolded,
                None => return Some(ty),
            }
        }
        None
    }

    /// A cycle is reported by the sealing that makes it, so here it is just an error type.
    pub fn reveal(&self, ty: Ty<'a>, sealing: Option<SealingId>) -> Ty<'a> {
        self.try_reveal(ty, sealing).unwrap_or(ERROR)
    }

    /// Whether two uses of `variable` must be compared by their arguments: it has no axiom, or its
    /// implementation is not known yet, or that contains the variable itself.
    pub fn is_opaque(&self, variable: Variable, sealing: Option<SealingId>) -> bool {
        let Some(implementation) = self.axiom(variable, sealing) else { return true };
        self.normalize(implementation).head_hole().is_some() || self.is_recursive(variable, sealing)
    }

    /// Whether unfolding `variable` leads to a type that contains it.
    pub fn is_recursive(&self, variable: Variable, sealing: Option<SealingId>) -> bool {
        let (mut work, mut reached) = (Vec::from_iter(self.axiom(variable, sealing)), FxHashSet::default());
        while let Some(ty) = work.pop() {
            let mut found = Vec::new();
            self.walk(ty, &mut |part| {
                found.extend(part.head_variable().filter(|&head| reached.insert(head)))
            });
            work.extend(found.into_iter().filter_map(|head| self.axiom(head, sealing)));
        }
        reached.contains(&variable)
    }
}
