// Mirror the picture, grab a frame into memory, and send it out through a register.
#include <generated/csr.h>
#include <generated/soc.h>
#include <stdint.h>

enum { RUNNING = 1, MVFP = 0x1E, MIRROR = 0x20 };

static volatile uint32_t frame[FRAME_PIXELS / 2];

static uint8_t transfer(int read, uint8_t addr, uint8_t data) {
    uint32_t response;
    do {
        camera_command_write(read << CSR_CAMERA_COMMAND_READ_OFFSET
                             | addr << CSR_CAMERA_COMMAND_ADDR_OFFSET | data);
        while ((response = camera_response_read()) >> CSR_CAMERA_RESPONSE_BUSY_OFFSET & 1) {}
    } while (response >> CSR_CAMERA_RESPONSE_NACK_OFFSET & 1);
    return response;
}

// The next frame to begin.
static void grab(void) {
    camera_dma_base_write((uintptr_t)frame);
    camera_dma_length_write(sizeof frame);
    camera_dma_enable_write(1);
    while (!camera_dma_done_read()) {}
    camera_dma_enable_write(0);
}

void main(void) {
    while (camera_status_read() != RUNNING) {}
    transfer(0, MVFP, transfer(1, MVFP, 0) | MIRROR);
    grab();  // This one may have been on its way when the register changed.
    grab();
    for (unsigned word = 0; word < FRAME_PIXELS / 2; word++) report_word_write(frame[word]);
    for (;;) {}
}

// The processor starts here. It has no data cache, so nothing needs flushing after the DMA.
__attribute__((naked, section(".start"))) void _start(void) {
    __asm__("la sp, stack_top\n j main");
}
