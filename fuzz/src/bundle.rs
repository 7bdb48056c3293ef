//! A program of several files as one text, so that it can be shown, edited and shrunk like any other.
//!
//! Each file starts with a line `# FILE path`, and the main one comes first. Without that line, it is
//! `main.r1ml`.

use std::path::Path;

use bumpalo::Bump;
use r1ml::{Analysis, InMemory, Timings};
use r1ml_frontend::{SourceMap, ast, parse};

pub const HEADER: &str = "# FILE ";

/// Each file's path and text. The texts include their headers, and one newline lies between two.
pub fn files(bundle: &[u8]) -> Vec<(&str, &[u8])> {
    let is_boundary =
        |&index: &usize| bundle[index] == b'\n' && bundle[index + 1..].starts_with(HEADER.as_bytes());
    let mut start = 0;
    let file = |end: usize| {
        let text = &bundle[std::mem::replace(&mut start, end + 1)..end];
        let line =
            text.strip_prefix(HEADER.as_bytes()).and_then(|rest| rest.split(|&byte| byte == b'\n').next());
        (line.and_then(|path| str::from_utf8(path).ok()).unwrap_or("main.r1ml"), text)
    };
    (0..bundle.len()).filter(is_boundary).chain([bundle.len()]).map(file).collect()
}

pub fn analyse<'a>(arena: &'a Bump, bundle: &[u8]) -> Analysis<'a> {
    let (files, options) =
        (files(bundle), r1ml_elab::Options { signature: true, semantics: true, ..Default::default() });
    r1ml::analyse(arena, &InMemory(&files), Path::new(files[0].0), options, &mut Timings::default())
        .expect("the main file is there")
}

/// The tree of each file, with spans that index the bundle. `None` if there is a syntax error, or if
/// decoding changes the text.
pub fn trees<'a>(arena: &'a Bump, bundle: &str) -> Option<Vec<&'a ast::File<'a>>> {
    let mut sources = SourceMap::default();
    let tree = |(path, text): (&str, &[u8])| {
        let source = sources.add(arena, path, text).ok().filter(|source| source.text.as_bytes() == text)?;
        let parsed = parse(arena, source);
        parsed.errors.is_empty().then_some(parsed.file)
    };
    files(bundle.as_bytes()).into_iter().map(tree).collect()
}
