//! Types in normal form: β-normal, η-short, with de Bruijn indices for bound variables, and built
//! once each. Two types are equal exactly if they are the same node, and substitution cannot capture.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use crate::{Builtin, Effect, Kind, TypeVariable, deeper};

#[derive(Clone, Copy)]
pub struct Normal<'a>(&'a Node<'a>);

pub struct Node<'a> {
    pub head: Head<'a>,
    pub parts: &'a [Normal<'a>],
    /// How many binders around this node it reaches into.
    reach: usize,
    free: Sketch,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head<'a> {
    Builtin(Builtin),
    Free(TypeVariable),
    /// Counts variables outwards: the last of the nearest binder is 0.
    Bound(usize),
    /// A variable or builtin, and then its arguments.
    Apply,
    /// Its body is no `Lambda`.
    Lambda(&'a [Kind<'a>]),
    Forall(&'a [Kind<'a>]),
    Exists(&'a [Kind<'a>]),
    Function(Effect),
    Tuple,
    Record(&'a [&'a str]),
    Proxy,
    /// The subject, and then each `Variant`.
    Data(&'a [Kind<'a>]),
    Variant(&'a str),
    Tag,
}

impl<'a> Head<'a> {
    /// The kinds of the variables that it binds in all its parts.
    pub fn binders(self) -> &'a [Kind<'a>] {
        match self {
            Head::Lambda(kinds) | Head::Forall(kinds) | Head::Exists(kinds) | Head::Data(kinds) => kinds,
            _ => &[],
        }
    }
}

/// A substitution for free variables.
#[derive(Clone, Default)]
pub struct Replacement<'a> {
    types: FxHashMap<TypeVariable, Normal<'a>>,
    domain: Sketch,
}

impl<'a> Replacement<'a> {
    /// Says whether the variable is new to it.
    pub fn insert(&mut self, variable: TypeVariable, ty: Normal<'a>) -> bool {
        self.domain = self.domain.union(Sketch::of(variable));
        self.types.insert(variable, ty).is_none()
    }

    pub fn contains(&self, variable: TypeVariable) -> bool {
        self.types.contains_key(&variable)
    }
}

