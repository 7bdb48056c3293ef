//! Programs of statements, which store to the same few places again and again: before a branch and on
//! its sides, in loops that end early or never, and around calls and fiber switches that read them.

use super::types::Type;
use super::{Entry, Generator, Mode, PRELUDE, Value};

/// `via` calls a function from a frame that no inlining removes. `pause` ends the program in the end, so
/// a loop around it needs no exit.
const HELPERS: &str = "exception Stop int;
via (n : int) (f : unit -> unit) : unit = if n > 0 then (via (n - 1) f; print \".\") else f ();
fuel = Ref 6;
pause (n : int) : unit = if n > 0 then (pause (n - 1); report ()) else (fuel := !fuel - 1; if !fuel < 0 then Sys.exit 0);
";

const TYPES: [&str; 6] = ["int", "float", "bool", "string", "option string", "(float, int)"];

/// Something that can be assigned.
#[derive(Clone)]
struct Place {
    read: String,
    /// A store, up to its value.
    write: String,
    ty: Type,
}

struct Writer<'g> {
    generator: &'g mut Generator,
    places: Vec<Place>,
    /// Statements that call a procedure or leave a loop.
    transfers: Vec<String>,
    has_fibers: bool,
    /// Its places are refs of numbers, whose stores need no barrier and no check that may raise.
    is_plain: bool,
}

impl Generator {
    pub fn imperative_program(&mut self) -> String {
        let (has_fibers, is_plain) = (self.one_in(4), self.random.bool());
        Writer { generator: self, places: Vec::new(), transfers: Vec::new(), has_fibers, is_plain }.program()
    }
}

