//! DWARF 4, for debuggers and profilers: lines, inlined calls, and the variables of unoptimised code.
//!
//! Unoptimised code of the library is not described, so that a debugger steps over it. There is no call frame
//! information, since every function keeps a frame pointer.

mod lines;
mod scopes;

use std::ops::Range;

use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, Expression, Location, LocationList, Sections, UnitEntryId,
};
use gimli::{Encoding, Format, LittleEndian, constants as dw};
use r1ml_closure::ir::{Function, LocalId, OriginalId, Position, Positions, Role, Scalar};
use rustc_hash::FxHashMap;

use self::lines::Lines;
use crate::compile::Code;
use crate::link::Note;
use crate::module::Object;
use crate::{Error, Options, Target};

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 4, address_size: 8 };
/// Paths are relative to the main file, so that an executable does not depend on where it was built.
const FOLDER: &str = ".";

pub fn sections(object: &Object, options: &Options, code_start: u64) -> Result<Vec<Note>, Error> {
    let (program, addresses) = (object.environment.program, &object.environment.addresses);
    let positions = &program.positions;
    let name = positions.files.values().next().map_or("program", |file| &file.name);
    let mut writer = Writer {
        positions,
        options,
        code_start,
        dwarf: DwarfUnit::new(ENCODING),
        lines: Lines::new(positions, name),
        originals: FxHashMap::default(),
        types: FxHashMap::default(),
    };
    let root = writer.dwarf.unit.root();
    let size =
        object.functions.values().next_back().map_or(0, |(start, code)| start + code.bytes.len() as u64);
    writer.set_name(root, name);
    writer.set(root, dw::DW_AT_comp_dir, AttributeValue::String(FOLDER.into()));
    writer.set(root, dw::DW_AT_producer, AttributeValue::String("r1ml".into()));
    // Debuggers need a language whose expressions they can read.
    writer.set(root, dw::DW_AT_language, AttributeValue::Language(dw::DW_LANG_C99));
    writer.set_span(root, 0..size);
    for (&local, &address) in &addresses.named {
        let mut place = Expression::new();
        place.op_addr(Address::Constant(address));
        writer.variable(root, local, place, None);
    }
    for (id, (start, code)) in &object.functions {
        writer.function(&program.functions[id], *start, code);
    }

    let (mut dwarf, mut sections) = (writer.dwarf, Sections::new(EndianVec::new(LittleEndian)));
    dwarf.unit.line_program = writer.lines.program;
    dwarf.write(&mut sections).map_err(Error::internal)?;
    let mut notes = Vec::new();
    sections.for_each_mut(|id, section| {
        notes.push(Note { name: id.name(), bytes: section.take() });
        Ok::<_, Error>(())
    })?;
    notes.retain(|note| !note.bytes.is_empty());
    Ok(notes)
}

struct Writer<'a> {
    positions: &'a Positions,
    options: &'a Options,
    code_start: u64,
    dwarf: DwarfUnit,
    lines: Lines<'a>,
    /// The entries that inlined calls refer to.
    originals: FxHashMap<OriginalId, UnitEntryId>,
    types: FxHashMap<Scalar, UnitEntryId>,
}

/// The offsets from the start of all code that belong to a position.
type Row = (Range<u64>, Position);

