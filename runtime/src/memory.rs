//! The C functions that Rust's `core` expects.
//!
//! Each loop holds an empty `asm!`, lest the optimiser turn it into a call of the function it is in.

use core::arch::asm;

type Piece = [u128; 2];
const PIECE: usize = size_of::<Piece>();

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(target: *mut u8, source: *const u8, size: usize) -> *mut u8 {
    memmove(target, source, size)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memmove(target: *mut u8, source: *const u8, size: usize) -> *mut u8 {
    if size <= 16 {
        match size {
            8.. => copy_ends::<u64>(target, source, size),
            4.. => copy_ends::<u32>(target, source, size),
            2.. => copy_ends::<u16>(target, source, size),
            1 => *target = *source,
            0 => {}
        }
    } else if size <= PIECE {
        copy_ends::<u128>(target, source, size);
    } else if (target as usize).wrapping_sub(source as usize) >= size {
        let last = read::<Piece>(source, size - PIECE);
        let mut offset = 0;
        while offset < size - PIECE {
            write(target, offset, read::<Piece>(source, offset));
            offset += PIECE;
            keep_loop();
        }
        write(target, size - PIECE, last);
    } else {
        let first = read::<Piece>(source, 0);
        let mut offset = size;
        while offset > PIECE {
            offset -= PIECE;
            write(target, offset, read::<Piece>(source, offset));
            keep_loop();
        }
        write(target, 0, first);
    }
    target
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(target: *mut u8, byte: i32, size: usize) -> *mut u8 {
    let mut offset = 0;
    while offset + 16 <= size {
        write(target, offset, [byte as u8; 16]);
        offset += 16;
        keep_loop();
    }
    while offset < size {
        write(target, offset, byte as u8);
        offset += 1;
        keep_loop();
    }
    target
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, size: usize) -> i32 {
    let mut offset = 0;
    while offset + 8 <= size && read::<u64>(left, offset) == read::<u64>(right, offset) {
        offset += 8;
    }
    while offset < size && read::<u8>(left, offset) == read::<u8>(right, offset) {
        offset += 1;
    }
    if offset == size {
        0
    } else {
        i32::from(read::<u8>(left, offset)) - i32::from(read::<u8>(right, offset))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, size: usize) -> i32 {
    memcmp(left, right, size)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn strlen(string: *const u8) -> usize {
    let mut length = 0;
    while *string.add(length) != 0 {
        length += 1;
        keep_loop();
    }
    length
}

/// Copies from one to two `T`s' worth of bytes.
#[inline(always)]
unsafe fn copy_ends<T>(target: *mut u8, source: *const u8, size: usize) {
    let last = size - size_of::<T>();
    let ends = (read::<T>(source, 0), read::<T>(source, last));
    write(target, 0, ends.0);
    write(target, last, ends.1);
}

#[inline(always)]
unsafe fn read<T>(base: *const u8, offset: usize) -> T {
    base.add(offset).cast::<T>().read_unaligned()
}

#[inline(always)]
unsafe fn write<T>(base: *mut u8, offset: usize, value: T) {
    base.add(offset).cast::<T>().write_unaligned(value);
}

#[inline(always)]
pub unsafe fn keep_loop() {
    asm!("", options(nostack, preserves_flags));
}
