//! Terms to instructions: frames, closures and recursive scopes.
//!
//! A variable is a slot of its function's frame, and a closure copies the slots that it reads. The
//! slot of a recursive binding holds a cell, so that closures can be made before it has a value.

mod function;
mod pattern;
mod term;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Instruction::{self, *};
use super::heap::{Heap, Value};
use super::trace::Place;
use super::{Code, Label, PARAMETER};
use crate::{Binding, BuiltinTag, Item, Locate, Primitive as P, Program, Site, Term, Timing, Variable};

pub fn translate(program: &Program, source: &dyn Locate, heap: &mut Heap) -> Code {
    let mut translator = Translator {
        code: Code {
            instructions: Vec::new(),
            labels: Vec::new(),
            constants: Vec::new(),
            stack_entry: 0,
            uncaught: 0,
            places: Default::default(),
            relays: Default::default(),
        },
        heap,
        names: &program.variables,
        is_library: &|site| source.locate(site).is_library,
        homes: vec![None; program.variables.len()],
        functions: vec![Function::new(false, None)],
    };
    translator.program(program.body);
    translator.code
}

struct Translator<'a, 'h> {
    code: Code,
    heap: &'h mut Heap,
    names: &'h [&'a str],
    is_library: &'h dyn Fn(Site) -> bool,
    homes: Vec<Option<Home<'a>>>,
    /// The functions around the term being translated, innermost last.
    functions: Vec<Function>,
}

#[derive(Clone, Copy)]
struct Home<'a> {
    /// An index into `Translator::functions`.
    function: usize,
    slot: usize,
    recursive: Option<&'a Binding<'a>>,
}

struct Function {
    /// `None` for the top level.
    name: Option<Rc<str>>,
    /// Of the term being translated.
    place: Place,
    is_alias: bool,
    slots_in_use: usize,
    frame_size: usize,
    /// The index in the closure of each variable from outside.
    captured: FxHashMap<Variable, usize>,
}

impl Function {
    fn new(is_alias: bool, name: Option<Rc<str>>) -> Function {
        let slots = PARAMETER + 1;
        Function {
            name,
            place: None,
            is_alias,
            slots_in_use: slots,
            frame_size: slots,
            captured: FxHashMap::default(),
        }
    }
}

/// Whether the function has nothing left to do after a term.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Tail,
    Inner,
}

