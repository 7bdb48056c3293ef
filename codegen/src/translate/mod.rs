//! From one function of the first-order IR to Cranelift's.
//!
//! The translation, not Cranelift's register allocator, decides what waits in the frame during a call.
//! A variable is stored just before the first call that it outlives, and loaded again at its next use.
//! That tells the collector exactly where the roots are. It also leaves callee-saved registers unused,
//! so that a path which makes no call saves nothing: Cranelift has no shrink-wrapping.

mod allocation;
mod call;
mod edge;
mod exception;
mod flow;
mod frame;
mod instruction;
mod locals;
mod loops;
mod marks;
mod memory;
mod switch;

use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, TrapCode, UserFuncName, Value, types};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use r1ml_closure::ir::{BlockId, Callee, Function, FunctionId, Operand, Position, Terminator};
use rustc_hash::FxHashMap;

use self::allocation::Reservation;
use self::edge::Entrance;
use self::exception::Exits;
use self::flow::Flow;
use self::frame::Frame;
pub use self::locals::{Locals, innermost_of};
use self::loops::Loops;
pub use self::marks::CallSite;
use self::marks::Marks;
pub use self::memory::verify;
use crate::convention::{self, Exit, Passing};
use crate::module::Environment;

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

/// Fills `clif`, which must be empty. Also gives the slot of each variable that a debugger can show.
pub fn function(
    environment: &Environment,
    id: FunctionId,
    clif: &mut clif::Function,
    context: &mut FunctionBuilderContext,
) -> (Marks, Locals) {
    let function = &environment.program.functions[id];
    let exit = environment.conventions.exit(Callee::Direct(id));
    let parameters = Passing::arguments(function.parameters().iter().map(|&name| function.variables[name]));
    clif.name = UserFuncName::user(0, environment.symbols.functions[id].as_u32());
    clif.signature = convention::signature(&parameters, &Passing::results(&function.results), exit);

    let flow = Flow::new(function);
    let loops = Loops::new(function, &flow);
    let locals = locals::number(function, &environment.program.positions);
    let mut translator = Translator {
        environment,
        id,
        function,
        exit,
        access: memory::aligned(clif),
        frame: Frame::new(function, &flow, locals.values().max().map_or(0, |last| last + 1), clif),
        locals,
        flow: &flow,
        loops: &loops,
        builder: FunctionBuilder::new(clif, context),
        entrances: SecondaryMap::new(),
        imports: FxHashMap::default(),
        block: BlockId::ENTRY,
        reservation: None,
        position: Position::NONE,
        exits: Exits::default(),
    };
    translator.enter_function(&parameters);
    for block in function.blocks.keys() {
        translator.translate_block(block);
    }
    translator.finish()
}

struct Translator<'a> {
    environment: &'a Environment<'a>,
    id: FunctionId,
    function: &'a Function,
    exit: Exit,
    flow: &'a Flow,
    loops: &'a Loops,
    builder: FunctionBuilder<'a>,
    /// The flags of an aligned load or store.
    access: MemFlagsData,
    frame: Frame<'a>,
    locals: Locals,
    entrances: SecondaryMap<BlockId, Entrance>,
    imports: FxHashMap<FuncId, clif::FuncRef>,
    block: BlockId,
    reservation: Option<Reservation>,
    /// Of the instruction being translated.
    position: Position,
    exits: Exits,
}

