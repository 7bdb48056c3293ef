//! Where code comes from: the one account of it, from erasure to the executable.
//!
//! A *spot* is a place in the source. A *position* is a spot, and the calls that it has been inlined
//! through. Every statement and call has one, which their constructors ask for, and a pass that moves code
//! into another function must `nest` it.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

/// The default is `NONE`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position(u32);
entity_impl!(Position, "position");

impl Position {
    /// Of what the compiler adds. A debugger counts it to the code before, and a crash report leaves it out.
    pub const NONE: Position = Position(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spot {
    pub function: OriginalId,
    pub file: FileId,
    pub line: u32,
    pub column: u32,
    /// The innermost variable that a debugger can show here.
    pub scope: Option<LocalId>,
    /// Whether it is that of a call in tail position.
    pub is_tail: bool,
}

#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub is_library: bool,
}

/// A function of the source, of which the optimiser may make many or none.
#[derive(Clone, Debug)]
pub struct Original {
    pub name: String,
    pub is_top_level: bool,
}

/// A variable that a debugger can show.
#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub ty: Scalar,
    pub role: Role,
    /// The one before it in the same function.
    pub outer: Option<LocalId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Int,
    Float,
    Bool,
    Char,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Parameter,
    Variable,
    /// A definition of a file, which is in no spot's scope.
    Global,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OriginalId(u32);
entity_impl!(OriginalId, "original");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);
entity_impl!(LocalId, "local");

/// Equal spots, and equal nestings, have one position.
#[derive(Clone, Debug)]
pub struct Positions {
    /// The main file is the first, if it defines anything.
    pub files: PrimaryMap<FileId, File>,
    pub originals: PrimaryMap<OriginalId, Original>,
    pub locals: PrimaryMap<LocalId, Local>,
    nodes: PrimaryMap<Position, (Node, Summary)>,
    known: FxHashMap<Node, Position>,
    flattened: FxHashMap<(Position, Position), Position>,
}

/// A tree, so that inlining takes constant time however much has been inlined before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Node {
    None,
    Spot(Spot),
    Nested { inner: Position, call: Position },
}

/// Facts about all the spots of a position.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    pub depth: u32,
    /// How many are the program's *own*, and not the library's.
    pub own: u32,
    pub is_outermost_own: bool,
    /// Whether some is not that of a tail call.
    pub waits: bool,
}

impl Default for Positions {
    fn default() -> Positions {
        let (files, originals, locals, known, flattened) = Default::default();
        let nodes = PrimaryMap::from_iter([(Node::None, Summary::default())]);
        Positions { files, originals, locals, nodes, known, flattened }
    }
}

impl Positions {
    /// The innermost spot of a position of the first-order IR, and the position of the call around it.
    pub fn split(&self, position: Position) -> Option<(Spot, Position)> {
        match self.nodes[position].0 {
            Node::None => None,
            Node::Spot(spot) => Some((spot, Position::NONE)),
            Node::Nested { inner, call } => match self.nodes[inner].0 {
                Node::Spot(spot) => Some((spot, call)),
                _ => unreachable!("lowering flattens every position"),
            },
        }
    }

    pub fn is_own(&self, spot: Spot) -> bool {
        !self.files[spot.file].is_library
    }

    pub(crate) fn summary(&self, position: Position) -> Summary {
        self.nodes[position].1
    }

    pub(crate) fn of_spot(&mut self, spot: Spot) -> Position {
        let is_own = self.is_own(spot);
        let summary =
            Summary { depth: 1, own: is_own.into(), is_outermost_own: is_own, waits: !spot.is_tail };
        self.add(Node::Spot(spot), summary)
    }

    /// What a position in a function becomes when that is inlined at a call.
    pub(crate) fn nest(&mut self, inner: Position, call: Position) -> Position {
        if inner == Position::NONE || call == Position::NONE {
            return inner.max(call);
        }
        let (first, second) = (self.summary(inner), self.summary(call));
        let summary = Summary {
            depth: first.depth + second.depth,
            own: first.own + second.own,
            is_outermost_own: second.is_outermost_own,
            waits: first.waits || second.waits,
        };
        self.add(Node::Nested { inner, call }, summary)
    }

    /// The same spots, nested so that `split` can take them apart.
    pub(crate) fn flatten(&mut self, position: Position) -> Position {
        self.flatten_onto(position, Position::NONE)
    }

    fn flatten_onto(&mut self, position: Position, rest: Position) -> Position {
        let Node::Nested { inner, call } = self.nodes[position].0 else { return self.nest(position, rest) };
        if let Some(&flat) = self.flattened.get(&(position, rest)) {
            return flat;
        }
        let call = self.flatten_onto(call, rest);
        let flat = self.flatten_onto(inner, call);
        self.flattened.insert((position, rest), flat);
        flat
    }

    fn add(&mut self, node: Node, summary: Summary) -> Position {
        *self.known.entry(node).or_insert_with(|| self.nodes.push((node, summary)))
    }
}
