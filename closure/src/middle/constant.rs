//! Values that are laid out at compile time.

use std::ops::{Index, IndexMut};

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::{Atom, ConstantId, Head};

/// Its parts are static atoms, and refer only to earlier constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Block(Head, Vec<Atom>),
    String(Vec<u8>),
    EmptyArray,
    /// A constructor of `exn`: a `ref`, never assigned, of the closure that describes an exception.
    Tag(Atom),
}

#[derive(Default)]
pub struct Constants {
    all: PrimaryMap<ConstantId, Constant>,
    shared: FxHashMap<Constant, ConstantId>,
}

impl Constants {
    /// Equal constants are shared, except tags, which are told apart by their addresses.
    pub fn add(&mut self, constant: Constant) -> Atom {
        Atom::Constant(match constant {
            Constant::Tag(_) => self.all.push(constant),
            _ => *self.shared.entry(constant).or_insert_with_key(|constant| self.all.push(constant.clone())),
        })
    }

    pub fn string(&mut self, bytes: impl Into<Vec<u8>>) -> Atom {
        self.add(Constant::String(bytes.into()))
    }
}

impl Constant {
    pub fn parts(&self) -> &[Atom] {
        match self {
            Constant::Block(_, parts) => parts,
            Constant::Tag(describe) => std::slice::from_ref(describe),
            Constant::String(_) | Constant::EmptyArray => &[],
        }
    }
}

impl Index<ConstantId> for Constants {
    type Output = Constant;

    fn index(&self, id: ConstantId) -> &Constant {
        &self.all[id]
    }
}

impl IndexMut<ConstantId> for Constants {
    /// A constant that may change is no longer shared with later ones.
    fn index_mut(&mut self, id: ConstantId) -> &mut Constant {
        if self.shared.get(&self.all[id]) == Some(&id) {
            self.shared.remove(&self.all[id]);
        }
        &mut self.all[id]
    }
}
