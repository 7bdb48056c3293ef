use super::{Files, memory_limit};

struct Table<'a>(&'a [(&'a str, &'a str)]);

impl Files for Table<'_> {
    fn for_each_line(&self, path: &[u8], visit: &mut dyn FnMut(&[u8])) {
        let files = self.0.iter().filter(|(name, _)| name.as_bytes() == path);
        files.flat_map(|(_, text)| text.lines()).for_each(|line| visit(line.as_bytes()));
    }
}

const GROUPS: &str = "/proc/self/cgroup";
const MOUNTS: &str = "/proc/self/mountinfo";

#[test]
fn no_files_set_no_limit() {
    assert_eq!(memory_limit(&Table(&[])), None);
}

#[test]
fn the_root_counts_without_proc() {
    assert_eq!(memory_limit(&Table(&[("/sys/fs/cgroup/memory.max", "5\n")])), Some(5));
    assert_eq!(memory_limit(&Table(&[("/sys/fs/cgroup/memory/memory.limit_in_bytes", "6\n")])), Some(6));
}

#[test]
fn the_least_of_the_group_and_its_parents_counts() {
    for (limits, least) in [
        (["max", "max", "max"], None),
        (["7", "max", "9"], Some(7)),
        (["max", "7", "9"], Some(7)),
        (["9", "max", "7"], Some(7)),
    ] {
        let files = [
            (GROUPS, "0::/a/b:c\n"),
            (MOUNTS, "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"),
            ("/sys/fs/cgroup/memory.max", limits[0]),
            ("/sys/fs/cgroup/a/memory.max", limits[1]),
            ("/sys/fs/cgroup/a/b:c/memory.max", limits[2]),
            ("/sys/fs/cgroup/a/sibling/memory.max", "1"),
        ];
        assert_eq!(memory_limit(&Table(&files)), least);
    }
}

#[test]
fn version_one_follows_the_memory_controller() {
    let files = [
        (GROUPS, "5:pids:/other\n4:cpu,memory:/a/b\n1:name=memory:/other\n0::/other\n"),
        (MOUNTS, "1 0 0:1 / /groups/both rw - cgroup none rw,cpu,memory\n2 0 0:2 / /p rw - cgroup none pids"),
        ("/groups/both/a/b/memory.limit_in_bytes", "9223372036854771712"),
        ("/groups/both/a/memory.limit_in_bytes", "7"),
        ("/groups/both/other/memory.limit_in_bytes", "1"),
        ("/p/a/memory.limit_in_bytes", "1"),
    ];
    assert_eq!(memory_limit(&Table(&files)), Some(7));
}

#[test]
fn a_mount_may_show_part_of_the_hierarchy() {
    let files = [
        (GROUPS, "0::/the box/job\n"),
        (
            MOUNTS,
            "1 0 0:1 /the /wrong rw - cgroup2 none rw\n\
             2 0 0:1 /the\\040box /my\\040groups rw - cgroup2 none rw\n\
             3 0 0:1 /the\\040box/job /narrow rw - cgroup2 none rw\n",
        ),
        ("/wrong/memory.max", "1"),
        ("/narrow/memory.max", "9"),
        ("/my groups/job/memory.max", "9"),
        ("/my groups/memory.max", "7"),
    ];
    assert_eq!(memory_limit(&Table(&files)), Some(7));
}

#[test]
fn faulty_files_hide_no_other_limit() {
    let groups = format!("\nnonsense\n4:memory\n0::/a/{}\n", "b".repeat(5000));
    let files = [(GROUPS, &*groups), (MOUNTS, "\n1 2 3 \\ \\ -\n"), ("/sys/fs/cgroup/a/memory.max", "7")];
    assert_eq!(memory_limit(&Table(&files)), Some(7));
}
