#include "polar_core_driver.h"

/* Reads of STATUS, after which a core that is still busy is taken to be stuck. */
#ifndef POLAR_CORE_PATIENCE
#define POLAR_CORE_PATIENCE 1000000L
#endif

static uint32_t get(const polar_core_port *port, uint32_t offset)
{
    return port->read(port->context, offset);
}

static void put(const polar_core_port *port, uint32_t offset, uint32_t value)
{
    port->write(port->context, offset, value);
}

static size_t whole_beats(size_t bits)
{
    const size_t beat_bits = 8 * POLAR_CORE_BUS_BYTES;
    return (bits + beat_bits - 1) / beat_bits * POLAR_CORE_BUS_BYTES;
}

static int has_program(const polar_core_port *port)
{
    return (get(port, POLAR_CORE_STATUS) & POLAR_CORE_STATUS_HAS_PROGRAM_MASK) != 0;
}

static uint32_t report_before(const uint8_t *frame_end)
{
    const uint8_t *at = frame_end - POLAR_CORE_BUS_BYTES;
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

polar_core_result polar_core_init(const polar_core_port *port)
{
    if (get(port, POLAR_CORE_IDENTITY) != POLAR_CORE_IDENTITY_RESET
        || get(port, POLAR_CORE_SIGNATURE) != POLAR_CORE_SIGNATURE_RESET)
        return POLAR_CORE_WRONG_CORE;
    put(port, POLAR_CORE_COMMAND,
        POLAR_CORE_COMMAND_FLUSHES_MASK | POLAR_CORE_COMMAND_CLEARS_COUNTERS_MASK);
    put(port, POLAR_CORE_CONTROL,
        POLAR_CORE_CONTROL_IS_BATCHED_MASK | POLAR_CORE_CONTROL_APPENDS_REPORT_MASK);
    return POLAR_CORE_OK;
}

size_t polar_core_input_stride(const polar_core_port *port)
{
#ifdef POLAR_CORE_SEARCH
    if (get(port, POLAR_CORE_SEARCH) & POLAR_CORE_SEARCH_IS_AGAIN_MASK)
        return POLAR_CORE_BUS_BYTES;
#endif
#ifdef POLAR_CORE_GAIN
    return whole_beats((size_t)get(port, POLAR_CORE_CODED_BITS) * POLAR_CORE_SYMBOL_BITS);
#else
    return whole_beats(get(port, POLAR_CORE_PAYLOAD_BITS));
#endif
}

size_t polar_core_output_stride(const polar_core_port *port)
{
#ifdef POLAR_CORE_GAIN
    return whole_beats(get(port, POLAR_CORE_PAYLOAD_BITS)) + POLAR_CORE_BUS_BYTES;
#else
    return whole_beats(get(port, POLAR_CORE_CODED_BITS)) + POLAR_CORE_BUS_BYTES;
#endif
}

polar_core_result polar_core_run(const polar_core_port *port, const void *input, void *output,
                                 size_t frames)
{
    const size_t in = polar_core_input_stride(port), out = polar_core_output_stride(port);
    if (frames == 0 || in == 0 || frames > SIZE_MAX / (in + out))
        return POLAR_CORE_BAD_VALUE;
    if (!has_program(port))
        return POLAR_CORE_NO_PROGRAM;
    const long received = port->transfer(port->context, input, frames * in, output, frames * out);
    if (received < 0 || (size_t)received != frames * out)
        return POLAR_CORE_BAD_TRANSFER;
    for (size_t done = 1; done <= frames; done++)
        if (report_before((const uint8_t *)output + done * out) & POLAR_CORE_REPORT_IS_FLAGGED_MASK)
            return POLAR_CORE_BAD_TRANSFER;
    return POLAR_CORE_OK;
}

uint32_t polar_core_report(const polar_core_port *port, const void *output, size_t frame)
{
    return report_before((const uint8_t *)output + (frame + 1) * polar_core_output_stride(port));
}

#ifdef POLAR_CORE_GAIN
polar_core_result polar_core_set_gain(const polar_core_port *port, uint32_t gain)
{
    if (gain == 0 || gain > POLAR_CORE_GAIN_MASK)
        return POLAR_CORE_BAD_VALUE;
    put(port, POLAR_CORE_GAIN, gain);
    return POLAR_CORE_OK;
}
#endif

#if defined POLAR_CORE_CODE || defined POLAR_CORE_PROGRAM_WORD
#if defined POLAR_CORE_CODE_CHANNEL_MASK
#define CODE_BITS (POLAR_CORE_CODE_RNTI_MASK | POLAR_CORE_CODE_CHANNEL_MASK)
#elif defined POLAR_CORE_CODE_NUMBER_MASK
#define CODE_BITS (POLAR_CORE_CODE_RNTI_MASK | POLAR_CORE_CODE_NUMBER_MASK)
#else
#define CODE_BITS 0u
#endif

polar_core_result polar_core_set_code(const polar_core_port *port, uint32_t payload_bits,
                                      uint32_t coded_bits, uint32_t code)
{
    if (payload_bits == 0 || payload_bits > POLAR_CORE_PAYLOAD_BITS_MASK
        || coded_bits < payload_bits || coded_bits > POLAR_CORE_CODED_BITS_MASK
        || (code & ~CODE_BITS))
        return POLAR_CORE_BAD_VALUE;
    put(port, POLAR_CORE_PAYLOAD_BITS, payload_bits);
    put(port, POLAR_CORE_CODED_BITS, coded_bits);
#ifdef POLAR_CORE_CODE
    put(port, POLAR_CORE_CODE, code);
#endif
    return POLAR_CORE_OK;
}
#endif

#ifdef POLAR_CORE_PROGRAM_WORD
static int becomes_idle(const polar_core_port *port)
{
    const uint32_t waits = POLAR_CORE_STATUS_IS_BUSY_MASK | POLAR_CORE_STATUS_IS_LOADING_MASK;
    for (long reads = 0; reads < POLAR_CORE_PATIENCE; reads++)
        if (!(get(port, POLAR_CORE_STATUS) & waits))
            return 1;
    return 0;
}

polar_core_result polar_core_load_program(const polar_core_port *port, const uint32_t *words,
                                          size_t count)
{
    if (count == 0)
        return POLAR_CORE_BAD_VALUE;
    for (size_t i = 0; i < count; i++) {
        if (!becomes_idle(port))
            return POLAR_CORE_TIMED_OUT;
        put(port, i + 1 < count ? POLAR_CORE_PROGRAM_WORD : POLAR_CORE_PROGRAM_END, words[i]);
    }
    if (!becomes_idle(port))
        return POLAR_CORE_TIMED_OUT;
    return has_program(port) ? POLAR_CORE_OK : POLAR_CORE_NO_PROGRAM;
}
#endif
