//! The ways from the names in a scope to types and constructors, indexed by what they lead to.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::Interface;
use super::scopes::{MemberId, ScopeId, ScopeKind, Sought};
use crate::report::hints::{AliasKey, alias_key};
use crate::types::{Field, Function, Ty, Type, Types, Variable};

#[derive(Clone, Copy)]
pub struct Route<'a> {
    pub member: MemberId,
    /// Each with the type that it is taken from.
    pub steps: &'a [(Ty<'a>, Hop<'a>)],
    /// Those that the steps bind.
    pub variables: &'a [Variable],
    /// The type that it names, or the type of a constructor.
    pub target: Ty<'a>,
}

#[derive(Clone, Copy)]
pub enum Hop<'a> {
    Field(&'a Field<'a>),
    /// One of so many parts of a tuple.
    Part(usize, usize),
    Instantiate(&'a [Variable]),
    Apply(&'a [Variable], &'a Function<'a>),
}

/// The outer form of a target.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head {
    Variable(Variable),
    Builtin(&'static str),
    Tuple(usize),
    Record(Option<AliasKey>),
    Function,
    Constructor(Variable, usize),
    Exception,
}

/// Those of one scope to one head, best first.
#[derive(Default)]
pub struct Routes<'a> {
    /// The scope's own member that is named as the type is.
    pub own: Option<Route<'a>>,
    /// By their fingerprints, if they have any.
    all: FxHashMap<Option<u64>, &'a [Route<'a>]>,
}

/// The least is the best place to declare a type.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_instance: bool,
    /// Some of its arguments cannot be written.
    is_implicit: bool,
    is_made_elsewhere: bool,
    lacks_constructors: bool,
    has_another_name: bool,
    needs_modules: bool,
    variables: usize,
}

impl<'a> Route<'a> {
    /// The variable that heads its type, or its constructor's.
    pub(super) fn subject(&self, types: &Types<'a>) -> Option<Variable> {
        match head_of(types, self.target)? {
            Head::Variable(variable) | Head::Constructor(variable, _) => Some(variable),
            _ => None,
        }
    }

    /// Whether it is a path with no arguments but types.
    pub(super) fn is_plain(&self, types: &Types<'a>) -> bool {
        self.steps.iter().all(|(_, step)| match step {
            Hop::Field(_) | Hop::Instantiate(_) => true,
            Hop::Part(..) => false,
            Hop::Apply(_, function) => {
                !function.implicit && matches!(types.follow(function.parameter), Type::Proxy(_))
            }
        })
    }
}

