//! The line table.

use gimli::LineEncoding;
use gimli::write::{self, Address, LineProgram, LineString};
use r1ml_closure::ir::{FileId, Positions};
use rustc_hash::FxHashMap;

use super::{ENCODING, FOLDER, Row};

pub struct Lines<'a> {
    pub program: LineProgram,
    positions: &'a Positions,
    files: FxHashMap<FileId, write::FileId>,
}

impl<'a> Lines<'a> {
    pub fn new(positions: &'a Positions, main: &str) -> Lines<'a> {
        let [folder, main] = [FOLDER, main].map(|text| LineString::String(text.into()));
        let program = LineProgram::new(ENCODING, LineEncoding::default(), folder, None, main, None);
        Lines { program, positions, files: FxHashMap::default() }
    }

    /// Adds the rows of one function. Debuggers take the second for the end of its prologue.
    pub fn add(&mut self, code_start: u64, rows: &[Row]) {
        let start = rows[0].0.start;
        self.program.begin_sequence(Some(Address::Constant(code_start + start)));
        for (span, position) in rows {
            let (spot, _) = self.positions.split(*position).expect("a row has a position");
            let file = self.file(spot.file);
            let row = self.program.row();
            (row.address_offset, row.file) = (span.start - start, file);
            (row.line, row.column) = (spot.line.into(), spot.column.into());
            self.program.generate_row();
        }
        self.program.end_sequence(rows[rows.len() - 1].0.end - start);
    }

    pub fn file(&mut self, file: FileId) -> write::FileId {
        *self.files.entry(file).or_insert_with(|| {
            let name = LineString::String(self.positions.files[file].name.as_str().into());
            self.program.add_file(name, self.program.default_directory(), None)
        })
    }
}
