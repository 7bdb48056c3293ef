//! Runs instructions: calls, exceptions and stacks.

use std::mem;

use r1ml_trace::{Step, Trace};

use super::heap::{Heap, Value, stuck};
use super::relay::is_stuck;
use super::system::System;
use super::trace::{self, Journey};
use super::{CLOSURE, Code, Instruction, Label, Limits, PARAMETER, Stop};
use crate::{BuiltinTag, Site};

pub struct Machine<'m, 'h> {
    code: &'m Code,
    pub heap: Heap,
    pub system: &'m mut System<'h>,
    limits: Limits,
    stack: Stack,
    /// The object that stands for `stack`.
    pub current: Value,
    /// The start of the crash report, and whether it has all of the current stack that it should.
    blamed: Option<(Trace, bool)>,
}

/// A whole continuation.
#[derive(Default)]
pub struct Stack {
    /// The slots and operands of every frame.
    pub values: Vec<Value>,
    place: Place,
    callers: Vec<Place>,
    handlers: Vec<Handler>,
}

#[derive(Clone, Copy, Default)]
struct Place {
    next_instruction: u32,
    /// The last tail call in this frame that the program's own code made.
    tail_call: trace::Place,
    /// Where the frame starts in `Stack::values`.
    frame: usize,
}

struct Handler {
    /// Whether it is in the program's own code.
    is_own: bool,
    place: Place,
    values: usize,
    callers: usize,
}

/// Why a primitive has no result.
pub enum Escape {
    Raise(Value),
    PassOn(Value),
    RaiseBuiltin(BuiltinTag),
    /// An index and a length.
    BadIndex(i64, i64),
    Stop(Stop),
}

impl From<Stop> for Escape {
    fn from(stop: Stop) -> Escape {
        Escape::Stop(stop)
    }
}

impl Place {
    fn go_to(&mut self, code: &Code, label: Label) {
        self.next_instruction = code.labels[label] as u32;
    }

    /// Of the instruction that has been reached.
    fn own(&self, code: &Code) -> trace::Place {
        code.places.of_instructions[self.next_instruction as usize - 1]
    }

    fn named(&self, code: &Code) -> trace::Place {
        self.own(code).or(self.tail_call)
    }
}

impl Stack {
    pub fn size(&self) -> usize {
        size_of::<Stack>()
            + size_of_val(&*self.values)
            + size_of_val(&*self.callers)
            + size_of_val(&*self.handlers)
    }

    /// Whether it is both large, and deeper than the ten million calls that the language promises.
    fn is_runaway(&self) -> bool {
        self.callers.len() > 16_000_000 && self.size() > 2 << 30
    }

    /// From the running frame outwards.
    fn frames(&self) -> impl Iterator<Item = &Place> {
        [&self.place].into_iter().chain(self.callers.iter().rev())
    }

    fn pop(&mut self) -> Value {
        self.values.pop().unwrap_or_else(|| stuck("an operand"))
    }

    fn slot(&mut self, slot: usize) -> &mut Value {
        &mut self.values[self.place.frame + slot]
    }
}

impl<'m, 'h> Machine<'m, 'h> {
    pub fn new(code: &'m Code, mut heap: Heap, system: &'m mut System<'h>, limits: Limits) -> Self {
        let current = heap.new_stack(None);
        Machine { code, heap, system, limits, stack: Stack::default(), current, blamed: None }
    }

    pub fn run(mut self) -> (Stop, Trace) {
        let stop = (0..self.limits.steps).find_map(|_| self.step().err()).unwrap_or(Stop::OutOfSteps);
        if let Some((trace, false)) = &mut self.blamed {
            trace.push(Step::OtherFiber);
        }
        if !matches!(self.blamed, Some((_, true))) {
            self.blame(self.current);
        }
        (stop, self.blamed.map_or(Trace::EMPTY, |(trace, _)| trace))
    }

