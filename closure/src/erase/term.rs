//! The blocks for each form of term.

use cranelift_entity::EntityRef;
use r1ml_fc::{Builtin, Constructor, Literal, Primitive, Term, Type, Variable};

use super::scope::Home;
use super::{Destination, Eraser};
use crate::deeper;
use crate::middle::{Atom, BlockId, Call, Callee, Head, Operation, Representation, Shape, Terminator};
use crate::position::Role;

impl<'a> Eraser<'a> {
    /// Evaluates a term, and goes on in the current block.
    pub(super) fn value(&mut self, term: &'a Term<'a>) -> Atom {
        deeper(|| self.nested(|this| this.compute(term)))
    }

    fn compute(&mut self, term: &'a Term<'a>) -> Atom {
        let term = self.after_definitions(term);
        match *term {
            Term::Variable(variable, site) => self.read(variable, site, term),
            Term::Literal(literal) => self.literal(literal),
            Term::Proxy(_) | Term::Witness(..) => Atom::UNIT,
            Term::Lambda { .. } => {
                let (lifted, link) = (self.lift(term, None), self.link_for(term));
                self.closure(&lifted, link)
            }
            Term::Apply(..) | Term::Primitive(Primitive::Trusted | Primitive::ExceptionText, ..) => {
                let (callee, arguments) = self.last_call(term);
                self.call(callee, arguments)
            }
            Term::Tuple(parts) => self.tuple(parts.iter().copied()),
            Term::Record(fields) => self.tuple(fields.iter().map(|field| field.1)),
            Term::Project(whole, index) => {
                let whole = self.value_as(whole, Representation::POINTER);
                self.field(whole, Shape::Tuple, index, Representation::ANY)
            }
            Term::If { ty, .. } | Term::Match { ty, .. } | Term::Try { ty, .. } => {
                let join = self.block([self.representation(ty)]);
                self.deliver(term, Destination::Block(join));
                self.resume(join)
            }
            Term::While(condition, body) => self.while_loop(condition, body),
            Term::For { counter, first, last, body } => self.for_loop(counter, first, last, body),
            Term::Construct(constructor, arguments) => self.construct(constructor, arguments),
            ref tag @ Term::NewTag { .. } => {
                let content = self.tag_content(tag);
                self.new_ref(content)
            }
            Term::BuiltinTag(tag) => self.builtin_tag(tag),
            Term::Exception(tag, arguments) => {
                let tag = self.value(tag);
                self.exception(tag, arguments)
            }
            Term::Primitive(primitive, types, arguments) => self.primitive(primitive, types, arguments),
            _ => unreachable!("`after_definitions` looks through the other forms"),
        }
    }

    /// As `value`, where the term's type is known to have this representation.
    pub(super) fn value_as(&mut self, term: &'a Term<'a>, representation: Representation) -> Atom {
        let first_new = self.frame.body.variables.len();
        let value = self.value(term);
        if let Some(variable) = value.variable().filter(|variable| variable.index() >= first_new) {
            let known = &mut self.frame.body.variables[variable];
            *known = *known & representation;
        }
        value
    }

    /// Evaluates a term, and ends the current block.
    pub(super) fn deliver(&mut self, term: &'a Term<'a>, destination: Destination) {
        deeper(|| self.nested(|this| this.finish(term, destination)))
    }

    fn finish(&mut self, term: &'a Term<'a>, destination: Destination) {
        let term = self.after_definitions(term);
        match (*term, destination) {
            (Term::If { condition, then, otherwise, .. }, _) => {
                let is_seldom = matches!(condition.erased(), Term::Primitive(Primitive::Seldom, ..));
                let condition = self.value_as(condition, Representation::IMMEDIATE);
                let other = self.branch(condition);
                self.frame.body.blocks[self.frame.current].is_seldom = is_seldom;
                self.deliver(then, destination);
                self.frame.current = other;
                self.deliver(otherwise, destination);
            }
            (Term::Match { scrutinee, arms, .. }, _) => {
                let subject = self.value(scrutinee);
                self.matching(subject, arms, destination);
            }
            (Term::Try { body, exception, handler, .. }, _) => {
                let catch = self.block(Call::RAISED);
                let outer = self.frame.handler.replace(catch);
                let value = self.value(body);
                self.frame.handler = outer;
                self.send(value, destination);
                let raised = self.resume(catch);
                self.frame.origins.insert(raised, self.frame.body.arguments(catch)[1]);
                self.bind(exception, raised, Representation::POINTER);
                self.deliver(handler, destination);
            }
            (
                Term::Apply(..) | Term::Primitive(Primitive::Trusted | Primitive::ExceptionText, ..),
                Destination::Return,
            ) => {
                let (callee, arguments) = self.last_call(term);
                self.tail_call(callee, arguments);
            }
            _ => {
                let value = self.value(term);
                self.send(value, destination);
            }
        }
    }

    pub(super) fn literal(&mut self, literal: Literal) -> Atom {
        match literal {
            Literal::Bool(value) => Atom::truth(value),
            Literal::Int(value) => Atom::Int(value),
            Literal::Float(value) => Atom::Float(value.to_bits()),
            Literal::Char(value) => Atom::Int(value.into()),
            Literal::String(bytes) => self.program.constants.string(bytes),
        }
    }

    pub(super) fn field(&mut self, whole: Atom, shape: Shape, index: usize, result: Representation) -> Atom {
        self.emit(Operation::Field(shape, index as u32), vec![whole], result)
    }

