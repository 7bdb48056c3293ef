//! The user's names for record types and for the types that functors give, to print in their place.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Printer;
use super::hints::{Alias, alias_key};
use super::printer::{LONGEST, Precedence};
use crate::grow;
use crate::table::{Definition, Progress};
use crate::types::{Ty, Type, Variable, address, same_labels};

impl<'a> Printer<'_, 'a> {
    /// The alias that a record type is an instance of, and its arguments. The alias's abstract types
    /// must be among `bound`.
    pub(super) fn as_alias(&self, ty: Ty<'a>, bound: &[Variable]) -> Option<(&'a str, Vec<Ty<'a>>)> {
        let Alias { name, parameters, body } = *self.hints.aliases.get(&alias_key(self.types, ty)?)?;
        if address(self.types.follow(body)) == address(ty) {
            return Some((name, self.types.variable_types(parameters).to_vec()));
        }
        let (abstracts, record) = match (*self.types.follow(body), *ty) {
            (Type::Exists(abstracts, record), Type::Record(_)) => (abstracts, record),
            _ => (&[][..], body),
        };
        let mut found = FxHashMap::default();
        let unknown: FxHashSet<Variable> = parameters.iter().chain(abstracts).copied().collect();
        let mut budget = 2_000;
        self.instance_of(record, ty, &unknown, &mut found, &mut budget)?;
        let is_bound = |variable| {
            found
                .get(variable)
                .and_then(|ty: &Ty| ty.head_variable())
                .is_some_and(|head| bound.contains(&head))
        };
        let arguments =
            parameters.iter().map(|parameter| found.get(parameter).copied()).collect::<Option<_>>()?;
        abstracts.iter().all(is_bound).then_some((name, arguments))
    }

    /// Matches a pattern with a type, by form alone.
    fn instance_of(
        &self,
        pattern: Ty<'a>,
        ty: Ty<'a>,
        unknown: &FxHashSet<Variable>,
        found: &mut FxHashMap<Variable, Ty<'a>>,
        budget: &mut usize,
    ) -> Option<()> {
        *budget = budget.checked_sub(1)?;
        let (pattern, ty) = (self.types.normalize(pattern), self.types.normalize(ty));
        let same_form = match (*pattern, *ty) {
            (Type::Variable(variable), _) if unknown.contains(&variable) => {
                let earlier = *found.entry(variable).or_insert(ty);
                return if std::ptr::eq(earlier, ty) {
                    Some(())
                } else {
                    self.instance_of(earlier, ty, &FxHashSet::default(), found, budget)
                };
            }
            (Type::Variable(left), Type::Variable(right)) => left == right,
            (Type::Builtin(left), Type::Builtin(right)) => left == right,
            (Type::Hole(left), Type::Hole(right)) => left == right,
            (Type::Record(left), Type::Record(right)) => same_labels(left, right),
            _ => std::mem::discriminant(pattern) == std::mem::discriminant(ty),
        };
        let (left, right) = (pattern.parts(), ty.parts());
        (same_form && left.len() == right.len()).then_some(())?;
        left.into_iter()
            .zip(right)
            .try_for_each(|(left, right)| grow(|| self.instance_of(left, right, unknown, found, budget)))
    }

    /// The abstract types of each parameter of the functor with this path.
    fn module_parameters(&self, path: &str) -> Vec<Vec<Variable>> {
        let known_type = |(_, definition): (_, &Definition<'a>)| match definition.ty {
            Progress::Done(ty) if definition.path == path => Some(ty),
            _ => None,
        };
        let (mut rest, mut parameters) = (self.table.definitions().find_map(known_type), Vec::new());
        while let Some((_, variables, Type::Function(function))) =
            rest.map(|ty| self.types.leading_quantifiers(ty))
        {
            parameters.extend((!variables.is_empty()).then_some(variables));
            rest = Some(function.result);
        }
        parameters
    }

    /// A type that a pure functor gives for these arguments: by the name of a module that has it, or
    /// else as an application.
    pub fn application_name(&mut self, variable: Variable, name: &str, arguments: &[Ty<'a>]) -> String {
        let known = self.hints.applications.get(&variable).cloned().unwrap_or_default();
        let is_same = |known: &[Ty<'a>]| {
            let (left, right) = (self.types.tuple(known), self.types.tuple(arguments));
            self.instance_of(left, right, &FxHashSet::default(), &mut FxHashMap::default(), &mut 200)
                .is_some()
        };
        if let Some(&(_, name)) = known.iter().take(100).find(|(known, _)| is_same(known)) {
            return self.relative(name);
        }
        self.functor_application(name, arguments)
    }

    /// As `(Map Int).t`. Only the arguments' types are known, so a module is named after its type.
    pub fn functor_application(&mut self, name: &str, mut arguments: &[Ty<'a>]) -> String {
        let (functor, member) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let outer = std::mem::replace(&mut self.out, format!("({functor}"));
        let limit = self.limit.replace(LONGEST);
        for variables in self.module_parameters(functor) {
            let Some(types) = arguments.split_off(..variables.len()) else { break };
            self.push(" ");
            self.module_argument(&variables, types);
        }
        for argument in arguments {
            self.push(" ");
            self.print(argument, Precedence::Atom);
        }
        self.limit = limit;
        format!("{}){member}", std::mem::replace(&mut self.out, outer))
    }

    fn module_argument(&mut self, variables: &[Variable], types: &[Ty<'a>]) {
        let mut members = Vec::new();
        for (&variable, ty) in variables.iter().zip(types) {
            let Some((_, member)) = self.types.info(variable).name.split_once('.') else {
                return self.print(ty, Precedence::Atom);
            };
            let start = self.out.len();
            self.print(ty, Precedence::Arrow);
            members.push((member, self.out.split_off(start)));
        }
        let module = match &members[..] {
            [("t", ty)] if ["int", "float", "char", "string", "bool"].contains(&ty.as_str()) => {
                Some(ty[..1].to_uppercase() + &ty[1..])
            }
            [(member, ty)] if !ty.contains(' ') => ty.strip_suffix(&format!(".{member}")).map(str::to_owned),
            _ => None,
        };
        let declarations = members.iter().map(|(member, ty)| format!("type {member} = {ty}"));
        self.push(&module.unwrap_or_else(|| format!("{{{}}}", declarations.collect::<Vec<_>>().join("; "))));
    }
}
