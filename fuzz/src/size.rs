//! Programs that are huge in one way each, and what every phase spends on them.

use std::fs;

use bumpalo::Bump;
use r1ml::Colour;
use r1ml_codegen::{Options, Target};
use rustix::time::{ClockId, clock_gettime};

use crate::native::Executable;

pub struct Shape {
    pub name: &'static str,
    pub full_size: usize,
    /// A program of the given size, which prints that size.
    pub source: fn(usize) -> String,
}

pub struct Cost {
    pub phase: &'static str,
    /// Of processor time, on all threads.
    pub seconds: f64,
    /// The most memory that the process has held so far.
    pub peak_kib: u64,
}

pub const SHAPES: [Shape; 25] = [
    shape("functions", 20_000, |n| program(functions(1..=n), &format!("f{n} zero"))),
    shape("functions-reversed", 20_000, |n| program(functions((1..=n).rev()), &format!("f{n} zero"))),
    shape("functions-shuffled", 20_000, |n| {
        program(functions(shuffled(n).into_iter()), &format!("f{n} zero"))
    }),
    shape("one-group", 20_000, |n| {
        let function = |i| format!("f{i} x = if x == 0 then 0 else 1 + f{} (x - 1);", i % n + 1);
        program(each(1..=n, function), &format!("f1 (zero + {n})"))
    }),
    shape("values", 20_000, |n| {
        program(
            format!("v0 = zero;\n{}", each(1..=n, |i| format!("v{i} = v{} + 1;", i - 1))),
            &format!("v{n}"),
        )
    }),
    shape("effects", 10_000, |n| {
        let cells = each(1..=n, |i| format!("c{i} = Ref (count (); 1);"));
        program(cells + &each(1..=n, |i| format!("do total := !total + !c{i};")), "!total / 2")
    }),
    shape("prints", 10_000, |n| {
        let statement = |i| format!("do (count (); if zero > 0 then println (show ({i}, \"x\")));");
        program(each(1..=n, statement), "!total")
    }),
    shape("live-values", 10_000, |n| {
        let start = "make = Ref (fun (i : int) => [i]);\ndo make := (fun i => [i + zero]);\n";
        let values = each(1..=n, |i| format!("v{i} = !make {i};"));
        let sum = each(1..=n, |i| format!("+ List.length v{i}"));
        program(format!("{start}run () = let {values} in 0 {sum};"), "run ()")
    }),
    shape("list", 100_000, |n| {
        program(format!("all = [{}];", each(1..=n, |i| format!("{i},"))), "List.length all")
    }),
    shape("list-of-calls", 100_000, |n| {
        program(format!("all = [{}];", each(1..=n, |i| format!("Int.toString {i},"))), "List.length all")
    }),
    shape("sum", 50_000, |n| {
        program(format!("one = zero + 1; sum = 0 {};", each(1..=n, |_| "+ one".into())), "sum")
    }),
    shape("sum-of-calls", 50_000, |n| {
        let one = "one n = if n <= 0 then 1 else one (n - 1);";
        program(format!("{one} sum = 0 {};", each(1..=n, |_| "+ one zero".into())), "sum")
    }),
    shape("sequence", 20_000, |n| {
        program(format!("run () = ({});", each(1..=n, |_| "count (); print \"\";".into())), "run (); !total")
    }),
    shape("lets", 20_000, |n| {
        let lets = each(1..=n, |i| format!("let v{i} = v{} + 1 in", i - 1));
        program(format!("run v0 = {lets} v{n};"), "run zero")
    }),
    shape("else-if", 5_000, |n| {
        let tests = each(1..=n, |i| format!("if x == {i} then \"{i}\" else"));
        program(
            format!("name x = {tests} \"none\";"),
            &format!("Option.default 0 (Int.fromString (name (zero + {n})))"),
        )
    }),
    shape("constructors", 5_000, |n| {
        let argument = |i: usize, text| if i.is_multiple_of(2) { text } else { "" };
        let variants = each(1..=n, |i| format!("| C{i} {}", argument(i, "int")));
        let arms = each(1..=n, |i| format!("| C{i} {} => {i} {}", argument(i, "x"), argument(i, "+ x")));
        let values = each(1..=n, |i| format!("C{i} {},", argument(i, "zero")));
        let definitions =
            format!("data t = {variants};\nindex c = match c with {arms} end;\nall = [{values}];");
        program(definitions, "List.foldLeft (fun most c => Int.max most (index c)) 0 all")
    }),
    shape("alternatives", 2_000, |n| {
        let digits = each(1..=n, |_| "('0' | '1' | '2' | '3' | '4' | '5' | '6' | '7' | '8' | '9'),".into());
        let test = format!("digits text = match String.toList text with | [{digits}] => {n} | _ => 0 end;");
        program(test, &format!("digits (String.make (zero + {n}) '7')"))
    }),
    shape("alternatives-in-fields", 2_000, |n| {
        let tests = each(1..=n, |i| format!("f{i} = (None | Some true | Some false);"));
        form(n, &format!("| {{{tests}}} => {n}"))
    }),
    shape("one-field-an-arm", 2_000, |n| {
        form(n, &(each(1..=n, |i| format!("| {{f{i} = Some true}} => {i}")) + "| _ => 0"))
    }),
    shape("no-catch-all", 2_000, |n| {
        let rest = each(1..=n, |i| format!("f{i} = (None | Some false);"));
        form(n, &(each(1..=n, |i| format!("| {{f{i} = Some true}} => {i}")) + &format!("| {{{rest}}} => 0")))
    }),
    shape("wide-arm", 2_000, |n| {
        let calls = each(1..=n, |_| "depth (n + 1),".into());
        let body = format!("if n == 0 then 0 else if n > 0 then 1 + depth (n - 1) else List.sum [{calls}]");
        program(format!("depth n = {body};"), &format!("depth (zero + {n}) + depth (zero - 1)"))
    }),
    shape("signature", 5_000, |n| {
        program(signature(n) + "M : S = {" + &structure(n) + "};", &format!("M.get{n} M.v{n}"))
    }),
    shape("signature-of-functor", 5_000, |n| {
        let functor = format!("F (X : S) : S = X;\nM = F {{{}}};", structure(n));
        program(signature(n) + &functor, &format!("M.get{n} M.v{n}"))
    }),
    shape("ring", 2_000, |n| {
        let modules = each(0..n, |i| {
            let next = format!("M{}", (i + 1) % n);
            format!(
                "M{i} : {{type t; make : int -> t; pass : t -> {next}.t; go : int -> t -> int}} = {{type t = int; \
                 make x = x; pass x = {next}.make (x + 1); go k x = if k == 0 then x else {next}.go (k - 1) (pass x)}};"
            )
        });
        program(modules, &format!("M0.go {n} (M0.make zero)"))
    }),
    shape("functor-chain", 1_000, |n| {
        let start = "type S = {type t; v : t; get : t -> int};\nM0 = {type t = int; v = zero; get (x : t) = x};\n\
            F (X : S) : S = {type t = option X.t; v = Some X.v; get o = match o with | Some x => X.get x + 1 | None => 0 end};\n";
        program(
            start.to_string() + &each(1..=n, |i| format!("M{i} = F M{};", i - 1)),
            &format!("M{n}.get M{n}.v"),
        )
    }),
];

