/* A driver for polar_core, in C99. It allocates nothing, and keeps no state of its own. */

#ifndef POLAR_CORE_DRIVER_H
#define POLAR_CORE_DRIVER_H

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
    /* Start the DMA engine's receiver unless `room` is 0, send `input` as one packet unless
       `input_bytes` is 0, and wait for both. Return the bytes that were received, or a negative
       number. Caches are yours to flush. After an exchange that has failed in any way, reset the
       engine before the next, since even an idle receiver takes in a few beats. */
    long (*transfer)(void *context, const void *input, size_t input_bytes, void *output,
                     size_t room);
} polar_core_port;

typedef enum {
    POLAR_CORE_OK,
    POLAR_CORE_WRONG_CORE,   /* The hardware is not what this driver was generated for. */
    POLAR_CORE_BAD_TRANSFER, /* The DMA engine failed, and the core has been flushed. */
    POLAR_CORE_FLAGGED       /* An input frame had the wrong length; it has been flushed too. */
} polar_core_result;

/* Check the hardware, and drop any frames in it. */
polar_core_result polar_core_init(const polar_core_port *port);

/* Send one frame, receive one, or both. `output_bytes` is the room in `output`, and afterwards the
   frame's length. Give 0 for it where no frame is due yet, and 0 `input_bytes` to receive only. */
polar_core_result polar_core_exchange(const polar_core_port *port, const void *input,
                                      size_t input_bytes, void *output, size_t *output_bytes);

/* Of the last frame that was received, with the fields of the register REPORT. */
uint32_t polar_core_report(const polar_core_port *port);

#ifdef POLAR_CORE_BLOCK
/* The number of the next block. Call it only between blocks. */
void polar_core_set_block(const polar_core_port *port, uint32_t number);
#endif

#ifdef __cplusplus
}
#endif

#endif
