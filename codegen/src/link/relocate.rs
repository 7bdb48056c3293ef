//! The few relocations that Cranelift emits for code that is not position-independent.

use object::elf;

use crate::{Error, Target};

/// Makes the start of `bytes`, which will lie at `place`, refer to `address`.
pub fn apply(target: Target, kind: u32, bytes: &mut [u8], place: u64, address: u64) -> Result<(), Error> {
    let distance = address.wrapping_sub(place) as i64;
    let field = match (target, kind) {
        (Target::X86_64, elf::R_X86_64_64) | (Target::AArch64, elf::R_AARCH64_ABS64) => {
            bytes[..8].copy_from_slice(&address.to_le_bytes());
            return Ok(());
        }
        (Target::X86_64, elf::R_X86_64_PC32 | elf::R_X86_64_PLT32) => signed(distance, 32)?,
        (Target::AArch64, elf::R_AARCH64_CALL26) => signed(distance >> 2, 26)?,
        (Target::AArch64, elf::R_AARCH64_ADR_PREL_PG_HI21) => {
            let pages = signed((address >> 12) as i64 - (place >> 12) as i64, 21)?;
            (pages & 3) << 29 | (pages >> 2) << 5
        }
        (Target::AArch64, elf::R_AARCH64_ADD_ABS_LO12_NC) => (address as u32 & 0xfff) << 10,
        _ => return Err(Error::internal(format_args!("cannot link relocation {kind} for {target}"))),
    };
    // Cranelift leaves the bits of the field clear.
    bytes.iter_mut().zip(field.to_le_bytes()).for_each(|(byte, bits)| *byte |= bits);
    Ok(())
}

/// The low bits of a number, which must fit in them.
fn signed(number: i64, bits: u32) -> Result<u32, Error> {
    match number >> (bits - 1) {
        0 | -1 => Ok(number as u32 & u32::MAX >> (32 - bits)),
        _ => Err(Error::TooLarge),
    }
}
