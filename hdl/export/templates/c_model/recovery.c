/* The copies of a bit are added as they arrive. A shortened bit is as good as certain. */
static void recover(const Code *code, const int16_t *sent, Llr *block, Outcome *outcome)
{
    (void)outcome;
    if (!code->positions) {
        for (int i = 0, n = code->n; i < n; i++)
            block[i] = (Llr)saturated(sent[i], CHANNEL_LIMIT);
        return;
    }
    for (int i = 0; i < code->n; i++)
        block[i] = (Llr)(code->is_shortened[i] ? LLR_LIMIT : 0);
    for (int i = 0; i < code->coded_bits / code->blocks; i++) {
        Llr *sum = &block[code->positions[i]];
        *sum = (Llr)saturated(*sum + saturated(sent[i], CHANNEL_LIMIT), LLR_LIMIT);
    }
}
