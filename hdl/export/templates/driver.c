#include "polar_core_driver.h"

/* Reads of STATUS, after which a core that is still busy is taken to be stuck. */
#ifndef POLAR_CORE_PATIENCE
#define POLAR_CORE_PATIENCE 1000000L
#endif

/* Of the AXI DMA engine (AMD PG021): where each channel's registers start, and their offsets. */
enum { MM2S = 0x00, S2MM = 0x30 };
enum { DMACR = 0x00, DMASR = 0x04, ADDRESS_LOW = 0x18, ADDRESS_HIGH = 0x1C, LENGTH = 0x28 };
enum { DMACR_RUN = 0x1, DMACR_RESET = 0x4 };
enum { DMASR_HALTED = 0x1, DMASR_IDLE = 0x2, DMASR_ERRORS = 0x70 };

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

static void flush(const polar_core_port *port)
{
    put(port, POLAR_CORE_COMMAND, POLAR_CORE_COMMAND_FLUSHES_MASK);
}

static polar_core_result after_failure(const polar_core_port *port, long received)
{
#ifdef POLAR_CORE_FLUSH_DROPS_PROGRAM
    /* This driver cannot load the image again, so it spares a core that has answered in full. */
    if (received >= 0 && !(get(port, POLAR_CORE_STATUS) & POLAR_CORE_STATUS_IS_BUSY_MASK))
        return POLAR_CORE_BAD_TRANSFER;
#endif
    flush(port);
    return received == POLAR_CORE_STALLED ? POLAR_CORE_TIMED_OUT : POLAR_CORE_BAD_TRANSFER;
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
        return after_failure(port, received);
    for (size_t done = 1; done <= frames; done++)
        if (report_before((const uint8_t *)output + done * out) & POLAR_CORE_REPORT_IS_FLAGGED_MASK)
            return after_failure(port, received);
    return POLAR_CORE_OK;
}

static int dma_clears(const polar_core_axi_dma_port *dma, uint32_t offset, uint32_t bit)
{
    for (uint64_t polls = 0; polls < dma->patience; polls++)
        if (!(dma->read(dma->context, offset) & bit))
            return 1;
    return 0;
}

/* One channel's reset resets both. A stop would leave beats inside the engine. */
static int dma_resets(const polar_core_axi_dma_port *dma)
{
    dma->write(dma->context, MM2S + DMACR, DMACR_RESET);
    return dma_clears(dma, MM2S + DMACR, DMACR_RESET);
}

static int dma_starts(const polar_core_axi_dma_port *dma, uint32_t channel, uint64_t address,
                      size_t bytes)
{
    dma->write(dma->context, channel + DMACR, DMACR_RUN);
    if (!dma_clears(dma, channel + DMASR, DMASR_HALTED))
        return 0;
    dma->write(dma->context, channel + ADDRESS_LOW, (uint32_t)address);
    dma->write(dma->context, channel + ADDRESS_HIGH, (uint32_t)(address >> 32));
    dma->write(dma->context, channel + LENGTH, (uint32_t)bytes);
    return 1;
}

/* After a packet that is too short, the sender may never finish. */
static long dma_outcome(const polar_core_axi_dma_port *dma, size_t output_bytes)
{
    for (uint64_t polls = 0; polls < dma->patience; polls++) {
        const uint32_t sender = dma->read(dma->context, MM2S + DMASR);
        const uint32_t receiver = dma->read(dma->context, S2MM + DMASR);
        if ((sender | receiver) & DMASR_ERRORS)
            return -1;
        if (receiver & DMASR_IDLE) {
            const uint32_t received = dma->read(dma->context, S2MM + LENGTH);
            if (received != output_bytes || (sender & DMASR_IDLE))
                return (long)received;
        }
    }
    return POLAR_CORE_STALLED;
}

long polar_core_axi_dma_transfer(const polar_core_axi_dma_port *dma, uint64_t input,
                                 size_t input_bytes, uint64_t output, size_t output_bytes)
{
    long received = POLAR_CORE_STALLED;
    if (input_bytes > dma->longest_transfer || output_bytes > dma->longest_transfer)
        return -1;
    /* Even a halted receiver takes in a few beats, as it may have before the core's last flush. */
    if (dma_resets(dma) && dma_starts(dma, S2MM, output, output_bytes)
        && dma_starts(dma, MM2S, input, input_bytes))
        received = dma_outcome(dma, output_bytes);
    if (received >= 0 && (size_t)received == output_bytes)
        return received;
    return dma_resets(dma) ? received : POLAR_CORE_STALLED;
}

