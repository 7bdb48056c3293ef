//! The equations of a program.
//!
//! The interval of a place has the *measure* of every value that can be there: an immediate itself, or the
//! length of an array or a string. Any other value counts as every integer. Fields and elements have one
//! interval for each class of blocks, and an atom has a narrower one below each branch that tests it.

use cranelift_entity::{EntityRef, SecondaryMap};
use r1ml_fc::Primitive::*;
use r1ml_layout::{Header, WORD};
use rustc_hash::FxHashMap;

use super::equations::{Equation, Node};
use super::interval::{Interval, Relation};
use crate::middle::{
    Atom, BlockId, Body, Constant, FunctionId, Operation, Program, Representation, Statement, Terminator,
    Variable,
};
use crate::optimise::flow::{Class, Flow, Origin, Part, Place, Routes, Site};

const ANYTHING: Node = 0;
const NOTHING: Node = 1;

pub struct Survey<'a> {
    pub equations: Vec<Equation>,
    pub flow: Flow,
    program: &'a Program,
    variables: SecondaryMap<FunctionId, Vec<Node>>,
    shared: FxHashMap<Shared, Node>,
    /// What the branches above the current block have found.
    refined: FxHashMap<Atom, Node>,
}

/// The nodes that belong to no variable.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    Fixed(i64, i64),
    Result(FunctionId, usize),
    Global(usize),
    Part(Class, Part),
}

impl<'a> Survey<'a> {
    pub fn of(program: &'a Program) -> Survey<'a> {
        let mut survey = Survey {
            equations: vec![Equation::Fixed(Interval::ALL), Equation::Fixed(Interval::EMPTY)],
            flow: Flow::of(program),
            program,
            variables: SecondaryMap::new(),
            shared: FxHashMap::default(),
            refined: FxHashMap::default(),
        };
        let functions = survey.flow.census.functions.clone();
        for &function in &functions {
            let node = |&declared: &Representation| match declared {
                Representation::FLOAT => ANYTHING,
                _ => survey.add(Equation::Union(Vec::new())),
            };
            survey.variables[function] =
                program.functions[function].body.variables.values().map(node).collect();
        }
        survey.follow_constants(program, &survey.flow.census.constants.clone());
        functions
            .into_iter()
            .for_each(|function| survey.function(function, &program.functions[function].body));
        survey
    }

    pub fn node(&self, function: FunctionId, variable: Variable) -> Node {
        self.variables[function][variable.index()]
    }

    fn function(&mut self, function: FunctionId, body: &Body) {
        let (dominators, definitions) = (body.dominators(), body.definitions());
        let mut findings = SecondaryMap::<BlockId, Vec<(Atom, Node)>>::new();
        // The blocks that dominate the current one, each with the nodes that its findings hide.
        let mut scopes = Vec::<(BlockId, Vec<(Atom, Option<Node>)>)>::new();
        self.refined.clear();
        for (id, block) in body.blocks.iter() {
            while let Some((_, hidden)) = scopes.pop_if(|scope| scope.0 != dominators.parent(id)) {
                for (atom, node) in hidden.into_iter().rev() {
                    _ = match node {
                        Some(node) => self.refined.insert(atom, node),
                        None => self.refined.remove(&atom),
                    };
                }
            }
            let hidden = findings[id].drain(..).map(|(atom, node)| (atom, self.refined.insert(atom, node)));
            scopes.push((id, hidden.collect()));

            for statement in &block.statements {
                let node = self.node(function, statement.result);
                if !self.follow_statement(self.program, function, statement) && node != ANYTHING {
                    self.equations[node] = self.computed(function, statement);
                }
            }
            self.follow_terminator(self.program, function, &block.terminator);
            if let Terminator::Branch(Atom::Variable(condition), then, otherwise) = block.terminator
                && let Some(test) = definitions[condition]
                && let Some((holds, fails)) = relations(test.operation)
            {
                for (side, relation) in [(then, Some(holds)), (otherwise, fails)] {
                    findings[side] =
                        relation.map_or(Vec::new(), |it| self.refine(function, it, &test.operands));
                }
            }
        }
    }

    fn refine(&mut self, function: FunctionId, relation: Relation, operands: &[Atom]) -> Vec<(Atom, Node)> {
        let [left, right] = [0, 1].map(|index| self.used(function, operands[index]));
        let converse = match relation {
            Relation::AtMost(gap) => Relation::AtLeast(-gap),
            Relation::AtLeast(gap) => Relation::AtMost(-gap),
            Relation::Indexes => Relation::AtLeast(1),
            Relation::Equal | Relation::Unequal => relation,
        };
        let both = [(operands[0], relation, [left, right]), (operands[1], converse, [right, left])];
        let open = both.into_iter().filter(|(atom, ..)| !atom.is_static());
        open.map(|(atom, relation, nodes)| (atom, self.add(Equation::Refine(relation, nodes)))).collect()
    }

    fn computed(&mut self, function: FunctionId, statement: &Statement) -> Equation {
        let operands: Vec<_> =
            statement.operands.iter().map(|&operand| self.used(function, operand)).collect();
        let mut length = |measure, element: u64| {
            Equation::Refine(Relation::Equal, [measure, self.fixed(0, (Header::MAX_SIZE / element) as i64)])
        };
        match (statement.operation, &operands[..]) {
            (operation, &[left, right]) if let Some((holds, fails)) = relations(operation) => {
                Equation::Test(holds, fails, [left, right])
            }
            (operation, _) if operation.is_comparison() => Equation::Fixed(Interval::new(0, 1)),
            (Operation::Primitive(ArrayLength), &[array]) => length(array, WORD),
            (Operation::Primitive(StringLength | BytesMake), &[measure])
            | (Operation::Primitive(StringSub | BytesSub), &[_, _, measure]) => length(measure, 1),
            (Operation::Primitive(StringGet | BytesGet), _) => Equation::Fixed(Interval::new(0, 255)),
            (Operation::Primitive(StringCompare), _) => Equation::Fixed(Interval::new(-1, 1)),
            (Operation::Primitive(StringHash), _) => Equation::Fixed(Interval::new(0, (1 << 30) - 1)),
            (Operation::Primitive(BytesFind), _) => Equation::Fixed(Interval::new(0, Header::MAX_SIZE)),
            (Operation::Primitive(IntNegate), &[value]) => {
                Equation::Apply(IntSubtract, [self.fixed(0, 0), value])
            }
            (Operation::Primitive(primitive), &[left, right]) => Equation::Apply(primitive, [left, right]),
            _ => Equation::Fixed(Interval::ALL),
        }
    }

    fn used(&mut self, function: FunctionId, atom: Atom) -> Node {
        let exactly = |this: &mut Self, value| this.fixed(value, value);
        match atom {
            _ if let Some(&node) = self.refined.get(&atom) => node,
            Atom::Variable(variable) => self.node(function, variable),
            Atom::Global(global) => self.union(Shared::Global(global.index())),
            Atom::Int(value) => exactly(self, value),
            Atom::Constant(constant) => match &self.program.constants[constant] {
                Constant::String(bytes) => exactly(self, bytes.len() as i64),
                Constant::EmptyArray => exactly(self, 0),
                Constant::Block(..) | Constant::Tag(_) => ANYTHING,
            },
            Atom::Float(_) => ANYTHING,
            Atom::Undefined => NOTHING,
        }
    }

    fn fixed(&mut self, least: i64, greatest: i64) -> Node {
        self.find(Shared::Fixed(least, greatest), Equation::Fixed(Interval::new(least, greatest)))
    }

    fn union(&mut self, key: Shared) -> Node {
        self.find(key, Equation::Union(Vec::new()))
    }

    fn find(&mut self, key: Shared, equation: Equation) -> Node {
        *self.shared.entry(key).or_insert_with(|| {
            self.equations.push(equation);
            self.equations.len() - 1
        })
    }

    fn add(&mut self, equation: Equation) -> Node {
        self.equations.push(equation);
        self.equations.len() - 1
    }
}

impl Routes for Survey<'_> {
    type Place = (Place, Node);

