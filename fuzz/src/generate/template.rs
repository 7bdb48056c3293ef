//! Rules: templates of expressions and definitions.
//!
//! A rule starts at the left margin with its weight, and goes on over indented lines.
//!
//! ```text
//! 3 list b = List.map (fun $x => «b | $x : a») «list a»      an expression of that type
//! 2 $f ($x : @a) = «b | $x : a» ⊢ $f : a -> b                definitions, and what they bring into scope
//! 2 early …                                                  definitions that may be used before their place
//! 2 holed …                                                  an impure definition whose hole a use fills
//! ```
//!
//! | written | stands for |
//! |---|---|
//! | `$x` | a new name, the same throughout the rule |
//! | `a` to `e`, `r` | a random type; `n` is a number, `k` has native comparisons, `s` has library instances |
//! | `f a`, `g a` | a random type that mentions `a` |
//! | `x`, `y`, `z` | any type, chosen at each use of a polymorphic value |
//! | `@a`, `«@T»` | the text of a type |
//! | `«T»`, `«:T»`, `«^T»` | an expression whose type is inferred, checked, or treated as the rule's own is |
//! | `«=T»` | a literal |
//! | `«%T»` | a function from `T` to text |
//!
//! Entries for the scope follow a hole's type, or `⊢`, with `|` between them: `value : T`,
//! `make value : T`, `exception Name : T` and `show type function`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::types::{Letters, Type};
use super::{Entry, Generator, Mode, Value};

pub struct Definition {
    pub text: String,
    pub is_ready_early: bool,
}

static EXPRESSIONS: LazyLock<Vec<(usize, Type, String)>> = LazyLock::new(|| {
    let parse = |(weight, rule): (usize, String)| {
        let (ty, template) = rule.split_once(" = ").expect("an expression rule has a type");
        (weight, Type::parse(ty), template.to_string())
    };
    rules(include_str!("expressions.rules")).into_iter().map(parse).collect()
});

static DEFINITIONS: LazyLock<Vec<(usize, String)>> =
    LazyLock::new(|| rules(include_str!("definitions.rules")));

impl Generator {
    pub fn expression_by_rule(&mut self, wanted: &Type, mode: Mode, size: usize) -> String {
        // Rules for any type are many, and would crowd out the others.
        let is_general = self.one_in(2);
        let fitting = EXPRESSIONS.iter().filter_map(|(weight, ty, template)| {
            let weight = if matches!(ty, Type::Letter('r')) == is_general { weight * 1000 } else { *weight };
            Some((weight, (template, ty.fit(wanted)?)))
        });
        let (template, mut letters) = self.pick_weighted(fitting.collect()).expect("some rules fit any type");
        let template = self.fill_names(template);
        format!("({})", self.expand(&template, &mut letters, mode, size))
    }

    /// Leaves what it defines in scope.
    pub fn definition(&mut self, size: usize) -> Definition {
        if self.one_in(7) {
            return self.data_definition();
        }
        if self.one_in(9) {
            return self.module_definition(size);
        }
        let rules =
            DEFINITIONS.iter().filter(|(_, rule)| self.may_leave_holes || !rule.starts_with("holed "));
        let rules = rules.map(|(weight, rule)| (*weight, rule)).collect();
        let rule = self.pick_weighted(rules).expect("there are rules");
        self.definition_by_rule(rule.trim_start_matches("holed "), size)
    }

    pub fn definition_by_rule(&mut self, rule: &str, size: usize) -> Definition {
        let rule = self.fill_names(rule);
        let (template, entries) = rule.split_once(" ⊢ ").expect("a definition rule defines something");
        let early = template.strip_prefix("early ");
        let mut letters = Letters::new();
        let text = self.expand(early.unwrap_or(template), &mut letters, Mode::Infer, size);
        self.declare(entries, &mut letters);
        Definition { text, is_ready_early: early.is_some() }
    }

