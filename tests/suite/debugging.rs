//! DWARF, as real tools read it.

use libtest_mimic::Trial;

use crate::process::{Scratch, run};

pub fn trials() -> Vec<Trial> {
    crate::trials!("debugging":
        gdb_steps_through_lines,
        gdb_prints_variables,
        gdb_sees_past_an_unused_parameter_and_steps_over_the_library,
        gdb_shows_inlined_calls_at_a_crash,
        addr2line_names_inlined_calls,
        the_folder_of_a_build_leaves_no_trace,
    )
}

const MAIN: &str = "import Stats;

scale (x : float) (up : bool) (times : int) : float =
  let
    factor = if up then 2.0 else 0.5;
    count = times - 10;
    letter = 'q';
  in (
    println (show count);
    x * factor);
total (n : int) : int =
  let sum = Ref 0 in (
    for i = 1 to n do
      let square = i * i in
      sum := !sum + square
    end;
    match Some !sum with
    | None => 0
    | Some n =>
      n + 1
    end);
last (n : int) : int =
  total n;
shift (by : int) = List.map (fun (x : int) =>
  x + by
) [1];
size = Sys.opaque 2;
do println (show (scale 1.5 true 3));
do ignore (last size);
do ignore (shift 4, pad 1 2.0 \"\" 3);
do println (show (1 + Stats.spread (Array.make size 1) size));
pad (a : int) (x : float) (text : string) (b : int) : int =
  List.length [a, b];
";

const STATS: &str = "limit = 7 + Sys.opaque 0;
at (cells : array int) (i : int) = cells.[i];
spread (cells : array int) (i : int) =
  at cells i - cells.[0];
";

fn built(flags: &str) -> Scratch {
    let scratch = Scratch::with("main.r1ml", MAIN);
    scratch.write("Stats.r1ml", STATS);
    scratch.r1ml(&format!("build main.r1ml {flags}")).prints("");
    scratch
}

/// What gdb says to commands that are separated by `;`, without addresses.
fn gdb(flags: &str, commands: &str) -> Vec<String> {
    let scratch = built(flags);
    let mut command = scratch.command("gdb");
    command.args(["-nx", "-batch", "-iex", "set debuginfod enabled off", "-ex", "set print address off"]);
    command.args(commands.split("; ").flat_map(|it| ["-ex", it])).arg("./main");
    let ran = run(&mut command, "");
    assert_eq!(ran.status, 0, "{ran:?}");
    ran.out.lines().map(String::from).collect()
}

fn gdb_steps_through_lines() {
    let said = gdb(
        "-O0",
        "break scale; run; next; next; next; next; next; next; step; step; next; next; next; next",
    );
    let lines: Vec<u32> = said.iter().filter_map(|line| line.split_once('\t')?.0.parse().ok()).collect();
    assert_eq!(lines, [5, 6, 7, 9, 10, 28, 29, 23, 11, 12, 13, 14, 15], "{said:#?}");
}

fn gdb_prints_variables() {
    let said = gdb(
        "-O0",
        "break main.r1ml:10; break main.r1ml:15 if i == 2; break main.r1ml:20; break main.r1ml:25; run; bt; \
         info locals; continue; info locals; continue; print n; print size * 'Stats.limit'; continue; print x + by",
    );
    let is_answer = |line: &&String| line.starts_with('#') || line.split(' ').nth(1) == Some("=");
    let expected = [
        "#0  scale (x=1.5, up=true, times=3) at main.r1ml:10",
        "#1  main () at main.r1ml:28",
        "letter = 113 'q'",
        "count = -7",
        "factor = 2",
        "square = 4",
        "i = 2",
        "$1 = 5",
        "$2 = 14",
        "$3 = 5",
    ];
    assert_eq!(said.iter().filter(is_answer).collect::<Vec<_>>(), expected, "{said:#?}");
}

fn gdb_sees_past_an_unused_parameter_and_steps_over_the_library() {
    let said = gdb("-O0", "break main.r1ml:33; run; print a + b; next; next");
    assert!(said.contains(&"$1 = 4".into()) && said.contains(&"main () at main.r1ml:30".into()), "{said:#?}");
    assert!(said.iter().all(|line| !line.contains("List.length (")), "{said:#?}");
}

fn gdb_shows_inlined_calls_at_a_crash() {
    let said = gdb("", "break r1ml_uncaught; run; bt");
    let expected = [
        "#1  Stats.at () at Stats.r1ml:2",
        "#2  Stats.spread () at Stats.r1ml:4",
        "#3  main () at main.r1ml:31",
    ];
    assert_eq!(said[said.len() - 3..], expected, "{said:#?}");
}

fn addr2line_names_inlined_calls() {
    use object::{Object, ObjectSection};

    for target in ["x86_64-linux", "aarch64-linux"] {
        let scratch = built(&format!("--target {target}"));
        let bytes = scratch.read("main");
        let file = object::File::parse(&*bytes).unwrap();
        let code = file.section_by_name(".text").unwrap();
        let addresses: String =
            (0..code.size()).map(|offset| format!("{:#x}\n", code.address() + offset)).collect();
        let ran =
            run(scratch.command("addr2line").args(["--functions", "--inlines", "-e", "main"]), &addresses);
        assert_eq!((ran.status, &*ran.err), (0, ""));
        assert!(ran.out.contains("Stats.at\n./Stats.r1ml:2\nStats.spread\n./Stats.r1ml:4\n"), "{target}");
    }
}

fn the_folder_of_a_build_leaves_no_trace() {
    let (first, second) = (built("-O0"), built("-O0"));
    first.shell(&format!("\"$R1ML\" build -O0 -o other {}", second.path("main.r1ml").display())).prints("");
    assert!(first.read("main") == first.read("other"));
}
