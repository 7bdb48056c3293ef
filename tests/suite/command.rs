//! The command line, and the files that it writes.

use std::fs;
use std::os::unix::fs::symlink;

use libtest_mimic::Trial;

use crate::process::{COMPILER, FOREIGN, Scratch, run};

pub fn trials() -> Vec<Trial> {
    crate::trials!("command":
        help_and_version,
        bad_usage_is_explained,
        run_passes_on_arguments_input_and_status,
        run_leaves_nothing_behind,
        build_names_its_output_after_the_source,
        check_runs_nothing,
        emits_each_form,
        timings_go_to_standard_error,
        targets_have_short_names,
        a_copied_compiler_needs_no_environment,
        builds_are_reproducible,
        executables_are_small_and_static,
        output_never_overwrites_a_source,
        a_failed_build_keeps_the_old_output,
        a_failed_write_keeps_the_old_output,
        unwritable_output_is_explained,
        output_follows_links_and_devices,
        a_closed_pipe_ends_quietly,
        a_full_device_is_an_error,
        colour_needs_a_terminal_and_consent,
        programs_see_the_environment,
    )
}

const HELLO: &str = "do println \"hello\";\n";

fn hello() -> Scratch {
    Scratch::with("hello.r1ml", HELLO)
}

fn help_and_version() {
    let scratch = Scratch::new();
    scratch.r1ml("--version").prints(concat!("r1ml ", env!("CARGO_PKG_VERSION"), "\n"));
    let help = scratch.r1ml("--help");
    assert_eq!(help.status, 0);
    assert!(
        ["run", "build", "check", "eval", "targets"].iter().all(|name| help.out.contains(name)),
        "{help:?}"
    );
}

fn bad_usage_is_explained() {
    for arguments in
        ["", "compile hello.r1ml", "run", "build hello.r1ml --emit assembly", "check -O7 hello.r1ml"]
    {
        let refused = hello().r1ml(arguments);
        assert!(
            refused.status == 2 && refused.out.is_empty() && refused.err.contains("--help"),
            "{refused:?}"
        );
    }
}

fn run_passes_on_arguments_input_and_status() {
    let scratch =
        Scratch::with("echo.r1ml", "do (println (show (Sys.args ())); print (IO.readAll ()); Sys.exit 7);");
    for subcommand in ["run", "eval"] {
        let arguments = [subcommand, "--verify", "echo.r1ml", "--help", "-O0", "", "two words", "é"];
        let ran = run(scratch.command(COMPILER).args(arguments), "input");
        assert_eq!(
            (ran.status, ran.out.as_str()),
            (7, "[\"--help\", \"-O0\", \"\", \"two words\", \"é\"]\ninput")
        );
    }
}

fn run_leaves_nothing_behind() {
    let scratch = hello();
    scratch.shell("TMPDIR=$PWD \"$R1ML\" run hello.r1ml").prints("hello\n");
    assert_eq!(scratch.listing(), ["hello.r1ml"]);
}

fn build_names_its_output_after_the_source() {
    let scratch = Scratch::with("source/hello.v2.r1ml", HELLO);
    scratch.r1ml("build source/hello.v2.r1ml").prints("");
    assert_eq!(scratch.listing(), ["hello.v2", "source"]);
    scratch.shell("./hello.v2").prints("hello\n");
}

fn check_runs_nothing() {
    let scratch = Scratch::with("main.r1ml", "answer = 42; do println \"run\";");
    scratch.r1ml("check main.r1ml -O0 --verify").prints("");
    assert!(scratch.r1ml("check --types main.r1ml").out.contains("answer : int"));
    assert_eq!(scratch.listing(), ["main.r1ml"]);
}

fn emits_each_form() {
    let scratch = Scratch::with(
        "main.r1ml",
        "collatz n = if n < 2 then 0 else 1 + collatz (n / 2); do Sys.exit (collatz 9);",
    );
    for form in ["fc", "closure", "clif"] {
        let emitted = scratch.r1ml(&format!("build -O0 main.r1ml --emit {form}"));
        assert!(emitted.status == 0 && emitted.out.contains("collatz"), "{emitted:?}");
        scratch.r1ml(&format!("build -O0 main.r1ml --emit {form} -o text")).prints("");
        assert_eq!(scratch.read("text"), emitted.out.as_bytes());
    }
    scratch.r1ml("build main.r1ml --emit obj").prints("");
    scratch.shell("\"$R1ML\" build main.r1ml --emit obj -o - | cmp - main.o").prints("");
    assert!(scratch.read("main.o").starts_with(b"\x7fELF"));
    assert_eq!(scratch.listing(), ["main.o", "main.r1ml", "text"]);
}

