//! Whether a type is an instance of a pattern. Unlike unification this fills no hole, and when in doubt says no.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grow;
use crate::types::{Field, Ty, Type, Types, Variable, find_field, same_labels};

/// The types that a pattern's variables stand for.
#[derive(Default)]
pub struct Found<'a>(pub FxHashMap<Variable, Ty<'a>>);

impl<'a> Found<'a> {
    pub fn apply(&self, types: &Types<'a>, ty: Ty<'a>) -> Ty<'a> {
        let (mut variables, mut solutions) = (Vec::new(), Vec::new());
        types.walk(ty, &mut |part| {
            if let Type::Variable(variable) = *part
                && let Some(&solution) = self.0.get(&variable)
            {
                variables.push(variable);
                solutions.push(solution);
            }
        });
        types.normalize(types.substitute(ty, &variables, &solutions))
    }
}

pub fn instance<'a>(
    types: &Types<'a>,
    unknown: &[Variable],
    pattern: Ty<'a>,
    ty: Ty<'a>,
) -> Option<Found<'a>> {
    let mut matcher = Matcher::new(types, unknown);
    (matcher.same(pattern, ty, Side::Pattern) && matcher.finish()).then_some(matcher.found)
}

/// Whether `actual` is a subtype of `expected`, without its `weakened` fields.
pub fn fits<'a>(types: &Types<'a>, weakened: &FxHashSet<usize>, actual: Ty<'a>, expected: Ty<'a>) -> bool {
    let mut matcher = Matcher::new(types, &[]);
    matcher.fits(weakened, actual, expected) && matcher.finish()
}

pub fn field_address(field: &Field<'_>) -> usize {
    std::ptr::from_ref(field) as usize
}

/// What the left of two types is a part of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Pattern,
    /// What was found for a variable, in which nothing is unknown.
    Solution,
}

struct Matcher<'t, 'a> {
    types: &'t Types<'a>,
    unknown: FxHashSet<Variable>,
    found: Found<'a>,
    /// The type's binder for each of the pattern's.
    binders: FxHashMap<Variable, Variable>,
    /// The applications of variables that were still unknown.
    later: Vec<(Ty<'a>, Ty<'a>)>,
}

impl<'t, 'a> Matcher<'t, 'a> {
    fn new(types: &'t Types<'a>, unknown: &[Variable]) -> Self {
        let (found, binders, later) = Default::default();
        Matcher { types, unknown: unknown.iter().copied().collect(), found, binders, later }
    }

    fn finish(&mut self) -> bool {
        std::mem::take(&mut self.later).into_iter().all(|(pattern, ty)| self.same(pattern, ty, Side::Pattern))
            && self.later.is_empty()
    }

