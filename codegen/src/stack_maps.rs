//! The table in which the collector looks up the roots of a frame by its return address.

use r1ml_layout::abi::{self, Bucket, Run};
use rustc_hash::FxHashMap;

pub struct Table {
    /// A power of two of them, at most half full.
    pub buckets: Vec<Bucket>,
    pub runs: Vec<Run>,
}

impl Table {
    /// Takes the offset of each return address with its roots.
    pub fn new(calls: &[(u32, &[Run])]) -> Table {
        let size = (2 * calls.len()).max(2).next_power_of_two();
        let mut table = Table { buckets: vec![Bucket::default(); size], runs: Vec::new() };
        let mut known = FxHashMap::default();
        for &(return_offset, roots) in calls {
            let first_run = *known.entry(roots).or_insert_with(|| {
                table.runs.extend(roots);
                (table.runs.len() - roots.len()) as u32
            });
            let mut index = abi::first_bucket(return_offset, size.ilog2());
            while table.buckets[index].return_offset != 0 {
                index = (index + 1) % size;
            }
            table.buckets[index] = Bucket { return_offset, first_run, run_count: roots.len() as u32 };
        }
        table
    }
}
