//! What is known of values: their definitions, the branches taken, and the top-level definitions.

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive;
use rustc_hash::FxHashMap;

use super::rewrite::Rewriter;
use crate::deeper;
use crate::middle::{Atom, Constant, GlobalId, Head, Operation, Program, Representation, Shape, Statement};

#[derive(PartialEq, Eq, Hash)]
pub enum Fact {
    /// The immediate that an atom holds.
    Value(Atom),
    /// The result of a pure operation. A missing operand is `Undefined`.
    Result(Operation, Atom, Atom),
    /// The tuple of these parts.
    Tuple(Vec<Atom>),
}

/// What is known of the atoms that mean the same in every function.
#[derive(Default)]
pub struct Statics {
    /// Another such atom that a global equals.
    aliases: SecondaryMap<GlobalId, Option<Atom>>,
    blocks: SecondaryMap<GlobalId, Option<(Head, Vec<Atom>)>>,
    depths: FxHashMap<Atom, usize>,
}

/// How many of the latest versions of a fact are tried.
const MOST_TRIED: usize = 8;

/// How far into a top-level definition the parts get globals of their own.
const DEEPEST_EXPORT: usize = 4;

impl Statics {
    /// Starts from the constants that earlier rounds found.
    pub fn of(program: &Program) -> Statics {
        let mut statics = Statics::default();
        for statement in program.functions[program.main].body.statements() {
            if let (Operation::Define(global), &[value]) = (statement.operation, &statement.operands[..]) {
                statics.aliases[global] = value.is_static().then_some(value);
            }
        }
        statics
    }

    pub fn resolve(&self, atom: Atom) -> Atom {
        match atom {
            Atom::Global(global) => self.aliases[global].unwrap_or(atom),
            _ => atom,
        }
    }

    pub fn block_of<'a>(&'a self, program: &'a Program, atom: Atom) -> Option<(Head, &'a [Atom])> {
        match atom {
            Atom::Constant(constant) => match &program.constants[constant] {
                Constant::Block(head, parts) => Some((*head, parts)),
                _ => None,
            },
            Atom::Global(global) => self.blocks[global].as_ref().map(|(head, parts)| (*head, &parts[..])),
            _ => None,
        }
    }

    /// How deeply closures, and tuples of them, nest in an atom. It is 0 if there is no closure.
    pub fn depth(&mut self, program: &Program, atom: Atom) -> usize {
        if let Some(&depth) = self.depths.get(&atom) {
            return depth;
        }
        let Some((head @ (Head::Closure(_) | Head::Data(Shape::Tuple)), parts)) =
            self.block_of(program, atom)
        else {
            return 0;
        };
        let parts = parts.to_owned();
        let inner = parts.into_iter().map(|part| deeper(|| self.depth(program, part))).max().unwrap_or(0);
        *self.depths.entry(atom).or_insert(inner + usize::from(inner > 0 || matches!(head, Head::Closure(_))))
    }
}

impl Rewriter<'_, '_> {
    pub fn representation(&self, atom: Atom) -> Representation {
        self.round.program.representation(&self.body, atom)
    }

    pub fn definition(&self, atom: Atom) -> Option<&Statement> {
        let (block, position) = self.definitions[atom.variable()?]?;
        Some(&self.body.blocks[block].statements[position])
    }

    /// The head and parts of a value, if it is known to be an immutable block.
    pub fn block_of(&self, atom: Atom) -> Option<(Head, &[Atom])> {
        match self.definition(atom) {
            Some(Statement { operation: Operation::Make(head), operands, .. }) => Some((*head, operands)),
            _ => self.round.statics.block_of(self.round.program, atom),
        }
    }

    pub fn is_comparison(&self, atom: Atom) -> bool {
        self.definition(atom).is_some_and(|statement| statement.operation.is_comparison())
    }

    pub fn known_integer(&self, atom: Atom) -> Option<i64> {
        match if atom.is_static() { atom } else { self.recall(&Fact::Value(atom))? } {
            Atom::Int(value) => Some(value),
            _ => None,
        }
    }

    pub fn recall(&self, fact: &Fact) -> Option<Atom> {
        let mut latest = self.facts.get(fact)?.iter().rev().take(MOST_TRIED);
        latest.find(|(block, _)| self.dominators.dominates(*block, self.current)).map(|&(_, atom)| atom)
    }

    pub fn learn(&mut self, fact: Fact, atom: Atom) {
        self.facts.entry(fact).or_default().push((self.current, atom));
    }

    /// Notes the outcome of a branch, in the block that it leads to.
    pub fn assume(&mut self, condition: Atom, holds: bool) {
        use Primitive::{IntEqual, IntLess, IntLessOrEqual, IntNotEqual};
        self.learn(Fact::Value(condition), Atom::truth(holds));
        let Some(Statement { operation, operands, .. }) = self.definition(condition) else { return };
        let (operation, left, right) = (*operation, operands.first(), operands.get(1));
        let (left, right) = (left.copied().unwrap_or_default(), right.copied().unwrap_or_default());
        if operation.is_comparison() {
            self.learn(Fact::Result(operation, left, right), Atom::truth(holds));
        }
        let (opposite, left, right) = match operation {
            Operation::Primitive(IntEqual) => (IntNotEqual, left, right),
            Operation::Primitive(IntNotEqual) => (IntEqual, left, right),
            Operation::Primitive(IntLess) => (IntLessOrEqual, right, left),
            Operation::Primitive(IntLessOrEqual) => (IntLess, right, left),
            _ => return,
        };
        self.learn(Fact::Result(Operation::Primitive(opposite), left, right), Atom::truth(!holds));
    }

    /// Gives a global its value, and tells all functions what is known of that.
    pub fn define(&mut self, global: GlobalId, value: Atom, depth: usize) {
        match value {
            Atom::Variable(variable) if !self.exported.contains_key(&variable) => {
                self.exported.insert(variable, global);
                if let Some((head @ (Head::Closure(_) | Head::Data(Shape::Tuple)), parts)) =
                    self.block_of(value)
                    && depth < DEEPEST_EXPORT
                {
                    let parts = parts.to_owned();
                    let parts = parts.into_iter().map(|part| self.export(part, depth + 1)).collect();
                    self.round.statics.blocks[global] = Some((head, parts));
                }
            }
            _ => self.round.statics.aliases[global] = Some(self.export(value, depth)),
        }
        self.emit(Operation::Define(global), vec![value], Representation::IMMEDIATE);
    }

    /// An atom for the same value that all functions can use.
    fn export(&mut self, value: Atom, depth: usize) -> Atom {
        let Atom::Variable(variable) = value else { return value };
        Atom::Global(self.exported.get(&variable).copied().unwrap_or_else(|| {
            let global = self.round.program.globals.push(self.body.variables[variable]);
            self.define(global, value, depth);
            global
        }))
    }
}
