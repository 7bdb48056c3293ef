//! Writing a static executable, with one segment for each section.

use object::write::elf::{FileHeader, ProgramHeader, SectionHeader, Sym, Writer};
use object::{Endianness, elf};

use crate::{Error, Target};

/// A cache line.
const CODE_ALIGNMENT: u64 = 64;

pub struct Executable<'a> {
    pub target: Target,
    pub entry: u64,
    /// In the order of their addresses, and no two on one page.
    pub sections: Vec<Section>,
    pub symbols: Vec<Symbol<'a>>,
    pub notes: Vec<Note>,
}

/// A section that is not loaded.
pub struct Note {
    pub name: &'static str,
    pub bytes: Vec<u8>,
}

pub struct Section {
    pub name: &'static str,
    pub access: Access,
    pub address: u64,
    pub size: u64,
    /// Empty if the section is all zeros.
    pub bytes: Vec<u8>,
}

/// What a section allows. All can be read.
#[derive(Clone, Copy)]
pub enum Access {
    Read,
    Write,
    Execute,
}

/// A function.
pub struct Symbol<'a> {
    pub name: &'a [u8],
    pub section: usize,
    pub address: u64,
    pub size: u64,
}

impl Executable<'_> {
    /// An address for one more section that costs next to no padding in the file.
    pub fn next_address(&self) -> u64 {
        let page = self.target.page_size();
        let ends =
            self.sections.iter().map(|section| (section.address + section.size, section.bytes.is_empty()));
        let end = ends.clone().next_back().map_or(0, |(end, _)| end);
        let end_in_file = ends.rev().find(|(_, is_zero)| !is_zero).map_or(0, |(end, _)| end);
        (end.next_multiple_of(page) + page + end_in_file % page).next_multiple_of(CODE_ALIGNMENT)
    }

    pub fn write(&self) -> Result<Vec<u8>, Error> {
        let page = self.target.page_size();
        let mut file = Vec::new();
        let mut writer = Writer::new(Endianness::Little, true, &mut file);

        writer.reserve_file_header();
        writer.reserve_program_headers(self.sections.len() as u32 + 1);
        let mut places = Vec::new();
        for section in &self.sections {
            // A segment must lie at the same offset in a page of the file as in a page of memory.
            let mut offset = section.address % page;
            if !section.bytes.is_empty() {
                let padding = section.address.wrapping_sub(writer.reserved_len() as u64) % page;
                offset = writer.reserve(padding as usize + section.bytes.len(), 1) as u64 + padding;
            }
            places.push((
                offset,
                writer.reserve_section_index(),
                writer.add_section_name(section.name.as_bytes()),
            ));
        }
        let mut note_headers = Vec::new();
        for Note { name, bytes } in &self.notes {
            writer.reserve_section_index();
            note_headers.push(SectionHeader {
                name: Some(writer.add_section_name(name.as_bytes())),
                sh_offset: writer.reserve(bytes.len(), 1) as u64,
                sh_size: bytes.len() as u64,
                ..PLAIN_SECTION
            });
        }
        let mut names = Vec::new();
        for symbol in &self.symbols {
            writer.reserve_symbol_index(Some(places[symbol.section].1));
            names.push(writer.add_string(symbol.name));
        }
        if !self.symbols.is_empty() {
            writer.reserve_symtab_section_index();
            writer.reserve_strtab_section_index();
        }
        writer.reserve_shstrtab_section_index();
        writer.reserve_symtab();
        writer.reserve_strtab();
        writer.reserve_shstrtab();
        writer.reserve_section_headers();

        writer.write_file_header(&self.header()).map_err(Error::internal)?;
        writer.write_align_program_headers();
        for (section, &(offset, ..)) in self.sections.iter().zip(&places) {
            writer.write_program_header(&section.segment(offset, page));
        }
        writer.write_program_header(&NON_EXECUTABLE_STACK);
        for (section, &(offset, ..)) in self.sections.iter().zip(&places) {
            if !section.bytes.is_empty() {
                writer.pad_until(offset as usize);
                writer.write(&section.bytes);
            }
        }
        self.notes.iter().for_each(|note| writer.write(&note.bytes));
        writer.write_null_symbol();
        for (symbol, name) in self.symbols.iter().zip(names) {
            writer.write_symbol(&Sym {
                name: Some(name),
                section: Some(places[symbol.section].1),
                st_info: elf::STB_LOCAL << 4 | elf::STT_FUNC,
                st_other: elf::STV_DEFAULT,
                st_shndx: 0,
                st_value: symbol.address,
                st_size: symbol.size,
            });
        }
        writer.write_strtab();
        writer.write_shstrtab();
        writer.write_null_section_header();
        for (section, &(offset, _, name)) in self.sections.iter().zip(&places) {
            writer.write_section_header(&SectionHeader { name: Some(name), ..section.header(offset) });
        }
        note_headers.iter().for_each(|header| writer.write_section_header(header));
        writer.write_symtab_section_header(self.symbols.len() as u32 + 1);
        writer.write_strtab_section_header();
        writer.write_shstrtab_section_header();
        Ok(file)
    }

    fn header(&self) -> FileHeader {
        let e_machine = match self.target {
            Target::X86_64 => elf::EM_X86_64,
            Target::AArch64 => elf::EM_AARCH64,
        };
        let (os_abi, e_type) = (elf::ELFOSABI_SYSV, elf::ET_EXEC);
        FileHeader { os_abi, abi_version: 0, e_type, e_machine, e_entry: self.entry, e_flags: 0 }
    }
}

const PLAIN_SECTION: SectionHeader = SectionHeader {
    name: None,
    sh_type: elf::SHT_PROGBITS,
    sh_flags: 0,
    sh_addr: 0,
    sh_offset: 0,
    sh_size: 0,
    sh_link: 0,
    sh_info: 0,
    sh_addralign: 1,
    sh_entsize: 0,
};

const NON_EXECUTABLE_STACK: ProgramHeader = ProgramHeader {
    p_type: elf::PT_GNU_STACK,
    p_flags: elf::PF_R | elf::PF_W,
    p_offset: 0,
    p_vaddr: 0,
    p_paddr: 0,
    p_filesz: 0,
    p_memsz: 0,
    p_align: 0,
};

impl Section {
    fn segment(&self, offset: u64, page: u64) -> ProgramHeader {
        ProgramHeader {
            p_type: elf::PT_LOAD,
            p_flags: elf::PF_R | self.access.choose(elf::PF_W, elf::PF_X),
            p_offset: offset,
            p_vaddr: self.address,
            p_paddr: self.address,
            p_filesz: self.bytes.len() as u64,
            p_memsz: self.size,
            p_align: page,
        }
    }

    fn header(&self, offset: u64) -> SectionHeader {
        SectionHeader {
            sh_type: if self.bytes.is_empty() { elf::SHT_NOBITS } else { elf::SHT_PROGBITS },
            sh_flags: (elf::SHF_ALLOC | self.access.choose(elf::SHF_WRITE, elf::SHF_EXECINSTR)).into(),
            sh_addr: self.address,
            sh_offset: offset,
            sh_size: self.size,
            ..PLAIN_SECTION
        }
    }
}

impl Access {
    fn choose(self, write: u32, execute: u32) -> u32 {
        match self {
            Access::Read => 0,
            Access::Write => write,
            Access::Execute => execute,
        }
    }
}
