//! Adding the program's object to the runtime, which was linked when the compiler was built.
//!
//! The runtime keeps its addresses. The program's code follows it, and its data goes where the ABI says.

mod elf;
mod relocate;

use object::read::elf::ElfFile64;
use object::{
    LittleEndian, Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SymbolKind,
};
use r1ml_layout::abi;
use rustc_hash::FxHashMap;

use self::elf::{Access, Executable, Section, Symbol};
use crate::module::STATICS_SECTION;
use crate::{Error, Target};

type File<'a> = ElfFile64<'a, LittleEndian>;

pub fn link(target: Target, object: &[u8]) -> Result<Vec<u8>, Error> {
    // The parser needs its input aligned, as the allocator's blocks are and embedded bytes are not.
    let runtime = target.runtime().to_vec();
    let (runtime, program) = (File::parse(&*runtime)?, File::parse(object)?);
    let mut executable =
        Executable { target, entry: runtime.entry(), sections: Vec::new(), symbols: Vec::new() };

    for (name, new_name, access) in [
        (".text", ".text.runtime", Access::Execute),
        (".rodata", ".rodata.runtime", Access::Read),
        (".data", ".data.runtime", Access::Write),
        (".bss", ".bss.runtime", Access::Write),
    ] {
        add(&mut executable, &runtime, name, new_name, access, None)?;
    }
    let exports: FxHashMap<_, _> =
        executable.symbols.iter().map(|symbol| (symbol.name, symbol.address)).collect();

    let code_start = executable.next_address();
    let mut placed = Vec::new();
    for (name, access, address) in [
        (".text", Access::Execute, code_start),
        (STATICS_SECTION, Access::Read, abi::STATICS_START),
        (".bss", Access::Write, abi::GLOBALS_START),
    ] {
        if executable
            .sections
            .last()
            .is_some_and(|last| last.address + last.size + target.page_size() > address)
        {
            return Err(Error::TooLarge);
        }
        let input = add(&mut executable, &program, name, name, access, Some(address))?;
        placed.extend(input.map(|input| (input, address, executable.sections.len() - 1)));
    }

    let resolve = |index| {
        let symbol = program.symbol_by_index(index)?;
        let address = match placed.iter().find(|(input, ..)| Some(*input) == symbol.section_index()) {
            Some((_, start, _)) => Some(start + symbol.address()),
            None => exports.get(symbol.name_bytes()?).copied(),
        };
        address.ok_or_else(|| Error::internal(format_args!("the runtime lacks {:?}", symbol.name())))
    };
    for &(input, start, output) in &placed {
        for (offset, relocation) in program.section_by_index(input)?.relocations() {
            let (RelocationTarget::Symbol(symbol), RelocationFlags::Elf { r_type }) =
                (relocation.target(), relocation.flags())
            else {
                return Err(Error::internal(format_args!("cannot link {relocation:?}")));
            };
            let address = resolve(symbol)?.wrapping_add_signed(relocation.addend());
            let bytes = &mut executable.sections[output].bytes[offset as usize..];
            relocate::apply(target, r_type, bytes, start + offset, address)?;
        }
    }
    executable.write()
}

/// Copies a section and its symbols, moving them if an address is given. Gives the section's index in
/// the input, unless it is missing or empty.
fn add<'a>(
    executable: &mut Executable<'a>,
    file: &File<'a>,
    name: &str,
    new_name: &'static str,
    access: Access,
    address: Option<u64>,
) -> Result<Option<object::SectionIndex>, Error> {
    let Some(input) = file.section_by_name(name).filter(|input| input.size() > 0) else { return Ok(None) };
    let address = address.unwrap_or(input.address());
    for symbol in file.symbols().filter(|symbol| symbol.section_index() == Some(input.index())) {
        if symbol.kind() == SymbolKind::Text {
            executable.symbols.push(Symbol {
                name: symbol.name_bytes()?,
                section: executable.sections.len(),
                address: address + symbol.address() - input.address(),
                size: symbol.size(),
            });
        }
    }
    let bytes = input.data()?.to_vec();
    executable.sections.push(Section { name: new_name, access, address, size: input.size(), bytes });
    Ok(Some(input.index()))
}