    fn at(&mut self, site: Site) -> (Place, Node) {
        let node = match site {
            Site::Use(function, atom) => self.used(function, atom),
            Site::Definition(function, variable) => self.node(function, variable),
            Site::Result(function, index) => self.union(Shared::Result(function, index)),
            Site::Global(global) => self.union(Shared::Global(global.index())),
            Site::Constant(_) | Site::Exceptions | Site::Origins => ANYTHING,
        };
        (self.flow.at(site), node)
    }

    fn part(&mut self, (whole, _): (Place, Node), part: Part) -> (Place, Node) {
        let node = match self.flow.class_of(whole) {
            Some(class) if self.flow.is_hidden(class) => ANYTHING,
            Some(class) => self.union(Shared::Part(class, part)),
            None => NOTHING,
        };
        (self.flow.part(whole, part), node)
    }

    fn flow(&mut self, (_, from): (Place, Node), (_, to): (Place, Node)) {
        if let Equation::Union(inputs) = &mut self.equations[to]
            && inputs.last() != Some(&from)
        {
            inputs.push(from);
        }
    }

    fn arise(&mut self, origin: Origin<(Place, Node)>, at: (Place, Node)) {
        match origin {
            Origin::Array(length) => self.flow(length, at),
            Origin::Data | Origin::Closure(_) | Origin::Hidden => self.flow((at.0, ANYTHING), at),
        }
    }
}

/// How the first operand of a test stands to the second if that holds, and if it fails.
fn relations(test: Operation) -> Option<(Relation, Option<Relation>)> {
    let (holds, fails) = match test {
        Operation::InRange => return Some((Relation::Indexes, None)),
        Operation::Primitive(IntEqual) => (Relation::Equal, Relation::Unequal),
        Operation::Primitive(IntNotEqual) => (Relation::Unequal, Relation::Equal),
        Operation::Primitive(IntLess) => (Relation::AtMost(-1), Relation::AtLeast(0)),
        Operation::Primitive(IntLessOrEqual) => (Relation::AtMost(0), Relation::AtLeast(1)),
        _ => return None,
    };
    Some((holds, Some(fails)))
}
