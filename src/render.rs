//! Diagnostics, laid out for a terminal. The text stays short whatever the source is like.

use std::io;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use r1ml_frontend::{Diagnostic, Label, Severity, Source, SourceMap};

/// How many errors are shown, and how many warnings.
const MAX_SHOWN: usize = 25;
/// A longer span is marked on its first line alone.
const MAX_MARKED_LINES: usize = 5;
/// In characters. The renderer trims quoted source by itself, but not between two marks, nor messages.
const MAX_LINE_LENGTH: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    On,
    Off,
}

pub fn render(sources: &SourceMap, diagnostics: &[Diagnostic], colour: Colour) -> String {
    let mut blocks = Vec::new();
    let (mut errors, mut warnings) = (0, 0);
    for diagnostic in diagnostics {
        let count = if diagnostic.severity == Severity::Error { &mut errors } else { &mut warnings };
        *count += 1;
        if *count <= MAX_SHOWN {
            blocks.push(draw(group(sources, diagnostic), colour));
        }
    }
    for (count, what) in [(errors, "errors"), (warnings, "warnings")] {
        if count > MAX_SHOWN {
            let title = Level::NOTE.primary_title(format!("only the first {MAX_SHOWN} {what} are shown"));
            blocks.push(draw(Group::with_title(title), colour));
        }
    }
    blocks.join("\n")
}

/// An error that has no place in a program.
pub fn render_failure(message: &str, colour: Colour) -> String {
    let (first, rest) = message.split_once('\n').unwrap_or((message, ""));
    let title = draw(Group::with_title(Level::ERROR.primary_title(first)), colour);
    rest.lines().fold(title, |text, line| text + line + "\n")
}

/// Why a file could not be used, in plain words.
pub fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or directory".to_owned(),
        io::ErrorKind::IsADirectory => "it is a directory (a folder), not a file".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

fn draw(group: Group, colour: Colour) -> String {
    let renderer = if colour == Colour::On { Renderer::styled() } else { Renderer::plain() };
    let mut text = String::new();
    for line in renderer.render(&[group]).lines() {
        match line.char_indices().nth(MAX_LINE_LENGTH) {
            Some((index, _)) => text.extend([
                line[..index].trim_end(),
                "…",
                if colour == Colour::On { "\x1b[0m" } else { "" },
            ]),
            None => text.push_str(line),
        }
        text.push('\n');
    }
    text
}

fn group<'a>(sources: &SourceMap<'a>, diagnostic: &'a Diagnostic) -> Group<'a> {
    let level = if diagnostic.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let primary = (AnnotationKind::Primary, &diagnostic.primary);
    let mut labels: Vec<_> =
        diagnostic.secondary.iter().map(|label| (AnnotationKind::Context, label)).collect();
    labels.truncate(MAX_SHOWN);
    labels.insert(0, primary);

    let mut group = Group::with_title(level.primary_title(&diagnostic.message));
    while let Some((_, first)) = labels.first() {
        let source = sources.source(first.span.start);
        let here: Vec<_> = labels
            .extract_if(.., |(_, label)| sources.source(label.span.start).start == source.start)
            .collect();
        group = group.element(snippet(source, &here));
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(as_text(note)));
    group.elements(notes).elements(diagnostic.help.iter().map(|help| Level::HELP.message(as_text(help))))
}

/// The renderer passes a message's control characters on, and some of its words are the user's.
fn as_text(message: &str) -> String {
    message.replace(|character: char| character.is_control() && character != '\n', "\u{fffd}")
}

/// Hands the renderer only the lines from the first label to the last, so a long file costs nothing.
fn snippet<'a>(source: Source<'a>, labels: &[(AnnotationKind, &'a Label)]) -> Snippet<'a, Annotation<'a>> {
    let ranges: Vec<_> = labels.iter().map(|(_, label)| marked_range(source, label)).collect();
    let first = labels.iter().map(|(_, label)| label.span.start).min().unwrap_or(source.start);
    let (line, start) = source.line_at(first);
    let end = line_end(source.text, ranges.iter().map(|range| range.end).max().unwrap_or(start));
    let annotations = labels.iter().zip(ranges).map(|(&(kind, label), range)| {
        let text = Some(label.text.as_str()).filter(|text| !text.is_empty());
        kind.span(range.start - start..range.end - start).label(text)
    });
    Snippet::source(&source.text[start..end]).line_start(line).path(source.name).annotations(annotations)
}

fn marked_range(source: Source, label: &Label) -> Range<usize> {
    let start = source.index(label.span.start);
    let end = source.index(label.span.end).max(start);
    let is_tall = source.text[start..end].lines().nth(MAX_MARKED_LINES).is_some();
    start..if is_tall { line_end(source.text, start) } else { end }
}

fn line_end(text: &str, index: usize) -> usize {
    text[index..].find('\n').map_or(text.len(), |length| index + length)
}
