//! Copies of a function for arguments that are known closures, or records of them. This is what makes
//! functors, dictionaries and higher-order functions free. It follows Peyton Jones, "Call-pattern
//! specialisation for Haskell programs".

use super::knowledge::Statics;
use super::outline::Outline;
use super::{Round, Stage};
use crate::middle::{
    Atom, BlockId, Body, Call, Callee, Constant, Function, FunctionId, Head, Operation, Position, Program,
    Representation, Shape, Statement, Terminator, Variable,
};
use crate::optimise::census::Census;
use crate::optimise::prune::prune;

/// How far a pattern looks into a block that is made at run time.
const DEEPEST_PATTERN: usize = 4;
/// How many parameters a copy may have beyond the original's.
const MOST_NEW_PARAMETERS: usize = 8;
/// How many copies of one function may lead to each other, unless their patterns shrink.
const MOST_GENERATIONS: usize = 3;
const LARGEST_COPIED: usize = 4000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Request {
    pub function: FunctionId,
    /// One for each parameter.
    pub patterns: Vec<Pattern>,
    /// The copy takes so many more arguments, and applies the original's result to them.
    pub extra: usize,
    /// The sum of the depths of the patterns.
    pub weight: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// The copy's parameter with this index.
    Leaf(usize),
    /// A constant or a global.
    Fixed(Atom),
    Block(Head, Vec<Pattern>),
}

/// How a copy came to be.
#[derive(Clone, Copy)]
pub struct Lineage {
    original: FunctionId,
    weight: usize,
    requester: FunctionId,
}

type Definitions<'a> = &'a dyn Fn(Variable) -> Option<&'a Statement>;

struct Matcher<'a> {
    definition: Definitions<'a>,
    statics: &'a mut Statics,
    program: &'a Program,
    leaves: Vec<Atom>,
}

impl Request {
    /// The request for some first arguments, and the arguments for the copy, if a copy would gain.
    pub fn new<'a>(
        function: FunctionId,
        outline: &Outline,
        arguments: &[Atom],
        definition: Definitions<'a>,
        statics: &'a mut Statics,
        program: &'a Program,
    ) -> Option<(Request, Vec<Atom>)> {
        let mut matcher = Matcher { definition, statics, program, leaves: Vec::new() };
        for reach in (0..=DEEPEST_PATTERN).rev() {
            matcher.leaves.clear();
            let (mut patterns, mut weight) = (Vec::new(), 0);
            for (&parameter, &argument) in outline.body.parameters().iter().zip(arguments) {
                let found = outline.is_applied[parameter].then(|| matcher.pattern(argument, reach)).flatten();
                let (pattern, depth) = found.unwrap_or_else(|| (matcher.new_leaf(argument), 0));
                patterns.push(pattern);
                weight += depth;
            }
            if matcher.leaves.len() <= arguments.len() + MOST_NEW_PARAMETERS {
                let missing = outline.body.parameters().len() - arguments.len();
                patterns.extend((0..missing).map(|index| Pattern::Leaf(matcher.leaves.len() + index)));
                return (weight > 0)
                    .then_some((Request { function, patterns, extra: 0, weight }, matcher.leaves));
            }
        }
        None
    }

    /// A body that builds the arguments from the leaves, and goes on as the original.
    fn instantiate(&self, program: &Program) -> Body {
        let mut body = program.functions[self.function].body.clone();
        let start = body.detach_entry();
        let declared: Vec<_> = body.blocks[start].parameters.iter().map(|&it| body.variables[it]).collect();
        let arguments =
            self.patterns.iter().zip(declared).map(|(it, declared)| it.build(declared, &mut body, program));
        body.blocks[BlockId::ENTRY].terminator = Terminator::Jump(start, arguments.collect());
        if self.extra > 0 {
            let extra =
                (0..self.extra).map(|_| body.add_parameter(BlockId::ENTRY, Representation::ANY)).collect();
            let apply = body.add_block([Representation::POINTER]);
            body.redirect_returns(apply);
            let call = Call::tail(Callee::Closure(body.arguments(apply)[0]), extra, Position::NONE);
            body.blocks[apply].terminator = Terminator::Call(call);
            body.results = vec![Representation::ANY];
        }
        body.arrange();
        body
    }
}

impl Pattern {
    /// Emits it in the first block, which gains a parameter for each new leaf.
    fn build(&self, declared: Representation, body: &mut Body, program: &Program) -> Atom {
        match *self {
            Pattern::Leaf(index) => match body.parameters().get(index) {
                Some(&parameter) => Atom::Variable(parameter),
                None => body.add_parameter(BlockId::ENTRY, declared),
            },
            Pattern::Fixed(atom) => atom,
            Pattern::Block(head, ref parts) => {
                let declared = |index: usize| match head {
                    Head::Closure(function) => {
                        let callee = &program.functions[function].body;
                        callee.variables[callee.parameters()[index]]
                    }
                    Head::Data(_) => Representation::ANY,
                };
                let parts =
                    parts.iter().enumerate().map(|(index, part)| part.build(declared(index), body, program));
                let parts = parts.collect();
                body.add_statement(
                    BlockId::ENTRY,
                    Operation::Make(head),
                    parts,
                    Representation::POINTER,
                    Position::NONE,
                )
            }
        }
    }
}

