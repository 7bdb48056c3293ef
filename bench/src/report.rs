//! The results, as a table and as JSON.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::{Value, json};

use crate::benchmark::Rival;

const MIB: f64 = (1 << 20) as f64;

/// One benchmark against one rival.
pub struct Row {
    /// The name of its folder.
    pub group: String,
    pub name: String,
    pub rival: Rival,
    /// In seconds.
    pub run: Figure,
    pub build: Figure,
    /// In bytes.
    pub memory: Figure,
    pub size: Figure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    ours: f64,
    theirs: f64,
}

/// The geometric means of a group against one rival.
struct Mean<'a> {
    group: &'a str,
    rival: Rival,
    ratios: [f64; 4],
    worst_run: f64,
}

impl Figure {
    /// The pair with the median ratio. There must be one.
    pub fn median(pairs: impl IntoIterator<Item = (f64, f64)>) -> Figure {
        let mut figures: Vec<_> = pairs.into_iter().map(|(ours, theirs)| Figure { ours, theirs }).collect();
        figures.sort_by(|left, right| left.ratio().total_cmp(&right.ratio()));
        figures[figures.len() / 2]
    }

    fn ratio(self) -> f64 {
        self.ours / self.theirs
    }
}

impl Row {
    fn figures(&self) -> [Figure; 4] {
        [self.run, self.build, self.memory, self.size]
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Row { group, name, rival, run, memory, .. } = self;
        let start = line(&format!("{group}/{name}"), *rival, self.figures().map(Figure::ratio));
        let mebibytes = format!("{:.0} / {:.0}", memory.ours / MIB, memory.theirs / MIB);
        write!(f, "{start} {:>15} {mebibytes:>12}", format!("{:.3} / {:.3}", run.ours, run.theirs))
    }
}

pub fn heading(tools: &[String]) -> String {
    let versions: String = tools.iter().map(|tool| format!(" With {tool}.")).collect();
    format!(
        "Ratios of r1ml to its rival: under 1 is ahead.{versions}\n\n{:30} {:9} {:>7} {:>7} {:>7} {:>7} {:>15} {:>12}",
        "benchmark", "rival", "run", "build", "memory", "size", "seconds", "MiB"
    )
}

pub fn summary(rows: &[Row]) -> String {
    let describe = |Mean { group, rival, ratios, worst_run }| {
        format!("{}   worst run {worst_run:.2}\n", line(&format!("{group}, geometric mean"), rival, ratios))
    };
    means(rows).into_iter().map(describe).collect()
}

pub fn json(tools: &[String], rows: &[Row]) -> Value {
    let row = |row: &Row| {
        let [run, build, memory, size] = row
            .figures()
            .map(|figure| json!({"ratio": figure.ratio(), "r1ml": figure.ours, "rival": figure.theirs}));
        json!({
            "group": row.group, "name": row.name, "rival": row.rival.to_string(),
            "run_seconds": run, "build_seconds": build, "memory_bytes": memory, "size_bytes": size,
        })
    };
    let mean = |Mean { group, rival, ratios: [run, build, memory, size], worst_run }| {
        json!({
            "group": group, "rival": rival.to_string(),
            "run": run, "build": build, "memory": memory, "size": size, "worst_run": worst_run,
        })
    };
    let (benchmarks, means): (Value, Value) =
        (rows.iter().map(row).collect(), means(rows).into_iter().map(mean).collect());
    json!({"tools": tools, "benchmarks": benchmarks, "geometric_means": means})
}

fn line(name: &str, rival: Rival, [run, build, memory, size]: [f64; 4]) -> String {
    format!("{name:30} {rival:9} {run:7.2} {build:7.2} {memory:7.2} {size:7.2}")
}

fn means(rows: &[Row]) -> Vec<Mean<'_>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in rows {
        groups.entry((&*row.group, row.rival)).or_default().push(row.figures().map(Figure::ratio));
    }
    let mean = |((group, rival), rows): (_, Vec<[f64; 4]>)| Mean {
        group,
        rival,
        ratios: std::array::from_fn(|index| {
            (rows.iter().map(|ratios| ratios[index].ln()).sum::<f64>() / rows.len() as f64).exp()
        }),
        worst_run: rows.iter().map(|ratios| ratios[0]).fold(0.0, f64::max),
    };
    groups.into_iter().map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_is_of_ratios() {
        assert_eq!(
            Figure::median([(9.0, 1.0), (1.0, 2.0), (30.0, 10.0)]),
            Figure { ours: 30.0, theirs: 10.0 }
        );
    }

    #[test]
    fn means_are_geometric_and_kept_apart_by_rival() {
        let row = |(rival, ours)| {
            let figure = Figure { ours, theirs: 1.0 };
            let (group, name) = ("a \"b\"".into(), String::new());
            Row { group, name, rival, run: figure, build: figure, memory: figure, size: figure }
        };
        let rows = [(Rival::OCaml, 0.5), (Rival::C, 100.0), (Rival::OCaml, 2.0)].map(row);
        let parsed: Value = json(&[], &rows).to_string().parse().unwrap();
        let mean = &parsed["geometric_means"][0];
        assert_eq!(
            [&mean["group"], &mean["run"], &mean["worst_run"]],
            [&json!("a \"b\""), &json!(1.0), &json!(2.0)]
        );
    }
}
