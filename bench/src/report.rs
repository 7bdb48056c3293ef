//! The results, as a table and as JSON.

use std::collections::BTreeMap;
use std::fmt;

use serde_json::{Value, json};

use crate::benchmark::Rival;

const MIB: f64 = (1 << 20) as f64;

/// One benchmark against one team of rivals.
pub struct Row {
    /// The name of its folder.
    pub group: String,
    pub name: String,
    /// The one whose program was fastest. All figures but `build` are against it.
    pub rival: Rival,
    /// The one that built soonest.
    pub builder: Rival,
    /// In seconds.
    pub run: Figure,
    pub build: Figure,
    /// In bytes.
    pub memory: Figure,
    pub size: Figure,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figure {
    pub ours: f64,
    pub theirs: f64,
}

/// The geometric means of a group against one team.
struct Mean<'a> {
    group: &'a str,
    team: String,
    ratios: [f64; 4],
    worst_run: f64,
    over_memory_limit: Vec<&'a str>,
}

impl Figure {
    fn ratio(self) -> f64 {
        self.ours / self.theirs
    }
}

impl Row {
    fn figures(&self) -> [Figure; 4] {
        [self.run, self.build, self.memory, self.size]
    }

    /// The constant spares small programs, whose memory is mostly a nursery.
    fn is_over_memory_limit(&self) -> bool {
        self.memory.ours > 1.5 * self.memory.theirs + 16.0 * MIB
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Row { group, name, rival, builder, run, memory, .. } = self;
        let start = line(&format!("{group}/{name}"), &rival.to_string(), self.figures().map(Figure::ratio));
        let mebibytes = format!("{:.0} / {:.0}", memory.ours / MIB, memory.theirs / MIB);
        write!(f, "{start} {:>15} {mebibytes:>12}  {builder}", format!("{:.3} / {:.3}", run.ours, run.theirs))
    }
}

pub fn heading(tools: &[String]) -> String {
    let versions: String = tools.iter().map(|tool| format!(" With {tool}.")).collect();
    format!(
        "Ratios of r1ml to its rival: under 1 is ahead.{versions}\n\n{:30} {:9} {:>7} {:>7} {:>7} {:>7} {:>15} {:>12}  builder\n",
        "benchmark", "rival", "run", "build", "memory", "size", "seconds", "MiB"
    )
}

pub fn summary(rows: &[Row]) -> String {
    let describe = |Mean { group, team, ratios, worst_run, over_memory_limit }| {
        let means = line(&format!("{group}, geometric mean"), &team, ratios);
        let flag = |name| format!("  {name}: peak memory is over 1.5 times the rival's plus 16 MiB\n");
        let flags: String = over_memory_limit.into_iter().map(flag).collect();
        format!("{means}   worst run {worst_run:.2}\n{flags}")
    };
    means(rows).into_iter().map(describe).collect()
}

pub fn json(tools: &[String], rows: &[Row]) -> Value {
    let row = |row: &Row| {
        let [run, build, memory, size] = row
            .figures()
            .map(|figure| json!({"ratio": figure.ratio(), "r1ml": figure.ours, "rival": figure.theirs}));
        json!({
            "group": row.group, "name": row.name,
            "rival": row.rival.to_string(), "builder": row.builder.to_string(),
            "run_seconds": run, "build_seconds": build, "memory_bytes": memory, "size_bytes": size,
        })
    };
    let mean = |Mean { group, team, ratios: [run, build, memory, size], worst_run, over_memory_limit }| {
        json!({
            "group": group, "rival": team, "over_memory_limit": over_memory_limit,
            "run": run, "build": build, "memory": memory, "size": size, "worst_run": worst_run,
        })
    };
    let (benchmarks, means): (Value, Value) =
        (rows.iter().map(row).collect(), means(rows).into_iter().map(mean).collect());
    json!({"tools": tools, "benchmarks": benchmarks, "geometric_means": means})
}

fn line(name: &str, rival: &str, [run, build, memory, size]: [f64; 4]) -> String {
    format!("{name:30} {rival:9} {run:7.2} {build:7.2} {memory:7.2} {size:7.2}")
}

fn means(rows: &[Row]) -> Vec<Mean<'_>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in rows {
        groups.entry((&*row.group, row.rival.team())).or_default().push(row);
    }
    groups.into_iter().map(|((group, team), rows)| mean(group, team, &rows)).collect()
}

fn mean<'a>(group: &'a str, team: String, rows: &[&'a Row]) -> Mean<'a> {
    let geometric_mean = |index: usize| {
        (rows.iter().map(|row| row.figures()[index].ratio().ln()).sum::<f64>() / rows.len() as f64).exp()
    };
    Mean {
        group,
        team,
        ratios: std::array::from_fn(geometric_mean),
        worst_run: rows.iter().map(|row| row.run.ratio()).fold(0.0, f64::max),
        over_memory_limit: rows
            .iter()
            .filter(|row| row.is_over_memory_limit())
            .map(|row| &*row.name)
            .collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(name: &str, rival: Rival, ours: f64, theirs: f64) -> Row {
        let figure = Figure { ours, theirs };
        let (group, name) = ("a \"b\"".into(), name.into());
        Row { group, name, rival, builder: rival, run: figure, build: figure, memory: figure, size: figure }
    }

    #[test]
    fn only_memory_over_the_limit_is_flagged() {
        let rows = [("lean", 166.0), ("greedy", 167.0)]
            .map(|(name, ours)| row(name, Rival::OCaml, ours * MIB, 100.0 * MIB));
        let text = summary(&rows);
        assert!(text.contains("greedy: peak memory") && !text.contains("lean"), "{text}");
    }

    #[test]
    fn means_are_geometric_and_kept_apart_by_team() {
        let rows = [(Rival::OCaml, 0.5), (Rival::C, 100.0), (Rival::Flambda, 2.0)]
            .map(|(rival, ours)| row("", rival, ours, 1.0));
        let parsed: Value = json(&[], &rows).to_string().parse().unwrap();
        let mean = &parsed["geometric_means"][0];
        assert_eq!(
            [&mean["group"], &mean["run"], &mean["worst_run"]],
            [&json!("a \"b\""), &json!(1.0), &json!(2.0)]
        );
    }
}
