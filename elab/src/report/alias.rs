//! The user's names for record types and for the types that functors give, to print in their place.

use rustc_hash::{FxHashMap, FxHashSet};

use super::printer::{LONGEST, Precedence, Printer};
use crate::scope::{Definition, DefinitionId, Kind, Progress};
use crate::types::{Quantifier, Ty, Type, Variable, address, same_labels};
use crate::{Elaborator, grow};

/// How a type was written, where that is shorter than what it is.
#[derive(Clone, Copy)]
pub struct Alias<'a> {
    pub name: &'a str,
    /// The alias's parameters, and its body with them.
    pub parameters: &'a [Variable],
    pub body: Ty<'a>,
}

impl<'a> Elaborator<'a> {
    /// Notes the name of a record type or signature, to print in its place.
    pub fn remember_alias(&mut self, mut ty: Ty<'a>, name: &'a str) {
        let mut parameters = Vec::new();
        while let Type::Forall(Quantifier::Parameter, &[variable], &Type::Function(function)) = *ty
            && matches!(function.parameter, Type::Proxy(_))
        {
            parameters.push(variable);
            ty = function.result;
        }
        if let Type::Proxy(body) = *ty
            && let Some(key) = self.alias_key(body)
        {
            let parameters = self.slice(&parameters);
            self.aliases.entry(key).or_insert(Alias { name, parameters, body });
        }
    }

    /// A record type is known by where its first and last fields are declared, which substitution keeps.
    fn alias_key(&self, ty: Ty<'a>) -> Option<(u32, u32, usize)> {
        match *self.follow(ty) {
            Type::Exists(_, body) => self.alias_key(body),
            Type::Record(fields) => {
                let starts = || fields.iter().map(|field| field.span.start);
                Some((starts().min()?, starts().max()?, fields.len()))
            }
            _ => None,
        }
    }

    /// Notes that `M = F X` has named the types that the pure functor `F` gives for `X`.
    pub fn remember_members(&mut self, id: DefinitionId, ty: Ty<'a>) {
        if !matches!((self.definitions[id].kind, self.follow(ty)), (Kind::Inferred(_), Type::Record(_))) {
            return;
        }
        let module = self.env_of(id).path;
        self.each_type_member(ty, &mut |this, path, member| {
            if let (Some(head), [field]) = (member.head_variable(), path)
                && let lifted @ 1.. = this.info(head).lifted
                && let Some(arguments) = member.spine().1.get(..lifted)
                && this.info(head).name.ends_with(field.name)
            {
                let name = this.join_path(module, field.name);
                this.instances.entry(head).or_default().push((arguments, name));
            }
        });
    }

    /// The alias that a record type is an instance of, and its arguments. The alias's abstract types
    /// must be among `bound`.
    pub(super) fn as_alias(&mut self, ty: Ty<'a>, bound: &[Variable]) -> Option<(&'a str, Vec<Ty<'a>>)> {
        let Alias { name, parameters, body } = *self.aliases.get(&self.alias_key(ty)?)?;
        if address(self.follow(body)) == address(ty) {
            return Some((name, self.variable_types(parameters).to_vec()));
        }
        let (abstracts, record) = match (*self.follow(body), *ty) {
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
        &mut self,
        pattern: Ty<'a>,
        ty: Ty<'a>,
        unknown: &FxHashSet<Variable>,
        found: &mut FxHashMap<Variable, Ty<'a>>,
        budget: &mut usize,
    ) -> Option<()> {
        *budget = budget.checked_sub(1)?;
        let (pattern, ty) = (self.normalize(pattern), self.normalize(ty));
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
        let [mut left, mut right] = [Vec::new(), Vec::new()];
        pattern.each_part(|part| left.push(part));
        ty.each_part(|part| right.push(part));
        (same_form && left.len() == right.len()).then_some(())?;
        left.into_iter()
            .zip(right)
            .try_for_each(|(left, right)| grow(|| self.instance_of(left, right, unknown, found, budget)))
    }

    /// The abstract types of each parameter of the functor with this path.
    fn module_parameters(&mut self, path: &str) -> Vec<Vec<Variable>> {
        let known_type = |definition: &Definition<'a>| match definition.ty {
            Progress::Done(ty) if self.variables[definition.variable.0 as usize] == path => Some(ty),
            _ => None,
        };
        let (mut rest, mut parameters) = (self.definitions.values().find_map(known_type), Vec::new());
        while let Some((_, variables, Type::Function(function))) = rest.map(|ty| self.leading_quantifiers(ty))
        {
            parameters.extend((!variables.is_empty()).then_some(variables));
            rest = Some(function.result);
        }
        parameters
    }
}

impl<'a> Printer<'_, 'a> {
    /// A type that a pure functor gives for these arguments: by the name of a module that has it, or
    /// else as an application.
    pub fn instance_name(&mut self, variable: Variable, name: &str, arguments: &[Ty<'a>]) -> String {
        let known = self.elaborator.instances.get(&variable).cloned().unwrap_or_default();
        let mut is_same = |known: &[Ty<'a>]| {
            let (left, right) = (self.elaborator.tuple(known), self.elaborator.tuple(arguments));
            self.elaborator
                .instance_of(left, right, &FxHashSet::default(), &mut FxHashMap::default(), &mut 200)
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
        for variables in self.elaborator.module_parameters(functor) {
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
            let Some((_, member)) = self.elaborator.info(variable).name.split_once('.') else {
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
