/* A driver for polar_core, in C99. It allocates nothing, and keeps no state of its own. */

#ifndef POLAR_CORE_DRIVER_H
#define POLAR_CORE_DRIVER_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "polar_core_registers.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How your system reaches the core. Each function is given `context` first. */
typedef struct {
    void *context;
    uint32_t (*read)(void *context, uint32_t offset);
    void (*write)(void *context, uint32_t offset, uint32_t value);
    /* Start the DMA engine's receiver, send `input` as one packet, and wait for both. Return the
       bytes that were received, POLAR_CORE_STALLED if you gave up waiting, or another negative
       number. Caches are yours to flush. Reset the engine before you return a failure, and again
       before the next transfer, as `polar_core_axi_dma_transfer` does. */
    long (*transfer)(void *context, const void *input, size_t input_bytes, void *output,
                     size_t output_bytes);
} polar_core_port;

#define POLAR_CORE_STALLED LONG_MIN

/* The registers of an AMD AXI DMA engine without scatter-gather. */
typedef struct {
    void *context;
    uint32_t (*read)(void *context, uint32_t offset);
    void (*write)(void *context, uint32_t offset, uint32_t value);
    size_t longest_transfer; /* In bytes: all ones, in the width of its buffer length register. */
    uint64_t patience;       /* Polls of its status, after which a transfer counts as stalled. */
} polar_core_axi_dma_port;

/* Each wraps, and a flush keeps them. One that this core lacks is 0. */
typedef struct {
    uint32_t frames_in, frames_out, framing_errors, crc_failures, saturated_llrs;
} polar_core_counter_values;

typedef enum {
    POLAR_CORE_OK,
    POLAR_CORE_WRONG_CORE,  /* The hardware is not what this driver was generated for. */
    POLAR_CORE_BAD_VALUE,   /* An argument is out of range. Nothing was written. */
    POLAR_CORE_NO_PROGRAM,  /* No image is loaded, or the last was damaged or for another core. */
    POLAR_CORE_TIMED_OUT,   /* The core stayed busy, or the transfer stalled. */
    POLAR_CORE_BAD_TRANSFER /* The DMA engine failed, or a frame's length or code was illegal. */
} polar_core_result;

/* Check the hardware, drop any frames in it, and set it up for `polar_core_run`. */
polar_core_result polar_core_init(const polar_core_port *port);

/* The bytes from one frame to the next, for the code that is set. Frames start on whole beats. */
size_t polar_core_input_stride(const polar_core_port *port);
size_t polar_core_output_stride(const polar_core_port *port);

/* Encode or decode `frames` frames in one transfer. Bit 0 of a byte is its first. After
   a failed transfer the core is flushed, so that the next call works. If the core has
   POLAR_CORE_FLUSH_DROPS_PROGRAM, that call may answer POLAR_CORE_NO_PROGRAM: load it again. */
polar_core_result polar_core_run(const polar_core_port *port, const void *input, void *output,
                                 size_t frames);

/* All of a port's `transfer` but the caches, for buffers at these physical addresses. It polls,
   and resets the engine first and after a failure. Once it returns, the engine has let go of both
   buffers, unless the result is POLAR_CORE_STALLED and bit 2 of MM2S_DMACR stays set. */
long polar_core_axi_dma_transfer(const polar_core_axi_dma_port *dma, uint64_t input,
                                 size_t input_bytes, uint64_t output, size_t output_bytes);

/* After a failure, these tell which side stalled. */
polar_core_counter_values polar_core_read_counters(const polar_core_port *port);

/* The report of one frame of that output, with the fields of the register REPORT. */
uint32_t polar_core_report(const polar_core_port *port, const void *output, size_t frame);

#ifdef POLAR_CORE_GAIN
/* In units of 1 / POLAR_CORE_UNIT_GAIN. */
polar_core_result polar_core_set_gain(const polar_core_port *port, uint32_t gain);
#endif

#if defined POLAR_CORE_CODE || defined POLAR_CORE_PROGRAM_WORD
/* The lengths of later frames. `code` is for the register CODE, and is 0 if there is none. */
polar_core_result polar_core_set_code(const polar_core_port *port, uint32_t payload_bits,
                                      uint32_t coded_bits, uint32_t code);
#endif

#ifdef POLAR_CORE_SCRAMBLING
/* Later frames are scrambled, as DCI or UCI, by this identity and this RNTI. */
polar_core_result polar_core_set_scrambling(const polar_core_port *port, uint32_t identity,
                                            uint32_t rnti);

/* Later frames are scrambled as the PBCH of this cell and block. `l_max` is 4, 8 or 64. */
polar_core_result polar_core_set_cell(const polar_core_port *port, uint32_t cell_id,
                                      uint32_t ssb_index, uint32_t l_max);

/* Later frames are not scrambled, which is how the core starts. */
void polar_core_clear_scrambling(const polar_core_port *port);
#endif

#ifdef POLAR_CORE_PROGRAM_WORD
/* Load an image from `polarforge program`. A programmable decoder then has its code's lengths
   set. In 5G NR, call `polar_core_set_code` next. */
polar_core_result polar_core_load_program(const polar_core_port *port, const uint32_t *words,
                                          size_t count);
#endif

#ifdef __cplusplus
}
#endif

#endif
