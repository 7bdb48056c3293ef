//! Random well-typed programs that print much of what they compute.
//!
//! Generation is directed by types. The forms that follow the shape of a type are made in Rust, and
//! all others come from the templates in the `.rules` files, which `template` explains. Every
//! name is bound once, and every compound expression has brackets, for the shrinker to work on.
//! Half of the programs are made of statements instead, by `imperative` or `numeric`, and some only `crash`.

mod crash;
mod data;
mod expression;
mod imperative;
mod instances;
mod module;
mod numeric;
mod pattern;
mod show;
mod template;
mod types;

use fastrand::Rng;

use types::Type;

/// The same seed always gives the same program.
pub fn generate(seed: u64) -> String {
    let mut generator = Generator::new(seed);
    match generator.random.usize(..4) {
        _ if seed % 8 == 6 => generator.crashing_program(),
        0 => generator.imperative_program(),
        1 => generator.numeric_program(),
        _ => generator.program(),
    }
}

/// A program that is rich in what the order of definitions could disturb.
pub fn generate_with_instances(seed: u64) -> String {
    Generator { may_leave_holes: false, ..Generator::new(seed) }.program_with_instances()
}

/// A counter that no optimiser can see through, so that not everything is a constant.
const PRELUDE: &str = "clock = Ref 0;\ntick () = (clock := !clock + 1; !clock);\n";

struct Generator {
    random: Rng,
    names: usize,
    /// How many of the expressions being made have a subtype of the type that was wanted.
    subtypes: usize,
    /// Whether an impure definition may have a hole, which makes the order of its uses matter.
    may_leave_holes: bool,
    scope: Vec<Entry>,
}

#[derive(Clone)]
enum Entry {
    Value(Value),
    /// A way to make a value of the named type in which its own type ends.
    Maker(Value),
    /// The constructors of a data type. The first is not recursive.
    Data(Vec<Value>),
    Exception(Value),
    /// A type's name, and a function to text, which first takes one for the type's argument, if any.
    Shower(String, String),
}

/// An atomic expression. It is polymorphic in the letters of its type.
#[derive(Clone)]
struct Value {
    text: String,
    ty: Type,
}

/// What the compiler knows when it meets an expression.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Nothing: the expression must determine its type, up to purity.
    Infer,
    /// The expected type, so annotations may be left out, and a subtype will do.
    Check,
}

impl Generator {
    fn new(seed: u64) -> Generator {
        Generator {
            random: Rng::with_seed(seed),
            names: 0,
            subtypes: 0,
            may_leave_holes: true,
            scope: Vec::new(),
        }
    }

    fn program(&mut self) -> String {
        let (mut text, mut at_end) = (String::new(), String::new());
        // Most faults need only a small program, and those are quicker to try.
        let scale = self.pick(&[1, 1, 1, 1, 1, 1, 2, 3]);
        for _ in 0..self.random.usize(scale..=scale * 3 / 2) {
            let (before, size) = (self.scope.len(), self.random.usize(4..8 + 6 * scale));
            let definition = self.definition(size);
            let place = if definition.is_ready_early && self.one_in(3) { &mut at_end } else { &mut text };
            *place += &format!("{};\n", definition.text);
            for observation in self.observations(before) {
                text += &format!("do {};\n", self.guarded(&observation));
            }
        }
        let (ty, size) = (self.random_type(scale.min(2)), self.random.usize(6..8 + 8 * scale));
        let result = self.expression(&ty, Mode::Infer, size);
        text += &format!("do println {};\n{at_end}", self.show(&result, &ty));
        // An optimiser spends little on code that runs once.
        match self.random.usize(..4) {
            0 => format!("{PRELUDE}run () = (let\n{text}in ());\ndo (run (); run ());\n"),
            1 => format!("{PRELUDE}do (for round = 1 to 2 do let\n{text}in () end);\n"),
            _ => format!("{PRELUDE}{text}"),
        }
    }

    /// Statements that print some of the values that came into scope after the first `before` entries.
    fn observations(&mut self, before: usize) -> Vec<String> {
        let values = self.scope[before..].iter().filter_map(|entry| match entry {
            Entry::Value(value) => Some(value.clone()),
            _ => None,
        });
        let mut values: Vec<_> = values.collect();
        self.random.shuffle(&mut values);
        values.truncate(2);
        values.iter().map(|value| self.observe(value)).collect()
    }

    fn guarded(&mut self, statement: &str) -> String {
        match self.random.usize(..8) {
            0 => statement.into(),
            1 => format!("(try {statement} with | Failure why => println why | _ => println \"raised\" end)"),
            2..4 => {
                format!("(for turn = 1 to 2 do (try {statement} with | _ => println \"raised\" end) end)")
            }
            _ => format!("(try {statement} with | _ => println \"raised\" end)"),
        }
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Binds a new name.
    fn variable(&mut self, ty: &Type) -> String {
        let text = self.name("v");
        self.scope.push(Entry::Value(Value { text: text.clone(), ty: ty.clone() }));
        text
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.scope.len();
        let result = inside(self);
        self.scope.truncate(before);
        result
    }

    fn one_in(&mut self, odds: usize) -> bool {
        self.random.usize(..odds) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    fn pick_weighted<T>(&mut self, items: Vec<(usize, T)>) -> Option<T> {
        let total: usize = items.iter().map(|item| item.0).sum();
        let mut ticket = self.random.usize(..total.max(1));
        let mut items = items.into_iter();
        items.find(|item| ticket.checked_sub(item.0).map(|rest| ticket = rest).is_none()).map(|item| item.1)
    }
}
