//! Adding the program's object to the runtime, which was linked when the compiler was built.
//!
//! The runtime keeps its addresses. The program's code follows it, and its data goes where the ABI says.

mod elf;
mod relocate;

use object::read::elf::{ElfFile64, ElfSymbol64};
use object::{
    LittleEndian, Object, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SymbolKind,
};
use r1ml_layout::abi;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::elf::Note;
use self::elf::{Access, Executable, Section, Symbol};
use crate::module::STATICS_SECTION;
use crate::{Error, Target};

type File<'a> = ElfFile64<'a, LittleEndian>;

/// Gives the DWARF for code that starts at an address.
type Describe<'a> = &'a dyn Fn(u64) -> Result<Vec<Note>, Error>;

/// Without `describe`, the executable has no symbols either.
pub fn link(target: Target, object: &[u8], describe: Option<Describe>) -> Result<Vec<u8>, Error> {
    let program = File::parse(object)?;
    let runtime = least_runtime(target, &program)?;
    let runtime = File::parse(&*runtime)?;
    let (sections, symbols, notes) = Default::default();
    let mut executable = Executable { target, entry: runtime.entry(), sections, symbols, notes };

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
    match describe {
        Some(describe) => executable.notes = describe(code_start)?,
        None => executable.symbols.clear(),
    }
    executable.write()
}

/// The smaller runtime, if it has all that the program calls. It is copied, as the parser needs its input
/// aligned, which the allocator's blocks are and embedded bytes are not.
fn least_runtime(target: Target, program: &File) -> Result<Vec<u8>, Error> {
    let [small, whole] = target.runtimes();
    let small = small.to_vec();
    let has_all = {
        let runtime = File::parse(&*small)?;
        let names: FxHashSet<_> = runtime.symbols().filter_map(|symbol| symbol.name_bytes().ok()).collect();
        let lacks = |symbol: &ElfSymbol64<_>| {
            symbol.is_undefined() && !symbol.name_bytes().is_ok_and(|it| names.contains(it))
        };
        let lacking: FxHashSet<_> = program.symbols().filter(lacks).map(|symbol| symbol.index()).collect();
        program.sections().flat_map(|section| section.relocations()).all(
            |(_, relocation)| !matches!(relocation.target(), RelocationTarget::Symbol(it) if lacking.contains(&it)),
        )
    };
    Ok(if has_all { small } else { whole.to_vec() })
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
