//! The addresses of static data and globals, and the bytes of static data.
//!
//! The addresses are settled before any code is generated, so that code can treat them as constants.

use cranelift_entity::PrimaryMap;
use r1ml_closure::ir::{DataId, FunctionId, GlobalId, Operand, Payload, Program, Type};
use r1ml_layout::WORD;
use r1ml_layout::abi::{Descriptor, GLOBALS_START, STATICS_START, YOUNG_START};

use crate::Error;
use crate::stack_maps::Table;

pub struct Addresses {
    pub data: PrimaryMap<DataId, u64>,
    pub globals: PrimaryMap<GlobalId, u64>,
    pub overflow_area: u64,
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
        let take = |cursor: &mut u64, size| std::mem::replace(cursor, *cursor + size);
        let mut data_end = STATICS_START + size_of::<Descriptor>() as u64;
        let data = program.data.values().map(|data| take(&mut data_end, data.header.footprint())).collect();

        let roots = program.globals.values().filter(|&&ty| ty == Type::Value).count();
        let mut roots_end = GLOBALS_START;
        let mut overflow_area = GLOBALS_START + roots as u64 * WORD;
        let place = |&ty| take(if ty == Type::Value { &mut roots_end } else { &mut overflow_area }, WORD);
        let globals = program.globals.values().map(place).collect();

        let globals_end = overflow_area + overflow_size as u64 * WORD;
        if data_end > GLOBALS_START || globals_end > YOUNG_START {
            return Err(Error::TooLarge);
        }
        Ok(Addresses { data, globals, overflow_area, globals_end, data_end, roots_end })
    }
}

impl Statics {
    /// The descriptor, the program's data, and the stack maps. `first` is the function at offset zero.
    pub fn new(
        program: &Program,
        addresses: &Addresses,
        table: &Table,
        first: FunctionId,
    ) -> Result<Statics, Error> {
        let mut statics = Statics::default();
        let buckets = addresses.data_end;
        let runs = buckets + size_of_val(&table.buckets[..]) as u64;
        if runs + size_of_val(&table.runs[..]) as u64 > GLOBALS_START {
            return Err(Error::TooLarge);
        }

        // In the order of the fields of `Descriptor`.
        for function in [program.main, program.stack_entry.unwrap_or(program.main), first] {
            statics.function(function);
        }
        for word in [buckets, table.buckets.len().ilog2().into(), runs, addresses.roots_end] {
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

        let buckets = table
            .buckets
            .iter()
            .flat_map(|bucket| [bucket.return_offset, bucket.first_run, bucket.run_count]);
        let runs = table.runs.iter().flat_map(|run| [run.distance, run.length]);
        statics.bytes.extend(buckets.chain(runs).flat_map(u32::to_le_bytes));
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
