/* From the payload at its places to the whole of u. */
static void add_checks(const Code *code, uint8_t *u)
{
    const uint32_t crc = crc_residue(code, u);
    uint32_t earlier = 0, parity = 0;
    for (int j = 0; j < code->crc_bits; j++)
        u[code->places[code->block_payload + j]] = (uint8_t)(crc >> (code->crc_bits - 1 - j) & 1);
    for (int i = 0; code->pac_taps && i < code->n; i++) {
        const uint8_t v = u[i];
        u[i] ^= is_odd(earlier & code->pac_taps);
        earlier = earlier << 1 | v;
    }
    for (int i = 0; code->parity_selects && i < code->n; i++) {
        u[i] ^= is_odd(parity & code->parity_selects[i]);
        parity ^= u[i] ? code->parity_columns[i] : 0;
    }
}

static void encode_frame(const Code *code, const uint8_t *payload, uint8_t *coded)
{
    const int sent = code->coded_bits / code->blocks;
    memset(coded, 0, (size_t)code->coded_bits);
    for (int block = 0; block < code->blocks; block++) {
        uint8_t bits[LONGEST_BLOCK] = {0};
        for (int j = 0; j < code->block_payload; j++) {
            const int past_start = block * code->block_payload + j - code->filler_start;
            if (past_start < 0 || past_start >= code->filler_bits)
                bits[code->places[j]] = *payload++ != 0;
        }
        add_checks(code, bits);
        transform(bits, code->n);
        if (code->is_systematic) {
            for (int i = 0; i < code->n; i++)
                bits[i] &= code->uses[i] != FROZEN;
            transform(bits, code->n);
        }
        for (int i = 0; i < sent; i++)
            *coded++ = bits[code->positions ? code->positions[i] : i];
    }
}