    pub fn blame(&mut self, stack: Value) {
        let (trace, has_current) = self.blamed.get_or_insert((Trace::EMPTY, false));
        *has_current |= stack == self.current;
        let stack = if stack == self.current { Some(&self.stack) } else { self.heap.stack(stack).as_deref() };
        trace::extend(trace, stack.into_iter().flat_map(Stack::frames).map(|frame| frame.named(self.code)));
    }

    pub fn new_stack(&mut self, function: Value) -> Value {
        let mut stack = Stack { values: vec![function], ..Stack::default() };
        stack.place.go_to(self.code, self.code.stack_entry);
        self.heap.new_stack(Some(stack))
    }

    /// Gives the stack that was running. The result of the primitive then lands on the new one: as
    /// that of its own `StackSwitch`, or as the argument of its function.
    pub fn resume(&mut self, target: Value) -> Box<Stack> {
        let mut other = self.heap.stack(target).take().unwrap_or_else(|| stuck("a suspended stack"));
        mem::swap(&mut self.stack, &mut other);
        self.current = target;
        other
    }

    #[inline(always)]
    fn step(&mut self) -> Result<(), Stop> {
        // Between instructions, every live value is on a stack.
        if self.heap.wants_collection() {
            self.heap.collect(&[&self.stack.values, &self.code.constants, &[self.current]])?;
        }
        let Machine { code, heap, stack, .. } = self;
        let instruction = &code.instructions[stack.place.next_instruction as usize];
        stack.place.next_instruction += 1;
        let result = match *instruction {
            Instruction::Push(value) => value,
            Instruction::Load(slot) => *stack.slot(slot),
            Instruction::Captured(index) => heap.fields(*stack.slot(CLOSURE))[index],
            Instruction::Build { tag, size } => {
                let start = stack.values.len() - size;
                let block = heap.new_block(tag, &stack.values[start..]);
                stack.values.truncate(start);
                block
            }
            Instruction::Field(index) => heap.fields(stack.pop())[index],
            Instruction::Read { variable, read, definition } => match heap.fields(stack.pop())[0] {
                Value::Unset => {
                    let read = read.unwrap_or_else(|| Site(stack.slot(PARAMETER).int() as u32));
                    return Err(Stop::EarlyRead { variable, read, definition });
                }
                value => value,
            },
            Instruction::Same => Value::Int((stack.pop() == stack.pop()).into()),
            Instruction::Discriminate => match stack.pop() {
                constant @ Value::Int(_) => constant,
                block => Value::Int(heap.tag(block) as i64),
            },
            Instruction::Primitive(primitive) => {
                let mut arguments = [Value::UNIT; 5];
                for argument in arguments[..primitive.signature().parameters.len()].iter_mut().rev() {
                    *argument = stack.pop();
                }
                self.primitive(primitive, &arguments).or_else(|escape| self.escape(escape))?
            }
            Instruction::Return => {
                let result = stack.pop();
                stack.values.truncate(stack.place.frame);
                stack.place = stack.callers.pop().unwrap_or_else(|| stuck("a caller"));
                result
            }
            _ => return self.command(instruction),
        };
        self.stack.values.push(result);
        Ok(())
    }

