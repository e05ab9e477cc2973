INCLUDE generated/regions.ld
ENTRY(_start)

SECTIONS {
    .text : { *(.start) *(.text*) *(.rodata*) } > rom
    .bss (NOLOAD) : { *(.sbss*) *(.bss*) } > sram
    stack_top = ORIGIN(sram) + LENGTH(sram);
}
