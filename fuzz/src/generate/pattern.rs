//! Patterns, `match` and `try`. A pattern leaves its variables in scope.

use super::types::Type;
use super::{Generator, Mode, Value};

/// Subjects, each with patterns that together fit every value.
const COLUMNS: [(&str, &[&str]); 4] = [
    ("tick () % 3 == 0", &["true", "false"]),
    ("tick () % 4", &["0", "1", "3", "_"]),
    ("(if tick () % 3 == 0 then None else Some (tick () % 4 < 2))", &["None", "Some true", "Some false"]),
    ("List.init (tick () % 3) (fun _ => tick () % 2 == 0)", &["[]", "[true]", "false :: _", "_ :: _ :: _"]),
];

impl Generator {
    pub fn matching(&mut self, ty: &Type, mode: Mode, size: usize) -> String {
        let subject = self.random_type(2);
        let subject = if self.one_in(3) { Type::Tuple(vec![self.random_type(1), subject]) } else { subject };
        let count = self.random.usize(1..=4);
        let size = (size - 1) / (count + 1);
        let mut text = format!("(match {} with", self.expression(&subject, Mode::Infer, size + 1));
        for _ in 0..count {
            text += &self.arm(ty, mode, size, true, |this| this.pattern(&subject, 3, true));
        }
        let constructors = subject.name().filter(|name| *name != "exn").map(|name| self.constructors(name));
        match constructors.filter(|constructors| (1..6).contains(&constructors.len()) && self.one_in(2)) {
            Some(constructors) => {
                for constructor in constructors {
                    let pattern = |this: &mut Self| {
                        this.constructor_pattern(&constructor, &subject, Self::total_pattern)
                    };
                    text += &self.arm(ty, mode, size, false, pattern);
                }
            }
            None => text += &self.arm(ty, mode, size, false, |this| this.total_pattern(&subject)),
        }
        text + " end)"
    }

    /// A match on many columns, whose arms test a few each, often with alternatives. Its last arms take
    /// the cases of one column, so both checkers must prove that it misses none.
    pub fn table(&mut self, ty: &Type, mode: Mode, size: usize) -> String {
        let columns: Vec<_> = (0..self.random.usize(3..10)).map(|_| self.pick(&COLUMNS)).collect();
        let row = |tests: &[(usize, String)]| {
            let test = |column| tests.iter().find(|test| test.0 == column).map_or("_", |test| &test.1);
            format!("({})", (0..columns.len()).map(test).collect::<Vec<_>>().join(", "))
        };
        let random_row = |this: &mut Self| {
            let test = |_| {
                let column = this.random.usize(..columns.len());
                let count = this.random.usize(1..columns[column].1.len());
                let cases = this.random.choose_multiple(columns[column].1.iter().copied(), count);
                (column, format!("({})", cases.join(" | ")))
            };
            row(&(0..columns.len() / 2).map(test).collect::<Vec<_>>())
        };
        let subjects: Vec<_> = columns.iter().map(|column| column.0).collect();
        let mut text = format!("(match ({}) with", subjects.join(", "));
        for _ in 0..self.random.usize(2..10) {
            let rows: Vec<_> = (0..self.pick(&[1, 1, 2])).map(|_| random_row(self)).collect();
            text += &self.arm(ty, mode, size / 8, true, |_| rows.join(" | "));
        }
        let last = self.random.usize(..columns.len());
        for case in columns[last].1 {
            text += &self.arm(ty, mode, size / 8, false, |_| row(&[(last, case.to_string())]));
        }
        text + " end)"
    }

    pub fn handling(&mut self, ty: &Type, mode: Mode, size: usize) -> String {
        let (exn, size) = (Type::named("exn"), (size - 1) / 3);
        let mut text = String::from("(try ");
        if self.one_in(2) {
            let condition = self.expression(&Type::named("bool"), Mode::Infer, size);
            text += &format!("(if {condition} then raise {}); ", self.introduction(&exn, Mode::Infer, size));
        }
        text += &format!("{} with", self.expression(ty, mode, 2 * size));
        for _ in 0..self.random.usize(1..=2) {
            text += &self.arm(ty, mode, size, true, |this| this.pattern(&exn, 2, true));
        }
        if !self.one_in(4) {
            text += &self.arm(ty, mode, size, false, |this| this.total_pattern(&exn));
        }
        text + " end)"
    }

