//! Expressions of a wanted type. `size` is roughly how many nodes one may have.

use super::types::{Letters, Type};
use super::{Entry, Generator, Mode, Value};

/// One step from a value in scope towards the wanted type.
#[derive(Clone)]
enum Step {
    Apply(Type),
    Select(char),
    Part { index: usize, count: usize },
    Dereference,
}

/// The extra fields of a constructor's argument may have the constructor's own type, so they must not nest
/// for ever.
const MOST_SUBTYPES: usize = 12;

const EDGE_INTS: [&str; 12] = [
    "255",
    "256",
    "65536",
    "2147483647",
    "2147483648",
    "(-2147483649)",
    "4294967296",
    "1099511627776",
    "2305843009213693952",
    "4611686018427387903",
    "(-4611686018427387903)",
    "Int.minValue",
];
const EDGE_FLOATS: [&str; 8] =
    ["0.0", "(-0.0)", "0.1", "1.0e308", "5e-324", "4.7e18", "(0.0 / 0.0)", "(1.0 / 0.0)"];
const STRINGS: [&str; 8] = ["", "a", "b", "ab", "seven b", "eight by", "a longer string, é", "\\0\\xff\\n"];

impl Generator {
    pub fn expression(&mut self, ty: &Type, mode: Mode, size: usize) -> String {
        if mode == Mode::Check && self.subtypes < MOST_SUBTYPES && self.one_in(2) {
            let subtype = self.relative(ty, true);
            if subtype != *ty {
                self.subtypes += 1;
                let text = self.expression(&subtype, Mode::Infer, size);
                self.subtypes -= 1;
                return text;
            }
        }
        if size <= 1 {
            let used = if self.one_in(8) { None } else { self.elimination(ty, mode, size) };
            return used.unwrap_or_else(|| self.introduction(ty, mode, size));
        }
        match self.random.usize(..20) {
            0..6 => {
                self.elimination(ty, mode, size).unwrap_or_else(|| self.expression_by_rule(ty, mode, size))
            }
            6..9 if !ty.suits('k') => self.introduction(ty, mode, size),
            9 if self.one_in(4) => self.table(ty, mode, size),
            9..11 => self.matching(ty, mode, size),
            11..13 if size > 3 => self.scoped(|this| this.local_definition(ty, mode, size)),
            13 if self.one_in(2) => self.handling(ty, mode, size),
            _ => self.expression_by_rule(ty, mode, size),
        }
    }

