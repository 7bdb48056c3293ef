//! Standard streams that are closed, full or slow, in every way of running a program.

use std::io::{self, Read, Write};
use std::os::fd::OwnedFd;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use libtest_mimic::Trial;

use crate::process::{Run, Scratch};
use crate::runtime::{build, every_way};

pub fn trials() -> Vec<Trial> {
    crate::trials!("streams":
        faulty_output_stops_the_program,
        faulty_input_raises,
        faulty_error_output_is_passed_over,
        a_failed_write_shows_at_the_same_point,
        no_file_takes_the_place_of_a_closed_stream,
        a_terminal_is_shown_each_line,
        programs_wait_for_streams_that_do_not_block,
        the_compiler_waits_for_streams_that_do_not_block,
        the_compiler_reports_faulty_output,
        the_compiler_needs_no_streams,
        output_follows_a_link_to_nothing,
    )
}

/// Makes descriptor 9 a pipe with no reader.
const BROKEN_PIPE: &str = "rm -f pipe; mkfifo pipe; exec 8<>pipe 9>pipe 8<&-;";
const FAULTY_OUTPUTS: [(&str, &str); 4] = [
    (">&-", "Bad file descriptor"),
    ("</dev/null", "Bad file descriptor"),
    ("<.", "Bad file descriptor"),
    (">/dev/full", "No space left on device"),
];

/// Gives the one outcome that all ways must have.
#[track_caller]
fn agreed(scratch: &Scratch, redirections: &str) -> Run {
    let [first, rest @ ..] =
        every_way().map(|way| scratch.shell(&format!("{BROKEN_PIPE} {way} {redirections}")));
    for (ran, way) in rest.iter().zip(&every_way()[1..]) {
        assert_eq!(
            (ran.status, &ran.out, &ran.err),
            (first.status, &first.out, &first.err),
            "{way} {redirections}"
        );
    }
    first
}

fn faulty_output_stops_the_program() {
    let scratch = build("do println \"hello\";");
    for (redirection, cause) in FAULTY_OUTPUTS {
        let ran = agreed(&scratch, &format!("1{redirection}"));
        assert!(ran.status == 2 && ran.err.contains(&format!("standard output: {cause}")), "{ran:?}");
    }
    assert_eq!(agreed(&scratch, ">&9").status, 141);
    agreed(&build("do print \"\";"), ">&-").prints("");
}

fn faulty_input_raises() {
    let scratch = build("do println (try IO.readAll () with | IOError cause => cause end);");
    for (redirection, cause) in
        [("<&-", "Bad file descriptor"), ("0>/dev/null", "Bad file descriptor"), ("<.", "Is a directory")]
    {
        agreed(&scratch, redirection).prints(&format!("standard input: {cause}\n"));
    }
}

fn faulty_error_output_is_passed_over() {
    let scratch = build("do (eprintln \"lost\"; println \"kept\"; raise (IOError \"lost\"));");
    for redirection in FAULTY_OUTPUTS.map(|(redirection, _)| redirection).iter().chain(&[">&9"]) {
        let ran = agreed(&scratch, &format!("2{redirection}"));
        assert_eq!((ran.status, &*ran.out), (2, "kept\n"));
    }
}

fn a_failed_write_shows_at_the_same_point() {
    let scratch = build(
        "do for i = 1 to 65536 + List.length (Sys.args ()) do print \"x\" end; do raise (IOError \"late\");",
    );
    assert_eq!(agreed(&scratch, ">&9").status, 2);
    assert_eq!(agreed(&scratch, "more >&9").status, 141);
}