    /// Evaluates the definitions and statements at the start of a term, and gives the rest.
    fn after_definitions(&mut self, mut term: &'a Term<'a>) -> &'a Term<'a> {
        loop {
            term = term.without_types();
            term = match *term {
                Term::At(site, inner) => {
                    self.move_to(site);
                    inner
                }
                Term::Let { variable, ty, value, body } => {
                    let value = self.value_as(value, self.representation(ty));
                    self.bind_as(variable, value, ty, Role::Variable);
                    body
                }
                Term::Scope(items, body) => {
                    deeper(|| self.scope(items));
                    body
                }
                Term::Sequence(items, last) => {
                    for item in items {
                        self.value_as(item, Representation::IMMEDIATE);
                    }
                    last
                }
                _ => return term,
            };
        }
    }

    /// Evaluates all of a chain of applications but its last call.
    fn last_call(&mut self, mut term: &'a Term<'a>) -> (Callee, Vec<Atom>) {
        if let Term::Primitive(primitive, _, &[operand]) = *term {
            let operand = self.value(operand);
            return match primitive {
                Primitive::Trusted => (Callee::Closure(operand), vec![Atom::UNIT]),
                _ => self.description(operand),
            };
        }
        // Each argument comes with the site of its application, as in `(f x) y`.
        let mut remaining = Vec::new();
        let mut surroundings = self.frame.surroundings;
        while let Term::Apply(function, argument) = *term {
            remaining.push((argument, surroundings));
            term = function.without_types();
            while let Term::At(site, inner) = *term
                && matches!(inner.erased(), Term::Apply(..))
            {
                surroundings.spot = self.spot(site, surroundings.function);
                term = inner.without_types();
            }
        }
        let named = match *term.erased() {
            Term::Variable(name, _) if matches!(self.homes[name], Home::Function(_)) => {
                Some(self.lift(self.binding(name).value, Some(name)))
            }
            _ => None,
        };
        self.frame.surroundings = surroundings;
        let (mut callee, mut arguments, mut wanted) = match named.filter(|it| it.arity <= remaining.len()) {
            Some(lifted) => (Callee::Direct(lifted.function), self.values(&lifted.captures), lifted.arity),
            None => (Callee::Closure(self.value_as(term, Representation::POINTER)), Vec::new(), 1),
        };
        while let Some((argument, surroundings)) = remaining.pop() {
            if wanted == 0 {
                callee = Callee::Closure(self.call(callee, std::mem::take(&mut arguments)));
                wanted = 1;
            }
            self.frame.surroundings = surroundings;
            arguments.push(self.value(argument));
            wanted -= 1;
        }
        (callee, arguments)
    }

    fn tuple(&mut self, parts: impl Iterator<Item = &'a Term<'a>>) -> Atom {
        let parts = parts.map(|part| self.value(part)).collect();
        self.make(Head::Data(Shape::Tuple), parts)
    }

    fn construct(&mut self, constructor: &Constructor, arguments: &[&'a Term<'a>]) -> Atom {
        let index = Atom::Int(constructor.index as i64);
        if arguments.is_empty() {
            return index;
        }
        if let [1] = constructor.arities {
            return self.value(arguments[0]);
        }
        let (shape, first) = layout(constructor);
        let mut parts = vec![index; first];
        parts.extend(arguments.iter().map(|argument| self.value(argument)));
        self.make(Head::Data(shape), parts)
    }

    fn while_loop(&mut self, condition: &'a Term<'a>, body: &'a Term<'a>) -> Atom {
        let header = self.block([]);
        self.enter(header, Vec::new());
        let condition = self.value_as(condition, Representation::IMMEDIATE);
        let exit = self.branch(condition);
        self.value(body);
        self.end(Terminator::Jump(header, Vec::new()));
        self.frame.current = exit;
        Atom::UNIT
    }

    /// The test comes before the step, which therefore cannot wrap.
    fn for_loop(
        &mut self,
        counter: Variable,
        first: &'a Term<'a>,
        last: &'a Term<'a>,
        body: &'a Term<'a>,
    ) -> Atom {
        let [first, last] = [first, last].map(|bound| self.value_as(bound, Representation::IMMEDIATE));
        let (header, exit) = (self.block([Representation::IMMEDIATE]), self.block([]));
        let leave = |this: &mut Self| this.end(Terminator::Jump(exit, Vec::new()));
        let is_entered = self.operate(Primitive::IntLessOrEqual, vec![first, last]);
        self.require(is_entered, leave);
        self.enter(header, vec![first]);
        let count = self.resume(header);
        self.nested(|this| {
            this.bind_as(counter, count, &Type::Builtin(Builtin::Int), Role::Variable);
            this.value(body)
        });
        let goes_on = self.operate(Primitive::IntLess, vec![count, last]);
        self.require(goes_on, leave);
        let next = self.operate(Primitive::IntAdd, vec![count, Atom::Int(1)]);
        self.end(Terminator::Jump(header, vec![next]));
        self.frame.current = exit;
        Atom::UNIT
    }

    fn enter(&mut self, block: BlockId, arguments: Vec<Atom>) {
        self.end(Terminator::Jump(block, arguments));
        self.frame.current = block;
    }
}

/// The shape of a constructor with arguments, and the index of the first. If a type has too many
/// constructors for a header to tell apart, a field before the arguments does.
pub fn layout(constructor: &Constructor) -> (Shape, usize) {
    match (constructor.arities.len(), u16::try_from(constructor.arities.len())) {
        (1, _) => (Shape::Tuple, 0),
        (_, Ok(_)) => (Shape::Variant(constructor.index as u16), 0),
        (_, Err(_)) => (Shape::Variant(0), 1),
    }
}
