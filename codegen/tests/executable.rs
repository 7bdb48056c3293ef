//! Programs written in the IR, for what source programs cannot be relied on to reach.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::sync::Mutex;

use cranelift_entity::PrimaryMap;
use r1ml_closure::ir::*;
use r1ml_codegen::{Options, Target};
use r1ml_layout::{Kind, field_offset, immediate};

/// Builds a function one block at a time.
struct Builder(Function);

impl Builder {
    fn new(parameters: &[Type], results: &[Type]) -> (Builder, Vec<Operand>) {
        let mut builder = Builder(Function { results: results.into(), ..Function::default() });
        let parameters = builder.block(parameters);
        (builder, parameters)
    }

    fn block(&mut self, types: &[Type]) -> Vec<Operand> {
        let parameters = self.variables(types);
        self.0.blocks.push(Block { parameters: parameters.clone(), ..Block::default() });
        parameters.into_iter().map(Operand::Variable).collect()
    }

    fn variables(&mut self, types: &[Type]) -> Vec<Variable> {
        types.iter().map(|&ty| self.0.variables.push(ty)).collect()
    }

    fn last(&mut self) -> &mut Block {
        self.0.blocks.values_mut().next_back().unwrap()
    }

    fn define(&mut self, ty: Type, instruction: impl FnOnce(Variable) -> Instruction) -> Operand {
        let result = self.0.variables.push(ty);
        self.last().instructions.push(instruction(result));
        Operand::Variable(result)
    }

    fn call(&mut self, function: FunctionId, arguments: &[Operand], results: &[Type]) -> Vec<Operand> {
        let (results, call) = (self.variables(results), direct(function, arguments));
        self.last().instructions.push(Instruction::Call(results.clone(), call));
        results.into_iter().map(Operand::Variable).collect()
    }

    fn allocate(&mut self, kind: Kind, payload: Vec<Operand>) -> Operand {
        let header = Header::new(kind, 0, 8 * payload.len() as u64);
        self.define(Type::Value, |result| Instruction::Allocate(result, header, payload))
    }

    fn field(&mut self, ty: Type, base: Operand, index: u32) -> Operand {
        let address = Address { base, index: None, offset: field_offset(index) };
        self.define(ty, |result| Instruction::Load(result, address))
    }

    fn print(&mut self, float: Operand) {
        let text = |result| Instruction::Routine(Some(result), Routine::FloatToString, vec![float]);
        let text = self.define(Type::Value, text);
        self.last().instructions.push(Instruction::Routine(None, Routine::Print, vec![text]));
    }

    fn print_boxed(&mut self, boxed: Operand) {
        let float = self.field(Type::Float, boxed, 0);
        self.print(float);
    }

    fn end(&mut self, terminator: Terminator) {
        self.last().terminator = terminator;
    }

    fn finish(mut self, results: Vec<Operand>) -> Function {
        self.end(Terminator::Return(results));
        self.0
    }
}

fn direct(function: FunctionId, arguments: &[Operand]) -> Call {
    Call { callee: Callee::Direct(function), arguments: arguments.into() }
}

fn float(number: impl Into<f64>) -> Operand {
    Operand::Float(number.into().to_bits())
}

fn printed(numbers: impl IntoIterator<Item = u32>) -> String {
    numbers.into_iter().map(|number| format!("{number}.0")).collect()
}

/// Runs it on both targets, optimised and not, with and without a collection at every allocation.
fn check(mut functions: PrimaryMap<FunctionId, Function>, main: Builder, expected: &str) {
    // A file cannot be run while a child that another thread has forked holds it open for writing.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();

    let main = functions.push(main.finish(vec![Operand::Word(1)]));
    let uncaught = functions.push(Builder::new(&[Type::Value], &[Type::Word]).0.0);
    for block in functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
        block.positions = vec![Position::NONE; block.instructions.len() + 1];
    }
    let (data, globals, positions) = Default::default();
    let program =
        Program { functions, data, globals, bad_index: None, positions, main, uncaught, stack_entry: None };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program");
    for (target, optimise) in Target::ALL.into_iter().flat_map(|target| [(target, false), (target, true)]) {
        let executable = r1ml_codegen::executable(
            &program,
            &Options { target, optimise, verify: true, debug: true, parallel: true },
        );
        fs::write(&path, executable.unwrap_or_else(|error| panic!("{error}"))).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        for stress in ["0", "1"] {
            let mut command = Command::new(&path);
            if target != Target::host() {
                command = Command::new(format!("qemu-{}", target.to_string().split('-').next().unwrap()));
                command.arg(&path);
            }
            let output = command.env("R1ML_GC_STRESS", stress).output().unwrap();
            assert!(output.status.success(), "{target}: {output:?}");
            assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{target}");
        }
    }
}