fn no_file_takes_the_place_of_a_closed_stream() {
    // On a closed stream's descriptor, the file would be there to read under that name.
    let scratch = build(
        "isOpen n = try (ignore (IO.readFile (\"/proc/self/fdinfo/\" ^ Int.toString n)); true) with | IOError _ => false end;
         do IO.writeFile \"file\" (show (List.map isOpen [0, 1, 2]));
         do (eprintln \"chatter\"; println \"chatter\"; IO.appendFile \"file\" \"\");",
    );
    for way in every_way() {
        scratch.write("file", "");
        assert_eq!(scratch.shell(&format!("{way} <&- >&- 2>&-")).status, 2, "{way}");
        let text = String::from_utf8(scratch.read("file")).unwrap();
        // The emulator has descriptors of its own.
        assert!(
            text == "[false, false, false]" || way.starts_with("qemu") && text.ends_with(']'),
            "{way}: {text}"
        );
    }
}

fn a_terminal_is_shown_each_line() {
    // The program can go on only once its first line has been seen.
    let scratch = build("do (println \"first\"; print (IO.readFile \"pipe\"));");
    for way in every_way() {
        let answer = "{ read -r line; echo second > pipe; cat; }";
        let ran = scratch.shell(&format!("rm -f pipe; mkfifo pipe; script -qc '{way}' /dev/null | {answer}"));
        ran.prints("second\r\n");
    }
}

/// Runs a line on pipes that do not block, and whose other ends start late.
fn on_slow_pipes(scratch: &Scratch, line: &str, input: &[u8]) -> (i32, [Vec<u8>; 2]) {
    let [(stdin, mut feed), (out, stdout), (err, stderr)] = [(); 3].map(|()| io::pipe().unwrap());
    let unblocked = |end: OwnedFd| {
        rustix::io::ioctl_fionbio(&end, true).unwrap();
        Stdio::from(end)
    };
    let mut command = scratch.command("bash");
    command.args(["-c", line]).env("R1ML", crate::process::COMPILER).stdin(unblocked(stdin.into()));
    let mut child =
        command.stdout(unblocked(stdout.into())).stderr(unblocked(stderr.into())).spawn().unwrap();
    drop(command);
    let pause = || thread::sleep(Duration::from_millis(200));
    let drain = |mut pipe: io::PipeReader| {
        let mut bytes = vec![0];
        // Once the first byte is there, the pause lets the pipe fill.
        let count = pipe.read(&mut bytes).unwrap();
        bytes.truncate(count);
        pause();
        pipe.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    };
    let outputs = thread::scope(|scope| {
        let readers = [out, err].map(|pipe| scope.spawn(move || drain(pipe)));
        pause();
        _ = feed.write_all(input);
        drop(feed);
        readers.map(|reader| reader.join().unwrap())
    });
    (child.wait().unwrap().code().unwrap(), outputs)
}

fn programs_wait_for_streams_that_do_not_block() {
    let scratch = build("text = IO.readAll (); do (println text; eprintln text);");
    let text = "0123456789".repeat(30_000);
    for way in every_way() {
        let (status, outputs) = on_slow_pipes(&scratch, &way, text.as_bytes());
        assert!(status == 0 && outputs.iter().all(|bytes| *bytes == format!("{text}\n").as_bytes()), "{way}");
    }
}

fn the_compiler_waits_for_streams_that_do_not_block() {
    let scratch = Scratch::with("long.r1ml", format!("do print \"{}\";", "x".repeat(200_000)));
    for flags in ["-o -", "--emit obj -o -"] {
        let (status, [out, _]) = on_slow_pipes(&scratch, &format!("\"$R1ML\" build long.r1ml {flags}"), b"");
        scratch.r1ml(&format!("build long.r1ml {}", flags.replace("-o -", "-o file"))).prints("");
        assert!(status == 0 && out == scratch.read("file"), "{flags}");
    }
    // The pipe is full before the compiler starts.
    for arguments in ["check missing.r1ml", "--faulty"] {
        let line = format!("head -c 65536 /dev/zero >&2; \"$R1ML\" {arguments}");
        let (_, [_, err]) = on_slow_pipes(&scratch, &line, b"");
        assert!(err.ends_with(scratch.r1ml(arguments).err.as_bytes()), "{arguments}");
    }
}

fn the_compiler_reports_faulty_output() {
    let scratch = Scratch::with("main.r1ml", "x = 1;");
    for arguments in
        ["build main.r1ml -o -", "build main.r1ml --emit fc", "check --types main.r1ml", "targets", "--help"]
    {
        for (redirection, cause) in FAULTY_OUTPUTS {
            let ran = scratch.shell(&format!("\"$R1ML\" {arguments} 1{redirection}"));
            ran.is_refused_with(&["standard output", &cause.to_lowercase()]);
        }
        scratch.shell(&format!("{BROKEN_PIPE} \"$R1ML\" {arguments} >&9")).prints("");
    }
}

fn the_compiler_needs_no_streams() {
    let scratch = Scratch::with("main.r1ml", "do println \"hello\";");
    scratch.write("faulty.r1ml", "x = ;");
    scratch.shell("\"$R1ML\" build --timings main.r1ml <&- >&- 2>&- && ./main").prints("hello\n");
    for (arguments, status) in [("check main.r1ml", 0), ("check faulty.r1ml", 1), ("--faulty", 2)] {
        assert_eq!(scratch.shell(&format!("\"$R1ML\" {arguments} <&- >&- 2>&-")).status, status);
    }
}

fn output_follows_a_link_to_nothing() {
    let scratch = Scratch::with("main.r1ml", "x = 1;");
    let emit = "\"$R1ML\" build main.r1ml --emit fc -o";
    scratch.shell(&format!("ln -s new link; {emit} link; test -L link -a -f new")).prints("");
    scratch.shell(&format!("ln -s /proc/self/fd/1 stdout; {emit} stdout >&-")).is_refused_with(&["`stdout`"]);
    // Standard output is here a file with no name.
    scratch
        .shell(&format!("{emit} stdout && test -L stdout"))
        .prints(&String::from_utf8_lossy(&scratch.read("new")));
}