impl Translator<'_> {
    fn enter_function(&mut self, parameters: &Passing) {
        let entry = self.builder.create_block();
        self.builder.append_block_params_for_function_params(entry);
        self.builder.switch_to_block(entry);
        self.frame.clear_resident_roots(&mut self.builder.cursor());
        let registers = self.builder.block_params(entry).to_vec();
        let values = self.receive(parameters, &registers);
        self.frame.enter(BlockId::ENTRY);
        for (&parameter, value) in self.function.parameters().iter().zip(values) {
            self.define(parameter, value);
        }
    }

    fn translate_block(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        if self.entrances[id].is_bypassed {
            return;
        }
        self.block = id;
        self.move_to(Position::NONE);
        if id != BlockId::ENTRY {
            self.enter_block();
        }
        for (index, instruction) in block.instructions.iter().enumerate() {
            self.frame.index = index;
            self.move_to(block.positions[index]);
            self.instruction(instruction);
        }
        self.frame.index = block.instructions.len();
        self.move_to(block.positions[block.instructions.len()]);
        self.terminator(&block.terminator);
    }

    fn move_to(&mut self, position: Position) {
        self.position = position;
        self.builder.set_srcloc(self.frame.marks.plain(position));
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(target, arguments) => {
                let arguments = self.operands(arguments);
                self.jump(*target, &arguments);
            }
            Terminator::Branch(condition, then, otherwise) => self.conditional(*condition, *then, *otherwise),
            Terminator::Switch { value, cases, default } => self.switch(*value, cases, *default),
            Terminator::Invoke { call, next, handler } => self.invoke(call, *next, *handler),
            Terminator::TailCall(call) => self.tail_call(call),
            Terminator::Return(results) => {
                let results = self.operands(results);
                self.leave(&results, None);
            }
            Terminator::Raise(raised) => {
                let [exception, origin] = raised.map(|operand| self.operand(operand));
                self.raise(exception, origin);
            }
            Terminator::Unreachable => _ = self.builder.ins().trap(UNREACHABLE),
        }
    }

    fn finish(mut self) -> (Marks, Locals) {
        self.fill_exits();
        self.locals.values_mut().for_each(|number| *number = self.frame.shown_slot(*number));
        let marks = self.frame.finish(self.builder.func);
        self.builder.seal_all_blocks();
        self.builder.finalize(self.environment.isa.frontend_config());
        (marks, self.locals)
    }

    fn define(&mut self, variable: r1ml_closure::ir::Variable, value: Value) {
        self.frame.define(&mut self.builder.cursor(), variable, value);
    }

    fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Variable(variable) => self.frame.value(&mut self.builder.cursor(), variable),
            Operand::Word(word) => self.word(word as u64),
            Operand::Float(bits) => {
                let value = self.builder.ins().f64const(clif::immediates::Ieee64::with_bits(bits));
                if bits != 0 && self.loops.is_in_leaf_loop(self.block) { self.pin(value) } else { value }
            }
            Operand::Data(data) => self.word(self.environment.addresses.data[data]),
            Operand::Function(function) => {
                let function = self.import_function(function);
                self.builder.ins().func_addr(types::I64, function)
            }
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    /// The same value, which Cranelift may move out of a loop. It makes a constant, or a sum with one, again
    /// in every block that uses it (`opts/remat.isle`), but has no rule for a cast that does nothing.
    fn pin(&mut self, value: Value) -> Value {
        let ty = self.builder.func.dfg.value_type(value);
        self.builder.ins().bitcast(ty, MemFlagsData::new(), value)
    }

    /// Has Cranelift compute a value here. It would wait until after the test of a loop's new count, and so
    /// keep the old one in a register too. An instruction with two results keeps its place
    /// (`inst_predicates.rs`), and this one emits nothing, as they are unused.
    fn anchor(&mut self, mut value: Value) {
        if self.builder.func.dfg.value_type(value) == types::F64 {
            value = self.builder.ins().bitcast(types::I64, MemFlagsData::new(), value);
        }
        self.builder.ins().uadd_overflow(value, value);
    }

    fn word(&mut self, word: u64) -> Value {
        self.builder.ins().iconst(types::I64, word as i64)
    }

    fn cold_block(&mut self) -> clif::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// A block that carries on with the current one of the IR.
    fn next_block(&mut self) -> clif::Block {
        if self.function.blocks[self.block].cold { self.cold_block() } else { self.builder.create_block() }
    }
}