polar_core_counter_values polar_core_read_counters(const polar_core_port *port)
{
    polar_core_counter_values counters = {0, 0, 0, 0, 0};
    counters.frames_in = get(port, POLAR_CORE_FRAMES_IN);
    counters.frames_out = get(port, POLAR_CORE_FRAMES_OUT);
    counters.framing_errors = get(port, POLAR_CORE_FRAMING_ERRORS);
#ifdef POLAR_CORE_CRC_FAILURES
    counters.crc_failures = get(port, POLAR_CORE_CRC_FAILURES);
#endif
#ifdef POLAR_CORE_SATURATED_LLRS
    counters.saturated_llrs = get(port, POLAR_CORE_SATURATED_LLRS);
#endif
    return counters;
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
#elif defined POLAR_CORE_CODE_RNTI_MASK
#define CODE_BITS (POLAR_CORE_CODE_RNTI_MASK | POLAR_CORE_CODE_NUMBER_MASK)
#elif defined POLAR_CORE_CODE_NUMBER_MASK
#define CODE_BITS POLAR_CORE_CODE_NUMBER_MASK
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

#ifdef POLAR_CORE_SCRAMBLING
polar_core_result polar_core_set_scrambling(const polar_core_port *port, uint32_t identity,
                                            uint32_t rnti)
{
    if (identity > UINT16_MAX || rnti > UINT16_MAX)
        return POLAR_CORE_BAD_VALUE;
    put(port, POLAR_CORE_SCRAMBLING, POLAR_CORE_SCRAMBLING_IS_SCRAMBLED_MASK);
    put(port, POLAR_CORE_SCRAMBLING_SEED,
        identity | rnti << POLAR_CORE_SCRAMBLING_SEED_SCRAMBLING_RNTI_SHIFT);
    return POLAR_CORE_OK;
}

polar_core_result polar_core_set_cell(const polar_core_port *port, uint32_t cell_id,
                                      uint32_t ssb_index, uint32_t l_max)
{
    const uint32_t last_cell_id = 1007, l_max_choice = l_max == 64 ? 2u : l_max == 8 ? 1u : 0u;
    if (cell_id > last_cell_id || (l_max_choice == 0 && l_max != 4) || ssb_index >= l_max)
        return POLAR_CORE_BAD_VALUE;
    put(port, POLAR_CORE_SCRAMBLING,
        POLAR_CORE_SCRAMBLING_IS_SCRAMBLED_MASK
            | ssb_index % 8 << POLAR_CORE_SCRAMBLING_SSB_INDEX_SHIFT
            | l_max_choice << POLAR_CORE_SCRAMBLING_L_MAX_SHIFT);
    put(port, POLAR_CORE_SCRAMBLING_SEED, cell_id);
    return POLAR_CORE_OK;
}

void polar_core_clear_scrambling(const polar_core_port *port)
{
    put(port, POLAR_CORE_SCRAMBLING, 0);
}
#endif

#ifdef POLAR_CORE_IMAGE_ROW_WORDS
static uint32_t row_field(const uint32_t *row, uint32_t start, uint32_t bits)
{
    uint32_t value = 0;
    for (uint32_t at = start + bits; at-- > start;)
        value = value << 1 | (row[at / 32] >> at % 32 & 1);
    return value;
}

/* Of a good image. Its first row counts the beats and the routes, which are its last rows. */
static polar_core_result set_lengths(const polar_core_port *port, const uint32_t *words,
                                     size_t count)
{
    const size_t rows = (count - 1) / POLAR_CORE_IMAGE_ROW_WORDS;
    if (rows == 0)
        return POLAR_CORE_NO_PROGRAM;
    const uint32_t beats =
        1 + row_field(words, POLAR_CORE_IMAGE_LAST_BEAT_START, POLAR_CORE_IMAGE_LAST_BEAT_BITS);
    const uint32_t routes =
        1 + row_field(words, POLAR_CORE_IMAGE_LAST_ROUTE_START, POLAR_CORE_IMAGE_LAST_ROUTE_BITS);
    uint32_t payload_bits = 0;
    for (size_t row = rows - routes; row < rows; row++)
        for (uint32_t bit = 0; bit < POLAR_CORE_IMAGE_KEEP_BITS; bit++)
            payload_bits += row_field(words + row * POLAR_CORE_IMAGE_ROW_WORDS,
                                      POLAR_CORE_IMAGE_KEEP_START + bit, 1);
    return polar_core_set_code(port, payload_bits, beats * POLAR_CORE_IMAGE_BEAT_LLRS, 0);
}
#endif

#ifdef POLAR_CORE_PROGRAM_WORD
/* A core that does not is flushed, so that the next image starts afresh. */
static int becomes_idle(const polar_core_port *port)
{
    const uint32_t waits = POLAR_CORE_STATUS_IS_BUSY_MASK | POLAR_CORE_STATUS_IS_LOADING_MASK;
    for (long reads = 0; reads < POLAR_CORE_PATIENCE; reads++)
        if (!(get(port, POLAR_CORE_STATUS) & waits))
            return 1;
    flush(port);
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
    if (!has_program(port))
        return POLAR_CORE_NO_PROGRAM;
#ifdef POLAR_CORE_IMAGE_ROW_WORDS
    return set_lengths(port, words, count);
#else
    return POLAR_CORE_OK;
#endif
}
#endif