impl Writer<'_> {
    fn program(&mut self) -> String {
        let mut text = format!("{PRELUDE}{HELPERS}");
        for _ in 0..self.generator.random.usize(1..=3) {
            text += &format!("{};\n", self.state());
        }
        let prints: Vec<_> = self.places.clone().iter().map(|place| self.print(place)).collect();
        text += &format!("report () = ({}; println \"\");\n", prints.join("; "));
        for _ in 0..self.generator.pick(&[1, 1, 2]) {
            text += &self.procedure();
        }
        for _ in 0..2 {
            let call = self.generator.pick(&self.transfers);
            let call = if self.generator.one_in(3) { call } else { self.generator.guarded(&call) };
            text += &match self.has_fibers && self.generator.random.bool() {
                true => format!(
                    "do (Fiber.spawn (fun () => {call}); Fiber.yield (); report (); Fiber.yield ());\n"
                ),
                false => format!("do {call};\n"),
            };
            text += "do report ();\n";
        }
        text
    }

    /// Defines a ref, a record of refs or an array, and adds its places.
    fn state(&mut self) -> String {
        let (name, ty) = (self.generator.name("state"), self.random_type());
        let first = self.value(&ty);
        match self.generator.random.usize(..4) {
            0 => {
                let other = self.random_type();
                let second = self.value(&other);
                self.add_ref(&format!("{name}.p"), &ty);
                self.add_ref(&format!("{name}.q"), &other);
                // From an array, so that it is a record at run time.
                let record = format!("{{p = Ref {first}; q = Ref {second}}}");
                format!("{name} = {}", self.generator.pick(&[format!("(Array.make 1 {record}).[0]"), record]))
            }
            1 if !self.is_plain => {
                for index in ["0", self.generator.pick(&["1", "(!clock % 2)", "(!clock % 3)"])] {
                    let element = format!("{name}.[{index}]");
                    self.add_place(format!("({element})"), format!("{element} <-"), &ty);
                }
                format!("{name} = Array.make {} {first}", self.generator.pick(&[3, 3, 3, 3, 3, 2]))
            }
            _ => {
                self.add_ref(&name, &ty);
                format!("{name} = Ref {first}")
            }
        }
    }

    /// A function that calls itself, in tail position or not, on a ref that may be another place too.
    fn procedure(&mut self) -> String {
        let (name, cell) = (self.generator.name("run"), self.generator.name("cell"));
        let alias = self.generator.pick(&self.places);
        let text = self.scoped(|this| {
            let depth = this.generator.variable(&Type::named("int"));
            this.add_ref(&cell, &alias.ty);
            let again = format!("({name} ({depth} - 1) {cell})");
            if this.generator.random.bool() {
                this.transfers.push(format!("(if {depth} > 0 then {again})"));
            }
            let size = this.generator.random.usize(4..24);
            let body = this.round(&format!("({depth} <= 0)"), &again, size);
            format!("{name} ({depth} : int) ({cell} : ref {}) : unit = {body};\n", alias.ty)
        });
        let argument = match alias.write.strip_suffix(" :=") {
            Some(cell) if self.generator.random.bool() => cell.to_string(),
            _ => format!("(Ref {})", alias.read),
        };
        self.transfers.push(format!("({name} (tick () % 2 + 1) {argument})"));
        text
    }

    /// The body of a loop that is written as a tail call.
    fn round(&mut self, is_last: &str, again: &str, size: usize) -> String {
        let before = self.statement(size / 3);
        self.fork(&before, is_last, again, size - size / 3)
    }

    /// A branch, often after a store to a place that one or both sides store to again.
    fn fork(&mut self, before: &str, condition: &str, at_end: &str, size: usize) -> String {
        let place = self.place();
        let first = if self.generator.one_in(6) { "()".into() } else { self.store(&place) };
        let [then, otherwise] = [0, 1].map(|side| {
            let (store, rest) = (self.store(&place), self.statement(size / 2));
            let look = self.look(&place);
            let forms = [
                ([4, 1], format!("{store}; {rest}")),
                ([2, 1], format!("{rest}; {store}")),
                ([2, 0], store),
                ([1, 5], format!("{look}; {rest}")),
                ([1, 2], rest),
            ];
            let weighted = forms.into_iter().map(|(weights, form)| (weights[side], form));
            self.generator.pick_weighted(weighted.collect()).expect("there are forms")
        });
        format!("({before}; {})", self.branch(&first, condition, &then, &format!("{otherwise}; {at_end}")))
    }

    /// Mostly the condition is evaluated ahead of the store, so that nothing is loaded after it.
    fn branch(&mut self, store: &str, condition: &str, then: &str, otherwise: &str) -> String {
        if self.generator.one_in(4) {
            return format!("({store}; if {condition} then ({then}) else ({otherwise}))");
        }
        let name = self.generator.name("test");
        format!("(let {name} = {condition} in {store}; if {name} then ({then}) else ({otherwise}))")
    }

    /// Reads a place: at once, after another store, in a call, or in another fiber.
    fn look(&mut self, place: &Place) -> String {
        let print = self.print(place);
        match self.generator.random.usize(..6) {
            0 => print,
            1 | 2 => {
                let other = self.place();
                format!("({}; {print})", self.store(&other))
            }
            3 => "(via 1 report)".into(),
            4 if self.has_fibers => "(Fiber.yield ())".into(),
            _ => format!("(via 1 (fun () => {print}))"),
        }
    }

    fn statement(&mut self, size: usize) -> String {
        if size <= 1 {
            return self.simple_statement();
        }
        let (size, half) = (size - 1, size / 2);
        self.scoped(|this| match this.generator.random.usize(..20) {
            0..4 => format!("({}; {})", this.statement(half), this.statement(half)),
            4..8 => {
                let condition = this.condition();
                this.fork("()", &condition, "()", size)
            }
            8 => {
                let subject = this.value(&Type::named("int"));
                let [first, second, third] = [(); 3].map(|()| this.statement(size / 3));
                format!("(match {subject} % 4 with | 0 => {first} | 1 | 2 => {second} | _ => {third} end)")
            }
            9..11 => format!("(let {} in {})", this.state(), this.statement(size)),
            11 => format!("(via 1 (fun () => {}))", this.statement(size)),
            12 => {
                let handler = this.statement(half);
                this.transfers.push("(if tick () % 3 == 0 then raise (Stop 1))".into());
                format!("(try {} with | Stop _ | OutOfBounds => {handler} end)", this.statement(half))
            }
            13 => this.crowd(size),
            _ => this.repetition(size),
        })
    }

    fn simple_statement(&mut self) -> String {
        let place = self.place();
        match self.generator.random.usize(..16) {
            0..5 => self.look(&place),
            5..8 if !self.transfers.is_empty() => self.generator.pick(&self.transfers),
            8..10 if self.has_fibers => "(Fiber.yield ())".into(),
            _ => self.store(&place),
        }
    }

    fn repetition(&mut self, size: usize) -> String {
        let (name, int) = (self.generator.name("loop"), Type::named("int"));
        match self.generator.random.usize(..9) {
            0..2 => {
                let index = self.generator.variable(&int);
                format!("(for {index} = 0 to tick () % 3 do {} end)", self.statement(size))
            }
            2 => {
                let (condition, body) = (self.condition(), self.statement(size));
                format!(
                    "(let {name} = Ref 3 in while !{name} > 0 && {condition} do {name} := !{name} - 1; {body} end)"
                )
            }
            3..6 => {
                let index = self.generator.variable(&int);
                let is_last = format!("({index} > 1 || {})", self.condition());
                let body = self.round(&is_last, &format!("{name} ({index} + 1)"), size);
                format!("(let {name} ({index} : int) : unit = {body} in {name} 0)")
            }
            6 => {
                let (body, handler) = (self.statement(size / 2), self.statement(size / 2));
                let leave = "if tick () % 3 == 0 then raise (Stop !clock)";
                format!("(try while true do {body}; ({leave}); pause 0 end with | Stop _ => {handler} end)")
            }
            7 if self.has_fibers => {
                self.transfers.push(format!("(if tick () % 2 == 0 then Cont.throw {name} ())"));
                let body = self.statement(size);
                format!("(Cont.callcc (fun ({name} : Cont.t unit) => while true do {body}; pause 0 end))")
            }
            _ => {
                let switch = if self.has_fibers { "Fiber.yield (); " } else { "" };
                let (place, condition, body) = (self.place(), self.condition(), self.statement(size));
                let [first, second] = [(); 2].map(|()| self.store(&place));
                let endless = format!("{}; while true do {switch}{body}; pause 1 end", self.look(&place));
                self.branch(&first, &condition, &endless, &second)
            }
        }
    }

    /// Keeps more values alive over some statements than a recursive function may have in its frame.
    fn crowd(&mut self, size: usize) -> String {
        let (mut definitions, mut prints) = (Vec::new(), Vec::new());
        for _ in 0..self.generator.random.usize(14..26) {
            let choices = [
                ("int", "tick ()"),
                ("float", "Int.toFloat (tick ())"),
                ("string", "Int.toString (tick ())"),
            ];
            let (ty, value) = self.generator.pick(&choices);
            let name = self.generator.variable(&Type::named(ty));
            definitions.push(format!("{name} = {value}"));
            prints.push(self.generator.show(&name, &Type::named(ty)));
        }
        let (inside, after) = (self.statement(size / 2), self.statement(size / 2));
        let prints = prints.join(", ");
        format!(
            "(let {} in via 1 report; {inside}; println (String.concat \" \" [{prints}]); {after})",
            definitions.join("; ")
        )
    }

    fn store(&mut self, place: &Place) -> String {
        let value = match self.generator.random.bool() {
            true => self.generator.introduction(&place.ty, Mode::Infer, 0),
            false => self.value(&place.ty),
        };
        format!("({} {value})", place.write)
    }

    fn print(&mut self, place: &Place) -> String {
        format!("(print ({} ^ \" \"))", self.generator.show(&place.read, &place.ty))
    }

    fn value(&mut self, ty: &Type) -> String {
        let size = self.generator.pick(&[0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 3]);
        let value = self.generator.expression(ty, Mode::Infer, size);
        match (ty.name(), self.generator.random.usize(..5)) {
            (Some("int" | "float"), 1..3) => format!("({value} + {})", self.value(ty)),
            (Some("string"), 1) => format!("({value} ^ \"x\")"),
            _ => value,
        }
    }

    fn condition(&mut self) -> String {
        let int = Type::named("int");
        match self.generator.random.usize(..4) {
            0 => "(tick () % 2 == 0)".into(),
            1 => self.value(&Type::named("bool")),
            2 => format!("({} % 2 == 0)", self.value(&int)),
            _ => format!("({} < {})", self.value(&int), self.value(&int)),
        }
    }

    /// The latest are the likeliest.
    fn place(&mut self) -> Place {
        let weighted = self.places.iter().enumerate().map(|(index, place)| (index + 2, place.clone()));
        self.generator.pick_weighted(weighted.collect()).expect("a program has state")
    }

    fn random_type(&mut self) -> Type {
        Type::parse(self.generator.pick(if self.is_plain { &TYPES[..2] } else { &TYPES }))
    }

    fn add_ref(&mut self, cell: &str, ty: &Type) {
        self.add_place(format!("(!{cell})"), format!("{cell} :="), ty);
    }

    fn add_place(&mut self, read: String, write: String, ty: &Type) {
        self.generator.scope.push(Entry::Value(Value { text: read.clone(), ty: ty.clone() }));
        self.places.push(Place { read, write, ty: ty.clone() });
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.generator.scope.len(), self.places.len(), self.transfers.len());
        let result = inside(self);
        self.generator.scope.truncate(before.0);
        self.places.truncate(before.1);
        self.transfers.truncate(before.2);
        result
    }
}
