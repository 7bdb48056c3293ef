//! The middle IR, on which the optimiser works: closed functions of basic blocks in SSA form.
//!
//! A function takes what it would capture as its first parameters, and a *closure* is a function
//! with some of its arguments. So one form serves for lambdas, partial application and functors.
//!
//! Every call ends a block. Only a `Jump` leads to a block that has other predecessors, and nothing
//! leads to the first block. Loops are entered only at their *header*. Between passes, blocks are
//! *arranged*: all are reachable, and they stand in preorder of the dominator tree, so that only the
//! back edge of a loop leads to an earlier block.
//!
//! An exception travels with its *origin*: an immediate that says where it entered this function. That is
//! `Operation::Origin`, or a call. Only `Raise` and `Operation::Catch` look into one.

mod body;
mod constant;
mod loops;
mod operation;
mod print;
mod representation;
mod verify;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};

pub use crate::position::{Position, Positions};
pub use constant::{Constant, Constants};
pub use loops::Loop;
pub use operation::{Access, Head, Operation, Shape};
pub use representation::Representation;
pub use verify::verify;

pub struct Program {
    pub functions: PrimaryMap<FunctionId, Function>,
    pub constants: Constants,
    pub globals: Globals,
    pub positions: Positions,
    pub is_for_debugger: bool,
    /// The size of all bodies before any optimisation.
    pub source_size: usize,
    /// How many values each function keeps across calls only because the simplifier shared them.
    pub kept_for_sharing: SecondaryMap<FunctionId, usize>,
    /// The first function. It takes nothing, and runs once.
    pub main: FunctionId,
    /// Takes an exception that escaped `main`.
    pub uncaught: FunctionId,
}