    /// A pattern that every value fits.
    pub fn total_pattern(&mut self, ty: &Type) -> String {
        match ty {
            Type::Tuple(_) | Type::Record(_) if self.one_in(2) => {
                self.product_pattern(ty, Self::total_pattern)
            }
            _ if self.one_in(12) => "_".into(),
            _ => self.variable(ty),
        }
    }

    fn arm(
        &mut self,
        ty: &Type,
        mode: Mode,
        size: usize,
        may_fail: bool,
        pattern: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.scoped(|this| {
            let mut text = format!(" | {}", pattern(this));
            if may_fail && this.one_in(4) {
                text += &format!(" when {}", this.expression(&Type::named("bool"), Mode::Infer, size + 1));
            }
            text + " => " + &this.expression(ty, mode, size)
        })
    }

    fn pattern(&mut self, ty: &Type, depth: usize, may_bind: bool) -> String {
        let inner = |this: &mut Self, ty: &Type| match this.one_in(3) {
            true => this.pattern(ty, 0, may_bind),
            false => this.pattern(ty, depth - 1, may_bind),
        };
        let constructors = ty.name().map(|name| self.constructors(name)).unwrap_or_default();
        match (ty, self.random.usize(..12)) {
            _ if depth == 0 => self.leaf_pattern(ty, may_bind),
            (_, 0) => format!("({} | {})", self.pattern(ty, depth, false), self.pattern(ty, depth, false)),
            (_, 1) if may_bind => format!("({} as {})", self.pattern(ty, depth, true), self.variable(ty)),
            (Type::Tuple(parts), 2..8) if may_bind && parts.len() == 2 && parts[0] == parts[1] => {
                let (first, second) = (self.pattern(&parts[0], 2, false), self.pattern(&parts[0], 2, false));
                let either = self.variable(&parts[0]);
                format!("(({first}, {either}) | ({either}, {second}))")
            }
            (Type::Tuple(_) | Type::Record(_), _) => self.product_pattern(ty, inner),
            (Type::Named(name, Some(item)), form) if name == "list" => match form {
                ..6 => format!("({} :: {})", inner(self, item), inner(self, ty)),
                _ => format!("[{}]", (0..form % 3).map(|_| inner(self, item)).collect::<Vec<_>>().join(", ")),
            },
            (Type::Named(name, None), _) if name != "float" && (ty.suits('k') || name == "unit") => {
                self.literal(name).replace("Int.minValue", "0")
            }
            _ if constructors.is_empty() => self.leaf_pattern(ty, may_bind),
            _ => {
                let constructor = self.pick(&constructors);
                self.constructor_pattern(&constructor, ty, inner)
            }
        }
    }

    fn leaf_pattern(&mut self, ty: &Type, may_bind: bool) -> String {
        match self.random.usize(..8) {
            0 if may_bind => format!("({} : {ty})", self.variable(ty)),
            1..7 if may_bind => self.variable(ty),
            _ => "_".into(),
        }
    }

    fn product_pattern(&mut self, ty: &Type, inner: impl Fn(&mut Self, &Type) -> String) -> String {
        match ty {
            Type::Record(fields) => {
                let kept: Vec<_> = fields.iter().filter(|_| !self.one_in(4)).collect();
                let fields: Vec<_> =
                    kept.iter().map(|(label, ty)| format!("{label} = {}", inner(self, ty))).collect();
                format!("{{{}}}", fields.join("; "))
            }
            Type::Tuple(parts) => {
                format!("({})", parts.iter().map(|ty| inner(self, ty)).collect::<Vec<_>>().join(", "))
            }
            _ => unreachable!("only products have parts"),
        }
    }

    fn constructor_pattern(
        &mut self,
        constructor: &Value,
        ty: &Type,
        inner: impl Fn(&mut Self, &Type) -> String,
    ) -> String {
        let (parameters, result) = constructor.ty.uncurry();
        let letters = result.fit(ty).expect("a constructor makes its type");
        let arguments = parameters.iter().map(|ty| format!(" {}", inner(self, &ty.substitute(&letters))));
        format!("({}{})", constructor.text, arguments.collect::<String>())
    }
}
