//! Containers and hardened kernels, played by a folder that serves as the root and by `strace`. A trial
//! is ignored where the machine does not allow its tool.

use libtest_mimic::Trial;

use crate::process::{COMPILER, Scratch};
use crate::runtime::{ENDLESS, GROWING, assert_stopped, build};

const CONFINED: &str = "unshare --map-root-user --root=.";
const TRACED: &str = "strace -f -o /dev/null";

pub fn trials() -> Vec<Trial> {
    let needing = |tool: &str, trials: Vec<Trial>| {
        let is_missing = Scratch::new().shell(&format!("{tool} true")).status != 0;
        trials.into_iter().map(move |trial| trial.with_ignored_flag(is_missing))
    };
    let confined = crate::trials!("confinement": control_groups_limit_memory, garbage_leaves_the_stack_room, run_needs_no_proc);
    let traced = crate::trials!("confinement": run_needs_no_memory_file, run_explains_that_nothing_may_start);
    needing("unshare --map-root-user --root=/", confined).chain(needing(TRACED, traced)).collect()
}

const HELLO: &str = "do println \"hello\";";

/// Copies in the compiler, as `/r1ml`, and the libraries that it needs.
fn install_compiler(scratch: &Scratch) {
    std::fs::copy(COMPILER, scratch.path("r1ml")).unwrap();
    scratch.shell("cp --parents -L $(ldd \"$R1ML\" | grep -o '/[^ ]*') .").prints("");
}

fn control_groups_limit_memory() {
    let overlong = format!("1 0 0:1 / / rw - overlay none {}\n", "x".repeat(10_000));
    for (source, message) in [(GROWING, "out of memory"), (ENDLESS, "stack overflow")] {
        let scratch = build(source);
        install_compiler(&scratch);
        for (group, mount, file) in [
            ("0::/a/b\n", "2 1 0:2 / /two rw - cgroup2 none rw\n", "two/a/memory.max"),
            (
                "4:memory:/a/b\n",
                "2 1 0:2 /a /one rw - cgroup none rw,memory\n",
                "one/b/memory.limit_in_bytes",
            ),
        ] {
            scratch.write("proc/self/cgroup", group);
            scratch.write("proc/self/mountinfo", overlong.clone() + mount);
            scratch.write(file, format!("{}\n", 64 << 20));
            for way in ["/program", "/r1ml eval program.r1ml"] {
                let ran = scratch.shell(&format!("ulimit -v 2000000; exec {CONFINED} {way}"));
                assert_stopped(&ran, message);
                assert!(ran.peak_mib < 150, "{way}: {ran:?}");
            }
        }
    }
}

fn garbage_leaves_the_stack_room() {
    let scratch = build(
        "deep (n : int) : int = if n == 0 then 0 else Int.xor (deep (n - 1)) n * 3;
         live = Array.make (120 * 131072) 1; last = Ref live;
         do for i = 1 to 200 do last := Array.make 131072 i; if i > 95 then ignore (deep (5000 * i)) end;
         do println (show (live.[List.length (Sys.args ())] + (!last).[0]));",
    );
    scratch.write("sys/fs/cgroup/memory.max", format!("{}\n", 256 << 20));
    scratch.shell(&format!("{CONFINED} /program")).prints("201\n");
}

fn run_needs_no_proc() {
    let scratch = Scratch::with("main.r1ml", HELLO);
    install_compiler(&scratch);
    scratch.shell(&format!("{CONFINED} /r1ml run main.r1ml")).prints("hello\n");
}

fn run_with_fault(fault: &str) -> crate::process::Run {
    let scratch = Scratch::with("main.r1ml", HELLO);
    let ran = scratch.shell(&format!("TMPDIR=$PWD {TRACED} -e inject={fault} \"$R1ML\" run main.r1ml"));
    assert_eq!(scratch.listing(), ["main.r1ml"]);
    ran
}

fn run_needs_no_memory_file() {
    for fault in [
        "memfd_create:error=EINVAL:when=1",
        "memfd_create:error=EACCES",
        "memfd_create:error=ENOSYS",
        "execveat:error=EACCES:when=1",
    ] {
        run_with_fault(fault).prints("hello\n");
    }
}

fn run_explains_that_nothing_may_start() {
    run_with_fault("execveat:error=EACCES").is_refused_with(&["cannot start", "permission denied"]);
}
