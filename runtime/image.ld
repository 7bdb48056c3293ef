/* The runtime's place in every executable. The linker in codegen/ copies these four sections and adds
   the program's after them. Each starts on a new 64 KiB page, at the offset within the page where the
   last ended, so that the file needs no padding. */
ENTRY(_start)
SECTIONS {
  . = 0x400400;
  .text : { *(.text .text.*) }
  . += 0x10000;
  .rodata : { *(.rodata .rodata.* .data.rel.ro .data.rel.ro.* .got .got.*) }
  . += 0x10000;
  .data : { *(.data .data.*) }
  . += 0x10000;
  .bss : { *(.bss .bss.*) }
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr .gcc_except_table .gcc_except_table.* .note.* .comment) }
}
