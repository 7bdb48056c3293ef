//! A body to copy from, with what the simplifier wants to know of it.

use cranelift_entity::SecondaryMap;

use super::Round;
use crate::graph::Dominators;
use crate::middle::{
    Access, Atom, Block, BlockId, Body, Call, Callee, Constant, FunctionId, Head, Operation, Terminator,
    Variable,
};

pub struct Outline {
    pub body: Body,
    pub size: usize,
    /// The most spots in any of its positions.
    pub depth: u32,
    pub dominators: Dominators<BlockId>,
    pub is_doomed: SecondaryMap<BlockId, bool>,
    pub is_cold: SecondaryMap<BlockId, bool>,
    pub is_header: SecondaryMap<BlockId, bool>,
    /// Whether a block stands between a loop's header and its last back edge.
    pub is_repeated: SecondaryMap<BlockId, bool>,
    pub last_use: SecondaryMap<Variable, BlockId>,
    /// Whether a variable is taken apart, tested or applied.
    pub is_inspected: SecondaryMap<Variable, bool>,
    /// Whether a variable, or a part of it, may come to be applied.
    pub is_applied: SecondaryMap<Variable, bool>,
    pub is_recursive: bool,
    /// Whether it can only raise or stop the program, and soon.
    pub only_fails: bool,
    /// Whether it makes a closure or a record of closures to return, as a functor does.
    pub returns_closures: bool,
    /// Whether it makes a block to return.
    pub returns_block: bool,
}

impl Outline {
    pub fn new(body: Body, function: Option<FunctionId>, round: &Round) -> Outline {
        let (mut last_use, mut is_inspected) = (SecondaryMap::new(), SecondaryMap::new());
        for (id, block) in body.blocks.iter() {
            block.visit_atoms(|atom| atom.variable().into_iter().for_each(|used| last_use[used] = id));
            let tested = block.statements.iter().filter_map(|statement| match statement.operation {
                Operation::Field(..) | Operation::IsBlock | Operation::Tag => Some(statement.operands[0]),
                Operation::IsClosure(..) | Operation::Captured(..) => Some(statement.operands[0]),
                Operation::Access(Access::ArrayGet, _) => Some(statement.operands[0]),
                _ => None,
            });
            for variable in tested.chain(block.terminator.subject()).filter_map(Atom::variable) {
                is_inspected[variable] = true;
            }
        }
        let (is_header, is_repeated) = body.loops();
        let (returns_closures, returns_block) = returned(&body, round);
        let is_recursive = body.calls().any(|call| Some(call.callee) == function.map(Callee::Direct));
        let only_fails = body.returns().next().is_none()
            && body.calls().all(|call| call.next.is_some())
            && !is_header.values().any(|&is_header| is_header);
        let positions = body.blocks.values().flat_map(Block::positions);
        Outline {
            depth: positions.map(|it| round.program.positions.summary(it).depth).max().unwrap_or(0),
            only_fails,
            size: body.size(),
            dominators: body.dominators(),
            is_doomed: body.doomed_blocks(),
            is_cold: body.cold_blocks(),
            is_header,
            is_repeated,
            last_use,
            is_inspected,
            is_applied: applied_variables(&body, function, round),
            is_recursive,
            returns_closures,
            returns_block,
            body,
        }
    }
}

fn returned(body: &Body, round: &Round) -> (bool, bool) {
    let (mut is_made, mut has_closure) = (SecondaryMap::new(), SecondaryMap::new());
    let is_closure = |atom: &Atom, has_closure: &SecondaryMap<Variable, bool>| match *atom {
        Atom::Variable(variable) => has_closure[variable],
        Atom::Constant(id) => matches!(round.program.constants[id], Constant::Block(Head::Closure(_), _)),
        _ => false,
    };
    for statement in body.statements() {
        if let Operation::Make(head) = statement.operation {
            is_made[statement.result] = true;
            has_closure[statement.result] = matches!(head, Head::Closure(_))
                || statement.operands.iter().any(|part| is_closure(part, &has_closure));
        }
        is_made[statement.result] |= matches!(statement.operation, Operation::Access(Access::ArrayOf, _));
    }
    let results = || body.returns().flatten();
    (
        results().any(|result| is_closure(result, &has_closure)),
        results().filter_map(|result| result.variable()).any(|result| is_made[result]),
    )
}

fn applied_variables(
    body: &Body,
    function: Option<FunctionId>,
    round: &Round,
) -> SecondaryMap<Variable, bool> {
    let mut sources = SecondaryMap::<Variable, Vec<Atom>>::new();
    let mut applied = Vec::new();
    for block in body.blocks.values() {
        let mut pass = |callee: FunctionId, arguments: &[Atom], sources: &mut SecondaryMap<_, Vec<_>>| {
            for (index, &argument) in arguments.iter().enumerate() {
                match &round.outlines[callee] {
                    _ if Some(callee) == function => sources[body.parameters()[index]].push(argument),
                    Some(outline) if !outline.is_applied[outline.body.parameters()[index]] => {}
                    _ => applied.push(argument),
                }
            }
        };
        for statement in &block.statements {
            match statement.operation {
                Operation::Make(Head::Closure(callee)) => pass(callee, &statement.operands, &mut sources),
                Operation::Make(_) | Operation::Field(..) => {
                    sources[statement.result].extend(&statement.operands)
                }
                _ => {}
            }
        }
        match &block.terminator {
            Terminator::Jump(target, arguments) => {
                for (&parameter, &argument) in body.blocks[*target].parameters.iter().zip(arguments) {
                    sources[parameter].push(argument);
                }
            }
            Terminator::Call(Call { callee: Callee::Direct(callee), arguments, .. }) => {
                pass(*callee, arguments, &mut sources)
            }
            // The closure may turn out to be known, and to apply its arguments.
            call @ Terminator::Call(_) => call.visit_atoms(|&atom| applied.push(atom)),
            _ => {}
        }
    }
    let mut is_applied = SecondaryMap::new();
    while let Some(atom) = applied.pop() {
        if let Some(variable) = atom.variable() {
            is_applied[variable] = true;
            applied.append(&mut sources[variable]);
        }
    }
    is_applied
}
