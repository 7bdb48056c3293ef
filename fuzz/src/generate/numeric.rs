//! Programs of loops over integers, arrays and strings, with few calls. Their numbers stay near the bounds
//! of arrays and of integers, so a range that is off by one, or a load that is shared across a store, shows.

use super::Generator;

const SMALL: [&str; 12] = ["0", "0", "1", "1", "2", "3", "4", "5", "7", "8", "(-1)", "(-2)"];
const LARGE: [&str; 10] = [
    "255",
    "1000003",
    "1073741823",
    "2147483647",
    "2147483648",
    "4294967296",
    "281474976710655",
    "(Int.maxValue - 1)",
    "Int.maxValue",
    "Int.minValue",
];
const DIVISORS: [&str; 12] =
    ["2", "3", "4", "5", "7", "10", "641", "1000003", "2147483659", "3074457345618258603", "(-3)", "(-1)"];
const COMPARISONS: [&str; 7] = ["<", "<", "<=", ">", ">=", "==", "!="];

/// `same` is `first` under another name, and so may a row of `grid` be.
const STATE: &str = "sum = Ref 0;
note (x : int) = sum := !sum * 31 + x;
level = Ref 1;
same = if !level > 0 then first else second;
grid = Array.init 3 (fun i => if i == 2 then second else Array.init (4 + i % 2 * extra) (fun j => i + j));
pairs = Ref [(1, 2)];
";

struct Writer<'g> {
    generator: &'g mut Generator,
    integers: Vec<String>,
    refs: Vec<String>,
    arrays: Vec<String>,
    /// Each takes an integer and an array.
    functions: Vec<String>,
}

impl Generator {
    pub fn numeric_program(&mut self) -> String {
        let arrays = ["first", "second", "same"].map(String::from).to_vec();
        let refs = vec!["level".into()];
        Writer { generator: self, integers: Vec::new(), refs, arrays, functions: Vec::new() }.program()
    }
}

