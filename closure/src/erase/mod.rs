//! From Fc to the middle IR. Types become representations, patterns become tests, checks become
//! branches, and each lambda becomes a closed function, when it is first mentioned.

mod exception;
mod function;
mod pattern;
mod primitive;
mod relay;
mod scope;
mod source;
mod survey;
mod term;
mod types;

use std::ops::{Index, IndexMut};

use cranelift_entity::PrimaryMap;
use r1ml_fc::{self as fc, BuiltinTag, Locate, Site, TOP_LEVEL, Term};
use rustc_hash::FxHashMap;

use self::function::{Lifted, Pending};
use self::relay::Links;
use self::scope::Home;
use self::source::{Source, Surroundings};
use self::survey::Survey;
use crate::middle::{
    Atom, BlockId, Body, Call, Callee, Constant, Constants, Function, FunctionId, Head, Operation, Program,
    Representation, Terminator,
};
use crate::position::{FileId, Original, OriginalId};

pub fn erase<'a>(source: &'a fc::Program<'a>, locator: &'a dyn Locate, is_for_debugger: bool) -> Program {
    let mut functions = PrimaryMap::new();
    let [main, uncaught] =
        [TOP_LEVEL, "uncaught"].map(|name| functions.push(Function::new(name.into(), Body::default())));
    let survey = Survey::of(source);
    let variables = survey.variables.0.len();
    let mut eraser = Eraser {
        source,
        locator,
        source_map: Source::default(),
        survey,
        program: Program {
            functions,
            constants: Constants::default(),
            globals: PrimaryMap::new(),
            positions: Default::default(),
            is_for_debugger,
            source_size: 0,
            kept_for_sharing: Default::default(),
            main,
            uncaught,
        },
        homes: Table(vec![Home::Local; variables]),
        representations: Table(vec![Representation::ANY; variables]),
        lifted: FxHashMap::default(),
        pending: Vec::new(),
        builtin_tags: FxHashMap::default(),
        links: Links::default(),
        frame: Frame::default(),
    };
    // The main file comes last in the outermost scope, and first among the files.
    if let Term::Scope(items, _) = source.body.erased()
        && let Some(last) = survey::bindings(items).last()
    {
        eraser.spot(last.site, OriginalId::default());
    }
    eraser.define(main, Representation::IMMEDIATE, |this| this.deliver(source.body, Destination::Return));
    eraser.define(uncaught, Representation::IMMEDIATE, Eraser::uncaught);
    while let Some(pending) = eraser.pending.pop() {
        eraser.function(pending);
    }
    eraser.program
}

struct Eraser<'a> {
    source: &'a fc::Program<'a>,
    locator: &'a dyn Locate,
    source_map: Source<'a>,
    survey: Survey<'a>,
    program: Program,
    homes: Table<Home<'a>>,
    /// Of what a closure holds for each variable.
    representations: Table<Representation>,
    lifted: FxHashMap<*const Term<'a>, Lifted>,
    pending: Vec<Pending<'a>>,
    builtin_tags: FxHashMap<BuiltinTag, Atom>,
    links: Links,
    frame: Frame,
}

/// The function being built.
#[derive(Default)]
struct Frame {
    name: String,
    body: Body,
    current: BlockId,
    values: FxHashMap<fc::Variable, Atom>,
    surroundings: Surroundings,
    /// The file and line of the last `Operation::Step`.
    last_step: Option<(FileId, u32)>,
    /// Whether the body is just another lambda, which is then the same function to the user.
    is_curried: bool,
    /// Takes the exceptions raised here.
    handler: Option<BlockId>,
    /// The origin of the exception that each `Try` has taken.
    origins: FxHashMap<Atom, Atom>,
    /// Where the outermost alias being evaluated was read.
    alias_site: Option<Site>,
    /// A definition that has been found to be ready.
    ready: Option<fc::Variable>,
}

/// What becomes of a term's value.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    Block(BlockId),
}

/// Something for each variable of Fc.
struct Table<T>(Vec<T>);

