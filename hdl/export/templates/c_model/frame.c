static Outcome decode_frame(const Code *code, const int16_t *llrs, uint8_t *bits)
{
    Outcome outcome = {0, 0, 0};
    Llr block[LONGEST_BLOCK] = {0};
    uint8_t payload[2 * LONGEST_BLOCK];
    const int start = code->filler_start;
    for (int number = 0; number < code->blocks; number++) {
        recover(code, llrs + number * (code->coded_bits / code->blocks), block, &outcome);
        decode_block(code, block, payload + number * code->block_payload, &outcome);
    }
    memcpy(bits, payload, (size_t)start);
    memcpy(bits + start, payload + start + code->filler_bits, (size_t)(code->payload_bits - start));
    return outcome;
}