fn timings_go_to_standard_error() {
    let ran = hello().r1ml("run --timings hello.r1ml");
    assert_eq!((ran.status, ran.out.as_str()), (0, "hello\n"));
    assert!(["parse", "elaborate", "total"].iter().all(|phase| ran.err.contains(phase)), "{ran:?}");
}

fn targets_have_short_names() {
    let scratch = hello();
    let listed = scratch.r1ml("targets").out;
    assert!(
        listed.contains("aarch64-unknown-linux-gnu\n") && listed.contains("x86_64-unknown-linux-gnu\n"),
        "{listed}"
    );
    scratch.r1ml(&format!("build hello.r1ml -o short --target {FOREIGN}-linux")).prints("");
    scratch.r1ml(&format!("build hello.r1ml -o long --target {FOREIGN}-unknown-linux-gnu")).prints("");
    assert!(scratch.read("short") == scratch.read("long"));
    for target in ["riscv64gc-unknown-linux-gnu", "x86_64-apple-darwin", "toaster"] {
        scratch.r1ml(&format!("build hello.r1ml --target {target}")).is_refused_with(&[target]);
    }
}

fn a_copied_compiler_needs_no_environment() {
    hello().shell("cp \"$R1ML\" copy && env -i ./copy build hello.r1ml && env -i ./hello && env -i ./copy run hello.r1ml").prints("hello\nhello\n");
}

fn builds_are_reproducible() {
    // The early read puts places into the executable.
    let source = "peek () = late; early = if Sys.args () == [] then 0 else peek (); late = List.length (Sys.args ());\n\
                  do println (show ((Set Int).toList ((Set Int).fromList [late, early])));";
    let (first, second) = (Scratch::with("main.r1ml", source), Scratch::with("deep/er/main.r1ml", source));
    first.r1ml("build main.r1ml -o one").prints("");
    second.r1ml("build deep/er/main.r1ml -o two").prints("");
    assert!(first.read("one") == second.read("two"));
}

fn executables_are_small_and_static() {
    use object::elf::{PF_W, PF_X, PT_DYNAMIC, PT_GNU_STACK, PT_INTERP};
    use object::read::elf::{ElfFile64, ProgramHeader};
    let scratch = hello();
    for target in ["x86_64-linux", "aarch64-linux"] {
        scratch.r1ml(&format!("build hello.r1ml --target {target}")).prints("");
        let bytes = scratch.read("hello");
        assert!(bytes.len() <= 200 << 10, "{} bytes", bytes.len());
        let file = ElfFile64::<object::Endianness>::parse(&*bytes).unwrap();
        let headers = file.elf_program_headers().iter();
        let segments: Vec<_> =
            headers.map(|header| (header.p_type(file.endian()), header.p_flags(file.endian()))).collect();
        assert!(segments.iter().any(|&(kind, flags)| kind == PT_GNU_STACK && flags & PF_X == 0));
        assert!(
            segments
                .iter()
                .all(|&(kind, flags)| kind != PT_INTERP && kind != PT_DYNAMIC && !flags & (PF_W | PF_X) != 0)
        );
    }
}

fn output_never_overwrites_a_source() {
    let scratch = Scratch::with("script", "import Part from \"part.txt\";");
    scratch.write("part.txt", HELLO);
    scratch.write("unrelated.r1ml", HELLO);
    symlink("script", scratch.path("soft")).unwrap();
    fs::hard_link(scratch.path("part.txt"), scratch.path("hard")).unwrap();
    for output in
        ["", "-o ./script", "-o part.txt", "-o soft", "-o hard", "-o unrelated.r1ml", "-o script --emit fc"]
    {
        scratch.r1ml(&format!("build script {output}")).is_refused_with(&["source"]);
    }
    scratch.r1ml("eval script").prints("hello\n");
    assert_eq!(scratch.read("unrelated.r1ml"), HELLO.as_bytes());
}

