//! From one function of the first-order IR to Cranelift's.
//!
//! The translation, not Cranelift's register allocator, decides what waits in the frame during a call.
//! A variable is stored just before the first call that it outlives, and loaded again at its next use.
//! That tells the collector exactly where the roots are. It also leaves callee-saved registers unused,
//! so that a path which makes no call saves nothing: Cranelift has no shrink-wrapping.

mod allocation;
mod call;
mod edge;
mod flow;
mod frame;
mod instruction;
mod loops;
mod memory;
mod safepoint;
mod switch;

use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, TrapCode, UserFuncName, Value, types};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::FuncId;
use r1ml_closure::ir::{BlockId, Callee, Function, FunctionId, Operand, Terminator};
use rustc_hash::FxHashMap;

use self::allocation::Reservation;
use self::edge::Entrance;
use self::flow::Flow;
use self::frame::Frame;
use self::loops::Loops;
pub use self::memory::verify;
use self::safepoint::Safepoints;
use crate::convention::{self, Exit, Passing};
use crate::module::Environment;

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

/// Fills `clif`, which must be empty.
pub fn function(
    environment: &Environment,
    id: FunctionId,
    clif: &mut clif::Function,
    context: &mut FunctionBuilderContext,
) -> Safepoints {
    let function = &environment.program.functions[id];
    let exit = environment.conventions.exit(Callee::Direct(id));
    let parameters = Passing::arguments(function.parameters().iter().map(|&name| function.variables[name]));
    clif.name = UserFuncName::user(0, environment.symbols.functions[id].as_u32());
    clif.signature = convention::signature(&parameters, &Passing::results(&function.results), exit);

    let flow = Flow::new(function);
    let loops = Loops::new(function, &flow);
    let mut translator = Translator {
        environment,
        id,
        function,
        exit,
        access: memory::aligned(clif),
        frame: Frame::new(function, &flow, clif),
        flow: &flow,
        loops: &loops,
        builder: FunctionBuilder::new(clif, context),
        entrances: SecondaryMap::new(),
        imports: FxHashMap::default(),
        block: BlockId::ENTRY,
        reservation: None,
        unwinding: None,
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
    entrances: SecondaryMap<BlockId, Entrance>,
    imports: FxHashMap<FuncId, clif::FuncRef>,
    block: BlockId,
    reservation: Option<Reservation>,
    /// The block that takes an exception out of the function, once something leads there.
    unwinding: Option<clif::Block>,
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
        if id != BlockId::ENTRY {
            self.enter_block();
        }
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.frame.position = position;
            self.instruction(instruction);
        }
        self.frame.position = block.instructions.len();
        self.terminator(&block.terminator);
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
            Terminator::Raise(exception) => {
                let exception = self.operand(*exception);
                self.raise(exception);
            }
            Terminator::Unreachable => _ = self.builder.ins().trap(UNREACHABLE),
        }
    }

    fn finish(mut self) -> Safepoints {
        if let Some(block) = self.unwinding {
            self.builder.switch_to_block(block);
            self.raise(self.builder.block_params(block)[0]);
        }
        let safepoints = self.frame.finish(self.builder.func);
        self.builder.seal_all_blocks();
        self.builder.finalize(self.environment.isa.frontend_config());
        safepoints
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
