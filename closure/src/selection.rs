//! The passes after which the middle IR is shown, and the names that choose them.

use std::collections::BTreeMap;

use crate::{ERASE, optimise};

/// The heading of each chosen run of a pass, by its position. Erasure is at 0.
pub struct Selection(BTreeMap<usize, String>);

impl Selection {
    /// A name is that of a pass, with `:N` for only its `N`th run, or is `all`. No names choose the last
    /// pass. The error is for the user.
    pub fn new(names: &[String], optimise: bool) -> Result<Selection, String> {
        let (runs, mut chosen) = (runs(optimise), BTreeMap::new());
        let last = [runs[runs.len() - 1].1.clone()];
        for name in if names.is_empty() { &last } else { names } {
            let wanted = name.replace(' ', "-");
            let is_named = |(pass, run): &(String, String)| {
                wanted == "all" || wanted == *pass || wanted == *run || wanted == format!("{run}:1")
            };
            if !runs.iter().any(is_named) {
                let all: Vec<_> = runs.iter().map(|(_, run)| format!("\n  {run}")).collect();
                let (name, level) = (name.escape_debug(), if optimise { "" } else { " at -O0" });
                return Err(format!("no pass `{name}` runs{level}. These do, in order:{}", all.concat()));
            }
            let named = runs.iter().enumerate().filter(|(_, run)| is_named(run));
            chosen.extend(named.map(|(position, (_, run))| (position, format!("# after {run}"))));
        }
        Ok(Selection(chosen))
    }

    pub(crate) fn heading(&self, position: usize) -> Option<&str> {
        self.0.get(&position).map(String::as_str)
    }

    pub(crate) fn last(&self) -> usize {
        self.0.last_key_value().map_or(0, |(&position, _)| position)
    }
}

/// For each run in order, the name of the pass as one word, and the name of that run alone.
fn runs(optimise: bool) -> Vec<(String, String)> {
    let passes = optimise::passes(optimise).iter().map(|&(name, _)| name);
    let passes: Vec<_> = [ERASE].into_iter().chain(passes).map(|name| name.replace(' ', "-")).collect();
    let run = |(position, pass): (usize, &String)| {
        let count = |passes: &[String]| passes.iter().filter(|&other| other == pass).count();
        match count(&passes) {
            1 => (pass.clone(), pass.clone()),
            _ => (pass.clone(), format!("{pass}:{}", count(&passes[..=position]))),
        }
    };
    passes.iter().enumerate().map(run).collect()
}