impl Shape {
    /// Builds and runs it. The figures for memory need a process that has done nothing else.
    pub fn measure(&self, size: usize) -> Result<Vec<Cost>, String> {
        let (source, arena, mut costs) = ((self.source)(size), Bump::new(), Vec::new());
        let analysis =
            phase(&mut costs, "check", || r1ml::analyse_text(&arena, source.as_bytes(), Default::default()));
        let Some(program) = &analysis.outcome.program else {
            return Err(r1ml::render(&analysis.sources, &analysis.outcome.diagnostics[..1], Colour::Off));
        };
        for (name, optimise, verify) in
            [("build", true, false), ("-O0", false, false), ("--verify", true, true)]
        {
            let executable = phase(&mut costs, name, || {
                if verify {
                    r1ml_fc::check(program).map_err(|error| error.to_string())?;
                }
                Executable::build(
                    program,
                    &analysis,
                    Options { target: Target::host(), optimise, verify, debug: true, parallel: true },
                )
            })?;
            let run = executable.run(false)?;
            if run.status != 0 || run.output != format!("{size}\n").as_bytes() {
                return Err(format!("the run after {name} is wrong: {run}"));
            }
        }
        Ok(costs)
    }
}

fn phase<T>(costs: &mut Vec<Cost>, phase: &'static str, work: impl FnOnce() -> T) -> T {
    let now = || {
        let time = clock_gettime(ClockId::ProcessCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let start = now();
    let result = work();
    let seconds = now() - start;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse().ok());
    costs.push(Cost { phase, seconds, peak_kib: peak.unwrap_or(0) });
    result
}

const fn shape(name: &'static str, full_size: usize, source: fn(usize) -> String) -> Shape {
    Shape { name, full_size, source }
}

/// `zero` is not known to the compiler, so the program cannot be folded away.
fn program(definitions: String, result: &str) -> String {
    let prelude = "zero = List.length (Sys.args ());\ntotal = Ref zero;\ncount () = total := !total + 1;";
    format!("{prelude}\n{definitions}\ndo println (Int.toString ({result}));\n")
}

fn each(indices: impl Iterator<Item = usize>, line: impl Fn(usize) -> String) -> String {
    indices.map(|index| line(index) + "\n").collect()
}

fn shuffled(count: usize) -> Vec<usize> {
    let mut indices: Vec<_> = (1..=count).collect();
    fastrand::Rng::with_seed(0).shuffle(&mut indices);
    indices
}

fn functions(indices: impl Iterator<Item = usize>) -> String {
    each(indices, |i| format!("f{i} x = f{} x + 1;", i - 1)) + "f0 x = x + 0;"
}

/// Matches a record of so many fields, of which only the last is `Some true`.
fn form(count: usize, arms: &str) -> String {
    let types = each(1..=count, |i| format!("f{i} : option bool;"));
    let values = each(1..=count, |i| format!("f{i} = Some {};", i == count));
    let definitions = format!(
        "test (form : {{{types}}}) = match form with {arms} end;\nforms = Array.make 1 {{{values}}};"
    );
    program(definitions, "test forms.[zero]")
}

fn signature(count: usize) -> String {
    format!(
        "type S = {{{}}};\n",
        each(1..=count, |i| format!("type t{i}; v{i} : t{i}; get{i} : t{i} -> int;"))
    )
}

fn structure(count: usize) -> String {
    each(1..=count, |i| format!("type t{i} = int; v{i} = zero; get{i} (x : int) = x + {i};"))
}
