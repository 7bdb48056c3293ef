//! Exceptions. Each is a block of its tag and its arguments, and a tag is a `ref` of the function that
//! gives the text of its exceptions.

use r1ml_fc::{BuiltinTag, Primitive, Term};

use super::Eraser;
use crate::middle::{
    Access, Atom, Body, Callee, Constant, Function, FunctionId, Head, Operation, Representation, Shape,
    Terminator,
};

/// Not a tuple, which the optimiser may take apart at any time: the tag says which arguments there are.
pub const SHAPE: Shape = Shape::Variant(0);
pub const FIRST_ARGUMENT: usize = 1;

impl<'a> Eraser<'a> {
    pub(super) fn exception(&mut self, tag: Atom, arguments: &[&'a Term<'a>]) -> Atom {
        let parts = [tag].into_iter().chain(arguments.iter().map(|argument| self.value(argument))).collect();
        self.make(Head::Data(SHAPE), parts)
    }

    /// `details` are the operands of `Operation::Origin`.
    pub(super) fn raise(&mut self, exception: Atom, details: Vec<Atom>) {
        let origin = self.emit(Operation::Origin, details, Representation::IMMEDIATE);
        self.throw([exception, origin]);
    }

    pub(super) fn pass_on(&mut self, exception: Atom) {
        self.throw([exception, self.frame.origins[&exception]]);
    }

    /// What a pattern's variable gets for a value. An exception that a handler names may be raised again from
    /// anywhere, so it must take its places along.
    pub(super) fn named(&mut self, value: Atom) -> Atom {
        match self.frame.origins.get(&value) {
            Some(&origin) => self.emit(Operation::Catch, vec![value, origin], Representation::POINTER),
            None => value,
        }
    }

    pub(super) fn tag_of(&mut self, exception: Atom) -> Atom {
        self.field(exception, SHAPE, 0, Representation::POINTER)
    }

    /// The call that gives the text of an exception.
    pub(super) fn description(&mut self, exception: Atom) -> (Callee, Vec<Atom>) {
        let (tag, get) = (self.tag_of(exception), Operation::Access(Access::RefGet, Representation::DATA));
        (Callee::Closure(self.emit(get, vec![tag], Representation::POINTER)), vec![exception])
    }

    /// What the tag of a `Term::NewTag` holds.
    pub(super) fn tag_content(&mut self, tag: &'a Term<'a>) -> Atom {
        let Term::NewTag { arguments, describe } = *tag else { unreachable!("only a new tag has a content") };
        let function = self.describing_function("describe", |this| {
            let [describe, exception] = [(); 2].map(|()| this.parameter(Representation::POINTER));
            let indices = (FIRST_ARGUMENT..).take(arguments.len());
            let parts =
                indices.map(|index| this.field(exception, SHAPE, index, Representation::ANY)).collect();
            let tuple = this.make(Head::Data(Shape::Tuple), parts);
            this.tail_call(Callee::Closure(describe), vec![tuple]);
        });
        let describe = self.value(describe);
        self.make(Head::Closure(function), vec![describe])
    }

    pub(super) fn builtin_tag(&mut self, tag: BuiltinTag) -> Atom {
        if let Some(&known) = self.builtin_tags.get(&tag) {
            return known;
        }
        let function = self.describing_function(tag.name(), |this| {
            this.parameter(Representation::POINTER);
            let text = this.program.constants.string(tag.name());
            this.end(Terminator::Return(vec![text]));
        });
        let content = self.make(Head::Closure(function), Vec::new());
        *self.builtin_tags.entry(tag).or_insert(self.program.constants.add(Constant::Tag(content)))
    }

    /// The body of `Program::uncaught`.
    pub(super) fn uncaught(&mut self) {
        let exception = self.parameter(Representation::POINTER);
        let (callee, arguments) = self.description(exception);
        let text = self.call(callee, arguments);
        let prefix = self.program.constants.string("uncaught exception ");
        let message = self.operate(Primitive::StringConcatenate, vec![prefix, text]);
        self.operate(Primitive::Abort, vec![message]);
    }

    fn throw(&mut self, raised: [Atom; 2]) {
        self.end(match self.frame.handler {
            Some(handler) => Terminator::Jump(handler, raised.into()),
            None => Terminator::Raise(raised),
        });
    }

    fn describing_function(&mut self, name: &str, build: impl FnOnce(&mut Self)) -> FunctionId {
        let function = self.program.functions.push(Function::new(name.into(), Body::default()));
        self.define(function, Representation::POINTER, build);
        function
    }
}