/// Makes normal types. Its operations end only on well-kinded ones.
pub struct Normals<'a> {
    pub arena: &'a Bump,
    nodes: FxHashMap<(Head<'a>, &'a [Normal<'a>]), Normal<'a>>,
}

impl<'a> Normals<'a> {
    pub fn new(arena: &'a Bump) -> Normals<'a> {
        Normals { arena, nodes: FxHashMap::default() }
    }

    /// The normal form of `head` over normal parts.
    pub fn make(&mut self, head: Head<'a>, parts: &[Normal<'a>]) -> Normal<'a> {
        match head {
            Head::Apply => self.apply(parts[0], &parts[1..]),
            Head::Lambda(kinds) => self.lambda(kinds, parts[0]),
            _ => self.intern(head, parts),
        }
    }

    pub fn unit(&mut self) -> Normal<'a> {
        self.intern(Head::Tuple, &[])
    }

    pub fn builtin(&mut self, builtin: Builtin) -> Normal<'a> {
        self.intern(Head::Builtin(builtin), &[])
    }

    pub fn variable(&mut self, variable: TypeVariable) -> Normal<'a> {
        self.intern(Head::Free(variable), &[])
    }

    /// Fills in the variables of the binder that stood around `body`.
    pub fn instantiate(&mut self, body: Normal<'a>, arguments: &[Normal<'a>]) -> Normal<'a> {
        if arguments.is_empty() { body } else { self.rewrite(body, Rule::Instantiate(arguments)) }
    }

    pub fn replace(&mut self, ty: Normal<'a>, replacement: &Replacement<'a>) -> Normal<'a> {
        self.rewrite(ty, Rule::Replace(replacement))
    }

    fn apply(&mut self, function: Normal<'a>, arguments: &[Normal<'a>]) -> Normal<'a> {
        match function.head {
            _ if arguments.is_empty() => function,
            Head::Lambda(kinds) => {
                let (now, later) = arguments.split_at(arguments.len().min(kinds.len()));
                let body = self.lambda(&kinds[now.len()..], function.parts[0]);
                let result = self.instantiate(body, now);
                self.apply(result, later)
            }
            Head::Apply => self.intern(Head::Apply, &[function.parts, arguments].concat()),
            _ => self.intern(Head::Apply, &[&[function], arguments].concat()),
        }
    }

    fn lambda(&mut self, kinds: &'a [Kind<'a>], body: Normal<'a>) -> Normal<'a> {
        match body.head {
            _ if kinds.is_empty() => body,
            Head::Lambda(inner) => {
                let kinds = self.arena.alloc_slice_copy(&[kinds, inner].concat());
                self.intern(Head::Lambda(kinds), body.parts)
            }
            Head::Apply => match self.contractible(kinds.len(), body.parts) {
                0 => self.intern(Head::Lambda(kinds), &[body]),
                count => {
                    let shorter = self.make(Head::Apply, &body.parts[..body.parts.len() - count]);
                    let shorter = self.rewrite(shorter, Rule::Shift(-(count as isize)));
                    self.lambda(&kinds[..kinds.len() - count], shorter)
                }
            },
            _ => self.intern(Head::Lambda(kinds), &[body]),
        }
    }

    /// How many of a function's last `parameters` η removes, if its body is this application.
    fn contractible(&mut self, parameters: usize, application: &[Normal<'a>]) -> usize {
        let last = application[1..].iter().rev().take(parameters).enumerate();
        let passed_on = last.take_while(|(index, part)| part.head == Head::Bound(*index)).count();
        if passed_on == 0 {
            return 0;
        }
        let least = Cell::new(passed_on);
        for &part in &application[..application.len() - passed_on] {
            self.rewrite(part, Rule::FindLeast(&least));
        }
        least.get()
    }

    fn rewrite(&mut self, ty: Normal<'a>, rule: Rule<'_, 'a>) -> Normal<'a> {
        self.rewrite_under(ty, 0, rule, &mut FxHashMap::default())
    }

    fn rewrite_under(
        &mut self,
        ty: Normal<'a>,
        depth: usize,
        rule: Rule<'_, 'a>,
        done: &mut FxHashMap<(Normal<'a>, usize), Normal<'a>>,
    ) -> Normal<'a> {
        let untouched = match rule {
            Rule::Replace(replacement) => !ty.free.may_meet(replacement.domain),
            Rule::Shift(0) => true,
            _ => ty.reach <= depth,
        };
        if untouched {
            return ty;
        }
        let outer = match (ty.head, rule) {
            (Head::Free(variable), Rule::Replace(replacement)) => {
                replacement.types.get(&variable).copied().unwrap_or(ty)
            }
            (Head::Bound(index), Rule::Instantiate(arguments)) => {
                match arguments.iter().rev().nth(index - depth) {
                    Some(&argument) => argument,
                    None => return self.intern(Head::Bound(index - arguments.len()), &[]),
                }
            }
            (Head::Bound(index), Rule::Shift(by)) => {
                return self.intern(Head::Bound(index.wrapping_add_signed(by)), &[]);
            }
            (Head::Bound(index), Rule::FindLeast(least)) => {
                least.set(least.get().min(index - depth));
                return ty;
            }
            _ => {
                if let Some(&result) = done.get(&(ty, depth)) {
                    return result;
                }
                let inner = depth + ty.head.binders().len();
                let parts: Vec<_> = deeper(|| {
                    ty.parts.iter().map(|&part| self.rewrite_under(part, inner, rule, done)).collect()
                });
                let result = if parts == ty.parts { ty } else { self.make(ty.head, &parts) };
                done.insert((ty, depth), result);
                return result;
            }
        };
        self.rewrite(outer, Rule::Shift(depth as isize))
    }

    fn intern(&mut self, head: Head<'a>, parts: &[Normal<'a>]) -> Normal<'a> {
        if let Some(&known) = self.nodes.get(&(head, parts)) {
            return known;
        }
        let (reach, free) = match head {
            Head::Bound(index) => (index + 1, Sketch::default()),
            Head::Free(variable) => (0, Sketch::of(variable)),
            _ => (
                parts.iter().map(|part| part.reach).max().unwrap_or(0).saturating_sub(head.binders().len()),
                parts.iter().fold(Sketch::default(), |all, part| all.union(part.free)),
            ),
        };
        let parts = &*self.arena.alloc_slice_copy(parts);
        let normal = Normal(self.arena.alloc(Node { head, parts, reach, free }));
        self.nodes.insert((head, parts), normal);
        normal
    }
}

/// What a traversal does to the variables that are not bound inside the type.
#[derive(Clone, Copy)]
enum Rule<'r, 'a> {
    Replace(&'r Replacement<'a>),
    Instantiate(&'r [Normal<'a>]),
    Shift(isize),
    /// Changes nothing, and lowers the cell to the least index.
    FindLeast(&'r Cell<usize>),
}

/// Covers a set of variables in constant space, so that most of a type can be skipped.
#[derive(Clone, Copy)]
struct Sketch {
    least: u32,
    greatest: u32,
    residues: u64,
}

impl Default for Sketch {
    fn default() -> Sketch {
        Sketch { least: u32::MAX, greatest: 0, residues: 0 }
    }
}

impl Sketch {
    fn of(TypeVariable(index): TypeVariable) -> Sketch {
        Sketch { least: index, greatest: index, residues: 1 << (index % 64) }
    }

    fn union(self, other: Sketch) -> Sketch {
        Sketch {
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            residues: self.residues | other.residues,
        }
    }

    fn may_meet(self, other: Sketch) -> bool {
        self.residues & other.residues != 0 && self.least <= other.greatest && other.least <= self.greatest
    }
}

impl<'a> Deref for Normal<'a> {
    type Target = Node<'a>;

    fn deref(&self) -> &Node<'a> {
        self.0
    }
}

impl PartialEq for Normal<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Normal<'_> {}

impl Hash for Normal<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}
