//! From the middle IR to the first-order IR: tagging, boxing, closure conversion and static data.
//! Only what `main` reaches is lowered.

mod arithmetic;
mod builder;
mod closure;
mod control;
mod division;
mod exception;
mod memory;
mod protect;
mod string;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use r1ml_layout::{Kind, WORD, immediate};
use rustc_hash::FxHashMap;

use self::builder::Builder;
use crate::ir::{self, Data, DataId, Header, Operand, Payload, Type};
use crate::middle::{
    Atom, Callee, Constant, ConstantId, FunctionId, GlobalId, Head, Positions, Program, Representation, Shape,
};

pub fn lower(mut source: Program) -> ir::Program {
    let (positions, source) = (std::mem::take(&mut source.positions), &source);
    let mut lowerer = Lowerer {
        source,
        positions,
        bad_index: None,
        results: result_types(source),
        is_called: SecondaryMap::new(),
        functions: PrimaryMap::new(),
        data: PrimaryMap::new(),
        globals: PrimaryMap::new(),
        code: FxHashMap::default(),
        constants: SecondaryMap::new(),
        floats: FxHashMap::default(),
        slots: SecondaryMap::new(),
        pending_code: Vec::new(),
        pending_data: Vec::new(),
    };
    for call in source.functions.values().flat_map(|function| function.body.calls()) {
        if let Callee::Direct(callee) = call.callee {
            lowerer.is_called[callee] = true;
        }
    }
    let [main, uncaught] = [source.main, source.uncaught].map(|root| lowerer.code(Code::Direct(root)));
    loop {
        if let Some((id, constant)) = lowerer.pending_data.pop() {
            lowerer.data[id] = lowerer.lay_out(constant);
        } else if let Some((id, code)) = lowerer.pending_code.pop() {
            lowerer.functions[id] = Builder::build(&mut lowerer, code);
        } else {
            let Lowerer { functions, data, globals, bad_index, positions, code, .. } = lowerer;
            let stack_entry = code.get(&Code::StackEntry).copied();
            return ir::Program {
                functions,
                data,
                globals,
                bad_index,
                positions,
                main,
                uncaught,
                stack_entry,
            };
        }
    }
}

/// What a first-order function is made from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Code {
    Direct(FunctionId),
    /// The code of the closures that have so many of a function's arguments.
    Entry(FunctionId, usize),
    /// Applies a closure to so many arguments, when it awaits another number.
    Apply(usize),
    /// The code of a closure that holds another closure and one argument, and awaits so many.
    Partial(usize),
    StackEntry,
}

struct Lowerer<'a> {
    source: &'a Program,
    positions: Positions,
    bad_index: Option<[ir::GlobalId; 2]>,
    results: SecondaryMap<FunctionId, Vec<Type>>,
    is_called: SecondaryMap<FunctionId, bool>,
    functions: PrimaryMap<ir::FunctionId, ir::Function>,
    data: PrimaryMap<DataId, Data>,
    globals: PrimaryMap<ir::GlobalId, Type>,
    code: FxHashMap<Code, ir::FunctionId>,
    constants: SecondaryMap<ConstantId, Option<DataId>>,
    floats: FxHashMap<u64, DataId>,
    slots: SecondaryMap<GlobalId, Option<ir::GlobalId>>,
    pending_code: Vec<(ir::FunctionId, Code)>,
    pending_data: Vec<(DataId, ConstantId)>,
}

