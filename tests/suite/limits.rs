//! The resource limits and the signals that the compiler and its programs inherit.

use libtest_mimic::Trial;

use crate::process::Scratch;
use crate::runtime::{ENDLESS, GROWING, assert_stopped, build, every_way};

pub fn trials() -> Vec<Trial> {
    crate::trials!("limits":
        an_overflow_is_reported_whatever_the_signals,
        run_passes_on_other_signals,
        the_stack_takes_no_memory_from_the_heap,
        stack_and_heap_take_turns,
        a_bigger_limit_is_no_worse,
        gaps_between_large_blocks_are_given_back,
        fibers_resume_on_stack_that_was_given_back,
        a_small_limit_on_the_stack_is_no_matter,
        the_interpreter_runs_out_of_memory_with_a_message,
        the_compiler_runs_out_of_memory_with_a_message,
        a_file_that_is_too_large_leaves_nothing,
        a_program_sees_a_file_that_is_too_large,
        one_free_descriptor_is_enough,
    )
}

const HELLO: &str = "do println \"hello\";";
const SINK: &str = "sink n = if n == 0 then 0 else let m = sink (n - 1) in (m * m + n) % 1000;";
/// Whether there is room for an array of so many MiB. No optimiser can tell without making it.
const FILL: &str = "fill mib = let xs = Array.make (mib * 131072) 1 in xs.[List.length (Sys.args ())] == 1;";

/// Runs `./program` under each kind of limit on memory, at each size in MiB.
#[track_caller]
fn assert_fits(scratch: &Scratch, sizes: &[usize], expected: &str) {
    for (kind, size) in ["-d", "-v"].iter().flat_map(|kind| sizes.iter().map(move |size| (kind, size))) {
        let ran = scratch.shell(&format!("ulimit {kind} {}; exec ./program", size << 10));
        assert!(ran.status == 0 && ran.out == expected, "ulimit {kind} of {size} MiB: {ran:?}");
    }
}

fn an_overflow_is_reported_whatever_the_signals() {
    let scratch = build(ENDLESS);
    for way in every_way().iter().filter(|way| !way.contains("eval")) {
        for option in ["block", "ignore"] {
            let line = format!("R1ML_STACK_SIZE=8M env --{option}-signal=SEGV,BUS,ILL,PIPE,XFSZ {way}");
            assert_stopped(&scratch.shell(&line), "stack overflow");
        }
    }
}