    pub fn fill_names(&mut self, template: &str) -> String {
        let mut names = BTreeMap::new();
        let mut pieces = template.split('$');
        let mut text = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let (stem, rest) =
                piece.split_at(piece.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(piece.len()));
            text.extend([names.entry(stem).or_insert_with(|| self.name(stem)).as_str(), rest]);
        }
        text
    }

    fn expand(&mut self, template: &str, letters: &mut Letters, mode: Mode, size: usize) -> String {
        // All letters are chosen first, so that none mentions a type that only one hole sees.
        let holes =
            template.split('«').skip(1).map(|piece| piece.split_once('»').expect("a hole is closed").0);
        let holes: Vec<_> = holes.map(|hole| hole.trim_start_matches([':', '^', '=', '%', '@'])).collect();
        for (index, item) in holes.iter().flat_map(|hole| hole.split(" | ").enumerate()) {
            if let Some(ty) =
                if index == 0 { Some(item) } else { item.split_once(" : ").map(|parts| parts.1) }
            {
                self.rule_type(ty, letters);
            }
        }
        let share = size.saturating_sub(1).div_ceil(holes.len().clamp(1, 6));

        let (mut text, mut rest) = (String::new(), template);
        while let Some(start) = rest.find(['«', '@']) {
            text += &rest[..start];
            let (hole, after) = match rest[start..].strip_prefix('«') {
                Some(inside) => inside.split_once('»').expect("a hole is closed"),
                None => rest[start..].split_at(2),
            };
            text += &self.scoped(|this| this.hole(hole, letters, mode, share));
            rest = after;
        }
        text + rest
    }

    fn hole(&mut self, hole: &str, letters: &mut Letters, mode: Mode, size: usize) -> String {
        let (head, entries) = hole.split_once(" | ").unwrap_or((hole, ""));
        let ty = self.rule_type(head.trim_start_matches([':', '^', '=', '%', '@']), letters);
        self.declare(entries, letters);
        match &head[..1] {
            "@" => ty.to_string(),
            "%" => self.shower(&ty),
            "=" => self.introduction(&ty, Mode::Infer, 0),
            ":" => self.expression(&ty, Mode::Check, size),
            "^" => self.expression(&ty, mode, size),
            _ => self.expression(&ty, Mode::Infer, size),
        }
    }

    fn declare(&mut self, entries: &str, letters: &mut Letters) {
        // Again the letters come first, or one could mention the type that an entry declares.
        let entries = entries.split(" | ").filter(|entry| !entry.is_empty());
        let entries: Vec<_> = entries.map(|entry| self.entry(entry, letters)).collect();
        self.scope.extend(entries);
    }

    fn entry(&mut self, entry: &str, letters: &mut Letters) -> Entry {
        let mut value = |entry: &str| {
            let (text, ty) = entry.split_once(" : ").expect("a value has a type");
            Value { text: text.into(), ty: self.rule_type(ty, letters) }
        };
        match entry.split_once(' ') {
            Some(("make", rest)) => Entry::Maker(value(rest)),
            Some(("exception", rest)) => Entry::Exception(value(rest)),
            Some(("show", rest)) => {
                let (name, function) = rest.split_once(' ').expect("a shower has a type and a function");
                Entry::Shower(name.into(), function.into())
            }
            _ => Entry::Value(value(entry)),
        }
    }

    fn rule_type(&mut self, text: &str, letters: &mut Letters) -> Type {
        let ty = Type::parse(text);
        self.choose_letters(&ty, letters, |letter| letter < 'x');
        ty.substitute(letters)
    }
}

/// The weight and the text of each rule in a file.
pub fn rules(file: &str) -> Vec<(usize, String)> {
    let mut rules: Vec<(usize, String)> = Vec::new();
    for line in file.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        match (line.split_once(' '), rules.last_mut()) {
            (Some(("", more)), Some((_, rule))) => *rule += &format!(" {}", more.trim_start()),
            (Some((weight, rule)), _) => {
                rules.push((weight.parse().expect("a weight is a number"), rule.into()))
            }
            (None, _) => panic!("the rule `{line}` has no weight"),
        }
    }
    rules
}
