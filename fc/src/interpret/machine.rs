//! Runs instructions: calls, exceptions and stacks.

use std::mem;

use super::heap::{Heap, Value, stuck};
use super::relay::is_stuck;
use super::system::System;
use super::{CLOSURE, Code, Instruction, Limits, PARAMETER, Stop};
use crate::{BuiltinTag, Site};

pub struct Machine<'m, 'h> {
    code: &'m Code,
    pub heap: Heap,
    pub system: &'m mut System<'h>,
    limits: Limits,
    stack: Stack,
    /// The object that stands for `stack`.
    pub current: Value,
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
    next_instruction: usize,
    /// Where the frame starts in `Stack::values`.
    frame: usize,
}

struct Handler {
    place: Place,
    values: usize,
    callers: usize,
}

/// Why a primitive has no result.
pub enum Escape {
    Raise(Value),
    RaiseBuiltin(BuiltinTag),
    Stop(Stop),
}

impl From<Stop> for Escape {
    fn from(stop: Stop) -> Escape {
        Escape::Stop(stop)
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
        Machine { code, heap, system, limits, stack: Stack::default(), current }
    }

    pub fn run(mut self) -> Stop {
        for _ in 0..self.limits.steps {
            if let Err(stop) = self.step() {
                return stop;
            }
        }
        Stop::OutOfSteps
    }

    pub fn new_stack(&mut self, function: Value) -> Value {
        let place = Place { next_instruction: self.code.labels[self.code.stack_entry], frame: 0 };
        self.heap.new_stack(Some(Stack { values: vec![function], place, ..Stack::default() }))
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
        let instruction = &code.instructions[stack.place.next_instruction];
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
                stack.place.frame = stack.values.len() - 2;
                stack.place.next_instruction = code.labels[heap.tag(*stack.slot(CLOSURE))];
            }
            Instruction::TailCall => {
                let (argument, function) = (stack.pop(), stack.pop());
                stack.values.truncate(stack.place.frame);
                stack.values.extend([function, argument]);
                stack.place.next_instruction = code.labels[heap.tag(function)];
            }
            Instruction::Jump(label) => stack.place.next_instruction = code.labels[label],
            Instruction::JumpUnless(label) => {
                if stack.pop().int() == 0 {
                    stack.place.next_instruction = code.labels[label];
                }
            }
            Instruction::Try(label) => stack.handlers.push(Handler {
                place: Place { next_instruction: code.labels[label], ..stack.place },
                values: stack.values.len(),
                callers: stack.callers.len(),
            }),
            Instruction::EndTry => drop(stack.handlers.pop()),
            Instruction::Stuck(needed) => stuck(needed),
            _ => unreachable!("`step` runs the instructions that have results"),
        }
        Ok(())
    }

    /// Goes to the nearest handler, and gives its operand.
    fn escape(&mut self, escape: Escape) -> Result<Value, Stop> {
        let exception = match escape {
            Escape::Stop(stop) => return Err(stop),
            Escape::Raise(exception) => exception,
            Escape::RaiseBuiltin(tag) => {
                self.heap.new_block(0, [self.code.constants[tag as usize], Value::UNIT].as_slice())
            }
        };
        // The program has a handler around it, so only describing an uncaught exception finds none.
        let handler = self.stack.handlers.pop().ok_or_else(|| Stop::error("uncaught exception"))?;
        self.stack.values.truncate(handler.values);
        self.stack.callers.truncate(handler.callers);
        self.stack.place = handler.place;
        Ok(exception)
    }
}