impl Writer<'_> {
    fn function(&mut self, function: &Function, start: u64, code: &Code) {
        let is_shown = |&(_, position): &(u32, Position)| {
            self.positions
                .split(position)
                .is_some_and(|(spot, _)| self.options.optimise || self.positions.is_own(spot))
        };
        let starts: Vec<_> = [(0, function.position)]
            .into_iter()
            .chain(code.positions.iter().copied())
            .filter(is_shown)
            .collect();
        let end = start + code.bytes.len() as u64;
        let ends = starts.iter().skip(1).map(|next| start + u64::from(next.0)).chain([end]);
        let rows: Vec<Row> =
            starts.iter().zip(ends).map(|(row, end)| (start + u64::from(row.0)..end, row.1)).collect();
        if rows.is_empty() {
            return;
        }
        self.lines.add(self.code_start, &rows);

        let own = self.positions.split(function.position).map(|(spot, _)| spot);
        let entry = self.dwarf.unit.add(self.dwarf.unit.root(), dw::DW_TAG_subprogram);
        self.set_name(
            entry,
            own.map_or(&function.name, |spot| &self.positions.originals[spot.function].name),
        );
        self.set(entry, dw::DW_AT_external, AttributeValue::Flag(true));
        self.set_span(entry, start..end);
        if let Some(spot) = own {
            let file = self.lines.file(spot.file);
            self.set(entry, dw::DW_AT_decl_file, AttributeValue::FileIndex(Some(file)));
            self.set(entry, dw::DW_AT_decl_line, AttributeValue::Udata(spot.line.into()));
        }
        self.scopes(entry, own.map(|spot| spot.function), &rows, &code.locals);
    }

    fn frame_variable(
        &mut self,
        parent: UnitEntryId,
        local: LocalId,
        distance: u32,
        span: Option<Range<u64>>,
    ) {
        let frame_pointer = match self.options.target {
            Target::X86_64 => gimli::X86_64::RBP,
            Target::AArch64 => gimli::AArch64::X29,
        };
        let mut place = Expression::new();
        place.op_breg(frame_pointer, -i64::from(distance));
        self.variable(parent, local, place, span);
    }

    /// It is given as a value, and not as a place, since the code need not read it from there. It has a
    /// value only in `span`, or else wherever the parent applies.
    fn variable(
        &mut self,
        parent: UnitEntryId,
        local: LocalId,
        mut place: Expression,
        span: Option<Range<u64>>,
    ) {
        let local = &self.positions.locals[local];
        place.op_deref();
        if local.ty != Scalar::Float {
            place.op_constu(1);
            place.op(dw::DW_OP_shra);
        }
        place.op(dw::DW_OP_stack_value);
        let tag =
            if local.role == Role::Parameter { dw::DW_TAG_formal_parameter } else { dw::DW_TAG_variable };
        let (ty, entry) = (self.scalar(local.ty), self.dwarf.unit.add(parent, tag));
        self.set_name(entry, &local.name);
        self.set(entry, dw::DW_AT_type, AttributeValue::UnitRef(ty));
        let location = match span {
            None => AttributeValue::Exprloc(place),
            Some(Range { start: begin, end }) => {
                let list = LocationList(vec![Location::OffsetPair { begin, end, data: place }]);
                AttributeValue::LocationListRef(self.dwarf.unit.locations.add(list))
            }
        };
        self.set(entry, dw::DW_AT_location, location);
    }

    fn scalar(&mut self, scalar: Scalar) -> UnitEntryId {
        if let Some(&entry) = self.types.get(&scalar) {
            return entry;
        }
        let (name, encoding, size) = match scalar {
            Scalar::Int => ("int", dw::DW_ATE_signed, 8),
            Scalar::Float => ("float", dw::DW_ATE_float, 8),
            Scalar::Bool => ("bool", dw::DW_ATE_boolean, 1),
            Scalar::Char => ("char", dw::DW_ATE_unsigned_char, 1),
        };
        let entry = self.dwarf.unit.add(self.dwarf.unit.root(), dw::DW_TAG_base_type);
        self.set_name(entry, name);
        self.set(entry, dw::DW_AT_encoding, AttributeValue::Encoding(encoding));
        self.set(entry, dw::DW_AT_byte_size, AttributeValue::Data1(size));
        *self.types.entry(scalar).or_insert(entry)
    }

    fn set_span(&mut self, entry: UnitEntryId, span: Range<u64>) {
        self.set(
            entry,
            dw::DW_AT_low_pc,
            AttributeValue::Address(Address::Constant(self.code_start + span.start)),
        );
        self.set(entry, dw::DW_AT_high_pc, AttributeValue::Udata(span.end - span.start));
    }

    fn set_name(&mut self, entry: UnitEntryId, name: &str) {
        self.set(entry, dw::DW_AT_name, AttributeValue::String(name.into()));
    }

    fn set(&mut self, entry: UnitEntryId, attribute: dw::DwAt, value: AttributeValue) {
        self.dwarf.unit.get_mut(entry).set(attribute, value);
    }
}
