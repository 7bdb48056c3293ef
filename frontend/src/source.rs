//! The files of a program, laid end to end in one space of offsets.

use std::fmt;

use bumpalo::Bump;

use crate::error::SyntaxError;
use crate::{Diagnostic, MAX_FILE_SIZE, Span, encoding};

#[derive(Clone, Default)]
pub struct SourceMap<'a> {
    sources: Vec<Source<'a>>,
}

#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// What messages call the file.
    pub name: &'a str,
    /// Without a byte-order mark, and with `\n` for every line ending.
    pub text: &'a str,
    /// The offset of the first byte.
    pub start: u32,
    /// Indices into `text`.
    line_starts: &'a [u32],
    /// The indices of the bytes that start no character, so that a long line need not be counted.
    continuations: &'a [u32],
}

/// Lines and columns count from 1, and a column is a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl<'a> SourceMap<'a> {
    /// Decodes a file. One that is refused stays in the map, so that the error can quote it.
    pub fn add(&mut self, arena: &'a Bump, name: &str, bytes: &[u8]) -> Result<Source<'a>, Box<Diagnostic>> {
        // The gap keeps the end of one file apart from the start of the next.
        let start = self.sources.last().map_or(0, |last| last.span().end + 1);
        let refuse = |error| (String::new(), Some((0, error)));
        let (text, fault) = if bytes.len() > MAX_FILE_SIZE {
            refuse(SyntaxError::FileTooLarge)
        } else if start > 1 << 30 {
            refuse(SyntaxError::ProgramTooLarge)
        } else {
            encoding::decode(bytes)
        };
        let after_newlines = text.match_indices('\n').map(|(index, _)| index as u32 + 1);
        let line_starts: Vec<u32> = [0].into_iter().chain(after_newlines).collect();
        let continuations: Vec<u32> = (0..text.len())
            .filter(|&index| !text.is_char_boundary(index))
            .map(|index| index as u32)
            .collect();
        let source = Source {
            name: arena.alloc_str(name),
            text: arena.alloc_str(&text),
            start,
            line_starts: arena.alloc_slice_copy(&line_starts),
            continuations: arena.alloc_slice_copy(&continuations),
        };
        self.sources.push(source);
        let Some((index, error)) = fault else { return Ok(source) };
        let end = text.ceil_char_boundary(index + 1);
        Err(Box::new(error.describe(Span { start: start + index as u32, end: start + end as u32 })))
    }

    /// The file that holds an offset. The map must not be empty.
    pub fn source(&self, offset: u32) -> Source<'a> {
        self.sources[self.sources.partition_point(|source| source.start <= offset) - 1]
    }

    pub fn locate(&self, offset: u32) -> Location<'a> {
        let source = self.source(offset);
        let (line, line_start) = source.line_at(offset);
        let characters =
            |end: usize| end - source.continuations.partition_point(|&index| (index as usize) < end);
        let column = characters(source.index(offset)) - characters(line_start) + 1;
        Location { file: source.name, line, column }
    }
}

impl Source<'_> {
    pub fn span(&self) -> Span {
        Span { start: self.start, end: self.start + self.text.len() as u32 }
    }

    /// The index into `text` that is nearest to an offset.
    pub fn index(&self, offset: u32) -> usize {
        self.text.floor_char_boundary(offset.saturating_sub(self.start) as usize)
    }

    /// The number of the line that holds an offset, and the index at which that line starts.
    pub fn line_at(&self, offset: u32) -> (usize, usize) {
        let index = self.index(offset) as u32;
        let line = self.line_starts.partition_point(|&start| start <= index);
        (line, self.line_starts[line - 1] as usize)
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}
