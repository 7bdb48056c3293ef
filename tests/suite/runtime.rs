//! Compiled programs at the limits of memory, of the stack and of their streams.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::thread;

use libtest_mimic::Trial;
use object::{Object, ObjectSymbol};

use crate::process::{FOREIGN, Run, Scratch};
use crate::trials;

pub fn trials() -> Vec<Trial> {
    trials!("runtime":
        the_heap_limit_stops_a_growing_heap,
        the_heap_limit_leaves_room_for_garbage,
        a_limit_on_addresses_ends_with_a_message,
        small_programs_run_under_a_limit_on_addresses,
        an_impossible_size_is_out_of_memory,
        the_stack_size_can_be_set,
        faulty_settings_are_explained,
        statistics_count_collections,
        stress_mode_collects_at_every_allocation,
        the_values_of_a_huge_function_survive_collections,
        room_between_medium_blocks_is_used_again,
        the_heap_shrinks_with_what_is_live,
        streams_that_do_not_block_lose_nothing,
        a_file_that_cannot_grow_is_an_error,
        a_closed_output_is_an_error,
        functions_keep_their_names,
        threads_do_not_change_the_executable,
    )
}

pub const GROWING: &str =
    "grow (xs : list int) : unit = if List.isEmpty xs then print \"empty\" else grow (1 :: xs);
    do println \"started\"; do grow [1];";
const GROWING_BY_ARRAYS: &str = "kept = Ref []; do println \"started\";
    do while List.length !kept >= 0 do kept := Array.make 100000 0 :: !kept end;";
pub const ENDLESS: &str = "sink n = if n < 0 then 0 else let m = sink (n + 1) in (m * m + n) % 1000;
    do println \"started\"; do println (show (sink 0));";
/// Keeps a list of 100,000 numbers, and replaces it 100 times.
const CHURNING: &str = "kept = Ref []; do for i = 1 to 100 do kept := List.range i (i + 99999) end;
    do println (show (List.length !kept));";

/// Builds `./program` for this machine, and `./foreign` for the other.
pub fn build(source: &str) -> Scratch {
    let scratch = Scratch::with("program.r1ml", source);
    scratch.r1ml("build program.r1ml").prints("");
    scratch.r1ml(&format!("build program.r1ml -o foreign --target {FOREIGN}-linux")).prints("");
    scratch
}

/// The shell's words for each way to run what `build` has left.
pub fn every_way() -> [String; 5] {
    let source = |command| format!("\"$R1ML\" {command} program.r1ml");
    [
        "./program".into(),
        format!("qemu-{FOREIGN} ./foreign"),
        source("run"),
        source("run -O0"),
        source("eval"),
    ]
}

fn on_both_targets(scratch: &Scratch, settings: &str) -> [Run; 2] {
    ["./program".into(), format!("qemu-{FOREIGN} ./foreign")]
        .map(|run| scratch.shell(&format!("{settings} {run}")))
}

#[track_caller]
pub fn assert_stopped(ran: &Run, message: &str) {
    let (first, places) = ran.err.split_once('\n').unwrap_or_default();
    assert_eq!((ran.status, &*ran.out, first), (2, "started\n", &*format!("error: {message}")));
    assert!(places.lines().all(|line| line.starts_with("  at ") || line.starts_with("  ... ")), "{places}");
}

fn statistic(ran: &Run, name: &str) -> u64 {
    let line = ran.err.lines().find_map(|line| line.strip_prefix(&format!("gc: {name}: ")));
    line.and_then(|line| line.split(' ').next()?.parse().ok())
        .unwrap_or_else(|| panic!("no {name} in {ran:?}"))
}

fn the_heap_limit_stops_a_growing_heap() {
    for source in [GROWING, GROWING_BY_ARRAYS] {
        let runs = on_both_targets(&build(source), "R1ML_HEAP_LIMIT=32M");
        runs.iter().for_each(|ran| assert_stopped(ran, "out of memory"));
        assert!(runs[0].peak_mib < 48, "{runs:?}");
    }
}

fn the_heap_limit_leaves_room_for_garbage() {
    on_both_targets(&build(CHURNING), "R1ML_HEAP_LIMIT=8M").iter().for_each(|ran| ran.prints("100000\n"));
}

