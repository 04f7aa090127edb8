/* The Gold sequence of TS 38.211, 5.2.1. */
typedef struct {
    uint32_t first, second;
} Gold;

static uint8_t next_bit(Gold *gold)
{
    const uint8_t bit = (uint8_t)((gold->first ^ gold->second) & 1);
    gold->first = gold->first >> 1 | (uint32_t)is_odd(gold->first & 0x9) << 30;
    gold->second = gold->second >> 1 | (uint32_t)is_odd(gold->second & 0xF) << 30;
    return bit;
}

static Gold gold_from(uint32_t seed, uint32_t start)
{
    Gold gold = {1, seed & 0x7FFFFFFF};
    for (uint32_t i = 0; i < 1600 + start; i++)
        next_bit(&gold);
    return gold;
}

static int is_scrambled(const uint32_t *request)
{
    return field(request, POLAR_CORE_REQUEST_IS_SCRAMBLED) != 0;
}

/* The sidelink's broadcast channel has a sequence that a request cannot name. */
static int is_legal(const uint32_t *request, NrCode *nr)
{
    if (!build_code(request, nr))
        return 0;
    return !is_scrambled(request) || nr->channel != PBCH || nr->code.coded_bits == PBCH_CODED_BITS;
}

static Gold coded_bits_sequence(const uint32_t *request, uint32_t channel)
{
    const uint32_t identity = field(request, POLAR_CORE_REQUEST_SCRAMBLING_ID);
    const uint32_t rnti = field(request, POLAR_CORE_REQUEST_SCRAMBLING_RNTI);
    if (channel == PBCH)
        return gold_from(identity, field(request, POLAR_CORE_REQUEST_SSB_INDEX) * PBCH_CODED_BITS);
    return gold_from((rnti << (channel == DCI ? 16 : 15)) + identity, 0);
}

/* TS 38.212, 7.1.2, on interleaved bits. It is its own inverse, since the two bits of the frame
   number that choose its part of the sequence stay clear, as those of the burst do. */
static void scramble_bch(const uint32_t *request, uint8_t *bits)
{
    const int end_of_clear = field(request, POLAR_CORE_REQUEST_L_MAX) >= 2 ? 32 : 29;
    const uint32_t part = 2u * bits[BCH_PLACES[25]] + bits[BCH_PLACES[26]];
    const uint32_t covered = end_of_clear == 32 ? 26 : 29;
    Gold gold = gold_from(field(request, POLAR_CORE_REQUEST_SCRAMBLING_ID), part * covered);
    uint32_t clear = 0;
    for (int bit = 25; bit < end_of_clear; bit++)
        clear |= (uint32_t)(bit != 27) << BCH_PLACES[bit];
    for (int place = 0; place < BCH_BITS; place++)
        if (!(clear >> place & 1))
            bits[place] ^= next_bit(&gold);
}
