//! A branch whose sides differ only in a few operands becomes conditional moves, which cannot be
//! mispredicted: a step down a tree, of a binary search or of a merge.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::middle::{
    Access, Atom, Block, Body, Operation, Position, Representation, Statement, Terminator, Variable,
};

const MOST_SELECTS: usize = 4;
/// How many statements may run for nothing, in both sides together.
const MOST_SPECULATED: usize = 4;

pub fn make_selects(body: &mut Body) {
    let is_cold = body.cold_blocks();
    let mut operations = SecondaryMap::<Variable, Option<Operation>>::new();
    body.statements().for_each(|statement| operations[statement.result] = Some(statement.operation));
    // Inner branches come first.
    for id in body.blocks.keys().rev() {
        let Terminator::Branch(condition, then, otherwise) = body.blocks[id].terminator else { continue };
        if is_cold[then] != is_cold[otherwise] {
            continue;
        }
        let sides = [then, otherwise].map(|side| &body.blocks[side]);
        let mut merger = Merger {
            body,
            operations: &operations,
            condition,
            position: body.blocks[id].positions().last().unwrap_or_default(),
            statements: Vec::new(),
            selects: FxHashMap::default(),
            fresh: Vec::new(),
        };
        if let Some(terminator) = merger.merge(sides) {
            let Merger { statements, fresh, .. } = merger;
            fresh.into_iter().for_each(|representation| _ = body.variables.push(representation));
            body.blocks[id].statements.extend(statements);
            body.blocks[id].terminator = terminator;
        }
    }
    body.arrange();
}

/// Makes one block of two.
struct Merger<'a> {
    body: &'a Body,
    operations: &'a SecondaryMap<Variable, Option<Operation>>,
    condition: Atom,
    position: Position,
    statements: Vec<Statement>,
    /// What stands for an atom of each side.
    selects: FxHashMap<[Atom; 2], Atom>,
    /// The variables to add to the body.
    fresh: Vec<Representation>,
}

impl Merger<'_> {
    fn merge(&mut self, sides: [&Block; 2]) -> Option<Terminator> {
        let (target, passed) = match sides.map(|side| &side.terminator) {
            [Terminator::Jump(first, left), Terminator::Jump(second, right)] if first == second => {
                (Some(*first), [left, right])
            }
            [Terminator::Return(left), Terminator::Return(right)] => (None, [left, right]),
            _ => return None,
        };
        let [left, right] = sides.map(|side| {
            let speculated =
                side.statements.iter().take_while(|statement| is_speculable(statement.operation));
            side.statements.split_at(speculated.count())
        });
        if left.0.len() + right.0.len() > MOST_SPECULATED || left.1.len() != right.1.len() {
            return None;
        }
        self.statements.extend(left.0.iter().chain(right.0).cloned());
        for (first, second) in left.1.iter().zip(right.1) {
            let may_pair = matches!(first.operation, Operation::Make(_))
                || matches!(first.operation, Operation::Access(Access::RefSet | Access::ArraySet, _));
            if !may_pair
                || first.operation != second.operation
                || first.operands.len() != second.operands.len()
            {
                return None;
            }
            let operands = self.select_all([&first.operands, &second.operands])?;
            self.statements.push(Statement { operands, ..*first });
            // Any use of the second's result is in its own side, and so comes here.
            self.selects
                .insert([first, second].map(|it| Atom::Variable(it.result)), Atom::Variable(first.result));
        }
        let passed = self.select_all(passed)?;
        // A test of the form of data is mostly predicted, and the choice would delay the next load.
        let tests_form = self.operation(self.condition) == Some(Operation::IsBlock);
        let is_cheap =
            self.statements.len() <= 1 && self.fresh.iter().all(|&it| it == Representation::IMMEDIATE);
        (is_cheap || !tests_form).then_some(match target {
            Some(target) => Terminator::Jump(target, passed),
            None => Terminator::Return(passed),
        })
    }

    fn select_all(&mut self, [left, right]: [&Vec<Atom>; 2]) -> Option<Vec<Atom>> {
        left.iter().zip(right).map(|(&first, &second)| self.select([first, second])).collect()
    }

    fn select(&mut self, atoms: [Atom; 2]) -> Option<Atom> {
        if let Some(&known) = self.selects.get(&atoms).or((atoms[0] == atoms[1]).then_some(&atoms[0])) {
            return Some(known);
        }
        let representation = self.selectable(atoms[0])? | self.selectable(atoms[1])?;
        if self.fresh.len() == MOST_SELECTS {
            return None;
        }
        let result = Variable::from_u32((self.body.variables.len() + self.fresh.len()) as u32);
        let operands = vec![self.condition, atoms[0], atoms[1]];
        self.fresh.push(representation);
        self.statements.push(Statement {
            result,
            operation: Operation::Select,
            operands,
            position: self.position,
        });
        Some(*self.selects.entry(atoms).or_insert(Atom::Variable(result)))
    }

    /// Processors have no such move for floats, and a new block is better made only on its own side.
    fn selectable(&self, atom: Atom) -> Option<Representation> {
        let representation = match atom {
            Atom::Variable(variable) => self.body.variables[variable],
            Atom::Int(_) => Representation::IMMEDIATE,
            Atom::Constant(_) => Representation::POINTER,
            Atom::Float(_) | Atom::Global(_) | Atom::Undefined => return None,
        };
        let is_new = match self.operation(atom) {
            Some(Operation::Access(access, _)) => access.is_making(),
            operation => matches!(operation, Some(Operation::Make(_))),
        };
        (representation.is_within(Representation::DATA) && !is_new).then_some(representation)
    }

    fn operation(&self, atom: Atom) -> Option<Operation> {
        self.operations[atom.variable()?]
    }
}

fn is_speculable(operation: Operation) -> bool {
    use r1ml_fc::Primitive::{IntEqual, IntLess, IntLessOrEqual, IntNotEqual};
    operation.is_quick_on_integers()
        || matches!(
            operation,
            Operation::Select | Operation::Primitive(IntEqual | IntNotEqual | IntLess | IntLessOrEqual)
        )
}
