//! Short arrays that are used only at constant indices, for a while or for good.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::middle::{Access, Atom, Body, Operation, Representation, Statement, Variable};

/// Across a call each element would wait in the frame, at every level of a recursion.
const LONGEST_IN_FRAME: usize = 4;

/// Stores into a new array become part of making it, and one that never escapes becomes a ref for each
/// element.
pub fn open_arrays(body: &mut Body) -> bool {
    body.statements().any(is_listed) && (delay_making(body) | split_into_refs(body))
}

/// Within each block, makes an array only when more than a constant element of it is needed.
fn delay_making(body: &mut Body) -> bool {
    let (mut reads, mut has_changed) = (SecondaryMap::<Variable, Option<Atom>>::new(), false);
    for block in body.blocks.values_mut() {
        let (mut waiting, mut order) = (FxHashMap::<Variable, Statement>::default(), Vec::new());
        for mut statement in std::mem::take(&mut block.statements) {
            statement.operands.iter_mut().for_each(|operand| operand.substitute(&reads));
            let cell = constant_cell(&statement);
            let cell =
                cell.filter(|(array, index)| waiting.get(array).is_some_and(|it| *index < it.operands.len()));
            // An array that is an element has escaped, so no waiting array has a waiting part.
            let escaping = statement.operands[usize::from(cell.is_some())..].iter();
            block.statements.extend(escaping.filter_map(|operand| waiting.remove(&operand.variable()?)));
            match cell.and_then(|(array, index)| Some(&mut waiting.get_mut(&array)?.operands[index])) {
                Some(element) => {
                    let stored = statement.operands.get(2).map(|&value| *element = value);
                    reads[statement.result] = Some(stored.map_or(*element, |()| Atom::UNIT));
                    has_changed = true;
                }
                None if is_listed(&statement) => {
                    order.push(statement.result);
                    waiting.insert(statement.result, statement);
                }
                None => block.statements.push(statement),
            }
        }
        block.statements.extend(order.iter().filter_map(|array| waiting.remove(array)));
        block.terminator.visit_atoms_mut(|atom| atom.substitute(&reads));
    }
    has_changed
}

fn split_into_refs(body: &mut Body) -> bool {
    let (mut other_uses, mut lengths) = (body.use_counts(), SecondaryMap::<Variable, usize>::new());
    let mut arrays = Vec::new();
    for statement in body.statements() {
        if is_listed(statement) {
            lengths[statement.result] = statement.operands.len();
            arrays.push(statement.result);
        } else if let Some((array, _)) =
            constant_cell(statement).filter(|&(array, index)| index < lengths[array])
        {
            other_uses[array] -= 1;
        }
    }
    let mut cells = FxHashMap::default();
    let longest = if body.calls().all(|call| call.next.is_none()) { usize::MAX } else { LONGEST_IN_FRAME };
    for array in arrays.into_iter().filter(|&array| other_uses[array] == 0 && lengths[array] <= longest) {
        let refs = (0..lengths[array]).map(|_| body.variables.push(Representation::POINTER));
        cells.insert(array, refs.collect::<Vec<_>>());
    }
    for block in body.blocks.values_mut().filter(|_| !cells.is_empty()) {
        for mut statement in std::mem::take(&mut block.statements) {
            if let (Operation::Access(_, element), Some(refs)) =
                (statement.operation, cells.get(&statement.result))
            {
                let (operation, position) = (Operation::Access(Access::RefMake, element), statement.position);
                let make =
                    |(&result, content)| Statement { result, operation, operands: vec![content], position };
                block.statements.extend(refs.iter().zip(statement.operands).map(make));
                continue;
            }
            if let Some(cell) =
                constant_cell(&statement).and_then(|(array, index)| Some(cells.get(&array)?[index]))
                && let Operation::Access(access, _) = &mut statement.operation
            {
                *access = if *access == Access::ArrayGet { Access::RefGet } else { Access::RefSet };
                statement.operands.splice(..2, [Atom::Variable(cell)]);
            }
            block.statements.push(statement);
        }
    }
    !cells.is_empty()
}

fn is_listed(statement: &Statement) -> bool {
    matches!(statement.operation, Operation::Access(Access::ArrayOf, _))
}

/// The array and the index that a statement reads or assigns, if that is constant.
fn constant_cell(statement: &Statement) -> Option<(Variable, usize)> {
    match (statement.operation, &statement.operands[..]) {
        (
            Operation::Access(Access::ArrayGet | Access::ArraySet, _),
            &[Atom::Variable(array), Atom::Int(index), ..],
        ) => Some((array, index.try_into().ok()?)),
        _ => None,
    }
}
