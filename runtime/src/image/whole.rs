//! The runtime as an executable with no program in it yet.

#![no_std]
#![no_main]

mod hooks;

// The flag `R` has the linker keep this section, and so the one that it mentions.
core::arch::global_asm!(".pushsection .rodata.floats, \"aR\"", ".quad r1ml_FloatSin", ".popsection");