fn run_passes_on_other_signals() {
    let scratch = build(
        "isMask line = String.startsWith \"SigBlk\" line || String.startsWith \"SigIgn\" line;
         # The C library keeps higher signals for itself.
         low line = String.sub line (String.length line - 7) 7;
         do List.iter (fun line => println (low line)) (List.filter isMask (String.lines (IO.readFile \"/proc/self/status\")));",
    );
    let masks = |way| scratch.shell(&format!("env --block-signal=USR1,SEGV --ignore-signal=HUP {way}"));
    masks("\"$R1ML\" run program.r1ml").prints(&masks("./program").out);
}

fn the_stack_takes_no_memory_from_the_heap() {
    let scratch = build(&format!("{FILL} do println (show (fill 60));"));
    assert_fits(&scratch, &[70, 80, 140, 270, 530, 1040], "true\n");
    scratch.shell("ulimit -d 70000; R1ML_STACK_SIZE=16G ./program").prints("true\n");
}

/// Grows the stack until it has more than 40 MiB, whatever the size of a frame.
fn deep(bottom: &str) -> String {
    format!(
        "field line = Option.get (Int.fromString (List.get (String.words line) 1));
         size () = field (List.get (List.filter (String.startsWith \"VmSize\") (String.lines (IO.readFile \"/proc/self/status\"))) 0);
         dive goal n = if n % 20000 == 0 && size () > goal then {bottom} else let m = dive goal (n + 1) in (m * m + n) % 1000;
         deep () = dive (size () + 40960) 0 >= 0;"
    )
}

fn stack_and_heap_take_turns() {
    let source = format!("{FILL} {} do println (show (deep ())); do println (show (fill 50));", deep("0"));
    assert_fits(&build(&source), &[75, 90], "true\ntrue\n");
}

/// Garbage and the nursery could take the room that the stack or the remembered set needs later.
fn a_bigger_limit_is_no_worse() {
    for source in [
        "up n = if n == 0 then [] else n :: up (n - 1); do for i = 1 to 3 do print (show (List.length (up 400000))) end;",
        "a = Array.init 400000 (fun i => [i]);
         do for k = 1 to 2 do for i = 0 to 399999 do Array.set a i [i + k] end end; do print (show a.[7]);",
    ] {
        let scratch = build(source);
        let fits =
            |mib: usize| scratch.shell(&format!("ulimit -d {}; exec ./program", mib << 10)).status == 0;
        let outcomes: Vec<_> = (12..=72).step_by(2).map(fits).collect();
        assert!(outcomes.is_sorted() && outcomes.ends_with(&[true]), "{source}: {outcomes:?}");
    }
}

fn gaps_between_large_blocks_are_given_back() {
    let scratch = build(&format!(
        "{FILL} kept = Ref [];
         do for i = 0 to 11 do
           let xs = Array.make ((20 + i % 6 * 4) * 131072) i in kept := Array.make 10000 xs.[i] :: !kept
         end;
         do println (show (fill 45, List.map (fun xs => Array.get xs 9999) !kept));"
    ));
    assert_fits(&scratch, &[56, 64, 80, 100], "(true, [11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0])\n");
}

fn fibers_resume_on_stack_that_was_given_back() {
    let scratch = build(&format!(
        "{FILL} {} do (Fiber.spawn (fun () => println (show (deep ()))); Fiber.yield (); println (show (fill 70 && fill 30)));
         do (Fiber.yield (); Fiber.yield ());",
        deep("(Fiber.yield (); 0)")
    ));
    assert_fits(&scratch, &[140], "true\ntrue\n");
}

fn a_small_limit_on_the_stack_is_no_matter() {
    let scratch = build(&format!("{SINK} do println (show (sink 100000 >= 0));"));
    for way in every_way().iter().filter(|way| !way.starts_with("qemu")) {
        scratch.shell(&format!("ulimit -s 32; exec env -i {way}")).prints("true\n");
    }
}

fn the_interpreter_runs_out_of_memory_with_a_message() {
    let wide = "do println \"started\"; grow n (xs : list (int, int, int, int)) : int =
        if n < 0 then List.length xs else grow (n + 1) ((n, n, n, n) :: xs) + 1; do Sys.exit (grow 0 []);";
    for source in [GROWING, ENDLESS, wide] {
        let scratch = Scratch::with("main.r1ml", source);
        for limit in ["-d 16000", "-d 23000", "-d 40000", "-v 70000"] {
            let ran = scratch.shell(&format!("ulimit {limit}; exec \"$R1ML\" eval main.r1ml"));
            assert_stopped(&ran, if ran.err.contains("stack") { "stack overflow" } else { "out of memory" });
        }
    }
}

fn the_compiler_runs_out_of_memory_with_a_message() {
    let scratch =
        Scratch::with("main.r1ml", std::fs::read(crate::root().join("examples/sheet.r1ml")).unwrap());
    let mut has_fitted = false;
    for mib in (2..=40).step_by(2) {
        let ran = scratch.shell(&format!("ulimit -d {}; exec \"$R1ML\" build main.r1ml", mib << 10));
        has_fitted |= ran.status == 0;
        if has_fitted {
            ran.prints("");
        } else {
            ran.is_refused_with(&["out of memory"]);
            assert_eq!(scratch.listing(), ["main.r1ml"]);
        }
    }
    assert!(has_fitted);
}

fn a_file_that_is_too_large_leaves_nothing() {
    let scratch = Scratch::with("main.r1ml", HELLO);
    for arguments in ["build main.r1ml", "run main.r1ml", "build main.r1ml -o - >> main.r1ml"] {
        let ran = scratch.shell(&format!("ulimit -f 1; TMPDIR=$PWD exec \"$R1ML\" {arguments}"));
        ran.is_refused_with(&["file too large"]);
        assert_eq!(scratch.listing(), ["main.r1ml"]);
    }
}

fn a_program_sees_a_file_that_is_too_large() {
    let scratch = build(
        "do try IO.writeFile \"file\" (String.make 5000 'x') with | IOError cause => println cause end;",
    );
    for way in every_way() {
        scratch.shell(&format!("ulimit -S -f 1; exec {way}")).prints("file: File too large\n");
    }
}

fn one_free_descriptor_is_enough() {
    let scratch = build("do (IO.writeFile \"file\" \"text\"; println (IO.readFile \"file\"));");
    for way in every_way().iter().filter(|way| !way.starts_with("qemu")) {
        scratch.shell(&format!("exec 3>&-; ulimit -n 4; exec {way}")).prints("text\n");
    }
    let ran = scratch.shell("exec <&-; ulimit -n 3; exec ./program");
    assert!(ran.status == 2 && ran.err.contains("Too many open files"), "{ran:?}");
}
