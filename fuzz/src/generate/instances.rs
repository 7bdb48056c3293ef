//! Programs made mostly from `instances.rules`, whose definitions all stand in one scope.

use std::sync::LazyLock;

use super::template::rules;
use super::{Generator, PRELUDE};
use crate::outline::Outline;

static INSTANCES: LazyLock<Vec<(usize, String)>> = LazyLock::new(|| rules(include_str!("instances.rules")));

impl Generator {
    pub fn program_with_instances(&mut self) -> String {
        let mut unused: Vec<_> = INSTANCES.iter().map(|(weight, rule)| (*weight, rule.as_str())).collect();
        let mut text = String::new();
        for _ in 0..self.random.usize(2..=4) {
            let (before, size) = (self.scope.len(), self.random.usize(2..8));
            let definition = if self.one_in(4) {
                self.definition(size)
            } else {
                let rule = self.pick_weighted(unused.clone()).expect("there are more rules than turns");
                // A second instance for one of the library's types would tie with the first.
                unused.retain(|&(_, other)| other != rule);
                self.definition_by_rule(rule, size)
            };
            text += &format!("{};\n", one_to_a_line(&definition.text));
            for observation in self.observations(before) {
                text += &format!("do {};\n", self.guarded(&observation));
            }
        }
        match self.random.usize(..10) {
            0 => format!("{PRELUDE}run () = (let\n{text}in ());\ndo run ();\n"),
            1 => format!("{PRELUDE}Whole = {{\n{text}}};\n"),
            2 => format!("{PRELUDE}Whole (Given : {{type t}}) = {{\n{text}}};\nMade = Whole Int;\n"),
            _ => format!("{PRELUDE}{text}"),
        }
    }
}

fn one_to_a_line(definitions: &str) -> String {
    let Outline { tokens, groups, .. } = Outline::of(definitions);
    let mut text = definitions.to_string();
    for token in tokens {
        if text[token.start..].starts_with("; ") && !groups.iter().any(|group| group.contains(&token.start)) {
            text.replace_range(token.end..token.end + 1, "\n");
        }
    }
    text
}