impl Writer<'_> {
    fn program(&mut self) -> String {
        let extra = self.generator.pick(&["0", "1", "Sys.opaque 1", "Int.and (Sys.opaque 1) 1"]);
        let [first, second] =
            [(); 2].map(|()| self.generator.pick(&["4", "5", "8", "9", "(7 + extra)", "40"]));
        let mut text = format!(
            "extra = {extra};\nfirst = Array.init {first} (fun i => i * 3 % 5);\nsecond = Array.make {second} 2;\n\
             text = String.sub \"a\\xffb\\0cdefghij\" 0 (8 + extra);\n{STATE}"
        );
        for _ in 0..self.generator.random.usize(..3) {
            text += &self.function();
        }
        for _ in 0..self.generator.random.usize(2..5) {
            let size = self.generator.random.usize(2..10);
            let statement = self.repetition(size);
            text += &format!(
                "do (try {statement} with | OutOfBounds => note 1 | DivisionByZero => note 2 end);\n"
            );
        }
        text + "do println (show ((!sum, !level), (first, second, grid), !pairs));\n"
    }

    fn function(&mut self) -> String {
        let [name, number, array] = ["work", "n", "row"].map(|stem| self.generator.name(stem));
        let (statement, result) = self.scoped(|this| {
            this.integers.push(number.clone());
            this.arrays.push(array.clone());
            (this.statement(4), this.integer(4))
        });
        // Recursion keeps it from being inlined.
        let again = format!("if {number} > 0 && {number} < 3 then 1 + {name} ({number} - 1) {array} else");
        let again = if self.generator.random.bool() { &again } else { "" };
        let called = self.generator.pick(&[name.clone(), format!("(Array.make 2 {name}).[extra]")]);
        self.functions.push(called);
        format!("{name} ({number} : int) ({array} : array int) : int = ({statement}; {again} {result});\n")
    }

    fn statement(&mut self, size: usize) -> String {
        let half = size / 2;
        self.scoped(|this| match this.generator.random.usize(..if size > 1 { 20 } else { 8 }) {
            0..3 => format!("(note {})", this.integer(4)),
            3..5 => format!("({} := {})", this.generator.pick(&this.refs), this.integer(3)),
            5..7 => format!("({}.[{}] <- {})", this.array(), this.index(), this.integer(3)),
            7 => format!("(pairs := [({}, {})])", this.integer(1), this.integer(1)),
            8..11 => format!("({}; {})", this.statement(half), this.statement(half)),
            11..14 => format!(
                "(if {} then {} else {})",
                this.condition(),
                this.statement(half),
                this.statement(half)
            ),
            14..17 => {
                let (definition, body) = (this.definition(), this.statement(size - 1));
                format!("(let {definition} in {body})")
            }
            _ => this.repetition(size - 1),
        })
    }

    fn definition(&mut self) -> String {
        let (name, first, second) = (self.generator.name("v"), self.integer(3), self.integer(2));
        let (value, names) = match self.generator.random.usize(..6) {
            0 | 1 => (format!("Ref {first}"), &mut self.refs),
            2 => (format!("Array.fromList [{first}, {second}, 3]"), &mut self.arrays),
            3 => (format!("Array.make (3 + {second} % 3) {first}"), &mut self.arrays),
            _ => (first, &mut self.integers),
        };
        names.push(name.clone());
        format!("{name} = {value}")
    }

    fn repetition(&mut self, size: usize) -> String {
        let (name, array, small) = (self.generator.name("i"), self.array(), self.generator.pick(&SMALL));
        let (start, bound, test) = (self.integer(1), self.integer(2), self.condition());
        let body = self.scoped(|this| {
            this.integers.extend([name.clone(), name.clone()]);
            this.statement(size)
        });
        let counted = |first: &str, last: &str| format!("(for {name} = {first} to {last} do {body} end)");
        let step = self.generator.pick(&["1", "1", "2", "3"]);
        match self.generator.random.usize(..11) {
            0 | 1 => counted(small, self.generator.pick(&["2", "3", "4", "8", "20"])),
            2 | 3 => counted(
                "0",
                &format!("Array.length {array} - {}", self.generator.pick(&["1", "1", "2", "0"])),
            ),
            4 => counted(&format!("{start} % 3"), &format!("{bound} % 6")),
            5 => counted("Int.maxValue - 1 - extra", "Int.maxValue"),
            6 => format!("(List.iter (fun {name} => {body}) [{start}, {bound}, {small}])"),
            7 => format!(
                "(let go ({name} : int) = if {name} > {small} then ({body}; go ({name} - {step})) in go ({bound} % 9))"
            ),
            // It goes round at least once, even if it starts beyond its end.
            8 => format!(
                "(let last = {bound} % 5; go ({name} : int) = ({body}; if {name} < last then go ({name} + 1)) in go ({start} % 5))"
            ),
            _ => format!(
                "(let next = Ref {small} in while !next < 6 + extra && {test} do let {name} = !next in next := {name} + {step}; {body} end)"
            ),
        }
    }

    fn integer(&mut self, size: usize) -> String {
        if size <= 1 {
            return match self.generator.random.usize(..12) {
                0..6 if !self.integers.is_empty() => self.generator.pick(&self.integers),
                6 | 7 => format!("(!{})", self.generator.pick(&self.refs)),
                8 => self.generator.pick(&LARGE).into(),
                9 => format!("(Sys.opaque {})", self.generator.pick(&[&SMALL[..], &LARGE].concat())),
                _ => self.generator.pick(&SMALL).into(),
            };
        }
        let (left, right) = (self.integer(size / 2), self.integer(size - 1 - size / 2));
        let operator = self.generator.pick(&["/", "%", "%"]);
        match self.generator.random.usize(..22) {
            0..5 => format!("({left} {} {right})", self.generator.pick(&["+", "+", "-", "*"])),
            5 => format!("({left} {operator} {right})"),
            6 | 7 => format!("({left} {operator} {})", self.generator.pick(&DIVISORS)),
            8 | 9 => {
                let (mask, divisor) = (self.generator.pick(&LARGE), self.generator.pick(&DIVISORS));
                let divisor = self.generator.pick(&[divisor, divisor, &right]);
                format!("(Int.and ({left} - {right}) {mask} {operator} {divisor})")
            }
            10 | 11 => {
                let names =
                    ["and", "or", "xor", "shiftLeft", "shiftRight", "shiftRightLogical", "min", "max"];
                format!("(Int.{} {left} {right})", self.generator.pick(&names))
            }
            12..16 => format!("({}.[{}])", self.array(), self.index()),
            16 => format!("(Char.code (String.get text ({})))", self.index()),
            17 => format!("(Array.length {} - {right})", self.array()),
            18 => format!("(match !pairs with | (x, y) :: _ => x - y | [] => {left} end)"),
            19 if !self.functions.is_empty() => {
                format!("({} ({left}) {})", self.generator.pick(&self.functions), self.array())
            }
            _ => format!("(if {} then {left} else {right})", self.condition()),
        }
    }

    /// Mostly in range, but often only just.
    fn index(&mut self) -> String {
        let value = self.integer(1);
        match self.generator.random.usize(..8) {
            0 | 1 => self.generator.pick(&["0", "1", "2", "3"]).into(),
            2 => format!("{value} {} 1", self.generator.pick(&["+", "-"])),
            3 | 4 => format!("Int.and ({value}) {}", self.generator.pick(&["1", "3", "3", "4", "7"])),
            5 => format!("{value} % {}", self.generator.pick(&["3", "4", "5", "9"])),
            _ => value,
        }
    }

    fn array(&mut self) -> String {
        match self.generator.one_in(4) {
            true => format!("grid.[{}]", self.index()),
            false => self.generator.pick(&self.arrays),
        }
    }

    fn condition(&mut self) -> String {
        let size = self.generator.pick(&[1, 1, 2]);
        let (left, right, comparison) =
            (self.integer(size), self.integer(1), self.generator.pick(&COMPARISONS));
        match self.generator.random.usize(..6) {
            0 => format!(
                "(Int.compare ({left}) ({right}) {comparison} {})",
                self.generator.pick(&["Less", "Equal", "Greater"])
            ),
            1 => format!(
                "({left} {comparison} {right} || {right} {} {left})",
                self.generator.pick(&COMPARISONS)
            ),
            _ => format!("({left} {comparison} {right})"),
        }
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let before = [&self.integers, &self.refs, &self.arrays].map(Vec::len);
        let result = inside(self);
        for (names, length) in [&mut self.integers, &mut self.refs, &mut self.arrays].into_iter().zip(before)
        {
            names.truncate(length);
        }
        result
    }
}