fn a_limit_on_addresses_ends_with_a_message() {
    for (source, message) in
        [(GROWING, "out of memory"), (GROWING_BY_ARRAYS, "out of memory"), (ENDLESS, "stack overflow")]
    {
        let scratch = build(source);
        for kibibytes in [4_000, 30_000, 200_000] {
            assert_stopped(&scratch.shell(&format!("ulimit -v {kibibytes}; exec ./program")), message);
        }
    }
}

fn small_programs_run_under_a_limit_on_addresses() {
    build(CHURNING).shell("ulimit -v 20000; exec ./program").prints("100000\n");
}

fn an_impossible_size_is_out_of_memory() {
    for size in ["Int.maxValue", "Int.shiftLeft 1 61", "Int.shiftLeft 1 39", "Int.shiftLeft 1 36"] {
        let scratch = build(&format!(
            "size = {size} - List.length (Sys.args ()); do println \"started\";
             do let xs = Array.make size 1.5 in println (show xs.[size - 1]);"
        ));
        on_both_targets(&scratch, "").iter().for_each(|ran| assert_stopped(ran, "out of memory"));
    }
}

fn the_stack_size_can_be_set() {
    let scratch = build(
        "sink n = if n == 0 then 0 else let m = sink (n - 1) in (m * m + n) % 1000;
         do println \"started\"; do println (show (sink (500000 + List.length (Sys.args ())) >= 0));",
    );
    on_both_targets(&scratch, "R1ML_STACK_SIZE=256K")
        .iter()
        .for_each(|ran| assert_stopped(ran, "stack overflow"));
    on_both_targets(&scratch, "R1ML_STACK_SIZE=64M").iter().for_each(|ran| ran.prints("started\ntrue\n"));
    scratch.shell("ulimit -s 64; exec ./program").prints("started\ntrue\n");
}

fn faulty_settings_are_explained() {
    let scratch = build("do println \"hello\";");
    for (name, value) in
        [("HEAP_LIMIT", "lots"), ("STACK_SIZE", "-1"), ("NURSERY_SIZE", "0"), ("GC_STATS", "yes")]
    {
        let ran = scratch.shell(&format!("R1ML_{name}={value} ./program"));
        assert!(ran.status == 2 && ran.err.starts_with(&format!("error: R1ML_{name} must be")), "{ran:?}");
    }
    scratch.shell("R1ML_HEAP_LIMIT= R1ML_NURSERY_SIZE=1 R1ML_STACK_SIZE=1gB ./program").prints("hello\n");
}

fn statistics_count_collections() {
    for ran in on_both_targets(&build(CHURNING), "R1ML_GC_STATS=1 R1ML_NURSERY_SIZE=1M") {
        let (allocated, collections) = (statistic(&ran, "allocated"), statistic(&ran, "minor collections"));
        assert!(
            // The last cell of each list may be a constant.
            allocated >= 100 * 99_999 * 24 / 1024 && collections.abs_diff(allocated / 1024) < 5,
            "{ran:?}"
        );
        assert!(
            statistic(&ran, "major collections") > 0 && statistic(&ran, "peak heap") < 32 << 10,
            "{ran:?}"
        );
    }
}

fn stress_mode_collects_at_every_allocation() {
    let scratch = build("do println (show (List.length (List.range 1 (1000 + List.length (Sys.args ())))));");
    for ran in on_both_targets(&scratch, "R1ML_GC_STATS=1 R1ML_GC_STRESS=1") {
        assert!(
            statistic(&ran, "minor collections") >= 1000 && statistic(&ran, "major collections") > 1,
            "{ran:?}"
        );
    }
}

/// The function is split, and its strings wait in a block that starts as all immediates.
fn the_values_of_a_huge_function_survive_collections() {
    let items: Vec<_> = (0..1100).map(|index| format!("item {index}")).collect();
    let scratch = build(&format!(
        "item (i : int) = String.make (Sys.opaque 300) (Char.fromCode (i % 256));
         all = [{}];
         do println (show (all == List.init 1100 item));",
        items.join(", ")
    ));
    on_both_targets(&scratch, "R1ML_NURSERY_SIZE=64K").iter().for_each(|ran| ran.prints("true\n"));
}