impl Eraser<'_> {
    fn define(
        &mut self,
        function: FunctionId,
        result: Representation,
        build: impl FnOnce(&mut Self),
    ) -> OriginalId {
        let name = self.program.functions[function].name.clone();
        let is_top_level = function == self.program.main;
        let original = self.program.positions.originals.push(Original { name: name.clone(), is_top_level });
        let surroundings = Surroundings { function: original, ..Surroundings::default() };
        let inner = Frame { name, surroundings, body: Body::new([], vec![result]), ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, inner);
        build(self);
        let mut body = std::mem::replace(&mut self.frame, outer).body;
        body.arrange();
        self.program.source_size += body.size();
        self.program.functions[function].body = body;
        original
    }

    fn parameter(&mut self, representation: Representation) -> Atom {
        self.frame.body.add_parameter(BlockId::ENTRY, representation)
    }

    fn block<const N: usize>(&mut self, parameters: [Representation; N]) -> BlockId {
        self.frame.body.add_block(parameters)
    }

    /// Goes on in a block of one parameter, and gives that.
    fn resume(&mut self, block: BlockId) -> Atom {
        self.frame.current = block;
        Atom::Variable(self.frame.body.blocks[block].parameters[0])
    }

    fn emit(&mut self, operation: Operation, operands: Vec<Atom>, result: Representation) -> Atom {
        let position = self.position(false);
        self.frame.body.add_statement(self.frame.current, operation, operands, result, position)
    }

    fn end(&mut self, terminator: Terminator) {
        self.frame.body.blocks[self.frame.current].terminator = terminator;
    }

    fn make(&mut self, head: Head, parts: Vec<Atom>) -> Atom {
        if parts.is_empty() && matches!(head, Head::Data(_)) {
            Atom::UNIT
        } else if parts.iter().all(|part| part.is_static()) {
            self.program.constants.add(Constant::Block(head, parts))
        } else {
            self.emit(Operation::Make(head), parts, Representation::POINTER)
        }
    }

    /// Goes on where the condition holds, and gives the block where it does not.
    fn branch(&mut self, condition: Atom) -> BlockId {
        let (then, otherwise) = (self.block([]), self.block([]));
        self.end(Terminator::Branch(condition, then, otherwise));
        self.frame.current = then;
        otherwise
    }

    /// Goes on where the condition holds. `fail` ends the block where it does not.
    fn require(&mut self, condition: Atom, fail: impl FnOnce(&mut Self)) {
        let failure = self.branch(condition);
        let success = std::mem::replace(&mut self.frame.current, failure);
        fail(self);
        self.frame.current = success;
    }

    fn call(&mut self, callee: Callee, arguments: Vec<Atom>) -> Atom {
        let next = self.block([Representation::ANY]);
        let handler = self.frame.handler.map(|handler| {
            let landing = self.block(Call::RAISED);
            let body = &mut self.frame.body;
            body.blocks[landing].terminator = Terminator::Jump(handler, body.arguments(landing));
            landing
        });
        let position = self.position(false);
        self.end(Terminator::Call(Call { callee, arguments, next: Some(next), handler, position }));
        self.resume(next)
    }

    fn tail_call(&mut self, callee: Callee, arguments: Vec<Atom>) {
        let position = self.position(true);
        self.end(Terminator::Call(Call::tail(callee, arguments, position)));
    }

    fn send(&mut self, value: Atom, destination: Destination) {
        self.end(match destination {
            Destination::Return => Terminator::Return(vec![value]),
            Destination::Block(block) => Terminator::Jump(block, vec![value]),
        });
    }
}

impl<T> Index<fc::Variable> for Table<T> {
    type Output = T;

    fn index(&self, variable: fc::Variable) -> &T {
        &self.0[variable.0 as usize]
    }
}

impl<T> IndexMut<fc::Variable> for Table<T> {
    fn index_mut(&mut self, variable: fc::Variable) -> &mut T {
        &mut self.0[variable.0 as usize]
    }
}
