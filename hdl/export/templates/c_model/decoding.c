/* What a frame's blocks come to. */
typedef struct {
    uint32_t residue;     /* Zero if every CRC holds. */
    int64_t total;        /* The magnitudes of the scaled LLRs, in a core that scales them. */
    int64_t disagreement; /* Of those whose signs are against the codeword, in a list. */
} Outcome;

static inline int32_t magnitude(int32_t value)
{
    return value < 0 ? -value : value;
}

static inline int32_t saturated(int32_t value, int32_t limit)
{
    return value > limit ? limit : value < -limit ? -limit : value;
}

/* An Llr holds any sum of two. So f and g stay in that type, where a compiler can use vectors.
   The sign of a b times the lesser magnitude is max(min(a, b), -max(a, b)). */
static inline Llr f(Llr a, Llr b)
{
    const Llr low = a < b ? a : b, high = a < b ? b : a, negated = (Llr)-high;
    return low > negated ? low : negated;
}

static inline Llr g(Llr a, Llr b, uint8_t sum)
{
    const Llr flips = (Llr)-sum, value = (Llr)(b + (Llr)((a ^ flips) - flips));
    const Llr below = value > LLR_LIMIT ? (Llr)LLR_LIMIT : value;
    return below < -LLR_LIMIT ? (Llr)-LLR_LIMIT : below;
}

/* Picks a block's payload out of its codeword, and returns its CRC's residue. */
static uint32_t read_block(const Code *code, const uint8_t *codeword, uint8_t *payload)
{
    uint8_t bits[LONGEST_BLOCK];
    uint32_t earlier = 0;
    memcpy(bits, codeword, (size_t)code->n);
    if (!code->is_systematic)
        transform(bits, code->n);
    for (int i = 0; code->pac_taps && i < code->n; i++) {
        bits[i] ^= is_odd(earlier & code->pac_taps);
        earlier = earlier << 1 | bits[i];
    }
    for (int j = 0, count = code->block_payload; j < count; j++)
        payload[j] = bits[code->places[j]];
    return crc_residue(code, bits);
}
