static int is_wanted(const uint32_t *request, uint32_t rnti)
{
    const int names[] = {POLAR_CORE_REQUEST_RNTI, POLAR_CORE_REQUEST_RNTI_2,
                         POLAR_CORE_REQUEST_RNTI_3, POLAR_CORE_REQUEST_RNTI_4};
    for (uint32_t i = 0; i <= field(request, POLAR_CORE_REQUEST_MORE_COUNT); i++)
        if (field(request, names[i]) == rnti)
            return 1;
    return field(request, POLAR_CORE_REQUEST_TAKES_ANY) != 0;
}

/* 256 times the share by which the LLRs' magnitudes favour the codeword. */
static uint32_t reliability_of(Outcome outcome)
{
    const int64_t margin = outcome.total - 2 * outcome.disagreement;
    const int64_t share = margin > 0 ? 256 * margin / outcome.total : 0;
    return (uint32_t)(share < 255 ? share : 255);
}

/* Puts a BCH payload in its own order. It returns the frame number, with the half frame above. */
static uint32_t read_bch(const uint32_t *request, uint8_t *bits)
{
    uint8_t interleaved[BCH_BITS];
    uint32_t frame_number = 0;
    memcpy(interleaved, bits, BCH_BITS);
    scramble_bch(request, interleaved);
    for (int bit = 0; bit < BCH_BITS; bit++) {
        bits[bit] = interleaved[BCH_PLACES[bit]];
        if ((bit >= 1 && bit <= 6) || (bit >= 24 && bit <= 27))
            frame_number = frame_number << 1 | bits[bit];
    }
    return (uint32_t)bits[28] << 10 | frame_number;
}

uint32_t polar_core_decode_request(const uint32_t *request, const int16_t *llrs, uint8_t *bits)
{
    NrCode nr;
    int16_t descrambled[POLAR_CORE_MOST_INPUTS];
    if (!is_legal(request, &nr)) {
        memset(bits, 0, ILLEGAL_FRAME_BITS);
        return POLAR_CORE_FLAGGED | POLAR_CORE_FAILED | POLAR_CORE_ILLEGAL;
    }
    if (is_scrambled(request)) {
        Gold gold = coded_bits_sequence(request, nr.channel);
        for (int i = 0; i < nr.code.coded_bits; i++) {
            const int32_t llr = saturated(llrs[i], CHANNEL_LIMIT);
            descrambled[i] = (int16_t)(next_bit(&gold) ? -llr : llr);
        }
        llrs = descrambled;
    }
    const Outcome outcome = decode_frame(&nr.code, llrs, bits);
    const uint32_t reliability = reliability_of(outcome);
    const int has_path = !(outcome.residue >> nr.code.address_bits);
    if (!has_path && field(request, POLAR_CORE_REQUEST_IS_SEARCH)) {
        memset(bits, 0, (size_t)nr.code.payload_bits);
        return POLAR_CORE_FAILED;
    }
    uint32_t report = reliability << POLAR_CORE_RELIABILITY_SHIFT;
    if (has_path && nr.channel == DCI)
        report |= POLAR_CORE_HAS_RNTI | outcome.residue << POLAR_CORE_RNTI_SHIFT;
    if (is_scrambled(request) && nr.channel == PBCH)
        report |= read_bch(request, bits) << POLAR_CORE_RNTI_SHIFT;
    if (!has_path || (nr.channel == DCI && !is_wanted(request, outcome.residue))
        || reliability < field(request, POLAR_CORE_REQUEST_THRESHOLD))
        report |= POLAR_CORE_FAILED;
    return report;
}
