//! Calls and returns, by the rules of `convention`.

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::{
    self as clif, AbiParam, ExtFuncData, ExternalName, Inst, InstBuilder, Signature, SourceLoc,
    UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use r1ml_closure::ir::{BlockId, Call, Callee, FunctionId, Operand, Routine, Type};
use r1ml_layout::WORD;

use super::{Translator, flow};
use crate::convention::{self, Passing, Via, machine_type};

/// Tells the stack maps which safepoint a call is.
pub fn set_mark(cursor: &mut FuncCursor, call: Inst, mark: SourceLoc) {
    cursor.func.set_srcloc(call, mark);
}

enum Destination {
    Direct(clif::FuncRef),
    Indirect(clif::SigRef, Value),
}

impl Translator<'_> {
    /// Gives the results.
    pub(super) fn call(&mut self, call: &Call) -> Vec<Value> {
        let (results, exception) = self.call_unchecked(call);
        if let Some(exception) = exception {
            self.pass_on(exception);
        }
        results
    }

    pub(super) fn invoke(&mut self, call: &Call, next: BlockId, handler: BlockId) {
        let (results, exception) = self.call_unchecked(call);
        let exception = exception.unwrap_or_else(|| self.word(0));
        let (handler, next) = (self.sole_edge(handler, &[exception]), self.sole_edge(next, &results));
        self.builder.ins().brif(exception, handler, &[], next, &[]);
    }

    pub(super) fn tail_call(&mut self, call: &Call) {
        if convention::is_entry(self.environment.program, self.id) {
            let results = self.call(call);
            return self.leave(&results, None);
        }
        match self.prepare(call) {
            (Destination::Direct(function), arguments) => {
                self.builder.ins().return_call(function, &arguments)
            }
            (Destination::Indirect(signature, code), arguments) => {
                self.builder.ins().return_call_indirect(signature, code, &arguments)
            }
        };
    }

    pub(super) fn leave(&mut self, results: &[Value], exception: Option<Value>) {
        let mut registers = self.send(&Passing::results(&self.function.results), results);
        if self.exit.has_flag {
            registers.push(exception.unwrap_or_else(|| self.word(0)));
        }
        self.builder.ins().return_(&registers);
    }

    /// Gives the result, if there is one.
    pub(super) fn routine(&mut self, routine: Routine, arguments: &[Operand]) -> Option<Value> {
        let symbol = self.environment.symbols.routines[routine as usize];
        let function = self.import_runtime(symbol, CallConv::SystemV, routine.parameters(), routine.result());
        let arguments = self.operands(arguments);
        let call = if flow::collects(routine) {
            self.call_saving(Destination::Direct(function), &arguments, self.frame.index + 1)
        } else {
            self.builder.ins().call(function, &arguments)
        };
        self.builder.inst_results(call).first().copied()
    }

    /// Gives a large block. The operands of the current instruction stay live.
    pub(super) fn call_allocate_large(&mut self, header: Value) -> Value {
        let symbol = self.environment.symbols.allocate_large;
        let function = self.import_runtime(symbol, CallConv::SystemV, &[Type::Word], Some(Type::Value));
        let call = self.call_saving(Destination::Direct(function), &[header], self.frame.index);
        self.builder.inst_results(call)[0]
    }

    /// Takes arguments or results from where they were sent.
    pub(super) fn receive(&mut self, passing: &Passing, mut registers: &[Value]) -> Vec<Value> {
        let receive = |&(ty, via)| match via {
            Via::Register => *registers.split_off_first().expect("the signature came from the same types"),
            Via::Overflow(index) => {
                let address = self.overflow_address(index);
                self.builder.ins().load(machine_type(ty), self.access, address, 0)
            }
        };
        passing.0.iter().map(receive).collect()
    }

    pub(super) fn import_function(&mut self, id: FunctionId) -> clif::FuncRef {
        let environment = self.environment;
        self.import(environment.symbols.functions[id], || {
            let function = &environment.program.functions[id];
            let parameters =
                Passing::arguments(function.parameters().iter().map(|&name| function.variables[name]));
            let exit = environment.conventions.exit(Callee::Direct(id));
            convention::signature(&parameters, &Passing::results(&function.results), exit)
        })
    }

    pub(super) fn import_runtime(
        &mut self,
        symbol: FuncId,
        call_conv: CallConv,
        parameters: &[Type],
        result: Option<Type>,
    ) -> clif::FuncRef {
        let describe = |types: &[Type]| types.iter().map(|&ty| AbiParam::new(machine_type(ty))).collect();
        self.import(symbol, || Signature {
            params: describe(parameters),
            returns: describe(result.as_slice()),
            call_conv,
        })
    }

    fn import(&mut self, symbol: FuncId, signature: impl FnOnce() -> Signature) -> clif::FuncRef {
        *self.imports.entry(symbol).or_insert_with(|| {
            let function = &mut *self.builder.func;
            let name = function.declare_imported_user_function(UserExternalName::new(0, symbol.as_u32()));
            let signature = function.import_signature(signature());
            let name = ExternalName::user(name);
            function.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        })
    }

    /// Gives the results, and the flag if it may be set.
    fn call_unchecked(&mut self, call: &Call) -> (Vec<Value>, Option<Value>) {
        let (destination, arguments) = self.prepare(call);
        let instruction = self.call_saving(destination, &arguments, self.frame.index + 1);
        let registers = self.builder.inst_results(instruction).to_vec();
        let may_raise = self.environment.conventions.exit(call.callee).may_raise;
        (
            self.receive(&self.results_of(call.callee), &registers),
            registers.last().copied().filter(|_| may_raise),
        )
    }

    /// Calls with everything in the frame that is live at index `from` of the block.
    fn call_saving(&mut self, destination: Destination, arguments: &[Value], from: usize) -> Inst {
        let mark = self.frame.save_for_call(&mut self.builder.cursor(), from);
        let call = match destination {
            Destination::Direct(function) => self.builder.ins().call(function, arguments),
            Destination::Indirect(signature, code) => {
                self.builder.ins().call_indirect(signature, code, arguments)
            }
        };
        set_mark(&mut self.builder.cursor(), call, mark);
        call
    }

    /// Gives the callee, and the arguments that go in registers.
    fn prepare(&mut self, call: &Call) -> (Destination, Vec<Value>) {
        let passing =
            Passing::arguments(call.arguments.iter().map(|&argument| self.function.type_of(argument)));
        let destination = match call.callee {
            Callee::Direct(function) => Destination::Direct(self.import_function(function)),
            Callee::Indirect(code, _) => {
                let exit = self.environment.conventions.exit(call.callee);
                let signature = convention::signature(&passing, &self.results_of(call.callee), exit);
                Destination::Indirect(self.builder.import_signature(signature), self.operand(code))
            }
        };
        let arguments = self.operands(&call.arguments);
        (destination, self.send(&passing, &arguments))
    }

    fn results_of(&self, callee: Callee) -> Passing {
        match callee {
            Callee::Direct(function) => {
                Passing::results(&self.environment.program.functions[function].results)
            }
            Callee::Indirect(_, count) => Passing::results(&vec![Type::Value; count]),
        }
    }

    /// Stores what overflows, and gives the rest.
    fn send(&mut self, passing: &Passing, values: &[Value]) -> Vec<Value> {
        let mut registers = Vec::new();
        for (&(_, via), &value) in passing.0.iter().zip(values) {
            match via {
                Via::Register => registers.push(value),
                Via::Overflow(index) => {
                    let address = self.overflow_address(index);
                    self.builder.ins().store(self.access, value, address, 0);
                }
            }
        }
        registers
    }

    fn overflow_address(&mut self, index: usize) -> Value {
        self.word(self.environment.addresses.overflow_area + index as u64 * WORD)
    }
}