impl<'a> Interface<'_, 'a> {
    /// Makes routes, which are in written order, known in `scope`.
    pub(super) fn install_routes(&mut self, scope: ScopeId, mut routes: Vec<Route<'a>>) {
        routes.sort_by_cached_key(|route| self.rank(route));
        let mut groups: FxHashMap<_, Vec<Route<'a>>> = FxHashMap::default();
        for route in routes {
            let Some(head) = head_of(self.types, route.target) else { continue };
            let member = &self.members[route.member];
            if let Head::Variable(variable) = head {
                if route.variables.contains(&variable) {
                    continue;
                }
                let is_namesake =
                    self.types.info(variable).name.rsplit('.').next() == Some(member.field.name);
                if self.scopes[member.scope].kind != ScopeKind::Given
                    && (is_namesake || member.data.is_some())
                    && self.types.is_type_of_type(member.field.ty)
                {
                    self.scopes[member.scope].routes.entry(head).or_default().own.get_or_insert(route);
                }
            }
            groups
                .entry((head, fingerprint(self.types, route.target, route.variables)))
                .or_default()
                .push(route);
        }
        for ((head, fingerprint), routes) in groups {
            let routes = self.types.arena().alloc_slice_copy(&routes);
            self.scopes[scope].routes.entry(head).or_default().all.insert(fingerprint, routes);
        }
    }

    fn rank(&self, route: &Route<'a>) -> Rank {
        let member = &self.members[route.member];
        let Some(Head::Variable(head)) = head_of(self.types, route.target) else {
            return Rank { lacks_constructors: member.subject.is_none(), ..Rank::default() };
        };
        let (info, arguments) = (self.types.info(head), route.target.spine().1);
        let is_own =
            |ty: &Ty<'a>| self.types.as_variable(ty).is_some_and(|own| route.variables.contains(&own));
        let selected = route.steps.iter().rev().filter_map(|&(_, step)| match step {
            Hop::Field(field) => Some(field),
            _ => None,
        });
        let around = std::iter::successors(Some(route.member), |&inner| self.owner_of(inner));
        let path = selected.clone().chain(around.map(|member| self.members[member].field));
        let mut made = info.name.rsplit('.');
        let has_its_name = path.clone().all(|field| made.next() == Some(field.name));
        Rank {
            is_instance: !arguments.iter().all(is_own),
            is_implicit: !arguments.is_empty()
                && route.steps.iter().any(|(_, step)| matches!(step, Hop::Instantiate(_))),
            is_made_elsewhere: path.clone().next().is_some_and(|field| field.span != info.span),
            // The constructors in a functor's result are not gathered until that is written.
            lacks_constructors: member.data.is_none() && !(has_its_name && selected.count() > 0),
            has_another_name: !has_its_name,
            needs_modules: !route.is_plain(self.types),
            variables: route.variables.len(),
        }
    }

    /// The scopes around `scope` that have routes to `head`, outermost first.
    pub(super) fn scopes_with(&mut self, head: Head, scope: ScopeId) -> Vec<ScopeId> {
        let (mut found, mut next) = (Vec::new(), Some(scope));
        while let Some(scope) = self.nearest(next, Sought::Head(head)) {
            found.push(scope);
            next = self.scopes[scope].parent;
        }
        found.reverse();
        found
    }

    /// For each scope around `scope`, outermost first, the routes that may lead to `ty`: those with no
    /// fingerprint, and those with its own.
    pub(super) fn candidates(&mut self, ty: Ty<'a>, scope: ScopeId) -> Vec<[&'a [Route<'a>]; 2]> {
        let Some(head) = head_of(self.types, ty) else { return Vec::new() };
        let (scopes, print) = (self.scopes_with(head, scope), fingerprint(self.types, ty, &[]));
        let routes = |scope: ScopeId| {
            let get = |print| self.scopes[scope].routes[&head].all.get(&print).copied().unwrap_or_default();
            [get(None), if print.is_some() { get(print) } else { &[] }]
        };
        scopes.into_iter().map(routes).collect()
    }
}

/// The type must be in head normal form.
pub(super) fn head_of<'a>(types: &Types<'a>, ty: Ty<'a>) -> Option<Head> {
    Some(match *ty.spine().0 {
        Type::Variable(variable) => Head::Variable(variable),
        Type::Builtin(builtin) => Head::Builtin(builtin.name()),
        Type::Tuple(parts) => Head::Tuple(parts.len()),
        Type::Record(_) | Type::Exists(..) => Head::Record(alias_key(types, ty)),
        Type::Function(_) => Head::Function,
        Type::Exception(_) => Head::Exception,
        Type::Constructor(data, index) if let Type::Data(data) = types.follow(data) => {
            Head::Constructor(types.subject_head(data)?, index)
        }
        _ => return None,
    })
}

/// A hash of the top of a tuple, a first argument, or a record's type members, which tells instances apart.
/// There is none if that depends on the `unknown`.
fn fingerprint<'a>(types: &Types<'a>, ty: Ty<'a>, unknown: &[Variable]) -> Option<u64> {
    const DEPTH: usize = 4;
    let (mut hasher, mut work) = (FxHasher::default(), Vec::new());
    match *ty {
        Type::Exists(..) => return None,
        Type::Record(fields) => {
            work.extend(fields.iter().filter_map(|field| match *types.follow(field.ty) {
                Type::Proxy(member) => Some((member, 1)),
                _ => None,
            }))
        }
        _ => work.push((ty, 0)),
    }
    work.first()?;
    while let Some((ty, depth)) = work.pop() {
        let ty = types.normalize(ty);
        let parts = match (*ty, ty.head_variable()) {
            (_, Some(head)) if unknown.contains(&head) => return None,
            // A type constructor has several forms, by η.
            (_, Some(head)) if types.info(head).kind.0.first().is_some_and(|first| !first.0.is_empty()) => {
                &[]
            }
            (Type::Apply(_, arguments), _) => &arguments[..1],
            (Type::Tuple(parts), _) => parts,
            (Type::Record(fields), _) => {
                fields.iter().for_each(|field| field.name.hash(&mut hasher));
                continue;
            }
            _ => &[],
        };
        head_of(types, ty).filter(|head| !matches!(head, Head::Record(_))).hash(&mut hasher);
        work.extend(parts.iter().filter(|_| depth < DEPTH).map(|&part| (part, depth + 1)));
    }
    Some(hasher.finish())
}