#[test]
fn arguments_and_results_overflow_their_registers() {
    let types = [Type::Value, Type::Float].repeat(12);
    let mut functions = PrimaryMap::new();
    let (mut swap, parameters) = Builder::new(&types, &types);
    swap.allocate(Kind::Float, vec![float(0)]);
    let swap = functions.push(swap.finish(parameters.chunks(2).rev().flatten().copied().collect()));
    let (mut forward, parameters) = Builder::new(&types, &types);
    forward.end(Terminator::TailCall(direct(swap, &parameters)));
    let forward = functions.push(forward.0);

    let (mut main, _) = Builder::new(&[], &[Type::Word]);
    let pair = |index: u32| [main.allocate(Kind::Float, vec![float(index)]), float(100 + index)];
    let arguments: Vec<_> = (0..12).flat_map(pair).collect();
    for pair in main.call(forward, &arguments, &types).chunks(2) {
        main.print_boxed(pair[0]);
        main.print(pair[1]);
    }
    check(functions, main, &printed((0..12).rev().flat_map(|index| [index, 100 + index])));
}

#[test]
fn a_crowded_frame_keeps_its_roots_for_a_large_block() {
    const COUNT: u32 = 4200;
    let mut functions = PrimaryMap::new();
    let (mut boxing, parameters) = Builder::new(&[Type::Float], &[Type::Value]);
    let boxed = boxing.allocate(Kind::Float, parameters);
    let boxing = functions.push(boxing.finish(vec![boxed]));

    let (mut main, _) = Builder::new(&[], &[Type::Word]);
    let boxes = (0..COUNT).map(|index| main.call(boxing, &[float(index)], &[Type::Value])[0]).collect();
    let block = main.allocate(Kind::Values, boxes);
    for index in [0, COUNT / 2, COUNT - 1] {
        let boxed = main.field(Type::Value, block, index);
        main.print_boxed(boxed);
    }
    check(functions, main, &printed([0, COUNT / 2, COUNT - 1]));
}

#[test]
fn a_switch_finds_dense_and_sparse_cases() {
    let keys =
        [i64::MIN, -1000].into_iter().chain([0, 1, 2, 4, 5, 7].map(immediate)).chain([900, 901, i64::MAX]);
    let keys: Vec<_> = keys.collect();
    for keys in [&keys[..], &keys[2..8]] {
        let (mut choose, parameters) = Builder::new(&[Type::Word], &[Type::Float]);
        let cases = keys.iter().zip(2..).map(|(&key, block)| (key, BlockId::from_u32(block))).collect();
        choose.end(Terminator::Switch { value: parameters[0], cases, default: BlockId::from_u32(1) });
        for answer in 0..=keys.len() as u32 {
            choose.block(&[]);
            choose.end(Terminator::Return(vec![float(answer)]));
        }
        let mut functions = PrimaryMap::new();
        let choose = functions.push(choose.0);

        let (mut main, _) = Builder::new(&[], &[Type::Word]);
        let probes = (-2..20).chain(keys.iter().copied()).chain([1 << 33 | 1]);
        for probe in probes.clone() {
            let answer = main.call(choose, &[Operand::Word(probe)], &[Type::Float])[0];
            main.print(answer);
        }
        let answer = |probe| keys.binary_search(&probe).map_or(0, |index| index as u32 + 1);
        check(functions, main, &printed(probes.map(answer)));
    }
}