pub type Globals = PrimaryMap<GlobalId, Representation>;

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// Of its definition.
    pub position: Position,
    pub body: Body,
    /// Whether each of its closures holds, as its first argument, a link for `Operation::Link` to find.
    pub has_link: bool,
    /// Whether the types of its parameters leave something open.
    pub is_polymorphic: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Body {
    pub results: Vec<Representation>,
    pub variables: PrimaryMap<Variable, Representation>,
    /// The parameters of the first block are the function's.
    pub blocks: PrimaryMap<BlockId, Block>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Block {
    pub parameters: Vec<Variable>,
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
    /// Whether it is the side of a branch that the library says is seldom taken.
    pub is_seldom: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Statement {
    pub result: Variable,
    pub operation: Operation,
    pub operands: Vec<Atom>,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Atom {
    Variable(Variable),
    /// Any immediate: an integer, `char`, `bool`, `()` or constant constructor.
    Int(i64),
    /// The bits of a float.
    Float(u64),
    Constant(ConstantId),
    /// The value that `Operation::Define` has given to a global by now.
    Global(GlobalId),
    /// Fills a place that nothing will read.
    #[default]
    Undefined,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Terminator {
    Jump(BlockId, Vec<Atom>),
    /// To the first block if the atom is true.
    Branch(Atom, BlockId, BlockId),
    /// On an immediate, with a default. The cases ascend.
    Switch(Atom, Vec<(i64, BlockId)>, BlockId),
    Call(Call),
    Return(Vec<Atom>),
    /// An exception and its origin.
    Raise([Atom; 2]),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Atom>,
    /// Takes the results as its parameters. `None` makes a tail call.
    pub next: Option<BlockId>,
    /// Takes an exception and its origin. A tail call has none.
    pub handler: Option<BlockId>,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// With one argument for each parameter.
    Direct(FunctionId),
    /// Applied to one argument after another, whatever number it awaits. Gives one result.
    Closure(Atom),
    /// A closure that is known to await just these arguments. It may give several results, if all that can
    /// be here do.
    Saturated(Atom),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstantId(u32);
entity_impl!(ConstantId, "constant");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "global");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(u32);
entity_impl!(BlockId, "b");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(u32);
entity_impl!(Variable, "v");

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);
}

impl Program {
    pub fn representation(&self, body: &Body, atom: Atom) -> Representation {
        match atom {
            Atom::Variable(variable) => body.variables[variable],
            Atom::Int(_) => Representation::IMMEDIATE,
            Atom::Float(_) => Representation::FLOAT,
            Atom::Constant(_) => Representation::POINTER,
            Atom::Global(global) => self.globals[global],
            Atom::Undefined => Representation::NONE,
        }
    }

    pub fn arity(&self, function: FunctionId) -> usize {
        self.functions[function].body.parameters().len()
    }
}

impl Function {
    pub fn new(name: String, body: Body) -> Function {
        Function { name, body, ..Function::default() }
    }

    /// For some of its blocks.
    pub fn piece(&self, body: Body) -> Function {
        Function { position: self.position, ..Function::new(self.name.clone(), body) }
    }
}

impl Atom {
    pub const UNIT: Atom = Atom::Int(0);
    pub const NO_LINK: Atom = Atom::Int(0);

    pub fn truth(value: bool) -> Atom {
        Atom::Int(value.into())
    }

    /// Wraps to 63 bits.
    pub fn wrapped(value: i64) -> Atom {
        Atom::Int(value << 1 >> 1)
    }

    pub fn variable(self) -> Option<Variable> {
        match self {
            Atom::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn substitute(&mut self, values: &SecondaryMap<Variable, Option<Atom>>) {
        *self = self.variable().and_then(|variable| values[variable]).unwrap_or(*self);
    }

    /// Whether it can be part of a constant.
    pub fn is_static(self) -> bool {
        !matches!(self, Atom::Variable(_) | Atom::Global(_))
    }
}

impl Call {
    /// The parameters of a handler.
    pub const RAISED: [Representation; 2] = [Representation::POINTER, Representation::IMMEDIATE];

    pub fn tail(callee: Callee, arguments: Vec<Atom>, position: Position) -> Call {
        Call { callee, arguments, next: None, handler: None, position }
    }

    /// The callee of a direct call.
    pub fn function(&self) -> Option<FunctionId> {
        match self.callee {
            Callee::Direct(function) => Some(function),
            Callee::Closure(_) | Callee::Saturated(_) => None,
        }
    }
}

/// Defines the visitors of a terminator, by shared or by unique reference.
macro_rules! visitors {
    ($atoms:ident, $successors:ident $(, $mutable:tt)?) => {
        pub fn $atoms(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Atom)) {
            match self {
                Terminator::Jump(_, atoms) | Terminator::Return(atoms) => atoms.into_iter().for_each(visit),
                Terminator::Branch(atom, ..) | Terminator::Switch(atom, ..) => visit(atom),
                Terminator::Raise(atoms) => atoms.into_iter().for_each(visit),
                Terminator::Call(Call { callee, arguments, .. }) => {
                    if let Callee::Closure(closure) | Callee::Saturated(closure) = callee {
                        visit(closure);
                    }
                    arguments.into_iter().for_each(visit);
                }
                Terminator::Unreachable => {}
            }
        }

        pub fn $successors(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? BlockId)) {
            match self {
                Terminator::Jump(target, _) => visit(target),
                Terminator::Branch(_, then, otherwise) => [then, otherwise].into_iter().for_each(visit),
                Terminator::Switch(_, cases, default) => {
                    cases.into_iter().map(|(_, target)| target).chain([default]).for_each(visit)
                }
                Terminator::Call(Call { next, handler, .. }) => next.into_iter().chain(handler).for_each(visit),
                Terminator::Return(_) | Terminator::Raise(_) | Terminator::Unreachable => {}
            }
        }
    };
}

impl Terminator {
    visitors!(visit_atoms, visit_successors);
    visitors!(visit_atoms_mut, visit_successors_mut, mut);

    /// The atom that decides where control goes.
    pub fn subject(&self) -> Option<Atom> {
        match *self {
            Terminator::Branch(subject, ..)
            | Terminator::Switch(subject, ..)
            | Terminator::Call(Call { callee: Callee::Closure(subject), .. }) => Some(subject),
            _ => None,
        }
    }

    pub fn successors(&self) -> Vec<BlockId> {
        let mut successors = Vec::new();
        self.visit_successors(|&next| successors.push(next));
        successors
    }
}

impl Block {
    pub fn visit_atoms(&self, mut visit: impl FnMut(&Atom)) {
        self.statements.iter().flat_map(|statement| &statement.operands).for_each(&mut visit);
        self.terminator.visit_atoms(visit);
    }

    pub fn visit_atoms_mut(&mut self, mut visit: impl FnMut(&mut Atom)) {
        self.statements.iter_mut().flat_map(|statement| &mut statement.operands).for_each(&mut visit);
        self.terminator.visit_atoms_mut(visit);
    }

    /// A rough count of machine instructions.
    pub fn size(&self) -> usize {
        let statement = |statement: &Statement| match statement.operation {
            Operation::Make(_) | Operation::Access(Access::ArrayOf, _) => 1 + statement.operands.len(),
            Operation::Origin | Operation::Step | Operation::Name(_) => 0,
            _ => 1,
        };
        let terminator = match &self.terminator {
            Terminator::Call(call) => 2 + call.arguments.len(),
            Terminator::Switch(_, cases, _) => 1 + cases.len(),
            Terminator::Branch(..) => 1,
            _ => 0,
        };
        self.statements.iter().map(statement).sum::<usize>() + terminator
    }

    pub fn positions(&self) -> impl Iterator<Item = Position> {
        let call = if let Terminator::Call(call) = &self.terminator { Some(call.position) } else { None };
        self.statements.iter().map(|statement| statement.position).chain(call)
    }

    /// The variables that it defines.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.parameters.iter().copied().chain(self.statements.iter().map(|statement| statement.result))
    }
}
