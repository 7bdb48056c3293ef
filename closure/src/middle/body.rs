//! Building a function's body, arranging its blocks, and simple facts about it.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Atom, Block, BlockId, Body, Call, Operation, Representation, Statement, Terminator, Variable};
use crate::graph::{Dominators, reverse_postorder};

impl Body {
    /// A body of one empty block.
    pub fn new(parameters: impl IntoIterator<Item = Representation>, results: Vec<Representation>) -> Body {
        let mut body = Body { results, ..Body::default() };
        body.add_block(parameters);
        body
    }

    pub fn add_block(&mut self, parameters: impl IntoIterator<Item = Representation>) -> BlockId {
        let parameters = parameters.into_iter().map(|parameter| self.variables.push(parameter)).collect();
        self.blocks.push(Block { parameters, ..Block::default() })
    }

    pub fn add_parameter(&mut self, block: BlockId, representation: Representation) -> Atom {
        let parameter = self.variables.push(representation);
        self.blocks[block].parameters.push(parameter);
        Atom::Variable(parameter)
    }

    pub fn add_statement(
        &mut self,
        block: BlockId,
        operation: Operation,
        operands: Vec<Atom>,
        representation: Representation,
    ) -> Atom {
        let result = self.variables.push(representation);
        self.blocks[block].statements.push(Statement { result, operation, operands });
        Atom::Variable(result)
    }

    pub fn parameters(&self) -> &[Variable] {
        &self.blocks[BlockId::ENTRY].parameters
    }

    /// The parameters of a block, as atoms.
    pub fn arguments(&self, block: BlockId) -> Vec<Atom> {
        self.blocks[block].parameters.iter().copied().map(Atom::Variable).collect()
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.values().flat_map(|block| &block.statements)
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.blocks.values().filter_map(|block| match &block.terminator {
            Terminator::Call(call) => Some(call),
            _ => None,
        })
    }

    /// The statement that defines each variable, unless it is a parameter.
    pub fn definitions(&self) -> SecondaryMap<Variable, Option<&Statement>> {
        let mut definitions = SecondaryMap::with_capacity(self.variables.len());
        self.statements().for_each(|statement| definitions[statement.result] = Some(statement));
        definitions
    }

    pub fn use_counts(&self) -> SecondaryMap<Variable, u32> {
        let mut counts = SecondaryMap::with_capacity(self.variables.len());
        for block in self.blocks.values() {
            block.visit_atoms(|atom| atom.variable().into_iter().for_each(|variable| counts[variable] += 1));
        }
        counts
    }

    /// A rough count of machine instructions.
    pub fn size(&self) -> usize {
        let statement = |statement: &Statement| match statement.operation {
            Operation::Make(_) => 1 + statement.operands.len(),
            _ => 1,
        };
        let terminator = |terminator: &Terminator| match terminator {
            Terminator::Call(call) => 2 + call.arguments.len(),
            Terminator::Switch(_, cases, _) => 1 + cases.len(),
            Terminator::Branch(..) => 1,
            _ => 0,
        };
        self.statements().map(statement).sum::<usize>()
            + self.blocks.values().map(|block| terminator(&block.terminator)).sum::<usize>()
    }

    /// Needs arranged blocks, like all that follows.
    pub fn dominators(&self) -> Dominators<BlockId> {
        Dominators::of(self.blocks.len(), |block| self.blocks[block].terminator.successors())
    }

    /// Whether each block leads only to an exception or a fatal error, in a function that need not.
    pub fn cold_blocks(&self) -> SecondaryMap<BlockId, bool> {
        let mut is_cold = SecondaryMap::with_capacity(self.blocks.len());
        for (id, block) in self.blocks.iter().rev() {
            let mut is_doomed = !matches!(
                block.terminator,
                Terminator::Return(_) | Terminator::Call(Call { next: None, .. })
            );
            block.terminator.visit_successors(|&next| is_doomed &= is_cold[next]);
            is_cold[id] = is_doomed;
        }
        if is_cold[BlockId::ENTRY] { SecondaryMap::new() } else { is_cold }
    }

    /// Drops unreachable blocks, and puts the rest in order.
    pub fn arrange(&mut self) {
        self.reorder(&reverse_postorder(|block| self.blocks[block].terminator.successors()));
        let dominators = self.dominators();
        let mut sizes = vec![1; self.blocks.len()];
        for block in self.blocks.keys().skip(1).rev() {
            sizes[dominators.parent(block).index()] += sizes[block.index()];
        }
        let mut order = vec![BlockId::ENTRY; self.blocks.len()];
        let mut next_child = vec![1; self.blocks.len()];
        for block in self.blocks.keys().skip(1) {
            let parent = dominators.parent(block).index();
            let position = next_child[parent];
            order[position] = block;
            next_child[parent] += sizes[block.index()];
            next_child[block.index()] = position + 1;
        }
        self.reorder(&order);
    }

    fn reorder(&mut self, order: &[BlockId]) {
        let mut renamed = SecondaryMap::with_capacity(self.blocks.len());
        for (position, &block) in order.iter().enumerate() {
            renamed[block] = BlockId::new(position);
        }
        self.blocks = order.iter().map(|&block| std::mem::take(&mut self.blocks[block])).collect();
        for block in self.blocks.values_mut() {
            block.terminator.visit_successors_mut(|next| *next = renamed[*next]);
        }
    }
}
