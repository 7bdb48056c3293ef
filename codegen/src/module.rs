//! The object file: the names of its symbols, and where each function's code goes.

use std::fmt::Write;

use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_entity::PrimaryMap;
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{DataDescription, FuncId, Linkage, Module as _};
use cranelift_object::{ObjectBuilder, ObjectModule};
use r1ml_closure::ir::{FunctionId, Program, Routine};
use r1ml_layout::abi;
use rustc_hash::FxHashMap;

use crate::compile::Code;
use crate::convention::Conventions;
use crate::stack_maps::Table;
use crate::statics::{Addresses, Statics};
use crate::trails::Trails;
use crate::{Error, Options, Target, compile, target, translate};

const FUNCTION_ALIGNMENT: u64 = 32;
pub const STATICS_SECTION: &str = ".rodata";

pub struct Module<'p> {
    environment: Environment<'p>,
    object: ObjectModule,
}

pub struct Object<'p> {
    pub bytes: Vec<u8>,
    pub environment: Environment<'p>,
    /// The code of each function, with its offset.
    pub functions: PrimaryMap<FunctionId, (u64, Code)>,
}

/// What the translation of every function shares.
pub struct Environment<'p> {
    pub program: &'p Program,
    pub target: Target,
    pub parallel: bool,
    pub isa: OwnedTargetIsa,
    /// The same, but never optimising.
    pub plain_isa: OwnedTargetIsa,
    pub conventions: Conventions,
    pub addresses: Addresses,
    pub symbols: Symbols,
    pub trails: Trails,
}

pub struct Symbols {
    pub functions: PrimaryMap<FunctionId, FuncId>,
    /// In the order of `Routine::ALL`.
    pub routines: Vec<FuncId>,
    pub collect: FuncId,
    pub remember: FuncId,
    pub allocate_large: FuncId,
    pub uncaught: FuncId,
}

impl<'p> Module<'p> {
    pub fn new(program: &'p Program, options: &Options) -> Result<Module<'p>, Error> {
        let isa = target::isa(options)?;
        let plain_isa = target::isa(&Options { optimise: false, ..*options })?;
        let builder = ObjectBuilder::new(isa.clone(), "program", cranelift_module::default_libcall_names())?;
        let mut object = ObjectModule::new(builder);
        let conventions = Conventions::new(program);
        let addresses = Addresses::new(program, conventions.overflow_size)?;
        let symbols = Symbols::declare(program, &mut object)?;
        Ok(Module {
            environment: Environment {
                program,
                target: options.target,
                parallel: options.parallel,
                isa,
                plain_isa,
                conventions,
                addresses,
                symbols,
                trails: Trails::new(program),
            },
            object,
        })
    }

    pub fn clif(&self) -> Result<String, Error> {
        let mut text = String::new();
        for (id, function) in &self.environment.program.functions {
            let mut clif = cranelift_codegen::ir::Function::new();
            translate::function(&self.environment, id, &mut clif, &mut FunctionBuilderContext::new());
            writeln!(text, "; {}\n{clif}", function.name.escape_debug()).map_err(Error::internal)?;
        }
        Ok(text)
    }

    pub fn object(self) -> Result<Object<'p>, Error> {
        let Module { environment, mut object } = self;
        let Environment { program, addresses, symbols, trails, .. } = &environment;
        let (mut functions, mut offset) = (PrimaryMap::new(), 0u64);
        for (code, &symbol) in compile::all(&environment)?.into_iter().zip(symbols.functions.values()) {
            object.define_function_bytes(symbol, FUNCTION_ALIGNMENT, &code.bytes, &code.relocations)?;
            // The object puts functions one after another, in the order that they are defined.
            let start = offset.next_multiple_of(FUNCTION_ALIGNMENT);
            offset = start + code.bytes.len() as u64;
            if offset > abi::STATICS_START {
                return Err(Error::TooLarge);
            }
            functions.push((start, code));
        }

        let (mut calls, mut call_sites) = (Vec::new(), Vec::new());
        for (start, code) in functions.values() {
            for call in &code.calls {
                let (return_offset, trail) = (*start as u32 + call.end, trails.of(call.position));
                calls.extend((!call.roots.is_empty()).then_some((return_offset, &call.roots[..])));
                call_sites.extend((trail != 0).then_some(abi::CallSite { return_offset, trail }));
            }
        }

        let statics = Statics::new(program, addresses, &Table::new(&calls), &call_sites, trails)?;
        let mut description = DataDescription::new();
        description.define(statics.bytes.into());
        description.set_custom_section(STATICS_SECTION);
        for (offset, function) in statics.functions {
            let function = object.declare_func_in_data(symbols.functions[function], &mut description);
            description.write_function_addr(offset, function);
        }
        let statics = object.declare_data("r1ml_statics", Linkage::Export, false, false)?;
        object.define_data(statics, &description)?;

        let mut description = DataDescription::new();
        description.define_zeroinit((addresses.globals_end - abi::GLOBALS_START) as usize);
        let globals = object.declare_data("r1ml_globals", Linkage::Export, true, false)?;
        object.define_data(globals, &description)?;

        Ok(Object { bytes: object.finish().emit().map_err(Error::internal)?, environment, functions })
    }
}

impl Symbols {
    fn declare(program: &Program, object: &mut ObjectModule) -> Result<Symbols, Error> {
        // Each call gives its own signature, so the module need not know any.
        let signature = Signature::new(CallConv::Tail);
        let mut declare =
            |name: &str, linkage| object.declare_function(name, linkage, &signature).map_err(Error::from);

        // A name that is taken, or that the runtime might take, gets a number.
        let mut counts = FxHashMap::default();
        let mut functions = PrimaryMap::new();
        for function in program.functions.values() {
            let mut name = function.name.replace(['\0', '#'], "_");
            let count = counts.entry(name.clone()).or_insert(0);
            *count += 1;
            if *count > 1 || name.is_empty() || name.starts_with(abi::ROUTINE_PREFIX) {
                name = format!("{name}#{count}");
            }
            functions.push(declare(&name, Linkage::Local)?);
        }

        let mut import = |name: &str| declare(name, Linkage::Import);
        let routine_name = |routine: &Routine| format!("{}{}", abi::ROUTINE_PREFIX, routine.name());
        Ok(Symbols {
            functions,
            routines: Routine::ALL
                .iter()
                .map(|routine| import(&routine_name(routine)))
                .collect::<Result<_, _>>()?,
            collect: import(abi::COLLECT)?,
            remember: import(abi::REMEMBER)?,
            allocate_large: import(abi::ALLOCATE_LARGE)?,
            uncaught: import(abi::UNCAUGHT)?,
        })
    }
}
