//! What the ranges of integers and lengths, across the whole program, make constant or cheaper.

mod equations;
mod interval;
mod prove;
mod survey;

use cranelift_entity::SecondaryMap;
use r1ml_fc::Primitive::{IntAnd, IntDivide, IntRemainder, IntShiftRight};

use self::equations::{Equation, solve};
use self::interval::Interval;
use self::prove::Prover;
use self::survey::Survey;
use crate::middle::{Atom, Body, FunctionId, Operation, Program, Representation, Statement, Variable};

/// Puts constants in the place of the integers, lengths and tests that have only one value.
pub fn fold_ranges(program: &mut Program) {
    for (function, ranges) in ranges(program) {
        let body = &mut program.functions[function].body;
        body.substitute(&ranges.constants(body));
    }
}

/// Also removes the bounds checks that can be proved needless, and divides what cannot be negative by
/// shifting or multiplying.
pub fn use_ranges(program: &mut Program) {
    for (function, ranges) in ranges(program) {
        let body = &mut program.functions[function].body;
        let (mut constants, intervals) = (ranges.constants(body), |variable| ranges.values[variable]);
        let mut prover = Prover::new(body, &intervals);
        for (id, block) in body.blocks.iter() {
            for check in block.statements.iter().filter(|it| it.operation == Operation::InRange) {
                if constants[check.result].is_none()
                    && prover.is_in_range(check.operands[0], check.operands[1], id)
                {
                    constants[check.result] = Some(Atom::truth(true));
                }
            }
        }
        body.substitute(&constants);
        for statement in body.blocks.values_mut().flat_map(|block| &mut block.statements) {
            divide_naturally(statement, ranges.first_operands[statement.result]);
        }
    }
}

/// Of one function. Code that never runs has empty intervals.
struct Ranges {
    values: SecondaryMap<Variable, Interval>,
    /// For the result of arithmetic, the interval of the first operand where it is used.
    first_operands: SecondaryMap<Variable, Interval>,
}

fn ranges(program: &Program) -> Vec<(FunctionId, Ranges)> {
    let survey = Survey::of(program);
    let solution = solve(&survey.equations);
    let of_function = |&function: &FunctionId| {
        let unknown = || SecondaryMap::with_default(Interval::ALL);
        let mut ranges = Ranges { values: unknown(), first_operands: unknown() };
        for variable in program.functions[function].body.variables.keys() {
            let node = survey.node(function, variable);
            ranges.values[variable] = solution[node];
            if let Equation::Apply(_, [first, _]) = survey.equations[node] {
                ranges.first_operands[variable] = solution[first];
            }
        }
        (function, ranges)
    };
    survey.flow.census.functions.iter().map(of_function).collect()
}

impl Ranges {
    fn constants(&self, body: &Body) -> SecondaryMap<Variable, Option<Atom>> {
        let immediates =
            body.variables.iter().filter(|(_, declared)| **declared == Representation::IMMEDIATE);
        immediates.map(|(variable, _)| (variable, self.values[variable].only().map(Atom::Int))).collect()
    }
}

fn divide_naturally(statement: &mut Statement, dividend: Interval) {
    let Operation::Primitive(division @ (IntDivide | IntRemainder)) = statement.operation else { return };
    let natural = Operation::Natural(division, dividend.bits() as u8);
    (statement.operation, statement.operands[1]) = match statement.operands[1] {
        _ if dividend.least < 0 || dividend.is_empty() => return,
        Atom::Int(divisor @ 1..) if divisor.count_ones() == 1 => match division {
            IntDivide => (Operation::Primitive(IntShiftRight), Atom::Int(divisor.ilog2().into())),
            _ => (Operation::Primitive(IntAnd), Atom::Int(divisor - 1)),
        },
        divisor @ Atom::Int(1..) => (natural, divisor),
        divisor @ (Atom::Variable(_) | Atom::Global(_)) if dividend.bits() <= 31 => (natural, divisor),
        _ => return,
    };
}