impl<'a> Translator<'a, '_> {
    fn program(&mut self, body: &'a Term<'a>) {
        let describers = BuiltinTag::ALL.map(|tag| (tag, self.label()));
        for (_, label) in describers {
            self.code.constants.push(self.heap.new_block(label, Vec::new()));
        }

        self.emit([Enter(0)]);
        self.operand(body);
        self.emit([Push(Value::Int(0)), Primitive(P::Exit)]);
        self.code.uncaught = self.label();
        self.place(self.code.uncaught);
        let prefix = self.string(b"uncaught exception ");
        self.emit([Spread, Pop, Call, Store(PARAMETER), Push(prefix), Load(PARAMETER)]);
        self.emit([Primitive(P::StringConcatenate), Primitive(P::Abort)]);
        self.code.instructions[0] = Enter(self.current().frame_size);

        for (tag, label) in describers {
            self.place(label);
            let name = self.string(tag.name().as_bytes());
            self.emit([Push(name), Return]);
        }

        self.code.stack_entry = self.label();
        self.place(self.code.stack_entry);
        self.emit([Call, Stuck("a stack's function not to return")]);
    }

    /// Pushes a closure, and gives the label of its code. An alias is a function of the site where it is read.
    fn closure(&mut self, is_alias: bool, name: Rc<str>, body: impl FnOnce(&mut Self)) -> Label {
        let (entry, after) = (self.label(), self.label());
        self.emit([Jump(after)]);
        self.place(entry);
        self.functions.push(Function::new(is_alias, Some(name)));
        self.emit([Enter(0)]);
        body(self);
        self.emit([Return]);
        let function = self.functions.pop().expect("it was pushed above");
        self.code.instructions[self.code.labels[entry]] = Enter(function.frame_size);

        self.place(after);
        let mut captured: Vec<_> = function.captured.into_iter().collect();
        captured.sort_by_key(|&(_, index)| index);
        captured.iter().for_each(|&(variable, _)| self.load(variable));
        self.emit([Build { tag: entry, size: captured.len() }]);
        entry
    }

    fn scope(&mut self, items: &'a [Item<'a>]) {
        let mut bindings = Item::bindings(items);
        for &binding in &bindings {
            let slot = self.new_slot();
            self.bind(binding.variable, slot, Some(binding));
            self.emit([Push(Value::Unset), Push(Value::UNIT), Build { tag: 0, size: 2 }, Store(slot)]);
        }
        bindings.sort_by_key(|binding| binding.timing == Timing::InOrder);
        for binding in bindings {
            self.load(binding.variable);
            let name = self.names[binding.variable.0 as usize];
            match (binding.timing, binding.value.erased()) {
                (Timing::InOrder, _) => self.operand(binding.value),
                (Timing::Early, value @ Term::NewTag { .. }) => self.operand(value),
                (Timing::Early, &Term::Lambda { parameter, body, .. }) => {
                    self.function(name.into(), parameter, body)
                }
                (Timing::Early, value) => {
                    self.closure(false, name.into(), |this| {
                        this.operand(value);
                        this.emit([Load(PARAMETER), TailCall]);
                    });
                }
                (Timing::Alias, value) => _ = self.closure(true, name.into(), |this| this.operand(value)),
            }
            self.emit([Primitive(P::RefSet), Pop]);
            if binding.timing == Timing::InOrder {
                self.load(binding.variable);
                self.emit([Settle(binding.variable)]);
            }
        }
    }

    fn read(&mut self, variable: Variable, site: Site) {
        self.load(variable);
        let read = (!self.current().is_alias).then_some(site);
        match self.home(variable).recursive {
            None => {}
            Some(Binding { timing: Timing::Alias, .. }) => {
                let site = read.map_or(Load(PARAMETER), |site| Push(Value::Int(site.0.into())));
                self.emit([Field(0), site, Call]);
            }
            Some(binding) => self.emit([Read { variable, read, definition: binding.site }]),
        }
    }

    /// Pushes what the variable's slot holds.
    fn load(&mut self, variable: Variable) {
        let home = self.home(variable);
        if home.function == self.functions.len() - 1 {
            return self.emit([Load(home.slot)]);
        }
        let index = self.capture(variable);
        self.emit([Captured(index)]);
    }

    /// The index of a variable from outside in the current function's closure.
    fn capture(&mut self, variable: Variable) -> usize {
        let captured = &mut self.current().captured;
        let next = captured.len();
        *captured.entry(variable).or_insert(next)
    }

    fn bind(&mut self, variable: Variable, slot: usize, recursive: Option<&'a Binding<'a>>) {
        self.homes[variable.0 as usize] = Some(Home { function: self.functions.len() - 1, slot, recursive });
    }

    fn home(&self, variable: Variable) -> Home<'a> {
        self.homes[variable.0 as usize].expect("variables are bound before they are read")
    }

    /// Moves the topmost operand to a new slot.
    fn store(&mut self) -> usize {
        let slot = self.new_slot();
        self.emit([Store(slot)]);
        slot
    }

    fn store_as(&mut self, variable: Variable) -> usize {
        let slot = self.store();
        self.bind(variable, slot, None);
        slot
    }

    /// A slot that is taken until the innermost `with_own_slots` ends.
    fn new_slot(&mut self) -> usize {
        let function = self.current();
        function.slots_in_use += 1;
        function.frame_size = function.frame_size.max(function.slots_in_use);
        function.slots_in_use - 1
    }

    fn with_own_slots(&mut self, inside: impl FnOnce(&mut Self)) {
        let before = self.current().slots_in_use;
        inside(self);
        self.current().slots_in_use = before;
    }

    fn at(&mut self, site: Site, inside: impl FnOnce(&mut Self)) {
        let name = self.current().name.clone();
        let place = if (self.is_library)(site) { None } else { self.code.places.add(site, name) };
        let outer = std::mem::replace(&mut self.current().place, place);
        inside(self);
        self.current().place = outer;
    }

    fn current(&mut self) -> &mut Function {
        self.functions.last_mut().expect("the program itself is a function")
    }

    fn string(&mut self, bytes: &[u8]) -> Value {
        let string = self.heap.new_bytes(bytes);
        self.code.constants.push(string);
        string
    }

    fn label(&mut self) -> Label {
        self.code.labels.push(usize::MAX);
        self.code.labels.len() - 1
    }

    fn place(&mut self, label: Label) {
        self.code.labels[label] = self.code.instructions.len();
    }

    fn emit<const N: usize>(&mut self, instructions: [Instruction; N]) {
        let place = self.current().place;
        self.code.instructions.extend(instructions);
        self.code.places.of_instructions.extend([place; N]);
    }
}