/// Blocks of a middling size skip the nursery here, and the room of those that die serves small ones.
fn room_between_medium_blocks_is_used_again() {
    let scratch = build(
        "texts = Array.init 16000 (fun i => String.make (Sys.opaque 3000) 'x');
         do for i = 0 to 15999 do if i % 8 != 0 then texts.[i] <- \"\" end;
         numbers = List.range 1 2000000;
         do println (show (List.length numbers + Array.foldLeft (fun (n : int) s => n + String.length s) 0 texts));",
    );
    scratch.shell("ulimit -d 90000; exec ./program").prints("8000000\n");
}

fn the_heap_shrinks_with_what_is_live() {
    let scratch = build(
        "resident () = List.filter (String.startsWith \"VmRSS\") (String.lines (IO.readFile \"/proc/self/status\"));
         report () = List.iter (fun line => println (List.get (String.words line) 1)) (resident ());
         kept = Ref (List.range 1 8000000);
         do report ();
         do for i = 1 to 100 do kept := List.range (List.length !kept % 2) 400000 end;
         do report ();",
    );
    let ran = scratch.shell("R1ML_NURSERY_SIZE=1M ./program");
    let kibibytes: Vec<u64> = ran.out.lines().map(|line| line.parse().unwrap()).collect();
    assert!(kibibytes[0] > 180_000 && kibibytes[1] < 80_000, "{ran:?}");
}

/// Such streams make reads and writes fall short, and fail for the moment.
fn streams_that_do_not_block_lose_nothing() {
    let scratch = build("do print (IO.readAll ());");
    let [(mut feed, input), (mut drain, output)] = [(); 2].map(|()| UnixStream::pair().unwrap());
    input.set_nonblocking(true).and(output.set_nonblocking(true)).unwrap();
    let text: Vec<u8> = (0..3_000_000u32).map(|index| (index % 251) as u8).collect();
    let mut command = scratch.command("./program");
    let mut child = command.stdin(OwnedFd::from(input)).stdout(OwnedFd::from(output)).spawn().unwrap();
    drop(command);
    let mut echoed = Vec::new();
    thread::scope(|scope| {
        let mut pieces = text.chunks(1000);
        scope.spawn(move || pieces.try_for_each(|piece| feed.write_all(piece)).unwrap());
        drain.read_to_end(&mut echoed).unwrap();
    });
    assert!(child.wait().unwrap().success() && echoed == text);
}

fn a_file_that_cannot_grow_is_an_error() {
    let ran = build("do print (String.make 5000 'x');").shell("ulimit -f 1; exec ./program > file");
    assert!(ran.status == 2 && ran.err.contains("standard output: File too large"), "{ran:?}");
}

fn a_closed_output_is_an_error() {
    let scratch = build("do print \"hello\";");
    for ran in on_both_targets(&scratch, ">&-") {
        assert!(ran.status == 2 && ran.err.contains("standard output"), "{ran:?}");
    }
}

fn functions_keep_their_names() {
    let scratch = build(
        "größe n = if n < 2 then n else größe (n - 1) + größe (n - 2);
         r1ml_collect n = if n < 2 then [n] else r1ml_collect (n - 1) ++ r1ml_collect (n - 2);
         do println (show (größe (List.length (r1ml_collect (4 + List.length (Sys.args ()))))));",
    );
    on_both_targets(&scratch, "R1ML_GC_STRESS=1").iter().for_each(|ran| ran.prints("5\n"));
    for executable in ["program", "foreign"].map(|name| scratch.read(name)) {
        let file = object::File::parse(&*executable).unwrap();
        assert!(file.symbols().any(|symbol| symbol.name().unwrap().contains("größe") && symbol.size() > 0));
    }
}

fn threads_do_not_change_the_executable() {
    let source = crate::root().join("examples/sheet.r1ml");
    let scratch = Scratch::with("sheet.r1ml", std::fs::read(source).unwrap());
    let one_processor = "taskset -c \"$(taskset -cp $$ | grep -o '[0-9]*$')\"";
    scratch.shell(&format!("{one_processor} \"$R1ML\" build sheet.r1ml -o serial")).prints("");
    scratch.r1ml("build sheet.r1ml -o parallel").prints("");
    assert!(scratch.read("serial") == scratch.read("parallel"));
}
