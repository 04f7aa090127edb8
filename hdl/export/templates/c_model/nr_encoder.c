uint32_t polar_core_encode_request(const uint32_t *request, const uint8_t *bits, uint8_t *coded)
{
    NrCode nr;
    uint8_t interleaved[BCH_BITS];
    if (!is_legal(request, &nr)) {
        memset(coded, 0, ILLEGAL_FRAME_BITS);
        return POLAR_CORE_FLAGGED;
    }
    nr.code.syndrome ^= nr.channel == DCI ? field(request, POLAR_CORE_REQUEST_RNTI) : 0;
    if (is_scrambled(request) && nr.channel == PBCH) {
        for (int bit = 0; bit < BCH_BITS; bit++)
            interleaved[BCH_PLACES[bit]] = bits[bit] != 0;
        scramble_bch(request, interleaved);
        bits = interleaved;
    }
    encode_frame(&nr.code, bits, coded);
    if (is_scrambled(request)) {
        Gold gold = coded_bits_sequence(request, nr.channel);
        for (int i = 0; i < nr.code.coded_bits; i++)
            coded[i] ^= next_bit(&gold);
    }
    return 0;
}
