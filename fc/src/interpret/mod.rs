//! The reference interpreter. It optimises nothing and shares no code with the back end.
//!
//! `translate` spells a term out as instructions, one rule for each form, and `machine` runs them.
//! Its stacks and its heap are plain vectors, so neither deep recursion nor a long list touches the
//! native stack.

mod heap;
mod machine;
mod primitive;
mod relay;
mod system;
mod trace;
mod translate;

use crate::{Host, Locate, Primitive, Program, Site, Variable};
use heap::{Heap, Value};

/// Runs a program and gives its exit status, or `None` if the steps run out.
///
/// # Panics
///
/// If the program is one that `check` refuses, or gives a primitive less than it needs.
pub fn interpret(program: &Program, host: &mut dyn Host, source: &dyn Locate, limits: Limits) -> Option<u8> {
    let mut heap = Heap::new(limits.heap_bytes);
    let code = translate::translate(program, source, &mut heap);
    let mut system = system::System::new(host);
    let (stop, trace) = machine::Machine::new(&code, heap, &mut system, limits).run();
    let name = |variable: Variable| program.variables[variable.0 as usize];
    let message = match stop {
        Stop::Exit(status) => return Some(system.finish(status, None)),
        Stop::OutOfSteps => {
            system.finish(0, None);
            return None;
        }
        Stop::FailedWrite(error) => return Some(system.report_failed_write(&error)),
        Stop::OutOfMemory => return Some(system.finish(FATAL, Some(b"error: out of memory\n"))),
        Stop::Error(message) => message,
        Stop::EarlyRead { variable, read, definition } => {
            crate::early_read_message(name(variable), source.locate(read), source.locate(definition))
                .into_bytes()
        }
        Stop::StuckForwarder { variable, labels, read, definition } => crate::stuck_forwarder_message(
            name(variable),
            &labels,
            source.locate(read),
            source.locate(definition),
        )
        .into_bytes(),
    };
    let places = code.places.describe(trace, source);
    Some(system.finish(FATAL, Some(&[b"error: ", &message[..], b"\n", places.as_bytes()].concat())))
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A step is about one node of a term.
    pub steps: u64,
    /// More live data than this is `out of memory`.
    pub heap_bytes: usize,
    /// One stack larger than this is a `stack overflow`.
    pub stack_bytes: usize,
}

impl Default for Limits {
    /// Room for the ten million frames that the language promises, if the process can have as much.
    fn default() -> Limits {
        // A failed allocation would abort, and a growing vector takes twice what it holds.
        let quarter = largest_allocation(16 << 30) / 4;
        Limits { steps: u64::MAX, heap_bytes: quarter, stack_bytes: quarter }
    }
}

fn largest_allocation(mut bytes: usize) -> usize {
    while std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_err() {
        bytes = bytes / 8 * 7;
    }
    bytes
}

/// The exit status after a fatal error.
const FATAL: u8 = 2;

/// Why a program ends.
enum Stop {
    Exit(u8),
    Error(Vec<u8>),
    EarlyRead { variable: Variable, read: Site, definition: Site },
    StuckForwarder { variable: Variable, labels: String, read: Site, definition: Site },
    FailedWrite(std::io::Error),
    OutOfMemory,
    OutOfSteps,
}

impl Stop {
    fn error(message: &str) -> Stop {
        Stop::Error(message.into())
    }
}

struct Code {
    /// The program starts at the first.
    instructions: Vec<Instruction>,
    /// The address of each label.
    labels: Vec<usize>,
    /// The objects that instructions mention. The first are the tags of `BuiltinTag::ALL`.
    constants: Vec<Value>,
    /// Where a new stack starts, with a function and its argument on it.
    stack_entry: Label,
    /// Where a stack goes on that has only an uncaught exception on it.
    uncaught: Label,
    places: trace::Places,
    relays: relay::Relays,
}

type Label = usize;

/// The slots at the start of every frame.
const CLOSURE: usize = 0;
const PARAMETER: usize = 1;

/// Instructions take their operands from the top of the stack, and leave their result there. Below
/// the operands lie the slots of the running function.
#[derive(Clone, Copy)]
enum Instruction {
    /// Starts a function, by giving its frame this many slots.
    Enter(usize),
    Push(Value),
    Pop,
    Load(usize),
    Store(usize),
    /// Pushes a value that the running closure holds.
    Captured(usize),
    /// Makes a block of the topmost values.
    Build {
        tag: usize,
        size: usize,
    },
    Field(usize),
    /// Replaces a block with all its fields.
    Spread,
    /// Reads the cell of a recursive binding. An alias has no `read`: its parameter is the site to blame.
    Read {
        variable: Variable,
        read: Option<Site>,
        definition: Site,
    },
    /// Takes the cell of a binding that has just got its value, and settles its forwarders.
    Settle(Variable),
    /// Takes the labels of a forwarder and the cell of its definition, and stops if it is stuck.
    Forward {
        forwarder: Variable,
        variable: Variable,
        read: Site,
        definition: Site,
    },
    /// Whether two values are the same immediate or the same object.
    Same,
    /// Replaces a value of a data type with the index of its constructor.
    Discriminate,
    Primitive(Primitive),
    Call,
    TailCall,
    Return,
    Jump(Label),
    JumpUnless(Label),
    /// Until the next `EndTry`, an exception goes to the label as an operand.
    Try(Label),
    EndTry,
    /// A well-formed program never comes here.
    Stuck(&'static str),
}
