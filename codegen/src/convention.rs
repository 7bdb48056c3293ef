//! How compiled functions call each other.
//!
//! Arguments and results go in registers, and those that do not fit in an *overflow area* among the
//! globals. So a tail call never moves a return address, which the runtime may have replaced.
//!
//! An exception travels as one more result, the *flag*, which is zero after a normal return. Raising
//! is then a chain of predicted returns, and a handler costs nothing to enter. Only a function that
//! may both raise and run under a handler needs the flag; any other stops the program on the spot.

use cranelift_codegen::ir::{self as clif, AbiParam, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntityRef;
use r1ml_closure::ir::{Call, Callee, FunctionId, Instruction, Operand, Payload, Program, Terminator, Type};

/// What both targets have registers for.
const WORD_REGISTERS: usize = 6;
const FLOAT_REGISTERS: usize = 8;

/// What each function does about exceptions.
pub struct Conventions {
    /// By function, and then one for all indirect callees.
    exits: Vec<Exit>,
    /// In words.
    pub overflow_size: usize,
}

#[derive(Clone, Copy)]
pub struct Exit {
    /// It may run under a handler.
    pub is_guarded: bool,
    /// It may return an exception.
    pub may_raise: bool,
    /// It returns a flag, if only because a tail call needs both sides to agree.
    pub has_flag: bool,
}

/// The arguments or the results of a call.
pub struct Passing(pub Vec<(Type, Via)>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Register,
    /// The word of the overflow area with this index.
    Overflow(usize),
}

pub fn machine_type(ty: Type) -> clif::Type {
    if ty == Type::Float { types::F64 } else { types::I64 }
}

pub fn signature(arguments: &Passing, results: &Passing, exit: Exit) -> Signature {
    let flag = exit.has_flag.then_some(AbiParam::new(types::I64));
    Signature {
        params: arguments.registers().collect(),
        returns: results.registers().chain(flag).collect(),
        call_conv: CallConv::Tail,
    }
}

/// The runtime calls these, and looks at no flag, so they make no true tail calls.
pub fn is_entry(program: &Program, function: FunctionId) -> bool {
    function == program.main || Some(function) == program.stack_entry
}

impl Passing {
    pub fn arguments(types: impl IntoIterator<Item = Type>) -> Passing {
        Passing::new(types, WORD_REGISTERS)
    }

    pub fn results(types: &[Type]) -> Passing {
        Passing::new(types.iter().copied(), WORD_REGISTERS - 1)
    }

    fn new(types: impl IntoIterator<Item = Type>, mut words: usize) -> Passing {
        let mut floats = FLOAT_REGISTERS;
        let place = |(index, ty)| match if ty == Type::Float { &mut floats } else { &mut words } {
            0 => (ty, Via::Overflow(index)),
            free => {
                *free -= 1;
                (ty, Via::Register)
            }
        };
        Passing(types.into_iter().enumerate().map(place).collect())
    }

    fn registers(&self) -> impl Iterator<Item = AbiParam> {
        self.0.iter().filter(|(_, via)| *via == Via::Register).map(|&(ty, _)| AbiParam::new(machine_type(ty)))
    }
}

impl Conventions {
    pub fn new(program: &Program) -> Conventions {
        let graph = CallGraph::new(program);
        let nodes = 0..=program.functions.len();
        let edges = |keep: &dyn Fn(&Edge) -> bool| {
            let kept = graph.edges.iter().filter(|edge| keep(edge));
            kept.map(|edge| (edge.caller, edge.callee)).collect::<Vec<_>>()
        };
        let reversed =
            |edges: &[(usize, usize)]| edges.iter().map(|&(from, to)| (to, from)).collect::<Vec<_>>();

        let invoked = edges(&|edge| edge.kind == Kind::Invoke).into_iter().map(|edge| edge.1);
        let is_guarded = reachable(nodes.clone().count(), invoked, &edges(&|_| true));

        let passes_on =
            edges(&|edge| edge.kind == Kind::Tail || edge.kind == Kind::Call && is_guarded[edge.caller]);
        let raisers = graph.raisers.iter().copied().filter(|&node| is_guarded[node]);
        let may_raise = reachable(is_guarded.len(), raisers, &reversed(&passes_on));

        let tail_calls = edges(&|edge| edge.kind == Kind::Tail);
        let both_ways = [reversed(&tail_calls), tail_calls].concat();
        let has_flag = reachable(is_guarded.len(), nodes.clone().filter(|&node| may_raise[node]), &both_ways);

        let exit = |node| Exit {
            is_guarded: is_guarded[node],
            may_raise: may_raise[node],
            has_flag: has_flag[node],
        };
        Conventions { exits: nodes.map(exit).collect(), overflow_size: graph.widest }
    }

    pub fn exit(&self, callee: Callee) -> Exit {
        self.exits[node(callee, self.exits.len() - 1)]
    }
}

/// Its nodes are the functions, and one that tail-calls every function whose address is taken.
struct CallGraph {
    edges: Vec<Edge>,
    raisers: Vec<usize>,
    /// The most arguments or results of any call or function.
    widest: usize,
}

struct Edge {
    caller: usize,
    callee: usize,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Call,
    Invoke,
    Tail,
}

impl CallGraph {
    fn new(program: &Program) -> CallGraph {
        let indirect = program.functions.len();
        let (mut edges, mut raisers, mut widest, mut taken) = (Vec::new(), Vec::new(), 0, Vec::new());
        let mut note = |operand: &Operand| {
            if let Operand::Function(function) = operand {
                taken.push(Edge { caller: indirect, callee: function.index(), kind: Kind::Tail });
            }
        };
        for data in program.data.values() {
            if let Payload::Words(words) = &data.payload {
                words.iter().for_each(&mut note);
            }
        }
        for (id, function) in &program.functions {
            widest = widest.max(function.parameters().len()).max(function.results.len());
            let mut add = |call: &Call, kind| {
                widest = widest.max(call.arguments.len());
                edges.push(Edge { caller: id.index(), callee: node(call.callee, indirect), kind });
            };
            for block in function.blocks.values() {
                for instruction in &block.instructions {
                    instruction.visit_operands(&mut note);
                    if let Instruction::Call(_, call) = instruction {
                        add(call, Kind::Call);
                    }
                }
                block.terminator.visit_operands(&mut note);
                match &block.terminator {
                    Terminator::Invoke { call, .. } => add(call, Kind::Invoke),
                    Terminator::TailCall(call) if is_entry(program, id) => add(call, Kind::Call),
                    Terminator::TailCall(call) => add(call, Kind::Tail),
                    Terminator::Raise(_) => raisers.push(id.index()),
                    _ => {}
                }
            }
        }
        edges.append(&mut taken);
        CallGraph { edges, raisers, widest }
    }
}

fn node(callee: Callee, indirect: usize) -> usize {
    match callee {
        Callee::Direct(function) => function.index(),
        Callee::Indirect(..) => indirect,
    }
}

fn reachable(count: usize, starts: impl Iterator<Item = usize>, edges: &[(usize, usize)]) -> Vec<bool> {
    let mut successors = vec![Vec::new(); count];
    edges.iter().for_each(|&(from, to)| successors[from].push(to));
    let (mut is_reached, mut pending) = (vec![false; count], starts.collect::<Vec<_>>());
    while let Some(node) = pending.pop() {
        is_reached[node] = true;
        pending.append(&mut successors[node]);
    }
    is_reached
}
