/* QEMU's mps2-an386. The emulator loads every section itself, so nothing is copied at start. */
MEMORY {
    CODE (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    DATA (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
    .ARM.exidx : { *(.ARM.exidx*) } > CODE
    .data : { *(.data*) *(.bss*) } > DATA
}

stack_top = ORIGIN(DATA) + LENGTH(DATA);
