/* About 4 log2: the place of the leading one, and the two bits after it. */
static int coarse_log(int64_t value)
{
    int place = 0;
    while (value >> (place + 1))
        place++;
    return 4 * place + (int)((value * 4 >> place) % 4);
}

/* The copies of a bit are added in a wide word, and the block is then scaled to suit the list. */
static void recover(const Code *code, const int16_t *sent, Llr *block, Outcome *outcome)
{
    int32_t sums[LONGEST_BLOCK] = {0};
    int64_t total = 0, level = 0, scaled_total = 0;
    for (int i = 0; i < code->coded_bits / code->blocks; i++) {
        int32_t *sum = &sums[code->positions[i]];
        *sum = saturated(*sum + saturated(sent[i], CHANNEL_LIMIT), SUM_LIMIT);
    }
    for (int i = 0; i < code->n; i++) {
        total += magnitude(sums[i]);
        level += LEVEL_PER_POSITION + (code->uses[i] == FROZEN ? 0 : LEVEL_PER_BIT);
    }
    int step = STEP_AT_LEVEL + coarse_log(level) - coarse_log(total);
    step = step < 0 ? 0 : step < GAIN_STEPS ? step : GAIN_STEPS - 1;
    const int64_t gain = (int64_t)(4 + step % 4) << step / 4, half = 1 << (GAIN_FRACTION_BITS - 1);
    for (int i = 0; i < code->n; i++) {
        int64_t size = (magnitude(sums[i]) * gain + half) >> GAIN_FRACTION_BITS;
        size = size < LLR_LIMIT ? size : LLR_LIMIT;
        scaled_total += size;
        block[i] = (Llr)(code->is_shortened[i] ? LLR_LIMIT : sums[i] < 0 ? -size : size);
    }
    outcome->total += scaled_total;
    if (REJECTS_BLANK && !scaled_total)
        outcome->residue = UINT32_MAX;
}
