//! Classes of values that may meet, kept by unification.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::middle::{FunctionId, Representation, Shape};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class(u32);
entity_impl!(Class);

/// Where values can be. Immediates and floats have no parts, so a place that is known to hold only
/// those joins no class. That keeps a polymorphic function from mixing up all that passes through it.
#[derive(Clone, Copy)]
pub enum Place {
    Plain(Representation),
    Class(Class),
}

/// A part of the values of a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Field(Shape, u32),
    Element,
    /// What a closure is applied to next, and each thing that this gives.
    Argument,
    Result(usize),
    Link,
}

#[derive(Default)]
pub struct Facts {
    pub representation: Representation,
    pub is_tag_read: bool,
    pub is_hidden: bool,
    pub closures: Option<Closures>,
    parts: FxHashMap<Part, Class>,
    merged_into: Option<Class>,
}

/// What is known of some closures.
#[derive(Clone)]
pub struct Closures {
    /// The least and greatest numbers of arguments that they await.
    pub awaited: (usize, usize),
    /// Whether some may be what is left of applying another in part.
    pub may_be_partial: bool,
    /// Each function with the number of arguments that it has, unless there are many or they are not known.
    pub forms: Option<Vec<(FunctionId, usize)>>,
}

/// With more forms, testing for each in turn is slower than an indirect call.
const MOST_FORMS: usize = 3;

#[derive(Default)]
pub struct Classes(PrimaryMap<Class, Facts>);

impl Classes {
    pub fn place(&mut self, declared: Representation) -> Place {
        match declared {
            Representation::NONE | Representation::IMMEDIATE | Representation::FLOAT => {
                Place::Plain(declared)
            }
            _ => Place::Class(self.fresh()),
        }
    }

    pub fn fresh(&mut self) -> Class {
        self.0.push(Facts::default())
    }

    pub fn facts(&mut self, class: Class) -> &mut Facts {
        let root = self.root(class);
        &mut self.0[root]
    }

    pub fn root(&mut self, mut class: Class) -> Class {
        while let Some(parent) = self.0[class].merged_into {
            self.0[class].merged_into = self.0[parent].merged_into.or(Some(parent));
            class = parent;
        }
        class
    }

    pub fn representation(&mut self, place: Place) -> Representation {
        match place {
            Place::Plain(representation) => representation,
            Place::Class(class) => self.facts(class).representation,
        }
    }

    pub fn part(&mut self, whole: Place, part: Part) -> Place {
        let Place::Class(class) = whole else { return Place::Plain(Representation::NONE) };
        Place::Class(self.facts(class).parts.get(&part).copied().unwrap_or_else(|| {
            let fresh = self.fresh();
            self.facts(class).parts.insert(part, fresh);
            fresh
        }))
    }

    pub fn add_closures(&mut self, place: Place, closures: Closures) {
        if let Place::Class(class) = place {
            self.facts(class).absorb(Representation::POINTER, Some(closures));
        }
    }

    /// Marks the classes of these places and of all their parts, and forgets which closures are there.
    pub fn hide(&mut self, places: &[Place]) {
        let class = |place: &Place| if let Place::Class(class) = *place { Some(class) } else { None };
        let mut pending: Vec<_> = places.iter().filter_map(class).collect();
        while let Some(class) = pending.pop() {
            let facts = self.facts(class);
            if !std::mem::replace(&mut facts.is_hidden, true) {
                facts.closures.iter_mut().for_each(|closures| closures.forms = None);
                pending.extend(facts.parts.values());
            }
        }
    }

    pub fn flow(&mut self, from: Place, to: Place) {
        match (from, to) {
            (_, Place::Plain(_)) => {}
            (Place::Plain(representation), Place::Class(to)) => self.facts(to).absorb(representation, None),
            (Place::Class(from), Place::Class(to)) => self.unify(from, to),
        }
    }

    fn unify(&mut self, left: Class, right: Class) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let mut pair = [self.root(left), self.root(right)];
            pair.sort_by_key(|&class| self.0[class].parts.len());
            let [small, large] = pair;
            if small == large {
                continue;
            }
            let merged =
                std::mem::replace(&mut self.0[small], Facts { merged_into: Some(large), ..Facts::default() });
            let facts = &mut self.0[large];
            facts.absorb(merged.representation, merged.closures);
            facts.is_tag_read |= merged.is_tag_read;
            pending.extend(
                merged
                    .parts
                    .into_iter()
                    .map(|(part, class)| (class, *facts.parts.entry(part).or_insert(class))),
            );
        }
    }
}

impl Facts {
    fn absorb(&mut self, representation: Representation, closures: Option<Closures>) {
        self.representation = self.representation | representation;
        self.closures = self.closures.take().into_iter().chain(closures).reduce(Closures::union);
    }
}

impl Closures {
    fn union(self, other: Closures) -> Closures {
        let forms = self.forms.zip(other.forms).and_then(|(mut forms, more)| {
            forms.extend(more);
            forms.sort_unstable();
            forms.dedup();
            (forms.len() <= MOST_FORMS).then_some(forms)
        });
        Closures {
            may_be_partial: self.may_be_partial || other.may_be_partial,
            awaited: (self.awaited.0.min(other.awaited.0), self.awaited.1.max(other.awaited.1)),
            forms,
        }
    }
}
