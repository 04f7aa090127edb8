/* What an index of u carries. A CHECK is a parity bit, or a PAC code's frozen bit. */
enum { FROZEN, FREE, CHECK };

/* A frame is one or two blocks of the same polar code. */
typedef struct {
    int payload_bits, coded_bits, blocks;
    int filler_start, filler_bits; /* The zeros among the payload bits of its blocks. */
    int n, is_systematic, block_payload, crc_bits;
    int address_bits; /* The CRC's last bits, which an RNTI masks. */
    uint32_t crc_polynomial;
    uint32_t syndrome; /* What a good block leaves when the CRC's polynomial divides it. */
    uint32_t pac_taps; /* The terms of a PAC code's polynomial, from that of delay 1 up. */
    const uint8_t *uses;
    const uint16_t *places; /* The index of each payload bit, and then of each bit of the CRC. */
    /* Each 1 in u adds its column to a sum, and a CHECK is the XOR of that sum's selected bits. */
    const uint32_t *parity_columns, *parity_selects;
    /* With rate matching: the bit of the codeword that each sent bit is, and those that are 0. */
    const uint16_t *positions;
    const uint8_t *is_shortened;
} Code;

static uint8_t is_odd(uint32_t word)
{
    for (int span = 16; span; span /= 2)
        word ^= word >> span;
    return (uint8_t)(word & 1);
}

/* Between u and x, in either direction. The first three stages take eight bits at once. */
static void transform(uint8_t *bits, int n)
{
    for (uint8_t *b = bits; b < bits + (n & ~7); b += 8) {
        uint64_t word = (uint64_t)b[0] | (uint64_t)b[1] << 8 | (uint64_t)b[2] << 16
                        | (uint64_t)b[3] << 24 | (uint64_t)b[4] << 32 | (uint64_t)b[5] << 40
                        | (uint64_t)b[6] << 48 | (uint64_t)b[7] << 56;
        word ^= word >> 8 & UINT64_C(0x00FF00FF00FF00FF);
        word ^= word >> 16 & UINT64_C(0x0000FFFF0000FFFF);
        word ^= word >> 32;
        for (int i = 0; i < 8; i++)
            b[i] = (uint8_t)(word >> 8 * i);
    }
    for (int half = n < 8 ? 1 : 8; half < n; half *= 2)
        for (int start = 0; start < n; start += 2 * half)
            for (int i = start; i < start + half; i++)
                bits[i] ^= bits[i + half];
}

/* One step of the long division by the CRC's polynomial. */
static uint32_t divided(const Code *code, uint32_t remainder, uint8_t bit)
{
    const uint32_t top = (uint32_t)1 << (code->crc_bits - 1);
    return ((remainder & ~top) << 1 | bit) ^ (remainder & top ? code->crc_polynomial : 0);
}

/* Zero if the CRC holds over the bits at the code's places, or if there is none. */
static uint32_t crc_residue(const Code *code, const uint8_t *bits)
{
    uint32_t remainder = 0;
    for (int j = 0; code->crc_bits && j < code->block_payload + code->crc_bits; j++)
        remainder = divided(code, remainder, bits[code->places[j]]);
    return remainder ^ code->syndrome;
}
