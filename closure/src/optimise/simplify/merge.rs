//! Where control flow meets: jump threading, and blocks that pass a join in pieces.

use super::outline::Outline;
use super::rewrite::{Arrival, Rewriter};
use crate::middle::{Atom, Block, BlockId, Operation, Representation, Terminator, Variable};

/// Limits on a block that is copied for each arrival.
const MOST_STATEMENTS: usize = 6;
const MOST_CARRIED: usize = 12;
const MOST_COPIES: usize = 48;

/// The most parts of a block that pass a join one by one.
const MOST_PARTS: usize = 8;

impl Rewriter<'_, '_> {
    /// Copies a block for its arrivals: once for each that decides where it leads, and once for the rest.
    pub fn receive(&mut self, source: &Outline, id: BlockId, arrivals: Vec<Arrival>) {
        let block = &source.body.blocks[id];
        let inherited = &self.frame().carried[source.dominators.parent(id)];
        let inputs = [&block.parameters[..], inherited].concat();
        let (mut alone, mut together) = (Vec::new(), arrivals);
        if (2..=MOST_COPIES).contains(&together.len()) && !source.is_header[id] && is_cheap(block) {
            let all = inputs.iter().copied().chain(block.statements.iter().map(|statement| statement.result));
            let carried: Vec<_> = all.filter(|&variable| source.last_use[variable] > id).collect();
            if carried.len() <= MOST_CARRIED {
                (alone, together) =
                    together.into_iter().partition(|arrival| self.decides(block, &inputs, arrival));
            }
            if !alone.is_empty() {
                self.frame().carried[id] = carried;
            }
        }
        for arrivals in alone.into_iter().map(|arrival| vec![arrival]).chain([together]) {
            if !arrivals.is_empty() {
                self.merge(source, &inputs, arrivals);
                if source.is_header[id] {
                    self.open_loop(source, id);
                }
                self.copy_block(source, id);
            }
        }
    }

    /// Whether a copy of the block for this arrival alone would leave nothing to decide, or to join.
    fn decides(&self, block: &Block, inputs: &[Variable], arrival: &Arrival) -> bool {
        let Some(mut subject) = block.terminator.subject() else {
            return block.statements.is_empty()
                && matches!(block.terminator, Terminator::Jump(..) | Terminator::Return(_));
        };
        let mut steps = 0;
        for statement in block.statements.iter().rev() {
            if Atom::Variable(statement.result) == subject {
                match statement.operands[..] {
                    [operand] | [operand, Atom::Int(_) | Atom::Constant(_)] => subject = operand,
                    _ => return false,
                }
                steps += 1;
            }
        }
        let Some(index) = inputs.iter().position(|&input| Atom::Variable(input) == subject) else {
            return false;
        };
        let value = arrival.values[index];
        match &block.terminator {
            Terminator::Branch(..) if steps == 0 => value.is_static() || self.is_comparison(value),
            // A part of a known block need not be known.
            Terminator::Switch(_, cases, _) if steps > 1 && cases.len() > MOST_STATEMENTS => false,
            _ => value.is_static() || self.block_of(value).is_some(),
        }
    }

    /// Goes on where the arrivals meet, with a value for each input.
    fn merge(&mut self, source: &Outline, inputs: &[Variable], arrivals: Vec<Arrival>) {
        if let [arrival] = &arrivals[..] {
            self.current = arrival.from;
            let values = &mut self.frame().values;
            return inputs.iter().zip(&arrival.values).for_each(|(&input, &value)| values[input] = value);
        }
        let common = arrivals.iter().map(|arrival| arrival.from).reduce(|a, b| self.dominators.common(a, b));
        let join = self.open(common.expect("there are several arrivals"), []);
        let mut jumps = vec![Vec::new(); arrivals.len()];
        for (index, &input) in inputs.iter().enumerate() {
            let column: Vec<_> = arrivals.iter().map(|arrival| arrival.values[index]).collect();
            let value = match self.common_block(&column).filter(|_| source.is_inspected[input]) {
                Some((make, columns)) => {
                    let parts = columns
                        .iter()
                        .map(|column| self.join(column, Representation::ANY, &mut jumps))
                        .collect();
                    self.operate(make, parts, Representation::POINTER)
                }
                None => self.join(&column, source.body.variables[input], &mut jumps),
            };
            self.frame().values[input] = value;
        }
        for (arrival, arguments) in arrivals.iter().zip(jumps) {
            self.body.blocks[arrival.from].terminator = Terminator::Jump(join, arguments);
        }
    }

    /// One atom for a value from each arrival, which is a new parameter unless they agree.
    fn join(&mut self, column: &[Atom], declared: Representation, jumps: &mut [Vec<Atom>]) -> Atom {
        if column.iter().all(|&value| value == column[0]) {
            return column[0];
        }
        jumps.iter_mut().zip(column).for_each(|(jump, &value)| jump.push(value));
        let actual = column.iter().fold(Representation::NONE, |all, &value| all | self.representation(value));
        self.body.add_parameter(self.current, actual & declared)
    }

    /// If the values are different blocks with one head, how to make such a block, and a column for each part.
    fn common_block(&self, column: &[Atom]) -> Option<(Operation, Vec<Vec<Atom>>)> {
        let blocks: Vec<_> = column.iter().map(|&value| self.block_of(value)).collect::<Option<_>>()?;
        let (head, size) = (blocks[0].0, blocks[0].1.len());
        let is_alike = size <= MOST_PARTS
            && blocks.iter().all(|block| (block.0, block.1.len()) == (head, size))
            && column.iter().any(|&value| value != column[0]);
        let columns = (0..size).map(|index| blocks.iter().map(|block| block.1[index]).collect());
        is_alike.then(|| (Operation::Make(head), columns.collect()))
    }

    fn open_loop(&mut self, source: &Outline, id: BlockId) {
        let (parameters, from) = (&source.body.blocks[id].parameters, self.current);
        let header = self.open(from, parameters.iter().map(|&parameter| source.body.variables[parameter]));
        let arguments = self.body.arguments(header);
        let frame = self.frame();
        frame.headers[id] = Some(header);
        let first =
            parameters.iter().zip(arguments).map(|(&it, new)| std::mem::replace(&mut frame.values[it], new));
        self.body.blocks[from].terminator = Terminator::Jump(header, first.collect());
    }
}

fn is_cheap(block: &Block) -> bool {
    block.statements.len() <= MOST_STATEMENTS
        && block.statements.iter().all(|statement| statement.operation.is_pure())
}