    fn same(&mut self, pattern: Ty<'a>, ty: Ty<'a>, side: Side) -> bool {
        let (pattern, ty) = (self.types.normalize(pattern), self.types.normalize(ty));
        if side == Side::Solution && std::ptr::eq(pattern, ty) {
            return true;
        }
        if side == Side::Pattern
            && let Some(head) = pattern.head_variable().filter(|head| self.unknown.contains(head))
        {
            return grow(|| self.solve(head, pattern, ty));
        }
        let is_pure = |effect| self.types.effects().looks_pure(effect);
        let is_same_form = match (*pattern, *ty) {
            (_, Type::Lambda(variables, _)) | (Type::Lambda(variables, _), _) => {
                self.binders.extend(variables.iter().map(|&variable| (variable, variable)));
                let arguments = self.types.variable_types(variables);
                let (pattern, ty) =
                    (self.types.applied(pattern, arguments), self.types.applied(ty, arguments));
                return grow(|| self.same(pattern, ty, side));
            }
            (Type::Variable(left), Type::Variable(right)) => match self.binders.get(&left) {
                Some(&binder) => binder == right || side == Side::Solution && left == right,
                None => left == right,
            },
            (Type::Builtin(left), Type::Builtin(right)) => left == right,
            (Type::Hole(left), Type::Hole(right)) => left == right,
            (Type::Record(left), Type::Record(right)) => {
                same_labels(left, right) && left.iter().zip(right).all(|(l, r)| l.implicit == r.implicit)
            }
            (Type::Function(left), Type::Function(right)) => {
                left.implicit == right.implicit && is_pure(left.effect) == is_pure(right.effect)
            }
            (Type::Forall(left, ..), Type::Forall(right, ..)) => left == right,
            (Type::Constructor(_, left), Type::Constructor(_, right)) => left == right,
            (Type::Data(left), Type::Data(right)) => {
                if self.unknown.is_empty() && std::ptr::eq(left, right) {
                    return true;
                }
                left.arities == right.arities
                    && left.variants.iter().zip(right.variants).all(|(l, r)| l.name == r.name)
            }
            _ => std::mem::discriminant(pattern) == std::mem::discriminant(ty),
        };
        if !is_same_form || pattern.binders().len() != ty.binders().len() {
            return false;
        }
        self.binders.extend(pattern.binders().iter().copied().zip(ty.binders().iter().copied()));
        let (left, right) = (pattern.parts(), ty.parts());
        left.len() == right.len() && grow(|| left.into_iter().zip(right).all(|(l, r)| self.same(l, r, side)))
    }

    fn solve(&mut self, head: Variable, pattern: Ty<'a>, ty: Ty<'a>) -> bool {
        let arguments = pattern.spine().1;
        if let Some(&solution) = self.found.0.get(&head) {
            let is_open = |argument: &Ty<'a>| {
                let mut is_open = false;
                self.types.walk(argument, &mut |part| {
                    is_open |= matches!(part, Type::Variable(own) if self.unknown.contains(own) && !self.found.0.contains_key(own))
                });
                is_open
            };
            if !arguments.iter().any(is_open) {
                let arguments: Vec<_> =
                    arguments.iter().map(|part| self.found.apply(self.types, part)).collect();
                return self.same(self.types.applied(solution, &arguments), ty, Side::Solution);
            }
        } else {
            let binder = |argument: &Ty<'a>| self.binders.get(&self.types.as_variable(argument)?).copied();
            if let Some(parameters) = arguments.iter().map(binder).collect::<Option<Vec<_>>>() {
                let parameters = self.types.arena().alloc_slice_copy(&parameters);
                let solution =
                    if arguments.is_empty() { ty } else { self.types.ty(Type::Lambda(parameters, ty)) };
                self.found.0.insert(head, solution);
                return true;
            }
        }
        self.later.push((pattern, ty));
        true
    }

    fn fits(&mut self, weakened: &FxHashSet<usize>, actual: Ty<'a>, expected: Ty<'a>) -> bool {
        let (actual, expected) = (self.types.normalize(actual), self.types.normalize(expected));
        grow(|| match (*actual, *expected) {
            (_, Type::Forall(_, variables, body)) => {
                self.binders.extend(variables.iter().map(|&variable| (variable, variable)));
                self.fits(weakened, actual, body)
            }
            (Type::Forall(_, variables, body), _) => {
                self.unknown.extend(variables);
                variables.iter().for_each(|variable| _ = self.found.0.remove(variable));
                self.fits(weakened, body, expected) && self.finish()
            }
            (Type::Record(left), Type::Record(right)) => right.iter().all(|field| {
                find_field(left, field.name).is_some_and(|(index, own)| {
                    !weakened.contains(&field_address(&left[index])) && self.fits(weakened, own.ty, field.ty)
                })
            }),
            (Type::Function(left), Type::Function(right)) => {
                let effects = self.types.effects();
                left.implicit == right.implicit
                    && (effects.looks_pure(left.effect) || !effects.looks_pure(right.effect))
                    && self.same(left.parameter, right.parameter, Side::Pattern)
                    && self.fits(weakened, left.result, right.result)
            }
            _ => self.same(actual, expected, Side::Pattern),
        })
    }
}