fn a_failed_build_keeps_the_old_output() {
    let scratch = Scratch::with("main.r1ml", "do println 1;");
    scratch.write("main", "old");
    scratch.r1ml("build main.r1ml").is_refused_with(&["main.r1ml:1:12"]);
    assert_eq!(scratch.read("main"), b"old");
}

fn a_failed_write_keeps_the_old_output() {
    let scratch = hello();
    scratch.write("hello", "old");
    scratch
        .shell("trap '' XFSZ; ulimit -f 1; \"$R1ML\" build hello.r1ml")
        .is_refused_with(&["cannot write `hello`", "too large"]);
    assert_eq!(scratch.read("hello"), b"old");
    assert_eq!(scratch.listing(), ["hello", "hello.r1ml"]);
}

fn unwritable_output_is_explained() {
    let scratch = hello();
    scratch.write("folder/file", "");
    scratch
        .r1ml("build hello.r1ml -o missing/out")
        .is_refused_with(&["cannot write `missing/out`", "no such"]);
    scratch.r1ml("build hello.r1ml -o folder").is_refused_with(&["cannot write `folder`", "is a directory"]);
    scratch.r1ml("build hello.r1ml -o folder/file/out").is_refused_with(&["not a directory"]);
    assert_eq!(scratch.listing(), ["folder", "hello.r1ml"]);
}

fn output_follows_links_and_devices() {
    let scratch = hello();
    scratch.write("real", "old");
    symlink("real", scratch.path("link")).unwrap();
    scratch.shell("\"$R1ML\" build hello.r1ml -o link && test -L link && ./real").prints("hello\n");
    scratch.shell("mkfifo pipe; cat pipe > copy & \"$R1ML\" build hello.r1ml -o pipe; wait; test -p pipe && cmp copy real").prints("");
}

fn a_closed_pipe_ends_quietly() {
    let scratch = Scratch::with("yes.r1ml", "do while true do println \"y\" end;");
    scratch.shell("\"$R1ML\" run yes.r1ml | head -1; \"$R1ML\" eval yes.r1ml | head -1").prints("y\ny\n");
    scratch.write("long.r1ml", (0..20_000).map(|index| format!("x{index} = 1;")).collect::<String>());
    scratch.shell("set -o pipefail; \"$R1ML\" check --types long.r1ml | head -c 1 | wc -c").prints("1\n");
}

fn a_full_device_is_an_error() {
    let scratch = hello();
    scratch.shell("\"$R1ML\" build --emit fc hello.r1ml > /dev/full").is_refused_with(&["no space"]);
    for subcommand in ["run", "eval"] {
        let ran = scratch.shell(&format!("\"$R1ML\" {subcommand} hello.r1ml > /dev/full"));
        assert!(ran.status == 2 && ran.err.contains("standard output"), "{ran:?}");
    }
}

fn colour_needs_a_terminal_and_consent() {
    let scratch = Scratch::with("main.r1ml", "x = ;");
    let on_terminal = |variables: &str| {
        let shown = scratch
            .shell(&format!(
                "env -u NO_COLOR TERM=xterm {variables} script -qc '\"$R1ML\" check main.r1ml' log"
            ))
            .out;
        assert!(shown.contains("main.r1ml:1:5"), "{shown}");
        shown.contains('\x1b')
    };
    assert!(on_terminal("") && on_terminal("NO_COLOR="));
    assert!(!on_terminal("NO_COLOR=1") && !on_terminal("TERM=dumb"));
    assert!(!scratch.r1ml("check main.r1ml").err.contains('\x1b'));
}

fn programs_see_the_environment() {
    let scratch =
        Scratch::with("main.r1ml", "do println (show (List.map Sys.env [\"PAIR\", \"PAI\", \"EMPTY\"]));");
    for subcommand in ["run", "eval"] {
        let ran = scratch.shell(&format!("PAIR=a=b EMPTY= \"$R1ML\" {subcommand} main.r1ml"));
        ran.prints("[Some(\"a=b\"), None, Some(\"\")]\n");
    }
}