impl Matcher<'_> {
    /// The pattern of an atom and its depth, if there is a closure in it.
    fn pattern(&mut self, atom: Atom, reach: usize) -> Option<(Pattern, usize)> {
        let Atom::Variable(variable) = atom else {
            let depth = self.statics.depth(self.program, atom);
            return (depth > 0).then_some((Pattern::Fixed(atom), depth));
        };
        let made = (self.definition)(variable).filter(|_| reach > 0)?;
        let Operation::Make(head @ (Head::Closure(_) | Head::Data(Shape::Tuple))) = made.operation else {
            return None;
        };
        let (before, mut deepest) = (self.leaves.len(), 0);
        let parts = made.operands.iter().map(|&part| {
            // Past the limit the request will fail, so looking further is a waste.
            let reach = if self.leaves.len() > before + 2 * MOST_NEW_PARAMETERS { 0 } else { reach - 1 };
            let (pattern, depth) = self.pattern(part, reach).unwrap_or_else(|| (self.leaf(part), 0));
            deepest = deepest.max(depth);
            pattern
        });
        let parts = parts.collect();
        if deepest == 0 && head == Head::Data(Shape::Tuple) {
            self.leaves.truncate(before);
            return None;
        }
        Some((Pattern::Block(head, parts), deepest + 1))
    }

    /// The closures of a module tend to capture the same variables, which are passed once.
    fn leaf(&mut self, atom: Atom) -> Pattern {
        let earlier = self.leaves.iter().take(4 * MOST_NEW_PARAMETERS).position(|&leaf| leaf == atom);
        match (atom, earlier) {
            (Atom::Global(_), _) => Pattern::Fixed(atom),
            (Atom::Variable(_), Some(index)) => Pattern::Leaf(index),
            _ => self.new_leaf(atom),
        }
    }

    fn new_leaf(&mut self, atom: Atom) -> Pattern {
        self.leaves.push(atom);
        Pattern::Leaf(self.leaves.len() - 1)
    }
}

impl Round<'_> {
    /// The copy for a request, unless it costs too much or might be one of an endless series.
    pub fn specialise(&mut self, request: Request, requester: FunctionId) -> Option<FunctionId> {
        if let Some(&copy) = self.specialisations.get(&request) {
            return Some(copy);
        }
        let size = self.outline(request.function).size;
        if size > LARGEST_COPIED || self.may_diverge(&request, requester) || !self.spend(size + 1) {
            return None;
        }
        // A link is no closure, so it stays a leaf, and the first.
        let original = &self.program.functions[request.function];
        let copy =
            Function { name: original.name.clone(), body: request.instantiate(self.program), ..*original };
        let copy = self.program.functions.push(copy);
        self.lineages[copy] = Some(Lineage { original: request.function, weight: request.weight, requester });
        self.is_breaker[copy] = self.is_breaker[request.function];
        self.specialisations.insert(request, copy);
        Some(copy)
    }

    fn may_diverge(&self, request: &Request, mut ancestor: FunctionId) -> bool {
        let mut generations = 0;
        while let Some(lineage) = self.lineages[ancestor].filter(|_| ancestor != request.function) {
            if lineage.original == request.function {
                generations += 1;
                if request.weight != lineage.weight || generations == MOST_GENERATIONS {
                    return request.weight >= lineage.weight;
                }
            }
            ancestor = lineage.requester;
        }
        ancestor == request.function && request.weight > 0
    }
}

/// Gives each closure that is still made, and that holds known closures, code of its own.
pub fn specialise_closures(program: &mut Program) {
    let census = Census::of(program);
    let mut round = Round::new(program, Stage::Early);
    let main = round.program.main;
    let special =
        |round: &mut Round, head, parts: &[Atom], body: &Body, definitions: &[Option<(BlockId, usize)>]| {
            let Head::Closure(function) = head else { return None };
            let outline = round.outline(function);
            let definition = |variable: Variable| {
                let (block, position) = definitions[variable.as_u32() as usize]?;
                Some(&body.blocks[block].statements[position])
            };
            let (request, leaves) =
                Request::new(function, &outline, parts, &definition, &mut round.statics, round.program)?;
            Some((Head::Closure(round.specialise(request, main)?), leaves))
        };
    for &function in &census.functions {
        let mut body = round.program.functions[function].body.clone();
        let mut definitions = vec![None; body.variables.len()];
        let mut changes = Vec::new();
        for (id, block) in body.blocks.iter() {
            for (position, statement) in block.statements.iter().enumerate() {
                definitions[statement.result.as_u32() as usize] = Some((id, position));
                if let Operation::Make(head) = statement.operation {
                    let change = special(&mut round, head, &statement.operands, &body, &definitions);
                    changes.extend(change.map(|change| (id, position, change)));
                }
            }
        }
        for (block, position, (head, leaves)) in changes {
            let statement = &mut body.blocks[block].statements[position];
            (statement.operation, statement.operands) = (Operation::Make(head), leaves);
        }
        round.program.functions[function].body = body;
    }
    for &constant in &census.constants {
        if let Constant::Block(head @ Head::Closure(_), parts) = round.program.constants[constant].clone()
            && let Some((head, leaves)) = special(&mut round, head, &parts, &Body::default(), &[])
        {
            round.program.constants[constant] = Constant::Block(head, leaves);
        }
    }
    prune(program);
}