impl Lowerer<'_> {
    fn code(&mut self, code: Code) -> ir::FunctionId {
        *self.code.entry(code).or_insert_with(|| {
            let id = self.functions.push(ir::Function::default());
            self.pending_code.push((id, code));
            id
        })
    }

    fn global(&mut self, global: GlobalId) -> ir::GlobalId {
        *self.slots[global].get_or_insert_with(|| self.globals.push(type_of(self.source.globals[global])))
    }

    /// A static atom, as a float or else as a value.
    fn constant(&mut self, atom: Atom, ty: Type) -> Operand {
        match (atom, ty) {
            (Atom::Float(bits), Type::Float) => Operand::Float(bits),
            (_, Type::Float) => Operand::Float(0),
            (Atom::Int(value), _) => Operand::Word(immediate(value)),
            (Atom::Float(bits), _) => Operand::Data(*self.floats.entry(bits).or_insert_with(|| {
                self.data.push(Data {
                    header: Header::BOXED_FLOAT,
                    payload: Payload::Words(vec![Operand::Float(bits)]),
                })
            })),
            (Atom::Constant(constant), _) => {
                Operand::Data(*self.constants[constant].get_or_insert_with(|| {
                    let id = self.data.push(Data { header: Header(0), payload: Payload::Words(Vec::new()) });
                    self.pending_data.push((id, constant));
                    id
                }))
            }
            // What is undefined may still be unboxed on its way.
            (_, Type::Value) => self.constant(Atom::Float(0), ty),
            (_, Type::Word) => Operand::Word(immediate(0)),
        }
    }

    fn lay_out(&mut self, constant: ConstantId) -> Data {
        let constant = &self.source.constants[constant];
        let head = match *constant {
            Constant::String(ref bytes) => {
                let header = Header::new(Kind::Bytes, 0, bytes.len() as u64);
                return Data { header, payload: Payload::Bytes(bytes.clone()) };
            }
            Constant::Block(head, _) => head,
            Constant::EmptyArray | Constant::Tag(_) => Head::Data(Shape::Tuple),
        };
        let (header, mut words) = self.start_block(head, constant.parts().len());
        let parts = constant.parts().iter().enumerate();
        words.extend(parts.map(|(index, &part)| self.constant(part, part_type(head, index))));
        words.extend(self.end_block(head));
        Data { header, payload: Payload::Words(words) }
    }

    /// The header of a block with so many parts, and the words before them.
    fn start_block(&mut self, head: Head, parts: usize) -> (Header, Vec<Operand>) {
        let mut raw_words = 0;
        let (kind, tag, words) = match head {
            Head::Data(Shape::Tuple) => (Kind::Values, 0, Vec::new()),
            Head::Data(Shape::Variant(tag)) => (Kind::Values, tag, Vec::new()),
            Head::Data(Shape::Flat(floats, tag)) if usize::from(floats) == parts => {
                (Kind::Floats, tag.unwrap_or(0), Vec::new())
            }
            Head::Data(Shape::Flat(floats, Some(tag))) => {
                raw_words = floats;
                (Kind::Values, tag, Vec::new())
            }
            Head::Data(Shape::Flat(floats, None)) => (Kind::Mixed, floats, Vec::new()),
            Head::Closure(function) => {
                let awaited = (self.source.arity(function) - parts).min(MOST_ARGUMENTS);
                (
                    Kind::Values,
                    awaited as u16,
                    vec![Operand::Function(self.code(Code::Entry(function, parts)))],
                )
            }
        };
        let size = words.len() + parts + usize::from(self.end_block(head).is_some());
        (Header::new(kind, tag, size as u64 * WORD).with_raw_words(raw_words), words)
    }

    /// The word after the parts of a block, if it has one.
    fn end_block(&self, head: Head) -> Option<Operand> {
        matches!(head, Head::Closure(function) if self.source.functions[function].has_link).then_some(LINKED)
    }
}

/// The most that the code of a closure takes at once, besides the closure: all fit in registers.
pub const MOST_ARGUMENTS: usize = 5;

/// Ends a closure that holds a link. It is neither a value nor an address of code, and the collector
/// passes over it.
const LINKED: Operand = Operand::Word(2);

fn type_of(representation: Representation) -> Type {
    match representation {
        Representation::FLOAT => Type::Float,
        Representation::NONE | Representation::IMMEDIATE => Type::Word,
        _ => Type::Value,
    }
}

fn part_type(head: Head, index: usize) -> Type {
    match head {
        Head::Data(Shape::Flat(floats, _)) if index < usize::from(floats) => Type::Float,
        _ => Type::Value,
    }
}

/// A float comes back unboxed only if it does from every tail call. So a tail call that must box its
/// result is in no cycle of tail calls, and the frame that it keeps does no harm.
fn result_types(program: &Program) -> SecondaryMap<FunctionId, Vec<Type>> {
    let mut results = SecondaryMap::<_, Vec<_>>::new();
    let mut callers = SecondaryMap::<_, Vec<_>>::new();
    let mut boxed = Vec::new();
    for (id, function) in program.functions.iter() {
        results[id] = function.body.results.iter().copied().map(type_of).collect();
        boxed.extend(
            (0..results[id].len())
                .filter(|&index| !function.body.results[index].is_within(Representation::FLOAT))
                .map(|it| (id, it)),
        );
        for call in function.body.calls().filter(|call| call.next.is_none()) {
            match call.callee {
                Callee::Direct(callee) => callers[callee].push(id),
                _ => {
                    for (index, result) in
                        results[id].iter_mut().enumerate().filter(|it| *it.1 == Type::Float)
                    {
                        *result = Type::Value;
                        boxed.push((id, index));
                    }
                }
            }
        }
    }
    while let Some((callee, index)) = boxed.pop() {
        for &caller in &callers[callee] {
            if results[caller][index] == Type::Float {
                results[caller][index] = Type::Value;
                boxed.push((caller, index));
            }
        }
    }
    results
}
