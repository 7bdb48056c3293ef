//! Crash reports, which may rightly differ between two ways to run a program.

/// What a run wrote to standard error.
pub struct Report<'a> {
    /// All up to the places.
    pub message: &'a [u8],
    /// With repeats spelled out, and up to any that are left out.
    places: Vec<&'a [u8]>,
    is_whole: bool,
}

const LEADS: [&str; 3] = ["  at ", "  raised again at ", "  another fiber waits at "];

impl<'a> Report<'a> {
    pub fn read(errors: &'a [u8]) -> Report<'a> {
        let place = |line: &'a [u8]| LEADS.iter().find_map(|lead| line.strip_prefix(lead.as_bytes()));
        let lines: Vec<_> = errors.split_inclusive(|&byte| byte == b'\n').collect();
        let first = lines.iter().rposition(|line| place(line).is_none() && !line.starts_with(b"  ... "));
        let (before, after) = lines.split_at(first.map_or(0, |last| last + 1));
        let message = &errors[..before.iter().map(|line| line.len()).sum()];
        let mut places = Vec::new();
        for &line in after {
            let text = String::from_utf8_lossy(line);
            let numbers: Vec<usize> = text.split(' ').filter_map(|word| word.parse().ok()).collect();
            match (place(line), &numbers[..]) {
                (Some(place), _) => places.push(place),
                (None, &[times]) if text.contains("time") => {
                    places.extend(places[places.len() - 1..].repeat(times))
                }
                (None, &[run, times]) => places.extend(places[places.len() - run..].repeat(times)),
                _ => return Report { message, places, is_whole: false },
            }
        }
        Report { message, places, is_whole: true }
    }

    /// Whether a compiled program has said all that the interpreter has, and begun alike. It may say more, as
    /// an inlined tail call keeps its caller. It may say less of a recursion, which can become a loop.
    pub fn is_covered_by(&self, native: &Report) -> bool {
        let function = |place: &'a [u8]| place.split(|&byte| byte == b' ').next();
        let is_recursive =
            |place| self.places.iter().filter(|&&it| function(it) == function(place)).nth(1).is_some();
        let mut rest = native.places.iter();
        let mut needed = self.places.iter().filter(|&&place| !is_recursive(place));
        self.message == native.message
            && self.places.first() == native.places.first()
            && (!(self.is_whole && native.is_whole) || needed.all(|place| rest.any(|other| other == place)))
    }
}
