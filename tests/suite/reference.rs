//! The library reference, from the signatures that the compiler infers and the comments in `stdlib/`.

use bumpalo::Bump;
use r1ml_elab::{Entry, Options};
use r1ml_frontend::{SourceMap, Span};

const INTRODUCTION: &str = "\
# Library

These names are always in scope. A program's own definitions hide them, and `Std.x` reaches a hidden
`x`. A program pays only for what it uses.

`=>` is a pure arrow and `->` an impure one, so `int => int -> int` takes two arguments. A bad index or
character code, or a negative size, raises `OutOfBounds`. Functions visit elements from first to last
unless they say otherwise.

This page is generated from `stdlib/`: `UPDATE_SNAPSHOTS=1 cargo test --release --test suite docs/library`.
";

/// Fails if any of the library does not type-check.
pub fn generate() -> Result<String, String> {
    let arena = Bump::new();
    let analysis = r1ml::analyse_text(&arena, b"", Options { whole_library: true, ..Options::default() });
    let (sources, outcome) = (&analysis.sources, &analysis.outcome);
    let Some(program) = outcome.program.as_ref().filter(|_| outcome.diagnostics.is_empty()) else {
        return Err(r1ml::render(sources, &outcome.diagnostics, r1ml::Colour::Off));
    };
    r1ml_fc::check(program).map_err(|error| error.to_string())?;

    let is_module = |entry: &&Entry| !entry.members.is_empty() && !entry.declaration.starts_with("implicit");
    let (modules, plain): (Vec<_>, Vec<_>) = outcome.library.iter().partition(is_module);
    let links: Vec<_> =
        modules.iter().map(|module| format!("[{}](#{})", module.name, module.name.to_lowercase())).collect();
    let mut page =
        format!("{INTRODUCTION}\n{}\n\n## Top level\n\n{}", links.join(" · "), listing(sources, plain));
    for module in modules {
        page += &format!("\n## {}\n\n", module.name);
        if module.declaration.contains("=>") {
            page += &format!("`{}`\n\n", module.declaration);
        }
        page +=
            &format!("{}\n\n{}", comment(sources, module.span).join("\n"), listing(sources, &module.members));
    }
    Ok(page)
}

fn listing<'a>(sources: &SourceMap, entries: impl IntoIterator<Item = &'a Entry>) -> String {
    let mut text = String::from("```\n");
    let mut follows_comment = false;
    for entry in entries {
        let has_comment = !comment(sources, entry.span).is_empty();
        if std::mem::replace(&mut follows_comment, has_comment) && !has_comment {
            text.push('\n');
        }
        text.extend(comment(sources, entry.span).iter().map(|line| format!("# {line}\n")));
        // A long signature is that of a functor's result, which has a section of its own.
        match entry.declaration.split_once('\n').filter(|(_, rest)| rest.lines().count() > 8) {
            Some((first, _)) => text += &format!("{first}…}}\n"),
            None => text += &format!("{}\n", entry.declaration),
        }
    }
    text + "```\n"
}

/// The comment lines directly above a definition.
fn comment<'a>(sources: &SourceMap<'a>, span: Span) -> Vec<&'a str> {
    let source = sources.source(span.start);
    let (_, line_start) = source.line_at(span.start);
    let above = source.text[..line_start].lines().rev();
    let mut lines: Vec<_> = above.map_while(|line| line.trim_start().strip_prefix("# ")).collect();
    lines.reverse();
    lines
}