    /// Runs an instruction that has no result.
    #[inline(always)]
    fn command(&mut self, instruction: &Instruction) -> Result<(), Stop> {
        let Machine { code, heap, stack, .. } = self;
        match *instruction {
            Instruction::Enter(slots) => {
                stack.values.resize(stack.place.frame + slots, Value::UNIT);
                if stack.size() > self.limits.stack_bytes || stack.is_runaway() {
                    return Err(Stop::error("stack overflow"));
                }
            }
            Instruction::Pop => drop(stack.pop()),
            Instruction::Store(slot) => *stack.slot(slot) = stack.pop(),
            Instruction::Spread => {
                let block = stack.pop();
                stack.values.extend_from_slice(heap.fields(block));
            }
            Instruction::Settle(variable) => code.relays.settle(variable, stack.pop(), heap),
            Instruction::Forward { forwarder, variable, read, definition } => {
                let (cell, labels) = (stack.pop(), stack.pop());
                if is_stuck(forwarder, cell, heap) {
                    let labels = String::from_utf8_lossy(heap.bytes(labels)).into();
                    return Err(Stop::StuckForwarder { variable, labels, read, definition });
                }
            }
            Instruction::Call => {
                stack.callers.push(stack.place);
                (stack.place.frame, stack.place.tail_call) = (stack.values.len() - 2, None);
                stack.place.go_to(code, heap.tag(stack.values[stack.place.frame + CLOSURE]));
            }
            Instruction::TailCall => {
                let (argument, function) = (stack.pop(), stack.pop());
                stack.values.truncate(stack.place.frame);
                stack.values.extend([function, argument]);
                stack.place.tail_call = stack.place.named(code);
                stack.place.go_to(code, heap.tag(function));
            }
            Instruction::Jump(label) => stack.place.go_to(code, label),
            Instruction::JumpUnless(label) => {
                if stack.pop().int() == 0 {
                    stack.place.go_to(code, label);
                }
            }
            Instruction::Try(label) => stack.handlers.push(Handler {
                is_own: stack.place.own(code).is_some(),
                place: Place { next_instruction: code.labels[label] as u32, ..stack.place },
                values: stack.values.len(),
                callers: stack.callers.len(),
            }),
            Instruction::EndTry => drop(stack.handlers.pop()),
            Instruction::Stuck(needed) => stuck(needed),
            _ => unreachable!("`step` runs the instructions that have results"),
        }
        Ok(())
    }

    /// Goes to the nearest handler, and gives its operand: the exception, with the frames that it has left.
    fn escape(&mut self, escape: Escape) -> Result<Value, Stop> {
        let Machine { code, heap, stack, .. } = self;
        let is_passed_on = matches!(escape, Escape::PassOn(_));
        let builtin = |tag: BuiltinTag, bad_index| {
            let mut trace = Trace::EMPTY;
            trace.bad_index = bad_index;
            (code.constants[tag as usize], Value::UNIT, trace)
        };
        let (tag, arguments, mut trace) = match escape {
            Escape::Stop(stop) => return Err(stop),
            Escape::RaiseBuiltin(tag) => builtin(tag, None),
            Escape::BadIndex(index, length) => builtin(BuiltinTag::OutOfBounds, Some((index, length))),
            Escape::Raise(exception) | Escape::PassOn(exception) => {
                let &mut [tag, arguments, journey] = heap.fields(exception) else { stuck("an exception") };
                let mut trace = Trace::EMPTY;
                if journey != Value::UNIT {
                    trace = heap.journey(journey).trace;
                    if heap.journey(journey).was_caught && !is_passed_on {
                        trace.push(Step::RaisedAgain);
                    }
                }
                (tag, arguments, trace)
            }
        };
        // The place at which it entered a handler's frame is named at once, and that frame's tail call when
        // the frame is left.
        let handler = stack.handlers.pop();
        let left = stack.callers.len() + 1 - handler.as_ref().map_or(0, |handler| handler.callers + 1);
        let place = |(index, frame): (usize, &Place)| {
            let own = frame.own(code);
            let tail_call = frame.tail_call.filter(|_| own.is_none() && index < left);
            own.filter(|_| index > 0 || !is_passed_on).or(tail_call)
        };
        trace::extend(&mut trace, stack.frames().take(left + 1).enumerate().map(place));
        let journey = Journey { trace, was_caught: handler.as_ref().is_some_and(|handler| handler.is_own) };
        match handler {
            Some(handler) => {
                stack.values.truncate(handler.values);
                stack.callers.truncate(handler.callers);
                stack.place = handler.place;
            }
            // Describing an uncaught exception has raised another.
            None if self.blamed.is_some() => return Err(Stop::error("uncaught exception")),
            None => {
                self.blamed = Some((trace, true));
                *stack = Stack { values: vec![Value::UNIT; PARAMETER + 1], ..Stack::default() };
                stack.place.go_to(code, code.uncaught);
            }
        }
        let journey = heap.new_journey(journey);
        Ok(heap.new_block(0, [tag, arguments, journey].as_slice()))
    }
}
