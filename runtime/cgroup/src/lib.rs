//! The memory limit that control groups set on this process: the least of its own group's and those of
//! its parents, in either version. The formats are those of cgroups(7) and proc(5).
//!
//! The runtime and the interpreter share this. It allocates nothing, and reads through [`Files`].

#![cfg_attr(not(test), no_std)]

#[cfg(test)]
mod tests;

pub trait Files {
    /// Visits the lines of a file, without their ends. A file that cannot be read has none.
    fn for_each_line(&self, path: &[u8], visit: &mut dyn FnMut(&[u8]));
}

/// In bytes.
pub fn memory_limit(files: &impl Files) -> Option<usize> {
    HIERARCHIES.iter().filter_map(|hierarchy| hierarchy.limit(files)).min()
}

struct Hierarchy {
    file_system: &'static [u8],
    /// Version 2 has a single hierarchy, and names no controller for it.
    controller: &'static [u8],
    usual_mount: &'static [u8],
    limit_file: &'static [u8],
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy {
        file_system: b"cgroup",
        controller: b"memory",
        usual_mount: b"/sys/fs/cgroup/memory",
        limit_file: b"/memory.limit_in_bytes",
    },
    Hierarchy {
        file_system: b"cgroup2",
        controller: b"",
        usual_mount: b"/sys/fs/cgroup",
        limit_file: b"/memory.max",
    },
];

impl Hierarchy {
    fn limit(&self, files: &impl Files) -> Option<usize> {
        let (mut group, mut path) = (Path::EMPTY, Path::EMPTY);
        self.find_group(files, &mut group);
        let mut below_mount = self.find_mount(files, group.bytes(), &mut path);
        let mount_length = path.length;
        let mut least = None;
        loop {
            path.length = mount_length;
            path.push(below_mount);
            path.push(self.limit_file);
            files.for_each_line(path.bytes(), &mut |line| {
                // `max`, for no limit, is no number.
                let limit = str::from_utf8(line).ok().and_then(|text| text.parse().ok());
                least = least.into_iter().chain(limit).min();
            });
            let Some(slash) = below_mount.iter().rposition(|&byte| byte == b'/') else { return least };
            below_mount = &below_mount[..slash];
        }
    }

    /// Reads lines such as `4:cpu,memory:/user/session`.
    fn find_group(&self, files: &impl Files, group: &mut Path) {
        files.for_each_line(b"/proc/self/cgroup", &mut |line| {
            let mut fields = line.splitn(3, |&byte| byte == b':').skip(1);
            if fields.next().is_some_and(|controllers| self.is_among(controllers)) {
                group.push(without_last_slash(fields.next().unwrap_or_default()));
            }
        });
    }

    /// Finds the mount that shows most of the group's parents, and gives the path from there to the group.
    /// Reads lines such as `36 32 0:33 /user /sys/fs/cgroup/memory rw shared:1 - cgroup none rw,memory`,
    /// which shows only what is under `/user`.
    fn find_mount<'g>(&self, files: &impl Files, group: &'g [u8], mount: &mut Path) -> &'g [u8] {
        mount.push(self.usual_mount);
        let mut longest: Option<&[u8]> = None;
        files.for_each_line(b"/proc/self/mountinfo", &mut |line| {
            let mut fields = line.split(|&byte| byte == b' ').skip(3);
            let (Some(root), Some(place)) = (fields.next(), fields.next()) else { return };
            let mut fields = fields.skip_while(|field| field != b"-").skip(1);
            let (Some(file_system), Some(options)) = (fields.next(), fields.nth(1)) else { return };
            if file_system != self.file_system || !(self.controller.is_empty() || self.is_among(options)) {
                return;
            }
            let mut plain_root = Path::EMPTY;
            plain_root.push_unescaped(without_last_slash(root));
            if let Some(rest @ ([] | [b'/', ..])) = group.strip_prefix(plain_root.bytes())
                && longest.is_none_or(|longest| longest.len() <= rest.len())
            {
                longest = Some(rest);
                mount.length = 0;
                mount.push_unescaped(place);
            }
        });
        longest.unwrap_or(group)
    }

    fn is_among(&self, names: &[u8]) -> bool {
        names.split(|&byte| byte == b',').any(|name| name == self.controller)
    }
}

fn without_last_slash(path: &[u8]) -> &[u8] {
    path.strip_suffix(b"/").unwrap_or(path)
}

/// A path that does not fit is cut short, at a length that Linux still refuses.
struct Path {
    buffer: [u8; 4096],
    length: usize,
}

impl Path {
    const EMPTY: Path = Path { buffer: [0; _], length: 0 };

    fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    #[inline(never)]
    fn push(&mut self, bytes: &[u8]) {
        for (slot, &byte) in self.buffer.iter_mut().skip(self.length).zip(bytes) {
            *slot = byte;
            self.length += 1;
        }
    }

    /// The table of mounts writes white space and backslashes in octal, as `\040`.
    fn push_unescaped(&mut self, mut text: &[u8]) {
        loop {
            let (byte, rest) = match text {
                [b'\\', high, middle, low, rest @ ..] => {
                    ((high & 3) << 6 | (middle & 7) << 3 | low & 7, rest)
                }
                [byte, rest @ ..] => (*byte, rest),
                [] => return,
            };
            self.push(&[byte]);
            text = rest;
        }
    }
}