    /// A literal, a function, or a call of a constructor.
    pub fn introduction(&mut self, ty: &Type, mode: Mode, size: usize) -> String {
        let share = |count: usize| size.saturating_sub(1) / count.max(1);
        match ty {
            Type::Letter(_) => unreachable!("a wanted type has no letters"),
            Type::Tuple(parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|part| self.expression(part, mode, share(parts.len()))).collect();
                format!("({})", parts.join(", "))
            }
            Type::Record(fields) => {
                let mut fields = fields.clone();
                self.random.shuffle(&mut fields);
                let size = share(fields.len());
                let fields =
                    fields.iter().map(|(label, ty)| format!("{label} = {}", self.expression(ty, mode, size)));
                format!("{{{}}}", fields.collect::<Vec<_>>().join("; "))
            }
            Type::Function(parameter, result) => self.scoped(|this| {
                let pattern = this.total_pattern(parameter);
                let body = this.expression(result, mode, share(1));
                match mode {
                    Mode::Check if pattern.starts_with('v') => format!("(fun {pattern} => {body})"),
                    _ => format!("(fun ({pattern} : {parameter}) => {body})"),
                }
            }),
            Type::Named(name, None) if ty.suits('k') || name == "unit" => self.literal(name),
            Type::Named(name, Some(item)) if matches!(&**name, "list" | "array") => {
                let count = if size == 0 { self.pick(&[0, 1, 1, 2]) } else { self.random.usize(..4) };
                let items: Vec<_> =
                    (0..count).map(|_| self.expression(item, Mode::Infer, share(count))).collect();
                match (&**name, &items[..]) {
                    ("list", []) if mode == Mode::Infer => format!("([] : {ty})"),
                    ("list", _) => format!("[{}]", items.join(", ")),
                    (_, []) => format!("(Array.make 3 {})", self.expression(item, Mode::Infer, share(1))),
                    _ => format!("(Array.fromList [{}])", items.join(", ")),
                }
            }
            Type::Named(name, _) => {
                let makers = self.makers(name);
                let is_finite = size == 0 && name != "option";
                let maker = if is_finite { makers[0].clone() } else { self.pick(&makers) };
                let (parameters, result) = maker.ty.uncurry();
                let steps: Vec<_> = parameters.into_iter().cloned().map(Step::Apply).collect();
                let letters = result.fit(ty).expect("a maker makes its type");
                self.follow(&maker, &steps, letters, ty, mode, size)
            }
        }
    }

    pub fn literal(&mut self, name: &str) -> String {
        let signed = |text: String| if text.starts_with('-') { format!("({text})") } else { text };
        match name {
            "int" if self.one_in(10) => self.pick(&EDGE_INTS).into(),
            "int" => signed(self.random.i32(-3..10).to_string()),
            "float" if self.one_in(10) => self.pick(&EDGE_FLOATS).into(),
            "float" => signed(format!("{:?}", f64::from(self.random.i32(-12..40)) / 4.0)),
            "bool" => self.random.bool().to_string(),
            "char" => self.pick(&["'a'", "'b'", "'c'", "'z'", "'\\0'", "'\\xff'"]).into(),
            "string" => format!("\"{}\"", self.pick(&STRINGS)),
            _ => "()".into(),
        }
    }

    /// A use of something in scope, if anything leads to the type. Recent values and calls are preferred.
    fn elimination(&mut self, wanted: &Type, mode: Mode, size: usize) -> Option<String> {
        let values = self.scope.iter().rev().filter_map(|entry| match entry {
            Entry::Value(value) => Some(value),
            _ => None,
        });
        let mut routes = Vec::new();
        for (age, value) in values.enumerate() {
            explore(&value.ty, &mut Vec::new(), &mut |ty, steps| {
                let is_call = steps.iter().any(|step| matches!(step, Step::Apply(_)));
                if let Some(letters) = ty.fit(wanted).filter(|_| size > 0 || !is_call) {
                    let weight = if is_call == (size > 1) { 4 } else { 1 } * (1 + 12 / (age + 2));
                    routes.push((weight, (value.clone(), steps.to_vec(), letters)));
                }
            });
        }
        let (value, steps, letters) = self.pick_weighted(routes)?;
        Some(self.follow(&value, &steps, letters, wanted, mode, size))
    }

    fn follow(
        &mut self,
        value: &Value,
        steps: &[Step],
        mut letters: Letters,
        wanted: &Type,
        mode: Mode,
        size: usize,
    ) -> String {
        self.choose_letters(&value.ty, &mut letters, |_| true);
        let mut undetermined = value.ty.letters();
        let mut text = value.text.clone();
        for (position, step) in steps.iter().enumerate() {
            text = match step {
                Step::Apply(parameter) => {
                    let own = parameter.letters();
                    undetermined.retain(|letter| !own.contains(letter));
                    let mode = if own.is_empty() { Mode::Check } else { Mode::Infer };
                    let argument = self.expression(
                        &parameter.substitute(&letters),
                        mode,
                        size.saturating_sub(1) / steps.len(),
                    );
                    match steps[..position].last() {
                        Some(Step::Apply(_)) => format!("{} {argument})", &text[..text.len() - 1]),
                        _ => format!("({text} {argument})"),
                    }
                }
                Step::Select(label) => format!("({text}.{label})"),
                Step::Dereference => format!("(!{text})"),
                Step::Part { index, count: 2 } => format!("({} {text})", ["fst", "snd"][*index]),
                &Step::Part { index, count } => {
                    let mut parts = vec!["_"; count];
                    parts[index] = "part";
                    format!("(match {text} with | ({}) => part end)", parts.join(", "))
                }
            };
        }
        if mode == Mode::Infer && !undetermined.is_empty() { format!("({text} : {wanted})") } else { text }
    }

    fn local_definition(&mut self, ty: &Type, mode: Mode, size: usize) -> String {
        let before = self.scope.len();
        let mut definitions = self.definition(size / 2).text;
        if self.one_in(2) {
            definitions.extend(
                self.observations(before).iter().take(1).map(|statement| format!("; do {statement}")),
            );
        }
        format!("(let {definitions} in {})", self.expression(ty, mode, size / 2))
    }
}

/// Visits every type that steps can reach.
fn explore(ty: &Type, steps: &mut Vec<Step>, visit: &mut impl FnMut(&Type, &[Step])) {
    visit(ty, steps);
    let mut take = |step, next| {
        steps.push(step);
        explore(next, steps, visit);
        steps.pop();
    };
    match ty {
        Type::Function(parameter, result) => take(Step::Apply((**parameter).clone()), result),
        Type::Record(fields) => fields.iter().for_each(|(label, ty)| take(Step::Select(*label), ty)),
        Type::Tuple(parts) => {
            parts
                .iter()
                .enumerate()
                .for_each(|(index, ty)| take(Step::Part { index, count: parts.len() }, ty));
        }
        Type::Named(name, Some(item)) if name == "ref" => take(Step::Dereference, item),
        Type::Named(..) | Type::Letter(_) => {}
    }
}
