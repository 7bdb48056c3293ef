//! The environment variables that tune the runtime.

use crate::address_space::{GIB, KIB, MIB};
use crate::fatal;

#[derive(Default)]
pub struct Settings {
    pub heap_limit: Option<usize>,
    pub stack_size: Option<usize>,
    pub nursery_size: Option<usize>,
    pub statistics: bool,
    pub stress: bool,
}

impl Settings {
    /// Takes entries of the form `NAME=value`. An empty value is as good as none.
    pub fn read<'a>(environment: impl Iterator<Item = &'a [u8]>) -> Settings {
        let mut settings = Settings::default();
        for entry in environment.filter(|entry| entry.starts_with(b"R1ML_")) {
            let mut parts = entry.splitn(2, |&byte| byte == b'=');
            let (Some(name), Some(value @ [_, ..])) = (parts.next(), parts.next()) else { continue };
            let size =
                || parse_size(value).or_else(|| refuse(name, value, b"a size such as 512K, 64M or 2G"));
            let switch = || match value {
                b"0" | b"1" => value == b"1",
                _ => refuse(name, value, b"0 or 1"),
            };
            match name {
                b"R1ML_HEAP_LIMIT" => settings.heap_limit = size(),
                b"R1ML_STACK_SIZE" => settings.stack_size = size(),
                b"R1ML_NURSERY_SIZE" => settings.nursery_size = size(),
                b"R1ML_GC_STATS" => settings.statistics = switch(),
                b"R1ML_GC_STRESS" => settings.stress = switch(),
                _ => {}
            }
        }
        settings
    }
}

fn parse_size(text: &[u8]) -> Option<usize> {
    let (digits, suffix) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let unit = match suffix {
        [] => 1,
        [letter] | [letter, b'B'] | [letter, b'i', b'B'] => match letter.to_ascii_uppercase() {
            b'K' => KIB,
            b'M' => MIB,
            b'G' => GIB,
            _ => return None,
        },
        _ => return None,
    };
    str::from_utf8(digits).ok()?.parse::<usize>().ok()?.checked_mul(unit).filter(|&size| size > 0)
}

fn refuse(name: &[u8], value: &[u8], expected: &[u8]) -> ! {
    fatal::stop(fatal::FATAL_STATUS, &[b"error: ", name, b" must be ", expected, b", not `", value, b"`\n"])
}
