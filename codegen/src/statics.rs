//! The addresses of static data and globals, and the bytes of static data.
//!
//! The addresses are settled before any code is generated, so that code can treat them as constants.

use std::collections::BTreeMap;

use cranelift_entity::PrimaryMap;
use r1ml_closure::ir::{DataId, FunctionId, GlobalId, LocalId, Operand, Payload, Program, Role, Type};
use r1ml_layout::WORD;
use r1ml_layout::abi::{CallSite, Descriptor, GLOBALS_START, Raised, STATICS_START, YOUNG_START};

use crate::Error;
use crate::stack_maps::Table;
use crate::trails::Trails;

pub struct Addresses {
    pub data: PrimaryMap<DataId, u64>,
    pub globals: PrimaryMap<GlobalId, u64>,
    pub overflow_area: u64,
    pub raised: u64,
    /// What `Instruction::Step` writes, and nothing reads.
    pub scratch: u64,
    /// Where a debugger finds the definitions of files.
    pub named: BTreeMap<LocalId, u64>,
    pub globals_end: u64,
    data_end: u64,
    roots_end: u64,
}

/// The read-only data of a program.
#[derive(Default)]
pub struct Statics {
    pub bytes: Vec<u8>,
    /// The offsets at which the linker must put the address of a function.
    pub functions: Vec<(u32, FunctionId)>,
}

impl Addresses {
    pub fn new(program: &Program, overflow_size: usize) -> Result<Addresses, Error> {
        let mut data_end = STATICS_START + size_of::<Descriptor>() as u64;
        let data = program.data.values().map(|data| take(&mut data_end, data.header.footprint())).collect();

        let roots = program.globals.values().filter(|&&ty| ty == Type::Value).count();
        let mut roots_end = GLOBALS_START;
        let mut overflow_area = GLOBALS_START + roots as u64 * WORD;
        let place = |&ty| take(if ty == Type::Value { &mut roots_end } else { &mut overflow_area }, WORD);
        let globals = program.globals.values().map(place).collect();

        let mut globals_end = overflow_area + overflow_size as u64 * WORD;
        let [raised, scratch] = [size_of::<Raised>() as u64, WORD].map(|size| take(&mut globals_end, size));
        let named = program.positions.locals.iter().filter(|(_, local)| local.role == Role::Global);
        let named = named.map(|(id, _)| (id, take(&mut globals_end, WORD))).collect();
        if data_end > GLOBALS_START || globals_end > YOUNG_START {
            return Err(Error::TooLarge);
        }
        Ok(Addresses {
            data,
            globals,
            overflow_area,
            raised,
            scratch,
            named,
            globals_end,
            data_end,
            roots_end,
        })
    }
}

impl Statics {
    /// The descriptor, the program's data, the stack maps, and the tables for crash reports.
    pub fn new(
        program: &Program,
        addresses: &Addresses,
        table: &Table,
        call_sites: &[CallSite],
        trails: &Trails,
    ) -> Result<Statics, Error> {
        let tables = [
            bytes(&table.buckets, |it| [it.return_offset, it.first_run, it.run_count]),
            bytes(&table.runs, |it| [it.distance, it.length]),
            bytes(call_sites, |it| [it.return_offset, it.trail]),
            bytes(&trails.trails, |it| [it.place, it.rest]),
            bytes(&trails.places, |it| {
                [it.function[0], it.function[1], it.file[0], it.file[1], it.line, it.column]
            }),
            trails.names.as_bytes().to_vec(),
        ];
        let mut end = addresses.data_end;
        let [buckets, runs, call_sites, trails, places, names] =
            tables.each_ref().map(|it| take(&mut end, it.len() as u64));
        if end > GLOBALS_START {
            return Err(Error::TooLarge);
        }

        // In the order of the fields of `Descriptor`. The first function is at the start of the code.
        let mut statics = Statics::default();
        let stack_entry = program.stack_entry.unwrap_or(program.main);
        for function in [program.main, stack_entry, program.uncaught, FunctionId::from_u32(0)] {
            statics.function(function);
        }
        let (bucket_bits, Addresses { roots_end, raised, .. }) =
            (table.buckets.len().ilog2().into(), addresses);
        let bad_index = program.bad_index.map_or(0, |[index, _]| addresses.globals[index]);
        for word in
            [buckets, bucket_bits, runs, *roots_end, *raised, bad_index, call_sites, trails, places, names]
        {
            statics.word(word);
        }

        for (id, data) in &program.data {
            statics.word(data.header.0);
            match &data.payload {
                Payload::Bytes(bytes) => statics.bytes.extend(bytes),
                Payload::Words(words) => {
                    words.iter().try_for_each(|&word| statics.operand(word, addresses))?
                }
            }
            statics.bytes.resize(statics.bytes.len().next_multiple_of(WORD as usize), 0);
            if STATICS_START + statics.bytes.len() as u64 != addresses.data[id] + data.header.footprint() {
                return Err(Error::internal(format_args!("{id} is not of the size in its header")));
            }
        }

        statics.bytes.extend(tables.concat());
        Ok(statics)
    }

    fn operand(&mut self, operand: Operand, addresses: &Addresses) -> Result<(), Error> {
        match operand {
            Operand::Word(word) => self.word(word as u64),
            Operand::Float(bits) => self.word(bits),
            Operand::Data(data) => self.word(addresses.data[data]),
            Operand::Function(function) => self.function(function),
            Operand::Variable(_) => return Err(Error::internal("static data holds a variable")),
        }
        Ok(())
    }

    fn function(&mut self, function: FunctionId) {
        self.functions.push((self.bytes.len() as u32, function));
        self.word(0);
    }

    fn word(&mut self, word: u64) {
        self.bytes.extend(word.to_le_bytes());
    }
}

/// Gives the cursor, and moves it on.
fn take(cursor: &mut u64, size: u64) -> u64 {
    std::mem::replace(cursor, *cursor + size)
}

fn bytes<T, const N: usize>(rows: &[T], fields: impl Fn(&T) -> [u32; N]) -> Vec<u8> {
    const { assert!(size_of::<T>() == size_of::<[u32; N]>()) };
    rows.iter().flat_map(fields).flat_map(u32::to_le_bytes).collect()
}
