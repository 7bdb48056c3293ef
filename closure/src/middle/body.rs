//! Building a function's body, arranging its blocks, and simple facts about it.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{
    Atom, Block, BlockId, Body, Call, Head, Operation, Position, Positions, Representation, Shape, Statement,
    Terminator, Variable,
};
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

    /// A block that passes its parameters on to another, for an edge that may not share its target.
    pub fn add_edge_to(&mut self, target: BlockId) -> BlockId {
        let parameters: Vec<_> =
            self.blocks[target].parameters.iter().map(|&it| self.variables[it]).collect();
        let edge = self.add_block(parameters);
        self.blocks[edge].terminator = Terminator::Jump(target, self.arguments(edge));
        edge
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
        position: Position,
    ) -> Atom {
        let result = self.variables.push(representation);
        self.blocks[block].statements.push(Statement { result, operation, operands, position });
        Atom::Variable(result)
    }

    /// Moves the first block elsewhere, and leaves an empty one.
    pub fn detach_entry(&mut self) -> BlockId {
        let entry = std::mem::take(&mut self.blocks[BlockId::ENTRY]);
        self.blocks.push(entry)
    }

    /// Adds the blocks of another body after these, with new variables, to stand for a call of it.
    pub fn append(&mut self, other: Body, call: Position, positions: &mut Positions) {
        let (first_block, first_variable) = (self.blocks.len(), self.variables.len());
        let rename = |variable: &mut Variable| *variable = Variable::new(first_variable + variable.index());
        other.variables.values().for_each(|&representation| _ = self.variables.push(representation));
        for (_, mut block) in other.blocks {
            block
                .parameters
                .iter_mut()
                .chain(block.statements.iter_mut().map(|it| &mut it.result))
                .for_each(rename);
            block.visit_atoms_mut(|atom| {
                if let Atom::Variable(variable) = atom {
                    rename(variable);
                }
            });
            block.statements.iter_mut().for_each(|it| it.position = positions.nest(it.position, call));
            if let Terminator::Call(inner) = &mut block.terminator {
                inner.position = positions.nest(inner.position, call);
            }
            block.terminator.visit_successors_mut(|next| *next = BlockId::new(first_block + next.index()));
            self.blocks.push(block);
        }
    }

    /// Makes every return and tail call go on to a block instead.
    pub fn redirect_returns(&mut self, target: BlockId) {
        for id in self.blocks.keys() {
            self.blocks[id].terminator = match std::mem::take(&mut self.blocks[id].terminator) {
                Terminator::Return(results) => Terminator::Jump(target, results),
                Terminator::Call(call @ Call { next: None, .. }) => {
                    let next = self.add_block(self.results.clone());
                    self.blocks[next].terminator = Terminator::Jump(target, self.arguments(next));
                    Terminator::Call(Call { next: Some(next), ..call })
                }
                other => other,
            };
        }
    }

    /// Replaces each parameter whose size is not 0 by that many, and makes it as a tuple of them.
    pub fn split_parameters(&mut self, block: BlockId, size: impl Fn(Variable) -> usize) {
        for result in std::mem::take(&mut self.blocks[block].parameters) {
            if size(result) == 0 {
                self.blocks[block].parameters.push(result);
                continue;
            }
            let operands =
                (0..size(result)).map(|_| self.add_parameter(block, Representation::ANY)).collect();
            let operation = Operation::Make(Head::Data(Shape::Tuple));
            self.blocks[block]
                .statements
                .insert(0, Statement { result, operation, operands, position: Position::NONE });
        }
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

    /// How many results one of its calls gives.
    pub fn result_count(&self, call: &Call) -> usize {
        call.next.map_or(self.results.len(), |next| self.blocks[next].parameters.len())
    }

    pub fn returns(&self) -> impl Iterator<Item = &[Atom]> {
        self.blocks.values().filter_map(|block| match &block.terminator {
            Terminator::Return(results) => Some(&results[..]),
            _ => None,
        })
    }

    pub fn predecessors(&self) -> SecondaryMap<BlockId, Vec<BlockId>> {
        let mut predecessors = SecondaryMap::<_, Vec<_>>::with_capacity(self.blocks.len());
        for (id, block) in self.blocks.iter() {
            block.terminator.visit_successors(|&next| predecessors[next].push(id));
        }
        predecessors
    }

    /// What jumps pass for each parameter.
    pub fn incoming(&self) -> SecondaryMap<Variable, Vec<Atom>> {
        let mut incoming = SecondaryMap::<_, Vec<_>>::new();
        for block in self.blocks.values() {
            if let Terminator::Jump(target, arguments) = &block.terminator {
                for (&parameter, &argument) in self.blocks[*target].parameters.iter().zip(arguments) {
                    incoming[parameter].push(argument);
                }
            }
        }
        incoming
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

    pub fn size(&self) -> usize {
        self.blocks.values().map(Block::size).sum()
    }

    /// The block that defines each variable.
    pub fn homes(&self) -> SecondaryMap<Variable, BlockId> {
        let mut homes = SecondaryMap::with_capacity(self.variables.len());
        for (id, block) in self.blocks.iter() {
            block.variables().for_each(|variable| homes[variable] = id);
        }
        homes
    }

    /// Puts atoms in the place of variables, wherever those are used.
    pub fn substitute(&mut self, values: &SecondaryMap<Variable, Option<Atom>>) {
        for block in self.blocks.values_mut() {
            block.visit_atoms_mut(|atom| atom.substitute(values));
        }
    }

    /// Needs arranged blocks, like all that follows.
    pub fn dominators(&self) -> Dominators<BlockId> {
        Dominators::of(self.blocks.len(), |block| self.blocks[block].terminator.successors())
    }

    /// Whether each block leads only to an exception or a fatal error, in a function that need not.
    pub fn doomed_blocks(&self) -> SecondaryMap<BlockId, bool> {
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

    /// Whether each block is doomed, or seldom reached.
    pub fn cold_blocks(&self) -> SecondaryMap<BlockId, bool> {
        let (mut is_cold, mut is_usual) =
            (self.doomed_blocks(), SecondaryMap::with_capacity(self.blocks.len()));
        is_usual[BlockId::ENTRY] = true;
        for (id, block) in self.blocks.iter() {
            match is_usual[id] && !block.is_seldom {
                true => block.terminator.visit_successors(|&next| is_usual[next] = true),
                false => is_cold[id] = true,
            }
        }
        is_cold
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
