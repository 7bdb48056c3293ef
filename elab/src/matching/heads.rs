//! A first sieve for implicit search. It may pass a candidate that does not fit, but never the reverse.

use r1ml_fc as fc;

use crate::types::{Function, Ty, Type, Types, Variable, find_field};

/// How far into a candidate's type the sieve looks.
const DEPTH: usize = 12;

#[derive(PartialEq)]
enum Head {
    Builtin(fc::Builtin),
    Tuple(usize),
    Named(Variable),
}

/// Looks for a missing field or two different type names, which rules out most candidates with
/// nothing copied.
pub fn heads_differ<'a>(types: &Types<'a>, candidate: Ty<'a>, goal: Ty<'a>) -> bool {
    differ(types, candidate, goal, &mut Vec::new(), DEPTH)
}

/// `bound` collects the variables that could still be anything.
fn differ<'a>(
    types: &Types<'a>,
    candidate: Ty<'a>,
    goal: Ty<'a>,
    bound: &mut Vec<Variable>,
    depth: usize,
) -> bool {
    let Some(depth) = depth.checked_sub(1) else { return false };
    match (*types.normalize(candidate), *types.normalize(goal)) {
        (_, Type::Forall(..) | Type::Function(&Function { implicit: true, .. })) => false,
        (Type::Forall(_, variables, body), _) => {
            bound.extend(variables);
            differ(types, body, goal, bound, depth)
        }
        (Type::Function(function), _) if function.implicit => {
            differ(types, function.result, goal, bound, depth)
        }
        (Type::Record(has), Type::Record(wants)) => wants.iter().any(|wanted| {
            find_field(has, wanted.name)
                .is_none_or(|(_, field)| differ(types, field.ty, wanted.ty, bound, depth))
        }),
        (Type::Function(has), Type::Function(wants)) => {
            let heads =
                fixed_head(types, has.parameter, bound).zip(fixed_head(types, wants.parameter, bound));
            heads.is_some_and(|(has, wants)| has != wants)
        }
        _ => false,
    }
}

/// The head of a type, if nothing can change it.
fn fixed_head<'a>(types: &Types<'a>, ty: Ty<'a>, bound: &[Variable]) -> Option<Head> {
    match *types.normalize(ty).spine().0 {
        Type::Builtin(builtin) => Some(Head::Builtin(builtin)),
        Type::Tuple(parts) => Some(Head::Tuple(parts.len())),
        Type::Variable(name) if !bound.contains(&name) && !types.info(name).implemented => {
            Some(Head::Named(name))
        }
        _ => None,
    }
}
