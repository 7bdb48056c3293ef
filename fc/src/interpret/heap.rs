//! Values, and a mark-and-sweep heap for them. Recursive scopes make cycles, so counting would leak.

use std::mem;

use smallvec::SmallVec;

use super::Stop;
use super::machine::Stack;
use super::trace::Journey;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// Also a `char`, a `bool`, a constant constructor, and all that carries nothing.
    Int(i64),
    Float(f64),
    Object(usize),
    /// In the cell of a binding that is not evaluated yet.
    Unset,
}

impl Value {
    pub const UNIT: Value = Value::Int(0);

    pub fn int(self) -> i64 {
        let Value::Int(int) = self else { stuck("an integer") };
        int
    }

    pub fn float(self) -> f64 {
        let Value::Float(float) = self else { stuck("a float") };
        float
    }

    fn address(self) -> usize {
        let Value::Object(address) = self else { stuck("an object") };
        address
    }
}

/// Most blocks are small, and then need no allocation of their own.
type Fields = SmallVec<[Value; 3]>;

enum Object {
    /// The tag is the index of a constructor, or the label of a closure's code. The tag of an
    /// exception is its `describe` closure, and an exception holds that, its arguments, and its journey or `()`.
    Block {
        tag: usize,
        fields: Fields,
    },
    /// Also a string.
    Bytes(Box<[u8]>),
    /// `None` while it runs, and once it is left.
    Stack(Option<Box<Stack>>),
    Journey(Box<Journey>),
    Free,
}

impl Object {
    fn size(&self) -> usize {
        size_of::<Object>()
            + match self {
                Object::Block { fields, .. } if fields.spilled() => size_of_val(&**fields),
                Object::Bytes(bytes) => bytes.len(),
                Object::Stack(Some(stack)) => stack.size(),
                Object::Journey(_) => size_of::<Journey>(),
                Object::Block { .. } | Object::Stack(None) | Object::Free => 0,
            }
    }

    fn values(&self) -> &[Value] {
        match self {
            Object::Block { fields, .. } => fields,
            Object::Stack(Some(stack)) => &stack.values,
            _ => &[],
        }
    }
}

pub struct Heap {
    objects: Vec<Object>,
    free: Vec<usize>,
    /// The bytes that may be allocated before the next collection.
    allowance: usize,
    limit: usize,
}

const LEAST_ALLOWANCE: usize = 1 << 20;

impl Heap {
    pub fn new(limit: usize) -> Heap {
        Heap { objects: Vec::new(), free: Vec::new(), allowance: LEAST_ALLOWANCE, limit }
    }

    pub fn new_block(&mut self, tag: usize, fields: impl Into<Fields>) -> Value {
        self.allocate(Object::Block { tag, fields: fields.into() })
    }

    pub fn new_bytes(&mut self, bytes: impl Into<Box<[u8]>>) -> Value {
        self.allocate(Object::Bytes(bytes.into()))
    }

    pub fn new_journey(&mut self, journey: Journey) -> Value {
        self.allocate(Object::Journey(journey.into()))
    }

    pub fn new_stack(&mut self, stack: Option<Stack>) -> Value {
        self.allocate(Object::Stack(stack.map(Box::new)))
    }

    /// An empty vector with room for an object whose size the program chose.
    pub fn reserve<T>(&self, length: usize) -> Result<Vec<T>, Stop> {
        let mut vector = Vec::new();
        if length > self.limit / size_of::<T>() || vector.try_reserve_exact(length).is_err() {
            return Err(Stop::OutOfMemory);
        }
        Ok(vector)
    }

    pub fn tag(&self, value: Value) -> usize {
        let Object::Block { tag, .. } = self.objects[value.address()] else { stuck("a block") };
        tag
    }

    pub fn fields(&mut self, value: Value) -> &mut [Value] {
        let Object::Block { fields, .. } = &mut self.objects[value.address()] else { stuck("a block") };
        fields
    }

    pub fn bytes(&self, value: Value) -> &[u8] {
        let Object::Bytes(bytes) = &self.objects[value.address()] else { stuck("bytes") };
        bytes
    }

    pub fn bytes_mut(&mut self, value: Value) -> &mut [u8] {
        let Object::Bytes(bytes) = &mut self.objects[value.address()] else { stuck("bytes") };
        bytes
    }

    pub fn stack(&mut self, value: Value) -> &mut Option<Box<Stack>> {
        let Object::Stack(stack) = &mut self.objects[value.address()] else { stuck("a stack") };
        stack
    }

    pub fn journey(&self, value: Value) -> &Journey {
        let Object::Journey(journey) = &self.objects[value.address()] else { stuck("a journey") };
        journey
    }

    pub fn wants_collection(&self) -> bool {
        self.allowance == 0
    }

    pub fn collect(&mut self, roots: &[&[Value]]) -> Result<(), Stop> {
        let mut marked = vec![false; self.objects.len()];
        let mut pending = roots.to_vec();
        let mut live = 0;
        while let Some(values) = pending.pop() {
            for value in values {
                if let Value::Object(address) = *value
                    && !mem::replace(&mut marked[address], true)
                {
                    live += self.objects[address].size();
                    pending.push(self.objects[address].values());
                }
            }
        }
        self.objects.truncate(marked.iter().rposition(|&marked| marked).map_or(0, |last| last + 1));
        self.free.clear();
        for address in (0..self.objects.len()).rev().filter(|&address| !marked[address]) {
            self.objects[address] = Object::Free;
            self.free.push(address);
        }
        // Allocating as much as a collection visits keeps the cost of collections linear.
        let root_bytes: usize = roots.iter().map(|values| size_of_val(*values)).sum();
        self.allowance = LEAST_ALLOWANCE + live.min(self.limit / 4) + root_bytes + size_of_val(&*self.free);
        if live > self.limit { Err(Stop::OutOfMemory) } else { Ok(()) }
    }

    fn allocate(&mut self, object: Object) -> Value {
        self.allowance = self.allowance.saturating_sub(object.size());
        let address = self.free.pop().unwrap_or_else(|| {
            self.objects.push(Object::Free);
            self.objects.len() - 1
        });
        self.objects[address] = object;
        Value::Object(address)
    }
}

#[cold]
pub fn stuck(needed: &str) -> ! {
    panic!("the interpreter is stuck: it needs {needed}")
}
